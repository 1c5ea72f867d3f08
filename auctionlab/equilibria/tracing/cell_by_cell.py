"""The search for equilibria where the clearing function compares sums of bids.

Each sum is a new row in z3's simplex method, and z3 is slow with hundreds of them. So it is given one
cell at a time, with only the lemmas that its proposals in that cell have called for.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from auctionlab.auctions.auction import BUILT_IN
from auctionlab.equilibria.refinement.goals import Goal
from auctionlab.equilibria.refinement.loop import Found
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.equilibria.tracing.atlas import Atlas
from auctionlab.equilibria.tracing.cells import Cell
from auctionlab.equilibria.tracing.day_search import DaySearch
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.equilibria.tracing.index import Index
from auctionlab.equilibria.tracing.nudges import Nudges
from auctionlab.equilibria.tracing.plays import Objection, Play, Step
from auctionlab.equilibria.tracing.replies import Lemma, Rule, best_replies, lemma_of
from auctionlab.equilibria.tracing.simplex import without_implied
from auctionlab.equilibria.tracing.space import Point
from auctionlab.errors import TooLargeError
from auctionlab.questions.constraints import ALWAYS, Constraint

# On a grid z3 searches among whole numbers. Where one cell takes it so long, all take it hours.
SECONDS_FOR_A_CELL = 15


class Lesson(NamedTuple):
    owner: int
    lemma: Lemma


class Lessons:
    """The lemmas of one stage whose cells are all known. Each holds in all the cells."""

    def __init__(self, game: TracedGame) -> None:
        self._game, self._atlas = game, Atlas(game.stages[0])
        self._nudges, self._of_replies = Nudges(self._atlas, game.owned), Index[Lesson]()
        self.everywhere = list(filter(None, map(self._staying_out, game.owned)))

    def _staying_out(self, owner: int) -> Lesson | None:
        """If that always gives the owner the same, as it does without contracts or price takers."""
        space, free = self._game.space, self._game.owned[owner]
        prices = [v for v in free if not v % space.width]
        if not prices or any(space.highs[v] <= space.tops[v] for v in prices):
            return None
        others = [v for v in space.variables if v not in prices]
        cells = self._atlas.reachable(tuple(space.highs), others)
        worth, *different = {cell.cleared.profits[owner] for cell in cells}
        if different or worth.slopes:
            return None
        return Lesson(owner, Lemma((), worth, Rule({}, {}, (), space.whole)))

    def against(self, step: Step) -> list[Lesson]:
        """Some that rule out the point, from the cheapest source that has any. None if it is an
        equilibrium."""
        game, point = self._game, step.point
        profits = {owner: step.profit(owner) for owner in game.owned}
        known = self._of_replies.allowed(point)
        found = [own for own in known if own.lemma.worth.at(point) > profits[own.owner]]
        found = found or [Lesson(*gain) for gain in self._nudges.gains(point, profits)]
        for owner, free in () if found else game.owned.items():
            for reply in best_replies(
                self._atlas, point, free, partial(game.worth, owner)
            ).values():
                if reply.value.limit > profits[owner]:
                    found.append(self._kept(owner, lemma_of(reply, game.space.whole), point))
        return found

    def _kept(self, owner: int, lemma: Lemma, point: Point) -> Lesson:
        if lemma.rule.quotients:
            return Lesson(owner, lemma)
        lemma = lemma._replace(
            conditions=without_implied(lemma.conditions, self._game.space, point)
        )
        self._of_replies.add(lesson := Lesson(owner, lemma), lemma.conditions)
        return lesson


class _InOneCell(DaySearch):
    """`learnt` holds the lemmas that this cell has called for so far, and gains the new ones."""

    def __init__(
        self, game: TracedGame, solver: Solver, cell: Cell, lessons: Lessons, learnt: list[Lesson]
    ) -> None:
        super().__init__(game, solver, {game.stages[0]: [cell]})
        self._cell, self._lessons, self._learnt = cell, lessons, learnt
        for owner, lemma in (*lessons.everywhere, *learnt):
            self.state(game.stages[0], owner, 0, lemma)

    def proposal(self) -> Play:
        return [Step(self._game.stages[0], self._cell, self.solver.numbers(self._texts[0].names))]

    def confirm(self) -> Found[Play] | None:
        play = self.proposal()
        if not (lessons := self._lessons.against(play[0])):
            return self.found(play)
        if not self._state_all(lessons):
            raise RuntimeError("a profile that met every lemma failed the best-reply check")
        return None

    def learn(self, play: Play, objections: Sequence[Objection]) -> bool:
        return self._state_all(self._lessons.against(play[0]))

    def _state_all(self, lessons: Sequence[Lesson]) -> bool:
        new = [own for own in lessons if self.state(self._game.stages[0], own.owner, 0, own.lemma)]
        self._learnt += new
        return bool(new)


class CellByCell:
    """Making one drops the cells that hold no equilibrium."""

    def __init__(self, game: TracedGame) -> None:
        self._game, self._solver, self._lessons = game, Solver(game.watch), Lessons(game)
        self._kept: list[tuple[Cell, list[Lesson]]] = []
        for done, cell in enumerate(known := game.stages[0].known):
            game.watch.step(f"screened {done:,} of {len(known):,} cells")
            with self._search(cell, learnt := list[Lesson]()) as search:
                if self._has_equilibrium(search):
                    self._kept.append((cell, learnt))

    def _has_equilibrium(self, search: _InOneCell) -> bool:
        may_give_up = self._game.space.whole and self._game.auction in BUILT_IN
        with self._game.watch.at_most(SECONDS_FOR_A_CELL if may_give_up else None):
            return bool(search.find())
        raise TooLargeError(
            "this auction compares sums of bids, which on this grid is too slow; use continuous "
            "bids, with --tick continuous"
        )

    @contextmanager
    def _search(self, cell: Cell, learnt: list[Lesson]) -> Iterator[_InOneCell]:
        with self._solver.scope():
            yield _InOneCell(self._game, self._solver, cell, self._lessons, learnt)

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[Play]:
        listed = set()
        for cell, learnt in self._kept:
            if (
                key := (cell.cleared.dispatch, cell.cleared.scenarios, cell.cleared.cost)
            ) in listed:
                continue
            with self._search(cell, learnt) as search:
                play = search.witness(where)
            if play:
                listed.add(key)
                yield play

    def improving(self, goal: Goal) -> Iterator[Play]:
        for cell, learnt in self._kept:
            with self._search(cell, learnt) as search:
                yield from search.improving(goal)
