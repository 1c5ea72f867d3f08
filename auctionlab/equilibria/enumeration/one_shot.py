"""Exhaustive search of a one-shot auction: the reference, and the method for any rule."""

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from auctionlab.auctions.auction import Auction, settle
from auctionlab.auctions.repeatability import Repeatability
from auctionlab.equilibria.enumeration.advice import fewer_profiles
from auctionlab.equilibria.enumeration.blocks import (
    Array,
    Steps,
    Strategies,
    chosen,
    plants_by_axis,
)
from auctionlab.equilibria.replies.game import Day, GridGame
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact, show_count
from auctionlab.market.model import Market, fleets
from auctionlab.market.price_takers import bidding_fleets, player_names, players
from auctionlab.questions.expressions import Quantity
from auctionlab.watch import Watch


class TableGame(GridGame):
    """Calls the clearing function once for each profile. Subclasses clear whole arrays."""

    clears_arrays = False
    block = 2**14
    limit = 1_000_000
    dtype: Any = object

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        super().__init__(market, auction, watch)
        self.strategies = Strategies(
            plants_by_axis(market), self.menus, self.bids_per_plant, self.out
        )
        self._repeatability = Repeatability(market, auction)

    def advice(self, limit: int, groups: Sequence[Sequence[int]] = ()) -> str:
        """How to bring the profiles of all plants, or of each of these groups, within a limit."""
        groups = groups or [range(len(self.menus))]
        return fewer_profiles(self.market, self.auction, groups, limit)

    def payoffs(self, steps: Steps) -> Sequence[Array]:
        """Each player's scaled profit, for arrays of bids."""
        names = player_names(self.market)
        flat = np.broadcast_arrays(*(step for slot in steps for step in slot))
        profits = np.empty((len(names), flat[0].size), object)
        plants = len(self.market.plants)
        for place, profile in enumerate(
            zip(*(step.ravel().tolist() for step in flat), strict=True)
        ):
            self.watch.step()
            day = [profile[start : start + plants] for start in range(0, len(profile), plants)]
            settled = settle(self.market, self.auction, self.bids(day))
            profits[:, place] = [settled.profits[name] for name in names]
        return [own.reshape(flat[0].shape) for own in profits]

    def distinct(self, steps: Steps, asked: Collection[Quantity]) -> Sequence[int]:
        """Positions among these profiles that cover every dispatch, with every value of `asked`."""
        return range(len(steps[0][0]))

    def contenders(self, steps: Steps, owner: int) -> Steps:
        """Some of these replies, among them every best one."""
        return steps

    def payoffs_of(self, numbers: list[Array]) -> Sequence[Array]:
        return self.payoffs(self.strategies.steps(numbers, self.dtype))

    def equilibria(self, *, profiles: bool, asked: Collection[Quantity] = ()) -> Iterator[Day]:
        """Every equilibrium profile, or at least one for each dispatch and values of `asked`."""
        try:
            self.strategies.refuse_beyond(self.limit, self.block)
        except TooLargeError as error:
            limit = min(self.limit, max(self.block, self.strategies.count - 1))
            raise TooLargeError(f"{error}; {self.advice(limit)}") from None
        return self._scan(profiles, asked)

    def _scan(self, profiles: bool, asked: Collection[Quantity]) -> Iterator[Day]:
        for numbers, regrets in self.strategies.regrets(self.payoffs_of, self.block, self.watch):
            stable = reduce(np.logical_and, (regret == 0 for regret in regrets))
            if stable.any():
                steps = self.strategies.steps(chosen(numbers, stable), self.dtype)
                for place in range(len(steps[0][0])) if profiles else self.distinct(steps, asked):
                    yield tuple(tuple(int(step[place]) for step in slot) for slot in steps)
        self._repeatability.confirm()

    def _arrays(self, day: Day) -> Steps:
        return [[np.array([step], self.dtype) for step in slot] for slot in day]

    def profit(self, day: Day, owner: int) -> Exact:
        value: Exact = self.payoffs(self._arrays(day))[players(self.market).index(owner)].tolist()[
            0
        ]
        return value

    def best_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        fleet = bidding_fleets(self.market)[owner]
        alone = Strategies([fleet], self.menus, self.bids_per_plant, self.out)
        if alone.count > self.limit:
            raise TooLargeError(
                f"{self.market.owners[owner]} has {show_count(alone.count)} replies to compare, "
                f"and the limit is {self.limit:,}; {self.advice(self.limit, fleets(self.market))}"
            )
        best = None
        for _, numbers in alone.blocks(self.block, self.watch):
            steps = self._arrays(day)
            for slot, own in zip(steps, alone.steps(numbers, self.dtype), strict=True):
                for plant in fleet:
                    slot[plant] = own[plant]
            steps = self.contenders(steps, owner)
            values = self.payoffs(steps)[players(self.market).index(owner)]
            place = int(values.argmax())
            if best is None or values[place] > best[0]:
                reply = tuple(
                    tuple(int(s[place if s.size > 1 else 0]) for s in slot) for slot in steps
                )
                best = values.tolist()[place], reply
        assert best is not None
        return best
