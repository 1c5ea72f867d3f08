"""Profit within one pattern of a tender, as a linear function of the bids."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.equilibria.replies.patterns import Cut, Pattern, Tender
from auctionlab.exact import Exact, common_denominator, whole_if_possible
from auctionlab.market.model import Market, capacities, fleets, grid_of
from auctionlab.market.plant_sets import members

Sales = tuple[tuple[tuple[int, int], ...], ...]


class Linear(NamedTuple):
    constant: Exact
    slopes: tuple[tuple[int, Exact], ...]

    def at(self, bids: Sequence[int]) -> Exact:
        value = self.constant
        for plant, slope in self.slopes:
            value += slope * bids[plant]
        return value


def weighted_sum(lines: Iterable[tuple[Exact, Linear]]) -> Linear:
    """Its slopes are in order, and none is 0, so that equal lines are equal tuples."""
    constant: Exact = 0
    slopes: dict[int, Exact] = {}
    for weight, line in lines:
        constant += weight * line.constant
        for variable, slope in line.slopes:
            slopes[variable] = slopes.get(variable, 0) + weight * slope
    return Linear(constant, tuple(sorted(item for item in slopes.items() if item[1])))


def money_scale(market: Market) -> int:
    """A factor that makes profits whole numbers, unless ties or slices split quantities."""
    grid = grid_of(market)
    costs = [c for p in market.plants for c in (p.startup_cost, p.variable_cost, p.quadratic_cost)]
    power = 1 if has_linear_costs(market) else 2
    quantity = common_denominator([*market.demand, *capacities(market)])
    money = common_denominator([grid.floor, grid.spacing, *costs]) * market.period_hours.denominator
    return int(money * quantity**power)


class Accounts:
    """`linear_profits` in whole numbers, for linear costs and one marginal plant.

    The clearing functions define what this computes; it is many times quicker than they are.
    """

    def __init__(
        self,
        market: Market,
        scale: int,
        tender: Tender,
        pricing: str,
        *,
        startups: Sequence[Sequence[Exact]],
        periods: Sequence[int] = (1,),
        duration: Exact = 1,
        shortage_price: Fraction | None = None,
    ) -> None:
        """For each of the tender's loads: how many `periods` have it, and the scaled `startups` of
        plants that first run at it. A unit sold uses `duration` units of energy."""
        grid, per_unit = grid_of(market), Fraction(scale, tender.unit)
        self._tender, self._uniform, self.periods = tender, pricing == "uniform", periods
        self.startups = startups
        self._floor, self.tick, self._shortage = (
            whole_if_possible(price * per_unit)
            for price in (
                grid.floor,
                grid.spacing,
                grid.cap if shortage_price is None else shortage_price,
            )
        )
        per_energy = per_unit * duration
        self.costs = [
            whole_if_possible(plant.variable_cost * per_energy) for plant in market.plants
        ]
        # What a unit earns at the floor, over its variable cost.
        self.margins = [self._floor - cost for cost in self.costs]
        self.owners = [market.owners.index(plant.owner) for plant in market.plants]
        self._count = len(market.owners)

    def sales(self, cut: Cut, load: int) -> list[tuple[int, int]]:
        sizes = self._tender.sizes
        sold = [(plant, sizes[plant]) for plant in members(cut.full)]
        if cut.marginal:
            sold.append((cut.marginal.bit_length() - 1, load - sum(size for _, size in sold)))
        return sold

    def sold(self, pattern: Pattern) -> list[list[Fraction]]:
        """Each plant's sales at each load, in the market's own units."""
        tender = self._tender
        by_load = (dict(self.sales(*each)) for each in zip(pattern, tender.needs, strict=True))
        plants = range(len(tender.sizes))
        return [[Fraction(sales.get(p, 0), tender.unit) for p in plants] for sales in by_load]

    def price(self, pattern: Pattern) -> tuple[tuple[Linear, ...], Exact, Sales]:
        """Each owner's profit, the cost, and who sells how much at each load."""
        constants: list[Exact] = [0] * self._count
        slopes: list[dict[int, Exact]] = [{} for _ in constants]
        cost: Exact = 0
        started, sales = 0, []
        for cut, load, periods, startups in zip(
            pattern, self._tender.needs, self.periods, self.startups, strict=True
        ):
            sold, short = self.sales(cut, load), self._uniform and not cut.marginal
            for plant, amount in sold:
                owner, amount = self.owners[plant], amount * periods
                spent = self.costs[plant] * amount
                if not started >> plant & 1:
                    spent += startups[plant]
                cost += spent
                constants[owner] += amount * (self._shortage if short else self._floor) - spent
                if not short:
                    paid_by = sold[-1][0] if self._uniform else plant
                    slopes[owner][paid_by] = slopes[owner].get(paid_by, 0) + self.tick * amount
            started |= cut.full | cut.marginal
            sales.append(tuple(sorted(sold)))
        lines = (Linear(c, tuple(s.items())) for c, s in zip(constants, slopes, strict=True))
        return tuple(lines), cost, tuple(sales)


def has_linear_costs(market: Market) -> bool:
    return not any(plant.quadratic_cost for plant in market.plants)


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
    tick = whole_if_possible(grid_of(market).spacing * scale)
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
