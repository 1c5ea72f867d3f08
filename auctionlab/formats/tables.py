"""A table under its headings, in a CSV file or an Excel workbook."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from auctionlab.errors import InputError, unknown
from auctionlab.formats.cells import Cell
from auctionlab.formats.files import PathLike, decode, read_bytes
from auctionlab.limits import MAX_CELLS, MAX_PERIODS

_DELIMITERS, _TITLE_LINES = ";\t|,", 50
_TOO_LARGE = f"a table may have at most {MAX_PERIODS:,} rows and {MAX_CELLS:,} cells"
# A line's number and its trimmed cells. A workbook's numbers are floats.
Row = tuple[int, Sequence[str | float]]


def csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _closed_rows(text: str, delimiter: str) -> Iterator[Row]:
    """An open quotation mark would swallow the rest of the file, and so a last row that we add."""
    last, before = "\x01", 0
    for line, row in csv_rows(f"{text}\n{last}", delimiter):
        if row and row[-1].endswith(f"\n{last}"):
            raise InputError(f"line {before + 1}: a quotation mark is never closed")
        if row != [last]:
            yield line, row
        before = line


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


@dataclass(frozen=True)
class Table:
    """`rows` are those under the headings, without the empty ones that cannot hide a value."""

    headings: Sequence[str]
    rows: Sequence[Row]
    sheet: str | None
    comma_separated: bool

    def place(self, heading: str) -> int:
        found = places_of(heading, self.headings)
        if not found:
            raise InputError(unknown("column", heading, self.headings))
        if found[1:]:
            raise InputError(f"there is more than one column {heading!r}")
        return found[0]

    def column(self, place: int) -> list[Cell]:
        cells = []
        for line, row in self.rows:
            where = f"line {line}, column {self.headings[place]!r:.40}"
            if self.sheet is not None:
                where = f"sheet {self.sheet!r}, cell {_letters(place)}{line}"
            value = row[place] if place < len(row) else ""
            # Excel keeps 15 digits; any further ones are the float's own.
            cells.append(
                Cell(where, value) if isinstance(value, str) else Cell(where, f"{value:.15g}", True)
            )
        return cells


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


class _Layout(NamedTuple):
    """One way to read the file: a sheet, or a delimiter. `rest` goes on after the `top` rows."""

    sheet: str | None
    delimiter: str | None
    top: list[Row]
    rest: Iterator[Row]


def _layouts(path: PathLike, sheet: str | None) -> Iterator[_Layout]:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        from auctionlab.formats.workbooks import sheets

        for name, rows in sheets(data, sheet):
            yield _Layout(name, None, list(islice(rows, _TITLE_LINES)), rows)
        return
    if sheet is not None:
        raise InputError("sheet: only a workbook has sheets")
    text = decode(data)
    # A spreadsheet may add a million empty rows.
    if text.count("\n") > 4 * MAX_PERIODS or max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise InputError(_TOO_LARGE)
    head = "\n".join(text[: 2**17].split("\n", _TITLE_LINES)[:_TITLE_LINES])
    for delimiter in _DELIMITERS:
        top: list[Row] = list(csv_rows(head, delimiter))
        yield _Layout(None, delimiter, top, islice(_closed_rows(text, delimiter), len(top), None))


def read_table(path: PathLike, heading: str, sheet: str | None = None) -> Table:
    """The table whose widest row with this heading is its header. Rows above that are a title."""
    headers = [
        (sum(cell != "" for cell in row), -line, layout, row)
        for layout in _layouts(path, sheet)
        for line, row in layout.top
    ]
    found = [header for header in headers if places_of(heading, header[3])]
    if not found:
        widest = max(headers, key=lambda header: header[:2], default=None)
        if not widest or not widest[0]:
            raise InputError("the file is empty")
        raise InputError(unknown("column", heading, [f"{cell!s:.40}" for cell in widest[3][:50]]))
    if len(names := dict.fromkeys(repr(header[2].sheet) for header in found)) > 1:
        raise InputError(
            f"the sheets {', '.join(names)} each have a column {heading!r}; set sheet to one of them"
        )
    width, line, layout, row = max(found, key=lambda header: header[:2])
    headings = [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row]
    below = (row for rows in (layout.top, layout.rest) for row in rows if row[0] > -line)
    rows = _filled(below, headings, keep_gaps=width == 1, is_text=layout.sheet is None)
    if not rows:
        raise InputError(f"the column {heading!r} has no values")
    return Table(headings, rows, layout.sheet, width > 1 and layout.delimiter == ",")


def _filled(
    rows: Iterable[Row], headings: Sequence[str], *, keep_gaps: bool, is_text: bool
) -> list[Row]:
    """With one column, an empty row cannot be told from a missing value, so it is kept."""
    kept: list[Row] = []
    gap, cells = None, 0
    for line, row in rows:
        cells += len(row) + 1
        if len(kept) > MAX_PERIODS or cells > MAX_CELLS:
            raise InputError(_TOO_LARGE)
        if all(cell == "" for cell in row):
            gap = gap or ((line, row) if keep_gaps and kept else None)
            continue
        if is_text and any(row[len(headings) :]):
            raise InputError(
                f"line {line}: there are more cells than headings; put a number with a comma in quotes"
            )
        kept += [gap, (line, row)] if gap else [(line, row)]
        gap = None
    return kept
