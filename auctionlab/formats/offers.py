"""Operators' offer files as they publish them: ISO New England's report and OMIE's curves."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, exact
from auctionlab.formats.cells import number_with
from auctionlab.formats.files import PathLike, naming, read_text
from auctionlab.formats.tables import csv_rows

Rows = Sequence[tuple[int, list[str]]]


class Offer(NamedTuple):
    """`must_run` is the part of the quantity that its unit produces at any price."""

    price: Fraction
    quantity: Fraction
    owner: str | None = None
    must_run: Fraction = ZERO


@dataclass
class Offers:
    """By hour. `notes` counts what the reader trimmed or set aside."""

    operator: str
    units: str
    selling: defaultdict[str, list[Offer]] = field(default_factory=lambda: defaultdict(list))
    buying: defaultdict[str, list[Offer]] = field(default_factory=lambda: defaultdict(list))
    notes: Counter[str] = field(default_factory=Counter)


def read_offers(path: PathLike, *, matched: bool = False) -> Offers:
    text = read_text(path)
    with naming(path):
        # A spreadsheet may have saved the file again with another delimiter.
        if found := re.search(r'Masked Asset ID"?([,;\t])', text[:5000]):
            if matched:
                raise InputError("matched: only OMIE's files have matched curves")
            return _iso_new_england([row for row in csv_rows(text, found[1]) if any(row[1])])
        if found := re.search(r'Tipo Oferta"?([,;\t])', text[:5000]):
            return _omie([row for row in csv_rows(text, found[1]) if row[1]], matched)
        raise InputError("this is neither an ISO New England offer report nor an OMIE curve file")


def _at_line(line: int, read: Callable[[], None]) -> None:
    try:
        read()
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None
    except KeyError as error:
        raise InputError(f"line {line}: the column {error} is missing") from None


def _hour(text: str) -> str:
    """02X is the repeated hour of a long day, and H1Q1 a quarter of an hour."""
    if not re.fullmatch(r"[0-9]{1,3}X?|H[0-9]{1,2}Q[1-4]", text):
        raise InputError(f"{text!r:.30} is not an hour")
    return text.lstrip("0")


def _iso_new_england(rows: Rows) -> Offers:
    offers, number = Offers("ISO New England", "$/MWh and MW"), cache(exact)
    header = next((cells for _, cells in rows if cells[0] == "H"), [])
    data = [(line, cells) for line, cells in rows if cells[0] not in ("C", "H", "T")]
    if rows[-1][1][0] != "T" or " ".join(rows[-1][1][1:]).split()[:1] != [str(len(data))]:
        raise InputError(
            f"line {rows[-1][0]}: the file is cut short or changed; it has {len(data):,} rows of "
            "data, and no trailer that says so"
        )
    segments = [
        (key, key.replace("Price", "MW"))
        for key in header
        if key.startswith("Segment") and key.endswith("Price")
    ]
    days: set[str] = set()

    def add() -> None:
        if cells[0] != "D" or len(cells) != len(header):
            raise InputError(
                f"expected a row 'D' of {len(header)} cells, got {cells[0]!r:.20} with {len(cells)}"
            )
        row = dict(zip(header, cells, strict=True))
        days.add(row["Day"])
        stack, status = offers.selling[_hour(row["Trading Interval"])], row["Unit Status"]
        if len(days) > 1 or status not in ("ECONOMIC", "MUST_RUN", "UNAVAILABLE"):
            raise InputError(
                "the file has more than one day"
                if len(days) > 1
                else f"unknown unit status {status!r:.30}"
            )
        if status == "UNAVAILABLE":
            offers.notes["rows of unavailable units are left out"] += 1
            return
        room, over = number(row["Economic Maximum"], "Economic Maximum"), False
        floor = (
            number(row["Economic Minimum"], "Economic Minimum") if status == "MUST_RUN" else ZERO
        )
        for price, size in segments:
            if row[price] or row[size]:
                if (offered := number(row[size], size)) < 0 or room < 0:
                    raise InputError("a quantity is negative")
                quantity, over = min(room, offered), over or offered > room
                stack.append(
                    Offer(
                        number(row[price], price),
                        quantity,
                        row["Masked Lead Participant ID"],
                        floor and min(floor, quantity),
                    )
                )
                room, floor = room - quantity, floor and max(ZERO, floor - quantity)
        offers.notes["rows offer more than the unit's maximum, and are trimmed to it"] += over
        offers.notes["rows offer less than the unit's maximum; the rest is not stacked"] += room > 0

    for line, cells in data:  # noqa: B007 - `add` reads the cells
        _at_line(line, add)
    return offers


def _omie(rows: Rows, matched: bool) -> Offers:
    start = next((n for n, (_, cells) in enumerate(rows) if cells[4:5] == ["Tipo Oferta"]), None)
    if start is None or any(rows[-1][1]):
        raise InputError(
            f"line {rows[-1][0]}: the file is cut short or changed; it lacks the header or the "
            "closing row of semicolons"
        )
    offers = Offers("OMIE", "those of the file")
    wanted = "C" if matched else "O"
    areas: dict[Any, set[tuple[str, ...]]] = defaultdict(set)

    def add() -> None:
        if len(cells) < 8 or cells[4] not in ("C", "V") or cells[7] not in ("O", "C"):
            raise InputError("expected eight cells, with the type C or V and the state O or C")
        areas[cells[0]].add(tuple(cells[1:3]))
        if len(areas[cells[0]]) > 1:
            raise InputError(
                f"hour {cells[0]} has several days or price areas, which cannot be stacked as one"
            )
        offer = Offer(number_with(",", cells[6], "price"), number_with(",", cells[5], "energy"))
        if offer.quantity < 0:
            raise InputError("the energy is negative")
        if cells[7] == wanted:
            (offers.selling if cells[4] == "V" else offers.buying)[_hour(cells[0])].append(offer)
        else:
            offers.notes[
                f"rows of the {'offered' if matched else 'matched'} curves are not used"
            ] += 1

    for line, cells in rows[start + 1 :]:
        if any(cells):
            _at_line(line, add)
    return offers
