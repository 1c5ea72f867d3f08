"""Plants, lines and loads from tables that have a row for each."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, ClassVar

from auctionlab.errors import InputError, notices
from auctionlab.exact import show
from auctionlab.formats.columns import Source
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.tables.table import Table, places_of, without_unit
from auctionlab.formats.tables.timeline import gap
from auctionlab.limits import MAX_LINES, MAX_PLANTS
from auctionlab.market.fields import NAME_KEYS, label, list_of, one_of, optional, store, table
from auctionlab.market.model import AT_COST, Plant
from auctionlab.market.network_keys import Line, Load

_WORDS = (*NAME_KEYS, "initially_on")
# A blank here is more likely a merged cell or a slip than a wish for the default.
_NEVER_BLANK = ("owner", "capacity", "startup_cost", "variable_cost")
# What fleet and network data call some of our keys.
_OTHER_WORDS = {
    "owner": "company|firm|participant|operator",
    "capacity": "^(p?max|mw|size|nameplate)",
    "startup_cost": "start.*cost",
    "variable_cost": "marginal|^s?r?mc$|varcost",
    "limit": "^rat(e|ing)|snom|capacity|max",
}
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
OTHERS = "others"
_MOST_NAMED = 8


def read_ignored(value: Any, field: str) -> Any:
    if isinstance(value, str) and value != OTHERS:
        raise InputError(f'{field}: expected a list of headings or "{OTHERS}", got {value!r:.60}')
    return value if value == OTHERS else list_of(label)(value, field)


@dataclass(frozen=True, kw_only=True)
class _Rows(Source):
    """`columns` gives headings that differ from the keys, and `ignore` the rest."""

    # What a row is, the keys that it may have, those that it needs, and the most rows.
    _KIND: ClassVar[str]
    _KEYS: ClassVar[Sequence[str]]
    _NEEDED: ClassVar[Sequence[str]]
    _MOST: ClassVar[int] = MAX_PLANTS

    columns: Any = None
    ignore: Any = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, columns=optional(self._renamings), ignore=read_ignored)

    def _renamings(self, value: Any, field: str) -> dict[str, str]:
        if not isinstance(value, Mapping):
            raise InputError(
                f'{field}: expected each key with its heading, as in {{ capacity = "MW" }}'
            )
        return {
            one_of(*self._KEYS)(key, field): label(name, f"{field}.{key}")
            for key, name in value.items()
        }

    def _read(
        self, path: Path, make: Callable[[dict[str, Any]], Any], if_named: Sequence[str] = ()
    ) -> list[Any]:
        """Where other columns are ignored, so are those of the keys `if_named`, unless they are."""
        headings = {key: key for key in self._KEYS} | (self.columns or {})
        with naming(path):
            found = self._with_header(path, headings)
            if len(found.rows) > self._MOST:
                raise InputError(f"a market may have at most {self._MOST:,} {self._KIND}s")
            places = self._places(found, headings, path, if_named)
            records, made = self._records(found, places), []
            self._tidy(records, places, path)
            for row, keys in enumerate(records):
                try:
                    made.append(make(keys))
                except InputError as error:
                    key, _, cause = str(error).partition(": ")
                    place = places.get(key, places[self._KEYS[0]])
                    raise InputError(f"{found.locate(row, place)}: {cause}") from None
            return made

    def _with_header(self, path: Path, headings: Mapping[str, str]) -> Table:
        first = self._KEYS[0]
        try:
            return self._table(path, headings[first], series=False)
        except InputError as error:
            if headings[first] != first or not str(error).startswith("unknown column"):
                raise
        given = list(filter(None, self._table(path, None, series=False).headings))
        raise InputError(
            f"no column is headed {first!r}; say which holds it, as in columns = "
            f'{{ {first} = "{given[0]:.40}" }}. The headings are {", ".join(given):.300}, and the '
            f"keys are {', '.join(self._KEYS)}"
        )

    def _tidy(
        self, records: Sequence[dict[str, Any]], places: Mapping[str, int], path: Path
    ) -> None:
        """Mend or doubt what such tables often have."""

    def _records(self, found: Table, places: Mapping[str, int]) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = [{} for _ in found.rows]
        amounts = []
        for key, place in places.items():
            for row, (cell, text) in enumerate(
                zip(found.cells(place), found.texts(place), strict=True)
            ):
                if not text and key in (*self._NEEDED, *_NEVER_BLANK):
                    raise gap(found, row, place)
                if text and (key in _WORDS or (key, text.casefold()) == ("offer", AT_COST)):
                    records[row][key] = text
                elif text:
                    amounts.append((row, key, cell))

        def locate(k: int) -> str:
            return found.locate(amounts[k][0], places[amounts[k][1]])

        values = self._numbers(found, [cell for *_, cell in amounts], locate)
        for (row, key, _), value in zip(amounts, values, strict=True):
            records[row][key] = value
        return records

    def _places(
        self, found: Table, headings: Mapping[str, str], path: Path, if_named: Sequence[str]
    ) -> dict[str, int]:
        listed = () if self.ignore == OTHERS else self.ignore
        ignored = {place for heading in listed for place in places_of(heading, found.headings)}
        wanted = [
            key
            for key, heading in headings.items()
            if key in (*self._NEEDED, *(self.columns or ()))
            or (
                set(places_of(heading, found.headings)) - ignored
                and not (key in if_named and self.ignore == OTHERS)
            )
        ]
        places = {key: found.place(headings[key]) for key in wanted}
        filters = {found.place(heading) for heading in self.where or ()}
        for key in if_named:
            if key in places and key not in (self.columns or ()):
                place = places.pop(key)
                if place not in {*places.values(), *filters}:
                    places[key] = place
        known = ignored | {*places.values()} | filters
        unused = [
            key
            for key in self._KEYS
            if key not in places and not (key == "bus" and key in if_named)
        ]
        strange = [h for place, h in enumerate(found.headings) if h and place not in known]
        guesses = {own: guess for own in strange if (guess := _meant_for(own, unused))}
        if strange and self.ignore != OTHERS:
            named = (
                f"unknown column {own!r}"
                + f"; did you mean {guesses.get(own)!r}?" * (own in guesses)
                for own in strange[:_MOST_NAMED]
            )
            raise InputError(
                f"{', '.join(named)} (name each under columns, list it under ignore, or skip all "
                f'such with ignore = "{OTHERS}"). The keys left are {", ".join(unused) or "none"}'
            )
        for heading, key in guesses.items():
            notices.warning(f"{path}: the column {heading!r} is ignored; was it meant for {key}?")
        return places


def _meant_for(heading: str, keys: Sequence[str]) -> str | None:
    word = without_unit(heading)
    alike = [key for key in keys if re.search(_OTHER_WORDS.get(key, key), word)]
    return next(iter(get_close_matches(word, keys, n=1, cutoff=0.8) or alike), None)


class PlantTable(_Rows):
    _KIND, _KEYS, _NEEDED = "plant", [field.name for field in fields(Plant)], ["name"]

    def read(self, folder: PathLike, *, on_network: bool = False) -> list[Plant]:
        # Fleet data often has columns of these names, which mean something else there.
        if_named = ["offer"] if on_network else ["offer", "bus"]
        return self._read(Path(folder, self.file), _plant, if_named)

    def _records(self, found: Table, places: Mapping[str, int]) -> list[dict[str, Any]]:
        # Such a row has empty cells, which would be taken for gaps.
        for row, name in enumerate(found.texts(places["name"])):
            if name.casefold() in ("total", "sum"):
                raise InputError(
                    f"{found.locate(row, places['name'])}: {name!r} looks like a row of totals; "
                    "remove it, or rename the plant"
                )
        return super()._records(found, places)

    def _tidy(
        self, records: Sequence[dict[str, Any]], places: Mapping[str, int], path: Path
    ) -> None:
        if self.ignore == OTHERS and not any(key.endswith("_cost") for key in places):
            notices.warning(f"{path}: no column gives a cost, so all costs are 0")
        _round_minimum_times(records, path)


class LineTable(_Rows):
    _KIND, _KEYS, _MOST = "line", ["from", "to", "reactance", "limit"], MAX_LINES
    _NEEDED = _KEYS[:3]

    def read(self, folder: PathLike) -> list[Line]:
        return self._read(Path(folder, self.file), lambda keys: table(Line)(keys, ""))

    def _tidy(
        self, records: Sequence[dict[str, Any]], places: Mapping[str, int], path: Path
    ) -> None:
        spellings: dict[str, str] = {}
        for bus in dict.fromkeys(keys[end] for keys in records for end in ("from", "to")):
            if (first := spellings.setdefault(bus.casefold(), bus)) != bus:
                notices.warning(f"{path}: {first!r} and {bus!r} are taken as two buses")
        if closed := sum(keys.get("limit") == 0 for keys in records):
            notices.warning(
                f"{path}: a limit of 0 lets no power through, and {closed:,} of the lines have it; "
                "for no limit, leave the cell empty"
            )


class LoadRows(_Rows):
    """A row for each bus, and so one period."""

    _KIND, _KEYS, _NEEDED = "load", ["bus", "demand"], ["bus", "demand"]

    def read(self, folder: PathLike) -> list[Load]:
        seen = set()

        def load(keys: dict[str, Any]) -> Load:
            if (bus := keys["bus"]) in seen:
                raise InputError(
                    f"bus: {bus!r} has a second row; a table with several periods needs a column for "
                    "each bus"
                )
            seen.add(bus)
            return Load(bus, [keys["demand"]])

        return self._read(Path(folder, self.file), load)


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


def _plant(keys: dict[str, Any]) -> Plant:
    if "initially_on" in keys:
        keys["initially_on"] = _FLAGS.get(keys["initially_on"].casefold(), keys["initially_on"])
    return Plant(**keys)
