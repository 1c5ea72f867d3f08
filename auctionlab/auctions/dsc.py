"""The daily supply curve auction (Elmaghraby and Oren, section 3.1.1).

Each plant bids one price, and that one supply curve clears every period of the day.
"""

from auctionlab.auctions import hsc
from auctionlab.auctions.outcome import Bids, Outcome
from auctionlab.market.model import Market


def clear(market: Market, bids: Bids) -> Outcome:
    periods = len(market.demand)
    return hsc.clear(market, {name: (bid,) * periods for name, (bid,) in bids.items()})
