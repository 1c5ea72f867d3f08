"""The bidding game under the steep rule, derived from the payoff.

Against a given rival's bid, a generator in effect chooses its share s = (1 - z)/2 of the load, and
the rule tells the bid that this takes. Money is scaled so that the load drops out, and the rate
does too: `KEPT` is (1 - t)·P, and `RIVAL` is t times the rival's bid.
"""

from typing import Any

import sympy as sp

from auctionlab.claims.claim import require
from auctionlab.claims.papers.kotsan_douglas.steep_bounds import THETA, band_holds, sign_in_band
from auctionlab.studies.tariff.game import payoff
from auctionlab.studies.tariff.steep_rule import P, Z, system

COST, KEPT, RIVAL = sp.symbols("alpha c b")
SHARE, BID_RATIO = (1 - Z) / 2, (1 + P) / (1 - P)


def _along(expression: Any) -> Any:
    """The derivative in the own share, along the rule."""
    return sp.cancel((expression.diff(Z) + expression.diff(P) * system().slope) / SHARE.diff(Z))


def _mirrored(expression: Any) -> Any:
    """The same for generator 2."""
    return expression.xreplace({Z: -Z, P: -P})


def _slope_terms() -> dict[Any, Any]:
    """The payoff's slope in the own share is the sum of these symbols times their factors."""
    load, rate = sp.symbols("Q t")
    output, bid = load * SHARE, RIVAL / rate * BID_RATIO
    costs = COST * SHARE**2, bid * SHARE**2
    scaled = sp.expand(payoff(KEPT / (1 - rate) / load, rate, *costs, output))
    factors = {symbol: sp.cancel(scaled.diff(symbol)) for symbol in (COST, KEPT, RIVAL)}
    require(
        all(factor.free_symbols <= {Z, P} for factor in factors.values())
        and sp.cancel(scaled.xreplace(dict.fromkeys(factors, 0))) == 0,
        "the payoff is linear in the cost, in (1 - t)·P and in t times the rival's bid",
    )
    return {symbol: _along(factor) for symbol, factor in factors.items()}


def _is_positive(expression: Any) -> bool:
    """On the whole rule: the band covers z >= 0, and its mirror image the rest."""
    return sign_in_band(expression) > 0 and sign_in_band(_mirrored(expression)) > 0


def require_efficient_equilibrium() -> None:
    """Each step of the argument that the claim `strategic-efficient` gives."""
    terms = _slope_terms()
    require(band_holds(), "the band encloses the rule")
    require(sign_in_band(system().slope) > 0, "a higher bid sells less")
    require(
        terms[KEPT] == 1 and sp.cancel(terms[COST] + _along(SHARE**2)) == 0,
        "the payoff's slope is (1 - t)·P, less the marginal cost, plus a term M in the bids",
    )
    require(
        sp.cancel(terms[RIVAL] - BID_RATIO * _mirrored(terms[RIVAL])) == 0,
        "M is the same for both generators",
    )
    require(_is_positive(terms[RIVAL]), "M is positive")
    require(_is_positive(-_along(terms[RIVAL] / SHARE)), "M over the own share falls")
    require(sign_in_band(terms[RIVAL] - sp.S.Half) == 0, "a false bound on M is not confirmed")


def slope_product() -> Any:
    """R1'·R2' at the equilibrium, where the marginal cost λ is 1 and θ = 1 - (1 - t)·P/λ.

    A best response keeps the payoff's slope at zero, which tells how the share moves with the
    rival's bid. The rule then tells how the own bid does. Both are taken in logarithms.
    """
    terms, values = _slope_terms(), {COST: 1 / (2 * SHARE), KEPT: 1 - THETA}
    in_bids = -sum(values[symbol] * terms[symbol] for symbol in values)
    values[RIVAL] = sp.cancel(in_bids / terms[RIVAL])
    curvature = sum(values[symbol] * _along(terms[symbol]) for symbol in terms)
    elasticity = sp.cancel(1 - in_bids / curvature * _along(BID_RATIO) / BID_RATIO)
    return elasticity * _mirrored(elasticity)
