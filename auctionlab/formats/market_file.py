"""The market file: TOML whose keys are the fields of `Market`."""

import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from auctionlab.errors import InputError
from auctionlab.formats.files import PathLike, naming, read_text, refuse_excess, write_whole
from auctionlab.limits import MAX_PERIODS, MAX_PLANTS, MAX_TOML_BYTES
from auctionlab.market.fields import table
from auctionlab.market.keys import market_text
from auctionlab.market.model import Market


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


def load_market(path: PathLike, *, floor: Any = None, cap: Any = None, tick: Any = None) -> Market:
    """Read a market file. Numbers are exact: 0.1 is 1/10, and "1/3" is allowed.

    `floor`, `cap` and `tick` override the file's bid grid.
    """
    keys = read_toml(path)
    grid = {k: v for k, v in {"floor": floor, "cap": cap, "tick": tick}.items() if v is not None}
    if grid and isinstance(in_file := keys.get("bids", {}), dict):
        keys["bids"] = in_file | grid
    with naming(path):
        if isinstance(keys.get("demand"), dict):
            from auctionlab.formats.columns import Column

            keys["demand"] = table(Column)(keys["demand"], "demand").read(Path(path).parent).values
        if isinstance(keys.get("plants"), dict):
            from auctionlab.formats.columns import PlantTable

            keys["plants"] = table(PlantTable)(keys["plants"], "plants").read(Path(path).parent)
        return table(Market)(keys, "")


def save_market(market: Market, path: PathLike) -> None:
    """Write a market file that `load_market` reads back unchanged."""
    write_whole(path, market_text(market))
