"""The horizontal auction (Elmaghraby and Oren, sections 3.2 and 4).

The slices of the load are auctioned in turn from the longest. A plant with capacity left bids
a price per unit of the slice's height, for its whole duration, knowing all earlier bids.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.auctions.outcome import Lottery, Outcome
from auctionlab.auctions.pricing import pay
from auctionlab.auctions.slices import slice_offers, slices
from auctionlab.errors import InputError
from auctionlab.exact import ONE, ZERO, show, total
from auctionlab.market.costs import count_startups
from auctionlab.market.merit_order import Bid, TieOrder, accept, tie_order
from auctionlab.market.model import Market, capacities, grid_of
from auctionlab.market.random_ties import random_tie_orders


class State(NamedTuple):
    """All that the rest of the day depends on. `clock` is a Dutch auction's price per energy."""

    slice: int
    left: tuple[Fraction, ...]
    clock: Fraction | None = None


class Award(NamedTuple):
    """The result of one slice: heights won, payments and added true costs, by plant."""

    heights: tuple[Fraction, ...]
    payments: tuple[Fraction, ...]
    costs: tuple[Fraction, ...]
    price: Fraction | None
    next: State


class Path(NamedTuple):
    """The bids for one slice, and how play goes on after each way that its ties can fall.

    A price taker chooses nothing, so it has None here.
    """

    bids: tuple[Bid, ...]
    after: tuple["Path | None", ...]


