"""The merit order on a network: the cheapest offers that meet the loads within the lines' limits.

This is a linear programme, solved exactly by the dual simplex method. It starts from the merit
order without lines, or on a large network where HiGHS proposes. While a line is overloaded, or an
offer exceeds its size, it makes the cheapest move that mends this. Ties go by priority, so there is
one answer, and no move is ever made twice.

A bus's price is what its last unit of load costs. Where the dispatch sits exactly on a limit, a
little less load may need other marginal offers. So the method goes on for each bus, with the load
there lower by an infinitesimal.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gmpy2 import mpq

from auctionlab.exact import ZERO, as_fraction, is_traced, plain_value
from auctionlab.market.model import Market
from auctionlab.market.network.corners import Basis, Corner, Layout, Move
from auctionlab.market.network.power_flow import Number, shift_factors

# With more, it pays to ask HiGHS where to start.
FEW_LINES = 60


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
    prices = tuple(_plain(offer.price) for offer in offers)
    corner, is_met, with_less = _solved(layout, prices, priced)

    # All this was decided on plain values. Traced numbers must now see the reasons.
    ends = with_less or [(corner, is_met)]
    given = [
        offer.price if is_traced(offer.price) else own
        for offer, own in zip(offers, prices, strict=True)
    ]
    if any(map(is_traced, given)):
        for own in dict.fromkeys(end for end, is_optimal in ends if is_optimal) or [corner]:
            if any(_pays(move, given) for move in own.moves):
                raise RuntimeError("the network's dispatch is not the cheapest")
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
            _price(own.serving(bus), given) if has_price else None
            for bus, (own, has_price) in enumerate(with_less)
        ],
    )


# All that is known of a layout holds whatever the prices, so it serves many calls.
_known_layout = lru_cache(maxsize=512)(Layout)


@lru_cache(maxsize=32)
def _solved(
    layout: Layout, prices: Sequence[Number], priced: bool
) -> tuple[Corner, bool, list[tuple[Corner, bool]]]:
    """As `_mended`; and if it is `priced`, the same with less load at each bus."""
    corner, is_met = _mended(_start(layout, prices), prices, None)
    buses = range(len(layout.loads)) if priced and is_met else ()
    return corner, is_met, [_mended(corner, prices, bus) for bus in buses]


def _plain(number: Fraction | None) -> Number:
    return None if number is None else mpq(plain_value(number))


def _exact(number: Fraction | None) -> Number:
    return number if is_traced(number) else _plain(number)


def _result(number: Number) -> Fraction:
    return number if is_traced(number) else as_fraction(number)


def _start(layout: Layout, prices: Sequence[Number]) -> Corner:
    """A corner from which no move pays."""
    if len(layout.limits) > FEW_LINES:
        from auctionlab.market.network.proposal import proposed_basis

        # What is in order in floats may be singular, or too large for them.
        with suppress(ZeroDivisionError, OverflowError):
            if basis := proposed_basis(layout, prices):
                corner = layout.corner(basis)
                return corner.across([move for move in corner.moves if _pays(move, prices)])
    return layout.corner(_merit_order(layout, prices))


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


def _price(changes: Sequence[tuple[int, Number]], prices: Sequence[Number]) -> Fraction | None:
    unpriced, cost = _cost(changes, prices)
    return None if unpriced else _result(cost)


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


def _pays(move: Move, prices: Sequence[Number]) -> bool:
    """It is cheaper, or costs the same and favours an earlier offer."""
    unpriced, cost = _cost(move.changes, prices)
    if unpriced:
        return bool(unpriced < 0)
    return bool(cost <= 0 if min(move.changes)[1] > 0 else cost < 0)
