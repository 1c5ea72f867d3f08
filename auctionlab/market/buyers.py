"""Buyers in a period. Each clears as that much more load, and a seller of that size at its value.

What this seller "sells" is what the buyer goes without.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from immutabledict import immutabledict

from auctionlab.exact import ZERO, total
from auctionlab.market.economic_dispatch import Supply
from auctionlab.market.model import Market
from auctionlab.market.richer_keys import in_period

Purchases = Mapping[str, tuple[Fraction, ...]]


def wanted(market: Market, period: int) -> list[Fraction]:
    return [in_period(buyer.quantity, period) for buyer in market.buyers]


def as_supplies(market: Market, period: int) -> tuple[Supply, ...]:
    return tuple(Supply(b.value, ZERO, in_period(b.quantity, period)) for b in market.buyers)


def whole_load(market: Market, period: int) -> Fraction:
    """The demand, and all that the buyers want."""
    return sum(wanted(market, period), market.demand[period])


def purchases(market: Market, served: Sequence[Fraction]) -> Purchases:
    """Who gets the output of each period: the demand first, and then the highest value.

    Of buyers with one value, the earlier in the file goes without first.
    """
    bought = [[ZERO] * len(served) for _ in market.buyers]
    by_value = sorted(range(len(bought)), key=lambda buyer: market.buyers[buyer].value)
    for period, output in enumerate(served):
        rest, quantities = max(ZERO, output - market.demand[period]), wanted(market, period)
        for buyer in reversed(by_value):
            bought[buyer][period] = min(rest, quantities[buyer])
            rest -= bought[buyer][period]
    return immutabledict({b.name: tuple(own) for b, own in zip(market.buyers, bought, strict=True)})


def bought_in(market: Market, sales: Sequence[Sequence[Fraction]]) -> Purchases:
    """From each period's sales: the plants' outputs, and then what each buyer goes without."""
    return immutabledict(
        (buyer.name, tuple(in_period(buyer.quantity, t) - own[k] for t, own in enumerate(sales)))
        for k, buyer in enumerate(market.buyers, -len(market.buyers))
    )


def forgone_value(market: Market, bought: Purchases) -> Fraction:
    """What the energy that buyers go without is worth to them."""
    return market.period_hours * total(
        buyer.value * (in_period(buyer.quantity, period) - got)
        for buyer in market.buyers
        for period, got in enumerate(bought[buyer.name])
    )


def values_unmet(market: Market, bought: Purchases, period: int) -> list[Fraction]:
    """The values of the buyers who go without some of what they want."""
    return [
        buyer.value
        for buyer in market.buyers
        if bought[buyer.name][period] < in_period(buyer.quantity, period)
    ]
