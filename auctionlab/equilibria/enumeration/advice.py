"""What to try when a grid is too fine. The advice is tested before it is given."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from math import prod

from auctionlab.auctions.auction import Auction
from auctionlab.auctions.bids import bid_grids, one_shot_menus
from auctionlab.errors import InputError
from auctionlab.exact import as_typed
from auctionlab.market.model import Market, grid_of
from auctionlab.watch import LimitReached, Watch

# Into how many ticks the bids' range is cut. These give ticks that are short decimals.
_TICKS = (1, 2, 4, 5, 10, 20, 25, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000, 50_000)
_SECONDS = 3


def coarser_grid(market: Market, is_within_reach: Callable[[Market, Watch], bool]) -> str:
    """Name a tick at which the same work is not refused, or say that there is none."""
    grid, watch, fitting = grid_of(market), Watch(_SECONDS), []
    with suppress(LimitReached):
        for ticks in (ticks for ticks in _TICKS if ticks < grid.top):
            tick = (grid.cap - grid.floor) / ticks
            if any(adder.amount % tick for adder in market.horizontal.adders):
                continue
            try:
                if not is_within_reach(market.with_grid(tick=tick), watch):
                    break
            except InputError:
                break
            fitting.append(tick)
    if not fitting:
        return "no coarser tick was found that helps, so try fewer plants or periods"
    # The finest that fits can take an hour.
    return f"try a coarser tick, such as --tick {as_typed(fitting[-2 if fitting[2:] else -1])}"


def fewer_profiles(
    market: Market, auction: Auction, fleets: Iterable[Iterable[int]], limit: int
) -> str:
    """`coarser_grid` for a limit on the ways in which each of these sets of plants can bid."""

    def is_within_reach(coarser: Market, _: Watch) -> bool:
        sizes = [menu.size for menu in one_shot_menus(coarser, bid_grids(coarser, auction))]
        bids = auction.bids_per_plant(market)
        return all(prod(sizes[plant] for plant in fleet) ** bids <= limit for fleet in fleets)

    return coarser_grid(market, is_within_reach)
