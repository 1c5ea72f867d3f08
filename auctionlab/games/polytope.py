"""Exact pivoting on a best-response polytope {x >= 0 : M·x <= 1}, for a positive integer matrix.

A *dictionary* has one row per basic variable, and one column per nonbasic variable and then the
right-hand side. Its entries are integers over a common determinant, so no fraction is needed.
Variables are numbered x first, then the slacks. Ties in the ratio test are broken
lexicographically, which makes a degenerate polytope behave as a simple one.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from auctionlab.games.normal_form import Array
from auctionlab.watch import Watch

_BATCH = 1024


class Dictionaries(NamedTuple):
    """A batch: every field has one entry per dictionary along its first axis."""

    table: Array
    determinant: Array
    basic: Array
    nonbasic: Array

    @classmethod
    def at_origin(cls, payoffs: Array) -> "Dictionaries":
        """The polytope of the columns' player, given the rows' player's payoffs."""
        rows, columns = payoffs.shape
        positive = payoffs.astype(object) - int(payoffs.min()) + 1
        table = np.hstack([positive, np.ones((rows, 1), object)])
        return cls(
            table[None],
            np.ones(1, object),
            columns + np.arange(rows)[None],
            np.arange(columns)[None],
        )

    def pivot(self, which: Array, rows: Array, columns: Array) -> "Dictionaries":
        table, old, basic, nonbasic = (part[which] for part in self)
        each = np.arange(len(which))
        row, column, pivot = table[each, rows], table[each, :, columns], table[each, rows, columns]
        table = (table * pivot[:, None, None] - column[:, :, None] * row[:, None, :]) // old[
            :, None, None
        ]
        table[each, rows], table[each, :, columns] = row, -column
        table[each, rows, columns] = old
        basic[each, rows], nonbasic[each, columns] = nonbasic[each, columns], basic[each, rows]
        return Dictionaries(table, pivot, basic, nonbasic)

    def leaving(self, which: int, column: int, rows: Sequence[int] | None = None) -> int:
        """The row that blocks this column first, with the slacks' columns as tie-breakers."""
        table, entering = self.table[which], self.table[which, :, column]
        tied = [row for row in rows or range(len(table)) if entering[row] > 0]
        for values in self._perturbed_sides(which):
            least = tied[0]
            for row in tied[1:]:
                if values[row] * entering[least] < values[least] * entering[row]:
                    least = row
            tied = [
                row
                for row in tied
                if values[row] * entering[least] == values[least] * entering[row]
            ]
            if len(tied) == 1:
                break
        return tied[0]

    def _perturbed_sides(self, which: int) -> Iterator[Sequence[int]]:
        table, basic, nonbasic = (
            self.table[which],
            self.basic[which].tolist(),
            self.nonbasic[which].tolist(),
        )
        yield table[:, -1].tolist()
        for slack in range(len(nonbasic), len(nonbasic) + len(basic)):
            yield (
                table[:, nonbasic.index(slack)].tolist()
                if slack in nonbasic
                else [int(b == slack) for b in basic]
            )

    def all_leaving(self) -> Array:
        """`leaving` for every column. Floats only set aside rows that lose by a wide margin."""
        try:
            table = self.table.astype(float)
        except OverflowError:
            close = np.ones(self.table[:, :, :-1].shape, bool)
        else:
            entering = table[:, :, :-1]
            ratios = np.where(entering > 0, table[:, :, -1:] / np.maximum(entering, 1), np.inf)
            close = ratios <= ratios.min(axis=1, keepdims=True) * (1 + 1e-9)
        rows: Array = close.argmax(axis=1)
        for which, column in zip(*np.nonzero(close.sum(axis=1) > 1), strict=True):
            rows[which, column] = self.leaving(
                which, column, np.flatnonzero(close[which, :, column]).tolist()
            )
        return rows


class Vertex(NamedTuple):
    """The positive variables, as a bit mask, and the basic variables with their scaled values."""

    positive: int
    basic: Sequence[int]
    values: Sequence[int]

    def mixture(self, size: int) -> tuple[Fraction, ...]:
        weights = {
            variable: v
            for variable, v in zip(self.basic, self.values, strict=True)
            if variable < size
        }
        total = sum(weights.values())
        return tuple(Fraction(weights.get(variable, 0), total) for variable in range(size))


def vertices_of(batch: Dictionaries) -> Iterator[Vertex]:
    for basic, values in zip(batch.basic.tolist(), batch.table[:, :, -1].tolist(), strict=True):
        yield Vertex(
            sum(1 << variable for variable, v in zip(basic, values, strict=True) if v),
            basic,
            values,
        )


def vertices(payoffs: Array, watch: Watch) -> Iterator[Vertex]:
    """Every vertex but the origin, once, by searching the graph of feasible bases."""
    start = Dictionaries.at_origin(payoffs)
    bits = np.array([1 << variable for variable in range(sum(payoffs.shape))], object)
    seen, listed = {bits[start.basic].sum()}, {next(vertices_of(start)).positive}
    waiting: list[tuple[Dictionaries, Array | None]] = [(start, None)]
    while waiting:
        watch.step(f"{len(listed):,} vertices of a best-response polytope")
        batch, moves = waiting.pop()
        batch = batch if moves is None else batch.pivot(*moves)
        for vertex in vertices_of(batch):
            if vertex.positive not in listed:
                listed.add(vertex.positive)
                yield vertex
        rows = batch.all_leaving()
        leaving = np.take_along_axis(batch.basic, rows, axis=1)
        bases = bits[batch.basic].sum(axis=1)[:, None] - bits[leaving] + bits[batch.nonbasic]
        fresh = {
            basis: place for place, basis in enumerate(bases.ravel().tolist()) if basis not in seen
        }
        seen.update(fresh)
        which, columns = np.divmod(np.array(list(fresh.values()), int), rows.shape[1])
        steps = np.stack([which, rows[which, columns], columns])
        waiting += [
            (batch, steps[:, first : first + _BATCH]) for first in range(0, len(fresh), _BATCH)
        ]
