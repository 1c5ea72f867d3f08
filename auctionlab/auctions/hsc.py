"""The hourly supply curve auction (Elmaghraby and Oren, section 3.1.2).

Each plant bids one price for every period, all at once. Each period clears by itself.
"""

from auctionlab.auctions.outcome import Bids, Outcome
from auctionlab.auctions.pricing import pay
from auctionlab.exact import ZERO
from auctionlab.market.merit_order import accept, period_tie_order
from auctionlab.market.model import Market, capacities, grid_of


def pricing(market: Market) -> str:
    return market.rules.pricing or "uniform"


def clear(market: Market, bids: Bids) -> Outcome:
    periods, prices = [], []
    payments = dict.fromkeys(market.names, ZERO)
    for period, load in enumerate(market.demand):
        offers = [bids[name][period] for name in market.names]
        accepted = accept(load, offers, capacities(market), period_tie_order(market, load))
        price, paid = pay(market, accepted, offers, pricing(market), grid_of(market).cap)
        periods.append(accepted.quantities)
        prices.append(price)
        for name, amount in zip(market.names, paid, strict=True):
            payments[name] += amount
    dispatch = dict(zip(market.names, zip(*periods, strict=True), strict=True))
    return Outcome(dispatch, payments, prices)
