"""Traced numbers: fractions that know how they depend on the bids, and note each comparison.

A traced number must never turn into a plain one unnoticed. It has no numerator, so all that needs
one fails: `float`, `round`, `hash`, `str`, `//` and the like. The failure is also noted in the
`Trace`, since the user's ``except`` could swallow it.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NoReturn

from gmpy2 import mpq

from auctionlab.auctions.own import users_line
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing.space import Halfspace, Number, not_above_zero
from auctionlab.errors import NotCoveredError

MAX_TESTS = 5_000
_EXACT = (int, Fraction, mpq)


class UntraceableError(NotCoveredError):
    """The function does something with a bid that no cell can describe."""

    @classmethod
    def because(cls, deed: str, line: str | None = None) -> "UntraceableError":
        return cls.of(f"a function that {deed}{f' ({line})' if line else ''}")


class Trace:
    """One run of a function. `tests` are its comparisons, each as the halfspace that held."""

    def __init__(self, whole: bool) -> None:
        self.whole, self.is_over = whole, False
        self.tests: dict[Halfspace, None] = {}
        self.failure: UntraceableError | None = None

    def number(self, line: Linear, value: Number) -> Fraction:
        """The number that follows this line, and has this value in the run."""
        if not line.slopes:
            return Fraction(int(value.numerator), int(value.denominator))
        traced = object.__new__(Traced)
        traced.trace, traced.line, traced._plain_value = self, line, value
        return traced

    def fail(self, deed: str) -> NoReturn:
        if self.is_over:
            raise RuntimeError(
                "the function kept a bid from an earlier call; it must have no state"
            )
        self.failure = self.failure or UntraceableError.because(deed, users_line())
        raise self.failure


def line_of(number: Any) -> Linear:
    return number.line if type(number) is Traced else Linear(mpq(number), ())


@lru_cache(maxsize=2**14)
def _at_most(left: Linear, right: Linear, strict: bool, whole: bool) -> Halfspace:
    return not_above_zero(weighted_sum([(1, left), (-1, right)]), strict, whole)


class Traced(Fraction):
    """It is a `Fraction` so that ``isinstance`` cannot tell it from a plain bid."""

    __slots__ = ("_plain_value", "line", "trace")
    trace: Trace
    line: Linear
    _plain_value: Number

    def _no_plain_value(self) -> NoReturn:
        self.trace.fail("needs a bid as a plain number, as float, round, hash, str and // do")

    numerator = denominator = _numerator = _denominator = property(_no_plain_value)
    __class__ = Fraction  # type: ignore[assignment]

    def __hash__(self) -> int:  # type: ignore[override]
        self._no_plain_value()

    def __repr__(self) -> str:
        return f"<traced {self._plain_value}>" if self.trace.is_over else self._no_plain_value()

    def __copy__(self) -> "Traced":
        return self

    def __deepcopy__(self, memo: Any) -> "Traced":
        return self

    def _operand(self, other: Any) -> tuple[Linear, Number] | None:
        """Its line and its value, or None if Python should ask the other operand."""
        if self.trace.is_over or (type(other) is Traced and other.trace is not self.trace):
            self.trace.fail("keeps a bid from an earlier call")
        if type(other) is Traced:
            return other.line, other._plain_value
        if isinstance(other, _EXACT):
            value = mpq(other.numerator, other.denominator)
            return Linear(value, ()), value
        if isinstance(other, float | complex):
            self.trace.fail("computes with a bid and a float")
        return None

    def _plus(self, weight: int, other: Any, its_weight: int) -> Any:
        if (operand := self._operand(other)) is None:
            return NotImplemented
        line, value = operand
        return self.trace.number(
            weighted_sum([(weight, self.line), (its_weight, line)]),
            weight * self._plain_value + its_weight * value,
        )

    def __add__(self, other: Any) -> Any:
        return self._plus(1, other, 1)

    def __sub__(self, other: Any) -> Any:
        return self._plus(1, other, -1)

    def __rsub__(self, other: Any) -> Any:
        return self._plus(-1, other, 1)

    def _times(self, other: Any, exponent: int) -> Any:
        if (operand := self._operand(other)) is None:
            return NotImplemented
        if operand[0].slopes:
            self.trace.fail("multiplies or divides one bid by another")
        factor = operand[1] ** exponent
        return self.trace.number(weighted_sum([(factor, self.line)]), factor * self._plain_value)

    def __mul__(self, other: Any) -> Any:
        return self._times(other, 1)

    def __truediv__(self, other: Any) -> Any:
        return self._times(other, -1)

    def __rtruediv__(self, other: Any) -> Any:
        self.trace.fail("divides by a bid")

    def __pow__(self, other: Any, modulus: Any = None) -> Any:
        self.trace.fail("raises a bid to a power")

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self * 1

    def __abs__(self) -> Any:
        return -self if self < 0 else +self

    def _sign(self, other: Any, tie: int) -> Any:
        """Note how this compares with the other: -1, 1, or NaN with a NaN. Equality counts as `tie`."""
        if isinstance(other, float):
            if not math.isfinite(other):
                return -other
            other = Fraction(other)
        if (operand := self._operand(other)) is None:
            return None
        (line, value), trace = operand, self.trace
        sign = -1 if self._plain_value < value else 1 if self._plain_value > value else tie
        for side, left, right in ((-1, self.line, line), (1, line, self.line)):
            if sign != -side and (test := _at_most(left, right, sign != tie, trace.whole)).slopes:
                trace.tests[test] = None
        if len(trace.tests) > MAX_TESTS:
            trace.fail(
                f"makes more than {MAX_TESTS:,} different comparisons, as a clock that ticks does"
            )
        return sign

    def __lt__(self, other: Any) -> Any:
        return NotImplemented if (sign := self._sign(other, 1)) is None else sign < 0

    def __le__(self, other: Any) -> Any:
        return NotImplemented if (sign := self._sign(other, -1)) is None else sign < 0

    def __gt__(self, other: Any) -> Any:
        return NotImplemented if (sign := self._sign(other, -1)) is None else sign > 0

    def __ge__(self, other: Any) -> Any:
        return NotImplemented if (sign := self._sign(other, 1)) is None else sign > 0

    def __eq__(self, other: Any) -> Any:
        return NotImplemented if (sign := self._sign(other, 0)) is None else sign == 0

    def __bool__(self) -> bool:
        return bool(self != 0)
