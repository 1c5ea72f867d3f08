"""The search that the grid-free solvers share.

z3 holds a relaxation: the auction's rules, and some of the conditions that an equilibrium must
meet. Each model is put to the exact best-reply check. If it fails, the profitable deviation
becomes a new condition. So a profile that is returned has passed the check, and "no model"
means that there is no equilibrium, since every condition holds in all of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from auctionlab.equilibria.refinement.goals import Goal
from auctionlab.equilibria.refinement.smt import Solver, formula
from auctionlab.questions.constraints import ALWAYS, Constraint, unknowns
from auctionlab.questions.expressions import Quantity
from auctionlab.watch import Watch

T = TypeVar("T")


class Found(NamedTuple, Generic[T]):
    """An equilibrium, and a formula that holds for its dispatch only."""

    witness: T
    same_dispatch: str


class Refinement(ABC, Generic[T]):
    """Subclasses state the relaxation. Nothing that a question adds binds a later question."""

    def __init__(self, solver: Solver, watch: Watch) -> None:
        self.solver, self.watch = solver, watch
        self._switches = count()
        self._amounts: dict[Quantity, str] = {}

    @abstractmethod
    def confirm(self) -> Found[T] | None:
        """Check the solver's model. If it is no equilibrium, add conditions that exclude it."""

    @abstractmethod
    def amount(self, quantity: Quantity, name: str) -> str:
        """A term for the quantity. Any new variables for it have names that begin with `name`."""

    def _switch(self) -> str:
        self.solver.declare("Bool", [switch := f"switch{next(self._switches)}"])
        return switch

    def find(self, constraint: str = "true") -> Found[T] | None:
        """An equilibrium that meets the constraint, or None if there is none."""
        switch = self._switch()
        self.solver.add(f"(=> {switch} {constraint})")
        found = None
        while found is None and self.solver.satisfiable([switch]):
            found = self.confirm()
        self.solver.add(f"(not {switch})")
        return found

    def stated(self, constraint: Constraint) -> str:
        for quantity in unknowns(constraint):
            if quantity not in self._amounts:
                self._amounts[quantity] = self.amount(quantity, f"asked_{len(self._amounts)}")
        return formula(constraint, self._amounts)

    def witness(self, constraint: Constraint) -> T | None:
        found = self.find(self.stated(constraint))
        return found.witness if found else None

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[T]:
        unlisted = self._switch()
        self.solver.add(f"(=> {unlisted} {self.stated(where)})")
        while (found := self.find(unlisted)) is not None:
            yield found.witness
            self.solver.add(f"(not (and {unlisted} {found.same_dispatch}))")

    def improving(self, goal: Goal) -> Iterator[T]:
        return goal.descend(self.witness)
