"""Talking to z3 in SMT-LIB text, which is far quicker to build than its Python objects."""

import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import z3

from auctionlab.exact import Exact
from auctionlab.questions.constraints import AllOf, Constraint, Inequality
from auctionlab.questions.expressions import Quantity
from auctionlab.watch import LimitReached, Watch

# In ``(x (- (/ 7.0 2.0)))``: the sign, the numerator, its decimal point and the denominator.
_VALUE = re.compile(r"\([a-z][^\s()]*\s+(\(-\s+)?(?:\(/\s+)?(\d+)(\.0)?(?:\s+(\d+)(?:\.0)?)?\)")


def _fraction(top: int, bottom: int) -> Any:
    from gmpy2 import mpq

    return mpq(top, bottom)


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


def line_at(line: tuple[Exact, Exact], variable: str) -> str:
    constant, slope = line
    return sum_of([number(constant), f"(* {number(slope)} {variable})" if slope else "0"])


def greatest(terms: Sequence[str]) -> str:
    most = terms[0]
    for term in terms[1:]:
        most = f"(let ((so_far {most})) (ite (< so_far {term}) {term} so_far))"
    return most


def formula(constraint: Constraint, amounts: Mapping[Quantity, str]) -> str:
    """A question's constraint, given a term for each of its quantities."""
    if isinstance(constraint, Inequality):
        products = (
            _joined("*", "1", [number(weight), *(amounts[quantity] for quantity in factors)])
            for factors, weight in constraint.polynomial.items()
        )
        return f"({'<' if constraint.strict else '<='} {sum_of(products)} 0)"
    join = all_of if isinstance(constraint, AllOf) else any_of
    return join(formula(part, amounts) for part in constraint.parts)


class Solver:
    """An incremental z3 solver that obeys the watch. It never reads "unknown" as an answer."""

    def __init__(self, watch: Watch) -> None:
        self._context = z3.Context()
        self._watch = watch
        self._unsent: list[str] = []
        # The commands in force, with which a fresh z3 takes over from one that was interrupted.
        self._in_force: list[str] = []

    def send(self, command: str) -> None:
        self._unsent.append(command)
        self._in_force.append(command)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is declared or added inside is forgotten afterwards."""
        before = len(self._in_force)
        self.send("(push)")
        try:
            yield
        finally:
            self._unsent.append("(pop)")
            del self._in_force[before:]

    def declare(self, sort: str, names: Iterable[str]) -> None:
        for name in names:
            self.send(f"(declare-const {name} {sort})")

    def add(self, formula: str) -> None:
        self.send(f"(assert {formula})")

    def satisfiable(self, assumptions: Iterable[str] = ()) -> bool:
        self._watch.step()
        with self._until_deadline():
            answer = self._ask(f"(check-sat-assuming ({' '.join(assumptions)}))")
        if answer in ("sat", "unsat"):
            return answer == "sat"
        self._watch.step()
        reason = self._ask("(get-info :reason-unknown)")
        # z3 catches Ctrl-C itself while it works.
        if "keyboard" in reason or "cancel" in reason:
            raise KeyboardInterrupt
        raise LimitReached(f"z3 gave up: {reason}")

    @contextmanager
    def _until_deadline(self) -> Iterator[None]:
        """z3's own timeout is a global setting, which would outlive this solver."""
        if (seconds := self._watch.seconds_left()) is None or seconds >= threading.TIMEOUT_MAX:
            yield
            return
        done, late = threading.Event(), threading.Event()

        def interrupt() -> None:
            # z3 misses an interrupt that comes while it still reads, so they keep coming.
            while not done.wait(0.05 if late.is_set() else seconds + 0.01):
                late.set()
                self._context.interrupt()

        thread = threading.Thread(target=interrupt, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            if late.is_set():
                self._context, self._unsent = z3.Context(), list(self._in_force)
                self._watch.step()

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
        return tuple(map(int, self.numbers(names)))

    def numbers(self, names: Sequence[str]) -> tuple[Any, ...]:
        """The last model's values: ints for whole variables, and gmpy2's fractions for real ones."""
        if not names:
            return ()
        answer, found = self._ask(f"(get-value ({' '.join(names)}))"), []
        for minus, top, point, bottom in _VALUE.findall(answer):
            size = _fraction(int(top), int(bottom or 1)) if point or bottom else int(top)
            found.append(-size if minus else size)
        if len(found) != len(names) or "root-obj" in answer:
            raise LimitReached("z3 proposed irrational bids")
        return tuple(found)

    def _ask(self, command: str) -> str:
        text, self._unsent = "\n".join([*self._unsent, command]), []
        try:
            answer: str = z3.Z3_eval_smtlib2_string(self._context.ref(), text).strip()
        except z3.Z3Exception as error:
            answer = f"(error {error})"
        if "(error" in answer:
            self._watch.step()
            # A Ctrl-C that z3 caught at the very end of a check cancels the next command.
            if "canceled" in answer:
                raise KeyboardInterrupt
            raise RuntimeError(f"z3 refused a command: {answer}")
        return answer
