"""The search for equilibria among cells, shared by one-shot auctions and the horizontal one.

A *stage* is one set of cells: a day, a period or a slice. A *play* is a point in each stage.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from auctionlab.equilibria.refinement.goals import Goal
from auctionlab.equilibria.refinement.loop import Found, Refinement
from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.optimum import Referee, improve_locally
from auctionlab.equilibria.tracing.plays import Play, share
from auctionlab.equilibria.tracing.space import BidSpace
from auctionlab.market.model import Market
from auctionlab.questions.constraints import Constraint
from auctionlab.questions.constraints import all_of as all_constraints
from auctionlab.questions.expressions import Quantity
from auctionlab.watch import Watch


class StageText(NamedTuple):
    """A stage's cells for z3: for each result, the condition under which the bids give it."""

    space: BidSpace
    names: Sequence[str]
    gives: Mapping[Cleared, str]

    @classmethod
    def of(cls, cells: Cells, kept: Iterable[Cell], stage: int) -> "StageText":
        space, names = cells.space, formulas.bid_names(cells.space, stage)
        by_result: dict[Cleared, list[str]] = {}
        for cell in kept:
            by_result.setdefault(cell.cleared, []).append(
                formulas.within(cell.tests, names, space.whole)
            )
        return cls(space, names, {cleared: any_of(own) for cleared, own in by_result.items()})

    def cases(self, facts: Callable[[Cleared], Sequence[str]]) -> str:
        """The bids are legal, and the facts of their result hold."""
        cases = (all_of([given, *facts(cleared)]) for cleared, given in self.gives.items())
        return all_of([formulas.legal(self.space, self.names), any_of(cases)])

    def term(self, line: Linear) -> str:
        return formulas.term(line, self.names)

    def bid(self, market: Market, quantity: Quantity) -> str:
        """The quantity ``bid`` or ``out``."""
        variable = self.space.variable(market.names.index(quantity.name), quantity.position or 0)
        offered = formulas.condition(self.space.offered(variable), self.names, self.space.whole)
        if quantity.kind == "out":
            return f"(ite {offered} 0 1)"
        return f"(ite {offered} {self.term(self.space.amounts[variable])} 0)"


class CellSearch(Refinement[Play], Referee):
    """Subclasses state their stages, and say who gains in a play."""

    def __init__(self, solver: Solver, market: Market, watch: Watch, whole: bool) -> None:
        super().__init__(solver, watch)
        self.market, self._whole = market, whole
        self._flags: dict[object, str] = {}

    @abstractmethod
    def proposal(self) -> Play:
        """The play in z3's model."""

    def _flag(self, *key: object) -> str:
        if key not in self._flags:
            self._flags[key] = name = f"flag_{len(self._flags)}"
            self.solver.declare("Bool", [name])
        return self._flags[key]

    def flags(self, stage: int, cleared: Cleared) -> list[str]:
        """Variables that are true if the stage has this dispatch, and if it has this very result."""
        return [
            self._flag(stage, cleared.dispatch, cleared.scenarios, cleared.cost),
            self._flag(stage, cleared),
        ]

    def state_share(self, stage: int, text: StageText, quantity: Quantity, variable: str) -> None:
        """Make the variable the stage's share of the quantity, whichever of these results it has."""
        for cleared in text.gives:
            amount = text.term(share(self.market, cleared, quantity))
            self.solver.add(f"(=> {self._flag(stage, cleared)} (= {variable} {amount}))")

    def confirm(self) -> Found[Play] | None:
        play = self.proposal()
        if objections := self.objections(play):
            if not self.learn(play, objections):
                raise RuntimeError("a profile that met every lemma failed the best-reply check")
            return None
        return self.found(play)

    def found(self, play: Play) -> Found[Play]:
        flags = (self.flags(k, step.cell.cleared)[0] for k, step in enumerate(play))
        return Found(play, all_of(flags))

    def improving(self, goal: Goal) -> Iterator[Play]:
        if self._whole:
            yield from goal.descend(self.witness)
            return
        # Asking for ever lower values need not end on continuous bids. So each find is first made
        # as low as its cells allow, and there are only so many such values.
        record = goal.record
        while (play := self.witness(_beating(goal))) is not None:
            for better, value, limit in improve_locally(self, play, goal):
                if not record.beats(value):
                    yield better
                if limit is not None:
                    record.approached = limit


def _beating(goal: Goal) -> Constraint:
    if (lowest := goal.record.lowest) is None:
        return goal.eligible
    return all_constraints([goal.where, goal.term.below(lowest, strict=goal.record.is_attained)])
