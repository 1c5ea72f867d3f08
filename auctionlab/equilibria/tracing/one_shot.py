"""Every pure equilibrium of a one-shot auction, from its cells."""

from collections.abc import Iterator
from contextlib import closing

from gmpy2 import mpq

from auctionlab.equilibria.refinement.goals import Finder, Goal
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.tracing.cell_by_cell import CellByCell
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.day_search import DaySearch, day_of
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.equilibria.tracing.part_screening import screened_by_parts
from auctionlab.equilibria.tracing.plays import Play
from auctionlab.equilibria.tracing.screening import Screening
from auctionlab.equilibria.tracing.space import Number
from auctionlab.questions.constraints import ALWAYS, Constraint


class TracingSolver:
    """Making one lists all cells, and may find that the function cannot be traced."""

    def __init__(self, game: TracedGame) -> None:
        game.list_cells()
        self._game = game
        self._search: Finder[Play]
        if game.compares_sums and not (game.by_period or game.parts):
            self._search = CellByCell(game)
        else:
            kept = {cells: self._screened(cells) for cells in dict.fromkeys(game.stages)}
            self._search = DaySearch(game, Solver(game.watch), kept)

    def _screened(self, cells: Cells) -> list[Cell]:
        game = self._game
        if cells in game.parts:
            return screened_by_parts(cells, game.parts[cells], game.worth, self._restarts)
        return Screening(cells, Solver(game.watch), game.owned, game.worth, self._restarts).kept

    def _restarts(self, owner: int, cleared: Cleared, running: int) -> Number:
        """The most that it adds to the owner's start-ups to run these plants in one period instead."""
        startups = self._game.startups
        now = self._game.worth(owner, cleared)[0]
        return mpq(startups.cost(running & ~now if startups.is_daily else running ^ now))

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[Day]:
        with closing(plays := self._search.dispatches(where)):  # type: ignore[type-var]
            yield from map(self._replayed, plays)

    def improving(self, goal: Goal) -> Iterator[Day]:
        with closing(plays := self._search.improving(goal)):  # type: ignore[type-var]
            yield from map(self._replayed, plays)

    def _replayed(self, play: Play) -> Day:
        self._game.replay(day := day_of(play))
        return day
