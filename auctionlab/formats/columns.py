"""Load, prices and plants from tables."""

import gc
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from auctionlab.errors import InputError, notices, unknown
from auctionlab.exact import Exact, show
from auctionlab.formats.files import PathLike, naming, text_encoding
from auctionlab.formats.tables import omie_prices
from auctionlab.formats.tables.across import doubts_across, hours_in, unfolded
from auctionlab.formats.tables.cells import Cell, numbers
from auctionlab.formats.tables.reading import read_table
from auctionlab.formats.tables.sequence import Timeline
from auctionlab.formats.tables.stamps import DAY, LONG_DAY
from auctionlab.formats.tables.table import Table, places_of, without_unit
from auctionlab.formats.tables.timeline import gap, timeline
from auctionlab.limits import MAX_PLANTS
from auctionlab.market.fields import flag, label, list_of, one_of, optional, store
from auctionlab.market.model import AT_COST, Plant
from auctionlab.market.variants import as_text

_PLANT_KEYS = [field.name for field in fields(Plant)]
_WORDS = ("name", "owner", "initially_on")
# A blank here is more likely a merged cell or a slip than a wish for the default.
_NEVER_BLANK = ("name", "owner", "capacity", "startup_cost", "variable_cost")
# What fleet data calls some of our keys.
_OTHER_WORDS = {
    "owner": "company|firm|participant|operator",
    "capacity": "^(p?max|mw|size|nameplate)",
    "startup_cost": "start.*cost",
    "variable_cost": "marginal|^s?r?mc$|varcost",
}
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# How operators write that a row has no value.
_NO_VALUE = {"", "-", "n/e"}
_OTHERS = "others"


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
class _Source:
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
class Column(_Source):
    """With the hours across the page, `column` is the label of a row, and may be left out."""

    column: str | None = None
    timestamps: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, column=optional(label), timestamps=flag)

    def read(self, folder: PathLike = ".") -> Series:
        with naming(path := Path(folder, self.file)), _without_garbage_collection():
            table, place = self._values(self._table(path, self.column, series=True))
            texts = table.texts(place)
            blanks = {row for row, text in enumerate(texts) if text in _NO_VALUE}
            if self.timestamps:
                order = timeline(table, place, blanks)
            elif blanks:
                raise gap(table, min(blanks), place)
            else:
                order = Timeline(range(len(texts)))
            cells = table.cells(place)
            kept = [cells[row] for row in order.rows]
            values = self._numbers(table, kept, lambda k: table.locate(order.rows[k], place))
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
        return Series(tuple(values), order.days, order.period_hours, order.start)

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


def _renamings(value: Any, field: str) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(f'{field}: expected a table such as {{ capacity = "MW" }}')
    return {
        one_of(*_PLANT_KEYS)(key, field): label(name, f"{field}.{key}")
        for key, name in value.items()
    }


def _ignored(value: Any, field: str) -> Any:
    if isinstance(value, str) and value != _OTHERS:
        raise InputError(f'{field}: expected a list of headings or "{_OTHERS}", got {value!r:.60}')
    return value if value == _OTHERS else list_of(label)(value, field)


