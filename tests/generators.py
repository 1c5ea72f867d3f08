"""Small, awkward markets: every rule, costs off the grid, negative floors and shortages."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

import auctionlab as al
from auctionlab.market.model import TIE_RULES


def market(demand, *plants, floor=0, cap=4, tick=1, horizontal=None, **rules):
    """A plant is (owner, capacity, startup_cost, variable_cost), and is named a, b, c, ..."""
    return al.Market(
        demand=demand,
        plants=[al.Plant(chr(97 + i), *plant) for i, plant in enumerate(plants)],
        bids=al.BidGrid(floor=floor, cap=cap, tick=tick),
        rules=al.Rules(**rules),
        horizontal=horizontal or {},
    )


def _thirds(low, high):
    return st.integers(low, high) | st.integers(3 * low, 3 * high).map(lambda n: Fraction(n, 3))


@st.composite
def markets(draw, auction, profiles=20_000, **fixed_rules):
    """Markets whose auction, or first slice, has about this many profiles at most."""
    rules = {
        "ties": draw(st.sampled_from(TIE_RULES)),
        "withdrawal": draw(st.sampled_from([True, True, False])),
        "startups": draw(st.sampled_from(["daily", "daily", "each"])),
        "pricing": draw(st.sampled_from([None, "uniform", "pay-as-bid"])),
        "below_cost": draw(st.sampled_from([True, True, False])),
    } | fixed_rules
    count = draw(st.sampled_from([3, 2, 4, 3, 1]))
    periods = draw(st.sampled_from([2, 3, 1, 4]))
    if auction == "horizontal" and rules["ties"] == "random":
        count, periods = min(count, 3), min(periods, 2)
    while auction == "hsc" and 3 ** (count * periods) > profiles:
        count, periods = (count, periods - 1) if periods > count else (count - 1, periods)
    slots = count * (periods if auction == "hsc" else 1)
    most = max(1, min(24, int(profiles ** (1 / slots)) - 2))
    steps = most - draw(st.integers(0, most))
    tick = draw(st.sampled_from([1, Fraction(1, 2), 2]))
    floor = draw(st.sampled_from([0, 0, -2, Fraction(1, 2)]))
    cap = floor + steps * tick
    dearest = max(1, int(cap) // (periods if auction == "horizontal" else 1))
    sizes = st.sampled_from([2, 1, 3, 2, 1, 4, Fraction(3, 2), 0])
    quadratic = draw(st.sampled_from([0, 0, 0, 0, Fraction(1, 4)]))
    plants = [
        al.Plant(
            chr(97 + i),
            owner=draw(st.sampled_from([f"own {i}", "X", "Y"])),
            capacity=draw(sizes),
            startup_cost=draw(_thirds(0, dearest + 1)),
            variable_cost=draw(_thirds(0, dearest) | st.just(-1)),
            quadratic_cost=quadratic * draw(st.integers(0, 2)),
        )
        for i in range(count)
    ]
    demand = draw(st.lists(sizes | st.just(5), min_size=periods, max_size=periods).filter(any))
    hours = draw(st.sampled_from([1, 1, Fraction(1, 4), 2]))
    if not rules["withdrawal"] and any(
        max(v := p.variable_cost, v * periods * hours) > cap for p in plants
    ):
        rules["below_cost"] = True
    grid = al.BidGrid(floor=floor, cap=cap, tick=tick)
    return al.Market(demand=demand, plants=plants, bids=grid, rules=rules, period_hours=hours)


@st.composite
def with_slice_options(draw, base):
    """Add a thickness, a Dutch clock, demand bids or adders."""
    found = draw(base)
    options = {"thickness": draw(st.sampled_from([None, None, 2, Fraction(3, 2)]))}
    level = st.sampled_from([0, 1, 2])
    if found.rules.ties in ("random", "pro-rata"):  # Each further slice multiplies the subgames.
        options, level = {}, st.sampled_from([0, min(found.demand)])
    if draw(st.booleans()):
        options["demand_bids"] = [{"above": draw(level), "price": draw(_thirds(0, 4))}]
    if draw(st.booleans()):
        options["dutch"] = True
    elif found.rules.pricing != "uniform":
        plant = draw(st.sampled_from(found.names))
        amount = draw(st.integers(1, 3)) * found.bids.tick
        options["adders"] = [{"plant": plant, "above": draw(level), "amount": amount}]
    return replace(found, horizontal=options)


@st.composite
def bids_for(draw, found, auction):
    """Legal bids in the form of a witness."""
    grid = found.bids
    levels = sorted({load for load in found.demand if load})
    weights = {
        "dsc": [1],
        "hsc": [1] * len(found.demand),
        "horizontal": [
            found.period_hours * sum(load >= level for load in found.demand) for level in levels
        ],
    }[auction]

    def choices(plant, weight):
        offers = [grid.bid(step) for step in range(grid.top + 1)]
        legal = [b for b in offers if found.rules.below_cost or b >= plant.variable_cost * weight]
        return st.sampled_from(legal + [None] * found.rules.withdrawal)

    return {p.name: [draw(choices(p, weight)) for weight in weights] for p in found.plants}
