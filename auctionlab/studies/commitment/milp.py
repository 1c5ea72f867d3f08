"""Unit commitment as a mixed-integer programme on HiGHS.

The formulation is the "tight" family that Knueven, Ostrowski and Watson survey: variables for on,
start and stop; limits that know a run's first and last hour; and starts matched to stops.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from auctionlab.studies.commitment.case import Case, Schedule, Unit
from auctionlab.watch import INTERRUPTED, Watch

Terms = Iterable[tuple[int, float]]
_DUST = 1e-6
# Prices are duals at a slightly lower load, so that at a kink they are its lower end.
_NUDGE = 1e-4
_STATUS = highspy.HighsModelStatus


class Solved(NamedTuple):
    values: Any
    bound: float
    stopped: str | None


class Programme:
    def __init__(self, case: Case, watch: Watch) -> None:
        self.case, self.watch, self.hours = case, watch, range(len(case.demand))
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[tuple[float, float]] = []
        self._starts, self._indices = [0], list[int]()
        self._weights: list[float] = []
        self._on: list[list[int]] = []
        self._whole: list[int] = []
        self._output: list[list[list[tuple[int, float]]]] = []
        self._reserve: list[list[int]] = [[] for _ in self.hours]
        for unit in case.units:
            watch.step("building the model")
            self._add_unit(unit)
        # Renewables are free and alike, so one variable an hour stands for them all.
        self._green = [
            self._column(0, *(sum(float(r[end][t]) for r in case.renewables) for end in (1, 2)))
            for t in self.hours
        ]
        self._balance = np.arange(
            len(self._rows), len(self._rows) + len(self.hours), dtype=np.int32
        )
        for t, load in enumerate(map(float, case.demand)):
            self._row(
                [(self._green[t], 1.0), *(term for own in self._output for term in own[t])],
                load,
                load,
            )
        for t, reserve in enumerate(case.reserves):
            self._row(((column, 1.0) for column in self._reserve[t]), math.inf, float(reserve))

    def _column(self, cost: Any, low: float = 0, high: float = 1) -> int:
        self._columns.append((float(cost), low, high))
        return len(self._columns) - 1

    def _row(self, terms: Terms, high: float = 0, low: float = -math.inf) -> None:
        merged: dict[int, float] = {}
        for column, weight in terms:
            merged[column] = merged.get(column, 0) + weight
        kept = {column: weight for column, weight in merged.items() if abs(weight) > 1e-9}
        self._indices += kept
        self._weights += kept.values()
        self._starts.append(len(self._indices))
        self._rows.append((low, high))

    def _add_unit(self, unit: Unit) -> None:
        was_on, so_far, _ = unit.initial
        held = (unit.min_up if was_on else unit.min_down) - so_far
        on = [
            self._column(
                unit.base_cost + unit.adder(t) * unit.minimum,
                unit.must_run or (was_on and t < held),
                was_on or t >= held,
            )
            for t in self.hours
        ]
        start = [self._column(0 if unit.pays_once else unit.startups[-1][1]) for _ in self.hours]
        too_high = bool(unit.ramps and unit.initial_output > unit.ramps.stop)
        stop = [self._column(unit.shutdown_cost, 0, bool(t) or not too_high) for t in self.hours]
        self._on.append(on)
        self._whole += on + start + stop
        for t in self.hours:
            before = 0.0 if t else float(was_on)
            self._row(
                [(on[t], 1), (start[t], -1), (stop[t], 1), *([(on[t - 1], -1)] if t else [])],
                before,
                before,
            )
            self._row(
                [
                    (on[t], -1),
                    *((column, 1) for column in start[max(0, t - unit.min_up + 1) : t + 1]),
                ]
            )
            self._row(
                [
                    (on[t], 1),
                    *((column, 1) for column in stop[max(0, t - unit.min_down + 1) : t + 1]),
                ],
                1,
            )
        self._add_startup_costs(unit, start, stop)
        self._add_output(unit, on, start, stop)

    def _add_startup_costs(self, unit: Unit, start: Sequence[int], stop: Sequence[int]) -> None:
        coldest_lag, coldest = unit.startups[-1]
        if unit.pays_once:
            ever = self._column(coldest)
            for column in start:
                self._row([(column, 1), (ever, -1)])
            return
        # A start that is matched with a recent stop earns the discount of a warmer start.
        discount = [
            float(unit.startup_cost(off) - coldest) for off in range(min(coldest_lag, len(start)))
        ]
        by_stop: dict[int, list[int]] = {}
        for t, column in enumerate(start):
            options = {
                t - off: discount[off] for off in range(unit.min_down, min(len(discount), t + 1))
            }
            if not unit.initial.on:
                options[-1] = float(unit.startup_cost(unit.initial.hours + t) - coldest)
            matches = {
                stopped: self._column(saving) for stopped, saving in options.items() if saving
            }
            for stopped, match in matches.items():
                by_stop.setdefault(stopped, []).append(match)
            if matches:
                self._row([(column, -1), *((match, 1) for match in matches.values())])
        for stopped, own in by_stop.items():
            self._row(
                [*((match, 1) for match in own), *([(stop[stopped], -1)] if stopped >= 0 else [])],
                stopped < 0,
            )

    def _add_output(
        self, unit: Unit, on: Sequence[int], start: Sequence[int], stop: Sequence[int]
    ) -> None:
        low, span = float(unit.minimum), float(unit.maximum - unit.minimum)
        up, down, first, last = map(float, unit.ramps) if unit.ramps else (math.inf,) * 4
        first, last = first - low, last - low
        blocks = [(float(width), float(price)) for width, price in unit.blocks]
        above: list[list[tuple[int, float]]] = []

        def limit(t: int, terms: Terms, width: float, at_start: float, at_stop: float) -> None:
            """At most `width` when on, and less in a run's first or last hour."""
            terms, first_cut, last_cut = (
                [*terms, (on[t], -width)],
                max(0, width - at_start),
                max(0, width - at_stop),
            )
            cuts = [(first_cut, last_cut)]
            if unit.min_up == 1 and first_cut and last_cut:
                cuts = [
                    (first_cut, max(0, last_cut - first_cut)),
                    (max(0, first_cut - last_cut), last_cut),
                ]
            for starting, stopping in cuts:
                self._row(
                    [
                        *terms,
                        (start[t], starting),
                        *((column, stopping) for column in stop[t + 1 : t + 2]),
                    ]
                )

        for t in self.hours:
            above.append(
                [
                    (self._column(price + float(unit.adder(t)), 0, width), 1.0)
                    for width, price in blocks
                ]
            )
            below = 0.0
            for term, (width, _) in zip(above[t], blocks, strict=True):
                limit(
                    t,
                    [term],
                    width,
                    max(0, min(first, up) - below),
                    max(0, min(last, down) - below),
                )
                below += width
            raised = list(above[t])
            if self.case.reserves and self.case.reserves[t]:
                self._reserve[t].append(self._column(0, 0, span))
                raised.append((self._reserve[t][-1], 1.0))
            if not unit.ramps and len(raised) == len(above[t]):
                continue
            limit(t, raised, span, min(first, up), last)
            earlier = above[t - 1] if t else []
            initial = 0.0 if t else float(unit.initial_output) - low * unit.initial.on
            if up < span - initial:
                self._row(
                    [*raised, *_negated(earlier), (on[t], -up), (start[t], max(0, up - first))],
                    initial,
                )
            if down < span and t:
                self._row(
                    [
                        *earlier,
                        *_negated(above[t]),
                        (on[t - 1], -down),
                        (stop[t], max(0, down - last)),
                    ]
                )
            elif down < initial:
                self._row(_negated(above[t]), down - initial)
        self._output.append([[(on[t], low), *above[t]] for t in self.hours])

    def _highs(self, *, whole: bool, fixed: dict[int, float] | None = None) -> Any:
        model, columns, rows = (
            highspy.HighsLp(),
            np.array(self._columns, float),
            np.array(self._rows, float),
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
        """First among the schedules that keep what the relaxation already decides; then, unless
        that is within the gap of the relaxation's bound, among all, from that start."""
        on, costs = np.ravel(self._on), np.array(self._columns)[:, 0]
        decided = {
            int(c): round(relaxed.values[c])
            for c in on
            if min(relaxed.values[c], 1 - relaxed.values[c]) < _DUST
        }
        good_enough = relaxed.bound + gap * abs(relaxed.bound)
        near = self._highs(whole=True, fixed=decided)
        near.setOptionValue("mip_rel_gap", gap / 2)
        near.setOptionValue("objective_target", good_enough)
        near.setOptionValue("mip_max_nodes", 200)
        start = self._run(near, 0.5)
        if start.stopped == INTERRUPTED or (
            start.values is not None and costs @ start.values <= good_enough
        ):
            return Solved(
                start.values, relaxed.bound, INTERRUPTED if start.stopped == INTERRUPTED else None
            )
        highs = self._highs(whole=True)
        highs.setOptionValue("mip_rel_gap", gap)
        if start.values is not None:
            highs.setSolution(len(costs), np.arange(len(costs), dtype=np.int32), start.values)
        best = self._run(highs)
        return Solved(
            start.values if best.values is None else best.values,
            max(best.bound, relaxed.bound),
            best.stopped,
        )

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


def _negated(terms: Terms) -> list[tuple[int, float]]:
    return [(column, -weight) for column, weight in terms]
