"""`self_commit`: a price taker's best schedule, and the one-part bids that pay for its start-ups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import Any, ClassVar

from immutabledict import immutabledict

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, exact, total
from auctionlab.market.fields import list_of
from auctionlab.market.model import Market
from auctionlab.result import Result
from auctionlab.studies.commitment.case import Status, Unit, case_of


@dataclass(frozen=True)
class OwnSchedule:
    """`bids` is the break-even price of each run, in the hours in which the plant has output."""

    on: tuple[bool, ...]
    output: tuple[Fraction, ...]
    profit: Fraction
    bids: tuple[Fraction | None, ...]


@dataclass(frozen=True)
class SelfCommitment(Result):
    _topic: ClassVar[str] = "commitment"

    plants: Mapping[str, OwnSchedule]

    def _entries(self) -> Iterator[dict[str, Any]]:
        return ({"plant": name} | vars(own) for name, own in self.plants.items())


def hourly_series(values: Any, market: Market, field: str) -> tuple[Fraction, ...]:
    series: tuple[Fraction, ...] = list_of(exact)(values, field)
    if len(series) != len(market.demand):
        raise InputError(
            f"{field}: there are {len(series):,} values, but the load has {len(market.demand):,} "
            "periods"
        )
    return series


def internalised_costs(
    unit: Unit, on: Sequence[bool], outputs: Sequence[Fraction]
) -> list[Fraction | None]:
    """Each run's whole cost, with its start-up and the shut-down that ends it, over its energy."""
    switching = unit.switching_costs(on)
    assert switching is not None
    costs: list[Fraction | None] = [None] * len(on)
    for running, run in groupby(range(len(on)), key=on.__getitem__):
        hours = list(run)
        if running and (energy := total(outputs[t] for t in hours)):
            cost = total(switching[0][hours[0] : hours[-1] + 2]) + total(
                unit.running_cost(t, outputs[t]) for t in hours
            )
            for t in hours:
                costs[t] = cost / energy if outputs[t] else None
    return costs


def best_schedule(unit: Unit, prices: Sequence[Fraction]) -> OwnSchedule:
    """Dynamic programming over the hours on or off. Of equal profits, the fewest hours on wins."""
    outputs = [
        unit.minimum + total(width for width, cost in unit.blocks if cost <= price)
        for price in prices
    ]
    best: dict[Status, tuple[Fraction, int, Any]] = {unit.initial: (ZERO, 0, None)}
    for t, price in enumerate(prices):
        earlier, best, margin = best, {}, price * outputs[t] - unit.running_cost(t, outputs[t])
        for status, (profit, rest, history) in earlier.items():
            for now in (False, True):
                if step := unit.step(status, now):
                    reached = profit + margin * now - step[1], rest + (not now), (now, history)
                    if step[0] not in best or reached[:2] > best[step[0]][:2]:
                        best[step[0]] = reached
    profit, _, history = max(best.values(), key=lambda end: end[:2])
    on: list[bool] = []
    while history:
        now, history = history
        on.append(now)
    on.reverse()
    sold = tuple(output * now for output, now in zip(outputs, on, strict=True))
    return OwnSchedule(tuple(on), sold, profit, tuple(internalised_costs(unit, on, sold)))


def self_commit(market: Market, prices: Any) -> SelfCommitment:
    """Each plant's most profitable schedule at these prices, one per period, exactly."""
    series = hourly_series(prices, market, "prices")
    plants = {}
    for unit in case_of(market).units:
        own = best_schedule(unit, series)
        plants[unit.name] = replace(own, profit=own.profit * market.period_hours)
    return SelfCommitment(immutabledict(plants))
