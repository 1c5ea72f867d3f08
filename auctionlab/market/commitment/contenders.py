"""The schedules that can be the cheapest as bid, whatever the prices that are traced.

In a period, the dispatch of the plants that are on depends only on the order of their energy prices.
So the list has, for each such order, each set of plants that start, and each way to switch the plants
with minimum outputs.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import factorial
from typing import Any, NamedTuple

from gmpy2 import mpq

from auctionlab.exact import ONE, ZERO, distinct, is_traced, total
from auctionlab.market.buyers import whole_load
from auctionlab.market.commitment.schedules import Schedule, switched_plants
from auctionlab.market.commitment.ways import Way, in_merit_order, subsets, too_small
from auctionlab.market.copies import kept_with_market
from auctionlab.market.merit_order import Bid, priority_in_period
from auctionlab.market.model import Market, capacities

# The most periods that are dispatched for one list, and the most schedules that it may hold.
_MOST_WORK, _MOST_LISTED = 40_000, 4_000
_VARIES = "varies"
# A number, None for a plant that stays out, or that it varies.
_Price = Fraction | str | None
_Amounts = tuple[Any, ...]


class _TooManyError(Exception):
    pass


class Contender(NamedTuple):
    """Its cost is the sum of the `amounts` times the energy prices, and then the start-up prices."""

    schedule: Schedule
    amounts: _Amounts


def contenders(market: Market, prices: Sequence[Bid], startup: Sequence[Bid]) -> list[Contender]:
    """In the order in which they win ties. Empty if they are too many, or depend on symbols.

    `prices` are the plants' energy prices, and then the buyers' values.
    """
    known = (tuple(_VARIES if is_traced(p) else p for p in own) for own in (prices, startup))
    return _contenders(market, *known)


@kept_with_market
def _contenders(
    market: Market, prices: Sequence[_Price], startup: Sequence[_Price]
) -> list[Contender]:
    periods = range(len(market.demand))
    loads = [whole_load(market, period) for period in periods]
    if any(map(is_traced, [*loads, *capacities(market), *(p.min_output for p in market.plants)])):
        return []
    switched = switched_plants(market, [ONE if isinstance(p, str) else p for p in startup])
    # A plant that stays warm all day is best left on, once it is started at all.
    has_room = all(loads[1:-1]) and not any(plant.min_output for plant in market.plants)
    stays_warm = has_room or market.rules.startups == "daily" or len(loads) < 3
    once = [plant for plant in switched if stays_warm and not market.plants[plant].min_output]
    offs = [off | too_small(market) for off in subsets([p for p in switched if p not in once])]
    orders = _MOST_WORK // (len(periods) * len(offs))
    if factorial(prices.count(_VARIES)) > orders:
        return []
    found: dict[_Amounts, Schedule] = {}
    least_unserved: list[Fraction] = []
    try:
        for done, example in enumerate(_started_in_order(market, prices, once), 1):
            if done > orders:
                return []
            ways = [_ways(market, example, period, offs) for period in periods]
            # The first example starts every plant, and so serves the most.
            least_unserved = least_unserved or [min(way.unserved for way in own) for own in ways]
            for schedule in _schedules(market, ways, least_unserved):
                _keep(found, _amounts(market, schedule), schedule)
    except _TooManyError:
        return []
    ranked = sorted(found.items(), key=lambda item: item[1].rank, reverse=True)
    return [Contender(schedule, amounts) for amounts, schedule in ranked]


def _started_in_order(
    market: Market, prices: Sequence[_Price], once: Sequence[int]
) -> Iterator[Sequence[Bid]]:
    """`_merit_orders` for each choice of these plants that are not started, from none on."""
    for unstarted in subsets(once):
        others = [None if unstarted >> seller & 1 else own for seller, own in enumerate(prices)]
        yield from _merit_orders(market, others)


def _merit_orders(market: Market, prices: Sequence[_Price]) -> Iterator[Sequence[Bid]]:
    """Examples of the prices, one for each way in which the sellers can queue in the periods."""
    buyers = range(len(market.plants), len(prices))
    priorities = {(*priority_in_period(market, t), *buyers) for t in range(len(market.demand))}
    seen = set()
    for example in _examples(list(prices)):
        queues = tuple(
            tuple(sorted((k for k in priority if example[k] is not None), key=example.__getitem__))
            for priority in priorities
        )
        if queues not in seen:
            seen.add(queues)
            yield example


def _examples(prices: list[Any]) -> Iterator[list[Any]]:
    """Each price that varies lies at one of the others, between two, or beyond all."""
    if _VARIES not in prices:
        yield prices
        return
    place, levels = prices.index(_VARIES), distinct(p for p in prices if isinstance(p, Fraction))
    ends = [levels[0] - 1, levels[-1] + 1] if levels else [ZERO]
    for price in (*ends, *levels, *((low + high) / 2 for low, high in pairwise(levels))):
        yield from _examples([*prices[:place], price, *prices[place + 1 :]])


def _ways(market: Market, prices: Sequence[Bid], period: int, offs: Sequence[int]) -> list[Way]:
    ways = (in_merit_order(market, prices, period, off) for off in offs)
    return list(dict.fromkeys(filter(None, ways)))


def _schedules(
    market: Market, ways: Sequence[Sequence[Way]], least_unserved: Sequence[Fraction]
) -> list[Schedule]:
    """Those that take one of the ways in each period, and serve the most."""
    so_far = [Schedule.empty(market)]
    for own, least in zip(ways, least_unserved, strict=True):
        longer = [s.then(market, way) for s in so_far for way in own if way.unserved == least]
        if len(longer) > 1:
            best: dict[Any, Schedule] = {}
            for schedule in longer:
                _keep(best, (schedule.warm, _amounts(market, schedule)), schedule)
            longer = list(best.values())
        so_far = longer
    return so_far


def _amounts(market: Market, schedule: Schedule) -> _Amounts:
    sales = zip(*(way.sales for way in schedule.ways), strict=True)
    return tuple(map(mpq, (*(total(own) * market.period_hours for own in sales), *schedule.starts)))


def _keep(found: dict[Any, Schedule], key: Any, schedule: Schedule) -> None:
    """Of schedules that always cost the same, only one can win."""
    if key not in found or schedule.rank > found[key].rank:
        found[key] = schedule
    if len(found) > _MOST_LISTED:
        raise _TooManyError
