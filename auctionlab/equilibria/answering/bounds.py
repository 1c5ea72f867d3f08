"""Where the answers must lie after an early stop, by what was proven and by the auction's rules."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.auctions.auction import DSC, HORIZONTAL, HSC, TARIFF, Auction, Sequential
from auctionlab.auctions.bids import fixed_bids
from auctionlab.equilibria.answering.findings import Findings, as_ranges
from auctionlab.equilibria.results import Bounds, Range
from auctionlab.exact import ZERO
from auctionlab.market.costs import cost_ceiling, cost_floor, most_energy
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market, grid_of
from auctionlab.market.price_takers import offers
from auctionlab.questions.expressions import COST, Product, Quantity, Term, negated


class Enclosures(NamedTuple):
    findings: Findings
    market: Market
    auction: Auction | Sequential

    def lowest(self, term: Term) -> Range:
        """Where the term's least value lies: above what is proven, and at most what was seen."""
        extreme = self.findings.extremes[term]
        if extreme.proven:
            return extreme.lowest, extreme.lowest
        floors = extreme.floor, _floor_by_the_rules(term, self.market, self.auction)
        floor = max((floor for floor in floors if floor is not None), default=None)
        if floor is not None and extreme.lowest is not None:
            floor = min(floor, extreme.lowest)
        return floor, extreme.lowest

    def highest(self, term: Term) -> Range:
        return mirrored(self.lowest(negated(term)))

    def bounds(
        self, least: LeastCost | None, optimum: Range | None, ranged: Sequence[Quantity]
    ) -> Bounds:
        (low, best), (worst, high) = self.lowest(COST), self.highest(COST)
        # Where every plant must bid, these auctions serve all that the fleet can.
        must_bid = not (self.market.rules.withdrawal or offers(self.market))
        if least and self.auction in (DSC, HSC, TARIFF) and must_bid:
            low = least.cost if low is None else max(low, least.cost)
        outer = {term: (self.lowest(term)[0], self.highest(term)[1]) for term in ranged}
        return Bounds(
            best=(low, best),
            worst=(worst, cost_ceiling(self.market) if high is None else high),
            optimum=optimum,
            ranges=as_ranges(outer) if outer else None,
        )


def mirrored(ends: Range) -> Range:
    low, high = ends
    return None if high is None else -high, None if low is None else -low


def _floor_by_the_rules(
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
        return cost_floor(market), cost_ceiling(market)
    # Other auctions may pay what they like, and a demand bid can set a price below the floor.
    if auction not in (DSC, HSC, HORIZONTAL) or market.horizontal.demand_bids:
        return None, None
    grid = grid_of(market)
    fixed = [bid for row in fixed_bids(market, auction).values() for bid in row]
    lowest = min([grid.floor, *fixed, *(buyer.value for buyer in market.buyers)])
    if quantity.kind == "price":
        return lowest, grid.cap
    if quantity.kind == "payment":
        paid_for = max(market.demand) if auction == HORIZONTAL else most_energy(market)
        return paid_for * min(ZERO, lowest), paid_for * max(ZERO, grid.cap)
    if quantity.kind == "profit" and market.rules.withdrawal and not (fixed or market.contracts):
        return ZERO, None
    return None, None
