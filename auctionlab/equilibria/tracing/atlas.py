"""All the cells of a stage in arrays of whole numbers, to find those near a point at one stroke.

`Index` does best where many tests differ only in their bounds. Tests on sums seldom do.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from auctionlab.equilibria.tracing.cells import Cell, Cells
from auctionlab.equilibria.tracing.space import Point

_LARGEST_MACHINE_INTEGER = 2**62


class Atlas:
    """All the `cells` must be known. It serves as a `Region` for best replies."""

    def __init__(self, cells: Cells) -> None:
        self.space, self.watch, self._cells = cells.space, cells.watch, list(cells.known)
        # A row has a test's slopes, and then the negative of its bound. The last row always holds.
        place = {test: row for row, test in enumerate(cells.index.tests)}
        self._rows = np.zeros((len(place) + 1, len(self.space.variables) + 1), object)
        for test, row in place.items():
            for variable, slope in test.slopes:
                self._rows[row, variable] = slope * int(test.bound.denominator)
            self._rows[row, -1] = -int(test.bound.numerator)
        self._is_strict = np.array([*(test.strict for test in place), False])
        self._tests_of = np.full((len(self._cells), max(len(c.tests) for c in self._cells)), -1)
        for row, cell in enumerate(self._cells):
            self._tests_of[row, : len(cell.tests)] = [place[test] for test in cell.tests]
        self._heaviest = abs(self._rows).sum(axis=1).max()
        if self._heaviest < _LARGEST_MACHINE_INTEGER:
            self._rows = self._rows.astype(np.int64)
        self._rising, self._falling = np.maximum(self._rows, 0), np.minimum(self._rows, 0)

    def touching(self, point: Point) -> list[Cell]:
        """The cells that hold the point, or would if no test were strict."""
        return self._cells_without(self._least_excesses(point, ()) > 0)

    def reachable(self, point: Point, free: Sequence[int]) -> list[Cell]:
        """The cells of which each test, by itself, is met by some values of the free variables."""
        least = self._least_excesses(point, free)
        return self._cells_without((least > 0) | ((least == 0) & self._is_strict))

    def _cells_without(self, failed: Any) -> list[Cell]:
        return [self._cells[row] for row in np.flatnonzero(~failed[self._tests_of].any(axis=1))]

    def _least_excesses(self, point: Point, free: Sequence[int]) -> Any:
        """For each test, times some positive number."""
        lows, highs = (
            [ends[v] if v in free else value for v, value in enumerate(point)] + [1]
            for ends in (self.space.lows, self.space.highs)
        )
        scale = math.lcm(*(int(value.denominator) for value in (*lows, *highs)))
        low, high = ([int(value * scale) for value in own] for own in (lows, highs))
        fits = max(1, self._heaviest) * max(map(abs, [*low, *high])) < _LARGEST_MACHINE_INTEGER
        kind: Any = np.int64 if fits else object
        return self._rising @ np.array(low, kind) + self._falling @ np.array(high, kind)
