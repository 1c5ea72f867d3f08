"""A stage as a sum of *parts*: its scenarios, and in DSC its periods, which all share the same bids.

Among many price takers, a bid can fall between any two of their offers, and each place is a cell.
The stage's cells are then the product of its parts' cells, and far too many to list. So each part is
traced by itself, for the players' profits alone, and cells are joined only where a reply needs them.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from auctionlab.auctions.auction import DSC, Auction
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.replies.startups import Startups
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.clearing import is_entangled, players_only, without_startups
from auctionlab.equilibria.tracing.replies import OwnLimits, are_consistent, tightest
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point, Rows
from auctionlab.errors import TooLargeError
from auctionlab.exact import ZERO
from auctionlab.market.model import Market
from auctionlab.market.price_takers import players
from auctionlab.market.scenarios import one_period, scenario_markets

MAX_JOINED = 50_000
Clear = Callable[[Rows], Cleared]


class Part(NamedTuple):
    """Its `cells` know only the players' profits, and which of their plants run."""

    cells: Cells
    probability: Number
    scenario: int
    period: int


class Parts:
    """``clearing(market, accounts)`` gives the function that clears the stage, as `cleared_day` does.

    `owned` holds each player's variables.
    """

    def __init__(
        self,
        market: Market,
        auction: Auction,
        owned: dict[int, tuple[int, ...]],
        clearing: Callable[[Market, Market], Clear],
        cells_of: Callable[[Clear], Cells],
    ) -> None:
        self.market, self.owned = market, owned
        self._periods = len(market.demand) if auction == DSC and not is_entangled(market) else 1
        self._startups = Startups(market, 1, by_period=self._periods > 1)
        self.parts: list[Part] = []
        self._held: Mapping[int, Cell] = {}
        self._walls: dict[object, tuple[Halfspace, ...]] = {}
        for scenario, (probability, own) in enumerate(scenario_markets(market)):
            for period in range(self._periods):
                if self._periods == 1:
                    clear = clearing(own, players_only(own))
                else:
                    clear = clearing(
                        day := one_period(own, period), players_only(without_startups(day))
                    )
                cells = cells_of(partial(_for_players, market, clear))
                self.parts.append(Part(cells, mpq(probability), scenario, period))
        self.space, self.watch = cells.space, cells.watch

    def list_all(self, solver: Solver) -> None:
        for part in self.parts:
            part.cells.list_all(solver)

    def cover(self, solver: Solver, point: Point, free: Sequence[int]) -> None:
        for part in self.parts:
            part.cells.cover(solver, point, free)

    def _running(self, part: Part, cell: Cell) -> int:
        return cell.cleared.running << part.scenario * len(self.market.plants)

    def runnings(self, among: int) -> set[int]:
        """Sets of these plants, among them all that can run together in the stage."""
        found = {0}
        for part in self.parts:
            own = {self._running(part, cell) & among for cell in part.cells.known}
            found = {before | more for before in found for more in own}
            _refuse_many(len(found))
        return found

    def startup_costs(self, cells: Sequence[Cell], owner: int) -> Number:
        """What the owner spends in these cells, one of each part, on start-ups that link parts."""
        if not (linked := self._startups.linked_by_owner[owner]):
            return 0
        by_period = [0] * self._periods
        for part, cell in zip(self.parts, cells, strict=True):
            by_period[part.period] |= self._running(part, cell) & linked
        return mpq(self._startups.over_the_day(by_period))

    def joined(self, cells: Sequence[Cell], owner: int) -> Cell:
        """Where these cells meet, one of each part. It knows only this owner's profit."""
        lines, running = [(-1, Linear(self.startup_costs(cells, owner), ()))], 0
        for part, cell in zip(self.parts, cells, strict=True):
            lines.append((part.probability, cell.cleared.profits[owner]))
            running |= self._running(part, cell)
        profits = (*[None] * owner, weighted_sum(lines))
        cleared = Cleared((), ZERO, ZERO, (), (), profits, running, parts=tuple(cells))
        return Cell(
            tuple(dict.fromkeys(test for cell in cells for test in cell.tests)), cleared, ()
        )

    def walls(self, cell: Cell, free: Sequence[int]) -> tuple[Halfspace, ...]:
        """The tests of a part's cell that involve these variables."""
        if (key := (id(cell), free)) not in self._walls:
            self._walls[key] = tuple(test for test in cell.tests if test.involves(free))
        return self._walls[key]

    def holding(self, cells: Mapping[int, Cell]) -> "Parts":
        """The same, for replies that stay in these cells of some parts."""
        held = copy(self)
        held._held = cells
        return held

    def reachable(self, point: Point, free: Sequence[int]) -> list[Cell]:
        """As for `Cells`. Cells whose bounds on single variables conflict are not joined."""
        owner = next(owner for owner, own in self.owned.items() if set(free) <= set(own))
        limits = OwnLimits(self.space, point, free)
        box = limits.bounds(self.space.box(free))
        ways = [(box, tuple[Cell, ...]())]
        for s, part in enumerate(self.parts):
            self.watch.step()
            cells = [self._held[s]] if s in self._held else part.cells.reachable(point, free)
            options = [
                (own, cell)
                for cell in cells
                if are_consistent(own := limits.bounds(self.walls(cell, free), box))
            ]
            ways = [
                (both, (*chosen, cell))
                for bounds, chosen in ways
                for own, cell in options
                if are_consistent(both := tightest(bounds, own.items()))
            ]
            _refuse_many(len(ways))
        return [self.joined(chosen, owner) for _, chosen in ways]


def _for_players(market: Market, clear: Clear, rows: Rows) -> Cleared:
    """`clear` keeps accounts for the players alone. Put their profits back in the owners' places."""
    cleared, places = clear(rows), players(market)
    profits: list[Fraction | None] = [None] * (places[-1] + 1)
    for owner, profit in zip(places, cleared.profits, strict=True):
        profits[owner] = profit
    return Cleared((), ZERO, ZERO, (), (), tuple(profits), cleared.running)


def _refuse_many(count: int) -> None:
    if count > MAX_JOINED:
        raise TooLargeError(
            f"an owner has over {MAX_JOINED:,} ways to bid among the price takers and buyers; try "
            "fewer plants per owner, periods or scenarios"
        )
