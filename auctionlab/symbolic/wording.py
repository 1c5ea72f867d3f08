"""Our formulas as sympy's, arranged as one would write them by hand."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from auctionlab.exact import as_fraction
from auctionlab.market.model import grid_of
from auctionlab.questions.expressions import Quantity
from auctionlab.symbolic.domain import Domain
from auctionlab.symbolic.logic.formulas import (
    WRITTEN,
    Atom,
    Formula,
    Joined,
    all_of,
    atoms_in,
    compared,
    mirrored,
    opposite,
)
from auctionlab.symbolic.logic.polynomials import (
    NOUGHT,
    Floor,
    Point,
    Polynomial,
    Ratio,
    Whole,
    constant,
    factors,
    variable,
)
from auctionlab.symbolic.logic.shortening import shortened
from auctionlab.symbolic.logic.solver import Solver
from auctionlab.symbolic.stages import Slot

_MOST_TERMS_TO_ARRANGE = 9


class Wording:
    """`bids` are those that a formula may name besides the symbols.

    Signs are chosen to make factors positive at the `example`, with all bids at the cap.
    """

    def __init__(
        self, domain: Domain, example: Point, bids: Mapping[Quantity, Slot] | None = None
    ) -> None:
        self._example = Point(example)
        self._symbols = {unknown: sp.Symbol(name) for name, unknown in domain.symbols.items()}
        self._in_money, self._offered = dict(domain.in_symbols), dict[str, Formula]()
        self._outs: dict[Formula, Any] = {}
        for quantity, slot in (bids or {}).items():
            self._offered[unknown := slot.unknown] = slot.offered
            if isinstance(unknown, Whole):
                floor = slot.amount.top.coefficients(unknown)[0]
                step, unknown = 1 / grid_of(domain.shape).spacing, f"bid.{unknown}"
                self._in_money[slot.unknown] = (variable(unknown) - floor) * constant(step)
            self._symbols[unknown] = sp.Symbol(str(quantity))
            with suppress(ZeroDivisionError):
                self._example[unknown] = slot.ends[-1].at(example)
            if domain.shape.rules.withdrawal and slot.offered not in self._outs:
                out = sp.Symbol(str(quantity._replace(kind="out")))
                self._outs |= {slot.offered: ~out, opposite(slot.offered): out}

    def shortened(self, target: Formula, solver: Solver) -> Formula:
        may_be_null = self._outs or any(self._meaning(own) != own for own in atoms_in(target))
        return shortened(target, solver, meaning=self._meaning if may_be_null else None)

    def _meaning(self, own: Atom) -> Formula:
        """In the language, a comparison is false if it divides by zero or reads a bid that is out."""
        if own in self._outs:
            return own
        offered = [self._offered[u] for u in sorted(own.reads) if self._outs and u in self._offered]
        floors = (u for u in own.polynomial.unknowns if isinstance(u, Floor))
        return all_of(
            [*offered, *(compared(Ratio(f.of.bottom), "!=", NOUGHT) for f in floors), own]
        )

    def condition(self, formula: Formula) -> Any:
        if formula in self._outs:
            return self._outs[formula]
        if isinstance(formula, Atom):
            return self._comparison(formula)
        assert isinstance(formula, Joined)
        join = {"and": sp.And, "or": sp.Or, "not": sp.Not}[formula.word]
        return join(*map(self.condition, formula.parts))

    def expression(self, value: Ratio) -> Any:
        value = value.substituted(self._in_money)
        return self._written(value.top) / self._written(value.bottom)

    def _comparison(self, own: Atom) -> Any:
        polynomial, signs = own.polynomial.substituted(self._in_money), own.signs
        if not polynomial.degree:
            return sp.Rel(self._written(polynomial), 0, WRITTEN[signs])
        left, right = min(
            _sides(polynomial.scaled(1 / abs(polynomial.unit()))),
            key=lambda pair: (
                round(sum(_plan(side).length for side in pair), 1),
                sum(map(self._is_negative, pair)),
            ),
        )
        if _prominence(right) > _prominence(left):
            left, right, signs = right, left, mirrored(signs)
        return sp.Rel(self._written(left), self._written(right), WRITTEN[signs], evaluate=False)

    def _is_negative(self, polynomial: Polynomial) -> bool:
        return bool(polynomial.at(self._example) < 0)

    def _written(self, polynomial: Polynomial) -> Any:
        _, taken_out, rest = _plan(polynomial)
        if taken_out:
            if all(self._is_negative(part) and part.terms[1:] for part in taken_out[:2]):
                taken_out = (*(part.scaled(-1) for part in taken_out[:2]), *taken_out[2:])
            return sp.Mul(*map(self._written, taken_out)) + self._written(rest)
        return sp.Add(
            *(
                sp.Rational(as_fraction(weight)) * sp.Mul(*map(self._unknown, own))
                for own, weight in polynomial.terms
            )
        )

    def _unknown(self, unknown: str) -> Any:
        if isinstance(unknown, Floor):
            return sp.floor(self.expression(unknown.of), evaluate=False)
        return self._symbols[unknown]


def _prominence(side: Polynomial) -> tuple[bool, bool, bool]:
    """The left side has no mere number, but a bid, or else a symbol by itself."""
    has_bid = any("bid." in unknown for unknown in side.unknowns)
    return side.degree > 0, has_bid, len(side.terms) == side.degree == 1


class _Plan(NamedTuple):
    """Write the product of the factors `taken_out`, plus the `rest`. With none, write each term."""

    length: float
    taken_out: tuple[Polynomial, ...]
    rest: Polynomial


@cache
def _plan(polynomial: Polynomial) -> _Plan:
    words = (
        max(1, len(own) + (abs(weight) != 1)) + 0.3 * (weight < 0)
        for own, weight in polynomial.terms
    )
    is_negative = all(weight < 0 for _, weight in polynomial.terms)
    plans = [_Plan(sum(words) + is_negative, (), polynomial)]
    if polynomial.degree < 2 or len(polynomial.terms) not in range(2, 2 * _MOST_TERMS_TO_ARRANGE):
        return plans[0]
    number, parts = factors(polynomial)
    if len(found := [part for part, power in parts for _ in range(power)]) > 1:
        found[0] = found[0].scaled(number)
        flipped = [part.scaled(-1) for part in found[:2]] + found[2:]
        for way in (found, flipped):
            plans.append(_Plan(sum(_plan(part).length for part in way), tuple(way), constant(0)))
    times = Counter(unknown for own, _ in polynomial.terms for unknown in dict.fromkeys(own))
    for unknown, count in times.most_common(3):
        if count > 1:
            rest, shared = polynomial.coefficients(unknown)[0], variable(unknown)
            inner = (Ratio(polynomial - rest) / Ratio(shared)).top
            if all(weight < 0 for _, weight in inner.terms):
                shared, inner = shared.scaled(-1), inner.scaled(-1)
            length = 1.1 + _plan(inner).length + _plan(rest).length * bool(rest.terms)
            plans.append(_Plan(length, (shared, inner), rest))
    return min(plans, key=lambda plan: plan.length)


def _sides(polynomial: Polynomial) -> list[tuple[Polynomial, Polynomial]]:
    """Pairs that differ by the polynomial."""
    terms = polynomial.terms
    ways = [tuple(weight > 0 for _, weight in terms)]
    if polynomial.degree > 1 and len(terms) <= _MOST_TERMS_TO_ARRANGE:
        ways += product((True, False), repeat=len(terms))
    lefts = (Polynomial(t for t, stays in zip(terms, way, strict=True) if stays) for way in ways)
    pairs = [(left, left - polynomial) for left in lefts]
    if not all(side.terms for side in pairs[0]) and polynomial.constant:
        pairs[0] = polynomial - constant(polynomial.constant), constant(-polynomial.constant)
    return pairs
