"""Operators' offer files as they publish them: ISO New England's report and OMIE's curves.

A file is read twice. The first pass only checks it, and keeps nothing, so that a fault in the last
row of a large file is found before millions of fractions are made.
"""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, exact, total
from auctionlab.formats.files import PathLike, naming, read_text
from auctionlab.formats.tables.cells import number_with
from auctionlab.formats.tables.reading import csv_rows
from auctionlab.limits import MAX_OFFER_ROWS

_PLAIN_POINT = re.compile(r"[0-9]{1,20}(?:\.[0-9]{1,20})?").fullmatch
_PLAIN_COMMA = re.compile(r"(?:[0-9]{1,20}|[1-9][0-9]{0,2}\.[0-9]{3})(?:,[0-9]{1,20})?").fullmatch
_NO_EVIDENCE = (
    "of the prices may be too low: no offered rows show whether a buyer was partly filled"
)
_ENDLESS_LINE = re.compile(r"^.{100000}", re.MULTILINE)


class Offer(NamedTuple):
    """`must_run` is the part of the quantity that its unit produces at any price."""

    price: Fraction
    quantity: Fraction
    owner: str | None = None
    must_run: Fraction = ZERO
    unit: str | None = None


class Session(NamedTuple):
    """What clears at one price: an hour, and the price area if the file names one."""

    hour: str
    area: str | None = None


@dataclass
class Curves:
    selling: list[Offer] = field(default_factory=list)
    buying: list[Offer] = field(default_factory=list)


@dataclass
class Offers:
    """`notes` counts what the reader trimmed or set aside."""

    operator: str
    units: str
    curves: defaultdict[Session, Curves] = field(default_factory=lambda: defaultdict(Curves))
    notes: Counter[str] = field(default_factory=Counter)


def read_offers(path: PathLike, *, matched: bool = False) -> Offers:
    text = read_text(path)
    with naming(path):
        # A spreadsheet may have saved the file again with another delimiter.
        found = re.search(r'(Masked Asset ID|Tipo Oferta) *"?([,;\t])', text[:5000])
        if not found:
            raise InputError(
                "this is neither an ISO New England offer report nor an OMIE curve file"
            )
        if text.count("\n") > MAX_OFFER_ROWS or _ENDLESS_LINE.search(text):
            raise InputError(
                f"an offer file may have at most {MAX_OFFER_ROWS:,} lines, of under 100,000 characters"
            )
        if found[1] == "Tipo Oferta":
            return _omie(text, found[2], matched)
        if matched:
            raise InputError("matched: only OMIE's files have matched curves")
        return _iso_new_england(text, found[2])


@cache
def _hour(text: str) -> str:
    """02X is the repeated hour of a long day, and H1Q1 a quarter of an hour."""
    if not re.fullmatch(r"[0-9]{1,3}X?|H[0-9]{1,2}Q[1-4]", text.strip()):
        raise InputError(f"{text!r:.30} is not an hour")
    return text.strip().lstrip("0")


def _cut_short(line: int, how: str) -> InputError:
    return InputError(f"line {line}: the file is cut short or changed; {how}")


class _UnitHour(NamedTuple):
    """A checked row of ISO New England's report. Its numbers are still text."""

    hour: str
    owner: str
    unit: str
    status: str
    maximum: str
    minimum: str
    segments: list[tuple[str, str]]


def _unit_hours(text: str, delimiter: str) -> Iterator[_UnitHour]:
    header: list[str] = []
    segments: list[tuple[str, str]] = []
    days: set[str] = set()
    line, last, count = 0, [""], 0
    for line, row in csv_rows(text, delimiter):
        if not any(cells := list(map(str.strip, row))):
            continue
        if (last := cells)[0] == "H" and not header:
            header = cells
            prices = (key for key in header if re.fullmatch("Segment.*Price", key))
            segments = [(key, key.replace("Price", "MW")) for key in prices]
        if cells[0] in ("C", "H", "T"):
            continue
        count += 1
        try:
            yield _unit_hour(header, cells, segments, days)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        except KeyError as error:
            raise InputError(f"line {line}: the column {error} is missing") from None
    if last[0] != "T" or " ".join(last[1:]).split()[:1] != [str(count)]:
        raise _cut_short(line, f"it has {count:,} rows of data, and no trailer that says so")


def _unit_hour(
    header: list[str], cells: list[str], segments: list[tuple[str, str]], days: set[str]
) -> _UnitHour:
    if cells[0] != "D" or len(cells) != len(header):
        raise InputError(
            f"expected a row 'D' of {len(header)} cells, got {cells[0]!r:.20} with {len(cells)}; "
            "the file may be cut short"
        )
    row = dict(zip(header, cells, strict=True))
    days.add(row["Day"])
    if len(days) > 1:
        raise InputError("the file has more than one day")
    hour, status = _hour(row["Trading Interval"]), row["Unit Status"]
    if status == "UNAVAILABLE":
        return _UnitHour(hour, "", "", status, "0", "0", [])
    if status not in ("ECONOMIC", "MUST_RUN"):
        raise InputError(f"unknown unit status {status!r:.30}")

    def checked(key: str, *, signed: bool = False) -> str:
        plain = _PLAIN_POINT(row[key].removeprefix("-") if signed else row[key])
        if not plain and exact(row[key], key) < 0 and not signed:
            raise InputError(f"{key}: a quantity is negative")
        return row[key]

    return _UnitHour(
        hour,
        row["Masked Lead Participant ID"],
        row.get("Masked Asset ID", ""),
        status,
        checked("Economic Maximum"),
        checked("Economic Minimum") if status == "MUST_RUN" else "0",
        [(checked(p, signed=True), checked(size)) for p, size in segments if row[p] or row[size]],
    )


