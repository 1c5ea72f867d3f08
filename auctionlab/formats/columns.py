"""A column of numbers from a CSV file, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact
from auctionlab.formats.files import PathLike, naming, read_text
from auctionlab.market.fields import label, one_of, optional, store

_DELIMITERS, _HEADER_LINES = ";\t|,", 50


def csv_rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Each row's line number and trimmed cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        return [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def number_with(decimal: str, text: str, field: str) -> Fraction:
    """A number with this decimal mark. The other mark, a space or an apostrophe may group digits."""
    grouping = re.escape(".,"[decimal == "."]) + r"\s'’"
    grouped = rf"[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+"
    text = text.replace("−", "-")
    if not re.fullmatch(
        rf"[+-]?(?:{grouped}|\d*)(?:{re.escape(decimal)}\d*)?(?:[eE][+-]?\d+|/\d+)?", text
    ):
        raise InputError(f"{field}: {text!r:.40} is not a number with the decimal mark {decimal!r}")
    return exact(re.sub(f"[{grouping}]", "", text).replace(decimal, "."), field)


@dataclass(frozen=True)
class Column:
    """`decimal` is needed only where the numbers leave it open, as 1,234 does."""

    file: str
    column: str
    decimal: str | None = None

    def __post_init__(self) -> None:
        store(self, file=label, column=label, decimal=optional(one_of(".", ",")))

    def read(self, folder: PathLike = ".") -> tuple[Fraction, ...]:
        path = Path(folder, self.file)
        with naming(path):
            delimiter, cells = self._cells(read_text(path))
            return self._numbers(cells, "." if delimiter == "," else None)

    def _cells(self, text: str) -> tuple[str | None, list[tuple[int, str]]]:
        wanted, top = (
            " ".join(self.column.casefold().split()),
            "\n".join(text.split("\n", _HEADER_LINES)[:_HEADER_LINES]),
        )
        headers = [
            (len(row), -line, delimiter, [" ".join(cell.casefold().split()) for cell in row])
            for delimiter in _DELIMITERS
            for line, row in csv_rows(top, delimiter)
        ]
        if not (found := [header for header in headers if wanted in header[3]]):
            widest = max(headers, default=(0, 0, "", []))[3]
            raise InputError(
                unknown("column", self.column, widest) if widest else "the file is empty"
            )
        width, line, delimiter, names = max(found, key=lambda header: header[:2])
        if names.count(wanted) > 1:
            raise InputError(f"line {-line}: there is more than one column {self.column!r}")
        rows = [(number, row) for number, row in csv_rows(text, delimiter) if number > -line]
        while rows and not any(rows[-1][1]):
            rows.pop()
        cells: list[tuple[int, str]] = []
        place = names.index(wanted)
        for number, row in rows:
            # With one column, an empty row cannot be told from a missing value.
            if any(row) or (width == 1 and cells):
                if len(row) <= place or not row[place]:
                    raise InputError(f"line {number}: there is a gap in the column {self.column!r}")
                if any(row[width:]):
                    raise InputError(
                        f"line {number}: there are more cells than headings; put a number with a "
                        "comma in quotes"
                    )
                cells.append((number, row[place]))
        if not cells:
            raise InputError(f"the column {self.column!r} has no values")
        return delimiter if width > 1 else None, cells

    def _numbers(
        self, cells: Sequence[tuple[int, str]], likely: str | None
    ) -> tuple[Fraction, ...]:
        readings: dict[str, list[Fraction]] = {}
        failures: list[tuple[int, int, InputError]] = []
        for mark in self.decimal or ".,":
            values: list[Fraction] = []
            try:
                values.extend(number_with(mark, text, f"line {line}") for line, text in cells)
                readings[mark] = values
            except InputError as error:
                failures.append((len(values), -len(failures), error))
        if not readings:
            raise max(failures)[2]
        if len(readings) == 2 and readings["."] != readings[","]:
            line, text = next(
                cell for cell, a, b in zip(cells, *readings.values(), strict=True) if a != b
            )
            # In a comma-separated file a point is the decimal mark.
            if "," in text or not likely:
                raise InputError(
                    f"line {line}: {text!r} could have a decimal mark or a thousands separator; "
                    "set decimal to '.' or ','"
                )
        return tuple(next(iter(readings.values())))


def read_column(path: PathLike, column: str, *, decimal: str | None = None) -> tuple[Fraction, ...]:
    """The exact numbers under a heading of a CSV file. A gap or an ambiguous number is an error."""
    return Column(str(path), column, decimal).read()
