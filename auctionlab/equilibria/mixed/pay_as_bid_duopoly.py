"""The mixed equilibrium of two plants under pay-as-bid, in closed form on continuous bids.

A plant that bids x earns low(x) if its rival bids more, and high(x) if less; both are lines. It
mixes over a range only if every bid there earns the same profit π. With G the chance that the rival
bids at most x, that says low(x)·(1 − G) + high(x)·G = π, which gives G.

One plant, the *leader*, earns no more than it can secure by bidding the cap or staying out. The range
begins where undercutting would just pay it that, and there its rival earns low(x). Either plant is
tried as the leader, and a profile is returned only if `_is_equilibrium` confirms it.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from auctionlab.auctions.bids import allowed_once
from auctionlab.equilibria.mixed.continuous import (
    OUT,
    ContinuousMixture,
    X,
    described,
    no_closed_form,
    plain,
    settled,
)
from auctionlab.exact import ONE, ZERO
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, grid_of


class _Plant(NamedTuple):
    """Its profit as a line in its bid, if that is lower than its rival's, higher, or equal."""

    low: Any
    high: Any
    tied: Any
    lowest: Fraction


class _Strategy(NamedTuple):
    """`cdf` holds from the lowest bid in play to just under the cap."""

    cdf: Any
    at_cap: Any
    out: Any
    profit: Any


def _plant(market: Market, plant: int) -> _Plant:
    def line(rivals_excess: int) -> Any:
        profiles = ((bid, bid + rivals_excess)[:: -1 if plant else 1] for bid in (ZERO, ONE))
        first, second = (settled(market, own).profits[market.owners[plant]] for own in profiles)
        return sp.Rational(first) + sp.Rational(second - first) * X

    allowed = allowed_once(market, grid_of(market))[plant]
    assert allowed
    return _Plant(line(1), line(-1), line(0), allowed.lowest)


def _candidates(market: Market, plants: Sequence[_Plant]) -> Iterator[tuple[Any, list[_Strategy]]]:
    """The lowest bid in play, and both strategies."""
    cap = sp.Rational(grid_of(market).cap)
    if any(not own.low.has(X) or own.low == own.high for own in plants):
        return
    may_skip, starts = market.rules.withdrawal, [sp.Rational(own.lowest) for own in plants]
    secure = [max([own.high.subs(X, cap), *[sp.Integer(0)] * may_skip]) for own in plants]
    break_even = [
        sp.solve(own.low - least, X)[0] for own, least in zip(plants, secure, strict=True)
    ]
    for turn in (1, -1):
        (leader, rival), secured = plants[::turn], secure[::turn][0]
        stays_out, start = secured > leader.high.subs(X, cap), max(break_even[::turn][0], *starts)
        rivals = sp.factor((leader.low - secured) / (leader.low - leader.high))
        if start >= cap:
            # The leader never wants to sell, but can deter its rival from any bid above some one.
            start, rivals = (max(break_even[::turn][1], *starts) + cap) / 2, sp.Integer(1)
        earned = rival.low.subs(X, start)
        leaders = sp.factor((rival.low - earned) / (rival.low - rival.high))
        rest = 1 - leaders.subs(X, cap)
        strategies = [
            _Strategy(leaders, 0 if stays_out else rest, rest if stays_out else 0, secured),
            _Strategy(rivals, 1 - rivals.subs(X, cap), 0, earned),
        ]
        yield start, strategies[::turn]


def _is_equilibrium(
    market: Market, plants: Sequence[_Plant], start: Any, strategies: Sequence[_Strategy]
) -> bool:
    """Both are distributions, every bid in play earns the stated profit, and no other earns more."""
    cap = sp.Rational(grid_of(market).cap)
    for own in strategies:
        # A quotient of two lines rises or falls throughout, unless it has a pole.
        poles = sp.solve(sp.denom(own.cdf), X)
        if start >= cap or any(start <= pole <= cap for pole in poles):
            return False
        first, last = own.cdf.subs(X, start), own.cdf.subs(X, cap)
        if not 0 <= first <= last <= 1 or last + own.at_cap + own.out != 1:
            return False
    for plant, own, other in zip(plants, strategies, strategies[::-1], strict=True):
        between = sp.cancel(plant.low * (1 - other.cdf) + plant.high * other.cdf)
        if between != own.profit:
            return False
        atom, below_cap = other.cdf.subs(X, start), other.cdf.subs(X, cap)
        at_start = plant.tied * atom + plant.low * (1 - atom)
        at_cap = plant.high * below_cap + plant.tied * other.at_cap + plant.low * other.out
        # Each other choice: what it earns, whether it is open, and its chance.
        choices = [
            (plant.low.subs(X, start), start > plant.lowest, 0),
            (at_start.subs(X, start), True, own.cdf.subs(X, start)),
            (at_cap.subs(X, cap), True, own.at_cap),
            (0, market.rules.withdrawal, own.out),
        ]
        for profit, is_open, chance in choices:
            if (is_open and profit > own.profit) or (chance and profit != own.profit):
                return False
    return True


def mixed_equilibrium(market: Market, least: LeastCost) -> ContinuousMixture:
    plants, cap = [_plant(market, plant) for plant in (0, 1)], grid_of(market).cap
    for start, strategies in _candidates(market, plants):
        if _is_equilibrium(market, plants, start, strategies):
            chances = _chances_of_orders(start, sp.Rational(cap), strategies)
            lottery = [(chance, settled(market, bids)) for bids, chance in chances.items()]
            atoms = (
                {plain(start): own.cdf.subs(X, start), cap: own.at_cap, OUT: own.out}
                for own in strategies
            )
            return described(
                market,
                least,
                lottery,
                (plain(start), cap),
                [own.cdf for own in strategies],
                [{bid: plain(chance) for bid, chance in own.items() if chance} for own in atoms],
                [plain(own.profit) for own in strategies],
            )
    raise no_closed_form()


def _chances_of_orders(
    start: Any, cap: Any, strategies: Sequence[_Strategy]
) -> dict[tuple[Bid, Bid], Any]:
    """The dispatch depends only on the order of the bids, so bids of 0 and 1 stand for all."""
    first, second = strategies
    atoms = [own.cdf.subs(X, start) for own in strategies]
    tie, both_bid = atoms[0] * atoms[1] + first.at_cap * second.at_cap, 1 - first.out - second.out
    still_to_bid = 1 - second.out - second.cdf
    density = sp.apart(sp.cancel(first.cdf.diff(X) * still_to_bid), X)
    first_lower = sp.integrate(density, (X, start, cap))
    first_lower += atoms[0] * still_to_bid.subs(X, start)
    return {
        (ZERO, ONE): first_lower,
        (ZERO, ZERO): tie,
        (ONE, ZERO): both_bid - tie - first_lower,
        (None, ZERO): first.out,
        (ZERO, None): second.out,
    }