def _iso_new_england(text: str, delimiter: str) -> Offers:
    deque(_unit_hours(text, delimiter), maxlen=0)
    offers, number = Offers("ISO New England", "$/MWh and MW"), cache(exact)
    for unit in _unit_hours(text, delimiter):
        stack = offers.curves[Session(unit.hour)].selling
        if unit.status == "UNAVAILABLE":
            offers.notes["rows of unavailable units are left out"] += 1
            continue
        room, floor, over = number(unit.maximum, ""), number(unit.minimum, ""), False
        for price, size in unit.segments:
            offered = number(size, "")
            quantity, over = min(room, offered), over or offered > room
            must_run = floor and min(floor, quantity)
            stack.append(
                Offer(number(price, ""), quantity, unit.owner, must_run, f"unit{unit.unit}")
            )
            room, floor = room - quantity, floor and floor - must_run
        offers.notes["rows offer more than the unit's maximum, and are trimmed to it"] += over
        offers.notes["rows offer less than the unit's maximum; the rest is not stacked"] += room > 0
    return offers


def _omie_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """The checked rows: hour, day, area, unit, C to buy or V to sell, energy, price, and O for
    offered or C for matched."""
    rows, days = csv_rows(text, delimiter), dict[str, str]()
    lacking = "it lacks the header or the closing row of semicolons"
    if not any(row[4:5] and row[4].strip() == "Tipo Oferta" for _, row in rows):
        raise _cut_short(1, lacking)
    if text.rstrip("\n ").rpartition("\n")[2].strip(f'{delimiter} "'):
        raise _cut_short(text.rstrip().count("\n") + 1, lacking)
    hour = day = None
    for line, cells in rows:
        if len(cells) < 8 or cells[4] not in ("C", "V") or cells[7] not in ("O", "C"):
            cells = list(map(str.strip, cells))
            if not any(cells):
                continue
        try:
            if len(cells) < 8 or cells[4] not in ("C", "V") or cells[7] not in ("O", "C"):
                raise InputError("expected eight cells, with the type C or V and the state O or C")
            if cells[0] != hour or cells[1] != day:
                hour, day = cells[:2]
                if days.setdefault(_hour(hour), day.strip()) != day.strip():
                    raise InputError(
                        f"hour {hour} has several days, which cannot be stacked as one"
                    )
            if not _PLAIN_COMMA(cells[6].removeprefix("-")):
                number_with(",", cells[6].strip(), "price")
            if not _PLAIN_COMMA(cells[5]) and number_with(",", cells[5].strip(), "energy") < 0:
                raise InputError("the energy is negative")
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        yield cells


def _omie(text: str, delimiter: str, matched: bool) -> Offers:
    deque(_omie_rows(text, delimiter), maxlen=0)
    offers = Offers("OMIE", "those of the file")
    note = f"rows of the {'offered' if matched else 'matched'} curves are not stacked"
    number: Callable[[str], Fraction] = cache(partial(number_with, ",", field=""))
    unused: defaultdict[Session, Curves] = defaultdict(Curves)
    for hour, _, area, _, side, energy, price, state, *_ in _omie_rows(text, delimiter):
        wanted = (state == "C") == matched
        curves = (offers.curves if wanted else unused)[
            Session(_hour(hour), area.strip().upper() or None)
        ]
        offer = Offer(number(price.strip()), number(energy.strip()))
        (curves.selling if side == "V" else curves.buying).append(offer)
        offers.notes[note] += not wanted
    areas_in = Counter(session.hour for session in offers.curves)
    for session, curves in offers.curves.items():
        # An area that only imports has matched buyers alone, but some offers on each side.
        offered = unused[session] if matched else curves
        if areas_in[session.hour] > 1 and bool(offered.selling) != bool(offered.buying):
            raise InputError(
                f"hour {session.hour} has several price areas, but {session.area!r:.30} has "
                "offers on one side only"
            )
        if matched:
            unfilled = _left_unfilled(curves, offered)
            curves.buying += unfilled or []
            offers.notes[_NO_EVIDENCE] += unfilled is None
    return offers


def _left_unfilled(matched: Curves, offered: Curves) -> list[Offer] | None:
    """A matched row has only what its buyer got. What the last one went without sets the price.

    None if the offered curves lack what was matched, and so cannot show it.
    """

    def at(price: Fraction, side: list[Offer]) -> Fraction:
        return total(offer.quantity for offer in side if offer.price == price)

    buyer = min((offer.price for offer in matched.buying if offer.quantity), default=ZERO)
    seller = max((offer.price for offer in matched.selling if offer.quantity), default=ZERO)
    got, asked = at(buyer, matched.buying), at(buyer, offered.buying)
    if asked < got or at(seller, offered.selling) < at(seller, matched.selling):
        return None
    return [Offer(buyer, asked - got)] if 0 < got < asked else []
