"""What buyers would pay if no owner had market power: the yardstick for equilibrium prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import values_unmet
from auctionlab.market.costs import schedule_cost
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market, grid_of
from auctionlab.market.scenarios import expected, expected_price, scenario_markets


@dataclass(frozen=True)
class Competitive:
    """The least-cost dispatch, sold in each period at its highest marginal cost, or in a shortage
    at the cap. A buyer who goes without counts as a plant that runs at its value.

    `payment` includes the `uplift` that plants then still need to cover their costs.
    """

    prices: tuple[Fraction | None, ...]
    payment: Fraction
    uplift: Fraction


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
    return total(output * price for output, price in zip(outputs, prices, strict=True) if price)


def competitive_prices(market: Market, least: LeastCost) -> Competitive:
    if least.scenarios:
        chances, markets = zip(*scenario_markets(market), strict=True)
        each = list(map(competitive_prices, markets, least.scenarios))
        by_period = zip(*(own.prices for own in each), strict=True)
        return Competitive(
            tuple(expected_price(chances, prices) for prices in by_period),
            expected(chances, [own.payment for own in each]),
            expected(chances, [own.uplift for own in each]),
        )
    prices = marginal_costs(market, least.dispatch)
    for period, price in enumerate(prices) if least.bought else ():
        values = values_unmet(market, least.bought or {}, period)
        prices[period] = max(values if price is None else [price, *values], default=None)
    for period, load in enumerate(market.demand) if least.unserved else ():
        if total(outputs[period] for outputs in least.dispatch.values()) < load:
            prices[period] = grid_of(market).cap
    sales = uplift = ZERO
    for plant in market.plants:
        outputs = least.dispatch[plant.name]
        sales += (earned := revenue(outputs, prices) * market.period_hours)
        cost = schedule_cost(plant, outputs, market.rules.startups, market.period_hours)
        uplift += max(ZERO, cost - earned)
    return Competitive(tuple(prices), sales + uplift, uplift)
