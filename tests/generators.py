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


INGREDIENTS = ("price takers", "buyers", "contracts", "scenarios")


@st.composite
def enriched(draw, base, ingredients=INGREDIENTS):
    """Add one or more of these. Offers and values lie on the grid, off it, below it and at the cap."""
    found = draw(base)
    grid, periods, plants = found.bids, len(found.demand), list(found.plants)
    chosen, keys = draw(st.sets(st.sampled_from(ingredients), min_size=1)), {}
    prices = _thirds(int(grid.floor) - 1, int(grid.cap) + 1) | st.just(grid.cap)
    sizes = st.sampled_from([1, 2, 3, Fraction(1, 2), 0])
    by_period = st.lists(sizes, min_size=periods, max_size=periods)
    if "price takers" in chosen:
        for number in range(draw(st.integers(1, 1 if found.rules.ties == "random" else 4))):
            taker = al.Plant(
                f"t{number}",
                owner=draw(st.sampled_from(["", "", plants[0].owner, "fringe"])),
                capacity=draw(sizes),
                startup_cost=draw(st.sampled_from([0, 0, 1])),
                variable_cost=draw(prices),
                offer=draw(st.just("cost") | prices),
            )
            plants.insert(draw(st.integers(0, len(plants))), taker)
    if "buyers" in chosen:
        values = draw(st.lists(prices, min_size=1, max_size=2))
        keys["buyers"] = [
            al.Buyer(f"buyer{k}", min(value, grid.cap), draw(sizes | by_period))
            for k, value in enumerate(values)
        ]
    if "contracts" in chosen:
        owners = draw(st.lists(st.sampled_from([p.owner for p in plants]), min_size=1, max_size=2))
        quantities = sizes | by_period | st.just(-1)
        keys["contracts"] = [al.Contract(owner, draw(quantities), draw(prices)) for owner in owners]
        if found.rules.pricing in ("pay-as-bid", "vickrey"):
            found = found.with_rules(pricing=None)
    if "scenarios" in chosen:
        weights = draw(st.lists(st.integers(1, 3), min_size=2, max_size=3))
        available = st.dictionaries(st.sampled_from([p.name for p in plants]), sizes, max_size=2)
        keys["scenarios"] = [
            al.Scenario(
                Fraction(weight, sum(weights)), draw(by_period) if k else None, draw(available)
            )
            for k, weight in enumerate(weights)
        ]
    return replace(found, plants=plants, **keys)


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
        if plant.offer is not None:
            return st.just(plant.fixed_bid * weight)
        offers = [grid.bid(step) for step in range(grid.top + 1)]
        legal = [b for b in offers if found.rules.below_cost or b >= plant.variable_cost * weight]
        return st.sampled_from(legal + [None] * found.rules.withdrawal)

    return {p.name: [draw(choices(p, weight)) for weight in weights] for p in found.plants}
