"""Mixed equilibria of two plants on continuous bids: what the closed forms share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp
from immutabledict import immutabledict

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import DSC, HSC, settle
from auctionlab.auctions.outcome import Bids, Settlement, is_efficient
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.errors import NotCoveredError
from auctionlab.exact import ONE, ZERO
from auctionlab.market.coverage import richer_keys
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market

X = sp.Symbol("x")
OUT = "out"


@dataclass(frozen=True)
class ContinuousMixture:
    """An exact equilibrium whose bids lie in the `support`, as (low, high).

    `cdf` is each owner's chance of bidding at most x, for x from low up to just under high. `atoms`
    are the bids that have a chance of their own, among them "out". The other amounts are
    expectations. A number that is irrational is a sympy expression.
    """

    support: tuple[Any, Fraction] | None
    cdf: Mapping[str, Any]
    atoms: Mapping[str, Mapping[Fraction | str, Any]]
    profits: Mapping[str, Any]
    dispatch: Mapping[str, tuple[Any, ...]]
    cost: Any
    unserved: Any
    probability_efficient: Any
    regret: Fraction = ZERO
    approximate: bool = False


def refuse_other_games(market: Market, auction: object) -> None:
    is_duopoly = len(market.plants) == len(market.owners) == 2 and len(market.demand) == 1
    is_usual = auction in (DSC, HSC) and hsc.pricing(market) in BY_ACCEPTED_BIDS
    if not (is_duopoly and is_usual) or set(richer_keys(market)) - {"scenarios"}:
        raise NotCoveredError(
            "bids.tick: --mixed needs bids on a grid, such as --tick 1; on continuous bids it takes "
            "only two owners of one plant each, one period, and DSC or HSC with uniform or pay-as-bid "
            "pricing, without price takers, buyers or contracts"
        )


def no_closed_form() -> NotCoveredError:
    return NotCoveredError(
        "bids.tick: this market has no pure equilibrium, and none of the mixed form that is known "
        "on continuous bids; give a tick, such as --tick 0.01"
    )


def settled(market: Market, bids: Sequence[Bid]) -> Settlement:
    return settle(market, DSC, {name: (bid,) for name, bid in zip(market.names, bids, strict=True)})


def pure_as_mixture(market: Market, least: LeastCost, bids: Bids) -> ContinuousMixture:
    own = [bids[name][0] for name in market.names]
    made, outcome = [bid for bid in own if bid is not None], settled(market, own)
    return described(
        market,
        least,
        [(sp.Integer(1), outcome)],
        (min(made), max(made)) if made else None,
        [sp.Integer(int(bid is not None and bid == min(made))) for bid in own],
        [{OUT if bid is None else bid: ONE} for bid in own],
        list(outcome.profits.values()),
    )


def plain(number: Any) -> Any:
    if not sp.sympify(number).has(sp.Integral):
        number = sp.expand_log(sp.expand(number), factor=True)
    return Fraction(int(number.p), int(number.q)) if number.is_Rational else number


def described(
    market: Market,
    least: LeastCost,
    lottery: Sequence[tuple[Any, Settlement]],
    support: tuple[Any, Fraction] | None,
    *by_owner: Sequence[Any],
) -> ContinuousMixture:
    def expected(amounts: Iterator[Any]) -> Any:
        pairs = zip(lottery, amounts, strict=True)
        return plain(sum(chance * sp.Rational(amount) for (chance, _), amount in pairs))

    cdf, atoms, profits = (dict(zip(market.owners, own, strict=True)) for own in by_owner)
    outcomes = [outcome for _, outcome in lottery]
    return ContinuousMixture(
        support=support,
        cdf=immutabledict(cdf),
        atoms=immutabledict({owner: immutabledict(own) for owner, own in atoms.items()}),
        profits=immutabledict(profits),
        dispatch=immutabledict(
            {name: (expected(s.dispatch[name][0] for s in outcomes),) for name in market.names}
        ),
        cost=expected(s.cost for s in outcomes),
        unserved=expected(s.unserved for s in outcomes),
        probability_efficient=expected(int(is_efficient(own, least)) for own in outcomes),
    )
