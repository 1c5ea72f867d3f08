"""Equilibria in positive quadratic bids under the least-bid dispatch.

At that dispatch a_i·x_i is the same *level* for all generators. Against its rivals a generator
in effect chooses its own output, and its payoff is a concave quadratic in that output. So the
first-order conditions, each linear in the level, are sufficient as well as necessary.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from auctionlab.exact import ONE, ZERO, show, total
from auctionlab.formats.formulas import symbol
from auctionlab.studies.tariff.answer import Answer, Number, RateRange, Setting, plain
from auctionlab.studies.tariff.game import A, Game, X, essential_factor

LEVEL, RIVALS = sp.Dummy("level"), symbol("a2")
PARAMETERS = ALPHA, BETA, PRICE, LOAD, RATE = sp.symbols("alpha beta P Q t")
_SCANNED_RATES, _SCANNED_LEVELS = 200, 600
_LARGEST_DENOMINATOR = 10**6


class OneGenerator(NamedTuple):
    """In the parameters above. `RIVALS` is the one bid that would supply as all rivals do."""

    condition: Any
    reply: Any
    curvature: Any


@cache
def one_generator() -> OneGenerator:
    game = Game([BETA * X + ALPHA * X**2, X**2], A * X**2, PRICE, LOAD, RATE)
    assert game.payoffs and game.dispatch
    own = game.bids[0]
    factor = essential_factor(game.payoffs[0].diff(own), own)
    (reply,) = sp.solve(factor, own)
    in_level = factor.subs({own: LEVEL / X, RIVALS: LEVEL / (LOAD - X)})
    (bid_for_output,) = sp.solve(game.dispatch[0] - X, own)
    curvature = sp.cancel(game.payoffs[0].subs(own, bid_for_output)).diff(X, 2)
    condition = sp.cancel(essential_factor(in_level, X))
    return OneGenerator(condition, sp.factor(reply), curvature)


def _for(expression: Any, setting: Setting, generator: int, rate: Any = None) -> Any:
    values = setting.quadratic[generator], setting.linear[generator], setting.price, setting.load
    given = (*map(sp.Rational, values), sp.Rational(setting.rate) if rate is None else rate)
    return expression.xreplace(dict(zip(PARAMETERS, given, strict=True)))


def best_responses(setting: Setting) -> list[Any]:
    """In the bids a1, a2, ...; zero means as low as possible, and oo staying out."""
    bids = [symbol(f"a{i}") for i in range(1, len(setting.linear) + 1)]
    replies = []
    for i in range(len(bids)):
        rivals = 1 / sum(1 / bid for j, bid in enumerate(bids) if j != i)
        top, bottom = (_for(part, setting, i) for part in sp.fraction(one_generator().reply))
        reply = (
            sp.Max(0, sp.factor(top / bottom).subs(RIVALS, rivals), evaluate=False)
            if bottom
            else sp.oo
        )
        if setting.margins[i] < 0:
            sells = setting.margins[i] + setting.rate * setting.load * rivals > 0
            reply = sp.Piecewise((reply, sells), (sp.oo, True))
        replies.append(reply)
    return replies


def solve(setting: Setting) -> Answer:
    if not setting.rate:
        return _without_tariff(setting)
    two = len(setting.linear) == 2
    points, exact = (_two_generators(setting), True) if two else _many_generators(setting)
    if not points:
        return Answer(False, _why_none(setting), exact=exact)
    level, outputs = points[0]
    reason = "Each bid meets its first-order condition, and each payoff is concave in own output."
    if level is None:
        level, reason = (
            setting.load / 2,
            "Any two equal bids are an equilibrium; one pair is shown.",
        )
    elif len(points) > 1:
        reason += f" There are {len(points)} equilibria; the one with the lowest bids is shown."
    bids = [plain(level / output) for output in outputs]
    if not exact:
        reason += " The numbers come from a floating-point search, and are good to about 1e-9."
    return _checked(setting, Answer(True, reason, bids, list(map(plain, outputs)), exact=exact))


def _checked(setting: Setting, answer: Answer) -> Answer:
    """Confirm that each stationary bid is a global best response, and judge the stability."""
    assert answer.bids is not None
    bids, forms = [sp.sympify(bid, strict=True) for bid in answer.bids], one_generator()
    rivals = [1 / sum(1 / bid for j, bid in enumerate(bids) if j != i) for i in range(len(bids))]
    slopes = []
    for i, others in enumerate(rivals):
        if _for(forms.curvature, setting, i).subs(RIVALS, others) > 0:
            return Answer(
                False, "The stationary point is no global best response.", exact=answer.exact
            )
        slopes.append(_for(forms.reply.diff(RIVALS), setting, i).subs(RIVALS, others))
    if not all(slope.is_finite for slope in slopes):
        return answer
    if len(bids) == 2:
        product = plain(slopes[0] * slopes[1])
        return answer._replace(stable=bool(abs(product) < 1), slope_product=product)
    jacobian = [
        [float(slope * (others / bid) ** 2) * (i != j) for j, bid in enumerate(bids)]
        for i, (slope, others) in enumerate(zip(slopes, rivals, strict=True))
    ]
    radius = max(abs(np.linalg.eigvals(jacobian)))
    return answer._replace(stable=None if abs(radius - 1) < 1e-9 else bool(radius < 1))


def _without_tariff(setting: Setting) -> Answer:
    """Each generator wants the output at which its marginal cost is the price."""
    wanted = _wanted_outputs(setting)
    indifferent = [
        i
        for i, pair in enumerate(zip(setting.margins, setting.quadratic, strict=True))
        if not any(pair)
    ]
    rest = setting.load - total(wanted)
    for i in indifferent:
        wanted[i] = rest / len(indifferent)
    if total(wanted) != setting.load or min(wanted) <= 0:
        return Answer(False, _why_none(setting))
    reason = (
        "The outputs that the generators want add up to the load. Any multiple of these bids is "
        "an equilibrium."
    )
    return Answer(True, reason, [wanted[0] / output for output in wanted], wanted, stable=False)


def _wanted_outputs(setting: Setting) -> list[Fraction]:
    """Each generator's choice if its rivals bid next to nothing."""
    return [
        min(setting.load, max(ZERO, margin / (2 * cost))) if cost else setting.load * (margin > 0)
        for margin, cost in zip(setting.margins, setting.quadratic, strict=True)
    ]


