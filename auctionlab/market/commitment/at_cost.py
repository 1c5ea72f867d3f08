"""The schedule of least true cost, in a market with lines or minimum outputs."""

from fractions import Fraction
from functools import partial

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import as_supplies, whole_load
from auctionlab.market.commitment.schedules import Schedule, cheapest_schedule
from auctionlab.market.commitment.ways import Way, minimum_outputs
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.model import Market, capacities, refuse_quadratic_costs_on_lines
from auctionlab.market.network.dispatch import dispatch_on_network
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
    return found and Way(tuple(found.sales), found.unserved)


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
