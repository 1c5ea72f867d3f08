"""`tranche`: the least-cost shares of the load and their price, against hourly dispatch.

A share s of every hour costs a·s·Σl + b·s²·Σl². With the *effective load* Σl²/Σl, that makes the
tranche problem one economic dispatch, with each capacity scaled by effective load over peak.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar

from immutabledict import immutabledict

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, grouped_total, show, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.coverage import COMMITMENT_KEYS, refuse_plant_keys, refuse_richer_keys
from auctionlab.market.economic_dispatch import Prices, Supply, SupplyCurve
from auctionlab.market.model import Market
from auctionlab.result import Result

_LISTED_OUTPUTS = 50_000


@dataclass(frozen=True)
class TrancheResult(Result):
    """A price is an interval (low, high), which is wider than a point only at a kink; None is no
    bound. Comparisons and the mean use the low ends, and the high end in an hour without load.
    """

    _topic: ClassVar[str] = "tranches"

    shares: Mapping[str, Fraction]
    cost: Fraction
    price: Prices
    payment: Prices
    dispatch_cost: Fraction
    extra_cost: Fraction
    hourly_prices: tuple[Prices, ...]
    hourly_payment: Prices
    mean_price: Fraction
    hours_below: Fraction
    peak_shares: Mapping[str, Fraction]
    dispatch: Mapping[str, tuple[Fraction, ...]] | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)


def supplies_of(market: Market) -> list[Supply]:
    """Refuse a load that cannot be served. An unlimited plant never reaches its capacity here."""
    peak = max(market.demand)
    supplies = [
        Supply(p.variable_cost, p.quadratic_cost, 2 * peak if p.capacity is None else p.capacity)
        for p in market.plants
    ]
    if (short := peak - total(supply.capacity for supply in supplies)) > 0:
        raise InputError(
            f"demand: the load of {show(peak)} in hour {market.demand.index(peak) + 1} is "
            f"{show(short)} above the fleet's capacity"
        )
    return supplies


def one_price(prices: Prices) -> Fraction:
    low, high = prices
    assert low is not None or high is not None
    return high or ZERO if low is None else low


def largest_share(supply: Supply, peak: Fraction) -> Fraction:
    return supply.capacity / peak


def share_cost(supply: Supply, share: Fraction, energy: Fraction, squares: Fraction) -> Fraction:
    """For loads that add up to `energy`, and whose squares add up to `squares`."""
    return share * (supply.linear * energy + supply.quadratic * share * squares)


def least_cost_shares(
    supplies: Sequence[Supply], loads: Sequence[Fraction]
) -> tuple[list[Fraction], Prices]:
    effective, peak = total(load * load for load in loads) / total(loads), max(loads)
    curve = SupplyCurve([s._replace(capacity=largest_share(s, peak) * effective) for s in supplies])
    return [output / effective for output in curve.outputs(effective)], curve.prices(effective)


def tranche(market: Market, *, dispatch: bool | None = None) -> TrancheResult:
    """Compare buying fixed shares of the load with dispatching it by the hour, exactly.

    `dispatch` asks for every plant's hourly output; by default it is given up to 50,000 numbers.
    The time is O((plants + hours) log plants) without them.
    """
    refuse_richer_keys(market, "the tranche study")
    refuse_plant_keys(market, ("startup_cost", *COMMITMENT_KEYS), "the tranche study")
    supplies, loads, peak = supplies_of(market), market.demand, max(market.demand)
    shares, price = least_cost_shares(supplies, loads)
    energy, squares = total(loads), total(load * load for load in loads)
    hours = market.period_hours
    cost = hours * grouped_total(
        share_cost(s, share, energy, squares) for share, s in zip(shares, supplies, strict=True)
    )
    curve = SupplyCurve(supplies)
    at_load = {load: curve.prices(load) for load in set(loads)}
    hourly, dispatch_cost = tuple(at_load[load] for load in loads), hours * curve.total_cost(loads)

    def paid(end: int) -> Fraction | None:
        ends = [(prices[end], load) for prices, load in zip(hourly, loads, strict=True) if load]
        bounded = [price * load for price, load in ends if price is not None]
        return hours * grouped_total(bounded) if len(bounded) == len(ends) else None

    schedules = None
    if dispatch or (dispatch is None and len(loads) * len(supplies) <= _LISTED_OUTPUTS):
        outputs = {load: curve.outputs(load) for load in at_load}
        schedules = immutabledict(
            zip(market.names, zip(*(outputs[load] for load in loads), strict=True), strict=True)
        )
    low, high = (None if end is None else end * energy * hours for end in price)
    return TrancheResult(
        shares=immutabledict(zip(market.names, shares, strict=True)),
        cost=cost,
        price=price,
        payment=(low, high),
        dispatch_cost=dispatch_cost,
        extra_cost=cost - dispatch_cost,
        hourly_prices=hourly,
        hourly_payment=(paid(0), paid(1)),
        mean_price=grouped_total(map(one_price, hourly)) / len(loads),
        hours_below=Fraction(
            sum(one_price(prices) < one_price(price) for prices in hourly), len(loads)
        ),
        peak_shares=immutabledict(
            zip(market.names, (x / peak for x in curve.outputs(peak)), strict=True)
        ),
        dispatch=schedules,
        market=market,
    )
