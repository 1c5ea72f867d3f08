"""Exact polynomials in named unknowns, and their quotients.

An unknown is its name in SMT-LIB. It is a real number, unless it is `Whole`. Polynomials can be
hashed and take any unknowns, which those of FLINT cannot; FLINT factors them.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from gmpy2 import mpq

Number = Any
# The unknowns of a product, in order and with repeats. The empty one belongs to the constant.
Monomial = tuple[str, ...]


class Whole(str):
    """An unknown that is a whole number."""


class Floor(Whole):
    """The greatest whole number that is not above a quotient; 0 if that divides by zero."""

    of: "Ratio"


class Point(dict[str, Number]):
    """A value for each unknown. One that is not mentioned is 0. A value that was read must not change."""

    @cached_property
    def evaluated(self) -> dict["Polynomial", Number]:
        return {}

    def __missing__(self, unknown: str) -> Number:
        if isinstance(unknown, Floor) and unknown.of.bottom.at(self):
            return mpq(math.floor(unknown.of.at(self)))
        return mpq(0)


class Polynomial:
    def __init__(self, terms: Iterable[tuple[Monomial, Number]] = ()) -> None:
        sums: dict[Monomial, Number] = {}
        for monomial, weight in terms:
            sums[monomial] = sums.get(monomial, 0) + weight
        # The highest powers come first, and the constant last.
        order = sorted(sums, key=lambda monomial: (-len(monomial), monomial))
        self.terms = tuple((monomial, sums[monomial]) for monomial in order if sums[monomial])
        self._hash = hash(self.terms)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __repr__(self) -> str:
        return self.smt()

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.terms + other.terms)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + other.scaled(-1)

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(
            (tuple(sorted(first + second)), a * b)
            for first, a in self.terms
            for second, b in other.terms
        )

    def scaled(self, factor: Number) -> "Polynomial":
        return Polynomial((monomial, weight * factor) for monomial, weight in self.terms)

    @property
    def degree(self) -> int:
        return len(self.terms[0][0]) if self.terms else 0

    @property
    def constant(self) -> Number:
        return self.terms[-1][1] if self.terms and not self.terms[-1][0] else mpq(0)

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(unknown for monomial, _ in self.terms for unknown in monomial))

    @cached_property
    def reads(self) -> frozenset[str]:
        """The unknowns, with each `Floor` replaced by those inside it."""
        return frozenset().union(
            *(u.of.reads if isinstance(u, Floor) else [u] for u in self.unknowns)
        )

    @cached_property
    def is_linear(self) -> bool:
        inside = (unknown.of for unknown in self.unknowns if isinstance(unknown, Floor))
        return self.degree < 2 and all(of.top.is_linear and of.is_polynomial for of in inside)

    @property
    def is_whole(self) -> bool:
        """Whether it only takes whole values."""
        return all(weight.denominator == 1 for _, weight in self.terms) and all(
            isinstance(unknown, Whole) for unknown in self.unknowns
        )

    def at(self, point: Point) -> Number:
        if (value := point.evaluated.get(self)) is None:
            value = mpq(0)
            for monomial, weight in self.terms:
                for unknown in monomial:
                    weight = weight * point[unknown]
                value += weight
            point.evaluated[self] = value
        return value

    def coefficients(self, unknown: str) -> list["Polynomial"]:
        """Those of the unknown's powers, from the 0th up."""
        highest = max((monomial.count(unknown) for monomial, _ in self.terms), default=0)
        parts: list[list[tuple[Monomial, Number]]] = [[] for _ in range(highest + 1)]
        for monomial, weight in self.terms:
            rest = tuple(other for other in monomial if other != unknown)
            parts[len(monomial) - len(rest)].append((rest, weight))
        return [Polynomial(terms) for terms in parts]

    def substituted(self, changes: Mapping[str, "Polynomial"]) -> "Polynomial":
        if self.reads.isdisjoint(changes) and not any(u in changes for u in self.unknowns):
            return self
        terms: list[tuple[Monomial, Number]] = []
        for monomial, weight in self.terms:
            product = constant(weight)
            for unknown in monomial:
                product *= _replacement(unknown, changes)
            terms += product.terms
        return Polynomial(terms)

    def unit(self) -> Number:
        """Dividing by this gives the unknowns whole coefficients without a common factor, the
        first of them positive."""
        weights = [weight for monomial, weight in self.terms if monomial]
        size = mpq(
            math.gcd(*(weight.numerator for weight in weights)),
            math.lcm(*(weight.denominator for weight in weights)),
        )
        return size if weights[0] > 0 else -size

    def smt(self, *, as_integer: bool = False) -> str:
        products = []
        for monomial, weight in self.terms:
            factors = [
                f"(to_real {u})" if isinstance(u, Whole) and not as_integer else u for u in monomial
            ]
            if weight != 1 or not factors:
                factors.insert(0, numeral(weight, as_integer))
            products.append(f"(* {' '.join(factors)})" if factors[1:] else factors[0])
        if products[1:]:
            return f"(+ {' '.join(products)})"
        return products[0] if products else numeral(0, as_integer)


def numeral(number: Number, as_integer: bool = False) -> str:
    text = f"{abs(number.numerator)}" + ".0" * (not as_integer)
    if number.denominator != 1:
        text = f"(/ {text} {number.denominator}.0)"
    return f"(- {text})" if number < 0 else text


def constant(number: Number) -> Polynomial:
    return Polynomial([((), mpq(number.numerator, number.denominator))])


def variable(unknown: str) -> Polynomial:
    return Polynomial([((unknown,), mpq(1))])


_ONE = constant(1)


