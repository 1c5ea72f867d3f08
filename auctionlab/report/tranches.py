"""Descriptions of the results of `tranche`, `segments` and `products`."""

from collections.abc import Iterator

from auctionlab.exact import grouped
from auctionlab.market.economic_dispatch import Prices
from auctionlab.report.blocks import Block, Table, by_name, cell, counted, describe, series, titled
from auctionlab.report.markets import periods
from auctionlab.studies.tranches.products import Products
from auctionlab.studies.tranches.segments import SegmentResult
from auctionlab.studies.tranches.shares import TrancheResult

_HOURS_SHOWN = 24


def interval(prices: Prices) -> str:
    low, high = prices
    if low == high:
        return cell(low)
    return (
        f"up to {cell(high)}"
        if low is None
        else f"{cell(low)} or more"
        if high is None
        else f"{cell(low)} to {cell(high)}"
    )


@describe.register
def _(result: TrancheResult) -> Iterator[Block]:
    market = result.market
    yield titled(market.name, "tranches against hourly dispatch")
    yield Table(
        ["plant", "tranche share", "share at the peak"],
        [[n, grouped(result.shares[n]), grouped(result.peak_shares[n])] for n in market.names],
    )
    yield Table(
        ["", "by the tranche", "by the hour"],
        [
            ["cost", grouped(result.cost, 2), grouped(result.dispatch_cost, 2)],
            ["price", interval(result.price), f"mean {grouped(result.mean_price)}"],
            ["consumers pay", interval(result.payment), interval(result.hourly_payment)],
        ],
    )
    count = len(market.demand)
    whole = counted(count, "hour") if market.period_hours == 1 else periods(market)
    yield (
        f"Tranches cost {grouped(result.extra_cost, 2)} more. The hourly price is below the "
        f"tranche price in {result.hours_below * count} of {whole} "
        f"({float(result.hours_below):.1%})."
    )
    if result.dispatch and count <= _HOURS_SHOWN:
        rows = zip(market.demand, result.hourly_prices, *result.dispatch.values(), strict=True)
        yield Table(
            ["hour" if market.period_hours == 1 else "period", "load", "price", *market.names],
            [
                [str(n), grouped(load), interval(p), *map(grouped, xs)]
                for n, (load, p, *xs) in enumerate(rows, 1)
            ],
        )


@describe.register
def _(result: SegmentResult) -> Iterator[Block]:
    yield Table(
        ["generator", "efficient, by segment", "as tranches"],
        [
            [name, series(own), series(result.allocation[name]) if result.allocation else "-"]
            for name, own in result.efficient_allocation.items()
        ],
    )
    yield f"The least cost is {grouped(result.least_cost)}. " + (
        f"The cheapest tranches cost {cell(result.cost)}, with shares "
        f"{', '.join(by_name(result.shares))}."
        if result.shares
        else "No tranches can serve the load."
    )
    if result.excluded:
        yield f"Excluded from tranches, for want of a segment: {', '.join(result.excluded)}."


@describe.register
def _(result: Products) -> Iterator[Block]:
    yield titled(result.market.name, "product definitions under competition")
    yield Table(
        ["bought by the", "cost", "over the least", "payments", "uplift for losses"],
        [
            [
                name,
                *(
                    grouped(v, 2)
                    for v in (p.cost, p.cost - result.least_cost, p.payments, p.uplift)
                ),
            ]
            for name, p in result.products.items()
        ],
    )
