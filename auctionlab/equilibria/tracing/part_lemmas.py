"""The `parts` of a stage for z3, and lemmas that name only the parts which a deviation changes.

Most deviations change the result in one part and leave the others alone. Of each other part the lemma
asks only that the deviation stays within the *walls* of its cell, whichever that is: the tests that
involve the bids that move. So lemmas grow with the sum of the parts' cells, not with their product.

``earns_s_o`` is at most player o's profit in part s.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import chain
from typing import NamedTuple

from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cleared
from auctionlab.equilibria.tracing.parts import Parts
from auctionlab.equilibria.tracing.replies import Reply, Rule, best_replies, rule_of
from auctionlab.equilibria.tracing.simplex import edge
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point
from auctionlab.market.model import fleets
from auctionlab.market.plant_sets import mask_of
from auctionlab.market.price_takers import bidding_fleets

Worth = Callable[[int, Cleared], tuple[int, Linear]]
Allowance = Callable[[int, Cleared, int], Number]


class _Mover(NamedTuple):
    """A player that changes these variables: those of one plant, or of all its plants."""

    owner: int
    free: tuple[int, ...]


class _View(NamedTuple):
    """In a cell: a player's running plants with start-up costs, and its profit's slopes in `free` bids."""

    running: int
    slopes: tuple[tuple[int, Number], ...]


class Gain(NamedTuple):
    """A reply that is worth more than the `allowance` above the player's profit in the cells of `now`."""

    mover: _Mover
    now: Sequence[Cell]
    changed: frozenset[int]
    reply: Reply
    allowance: Number


