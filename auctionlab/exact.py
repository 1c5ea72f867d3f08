"""Exact numbers: reading them as they were typed, and showing them."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import groupby
from numbers import Rational, Real
from typing import Any, NamedTuple, cast

from auctionlab.errors import InputError
from auctionlab.limits import MAX_DIGITS

ZERO = Fraction(0)
ONE = Fraction(1)
_MOST_PLACES = 30

# Hot loops keep whole numbers as ints, which are many times faster than fractions.
Exact = int | Fraction


def is_traced(value: object) -> bool:
    """Whether it is a number that notes each comparison, and that must never turn into a plain one."""
    return hasattr(value, "_plain_value")


def plain_value(number: Any) -> Any:
    """What a traced number is in this run. Whoever decides by it must then compare the number itself."""
    return getattr(number, "_plain_value", number)


def as_fraction(number: Any) -> Fraction:
    """From any kind of exact number, such as gmpy2's."""
    return Fraction(int(number.numerator), int(number.denominator))


def exact(value: Any, field: str) -> Fraction:
    """Read an int, fraction, decimal, string, float or numpy value. The float 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
        raise InputError(f"{field}: expected a number, got {value!r:.60}")
    if isinstance(value, Rational):
        if is_traced(value):
            return cast(Fraction, value)
        number = as_fraction(value)
    else:
        numerator, slash, denominator = str(value).partition("/")
        divisor = _decimal(denominator, value, field) if slash else ONE
        if not divisor:
            raise InputError(f"{field}: {value!r} divides by zero")
        number = _decimal(numerator, value, field) / divisor
    if max(abs(number.numerator), number.denominator) > 10**MAX_DIGITS:
        raise InputError(f"{field}: a number may have at most {MAX_DIGITS} digits")
    return number


def _decimal(text: str, value: object, field: str) -> Fraction:
    try:
        number = Decimal(text.strip())
    except InvalidOperation:
        raise InputError(
            f"{field}: expected a number such as 0.5 or '1/3', got {value!r:.60}"
        ) from None
    if not number.is_finite():
        raise InputError(f"{field}: expected a finite number, got {number}")
    # Before converting: 1e999999999 would fill the memory.
    if abs(number.adjusted()) > MAX_DIGITS or len(number.as_tuple().digits) > 2 * MAX_DIGITS:
        raise InputError(f"{field}: a number may have at most {MAX_DIGITS} digits")
    return Fraction(number)


def non_negative(value: Any, field: str) -> Fraction:
    number = exact(value, field)
    if number < 0:
        raise InputError(f"{field}: must not be negative, got {show(number)}")
    return number


def positive(value: Any, field: str) -> Fraction:
    number = exact(value, field)
    if number <= 0:
        raise InputError(f"{field}: must be positive, got {show(number)}")
    return number


def total(values: Iterable[Exact]) -> Fraction:
    return sum(values, ZERO)  # type: ignore[return-value]


def distinct(values: Iterable[Fraction]) -> list[Fraction]:
    """In ascending order. They are compared and not hashed, so that they can be traced."""
    return [value for value, _ in groupby(sorted(values))]


def greatest(values: Sequence[Fraction]) -> Fraction:
    """As `max`, but traced values are compared with the greatest alone, and not with each other."""
    return max([max(values, key=plain_value), *values])


def common_denominator(values: Iterable[Exact]) -> int:
    return math.lcm(*(value.denominator for value in values))


def whole_if_possible(value: Exact) -> Exact:
    return value.numerator if value.denominator == 1 else value


def in_full(value: Exact) -> str:
    """As `str`, which refuses numbers of over 4,300 digits. A result may have more."""
    if max(value.numerator.bit_length(), value.denominator.bit_length()) < 2_000:
        return str(value)
    import gmpy2

    return str(gmpy2.mpq(value))


def from_text(text: str) -> Fraction:
    """Read a result back, however long. Raises ValueError if it is no number."""
    if parts := re.fullmatch(r"(-?[0-9]+)/([1-9][0-9]*)", text):
        return Fraction(int(Decimal(parts[1])), int(Decimal(parts[2])))
    return Fraction(text)


def show(value: Exact, places: int = 6) -> str:
    """A decimal for people. A leading ``~`` marks one that is rounded."""
    while value and abs(value) * 10**places < 10 and (value * 10**places).denominator > 1:
        places += 1
    scaled = round(value * 10**places)
    whole, rest = divmod(abs(scaled), 10**places)
    digits = f"{in_full(whole)}.{in_full(rest).zfill(places)}".rstrip("0").rstrip(".")
    return ("" if scaled == value * 10**places else "~") + ("-" if scaled < 0 else "") + digits


def as_typed(value: Exact) -> str:
    """Text that reads back as the same number: a decimal where one is exact."""
    return in_full(value) if show(value)[0] == "~" else show(value)


def in_decimals(value: Exact) -> str:
    """`as_typed` for a spreadsheet, which cannot read 1/128: longer decimals are written out."""
    return in_full(value) if 10**_MOST_PLACES % value.denominator else show(value, _MOST_PLACES)


def grouped(value: Exact, places: int = 6) -> str:
    """`show` with commas between the thousands."""
    return re.sub(r"\d+", lambda digits: f"{Decimal(digits[0]):,}", show(value, places), count=1)


def show_count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 10^{round(math.log10(count))}"


class _InLowestTerms(NamedTuple):
    """`Fraction` takes the parts of a rational as they are, without a slow search for factors."""

    numerator: int
    denominator: int


Rational.register(_InLowestTerms)


def grouped_total(values: Iterable[Fraction]) -> Fraction:
    """`total` for many fractions with long denominators, whose sum can have a million digits.

    GMP adds them in pairs, neighbours first: on a curve those share their denominators.
    """
    import gmpy2

    level = [gmpy2.mpq(value) for value in sorted(values, key=float)] or [gmpy2.mpq(0)]
    while len(level) > 1:
        level = [sum(level[start : start + 2], gmpy2.mpq(0)) for start in range(0, len(level), 2)]
    whole: Any = _InLowestTerms(int(level[0].numerator), int(level[0].denominator))
    return Fraction(whole)
