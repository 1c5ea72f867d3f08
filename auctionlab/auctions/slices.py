"""The load cut into horizontal slices, from the longest up."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from auctionlab.errors import TooLargeError
from auctionlab.exact import ONE, ZERO, distinct, show_count, total
from auctionlab.market.copies import kept_with_market
from auctionlab.market.model import Market, load_levels

MAX_SLICES = 10_000


@dataclass(frozen=True)
class Slice:
    """The load between two levels.

    `shape` is the filled share of the height in each period: 0 or 1, unless a slice of a chosen
    thickness spans several load levels. A winner follows that shape with the height it won.
    `duration` is the energy per unit of height.
    """

    bottom: Fraction
    height: Fraction
    shape: tuple[Fraction, ...]
    duration: Fraction


def slices(market: Market) -> tuple[Slice, ...]:
    """Cut at the distinct load levels, or at multiples of the thickness, and at every level
    where a demand bid or an adder begins."""
    options, peak = market.horizontal, max(market.demand)
    levels = list(load_levels(market))
    if options.thickness:
        # Found by comparisons, so that the load can be a symbol.
        thickness = options.thickness
        count = bisect_left(range(MAX_SLICES + 1), True, key=lambda n: n * thickness >= peak)
        if count > MAX_SLICES:
            count = math.ceil(getattr(peak, "_plain_value", peak) / thickness)
            raise TooLargeError(
                f"horizontal.thickness: this makes {show_count(count)} slices, and the limit is "
                f"{MAX_SLICES:,}; try thicker slices"
            )
        levels = [options.thickness * step for step in range(count)]
    levels += [bid.above for bid in options.demand_bids] + [a.above for a in options.adders]
    cuts = distinct([ZERO, peak, *(level for level in levels if level < peak)])
    found = []
    for bottom, top in pairwise(cuts):
        shape = tuple(
            ONE if load >= top else ZERO if load <= bottom else (load - bottom) / (top - bottom)
            for load in market.demand
        )
        duration = total(filter(None, shape)) * market.period_hours
        found.append(Slice(bottom, top - bottom, shape, duration))
    return tuple(found)


@kept_with_market
def slice_offers(market: Market) -> dict[int, tuple[Fraction, ...]]:
    """By its position, each price taker's bid for each slice: its offer times the duration."""
    fixed = {k: bid for k, p in enumerate(market.plants) if (bid := p.fixed_bid) is not None}
    durations = [each.duration for each in slices(market)] if fixed else []
    return {plant: tuple(bid * hours for hours in durations) for plant, bid in fixed.items()}
