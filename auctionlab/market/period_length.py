"""Two ways to restate a market whose periods are not an hour long as one whose periods are.

Loads and outputs are power. Energy and running costs grow with a period's length, and start-up
costs do not. Code that knows nothing of this can work on either of these markets, in which the
bids, the prices and every choice are the same as in the true one.
"""

from dataclasses import replace

from auctionlab.exact import ONE
from auctionlab.market.copies import kept_with_market, unchecked
from auctionlab.market.model import Market


def per_hour(market: Market) -> Market:
    """Outputs are the true ones. Money and energy are the true ones over `period_hours`."""
    return market if market.period_hours == 1 else _per_hour(market)


@kept_with_market
def _per_hour(market: Market) -> Market:
    hours = market.period_hours
    plants = (
        unchecked(p, startup_cost=p.startup_cost / hours, shutdown_cost=p.shutdown_cost / hours)
        for p in market.plants
    )
    return replace(market, plants=tuple(plants), period_hours=ONE)


def in_energy(market: Market) -> Market:
    """Money and energy are the true ones. Outputs are the true ones times `period_hours`."""
    if (hours := market.period_hours) == 1:
        return market
    plants = (
        replace(
            p, capacity=p.capacity and p.capacity * hours, quadratic_cost=p.quadratic_cost / hours
        )
        for p in market.plants
    )
    demand = tuple(load * hours for load in market.demand)
    return replace(market, demand=demand, plants=tuple(plants), period_hours=ONE)
