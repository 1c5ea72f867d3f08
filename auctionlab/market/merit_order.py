"""The merit order: offers are accepted from the cheapest up, until the load is met."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from operator import eq, is_not, le, lt
from typing import NamedTuple

from auctionlab.exact import ZERO, total
from auctionlab.market.model import Market, capacities

Bid = Fraction | None
# The plants' positions in the order in which they win ties. None shares ties pro rata.
TieOrder = tuple[int, ...] | None


class Acceptance(NamedTuple):
    """`order` holds the plants that sell, in the order in which they were accepted."""

    quantities: tuple[Fraction, ...]
    unserved: Fraction
    order: Sequence[int]
    available: Sequence[Fraction]


def accept(
    load: Fraction, bids: Sequence[Bid], available: Sequence[Fraction], tie_order: TieOrder
) -> Acceptance:
    """Fill the load in order of the bids, each plant up to what it has available."""
    offers = {
        plant: bid
        for plant in tie_order or range(len(bids))
        if (bid := bids[plant]) is not None and available[plant]
    }
    # A traced bid records each comparison. Sorting by plain values records none, and
    # `_compare_with_margin` then makes the few on which the result depends.
    values = {plant: getattr(bid, "_plain_value", bid) for plant, bid in offers.items()}
    queue = sorted(offers, key=values.__getitem__)
    groups = (
        ([plant] for plant in queue)
        if tie_order
        else (list(tied) for _, tied in groupby(queue, key=values.__getitem__))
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
    if order and not load and any(map(is_not, values.values(), offers.values())):
        _compare_with_margin(offers, order[-1], by_priority=bool(tie_order))
    return Acceptance(tuple(quantities), load, order, available)


def _compare_with_margin(offers: Mapping[int, Fraction], marginal: int, by_priority: bool) -> None:
    """The dispatch depends only on who is ahead of the marginal plant, tied with it or behind it.

    The offers are in the order in which they win ties.
    """
    level, comparison = offers[marginal], le if by_priority else eq
    for plant, bid in offers.items():
        comparison(bid, level)
        if plant == marginal and by_priority:
            comparison = lt


def at_the_margin(load: Fraction, bids: Sequence[Bid], available: Sequence[Fraction]) -> list[Bid]:
    """The same mark for each plant that makes the marginal bid, and None for the others."""
    _, unserved, order, _ = accept(load, bids, available, None)
    tied = [] if unserved else [plant for plant in order if bids[plant] == bids[order[-1]]]
    return [ZERO if plant in tied else None for plant in range(len(bids))]


def tie_order(market: Market, cost_of_serving: Callable[[int], Fraction]) -> TieOrder:
    """Who wins ties under the market's rule. The ``random`` rule is a lottery over file orders."""
    plants = range(len(market.plants))
    match market.rules.ties:
        case "pro-rata":
            return None
        case "capacity":
            return tuple(sorted(plants, key=capacities(market).__getitem__, reverse=True))
        case "cost":
            return tuple(sorted(plants, key=cost_of_serving))
        case _:
            return tuple(plants)


def period_tie_order(market: Market, load: Fraction) -> TieOrder:
    plants = market.plants
    return tie_order(market, lambda i: plants[i].startup_cost + plants[i].hourly_cost(load))
