"""The true cost of a schedule. A plant is on in the periods in which it has output."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from auctionlab.exact import ZERO, Exact, total
from auctionlab.market.model import Market, Plant


def count_startups(outputs: Sequence[Fraction], rule: str) -> int:
    if rule == "daily":
        return int(any(outputs))
    before = (ZERO, *outputs[:-1])
    return sum(bool(now) and not earlier for earlier, now in zip(before, outputs, strict=True))


def startups_by_level(
    demand: Sequence[Fraction], levels: Sequence[Fraction], rule: str
) -> list[int]:
    """`count_startups` for a plant that runs whenever the load reaches each of these levels."""
    if rule == "daily":
        return [1] * len(levels)
    # A run begins where the load reaches the level, and did not do so in the period before.
    now, both = sorted(demand), sorted(map(min, demand, (ZERO, *demand)))
    return [bisect_left(both, level) - bisect_left(now, level) for level in levels]


def schedule_cost(
    plant: Plant, outputs: Sequence[Fraction], startups: str, hours: Exact = 1
) -> Fraction:
    """Each output lasts so many `hours`."""
    if not any(outputs):
        return ZERO
    running = total(plant.hourly_cost(output) for output in outputs if output)
    return (running if hours == 1 else running * hours) + plant.startup_cost * count_startups(
        outputs, startups
    )


def cost_floor(market: Market) -> Fraction:
    """No dispatch costs less, however little of the load it serves."""
    cheapest = min(ZERO, *(plant.variable_cost for plant in market.plants))
    return cheapest * total(market.demand) * market.period_hours


def cost_ceiling(market: Market) -> Fraction:
    """No dispatch costs more: every plant starts as often as it can, and the dearest run first."""
    sizes = [max(market.demand) if p.capacity is None else p.capacity for p in market.plants]
    dearest = sorted(
        (
            (max(ZERO, p.variable_cost + p.quadratic_cost * size), size)
            for p, size in zip(market.plants, sizes, strict=True)
        ),
        reverse=True,
    )
    starts = 1 if market.rules.startups == "daily" else (len(market.demand) + 1) // 2
    cost = starts * total(plant.startup_cost for plant in market.plants)
    for load, periods in Counter(market.demand).items():
        for price, size in dearest:
            cost, load = (
                cost + periods * market.period_hours * price * min(size, load),
                max(ZERO, load - size),
            )
    return cost
