"""Statements about quadratic bids for all parameters, from sympy's derivatives of the payoff."""

from typing import Any

import sympy as sp

from auctionlab.claims.claim import require
from auctionlab.claims.theorem import Theorem, compared, reals
from auctionlab.equilibria.refinement.smt import all_of
from auctionlab.studies.tariff import least_bid
from auctionlab.studies.tariff.game import A, X, payoff
from auctionlab.studies.tariff.least_bid import ALPHA, BETA, LEVEL, LOAD, PRICE, RATE, RIVALS

_NAMES = ["alpha1", "alpha2", "c", "s", "m"]
ALPHA1, ALPHA2, C, S, M = sp.symbols(_NAMES)


def _scaled(expression: Any, cost: Any) -> Any:
    """With the load as the unit, c = (1 - t)·P and bids multiplied by t, the rate drops out."""
    values = {LOAD: 1, BETA: 0, ALPHA: cost, PRICE: C / (1 - RATE)}
    scaled = sp.cancel(expression.xreplace(values | {LEVEL: M / RATE, RIVALS: RIVALS / RATE}))
    require(not scaled.has(RATE), "the rate enters only through (1 - t)·P and t times the bids")
    return scaled


def _conditions() -> list[Any]:
    condition = least_bid.one_generator().condition
    return [
        _scaled(condition, cost).subs(X, share) for cost, share in ((ALPHA1, S), (ALPHA2, 1 - S))
    ]


def _quadratic(name: str, statement: Any, nearby: str, words: str, *assertions: str) -> Theorem:
    lines = [
        "; The load is 1. alpha1 and alpha2 are the costs, c = (1 - t) P, s is generator 1's output,",
        "; and m = t a1 s = t a2 (1 - s). A stationary point meets both first-order conditions.",
        reals(_NAMES, "(and (< 0.0 alpha1) (< 0.0 alpha2) (< 0.0 s 1.0))"),
        f"(define-fun stationary () Bool {all_of(compared('=', c) for c in _conditions())})",
        reals([], *assertions),
    ]
    return Theorem(name, "\n".join(lines), statement, nearby, words, _NAMES, "QF_NRA")


def no_tariff() -> Theorem:
    """With t = 0, m is 0 and c is the price."""
    wanted = C / (2 * ALPHA1) + C / (2 * ALPHA2)
    statement, nearby = compared("=", wanted, 1), compared("=", ALPHA1, ALPHA2)
    return _quadratic(
        "no-tariff", statement, nearby, "the two costs must be equal", "(= m 0.0)", "stationary"
    )


_UNEQUAL = "(< alpha1 alpha2)"
_AT_EQUILIBRIUM = _UNEQUAL, "(> m 0.0)", "stationary"


def window() -> Theorem:
    low, high = 2 * ALPHA1 * ALPHA2 / (ALPHA1 + ALPHA2), (ALPHA1 + ALPHA2) / 2
    inside = all_of([compared(">", C, low), compared("<", C, high)])
    at_share = all_of(["(> s 0.5)", compared("=", C, 2 * (ALPHA1 + ALPHA2) * S * (1 - S))])
    curvature = _scaled(least_bid.one_generator().curvature, ALPHA1).subs(RIVALS, M)
    first = compared("=", _conditions()[0])
    cases = {
        "concave": f"(=> (> m 0.0) {compared('<', curvature)})",
        "necessary": f"(=> (and stationary (> m 0.0)) (and {inside} {at_share}))",
        "sufficient": f"(=> (and {inside} {at_share} {first}) (and stationary (> m 0.0)))",
    }
    nearby = f"(=> (and stationary (> m 0.0)) {compared('<', 2 * C, low + high)})"
    words = "(1 − t)·P/Q lies in the lower half of the window"
    return _quadratic("window", cases, nearby, words, _UNEQUAL)


def never_efficient() -> Theorem:
    statement = compared("<", ALPHA1 * S, ALPHA2 * (1 - S))
    nearby_words = "the cheaper one serves under 60%"
    return _quadratic("never-efficient", statement, "(< s 0.6)", nearby_words, *_AT_EQUILIBRIUM)


def never_stable() -> Theorem:
    reply = least_bid.one_generator().reply
    slopes = (
        _scaled(RATE * reply, cost).diff(RIVALS).subs(RIVALS, M / share)
        for cost, share in ((ALPHA1, 1 - S), (ALPHA2, S))
    )
    (solved,) = sp.solve(_conditions(), [C, M], dict=True)
    product = sp.factor(sp.Mul(*slopes).xreplace(solved))
    equations = (compared("=", unknown, value) for unknown, value in solved.items())
    cases = {"solved": all_of(equations), "product": compared(">", product, 1)}
    nearby = compared(">", product, 2)
    return _quadratic("never-stable", cases, nearby, "R1'·R2' exceeds 2", *_AT_EQUILIBRIUM)


def no_rule_helps(costs: tuple[int, int], price: Any, rate: Any) -> Theorem:
    """No dispatch that depends only on the ratio of the bids both solves system (2) and has a
    stationary point in this market, whose load is 1."""
    s, response, *bids = sp.symbols(names := ["s", "e", "a1", "a2"])
    stationary, marginal_bids = [], []
    for cost, share, bid in zip(costs, (s, 1 - s), bids, strict=True):
        bid_cost, slopes = A * X**2, []
        for total in (payoff(price, rate, cost * X**2, bid_cost, X), bid_cost):
            slopes.append((total.diff(X) * response / A + total.diff(A)).subs({X: share, A: bid}))
        stationary.append(compared("=", slopes[0]))
        marginal_bids.append(slopes[1] * bid)
    assumptions = reals(
        names,
        "; s is generator 1's output. Either output changes by e with the logarithm of the own bid.",
        "(and (< 0.0 s 1.0) (< 0.0 a1) (< 0.0 a2) (distinct e 0.0))",
        "; Both first-order conditions.",
        *stationary,
    )
    system_2 = compared("=", *marginal_bids)
    nearby_words = "no stationary point exists under any dispatch at all"
    return Theorem(
        "any-rate", assumptions, f"(not {system_2})", "false", nearby_words, names, "QF_NRA"
    )
