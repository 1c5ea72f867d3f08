"""The true cost of a schedule. A plant is on in the periods in which it has output."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from auctionlab.exact import ZERO, Exact, total
from auctionlab.market.buyers import as_supplies, whole_load
from auctionlab.market.model import Market, Plant
from auctionlab.market.scenarios import scenario_markets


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
    costs = [*(p.variable_cost for p in market.plants), *(buyer.value for buyer in market.buyers)]
    return min(ZERO, *costs) * most_energy(market)


def most_energy(market: Market) -> Fraction:
    """The most that the demand and the buyers take in any scenario."""
    days = (total(_whole_loads(own)) for _, own in scenario_markets(market))
    return max(days) * market.period_hours


def _whole_loads(market: Market) -> list[Fraction]:
    return [whole_load(market, period) for period in range(len(market.demand))]


def cost_ceiling(market: Market) -> Fraction:
    """No dispatch costs more: every plant starts as often as it can, and the dearest run first."""
    if market.scenarios:
        return max(cost_ceiling(own) for _, own in scenario_markets(market))
    loads = _whole_loads(market)
    sizes = [max(loads) if p.capacity is None else p.capacity for p in market.plants]
    dearest = sorted(
        (
            (max(ZERO, p.variable_cost + p.quadratic_cost * size), size)
            for p, size in zip(market.plants, sizes, strict=True)
        ),
        reverse=True,
    )
    starts = 1 if market.rules.startups == "daily" else (len(market.demand) + 1) // 2
    cost = starts * total(plant.startup_cost for plant in market.plants)
    for period in range(len(loads)):
        values = (max(ZERO, buyer.cost(buyer.capacity)) for buyer in as_supplies(market, period))
        cost += market.period_hours * total(values)
    for load, periods in Counter(loads).items():
        for price, size in dearest:
            cost, load = (
                cost + periods * market.period_hours * price * min(size, load),
                max(ZERO, load - size),
            )
    return cost
