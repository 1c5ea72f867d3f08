"""Proofs by z3, guarded against vacuity and saved as SMT-LIB."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from auctionlab.claims.claim import PROVED, REFUTED, Figures, Finding
from auctionlab.claims.lab import Lab
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.watch import LimitReached, Watch

Model = Mapping[str, Any]


@dataclass(frozen=True)
class Theorem:
    """Under the `assumptions` (SMT-LIB commands), `statement` always holds: a formula, or named
    cases that each get a script of their own.

    `nearby` is a similar formula that is false, described by `nearby_words`. `unknowns` are the
    constants to report.
    """

    name: str
    assumptions: str
    statement: str | Mapping[str, str]
    nearby: str
    nearby_words: str
    unknowns: Sequence[str]
    logic: str = "QF_LIRA"


def polynomial(expression: Any) -> str:
    """A sympy polynomial with rational coefficients, as SMT-LIB over the reals."""
    if expression.is_Rational:
        size = (
            f"{abs(expression.p)}.0"
            if expression.q == 1
            else f"(/ {abs(expression.p)}.0 {expression.q}.0)"
        )
        return f"(- {size})" if expression < 0 else size
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Pow:
        base, power = expression.args
        assert power.is_Integer and power > 0, expression
        return f"(* {' '.join([polynomial(base)] * int(power))})"
    assert expression.is_Add or expression.is_Mul, expression
    return f"({'+' if expression.is_Add else '*'} {' '.join(map(polynomial, expression.args))})"


def compared(relation: str, left: Any, right: Any = 0) -> str:
    """A comparison of two sympy fractions of polynomials, as SMT-LIB without division."""
    top, bottom = sp.fraction(sp.factor(left - right))
    if relation != "=":
        constant, factors = sp.factor_list(bottom)
        top *= sp.Mul(sp.sign(constant), *(base for base, power in factors if power % 2))
    return f"({relation} {polynomial(top)} 0.0)"


def reals(names: Sequence[str], *assertions: str) -> str:
    """Declare these unknowns and assert the conditions. A line that begins with ; is a comment."""
    lines = [f"(declare-const {name} Real)" for name in names]
    return "\n".join(
        lines + [line if line[0] == ";" else f"(assert {line})" for line in assertions]
    )


def _refute(theorem: Theorem, formula: str, watch: Watch) -> tuple[Model | None, str]:
    """A case in which the formula fails, if there is one, and the script that asks for it."""
    commands = f"{theorem.assumptions.strip()}\n(assert (not {formula}))\n"
    solver, model = Solver(watch), None
    solver.send(f"(set-logic {theorem.logic})\n{commands}")
    if solver.satisfiable():
        model = dict(zip(theorem.unknowns, solver.values(theorem.unknowns), strict=True))
    ending = f"(set-info :status {'unsat' if model is None else 'sat'})"
    return model, f"(set-logic {theorem.logic})\n{commands}{ending}\n(check-sat)\n"


def prove(lab: Lab, theorem: Theorem, *argument: str, table: Figures | None = None) -> Finding:
    """Proved only if the negation has no model while the nearby statement's negation has one.

    That model also shows that the assumptions can be met.
    """
    cases = {"": theorem.statement} if isinstance(theorem.statement, str) else theorem.statement
    for case, formula in cases.items():
        model, script = _refute(theorem, formula, lab.watch)
        proof = lab.keep(".".join(filter(None, [theorem.name, case, "smt2"])), script)
        if model is not None:
            values = ", ".join(f"{name} = {value}" for name, value in model.items())
            return Finding(REFUTED, [f"z3 finds a counterexample: {values}."], replay=f"z3 {proof}")
    where = f" in any of {len(cases)} cases" if len(cases) > 1 else ""
    model, script = _refute(theorem, theorem.nearby, lab.watch)
    if model is None:
        raise LimitReached("the proof may be vacuous: a statement meant to be false also passed")
    lab.keep(f"{theorem.name}.guard.smt2", script)
    outcome = (
        f"z3 finds no counterexample{where}. The proof is not vacuous: under the same assumptions "
        f"z3 refutes the nearby statement that {theorem.nearby_words}."
    )
    return Finding(PROVED, [*argument, outcome], table)
