"""The tables of a network, and how they must fit the market.

A *bus* is a place at which power is produced or used, and a *line* joins two of them.
"""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING, Any

from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact, non_negative, total
from auctionlab.market.fields import label, list_of, optional, store

_NAMED_IN_A_MESSAGE = 5


def bus_name(value: Any, field: str) -> str:
    """Power systems number their buses, so a whole number is a name too."""
    is_number = isinstance(value, Integral | Fraction) and not isinstance(value, bool)
    name = str(value) if is_number and value.denominator == 1 else label(value, field)
    # Two ways to encode one accent must not make two buses.
    return unicodedata.normalize("NFC", name)


@dataclass(frozen=True)
class Line:
    """Power divides among paths in inverse proportion to their `reactance`. The `limit` holds in
    both directions, and None is no limit. The key ``from`` is `from_` in Python."""

    from_: str
    to: str
    reactance: Fraction
    limit: Fraction | None = None

    if TYPE_CHECKING:  # The constructors take more kinds of value than the fields hold.

        def __init__(self, from_: Any, to: Any, reactance: Any, limit: Any = None) -> None: ...

    def __post_init__(self) -> None:
        store(self, from_=bus_name, to=bus_name, reactance=exact, limit=optional(non_negative))
        if not self.reactance:
            raise InputError("reactance: must not be zero; buses that are so close are one bus")
        if self.from_ == self.to:
            raise InputError(f"to: a line joins two buses, and both its ends are {self.to!r}")


@dataclass(frozen=True)
class Load:
    """The demand at one bus, in each period."""

    bus: str
    demand: tuple[Fraction, ...]

    if TYPE_CHECKING:

        def __init__(self, bus: Any, demand: Any) -> None: ...

    def __post_init__(self) -> None:
        store(self, bus=bus_name, demand=list_of(non_negative))


class Summed(tuple[Fraction, ...]):
    """A market's demand that was not given, but is the sum of its loads."""

    @classmethod
    def of(cls, loads: Iterable[Load]) -> "Summed":
        return cls(map(total, zip(*(load.demand for load in loads), strict=True)))


def with_other_loads(own: Sequence[Load], others: Sequence[Load]) -> tuple[Load, ...]:
    """The `others` replace a market's `own` loads at their buses."""
    replaced = {load.bus for load in others}
    return *(load for load in own if load.bus not in replaced), *others


def buses_of(lines: Sequence[Line], loads: Sequence[Load]) -> tuple[str, ...]:
    """In order of first appearance, or if all are numbers, of those. Without lines there is one at most."""
    ends = [bus for line in lines for bus in (line.from_, line.to)]
    buses = list(dict.fromkeys(ends or [load.bus for load in loads[:1]]))
    if all(bus.isdecimal() for bus in buses):
        buses.sort(key=lambda bus: (len(bus), bus))
    return tuple(buses)


def check_load_periods(loads: Mapping[str, Load]) -> None:
    """Each load is given by its key."""
    first_key, first = next(iter(loads.items()))
    for key, load in loads.items():
        if len(load.demand) != len(first.demand):
            raise InputError(
                f"{key}.demand: expected one number for each period, and {first_key} has "
                f"{len(first.demand):,}; got {len(load.demand):,}"
            )


def check_buses(lines: Sequence[Line], buses: Sequence[str], at: Mapping[str, str | None]) -> None:
    """`at` has the bus of each plant, buyer and load, by its key."""
    known = set(buses)
    for key, bus in at.items():
        if bus is not None and not buses:
            raise InputError(
                f"{key}.bus: a network needs loads in place of demand, each at its bus"
            )
        if bus is None and buses:
            raise InputError(f"{key}.bus: this key is missing, and a network needs it")
        if bus is not None and bus not in known:
            raise InputError(f"{key}.bus: no line reaches it: {unknown('bus', bus, buses):.300}")
    if island := _cut_off(lines, buses):
        names = ", ".join(island[:_NAMED_IN_A_MESSAGE]) + ", ..." * (
            len(island) > _NAMED_IN_A_MESSAGE
        )
        raise InputError(f"lines: there is an island; no path leads from {buses[0]} to {names}")


def _cut_off(lines: Sequence[Line], buses: Sequence[str]) -> list[str]:
    """The buses that no path joins to the first."""
    neighbours: dict[str, list[str]] = {bus: [] for bus in buses}
    for line in lines:
        neighbours[line.from_].append(line.to)
        neighbours[line.to].append(line.from_)
    reached, waiting = set(buses[:1]), list(buses[:1])
    while waiting:
        new = set(neighbours[waiting.pop()]) - reached
        reached |= new
        waiting += new
    return [bus for bus in buses if bus not in reached]
