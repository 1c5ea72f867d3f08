"""The horizontal auction as a tender in each state, and what solving its subgames gives.

A path is subgame perfect exactly when, at each stage, each owner gets at least its best
deviation followed by the continuation that is worst for it. So a solved subgame needs to keep
only one equilibrium per owner: that owner's *punishment*.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from immutabledict import immutabledict

from auctionlab.auctions.bids import Menu, by_plant_name, slice_menus
from auctionlab.auctions.horizontal import Award, Path, SliceAuction, State
from auctionlab.equilibria.replies.candidates import Reply
from auctionlab.equilibria.replies.patterns import Pattern, Profile, Tender
from auctionlab.equilibria.replies.profits import (
    Accounts,
    Linear,
    has_linear_costs,
    linear_profits,
    money_scale,
)
from auctionlab.equilibria.replies.shares import Lot, Shares
from auctionlab.equilibria.results import Subgame
from auctionlab.exact import ONE, ZERO, Exact, total, whole_if_possible
from auctionlab.market.costs import count_startups
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, fleets
from auctionlab.watch import Watch


class Plan(NamedTuple):
    """An equilibrium of a subgame, with the owners' profits from there on."""

    path: Path | None
    values: tuple[Fraction, ...]


class Change(NamedTuple):
    """An owner's best other bids for a slice, and its profit from there on if it is then punished.

    Unless that `value` is `attained`, ``path(loss)`` gives a path on which it earns at most that
    much less. If the change `wins_ties`, the owner earns more than the value on every such path.
    """

    value: Fraction
    path: Callable[[Fraction], Path]
    attained: bool = True
    wins_ties: bool = False


class NoEquilibrium(Exception):  # noqa: N818 - a finding, not a fault
    """A subgame has no pure equilibrium. `history` holds bids that reach it."""

    def __init__(self, state: State, history: tuple[tuple[Bid, ...], ...] = ()) -> None:
        super().__init__()
        self.state, self.history = state, history

    @classmethod
    def after(cls, rules: SliceAuction, history: tuple[tuple[Bid, ...], ...]) -> "NoEquilibrium":
        """A solved subgame may stand for several states; this names the one that the bids reach."""
        state = rules.start
        for bids in history:
            state = rules.draws(state, bids)[0][1].next
        return cls(state, history)

    def subgame(self, market: Market) -> Subgame:
        left = immutabledict(zip(market.names, self.state.left, strict=True))
        return Subgame(self.state.slice + 1, left, by_plant_name(market, self.history))


def end_of_day(market: Market) -> list[Plan]:
    return [Plan(None, (ZERO,) * len(market.owners))] * len(market.owners)


class Subgames(Protocol):
    def solve_later_subgames(self) -> None:
        """Solve every subgame after the first slice. Raises `NoEquilibrium`."""

    def punishments(self, state: State) -> Sequence[Plan]:
        """Each owner's worst equilibrium from this state."""


def stage_profits(market: Market, draws: Sequence[tuple[Fraction, Award]]) -> tuple[Fraction, ...]:
    return tuple(
        total(
            chance * (award.payments[plant] - award.costs[plant])
            for chance, award in draws
            for plant in fleet
            if award.heights[plant]
        )
        for fleet in fleets(market)
    )


class Move(NamedTuple):
    """What a pattern awards, with scaled profits and cost."""

    heights: Hashable
    profits: tuple[Linear, ...]
    cost: Exact


