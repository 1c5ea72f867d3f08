"""Finding the table in a CSV file or an Excel workbook: its delimiter or sheet, and its header."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from auctionlab.errors import InputError, unknown
from auctionlab.formats.files import PathLike, decode, read_bytes
from auctionlab.formats.tables import omie_prices
from auctionlab.formats.tables.across import hours_in
from auctionlab.formats.tables.cells import Cell, is_number, text_of
from auctionlab.formats.tables.table import Row, Table, places_of
from auctionlab.limits import MAX_CELLS, MAX_PERIODS

_DELIMITERS, _TITLE_LINES, _WIDEST = ";\t|,", 50, 20_000
_MANY_CELLS, _FEW_COLUMNS = 2_000_000, 6
_TOO_LARGE = f"a table may have at most {MAX_PERIODS:,} rows and {MAX_CELLS:,} cells"


def csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and its cells, which may have spaces at their ends."""
    # A StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _closed_rows(text: str, delimiter: str) -> Iterator[Row]:
    """An open quotation mark would swallow the rest of the file, and so a last row that we add."""
    last, before = "\x01", 0
    for line, row in csv_rows(f"{text}\n{last}", delimiter):
        if row and row[-1].endswith(f"\n{last}"):
            raise InputError(f"line {before + 1}: a quotation mark is never closed")
        if row != [last]:
            # The garbage collector soon stops looking at a tuple of strings, unlike a list.
            yield line, tuple(row)
        before = line


class _Layout(NamedTuple):
    """One way to read the file: a sheet, or a delimiter. `rest` goes on after the `top` rows."""

    sheet: str | None
    delimiter: str | None
    top: list[Row]
    rest: Iterator[Row]


def _layouts(path: PathLike, sheet: str | None, encoding: str | None) -> Iterator[_Layout]:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        from auctionlab.formats.tables.workbooks import sheets

        for name, rows in sheets(data, sheet):
            yield _Layout(name, None, list(islice(rows, _TITLE_LINES)), rows)
        return
    if sheet is not None:
        raise InputError("sheet: only a workbook has sheets")
    text = decode(data, encoding, path)
    # A spreadsheet may add a million empty rows.
    if text.count("\n") > 4 * MAX_PERIODS or max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise InputError(_TOO_LARGE)
    head = "\n".join(text[: 2**17].split("\n", _TITLE_LINES)[:_TITLE_LINES])
    for delimiter in _DELIMITERS:
        top: list[Row] = list(csv_rows(head, delimiter))
        yield _Layout(None, delimiter, top, islice(_closed_rows(text, delimiter), len(top), None))


class _Header(NamedTuple):
    """A row that may be the header. Its `width` runs to the last cell that is not empty."""

    layout: _Layout
    line: int
    cells: list[str]
    width: int
    width_above: int

    def rank(self) -> tuple[int, int]:
        return sum(map(bool, self.cells)), -self.line

    def may_be_data(self) -> bool:
        """Numbers under a row of about their width are values, not headings."""
        return self.width_above >= (1 if self.width == 1 else max(2, self.width - 1))


def _headers(layouts: Iterable[_Layout]) -> Iterator[_Header]:
    for layout in layouts:
        above = 0
        for line, row in layout.top:
            cells = list(map(text_of, row[:_WIDEST]))
            width = max((place + 1 for place, cell in enumerate(cells) if cell), default=0)
            yield _Header(layout, line, cells, width, above)
            above = width


def read_table(
    path: PathLike,
    heading: str | None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    series: bool = False,
) -> Table:
    """The table whose widest row with this heading is its header. Rows above that are a title.
    Without a heading, it is the first of the widest rows.

    For a `series`, the header may instead have the hours, or be absent as in OMIE's price files.
    """
    headers = list(_headers(_layouts(path, sheet, encoding)))
    if not any(header.width for header in headers):
        raise InputError("the file is empty")
    if series and (titles := [h for h in headers if omie_prices.is_title(h.cells)]):
        first = max(titles, key=lambda title: sum(len(row) for _, row in title.layout.top))
        return omie_prices.table(
            _filled(_below(first), _WIDEST, keep_gaps=False), first.layout.sheet
        )
    header = _chosen(headers, heading, series)
    layout, single = header.layout, header.rank()[0] == 1
    rows = _filled(_below(header), _WIDEST if layout.sheet else len(header.cells), keep_gaps=single)
    if not rows:
        raise InputError(f"the column {heading!r} has no values" if heading else "it has no values")
    return Table(header.cells, rows, layout.sheet, not single and layout.delimiter == ",")


def _chosen(headers: Sequence[_Header], heading: str | None, series: bool) -> _Header:
    if heading is None and not series:
        return min(headers, key=lambda header: (-header.width, header.line))
    found = [
        header
        for header in headers
        if heading
        and places_of(heading, header.cells)
        and not (is_number(heading.strip()) and header.may_be_data())
    ]
    # Under a row of hours, the heading is no column's, but the label of a row.
    across = [
        header
        for header in headers
        if series
        and hours_in(header.cells)
        and not header.may_be_data()
        and all(header.line < other.line for other in found)
        and (not found or any(header.layout is other.layout for other in found))
    ]
    if not across and not found:
        known = [f"{cell:.40}" for cell in max(headers, key=_Header.rank).cells[:50] if cell]
        if heading is None:
            raise InputError(f"column: this key is missing; the headings are {', '.join(known)}")
        raise InputError(unknown("column", heading, known))
    if len(names := dict.fromkeys(repr(header.layout.sheet) for header in across or found)) > 1:
        raise InputError(
            f"the sheets {', '.join(names)} each have a column {heading!r}; set sheet to one of them"
        )
    if across:
        return min(across, key=lambda header: header.line)
    return max(found, key=_Header.rank)


def _below(header: _Header) -> Iterator[Row]:
    return chain((row for row in header.layout.top if row[0] > header.line), header.layout.rest)


def _is_empty(cells: Sequence[Cell]) -> bool:
    return not any(map(text_of, cells))


class _Packed(Sequence[Cell]):
    """A row of text as one string. Apart, ten million short cells would take a gigabyte."""

    __slots__ = ("_length", "_text")

    def __init__(self, cells: Sequence[Any]) -> None:
        self._text, self._length = "\0".join(cells), len(cells)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, place: Any) -> Any:
        return self._text.split("\0")[place]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self._text.split("\0"))


def _filled(rows: Iterable[Row], width: int, *, keep_gaps: bool) -> list[Row]:
    """With one column, an empty row cannot be told from a missing value, so it is kept."""
    kept: list[Row] = []
    gap, cells = None, 0
    for line, row in rows:
        cells += len(row) + 1
        if len(kept) > MAX_PERIODS or cells > MAX_CELLS:
            raise InputError(_TOO_LARGE)
        if _is_empty(row):
            gap = gap or ((line, row) if keep_gaps and kept else None)
            continue
        if len(row) > width and not _is_empty(row[width:]):
            raise InputError(
                f"line {line}: there are more cells than headings; put a number with a comma in quotes"
            )
        if cells > _MANY_CELLS and width < _WIDEST and len(row) > _FEW_COLUMNS:
            row = _Packed(row)
        kept += [gap, (line, row)] if gap else [(line, row)]
        gap = None
    return kept
