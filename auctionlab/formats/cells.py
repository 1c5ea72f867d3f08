"""Numbers in cells, as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.errors import InputError
from auctionlab.exact import exact


class Cell(NamedTuple):
    """`place` names it in messages. It is `typed` if a workbook stores it as a number."""

    place: str
    text: str
    typed: bool = False


def number_with(decimal: str, text: str, field: str) -> Fraction:
    """A number with this decimal mark. The other mark, a space or an apostrophe may group digits."""
    grouping = re.escape(".,"[decimal == "."]) + r"\s'’"
    grouped = rf"[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+"
    text = text.replace("−", "-")
    if not re.fullmatch(
        rf"[+-]?(?:{grouped}|\d*+)(?:{re.escape(decimal)}\d*+)?(?:[eE][+-]?\d+|/\d+)?", text
    ):
        raise InputError(f"{field}: {text!r:.40} is not a number with the decimal mark {decimal!r}")
    return exact(re.sub(f"[{grouping}]", "", text).replace(decimal, "."), field)


def numbers(
    cells: Sequence[Cell], decimal: str | None, *, comma_separated: bool
) -> tuple[Fraction, ...]:
    """Read all the cells with one decimal mark: the one given, or the only one that fits."""
    readings: dict[str, list[Fraction]] = {}
    failures: list[tuple[int, int, InputError]] = []
    for mark in decimal or ".,":
        values: list[Fraction] = []
        try:
            values.extend(
                number_with("." if typed else mark, text, place) for place, text, typed in cells
            )
            readings[mark] = values
        except InputError as error:
            failures.append((len(values), -len(failures), error))
    if not readings:
        raise max(failures)[2]
    for cell, first, *other in zip(cells, *readings.values(), strict=True):
        # In a comma-separated file a point is the decimal mark.
        if other not in ([], [first]) and ("," in cell.text or not comma_separated):
            raise InputError(
                f"{cell.place}: {cell.text!r} could have a decimal mark or a thousands separator; "
                "set decimal to '.' or ','"
            )
    return tuple(next(iter(readings.values())))
