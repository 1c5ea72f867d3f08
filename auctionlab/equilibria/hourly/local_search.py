"""A seeded local search for HSC equilibria, in markets too large to solve.

A set of started plants suggests an outcome: the merit order among them, priced at marginal cost,
but at the peak high enough to pay for the start-ups, and at the cap where a pivotal owner prefers
that. Floats estimate what each owner gains by starting or dropping a plant or two, and the search
follows those gains. An outcome without any goes to the exact best-response check.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from auctionlab.equilibria.replies.canonical import Canonical
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.large_fleets import refuse_large_fleets
from auctionlab.equilibria.replies.patterns import Cut
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.market.model import capacities, fleets

# An owner's change is not undone by repairs for a few steps.
_STEPS_PER_PLANT, _STEPS_KEPT, _REPAIRS = 3, 5, 40
_DUST = 1e-7


class _Guess(NamedTuple):
    """By period: the plants in the order in which they are accepted, their outputs, and the price."""

    orders: Any
    outputs: Any
    steps: list[int]

    @property
    def started(self) -> Any:
        return self.outputs.max(axis=0) > _DUST


def _fill(sizes: Any, amounts: Any) -> Any:
    """Outputs when the sizes, along the last axis, are taken in turn up to each amount."""
    return np.clip(amounts[..., None] - (np.cumsum(sizes, axis=-1) - sizes), 0, sizes)


class HourlySearch:
    def __init__(self, game: VerticalGame) -> None:
        refuse_large_fleets(game)
        market, self._game, self._grid = game.market, game, game.grid
        self._parts = [part for part in game.parts if part]
        self._random = np.random.default_rng(0)
        self._loads = np.array([load for load in market.demand if load], float)
        self._is_peak = self._loads == self._loads.max()
        self._costs = np.array([plant.variable_cost for plant in market.plants], float)
        self._startups = np.array([plant.startup_cost for plant in market.plants], float)
        self._at_cost = [game.grid.step_at_least(plant.variable_cost) for plant in market.plants]
        self._sizes = np.array(capacities(market), float) * [
            step < game.out for step in self._at_cost
        ]
        self._order = np.argsort(self._costs)
        self._fleets = [self._order[np.isin(self._order, fleet)] for fleet in fleets(market)]
        self._cap = np.full(len(self._loads), float(self._grid.cap))
        self._has_pivot = any(self._residual(fleet).max() > 0 for fleet in self._fleets)

    def equilibria(self, starts: int | None = None) -> Iterator[Day]:
        """Search from this many random starts, or until the watch stops it."""
        tried: set[bytes] = set()
        for _ in count() if starts is None else range(starts):
            guess = self._start()
            if guess and (key := guess.outputs.tobytes()) not in tried:
                tried.add(key)
                if self._game.is_equilibrium(day := self._canonical(guess)):
                    yield day

    def _start(self) -> _Guess | None:
        """An outcome in which no owner seems to gain."""
        random, plants, rank = self._random, len(self._sizes), self._parts[0].tender.rank
        ties: list[Any] = [
            [rank.get(p, 0) for p in range(plants)],
            self._costs,
            random.random(plants),
        ]
        self._order = np.lexsort((ties[random.integers(len(ties))], np.array(self._at_cost, float)))
        noise = random.lognormal(0, random.uniform(0, 0.7), plants)
        hours = random.uniform(1, len(self._loads))
        # Plants are added from the cheapest by this measure, and dropped from the dearest.
        merit = np.argsort(noise * (self._costs + self._startups / hours / (self._sizes + _DUST)))
        started, changed = np.zeros(plants, bool), np.full(plants, -np.inf)
        markup, any_marginal = random.uniform(1, 2), random.random() < 0.4
        for step in range(_STEPS_PER_PLANT * plants):
            self._game.watch.step()
            guess = self._guess(
                self._repaired(started, changed >= step - _STEPS_KEPT, merit), markup, any_marginal
            )
            if (started := self._reply(guess)) is None:
                return guess
            changed[started != guess.started] = step
        return None

    def _repaired(self, started: Any, kept: Any, merit: Any) -> Any:
        """Add or drop plants other than those `kept`, until all are needed at the peak."""
        started, free = started.copy(), merit[~kept[merit] & (self._sizes[merit] > 0)]
        for _ in range(len(merit) + _REPAIRS):
            spare = self._sizes @ started - self._loads.max()
            if spare >= 0 and (
                self._has_pivot or spare < self._sizes[self._order[started[self._order]][-1]]
            ):
                break
            options = free[~started[free]] if spare < 0 else free[started[free]][::-1]
            if spare >= 0 and self._random.random() < 0.9 and (self._sizes[options] <= spare).any():
                options = options[self._sizes[options] <= spare]
            if not len(options):
                break
            started[options[min(len(options), self._random.geometric(0.2)) - 1]] = spare < 0
        return started

    def _residual(self, fleet: Any) -> Any:
        return self._loads - self._sizes.sum() + self._sizes[fleet].sum()

    def _earnings(self, fleet: Any, started: Any, amounts: Any, prices: Any) -> Any:
        """By set of started plants and period: the margin on up to these amounts at these prices."""
        margins = prices[:, None] - self._costs[fleet]
        return (
            _fill(started[..., None, :] * self._sizes[fleet] * (margins > 0), amounts) * margins
        ).sum(axis=-1)

    def _prices(self, steps: list[int]) -> Any:
        return float(self._grid.floor) + float(self._grid.spacing) * np.array(steps, float)

    def _dispatch(self, orders: Any, started: Any) -> Any:
        outputs = np.zeros(orders.shape)
        np.put_along_axis(
            outputs, orders, _fill((self._sizes * started)[orders], self._loads), axis=1
        )
        return outputs

    def _peak_order(self, started: Any) -> Any:
        """Put last, of each owner's dearest plants, the one that needs the lowest price there."""
        lasts = np.concatenate([fleet[started[fleet]][-1:] for fleet in self._fleets])
        sold = self._sizes[lasts] - (self._sizes @ started - self._loads.max())
        needs = self._costs[lasts] + self._startups[lasts] / np.maximum(sold, _DUST)
        last = lasts[np.argsort(np.where(sold > _DUST, needs, np.inf))[:1]]
        return self._order[
            np.argsort(np.isin(self._order, last) + 2 * ~started[self._order], kind="stable")
        ]

    def _guess(self, started: Any, markup: float, any_marginal: bool) -> _Guess:
        orders = np.tile(self._order, (len(self._loads), 1))
        outputs, top = self._dispatch(orders, started), self._grid.top
        marginal = [self._order[own[self._order] > _DUST][-1:] for own in outputs]
        steps = [self._at_cost[plant[0]] if len(plant) else top for plant in marginal]
        margins = self._prices(steps)[:, None] - self._costs
        for fleet in sorted(self._fleets, key=lambda fleet: self._sizes[fleet].sum()):
            if (residual := self._residual(fleet)).max() > 0:
                alone = self._earnings(fleet, started[fleet], residual, self._cap)
                wanted = (alone > (outputs * margins)[:, fleet].sum(axis=1)) | (
                    self._is_peak & (residual > 0)
                )
                orders[wanted] = np.concatenate([self._order[~np.isin(self._order, fleet)], fleet])
                steps = [top if high else step for step, high in zip(steps, wanted, strict=True)]
        if any_marginal and not self._has_pivot:
            orders[self._is_peak] = self._peak_order(started & outputs.any(axis=0))
        outputs = self._dispatch(orders, started)
        owed = self._startups - (outputs * (self._prices(steps)[:, None] - self._costs)).sum(axis=0)
        energy = outputs[self._is_peak].sum(axis=0)
        rise = (owed[energy > _DUST] / energy[energy > _DUST]).max(initial=0)
        ticks = math.ceil(rise * markup / float(self._grid.spacing))
        return _Guess(
            orders,
            outputs,
            [
                min(top, step + ticks * bool(high))
                for step, high in zip(steps, self._is_peak, strict=True)
            ],
        )

    def _reply(self, guess: _Guess) -> Any:
        """The started plants after some owner's best change of one or two, if one pays."""
        started, prices, periods = (
            guess.started,
            self._prices(guess.steps),
            np.arange(len(self._loads)),
        )
        full = guess.outputs.copy()
        in_order = np.take_along_axis(full, guess.orders, axis=1)[:, ::-1]
        full[periods, guess.orders[periods, -1 - np.argmax(in_order > _DUST, axis=1)]] = 0
        profits = (guess.outputs * (prices[:, None] - self._costs)).sum(
            axis=0
        ) - self._startups * started
        for owner in self._random.permutation(len(self._fleets)):
            fleet = self._fleets[owner]
            flips = np.eye(len(fleet) + 1, len(fleet), dtype=bool)
            first, second = np.triu_indices(len(flips))
            sets = started[fleet] ^ flips[first] ^ flips[second]
            room = self._loads - full.sum(axis=1) + full[:, fleet].sum(axis=1)
            earned = self._earnings(fleet, sets, room, prices)
            if (residual := self._residual(fleet)).max() > 0:
                earned = np.maximum(earned, self._earnings(fleet, sets, residual, self._cap))
            gains = earned.sum(axis=1) - sets @ self._startups[fleet] - profits[fleet].sum()
            # The first set is the present one. Its gain is within a tick, and ties may forbid it.
            gains -= max(0, gains[0])
            if gains.max() > _DUST * (1 + abs(profits).sum()):
                started[fleet] = sets[np.argmax(gains)]
                return started
        return None

    def _canonical(self, guess: _Guess) -> Day:
        profiles = []
        for part, order, outputs, step in zip(self._parts, *guess, strict=True):
            running = [1 << int(plant) for plant in order if outputs[plant] > _DUST]
            cut = Cut(sum(running[:-1]), sum(running[-1:]))
            profiles.append(Canonical(part.tender, cut, "uniform").profile(step))
        return self._game.with_idle_periods(profiles)
