"""A one-shot auction as cells: those of the whole day, or if it is separable, of each period."""

import random
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from itertools import chain

from gmpy2 import mpq
from immutabledict import immutabledict

from auctionlab.auctions.auction import (
    BUILT_IN,
    CENTRAL,
    ON_NETWORKS,
    SEPARABLE,
    Auction,
    with_offers,
)
from auctionlab.auctions.bids import allowed_once, bid_grids
from auctionlab.auctions.outcome import Bids
from auctionlab.auctions.own import blame, called
from auctionlab.auctions.repeatability import NOT_REPEATABLE, Repeatability
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.equilibria.replies.game import Day, Gain, ReplyingGame
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.replies.startups import Startups
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared, random_point
from auctionlab.equilibria.tracing.clearing import (
    PeriodClearing,
    are_losers_out,
    cleared_day,
    is_traced_by_period,
)
from auctionlab.equilibria.tracing.numbers import UntraceableError
from auctionlab.equilibria.tracing.parts import Clear, Parts
from auctionlab.equilibria.tracing.plays import Play, Step
from auctionlab.equilibria.tracing.replies import Reply, best_replies
from auctionlab.equilibria.tracing.simplex import Near
from auctionlab.equilibria.tracing.space import BidSpace, Number
from auctionlab.equilibria.tracing.type_tests import type_test_in
from auctionlab.errors import InputError, NotCoveredError, TooLargeError
from auctionlab.exact import Exact, as_fraction
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidders, bidding_fleets, offers, players
from auctionlab.market.scenarios import one_period
from auctionlab.watch import Watch

_RANDOM_DAYS, _MOST_ENTANGLED_BIDS = 60, 8
# With more price takers and buyers, it pays to trace a stage by its parts.
FEW_FIXED_OFFERS = 5


