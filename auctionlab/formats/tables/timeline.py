"""Putting a table's rows in time order, by all the columns that tell the time."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from auctionlab.errors import InputError
from auctionlab.formats.tables.cells import is_number
from auctionlab.formats.tables.clocks import (
    Clock,
    Reading,
    RowError,
    clocks,
    repeats,
    unread_headings,
)
from auctionlab.formats.tables.sequence import Steps, Timeline, by_date, orders
from auctionlab.formats.tables.table import Table, without_unit

_AS_THEY_STAND = "to take the rows as they stand, turn timestamps off"
_SAMPLE, _MOST_SERIES, _NAMED_SERIES = 2000, 200, 6
_PLACES = re.compile("zon[ea]|area|region|node|bus|country|location|hub|market|series|scenario")


def timeline(table: Table, values: int, blanks: Collection[int] = ()) -> Timeline:
    """The order of the rows of the column `values`, without those `blanks` that are no gaps."""
    try:
        found = _timeline(table, values, blanks)
        unread = (
            f"the column {heading!r} is not understood as a time, so it is not checked"
            for heading in unread_headings(table, values)
        )
        return found._replace(notes=(*found.notes, *unread))
    except RowError as error:
        if error.place is None:
            raise gap(table, error.row, values) from None
        if mixed := _mixed_series(table, values):
            raise InputError(mixed) from None
        text, before = (table.texts(error.place)[row] for row in (error.row, error.before))
        cause = error.cause.replace("{before}", f"{before!r:.50}")
        place = table.locate(error.row, error.place)
        raise InputError(f"{place}: {text!r:.50} {cause}; {_AS_THEY_STAND}") from None


def gap(table: Table, row: int, place: int) -> InputError:
    return InputError(f"{table.locate(row, place)}: there is a gap; this cell needs a value")


def _timeline(table: Table, values: int, blanks: Collection[int]) -> Timeline:
    stamps, times, dates = clocks(table, values)
    if stamps:
        return _by_all(table, stamps, blanks)
    if blanks:
        raise RowError(min(blanks), None)
    if times and (not dates or repeats(dates[0]) or len(set(dates[0][0].days or ())) == 1):
        found = _by_all(table, times, ())
        for date in dates:
            in_order = _first_that_fits(table, date, (), found.rows)
            found = found._replace(days=in_order.days or found.days)
    elif dates:
        found = _by_all(table, dates, ())
    else:
        return Timeline(range(len(table.rows)))
    return _with_doubts(table, values, found, by_day=not times)


def _by_all(table: Table, group: Sequence[Clock], blanks: Collection[int]) -> Timeline:
    """Every clock must put the rows in the same order. One in UTC may overrule a local one, whose
    changes we cannot all know."""
    group = [clock for clock in group if not repeats(clock)] or group[:1]
    results: list[tuple[Reading, Timeline]] = []
    for clock in sorted(group, key=lambda clock: not clock[0].offsets):
        try:
            results.append((clock[0], _by_one(table, clock, blanks)))
        except RowError:
            if clock[0].offsets or not (results and results[0][0].offsets):
                raise
    first, found = results[0]
    for other, own in results[1:]:
        if list(own.rows) != list(found.rows):
            raise RowError(
                0,
                other.place,
                f"gives another order than the column {table.headings[first.place]!r}",
            )
        # Days go by the local clock, which comes last.
        found = own._replace(period_hours=found.period_hours or own.period_hours)
    return found


def _checked(
    table: Table, reading: Reading, order: Sequence[int], blanks: Collection[int]
) -> Timeline:
    if reading.minutes is None:
        return by_date(reading, order)
    return Steps(reading, order, table.headings[reading.place]).timeline(blanks)


def _first_that_fits(
    table: Table,
    readings: Sequence[Reading],
    blanks: Collection[int],
    only: Sequence[int] | None = None,
) -> Timeline:
    errors = []
    for reading in readings:
        for order in [only] if only else orders(reading):
            try:
                return _checked(table, reading, order, blanks)
            except RowError as error:
                errors.append(error)
    raise max(errors, key=lambda error: error.progress)


def _by_one(table: Table, clock: Clock, blanks: Collection[int]) -> Timeline:
    """A date such as 01/02/31 is read in whichever way puts the rows in sequence."""
    fitting, errors = {}, []
    for date_order in dict.fromkeys(reading.date_order for reading in clock):
        readings = [reading for reading in clock if reading.date_order == date_order]
        try:
            fitting[date_order] = readings[0], _first_that_fits(table, readings, blanks)
        except RowError as error:
            errors.append(error)
    if not fitting:
        raise max(errors, key=lambda error: error.progress)
    # Days that follow each other without a break are no accident.
    unbroken = {
        name: (reading, found)
        for name, (reading, found) in fitting.items()
        if reading.days and max(reading.days) - min(reading.days) == len(set(reading.days)) - 1
    }
    (name, (reading, found)), *others = (unbroken or fitting).items()
    for other, (_, own) in others:
        if list(own.rows) != list(found.rows):
            cause = f"can be read {name} or {other}, and the two readings give different orders"
            raise RowError(0, reading.place, f"{cause}, so write the dates as in 2031-01-14")
    if reading.minutes is None and found.days and found.rows[0]:
        cause = "is the newest day, and no column tells the order of the rows within a day"
        raise RowError(0, reading.place, cause)
    return found


def _labels(table: Table, values: int) -> dict[int, list[str]]:
    """The columns with a few different values, which may tell series apart. Words come first."""
    found = {}
    for place in range(len(table.headings)):
        labels = list(
            dict.fromkeys(
                table.texts(place, _SAMPLE) + replace(table, rows=table.rows[-1:]).texts(place)
            )
        )
        if (
            place != values
            and 1 < len(labels) <= min(_MOST_SERIES, len(table.rows))
            and all(labels)
        ):
            found[place] = labels
    return dict(sorted(found.items(), key=lambda item: is_number(item[1][0])))


def _choose_one(table: Table, place: int, labels: Sequence[str]) -> str:
    heading, more = table.headings[place], ", ..." * (len(labels) > _NAMED_SERIES)
    return (
        f"the column {heading!r} has {', '.join(labels[:_NAMED_SERIES])}{more}; pick one with the key "
        f'where = {{ "{heading}" = "{labels[0]}" }}'
    )


def _mixed_series(table: Table, values: int) -> str | None:
    """The column, if any, that tells apart several series at the same times."""
    with suppress(RowError):
        found = clocks(replace(table, rows=table.rows[:_SAMPLE]), values)
        of_time = {clock[0].place for group in found for clock in group}
        for place, labels in _labels(table, values).items():
            if place in of_time or (is_number(labels[0]) and not _names_places(table, place)):
                continue
            parts = [table.where({table.headings[place]: label}) for label in labels[:2]]
            starts = {tuple(part.texts(column, 1)[0] for column in of_time) for part in parts}
            if len(starts) == 1:
                return f"the table has several rows for each time, as {_choose_one(table, place, labels)}"
    return None


def _names_places(table: Table, place: int) -> bool:
    return bool(_PLACES.search(without_unit(table.headings[place])))


def _with_doubts(table: Table, values: int, found: Timeline, *, by_day: bool) -> Timeline:
    """Without both day and time, the rows of several zones can pass for one series."""
    if (
        not found.days
        or len(found.days) == len(found.rows)
        or (not by_day and len(found.days) == 1)
    ):
        return found
    for place, labels in _labels(table, values).items():
        within_a_day = len(set(table.texts(place, found.days[0]))) > 1
        if within_a_day == by_day and _names_places(table, place):
            raise InputError(f"{_choose_one(table, place, labels)}; or, {_AS_THEY_STAND}")
        if within_a_day and by_day and not is_number(labels[0]):
            note = f"the rows of a day are taken for its periods, but {_choose_one(table, place, labels)}"
            return found._replace(notes=(*found.notes, note))
    if by_day and len(table.headings) > 2:
        note = "no column tells the time within a day, so a day's rows are taken as they stand"
        return found._replace(notes=(*found.notes, note))
    return found
