"""The search that the grid-free solvers share.

z3 holds a relaxation: the auction's rules, and some of the conditions that an equilibrium must
meet. Each model is put to the exact best-reply check. If it fails, the profitable deviation
becomes a new condition. So a profile that is returned has passed the check, and "no model"
means that there is no equilibrium, since every condition holds in all of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from typing import Generic, NamedTuple, TypeVar

from auctionlab.equilibria.smt import Solver, minimise
from auctionlab.equilibria.tender import Pattern, Profile, Tender
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact
from auctionlab.watch import Watch

T = TypeVar("T")
MAX_PATTERNS = 60_000


class Found(NamedTuple, Generic[T]):
    """An equilibrium, its scaled cost, and a formula that holds for its dispatch only."""

    witness: T
    cost: Exact
    same_dispatch: str


def list_patterns(tender: Tender) -> Sequence[tuple[Pattern, Profile]]:
    # Bare shapes are far quicker to count than patterns with their bids.
    refuse_many_patterns(tender, tender.next_cuts(len(tender.needs) - 1, 0))
    return refuse_many_patterns(tender, tender.patterns())


def refuse_many_patterns(tender: Tender, ways: Iterable[T], limit: int = MAX_PATTERNS) -> list[T]:
    patterns = list(islice(ways, limit + 1))
    if len(patterns) > limit:
        raise TooLargeError(
            f"the {len(tender.bidders)} plants can fill the load in more than {limit:,} ways, "
            "which is the limit of the grid-free solver; try fewer plants or load levels"
        )
    return patterns


class Refinement(ABC, Generic[T]):
    """Subclasses state the relaxation, with the dispatch's scaled cost as ``cost``."""

    def __init__(self, solver: Solver, watch: Watch) -> None:
        self.solver, self.watch = solver, watch
        self._switches = count()

    @abstractmethod
    def confirm(self) -> Found[T] | None:
        """Check the solver's model. If it is no equilibrium, add conditions that exclude it."""

    def find(self, constraint: str = "true") -> Found[T] | None:
        """An equilibrium that meets the constraint, or None if there is none."""
        switch = f"switch{next(self._switches)}"
        self.solver.declare("Bool", [switch])
        self.solver.add(f"(=> {switch} {constraint})")
        found = None
        while found is None and self.solver.satisfiable([switch]):
            found = self.confirm()
        self.solver.add(f"(not {switch})")
        return found

    def dispatches(self, only: str | None) -> Iterator[T]:
        """One witness per dispatch; or ever cheaper or dearer ones, the last of them extreme."""
        sign, term = (1, "cost") if only == "best" else (-1, "(- cost)")
        while (found := self.find()) is not None:
            yield found.witness
            if only:
                better = minimise(self.find, term, lambda other: sign * other.cost, found)
                yield from (other.witness for other in better)
                return
            self.solver.add(f"(not {found.same_dispatch})")
