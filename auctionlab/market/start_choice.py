"""Which plants to start, so that some periods' loads are served at the least cost."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from auctionlab.exact import ZERO, total
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.watch import Watch

# For each height of a stack of started plants: its cost so far, and those plants.
_Stacks = dict[Fraction, tuple[Fraction, frozenset[int]]]


class Period(NamedTuple):
    """The `load` includes all that `buyers` want. They supply it by going without."""

    load: Fraction
    buyers: tuple[Supply, ...] = ()

    @property
    def firm_load(self) -> Fraction:
        return self.load - total(buyer.capacity for buyer in self.buyers)


def plants_to_start(
    supplies: Sequence[Supply],
    startups: Sequence[Fraction],
    periods: Sequence[Period],
    watch: Watch,
) -> frozenset[int]:
    """The whole fleet must be able to serve the firm loads."""
    if not any(startups):
        return frozenset(range(len(supplies)))
    choose = _branch_and_bound if any(s.quadratic for s in supplies) else _stack_by_variable_cost
    return choose(supplies, startups, periods, watch)


def _energy_below(loads: Sequence[Fraction]) -> Callable[[Fraction], Fraction]:
    return cache(lambda height: total(min(load, height) for load in loads))


def _stack_by_variable_cost(
    supplies: Sequence[Supply],
    startups: Sequence[Fraction],
    periods: Sequence[Period],
    watch: Watch,
) -> frozenset[int]:
    """Dynamic programming for linear costs, over the height of the stack built so far.

    Started plants run in order of variable cost, so a plant's energy depends only on the
    capacity beneath it. A stack is dropped when a taller one costs no more, after crediting
    the taller one's extra energy at the lowest variable cost still to come. A buyer takes its turn
    by its value, and lowers the loads that are left for dearer plants.
    """
    loads, sellers = [period.load for period in periods], [*supplies, *periods[0].buyers]
    peak, energy_below = max(loads), _energy_below(loads)
    stacks: _Stacks = {ZERO: (ZERO, frozenset())}
    for seller in sorted(range(len(sellers)), key=lambda i: sellers[i].linear):
        supply = sellers[seller]
        if (buyer := seller - len(supplies)) >= 0:
            lower = [
                load - p.buyers[buyer].capacity for load, p in zip(loads, periods, strict=True)
            ]
            for height, (cost, on) in stacks.items():
                pairs = zip(loads, lower, strict=True)
                forgone = total(max(height, load) - max(height, less) for load, less in pairs)
                stacks[height] = cost + supply.linear * forgone, on
            loads, energy_below = lower, _energy_below(lower)
            continue
        grown: _Stacks = {}
        best_credited = None
        for height in sorted(stacks, reverse=True):
            watch.step("finding the least-cost dispatch")
            cost, on = stacks[height]
            credited = cost - supply.linear * energy_below(height)
            if best_credited is not None and credited >= best_credited:
                continue
            best_credited = credited
            top = min(peak, height + supply.capacity)
            with_plant = credited + startups[seller] + supply.linear * energy_below(top)
            for reached, option in ((height, (cost, on)), (top, (with_plant, on | {seller}))):
                if reached not in grown or option[0] < grown[reached][0]:
                    grown[reached] = option
        stacks = grown
    enough = (option for height, option in stacks.items() if height >= max(loads))
    return min(enough, key=lambda option: option[0])[1]


def _branch_and_bound(
    supplies: Sequence[Supply],
    startups: Sequence[Fraction],
    periods: Sequence[Period],
    watch: Watch,
) -> frozenset[int]:
    """Branch on start-ups, for quadratic costs.

    The bound charges an undecided plant its start-up in proportion to its output in one peak
    period, which never exceeds what it would really pay.
    """
    peak, needed = max(periods), max(period.firm_load for period in periods)
    if not peak.load:
        return frozenset()
    others = Counter(periods) - Counter([peak])
    plants = frozenset(i for i, supply in enumerate(supplies) if supply.capacity)

    def running_cost(offers: Sequence[Supply], period: Period) -> tuple[Fraction, list[Fraction]]:
        outputs = list(economic_dispatch(sellers := [*offers, *period.buyers], period.load))
        return total(map(Supply.cost, sellers, outputs)), outputs[: len(offers)]

    best: tuple[Fraction, frozenset[int]] | None = None
    free = frozenset(i for i in plants if not startups[i])
    branches = [(free, plants - free)]
    while branches:
        watch.step("finding the least-cost dispatch")
        on, undecided = branches.pop()
        members = sorted(on | undecided)
        offers = [supplies[i] for i in members]
        if total(offer.capacity for offer in offers) < needed:
            continue
        charged = [
            s._replace(linear=s.linear + startups[i] / min(peak.load, s.capacity))
            if i in undecided
            else s
            for i, s in zip(members, offers, strict=True)
        ]
        bound, outputs = running_cost(charged, peak)
        bound += total(startups[i] for i in on)
        bound += total(times * running_cost(offers, period)[0] for period, times in others.items())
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
