"""The quickest way to clear every profile of a one-shot auction."""

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import DSC, HSC, TARIFF, Auction
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.enumeration.supply_curves import VerticalTable
from auctionlab.equilibria.enumeration.tariff import tariff_table
from auctionlab.market.coverage import richer_keys
from auctionlab.market.model import Market
from auctionlab.watch import Watch


def table_game(market: Market, auction: Auction, watch: Watch) -> TableGame:
    if auction == TARIFF:
        return tariff_table(market, watch)
    has_arrays = auction in (DSC, HSC) and hsc.pricing(market) in BY_ACCEPTED_BIDS
    return (VerticalTable if has_arrays and not richer_keys(market) else TableGame)(
        market, auction, watch
    )
