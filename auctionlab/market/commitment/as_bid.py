"""The schedule of least cost as bid, where each plant has an energy price and a start-up price."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from operator import sub
from typing import Any

from gmpy2 import mpq

from auctionlab.exact import ZERO, is_traced, plain_value
from auctionlab.market.commitment.contenders import Contender, contenders
from auctionlab.market.commitment.schedules import Schedule, cheapest_schedule
from auctionlab.market.commitment.ways import cost_as_bid, in_merit_order
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market


def schedule_as_bid(market: Market, energy: Sequence[Bid], startup: Sequence[Bid]) -> Schedule:
    """Both prices are None for a plant that stays out.

    The dynamic programme also compares schedules that both lose. Traced bids would note that, and so
    fall into many more cells than there are outcomes. So for them the winner is picked from a list.
    """
    prices = [*energy, *(buyer.value for buyer in market.buyers)]
    if any(map(is_traced, [*energy, *startup])) and (listed := contenders(market, prices, startup)):
        return _winner(listed, [ZERO if price is None else price for price in (*prices, *startup)])
    serve, cost_of = partial(in_merit_order, market, prices), partial(cost_as_bid, market, prices)
    return cheapest_schedule(market, startup, serve, cost_of)[1]


def _winner(listed: Sequence[Contender], prices: Sequence[Fraction]) -> Schedule:
    values = [mpq(plain_value(price)) for price in prices]
    costs = [sum(map(mpq.__mul__, own.amounts, values)) for own in listed]
    first = costs.index(min(costs))
    for place, change in _neighbours(listed, first, costs):
        extra = sum(price * amount for price, amount in zip(prices, change, strict=True) if amount)
        if not (extra > 0 if place < first else extra >= 0):
            raise RuntimeError("the operator's schedule is not the cheapest")
    return listed[first].schedule


def _neighbours(
    listed: Sequence[Contender], first: int, costs: Sequence[Any]
) -> list[tuple[int, tuple[Any, ...]]]:
    """The other contenders, each with how its amounts differ from the winner's.

    A change that is the sum of two others cannot pay unless one of those does, so it is left out.
    """
    needed, places = list[tuple[int, tuple[Any, ...]]](), dict[tuple[Any, ...], int]()
    for place in sorted(set(range(len(listed))) - {first}, key=costs.__getitem__):
        change = tuple(map(sub, listed[place].amounts, listed[first].amounts))
        pairs = ((one, places.get(tuple(map(sub, change, own)))) for one, own in needed)
        # If it would win a tie, so must one of the two.
        if not any(
            two is not None and (place > first or min(one, two) < first) for one, two in pairs
        ):
            needed.append((place, change))
        places[change] = place
    return needed
