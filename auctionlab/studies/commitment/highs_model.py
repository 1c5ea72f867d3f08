"""Handing the unit commitment programme to HiGHS, and running it."""

import gc
import math
import threading
from typing import Any, NamedTuple

import highspy
import numpy as np

from auctionlab.errors import InputError
from auctionlab.studies.commitment.formulation import Formulation
from auctionlab.watch import INTERRUPTED

DUST = 1e-6
# HiGHS takes larger numbers for infinite, and its tolerances are absolute.
_LARGEST, _SMALLEST_PEAK = 1e14, 0.01
_MANY_WEIGHTS = 500_000
_STATUS = highspy.HighsModelStatus


class Solved(NamedTuple):
    values: Any
    bound: float
    stopped: str | None


def is_fractional(levels: Any) -> Any:
    return np.minimum(levels, 1 - levels) > DUST


def _run_to_the_end(highs: Any) -> str | None:
    """Give a reason if Ctrl-C ended it."""
    # highspy's background solves share one lock. Only the main thread gets Ctrl-C and needs them.
    if threading.current_thread() is not threading.main_thread():
        highs.run()
        return None
    stopped, highs.HandleUserInterrupt = None, True
    highs.startSolve()
    while True:
        try:
            if highs.wait(0.1)[0]:
                return stopped
        except KeyboardInterrupt:
            stopped = INTERRUPTED
            highs.cancelSolve()


class HighsModel(Formulation):
    def holding(self, levels: Any, free: Any) -> dict[int, float]:
        """The columns that hold each unit on or off at these `levels`, but in its `free` hours."""
        return dict(zip(np.array(self.on)[~free].tolist(), levels[~free].round(), strict=True))

    def highs(self, *, whole: bool, fixed: dict[int, float] | None = None) -> Any:
        if len(self.weights) > _MANY_WEIGHTS:
            gc.collect()  # An earlier solver refers to itself, and may hold a gigabyte until then.
        model, columns, rows = (
            highspy.HighsLp(),
            np.array(self.columns, float),
            np.array(self.rows, float),
        )
        bounds = np.concatenate([columns.ravel(), rows[np.isfinite(rows)], self.weights])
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
        matrix.start_, matrix.index_, matrix.value_ = self.starts, self.indices, self.weights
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

    def run(self, highs: Any, share: float | None = 1) -> Solved:
        """Use this share of the time left, or with None as long as it takes."""
        if share and (seconds := self.watch.seconds_left()) is not None:
            highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, share * seconds))
        stopped = _run_to_the_end(highs)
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
