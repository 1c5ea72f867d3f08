"""The cheapest schedule, by trying each set of plants in each period.

A plant is *switched* if it has a start-up price or a minimum output. The others are always available.
It is *warm* if it can run in the next period without a new start. So the sets of warm plants are the
states of a dynamic programme.

With ``startups = "each"``, a plant without a minimum output stays warm at no output, if the minimum
outputs of those that run leave any room. That is the limit of ever smaller outputs, each of which would
save the start. On a network the lines decide that, so there each way names such plants.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.errors import TooLargeError
from auctionlab.exact import ZERO, is_traced, total
from auctionlab.market.commitment.ways import Serve, Way, minimum_outputs, ways_to_serve
from auctionlab.market.costs import count_startups
from auctionlab.market.merit_order import priority_in_period
from auctionlab.market.model import Market
from auctionlab.market.plant_sets import mask_of

MAX_SWITCHED = 12


class Schedule(NamedTuple):
    """A way for each period so far, and each plant's starts. Of two, the higher `rank` wins a tie."""

    ways: tuple[Way, ...]
    starts: tuple[int, ...]
    warm: int = 0
    rank: tuple[Fraction, ...] = ()

    @classmethod
    def empty(cls, market: Market) -> "Schedule":
        return cls((), (0,) * len(market.plants))

    def then(self, market: Market, way: Way) -> "Schedule":
        period, plants = len(self.ways), len(self.starts)
        running = way.on(range(plants))
        new = running & ~self.warm
        in_turn = (*priority_in_period(market, period), *range(plants, len(way.sales)))
        return Schedule(
            (*self.ways, way),
            tuple(starts + (new >> plant & 1) for plant, starts in enumerate(self.starts)),
            running | (self.warm & staying_warm(market, way)),
            (*self.rank, *(way.sales[seller] for seller in in_turn)),
        )

    def outputs(self, seller: int) -> tuple[Fraction, ...]:
        return tuple(way.sales[seller] for way in self.ways)

    def saved_starts(self, market: Market, plant: int) -> int:
        """How often the plant stays warm through a break in its output."""
        return count_startups(self.outputs(plant), market.rules.startups) - self.starts[plant]


def staying_warm(market: Market, way: Way) -> int:
    """The plants that need no output in this period for that."""
    if market.rules.startups == "daily":
        return -1
    minimums = minimum_outputs(market, 0)
    if market.lines or not any(x > least for x, least in zip(way.sales, minimums, strict=True)):
        return 0
    return mask_of(place for place, plant in enumerate(market.plants) if not plant.min_output)


def switched_plants(market: Market, startup_prices: Sequence[Fraction | None]) -> list[int]:
    """A start-up price of None is that of a plant that stays out."""
    switched = [
        place
        for place, (plant, price) in enumerate(zip(market.plants, startup_prices, strict=True))
        if price is not None and (is_traced(price) or price or plant.min_output)
    ]
    if len(switched) > MAX_SWITCHED:
        raise TooLargeError(
            f"{len(switched):,} plants have a start-up price or a minimum output, and the limit for "
            f"committing them exactly is {MAX_SWITCHED}; `commit` takes large fleets at their costs"
        )
    return switched


def cheapest_schedule(
    market: Market,
    startup_prices: Sequence[Fraction | None],
    serve: Serve,
    cost_of: Callable[[Way], Fraction],
) -> tuple[Fraction, Schedule]:
    """It serves as much load as can be served. Ties go by priority, period by period."""
    switched = switched_plants(market, startup_prices)
    best, that_matter = {0: (ZERO, Schedule.empty(market))}, mask_of(switched)
    for period in range(len(market.demand)):
        longer: dict[int, tuple[Fraction, Schedule]] = {}
        for way in ways_to_serve(market, period, switched, serve):
            running_cost, running, staying = (
                cost_of(way),
                way.on(switched),
                staying_warm(market, way),
            )
            for warm, (cost, schedule) in best.items():
                started = (startup_prices[p] for p in switched if (running & ~warm) >> p & 1)
                cost += running_cost + total(started)  # type: ignore[arg-type]
                after = (running | (warm & staying)) & that_matter
                if after not in longer or is_traced(cost) or cost <= longer[after][0]:
                    option = cost, schedule.then(market, way)
                    longer[after] = _better(option, longer.get(after))
        best = longer
    winner, *others = best.values()
    for option in others:
        winner = _better(option, winner)
    return winner


def _better(
    one: tuple[Fraction, Schedule], other: tuple[Fraction, Schedule] | None
) -> tuple[Fraction, Schedule]:
    if other is None:
        return one
    wins = one[0] <= other[0] if one[1].rank > other[1].rank else one[0] < other[0]
    return one if wins else other
