"""The least-cost dispatch with start-up costs: the benchmark for efficiency.

It serves all the demand that the fleet can serve, within any lines' limits and minimum outputs. What
buyers go without costs its value, so the least cost is the greatest welfare. Plants are started once
the scenario is known.

With ``startups = "each"`` a plant without a minimum output avoids a second start by keeping any output
at all, however small, so only a period without load forces it off. The least cost may then be a limit
that dispatches only approach.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from immutabledict import immutabledict

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import (
    Purchases,
    as_supplies,
    bought_in,
    forgone_value,
    purchases,
    whole_load,
)
from auctionlab.market.costs import count_startups, schedule_cost
from auctionlab.market.coverage import TIMING_KEYS, has_lines_or_minimums, refuse_plant_keys
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.model import Market
from auctionlab.market.period_length import per_hour
from auctionlab.market.scenarios import expected, expected_by_name, scenario_markets
from auctionlab.market.start_choice import Period, plants_to_start
from auctionlab.market.warm_plants import TooManyToTry, unbroken_dispatch
from auctionlab.result import IF_GIVEN, one_line
from auctionlab.watch import Watch


@dataclass(frozen=True)
class LeastCost:
    """One least-cost dispatch. Others may cost the same.

    The plants `kept_warm` have a break in it that a vanishing output would bridge. `reached` is
    whether any dispatch has the cost without that, or None if that was not settled. With
    `scenarios`, which holds each one's own, the amounts are expectations.
    """

    cost: Fraction
    dispatch: Mapping[str, tuple[Fraction, ...]]
    unserved: Fraction
    kept_warm: tuple[str, ...]
    reached: bool | None = True
    bought: Purchases | None = field(default=None, metadata=IF_GIVEN)
    scenarios: "tuple[LeastCost, ...] | None" = field(default=None, metadata=IF_GIVEN)
    # How many starts each plant saves by being kept warm.
    _saved_starts: Mapping[str, int] | None = field(
        default=None, metadata={"json": False}, repr=False, compare=False
    )

    __repr__ = one_line


def least_cost_dispatch(market: Market) -> LeastCost:
    """The exact least-cost dispatch, found without listing the subsets of the fleet.

    The problem contains the knapsack problem, so no method is fast on every fleet.
    """
    return find_least_cost(market, Watch())


def find_least_cost(market: Market, watch: Watch) -> LeastCost:
    refuse_plant_keys(market, TIMING_KEYS, "the least-cost dispatch")
    if not market.scenarios:
        return _in_one_scenario(market, watch)
    chances = [scenario.probability for scenario in market.scenarios]
    each = tuple(_in_one_scenario(own, watch) for _, own in scenario_markets(market))
    reached = {own.reached for own in each}
    return LeastCost(
        cost=expected(chances, [own.cost for own in each]),
        dispatch=expected_by_name(chances, [own.dispatch for own in each]),
        unserved=expected(chances, [own.unserved for own in each]),
        kept_warm=tuple(n for n in market.names if any(n in own.kept_warm for own in each)),
        reached=False if False in reached else None if None in reached else True,
        bought=expected_by_name(chances, [own.bought or {} for own in each]) or None,
        scenarios=each,
    )


def _in_one_scenario(market: Market, watch: Watch) -> LeastCost:
    return (_by_commitment if has_lines_or_minimums(market) else _by_stacking)(market, watch)


def _by_commitment(market: Market, watch: Watch) -> LeastCost:
    from auctionlab.market.commitment.at_cost import schedule_at_cost

    cost, schedule = schedule_at_cost(market, watch)
    saved = {name: schedule.saved_starts(market, k) for k, name in enumerate(market.names)}
    kept_warm = tuple(p.name for p in market.plants if p.startup_cost and saved[p.name])
    return LeastCost(
        cost=cost,
        dispatch=immutabledict((name, schedule.outputs(k)) for k, name in enumerate(market.names)),
        unserved=total(way.unserved for way in schedule.ways) * market.period_hours,
        kept_warm=kept_warm,
        reached=None if kept_warm else True,
        bought=bought_in(market, [way.sales for way in schedule.ways]) if market.buyers else None,
        _saved_starts=immutabledict(saved),
    )


def _by_stacking(given: Market, watch: Watch) -> LeastCost:
    hours, market = given.period_hours, per_hour(given)
    loads = [whole_load(market, period) for period in range(len(market.demand))]
    peak = max(loads)
    supplies = [
        Supply(p.variable_cost, p.quadratic_cost, peak if p.capacity is None else p.capacity)
        for p in market.plants
    ]
    fleet, periods = total(supply.capacity for supply in supplies), []
    shortfalls = [max(ZERO, load - fleet) for load in market.demand]
    for period, (load, shortfall) in enumerate(zip(loads, shortfalls, strict=True)):
        periods.append(Period(load - shortfall, as_supplies(market, period)))
    runs = [periods]
    if market.rules.startups == "each":
        runs = [list(run) for _, run in groupby(periods, key=lambda period: bool(period.load))]
    cost = ZERO
    schedules: list[tuple[Fraction, ...]] = [() for _ in supplies]
    startups = [plant.startup_cost for plant in market.plants]
    kept_warm: set[str] = set()
    saved = dict.fromkeys(market.names, 0)
    reached: bool | None = True
    for run in runs:
        on = plants_to_start(supplies, startups, run, watch)
        running = [s if i in on else s._replace(capacity=ZERO) for i, s in enumerate(supplies)]
        outputs = {own: economic_dispatch([*running, *own.buyers], own.load) for own in set(run)}
        days = list(zip(*(outputs[period] for period in run), strict=True))[: len(supplies)]
        if (warm := _restarted(market, days)) and market.buyers:
            reached = None
        elif warm:
            try:
                if unbroken := unbroken_dispatch(supplies, startups, [p.load for p in run], on):
                    days, warm = list(zip(*unbroken, strict=True)), set()
                else:
                    reached = False
            except TooManyToTry:
                reached = reached and None
        kept_warm |= warm
        for i, plant in enumerate(market.plants):
            schedules[i] += days[i]
            cost += schedule_cost(plant, days[i], "daily")
            saved[plant.name] += max(0, count_startups(days[i], market.rules.startups) - 1)
    bought = (
        purchases(market, list(map(total, zip(*schedules, strict=True)))) if market.buyers else None
    )
    return LeastCost(
        cost=cost * hours + forgone_value(given, bought or {}),
        dispatch=immutabledict(zip(market.names, schedules, strict=True)),
        unserved=total(shortfalls) * hours,
        kept_warm=tuple(name for name in market.names if name in kept_warm),
        reached=reached,
        bought=bought,
        _saved_starts=immutabledict(saved),
    )


def _restarted(market: Market, days: Sequence[Sequence[Fraction]]) -> set[str]:
    return {
        plant.name
        for plant, outputs in zip(market.plants, days, strict=True)
        if plant.startup_cost and count_startups(outputs, market.rules.startups) > 1
    }
