"""What every method needs to know of an auction in which all bids are made at once."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from math import prod
from typing import NamedTuple

from immutabledict import immutabledict

from auctionlab.auctions.auction import Auction, assumptions_of, with_offers
from auctionlab.auctions.bids import bid_grids, one_shot_menus
from auctionlab.auctions.outcome import Bids
from auctionlab.exact import Exact
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, grid_of
from auctionlab.market.price_takers import offers, players
from auctionlab.watch import Watch

# All plants' bids in a game's own units, such as steps of the grid: once, or for each period.
Day = tuple[tuple[int, ...], ...]


class Gain(NamedTuple):
    """The most that an owner gains by other bids. Unless it is `attained`, these only come close.

    The rivals' bids may be left out.
    """

    amount: Fraction
    bids: Bids
    attained: bool = True


class OneShotGame(ABC):
    """Profits are multiplied by `scale`. A result of this game rests on its `assumptions`."""

    scale = 1

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        self.market, self.auction, self.watch = market, auction, watch
        self.assumptions = assumptions_of(market, auction)

    @abstractmethod
    def bids(self, day: Day) -> Bids: ...

    @abstractmethod
    def day(self, bids: Bids) -> Day: ...

    @abstractmethod
    def gain(self, day: Day, owner: int) -> Gain: ...


class ReplyingGame(OneShotGame):
    """A game in which owners can reply in turn."""

    @abstractmethod
    def idle_day(self) -> Day:
        """Every plant stays out, or where it may not, bids the cap."""

    @abstractmethod
    def profit(self, day: Day, owner: int) -> Exact: ...

    @abstractmethod
    def best_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        """The most that the owner can earn against the others' bids, over all that it may bid."""

    def gain(self, day: Day, owner: int) -> Gain:
        value, reply = self.best_reply(day, owner)
        return Gain(Fraction(value - self.profit(day, owner), self.scale), self.bids(reply))

    def is_equilibrium(self, day: Day) -> bool:
        return all(self.best_reply(day, o)[0] <= self.profit(day, o) for o in players(self.market))


class GridGame(ReplyingGame):
    """A bid is a step of the grid, and the step `out` stands for staying out.

    Where a bid has several numbers, its step counts through their combinations, the last fastest.
    """

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        super().__init__(market, auction, watch)
        self.grid, self.grids = grid_of(market), bid_grids(market, auction)
        self.menus = one_shot_menus(market, self.grids)
        self.bids_per_plant = auction.bids_per_plant(market)
        self.out = prod(grid.top + 1 for grid in self.grids)
        self.idle = tuple(self.out if menu.may_skip else menu.top for menu in self.menus)

    def numbers(self, step: int) -> tuple[Bid, ...]:
        if step == self.out:
            return (None,) * len(self.grids)
        later = []
        for grid in self.grids[:0:-1]:
            step, own = divmod(step, grid.top + 1)
            later.append(grid.bid(own))
        return self.grids[0].bid(step), *reversed(later)

    def _step(self, numbers: Sequence[Bid]) -> int:
        step = 0
        for grid, number in zip(self.grids, numbers, strict=True):
            if number is None:
                return self.out
            step = step * (grid.top + 1) + grid.step_at_most(number)
        return step

    def bids(self, day: Sequence[Sequence[int]]) -> Bids:
        rows = (tuple(chain(*map(self.numbers, steps))) for steps in zip(*day, strict=True))
        chosen = immutabledict(zip(self.market.names, rows, strict=True))
        return with_offers(self.market, self.auction, chosen)

    def day(self, bids: Bids) -> Day:
        size, fixed = len(self.grids), offers(self.market)
        return tuple(
            tuple(
                self.out if name in fixed else self._step(bids[name][start : start + size])
                for name in self.market.names
            )
            for start in range(0, size * self.bids_per_plant, size)
        )

    def idle_day(self) -> Day:
        return (self.idle,) * self.bids_per_plant
