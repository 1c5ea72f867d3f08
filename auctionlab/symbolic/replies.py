"""An owner's best reply to any bids of its rivals, as one of a few *options* in closed form.

z3 finds bids that beat all the options so far. Within their cell, each of the owner's bids is then
moved as far as its profit rises, to a bound such as a rival's bid or the cap. That gives one more
option, with the condition under which it is open to the owner. When nothing beats the options, the
best of those that are open is a best reply.
"""

from collections.abc import Sequence
from typing import NamedTuple

from auctionlab.symbolic.game import ReplyProblem
from auctionlab.symbolic.logic.formulas import (
    POSITIVE,
    ZERO,
    Formula,
    all_of,
    any_of,
    compared,
    holds,
    opposite,
    reasons,
)
from auctionlab.symbolic.logic.polynomials import Point, Ratio, Whole, number
from auctionlab.symbolic.logic.projection import HIGH, LOW, Bound, System
from auctionlab.symbolic.logic.solver import Solver
from auctionlab.symbolic.stages import Slot
from auctionlab.symbolic.work import Work


class Reply(NamedTuple):
    """The owner's numbers, with None for a bid that it does not make, and the profit that they give.

    Unless that is `attained`, they are the limit of bids whose profit comes as close as one likes.
    """

    bids: tuple[Ratio | None, ...]
    profit: Ratio
    attained: bool


def best_replies(
    work: Work, problem: ReplyProblem, own: Sequence[Slot], rivals: Solver
) -> dict[Reply, Formula]:
    """Each reply with where it is the best. These places do not overlap, and cover all that the
    solver of the `rivals`' bids allows."""
    kept = set(work.domain.unknowns) | {slot.unknown for row in problem.slots for _, slot in row}
    kept -= {slot.unknown for slot in own}
    options: dict[Reply, Formula] = {}
    unbeaten = [problem.outcome]
    while (point := rivals.example(*unbeaten)) is not None:
        work.watch.step(f"{len(options):,} replies so far")
        reply, is_open = _pushed(problem, own, sorted(problem.outcome.reads - kept), point)
        options[reply] = any_of([options[reply], is_open]) if reply in options else is_open
        beats = compared(problem.profit, ">" if reply.attained else ">=", reply.profit)
        unbeaten.append(any_of([opposite(is_open), beats]))
    # Of two that pay the same, the earlier counts as the better.
    order = sorted(options, key=lambda reply: (not reply.attained, _intricacy(reply, work)))
    for reply in reversed(order):
        others = [other for other in order if other != reply]
        # A reply is needed where it pays most, and where it attains what others only approach.
        limits = [other for other in others if reply.attained > other.attained]
        if not rivals.allows(_best(reply, options, [o for o in others if o not in limits], limits)):
            order = others
    return {r: _best(r, options, order[:k], order[k + 1 :]) for k, r in enumerate(order)}


def _intricacy(reply: Reply, work: Work) -> tuple[int, int]:
    reads = [bid.reads for bid in reply.bids if bid is not None]
    return sum(len(own.difference(work.domain.unknowns)) for own in reads), len(reads)


def _best(
    reply: Reply, options: dict[Reply, Formula], to_beat: Sequence[Reply], to_match: Sequence[Reply]
) -> Formula:
    signs = [*((other, ">") for other in to_beat), *((other, ">=") for other in to_match)]
    no_better = (
        any_of([opposite(options[other]), compared(reply.profit, sign, other.profit)])
        for other, sign in signs
    )
    return all_of([options[reply], *no_better])


def _pushed(
    problem: ReplyProblem, own: Sequence[Slot], unknowns: Sequence[str], point: Point
) -> tuple[Reply, Formula]:
    """A reply that is at least as good as the bids at the point, and where it is open."""
    offered = [holds(slot.offered, point) for slot in own]
    atoms = list(reasons(problem.outcome, point))
    for slot, is_offered in zip(own, offered, strict=True):
        atoms += reasons(slot.offered, point, is_offered)
    system, attained = System(atoms, unknowns, point), True
    bids = {slot.unknown for slot in own}

    def chosen(value: Ratio) -> Ratio:
        for choice in system.choices:
            value = value.with_value(choice.unknown, choice.lows[0])
        return value

    for amount in [unknown for unknown in unknowns if unknown not in bids]:
        system.solved(amount)
    while system.pending:
        if system.solved(unknown := system.pending[0]) is None:
            profit = chosen(problem.profit)
            attained &= _push(system, unknown, profit, bids)
    amounts = (chosen(s.amount) if made else None for s, made in zip(own, offered, strict=True))
    return Reply(tuple(amounts), chosen(problem.profit), attained), all_of(system.atoms)


def _push(system: System, unknown: str, profit: Ratio, own: set[str]) -> bool:
    """Move one bid to the bound at which the profit is highest. Return whether it may lie there."""
    _, *slope = profit.top.coefficients(unknown)
    rise = system.fix_sign(slope[0] * profit.bottom) if slope else ZERO
    bounds = system.bounds(unknown)

    def plainness(side: int) -> tuple[bool, bool, bool]:
        if not bounds[side]:
            return True, True, True
        nearest = min(bounds[side], key=lambda b: (side * b.value.at(system.point), not b.strict))
        return False, nearest.strict, any(not u.startswith("?") for u in nearest.value.reads)

    side = min((LOW, HIGH), key=plainness) if rise == ZERO else HIGH if rise == POSITIVE else LOW
    if isinstance(unknown, Whole):
        bounds = system.rounded(bounds, side)
    best = system.tightest(bounds[side], side)
    for other in bounds[-side]:
        system.require_order(*(other, best)[:: 1 if side == HIGH else -1])
    value = best.value
    if best.strict and rise == ZERO:
        # Any bid in between does as well.
        far = Bound(value - number(2 * side))
        if bounds[-side]:
            far = system.tightest(bounds[-side], -side)
        value = (value + far.value) / number(2)
    system.choose(unknown, value)
    return rise == ZERO or not best.strict