class TracedGame(ReplyingGame):
    """A day has one point for each of the `stages`. Cells are traced as they are needed."""

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        super().__init__(market, auction, watch)
        self._is_own, periods = auction not in BUILT_IN, auction.bids_per_plant(market)
        if self._is_own and (line := type_test_in(auction.clear)):
            raise UntraceableError.because("asks for a value's type or identity", line)
        self.by_period = is_traced_by_period(market, auction)
        is_large = periods > 1 and periods * len(bidders(market)) > _MOST_ENTANGLED_BIDS
        if auction.separable and not self.by_period and is_large:
            raise NotCoveredError.of(
                f"more than {_MOST_ENTANGLED_BIDS} hourly bids with both random ties and start-up costs"
            )
        self.assumptions += (SEPARABLE,) * (self.by_period and self._is_own)
        self.startups = Startups(market, 1, by_period=self.by_period)
        grids = bid_grids(market, auction)
        self.space = BidSpace(
            grids, allowed_once(market, grids[0]), bidders(market), 1 if self.by_period else periods
        )
        self.owned = {o: self.space.of_plants(bidding_fleets(market)[o]) for o in players(market)}
        self._repeatability = Repeatability(market, auction)
        # The stages that are solved by their parts.
        self.parts: dict[Cells, Parts] = {}
        self.stages = self._stages()
        self._replayed = dict.fromkeys(self.stages, 0)
        self._chance = random.Random(0)

    def _stages(self) -> list[Cells]:
        market = self.market
        if not self.by_period:
            return [self._stage(market, None)]
        if self._is_own:
            return [self._stage(market, period) for period in range(len(market.demand))]
        # HSC treats all periods alike, so a day of that one period will do.
        alike: dict[object, Cells] = {}
        stages = []
        for period in range(len(market.demand)):
            day = one_period(market, period)
            if (key := (day.demand, day.buyers, day.contracts, day.scenarios)) not in alike:
                alike[key] = self._stage(day, 0)
            stages.append(alike[key])
        return stages

    def _stage(self, market: Market, period: int | None) -> Cells:
        auction, space = self.auction, self.space
        losers_are_out = are_losers_out(market, auction) and space.per_plant == space.width
        cells_of = partial(Cells, space, watch=self.watch, losers_are_out=losers_are_out)

        def clearing(own: Market, accounts: Market) -> Clear:
            if period is None:
                return partial(cleared_day, own, accounts, auction)
            return PeriodClearing(own, accounts, auction, period, space.rows(tuple(space.highs)))

        cells = cells_of(clearing(market, market))
        is_one_part = auction in (CENTRAL, *ON_NETWORKS) and not market.scenarios
        if len(offers(market)) + len(market.buyers) > FEW_FIXED_OFFERS and not is_one_part:
            self.parts[cells] = Parts(market, auction, self.owned, clearing, cells_of)
        return cells

    def _for_replies(self, cells: Cells) -> Cells | Parts:
        return self.parts.get(cells, cells)

    def runnings(self, cells: Cells, owner: int) -> set[int]:
        """The sets of the owner's linked plants that can run in this stage, once all cells are known."""
        linked = self.startups.linked_by_owner[owner]
        if cells in self.parts:
            return self.parts[cells].runnings(linked)
        return {cell.cleared.running & linked for cell in cells.known} if linked else {0}

    @property
    def compares_sums(self) -> bool:
        """In the cells that are known."""
        return any(test.compares_sums for cells in self.stages for test in cells.index.tests)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.watch)

    def list_cells(self) -> None:
        try:
            for cells in self.stages:
                self._for_replies(cells).list_all(self._solver)
        except TooLargeError as error:
            may_separate = self.auction.hourly and not self.auction.separable
            advice = (
                "declaring separable = True if its periods clear separately, or " * may_separate
            )
            raise TooLargeError(f"{error}; try {advice}fewer plants") from None
        self._replay_new_cells()
        self.replay_random_days()

    def trace_replies_to(self, bids: Bids) -> None:
        """Find the cells that a check of these bids needs, and so whether they can be traced."""
        day = self.day(bids)
        for free in self.owned.values():
            self._cover(day, free)
        self.replay_random_days()

    def _cover(self, day: Day, free: Sequence[int]) -> None:
        for cells, point in zip(self.stages, day, strict=True):
            self._for_replies(cells).cover(self._solver, point, free)
        self._replay_new_cells()

    def bids(self, day: Day) -> Bids:
        by_plant = zip(*map(self.space.rows, day), strict=True)
        rows = zip(self.market.names, (tuple(chain(*own)) for own in by_plant), strict=True)
        return with_offers(self.market, self.auction, immutabledict(rows))

    def day(self, bids: Bids) -> Day:
        size = self.space.per_plant
        return tuple(
            self.space.point([bids[name][start : start + size] for name in self.market.names])
            for start in range(0, size * len(self.stages), size)
        )

    def idle_day(self) -> Day:
        return (tuple(self.space.highs),) * len(self.stages)

    def random_day(self) -> Day:
        return tuple(random_point(self.space, self._chance) for _ in self.stages)

    def play(self, day: Day) -> Play:
        return [
            Step(cells, cells.at(point), point)
            for cells, point in zip(self.stages, day, strict=True)
        ]

    def startup_costs(self, results: Iterable[Cleared], plants: int) -> Number:
        """What these plants spend on the start-ups that link the periods."""
        return mpq(self.startups.over_the_day(own.running & plants for own in results))

    def earned(self, play: Play, owner: int) -> Number:
        results = (step.cell.cleared for step in play)
        spent = self.startup_costs(results, self.startups.linked_by_owner[owner])
        return sum(step.profit(owner) for step in play) - spent

    def worth(self, owner: int, cleared: Cleared) -> tuple[int, Linear]:
        """The owner's linked plants that run, and its profit before their start-ups."""
        return cleared.running & self.startups.linked_by_owner[owner], cleared.profits[owner]

    def options(self, day: Day, owner: int) -> list[dict[int, Reply]]:
        """In each stage, the owner's best reply for each set of its linked plants that run."""
        self._cover(day, free := self.owned[owner])
        return [
            best_replies(self._for_replies(cells), point, free, partial(self.worth, owner))
            for cells, point in zip(self.stages, day, strict=True)
        ]

    def best_plan(self, options: Sequence[dict[int, Reply]]) -> tuple[Near, tuple[Reply, ...]]:
        return self.startups.best_plan(
            {running: (reply.value, reply) for running, reply in own.items()} for own in options
        )

    def profit(self, day: Day, owner: int) -> Exact:
        return as_fraction(self.earned(self.play(day), owner))

    def best_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        value, _, reply = self._best_reply(day, owner)
        return as_fraction(value.limit), reply

    def gain(self, day: Day, owner: int) -> Gain:
        self.replay(day)
        value, gain, reply = self._best_reply(day, owner)
        return Gain(as_fraction(gain), self.bids(reply), attained=not value.drift)

    def _best_reply(self, day: Day, owner: int) -> tuple[Near, Number, Day]:
        """The value, the gain, and real bids that miss at most a hundredth of that gain."""
        value, replies = self.best_plan(self.options(day, owner))
        gain = value.limit - self.earned(self.play(day), owner)
        if gain <= 0:
            return value, gain, day
        self.replay(reply := tuple(own.nearby(gain / (100 * len(day))) for own in replies))
        return value, gain, reply

    def replay_random_days(self) -> None:
        for _ in range(_RANDOM_DAYS * self._is_own):
            self.watch.step()
            self.replay(self.random_day())
        self._repeatability.confirm()

    def _replay_new_cells(self) -> None:
        """Clear each new cell's sample once more, among other cells of the other periods."""
        new = {cells: cells.known[done:] for cells, done in self._replayed.items()}
        while self._is_own and any(new.values()):
            self.watch.step()
            chosen = (new[c].pop() if new[c] else self._any_cell(c) for c in self.stages)
            self._replay(
                [Step(c, cell, cell.sample) for c, cell in zip(self.stages, chosen, strict=True)]
            )
        self._replayed = {cells: len(cells.known) for cells in self.stages}

    def _any_cell(self, cells: Cells) -> Cell:
        return self._chance.choice(cells.known or [cells.at(tuple(self.space.highs))])

    def replay(self, day: Day) -> None:
        """Refuse the auction unless its function, on plain bids, gives what the cells say."""
        if self._is_own:
            self._replay(self.play(day))

    def _replay(self, play: Play) -> None:
        market, bids = self.market, self.bids(tuple(step.point for step in play))
        true = cleared_day(market, market, self.auction, tuple(bids.values()))
        said = [step.cell.cleared.with_money(partial(Linear.at, bids=step.point)) for step in play]
        days = zip(*((cleared.dispatch, *cleared.scenarios) for cleared in said), strict=True)
        if ([true.dispatch, *true.scenarios], true.prices, true.payments) != (
            [tuple(tuple(chain(*own)) for own in zip(*day, strict=True)) for day in days],
            tuple(chain(*(cleared.prices for cleared in said))),
            tuple(map(sum, zip(*(cleared.payments for cleared in said), strict=True))),
        ):
            cause = NOT_REPEATABLE
            if self.by_period:
                cause = "does not clear its periods separately, though it is declared separable"
            raise blame(called(self.auction.name, bids), cause, market)


def compares_single_bids(market: Market, auction: Auction) -> bool:
    """Whether the function can be traced on some random bids, and compares no sums of them there."""
    try:
        game = TracedGame(market, auction, Watch())
        game.replay_random_days()
    except InputError:
        return False
    return not game.compares_sums
