"""Branch and bound, with every bound in whole numbers.

The relaxation proposes a weight for each row. For any weights that are not negative, the cost plus
the weighted excess over the rows' limits is at most the cost of every solution. That sum is linear,
and a variable's coefficient in it is its *price*. So its least value in a box lies at a corner, and
is a *bound*. A box whose bound cannot beat the record is dropped, and any other is split. A point is
a solution only if it meets every row exactly. Where the hints lead nowhere, z3 searches the box.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

import numpy as np

from auctionlab.equilibria.hourly.integer_programming.programme import (
    Array,
    Box,
    Programme,
    System,
    dot,
    least,
)
from auctionlab.equilibria.hourly.integer_programming.relaxation import WEIGHT_UNIT, Relaxation
from auctionlab.equilibria.hourly.integer_programming.splitting import Splitter
from auctionlab.equilibria.refinement.goals import Record, minimise
from auctionlab.equilibria.refinement.smt import Solver, number, sum_of
from auctionlab.exact import Exact
from auctionlab.watch import Watch

_BOXES_PER_DIVE, _FIRST_GUESS, _SECONDS_PER_GUESS = 60, 10, 0.2


class BranchAndBound:
    """The search of one programme. It keeps the boxes that may still beat the record."""

    def __init__(self, programme: Programme, record: Record, solver: Solver, watch: Watch) -> None:
        self._programme, self._record, self._watch = programme, record, watch
        self._solver = solver
        self._system = system = System(programme)
        self._relaxation = Relaxation(programme)
        self._splitter = Splitter(system, self._relaxation)
        self._visits, self._next_guess = 0, _FIRST_GUESS
        self._order = count()
        self._boxes: list[tuple[int, int, Box]] = []
        self._keep(least(system.costs, system.whole), system.whole)

    @property
    def bound(self) -> Exact | None:
        """No solution that is still to come lies below this. None if the search is over."""
        if not self._boxes or self._is_hopeless(self._boxes[0][0]):
            return None
        return self._value(self._boxes[0][0])

    def _value(self, total: int) -> Exact:
        return self._programme.constant + self._programme.unit * total

    def _is_hopeless(self, total: int) -> bool:
        return self._record.beats(self._value(total))

    def _wanted(self) -> int | None:
        """The highest total of the costs that would beat the record, if there is one."""
        if self._record.value is None:
            return None
        gap = Fraction(self._record.value - self._programme.constant)
        return math.ceil(gap / self._programme.unit) - 1

    def _keep(self, bound: int, box: Box) -> None:
        # Among equal bounds the newest box comes first.
        heapq.heappush(self._boxes, (bound, -next(self._order), box))

    def dive(self, rival: Exact | None) -> Iterator[Sequence[int]]:
        """Search depth first from the most promising box, and yield what beats the record.

        Stop at once if that box turns out to be worse than the `rival` bound of another search.
        """
        bound, _, box = heapq.heappop(self._boxes)
        waiting = [(bound, box)]
        for visit in range(_BOXES_PER_DIVE):
            bound, box = waiting.pop()
            before = len(waiting)
            yield from self._visit(bound, box, waiting, None if visit else rival)
            # Going back pays only while any solution at all is missing.
            if not waiting or (len(waiting) == before and self._record.value is not None):
                break
        for bound, box in waiting:
            self._keep(bound, box)

    def _visit(
        self, known: int, box: Box, waiting: list[tuple[int, Box]], rival: Exact | None
    ) -> Iterator[Sequence[int]]:
        """Yield the solutions found in the box, and add the parts that are left to `waiting`."""
        self._watch.step()
        self._visits += 1
        system, box = self._system, self._system.completed(box)
        hint = self._relaxation.hint(box)
        if hint.point is None and system.is_empty(box, hint.weights):
            return
        weights = hint.weights * (hint.point is not None)
        prices, limit = system.weighted(weights, system.costs * WEIGHT_UNIT)
        unrounded = least(prices, box) - limit
        bound = max(known, system.next_total(box, Fraction(unrounded, WEIGHT_UNIT)))
        if self._is_hopeless(bound):
            return
        if rival is not None and bound > known and self._value(bound) > rival:
            self._keep(bound, box)
            return
        if hint.point is not None:
            yield from self._near(hint.point, box)
            if self._is_hopeless(bound):
                return
        room = None
        if (wanted := self._wanted()) is not None:
            room = wanted * WEIGHT_UNIT - unrounded
            box = _narrowed(box, prices, room)
        if parts := self._splitter.split(box, hint, prices, room):
            waiting += [(bound, part) for part in parts]
        else:
            yield from list(self._ask_z3(box))[-1:]

    def _near(self, point: Array, box: Box) -> Iterator[Sequence[int]]:
        """A good solution with the point's counts, rounded, if one is quickly found."""
        settled = self._splitter.settled(point, box)
        rounded = np.clip(np.array([int(x) for x in np.rint(point)], object), *settled)
        found = []
        if not self._is_hopeless(dot(self._system.costs, rounded)) and self._system.is_met(rounded):
            found.append(rounded.tolist())
        elif self._visits >= self._next_guess:
            # z3 is good at hitting a sum exactly, which rounding does only by luck.
            self._next_guess = self._visits * 4 // 3
            with self._watch.at_most(_SECONDS_PER_GUESS):
                found.extend(self._ask_z3(settled))
        yield from found[-1:]

    def _ask_z3(self, box: Box) -> Iterator[Sequence[int]]:
        """Ever better solutions in the box, the last of them its best."""
        with self._solver.scope():
            yield from self._improving_by_z3(box)

    def _improving_by_z3(self, box: Box) -> Iterator[Sequence[int]]:
        solver, values = self._solver, box.low.astype(object)
        names = {int(j): f"x{j}" for j in np.flatnonzero(box.low < box.high)}

        def total(columns: Array, entries: Array) -> str:
            pairs = list(zip(columns, entries, strict=True))
            fixed = sum(weight * values[j] for j, weight in pairs if j not in names)
            free = (f"(* {number(weight)} {names[j]})" for j, weight in pairs if j in names)
            return sum_of([number(fixed), *free])

        solver.declare("Int", names.values())
        for j, name in names.items():
            solver.add(f"(<= {number(int(box.low[j]))} {name} {number(int(box.high[j]))})")
        for columns, entries, limit, exactly in self._system.rows:
            solver.add(f"({'=' if exactly else '<='} {total(columns, entries)} {number(limit)})")
        cost = total(range(len(values)), self._system.costs)

        def find(limit: Exact | None, strict: bool) -> Sequence[int] | None:
            with solver.scope():
                if limit is not None:
                    solver.add(f"({'<' if strict else '<='} {cost} {number(limit)})")
                if not solver.satisfiable():
                    return None
                values[list(names)] = solver.integers(list(names.values())) if names else ()
                return list(values)

        if (first := find(self._wanted(), False)) is not None:
            yield first
            yield from minimise(find, lambda: dot(self._system.costs, values))


def _narrowed(box: Box, prices: Array, room: int) -> Box:
    """Cut off the values at which a variable's own price would use up the room under the record."""
    low, high = box.low.copy(), box.high.copy()
    free = np.flatnonzero((low < high) & (prices != 0))
    reach = np.minimum(room // abs(prices[free]), (high - low)[free]).astype(low.dtype)
    rises = prices[free] > 0
    high[free[rises]] = (box.low[free] + reach)[rises]
    low[free[~rises]] = (box.high[free] - reach)[~rises]
    return Box(low, high)
