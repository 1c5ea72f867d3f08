"""Profit within one pattern of a tender, as a linear function of the bids."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.equilibria.tender import Cut, members
from auctionlab.exact import Exact, common_denominator, whole_if_possible
from auctionlab.market.model import Market, capacities, fleets, grid_of


class Linear(NamedTuple):
    constant: Exact
    slopes: tuple[tuple[int, Exact], ...]

    def at(self, bids: Sequence[int]) -> Exact:
        value = self.constant
        for plant, slope in self.slopes:
            value += slope * bids[plant]
        return value


def money_scale(market: Market) -> int:
    """A factor that makes profits whole numbers, unless ties or slices split quantities."""
    grid = grid_of(market)
    costs = [c for p in market.plants for c in (p.startup_cost, p.variable_cost, p.quadratic_cost)]
    power = 2 if any(plant.quadratic_cost for plant in market.plants) else 1
    quantity = common_denominator([*market.demand, *capacities(market)])
    return int(common_denominator([grid.floor, grid.tick, *costs]) * quantity**power)


def linear_profits(
    market: Market,
    scale: int,
    pricing: str,
    sales: Iterable[tuple[Cut, Sequence[Fraction]]],
    bids: Sequence[int],
    profits: Iterable[Fraction],
) -> tuple[Linear, ...]:
    """Extend the owners' true profits at one profile to its whole pattern, scaled.

    `sales` gives each load's cut and quantities. A unit sold earns one tick more when the bid
    that it is paid rises by a tick: its own, or the marginal one under a uniform price.
    """
    sales = list(sales)
    tick = whole_if_possible(grid_of(market).tick * scale)
    found = []
    for fleet, profit in zip(fleets(market), profits, strict=True):
        slopes: defaultdict[int, Exact] = defaultdict(int)
        for cut, quantities in sales:
            for plant in fleet:
                if quantities[plant] and (pricing == "pay-as-bid" or cut.marginal):
                    paid_by = plant if pricing == "pay-as-bid" else members(cut.marginal)[0]
                    slopes[paid_by] += tick * whole_if_possible(quantities[plant])
        line = Linear(0, tuple((plant, whole_if_possible(s)) for plant, s in slopes.items()))
        found.append(line._replace(constant=whole_if_possible(profit * scale - line.at(bids))))
    return tuple(found)
