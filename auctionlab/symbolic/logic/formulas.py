"""Formulas: comparisons of a polynomial with zero, called *atoms*, joined by and, or and not."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

from auctionlab.symbolic.logic.polynomials import (
    Number,
    Point,
    Polynomial,
    Ratio,
    constant,
    factors,
    variable,
)

# Each comparison as the signs that it allows.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
SIGNS = {"<": 1, "==": 2, "<=": 3, ">": 4, "!=": 5, ">=": 6}
WRITTEN = {signs: text for text, signs in SIGNS.items()}
_ANY_SIGN = 7


def sign_of(value: Number) -> int:
    return NEGATIVE if value < 0 else POSITIVE if value else ZERO


def mirrored(signs: int) -> int:
    """The signs of the negatives."""
    return signs & ZERO | POSITIVE * bool(signs & NEGATIVE) | NEGATIVE * bool(signs & POSITIVE)


@dataclass(frozen=True)
class Atom:
    """The polynomial has one of these signs. `atom` makes them, so that equal ones look alike."""

    polynomial: Polynomial
    signs: int
    can_be_evaluated: ClassVar[bool] = True

    @property
    def reads(self) -> frozenset[str]:
        return self.polynomial.reads

    @property
    def is_linear(self) -> bool:
        return self.polynomial.is_linear

    @cached_property
    def smt(self) -> str:
        left = Polynomial(term for term in self.polynomial.terms if term[1] > 0)
        whole = self.polynomial.is_whole
        sides = (side.smt(as_integer=whole) for side in (left, left - self.polynomial))
        word = {"==": "=", "!=": "distinct"}.get(WRITTEN[self.signs], WRITTEN[self.signs])
        return f"({word} {' '.join(sides)})"


@dataclass(frozen=True, eq=False)
class Joined:
    """`word` is and, or or not. A `note` says in words what the formula means."""

    word: str
    parts: tuple["Formula", ...]
    note: str = ""

    @cached_property
    def reads(self) -> frozenset[str]:
        return frozenset().union(*(part.reads for part in self.parts))

    @cached_property
    def is_linear(self) -> bool:
        return all(part.is_linear for part in self.parts)

    @cached_property
    def can_be_evaluated(self) -> bool:
        return all(part.can_be_evaluated for part in self.parts)

    @cached_property
    def smt(self) -> str:
        if not self.parts:
            return "true" if self.word == "and" else "false"
        inner = " ".join(part.smt for part in self.parts)
        return f"({self.word} {inner})" if self.parts[1:] or self.word == "not" else inner


@dataclass(frozen=True)
class Verbatim:
    """SMT-LIB that only a solver evaluates."""

    smt: str
    reads: frozenset[str]
    is_linear: bool
    can_be_evaluated: ClassVar[bool] = False


Formula = Atom | Joined | Verbatim
TRUE, FALSE = Joined("and", ()), Joined("or", ())


@lru_cache(maxsize=2**16)
def atom(polynomial: Polynomial, signs: int) -> Formula:
    if not polynomial.degree:
        return TRUE if sign_of(polynomial.constant) & signs else FALSE
    if (unit := polynomial.unit()) != 1:
        polynomial, signs = polynomial.scaled(1 / unit), signs if unit > 0 else mirrored(signs)
    bound = -polynomial.constant
    if not (left := polynomial + constant(bound)).is_whole:
        return Atom(polynomial, signs)
    # Between whole numbers, x < 3 and x <= 2.5 both say x <= 2.
    match WRITTEN[signs]:
        case "<" | "<=":
            bound = math.floor(bound) if signs & ZERO else math.ceil(bound) - 1
            signs |= ZERO
        case ">" | ">=":
            bound = math.ceil(bound) if signs & ZERO else math.floor(bound) + 1
            signs |= ZERO
        case _ if bound.denominator != 1:
            return FALSE if signs == ZERO else TRUE
    return Atom(left - constant(bound), signs)


def compared(left: Ratio, sign: str, right: Ratio) -> Formula:
    """It is only meant where neither side divides by zero."""
    difference = left - right
    if sign in ("==", "!="):
        return atom(difference.top, SIGNS[sign])
    return atom(difference.top * difference.bottom, SIGNS[sign])


def _joined(empty: Joined, decisive: Joined, parts: Iterable[Formula]) -> Formula:
    kept: dict[Formula, None] = {}
    for part in parts:
        if part is decisive:
            return decisive
        is_alike = isinstance(part, Joined) and part.word == empty.word and not part.note
        kept |= dict.fromkeys(part.parts if isinstance(part, Joined) and is_alike else [part])
    return Joined(empty.word, tuple(kept)) if len(kept) > 1 else next(iter(kept), empty)


def all_of(parts: Iterable[Formula]) -> Formula:
    return _joined(TRUE, FALSE, parts)


def any_of(parts: Iterable[Formula]) -> Formula:
    return _joined(FALSE, TRUE, parts)


def opposite(formula: Formula) -> Formula:
    if isinstance(formula, Atom):
        return atom(formula.polynomial, _ANY_SIGN ^ formula.signs)
    if formula is TRUE or formula is FALSE:
        return FALSE if formula is TRUE else TRUE
    if isinstance(formula, Joined) and formula.word == "not":
        return formula.parts[0]
    return Joined("not", (formula,))


def fixed(point: Point, unknowns: Iterable[str]) -> Formula:
    """These unknowns have their values at the point."""
    return all_of(atom(variable(u) - constant(point[u]), ZERO) for u in unknowns)


def noted(note: str, formula: Formula) -> Formula:
    return formula if formula is TRUE or formula is FALSE else Joined("and", (formula,), note)


def atoms_in(formula: Formula) -> Iterator[Atom]:
    if isinstance(formula, Atom):
        yield formula
    for part in formula.parts if isinstance(formula, Joined) else ():
        yield from atoms_in(part)


def holds(formula: Formula, point: Point) -> bool:
    if isinstance(formula, Atom):
        return bool(sign_of(formula.polynomial.at(point)) & formula.signs)
    assert isinstance(formula, Joined)
    truths = (holds(part, point) for part in formula.parts)
    return all(truths) if formula.word == "and" else any(truths) != (formula.word == "not")


def reasons(formula: Formula, point: Point, truth: bool = True) -> Iterator[Atom]:
    """Atoms that hold at the point, and together give the formula this truth, which it has there."""
    if isinstance(formula, Atom):
        yield from atoms_in(formula if truth else opposite(formula))
        return
    assert isinstance(formula, Joined)
    if formula.word == "not":
        yield from reasons(formula.parts[0], point, not truth)
    elif (formula.word == "and") == truth:
        for part in formula.parts:
            yield from reasons(part, point, truth)
    else:
        deciding = next(part for part in formula.parts if holds(part, point) == truth)
        yield from reasons(deciding, point, truth)


def rewritten(formula: Formula, rewrite: Callable[[Atom], Formula]) -> Formula:
    """The formula with each atom replaced, and what is then settled left out."""
    done: dict[Formula, Formula] = {}

    def visit(part: Formula) -> Formula:
        if (known := done.get(part)) is not None:
            return known
        if isinstance(part, Atom):
            result = rewrite(part)
        else:
            assert isinstance(part, Joined)
            inner = map(visit, part.parts)
            if part.word == "not":
                result = opposite(next(inner))
            else:
                result = (all_of if part.word == "and" else any_of)(inner)
            result = noted(part.note, result) if part.note else result
        done[part] = result
        return result

    return visit(formula)


def substituted(formula: Formula, changes: Mapping[str, Polynomial]) -> Formula:
    return rewritten(formula, lambda own: atom(own.polynomial.substituted(changes), own.signs))


def with_values(formula: Formula, point: Point, unknowns: Iterable[str]) -> Formula:
    """The formula once these unknowns have their values at the point."""
    values = {unknown: constant(point[unknown]) for unknown in unknowns}
    known = frozenset(values)

    def rewrite(own: Atom) -> Formula:
        if own.reads <= known:
            return TRUE if holds(own, point) else FALSE
        return atom(own.polynomial.substituted(values), own.signs)

    return rewritten(formula, rewrite)


def signs_of_factors(polynomial: Polynomial, signs: int, point: Point) -> list[Atom]:
    """Atoms on its factors that hold at the point, and give the polynomial one of these signs.

    With q > 0 known, q·(a − b) ≤ 0 is then the linear a ≤ b.
    """
    number, parts = factors(polynomial)
    signs = mirrored(signs) if number < 0 else signs
    if len(parts) == 1 and parts[0][1] == 1:
        return list(atoms_in(atom(parts[0][0], signs)))
    now = [sign_of(factor.at(point)) for factor, _ in parts]
    wanted = [sign | signs & ZERO for sign in now]
    if signs == SIGNS["!="]:
        wanted = [signs] * len(parts)
    elif ZERO in now:
        wanted = [_ANY_SIGN] * len(parts)
        wanted[vanishing := now.index(ZERO)] = ZERO
        if signs != ZERO and now.count(ZERO) == 1 and parts[vanishing][1] == 1:
            # The vanishing factor may also go to the side on which the product is allowed.
            wanted = [sign | ZERO for sign in now]
            pairs = zip(now, parts, strict=True)
            flips = sum(power for sign, (_, power) in pairs if sign == NEGATIVE)
            wanted[vanishing] = mirrored(signs) if flips % 2 else signs
    pairs_left = ((f, own) for (f, _), own in zip(parts, wanted, strict=True) if own != _ANY_SIGN)
    return [found for factor, own in pairs_left for found in atoms_in(atom(factor, own))]


def signs_of_ratio(value: Ratio, signs: int, point: Point) -> list[Atom]:
    """The same for a quotient. They also say that its bottom is not zero."""
    below = sign_of(value.bottom.at(point))
    return [
        *signs_of_factors(value.bottom, below, point),
        *signs_of_factors(value.top, signs if below == POSITIVE else mirrored(signs), point),
    ]
