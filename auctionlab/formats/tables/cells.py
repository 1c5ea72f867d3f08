"""Numbers in cells, as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from auctionlab.errors import InputError
from auctionlab.exact import exact

# A cell's text, or a number that a workbook stores as such.
Cell = str | float
_PLAIN_DIGITS = 30


def text_of(cell: Cell) -> str:
    # Excel keeps 15 digits; any further ones are the float's own.
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _grouping(decimal: str) -> str:
    return "[" + re.escape(".,"[decimal == "."]) + r"\s'’]"


_NUMBERS = {
    decimal: re.compile(
        rf"[+\-−]?(?=[.,]?\d)(?:[1-9]\d{{0,2}}(?:{_grouping(decimal)}\d{{3}})+|\d*+)"
        rf"(?:{re.escape(decimal)}\d*+)?(?:[eE][+\-−]?\d+|/\d+)?"
    )
    for decimal in ".,"
}


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _NUMBERS.values())


def number_with(decimal: str, text: str, field: str) -> Fraction:
    """A number with this decimal mark. The other mark, a space or an apostrophe may group digits."""
    whole, _, places = text.partition(decimal)
    if len(text) < _PLAIN_DIGITS and (whole + places).isdecimal():
        return Fraction(int(whole + places), 10 ** len(places))
    if not _NUMBERS[decimal].fullmatch(text):
        raise InputError(f"{field}: {text!r:.40} is not a number with the decimal mark {decimal!r}")
    plain = re.sub(_grouping(decimal), "", text).replace(decimal, ".").replace("−", "-")
    return exact(plain, field)


def numbers(
    cells: Sequence[Cell],
    locate: Callable[[int], str],
    decimal: str | None,
    *,
    comma_separated: bool,
) -> list[Fraction]:
    """Read all the cells with one decimal mark: the one given, or the only one that fits."""
    texts = {row: cell.strip() for row, cell in enumerate(cells) if isinstance(cell, str)}
    first_misfit = {
        mark: next(
            (k for k, text in texts.items() if not _NUMBERS[mark].fullmatch(text)), len(cells)
        )
        for mark in decimal or ".,"
    }
    mark = max(first_misfit, key=first_misfit.__getitem__)
    if (row := first_misfit[mark]) < len(cells):
        number_with(mark, texts[row], locate(row))
    if list(first_misfit.values()) == [len(cells)] * 2:
        for row, text in texts.items():
            # In a comma-separated file a point is the decimal mark.
            if "," in text or ("." in text and not comma_separated):
                raise InputError(
                    f"{locate(row)}: {text!r} could have a decimal mark or a thousands separator; "
                    "set decimal to '.' or ','"
                )
    values: list[Fraction] = []
    try:
        for cell in cells:
            values.append(number_with(mark if isinstance(cell, str) else ".", text_of(cell), ""))
    except InputError as error:
        raise InputError(f"{locate(len(values))}{error}") from None
    return values
