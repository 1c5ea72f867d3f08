"""All pure equilibria of two firms with one technology, exactly.

Let A be a period's demand at the variable cost, and w its hours over its slope. A firm's profit
is -K·x plus, for each period, w times a quadratic that depends on whose capacity binds. It is
concave between the points where that changes, but not across them. A best response is zero, a
piece's stationary point or the kink A/3, and each is a line in the rival's capacity. So the
equilibria are among the crossings of those lines, and each crossing is tested globally.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from auctionlab.exact import ONE, ZERO, total
from auctionlab.studies.investment.model import Investment
from auctionlab.watch import Watch

OWN, RIVAL, DEMAND = sp.symbols("x y A")
# Whose capacity binds: both firms', only this firm's, only its rival's, or neither's.
BOTH, ONLY_OWN, ONLY_RIVAL, NEITHER = range(4)


@cache
def period_profits(cournot: bool) -> tuple[Any, ...]:
    """A firm's profit in one period, over w, in each regime; derived from the spot market."""
    outputs = sp.symbols("q r")
    margin = DEMAND - sum(outputs)
    if not cournot:
        return (margin * outputs[0]).subs(dict(zip(outputs, (OWN, RIVAL), strict=True))), *[
            sp.S.Zero
        ] * 3
    free = [(margin * output).diff(output) for output in outputs]
    bound = [outputs[0] - OWN, outputs[1] - RIVAL]
    regimes = (bound, [bound[0], free[1]], [free[0], bound[1]], free)
    return tuple(
        sp.factor((margin * outputs[0]).subs(sp.solve(equations, outputs))) for equations in regimes
    )


def _exact_function(arguments: Sequence[Any], expression: Any) -> Callable[..., Fraction]:
    """Whole-number coefficients above and below the line, so that fractions stay exact."""
    top, bottom = (
        sp.lambdify(arguments, part, "math") for part in sp.fraction(sp.together(expression))
    )
    return lambda *values: Fraction(top(*values), bottom(*values))


@cache
def _functions(cournot: bool) -> tuple[list[Callable[..., Fraction]], Callable[..., Fraction]]:
    """The profits by regime, and the stationary capacity. A slope is linear in A, so the periods
    of one regime act as one, with their total w and w·A."""
    profits, sums, capital = period_profits(cournot), sp.symbols("w0 wa0 w1 wa1"), sp.Symbol("K")
    slopes = (
        sp.expand(w * profit.diff(OWN).subs(DEMAND, wa / w))
        for profit, w, wa in zip(profits, sums[::2], sums[1::2], strict=False)
    )
    (stationary,) = sp.solve(sum(slopes) - capital, OWN)
    return [_exact_function((OWN, RIVAL, DEMAND), p) for p in profits], _exact_function(
        (RIVAL, *sums, capital), stationary
    )


class Crossing(NamedTuple):
    """A local equilibrium. If it is no global one, a firm gains so much by building so much."""

    capacities: tuple[Fraction, Fraction]
    firm: int
    better: Fraction
    gain: Fraction


class Duopoly:
    def __init__(self, game: Investment, *, cournot: bool) -> None:
        (technology,) = game.technologies
        self._capital, self._cournot = technology.capital_cost, cournot
        periods = (
            (p.demand_intercept - technology.variable_cost * p.slope, p.hours / p.slope)
            for p in game.periods
        )
        self._periods = sorted(((demand, w) for demand, w in periods if demand > 0), reverse=True)
        self._profits, self._stationary = _functions(cournot)
        self._sums = [(ZERO, ZERO)]
        for demand, weight in self._periods:
            self._sums.append((self._sums[-1][0] + weight, self._sums[-1][1] + weight * demand))

    def _regime(self, own: Fraction, rival: Fraction, demand: Fraction) -> int:
        if demand >= own + rival + self._cournot * max(own, rival):
            return BOTH
        if not self._cournot or demand < 3 * min(own, rival):
            return NEITHER
        return ONLY_OWN if own < rival else ONLY_RIVAL

    def profit(self, own: Fraction, rival: Fraction) -> Fraction:
        earned = (
            w * self._profits[self._regime(own, rival, demand)](own, rival, demand)
            for demand, w in self._periods
        )
        return total(earned) - self._capital * own

    def _line(self, both: int, binding: int, rival: Fraction) -> Fraction:
        """The stationary point when both bind in the first periods, and this firm in some more."""
        (w, wa), (more_w, more_wa) = self._sums[both], self._sums[binding]
        return self._stationary(rival, w, wa, more_w - w, more_wa - wa, self._capital)

    def _pieces(self, rival: Fraction) -> list[tuple[Fraction, Fraction]]:
        ends = {ZERO}
        for demand, _ in self._periods:
            ends |= (
                {demand, demand / 3, demand - 2 * rival, (demand - rival) / 2}
                if self._cournot
                else {demand, demand - rival}
            )
        return list(pairwise(sorted(end for end in ends if end >= 0)))

    def _best_in(self, piece: tuple[Fraction, Fraction], rival: Fraction) -> Fraction:
        regimes = [self._regime(total(piece) / 2, rival, demand) for demand, _ in self._periods]
        both, binding = regimes.count(BOTH), regimes.count(BOTH) + regimes.count(ONLY_OWN)
        return (
            min(piece[1], max(piece[0], self._line(both, binding, rival))) if binding else piece[0]
        )

    def best_response(self, rival: Fraction) -> Fraction:
        options = {ZERO, *(self._best_in(piece, rival) for piece in self._pieces(rival))}
        return max(sorted(options), key=lambda own: self.profit(own, rival))

    def _is_local_best(self, own: Fraction, rival: Fraction) -> bool:
        beside = [piece for piece in self._pieces(rival) if piece[0] <= own <= piece[1]]
        return all(self._best_in(piece, rival) == own for piece in beside) if beside else not own

    def _candidates(self) -> Iterator[tuple[Fraction, Fraction]]:
        """The smaller firm first. The larger one binds only where both do."""
        fixed = [ZERO, *(demand / 3 for demand, _ in self._periods if self._cournot)]
        yield from ((capacity, capacity) for capacity in fixed)
        for both in range(1, len(self._periods) + 1):
            start = self._line(both, both, ZERO)
            slope = self._line(both, both, ONE) - start
            smaller = list(fixed)
            for binding in range(both, len(self._periods) + 1 if self._cournot else both + 1):
                at_zero, at_one = (
                    self._line(both, binding, start + slope * x) for x in (ZERO, ONE)
                )
                smaller.append(at_zero / (1 - at_one + at_zero))
            yield from ((x, start + slope * x) for x in smaller if 0 <= x <= start + slope * x)

    def local_equilibria(self, watch: Watch) -> Iterator[Crossing]:
        for small, large in sorted(set(self._candidates())):
            watch.step("testing crossings of best responses")
            if self._is_local_best(large, small) and self._is_local_best(small, large):
                for pair in dict.fromkeys([(small, large), (large, small)]):
                    options = []
                    for firm, (own, rival) in enumerate((pair, pair[::-1])):
                        better = self.best_response(rival)
                        options.append(
                            Crossing(
                                pair,
                                firm,
                                better,
                                self.profit(better, rival) - self.profit(own, rival),
                            )
                        )
                    yield max(options, key=lambda crossing: crossing.gain)