def _replacement(unknown: str, changes: Mapping[str, Polynomial]) -> Polynomial:
    if unknown in changes:
        return changes[unknown]
    if not isinstance(unknown, Floor):
        return variable(unknown)
    top, bottom = (part.substituted(changes) for part in (unknown.of.top, unknown.of.bottom))
    return rounded_down(quotient(top, bottom)) if bottom.terms else constant(0)


def _in_flint(*polynomials: Polynomial) -> tuple[list[str], list[Any]]:
    import flint

    unknowns = sorted({unknown for each in polynomials for unknown in each.unknowns})
    ring = flint.fmpq_mpoly_ctx.get(("x", len(unknowns)), "lex")

    def converted(polynomial: Polynomial) -> Any:
        terms = {}
        for monomial, weight in polynomial.terms:
            powers = tuple(map(monomial.count, unknowns))
            terms[powers] = flint.fmpq(int(weight.numerator), int(weight.denominator))
        return ring.from_dict(terms)

    return unknowns, [converted(each) for each in polynomials]


def _from_flint(unknowns: list[str], polynomial: Any) -> Polynomial:
    terms = []
    for powers, weight in polynomial.to_dict().items():
        pairs = zip(unknowns, powers, strict=True)
        monomial = tuple(unknown for unknown, power in pairs for _ in range(power))
        terms.append((monomial, mpq(int(weight.p), int(weight.q))))
    return Polynomial(terms)


@lru_cache(maxsize=2**14)
def factors(polynomial: Polynomial) -> tuple[Number, tuple[tuple[Polynomial, int], ...]]:
    """A number, and the factors that cannot be split further, each with its power."""
    if polynomial.degree < 2:
        return (mpq(1), ((polynomial, 1),)) if polynomial.degree else (polynomial.constant, ())
    unknowns, (converted,) = _in_flint(polynomial)
    number, found = converted.factor()
    parts = tuple((_from_flint(unknowns, factor), int(power)) for factor, power in found)
    return mpq(int(number.p), int(number.q)), parts


@dataclass(frozen=True)
class Ratio:
    """A quotient in lowest terms, which `quotient` makes."""

    top: Polynomial
    bottom: Polynomial = _ONE

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return quotient(self.top + other.top, self.bottom)
        top = self.top * other.bottom + other.top * self.bottom
        return quotient(top, self.bottom * other.bottom)

    def __neg__(self) -> "Ratio":
        return self.scaled(-1)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return quotient(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return quotient(self.top * other.bottom, self.bottom * other.top)

    def scaled(self, factor: Number) -> "Ratio":
        return Ratio(self.top.scaled(factor), self.bottom) if factor else NOUGHT

    @property
    def is_polynomial(self) -> bool:
        return not self.bottom.degree

    @property
    def is_constant(self) -> bool:
        return not (self.top.degree or self.bottom.degree)

    @property
    def reads(self) -> frozenset[str]:
        return self.top.reads | self.bottom.reads

    def at(self, point: Point) -> Number:
        return self.top.at(point) / self.bottom.at(point)

    def substituted(self, changes: Mapping[str, Polynomial]) -> "Ratio":
        return quotient(self.top.substituted(changes), self.bottom.substituted(changes))

    def with_value(self, unknown: str, value: "Ratio") -> "Ratio":
        """For an unknown that is only in the top."""
        result = NOUGHT
        for coefficient in reversed(self.top.coefficients(unknown)):
            result = result * value + Ratio(coefficient)
        return result / Ratio(self.bottom)

    def smt(self) -> str:
        return self.top.smt() if self.is_polynomial else f"(/ {self.top.smt()} {self.bottom.smt()})"


NOUGHT, UNIT = Ratio(constant(0)), Ratio(_ONE)


def quotient(top: Polynomial, bottom: Polynomial) -> Ratio:
    if bottom.degree:
        top, bottom = _cancelled(top, bottom)
    unit = bottom.unit() if bottom.degree else bottom.constant
    return Ratio(top, bottom) if unit == 1 else Ratio(top.scaled(1 / unit), bottom.scaled(1 / unit))


@lru_cache(maxsize=2**14)
def _cancelled(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    unknowns, (above, below) = _in_flint(top, bottom)
    common = above.gcd(below)
    return _from_flint(unknowns, above / common), _from_flint(unknowns, below / common)


def number(value: Number) -> Ratio:
    return Ratio(constant(value))


def unknown_number(unknown: str) -> Ratio:
    return Ratio(variable(unknown))


def total(values: Iterable[Ratio]) -> Ratio:
    return sum(values, NOUGHT)


def rounded_down(value: Ratio) -> Polynomial:
    """What is whole anyway stays outside the `Floor`."""
    outside = constant(0)
    for unknown in value.top.unknowns:
        _, slope, *higher = value.top.coefficients(unknown)
        if isinstance(unknown, Whole) and not higher:
            weight = quotient(slope, value.bottom)
            if weight.is_constant and weight.top.is_whole:
                outside += weight.top * variable(unknown)
    if value.is_polynomial:
        outside += constant(math.floor(value.top.constant))
    if (inside := value - Ratio(outside)).is_constant:
        return outside + constant(math.floor(inside.top.constant))
    floor = Floor(_floor_in_smt(inside))
    floor.of = inside
    return outside + variable(floor)


def _floor_in_smt(value: Ratio) -> str:
    if not value.is_polynomial:
        return f"(to_int (ite (= {value.bottom.smt()} 0.0) 0.0 {value.smt()}))"
    # Solvers do far better with a division of whole numbers.
    divisor = math.lcm(*(weight.denominator for _, weight in value.top.terms))
    if (top := value.top.scaled(divisor)).is_whole:
        return f"(div {top.smt(as_integer=True)} {divisor})"
    return f"(to_int {value.smt()})"
