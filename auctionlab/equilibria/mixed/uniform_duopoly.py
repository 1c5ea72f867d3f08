"""The mixed equilibrium of two plants at a uniform price, when the load is drawn after the bids.

This is the setting of von der Fehr and Harbord, "Spot market competition in the UK electricity
industry". A plant raises its bid a little. Where it sets the price it gains: at the rate a while its
rival bids more, and h while less. But it may pass its rival, and then loses gap(x) = Δ·(x − z). With G
the chance that the rival bids at most x, it is indifferent if

    a·(1 − G) + h·G = Δ·(x − z)·G′.

From G = 0 at the lowest bid s, and with u = (x − z)/(s − z), that gives G = a/(h − a)·(u^((h − a)/Δ) − 1),
or (a/Δ)·log u if h = a. Bids run up to the cap. s is as low as keeps both chances at most 1, and the
plant whose chance falls short bids the cap with the rest.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from auctionlab.auctions.bids import allowed_once
from auctionlab.equilibria.mixed.continuous import (
    ContinuousMixture,
    X,
    described,
    no_closed_form,
    plain,
    settled,
)
from auctionlab.exact import ONE, ZERO
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market, grid_of

_U = sp.Symbol("u", positive=True)


class _Plant(NamedTuple):
    """Its profit as a line in a bid x, with its rival's just above x, just below, or equal."""

    low: Any
    high: Any
    tied: Any
    a: Any

    @property
    def h(self) -> Any:
        return self.high.diff(X)

    @property
    def delta(self) -> Any:
        return (self.low - self.high).diff(X)

    @property
    def z(self) -> Any:
        return (self.high - self.low).subs(X, 0) / self.delta

    def rivals_chance(self) -> Any:
        """G, in terms of u."""
        a, h, delta = self.a, self.h, self.delta
        return a / delta * sp.log(_U) if a == h else a / (h - a) * (_U ** ((h - a) / delta) - 1)

    def lowest_start(self, cap: Any) -> Any:
        """The s at which its rival's chance reaches 1 just at the cap."""
        a, h, delta = self.a, self.h, self.delta
        if not h:
            return self.z
        return self.z + (cap - self.z) * (
            sp.exp(-delta / a) if a == h else (a / h) ** (delta / (h - a))
        )


def _plant(market: Market, plant: int) -> _Plant:
    def profit(own: int, rivals: int) -> Any:
        bids = (own * ONE, rivals * ONE)[:: -1 if plant else 1]
        return sp.Rational(settled(market, bids).profits[market.owners[plant]])

    def at_equal_bids(excess: int) -> Any:
        """Profit is linear while the order is fixed, so two excesses of the rival's bid give the limit."""
        at_0, at_1 = (
            2 * profit(bid, bid + excess) - profit(bid, bid + 2 * excess) for bid in (0, 1)
        )
        return at_0 + (at_1 - at_0) * X

    return _Plant(
        at_equal_bids(1), at_equal_bids(-1), at_equal_bids(0), profit(1, 2) - profit(0, 2)
    )


def _sign(number: Any) -> int:
    """Exact. sympy finds digits with a bound on their error, and fails if it cannot tell them from 0."""
    if (number := sp.simplify(number)) == 0:
        return 0
    try:
        return 1 if number.evalf(20, strict=True, maxn=2_000) > 0 else -1
    except ArithmeticError:
        raise no_closed_form() from None


def _is_equilibrium(
    market: Market, plants: Sequence[_Plant], start: Any, profits: Sequence[Any]
) -> bool:
    """Profit is level from the start to the cap, and no bid outside earns more."""
    grid = grid_of(market)
    cap = sp.Rational(grid.cap)
    lowest = max(own.lowest for own in allowed_once(market, grid) if own)
    for own, profit in zip(plants, profits, strict=True):
        chance = own.rivals_chance()
        slope = own.a * (1 - chance) + own.h * chance - own.delta * _U * chance.diff(_U)
        gains_by_a_tie = own.tied.subs(X, cap) > own.low.subs(X, cap)
        if (
            sp.simplify(slope) != 0
            or gains_by_a_tie
            or (market.rules.withdrawal and _sign(profit) < 0)
        ):
            return False
    return _sign(start - sp.Rational(lowest)) >= 0


def mixed_equilibrium(market: Market, least: LeastCost) -> ContinuousMixture:
    plants, cap = [_plant(market, plant) for plant in (0, 1)], sp.Rational(grid_of(market).cap)
    if not all(own.a > 0 and own.delta > 0 and own.z < cap for own in plants):
        raise no_closed_form()
    starts = [own.lowest_start(cap) for own in plants]
    order = _sign(starts[0] - starts[1])
    start = starts[order < 0]
    if any(_sign(start - own.z) <= 0 for own in plants):
        raise no_closed_form()
    # Each plant's indifference gives its rival's chance.
    cdfs = [own.rivals_chance().subs(_U, (X - own.z) / (start - own.z)) for own in plants[::-1]]
    cdfs = [sp.expand_log(cdf, force=True) for cdf in cdfs]
    atoms = [
        1 - cdfs[0].subs(X, cap) if order > 0 else 0,
        1 - cdfs[1].subs(X, cap) if order < 0 else 0,
    ]
    profits = [
        (own.high * (1 - atom) + own.low * atom).subs(X, cap)
        for own, atom in zip(plants, atoms[::-1], strict=True)
    ]
    if not _is_equilibrium(market, plants, start, profits):
        raise no_closed_form()
    first_lower = _chance_of_first_lower(plants, cdfs, start, cap)
    lottery = [
        (first_lower, settled(market, (ZERO, ONE))),
        (1 - first_lower, settled(market, (ONE, ZERO))),
    ]
    at_cap = [{plain(cap): plain(atom)} if atom != 0 else {} for atom in atoms]
    return described(
        market, least, lottery, (plain(start), plain(cap)), cdfs, at_cap, list(map(plain, profits))
    )


def _chance_of_first_lower(
    plants: Sequence[_Plant], cdfs: Sequence[Any], start: Any, cap: Any
) -> Any:
    """With different costs the integral has no elementary form, and is left standing."""
    if (z := plants[0].z) != plants[1].z:
        return sp.Integral(cdfs[0].diff(X) * (1 - cdfs[1]), (X, start, cap))
    first, second = (own.rivals_chance() for own in plants[::-1])
    area = sp.integrate(sp.expand(first.diff(_U) * (1 - second)), _U)
    return sp.simplify(area.subs(_U, (cap - z) / (start - z)) - area.subs(_U, 1))