class Stage:
    """One state's tender. Its bids include any adders, as the merit order ranks those."""

    def __init__(self, rules: SliceAuction, state: State, scale: int) -> None:
        self.rules, self.state, self.scale = rules, state, scale
        market, grid = rules.market, rules.grid
        self.offsets = [int(adder / grid.spacing) for adder in rules.adders[state.slice]]
        self._allowed = slice_menus(rules, state)
        self._top = grid.step_at_most(rules.ceilings[state.slice])
        # A bid above a demand bid is rejected, which is as good as staying out.
        menus = [
            Menu(low + offset, min(top, self._top) + offset, may_skip or self._top < top)
            for (low, top, may_skip), offset in zip(self._allowed, self.offsets, strict=True)
        ]
        self.tender = Tender(
            [rules.slices[state.slice].height],
            state.left,
            menus,
            None if market.rules.ties == "random" else rules.tie_order(state),
            keep_level=market.horizontal.dutch and state.slice + 1 < len(rules.slices),
        )
        self._moves: dict[Pattern, Move] = {}
        self._after: dict[Pattern, list[tuple[Fraction, State]]] = {}
        self.accounts = None
        if self.tender.by_priority and has_linear_costs(market) and not any(self.offsets):
            this = rules.slices[state.slice]
            starts = count_startups(this.shape, market.rules.startups) * scale
            fresh = zip(market.plants, state.left, rules.capacities, strict=True)
            self.accounts = Accounts(
                market,
                scale,
                self.tender,
                rules.pricing,
                duration=this.duration,
                startups=[
                    [
                        whole_if_possible(p.startup_cost * starts) if left == full else 0
                        for p, left, full in fresh
                    ]
                ],
                shortage_price=rules.ceilings[state.slice],
            )
        self._worth: dict[Pattern, tuple[Linear, ...]] = {}

    def bids(self, profile: Profile) -> tuple[Bid, ...]:
        grid = self.rules.grid
        return tuple(
            grid.bid(step - offset)
            if step != self.tender.out
            else None
            if menu.may_skip
            else grid.cap
            for step, offset, menu in zip(profile, self.offsets, self._allowed, strict=True)
        )

    def profile(self, bids: Sequence[Bid]) -> Profile:
        steps = (None if bid is None else self.rules.grid.step_at_most(bid) for bid in bids)
        return tuple(
            self.tender.out if step is None or step > self._top else step + offset
            for step, offset in zip(steps, self.offsets, strict=True)
        )

    def has_twin(self, bids: Sequence[Bid], fleet: Sequence[int]) -> bool:
        """Whether one of these plants is out, and could be so with another rejected bid."""
        profile = self.profile(bids)
        return any(
            profile[plant] == self.tender.out
            and (menu := self._allowed[plant])._replace(low=max(menu.low, self._top + 1)).size > 1
            for plant in fleet
        )

    def after(self, profile: Profile, pattern: Pattern) -> list[tuple[Fraction, State]]:
        """The next states, with their chances."""
        if pattern not in self._after and self.accounts and not self.rules.market.horizontal.dutch:
            left = list(self.state.left)
            for plant, sold in self.accounts.sales(pattern[0], self.tender.needs[0]):
                left[plant] = Fraction(self.tender.sizes[plant] - sold, self.tender.unit)
            self._after[pattern] = [(ONE, State(self.state.slice + 1, tuple(left)))]
        elif pattern not in self._after:
            draws = self.rules.draws(self.state, self.bids(profile))
            self._after[pattern] = [(chance, award.next) for chance, award in draws]
        return self._after[pattern]

    def move(self, profile: Profile, pattern: Pattern | None = None) -> Move:
        pattern = pattern or self.tender.pattern(profile)
        if (move := self._moves.get(pattern)) is None and self.accounts:
            lines, spent, (sold,) = self.accounts.price(pattern)
            # The tender's unit varies with the state, and the scale does not.
            factor = whole_if_possible(Fraction(self.scale, self.tender.unit))
            move = self._moves[pattern] = Move(
                tuple((p, q * factor) for p, q in sold), lines, spent
            )
        elif move is None:
            market, draws = self.rules.market, self.rules.draws(self.state, self.bids(profile))
            heights = [
                total(
                    chance * award.heights[plant] for chance, award in draws if award.heights[plant]
                )
                for plant in range(len(profile))
            ]
            profits = stage_profits(market, draws)
            sales = [(pattern[0], heights)]
            lines = linear_profits(market, self.scale, self.rules.pricing, sales, profile, profits)
            cost = total(chance * cost for chance, award in draws for cost in award.costs if cost)
            move = self._moves[pattern] = Move(
                tuple(heights), lines, whole_if_possible(cost * self.scale)
            )
        return move

    @cached_property
    def shares(self) -> Shares:
        """What this slice adds to the quantities of a question."""
        rules, index = self.rules, self.state.slice
        this = rules.slices[index]
        hours = {
            t: share * rules.market.period_hours for t, share in enumerate(this.shape) if share
        }
        lot = Lot(this.height, hours, [index])
        terms = rules.pricing, rules.ceilings[index], self.offsets, self.scale
        return Shares(rules.market, [lot], *terms, self.move, self._sold)

    def _sold(self, profile: Profile, pattern: Pattern) -> Sequence[Sequence[Fraction]]:
        heights: Any = self.move(profile, pattern).heights
        return self.accounts.sold(pattern) if self.accounts else [heights]

    def deviation_worth(self, reply: Reply, subgames: Subgames) -> tuple[Linear, ...]:
        """Each owner's scaled profit at this stage, plus its punishment afterwards."""
        pattern, profile = reply
        if self.state.slice + 1 == len(self.rules.slices):
            return self.move(profile, pattern).profits
        if (worth := self._worth.get(pattern)) is None:
            move = self.move(profile, pattern)
            later = [
                (chance, subgames.punishments(state))
                for chance, state in self.after(profile, pattern)
            ]
            worth = self._worth[pattern] = tuple(
                line._replace(
                    constant=whole_if_possible(
                        line.constant
                        + self.scale * total(chance * plans[o].values[o] for chance, plans in later)
                    )
                )
                for o, line in enumerate(move.profits)
            )
        return worth

    def best_deviation(
        self, replies: Iterator[Reply], owner: int, subgames: Subgames, watch: Watch
    ) -> tuple[Exact, Reply] | None:
        best = None
        for count, reply in enumerate(replies):
            if not count % 512:
                watch.step()
            value = self.deviation_worth(reply, subgames)[owner].at(reply[1])
            if best is None or value > best[0]:
                best = value, reply
        return best


class Stages:
    """The stages of one market, each built once."""

    def __init__(self, rules: SliceAuction) -> None:
        self.rules, self.scale = rules, money_scale(rules.market)
        self._stages: dict[State, Stage] = {}

    def __getitem__(self, state: State) -> Stage:
        if state not in self._stages:
            self._stages[state] = Stage(self.rules, state, self.scale)
        return self._stages[state]
