"""Asking z3 for values that meet some formulas."""

import re
import weakref
from collections.abc import Sequence
from fractions import Fraction

from gmpy2 import mpq

from auctionlab.symbolic.logic.attempts import attempts
from auctionlab.symbolic.logic.formulas import FALSE, TRUE, Formula, fixed, holds, opposite
from auctionlab.symbolic.logic.oracle import CrashError, Oracle, Process
from auctionlab.symbolic.logic.polynomials import Point, Whole
from auctionlab.watch import LimitReached

# A number that decimals cut short ends in a question mark.
_IN_DECIMALS = "(set-option :pp.decimal true){}(set-option :pp.decimal false)"
_VALUE = re.compile(
    r"\(((?!root-obj)[a-z?][^\s()]*)\s+(\(-\s+)?(?:\(/\s+)?([\d.]+)(\?)?(?:\s+([\d.]+))?"
)
_MOST_CRASHES = 3


def declaration(unknown: str) -> str:
    return f"(declare-const {unknown} {'Int' if isinstance(unknown, Whole) else 'Real'})"


class _Model(Point):
    """z3's values. Those of the `irrational` unknowns are only close."""

    irrational: Sequence[str] = ()


class Solver:
    """Some formulas that are taken as given. It never reads "unknown" as an answer."""

    def __init__(self, oracle: Oracle, *formulas: Formula) -> None:
        self.oracle, self._given, self._reads = oracle, list[Formula](), set[str]()
        # Where z3 holds them, and how much it has been told.
        self._process: Process | None = None
        self._number, self._sent, self._declared, self._must_pop = 0, 0, set[str](), False
        self.add(*formulas)

    def add(self, *formulas: Formula) -> None:
        for formula in formulas:
            self._given.append(formula)
            self._reads |= formula.reads

    def allows(self, *formulas: Formula) -> bool:
        """Whether some values also meet these formulas."""
        return self._check(formulas, with_values=False) is not None

    def example(self, *formulas: Formula) -> Point | None:
        """Rational values that also meet these formulas, or None if no real ones do."""
        model = self._check(formulas)
        return None if model is None else self._rational(formulas, model)

    def truths(self, questions: Sequence[Formula], *formulas: Formula) -> list[bool] | None:
        """Which of the questions hold at some such values, which may be irrational."""
        if (model := self._check(formulas, questions=questions)) is None:
            return None
        if not model.irrational:
            return [holds(question, model) for question in questions]
        commands = "".join(f"(eval {own.smt} :completion true)" for own in questions)
        answers = self.oracle.ask(self._number, commands).split()
        if len(answers) == len(questions) and set(answers) <= {"true", "false"}:
            return [answer == "true" for answer in answers]
        # z3 cannot round an irrational number down, so settle one question after another.
        settled, truths = list(formulas), []
        for question in questions:
            truths.append(self.allows(*settled, question))
            settled.append(question if truths[-1] else opposite(question))
        return truths

    def _rational(self, formulas: Sequence[Formula], model: _Model) -> Point:
        """A root that z3 chose on a boundary often turns rational if it is fixed first."""
        if not model.irrational:
            return Point(model)
        for unknown in [*model.irrational, *model]:
            for digits in (1, 3, 6):
                value = Fraction(str(model[unknown])).limit_denominator(10**digits)
                held = [*formulas, fixed(Point({unknown: value}), [unknown])]
                other = self._check(held)
                if other is not None and len(other.irrational) < len(model.irrational):
                    return self._rational(held, other)
        raise LimitReached("z3 found only irrational values for a case that is left")

    def _check(
        self,
        formulas: Sequence[Formula],
        *,
        with_values: bool = True,
        questions: Sequence[Formula] = (),
    ) -> _Model | None:
        self.oracle.watch.step()
        if FALSE in formulas:
            return None
        formulas = [formula for formula in formulas if formula is not TRUE]
        unknowns = sorted(self._reads.union(*(own.reads for own in (*formulas, *questions))))
        everything, is_stated, crashes = [*self._given, *formulas], False, 0
        for tried, attempt in enumerate(attempts(everything, unknowns)):
            try:
                statement = "" if is_stated else self._statement(formulas, unknowns)
                answer = self.oracle.ask(self._number, statement + attempt.commands)
                if answer == "unsat" and not attempt.partial:
                    return None
                if answer == "sat":
                    model = self._model(unknowns) if with_values or tried else _Model()
                    # z3 has been seen to give wrong values after it was cut short.
                    if not tried or model.irrational or _may_meet(model, everything):
                        return model
                is_stated = answer != "sat" and not attempt.incremental
            except CrashError:
                if (crashes := crashes + 1) == _MOST_CRASHES:
                    raise LimitReached("z3's process ended, perhaps for lack of memory") from None
                is_stated = False
            if not is_stated:
                self._forget()
        raise LimitReached("z3 gave up")

    def _forget(self) -> None:
        if self._process:
            self._process.forget(self._number)

    def _statement(self, formulas: Sequence[Formula], unknowns: Sequence[str]) -> str:
        """The commands that z3 has not had yet. A new process gets them all."""
        process = self.oracle.process()
        if self._process is not process or self._number not in process.held:
            self._process, self._number = process, process.new_solver(self.oracle.megabytes)
            self._sent, self._declared, self._must_pop = 0, set(), False
            weakref.finalize(self, process.forget, self._number)
        commands = ["(pop)"] * self._must_pop
        commands += [declaration(u) for u in unknowns if u not in self._declared]
        commands += [f"(assert {formula.smt})" for formula in self._given[self._sent :]]
        commands += ["(push)"] * bool(formulas)
        commands += [f"(assert {formula.smt})" for formula in formulas]
        self._declared.update(unknowns)
        self._sent, self._must_pop = len(self._given), bool(formulas)
        return "\n".join(commands)

    def _model(self, unknowns: Sequence[str]) -> _Model:
        model, ask = _Model(), f"(get-value ({' '.join(unknowns)}))"
        answer = self.oracle.ask(self._number, ask) if unknowns else ""
        if "root-obj" in answer:
            # All values come in decimals, and then the rational ones once more, exactly.
            answer = self.oracle.ask(self._number, _IN_DECIMALS.format(ask)) + answer
        values = {name: parts for name, *parts in _VALUE.findall(answer)}
        for unknown in unknowns:
            minus, top, _, bottom = values[unknown]
            model[unknown] = mpq(top) / mpq(bottom or 1) * (-1 if minus else 1)
        model.irrational = [unknown for unknown in unknowns if values[unknown][2]]
        return model


def _may_meet(point: Point, formulas: Sequence[Formula]) -> bool:
    return all(holds(formula, point) for formula in formulas if formula.can_be_evaluated)
