"""Branch and bound over the cost of each HSC period, for the best or worst equilibrium.

Within a commitment, one outcome and price per period must keep some sums of gains within limits.
A linear programme that may blend them proposes a weight for each limit. Any weights that are not
negative give a bound, and it is computed in whole numbers, so no float discards anything.
Periods with the same load are counted rather than told apart.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from auctionlab.equilibria.hourly_outcomes import Choice, Commitment
from auctionlab.equilibria.vertical import Part, VerticalGame
from auctionlab.exact import Exact

_WEIGHT_UNIT = 2**40
_PENALTY = 1e5
_WHOLE = 1e-6
# HiGHS refuses a matrix with entries from 1e15 up.
_LARGEST = 1e12
# For each class, how few and how many periods may take it.
_Node = tuple[tuple[int, int], ...]


class _Class(NamedTuple):
    """A load's choices of one signed cost, and the gains at each of their bends and ends."""

    part: Part
    cost: int
    choices: list[Choice]
    gains: Any


class Candidates:
    """Choices for each period that might hold an equilibrium whose signed cost is below `record`.

    The caller lowers `record` when one does.
    """

    def __init__(
        self, game: VerticalGame, commitment: Commitment, sign: int, record: Exact | None
    ) -> None:
        self._game, self.record = game, record
        self._fixed = int(sign * game.startup_cost(commitment.plants))
        self._limits = np.array(game.allowances(commitment.plants), object)
        self._classes: list[_Class] = []
        self._members: dict[Part, range] = {}
        for part, choices in commitment.choices.items():
            first = len(self._classes)
            for cost in sorted({int(choice.outcome.terms.cost) for choice in choices}):
                same = [choice for choice in choices if choice.outcome.terms.cost == cost]
                gains = [
                    outcome.gains_at(price)
                    for outcome, (low, high) in same
                    for price in {low, high, *(p for p in outcome.bends if low < p < high)}
                ]
                self._classes.append(_Class(part, sign * cost, same, np.array(gains, object)))
            self._members[part] = range(first, len(self._classes))
        self._periods = {part: game.parts.count(part) for part in commitment.choices}
        self._gains = np.concatenate([own.gains for own in self._classes])
        self._starts = np.cumsum([0, *(len(own.gains) for own in self._classes)])[:-1]
        costs = {part: [self._classes[j].cost for j in own] for part, own in self._members.items()}
        self._dearest = self._fixed + sum(self._periods[p] * max(own) for p, own in costs.items())
        self._step = math.gcd(*(cost - own[0] for own in costs.values() for cost in own)) or 1

    def __iter__(self) -> Iterator[list[list[Choice]]]:
        least = sum(
            periods
            * np.concatenate([self._classes[j].gains for j in self._members[part]]).min(axis=0)
            for part, periods in self._periods.items()
        )
        if np.any(least > self._limits):
            return
        highs, tried = self._programme(), set()
        nodes: list[_Node] = [tuple((0, self._periods[own.part]) for own in self._classes)]
        while nodes:
            self._game.watch.step()
            node = nodes.pop()
            counts, weights = self._relax(highs, node)
            if self._is_hopeless(node, weights):
                continue
            whole = tuple(
                min(high, max(low, round(n))) for n, (low, high) in zip(counts, node, strict=True)
            )
            split = int(np.argmax(abs(counts - whole)))
            if (
                abs(counts[split] - whole[split]) > _WHOLE
                and node[split][0] < counts[split] < node[split][1]
            ):
                below = math.floor(counts[split])
                parts = [(node[split][0], below), (below + 1, node[split][1])]
                parts = parts[::-1] if whole[split] == below else parts
            else:
                exactly = tuple((n, n) for n in whole)
                if whole not in tried and not any(
                    self._is_hopeless(exactly, own) for own in (0 * weights, weights)
                ):
                    tried.add(whole)
                    yield self._by_period(whole)
                open_classes = [j for j, (low, high) in enumerate(node) if low < high]
                if not open_classes or self._is_hopeless(node, weights):
                    continue
                split = max(open_classes, key=whole.__getitem__)
                (low, high), n = node[split], whole[split]
                parts = [(low, n - 1), (n + 1, high), (n, n)]
            nodes += [
                (*node[:split], part, *node[split + 1 :]) for part in parts if part[0] <= part[1]
            ]

    def _by_period(self, counts: Sequence[int]) -> list[list[Choice]]:
        waiting = {
            part: [self._classes[j].choices for j in own for _ in range(counts[j])]
            for part, own in self._members.items()
        }
        return [waiting[part].pop() for part in self._game.parts if part]

    def _is_hopeless(self, node: _Node, weights: Any) -> bool:
        """Whether the node's cost plus its weighted excess over the limits is always too high."""
        used = np.flatnonzero(weights)
        least = np.minimum.reduceat(self._gains[:, used] @ weights[used], self._starts)
        bound = self._fixed * _WEIGHT_UNIT - self._limits[used] @ weights[used]
        for part, own in self._members.items():
            spare = self._periods[part] - sum(node[j][0] for j in own)
            for score, j in sorted(
                (self._classes[j].cost * _WEIGHT_UNIT + least[j], j) for j in own
            ):
                extra = max(0, min(spare, node[j][1] - node[j][0]))
                bound, spare = bound + score * (node[j][0] + extra), spare - extra
            if spare:
                return True
        wanted = self._dearest
        if self.record is not None and self.record <= wanted:
            wanted -= ((wanted - self.record) // self._step + 1) * self._step
        return bool(bound > wanted * _WEIGHT_UNIT)

    def _programme(self) -> Any:
        """Rows: the classes' counts, the loads' counts, the limits. A last column buys excess."""
        money = max(1, *map(abs, self._limits), self._step)
        sizes = [len(own.gains) for own in self._classes]
        in_class = np.repeat(np.eye(len(sizes)), sizes, axis=1)
        in_part = [in_class[own.start : own.stop].sum(axis=0) for own in self._members.values()]
        matrix = np.vstack([in_class, *in_part, (self._gains.T / money).astype(float)])
        periods, limits = list(self._periods.values()), list(self._limits / money)
        excess = np.array([0] * (len(matrix) - len(limits)) + [-1] * len(limits))
        matrix = np.column_stack([matrix, excess]).clip(-_LARGEST, _LARGEST)
        costs = [*np.repeat([own.cost / money for own in self._classes], sizes), _PENALTY]
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.addVars(len(costs), np.zeros(len(costs)), np.full(len(costs), math.inf))
        highs.changeColsCost(
            len(costs), np.arange(len(costs), dtype=np.int32), np.clip(costs, -_LARGEST, _LARGEST)
        )
        rows, columns = np.nonzero(matrix)
        highs.addRows(
            len(matrix),
            np.array([0] * len(sizes) + periods + [-math.inf] * len(limits), float),
            np.array([math.inf] * len(sizes) + periods + limits, float),
            len(rows),
            np.searchsorted(rows, range(len(matrix))).astype(np.int32),
            columns.astype(np.int32),
            matrix[rows, columns],
        )
        return highs

    def _relax(self, highs: Any, node: _Node) -> tuple[Any, Any]:
        """Proposed counts and weights. If HiGHS fails they are of no use, and do no harm."""
        low, high = np.array(node, float).T.copy()
        highs.changeRowsBounds(len(node), np.arange(len(node), dtype=np.int32), low, high)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return low, np.zeros(len(self._limits), object)
        found = highs.getSolution()
        duals = found.row_dual[-len(self._limits) :]
        weights = [max(0, round(-dual * _WEIGHT_UNIT)) for dual in duals]
        return np.array(found.row_value[: len(node)]), np.array(weights, object)
