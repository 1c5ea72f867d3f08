"""An auction in which all bids are made at once: one stage, or one for each separable period."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial

from immutabledict import immutabledict

from auctionlab.auctions.auction import BUILT_IN, CENTRAL, SEPARABLE, Auction, assumptions_of
from auctionlab.auctions.bids import bid_grids
from auctionlab.auctions.own import blame, called
from auctionlab.auctions.repeatability import NOT_REPEATABLE
from auctionlab.equilibria.tracing.cells import Cleared
from auctionlab.equilibria.tracing.clearing import (
    PeriodClearing,
    are_losers_out,
    cleared_day,
    is_traced_by_period,
)
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.equilibria.tracing.numbers import UntraceableError
from auctionlab.equilibria.tracing.space import Rows
from auctionlab.equilibria.tracing.type_tests import type_test_in
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidders, bidding_fleets
from auctionlab.market.scenarios import one_period
from auctionlab.questions.expressions import Quantity
from auctionlab.symbolic.domain import PROOF
from auctionlab.symbolic.game import Game, ReplyProblem, renamed
from auctionlab.symbolic.logic.formulas import TRUE, Formula, all_of, any_of, compared, opposite
from auctionlab.symbolic.logic.polynomials import (
    NOUGHT,
    UNIT,
    Ratio,
    total,
    unknown_number,
    variable,
)
from auctionlab.symbolic.search import Objection
from auctionlab.symbolic.stages import Stage, slots_of
from auctionlab.symbolic.tracing import ratio_of, throughout
from auctionlab.symbolic.translation import Amount
from auctionlab.symbolic.work import Parts, Work

_MARKETS_TO_TEST = 5


class OneShot(Game):
    """With `every_out_apart`, no cell serves both a bid that loses and one that is not made."""

    auction: Auction

    def __init__(self, work: Work, auction: Auction, *, every_out_apart: bool = False) -> None:
        self._is_own = auction not in BUILT_IN
        if self._is_own and (line := type_test_in(auction.clear)):
            raise UntraceableError.because("asks for a value's type or identity", line, PROOF)
        super().__init__(work, auction)
        market, self._every_out_apart = self.market, every_out_apart
        self._periods = auction.bids_per_plant(market)
        starting = [number for number, plant in enumerate(market.plants) if plant.startup_cost]
        # Start-ups are stated by the expected outputs, which do not tell them in each scenario.
        by_period = is_traced_by_period(market, auction) and not (starting and market.scenarios)
        self.count = self._periods if by_period else 1
        self.has_one_price = self.has_one_period = by_period
        # The plants whose start-ups link the stages.
        self._linked = starting if by_period else []
        self.assumptions = assumptions_of(market, auction)
        self.assumptions += (SEPARABLE,) * (by_period and self._is_own)
        self._ranges = throughout(
            self.domain,
            lambda own, _: [(ratio_of(g.floor), ratio_of(g.cap)) for g in bid_grids(own, auction)],
            "bid_ranges whose form depends on the symbols",
        )
        if not (market.rules.withdrawal or market.rules.below_cost):
            for plant in bidders(market):
                self.domain.require_a_bid(plant, UNIT, self._ranges[0][1])

    @cached_property
    def _stages(self) -> list[Stage]:
        stages = [self._stage(k) for k in range(self.count)]
        if self._is_own:
            # These are the solver's own tests for hidden state and for a false `separable`.
            samples = [point for stage in stages for point in stage.samples]
            markets = list(dict.fromkeys(map(self.domain.market_at, samples)))
            for market in markets[:: -(-len(markets) // _MARKETS_TO_TEST)]:
                TracedGame(market, self.auction, self.work.watch).replay_random_days()
        return stages

    def stages_at(self, k: int) -> Sequence[Stage]:
        return [self._stages[k]]

    def _stage(self, k: int) -> Stage:
        market, slots = self.market, []
        periods = [k] if self.count > 1 else range(self._periods)
        labels = [f".{t + 1}" * (self._periods > 1) for t in periods]
        for plant in range(len(market.plants)):
            cost = self.domain.value(("plants", plant, "variable_cost"))
            lowest = None if market.rules.below_cost else cost
            bids = (slots_of(self.domain, plant, label, self._ranges, lowest) for label in labels)
            slots.append([slot for bid in bids for slot in bid if plant in bidders(market)])
        is_plain = are_losers_out(market, self.auction)
        stage = Stage(
            self.domain,
            slots,
            partial(self._clear, k),
            TRUE,
            losers_are_out=is_plain and not labels[1:] and not self._every_out_apart,
            on_mismatch=self._not_repeatable,
        )
        self.record_cover(stage, self._name(k))
        return stage

    def offer(self, plant: int, position: int) -> Ratio:
        if self.auction == CENTRAL and position:
            return self.domain.value(("plants", plant, "startup_cost"))
        return super().offer(plant, position)

    def _name(self, k: int) -> str:
        return f"period {k + 1}" if self.count > 1 else "the auction"

    def _clear(
        self, k: int, market: Market, as_number: Callable[[Ratio], Fraction], rows: Rows
    ) -> Cleared:
        if self.count == 1:
            return cleared_day(market, market, self.auction, rows)
        if not self._is_own:
            # HSC treats all periods alike, so a day of that one load will do.
            market, k = one_period(market, k), 0
        may_skip = market.rules.withdrawal
        idle = tuple(None if may_skip else as_number(cap) for _, cap in self._ranges)
        return PeriodClearing(market, market, self.auction, k, (idle,) * len(rows))(rows)

    def _not_repeatable(self, market: Market, rows: Rows) -> Exception:
        bids = immutabledict(zip(market.names, rows, strict=True))
        return blame(called(self.auction.name, bids), NOT_REPEATABLE, market)

    def _outcomes(self, k: int, asked: Iterable[Quantity], linked: Sequence[int]) -> Formula:
        outputs = [Quantity("output", self.market.names[plant], k) for plant in linked]
        return self._stages[k].outcomes(self.values_in(k, [*asked, *outputs]))

    def play(self, asked: Sequence[Quantity]) -> Parts:
        parts: Parts = []
        for k, stage in enumerate(self._stages):
            name = self._name(k)
            parts.append((f"The bids for {name} are legal", stage.legal))
            outcomes = self._outcomes(k, asked, self._linked)
            parts.append((f"They lie in a cell of {name}, which gives the amounts", outcomes))
        return [*parts, ("A plant pays for each start that counts", self._starts(self._linked))]

    def _start(self, plant: int, k: int) -> Ratio:
        return unknown_number(f"start.{self.domain.plant_word(plant)}{self.label(k)}")

    def _starts(self, plants: Iterable[int]) -> Formula:
        rules = []
        for plant in plants:
            cost, name = (
                self.domain.value(("plants", plant, "startup_cost")),
                self.market.names[plant],
            )
            outputs = (self.amount(Quantity("output", name, k)) for k in range(self.count))
            runs = [compared(output, ">", NOUGHT) for output in outputs]
            for k in range(self.count):
                before = runs[:k] if self.market.rules.startups == "daily" else runs[:k][-1:]
                starts, paid = all_of([runs[k], *map(opposite, before)]), self._start(plant, k)
                pays = all_of([starts, compared(paid, "==", cost)])
                rules.append(
                    any_of([pays, all_of([opposite(starts), compared(paid, "==", NOUGHT)])])
                )
        return all_of(rules)

    def _linked_of(self, owner: str) -> list[int]:
        return [plant for plant in self._linked if self.market.plants[plant].owner == owner]

    def _spent_on_starts(self, plants: Iterable[int]) -> Ratio:
        return total(self._start(plant, k) for plant in plants for k in range(self.count))

    def read(self, quantity: Quantity) -> Amount:
        found = super().read(quantity)
        if quantity.kind == "cost":
            return Amount(found.value + self._spent_on_starts(self._linked))
        if quantity.kind == "profit":
            return Amount(found.value - self._spent_on_starts(self._linked_of(quantity.name)))
        return found

    def _own_outcome(self, owner: int, stages: Sequence[int]) -> tuple[Formula, set[str]]:
        """The owner's legal bids and its amounts in these stages, and their unknowns."""
        profit, fleet = self.profits[owner], bidding_fleets(self.market)[owner]
        linked = self._linked_of(profit.name)
        parts, unknowns = [], set(self._spent_on_starts(linked).reads)
        for k in stages:
            parts += [self._stages[k].legal_for(fleet), self._outcomes(k, [profit], linked)]
            unknowns.update(self._stages[k].unknowns_of(fleet))
            for quantity in (
                profit,
                *(Quantity("output", self.market.names[p], k) for p in linked),
            ):
                unknowns |= self.amount(quantity, [k]).reads
        return all_of([*parts, self._starts(linked)]), unknowns

    @cached_property
    def _objections(self) -> list[Objection]:
        found = []
        for owner, profit in self.profits.items():
            # Only start-ups can make it pay to change several periods at once.
            every = [list(range(self.count))] * bool(self._linked_of(profit.name))
            for stages in [*([k] for k in range(self.count)), *every]:
                outcome, new = renamed(*self._own_outcome(owner, stages))
                now = self.read(profit).value
                then = now.substituted({old: variable(name) for old, name in new.items()})
                when = f" in period {stages[0] + 1}" * (len(stages) < self.count)
                words = f"{profit.name} gains by new bids{when}"
                gains = all_of([outcome, compared(then, ">", now)])
                found.append(Objection(self.work, words, gains, list(new.values())))
        return found

    def objections(self) -> Sequence[Objection]:
        return self._objections

    def reply_problems(self, owner: int) -> Iterator[ReplyProblem]:
        outcome, _ = self._own_outcome(owner, range(self.count))
        slots = [self.slots_of(plant) for plant in range(len(self.market.plants))]
        yield ReplyProblem(TRUE, outcome, self.read(self.profits[owner]).value, slots)
