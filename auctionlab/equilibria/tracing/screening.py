"""Dropping the cells that hold no equilibrium, one by one, before z3 is given all the rest.

z3 is slow with thousands of cells at once, and quick with one. Most cells fall to lemmas that
their neighbours have already taught.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Generic, NamedTuple

from auctionlab.equilibria.refinement.smt import Solver, all_of, number
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.index import Index
from auctionlab.equilibria.tracing.replies import Kind, best_replies, lemma_of
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point


class Lesson(NamedTuple, Generic[Kind]):
    """A lemma about an owner's reply of some kind. Its `text` bounds the variable ``most``."""

    owner: int
    kind: Kind
    text: str


class Screening(Generic[Kind]):
    """`owned` holds each player's variables, and ``worth(owner, result)`` is as for `best_replies`.

    In no equilibrium is a reply of some kind worth more than the owner's profit in this stage plus
    ``allowance(owner, result, kind)``: the most that the reply could cost it in other stages.
    """

    def __init__(
        self,
        cells: Cells,
        solver: Solver,
        owned: Mapping[int, Sequence[int]],
        worth: Callable[[int, Cleared], tuple[Kind, Linear]],
        allowance: Callable[[int, Cleared, Kind], Number],
    ) -> None:
        self._cells, self._solver, self._owned = cells, solver, owned
        self._worth, self._allowance = worth, allowance
        self._names = names = formulas.bid_names(space := cells.space, "screened")
        self._lessons = Index[Lesson[Kind]]()
        self._conditions: dict[Halfspace, str] = {}
        self.kept: list[Cell] = []
        with solver.scope():
            formulas.declare_bids(solver, space, names)
            solver.add(formulas.legal(space, names))
            for done, cell in enumerate(cells.known):
                cells.watch.step(f"screened {done:,} of {len(cells.known):,} cells")
                self._screen(cell)

    def _named(self, halfspaces: Sequence[Halfspace]) -> str:
        """Their conjunction. Each is stated once, under a name, which spares z3 most of its reading."""
        for halfspace in halfspaces:
            if halfspace not in self._conditions:
                self._conditions[halfspace] = name = f"holds_{len(self._conditions)}"
                text = formulas.condition(halfspace, self._names, self._cells.space.whole)
                self._solver.declare("Bool", [name])
                self._solver.add(f"(= {name} {text})")
        return all_of(map(self._conditions.__getitem__, halfspaces))

    def _screen(self, cell: Cell) -> None:
        lessons, within = self._lessons.allowed(cell.sample), self._named(cell.tests)
        while (point := self._proposal(within, cell.cleared, lessons)) is not None:
            if not (new := self._learn(cell.cleared, point)):
                self.kept.append(cell)
                return
            lessons += new

    def _proposal(
        self, within: str, cleared: Cleared, lessons: Sequence[Lesson[Kind]]
    ) -> Point | None:
        solver, texts = self._solver, dict[tuple[int, Kind], list[str]]()
        for lesson in lessons:
            texts.setdefault((lesson.owner, lesson.kind), []).append(lesson.text)
        with solver.scope():
            solver.add(within)
            for (owner, kind), own in texts.items():
                profit = formulas.term(cleared.profits[owner], self._names)
                allowance = number(self._allowance(owner, cleared, kind))
                solver.add(f"(let ((most (+ {profit} {allowance}))) {all_of(own)})")
            return solver.numbers(self._names) if solver.satisfiable() else None

    def _learn(self, cleared: Cleared, point: Point) -> list[Lesson[Kind]]:
        cells, new = self._cells, []
        for owner, free in self._owned.items():
            profit = cleared.profits[owner].at(point)
            replies = best_replies(cells, point, free, partial(self._worth, owner))
            for kind, reply in replies.items():
                if reply.value.limit > profit + self._allowance(owner, cleared, kind):
                    lemma = lemma_of(reply, cells.space.whole)
                    text = lemma.text(self._names, "most")
                    if not lemma.rule.quotients:
                        worth = formulas.term(lemma.worth, self._names)
                        text = f"(=> {self._named(lemma.conditions)} (>= most {worth}))"
                    new.append(lesson := Lesson(owner, kind, text))
                    self._lessons.add(lesson, (t for t in reply.cell.tests if not t.involves(free)))
        return new
