"""Fitting a table into a width without breaking a number: wrap words, then split by columns."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from auctionlab.report.blocks import Table, visible

GAP = 2
# A longer word is broken, unless it is a number. A cell of words is not squeezed below the second.
_LONGEST_WORD, _NARROWEST_TEXT = 24, 14
_NUMBER = re.compile(r"[-+~(]*\d[\d,./%e+-]*[),:;|]*")


class Column(NamedTuple):
    """The lines of each cell, the heading first."""

    cells: list[list[str]]
    width: int
    is_numeric: bool

    def wrapped(self) -> list[list[str]]:
        return [[part for line in lines for part in wrap(line, self.width)] for lines in self.cells]


def wrap(text: str, width: int, *, break_words: bool = True) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    if cell_len(text) == len(text):
        return textwrap.wrap(text, width, break_long_words=break_words, break_on_hyphens=False)
    # rich is far slower, but knows which characters take two places.
    return [line.plain.rstrip() for line in Text(text).wrap(Console(), width)]


def is_breakable(word: str) -> bool:
    return cell_len(word) > _LONGEST_WORD and not _NUMBER.match(word)


def _least_width(cells: Sequence[list[str]]) -> int:
    words = (word for lines in cells for line in lines for word in line.split())
    longest = max(
        (_LONGEST_WORD if is_breakable(word) else cell_len(word) for word in words), default=0
    )
    body = max((cell_len(line) for lines in cells[1:] for line in lines), default=0)
    return max(longest, min(body, _NARROWEST_TEXT))


def _with_points_in_line(cells: Sequence[list[str]]) -> list[list[str]]:
    """Pad amounts of money on the right, so that their units stand above each other."""

    def after_units(line: str) -> int:
        return len(line) - line.index(".") if "." in line else 0

    most = max((after_units(line) for lines in cells for line in lines if line != "..."), default=0)
    if most > len(".00"):
        return list(cells)
    return [[line and line + " " * (most - after_units(line)) for line in lines] for lines in cells]


def _columns(table: Table) -> list[Column]:
    columns: list[Column] = []
    for column in zip(table.header, *table.rows, strict=True):
        cells = [list(map(visible, [cell] if isinstance(cell, str) else cell)) for cell in column]
        body = [
            line for lines in cells[1:] for line in lines if line not in ("", "-", "out", "...")
        ]
        is_numeric = bool(columns) and all(map(_NUMBER.fullmatch, body))
        if is_numeric:
            cells = [cells[0], *_with_points_in_line(cells[1:])]
        columns.append(Column(cells, _least_width(cells), is_numeric))
    return columns


def _widened(columns: Sequence[Column], width: int) -> list[Column]:
    """Give the spare places to the columns that lack the fewest."""
    spare = width - sum(column.width + GAP for column in columns) + GAP
    lacking = [
        max((cell_len(line) for lines in column.cells for line in lines), default=0) - column.width
        for column in columns
    ]
    widened = list(columns)
    for done, k in enumerate(sorted(range(len(columns)), key=lacking.__getitem__)):
        extra = max(0, min(lacking[k], spare // (len(columns) - done)))
        widened[k], spare = columns[k]._replace(width=columns[k].width + extra), spare - extra
    return widened


def fitted(table: Table, width: int) -> Iterator[list[Column]]:
    """The table in one or more parts, each of which begins with its first column."""
    first, *others = _columns(table)
    parts = [part := [first]]
    for column in others:
        if part[1:] and sum(own.width + GAP for own in part) + column.width > width:
            parts.append(part := [first])
        part.append(column)
    for part in parts:
        yield _widened(_without_empty_rows(part) if parts[1:] else part, width)


def _without_empty_rows(part: Sequence[Column]) -> list[Column]:
    rows = range(len(part[0].cells))
    kept = [k for k in rows if not k or any(any(column.cells[k]) for column in part[1:])]
    return [column._replace(cells=[column.cells[k] for k in kept]) for column in part]
