"""The schedules that can be the cheapest as bid, whatever the prices that are traced.

In a period, the dispatch of the plants that are on depends only on the order of their energy prices.
So the list has, for each such order, each set of plants that start, and each way to switch the plants
with minimum outputs.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from math import factorial
from typing import Any, NamedTuple

from gmpy2 import mpq

from auctionlab.exact import ONE, ZERO, distinct, is_traced, total
from auctionlab.market.buyers import whole_load
from auctionlab.market.commitment.schedules import Schedule, staying_warm, switched_plants
from auctionlab.market.commitment.ways import Way, in_merit_order, subsets, too_small
from auctionlab.market.copies import kept_with_market
from auctionlab.market.merit_order import Bid, priority_in_period
from auctionlab.market.model import Market, capacities

# The most periods that are dispatched for one list, and the most schedules that it may hold.
_MOST_WORK, _MOST_LISTED = 200_000, 4_000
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
    work = len(periods) * 2 ** len(switched)
    if work * factorial(prices.count(_VARIES)) > _MOST_WORK:
        return []
    found: dict[_Amounts, Schedule] = {}
    try:
        for done, example in enumerate(_merit_orders(market, prices), 1):
            if done * work > _MOST_WORK:
                return []
            for schedule in _schedules(market, example, switched):
                _keep(found, _amounts(market, schedule), schedule)
    except _TooManyError:
        return []
    ranked = sorted(found.items(), key=lambda item: item[1].rank, reverse=True)
    return [Contender(schedule, amounts) for amounts, schedule in ranked]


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


def _schedules(
    market: Market, prices: Sequence[Bid], switched: Sequence[int]
) -> Iterator[Schedule]:
    periods = range(len(market.demand))
    # A plant that stays warm all day is best left on, once it is started at all.
    once = [p for p in switched if all(staying_warm(market, t) >> p & 1 for t in periods[1:-1])]
    once = [plant for plant in once if not market.plants[plant].min_output]
    each_period = list(subsets([plant for plant in switched if plant not in once]))
    serve = cache(partial(in_merit_order, market, prices))

    def ways(period: int, unstarted: int) -> list[Way]:
        offs = (unstarted | off | too_small(market) for off in each_period)
        return list(dict.fromkeys(filter(None, (serve(period, off) for off in offs))))

    least = [min(way.unserved for way in ways(period, 0)) for period in periods]
    for unstarted in subsets(once):
        so_far = [Schedule.empty(market)]
        for period in periods:
            longer: dict[Any, Schedule] = {}
            for way in ways(period, unstarted) if so_far else ():
                for schedule in so_far if way.unserved == least[period] else ():
                    new = schedule.then(market, way)
                    _keep(longer, (new.warm, _amounts(market, new)) if each_period[1:] else 0, new)
            so_far = list(longer.values())
        yield from so_far


def _amounts(market: Market, schedule: Schedule) -> _Amounts:
    sales = zip(*(way.sales for way in schedule.ways), strict=True)
    return tuple(map(mpq, (*(total(own) * market.period_hours for own in sales), *schedule.starts)))


def _keep(found: dict[Any, Schedule], key: Any, schedule: Schedule) -> None:
    """Of schedules that always cost the same, only one can win."""
    if key not in found or schedule.rank > found[key].rank:
        found[key] = schedule
    if len(found) > _MOST_LISTED:
        raise _TooManyError
