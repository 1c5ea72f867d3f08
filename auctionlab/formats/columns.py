"""Load and prices from a column of a table."""

import gc
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from auctionlab.errors import InputError, notices
from auctionlab.exact import Exact
from auctionlab.formats.files import PathLike, naming, text_encoding
from auctionlab.formats.tables import omie_prices
from auctionlab.formats.tables.across import doubts_across, hours_in, unfolded
from auctionlab.formats.tables.cells import Cell, numbers
from auctionlab.formats.tables.reading import read_table
from auctionlab.formats.tables.sequence import Timeline
from auctionlab.formats.tables.stamps import DAY, LONG_DAY
from auctionlab.formats.tables.table import Table, places_of, without_unit
from auctionlab.formats.tables.timeline import gap, timeline
from auctionlab.market.fields import flag, label, one_of, optional, store
from auctionlab.market.variants import as_text

# How operators write that a row has no value.
_NO_VALUE = {"", "-", "n/e"}


class Series(NamedTuple):
    """`days` has the number of periods of each day, and `period_hours` their length, if the table
    tells. `start` is as in `Timeline`."""

    values: tuple[Fraction, ...]
    days: tuple[int, ...] | None
    period_hours: Fraction | None
    start: tuple[int | None, Exact] | None = None

    def begins_with(self, other: "Series") -> bool:
        """As far as the two tables tell."""
        if not (self.start and other.start):
            return True
        (day, minutes), (other_day, other_minutes) = self.start, other.start
        if day is None or other_day is None:
            return not (minutes - other_minutes) % DAY
        return day * DAY + minutes == other_day * DAY + other_minutes


def _selection(value: Any, field: str) -> dict[str, str]:
    if not isinstance(value, Mapping) or any(isinstance(v, list | dict) for v in value.values()):
        raise InputError(f'{field}: expected a value for each heading, as in {{ zone = "NORTH" }}')
    return {label(heading, field): as_text(wanted) for heading, wanted in value.items()}


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector would go over a large table's rows again and again, and free nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@dataclass(frozen=True, kw_only=True)
class Source:
    """`decimal` is needed only where the numbers leave it open, as 1,234 does."""

    file: str
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Any = None

    def __post_init__(self) -> None:
        store(self, file=label, sheet=optional(label), decimal=optional(one_of(".", ",")))
        store(self, encoding=optional(text_encoding), where=optional(_selection))

    def _table(self, path: Path, heading: str | None, *, series: bool) -> Table:
        table = read_table(path, heading, sheet=self.sheet, encoding=self.encoding, series=series)
        return table.where(self.where or {})

    def _numbers(
        self, table: Table, cells: Sequence[Cell], locate: Callable[[int], str]
    ) -> list[Fraction]:
        decimal = self.decimal or table.decimal
        return numbers(cells, locate, decimal, comma_separated=table.comma_separated)


@dataclass(frozen=True, kw_only=True)
class Column(Source):
    """With the hours across the page, `column` is the label of a row, and may be left out."""

    column: str | None = None
    timestamps: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, column=optional(label), timestamps=flag)

    def read(self, folder: PathLike = ".") -> Series:
        with naming(path := Path(folder, self.file)), _without_garbage_collection():
            table, place = self._values(self._table(path, self.column, series=True))
            return self._series(path, table, [place])[0]

    def _series(self, path: Path, table: Table, places: Sequence[int]) -> list[Series]:
        """Of these columns, all in the order of time."""
        place = places[0]
        blanks = {row for row, text in enumerate(table.texts(place)) if text in _NO_VALUE}
        if self.timestamps:
            order = timeline(table, place, blanks)
        elif blanks:
            raise gap(table, min(blanks), place)
        else:
            order = Timeline(range(len(table.rows)))
        count = len(order.rows)
        kept = [cells[row] for cells in map(table.cells, places) for row in order.rows]
        values = self._numbers(
            table, kept, lambda k: table.locate(order.rows[k % count], places[k // count])
        )
        if blanks:
            notices.info(f"{path}: the hour that the clocks skip has no values, and is left out")
        for note in (*order.notes, *_doubts_on_length(table, order)):
            notices.warning(f"{path}: {note}")
        if order.period_hours not in (None, 1) and re.search(
            r"(?<!/)\b[kMG]Wh\b", table.headings[place]
        ):
            notices.warning(
                f"{path}: its heading names energy, but a load is power; no unit is converted"
            )
        return [
            Series(
                tuple(values[start : start + count]), order.days, order.period_hours, order.start
            )
            for start in range(0, len(values), count)
        ]

    def _values(self, table: Table) -> tuple[Table, int]:
        if hours_in(table.headings) and not places_of(self.column or "\0", table.headings):
            whole = unfolded(table, self.column)
            for doubt in doubts_across(table, self.column):
                notices.warning(f"{self.file}: {doubt}")
            return whole, len(whole.headings) - 1
        areas = {
            name: table.texts(k) for k, name in enumerate(table.headings) if name in ("ES", "PT")
        }
        own = self.column and places_of(self.column, table.headings)
        return table, table.place(
            (self.column if own else omie_prices.one_area(self.column, areas)) or ""
        )


def _doubts_on_length(table: Table, order: Timeline) -> list[str]:
    settlement = any(without_unit(heading) == "settlementperiod" for heading in table.headings)
    if order.period_hours or not order.days or (max(order.days) <= LONG_DAY and not settlement):
        return []
    return ["it does not tell how long a period is; unless period_hours is set, each is an hour"]


def read_column(
    path: PathLike,
    column: str,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    timestamps: bool = True,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> tuple[Fraction, ...]:
    """The exact numbers under a heading of a CSV file or an .xlsx workbook, in time order.

    A gap or an ambiguous number is an error. So is a missing or repeated time, unless
    `timestamps` is false. `where` picks rows, as in ``{"zone": "NORTH"}``.
    """
    keys: dict[str, Any] = {
        "decimal": decimal,
        "sheet": sheet,
        "encoding": encoding,
        "where": where,
    }
    series = Column(file=str(path), column=column, timestamps=timestamps, **keys).read()
    if series.period_hours not in (None, 1):
        notices.warning(f"{path}: its market needs period_hours = {series.period_hours}")
    return series.values
