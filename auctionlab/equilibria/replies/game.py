"""What every method needs to know of an auction in which all bids are made at once."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from immutabledict import immutabledict

from auctionlab.auctions.auction import Auction
from auctionlab.auctions.bids import one_shot_menus
from auctionlab.auctions.outcome import Bids
from auctionlab.exact import Exact
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, grid_of
from auctionlab.watch import Watch

# Each plant's bid in steps of the grid: once, or for each period.
Day = tuple[tuple[int, ...], ...]


class OneShotGame(ABC):
    """The step `out` stands for staying out. Profits are multiplied by `scale`."""

    scale = 1

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        self.market, self.auction, self.watch = market, auction, watch
        self.grid = grid_of(market)
        self.menus = one_shot_menus(market)
        self.bids_per_plant = auction.bids_per_plant(market)
        self.out = self.grid.top + 1
        self.idle = tuple(self.out if menu.may_skip else menu.top for menu in self.menus)

    def bid(self, step: int) -> Bid:
        return None if step == self.out else self.grid.bid(step)

    def bids(self, day: Sequence[Sequence[int]]) -> Bids:
        rows = (tuple(map(self.bid, steps)) for steps in zip(*day, strict=True))
        return immutabledict(zip(self.market.names, rows, strict=True))

    def day(self, bids: Bids) -> Day:
        periods = zip(*(bids[name] for name in self.market.names), strict=True)
        return tuple(
            tuple(self.out if bid is None else self.grid.step_at_most(bid) for bid in period)
            for period in periods
        )

    def is_equilibrium(self, day: Day) -> bool:
        owners = range(len(self.market.owners))
        return all(self.best_reply(day, owner)[0] <= self.profit(day, owner) for owner in owners)

    @abstractmethod
    def profit(self, day: Day, owner: int) -> Exact: ...

    @abstractmethod
    def best_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        """The most that the owner can earn against the others' bids, over the whole grid."""
