"""Talking to z3 in SMT-LIB text, which is far quicker to build than its Python objects."""

import re
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeVar

import z3

from auctionlab.exact import Exact
from auctionlab.watch import LimitReached, Watch

T = TypeVar("T")


def number(value: Exact) -> str:
    size = -value if value < 0 else value
    text = (
        str(size.numerator) if size.denominator == 1 else f"(/ {size.numerator} {size.denominator})"
    )
    return f"(- {text})" if value < 0 else text


def _joined(operator: str, empty: str, terms: Iterable[str]) -> str:
    kept = [term for term in terms if term != empty]
    return f"({operator} {' '.join(kept)})" if kept[1:] else kept[0] if kept else empty


def all_of(terms: Iterable[str]) -> str:
    return _joined("and", "true", terms)


def any_of(terms: Iterable[str]) -> str:
    return _joined("or", "false", terms)


def sum_of(terms: Iterable[str]) -> str:
    return _joined("+", "0", terms)


class Solver:
    """An incremental z3 solver that obeys the watch. It never reads "unknown" as an answer."""

    def __init__(self, watch: Watch) -> None:
        self._context = z3.Context()
        self._watch = watch
        self._unsent: list[str] = []
        # z3's own timeout is a global setting, which would outlive this solver.
        if (seconds := watch.seconds_left()) is not None and seconds < threading.TIMEOUT_MAX:
            timer = threading.Timer(seconds + 0.01, self._context.interrupt)
            timer.daemon = True
            timer.start()
            weakref.finalize(self, timer.cancel)

    def send(self, command: str) -> None:
        self._unsent.append(command)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is declared or added inside is forgotten afterwards."""
        self.send("(push)")
        try:
            yield
        finally:
            self.send("(pop)")

    def declare(self, sort: str, names: Iterable[str]) -> None:
        self._unsent += [f"(declare-const {name} {sort})" for name in names]

    def add(self, formula: str) -> None:
        self.send(f"(assert {formula})")

    def satisfiable(self, assumptions: Iterable[str] = ()) -> bool:
        self._watch.step()
        answer = self._ask(f"(check-sat-assuming ({' '.join(assumptions)}))")
        if answer in ("sat", "unsat"):
            return answer == "sat"
        self._watch.step()
        reason = self._ask("(get-info :reason-unknown)")
        # z3 catches Ctrl-C itself while it works.
        if "keyboard" in reason or "cancel" in reason:
            raise KeyboardInterrupt
        raise LimitReached(f"z3 gave up: {reason}")

    def values(self, names: Sequence[str]) -> list[Any]:
        """The last model's values: fractions, or z3's own text for an irrational number."""
        found: list[Any] = []
        for name in names:
            value = self._ask(f"(eval {name} :completion true)")
            if "root-obj" in value:
                found.append(value)
                continue
            top, *bottom = re.findall(r"(\d+)(?:\.0)?", value)
            size = Fraction(int(top), int(bottom[0]) if bottom else 1)
            found.append(-size if "-" in value else size)
        return found

    def integers(self, names: Sequence[str]) -> tuple[int, ...]:
        answer = self._ask(f"(get-value ({' '.join(names)}))")
        pairs = re.findall(r"\([^\s()]+\s+(\(-\s+)?(\d+)\)", answer)
        assert len(pairs) == len(names), answer
        return tuple(-int(digits) if minus else int(digits) for minus, digits in pairs)

    def _ask(self, command: str) -> str:
        text, self._unsent = "\n".join([*self._unsent, command]), []
        try:
            answer: str = z3.Z3_eval_smtlib2_string(self._context.ref(), text).strip()
        except z3.Z3Exception as error:
            answer = f"(error {error})"
        if "(error" in answer:
            self._watch.step()
            raise RuntimeError(f"z3 refused a command: {answer}")
        return answer


def minimise(
    find: Callable[[str], T | None], term: str, value_of: Callable[[T], Exact], start: T
) -> Iterable[T]:
    """Ever better solutions, the last of them optimal.

    `find` solves under one more constraint. Steps grow while they succeed and then halve, so
    their number is logarithmic in the range; the search ends only when nothing better exists.
    """
    best = start
    while (better := find(f"(< {term} {number(value_of(best))})")) is not None:
        step = value_of(best) - value_of(better)
        best, growing = better, True
        yield best
        unit = step
        step *= 8
        while step >= unit:
            found = find(f"(<= {term} {number(value_of(best) - step)})")
            if found is None:
                growing = False
            else:
                best = found
                yield best
            step = step * 8 if growing else Fraction(step, 2)
