"""Lines and halfspaces in SMT-LIB, over variables with the given names."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from auctionlab.equilibria.refinement.smt import Solver, all_of, number, sum_of
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.tracing.space import BidSpace, Halfspace


def term(line: Linear, names: Sequence[str]) -> str:
    products = (
        names[variable] if slope == 1 else f"(* {number(slope)} {names[variable]})"
        for variable, slope in line.slopes
    )
    return sum_of([*products, number(line.constant)])


@lru_cache(maxsize=2**16)
def _condition(halfspace: Halfspace, names: tuple[str, ...], whole: bool) -> str:
    if halfspace.slopes and halfspace.slopes[0][1] < 0:
        return f"(not {_condition(halfspace.opposite(whole), names, whole)})"
    total = term(Linear(0, halfspace.slopes), names)
    return f"({'<' if halfspace.strict else '<='} {total} {number(halfspace.bound)})"


def condition(halfspace: Halfspace, names: Sequence[str], whole: bool) -> str:
    """A halfspace and its opposite share their text, so that z3 sees one decision."""
    return _condition(halfspace, tuple(names), whole)


def within(halfspaces: Iterable[Halfspace], names: Sequence[str], whole: bool) -> str:
    return all_of(condition(halfspace, names, whole) for halfspace in halfspaces)


def bid_names(space: BidSpace, stage: object) -> list[str]:
    return [f"bid_{stage}_{variable}" for variable in space.variables]


def declare_bids(solver: Solver, space: BidSpace, names: Sequence[str]) -> None:
    solver.declare("Int" if space.whole else "Real", names)


def legal(space: BidSpace, names: Sequence[str]) -> str:
    return within(space.box(space.variables), names, space.whole)
