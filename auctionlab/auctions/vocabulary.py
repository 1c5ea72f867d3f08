"""The names that a question may use about one auction of one market."""

from auctionlab.auctions.auction import ON_NETWORKS, Auction, Sequential
from auctionlab.auctions.bids import numbers_per_bid
from auctionlab.auctions.slices import slices
from auctionlab.market.model import Market
from auctionlab.questions.vocabulary import Vocabulary


def vocabulary_of(market: Market, auction: Auction | Sequential) -> Vocabulary:
    names, periods, symbols = (
        (market.names, market.owners),
        len(market.demand),
        market.symbol_values,
    )
    if isinstance(auction, Auction):
        buyers = tuple(buyer.name for buyer in market.buyers)
        bids = auction.bids_per_plant(market) * numbers_per_bid(market, auction)
        buses = market.buses if auction in ON_NETWORKS else ()
        return Vocabulary(
            *names,
            periods,
            "period",
            periods,
            bids,
            bids,
            symbols,
            buyers,
            buses,
            len(market.lines),
        )
    count = len(slices(market))
    certain = 1 if market.rules.ties == "random" else count
    return Vocabulary(*names, periods, "slice", count, count, certain, symbols)
