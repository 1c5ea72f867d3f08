"""An owner's best reply within the cells, and the lemma that it gives.

With the rivals' bids fixed, each cell leaves the owner a polyhedron, on which its profit is linear.
So a best reply is the best vertex of one of them. Nothing else is assumed: a lower bid may pay, and
the function may compare sums. A vertex lies on edges that move with the rivals' bids, such as "just
under plant 3". Following those edges turns the one reply into a reply to a whole region of bids.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, Protocol, TypeVar

from gmpy2 import mpq

from auctionlab.equilibria.refinement.smt import number
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cleared
from auctionlab.equilibria.tracing.simplex import Near, Vertex, edge, maximise, maximise_whole
from auctionlab.equilibria.tracing.space import BidSpace, Halfspace, Number, Point, not_above_zero
from auctionlab.watch import Watch

Kind = TypeVar("Kind", bound=Hashable)
# A variable, with 1 for its upper bound or -1 for that of its negative.
_Side = tuple[int, int]
Bounds = Mapping[_Side, Near]


class Reply(NamedTuple):
    """The best point of a cell against the rivals' bids in `point`, and the `value` that it has.

    `worth` is that value throughout the cell. `limits` bound the owner's variables there, and
    `sources` are the same halfspaces before the rivals' bids were put in.
    """

    value: Near
    cell: Cell
    worth: Linear
    point: Point
    vertex: Vertex
    limits: Sequence[Halfspace]
    sources: Sequence[Halfspace]

    def nearby(self, loss: Number) -> Point:
        """Real bids that earn at most `loss` less than the value."""
        most = loss / -self.value.drift if self.value.drift else 1
        own = self.vertex.at(self.vertex.small_delta(self.limits, most))
        return tuple(own.get(variable, value) for variable, value in enumerate(self.point))


class Rule(NamedTuple):
    """A reply to any bids: each of the owner's variables as a line in its rivals', plus `drift` × δ.

    On a grid, a reply may have to round down. Each such *quotient*, a line with whole coefficients
    over a divisor, is one more variable, numbered after the bids.
    """

    lines: Mapping[int, Linear]
    drift: Mapping[int, Number]
    quotients: Sequence[tuple[Linear, int]]
    whole: bool

    def names(self, bids: Sequence[str]) -> list[str]:
        rounded = (f"(div {formulas.term(top, bids)} {number(by)})" for top, by in self.quotients)
        return [*bids, *rounded]

    def applied(self, line: Linear) -> Linear:
        """The line after the reply, as δ vanishes."""
        own = self.lines
        kept = Linear(line.constant, tuple((v, slope) for v, slope in line.slopes if v not in own))
        return weighted_sum([(1, kept), *((slope, own[v]) for v, slope in line.slopes if v in own)])

    def conditions(self, tests: Iterable[Halfspace]) -> list[Halfspace] | None:
        """Where the tests hold after the reply, for every δ that is small enough; None if nowhere."""
        found = []
        for test in tests:
            drift = sum(slope * self.drift.get(variable, 0) for variable, slope in test.slopes)
            strict = drift > 0 or (test.strict and not drift)
            condition = not_above_zero(self.applied(test.excess), strict, self.whole)
            if condition.slopes:
                found.append(condition)
            elif not condition.holds(()):
                return None
        return list(dict.fromkeys(found))


class Lemma(NamedTuple):
    """Wherever the rivals' bids meet the `conditions`, the owner can earn `worth` by the `rule`, or
    come as close to it as it likes. If that `is_exceeded`, it can earn more."""

    conditions: Sequence[Halfspace]
    worth: Linear
    rule: Rule
    is_exceeded: bool = False

    def text(self, names: Sequence[str], bound: str, sign: str = ">=") -> str:
        names, sign = self.rule.names(names), ">" if self.is_exceeded else sign
        premise = formulas.within(self.conditions, names, self.rule.whole)
        return f"(=> {premise} ({sign} {bound} {formulas.term(self.worth, names)}))"


class Region(Protocol):
    """The cells of a stage, or its `Parts`."""

    space: BidSpace
    watch: Watch

    def reachable(self, point: Point, free: Sequence[int]) -> Sequence[Cell]: ...


class OwnLimits:
    """Tests on an owner's `free` variables, with its rivals' bids put in."""

    def __init__(self, space: BidSpace, point: Point, free: Sequence[int]) -> None:
        @cache
        def limit(test: Halfspace) -> Halfspace | None:
            return _with_rivals(test, point, free, space.whole) if test.involves(free) else None

        @cache
        def bound(test: Halfspace) -> tuple[_Side, Near] | None:
            own = limit(test)
            return (own.slopes[0], edge(own)) if own and not own.slopes[1:] else None

        self.limit, self._bound = limit, bound

    def bounds(self, tests: Iterable[Halfspace], given: Bounds | None = None) -> Bounds:
        """Those of the tests that bound a single variable, on top of the `given` ones."""
        return tightest(given or {}, filter(None, map(self._bound, tests)))


def best_replies(
    cells: Region,
    point: Point,
    free: Sequence[int],
    worth: Callable[[Cleared], tuple[Kind, Linear]],
    also: Sequence[Halfspace] = (),
) -> dict[Kind, Reply]:
    """The best reply of each kind, among the known cells and `also` within these halfspaces.

    `worth` gives a result's kind, and what it is worth to the owner of the `free` variables.
    """
    space, best = cells.space, dict[Kind, Reply]()
    always, limits = [*space.box(free), *also], OwnLimits(space, point, free)
    box, hopes = limits.bounds(always), []
    for cell in cells.reachable(point, free):
        if are_consistent(bounds := limits.bounds(cell.tests, box)):
            kind, line = worth(cell.cleared)
            hopes.append((_at_best(line, point, bounds), kind, cell, line))
    hopes.sort(key=lambda hope: hope[0], reverse=True)
    for hope, kind, cell, line in hopes:
        if kind in best and hope <= best[kind].value:
            continue
        cells.watch.step()
        sources = [test for test in (*cell.tests, *always) if limits.limit(test)]
        own = list(filter(None, map(limits.limit, sources)))
        objective = {variable: slope for variable, slope in line.slopes if variable in free}
        if vertex := (maximise_whole if space.whole else maximise)(objective, own):
            fixed = sum(slope * point[v] for v, slope in line.slopes if v not in free)
            value = vertex.value(list(objective.items())) + (line.constant + fixed)
            if kind not in best or value > best[kind].value:
                best[kind] = Reply(value, cell, line, point, vertex, own, sources)
    return best


def _with_rivals(test: Halfspace, point: Point, free: Sequence[int], whole: bool) -> Halfspace:
    """The test on the free variables alone. Their slopes are left without a common factor."""
    own = [(variable, slope) for variable, slope in test.slopes if variable in free]
    if len(own) == len(test.slopes):
        return test
    bound = test.bound - sum(slope * point[v] for v, slope in test.slopes if v not in free)
    if (factor := math.gcd(*(slope for _, slope in own))) > 1:
        bound = bound // factor if whole else bound / factor
    return Halfspace(tuple((v, slope // factor) for v, slope in own), bound, test.strict)


def tightest(given: Bounds, more: Iterable[tuple[_Side, Near]]) -> Bounds:
    bounds = dict(given)
    for side, bound in more:
        if side not in bounds or bound < bounds[side]:
            bounds[side] = bound
    return bounds


def are_consistent(bounds: Bounds) -> bool:
    """Each variable must be bounded on both sides."""
    for (variable, sign), (limit, drift) in bounds.items():
        if sign > 0:
            other_limit, other_drift = bounds[variable, -1]
            if (limit + other_limit, drift + other_drift) < (0, 0):
                return False
    return True


def _at_best(line: Linear, point: Point, bounds: Bounds) -> Near:
    """The line's maximum if only these bounds on single variables counted."""
    value, drift = line.constant, 0
    for variable, slope in line.slopes:
        if (end := bounds.get((variable, 1 if slope > 0 else -1))) is None:
            value += slope * point[variable]
        else:
            value += abs(slope) * end.limit
            drift += abs(slope) * end.drift
    return Near(value, drift)


