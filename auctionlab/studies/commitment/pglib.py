"""The JSON format of PGLib-UC."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact, non_negative
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.json_files import read_json
from auctionlab.formats.market_file import load_market
from auctionlab.market.fields import Reader, list_of
from auctionlab.market.model import Market
from auctionlab.studies.commitment.case import Case, Ramps, Renewable, Status, Unit, refuse_concave

_CURVE_END_TOLERANCE = Fraction(1, 10**6)


@dataclass
class _Record:
    """Reads a JSON object's keys, and refuses any that is left unread."""

    keys: Any
    place: str

    def __post_init__(self) -> None:
        if not isinstance(self.keys, Mapping):
            raise InputError(f"{self.place or 'the file'}: expected a JSON object")
        self._read = ["name"]

    def __call__(self, key: str, read: Reader = non_negative, default: Any = None) -> Any:
        self._read.append(key)
        if key not in self.keys and default is None:
            raise InputError(f"{self.place}{key}: this key is missing")
        return read(self.keys.get(key, default), f"{self.place}{key}")

    def close(self) -> None:
        for key in self.keys.keys() - set(self._read):
            raise InputError(f"{self.place}{key}: {unknown('key', key, self._read)}")


def _whole(value: Any, field: str) -> int:
    if (number := non_negative(value, field)).denominator != 1:
        raise InputError(f"{field}: expected a whole number")
    return int(number)


def _points(first: str, read: Reader) -> Reader:
    def point(keys: Any, field: str) -> tuple[Any, Fraction]:
        record = _Record(keys, f"{field}.")
        found = record(first, read), record("cost", exact)
        record.close()
        return found

    def points(values: Any, field: str) -> Any:
        found = list_of(point)(values, field)
        if not found or any(later[0] <= earlier[0] for earlier, later in pairwise(found)):
            raise InputError(f"{field}: expected one or more points, with {first} rising")
        return found

    return points


def _unit(name: str, keys: Any) -> Unit:
    get = _Record(keys, f"thermal_generators.{name}.")
    low, high, curve = (
        get("power_output_minimum"),
        get("power_output_maximum"),
        get("piecewise_production", _points("mw", non_negative)),
    )
    if max(abs(curve[0][0] - low), abs(curve[-1][0] - high)) > _CURVE_END_TOLERANCE:
        raise InputError(
            f"{get.place}piecewise_production: it must run from the minimum output to the maximum"
        )
    outputs = [low, *(mw for mw, _ in curve[1:-1]), high]
    blocks = tuple(
        (top - bottom, (b[1] - a[1]) / (b[0] - a[0]))
        for (bottom, top), (a, b) in zip(pairwise(outputs), pairwise(curve), strict=False)
    )
    refuse_concave(f"{get.place}piecewise_production", blocks)
    startups = get("startup", _points("lag", _whole))
    if any(colder[1] < hotter[1] for hotter, colder in pairwise(startups)):
        raise InputError(f"{get.place}startup: a colder start must not cost less")
    on, hours_on, hours_off = (
        bool(get("unit_on_t0", _whole)),
        get("time_up_t0", _whole),
        get("time_down_t0", _whole),
    )
    unit = Unit(
        name=name,
        minimum=low,
        base_cost=curve[0][1],
        blocks=blocks,
        startups=startups,
        min_up=max(1, get("time_up_minimum", _whole)),
        min_down=max(1, get("time_down_minimum", _whole)),
        initial=Status(on, max(1, hours_on if on else hours_off)),
        initial_output=get("power_output_t0") * on,
        must_run=bool(get("must_run", _whole)),
        ramps=Ramps(*(get(f"ramp_{kind}_limit") for kind in ("up", "down", "startup", "shutdown"))),
    )
    get.close()
    return unit


def load_case(path: PathLike, *, set: Mapping[str, Any] | None = None) -> Case | Market:
    """Read a PGLib-UC file if the name ends in .json, and otherwise a market file."""
    if Path(path).suffix.lower() != ".json":
        return load_market(path, set=set)
    if set:
        raise InputError(
            f"{path}: set: only a market file's keys can be set, not a PGLib-UC case's"
        )
    with naming(path):
        get = _Record(read_json(path), "")
        hours = get("time_periods", _whole)

        def series(values: Any, field: str) -> Any:
            if len(found := list_of(non_negative)(values, field)) != hours or not hours:
                raise InputError(
                    f"{field}: expected one value for each of {hours} periods, got {len(found)}"
                )
            return found

        def renewable(name: str, keys: Any) -> Renewable:
            own = _Record(keys, f"renewable_generators.{name}.")
            found = Renewable(
                name, own("power_output_minimum", series), own("power_output_maximum", series)
            )
            if any(low > high for low, high in zip(*found[1:], strict=True)):
                raise InputError(f"{own.place}power_output_minimum: it is above the maximum")
            own.close()
            return found

        demand = get("demand", series)
        thermal, green = (
            get(f"{kind}_generators", _Record, default).keys
            for kind, default in (("thermal", None), ("renewable", {}))
        )
        if not thermal or thermal.keys() & green.keys():
            raise InputError(
                "thermal_generators: give at least one, and no name that a renewable one has"
            )
        case = Case(
            demand,
            tuple(map(_unit, thermal, thermal.values())),
            get("reserves", series, [0] * hours),
            tuple(map(renewable, green, green.values())),
        )
        get.close()
        return case
