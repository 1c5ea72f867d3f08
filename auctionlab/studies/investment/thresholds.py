"""Where the ranking of the designs turns, as one period's demand intercept moves.

Each symmetric candidate and each deviation is a rational function of the intercept. The ranking
can turn only where a deviation starts to pay, a regime ends, or two welfares meet. Those points
are roots of polynomials, and between neighbouring ones the game is solved exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, ClassVar

import sympy as sp

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, positive
from auctionlab.result import Result
from auctionlab.studies.investment.designs import invest
from auctionlab.studies.investment.duopoly import BOTH, DEMAND, NEITHER, OWN, RIVAL, period_profits
from auctionlab.studies.investment.model import Investment

_INTERCEPT = sp.Symbol("B")


@dataclass(frozen=True)
class Ranking:
    """Between two intercepts: the better design, for each pair of their equilibria."""

    low: Any
    high: Any
    better: tuple[str, ...]


@dataclass(frozen=True)
class Thresholds(Result):
    """The ends are exact. They are the turning points of the symmetric equilibria."""

    _topic: ClassVar[str] = "investment"
    _listing: ClassVar[str] = "rankings"

    period: str
    rankings: tuple[Ranking, ...]


def _events(periods: Sequence[tuple[Any, Any]], capital: Any) -> Iterator[Any]:
    """Functions of the intercept whose roots are all the possible turning points."""
    yield from (demand for demand, _ in periods)
    welfares: list[list[Any]] = [[], []]
    for cournot in (False, True):
        by_regime = period_profits(cournot)
        profits = {
            regimes: sum(
                w * by_regime[r].subs(DEMAND, demand)
                for r, (demand, w) in zip(regimes, periods, strict=True)
            )
            - capital * OWN
            for regimes in product(range(4) if cournot else (BOTH, NEITHER), repeat=len(periods))
        }
        fixed = [sp.S.Zero, *(demand / 3 for demand, _ in periods if cournot)]
        best = [
            profit.subs(OWN, reply)
            for profit in profits.values()
            for reply in _root(profit.diff(OWN))
        ]
        for regimes in product((BOTH, NEITHER), repeat=len(periods)):
            stationary = _root(profits[regimes].diff(OWN).subs(RIVAL, OWN))
            for x in (*stationary, *fixed):
                sold = [
                    2 * x if r == BOTH else demand * (3 - cournot) / 3
                    for r, (demand, _) in zip(regimes, periods, strict=True)
                ]
                welfares[cournot].append(
                    sum(w * (d * q - q**2 / 2) for q, (d, w) in zip(sold, periods, strict=True))
                    - 2 * capital * x
                )
                if x in stationary or (x != 0 and BOTH in regimes):
                    here = profits[regimes].subs({OWN: x, RIVAL: x})
                    yield from (x, here, *(demand - k * x for demand, _ in periods for k in (2, 3)))
                    yield from (value.subs(RIVAL, x) - here for value in best)
    yield from (first - second for first, second in product(*map(set, welfares)))


def _root(linear: Any) -> list[Any]:
    slope = sp.cancel(linear.diff(OWN))
    return [sp.cancel(-linear.subs(OWN, 0) / slope)] if slope != 0 else []


def thresholds(investment: Investment, period: str, *, up_to: Any = None) -> Thresholds:
    """For two firms, one technology and two periods. By default the intercept runs from zero to
    five times the larger one."""
    game, names = investment, [p.name for p in investment.periods]
    if (game.firms, len(game.technologies), len(names), game.grid) != (2, 1, 2, None):
        raise InputError(
            "thresholds: these need two firms, one technology, two periods and no grid; try `sweep`"
        )
    if period not in names:
        raise InputError(f"thresholds: {unknown('period', period, names)}")
    top = sp.Rational(positive(up_to or 5 * max(p.demand_intercept for p in game.periods), "up_to"))
    technology, periods = game.technologies[0], []
    for p in game.periods:
        intercept = _INTERCEPT if p.name == period else sp.Rational(p.demand_intercept)
        slope = sp.sympify(p.slope_at(intercept), strict=True)
        periods.append((intercept - technology.variable_cost * slope, p.hours / slope))
    # Arithmetic in the field of fractions is several times quicker than `sympy.cancel`.
    fractions, _ = sp.field([_INTERCEPT], sp.QQ)
    events = set(_events(periods, sp.Rational(technology.capital_cost)))
    tops = {fractions.from_expr(event).numer.monic() for event in events}
    factors = {
        sp.Poly(factor.as_expr(), _INTERCEPT)
        for top_part in tops
        for factor, _ in top_part.factor_list()[1]
    }
    roots = {
        root: Fraction(str(root.evalf(50))) for factor in factors for root in factor.real_roots()
    }
    ends = [
        (sp.S.Zero, ZERO),
        *sorted(((r, v) for r, v in roots.items() if 0 < v < top), key=lambda end: end[1]),
        (top, Fraction(str(top))),
    ]
    rankings: list[Ranking] = []
    for (low, start), (high, end) in pairwise(ends):
        moved = (
            replace(p, demand_intercept=(start + end) / 2) if p.name == period else p
            for p in game.periods
        )
        better = invest(replace(game, periods=tuple(moved))).better
        rankings.append(
            Ranking(
                rankings.pop().low if rankings and rankings[-1].better == better else low,
                high,
                better,
            )
        )
    return Thresholds(period, tuple(rankings))
