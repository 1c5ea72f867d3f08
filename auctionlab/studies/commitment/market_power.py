"""`market_power`: observed prices against benchmarks that know, or ignore, commitment costs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, ClassVar

from immutabledict import immutabledict

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, exact, non_negative, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.fields import count, is_list, list_of, one_of, optional
from auctionlab.market.model import Market
from auctionlab.result import Result
from auctionlab.studies.commitment import plain
from auctionlab.studies.commitment.case import Case, Schedule, case_of
from auctionlab.studies.commitment.central import find_commitment
from auctionlab.studies.commitment.self_commitment import hourly_series, internalised_costs
from auctionlab.watch import INTERRUPTED, Progress, Watch

STYLES = ("california", "new-england")


@dataclass(frozen=True)
class Benchmark:
    """Means are weighted by load. It `accuses` if the markup exceeds the tolerance."""

    prices: tuple[Fraction | None, ...]
    mean: Fraction
    markup: Fraction
    accuses: bool


@dataclass(frozen=True)
class BidExcess:
    """A bid above the plant's cost, or None if withheld, in an hour (from 1) when it should run."""

    plant: str
    hour: int
    bid: Fraction | None
    cost: Fraction


@dataclass(frozen=True)
class MarketPower(Result):
    """Of the naive markup, commitment under the market's `style` explains `explained`, and
    `unexplained` is left. HiGHS chooses the schedules; prices on them are exact."""

    _topic: ClassVar[str] = "commitment"

    style: str
    observed: tuple[Fraction, ...]
    observed_mean: Fraction
    benchmarks: Mapping[str, Benchmark]
    explained: Fraction
    unexplained: Fraction
    suspect_bids: tuple[BidExcess, ...] | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)

    def _entries(self) -> Iterator[dict[str, Any]]:
        return ({"benchmark": name} | vars(found) for name, found in self.benchmarks.items())


def least_cost_schedule(case: Case, watch: Watch) -> tuple[Schedule, tuple[Fraction | None, ...]]:
    """HiGHS's commitment, with its exact dispatch and prices."""
    found = find_commitment(case, watch)
    if found.stopped == INTERRUPTED:
        raise KeyboardInterrupt
    if found.stopped or not (
        done := plain.dispatch_exactly(case, list(zip(*found.on.values(), strict=True)))
    ):
        raise InputError("HiGHS gave no schedule that holds in exact numbers")
    return done


def _days(
    case: Case, lengths: Sequence[int], watch: Watch
) -> Iterator[tuple[Case, Schedule, Sequence[Fraction | None]]]:
    """Each day is committed by itself, from the state in which the day before ended."""
    units = case.units
    for number, (start, end) in enumerate(pairwise(accumulate(lengths, initial=0)), 1):
        watch.subject, today = f"day {number}", Case(case.demand[start:end], units)
        try:
            schedule, prices = least_cost_schedule(today, watch)
        except InputError as error:
            raise InputError(f"{watch.subject}: {error}") from None
        yield today, schedule, prices
        ends = ((unit, unit.switching_costs(schedule.on[unit.name])) for unit in units)
        units = tuple(
            replace(unit, initial=last[1]._replace(started=False)) for unit, last in ends if last
        )


def market_power(
    market: Market,
    prices: Any,
    *,
    style: str,
    bids: Any = None,
    day: Any = None,
    tolerance: Any = "0.05",
    progress: Progress | None = None,
) -> MarketPower:
    """Compare observed prices, one per period, with three benchmarks built on true costs.

    - "naive": the merit order of marginal costs.
    - "california": one-part bids. Each run of the least-cost schedule spreads its start-up and
      shut-down over its actual output, and the highest such cost sets the price.
    - "new-england": central commitment, priced with the commitment fixed.

    `bids` gives plants' prices per period, to compare with internalised costs (California) or
    marginal costs (New England). A price or bid is suspect above its benchmark by `tolerance`,
    as a share of it. `day` is the number of periods in a day, or a list of each day's;
    by default a day has 24 hours.
    """
    style = one_of(*STYLES)(style, "style")
    observed, case, slack = (
        hourly_series(prices, market, "prices"),
        case_of(market),
        non_negative(tolerance, "tolerance"),
    )
    offered = None if bids is None else _read_bids(market, bids)
    day = math.ceil(24 / market.period_hours) if day is None else day
    fixed: list[Fraction | None] = []
    costs: dict[str, list[Fraction | None]] = {name: [] for name in market.names}
    for today, schedule, hourly in _days(
        case, _day_lengths(day, len(observed)), Watch(progress=progress)
    ):
        fixed += hourly
        for unit in today.units:
            costs[unit.name] += internalised_costs(
                unit, schedule.on[unit.name], schedule.dispatch[unit.name]
            )
    highest = [
        max((cost for cost in hour if cost is not None), default=None)
        for hour in zip(*costs.values(), strict=True)
    ]

    def mean(series: Sequence[Fraction | None]) -> Fraction:
        return total(
            load * (price or ZERO) for load, price in zip(market.demand, series, strict=True)
        ) / total(market.demand)

    def benchmark(series: Sequence[Fraction | None]) -> Benchmark:
        markup = mean(observed) - mean(series)
        return Benchmark(tuple(series), mean(series), markup, markup > slack * abs(mean(series)))

    found = {
        "naive": benchmark(plain.merit_order_prices(case)),
        "california": benchmark(highest),
        "new-england": benchmark(fixed),
    }
    suspects = []
    for plant in market.plants:
        for hour, (bid, cost) in enumerate(
            zip((offered or {}).get(plant.name, ()), costs[plant.name], strict=False), 1
        ):
            fair = cost if style == "california" else plant.variable_cost
            if (
                cost is not None
                and fair is not None
                and (bid is None or bid - fair > slack * abs(fair))
            ):
                suspects.append(BidExcess(plant.name, hour, bid, fair))
    explained = found["naive"].markup - found[style].markup
    return MarketPower(
        style,
        observed,
        mean(observed),
        immutabledict(found),
        explained,
        found[style].markup,
        None if offered is None else tuple(suspects),
        market,
    )


def _day_lengths(day: Any, periods: int) -> Sequence[int]:
    if not is_list(day):
        return [count(day, "day")] * -(-periods // count(day, "day"))
    lengths: Sequence[int] = list_of(count)(day, "day")
    if sum(lengths) != periods:
        raise InputError(
            f"day: these days have {sum(lengths):,} periods, but the load has {periods:,}"
        )
    return lengths


def _read_bids(market: Market, bids: Any) -> dict[str, Sequence[Fraction | None]]:
    if not isinstance(bids, Mapping):
        raise InputError("bids: expected each plant's list of prices, by its name")
    rows = {name: list_of(optional(exact))(row, f"bids.{name}") for name, row in bids.items()}
    for name, row in rows.items():
        if name not in market.names:
            raise InputError(f"bids: {unknown('plant', name, market.names)}")
        if len(row) != len(market.demand):
            raise InputError(f"bids.{name}: expected {len(market.demand)} prices, got {len(row)}")
    return rows