def lemma_of(reply: Reply, whole: bool) -> Lemma:
    """It is sound whatever rule the owner's bids follow, since its conditions say that the rule
    gives legal bids in the reply's cell."""
    rule = rule_of(reply, whole)
    conditions = rule.conditions([*reply.cell.tests, *reply.sources])
    assert conditions is not None, "the reply itself meets them"
    return Lemma(conditions, rule.applied(reply.worth), rule)


def rule_of(reply: Reply, whole: bool) -> Rule:
    rule, quotients = _following_edges(reply), list[tuple[Linear, int]]()
    for variable, line in rule.items() if whole else ():
        divisor = math.lcm(*(slope.denominator for _, slope in line.slopes))
        if divisor > 1:
            top = weighted_sum([(divisor, line)])
            top = top._replace(constant=math.floor(top.constant))
            line = Linear(0, ((len(reply.point) + len(quotients), 1),))
            quotients.append((top, divisor))
            now: Number = top.at(reply.point) // divisor
        else:
            now = line.at(reply.point)
        rule[variable] = line._replace(constant=line.constant + reply.vertex.limit[variable] - now)
    return Rule(rule, reply.vertex.drift, quotients, whole)


def _following_edges(reply: Reply) -> dict[int, Linear]:
    """Each of the owner's variables as a line in the rivals' bids, which keeps it on its edges."""
    own, parts = reply.vertex.limit, dict[int, list[tuple[Number, Linear]]]()
    for place, move in reply.vertex.basis.items():
        source, (first, slope) = reply.sources[place], reply.limits[place].slopes[0]
        room = Linear(source.bound, tuple((v, -s) for v, s in source.slopes if v not in own))
        scale = mpq(slope, dict(source.slopes)[first])
        for variable, step in move.items():
            parts.setdefault(variable, []).append((step * scale, room))
    return {variable: weighted_sum(lines) for variable, lines in parts.items()}
