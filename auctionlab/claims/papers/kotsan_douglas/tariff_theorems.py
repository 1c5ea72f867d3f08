"""Statements about the tariff game for all parameters, written from sympy's derivations."""

from typing import Any

import sympy as sp

from auctionlab.claims.theorem import Theorem, polynomial
from auctionlab.equilibria.smt import all_of, any_of
from auctionlab.studies.tariff import least_bid
from auctionlab.studies.tariff.game import X, payoff
from auctionlab.studies.tariff.least_bid import ALPHA, BETA, LEVEL, LOAD, PRICE, RATE, RIVALS
from auctionlab.studies.tariff.linear import break_even_bid

_NAMES = ["alpha1", "alpha2", "c", "s", "m"]
ALPHA1, ALPHA2, C, S, M = sp.symbols(_NAMES)


def _scaled(expression: Any, cost: Any) -> Any:
    """With the load as the unit, c = (1 - t)·P and bids multiplied by t, the rate drops out."""
    values = {
        LOAD: 1,
        BETA: 0,
        ALPHA: cost,
        PRICE: C / (1 - RATE),
        LEVEL: M / RATE,
        RIVALS: RIVALS / RATE,
    }
    return sp.cancel(expression.xreplace(values))


def _conditions() -> list[Any]:
    condition = least_bid.one_generator().condition
    return [
        _scaled(condition, cost).subs(X, share) for cost, share in ((ALPHA1, S), (ALPHA2, 1 - S))
    ]


def _holds(relation: str, left: Any, right: Any = 0) -> str:
    top, bottom = sp.fraction(sp.factor(left - right))
    odd = (base for base, power in sp.factor_list(bottom)[1] if power % 2)
    if relation != "=":
        top *= sp.Mul(sp.sign(sp.factor_list(bottom)[0]), *odd)
    return f"({relation} {polynomial(top)} 0.0)"


def _quadratic(name: str, statement: Any, nearby: str, words: str, *assertions: str) -> Theorem:
    lines = [
        "; The load is 1. alpha1 and alpha2 are the costs, c = (1 - t) P, s is generator 1's output,",
        "; and m = t a1 s = t a2 (1 - s). A stationary point meets both first-order conditions.",
        *(f"(declare-const {unknown} Real)" for unknown in _NAMES),
        f"(define-fun stationary () Bool {all_of(_holds('=', c) for c in _conditions())})",
        "(assert (and (< 0.0 alpha1) (< 0.0 alpha2) (< 0.0 s 1.0)))",
        *(f"(assert {assertion})" for assertion in assertions),
    ]
    return Theorem(name, "\n".join(lines), statement, nearby, words, _NAMES, "QF_NRA")


def no_tariff() -> Theorem:
    """With t = 0, m is 0 and c is the price."""
    wanted = C / (2 * ALPHA1) + C / (2 * ALPHA2)
    return _quadratic(
        "no-tariff",
        _holds("=", wanted, 1),
        _holds("=", ALPHA1, ALPHA2),
        "the two costs must be equal",
        "(= m 0.0)",
        "stationary",
    )


_UNEQUAL = "(< alpha1 alpha2)"


def window() -> Theorem:
    low, high = (
        end.xreplace({s: sp.Symbol(s.name) for s in end.free_symbols}) for end in least_bid.window()
    )
    inside = all_of([_holds(">", C, low), _holds("<", C, high)])
    first, second = _conditions()
    (on_curve,) = sp.solve(sp.resultant(first, second, M), C)
    chosen = all_of([inside, "(> s 0.5)", _holds("=", C, on_curve), _holds("=", first)])
    cases = {
        "necessary": (
            f"(=> (and stationary (> m 0.0)) (and {inside} (> s 0.5) {_holds('=', C, on_curve)}))"
        ),
        "sufficient": f"(=> {chosen} (and stationary (> m 0.0)))",
    }
    nearby = f"(=> (and stationary (> m 0.0)) {_holds('<', 2 * C, low + high)})"
    return _quadratic("window", cases, nearby, "c lies in the lower half of the window", _UNEQUAL)


