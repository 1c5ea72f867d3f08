"""The relaxation of a large case, found from much smaller programmes.

In the *relaxation* a unit may be on by a fraction. Only the load and the reserve tie the units
together. Replace those rows by prices, and each unit *replies* to the prices by itself, which is
quick. The replies' cost, less their revenue, plus the worth of the load and reserve, is a lower
bound at any prices (the Lagrangian bound).

Most units' hours are plainly on or off: the reply is the same at lower and at higher prices. Hold
those, and solve the rest. Its prices draw new replies, and each hour that then differs is set free.
When the bound meets the cost, the solution and its prices are those of the whole relaxation, to
within 0.001% of its cost.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from auctionlab.studies.commitment.highs_model import DUST, HighsModel, Solved, is_fractional
from auctionlab.studies.commitment.plain import merit_order_prices
from auctionlab.watch import INTERRUPTED, LimitReached

# Multiples of the prices at which to ask for replies: around the merit order's, which ignores
# start-ups and so is too low, and then around the first prices that serve the load.
_WIDE, _NARROW = (0.95, 1.4), (0.99, 1.01)
_SHORTAGE_MARKUP, _MOST_ROUNDS, _TOLERANCE = 30, 20, 1e-5


class Screening:
    def __init__(self, model: HighsModel) -> None:
        self._model, self._on = model, np.array(model.on)
        self._tying = np.arange(model.balance[0], len(model.rows), dtype=np.int32)
        shape = len(model.rows), len(model.columns)
        self._weights = csr_matrix((model.weights, model.indices, model.starts), shape)[self._tying]
        self._needed = np.array([model.rows[row][0] for row in self._tying])
        self._costs = np.array(model.columns)[:, 0]
        self._apart = model.highs(whole=False)
        self._apart.deleteRows(len(self._tying), self._tying)

    def _solved(self, highs: Any) -> Solved:
        self._model.watch.step("screening the units")
        solved = self._model.run(highs)
        if solved.stopped == INTERRUPTED:
            raise KeyboardInterrupt
        if solved.stopped == "time limit":
            raise LimitReached(solved.stopped)
        if solved.stopped or solved.values is None:
            raise _UnsolvedError
        return solved

    def _replies(self, prices: Any) -> tuple[Any, float]:
        """How far each unit is on in each hour, and the bound."""
        costs = self._costs - self._weights.T @ prices
        self._apart.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        solved = self._solved(self._apart)
        return solved.values[self._on], solved.bound + prices @ self._needed

    def _doubtful(self, levels: Any, prices: Any, factors: tuple[float, ...]) -> Any:
        doubtful = is_fractional(levels)
        for factor in factors:
            doubtful |= abs(self._replies(factor * prices)[0] - levels) > DUST
        return doubtful

    def _held(self, levels: Any, free: Any, penalty: float) -> tuple[Solved, Any, bool]:
        """The solution with the other hours held, its prices, and whether it misses a load or a
        reserve. That is allowed at a penalty, whose high price then frees more units."""
        highs = self._model.highs(whole=False, fixed=self._model.holding(levels, free))
        for row in self._tying:
            for sign in (1.0, -1.0):
                highs.addCol(penalty, 0, np.inf, 1, np.array([row]), np.array([sign]))
        solved = self._solved(highs)
        values, missed = np.split(solved.values, [len(self._costs)])
        prices = np.array(highs.getSolution().row_dual)[self._tying]
        return solved._replace(values=values), prices, bool(missed.sum() > DUST)

    def relaxation(self) -> tuple[Solved, tuple[float, ...]] | None:
        """The relaxation and its hourly prices. None if it was not found, or there is none."""
        merit = [float(price or 0) for price in merit_order_prices(self._model.case)]
        prices = np.pad(merit, (0, len(self._tying) - len(merit)))
        penalty, narrowed = _SHORTAGE_MARKUP * max(1, abs(prices).max()), False
        try:
            levels, _ = self._replies(prices)
            free = self._doubtful(levels, prices, _WIDE)
            for _ in range(_MOST_ROUNDS):
                solved, prices, is_short = self._held(levels, free, penalty)
                replies, bound = self._replies(prices)
                if solved.bound - bound <= _TOLERANCE * abs(bound):
                    if not is_short:
                        hourly = tuple(round(float(p), 6) + 0.0 for p in prices[: len(merit)])
                        return solved._replace(bound=bound), hourly
                    penalty *= 10
                elif not (is_short or narrowed):
                    levels, narrowed = solved.values[self._on], True
                    free = self._doubtful(levels, prices, _NARROW)
                free |= abs(replies - levels) > DUST
        except _UnsolvedError:
            pass
        return None


class _UnsolvedError(Exception):
    """A unit has no schedule, or none with the held hours, or HiGHS failed."""
