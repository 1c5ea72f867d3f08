"""A table under its headings."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from auctionlab.errors import InputError, unknown
from auctionlab.formats.tables.cells import Cell, text_of

# A line's number and its cells.
Row = tuple[int, Sequence[Cell]]
_NAMED_VALUES = 20


def plain(heading: object) -> str:
    """A heading without its case, spaces, hyphens and underscores."""
    return re.sub(
        r"[\s_\-\u200b\ufeff]", "", unicodedata.normalize("NFKC", str(heading)).casefold()
    )


def without_unit(heading: object) -> str:
    return re.sub(r"[(\[][^(\[]*$", "", plain(heading))


def places_of(heading: str, headings: Sequence[object]) -> list[int]:
    """Where the heading stands; failing that, where it stands with a unit in brackets."""
    for form in (plain, without_unit):
        if found := [k for k, other in enumerate(headings) if form(other) == plain(heading)]:
            return found
    return []


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


@dataclass(frozen=True)
class Table:
    """`rows` are those under the headings, without the empty ones that cannot hide a value.

    `decimal` is the decimal mark, where the kind of file settles it.
    """

    headings: Sequence[str]
    rows: Sequence[Row]
    sheet: str | None = None
    comma_separated: bool = False
    decimal: str | None = None

    def place(self, heading: str) -> int:
        found = places_of(heading, self.headings)
        if not found:
            raise InputError(unknown("column", heading, self.headings))
        if found[1:]:
            raise InputError(f"there is more than one column {heading!r}")
        return found[0]

    def cells(self, place: int, most: int | None = None) -> list[Cell]:
        return [row[place] if place < len(row) else "" for _, row in self.rows[:most]]

    def texts(self, place: int, most: int | None = None) -> list[str]:
        return list(map(text_of, self.cells(place, most)))

    def locate(self, row: int, place: int) -> str:
        """The name of a cell in messages."""
        return self._cell_name(self.rows[row][0], place, self.headings[place])

    def _cell_name(self, line: int, place: int, heading: str) -> str:
        if self.sheet is None:
            return f"line {line}, column {heading!r:.40}"
        return f"sheet {self.sheet!r}, cell {_letters(place)}{line}"

    def where(self, wanted: Mapping[str, str]) -> "Table":
        """Only the rows that have these values, in any case, under these headings."""
        table = self
        for heading, value in wanted.items():
            texts = table.texts(table.place(heading))
            key = value.strip().casefold()
            rows = [
                row for row, text in zip(table.rows, texts, strict=True) if text.casefold() == key
            ]
            if not rows:
                known = list(dict.fromkeys(texts))[:_NAMED_VALUES]
                raise InputError(f"where.{heading}: {unknown('value', value, known)}")
            table = replace(table, rows=rows)
        return table