class PartLemmas:
    """`worth` and `allowance` are as for `Screening`. All parts must be stated before the first lemma."""

    def __init__(self, parts: Parts, worth: Worth, allowance: Allowance) -> None:
        self._parts, self._worth, self._allowance = parts, worth, allowance
        self.solver, self.names = Solver(parts.watch), formulas.bid_names(parts.space, "screened")
        plants = parts.market.plants
        self._starting = {
            owner: mask_of([p for p in fleets(parts.market)[owner] if plants[p].startup_cost])
            for owner in parts.owned
        }
        self._movers: dict[int, list[_Mover]] = {}
        for owner, free in parts.owned.items():
            each = (parts.space.of_plants([plant]) for plant in bidding_fleets(parts.market)[owner])
            self._movers[owner] = [_Mover(owner, own) for own in dict.fromkeys([*each, free])]
        self._flags: dict[object, str] = {}
        self._lemmas: set[str] = set()
        # For a part, a mover and a view: each set of walls, and the flag of the cells that have it.
        self._walls: dict[tuple[int, _Mover, _View], dict[tuple[Halfspace, ...], str]] = {}
        formulas.declare_bids(self.solver, parts.space, self.names)
        self.solver.add(formulas.legal(parts.space, self.names))
        self.solver.declare(
            "Real", [f"earns_{s}_{o}" for s in range(len(parts.parts)) for o in parts.owned]
        )

    def flag(self, *key: object) -> str:
        if key not in self._flags:
            self._flags[key] = name = f"flag_{len(self._flags)}"
            self.solver.declare("Bool", [name])
        return self._flags[key]

    def within(self, tests: Sequence[Halfspace]) -> str:
        return formulas.within(tests, self.names, self._parts.space.whole)

    def _running(self, cell: Cell, owner: int) -> int:
        return cell.cleared.running & self._starting[owner]

    def _view(self, cell: Cell, mover: _Mover) -> _View:
        line = cell.cleared.profits[mover.owner]
        slopes = tuple(
            (variable, slope) for variable, slope in line.slopes if variable in mover.free
        )
        return _View(self._running(cell, mover.owner), slopes)

    def _wall_flags(self, s: int, cells: Sequence[Cell]) -> list[str]:
        """Those of the movers to whom all these cells look alike."""
        flags = []
        for mover in chain(*self._movers.values()):
            looks = {
                (self._view(cell, mover), self._parts.walls(cell, mover.free)) for cell in cells
            }
            for view, walls in looks if len(looks) == 1 else ():
                flags.append(flag := self.flag(s, mover, view, walls))
                self._walls.setdefault((s, mover, view), {})[walls] = flag
        return flags

    def in_cell(self, s: int, cell: Cell) -> str:
        facts = [self.within(cell.tests), *self._wall_flags(s, [cell])]
        for owner in self._parts.owned:
            profit = formulas.term(cell.cleared.profits[owner], self.names)
            facts += [
                self.flag(s, owner, self._running(cell, owner)),
                f"(<= earns_{s}_{owner} {profit})",
            ]
        return all_of(facts)

    def in_outline(self, s: int, cells: Sequence[Cell]) -> str:
        """A short formula that holds in all these cells, for a part whose profits do not matter.

        Cells that differ only in their bounds, as a bid between other price takers does, become one.
        """
        alike: dict[object, list[Cell]] = {}
        for cell in cells:
            alike.setdefault(tuple(sorted(test.slopes for test in cell.tests)), []).append(cell)
        outlines = []
        for own in alike.values():
            by_slopes = zip(*(sorted(cell.tests) for cell in own), strict=True)
            loosest = [max(tests, key=edge) for tests in by_slopes]
            outlines.append(all_of([self.within(loosest), *self._wall_flags(s, own)]))
        return any_of(outlines)

    def gains(self, point: Point, only_in: int | None = None) -> list[Gain]:
        """For each player who has one, a gain that moves few plants and changes few parts."""
        now = [part.cells.at(point) for part in self._parts.parts]
        parts = self._parts.holding(
            {s: cell for s, cell in enumerate(now) if only_in not in (None, s)}
        )
        found = []
        for *plants, fleet in self._movers.values():
            own = [self._gain(point, plant, now, parts) for plant in plants]
            found += own if any(own) else [self._gain(point, fleet, now, parts)]
        return list(filter(None, found))

    def _gain(self, point: Point, mover: _Mover, now: Sequence[Cell], parts: Parts) -> Gain | None:
        owner, free = mover

        def worth(other: Cleared) -> tuple[tuple[frozenset[int], int], Linear]:
            running, line = self._worth(owner, other)
            changed = (s for s, cell in enumerate(other.parts) if cell is not now[s])
            return (frozenset(changed), running), line

        cleared, gains = parts.joined(now, owner).cleared, []
        for (changed, running), reply in best_replies(parts, point, free, worth).items():
            allowance = self._allowance(owner, cleared, running)
            if (amount := reply.value.limit - cleared.profits[owner].at(point) - allowance) > 0:
                gains.append(((len(changed), -amount), Gain(mover, now, changed, reply, allowance)))
        return min(gains, key=lambda gain: gain[0])[1] if gains else None

    def learn(self, gain: Gain, changed: Collection[int]) -> bool:
        """Give z3 the lemma in which these parts count as changed. Return whether it is new.

        It holds wherever the same plants run as now, so that the start-ups differ by the same amount.
        """
        (mover, now, _, reply, allowance), (owner, free), parts = gain, gain.mover, self._parts
        rule, then = rule_of(reply, parts.space.whole), reply.cell.cleared.parts
        premises = [self._after(rule, parts.space.box(free))]
        saved = parts.startup_costs(now, owner) - parts.startup_costs(then, owner)
        earned, gained = [], [(1, Linear(saved - allowance, ()))]
        for s, part in enumerate(parts.parts):
            view = self._view(now[s], mover)
            if s in changed:
                premises += [self.flag(s, owner, view.running), self._is_open(s, then[s], mover)]
                premises.append(self._after(rule, parts.walls(then[s], free)))
                earned.append(f"(* {number(part.probability)} earns_{s}_{owner})")
                gained.append((part.probability, rule.applied(then[s].cleared.profits[owner])))
                continue
            walls = self._walls.get((s, mover, view), {}).items()
            premises.append(any_of(all_of([flag, self._after(rule, own)]) for own, flag in walls))
            line = Linear(0, view.slopes)
            gained += [(part.probability, rule.applied(line)), (-part.probability, line)]
        worth = formulas.term(weighted_sum(gained), rule.names(self.names))
        if (lemma := f"(=> {all_of(premises)} (>= {sum_of(earned)} {worth}))") in self._lemmas:
            return False
        self._lemmas.add(lemma)
        self.solver.add(lemma)
        return True

    def _is_open(self, s: int, cell: Cell, mover: _Mover) -> str:
        """The other bids allow this cell, or one that the mover cannot tell from it."""
        parts, (owner, free) = self._parts, mover

        def look(own: Cell) -> object:
            return parts.walls(own, free), own.cleared.profits[owner], self._running(own, owner)

        if (key := (s, mover, look(cell))) not in self._flags:
            for other in parts.parts[s].cells.known:
                if look(other) == key[-1]:
                    tests = [test for test in other.tests if test not in parts.walls(other, free)]
                    self.solver.add(f"(=> {self.within(tests)} {self.flag(*key)})")
        return self.flag(*key)

    def _after(self, rule: Rule, tests: Sequence[Halfspace]) -> str:
        if (conditions := rule.conditions(tests)) is None:
            return "false"
        return formulas.within(conditions, rule.names(self.names), rule.whole)
