"""Tables of the prices, flows and money on a network."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from auctionlab.auctions.auction import ZONAL
from auctionlab.auctions.network_results import OnNetwork
from auctionlab.equilibria.results import Ranges, Solution
from auctionlab.exact import grouped
from auctionlab.market.model import Market
from auctionlab.market.network_keys import Line
from auctionlab.questions.expressions import NETWORK_MONEY
from auctionlab.report.blocks import Block, Table, cell, series

_MOST_BUSES, _MOST_LINES, _MOST_RANGES = 12, 16, 24
MONEY_ON_NETWORKS = (
    "The payment goes to plants, and includes the cost of redispatch; buyers pay that and the "
    "congestion rent."
)


def money_in(ranges: Ranges) -> Sequence[str]:
    return NETWORK_MONEY if ranges.bus_prices else ()


def has_one_price(solution: Solution) -> bool:
    return solution.auction == ZONAL.name


def is_congested(line: Line, flows: Sequence[Fraction]) -> bool:
    return any(abs(flow) == line.limit for flow in flows)


def _telling_buses(market: Market, heights: Sequence[Fraction], most: int) -> list[str]:
    """All, or of many the lowest and the highest."""
    if len(market.buses) <= most:
        return list(market.buses)
    rising = sorted(range(len(heights)), key=heights.__getitem__)
    return [market.buses[k] for k in rising[: most // 2] + rising[-(most // 2) :]]


def ranged_bus_prices(market: Market, ranges: Ranges) -> list[tuple[str, int]]:
    """The buses and periods whose ranges are shown."""
    assert ranges.bus_prices
    highest = [max(high or Fraction() for _, high in own) for own in ranges.bus_prices.values()]
    most = max(2, min(_MOST_BUSES, _MOST_RANGES // len(market.demand)))
    return [
        (b, t) for b in _telling_buses(market, highest, most) for t in range(len(market.demand))
    ]


def network_tables(market: Market, outcome: OnNetwork) -> Iterator[Block]:
    if not (market.lines and outcome.bus_prices and outcome.flows):
        return
    prices = outcome.bus_prices
    if len(set(prices.values())) > 1:
        highest = [max(price or Fraction() for price in own) for own in prices.values()]
        shown = _telling_buses(market, highest, _MOST_BUSES)
        yield Table(["bus", "price, by period"], [[bus, series(prices[bus])] for bus in shown])
        if len(shown) < len(prices):
            yield f"These are the cheapest and the dearest of {len(prices):,} buses; --json has all."
    lines = list(enumerate(zip(market.lines, outcome.flows, strict=True), 1))
    if len(lines) > _MOST_LINES:
        lines = [(number, own) for number, own in lines if is_congested(*own)]
        yield f"Lines at their limits: {len(lines):,} of {len(market.lines):,}. --json has all flows."
    if lines:
        yield Table(
            ["line", "from", "to", "flow, by period", "limit", ""],
            [
                [
                    str(number),
                    line.from_,
                    line.to,
                    series(flows),
                    cell(line.limit),
                    "congested" * is_congested(line, flows),
                ]
                for number, (line, flows) in lines
            ],
        )
    pay, rent, redispatch = (
        grouped(amount or 0)
        for amount in (outcome.buyers_pay, outcome.congestion_rent, outcome.redispatch_cost)
    )
    yield f"Buyers pay {pay}. The congestion rent is {rent}, and redispatch costs {redispatch}."
