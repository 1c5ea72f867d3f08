"""OMIE's files of marginal prices, which have no headings."""

import re
from collections.abc import Sequence
from dataclasses import replace

from auctionlab.errors import InputError
from auctionlab.formats.tables.cells import text_of
from auctionlab.formats.tables.table import Row, Table, places_of

_HEADINGS = ("year", "month", "day", "period", "PT", "ES")
# In the daily report, which has the hours across the page, these label the rows of prices.
_LABELS = {"ES": "precio marginal.*espa", "PT": "precio marginal.*portugu"}


def is_title(cells: Sequence[str]) -> bool:
    return bool(cells and re.fullmatch(r"MARGINALP(DBC|IBC)(PT)?", cells[0]) and not any(cells[1:]))


def table(rows: Sequence[Row], sheet: str | None) -> Table:
    """The rows under the title. A row with a star closes them."""
    if len(rows) < 2 or text_of(rows[-1][1][0]) != "*":
        raise InputError("the file is cut short or changed; it lacks its prices or the closing '*'")
    for line, cells in rows[:-1]:
        if len([cell for cell in cells if text_of(cell)]) != len(_HEADINGS):
            raise InputError(f"line {line}: expected the cells {', '.join(_HEADINGS)}")
    return Table(_HEADINGS, rows[:-1], sheet)


def with_areas(report: Table) -> Table:
    """The daily report with its rows of prices labelled ES and PT. Other tables stay as they are."""
    rows, found = list(report.rows), False
    for number, (line, cells) in enumerate(rows[: len(_LABELS)]):
        for area, label in _LABELS.items():
            if re.match(label, text_of(cells[0]), re.IGNORECASE):
                rows[number], found = (line, (area, *cells[1:])), True
    return replace(report, rows=rows, decimal=",") if found else report


def one_area(wanted: str | None, prices: dict[str, list[str]]) -> str | None:
    """If only a price is asked for, either area's will do as long as they are the same."""
    if prices.keys() != _LABELS.keys() or (wanted and not places_of(wanted, ["price"])):
        return wanted
    if prices["ES"] != prices["PT"]:
        raise InputError("column: the prices of ES and PT differ; name one of them")
    return "ES"
