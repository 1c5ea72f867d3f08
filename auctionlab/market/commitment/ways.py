"""The ways to serve one period: a dispatch for each set of plants that are on. Sets are bit masks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import wanted, whole_load
from auctionlab.market.copies import kept_with_market
from auctionlab.market.merit_order import Bid, accept, priority_in_period
from auctionlab.market.model import Market, capacities
from auctionlab.market.plant_sets import mask_of


class Way(NamedTuple):
    """One way to serve a period. `sales` are the plants' outputs, then what each buyer goes without.

    The plants that are `vanishing` are on, at an output that is as small as one likes.
    """

    sales: Sequence[Fraction]
    unserved: Fraction
    vanishing: int = 0

    def on(self, plants: Iterable[int]) -> int:
        return mask_of(plant for plant in plants if self.sales[plant]) | self.vanishing


# The cheapest way to serve a period while the plants in a set are off; None if there is none.
Serve = Callable[[int, int], Way | None]


def subsets(plants: Sequence[int]) -> Iterator[int]:
    return (mask_of(own) for size in range(len(plants) + 1) for own in combinations(plants, size))


@kept_with_market
def too_small(market: Market) -> int:
    """The plants whose capacity, in this scenario, is below their minimum output."""
    sizes = zip(market.plants, capacities(market), strict=True)
    return mask_of(k for k, (plant, size) in enumerate(sizes) if size < plant.min_output)


def ways_to_serve(market: Market, period: int, switched: Sequence[int], serve: Serve) -> list[Way]:
    """For each set of the switched plants that can run, if it serves as much load as any."""
    able, ways = [plant for plant in switched if not too_small(market) >> plant & 1], []
    for off in subsets(able):
        way = serve(period, off | too_small(market))
        # If a plant is on and sells nothing, a smaller set has the same way.
        if way and off | way.on(able) == mask_of(able):
            ways.append(way)
    least = min(way.unserved for way in ways)
    return [way for way in ways if way.unserved <= least]


def minimum_outputs(market: Market, off: int) -> list[Fraction]:
    """For the plants, and then 0 for each buyer."""
    plants = (ZERO if off >> k & 1 else plant.min_output for k, plant in enumerate(market.plants))
    return [*plants, *[ZERO] * len(market.buyers)]


def in_merit_order(market: Market, prices: Sequence[Bid], period: int, off: int) -> Way | None:
    """The minimum outputs come first, and the rest is filled by the plants' and buyers' prices."""
    off |= mask_of(seller for seller, price in enumerate(prices) if price is None)
    least = minimum_outputs(market, off)
    if (load := whole_load(market, period) - total(filter(None, least))) < 0:
        return None
    bids = [None if off >> seller & 1 else price for seller, price in enumerate(prices)]
    sizes = [*capacities(market), *wanted(market, period)]
    above = [size - own if own else size for size, own in zip(sizes, least, strict=True)]
    accepted = accept(load, bids, above, priority_in_period(market, period), len(market.buyers))
    sales = (x + own if own else x for x, own in zip(accepted.quantities, least, strict=True))
    return Way(tuple(sales), accepted.unserved)


def cost_as_bid(market: Market, prices: Sequence[Bid], way: Way) -> Fraction:
    pairs = zip(way.sales, prices, strict=True)
    return market.period_hours * total(x * price for x, price in pairs if price is not None and x)
