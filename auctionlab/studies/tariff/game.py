"""The continuous tariff game under the least-bid dispatch, derived by sympy from the payoff.

Generator i has a cost C_i(x), bids B(x, a_i) and earns P·x - C_i(x) - t·(P·x - B(x, a_i)).
Nothing below that is typed in. Where an equation is of too high a degree, the result is None.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from auctionlab.auctions.tariff import payment
from auctionlab.formats.formulas import symbol

X, A = symbol("x"), symbol("a")
# Two bids are written a1 = (1 - s)·T and a2 = s·T: with bids a·x², s is generator 1's share.
SHARE, BID_SUM = sp.Dummy("s"), sp.Dummy("T")


def payoff(price: Any, rate: Any, cost: Any, bid_cost: Any, output: Any) -> Any:
    return payment(price, rate, bid_cost, output) - cost


def essential_factor(expression: Any, unknown: Any) -> Any:
    """The part of the numerator that can vanish for positive values of the symbols."""
    factors = sp.Mul.make_args(sp.factor(sp.numer(sp.together(expression))))
    bases = (factor.as_base_exp()[0] for factor in factors)
    return sp.Mul(*(base for base in bases if base.has(unknown) and not base.is_positive))


def low_degree_roots(polynomial: Any, unknown: Any) -> list[Any] | None:
    roots = []
    for factor in sp.Mul.make_args(polynomial):
        if not factor.is_polynomial(unknown) or sp.degree(factor, unknown) > 2:
            return None
        roots += list(sp.roots(sp.Poly(factor, unknown)))
    return roots


class Reduced(NamedTuple):
    """Two first-order conditions as one equation in s, and T as a function of s."""

    equation: Any
    bid_sum: Any


class Game:
    """Costs and the bid function are expressions in x, and the bid function also in a."""

    def __init__(self, costs: Sequence[Any], bid: Any, price: Any, load: Any, rate: Any) -> None:
        self.price, self.load, self.rate, self.bid = price, load, rate, bid
        self.bids = tuple(symbol(f"a{i}") for i in range(1, len(costs) + 1))
        self.outputs = tuple(symbol(f"x{i}") for i in range(1, len(costs) + 1))
        self.costs = [cost.subs(X, x) for cost, x in zip(costs, self.outputs, strict=True)]
        pairs = list(zip(self.outputs, self.bids, strict=True))
        self.bid_costs = [bid.subs({X: x, A: a}) for x, a in pairs]
        self.marginal_bids = [bid.diff(X).subs({X: x, A: a}) for x, a in pairs]
        # Each payoff in terms of the generator's own output and bid.
        self.raw_payoffs = [
            payoff(price, rate, *own)
            for own in zip(self.costs, self.bid_costs, self.outputs, strict=True)
        ]

    @cached_property
    def operator_conditions(self) -> list[Any]:
        """Zero when marginal bids are equal and the load is met."""
        return [
            *(m - other for m, other in pairwise(self.marginal_bids)),
            sum(self.outputs) - self.load,
        ]

    @cached_property
    def generator_conditions(self) -> list[Any]:
        """Each payoff's derivative in its own bid, by implicit differentiation of the dispatch."""
        slopes = [m.diff(x) for m, x in zip(self.marginal_bids, self.outputs, strict=True)]
        conditions = []
        for i, (x, a) in enumerate(zip(self.outputs, self.bids, strict=True)):
            rivals = 1 / sum(1 / slope for j, slope in enumerate(slopes) if j != i)
            response = -self.marginal_bids[i].diff(a) / (slopes[i] + rivals)
            conditions.append(self.raw_payoffs[i].diff(x) * response + self.raw_payoffs[i].diff(a))
        return conditions

    @cached_property
    def dispatch(self) -> tuple[Any, ...] | None:
        if self.bid.diff(X, 2).has(X):
            return None
        (solution,) = sp.linsolve(self.operator_conditions, self.outputs)
        return tuple(map(sp.factor, solution))

    def at_dispatch(self, expression: Any) -> Any:
        assert self.dispatch is not None
        return expression.xreplace(dict(zip(self.outputs, self.dispatch, strict=True)))

    @cached_property
    def payoffs(self) -> tuple[Any, ...] | None:
        return self.dispatch and tuple(map(self.at_dispatch, self.raw_payoffs))

    @cached_property
    def first_order(self) -> tuple[Any, ...] | None:
        return self.payoffs and tuple(
            sp.factor(p.diff(a)) for p, a in zip(self.payoffs, self.bids, strict=True)
        )

    @cached_property
    def second_order(self) -> tuple[Any, ...] | None:
        return self.first_order and tuple(
            sp.factor(f.diff(a)) for f, a in zip(self.first_order, self.bids, strict=True)
        )

    @cached_property
    def replies(self) -> tuple[Any, ...] | None:
        """Each generator's stationary bid, where its first-order condition has just one root."""
        replies = []
        for condition, a in zip(self.first_order or (), self.bids, strict=False):
            roots = low_degree_roots(essential_factor(condition, a), a)
            if roots is None or len(roots) != 1:
                return None
            replies.append(sp.factor(roots[0]))
        return tuple(replies) or None

    @cached_property
    def slope_product(self) -> Any:
        """R1'·R2' for two generators. Best replies converge nearby if it lies within (-1, 1)."""
        if not self.replies or len(self.bids) != 2:
            return None
        return sp.factor(self.replies[0].diff(self.bids[1]) * self.replies[1].diff(self.bids[0]))

    @cached_property
    def split_conditions(self) -> list[Any]:
        """For two generators: polynomials in s and T that vanish at a stationary point."""
        assert self.first_order is not None
        split = {self.bids[0]: (1 - SHARE) * BID_SUM, self.bids[1]: SHARE * BID_SUM}
        return [
            sp.expand(essential_factor(f, a).xreplace(split))
            for f, a in zip(self.first_order, self.bids, strict=True)
        ]

    @cached_property
    def reduced(self) -> Reduced | None:
        if not self.replies or len(self.bids) != 2:
            return None
        first, second = (
            essential_factor(condition / BID_SUM, BID_SUM) for condition in self.split_conditions
        )
        first, second = (_without(condition, [BID_SUM]) for condition in (first, second))
        if not first.is_polynomial(BID_SUM) or sp.degree(first, BID_SUM) != 1:
            return None
        (bid_sum,) = sp.solve(first, BID_SUM)
        equation = essential_factor(second.subs(BID_SUM, bid_sum), SHARE)
        return Reduced(_without(equation, [SHARE, SHARE - 1]), sp.factor(bid_sum))

    @cached_property
    def stationary_points(self) -> list[tuple[Any, Any]] | None:
        """The two bids at each root of the reduced equation; they need not be real or positive."""
        if (
            self.reduced is None
            or (shares := low_degree_roots(self.reduced.equation, SHARE)) is None
        ):
            return None
        sums = [self.reduced.bid_sum.subs(SHARE, share) for share in shares]
        return [
            ((1 - s) * total, s * total)
            for s, total in zip(shares, sums, strict=True)
            if total.is_finite is not False
        ]

    def window(self, price: Any) -> tuple[Any, Any] | None:
        """The two prices, as a symbol in the game, at which a stationary point's T leaves (0, ∞)."""
        if self.reduced is None or sp.degree(self.reduced.equation, price) != 1:
            return None
        (on_curve,) = sp.solve(self.reduced.equation, price)
        ends = []
        for part in sp.fraction(sp.factor(self.reduced.bid_sum.subs(price, on_curve))):
            shares = low_degree_roots(
                _without(essential_factor(part, SHARE), [SHARE, SHARE - 1]), SHARE
            )
            if shares is None or len(shares) != 1:
                return None
            ends.append(sp.factor(on_curve.subs(SHARE, shares[0])))
        return ends[0], ends[1]


def _without(product: Any, factors: Sequence[Any]) -> Any:
    """Drop factors whose roots mean a bid of zero."""
    return sp.Mul(*(f for f in sp.Mul.make_args(product) if f not in factors and -f not in factors))
