"""Solving the unit commitment programme, and pricing it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from auctionlab.studies.commitment.case import Schedule
from auctionlab.studies.commitment.highs_model import DUST, HighsModel, Solved, is_fractional
from auctionlab.watch import INTERRUPTED

# Prices are duals at a slightly lower load, so that at a kink they are its lower end.
_NUDGE = 1e-4
_NEARBY_HOURS, _NEARBY_NODES = 3, 50
LARGE_UNIT_HOURS = 20_000


class Programme(HighsModel):
    @property
    def _is_large(self) -> bool:
        """Without ramps, as in a market file, HiGHS is quick at any size."""
        units = self.case.units
        return len(units) * len(self.hours) > LARGE_UNIT_HOURS and any(u.ramps for u in units)

    def _priced(
        self, fixed: dict[int, float] | None, share: float | None
    ) -> tuple[Solved, tuple[float, ...] | None]:
        highs = self.highs(whole=False, fixed=fixed)
        solved = self.run(highs, share)
        if solved.stopped or solved.values is None:
            return solved._replace(values=None), None
        duals, lower = (
            highs.getSolution().row_dual,
            np.maximum(np.array(self.case.demand, float) - _NUDGE, 0),
        )
        highs.changeRowsBounds(len(lower), self.balance, lower, lower)
        if (nudged := self.run(highs, share)).values is not None and not nudged.stopped:
            duals = highs.getSolution().row_dual
        return solved._replace(stopped=nudged.stopped), tuple(
            round(duals[row], 6) + 0.0 for row in self.balance
        )

    def relax(self) -> tuple[Solved, tuple[float, ...] | None]:
        if self._is_large:
            from auctionlab.studies.commitment.screening import Screening

            if found := Screening(self).relaxation():
                return found
        return self._priced(None, 1)

    def solve(self, gap: float, relaxed: Solved) -> Solved:
        """First among schedules near the relaxation; then, unless one of those is within the gap
        of the relaxation's bound, among all, from the best so far."""
        on, costs = np.array(self.on), np.array(self.columns)[:, 0]
        levels, best = relaxed.values[on], None
        # The gap is a share of the cost, not of the bound.
        good_enough = relaxed.bound / (1 - math.copysign(min(gap, 0.5), relaxed.bound))
        for free in self._neighbourhoods(levels):
            near = self._from(best, gap / 4, self.holding(levels, free))
            near.setOptionValue("objective_target", good_enough)
            near.setOptionValue("mip_max_nodes", _NEARBY_NODES)
            # A large case has little hope of the whole model, so no time is kept for it.
            found = self.run(near, 1 if self._is_large else 0.5)
            best = _cheaper(costs, best, found.values)
            if found.stopped == INTERRUPTED:
                return Solved(best, relaxed.bound, INTERRUPTED)
            if best is not None and costs @ best <= good_enough:
                return Solved(best, relaxed.bound, None)
        found = self.run(self._from(best, gap))
        return Solved(
            _cheaper(costs, best, found.values),
            max(found.bound, relaxed.bound),
            found.stopped,
        )

    def _neighbourhoods(self, levels: Any) -> Iterator[Any]:
        """Which units' hours to decide afresh: those near a fraction or a switch of the
        relaxation; then the fractions, with the quick units that can fill in for them. In a
        large case the fractions alone come first, as they mostly leave choice enough."""
        fractions = is_fractional(levels)
        if self._is_large:
            yield fractions
        switches = abs(np.diff(levels, prepend=levels[:, :1])) > DUST
        hours = np.arange(levels.shape[1])
        near = np.zeros_like(fractions)
        for shift in range(-_NEARBY_HOURS, _NEARBY_HOURS + 1):
            near |= (fractions | switches)[:, (hours + shift).clip(0, hours[-1])]
        yield near
        quick = np.array([[unit.min_up == 1] for unit in self.case.units])
        yield fractions | (quick & fractions.any(axis=0))

    def _from(self, start: Any, gap: float, fixed: dict[int, float] | None = None) -> Any:
        highs = self.highs(whole=True, fixed=fixed)
        highs.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        return highs

    def is_feasible(self) -> bool | None:
        highs = self.highs(whole=True)
        highs.setOptionValue("mip_max_improving_sols", 1)
        solved = self.run(highs)
        return True if solved.values is not None else None if solved.stopped else False

    def schedule(self, values: Any) -> tuple[Schedule, tuple[float, ...] | None]:
        """Dispatch again with the commitment rounded and fixed, which also gives its prices."""
        solved, prices = self._priced(
            {column: round(values[column]) for column in self._whole}, None
        )
        values = values if solved.values is None else solved.values
        on, dispatch = {}, {}
        for unit, own, outputs in zip(self.case.units, self.on, self._output, strict=True):
            on[unit.name] = tuple(bool(round(values[column])) for column in own)
            dispatch[unit.name] = tuple(
                round(float(sum(values[c] * w for c, w in terms)), 8) + 0.0 for terms in outputs
            )
        # Curtailment is shared in proportion to what each renewable could give up.
        shares = [
            (values[column] - low) / (high - low) if high > low else 0
            for column in self._green
            for _, low, high in [self.columns[column]]
        ]
        for name, lows, highs in self.case.renewables:
            dispatch[name] = tuple(
                round(float(low + (high - low) * min(1, max(0, s))), 8)
                for low, high, s in zip(lows, highs, shares, strict=True)
            )
        return Schedule(on, dispatch), prices


def _cheaper(costs: Any, *schedules: Any) -> Any:
    return min((s for s in schedules if s is not None), key=lambda s: costs @ s, default=None)
