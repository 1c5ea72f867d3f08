"""Fast methods for the tariff mechanism on a grid."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from auctionlab.auctions.auction import DSC, TARIFF
from auctionlab.auctions.tariff import has_quadratic_bids, tariff_of, with_capacities
from auctionlab.equilibria.enumeration.blocks import Array, Steps, chosen
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.enumeration.supply_curves import VerticalTable
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.exact import Exact
from auctionlab.games.normal_form import integer_type
from auctionlab.market.model import BidGrid, Market, capacities, fleets, grid_of
from auctionlab.questions.expressions import Quantity
from auctionlab.watch import Watch


def as_pay_as_bid(market: Market, watch: Watch) -> VerticalGame | None:
    """A linear bid a earns (1 - t)·P + t·a per unit: pay-as-bid DSC on a stretched grid."""
    tariff, grid = tariff_of(market), grid_of(market)
    if has_quadratic_bids(market) or not tariff.rate or not market.rules.below_cost:
        return None
    floor, cap = (
        (1 - tariff.rate) * tariff.price + tariff.rate * end for end in (grid.floor, grid.cap)
    )
    stretched = replace(
        with_capacities(market), bids=BidGrid(floor=floor, cap=cap, tick=tariff.rate * grid.spacing)
    )
    game = VerticalGame(stretched.with_rules(pricing="pay-as-bid"), DSC, watch)
    game.grid, game.grids = grid, (grid,)
    return game


def tariff_table(market: Market, watch: Watch) -> TableGame:
    tariff, grid, market = tariff_of(market), grid_of(market), with_capacities(market)
    if not has_quadratic_bids(market):
        paid = (
            (1 - tariff.rate) * tariff.price + tariff.rate * grid.floor,
            tariff.rate * grid.spacing,
        )
        return VerticalTable(market, TARIFF, watch, paid)
    if any(plant.startup_cost for plant in market.plants):
        return TableGame(market, TARIFF, watch)
    return QuadraticTable(market, watch)


class QuadraticTable(TableGame):
    """Floats rule out the bids that are clearly no best reply; exact arithmetic decides the rest.

    Dispatch is continuous in positive bids, and zero bids are told from the whole-number steps.
    So an estimate is off by at most a small multiple of 2^-53 of the largest amount in it, and the
    margin allows a million times that. Its numbers have at most 100 digits, and are scaled to
    about one before they become floats.
    """

    block = 2**16
    limit = 300_000_000

    def __init__(self, market: Market, watch: Watch) -> None:
        super().__init__(market, TARIFF, watch)
        self.dtype = integer_type(2 * self.out)
        tariff, peak = tariff_of(market), max(market.demand)
        bid_unit = self.grid.cap or 1
        linear = [
            ((1 - tariff.rate) * tariff.price - p.variable_cost) * peak for p in market.plants
        ]
        square = [p.quadratic_cost * peak**2 for p in market.plants]
        bid_weight = tariff.rate * bid_unit * peak**2
        largest = max(*map(abs, linear), *square, bid_weight)
        self._linear, self._square = ([float(x / largest) for x in xs] for xs in (linear, square))
        self._bid_weight = float(bid_weight / largest)
        self._floor, self._tick = (
            float(self.grid.floor / bid_unit),
            float(self.grid.spacing / bid_unit),
        )
        self._loads = [float(load / peak) for load in market.demand if load]
        self._room = [float(min(capacity, peak) / peak) for capacity in capacities(market)]
        self._margin = 1e-10 * len(market.plants) ** 2 * len(self._loads)
        self._best: dict[tuple[int, tuple[int, ...]], Exact] = {}

    def _share(self, load: Array | float, weights: list[Array]) -> list[Array]:
        """Outputs in proportion to the weights, filling plants to capacity as they reach it."""
        full: list[Array] = [np.zeros(1, bool)] * len(weights)
        while True:
            free = [weight * ~done for weight, done in zip(weights, full, strict=True)]
            rest = np.maximum(
                load - sum(done * room for done, room in zip(full, self._room, strict=True)), 0
            )
            weight_sum = reduce(np.add, free)
            level = rest / np.where(weight_sum > 0, weight_sum, 1)
            outputs = [
                np.where(done, room, w * level) if done.any() else w * level
                for done, room, w in zip(full, self._room, free, strict=True)
            ]
            over = [
                output > room if room < 1 else np.zeros(1, bool)
                for output, room in zip(outputs, self._room, strict=True)
            ]
            if not any(mask.any() for mask in over):
                return outputs
            full = list(map(np.logical_or, full, over))

    def estimates(self, steps: Steps) -> list[Array]:
        bids = [step.astype(float) * self._tick + self._floor for step in steps[0]]
        zero = [(step == 0) & (self.grid.floor == 0) for step in steps[0]]
        weights = [
            np.where(free | (step == self.out), 0, 1 / np.where(free, 1, bid))
            for step, bid, free in zip(steps[0], bids, zero, strict=True)
        ]
        profits: list[Array] = [np.zeros(1)] * len(bids)
        for load in self._loads:
            first = self._share(load, [free.astype(float) for free in zero])
            outputs = map(np.add, first, self._share(load - reduce(np.add, first), weights))
            profits = [
                profit + x * (linear + x * (self._bid_weight * bid - square))
                for profit, x, bid, linear, square in zip(
                    profits, outputs, bids, self._linear, self._square, strict=True
                )
            ]
        return [
            reduce(np.add, (profits[plant] for plant in fleet)) for fleet in fleets(self.market)
        ]

    def contenders(self, steps: Steps, owner: int) -> Steps:
        values = self.estimates(steps)[owner]
        close = values >= values.max() - self._margin
        return [[step[close] if step.size > 1 else step for step in slot] for slot in steps]

    def _scan(self, profiles: bool, asked: Collection[Quantity]) -> Iterator[Day]:
        def estimates(numbers: list[Array]) -> list[Array]:
            return self.estimates(self.strategies.steps(numbers, self.dtype))

        for numbers, regrets in self.strategies.regrets(estimates, self.block, self.watch):
            close = reduce(np.logical_and, (regret <= self._margin for regret in regrets))
            for profile in zip(*chosen(numbers, close), strict=True):
                day = self.strategies.profile(profile)
                if all(
                    self.profit(day, owner) == self._best_value(day, owner)
                    for owner in range(len(profile))
                ):
                    yield day

    def _best_value(self, day: Day, owner: int) -> Exact:
        fleet = fleets(self.market)[owner]
        key = owner, tuple(step for plant, step in enumerate(day[0]) if plant not in fleet)
        if key not in self._best:
            self._best[key] = self.best_reply(day, owner)[0]
        return self._best[key]
