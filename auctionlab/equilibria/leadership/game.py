"""The exact best reply to any bids, under the rules of the closed form and in a fleet of any size."""

from functools import lru_cache
from typing import Any

from gmpy2 import mpq
from immutabledict import immutabledict

from auctionlab.auctions.auction import DSC, Auction, settle, with_offers
from auctionlab.auctions.bids import allowed_once
from auctionlab.auctions.outcome import Bids, Settlement
from auctionlab.equilibria.leadership.prices import (
    competitive_price,
    refuse_other_rules,
    truthful_stack,
)
from auctionlab.equilibria.leadership.stack import Number, Option, Period, Stack, plain
from auctionlab.equilibria.leadership.witnesses import Row, leading_bids
from auctionlab.equilibria.replies.game import Gain, OneShotGame
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, grid_of
from auctionlab.market.price_takers import bidding_fleets, offers
from auctionlab.market.scenarios import one_period
from auctionlab.watch import Watch

# For each player who gains: how much by the hour, and by which options, if not by its lowest bids.
Gains = dict[int, tuple[Number, list[Option]]]


class PeriodGame:
    """One period. Making it refuses a market that the proof does not cover."""

    def __init__(self, market: Market, watch: Watch) -> None:
        watch.step()
        self.period, self._watch = Period(market), watch
        self.truthful = truthful_stack(self.period)
        self.competitive = competitive_price(self.truthful) if self.period.load else None
        self.settled = lru_cache(maxsize=256)(self._settled)

    def _settled(self, bids: Row) -> Settlement:
        market = self.period.market
        return settle(
            market, DSC, {name: (bid,) for name, bid in zip(market.names, bids, strict=True)}
        )

    def gains(self, bids: Row) -> Gains:
        period, found = self.period, {}
        if not period.load:
            return {}
        market, stack = period.market, Stack(period, bids)
        profits = {
            name: mpq(own / market.period_hours) for name, own in self.settled(bids).profits.items()
        }
        for contract in market.contracts:
            profits[contract.owner] -= mpq(contract.quantity) * mpq(contract.price)
        for owner, own in period.holdings.items():
            self._watch.step()
            if not own.plants:
                continue
            at_lowest = own.following(stack.lowest_price(owner))
            options = list(stack.options(owner))
            most = max([at_lowest, *(option.profit for option in options)])
            if (gain := most - profits[market.owners[owner]]) > 0:
                found[owner] = gain, [o for o in options if o.profit == most > at_lowest]
        return found

    def reply(
        self, stack: Stack, owner: int, gain: Number, options: list[Option]
    ) -> tuple[dict[int, Bid], bool]:
        """The owner's bids, and whether they attain the gain. If not, they miss at most a hundredth of it."""
        period = self.period
        if not options:
            plants = period.holdings[owner].plants
            return {plant: period.lowest_bids[plant] for plant in plants}, True
        for price, quantity, *_ in options:
            to_beat = stack.best_rank_at(price, owner)
            if own := next(leading_bids(period, owner, price, quantity, to_beat), None):
                return own, True
        # The slope is positive, or the owner would earn as much at a lower option.
        price, quantity, _, slope, after = options[0]
        step = mpq(1, 100)
        while step >= price - after or step * slope > gain / 100:
            step /= 10
        return next(leading_bids(period, owner, price - step, quantity, None)), False


class FleetGame(OneShotGame):
    """A day is each period's bids as they are. The periods are separate games."""

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        refuse_other_rules(market, auction)
        allowed_once(market, grid_of(market))
        super().__init__(market, auction, watch)
        self.periods = [PeriodGame(one_period(market, t), watch) for t in range(len(market.demand))]
        self._day: Any = None
        self._gains: list[tuple[Stack, Gains]] = []

    def bids(self, day: Any) -> Bids:
        rows = zip(self.market.names, zip(*day, strict=True), strict=True)
        return with_offers(self.market, self.auction, immutabledict(rows))

    def day(self, bids: Bids) -> Any:
        fixed = offers(self.market)
        return tuple(
            tuple(
                game.period.lowest_bids[p] if name in fixed else bids[name][t]
                for p, name in enumerate(self.market.names)
            )
            for t, game in enumerate(self.periods)
        )

    def gain(self, day: Any, owner: int) -> Gain:
        # A check asks about one day for each owner in turn.
        if day is not self._day:
            pairs = zip(self.periods, day, strict=True)
            self._gains = [(Stack(game.period, bids), game.gains(bids)) for game, bids in pairs]
            self._day = day
        amount, is_attained = mpq(0), True
        rows = {
            plant: [bids[plant] for bids in day] for plant in bidding_fleets(self.market)[owner]
        }
        for period, (game, (stack, gains)) in enumerate(
            zip(self.periods, self._gains, strict=True)
        ):
            if owner in gains:
                own, attains = game.reply(stack, owner, *gains[owner])
                amount, is_attained = amount + gains[owner][0], is_attained and attains
                for plant, bid in own.items():
                    rows[plant][period] = bid
        bids = {self.market.names[plant]: tuple(row) for plant, row in rows.items()}
        return Gain(plain(amount) * self.market.period_hours, bids, is_attained)
