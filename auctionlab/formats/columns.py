"""Load, prices and plants from tables."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from auctionlab.errors import InputError, unknown
from auctionlab.formats.cells import Cell, numbers
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.tables import Table, places_of, read_table
from auctionlab.formats.timestamps import Timeline, timeline
from auctionlab.limits import MAX_PLANTS
from auctionlab.market.fields import flag, label, list_of, one_of, optional, store
from auctionlab.market.model import Plant

_PLANT_KEYS = [field.name for field in fields(Plant)]
# A blank here is more likely a merged cell or a slip than a wish for the default.
_NEVER_BLANK = ("name", "owner", "capacity", "startup_cost", "variable_cost")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Series(NamedTuple):
    """`days` has the number of periods of each day, if the table tells."""

    values: tuple[Fraction, ...]
    days: tuple[int, ...] | None


@dataclass(frozen=True, kw_only=True)
class _Source:
    """`decimal` is needed only where the numbers leave it open, as 1,234 does."""

    file: str
    sheet: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        store(self, file=label, sheet=optional(label), decimal=optional(one_of(".", ",")))


def _refuse_gaps(cells: list[Cell]) -> list[Cell]:
    for cell in cells:
        if not cell.text:
            raise InputError(f"{cell.place}: there is a gap; this cell needs a value")
    return cells


@dataclass(frozen=True, kw_only=True)
class Column(_Source):
    column: str
    timestamps: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, column=label, timestamps=flag)

    def read(self, folder: PathLike = ".") -> Series:
        with naming(path := Path(folder, self.file)):
            table = read_table(path, self.column, self.sheet)
            place = table.place(self.column)
            cells = _refuse_gaps(table.column(place))
            values = numbers(cells, self.decimal, comma_separated=table.comma_separated)
            backwards, days = timeline(table, place) if self.timestamps else Timeline()
            return Series(values[::-1] if backwards else values, days)


def read_column(
    path: PathLike,
    column: str,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    timestamps: bool = True,
) -> tuple[Fraction, ...]:
    """The exact numbers under a heading of a CSV file or an .xlsx workbook, in time order.

    A gap or an ambiguous number is an error. So is a missing or repeated time, unless
    `timestamps` is false.
    """
    return (
        Column(file=str(path), column=column, decimal=decimal, sheet=sheet, timestamps=timestamps)
        .read()
        .values
    )


def _renamings(value: Any, field: str) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(f'{field}: expected a table such as {{ capacity = "MW" }}')
    return {
        one_of(*_PLANT_KEYS)(key, field): label(name, f"{field}.{key}")
        for key, name in value.items()
    }


@dataclass(frozen=True, kw_only=True)
class PlantTable(_Source):
    """A row per plant. `columns` gives headings that differ from the keys, and `ignore` the rest."""

    columns: Any = None
    ignore: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, columns=optional(_renamings), ignore=list_of(label))

    def read(self, folder: PathLike) -> list[Plant]:
        headings = {key: key for key in _PLANT_KEYS} | (self.columns or {})
        with naming(path := Path(folder, self.file)):
            table = read_table(path, headings["name"], self.sheet)
            if len(table.rows) > MAX_PLANTS:
                raise InputError(f"a market may have at most {MAX_PLANTS:,} plants")
            columns = {
                key: table.column(place) for key, place in self._places(table, headings).items()
            }
            for key in _NEVER_BLANK:
                _refuse_gaps(columns.get(key, []))
            amounts = [
                cell
                for key, cells in columns.items()
                if key not in ("name", "owner", "initially_on")
                for cell in cells
                if cell.text
            ]
            values = dict(
                zip(
                    amounts,
                    numbers(amounts, self.decimal, comma_separated=table.comma_separated),
                    strict=True,
                )
            )
            return [
                _plant(dict(zip(columns, row, strict=True)), values)
                for row in zip(*columns.values(), strict=True)
            ]

    def _places(self, table: Table, headings: Mapping[str, str]) -> dict[str, int]:
        ignored = {place for heading in self.ignore for place in places_of(heading, table.headings)}
        places = {
            key: table.place(heading)
            for key, heading in headings.items()
            if key == "name"
            or key in (self.columns or ())
            or set(places_of(heading, table.headings)) - ignored
        }
        for place, heading in enumerate(table.headings):
            if heading and place not in ignored and place not in places.values():
                raise InputError(
                    unknown("column", heading, _PLANT_KEYS)
                    + " (name it under columns, or list it under ignore)"
                )
        return places


def _plant(row: Mapping[str, Cell], values: Mapping[Cell, Fraction]) -> Plant:
    if (name := row["name"]).text.casefold() in ("total", "sum"):
        raise InputError(
            f"{name.place}: {name.text!r} looks like a row of totals; remove it, or rename the plant"
        )
    keys: dict[str, Any] = {
        key: values.get(cell, cell.text) for key, cell in row.items() if cell.text
    }
    if "initially_on" in keys:
        keys["initially_on"] = _FLAGS.get(keys["initially_on"].casefold(), keys["initially_on"])
    try:
        return Plant(**keys)
    except InputError as error:
        key, _, cause = str(error).partition(": ")
        raise InputError(f"{row.get(key, name).place}: {cause}") from None
