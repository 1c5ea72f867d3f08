"""Hypothesis strategies for markets."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from auctionlab.errors import InputError
from auctionlab.exact import exact
from auctionlab.market.model import BidGrid, Market, Plant, read_tick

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
    **keys: Any,
) -> st.SearchStrategy[Market]:
    """Markets with whole-number data in these ranges, which shrink toward the simplest.

    By default they avoid what refutes almost anything: the tick is fine, the cap is above every
    plant's cost for a day, and the load can be served without any one owner. `pivotal` allows a
    load that needs some owner, and `shortages` one above the fleet. Further keys, such as
    ``rules={"ties": "order"}``, go into each market.
    """
    counts, lengths = _between(plants, "plants", 1), _between(periods, "periods", 1)
    data = st.tuples(
        _between(capacity, "capacity", 1),
        _between(startup_cost, "startup_cost", 0),
        _between(variable_cost, "variable_cost", 0),
    )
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
        by_owner = [
            sum(int(p.capacity or 0) for p in fleet if p.owner == plant.owner) for plant in fleet
        ]
        most = sum(int(plant.capacity or 0) for plant in fleet)
        most = 2 * most if shortages else most if pivotal else most - max(by_owner)
        demand = [draw(st.integers(1, most)) for _ in range(draw(lengths))]
        dearest = max(plant.startup_cost + plant.variable_cost * len(demand) for plant in fleet)
        top = exact(cap, "cap") if cap is not None else Fraction(-(-(dearest + 2) // unit)) * unit
        return Market(
            demand=demand, plants=fleet, bids=BidGrid(floor=0, cap=top, tick=tick), **keys
        )

    return market()
