"""What an outcome on a network adds to the usual amounts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from auctionlab.exact import ZERO, total
from auctionlab.market.model import Market
from auctionlab.market.scenarios import BusPrices, expected, expected_bus_prices
from auctionlab.questions.expressions import NETWORK_MONEY
from auctionlab.result import IF_GIVEN

Flows = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True, kw_only=True)
class OnNetwork:
    """These fields are None without a network. Prices and `flows` are by period; a flow is positive
    from its line's ``from`` to its ``to``.

    What `buyers_pay` is the plants' payment, and the `congestion_rent` that the operator keeps by
    buying at some buses and selling at others. The `redispatch_cost` is part of the payment.
    """

    bus_prices: BusPrices | None = field(default=None, metadata=IF_GIVEN)
    flows: Flows | None = field(default=None, metadata=IF_GIVEN)
    congestion_rent: Fraction | None = field(default=None, metadata=IF_GIVEN)
    redispatch_cost: Fraction | None = field(default=None, metadata=IF_GIVEN)
    buyers_pay: Fraction | None = field(default=None, metadata=IF_GIVEN)


def network_fields(outcome: OnNetwork) -> dict[str, Any]:
    return {key: getattr(outcome, key) for key in ("bus_prices", "flows", *NETWORK_MONEY)}


def congestion_rent(market: Market, bus_prices: BusPrices, flows: Flows) -> Fraction:
    """What each bus takes from the lines, at its price. A bus without a price takes nothing."""
    rent = ZERO
    for period in range(len(market.demand)):
        taken = dict.fromkeys(market.buses, ZERO)
        for line, flow in zip(market.lines, flows, strict=True):
            taken[line.from_] -= flow[period]
            taken[line.to] += flow[period]
        prices = ((bus, bus_prices[bus][period]) for bus in market.buses)
        rent += total(price * taken[bus] for bus, price in prices if price is not None)
    return rent * market.period_hours


def expected_on_network(chances: Sequence[Fraction], draws: Sequence[Any]) -> dict[str, Any]:
    """The fields of `OnNetwork`, over these draws."""
    if draws[0].bus_prices is None:
        return {}

    by_line = zip(*(draw.flows for draw in draws), strict=True)
    return {
        "bus_prices": expected_bus_prices(chances, [draw.bus_prices for draw in draws]),
        "flows": tuple(
            tuple(expected(chances, flows) for flows in zip(*days, strict=True)) for days in by_line
        ),
        **{key: expected(chances, [getattr(own, key) for own in draws]) for key in NETWORK_MONEY},
    }