def never_efficient() -> Theorem:
    assumptions = _UNEQUAL, "(> m 0.0)", "stationary"
    statement = _holds("<", ALPHA1 * S, ALPHA2 * (1 - S))
    return _quadratic(
        "never-efficient", statement, "(< s 0.6)", "the cheaper one serves under 60%", *assumptions
    )


def never_stable() -> Theorem:
    reply = least_bid.one_generator().reply
    slopes = (
        (RATE * _scaled(reply, cost)).diff(RIVALS).subs(RIVALS, M / share)
        for cost, share in ((ALPHA1, 1 - S), (ALPHA2, S))
    )
    (solved,) = sp.solve(_conditions(), [C, M], dict=True)
    product = sp.factor(sp.Mul(*slopes).xreplace(solved))
    equations = (_holds("=", unknown, value) for unknown, value in solved.items())
    cases = {"solved": all_of(equations), "product": _holds(">", product, 1)}
    assumptions = _UNEQUAL, "(> m 0.0)", "stationary"
    return _quadratic(
        "never-stable", cases, _holds(">", product, 2), "R1'·R2' exceeds 2", *assumptions
    )


def _linear(name: str, statement: str, nearby: str, words: str, *assertions: str) -> Theorem:
    """Bids are counted in ticks, and profits in units of t·Q·ε, from the break-even bids z."""
    lines = [
        "; a1 and a2 are bids in ticks, and z1 < z2 the break-even bids. Ties split the load.",
        "(declare-const a1 Int) (declare-const a2 Int) (declare-const z1 Real) (declare-const z2 "
        "Real)",
        "(define-fun profit ((own Int) (rival Int) (z Real)) Real",
        "  (ite (< own rival) (- (to_real own) z) (ite (= own rival) (/ (- (to_real own) z) 2.0) "
        "0.0)))",
        "; A best reply is just under the rival's bid, at it, or above it.",
        "(define-fun best ((own Int) (rival Int) (z Real)) Bool (and",
        *(
            f"  (>= (profit own rival z) (profit {bid} rival z))"
            for bid in ("(- rival 1)", "rival", "(+ rival 1)")
        ),
        "))",
        "(define-fun equilibrium () Bool (and (best a1 a2 z1) (best a2 a1 z2)))",
        "(assert (< z1 z2))",
        *(f"(assert {assertion})" for assertion in assertions),
    ]
    return Theorem(name, "\n".join(lines), statement, nearby, words, ["a1", "a2", "z1", "z2"])


def linear_equilibria() -> Theorem:
    undercut = "(and (= a2 (+ a1 1)) (<= (+ z1 1.0) (to_real a1) z2))"
    tie = "(and (= a1 a2) (<= z2 (to_real a1) (+ z1 2.0)))"
    return _linear(
        "linear-equilibria",
        f"(= equilibrium {any_of([undercut, tie])})",
        f"(= equilibrium {undercut})",
        "there are never ties",
    )


def linear_efficient() -> Theorem:
    return _linear(
        "linear-efficient",
        "(< a1 a2)",
        "(< (to_real a1) z2)",
        "the winning bid is always below z2",
        "(> (- z2 z1) 2.0)",
        "equilibrium",
    )


def vickrey() -> Theorem:
    gap = "(- (- z2 z1) (profit a1 a2 z1))"
    undominated = "(>= (to_real a2) z2)"
    return _linear(
        "vickrey",
        f"(<= 0.0 {gap} 1.0)",
        f"(= {gap} 0.0)",
        "the profit is exactly Vickrey's",
        "(> (- z2 z1) 2.0)",
        undominated,
        "equilibrium",
    )


def linear_accounts() -> tuple[Any, Any]:
    """The winner's profit and its tariff when it bids the runner-up's break-even bid less a tick."""
    bid = break_even_bid().subs(ALPHA, ALPHA2) - sp.Symbol("epsilon")
    profit = payoff(PRICE, RATE, ALPHA1 * LOAD, bid * LOAD, LOAD)
    return sp.factor(profit), sp.factor(PRICE * LOAD - ALPHA1 * LOAD - profit)
