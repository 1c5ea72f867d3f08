"""Asking z3 for values that meet some formulas, under limits of time and memory.

A polynomial problem can run for ever and take all memory, and z3 does not always heed a request to
stop. So it runs in another process, which is ended at a limit.
"""

import atexit
import json
import os
import queue
import re
import subprocess
import sys
import threading
import weakref
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import count
from pathlib import Path

from gmpy2 import mpq

from auctionlab.symbolic.logic.attempts import attempts
from auctionlab.symbolic.logic.formulas import FALSE, TRUE, ZERO, Formula, atom
from auctionlab.symbolic.logic.polynomials import Point, Whole, constant, variable
from auctionlab.watch import LimitReached, Watch

# A number that decimals cut short ends in a question mark.
_IN_DECIMALS = "(set-option :pp.decimal true){}(set-option :pp.decimal false)"
_VALUE = re.compile(
    r"\(((?!root-obj)[a-z?][^\s()]*)\s+(\(-\s+)?(?:\(/\s+)?([\d.]+)(\?)?(?:\s+([\d.]+))?"
)


class _Process:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self._child = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("z3_process.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self.numbers, self.forgotten = count(), list[int]()

    def _read(self) -> None:
        for line in self._child.stdout or ():
            self._answers.put(line)
        self._answers.put("")

    @property
    def is_usable(self) -> bool:
        return self.owner == os.getpid() and self._child.poll() is None

    def ask(self, megabytes: int, solver: int, commands: str, watch: Watch) -> str:
        forgotten = [self.forgotten.pop() for _ in range(len(self.forgotten))]
        request = json.dumps([megabytes, forgotten, solver, commands])
        try:
            print(request, file=self._child.stdin, flush=True)
        except OSError:
            raise LimitReached("z3's process ended") from None
        while True:
            try:
                line = self._answers.get(timeout=0.05)
            except queue.Empty:
                watch.step()
                continue
            answer = str(json.loads(line)) if line.endswith("\n") else ""
            # 101 is z3's own exit status for a lack of memory.
            if "memory" in answer or "memout" in answer or (not line and self._child.wait() == 101):
                raise LimitReached("memory limit")
            if not line.endswith("\n"):
                raise LimitReached("z3's process ended, perhaps for lack of memory")
            return answer.strip()

    def end(self) -> None:
        if self.owner == os.getpid():
            self._child.kill()
            self._reader.join()
            self._child.communicate()


# Starting a process takes as long as a small proof, so a finished one waits for the next.
_idle: list[_Process] = []


@atexit.register
def _end_idle_processes() -> None:
    while _idle:
        _idle.pop().end()


class Oracle:
    """z3 for one piece of work, in a ``with`` block."""

    def __init__(self, watch: Watch, megabytes: int) -> None:
        self.watch, self._megabytes = watch, megabytes
        self._process: _Process | None = None

    def __enter__(self) -> "Oracle":
        self.process()
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            _idle.append(self._process)
        self._process = None

    def process(self) -> _Process:
        while not self._process:
            try:
                found = _idle.pop()
            except IndexError:
                found = _Process()
            if found.is_usable:
                self._process = found
            else:
                found.end()
        return self._process

    def ask(self, solver: int, commands: str) -> str:
        process = self.process()
        try:
            answer = process.ask(self._megabytes, solver, commands, self.watch)
            if "(error" in answer and "resource limit" not in answer and "canceled" not in answer:
                raise RuntimeError(f"z3 refused a command: {answer}")
        except BaseException:
            self._process = None
            process.end()
            raise
        return answer


def declaration(unknown: str) -> str:
    return f"(declare-const {unknown} {'Int' if isinstance(unknown, Whole) else 'Real'})"


class Solver:
    """Some formulas that are taken as given. It never reads "unknown" as an answer."""

    def __init__(self, oracle: Oracle, *formulas: Formula) -> None:
        self.oracle, self._given = oracle, list[Formula]()
        self._reads = set[str]()
        self._process: _Process | None = None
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
        if (answer := self._check(formulas)) is None:
            return None
        point, irrational = _read_values(answer)
        return self._rational_example(formulas, point, irrational) if irrational else point

    def _rational_example(
        self, formulas: Sequence[Formula], near: Point, irrational: Sequence[str]
    ) -> Point:
        """A root that z3 chose on a boundary often turns rational if it is fixed first."""
        # As they were declared, so that whole ones are known as such.
        declared = {unknown: unknown for unknown in self._declared}
        for unknown in map(declared.__getitem__, [*irrational, *near]):
            for digits in (1, 3, 6):
                value = Fraction(str(near[unknown])).limit_denominator(10**digits)
                fixed = [*formulas, atom(variable(unknown) - constant(value), ZERO)]
                if answer := self._check(fixed):
                    point, left = _read_values(answer)
                    if len(left) < len(irrational):
                        return self._rational_example(fixed, point, left) if left else point
        raise LimitReached("z3 found only irrational values for a case that is left")

    def _check(self, formulas: Sequence[Formula], with_values: bool = True) -> str | None:
        self.oracle.watch.step()
        if FALSE in formulas:
            return None
        formulas = [formula for formula in formulas if formula is not TRUE]
        unknowns = sorted(self._reads.union(*(formula.reads for formula in formulas)))
        commands = self._news(unknowns)
        self._must_pop = bool(formulas)
        if formulas:
            commands += ["(push)", *(f"(assert {formula.smt})" for formula in formulas)]
        answer = "unknown"
        for check, is_partial in attempts([*self._given, *formulas], unknowns):
            answer, commands = self.oracle.ask(self._number, "\n".join([*commands, check])), []
            if answer == "sat" or (answer == "unsat" and not is_partial):
                break
        else:
            raise LimitReached("z3 gave up")
        values = ""
        if with_values and unknowns and answer == "sat":
            values = self.oracle.ask(self._number, ask := f"(get-value ({' '.join(unknowns)}))")
            if "root-obj" in values:
                values = self.oracle.ask(self._number, _IN_DECIMALS.format(ask)) + values
        return values if answer == "sat" else None

    def _news(self, unknowns: Iterable[str]) -> list[str]:
        """The commands that z3 has not had yet. A new process gets them all."""
        if self._process is not (process := self.oracle.process()):
            self._process, self._number = process, next(process.numbers)
            self._sent, self._declared, self._must_pop = 0, set(), False
            weakref.finalize(self, process.forgotten.append, self._number)
        commands = ["(pop)"] * self._must_pop
        commands += [declaration(u) for u in unknowns if u not in self._declared]
        commands += [f"(assert {formula.smt})" for formula in self._given[self._sent :]]
        self._declared.update(unknowns)
        self._sent = len(self._given)
        return commands


def _read_values(answer: str) -> tuple[Point, list[str]]:
    """The values, and the unknowns whose values are only close to irrational ones.

    If there are any, the answer has all values in decimals, and then the rational ones exactly.
    """
    point, is_exact = Point(), {}
    for unknown, minus, top, is_close, bottom in _VALUE.findall(answer):
        size = mpq(top) / mpq(bottom or 1)
        point[unknown], is_exact[unknown] = -size if minus else size, not is_close
    return point, [unknown for unknown in point if not is_exact[unknown]]
