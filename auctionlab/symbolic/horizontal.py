"""The horizontal auction with symbols, solved from the last slice back.

A path is subgame perfect if every subgame has an equilibrium, and each deviation can be followed by
one that leaves the deviator no better off. So for each subgame two things are derived: where it has
an equilibrium, and for each owner, where it has one that pays the owner at most some amount, the
*allowance*. Both are conditions like any other, and the earlier slice is then stated with them.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from auctionlab.auctions.auction import Sequential
from auctionlab.auctions.horizontal import SliceAuction, State
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.auctions.slices import slices
from auctionlab.equilibria.tracing.cells import Cleared
from auctionlab.equilibria.tracing.horizontal import cleared_slice
from auctionlab.equilibria.tracing.space import Rows
from auctionlab.errors import NotCoveredError
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidders, bidding_fleets
from auctionlab.questions.expressions import Quantity
from auctionlab.symbolic.domain import PROOF
from auctionlab.symbolic.game import UNORDERED_LOADS, Game, ReplyProblem, renamed
from auctionlab.symbolic.logic.formulas import (
    TRUE,
    Formula,
    all_of,
    any_of,
    compared,
    noted,
    opposite,
)
from auctionlab.symbolic.logic.polynomials import NOUGHT, Ratio, number, unknown_number
from auctionlab.symbolic.search import Objection, Search
from auctionlab.symbolic.stages import Stage, slots_of
from auctionlab.symbolic.tracing import ratio_of, throughout
from auctionlab.symbolic.work import Parts, Work
from auctionlab.watch import LimitReached


class _Start(NamedTuple):
    """A subgame begins at this slice, counted from 0, with so much capacity left."""

    slice: int
    left: tuple[Ratio, ...]


class Horizontal(Game):
    """With `every_out_apart`, no cell serves both a bid that loses and one that is not made."""

    has_one_price, has_one_period = True, False

    def __init__(self, work: Work, auction: Sequential, *, every_out_apart: bool = False) -> None:
        market = work.domain.shape
        if market.rules.ties == "random" or market.horizontal.dutch:
            raise NotCoveredError.of(
                "random ties or a Dutch clock in the horizontal auction", PROOF
            )
        super().__init__(work, auction)
        cut = throughout(
            self.domain,
            lambda own, _: [(ratio_of(s.height), ratio_of(s.duration)) for s in slices(own)],
            UNORDERED_LOADS,
        )
        self.count, self.durations = len(cut), [duration for _, duration in cut]
        self.losers_are_out = (
            market.rules.pricing or "pay-as-bid"
        ) in BY_ACCEPTED_BIDS and not every_out_apart
        plants = range(len(market.plants))
        self.capacities = tuple(self.domain.value(("plants", p, "capacity")) for p in plants)
        self._subgames: dict[_Start, _Subgame] = {}
        if not (market.rules.withdrawal or market.rules.below_cost):
            for plant, hours in product(bidders(market), self.durations):
                if self.capacities[plant] != NOUGHT:
                    self.domain.require_a_bid(plant, hours, self.domain.value(("bids", "cap")))

    def offer(self, plant: int, position: int) -> Ratio:
        return self.domain.offer(plant) * self.durations[position]

    def subgame(self, start: _Start) -> "_Subgame":
        if start not in self._subgames:
            self._subgames[start] = _Subgame(self, start, len(self._subgames) + 1)
        return self._subgames[start]

    @cached_property
    def _root(self) -> "_Subgame":
        return self.subgame(_Start(0, self.capacities))

    def stages_at(self, k: int) -> Sequence[Stage]:
        return [subgame.stage for subgame in self._root.layers[k]]

    def play(self, asked: Sequence[Quantity]) -> Parts:
        return [*self._root.play(asked), self._root.later_equilibria]

    def objections(self) -> Sequence[Objection]:
        return self._root.all_objections

    def reply_problems(self, owner: int) -> Iterator[ReplyProblem]:
        last, profit = self.count - 1, self.profits[owner]
        for subgame in self._root.layers[last]:
            stage = subgame.stage
            own = stage.legal_for(bidding_fleets(self.market)[owner])
            outcome = all_of([own, stage.outcomes(self.values_in(last, [profit]))])
            slots = [[(last, slot) for slot in own] for own in stage.slots]
            earned = self.amount(profit, [last])
            yield ReplyProblem(stage.within, outcome, earned, slots, subgame.start.left)


class _Subgame:
    def __init__(self, game: Horizontal, start: _Start, serial: int) -> None:
        self.game, self.start, self.k = game, start, start.slice
        self.name = f"subgame {serial} (slice {start.slice + 1})"
        # The path passes through this subgame.
        self.is_reached = compared(
            unknown_number(f"subgame{game.label(self.k)}"), "==", number(serial)
        )
        self.allowance = f"allowance{game.label(self.k)}"

    @cached_property
    def stage(self) -> Stage:
        game, domain, slots, possible = self.game, self.game.domain, [], []
        grid = [(domain.value(("bids", "floor")), domain.value(("bids", "cap")))]
        for plant, left in enumerate(self.start.left):
            cost = domain.value(("plants", plant, "variable_cost")) * game.durations[self.k]
            lowest = None if game.market.rules.below_cost else cost
            is_spent = left == NOUGHT
            own = slots_of(domain, plant, game.label(self.k), grid, lowest, must_stay_out=is_spent)
            slots.append(own if plant in bidders(game.market) else [])
            if not is_spent:
                possible += [
                    compared(left, ">", NOUGHT),
                    compared(left, "<=", game.capacities[plant]),
                ]
        stage = Stage(
            domain,
            slots,
            self._clear,
            all_of(possible),
            losers_are_out=game.losers_are_out,
            on_mismatch=lambda *_: LimitReached(
                "a traced slice does not match the auction's rules"
            ),
        )
        game.record_cover(stage, self.name)
        return stage

    def _clear(self, market: Market, as_number: Callable[[Ratio], Fraction], rows: Rows) -> Cleared:
        rules, state = SliceAuction(market), State(self.k, tuple(map(as_number, self.start.left)))
        cleared = cleared_slice(rules, state, rules.tie_order(state), rows)
        if not isinstance(after := cleared.after, State):
            return cleared
        left = tuple(ratio_of(amount) if amount else NOUGHT for amount in after.left)
        return cleared._replace(after=_Start(after.slice, left))

    def after(self, cleared: Cleared) -> "_Subgame | None":
        return self.game.subgame(cleared.after) if isinstance(cleared.after, _Start) else None

    @cached_property
    def following(self) -> list["_Subgame"]:
        return list(dict.fromkeys(filter(None, (self.after(c.result) for c in self.stage.cells))))

    @cached_property
    def layers(self) -> list[list["_Subgame"]]:
        """The subgames that can be reached from this one, slice by slice."""
        layers = [[self]]
        while layer := list(dict.fromkeys(after for own in layers[-1] for after in own.following)):
            layers.append(layer)
        return layers

    def play(self, asked: Sequence[Quantity]) -> Parts:
        parts: Parts = [(f"Play begins in {self.name}", self.is_reached)]
        for layer in self.layers:
            words = (
                f"The bids for slice {layer[0].k + 1} are legal, and their cell gives the amounts"
            )
            parts.append((words, any_of(noted(own.name, own._played(asked)) for own in layer)))
        return parts

    def _played(self, asked: Sequence[Quantity]) -> Formula:
        values = self.game.values_in(self.k, asked)

        def facts(cleared: Cleared) -> dict[str, Ratio | Formula]:
            after = self.after(cleared)
            return {**values(cleared), "then": after.is_reached if after else TRUE}

        return all_of([self.is_reached, self.stage.legal, self.stage.outcomes(facts)])

    def _value(self, owner: int) -> Ratio:
        """What the owner earns on the path from this slice on."""
        return self.game.amount(self.game.profits[owner], range(self.k, self.game.count))

    @cached_property
    def all_objections(self) -> list[Objection]:
        later = (found for after in self.following for found in after.all_objections)
        return list(dict.fromkeys([*map(self._objection, self.game.profits), *later]))

    def _objection(self, owner: int) -> Objection:
        game, profit = self.game, self.game.profits[owner]
        fleet, values = bidding_fleets(game.market)[owner], game.values_in(self.k, [profit])

        def facts(cleared: Cleared) -> dict[str, Ratio | Formula]:
            after = self.after(cleared)
            return {**values(cleared), "then": after.unpunishable[owner] if after else TRUE}

        outcome = all_of([self.stage.legal_for(fleet), self.stage.outcomes(facts)])
        (now,) = game.amount(profit, [self.k]).reads
        outcome, new = renamed(outcome, [now, *self.stage.unknowns_of(fleet)])
        unknowns, shortfall = list(new.values()), self._value(owner) - unknown_number(new[now])
        gains = compared(shortfall, "<", NOUGHT)
        if self.following:
            unknowns.append(allowance := self.following[0].allowance)
            gains = compared(unknown_number(allowance), "==", shortfall)
        words = f"{profit.name} gains by new bids in {self.name}"
        return Objection(game.work, words, all_of([outcome, gains]), unknowns, self.is_reached)

    @cached_property
    def later_equilibria(self) -> tuple[str, Formula]:
        needed = []
        for after in self.following:
            if after.has_equilibrium is not TRUE:
                leads = any_of(c.formula for c in self.stage.cells if self.after(c.result) is after)
                parts = [("The bids are legal", self.stage.legal), ("They lead there", leads)]
                subject = f"open way from {self.name} to {after.name}"
                reach = Search(self.game.work, subject, parts, [], within=self.stage.within)
                needed.append(any_of([opposite(reach.condition()), after.has_equilibrium]))
        return "Every subgame that bids can reach has an equilibrium, as derived", all_of(needed)

    @cached_property
    def has_equilibrium(self) -> Formula:
        parts = [*self.play([*self.game.profits.values()]), self.later_equilibria]
        subject, within = f"equilibrium of {self.name}", self.stage.within
        return Search(
            self.game.work, subject, parts, self.all_objections, within=within
        ).condition()

    @cached_property
    def unpunishable(self) -> dict[int, Formula]:
        """For each player, where every equilibrium pays it more than the allowance.

        That is only meant where there is an equilibrium.
        """
        found = {}
        for owner, profit in self.game.profits.items():
            words = f"{profit.name} at most the allowance"
            within_allowance = compared(self._value(owner), "<=", unknown_number(self.allowance))
            search = Search(
                self.game.work,
                f"equilibrium of {self.name} that pays {words}",
                [
                    *self.play([*self.game.profits.values()]),
                    (f"The path pays {words}", within_allowance),
                ],
                self.all_objections,
                within=all_of([self.stage.within, self.has_equilibrium]),
                kept=[self.allowance],
            )
            meaning = f"As derived, no equilibrium of {self.name} pays {words}"
            found[owner] = noted(meaning, opposite(search.condition()))
        return found
