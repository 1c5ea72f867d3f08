"""The market file: TOML whose keys are the fields of `Market`."""

import tomllib
from collections.abc import Mapping
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from auctionlab.errors import InputError, notices
from auctionlab.exact import as_typed, positive
from auctionlab.formats.files import PathLike, naming, read_text, refuse_excess, write_whole
from auctionlab.limits import MAX_PERIODS, MAX_PLANTS, MAX_TOML_BYTES
from auctionlab.market.fields import table
from auctionlab.market.keys import market_keys, market_text
from auctionlab.market.model import Market
from auctionlab.market.symbols import market_from
from auctionlab.market.variants import override

if TYPE_CHECKING:
    from auctionlab.formats.columns import Series


def read_toml(path: PathLike) -> dict[str, Any]:
    text = read_text(path, MAX_TOML_BYTES)
    with naming(path):
        refuse_excess(text)
        if max(text.count(","), text.count("\n")) > 2 * MAX_PERIODS:
            raise InputError(
                f"it has too many values; the limits are {MAX_PERIODS:,} periods and {MAX_PLANTS:,} plants"
            )
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        except (ValueError, InvalidOperation):
            raise InputError("a number in it has too many digits") from None


def load_market(
    path: PathLike,
    *,
    floor: Any = None,
    cap: Any = None,
    tick: Any = None,
    set: Mapping[str, Any] | None = None,
) -> Market:
    """Read a market file. Numbers are exact: 0.1 is 1/10, and "1/3" is allowed.

    `set` overrides any keys, as in ``{"rules.pricing": "pay-as-bid", "plants.B1.capacity": 4}``.
    It also gives symbols values, as in ``{"D": 8}``; while any lacks one, the result is a
    `SymbolicMarket`. `floor`, `cap` and `tick` are short for the keys of the bid grid.
    """
    return read_market_file(path, set, floor=floor, cap=cap, tick=tick).market


class MarketFile(NamedTuple):
    """`load` is the table of the demand, if there is one."""

    market: Market
    states_period_hours: bool
    load: "Series | None"


def read_market_file(path: PathLike, set: Mapping[str, Any] | None, **grid: Any) -> MarketFile:
    keys, load = read_toml(path), None
    with naming(path):
        if not isinstance(set, Mapping | None):
            raise InputError(f"set: expected each key with its value, got {set!r:.60}")
        settings = dict(set or {})
        for name, value in grid.items():
            if value is not None:
                if f"bids.{name}" in settings:
                    raise InputError(f"set: bids.{name} is given twice, here and as {name}")
                settings[f"bids.{name}"] = value
        for name in ("demand", "plants"):
            if name in settings or isinstance(keys.get(name), dict):
                load = _read_table(keys, name, settings, Path(path).parent) or load
        market = market_from(override(keys, settings))
        return MarketFile(market, "period_hours" in keys or bool(load and load.period_hours), load)


def _read_table(
    keys: dict[str, Any], name: str, settings: dict[str, Any], folder: Path
) -> "Series | None":
    """Put a table's content in place of its description, using up the settings of the latter."""
    from auctionlab.formats.columns import Column, PlantTable

    described = [f"{name}.{f.name}" for f in fields(Column if name == "demand" else PlantTable)]
    own = [key for key in settings if key == name or ".".join(key.split(".")[:2]) in described]
    if isinstance(keys.get(name), dict) and any(key.startswith(f"{name}.where.") for key in own):
        keys[name].setdefault("where", {})
    override(keys, {key: settings.pop(key) for key in sorted(own, key=len)})
    if isinstance(keys[name], dict) and name == "demand":
        source = table(Column)(keys[name], name)
        series = source.read(folder)
        keys[name], hours = list(series.values), series.period_hours
        given = settings.get("period_hours", keys.get("period_hours"))
        if hours and given is None and hours != 1:
            keys["period_hours"] = hours
            notices.info(f"{source.file}: by its times, period_hours is {as_typed(hours)}")
        elif hours and given is not None and positive(given, "period_hours") != hours:
            notices.warning(
                f"{source.file}: its rows are {as_typed(hours)} hours apart, but period_hours is {given}"
            )
        return series
    if isinstance(keys[name], dict):
        keys[name] = market_keys(tuple(table(PlantTable)(keys[name], name).read(folder)))
    return None


def save_market(market: Market, path: PathLike) -> None:
    """Write a market file that `load_market` reads back unchanged."""
    write_whole(path, market_text(market))
