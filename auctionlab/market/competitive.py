"""What buyers would pay if no owner had market power: the yardstick for equilibrium prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from immutabledict import immutabledict

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import values_unmet
from auctionlab.market.costs import schedule_cost
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market, grid_of
from auctionlab.market.scenarios import (
    BusPrices,
    expected,
    expected_bus_prices,
    expected_prices,
    scenario_markets,
)
from auctionlab.result import IF_GIVEN


@dataclass(frozen=True)
class Competitive:
    """The least-cost dispatch, sold in each period at its highest marginal cost, or in a shortage
    at the cap. A buyer who goes without counts as a plant that runs at its value. With lines,
    the prices are the nodal ones if the plants that are started bid their variable costs.

    `payment` includes the `uplift` that plants then still need to cover their costs. On a network,
    `buyers_pay` adds the congestion rent; it is None if load goes unserved.
    """

    prices: tuple[Fraction | None, ...]
    payment: Fraction
    uplift: Fraction
    bus_prices: BusPrices | None = field(default=None, metadata=IF_GIVEN)
    buyers_pay: Fraction | None = field(default=None, metadata=IF_GIVEN)


def marginal_costs(
    market: Market, dispatch: Mapping[str, Sequence[Fraction]]
) -> list[Fraction | None]:
    """In each period, the highest marginal cost of a running plant."""
    return [
        max(
            (
                plant.variable_cost + 2 * plant.quadratic_cost * output
                for plant in market.plants
                if (output := dispatch[plant.name][period])
            ),
            default=None,
        )
        for period in range(len(market.demand))
    ]


def revenue(outputs: Sequence[Fraction], prices: Sequence[Fraction | None]) -> Fraction:
    return total(
        output * price for output, price in zip(outputs, prices, strict=True) if price is not None
    )


def competitive_prices(market: Market, least: LeastCost) -> Competitive:
    if least.scenarios:
        chances, markets = zip(*scenario_markets(market), strict=True)
        each = list(map(competitive_prices, markets, least.scenarios))
        bills = [own.buyers_pay for own in each if own.buyers_pay is not None]
        return Competitive(
            expected_prices(chances, [own.prices for own in each]),
            expected(chances, [own.payment for own in each]),
            expected(chances, [own.uplift for own in each]),
            expected_bus_prices(chances, [own.bus_prices for own in each]),
            expected(chances, bills) if len(bills) == len(each) else None,
        )
    prices, bus_prices = (_on_network if market.lines else _at_one_bus)(market, least)
    sales = uplift = ZERO
    for plant in market.plants:
        outputs = least.dispatch[plant.name]
        own = bus_prices[plant.bus] if bus_prices and plant.bus else prices
        sales += (earned := revenue(outputs, own) * market.period_hours)
        cost = schedule_cost(plant, outputs, market.rules.startups, market.period_hours)
        cost -= plant.startup_cost * (least._saved_starts or {}).get(plant.name, 0)
        uplift += max(ZERO, cost - earned)
    buyers_pay = (
        _bill(market, least, bus_prices) + uplift if bus_prices and not least.unserved else None
    )
    return Competitive(tuple(prices), sales + uplift, uplift, bus_prices, buyers_pay)


def _bill(market: Market, least: LeastCost, bus_prices: BusPrices) -> Fraction:
    """All that is consumed, each at its bus's price."""
    consumed = [(load.bus, load.demand) for load in market.loads]
    if least.bought:
        consumed += [(str(buyer.bus), least.bought[buyer.name]) for buyer in market.buyers]
    return market.period_hours * total(revenue(own, bus_prices[bus]) for bus, own in consumed)


def _at_one_bus(market: Market, least: LeastCost) -> tuple[list[Fraction | None], BusPrices | None]:
    prices = marginal_costs(market, least.dispatch)
    for period, price in enumerate(prices) if least.bought else ():
        values = values_unmet(market, least.bought or {}, period)
        prices[period] = max(values if price is None else [price, *values], default=None)
    for period, load in enumerate(market.demand) if least.unserved else ():
        if total(outputs[period] for outputs in least.dispatch.values()) < load:
            prices[period] = grid_of(market).cap
    return prices, None


def _on_network(market: Market, least: LeastCost) -> tuple[list[Fraction | None], BusPrices | None]:
    from auctionlab.market.network.dispatch import nodal_dispatch, weighted_price

    costs = [
        plant.variable_cost if any(least.dispatch[plant.name]) or not plant.startup_cost else None
        for plant in market.plants
    ]
    periods = range(len(market.demand))
    found = []
    for period in periods:
        # Like the least-cost dispatch, this sheds load only where it must.
        cleared = nodal_dispatch(market, period, costs, None)
        if cleared.unserved:
            cleared = nodal_dispatch(market, period, costs, grid_of(market).cap)
        found.append(cleared.bus_prices)
    by_bus = immutabledict(zip(market.buses, zip(*found, strict=True), strict=True))
    return [weighted_price(market, t, found[t]) for t in periods], by_bus
