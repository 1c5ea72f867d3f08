"""The market file: TOML whose keys are the fields of `Market`."""

import json
import tomllib
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from auctionlab.errors import InputError
from auctionlab.formats.files import PathLike, naming, read_text, refuse_excess, write_whole
from auctionlab.formats.linked_files import read_linked_files
from auctionlab.limits import MAX_PERIODS, MAX_PLANTS, MAX_TOML_BYTES
from auctionlab.market.keys import market_text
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
    """Read a market file, or a MATPOWER case whose name ends in ``.m``.

    Numbers are exact: 0.1 is 1/10, and "1/3" is allowed.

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
    keys = file_keys(path)
    with naming(path):
        if not isinstance(set, Mapping | None):
            raise InputError(f"set: expected each key with its value, got {set!r:.60}")
        settings = dict(set or {})
        for name, value in grid.items():
            if value is not None:
                if f"bids.{name}" in settings:
                    raise InputError(f"set: bids.{name} is given twice, here and as {name}")
                settings[f"bids.{name}"] = value
        load = read_linked_files(keys, settings, Path(path).parent)
        market = market_from(override(keys, settings))
        return MarketFile(market, "period_hours" in keys or bool(load and load.period_hours), load)


def file_keys(path: PathLike) -> dict[str, Any]:
    """A MATPOWER case is read as a market file that only names it."""
    if Path(path).suffix.lower() == ".m":
        return {"matpower": {"file": Path(path).name}}
    try:
        return read_toml(path)
    except InputError:
        if Path(path).suffix.lower() not in (".csv", ".xlsx") or not Path(path).is_file():
            raise
    name = json.dumps(Path(path).name, ensure_ascii=False)
    raise InputError(
        f"{path}: this is a table, and no market file. Write a small .toml file that names it, with "
        f'lines such as plants = {{ file = {name} }}, demand = {{ file = {name}, column = "load" }} '
        "and bids = { floor = 0, cap = 500, tick = 0.01 }"
    )


def save_market(market: Market, path: PathLike) -> None:
    """Write a market file that `load_market` reads back unchanged."""
    write_whole(path, market_text(market))
