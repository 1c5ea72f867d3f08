"""A basis from HiGHS, in floats. It only spares the exact method most of its moves on a large network."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import highspy
import numpy as np

from auctionlab.market.network.corners import Basis, Layout
from auctionlab.market.network.power_flow import Number, ShiftFactors

# An offer without a price is proposed as if it cost so many times the dearest one.
_UNPRICED = 1e4


@lru_cache(maxsize=2)
def _in_floats(factors: ShiftFactors) -> Any:
    # Python divides whole numbers that are too large for a float.
    denominator = int(factors.denominator)
    return np.array([[int(entry) / denominator for entry in row] for row in factors.numerators])


def proposed_basis(layout: Layout, prices: Sequence[Number]) -> Basis | None:
    """None if HiGHS finds no corner."""
    limited = [line for line, limit in enumerate(layout.limits) if limit is not None]
    limits = np.array([float(layout.limits[line]) for line in limited])
    factors, loads = _in_floats(layout.factors)[limited], np.array(layout.loads, float)
    unpriced = _UNPRICED * max(1 + abs(float(price or 0)) for price in prices)
    rows = np.vstack([np.ones(len(prices)), factors[:, list(layout.buses)]])

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = rows.shape
    model.col_cost_ = np.array([unpriced if price is None else float(price) for price in prices])
    model.col_lower_, model.col_upper_ = np.zeros(len(prices)), np.array(layout.sizes, float)
    model.row_lower_ = np.array([loads.sum(), *(factors @ loads - limits)])
    model.row_upper_ = np.array([loads.sum(), *(factors @ loads + limits)])
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.arange(len(rows) + 1) * len(prices)
    model.a_matrix_.index_ = np.tile(np.arange(len(prices)), len(rows))
    model.a_matrix_.value_ = rows.ravel()
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.passModel(model)
    solver.run()

    found, status = solver.getBasis(), highspy.HighsBasisStatus
    marginal = tuple(k for k, own in enumerate(found.col_status) if own == status.kBasic)
    full = frozenset(k for k, own in enumerate(found.col_status) if own == status.kUpper)
    binding = tuple(
        (line, 1 if own == status.kUpper else -1)
        for line, own in zip(limited, found.row_status[1:], strict=False)
        if own != status.kBasic
    )
    return Basis(marginal, full, binding) if len(marginal) == len(binding) + 1 else None
