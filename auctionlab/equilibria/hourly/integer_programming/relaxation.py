"""Hints from a programme's relaxation, in floats. None of them is trusted."""

import math
from collections.abc import Mapping
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import highspy
import numpy as np

from auctionlab.equilibria.hourly.integer_programming.programme import Array, Box, Programme, Row

# Weights are whole multiples of one over this.
WEIGHT_UNIT = 2**64
WHOLE = 1e-6
_COMBINATIONS, _MOST_COMBINED = 300, 5
# Whole numbers are cut to this before they become floats, which would overflow.
_HUGE = 2**600
_STATUS = highspy.HighsModelStatus


class Hint(NamedTuple):
    """The best point in a box, its total of the costs, and a weight for each row.

    If there is no point, the weighted rows may show why.
    """

    point: Array | None
    least: float
    weights: Array


def _unit(largest: int, bits: int) -> int:
    """A power of two, which brings a number within so many bits and rounds nothing."""
    return 1 << max(0, int(largest).bit_length() - bits)


class Relaxation:
    def __init__(self, programme: Programme) -> None:
        highs: Any = highspy.Highs()
        self._highs = highs
        highs.silent()
        highs.setOptionValue("presolve", "off")
        # The simplex method can go round in circles.
        highs.setOptionValue("simplex_iteration_limit", 1_000 + 2 * len(programme.rows))
        self._units = [_unit(most, 27) for most in programme.most]
        costs = [cost * unit for cost, unit in zip(programme.costs, self._units, strict=True)]
        self._cost_unit = _unit(max(map(abs, costs)), 24)
        scaled = np.array([cost / self._cost_unit for cost in costs])
        highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), scaled)
        self._rows: list[Row] = []
        self._row_units: list[int] = []
        self._add_rows(list(programme.rows))

    def add_variable(self, definition: Row) -> None:
        """One more variable, without cost, and the row that ties it to the others."""
        self._highs.addVar(0, 1)
        self._units.append(1)
        self._add_rows([definition])

    def _add_rows(self, rows: list[Row]) -> None:
        starts: list[int] = []
        columns: list[int] = []
        entries: list[float] = []
        limits = []
        for row in rows:
            scaled = [weight * self._units[j] for j, weight in row.weights.items()]
            unit = _unit(max(map(abs, scaled)), 24)
            starts.append(len(columns))
            columns += row.weights
            entries += [weight / unit for weight in scaled]
            limits.append(row.limit / unit)
            self._row_units.append(unit)
        self._rows += rows
        self._highs.addRows(
            len(rows),
            np.where([row.exactly for row in rows], limits, -math.inf),
            np.array(limits),
            len(entries),
            np.array(starts, np.int32),
            np.array(columns, np.int32),
            np.array(entries),
        )
        self._exactly = np.array([row.exactly for row in self._rows])
        self._float_units = np.array(self._units, float)

    def _solve(self, box: Box) -> None:
        highs, units = self._highs, self._float_units
        low, high = (ends.astype(float) / units for ends in box)
        highs.changeColsBounds(len(units), np.arange(len(units), dtype=np.int32), low, high)
        highs.run()
        if highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            highs.clearSolver()
            highs.run()

    def least(self, box: Box) -> float:
        """An estimate of the least total of the costs."""
        self._solve(box)
        if self._highs.getModelStatus() != _STATUS.kOptimal:
            return math.inf
        return float(self._highs.getObjectiveValue() * min(self._cost_unit, _HUGE))

    def least_with(self, box: Box, weights: Mapping[int, int], low: float, high: float) -> float:
        """`least`, if a weighted sum had to lie between these ends."""
        entries = np.array([float(weight * self._units[j]) for j, weight in weights.items()])
        self._highs.addRow(low, high, len(entries), np.array(list(weights), np.int32), entries)
        estimate = self.least(box)
        if self._highs.getNumRow() > len(self._rows):
            self._highs.deleteRows(1, np.array([len(self._rows)], np.int32))
        return estimate

    def hint(self, box: Box) -> Hint:
        least = self.least(box)
        highs, units = self._highs, self._float_units
        point, duals = None, np.zeros(len(self._rows))
        if (status := highs.getModelStatus()) == _STATUS.kOptimal:
            found = highs.getSolution()
            point, duals = np.array(found.col_value) * units, np.array(found.row_dual)
        elif status == _STATUS.kInfeasible:
            duals = np.array(highs.getDualRay()[2])
            duals /= max(abs(duals).max(), 1e-300)
        weights = np.zeros(len(duals), object)
        allowed = np.isfinite(duals) & ((duals < 0) | (self._exactly & (duals > 0)))
        for row in np.flatnonzero(allowed):
            top, bottom = float(duals[row]).as_integer_ratio()
            weights[row] = -top * WEIGHT_UNIT * self._cost_unit // (bottom * self._row_units[row])
        return Hint(point, least, weights)

    def thin_direction(
        self, variables: list[int], box: Box, hint: Hint, prices: Array, room: float
    ) -> dict[int, int]:
        """Whole weights for a sum that is not whole at the last hint's point, and can hardly change.

        When a tick more in one period can make up for a tick less in another, splitting on either
        price only moves the fraction to the other. Their sum is what must be split. Each of these
        `variables` is a linear function of the variables and rows that lie at an end, and those can
        move only so far before their `prices` use up the `room` under the record. So try small
        combinations, and keep the one whose part that is not whole varies least.
        """
        assert hint.point is not None
        basis = list(self._highs.getBasicVariables()[1])
        combined = [j for j in variables if j in basis][:_MOST_COMBINED]
        if not combined:
            return {}
        by_row = np.array([self._highs.getBasisInverseRow(basis.index(j))[1] for j in combined])
        by_row /= np.array(self._row_units, float)
        used = np.flatnonzero(abs(by_row).max(axis=0) > 1e-14)
        matrix = np.zeros((len(used), len(hint.point)))
        for place, row in enumerate(used):
            weights = self._rows[row].weights
            matrix[place, list(weights)] = list(weights.values())
        ranges = (box.high - box.low).astype(float)
        slack_ranges = (abs(matrix) @ ranges) * ~self._exactly[used]
        reach = _reach(ranges, prices, room)
        slack_reach = _reach(slack_ranges, hint.weights[used], room)
        moving = np.flatnonzero(reach >= 1)
        of_rows = _combinations(len(combined)) @ by_row[:, used]
        of_rows -= np.rint(of_rows) * (slack_reach > 0)
        of_variables = of_rows @ matrix[:, moving]
        whole = np.rint(of_variables)
        spread = abs(of_variables - whole) @ reach[moving] + abs(of_rows) @ slack_reach
        at_point = whole @ hint.point[moving]
        off = abs(at_point - np.rint(at_point))
        best = np.argmin(
            np.where(off > 100 * WHOLE, spread + 1e-6 * abs(whole).sum(axis=1), np.inf)
        )
        if off[best] <= 100 * WHOLE:
            return {}
        # Fixed variables take part too, so that the sum means the same in other boxes.
        weights = np.rint(of_rows[best] @ matrix)
        return {int(j): int(weights[j]) for j in np.flatnonzero(weights)}


def _reach(ranges: Array, prices: Array, room: float) -> Array:
    sizes = np.minimum(abs(prices), _HUGE).astype(float) / WEIGHT_UNIT
    return np.minimum(ranges, room / np.maximum(sizes, 1e-12))


@cache
def _combinations(length: int) -> Array:
    """The small whole vectors of this length, one of each pair of opposites."""
    most = max(1, int((2 * _COMBINATIONS) ** (1 / length)) // 2)
    vectors = np.array(list(product(range(-most, most + 1), repeat=length)), float)
    return vectors[len(vectors) // 2 + 1 :]
