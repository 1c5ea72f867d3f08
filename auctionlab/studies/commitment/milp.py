"""Solving the unit commitment programme on HiGHS, and pricing it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np

from auctionlab.errors import InputError
from auctionlab.studies.commitment.case import Schedule
from auctionlab.studies.commitment.formulation import Formulation
from auctionlab.watch import INTERRUPTED

_DUST = 1e-6
# Prices are duals at a slightly lower load, so that at a kink they are its lower end.
_NUDGE = 1e-4
# HiGHS takes larger numbers for infinite, and its tolerances are absolute.
_LARGEST, _SMALLEST_PEAK = 1e14, 0.01
_NEARBY_HOURS, _NEARBY_NODES = 3, 50
_STATUS = highspy.HighsModelStatus


class Solved(NamedTuple):
    values: Any
    bound: float
    stopped: str | None


class Programme(Formulation):
    def _highs(self, *, whole: bool, fixed: dict[int, float] | None = None) -> Any:
        model, columns, rows = (
            highspy.HighsLp(),
            np.array(self._columns, float),
            np.array(self._rows, float),
        )
        bounds = np.concatenate([columns.ravel(), rows[np.isfinite(rows)], self._weights])
        if abs(bounds).max() > _LARGEST or 0 < max(self.case.demand) < _SMALLEST_PEAK:
            raise InputError(
                f"HiGHS needs amounts below {_LARGEST:.0e} and a peak load above {_SMALLEST_PEAK}; "
                "use other units, or the method 'exact'"
            )
        for column, value in (fixed or {}).items():
            columns[column, 1:] = value
        model.num_col_, model.num_row_ = len(columns), len(rows)
        model.col_cost_, model.col_lower_, model.col_upper_ = columns.T.copy()
        model.row_lower_, model.row_upper_ = rows.T.copy()
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._indices, self._weights
        highs = highspy.Highs()
        highs.silent()
        highs.passModel(model)
        if whole:
            highs.changeColsIntegrality(
                len(self._whole),
                np.array(self._whole, np.int32),
                np.ones(len(self._whole), np.uint8),
            )
        return highs

    def _run(self, highs: Any, share: float | None = 1) -> Solved:
        """Use this share of the time left, or with None as long as it takes."""
        if share and (seconds := self.watch.seconds_left()) is not None:
            highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, share * seconds))
        stopped, highs.HandleUserInterrupt = None, True
        highs.startSolve()
        while True:
            try:
                if highs.wait(0.1)[0]:
                    break
            except KeyboardInterrupt:
                stopped = INTERRUPTED
                highs.cancelSolve()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (
            _STATUS.kOptimal,
            _STATUS.kInfeasible,
            _STATUS.kUnboundedOrInfeasible,
            _STATUS.kObjectiveTarget,
        ):
            stopped = stopped or (
                "time limit" if status == _STATUS.kTimeLimit else highs.modelStatusToString(status)
            )
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        relaxed = info.objective_function_value if status == _STATUS.kOptimal else -math.inf
        return Solved(
            np.array(highs.getSolution().col_value) if found else None,
            info.mip_dual_bound if info.mip_node_count >= 0 else relaxed,
            stopped,
        )

    def _priced(
        self, fixed: dict[int, float] | None, share: float | None
    ) -> tuple[Solved, tuple[float, ...] | None]:
        highs = self._highs(whole=False, fixed=fixed)
        solved = self._run(highs, share)
        if solved.stopped or solved.values is None:
            return solved._replace(values=None), None
        duals, lower = (
            highs.getSolution().row_dual,
            np.maximum(np.array(self.case.demand, float) - _NUDGE, 0),
        )
        highs.changeRowsBounds(len(lower), self._balance, lower, lower)
        if (nudged := self._run(highs, share)).values is not None and not nudged.stopped:
            duals = highs.getSolution().row_dual
        return solved._replace(stopped=nudged.stopped), tuple(
            round(duals[row], 6) + 0.0 for row in self._balance
        )

    def relax(self) -> tuple[Solved, tuple[float, ...] | None]:
        return self._priced(None, 1)

    def solve(self, gap: float, relaxed: Solved) -> Solved:
        """First among schedules near the relaxation; then, unless one of those is within the gap
        of the relaxation's bound, among all, from the best so far."""
        on, costs = np.array(self._on), np.array(self._columns)[:, 0]
        levels, best = relaxed.values[on], None
        # The gap is a share of the cost, not of the bound.
        good_enough = relaxed.bound / (1 - math.copysign(min(gap, 0.5), relaxed.bound))
        for free in self._neighbourhoods(levels):
            fixed = dict(zip(on[~free].tolist(), levels[~free].round(), strict=True))
            near = self._from(best, gap / 4, fixed)
            near.setOptionValue("objective_target", good_enough)
            near.setOptionValue("mip_max_nodes", _NEARBY_NODES)
            found = self._run(near, 0.5)
            best = _cheaper(costs, best, found.values)
            if found.stopped == INTERRUPTED:
                return Solved(best, relaxed.bound, INTERRUPTED)
            if best is not None and costs @ best <= good_enough:
                return Solved(best, relaxed.bound, None)
        found = self._run(self._from(best, gap))
        return Solved(
            _cheaper(costs, best, found.values),
            max(found.bound, relaxed.bound),
            found.stopped,
        )

    def _neighbourhoods(self, levels: Any) -> Iterator[Any]:
        """Which units' hours to decide afresh: those near a fraction or a switch of the
        relaxation; then the fractions, with the quick units that can fill in for them."""
        fractions = np.minimum(levels, 1 - levels) > _DUST
        switches = abs(np.diff(levels, prepend=levels[:, :1])) > _DUST
        hours = np.arange(levels.shape[1])
        near = np.zeros_like(fractions)
        for shift in range(-_NEARBY_HOURS, _NEARBY_HOURS + 1):
            near |= (fractions | switches)[:, (hours + shift).clip(0, hours[-1])]
        yield near
        quick = np.array([[unit.min_up == 1] for unit in self.case.units])
        yield fractions | (quick & fractions.any(axis=0))

    def _from(self, start: Any, gap: float, fixed: dict[int, float] | None = None) -> Any:
        highs = self._highs(whole=True, fixed=fixed)
        highs.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        return highs

    def is_feasible(self) -> bool | None:
        highs = self._highs(whole=True)
        highs.setOptionValue("mip_max_improving_sols", 1)
        solved = self._run(highs)
        return True if solved.values is not None else None if solved.stopped else False

    def schedule(self, values: Any) -> tuple[Schedule, tuple[float, ...] | None]:
        """Dispatch again with the commitment rounded and fixed, which also gives its prices."""
        solved, prices = self._priced(
            {column: round(values[column]) for column in self._whole}, None
        )
        values = values if solved.values is None else solved.values
        on, dispatch = {}, {}
        for unit, own, outputs in zip(self.case.units, self._on, self._output, strict=True):
            on[unit.name] = tuple(bool(round(values[column])) for column in own)
            dispatch[unit.name] = tuple(
                round(float(sum(values[c] * w for c, w in terms)), 8) + 0.0 for terms in outputs
            )
        # Curtailment is shared in proportion to what each renewable could give up.
        shares = [
            (values[column] - low) / (high - low) if high > low else 0
            for column in self._green
            for _, low, high in [self._columns[column]]
        ]
        for name, lows, highs in self.case.renewables:
            dispatch[name] = tuple(
                round(float(low + (high - low) * min(1, max(0, s))), 8)
                for low, high, s in zip(lows, highs, shares, strict=True)
            )
        return Schedule(on, dispatch), prices


def _cheaper(costs: Any, *schedules: Any) -> Any:
    return min((s for s in schedules if s is not None), key=lambda s: costs @ s, default=None)
