"""Hourly bids, priced halfway between the last accepted and the first rejected bid.

auctionlab solve small_market.toml --auction hourly_midpoint.py --tick 0.01
"""

import auctionlab as al

hourly = True
separable = True


def clear(market, bids):
    dispatch = {name: [] for name in market.names}
    payments = dict.fromkeys(market.names, 0)
    prices = []
    for period, load in enumerate(market.demand):
        offers = {name: row[period] for name, row in bids.items() if row[period] is not None}
        outputs = al.merit_order(market, offers, load)
        first = min((offers[name] for name in offers if not outputs[name]), default=market.bids.cap)
        last = max((offers[name] for name in offers if outputs[name]), default=first)
        prices.append((last + first) / 2)
        for name, output in outputs.items():
            dispatch[name].append(output)
            payments[name] += prices[-1] * output
    return al.Outcome(dispatch, payments, prices)
