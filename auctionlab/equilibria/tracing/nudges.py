"""Lemmas from *nudges*: deviations by the smallest step, which is infinitesimal on continuous bids.

Where a function compares sums of bids, a best reply follows edges that hold only in a small region,
so its lemma rules out little. A nudge needs only that the bids lie in one cell, or on its edge.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product

from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.tracing.atlas import Atlas
from auctionlab.equilibria.tracing.cells import Cell
from auctionlab.equilibria.tracing.replies import Lemma, Rule
from auctionlab.equilibria.tracing.simplex import maximise
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point, not_above_zero


class Nudges:
    """`owned` has each player's variables."""

    def __init__(self, atlas: Atlas, owned: Mapping[int, Sequence[int]]) -> None:
        self._atlas, self._owned, self._space = atlas, owned, atlas.space
        self._boxes = {owner: atlas.space.box(free) for owner, free in owned.items()}
        self._known: dict[object, Lemma | None] = {}

    def gains(self, point: Point, profits: Mapping[int, Number]) -> Iterator[tuple[int, Lemma]]:
        """A lemma for each nudge that is found to give its player more than these profits."""
        return (self._on_a_grid if self._space.whole else self._continuous)(point, profits)

    def _on_a_grid(
        self, point: Point, profits: Mapping[int, Number]
    ) -> Iterator[tuple[int, Lemma]]:
        for owner, free in self._owned.items():
            for variable, step in product(free, (1, -1)):
                moved = (*point[:variable], point[variable] + step, *point[variable + 1 :])
                if not all(test.holds(moved) for test in self._boxes[owner]):
                    continue
                if (cell := self._atlas.touching(moved)[0]).cleared.profits[owner].at(
                    moved
                ) > profits[owner]:
                    rule = Rule({variable: Linear(step, ((variable, 1),))}, {}, (), whole=True)
                    yield owner, self._lemma(owner, cell, rule)

    def _continuous(
        self, point: Point, profits: Mapping[int, Number]
    ) -> Iterator[tuple[int, Lemma]]:
        @cache
        def is_edge(test: Halfspace) -> bool:
            return not test.excess.at(point)

        for cell, owner in product(self._atlas.touching(point), self._owned):
            if (jump := cell.cleared.profits[owner].at(point) - profits[owner]) < 0:
                continue
            edges = tuple(filter(is_edge, (*cell.tests, *self._boxes[owner])))
            if (key := (id(cell), owner, edges)) not in self._known:
                self._known[key] = self._best_nudge(owner, cell, edges)
            if (lemma := self._known[key]) and (jump or lemma.is_exceeded):
                yield owner, lemma

    def _best_nudge(self, owner: int, cell: Cell, edges: Sequence[Halfspace]) -> Lemma | None:
        """From a point on these edges of the cell into it; None if the owner cannot get there."""
        free = self._owned[owner]
        limits = [Halfspace(((variable, sign),), 1) for variable in free for sign in (1, -1)]
        for edge in edges:
            own = Linear(0, tuple(item for item in edge.slopes if item[0] in free))
            if own.slopes:
                limits.append(not_above_zero(own, edge.strict, whole=False))
            elif edge.strict:
                return None
        slopes = [item for item in cell.cleared.profits[owner].slopes if item[0] in free]
        if not (vertex := maximise(dict(slopes), limits)):
            return None
        rise, drift = vertex.value(slopes)
        step = vertex.at(vertex.small_delta(limits, rise / (-2 * drift) if rise > 0 > drift else 1))
        # The bids stay where they are in the limit, so only the tests' strictness can change.
        conditions = []
        for test in (*cell.tests, *self._boxes[owner]):
            drift = sum(
                slope * step[variable] for variable, slope in test.slopes if variable in step
            )
            conditions.append(test._replace(strict=drift > 0) if drift else test)
        conditions = [test for test in conditions if test not in self._boxes[owner]]
        rule = Rule({v: Linear(0, ((v, 1),)) for v in free}, step, (), whole=False)
        return Lemma(conditions, cell.cleared.profits[owner], rule, is_exceeded=rise > 0)

    def _lemma(self, owner: int, cell: Cell, rule: Rule) -> Lemma:
        conditions = rule.conditions([*cell.tests, *self._boxes[owner]])
        assert conditions is not None, "the nudge itself meets them"
        return Lemma(conditions, rule.applied(cell.cleared.profits[owner]), rule)
