"""A programme in whole numbers, and exact arithmetic on the boxes into which it is divided."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from auctionlab.exact import Exact

Array = Any


class Row(NamedTuple):
    """The weighted sum of some variables is at most the limit, or if `exactly` equal to it."""

    weights: Mapping[int, int]
    limit: int
    exactly: bool = False


class Programme(NamedTuple):
    """Minimise ``constant + unit × Σ cost × variable``, with each variable from 0 to its `most`.

    The variables that are `wide` may have any range. The others are small counts.
    """

    constant: Exact
    unit: Exact
    costs: Sequence[int]
    most: Sequence[int]
    wide: range
    rows: Sequence[Row]


class Box(NamedTuple):
    """Each variable's lowest and highest value."""

    low: Array
    high: Array

    def parts(self, variable: int, *ends: tuple[int | None, int | None]) -> list["Box"]:
        """The parts in which the variable lies between these ends, leaving out empty ones."""
        found = []
        for low, high in ends:
            part = Box(self.low.copy(), self.high.copy())
            if low is not None:
                part.low[variable] = max(low, self.low[variable])
            if high is not None:
                part.high[variable] = min(high, self.high[variable])
            if part.low[variable] <= part.high[variable]:
                found.append(part)
        return found


def dot(weights: Array, values: Array) -> int:
    """In Python's own integers, which cannot overflow."""
    used = np.flatnonzero(values)
    return int(sum(weights[used] * values[used].astype(object)))


def least(weights: Array, box: Box) -> int:
    """The least weighted sum in the box."""
    return dot(weights, np.where(weights > 0, box.low, box.high))


class System:
    """A programme as arrays. It can gain variables that stand for sums of the others."""

    def __init__(self, programme: Programme) -> None:
        self.programme, most = programme, programme.most
        self.costs = np.array(programme.costs, object)
        self.rows = list(map(_as_arrays, programme.rows))
        kind = np.int64 if max(most) < 2**62 else object
        self.whole = Box(np.zeros(len(most), kind), np.array(most, kind))

    def ends_of(self, weights: Mapping[int, int]) -> tuple[int, int]:
        dense = np.array([weights.get(j, 0) for j in range(len(self.costs))], object)
        return least(dense, self.whole), -least(-dense, self.whole)

    def add_sum(self, weights: Mapping[int, int]) -> Row:
        """One more variable, and the row that defines it. A sum of whole numbers is whole."""
        row = Row({**weights, len(self.costs): -1}, 0, exactly=True)
        self.whole = Box(*map(np.append, self.whole, self.ends_of(weights)))
        self.costs = np.array([*self.costs, 0], object)
        self.rows.append(_as_arrays(row))
        return row

    def completed(self, box: Box) -> Box:
        """The box with the variables that were added after it was made."""
        known = len(box.low)
        return Box(
            *(np.append(own, ends[known:]) for own, ends in zip(box, self.whole, strict=True))
        )

    def weighted(self, weights: Array, start: Array) -> tuple[Array, int]:
        """Add the weighted rows to these coefficients. Also give the weighted sum of the limits."""
        limit = 0
        for row in np.flatnonzero(weights):
            columns, entries, own_limit, _ = self.rows[row]
            start[columns] += weights[row] * entries
            limit += weights[row] * own_limit
        return start, limit

    def is_empty(self, box: Box, weights: Array) -> bool:
        """Whether the rows with these weights add up to a limit that nothing in the box meets."""
        coefficients, limit = self.weighted(weights, np.zeros(len(self.costs), object))
        return least(coefficients, box) > limit

    def is_met(self, values: Array) -> bool:
        for columns, entries, limit, exactly in self.rows[: len(self.programme.rows)]:
            excess = dot(entries, values[columns]) - limit
            if excess > 0 or (excess and exactly):
                return False
        return True

    def next_total(self, box: Box, bound: Fraction) -> int:
        """Round a bound up: totals in the box differ by multiples of the free costs' divisor."""
        step, corner = math.gcd(*self.costs[box.low < box.high]) or 1, dot(self.costs, box.low)
        return corner + math.ceil((bound - corner) / step) * step


def _as_arrays(row: Row) -> tuple[Array, Array, int, bool]:
    entries = np.array(list(row.weights.values()), object)
    return np.array(list(row.weights), int), entries, row.limit, row.exactly
