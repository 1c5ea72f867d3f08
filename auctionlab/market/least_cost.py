"""The least-cost dispatch with start-up costs: the benchmark for efficiency.

It serves all the load that the fleet can serve. With ``startups = "each"`` a plant avoids a
second start by keeping any output at all, however small, so only a period without load forces
it off. The least cost may then be a limit that dispatches only approach.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import groupby

from immutabledict import immutabledict

from auctionlab.exact import ZERO, total
from auctionlab.market.costs import count_startups, schedule_cost
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.model import COMMITMENT_KEYS, Market, refuse_plant_keys
from auctionlab.market.period_length import per_hour
from auctionlab.market.warm_plants import TooManyToTry, unbroken_dispatch
from auctionlab.result import one_line
from auctionlab.watch import Watch


@dataclass(frozen=True)
class LeastCost:
    """One least-cost dispatch. Others may cost the same.

    The plants `kept_warm` have a break in it that a vanishing output would bridge. `reached` is
    whether any dispatch has the cost without that, or None if there were too many to try.
    """

    cost: Fraction
    dispatch: Mapping[str, tuple[Fraction, ...]]
    unserved: Fraction
    kept_warm: tuple[str, ...]
    reached: bool | None = True

    __repr__ = one_line


def least_cost_dispatch(market: Market) -> LeastCost:
    """The exact least-cost dispatch, found without listing the subsets of the fleet.

    The problem contains the knapsack problem, so no method is fast on every fleet.
    """
    return find_least_cost(market, Watch())


def find_least_cost(market: Market, watch: Watch) -> LeastCost:
    refuse_plant_keys(market, COMMITMENT_KEYS, "the least-cost dispatch")
    hours, market, peak = market.period_hours, per_hour(market), max(market.demand)
    supplies = [
        Supply(p.variable_cost, p.quadratic_cost, peak if p.capacity is None else p.capacity)
        for p in market.plants
    ]
    fleet = total(supply.capacity for supply in supplies)
    served = [min(load, fleet) for load in market.demand]
    runs = [served]
    if market.rules.startups == "each":
        runs = [list(run) for _, run in groupby(served, key=bool)]
    commit = _branch_and_bound if any(s.quadratic for s in supplies) else _stack_by_variable_cost
    cost = ZERO
    schedules: list[tuple[Fraction, ...]] = [() for _ in supplies]
    startups = [plant.startup_cost for plant in market.plants]
    kept_warm: set[str] = set()
    reached: bool | None = True
    for loads in runs:
        on = commit(supplies, startups, loads, watch)
        running = [s if i in on else s._replace(capacity=ZERO) for i, s in enumerate(supplies)]
        at_load = {load: economic_dispatch(running, load) for load in set(loads)}
        days = list(zip(*(at_load[load] for load in loads), strict=True))
        if warm := _restarted(market, days):
            try:
                if periods := unbroken_dispatch(supplies, startups, loads, on):
                    days, warm = list(zip(*periods, strict=True)), set()
                else:
                    reached = False
            except TooManyToTry:
                reached = reached and None
        kept_warm |= warm
        for i, plant in enumerate(market.plants):
            schedules[i] += days[i]
            cost += schedule_cost(plant, days[i], "daily")
    return LeastCost(
        cost=cost * hours,
        dispatch=immutabledict(zip(market.names, schedules, strict=True)),
        unserved=(total(market.demand) - total(served)) * hours,
        kept_warm=tuple(name for name in market.names if name in kept_warm),
        reached=reached,
    )


def _restarted(market: Market, days: Sequence[Sequence[Fraction]]) -> set[str]:
    return {
        plant.name
        for plant, outputs in zip(market.plants, days, strict=True)
        if plant.startup_cost and count_startups(outputs, market.rules.startups) > 1
    }


def _stack_by_variable_cost(
    supplies: Sequence[Supply],
    startups: Sequence[Fraction],
    loads: Sequence[Fraction],
    watch: Watch,
) -> frozenset[int]:
    """Dynamic programming for linear costs, over the height of the stack built so far.

    Started plants run in order of variable cost, so a plant's energy depends only on the
    capacity beneath it. A stack is dropped when a taller one costs no more, after crediting
    the taller one's extra energy at the lowest variable cost still to come.
    """
    peak = max(loads)

    @cache
    def energy_below(height: Fraction) -> Fraction:
        return total(min(load, height) for load in loads)

    stacks: dict[Fraction, tuple[Fraction, frozenset[int]]] = {ZERO: (ZERO, frozenset())}
    for plant in sorted(range(len(supplies)), key=lambda i: supplies[i].linear):
        supply = supplies[plant]
        grown: dict[Fraction, tuple[Fraction, frozenset[int]]] = {}
        best_credited = None
        for height in sorted(stacks, reverse=True):
            watch.step("finding the least-cost dispatch")
            cost, on = stacks[height]
            credited = cost - supply.linear * energy_below(height)
            if best_credited is not None and credited >= best_credited:
                continue
            best_credited = credited
            top = min(peak, height + supply.capacity)
            with_plant = credited + startups[plant] + supply.linear * energy_below(top)
            for reached, option in ((height, (cost, on)), (top, (with_plant, on | {plant}))):
                if reached not in grown or option[0] < grown[reached][0]:
                    grown[reached] = option
        stacks = grown
    return stacks[peak][1]


def _branch_and_bound(
    supplies: Sequence[Supply],
    startups: Sequence[Fraction],
    loads: Sequence[Fraction],
    watch: Watch,
) -> frozenset[int]:
    """Branch on start-ups, for quadratic costs.

    The bound charges an undecided plant its start-up in proportion to its output in one peak
    period, which never exceeds what it would really pay.
    """
    peak = max(loads)
    if not peak:
        return frozenset()
    other_loads = Counter(loads) - Counter([peak])
    plants = frozenset(i for i, supply in enumerate(supplies) if supply.capacity)

    def running_cost(offers: Sequence[Supply], load: Fraction) -> tuple[Fraction, list[Fraction]]:
        outputs = list(economic_dispatch(offers, load))
        return total(map(Supply.cost, offers, outputs)), outputs

    best: tuple[Fraction, frozenset[int]] | None = None
    free = frozenset(i for i in plants if not startups[i])
    branches = [(free, plants - free)]
    while branches:
        watch.step("finding the least-cost dispatch")
        on, undecided = branches.pop()
        members = sorted(on | undecided)
        offers = [supplies[i] for i in members]
        if total(offer.capacity for offer in offers) < peak:
            continue
        charged = [
            s._replace(linear=s.linear + startups[i] / min(peak, s.capacity))
            if i in undecided
            else s
            for i, s in zip(members, offers, strict=True)
        ]
        bound, outputs = running_cost(charged, peak)
        bound += total(startups[i] for i in on)
        bound += total(times * running_cost(offers, load)[0] for load, times in other_loads.items())
        if best is not None and bound >= best[0]:
            continue
        if not undecided:
            best = (bound, on)
            continue
        output = dict(zip(members, outputs, strict=True))
        plant = max(sorted(undecided), key=output.__getitem__)
        twins = {
            i for i in undecided if (supplies[i], startups[i]) == (supplies[plant], startups[plant])
        }
        started, left_off = (on | {plant}, undecided - {plant}), (on, undecided - twins)
        branches += [left_off, started] if output[plant] else [started, left_off]
    assert best is not None, "the whole fleet can serve the load"
    return best[1]
