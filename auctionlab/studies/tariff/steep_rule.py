"""The operator's system (2) for two generators, and its steep solution.

System (2) asks for a dispatch under which every generator has the same marginal bid cost M,
counting the change of bid that a change of output needs. For an anonymous rule that ignores the
scale of the bids, write z = (x2 - x1)/Q and p = (a1 - a2)/(a1 + a2). The system is then an
ordinary differential equation for p(z), with a saddle at the origin and two smooth solutions
through it. The *steep* one, in which output reacts more to the bids, is the ``strategic`` rule.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import Polynomial

from auctionlab.studies.tariff.game import A, X

Z, P = sp.symbols("z p")
_TERMS = 61
# Of p(z) on [-1, 1]. The tests hold the series against an independent integration to this bound.
ERROR = 1e-12


class System(NamedTuple):
    """dp/dz; and generator 1's M, as a multiple of the load and its rival's bid."""

    slope: Any
    marginal_bid: Any


@cache
def system() -> System:
    bids, slope = sp.symbols("a1 a2"), sp.Dummy()
    outputs = (1 - Z) / 2, (1 + Z) / 2
    spread = (bids[0] - bids[1]) / sum(bids)
    marginal = []
    for a, x in zip(bids, outputs, strict=True):
        response = x.diff(Z) * spread.diff(a) / slope
        cost = A * X**2
        own = (cost.diff(X) + cost.diff(A) / response).subs({X: x, A: a})
        marginal.append(own.subs({bids[0]: 1 + P, bids[1]: 1 - P}))
    constant, factor = sp.Poly(
        sp.numer(sp.together(marginal[0] - marginal[1])), slope
    ).all_coeffs()[::-1]
    solved = sp.factor(-constant / factor)
    return System(solved, sp.factor(marginal[0].subs(slope, solved) / (1 - P)))


@cache
def slopes_at_equal_bids() -> list[Any]:
    """p'(0) of the steep solution and of the flat one."""
    k = sp.Dummy()
    condition = sp.cancel(system().slope.subs(P, k * Z)).subs(Z, 0) - k
    return sorted(sp.roots(sp.Poly(sp.numer(sp.together(condition)), k)))


def _taylor(first: Any, count: int, convert: Callable[[Any], Any]) -> list[Any]:
    """The coefficients of p(z). Each solves a linear equation in those before it."""
    derivative = sp.Dummy()
    top, bottom = sp.fraction(system().slope)
    terms = sp.Poly(bottom * derivative - top, Z, P, derivative).terms()
    zero, one = convert(sp.S.Zero), convert(sp.S.One)
    weights = [convert(weight) for _, weight in terms]

    def residual(p: Sequence[Any]) -> Any:
        """The coefficient of the highest power of z that p has."""
        slope, total = [c * (one * n) for n, c in enumerate([*p, zero])][1:], zero
        for ((shift, p_power, slope_power), _), weight in zip(terms, weights, strict=True):
            product = np.array([zero] * shift + [weight] + [zero] * len(p))
            for factor in [p] * p_power + [slope] * slope_power:
                product = np.convolve(product, np.array(factor))[: len(p)]
            total += product[len(p) - 1]
        return total

    found = [zero, convert(first)]
    while len(found) <= count:
        at_zero = residual([*found, zero])
        found.append(-at_zero / (residual([*found, one]) - at_zero))
    return found


def series(order: int = 7) -> Any:
    """The steep solution p(z) up to this power, with exact coefficients."""
    first = slopes_at_equal_bids()[0]
    field = sp.QQ.algebraic_field(*first.atoms(sp.Pow))
    coefficients = _taylor(first, order, field.from_sympy)
    return sum(field.to_sympy(c) * Z**n for n, c in enumerate(coefficients))


class SteepRule:
    """The steep rule in floats, as functions of a generator's own share s of the load."""

    def __init__(self) -> None:
        self._spread = Polynomial(_taylor(slopes_at_equal_bids()[0], _TERMS, float))
        # M is 0/0 at equal bids, so it is written in terms of p/z.
        self._ratio = Polynomial(self._spread.coef[1:])
        ratio, slope = sp.symbols("q dq")
        marginal = sp.cancel(system().marginal_bid.subs(P, ratio * Z))
        self._marginal = sp.lambdify((Z, ratio), marginal, "math")
        self._marginal_slope = sp.lambdify(
            (Z, ratio, slope), marginal.diff(Z) + marginal.diff(ratio) * slope, "math"
        )

    def bid_ratio(self, share: Any) -> Any:
        """The own bid, as a multiple of the rival's, that wins this share."""
        spread = self._spread(1 - 2 * share)
        return (1 + spread) / (1 - spread)

    def marginal_bid(self, share: Any) -> Any:
        return self._marginal(1 - 2 * share, self._ratio(1 - 2 * share))

    def log_slopes(self, share: float) -> tuple[float, float]:
        """The derivatives of log(bid_ratio) and log(marginal_bid) in the share."""
        z = 1 - 2 * share
        ratio = 2 * self._spread.deriv()(z) / (1 - self._spread(z) ** 2)
        marginal = self._marginal_slope(z, self._ratio(z), self._ratio.deriv()(z))
        return float(-2 * ratio), float(-2 * marginal / self.marginal_bid(share))


@cache
def steep_rule() -> SteepRule:
    return SteepRule()
