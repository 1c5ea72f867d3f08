"""Checking that a table's rows follow each other in time, across changes of the clock."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import groupby, pairwise, product
from typing import NamedTuple

from auctionlab.errors import InputError
from auctionlab.formats.cells import Cell
from auctionlab.formats.tables import Table, without_unit

_DATE = re.compile(
    r"\b\d{1,4}([-./]) ?\d\d?\1 ?\d{1,4}(?!\d)"
    r"|\b\d\d?[-. ]+[a-z]{3,9}[-., ]+\d{2,4}\b|\b[a-z]{3,9}\.? \d\d?,? \d{4}\b",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?\s*(?:([+-])(\d\d):?(\d\d)?$)?",
    re.IGNORECASE,
)
_HOUR_HEADINGS = ("hour", "hourending", "he", "hora", "heure", "stunde", "ora")
_HOUR, _DAY, _NONE = timedelta(hours=1), timedelta(days=1), timedelta()
_LONGEST_STAMP, _SUNDAY, _SMALL_HOURS = 80, 6, 4


class Timeline(NamedTuple):
    """Whether the newest row is first, and how many rows each day has, if the table tells."""

    backwards: bool = False
    days: tuple[int, ...] | None = None


class _RowError(InputError):
    def __init__(self, row: int, cell: Cell, cause: str) -> None:
        super().__init__(
            f"{cell.place}: {cell.text!r:.50} {cause}; "
            "to take the rows as they stand, turn timestamps off"
        )
        self.row = row


def timeline(table: Table, skip: int) -> Timeline:
    """Find the dates, times or hour numbers beside the column `skip`, and check them.

    A date such as 01/02/2024 is read in whichever way puts the rows in sequence.
    """
    first = {
        k: cell for k, cell in enumerate(table.rows[0][1]) if k != skip and k < len(table.headings)
    }
    dated, timed = (
        next(
            (
                k
                for k, cell in first.items()
                if isinstance(cell, str) and pattern.search(cell[:_LONGEST_STAMP])
            ),
            None,
        )
        for pattern in (_DATE, _CLOCK)
    )
    numbered = next((k for k in first if without_unit(table.headings[k]) in _HOUR_HEADINGS), None)
    read: Callable[[list[date] | None, Sequence[Cell], bool], tuple[int, ...] | None]
    dates = None if dated is None else table.column(dated)
    if timed is not None and (numbered is None or _has_clock_times(table.column(timed))):
        clocks, read = table.column(timed), _by_clock
    elif numbered is not None and re.fullmatch(r"\d+", table.column(numbered)[0].text):
        clocks, read = table.column(numbered), _by_number
    elif dates:
        clocks, read = dates, _by_date
    else:
        return Timeline()
    errors = []
    for step, day_first, offsets in product((1, -1), (True, False), (True, False)):
        try:
            days = (
                [_day(row, cell, day_first) for row, cell in enumerate(dates[::step])]
                if dates
                else None
            )
            return Timeline(step < 0, read(days, clocks[::step], offsets))
        except _RowError as error:
            errors.append(error)
    raise InputError(str(max(errors, key=lambda error: error.row)))


def _has_clock_times(cells: Sequence[Cell]) -> bool:
    """A workbook gives a bare date the time 00:00."""
    return not all(cell.text.endswith(" 00:00:00") for cell in cells)


@lru_cache(maxsize=4096)
def _parsed(text: str, day_first: bool) -> date | None:
    from dateutil.parser import parse

    try:
        day: date = parse(text, dayfirst=day_first and not text[:4].isdigit()).date()
    except (ValueError, OverflowError):
        return None
    return day


def _day(row: int, cell: Cell, day_first: bool) -> date:
    match = _DATE.search(cell.text[:_LONGEST_STAMP])
    if not match or not (day := _parsed(match[0], day_first)) or not 1800 < day.year < 3000:
        raise _RowError(row, cell, "is not a date")
    return day


def _lengths(days: Sequence[object]) -> tuple[int, ...]:
    return tuple(len(list(rows)) for _, rows in groupby(days))


def _by_date(days: list[date] | None, cells: Sequence[Cell], _: bool) -> tuple[int, ...] | None:
    """Bare dates may be chosen days, or label several periods each, so they need only be in order."""
    assert days
    for row, (earlier, later) in enumerate(pairwise(days), 1):
        if later < earlier:
            raise _RowError(row, cells[row], "is out of order")
    return _lengths(days) if len(set(days)) < len(days) else None


def _by_number(days: list[date] | None, cells: Sequence[Cell], _: bool) -> tuple[int, ...] | None:
    """Hours count up, and begin again each day. A change of the clock skips or repeats an early one."""
    hours = []
    for row, cell in enumerate(cells):
        if not (match := re.fullmatch(r"(\d{1,9})[*a-zA-Z]?", cell.text)):
            raise _RowError(row, cell, "is not the number of an hour")
        hours.append(int(match[1]))
    starts, uneven = [0], {}
    for row, (earlier, later) in enumerate(pairwise(hours), 1):
        new_day = days[row] > days[row - 1] if days else later <= 1 and earlier >= 22
        if new_day and (later == earlier + 1 or (later <= 1 and earlier >= 22)):
            starts.append(row)
        elif later != earlier + 1 or (days and days[row] != days[row - 1]):
            if later - earlier not in (0, 2) or later > _SMALL_HOURS or len(starts) in uneven:
                raise _RowError(row, cells[row], f"does not follow {cells[row - 1].text!r:.50}")
            uneven[len(starts)] = row
    lengths = tuple(end - start for start, end in pairwise([*starts, len(hours)]))
    for day, row in uneven.items():
        if lengths[day - 1] not in (23, 25) or (days and not _clocks_may_change(days[row])):
            raise _RowError(row, cells[row], f"does not follow {cells[row - 1].text!r:.50}")
    return lengths if max(lengths) <= 25 else None


def _clocks_may_change(day: date) -> bool:
    return day.weekday() == _SUNDAY and day.month in (3, 4, 9, 10, 11)


def _by_clock(
    days: list[date] | None, cells: Sequence[Cell], offsets: bool
) -> tuple[int, ...] | None:
    """Steps must be even. Without `offsets`, a trailing -01:00 is the end of an interval."""
    if days and not _has_clock_times(cells):
        return _by_date(days, cells, offsets)
    local: list[datetime] = []
    shifts = []
    for row, cell in enumerate(cells):
        text = _DATE.sub("", cell.text[:_LONGEST_STAMP])
        # Spreadsheets write midnight as the bare date.
        if not (match := _CLOCK.search(text if text else "0:00" * bool(cell.text))):
            raise _RowError(row, cell, "is not a time")
        hours, minutes, seconds, half, sign, *shift = match.groups("0")
        hour = int(hours) % 12 + 12 * (half in "pP") if half != "0" else int(hours)
        since_midnight = timedelta(
            hours=hour, minutes=int(minutes) + round(float(seconds.replace(",", ".")) / 60)
        )
        day = days[row] if days else local[-1].date() if local else date(2000, 1, 1)
        moment = datetime(day.year, day.month, day.day) + since_midnight
        local.append(moment + _DAY * (not days and bool(local) and local[-1] - moment > _DAY / 2))
        shifts.append(
            timedelta(hours=int(shift[0]), minutes=int(shift[1]))
            * offsets
            * (-1 if sign == "-" else 1)
        )
    gaps = [
        b - a
        for a, b in pairwise(moment - shift for moment, shift in zip(local, shifts, strict=True))
    ]
    forward = Counter(gap for gap in gaps if gap > _NONE)
    step = min(forward, key=lambda gap: (-forward[gap], gap), default=_HOUR)
    for row, gap in enumerate(gaps, 1):
        changed = (
            abs(gap - step) == _HOUR
            and not any(shifts)
            and (
                step >= _DAY
                or (
                    local[row].hour <= _SMALL_HOURS
                    and (
                        _clocks_may_change(local[row])
                        if days
                        else len(cells) * step in (23 * _HOUR, 25 * _HOUR)
                    )
                )
            )
        )
        if gap != step and not changed:
            raise _RowError(
                row,
                cells[row],
                f"does not follow {cells[row - 1].text!r:.50} by the usual step of {step}",
            )
    # Stamps that begin one step after midnight mark the ends of their periods.
    back = step * (local[0] - step == datetime.combine(local[0], datetime.min.time()))
    return _lengths([(moment - back).date() for moment in local]) if step <= _HOUR else None
