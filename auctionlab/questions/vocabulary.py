"""The names that a question may use about one auction of one market."""

from typing import NamedTuple

from auctionlab.auctions.auction import Auction, Sequential
from auctionlab.auctions.bids import numbers_per_bid
from auctionlab.auctions.slices import slices
from auctionlab.market.model import Market


class Vocabulary(NamedTuple):
    """The auction sets so many `prices`, one per `unit`, and each plant makes so many `bids`.

    Only the first `certain_bids` are single numbers: later ones depend on how random ties fell.
    """

    plants: tuple[str, ...]
    owners: tuple[str, ...]
    periods: int
    unit: str
    prices: int
    bids: int
    certain_bids: int


def vocabulary_of(market: Market, auction: Auction | Sequential) -> Vocabulary:
    names, periods = (market.names, market.owners), len(market.demand)
    if isinstance(auction, Auction):
        bids = auction.bids_per_plant(market) * numbers_per_bid(market, auction)
        return Vocabulary(*names, periods, "period", periods, bids, bids)
    count = len(slices(market))
    certain = 1 if market.rules.ties == "random" else count
    return Vocabulary(*names, periods, "slice", count, count, certain)
