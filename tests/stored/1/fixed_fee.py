"""Each plant that runs is paid its bid and a fee."""

from fractions import Fraction

import auctionlab as al

FEE = Fraction(1, 2)


def clear(market, bids):
    offers = {name: bid for name, (bid,) in bids.items() if bid is not None}
    hours = [al.merit_order(market, offers, load) for load in market.demand]
    dispatch = {name: [hour[name] for hour in hours] for name in offers}
    return al.Outcome(dispatch, {n: (offers[n] + FEE) * sum(own) for n, own in dispatch.items()})
