"""`products`: one fleet and load, bought competitively by the hour, the slice and the tranche.

Plants are price takers that offer their cost, and each product clears at the lowest price that
fills it. A slice or a tranche has a known schedule, so a plant spreads its start-ups over the most
that it could win. An hourly bidder cannot know how long it will run, and offers its running cost.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import ClassVar, NamedTuple

from immutabledict import immutabledict

from auctionlab.exact import ZERO, grouped_total, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.costs import count_startups, schedule_cost
from auctionlab.market.coverage import COMMITMENT_KEYS, refuse_plant_keys, refuse_richer_keys
from auctionlab.market.economic_dispatch import Supply, SupplyCurve
from auctionlab.market.least_cost import least_cost_dispatch
from auctionlab.market.model import Market
from auctionlab.market.period_length import per_hour
from auctionlab.result import Result
from auctionlab.studies.tranches.shares import least_cost_shares, one_price, supplies_of
from auctionlab.watch import Progress, Watch


@dataclass(frozen=True)
class Purchase:
    """`uplift` is what plants that run at a loss would need on top of the `payments`."""

    cost: Fraction
    payments: Fraction
    uplift: Fraction
    energy: Mapping[str, Fraction]


@dataclass(frozen=True)
class Products(Result):
    _topic: ClassVar[str] = "tranches"

    least_cost: Fraction
    products: Mapping[str, Purchase]
    market: Market = field(repr=False, metadata=NOT_IN_JSON)

    def _entries(self) -> Iterator[dict[str, object]]:
        return ({"product": name} | vars(purchase) for name, purchase in self.products.items())


class _Sale(NamedTuple):
    outputs: Mapping[Fraction, Sequence[Fraction]]
    revenues: Sequence[Fraction]


def _by_hour(market: Market, supplies: Sequence[Supply], watch: Watch) -> _Sale:
    curve, outputs, prices = SupplyCurve(supplies), {}, {}
    for load in set(market.demand):
        watch.step("buying by the hour")
        outputs[load], prices[load] = curve.outputs(load), one_price(curve.prices(load))
    return _Sale(
        outputs,
        [
            grouped_total(prices[d] * outputs[d][i] for d in market.demand)
            for i in range(len(supplies))
        ],
    )


def _startups(market: Market, level: Fraction) -> list[Fraction]:
    """Each plant's start-up costs for running whenever the load is above this level."""
    starts = 1
    if market.rules.startups == "each":
        starts = count_startups([max(ZERO, load - level) for load in market.demand], "each")
    return [starts * plant.startup_cost for plant in market.plants]


def _by_slice(market: Market, supplies: Sequence[Supply], watch: Watch) -> _Sale:
    loads = sorted(market.demand)
    sold: dict[Fraction, Sequence[Fraction]] = {ZERO: [ZERO] * len(supplies)}
    revenues: list[list[Fraction]] = [[] for _ in supplies]
    for bottom, top in pairwise(sorted({ZERO, *loads})):
        watch.step("buying by the slice")
        hours, offers = len(loads) - bisect_left(loads, top), []
        for supply, before, startup in zip(
            supplies, sold[bottom], _startups(market, bottom), strict=True
        ):
            left = supply.capacity - before
            spread = startup / min(left, top - bottom) if left and not before else ZERO
            offers.append(
                Supply(
                    hours * (supply.linear + 2 * supply.quadratic * before) + spread,
                    hours * supply.quadratic,
                    left,
                )
            )
        curve = SupplyCurve(offers)
        price, won = one_price(curve.prices(top - bottom)), curve.outputs(top - bottom)
        sold[top] = list(map(Fraction.__add__, sold[bottom], won))
        for own, height in zip(revenues, won, strict=True):
            own.append(price * height)
    return _Sale(sold, list(map(grouped_total, revenues)))


def _by_tranche(market: Market, supplies: Sequence[Supply], watch: Watch) -> _Sale:
    energy, peak = total(market.demand), max(market.demand)
    offers = [
        s._replace(linear=s.linear + startup * peak / (energy * min(peak, s.capacity)))
        if s.capacity
        else s
        for s, startup in zip(supplies, _startups(market, ZERO), strict=True)
    ]
    shares, price = least_cost_shares(offers, market.demand)
    outputs = {load: [share * load for share in shares] for load in set(market.demand)}
    return _Sale(outputs, [share * energy * one_price(price) for share in shares])


def products(market: Market, *, progress: Progress | None = None) -> Products:
    """The true cost and the payments under each product definition, exactly."""
    refuse_richer_keys(market, "the study of products")
    refuse_plant_keys(market, COMMITMENT_KEYS, "the study of products")
    supplies, watch, purchases = supplies_of(market), Watch(progress=progress), {}
    least, hours, hourly = least_cost_dispatch(market), market.period_hours, per_hour(market)
    for name, buy in (("hour", _by_hour), ("slice", _by_slice), ("tranche", _by_tranche)):
        outputs, revenues = buy(hourly, supplies, watch)
        schedules = list(zip(*(outputs[load] for load in market.demand), strict=True))
        costs = [
            schedule_cost(p, own, market.rules.startups)
            for p, own in zip(hourly.plants, schedules, strict=True)
        ]
        losses = (max(ZERO, cost - revenue) for cost, revenue in zip(costs, revenues, strict=True))
        energy = (hours * grouped_total(own) for own in schedules)
        cost, paid, uplift = (hours * total(amounts) for amounts in (costs, revenues, losses))
        purchases[name] = Purchase(
            cost, paid, uplift, immutabledict(zip(market.names, energy, strict=True))
        )
    return Products(least.cost, immutabledict(purchases), market)
