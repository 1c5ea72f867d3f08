"""The schedule of least true cost, in a market with lines or minimum outputs."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from auctionlab.exact import ONE, ZERO, total
from auctionlab.market.buyers import as_supplies, whole_load
from auctionlab.market.commitment.schedules import Schedule, cheapest_schedule
from auctionlab.market.commitment.ways import Way, minimum_outputs
from auctionlab.market.coverage import refuse_quadratic_costs_on_lines
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.model import Market, capacities
from auctionlab.market.network.dispatch import dispatch_on_network
from auctionlab.market.plant_sets import mask_of
from auctionlab.watch import Watch


def schedule_at_cost(market: Market, watch: Watch) -> tuple[Fraction, Schedule]:
    """Its cost includes the value of what buyers go without."""
    refuse_quadratic_costs_on_lines(market)

    def serve(period: int, off: int) -> Way | None:
        watch.step("finding the least-cost dispatch")
        return (_on_network if market.lines else _at_one_bus)(market, period, off)

    startups = [plant.startup_cost for plant in market.plants]
    return cheapest_schedule(market, startups, serve, partial(_true_cost, market))


def _true_cost(market: Market, way: Way) -> Fraction:
    running = (plant.hourly_cost(x) for plant, x in zip(market.plants, way.sales, strict=False))
    without = zip(market.buyers, way.sales[len(market.plants) :], strict=True)
    return market.period_hours * (total(running) + total(buyer.value * x for buyer, x in without))


def _on_network(market: Market, period: int, off: int) -> Way | None:
    costs = [None if off >> k & 1 else p.variable_cost for k, p in enumerate(market.plants)]
    found = dispatch_on_network(market, period, costs, None)
    if found is None:
        return None
    may_bridge = market.rules.startups == "each" and len(market.demand) > 2
    idle = (
        k
        for k, plant in enumerate(market.plants)
        if may_bridge and plant.startup_cost and costs[k] is not None and not found.sales[k]
    )
    vanishing = mask_of(plant for plant in idle if _has_room(market, period, costs, plant))
    return Way(tuple(found.sales), found.unserved, vanishing)


def _has_room(market: Market, period: int, costs: Sequence[Fraction | None], plant: int) -> bool:
    """Whether it sells anything when it is the first choice, and as much load is served."""
    bids = [None if c is None else -ONE if k == plant else ZERO for k, c in enumerate(costs)]
    market = replace(market, buyers=tuple(replace(own, value=ZERO) for own in market.buyers))
    found = dispatch_on_network(market, period, bids, None)
    return bool(found and found.sales[plant])


def _at_one_bus(market: Market, period: int, off: int) -> Way | None:
    least, supplies = minimum_outputs(market, off), []
    if (load := whole_load(market, period) - total(least)) < 0:
        return None
    for k, (plant, size) in enumerate(zip(market.plants, capacities(market), strict=True)):
        at_minimum = plant.variable_cost + 2 * plant.quadratic_cost * least[k]
        room = ZERO if off >> k & 1 else size - least[k]
        supplies.append(Supply(at_minimum, plant.quadratic_cost, room))
    above = economic_dispatch([*supplies, *as_supplies(market, period)], load)
    return Way(tuple(x + own for x, own in zip(above, least, strict=True)), load - total(above))
