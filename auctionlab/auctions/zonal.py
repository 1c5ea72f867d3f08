"""Zonal pricing with redispatch: one price for the whole network, as if it had no lines.

The market clears as DSC. The operator then moves to the nodal dispatch, which the lines can carry.
A plant that it turns up is paid its bid for that, and one that it turns down pays its bid back.
"""

from auctionlab.auctions import dsc
from auctionlab.auctions.outcome import Bids, NetworkOutcome
from auctionlab.exact import ZERO, total
from auctionlab.market.model import Market, grid_of


def clear(market: Market, bids: Bids) -> NetworkOutcome:
    from auctionlab.market.network.dispatch import nodal_dispatch

    first = dsc.clear(market, bids)
    offers, cap = [bids[name][0] for name in market.names], grid_of(market).cap
    periods = [
        nodal_dispatch(market, t, offers, cap, priced=False) for t in range(len(market.demand))
    ]
    dispatch, payments, redispatch_cost = {}, {}, ZERO
    for plant, (name, bid) in enumerate(zip(market.names, offers, strict=True)):
        dispatch[name] = [period.sales[plant] for period in periods]
        change = total(dispatch[name]) - total(first.dispatch[name])
        settled = ZERO if bid is None else bid * change
        payments[name] = first.payments[name] + settled
        redispatch_cost += settled
    return NetworkOutcome(
        dispatch,
        payments,
        first.prices,
        periods=periods,
        bus_prices=[first.prices] * len(market.buses),
        redispatch_cost=redispatch_cost,
    )
