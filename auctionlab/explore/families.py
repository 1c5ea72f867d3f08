"""Hypothesis strategies for markets."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

from hypothesis import strategies as st

from auctionlab.errors import InputError
from auctionlab.exact import ONE, ZERO, exact
from auctionlab.market.model import BidGrid, Market, Plant, read_tick
from auctionlab.market.network.dispatch import nodal_dispatch
from auctionlab.market.network_keys import Line, Load

Range = tuple[int, int]


def _between(ends: Any, field: str, least: int) -> st.SearchStrategy[int]:
    low, high = (ends, ends) if isinstance(ends, int) else ends
    if not (isinstance(low, int) and isinstance(high, int) and least <= low <= high):
        raise InputError(
            f"{field}: expected a whole number, or (low, high), from {least} up; got {ends!r}"
        )
    return st.integers(low, high)


def markets(
    *,
    plants: int | Range = (2, 4),
    periods: int | Range = (1, 3),
    capacity: int | Range = (1, 3),
    startup_cost: int | Range = (0, 9),
    variable_cost: int | Range = (0, 9),
    one_plant_per_owner: bool = False,
    pivotal: bool = False,
    shortages: bool = False,
    tick: Any = "0.01",
    cap: Any = None,
    startup_cap: Any = None,
    min_output: int | Range = 0,
    buses: int | Range = 1,
    **keys: Any,
) -> st.SearchStrategy[Market]:
    """Markets with whole-number data in these ranges, which shrink toward the simplest.

    By default they avoid what refutes almost anything: the tick is fine, the cap is above every
    plant's cost for a day, and the load can be served without any one owner. `pivotal` allows a
    load that needs some owner, and `shortages` one above the fleet. Further keys, such as
    ``rules={"ties": "order"}``, go into each market.

    Central commitment needs a `startup_cap`. With several `buses`, plants and loads are spread over
    a connected network, whose lines can carry the load. Behind a line an owner may be pivotal.
    """
    counts, lengths = _between(plants, "plants", 1), _between(periods, "periods", 1)
    data = st.tuples(
        _between(capacity, "capacity", 1),
        _between(startup_cost, "startup_cost", 0),
        _between(variable_cost, "variable_cost", 0),
    )
    minimums, places = _between(min_output, "min_output", 0), _between(buses, "buses", 1)
    tick = read_tick(tick, "tick")
    unit = 1 if isinstance(tick, str) else tick
    if plants in (1, (1, 1)) and not (pivotal or shortages):
        raise InputError("plants: a single plant is always pivotal, so set pivotal=True")

    @st.composite
    def market(draw: st.DrawFn) -> Market:
        fleet = []
        for index in range(max(draw(counts), 1 if pivotal or shortages else 2)):
            # The first two plants have different owners. Later ones shrink toward an owner of their own.
            joins = 0 if one_plant_per_owner or index < 2 else draw(st.integers(0, index))
            fleet.append(Plant(f"P{index + 1}", f"G{joins or index + 1}", *draw(data)))
        if min_output:
            fleet = [
                replace(p, min_output=min(p.capacity or ZERO, Fraction(draw(minimums))))
                for p in fleet
            ]
        by_owner = [
            sum(int(p.capacity or 0) for p in fleet if p.owner == plant.owner) for plant in fleet
        ]
        most = sum(int(plant.capacity or 0) for plant in fleet)
        most = 2 * most if shortages else most if pivotal else most - max(by_owner)
        demand = [draw(st.integers(1, most)) for _ in range(draw(lengths))]
        dearest = max(plant.startup_cost + plant.variable_cost * len(demand) for plant in fleet)
        top = exact(cap, "cap") if cap is not None else Fraction(-(-(dearest + 2) // unit)) * unit
        grid = BidGrid(floor=0, cap=top, tick=tick, startup_cap=startup_cap)
        if buses == 1:
            return Market(demand=demand, plants=fleet, bids=grid, **keys)
        found = Market(bids=grid, **draw(_network(fleet, demand, draw(places))), **keys)
        for _ in range(0 if shortages else max(demand)):
            if _lines_carry_the_load(found):
                break
            wider = [replace(own, limit=(own.limit or ZERO) + 1) for own in found.lines]
            found = replace(found, lines=tuple(wider))
        return found

    return market()


@st.composite
def _network(
    draw: st.DrawFn, fleet: Sequence[Plant], demand: Sequence[int], size: int
) -> dict[str, Any]:
    """A tree, and perhaps one more line that closes a loop."""
    buses = [f"B{number}" for number in range(1, size + 1)]
    ends = [(draw(st.sampled_from(buses[:k])), buses[k]) for k in range(1, size)]
    if others := [pair for pair in combinations(buses, 2) if pair not in ends]:
        ends += draw(st.lists(st.sampled_from(others), max_size=1))
    loads = {bus: [0] * len(demand) for bus in buses}
    for period, load in enumerate(demand):
        for bus in buses[1:]:
            loads[bus][period] = draw(st.integers(0, load))
            load -= loads[bus][period]
        loads[buses[0]][period] = load
    limits = st.integers(1, max(demand)).map(lambda halves: Fraction(halves, 2))
    return {
        "lines": [Line(*pair, draw(st.integers(1, 2)), draw(limits)) for pair in ends],
        "loads": [Load(bus, own) for bus, own in loads.items() if any(own)],
        "plants": [replace(plant, bus=draw(st.sampled_from(buses))) for plant in fleet],
    }


def _lines_carry_the_load(market: Market) -> bool:
    market = replace(market, plants=tuple(replace(p, min_output=ZERO) for p in market.plants))
    bids, periods = [ZERO] * len(market.plants), range(len(market.demand))
    return not any(nodal_dispatch(market, t, bids, ONE, priced=False).unserved for t in periods)
