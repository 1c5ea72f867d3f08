"""The ways in which z3 is asked to decide some formulas, one after another until it does.

No one method decides every problem with polynomials or whole numbers quickly, so several take turns
with ever more *effort*. That is z3's own count of its steps, so the machine's speed does not change
the answer.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from auctionlab.symbolic.logic.formulas import Formula, atoms_in
from auctionlab.symbolic.logic.polynomials import Floor, Whole

_FIRST_EFFORT, _MORE_EFFORT, _MOST_EFFORT, _MOST_TURNS = 100_000, 3, 2**32 - 1, 40
_MOST_HINTED = 20
# It keeps what it has learnt from earlier questions.
_INCREMENTAL = "(check-sat)"


class Attempt(NamedTuple):
    """If it is `partial`, it searches only a part of the space, and "unsat" is no answer.

    If it is `incremental` and gives no answer, z3 may have lost formulas, and must begin again.
    """

    commands: str
    incremental: bool = False
    partial: bool = False


def _afresh(tactic: str) -> str:
    return f"(check-sat-using (then simplify propagate-values solve-eqs simplify {tactic}))"


def _limited(check: str, turn: int, weight: int = 1) -> str:
    effort = min(_FIRST_EFFORT * _MORE_EFFORT**turn * weight, _MOST_EFFORT)
    return f"(set-option :rlimit {effort}){check}(set-option :rlimit 0)"


def attempts(formulas: Sequence[Formula], unknowns: Sequence[str]) -> Iterator[Attempt]:
    is_linear = all(formula.is_linear for formula in formulas)
    whole = [unknown for unknown in unknowns if isinstance(unknown, Whole)]
    is_real = not whole and not any("to_int" in formula.smt for formula in formulas)
    for turn in range(_MOST_TURNS):
        # nlsat decides polynomials over the reals. smt is the simplex method, with linear bounds on
        # products.
        cells, simplex = _afresh("qfnra-nlsat"), _afresh(f"(using-params smt :random_seed {turn})")
        if is_real and is_linear:
            yield Attempt(simplex) if turn else Attempt(_INCREMENTAL, incremental=True)
        elif is_real:
            shuffled = _afresh(f"(using-params qfnra-nlsat :shuffle_vars true :seed {turn})")
            yield from (Attempt(_limited(check, turn)) for check in (cells, simplex, shuffled))
        else:
            # Giving up loses all that was learnt, which in a large linear problem is much.
            weight = 1 + is_linear * sum(len(formula.smt) for formula in formulas) ** 2 // 5_000_000
            incremental = _limited(_INCREMENTAL, turn, weight)
            if not turn:
                yield Attempt(incremental, incremental=True)
            yield Attempt(_hints(formulas, whole) + incremental, incremental=True)
            # Branching on unbounded whole numbers can stray for ever, so try a box.
            size = 2 ** (turn % 6 + 3)
            box = " ".join(f"(<= (- {size}) {unknown} {size})" for unknown in whole)
            yield Attempt(_limited(f"(check-sat-assuming ({box}))", turn), True, partial=True)
            yield Attempt(_limited(simplex, turn))
            older = _afresh("(using-params smt :arith.solver 2)")
            yield Attempt(_limited(older if is_linear else cells, turn))


def _hints(formulas: Sequence[Formula], whole: Sequence[str]) -> str:
    """Truths on which z3 should branch: two whole numbers are equal, or differ by at least 1."""
    terms = dict.fromkeys(whole)
    for formula in formulas:
        for own in atoms_in(formula):
            for floor in (u for u in own.polynomial.unknowns if isinstance(u, Floor)):
                terms[floor if floor.of.top.terms[0][1] > 0 else f"(- {floor})"] = None
    return "".join(
        f"(assert (or (<= (- {a} {b}) 0) (>= (- {a} {b}) 1)))"
        f"(assert (or (<= (- {b} {a}) 0) (>= (- {b} {a}) 1)))"
        for a, b in combinations(list(terms)[:_MOST_HINTED], 2)
    )
