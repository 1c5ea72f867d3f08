"""The tables and the MATPOWER case that a market file names, put in the place of their names.

Their readers are imported only if the file names one, so that commands start quickly.
"""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from auctionlab.errors import InputError, notices
from auctionlab.exact import as_typed, positive
from auctionlab.market.fields import is_list, table
from auctionlab.market.keys import market_keys
from auctionlab.market.variants import override

if TYPE_CHECKING:
    from auctionlab.formats.columns import Series

Keys = dict[str, Any]


def read_linked_files(keys: Keys, settings: Keys, folder: Path) -> "Series | None":
    """This changes the keys, and uses up the settings that are about those files.

    Return a series of the demand or of a load, if one came from a table.
    """
    if "matpower" in keys:
        _read_case(keys, settings, folder)
    series = None
    for name in ("demand", "lines", "loads", "plants"):
        if name in settings or isinstance(keys.get(name), dict):
            series = _read_table(keys, name, settings, folder) or series
    return _read_demands_of_loads(keys, settings, folder) or series


def _source(kind: Any, keys: Keys, name: str, settings: Keys) -> Any:
    """The description of a file, with its settings applied; None if they replace it by values."""
    described = [f"{name}.{field.name}" for field in fields(kind)]
    own = [key for key in settings if key == name or ".".join(key.split(".")[:2]) in described]
    if isinstance(keys.get(name), dict) and any(key.startswith(f"{name}.where.") for key in own):
        keys[name].setdefault("where", {})
    override(keys, {key: settings.pop(key) for key in sorted(own, key=len)})
    return table(kind)(keys[name], name) if isinstance(keys[name], dict) else None


def _read_case(keys: Keys, settings: Keys, folder: Path) -> None:
    """What the market file has itself takes the place of what the case has."""
    from auctionlab.formats.matpower import MatpowerCase

    if not (case := _source(MatpowerCase, keys, "matpower", settings)):
        raise InputError('matpower: expected a table such as { file = "case30.m" }')
    del keys["matpower"]
    for key, value in case.keys(folder).items():
        own = keys.setdefault(key, value)
        if isinstance(value, dict) and isinstance(own, dict):
            keys[key] = value | own


def _read_table(keys: Keys, name: str, settings: Keys, folder: Path) -> "Series | None":
    from auctionlab.formats.bus_loads import LoadTable
    from auctionlab.formats.columns import Column
    from auctionlab.formats.rows import LineTable, PlantTable

    kind = {"demand": Column, "lines": LineTable, "loads": LoadTable, "plants": PlantTable}[name]
    source, series = _source(kind, keys, name, settings), None
    if isinstance(source, LoadTable):
        loads, series = source.loads(folder, _buses(keys.get("lines")))
        keys[name] = market_keys(tuple(loads))
    elif isinstance(source, Column):
        keys[name] = list((series := source.read(folder)).values)
    elif isinstance(source, PlantTable):
        keys[name] = market_keys(tuple(source.read(folder, on_network="loads" in keys)))
    elif source:
        keys[name] = market_keys(tuple(source.read(folder)))
    if series:
        _take_period_hours(keys, settings, source.file, series)
    return series


def _buses(lines: Any) -> list[str]:
    """Before the lines are checked."""
    tables = [line for line in lines if isinstance(line, dict)] if is_list(lines) else []
    return list(dict.fromkeys(str(line.get(end)) for line in tables for end in ("from", "to")))


def _read_demands_of_loads(keys: Keys, settings: Keys, folder: Path) -> "Series | None":
    first = None
    for number, load in enumerate(keys["loads"] if is_list(keys.get("loads")) else (), 1):
        if isinstance(load, dict) and isinstance(load.get("demand"), dict):
            from auctionlab.formats.columns import Column

            source = table(Column)(load["demand"], field := f"loads[{number}].demand")
            load["demand"] = list((series := source.read(folder)).values)
            if not series.begins_with(first := first or series):
                raise InputError(f"{field}: its table begins at another time than the first load's")
            _take_period_hours(keys, settings, source.file, series)
    return first


def _take_period_hours(keys: Keys, settings: Keys, file: str, series: "Series") -> None:
    hours, given = series.period_hours, settings.get("period_hours", keys.get("period_hours"))
    if hours and given is None and hours != 1:
        keys["period_hours"] = hours
        notices.info(f"{file}: by its times, period_hours is {as_typed(hours)}")
    elif hours and given is not None and positive(given, "period_hours") != hours:
        notices.warning(
            f"{file}: its rows are {as_typed(hours)} hours apart, but period_hours is {given}"
        )
