"""Where to split a box. Any split covers the box, so this affects only the time.

A variable that is not whole at the relaxation's point can be split below and above it. A few are
tried, and the one whose parts both have far higher estimates is taken.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from auctionlab.equilibria.hourly.integer_programming.programme import Array, Box, System
from auctionlab.equilibria.hourly.integer_programming.relaxation import (
    WEIGHT_UNIT,
    WHOLE,
    Hint,
    Relaxation,
)

# Floats cannot tell whether a number far beyond this is whole.
_WIDEST = 2**30
_MOST_SUMS, _MOST_TRIED = 100, 3
# A smaller rise of the estimate counts as none. Totals are whole numbers.
_NO_GAIN = 0.05


class _Split(NamedTuple):
    score: float
    parts: list[Box]


class Splitter:
    def __init__(self, system: System, relaxation: Relaxation) -> None:
        self._system, self._relaxation = system, relaxation
        programme = system.programme
        self._wide, self._size = programme.wide, len(programme.most)
        self._counts = np.array([j for j in range(self._size) if j not in self._wide])
        self._is_beyond_floats = max(programme.most) > _WIDEST
        # Each variable's score when it was last tried, and each sum's best.
        self._scores: dict[int, float] = {}
        # The search for a sum is slow, so it waits the longer the more often it has failed.
        self._failures = self._wait = 0

    def settled(self, point: Array, box: Box) -> Box:
        """The part of the box in which the counts are the point's, rounded."""
        low, high = box.low.copy(), box.high.copy()
        counts = np.rint(point[self._counts]).astype(int)
        low[self._counts] = high[self._counts] = np.clip(
            counts, low[self._counts], high[self._counts]
        )
        return Box(low, high)

    def split(self, box: Box, hint: Hint, prices: Array, room: int | None) -> list[Box]:
        """Smaller boxes that cover this one, the most promising last; none if floats cannot help.

        `prices` and the `room` under the record are in units of the weights.
        """
        point = box.low.astype(float) if hint.point is None else hint.point
        is_open = (abs(point - np.rint(point)) > WHOLE) & (box.low < point) & (point < box.high)
        if self._is_beyond_floats:
            is_open[self._wide] = False
        fractional = np.flatnonzero(is_open).tolist()
        counts = [j for j in fractional if j < self._size and j not in self._wide]
        wide = [j for j in fractional if j in self._wide]
        if not counts and not wide:
            return self._fix_a_count(box, point)
        spare = 1e100 if room is None else float(min(room // WEIGHT_UNIT, 10**100) + 1)
        weights: Mapping[int, int] = {}
        if not counts and room is not None:
            self._wait -= 1
            if self._wait < 0:
                weights = self._relaxation.thin_direction(wide, box, hint, prices, spare)
        # Splitting on a count ends sooner or later. On others it can go on for ever without gain.
        best = self._best_of(counts or wide, box, hint, spare)
        by_sum = self._best_of([j for j in fractional if j >= self._size], box, hint, spare)
        best = by_sum if by_sum.score > max(2 * best.score, 2 * _NO_GAIN**2) else best
        if weights and self._is_worth_adding(weights, box, hint, spare, 2 * best.score):
            self._relaxation.add_variable(self._system.add_sum(weights))
            box = self._system.completed(box)
            return (
                self._tried(len(box.low) - 1, _at(weights, point), box, hint, spare).parts
                or best.parts
            )
        return best.parts

    def _best_of(self, variables: Sequence[int], box: Box, hint: Hint, spare: float) -> _Split:
        assert hint.point is not None
        in_order = sorted(variables, key=lambda j: (-self._scores.get(j, math.inf), -j))
        splits = [self._tried(j, hint.point[j], box, hint, spare) for j in in_order[:_MOST_TRIED]]
        return max(splits, key=lambda split: split.score, default=_Split(0, []))

    def _tried(self, variable: int, value: float, box: Box, hint: Hint, spare: float) -> _Split:
        below = math.floor(value)
        parts = box.parts(variable, (below + 1, None), (None, below))
        if len(parts) < 2:
            return _Split(0, [])
        parts = parts[::-1] if value - below > 0.5 else parts
        gains = [_gain(self._relaxation.least(part), hint, spare) for part in parts]
        earlier = self._scores.get(variable, 0) if variable >= self._size else 0
        self._scores[variable] = max(earlier, score := gains[0] * gains[1])
        return _Split(score, parts[::-1] if gains[0] < gains[1] else parts)

    def _is_worth_adding(
        self, weights: Mapping[int, int], box: Box, hint: Hint, spare: float, rival: float
    ) -> bool:
        has_room = len(self._system.costs) < self._size + _MOST_SUMS
        is_worth = has_room and max(map(abs, self._system.ends_of(weights))) < _WIDEST * 2**10
        if is_worth:
            below = math.floor(_at(weights, hint.point))
            sides = (below + 1, math.inf), (-math.inf, below)
            estimates = (self._relaxation.least_with(box, weights, *ends) for ends in sides)
            is_worth = math.prod(_gain(each, hint, spare) for each in estimates) > rival
        self._failures = 0 if is_worth else self._failures + 1
        self._wait = self._failures // 2
        return is_worth

    def _fix_a_count(self, box: Box, point: Array) -> list[Box]:
        undecided = self._counts[(box.low < box.high)[self._counts]]
        if not len(undecided):
            return []
        j = undecided[np.argmax((point - box.low)[undecided])]
        at = min(box.high[j], max(box.low[j], round(point[j])))
        return box.parts(j, (None, at - 1), (at + 1, None), (at, at))


def _gain(estimate: float, hint: Hint, spare: float) -> float:
    return min(max(_NO_GAIN, estimate - hint.least), spare)


def _at(weights: Mapping[int, int], point: Array) -> float:
    return float(sum(weight * point[j] for j, weight in weights.items()))
