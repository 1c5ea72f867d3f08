"""Traced numbers: fractions that know how they depend on the bids, and note each comparison.

A traced number must never turn into a plain one unnoticed. It has no numerator, so all that needs
one fails: `float`, `round`, `hash`, `str`, `//` and the like. The failure is also noted in the
`Run`, since the user's ``except`` could swallow it.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NoReturn, Self, TypeVar

from gmpy2 import mpq

from auctionlab.auctions.own import users_line
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing.space import Halfspace, Number, not_above_zero
from auctionlab.errors import NotCoveredError
from auctionlab.exact import as_fraction

T = TypeVar("T")
MAX_TESTS = 5_000
_EXACT = (int, Fraction, mpq)


class UntraceableError(NotCoveredError):
    """The function does something with a bid that no cell can describe."""

    @classmethod
    def because(cls, deed: str, line: str | None = None, *method: str) -> "UntraceableError":
        return cls.of(f"a function that {deed}{f' ({line})' if line else ''}", *method)


class Run:
    """One run of a function on traced numbers."""

    # What such a number stands for, and what cannot go on if it is lost.
    subject, method = "a bid", "the grid-free solver"

    def __init__(self) -> None:
        self.is_over = False
        self.failure: UntraceableError | None = None

    def fail(self, deed: str) -> NoReturn:
        if self.is_over:
            raise RuntimeError(
                "the function kept a bid from an earlier call; it must have no state"
            )
        self.failure = self.failure or UntraceableError.because(deed, users_line(), self.method)
        raise self.failure

    def limit_tests(self, count: int) -> None:
        if count > MAX_TESTS:
            self.fail(
                f"makes more than {MAX_TESTS:,} different comparisons, as a clock that ticks does"
            )

    def result_of(self, traced: Callable[[], T], plain: Callable[[], object]) -> T:
        """Run the function. If it also fails on plain numbers, that is the error to show."""
        try:
            result = traced()
        except Exception as error:
            plain()
            if isinstance(error, NotCoveredError) and not self.failure:
                raise
            deed = f"fails on traced bids, with {error.__cause__ or error!r:.200}"
            raise self.failure or UntraceableError.because(deed, None, self.method) from None
        finally:
            self.is_over = True
        if self.failure:
            raise self.failure
        return result


class Guarded(Fraction):
    """A number that is never plain. It is a `Fraction` so that ``isinstance`` cannot tell."""

    __slots__ = ("_plain_value", "trace")
    trace: Any
    _plain_value: Number

    def _no_plain_value(self) -> NoReturn:
        run: Run = self.trace
        run.fail(f"needs {run.subject} as a plain number, as float, round, hash, str and // do")

    numerator = denominator = _numerator = _denominator = property(_no_plain_value)
    __class__ = Fraction  # type: ignore[assignment]

    def __hash__(self) -> int:  # type: ignore[override]
        self._no_plain_value()

    def __repr__(self) -> str:
        return f"<traced {self._plain_value}>" if self.trace.is_over else self._no_plain_value()

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def _is_operand(self, other: Any) -> bool:
        """False if Python should ask the other operand."""
        run, is_traced = self.trace, issubclass(type(other), Guarded)
        if run.is_over or (is_traced and other.trace is not run):
            run.fail(f"keeps {run.subject} from an earlier call")
        if is_traced or isinstance(other, _EXACT):
            return True
        if isinstance(other, float | complex):
            run.fail(f"computes with {run.subject} and a float, in place of an int or a Fraction")
        return False

    def _plus(self, weight: int, other: Any, its_weight: int) -> Any:
        raise NotImplementedError

    def _times(self, other: Any, exponent: int) -> Any:
        raise NotImplementedError

    def _compare(self, other: Any, tie: int) -> int:
        """Note how this compares with the other: -1 or 1. Equality counts as `tie`."""
        raise NotImplementedError

    def __add__(self, other: Any) -> Any:
        return self._plus(1, other, 1) if self._is_operand(other) else NotImplemented

    def __sub__(self, other: Any) -> Any:
        return self._plus(1, other, -1) if self._is_operand(other) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return self._plus(-1, other, 1) if self._is_operand(other) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        return self._times(other, 1) if self._is_operand(other) else NotImplemented

    def __truediv__(self, other: Any) -> Any:
        return self._times(other, -1) if self._is_operand(other) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self * 1

    def __abs__(self) -> Any:
        return -self if self < 0 else +self

    def _sign(self, other: Any, tie: int) -> Any:
        """As `_compare`, but NaN with a NaN, and None with what is no number."""
        if isinstance(other, float):
            if not math.isfinite(other):
                return -other
            other = Fraction(other)
        return self._compare(other, tie) if self._is_operand(other) else None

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


class Trace(Run):
    """`tests` are the run's comparisons, each as the halfspace that held."""

    def __init__(self, whole: bool) -> None:
        super().__init__()
        self.whole = whole
        self.tests: dict[Halfspace, None] = {}

    def number(self, line: Linear, value: Number) -> Fraction:
        """The number that follows this line, and has this value in the run."""
        if not line.slopes:
            return as_fraction(value)
        traced = object.__new__(Traced)
        traced.trace, traced.line, traced._plain_value = self, line, value
        return traced


def line_of(number: Any) -> Linear:
    return number.line if type(number) is Traced else Linear(mpq(number), ())


@lru_cache(maxsize=2**14)
def _at_most(left: Linear, right: Linear, strict: bool, whole: bool) -> Halfspace:
    return not_above_zero(weighted_sum([(1, left), (-1, right)]), strict, whole)


def _line_and_value(number: Any) -> tuple[Linear, Number]:
    if type(number) is Traced:
        return number.line, number._plain_value
    value = mpq(number.numerator, number.denominator)
    return Linear(value, ()), value


class Traced(Guarded):
    """A line in the bids."""

    __slots__ = ("line",)
    trace: Trace
    line: Linear

    def _plus(self, weight: int, other: Any, its_weight: int) -> Any:
        line, value = _line_and_value(other)
        return self.trace.number(
            weighted_sum([(weight, self.line), (its_weight, line)]),
            weight * self._plain_value + its_weight * value,
        )

    def _times(self, other: Any, exponent: int) -> Any:
        line, value = _line_and_value(other)
        if line.slopes:
            self.trace.fail("multiplies or divides one bid by another")
        factor = value**exponent
        return self.trace.number(weighted_sum([(factor, self.line)]), factor * self._plain_value)

    def __rtruediv__(self, other: Any) -> Any:
        self.trace.fail("divides by a bid")

    def __pow__(self, other: Any, modulus: Any = None) -> Any:
        self.trace.fail("raises a bid to a power")

    def _compare(self, other: Any, tie: int) -> int:
        (line, value), trace = _line_and_value(other), self.trace
        sign = -1 if self._plain_value < value else 1 if self._plain_value > value else tie
        for side, left, right in ((-1, self.line, line), (1, line, self.line)):
            if sign != -side and (test := _at_most(left, right, sign != tie, trace.whole)).slopes:
                trace.tests[test] = None
        trace.limit_tests(len(trace.tests))
        return sign