def _why_none(setting: Setting) -> str:
    reason = "No positive bids meet every generator's first-order condition."
    if not setting.rate:
        wanted = total(_wanted_outputs(setting))
        trend = "fall toward zero" if wanted > setting.load else "rise without end"
        return (
            f"Without a tariff the generators want {show(wanted)} in all, each capped at the load, "
            f"and the load is {show(setting.load)}. Best responses {trend}."
        )
    if len(setting.linear) == 2 and not any(setting.linear):
        low, high = (
            plain(end.xreplace(dict(zip(_COSTS, map(sp.Rational, setting.quadratic), strict=True))))
            for end in window()
        )
        reason += (
            f" They exist when (1 - t)·P/Q lies strictly between {show(low)} and {show(high)}, the "
            "harmonic and arithmetic means of the costs; here it is "
            f"{show(setting.margins[0] / setting.load)}."
        )
    return reason


_COSTS = symbol("alpha1"), symbol("alpha2")


@cache
def window() -> tuple[Any, Any]:
    """The bounds on (1 - t)·P/Q for two generators with costs alpha1·x² and alpha2·x²."""
    price, load, rate = map(symbol, "PQt")
    ends = Game([cost * X**2 for cost in _COSTS], A * X**2, price, load, rate).window(price)
    assert ends is not None
    low, high = (sp.factor((1 - rate) * end / load) for end in ends)
    return low, high


def _pair(setting: Setting, rate: Any = None) -> list[list[Any]]:
    """The two conditions in generator 1's output, each as its slope and constant in the level."""
    first, second = (_for(one_generator().condition, setting, i, rate) for i in (0, 1))
    second = second.subs(X, sp.Rational(setting.load) - X)
    return [[condition.diff(LEVEL), condition.subs(LEVEL, 0)] for condition in (first, second)]


def _two_generators(setting: Setting) -> list[tuple[Number, Sequence[Number]]]:
    """Each equilibrium's level and outputs. A level of None stands for any."""
    rows, load = _pair(setting), sp.Rational(setting.load)
    output = sp.Dummy()
    determinant = sp.Poly(sp.Matrix(rows).det().subs(X, output), output)
    points: list[tuple[Number, Sequence[Number]]] = []
    for x in sp.roots(determinant):
        if x.is_real and 0 < x < load:
            (slope, constant), (_, other) = (
                [sp.expand(part.subs(X, x)) for part in row] for row in rows
            )
            if slope != 0 and (level := sp.radsimp(-constant / slope)) > 0:
                points.append((level, (x, load - x)))
            elif slope == constant == other == 0:
                points.append((None, (x, load - x)))
    return sorted(points, key=lambda point: point[0] or 0)


@cache
def _coefficients() -> Callable[..., Any]:
    """A generator's condition as a quadratic in its output."""
    coefficients = sp.Poly(one_generator().condition, X).all_coeffs()
    sign = sp.sign(coefficients[0].subs(dict.fromkeys(PARAMETERS, 1)))
    function: Callable[..., Any] = sp.lambdify(
        (*PARAMETERS, LEVEL), [sign * c for c in coefficients]
    )
    return function


