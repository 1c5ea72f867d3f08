"""Nodal pricing: each plant bids one price for the day, and is paid the price at its own bus.

The operator picks the dispatch of least cost as bid that keeps every line within its limit. A bus's
price is what its last unit of load adds to that cost.
"""

from auctionlab.auctions.outcome import Bids, NetworkOutcome
from auctionlab.market.competitive import revenue
from auctionlab.market.model import Market, grid_of


def clear(market: Market, bids: Bids) -> NetworkOutcome:
    from auctionlab.market.network.dispatch import bus_positions, nodal_dispatch, weighted_price

    offers, cap = [bids[name][0] for name in market.names], grid_of(market).cap
    periods = [nodal_dispatch(market, t, offers, cap) for t in range(len(market.demand))]
    bus_prices = list(zip(*(period.bus_prices for period in periods), strict=True))
    dispatch, payments = {}, {}
    for plant, (name, bus) in enumerate(zip(market.names, bus_positions(market), strict=False)):
        dispatch[name] = [period.sales[plant] for period in periods]
        payments[name] = revenue(dispatch[name], bus_prices[bus])
    prices = [weighted_price(market, t, period.bus_prices) for t, period in enumerate(periods)]
    return NetworkOutcome(dispatch, payments, prices, periods=periods, bus_prices=bus_prices)
