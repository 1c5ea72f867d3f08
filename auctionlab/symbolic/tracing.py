"""Tracing a function on polynomials: its *cases*, each with the comparisons that make it."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeVar

from auctionlab.equilibria.tracing.numbers import Guarded, Run
from auctionlab.errors import NotCoveredError, TooLargeError
from auctionlab.exact import as_fraction
from auctionlab.market.model import Market
from auctionlab.market.symbols import filled_in
from auctionlab.symbolic.domain import PROOF, Domain
from auctionlab.symbolic.logic.formulas import (
    SIGNS,
    TRUE,
    Atom,
    Formula,
    all_of,
    opposite,
    signs_of_ratio,
)
from auctionlab.symbolic.logic.polynomials import Point, Ratio, number
from auctionlab.symbolic.logic.solver import Solver

T = TypeVar("T")
MAX_CASES = 5_000
# A function of the market, which also gets the means to turn a quotient into a number.
Function = Callable[[Market, Callable[[Ratio], Fraction]], T]


class _Trace(Run):
    subject, method = "a bid or a symbol", PROOF

    def __init__(self, domain: Domain, point: Point) -> None:
        super().__init__()
        self.point, self.symbols = point, frozenset(domain.unknowns)
        self.tests: dict[Atom, None] = {}

    def number(self, ratio: Ratio) -> Fraction:
        if ratio.is_constant:
            return as_fraction(ratio.top.constant)
        traced = object.__new__(_Traced)
        traced.trace, traced.ratio, traced._plain_value = self, ratio, ratio.at(self.point)
        return traced

    def note(self, value: Ratio, sign: str) -> None:
        self.tests |= dict.fromkeys(signs_of_ratio(value, SIGNS[sign], self.point))
        self.limit_tests(len(self.tests))

    def product(self, first: Ratio, second: Ratio, exponent: int) -> Fraction:
        """Bids stay linear, since only then can they be projected out."""
        if not second.reads <= self.symbols:
            if exponent < 0:
                self.fail("divides by a bid")
            if not first.reads <= self.symbols:
                self.fail("multiplies one bid by another")
        if exponent > 0:
            return self.number(first * second)
        if not (divisor := second.at(self.point)):
            raise ZeroDivisionError("division by zero")
        self.note(second, ">" if divisor > 0 else "<")
        return self.number(first / second)


def ratio_of(value: Any) -> Ratio:
    return value.ratio if type(value) is _Traced else number(value)


class _Traced(Guarded):
    """A quotient of polynomials in the bids and the symbols."""

    __slots__ = ("ratio",)
    trace: _Trace
    ratio: Ratio

    def _plus(self, weight: int, other: Any, its_weight: int) -> Any:
        return self.trace.number(self.ratio.scaled(weight) + ratio_of(other).scaled(its_weight))

    def _times(self, other: Any, exponent: int) -> Any:
        return self.trace.product(self.ratio, ratio_of(other), exponent)

    def __rtruediv__(self, other: Any) -> Any:
        if not self._is_operand(other):
            return NotImplemented
        return self.trace.product(ratio_of(other), self.ratio, -1)

    def __pow__(self, other: Any, modulus: Any = None) -> Any:
        if type(other) is not int or modulus is not None:
            self.trace.fail("raises a bid or a symbol to a power that is no whole number")
        result: Any = Fraction(1)
        for _ in range(abs(other)):
            result = result * self if other > 0 else result / self
        return result

    def _compare(self, other: Any, tie: int) -> int:
        difference = self.ratio - ratio_of(other)
        value = difference.at(self.trace.point)
        sign = -1 if value < 0 else 1 if value > 0 else tie
        self.trace.note(difference, "<=>"[sign + 1] + "=" * (sign == tie))
        return sign


class Case(NamedTuple, Generic[T]):
    """Within the domain, the function gives this result wherever all the `tests` hold."""

    tests: tuple[Atom, ...]
    result: T

    @property
    def formula(self) -> Formula:
        return all_of(self.tests)


def traced(domain: Domain, point: Point, function: Function[T]) -> Case[T]:
    """The case that holds the point. The function must turn its numbers into quotients itself."""
    trace = _Trace(domain, point)
    numbers = {path: trace.number(ratio) for path, ratio in domain.numbers.items()}
    result = trace.result_of(
        lambda: function(filled_in(domain.shape, numbers), trace.number),
        lambda: untraced(domain, point, function),
    )
    return Case(tuple(test for test in trace.tests if not domain.settles(test)), result)


def untraced(domain: Domain, point: Point, function: Function[T]) -> T:
    return function(domain.market_at(point), lambda ratio: as_fraction(ratio.at(point)))


def cases(domain: Domain, within: Formula, at: Callable[[Point], Case[T]]) -> list[Case[T]]:
    """Cases that cover all that lies `within` the domain. `at` gives the one that holds a point."""
    found: list[Case[T]] = []
    solver = Solver(domain.oracle, domain.formula, within)
    while (point := solver.example()) is not None:
        found.append(case := at(point))
        if not case.tests:
            break
        solver.add(opposite(case.formula))
        domain.oracle.watch.step(f"tracing the rules; {len(found):,} cells so far")
        if len(found) > MAX_CASES:
            raise TooLargeError(
                f"the clearing function has over {MAX_CASES:,} cells in the bids and the symbols; "
                "try fewer plants or periods, or give some symbols values"
            )
    return found


def cases_of(domain: Domain, function: Function[T], within: Formula = TRUE) -> list[Case[T]]:
    return cases(domain, within, lambda point: traced(domain, point, function))


def throughout(domain: Domain, function: Function[T], what: str) -> T:
    """The function's result, which must have one form in the whole domain."""
    results: list[T] = []

    def at(point: Point) -> Case[T]:
        results.append((case := traced(domain, point, function)).result)
        if case.result != results[0]:
            raise NotCoveredError.of(what, PROOF)
        return case

    return cases(domain, TRUE, at)[0].result
