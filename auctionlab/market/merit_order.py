"""The merit order: offers are accepted from the cheapest up, until the load is met."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from fractions import Fraction
from itertools import groupby
from operator import eq, le, lt
from typing import NamedTuple

from auctionlab.exact import ZERO, plain_value, total
from auctionlab.market.buyers import wanted, whole_load
from auctionlab.market.copies import kept_with_market
from auctionlab.market.model import Market, capacities
from auctionlab.market.period_length import per_hour

Bid = Fraction | None
# The plants' positions in the order in which they win ties. None shares ties pro rata.
TieOrder = tuple[int, ...] | None
_FEW_OFFERS = 16


class Acceptance(NamedTuple):
    """`order` holds the sellers, in the order in which they were accepted by their `bids`."""

    quantities: tuple[Fraction, ...]
    unserved: Fraction
    order: Sequence[int]
    available: Sequence[Fraction]
    bids: Sequence[Bid]


def accept(
    load: Fraction,
    bids: Sequence[Bid],
    available: Sequence[Fraction],
    tie_order: TieOrder,
    buyers: int = 0,
) -> Acceptance:
    """Fill the load in order of the bids, each seller up to what it has available.

    The last so many sellers stand for `buyers`. They lose every tie, and share none.
    """
    plants = len(bids) - buyers
    offers = {
        seller: bid
        for seller in (*(tie_order or range(plants)), *range(plants, len(bids)))
        if (bid := bids[seller]) is not None and available[seller]
    }
    # A traced bid records each comparison. Sorting by plain values records none, and
    # `_compare_with_margin` then makes the few on which the result depends.
    values = {seller: plain_value(bid) for seller, bid in offers.items()}
    queue = sorted(_roughly_sorted(values), key=values.__getitem__)
    groups = (
        ([seller] for seller in queue)
        if tie_order
        else (list(tied) for _, tied in groupby(queue, lambda s: (values[s], max(s, plants - 1))))
    )
    quantities, order = [ZERO] * len(bids), []
    for group in groups:
        if not load:
            break
        offered = total(available[plant] for plant in group) if group[1:] else available[group[0]]
        taken = min(load, offered)
        for plant in group:
            quantities[plant] = available[plant] * taken / offered if group[1:] else taken
        order += group
        load -= taken
    traced = {seller for seller, bid in offers.items() if values[seller] is not bid}
    if order and not load and traced:
        _compare_with_margin(offers, queue, len(order) - 1, traced, by_priority=bool(tie_order))
    return Acceptance(tuple(quantities), load, order, available, bids)


def _roughly_sorted(values: Mapping[int, Fraction]) -> Iterable[int]:
    """Floats put many offers nearly in order, which leaves the exact sort little to do."""
    return sorted(values, key=lambda s: float(values[s])) if len(values) > _FEW_OFFERS else values


def _compare_with_margin(
    offers: Mapping[int, Fraction],
    queue: Sequence[int],
    place: int,
    traced: Set[int],
    by_priority: bool,
) -> None:
    """The dispatch depends only on who is ahead of the marginal seller, tied with it or behind it.

    The offers are in the order in which they win ties. Plain ones keep their order among
    themselves, so only the nearest on either side of the marginal `place` is compared.
    """
    marginal, sides = queue[place], (reversed(queue[:place]), queue[place + 1 :])
    nearest = [next((seller for seller in side if seller not in traced), None) for side in sides]
    level, comparison = offers[marginal], le if by_priority else eq
    for seller, bid in offers.items():
        if seller == marginal:
            comparison = lt if by_priority else eq
        elif seller in traced or seller in nearest:
            comparison(bid, level)


def accept_in_period(market: Market, period: int, bids: Sequence[Bid]) -> Acceptance:
    """Clear the plants' bids against one period's demand and buyers."""
    return _with_buyers(market, period, bids, _ties_in_period(market, period))


def _with_buyers(market: Market, period: int, bids: Sequence[Bid], ties: TieOrder) -> Acceptance:
    sizes = wanted(market, period)
    values = (buyer.value for buyer in market.buyers)
    available = (*capacities(market), *sizes)
    return accept(whole_load(market, period), [*bids, *values], available, ties, len(sizes))


@kept_with_market
def _ties_in_period(market: Market, period: int) -> TieOrder:
    return period_tie_order(per_hour(market), whole_load(market, period))


def priority_in_period(market: Market, period: int) -> tuple[int, ...]:
    """The plants in the order in which they win ties; under a rule that shares ties, in file order."""
    return _ties_in_period(market, period) or tuple(range(len(market.plants)))


def at_the_margin(market: Market, period: int, bids: Sequence[Bid]) -> list[Bid]:
    """The same mark for each plant that makes the marginal bid, and None for the others."""
    _, unserved, order, _, offers = _with_buyers(market, period, bids, None)
    is_a_plant = order and not unserved and order[-1] < len(bids)
    tied = [plant for plant in order if offers[plant] == offers[order[-1]]] if is_a_plant else []
    return [ZERO if plant in tied else None for plant in range(len(bids))]


def tie_order(market: Market, cost_of_serving: Callable[[int], Fraction]) -> TieOrder:
    """Who wins ties under the market's rule. The ``random`` rule is a lottery over file orders."""
    plants = range(len(market.plants))
    match market.rules.ties:
        case "pro-rata":
            return None
        case "capacity":
            sizes, own = capacities(market), market._own_capacities or {}
            rated = [own.get(name, size) for name, size in zip(market.names, sizes, strict=True)]
            return tuple(sorted(plants, key=rated.__getitem__, reverse=True))
        case "cost":
            return tuple(sorted(plants, key=cost_of_serving))
        case _:
            return tuple(plants)


def period_tie_order(market: Market, load: Fraction) -> TieOrder:
    plants = market.plants
    return tie_order(market, lambda i: plants[i].startup_cost + plants[i].hourly_cost(load))