class SliceAuction:
    """The rules of the horizontal auction for one market."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.grid = grid_of(market)
        self.slices = slices(market)
        self.pricing = market.rules.pricing or "pay-as-bid"
        self.capacities = capacities(market)
        self.start = State(0, self.capacities)
        self.offers = slice_offers(market)
        options = market.horizontal
        for adder in options.adders:
            if self.pricing != "pay-as-bid":
                raise InputError("horizontal.adders: adders need rules.pricing = 'pay-as-bid'")
            if not self.grid.is_continuous and adder.amount % self.grid.spacing:
                raise InputError(
                    f"horizontal.adders: {show(adder.amount)} is no multiple of the tick"
                )
        self.adders = [
            tuple(
                total(a.amount for a in options.adders if a.plant == name and a.above <= s.bottom)
                for name in market.names
            )
            for s in self.slices
        ]
        # The most that is paid per unit of height: the cap, or less under a demand bid.
        self.ceilings = [
            min(
                [self.grid.cap]
                + [bid.price * s.duration for bid in options.demand_bids if bid.above <= s.bottom]
            )
            for s in self.slices
        ]

    def is_over(self, state: State) -> bool:
        return state.slice == len(self.slices)

    def _with_offers(self, state: State, bids: Sequence[Bid]) -> Sequence[Bid]:
        """A price taker's offer counts while it has capacity left, unless it is above the cap."""
        complete = list(bids)
        for plant, offers in self.offers.items():
            offer = offers[state.slice]
            complete[plant] = offer if state.left[plant] and offer <= self.grid.cap else None
        return complete

    def _ranked(self, state: State, bids: Sequence[Bid]) -> Sequence[Bid]:
        if not any(adders := self.adders[state.slice]):
            return bids
        return [None if bid is None else bid + a for bid, a in zip(bids, adders, strict=True)]

    def award(self, state: State, bids: Sequence[Bid], ties: TieOrder) -> Award:
        """Clear one slice."""
        this, ceiling = self.slices[state.slice], self.ceilings[state.slice]
        bids = self._with_offers(state, bids)
        if ceiling < self.grid.cap:
            bids = [None if bid is None or bid > ceiling else bid for bid in bids]
        accepted = accept(this.height, self._ranked(state, bids), state.left, ties)
        price, payments = pay(self.market, accepted, bids, self.pricing, ceiling)
        heights = accepted.quantities
        clock = state.clock
        if self.market.horizontal.dutch and price is not None and not accepted.unserved:
            clock = price / this.duration
        left = tuple(
            had - won if won else had for had, won in zip(state.left, heights, strict=True)
        )
        costs = tuple(self.added_cost(state, i, won) for i, won in enumerate(heights))
        return Award(heights, tuple(payments), costs, price, State(state.slice + 1, left, clock))

    def draws(self, state: State, bids: Sequence[Bid]) -> list[tuple[Fraction, Award]]:
        """The awards with their chances; the one that favours earlier plants comes first."""
        if self.market.rules.ties != "random":
            return [(ONE, self.award(state, bids, self.tie_order(state)))]
        ranked = [[bid] for bid in self._ranked(state, self._with_offers(state, bids))]
        awards = Counter(self.award(state, bids, order) for order in random_tie_orders(ranked))
        ordered = sorted(awards, key=lambda award: award.heights, reverse=True)
        return [(Fraction(awards[award], awards.total()), award) for award in ordered]

    def tie_order(self, state: State) -> TieOrder:
        this = self.slices[state.slice]

        def cost_of_serving(plant: int) -> Fraction:
            fresh = state.left[plant] == self.capacities[plant]
            startup = self.market.plants[plant].startup_cost if fresh else ZERO
            return startup + self._running_cost(state, plant, this.height)

        return tie_order(self.market, cost_of_serving)

    def added_cost(self, state: State, plant: int, height: Fraction) -> Fraction:
        """Slices are nested in time, so the first one that a plant wins fixes its start-ups."""
        if not height:
            return ZERO
        cost = self._running_cost(state, plant, height)
        if state.left[plant] == self.capacities[plant]:
            starts = count_startups(self.slices[state.slice].shape, self.market.rules.startups)
            cost += starts * self.market.plants[plant].startup_cost
        return cost

    def _running_cost(self, state: State, plant: int, height: Fraction) -> Fraction:
        unit, this = self.market.plants[plant], self.slices[state.slice]
        if not unit.quadratic_cost:
            return unit.variable_cost * height * this.duration
        sold = self.capacities[plant] - state.left[plant]
        return self.market.period_hours * total(
            unit.hourly_cost(sold + height * share) - unit.hourly_cost(sold) for share in this.shape
        )

    def lowest_bid(self, state: State, plant: int) -> Fraction:
        """The lowest bid that the rules allow. If it is above the cap, they allow none."""
        duration, lowest = self.slices[state.slice].duration, self.grid.floor
        if state.clock is not None:
            lowest = min(self.grid.cap, state.clock * duration)
        if not self.market.rules.below_cost:
            lowest = max(lowest, self.market.plants[plant].variable_cost * duration)
        return self.grid.at_least(lowest)

    def equivalent(self, state: State) -> State:
        """One state for all whose subgames are the same: capacity beyond the load to come is idle."""
        if self.market.rules.ties == "pro-rata":
            return state
        to_come = total(this.height for this in self.slices[state.slice :])
        left = tuple(
            left if left == full or plant.quadratic_cost else min(left, to_come)
            for plant, left, full in zip(
                self.market.plants, state.left, self.capacities, strict=True
            )
        )
        return state._replace(left=left)

    def clear(self, path: Path) -> Lottery:
        """Clear the slices in turn."""
        lottery: Lottery = []
        plays: list[tuple[Fraction, State, Path | None, list[Award]]] = [
            (ONE, self.start, path, [])
        ]
        while plays:
            chance, state, ahead, awards = plays.pop()
            if ahead is None:
                lottery.append((chance, [self._outcome(awards)]))
                continue
            for (odds, award), after in zip(
                self.draws(state, ahead.bids), ahead.after, strict=True
            ):
                plays.append((chance * odds, award.next, after, [*awards, award]))
        return lottery

    def _outcome(self, awards: Sequence[Award]) -> Outcome:
        dispatch, payments = {}, {}
        for plant, name in enumerate(self.market.names):
            won = [
                (award.heights[plant], this.shape)
                for award, this in zip(awards, self.slices, strict=True)
                if award.heights[plant]
            ]
            dispatch[name] = [
                total(height * shape[period] for height, shape in won)
                for period in range(len(self.market.demand))
            ]
            payments[name] = total(award.payments[plant] for award in awards)
        return Outcome(dispatch, payments, [award.price for award in awards])
