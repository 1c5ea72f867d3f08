"""The merit order on a network: the cheapest offers that meet the loads within the lines' limits.

This is a linear programme, solved exactly by the dual simplex method. It starts from the merit order
without lines. While a line is overloaded, or an offer exceeds its size, it makes the cheapest move
that mends this. Ties go by priority, so there is one answer, and no move is ever made twice.

A bus's price is what its last unit of load costs. Where the dispatch sits exactly on a limit, a
little less load may need other marginal offers. So the method goes on for each bus, with the load
there lower by an infinitesimal.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gmpy2 import mpq

from auctionlab.exact import ZERO, as_fraction, is_traced, plain_value
from auctionlab.market.model import Market
from auctionlab.market.network.corners import Basis, Corner, Layout, Move
from auctionlab.market.network.power_flow import Number, shift_factors


class Offer(NamedTuple):
    """So much at the bus in this position. A `price` of None is above every number."""

    bus: int
    size: Fraction
    price: Fraction | None


class Dispatch(NamedTuple):
    """What each offer sells, each line's flow, and if they were asked for, each bus's price."""

    quantities: Sequence[Fraction]
    flows: Sequence[Fraction]
    prices: Sequence[Fraction | None]


def cheapest_dispatch(
    market: Market, offers: Sequence[Offer], loads: Sequence[Fraction], *, priced: bool = False
) -> Dispatch | None:
    """Of equally cheap dispatches, the one in which the first offer sells most, then the second.

    Sizes are positive, and there is a load for each bus. None if no dispatch meets the loads.
    """
    if not offers:
        flows, no_prices = [ZERO] * len(market.lines), [None] * len(loads)
        return None if any(loads) else Dispatch((), flows, no_prices)
    factors, buses = shift_factors(market), tuple(offer.bus for offer in offers)
    amounts = [[offer.size for offer in offers], loads, [line.limit for line in market.lines]]
    layout = _known_layout(factors, buses, *(tuple(map(_plain, own)) for own in amounts))
    prices = [_plain(offer.price) for offer in offers]
    corner, is_met = _mended(layout.corner(_merit_order(layout, prices)), prices, None)
    # For each bus: where the method ends with less load there, and whether that load can be met.
    with_less = [_mended(corner, prices, bus) for bus in range(len(loads)) if priced and is_met]

    # All this was decided on plain values. Traced numbers must now see the reasons.
    ends = with_less or [(corner, is_met)]
    given = [
        offer.price if is_traced(offer.price) else own
        for offer, own in zip(offers, prices, strict=True)
    ]
    if any(map(is_traced, given)):
        for own in dict.fromkeys(end for end, is_optimal in ends if is_optimal) or [corner]:
            _compare_moves(own, given)
    if any(is_traced(amount) for own in amounts for amount in own):
        layout = Layout(factors, buses, *(tuple(map(_exact, own)) for own in amounts))
        for own in dict.fromkeys([corner, *(end for end, _ in ends)]):
            corner = layout.corner(own.basis)
            corner.compare_with_limits()
    if not is_met:
        return None
    return Dispatch(
        list(map(_result, corner.quantities)),
        list(map(_result, corner.flows)),
        [
            _result(_cost(own.serving(bus), given)[1]) if has_price else None
            for bus, (own, has_price) in enumerate(with_less)
        ],
    )


# All that is known of a layout holds whatever the prices, so it serves many calls.
_known_layout = lru_cache(maxsize=512)(Layout)


def _plain(number: Fraction | None) -> Number:
    return None if number is None else mpq(plain_value(number))


def _exact(number: Fraction | None) -> Number:
    return number if is_traced(number) else _plain(number)


def _result(number: Number) -> Fraction:
    return number if is_traced(number) else as_fraction(number)


def _merit_order(layout: Layout, prices: Sequence[Number]) -> Basis:
    queue = sorted(range(len(prices)), key=lambda k: (prices[k] is None, prices[k] or 0))
    load, taken = sum(layout.loads), 0
    while taken < len(queue) - 1 and load > layout.sizes[queue[taken]]:
        load -= layout.sizes[queue[taken]]
        taken += 1
    return Basis((queue[taken],), frozenset(queue[:taken]), ())


def _cost(changes: Sequence[tuple[int, Number]], prices: Sequence[Number]) -> tuple[Number, Number]:
    """What these changes in the offers' sales add to those without a price, and to the others' cost."""
    unpriced = cost = mpq(0)
    for offer, change in changes:
        if prices[offer] is None:
            unpriced += change
        else:
            cost = prices[offer] * change + cost
    return unpriced, cost


def _mended(corner: Corner, prices: Sequence[Number], less_at: int | None) -> tuple[Corner, bool]:
    """The cheapest corner within all limits, and True; or one that proves that there is none."""
    while breach := corner.breach(less_at):
        options = [
            ([part / rate for part in _cost(move.changes, prices)], move, rate)
            for move, rate in corner.remedies(breach)
        ]
        if not options:
            return corner, False
        least = min(cost for cost, _, _ in options)
        ties = ((move, rate) for cost, move, rate in options if cost == least)
        move, _ = max(ties, key=lambda tie: list(_by_priority(tie[0], tie[1], len(prices))))
        corner = corner.after(move, breach)
    return corner, True


def _by_priority(move: Move, rate: Number, offers: int) -> Iterator[Number]:
    changes = dict(move.changes)
    return (changes[offer] / rate if offer in changes else 0 for offer in range(offers))


def _compare_moves(corner: Corner, prices: Sequence[Number]) -> None:
    """No move is cheaper. One that costs the same must not favour an earlier offer."""
    for move in corner.moves:
        unpriced, cost = _cost(move.changes, prices)
        favours_earlier = min(move.changes)[1] > 0
        if not (unpriced or (cost > 0 if favours_earlier else cost >= 0)):
            raise RuntimeError("the network's dispatch is not the cheapest")
