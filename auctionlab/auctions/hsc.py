"""The hourly supply curve auction (Elmaghraby and Oren, section 3.1.2).

Each plant bids one price for every period, all at once. Each period clears by itself.
"""

from functools import reduce
from operator import add

from auctionlab.auctions.outcome import Bids, Outcome
from auctionlab.auctions.pricing import pay
from auctionlab.market.merit_order import accept_in_period
from auctionlab.market.model import Market, grid_of


def pricing(market: Market) -> str:
    return market.rules.pricing or "uniform"


def clear(market: Market, bids: Bids) -> Outcome:
    periods, prices, payments, plants = [], [], [], len(market.plants)
    for period in range(len(market.demand)):
        accepted = accept_in_period(market, period, [bids[name][period] for name in market.names])
        price, paid = pay(market, accepted, accepted.bids, pricing(market), grid_of(market).cap)
        periods.append(accepted.quantities[:plants])
        prices.append(price)
        payments.append(paid[:plants])
    dispatch = dict(zip(market.names, zip(*periods, strict=True), strict=True))
    over_the_day = (reduce(add, own) for own in zip(*payments, strict=True))
    return Outcome(dispatch, dict(zip(market.names, over_the_day, strict=True)), prices)