def _outputs(setting: Setting, levels: Any) -> Any:
    """Each generator's output at each level: its quadratic's one root below the load."""
    costs = (np.array(values, float)[:, None] for values in (setting.quadratic, setting.linear))
    a, b, c = _coefficients()(*costs, *map(float, setting[2:]), np.atleast_1d(levels))
    root = np.sqrt(np.maximum(b * b - 4 * a * c, 0))
    return np.where(
        b < 0, 2 * c / np.where(b < 0, root - b, 1), -(b + root) / np.where(a, 2 * a, 1)
    )


def _brackets(setting: Setting) -> list[tuple[float, float]]:
    """Ranges of the level over which the outputs come to meet the load, by a scan."""
    lowest = float(max(ZERO, -min(setting.margins)) / setting.rate)
    typical = float(
        (max(map(abs, setting.margins)) + max(setting.quadratic) * setting.load) / setting.rate
    )
    levels = lowest + typical * np.logspace(-11, 5, _SCANNED_LEVELS)
    above = _outputs(setting, levels).sum(axis=0) > float(setting.load)
    return [(levels[k], levels[k + 1]) for k in np.flatnonzero(above[1:] != above[:-1])]


def _many_generators(setting: Setting) -> tuple[list[tuple[Number, Sequence[Number]]], bool]:
    """A float search. Where it lands on a simple fraction that meets the conditions, that is exact."""
    points: list[tuple[Number, Sequence[Number]]] = []
    for low, high in _brackets(setting):
        rising = _outputs(setting, low).sum() <= float(setting.load)
        while low < (middle := (low + high) / 2) < high:
            if (_outputs(setting, middle).sum() <= float(setting.load)) == rising:
                low = middle
            else:
                high = middle
        points.append((float(low), _outputs(setting, low)[:, 0].tolist()))
    if points:
        level, *outputs = (
            Fraction(v).limit_denominator(_LARGEST_DENOMINATOR)
            for v in (points[0][0], *points[0][1])
        )
        conditions = (
            _for(one_generator().condition, setting, i).subs({X: x, LEVEL: level})
            for i, x in enumerate(outputs)
        )
        if min(level, *outputs) > 0 and sum(outputs) == setting.load and not any(conditions):
            return [(level, outputs), *points[1:]], True
    return points, False


def rates(setting: Setting) -> list[RateRange]:
    """The rates in (0, 1] with an equilibrium: exact for two generators, and else from a scan."""
    if len(setting.linear) > 2:
        grid = [Fraction(k, _SCANNED_RATES) for k in range(1, _SCANNED_RATES + 1)]
        works = [False, *(bool(_brackets(setting._replace(rate=rate))) for rate in grid), False]
        edges = [k for k, pair in enumerate(pairwise(works)) if pair[0] != pair[1]]
        return [
            RateRange(float(grid[a]), float(grid[b - 1]), (True, True))
            for a, b in zip(edges[::2], edges[1::2], strict=True)
        ]

    def works_at(rate: Any) -> bool:
        return bool(
            rate.is_Rational and rate > 0 and _two_generators(setting._replace(rate=plain(rate)))
        )

    ends = sorted({sp.S.Zero, sp.S.One, *_critical_rates(setting)})
    found: list[RateRange] = []
    for low, high in pairwise(ends):
        between = (
            sp.Rational(str(((low + high) / 2).evalf(60)))
            if not (low + high).is_Rational
            else (low + high) / 2
        )
        if works_at(between):
            joined = (
                found.pop()
                if found and found[-1].high == plain(low) and found[-1].closed[1]
                else None
            )
            start, closed = (
                (joined.low, joined.closed[0]) if joined else (plain(low), works_at(low))
            )
            found.append(RateRange(start, plain(high), (closed, works_at(high))))
        elif works_at(high):
            found.append(RateRange(plain(high), plain(high), (True, True)))
    return found


def _critical_rates(setting: Setting) -> set[Any]:
    """Rates at which a root appears or leaves (0, Q), or its level passes zero or infinity."""
    rows = _pair(setting, RATE)
    found = set()
    for factor, _ in sp.factor_list(sp.Matrix(rows).det())[1]:
        if not factor.has(X):
            continue
        edges = [X, sp.Rational(setting.load) - X, *rows[0], rows[1][1]]
        parts = [part for edge in edges for part, _ in sp.factor_list(edge)[1] if part.has(X)]
        for condition in (
            sp.discriminant(factor, X),
            *(sp.resultant(factor, part, X) for part in parts),
        ):
            if condition.has(RATE):
                found |= {root for root in sp.Poly(condition, RATE).real_roots() if 0 < root < ONE}
    return found
