"""Unit commitment as the columns and rows of a mixed-integer programme.

The formulation is the "tight" family that Knueven, Ostrowski and Watson survey: variables for on,
start and stop; limits that know a run's first and last hours; and starts matched to stops.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from auctionlab.studies.commitment.case import Case, Unit
from auctionlab.watch import Watch

Terms = Iterable[tuple[int, float]]


class Formulation:
    """A column is (cost, low, high), and a row (low, high), with its weights stored by rows."""

    def __init__(self, case: Case, watch: Watch) -> None:
        self.case, self.watch, self.hours = case, watch, range(len(case.demand))
        self.columns: list[tuple[float, float, float]] = []
        self.rows: list[tuple[float, float]] = []
        self.starts, self.indices = [0], list[int]()
        self.weights: list[float] = []
        self.on: list[list[int]] = []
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
        self.balance = np.arange(len(self.rows), len(self.rows) + len(self.hours), dtype=np.int32)
        for t, load in enumerate(map(float, case.demand)):
            self._row(
                [(self._green[t], 1.0), *(term for own in self._output for term in own[t])],
                load,
                load,
            )
        for t, reserve in enumerate(case.reserves):
            self._row(((column, 1.0) for column in self._reserve[t]), math.inf, float(reserve))

    def _column(self, cost: Any, low: float = 0, high: float = 1) -> int:
        self.columns.append((float(cost), low, high))
        return len(self.columns) - 1

    def _row(self, terms: Terms, high: float = 0, low: float = -math.inf) -> None:
        merged: dict[int, float] = {}
        for column, weight in terms:
            merged[column] = merged.get(column, 0) + weight
        kept = {column: weight for column, weight in merged.items() if abs(weight) > 1e-9}
        self.indices += kept
        self.weights += kept.values()
        self.starts.append(len(self.indices))
        self.rows.append((low, high))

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
        self.on.append(on)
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
            # Within the minimum up time there is one start at most, and output climbs from it.
            hours = min(unit.min_up - 1, len(on))
            starts, stops = start[: t + 1][::-1], stop[t + 1 :]
            climb = list(zip(starts, _ramp(span, min(first, up), up, hours), strict=False))
            if climb[1:]:
                self._row(
                    [
                        *raised,
                        (on[t], -span),
                        *climb,
                        *((c, max(0, span - last)) for c in stops[:1]),
                    ]
                )
            descent = list(zip(stops, _ramp(span, min(last, down), down, hours), strict=False))
            if descent[1:]:
                self._row(
                    [*above[t], (on[t], -span), *descent, (start[t], max(0, span - min(first, up)))]
                )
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


def _ramp(span: float, first: float, rate: float, hours: int) -> list[float]:
    """How far output stays under the maximum in each of the first hours of a ramp."""
    shortfalls = (span - first - hour * rate for hour in range(hours))
    return list(takewhile(lambda shortfall: shortfall > 0, shortfalls))


def _negated(terms: Terms) -> list[tuple[int, float]]:
    return [(column, -weight) for column, weight in terms]
