"""DSC and HSC cleared for whole arrays of bids at once, in integers.

This restates the clearing functions for speed, and the tests hold the two against each other.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise, permutations

import numpy as np

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import Auction
from auctionlab.equilibria.enumeration.blocks import BLOCK, Array, Steps, first_of_each
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.exact import common_denominator, total
from auctionlab.games.normal_form import integer_type
from auctionlab.market.merit_order import TieOrder, period_tie_order
from auctionlab.market.model import Market, capacities, fleets
from auctionlab.market.period_length import in_energy
from auctionlab.questions.expressions import BIDS, MONEY, Quantity
from auctionlab.watch import Watch

MAX_CLEARINGS = 1_000_000_000


class VerticalTable(TableGame):
    clears_arrays = True
    block = BLOCK

    def __init__(
        self,
        market: Market,
        auction: Auction,
        watch: Watch,
        paid: tuple[Fraction, Fraction] | None = None,
    ) -> None:
        """`paid` replaces the pricing rule: a unit earns so much, and so much more for each step bid."""
        super().__init__(market := in_energy(market), auction, watch)
        self._uniform = not paid and hsc.pricing(market) == "uniform"
        plants, ties = market.plants, market.rules.ties
        draws = math.factorial(len(plants)) if ties == "random" else 1
        # Each draw costs some thousand profiles' time, however small the arrays.
        self.limit = MAX_CLEARINGS // draws if draws < 10**5 else 0
        unit = common_denominator([*market.demand, *capacities(market)])
        self._capacities = [int(capacity * unit) for capacity in capacities(market)]
        self._periods = [(t, load, int(load * unit)) for t, load in enumerate(market.demand)]
        self._split = _common_multiple_of_sums(self._capacities) if ties == "pro-rata" else 1
        unit *= self._split
        money = [
            *(paid or (self.grid.floor, self.grid.spacing)),
            *(p.variable_cost for p in plants),
        ]
        scale = common_denominator(
            [
                *(amount / unit for amount in money),
                *(p.startup_cost for p in plants),
                *(p.quadratic_cost / unit**2 for p in plants),
            ]
        )
        self.scale = scale * draws
        self._floor, self._tick, *self._variable = (int(amount * scale / unit) for amount in money)
        self._quadratic = [int(p.quadratic_cost * scale / unit**2) for p in plants]
        self._startup = [int(p.startup_cost * scale) for p in plants]
        self.dtype = integer_type(self._largest_number(unit, draws))

    def _largest_number(self, unit: int, draws: int) -> int:
        """A bound on every intermediate value, and on the difference of two profits."""
        energy = int(total(self.market.demand) * unit)
        price = abs(self._floor) + self._tick * self.out + max(map(abs, self._variable))
        money = energy * (price + energy * max(self._quadratic))
        money += len(self._periods) * sum(self._startup)
        fleet = sum(self._capacities)
        return 2 * (draws * (money + energy) + fleet * (fleet * self._split + 1) + self.out)

    def _tie_orders(self) -> Iterator[list[TieOrder]]:
        """For each equally likely draw, the order of ties in each period."""
        if self.market.rules.ties != "random":
            yield [period_tie_order(self.market, load) for _, load, _ in self._periods]
            return
        for order in permutations(range(len(self.market.plants))):
            self.watch.step()
            yield [order] * len(self._periods)

    def _capacity(self, counted: Sequence[Array], plants: Sequence[int]) -> Array:
        """The capacity of the plants that count, adding the smallest arrays first."""
        terms = [
            mask.astype(self.dtype) * self._capacities[p]
            for mask, p in zip(counted, plants, strict=True)
        ]
        capacity: Array = reduce(np.add, sorted(terms, key=np.size))
        return capacity

    def _dispatch(
        self, steps: Steps, orders: Sequence[TieOrder]
    ) -> Iterator[tuple[list[Array], int, list[Array]]]:
        """For each period: the bids, the load, and each plant's output."""
        plants = range(len(self._capacities))
        stacks: dict[tuple[int, TieOrder], list[tuple[Array, Array]]] = {}
        for (t, _, load), order in zip(self._periods, orders, strict=True):
            slot = t if self.auction.hourly else 0
            bids = steps[slot]
            if (slot, order) not in stacks:
                stacks = {(slot, order): [self._place_in_stack(bids, p, order) for p in plants]}
            outputs = [
                np.minimum(np.maximum(load - ahead, 0), room) for ahead, room in stacks[slot, order]
            ]
            if order is None:
                outputs = [
                    taken * (self._split // np.maximum(tied, 1)) * capacity
                    for taken, (_, tied), capacity in zip(
                        outputs, stacks[slot, order], self._capacities, strict=True
                    )
                ]
            yield bids, load, outputs

    def _place_in_stack(
        self, bids: Sequence[Array], plant: int, order: TieOrder
    ) -> tuple[Array, Array]:
        """The capacity ahead of a plant; and its own, with that of any that share with it."""
        own, plants = bids[plant], range(len(bids))
        wins_ties = order[: order.index(plant)] if order else ()
        ahead = self._capacity(
            [bids[p] <= own if p in wins_ties else bids[p] < own for p in plants], plants
        )
        sharing = [plant] if order else plants
        return ahead, self._capacity(
            [(bids[p] == own) & (own != self.out) for p in sharing], sharing
        )

    def _costs(self, plant: int, outputs: Sequence[Array]) -> Array:
        energy = reduce(np.add, outputs)
        cost: Array = energy * self._variable[plant]
        if self._quadratic[plant]:
            cost = cost + reduce(np.add, (x * x for x in outputs)) * self._quadratic[plant]
        if self._startup[plant]:
            starts = [energy > 0]
            if self.market.rules.startups == "each":
                on = [x > 0 for x in outputs]
                starts = [on[0], *(now & ~before for before, now in pairwise(on))]
            cost = (
                cost + reduce(np.add, (s.astype(self.dtype) for s in starts)) * self._startup[plant]
            )
        return cost

    def payoffs(self, steps: Steps) -> Sequence[Array]:
        plants = range(len(self._capacities))
        profits: list[Array] = [np.zeros(1, self.dtype) for _ in self.market.owners]
        for orders in self._tie_orders():
            days: list[list[Array]] = [[] for _ in plants]
            for bids, load, outputs in self._dispatch(steps, orders):
                if self._uniform:
                    level = reduce(
                        np.maximum, (b * (x > 0) for b, x in zip(bids, outputs, strict=True))
                    )
                    short = self._capacity([bid != self.out for bid in bids], plants) < load
                    level[np.broadcast_to(short, level.shape)] = self.grid.top
                    prices = [level * self._tick + self._floor] * len(plants)
                else:
                    prices = [bid * self._tick + self._floor for bid in bids]
                for owner, fleet in enumerate(fleets(self.market)):
                    for plant in fleet:
                        profits[owner] = profits[owner] + prices[plant] * outputs[plant]
                        days[plant].append(outputs[plant])
            for owner, fleet in enumerate(fleets(self.market)):
                for plant in fleet:
                    profits[owner] = profits[owner] - self._costs(plant, days[plant])
        return profits

    def _paid_bids(self, steps: Steps, outputs: Sequence[Array]) -> list[Array]:
        """The bids that fix prices and payments, given each plant's outputs period by period."""
        periods, columns = len(self._periods), []
        for t in range(periods):
            bids = steps[t if self.auction.hourly else 0]
            accepted = [bid * (x > 0) for bid, x in zip(bids, outputs[t::periods], strict=True)]
            columns += [reduce(np.maximum, accepted)] if self._uniform else accepted
        return columns

    def distinct(self, steps: Steps, asked: Collection[Quantity]) -> Sequence[int]:
        sums: list[Array] = []
        for orders in self._tie_orders():
            days = list(
                zip(*(outputs for *_, outputs in self._dispatch(steps, orders)), strict=True)
            )
            cost = reduce(np.add, (self._costs(plant, day) for plant, day in enumerate(days)))
            columns = [cost, *(output for day in days for output in day)]
            sums = list(map(np.add, sums, columns)) if sums else columns
        if any(quantity.kind in MONEY for quantity in asked):
            sums += self._paid_bids(steps, sums[1:])
        for kind, name, slot in asked:
            if kind in BIDS:
                bids = steps[slot or 0][self.market.names.index(name)]
                sums.append(bids == self.out if kind == "out" else bids)
        places: list[int] = first_of_each(sums).tolist()
        return places


def _common_multiple_of_sums(sizes: Sequence[int]) -> int:
    """A number that the capacity of every group of tied plants divides."""
    sums = {0}
    for size in sizes:
        sums |= {known + size for known in sums}
    return math.lcm(*(sums - {0}))