@dataclass(frozen=True, kw_only=True)
class PlantTable(_Source):
    """A row per plant. `columns` gives headings that differ from the keys, and `ignore` the rest."""

    columns: Any = None
    ignore: Any = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, columns=optional(_renamings), ignore=_ignored)

    def read(self, folder: PathLike) -> list[Plant]:
        headings = {key: key for key in _PLANT_KEYS} | (self.columns or {})
        with naming(path := Path(folder, self.file)):
            table = self._table(path, headings["name"], series=False)
            if len(table.rows) > MAX_PLANTS:
                raise InputError(f"a market may have at most {MAX_PLANTS:,} plants")
            places = self._places(table, headings, path)
            plants: list[dict[str, Any]] = [{} for _ in table.rows]
            amounts = []
            for key, place in places.items():
                for row, (cell, text) in enumerate(
                    zip(table.cells(place), table.texts(place), strict=True)
                ):
                    if not text and key in _NEVER_BLANK:
                        raise gap(table, row, place)
                    if text and (key in _WORDS or (key, text.casefold()) == ("offer", AT_COST)):
                        plants[row][key] = text
                    elif text:
                        amounts.append((row, key, cell))

            def locate(k: int) -> str:
                return table.locate(amounts[k][0], places[amounts[k][1]])

            values = self._numbers(table, [cell for *_, cell in amounts], locate)
            for (row, key, _), value in zip(amounts, values, strict=True):
                plants[row][key] = value
            _round_minimum_times(plants, path)
            return [_plant(table, row, keys, places) for row, keys in enumerate(plants)]

    def _places(self, table: Table, headings: Mapping[str, str], path: Path) -> dict[str, int]:
        listed = () if self.ignore == _OTHERS else self.ignore
        ignored = {place for heading in listed for place in places_of(heading, table.headings)}
        places = {
            key: table.place(heading)
            for key, heading in headings.items()
            if key == "name"
            or key in (self.columns or ())
            or set(places_of(heading, table.headings)) - ignored
        }
        filters = {table.place(heading) for heading in self.where or ()}
        # Fleet data often has a column of this name, which must not turn plants into price takers.
        if "offer" in places and "offer" not in (self.columns or ()):
            offer = places.pop("offer")
            if self.ignore != _OTHERS and offer not in {*places.values(), *filters}:
                places["offer"] = offer
        known = ignored | {*places.values()} | filters
        unused = [key for key in _PLANT_KEYS if key not in places]
        for heading in (h for place, h in enumerate(table.headings) if h and place not in known):
            if self.ignore != _OTHERS:
                raise InputError(
                    f"{unknown('column', heading, _PLANT_KEYS)} (name it under columns, list it "
                    f'under ignore, or skip all such with ignore = "{_OTHERS}")'
                )
            word = without_unit(heading)
            alike = [key for key in unused if re.search(_OTHER_WORDS.get(key, key), word)]
            for key in get_close_matches(word, unused, n=1, cutoff=0.8) or alike[:1]:
                notices.warning(
                    f"{path}: the column {heading!r} is ignored; was it meant for {key}?"
                )
        if self.ignore == _OTHERS and not any(key.endswith("_cost") for key in places):
            notices.warning(f"{path}: no column gives a cost, so all costs are 0")
        return places


def _round_minimum_times(plants: Sequence[dict[str, Any]], path: Path) -> None:
    """Fleet data has 0 for no minimum, and hours that need not be whole."""
    for key in ("min_up", "min_down"):
        uneven = [keys for keys in plants if keys.get(key, 0) > 0 and keys[key].denominator > 1]
        if uneven:
            first = uneven[0]
            others = f", as are {len(uneven) - 1:,} more" * (len(uneven) > 1)
            notices.warning(
                f"{path}: {key} of {first['name']} is rounded up from {show(first[key])} to "
                f"{math.ceil(first[key])} periods{others}"
            )
        for keys in plants:
            if keys.get(key, -1) >= 0:
                keys[key] = max(1, math.ceil(keys[key]))


def _plant(table: Table, row: int, keys: dict[str, Any], places: Mapping[str, int]) -> Plant:
    if keys["name"].casefold() in ("total", "sum"):
        raise InputError(
            f"{table.locate(row, places['name'])}: {keys['name']!r} looks like a row of totals; "
            "remove it, or rename the plant"
        )
    if "initially_on" in keys:
        keys["initially_on"] = _FLAGS.get(keys["initially_on"].casefold(), keys["initially_on"])
    try:
        return Plant(**keys)
    except InputError as error:
        key, _, cause = str(error).partition(": ")
        raise InputError(f"{table.locate(row, places.get(key, places['name']))}: {cause}") from None
