"""Where a term's values must lie by the auction's rules alone, for a search that stopped early."""

from fractions import Fraction

from auctionlab.auctions.auction import DSC, HORIZONTAL, HSC, Auction, Sequential
from auctionlab.auctions.slices import slices
from auctionlab.exact import ZERO, total
from auctionlab.market.costs import cost_ceiling
from auctionlab.market.model import Market, grid_of
from auctionlab.questions.expressions import Product, Quantity, Term


def floor_by_the_rules(
    term: Term, market: Market, auction: Auction | Sequential
) -> Fraction | None:
    """A value that no equilibrium is below, for one quantity or its negative; else None."""
    match term:
        case Quantity():
            return _ends(term, market, auction)[0]
        case Product((-1, Quantity() as quantity)):
            high = _ends(quantity, market, auction)[1]
            return None if high is None else -high
    return None


def _ends(
    quantity: Quantity, market: Market, auction: Auction | Sequential
) -> tuple[Fraction | None, Fraction | None]:
    if quantity.kind == "cost":
        return None, cost_ceiling(market)
    # Other auctions may pay what they like, and a demand bid can set a price below the floor.
    if auction not in (DSC, HSC, HORIZONTAL) or market.horizontal.demand_bids:
        return None, None
    grid = grid_of(market)
    if quantity.kind == "price":
        return grid.floor, grid.cap
    if quantity.kind == "payment":
        paid_for = [s.height for s in slices(market)] if auction == HORIZONTAL else market.demand
        return total(paid_for) * min(ZERO, grid.floor), total(paid_for) * max(ZERO, grid.cap)
    if quantity.kind == "profit" and market.rules.withdrawal:
        return ZERO, None
    return None, None
