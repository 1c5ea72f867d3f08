"""Terms and conditions of the question language, as quotients and formulas."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from auctionlab.errors import TooLargeError
from auctionlab.questions import expressions as tree
from auctionlab.questions.constraints import MAX_PRODUCTS
from auctionlab.questions.expressions import Condition, Quantity, Term
from auctionlab.symbolic.logic.formulas import (
    FALSE,
    TRUE,
    Formula,
    all_of,
    any_of,
    compared,
    opposite,
)
from auctionlab.symbolic.logic.polynomials import NOUGHT, UNIT, Ratio, number, rounded_down, total


class Amount(NamedTuple):
    """A term's value wherever it is `defined`. Elsewhere it is null."""

    value: Ratio
    defined: Formula = TRUE


# A flag's amount is defined where the flag is true.
Reader = Callable[[Quantity], Amount]


def amount(term: Term, read: Reader) -> Amount:
    match term:
        case Fraction():
            return Amount(number(term))
        case Quantity():
            return read(term)
        case tree.Sum(terms):
            parts = [amount(part, read) for part in terms]
            return Amount(total(p.value for p in parts), all_of(p.defined for p in parts))
        case tree.Product(factors):
            return _product([amount(part, read) for part in factors])
        case tree.RoundedDown(inner):
            value, defined = amount(inner, read)
            return Amount(Ratio(rounded_down(value)), defined)
        case tree.Power(base, exponent):
            value, defined = amount(base, read)
            if exponent < 0 and value == NOUGHT:
                return Amount(NOUGHT, FALSE)
            if exponent < 0:
                value, defined = UNIT / value, all_of([defined, compared(value, "!=", NOUGHT)])
            return _product([Amount(value)] * abs(exponent))._replace(defined=defined)


def _product(factors: list[Amount]) -> Amount:
    value = UNIT
    for factor, _ in factors:
        if _size(value) * _size(factor) > MAX_PRODUCTS:
            raise TooLargeError("an expression has too many products once it is multiplied out")
        value *= factor
    return Amount(value, all_of(factor.defined for factor in factors))


def _size(value: Ratio) -> int:
    return max(len(value.top.terms), len(value.bottom.terms))


def truth(condition: Condition, read: Reader) -> Formula:
    match condition:
        case tree.Comparison(left, sign, right):
            first, second = amount(left, read), amount(right, read)
            return all_of(
                [first.defined, second.defined, compared(first.value, sign, second.value)]
            )
        case tree.Flag(quantity):
            return read(quantity).defined
        case tree.And(parts):
            return all_of(truth(part, read) for part in parts)
        case tree.Or(parts):
            return any_of(truth(part, read) for part in parts)
        case tree.Not(part):
            return opposite(truth(part, read))


def divisors_in_symbols(expression: Term | Condition) -> Iterator[Term]:
    """What it divides by, from the inside out, as far as that reads no outcome."""
    match expression:
        case tree.Power(base, exponent):
            yield from divisors_in_symbols(base)
            if exponent < 0 and all(q.kind == tree.SYMBOL.kind for q in tree.quantities(base)):
                yield base
        case tree.Not(inner) | tree.RoundedDown(inner):
            yield from divisors_in_symbols(inner)
        case tree.Comparison(left, _, right):
            yield from divisors_in_symbols(left)
            yield from divisors_in_symbols(right)
        case tree.Sum(parts) | tree.Product(parts) | tree.And(parts) | tree.Or(parts):
            for part in parts:
                yield from divisors_in_symbols(part)
