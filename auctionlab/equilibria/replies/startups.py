"""Start-up costs, the only link between periods that clear separately.

A plant is *warm* if it can run in the next period without paying for a start. Sets of plants are
bit masks. With scenarios a plant has one bit in each, whose cost is weighted by its probability.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import product
from typing import Any, TypeVar

from auctionlab.exact import Exact, whole_if_possible
from auctionlab.market.model import Market, fleets
from auctionlab.market.plant_sets import mask_of, members
from auctionlab.market.scenarios import scenario_markets

T = TypeVar("T")


class Startups:
    """`costs` are multiplied by `scale`. A plant is `linked` if its cost joins several periods."""

    def __init__(self, market: Market, scale: int, *, by_period: bool) -> None:
        self.is_daily = market.rules.startups == "daily"
        self.costs = [
            whole_if_possible(probability * plant.startup_cost * scale)
            for probability, _ in scenario_markets(market)
            for plant in market.plants
        ]
        self.linked = mask_of([i for i, cost in enumerate(self.costs) if cost and by_period])
        in_each = sum(1 << first for first in range(0, len(self.costs), len(market.plants)))
        self.linked_by_owner = [self.linked & mask_of(own) * in_each for own in fleets(market)]
        self.cost = lru_cache(maxsize=2**16)(self._cost)

    def _cost(self, plants: int) -> Exact:
        return sum(self.costs[plant] for plant in members(plants))

    def warm_after(self, warm: int, running: int) -> int:
        return warm | running if self.is_daily else running

    def over_the_day(self, running: Iterable[int]) -> Exact:
        """What it costs to run these sets of plants, one in each period."""
        warm = 0
        spent: Exact = 0
        for now in running:
            spent += self.cost(now & ~warm)
            warm = self.warm_after(warm, now)
        return spent

    def best_plan(
        self, periods: Iterable[Mapping[int, tuple[Any, T]]]
    ) -> tuple[Any, tuple[T, ...]]:
        """Choose a reply in each period, by dynamic programming over the warm plants.

        A period maps each set of running plants to the best earnings with it, and the reply.
        """
        plans: dict[int, tuple[Any, tuple[T, ...]]] = {0: (0, ())}
        for options in periods:
            longer: dict[int, tuple[Any, tuple[T, ...]]] = {}
            for (warm, (so_far, plan)), (running, (value, reply)) in product(
                plans.items(), options.items()
            ):
                value = value + (so_far - self.cost(running & ~warm))
                after = self.warm_after(warm, running)
                if after not in longer or value > longer[after][0]:
                    longer[after] = value, (*plan, reply)
            plans = longer
        return max(plans.values(), key=lambda plan: plan[0])
