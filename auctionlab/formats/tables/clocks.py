"""Which columns of a table tell the time.

A *clock* is one account of when each row is: a column of stamps, or a date together with a time of
day, an hour or the number of a period. It may have several *readings*, since 01/02/31 is one of three
days, and period 30 may be one of 48 or of 96.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

from auctionlab.exact import Exact
from auctionlab.formats.tables.stamps import (
    DATE_ORDERS,
    DAY,
    HOUR,
    are_times_without_colon,
    day_number,
    period_number,
    spelt_out,
    split_stamp,
    time_of_day,
    with_colon,
    without_zero_decimals,
)
from auctionlab.formats.tables.table import Table, without_unit

T = TypeVar("T")
_SAMPLE, _LONG_SAMPLE, _MOST_PARTS = 20, 600, 12
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_OF_DELIVERY = "(?:settlement|delivery|trading|trade|opr|operating|market|mkt|local|time)?"
_HEADINGS = {
    "hour": "hours?|h|he|hb|(?:hour|hr)(?:end|ending|begin|beginning|ofday)?"
    "|hora|heure|stunde|ora|uur|godzina",
    "period": "periods?|per[ií]odo|p[eé]riode|interval+e?|sp|ptu|isp|mtu|step|slot|block|quarter"
    "|qh|hh|halfhour|quarterhour|viertelstunde|t",
    "minute": "min|minutes?|minuto",
    "year": "year|yr|yy|yyyy|a[ñn]o|jahr|ann[eé]e|anno|jaar",
    "month": "month|mm|mon|mo|m[eê]s|monat|mois|mese|maand",
    "day": "day|dd|dy|d[ií]a|tag|jour|giorno|dag",
    "stamp": "date|datum|fecha|data|time|datetime|timestamp|stamp|zeit|start|utc|epoch|unix(?:time)?",
}
# These may also head a temperature, a minimum or the like, so their numbers must look like time too.
_OTHER_MEANINGS = {"t", "h", "hh", "he", "hb", "sp", "min", "step", "slot", "block", "quarter"}
_ROW_NUMBERS = {"", "index", "id", "no", "nr", "#", "row", "unnamed:0"}
# H1Q1 and 02 - 03 are times under any heading.
_NAMES_ITSELF = re.compile(r"h\d\d?q\d|[012]\d ?[-–] ?[012]\d", re.IGNORECASE)
# Such a time tells when a row was written, not when it applies.
_OF_THE_RECORD = re.compile("publi|updat|creat|issued|modif|revis|chang|emisi|runtime|rundate|asof")


class RowError(Exception):
    """A row is out of sequence with the row `before`, after `progress` rows that were in order.

    Without a `place`, the row's value is missing.
    """

    def __init__(
        self, row: int, place: int | None, cause: str = "", progress: int = 0, before: int = 0
    ) -> None:
        self.row, self.place, self.cause = row, place, cause
        self.progress, self.before = progress, before


@dataclass(frozen=True)
class Reading:
    """Each row's day and its minutes since midnight, as far as the clock tells them.

    `place` is the column to name in messages. Days are ordinals if `on_calendar`. With `offsets`
    from UTC no change of the clock can disturb the steps. Numbered periods have a known `step`.
    Unless they are `timed`, as hours are, only a whole day shows that to be their true length;
    None is for numbers that never tell it.
    """

    place: int
    days: Sequence[int] | None = None
    minutes: Sequence[Exact] | None = None
    on_calendar: bool = False
    date_order: str = ""
    offsets: Sequence[int] | None = None
    step: Exact | None = None
    timed: bool | None = True


Clock = list[Reading]


def _kind(heading: str) -> str | None:
    for kind, words in _HEADINGS.items():
        if re.fullmatch(
            rf"{_OF_DELIVERY}(?:{words})(?:n[or]\.?|number|id|#)?", without_unit(heading)
        ):
            return kind
    return None


def _mostly(test: Callable[[str], object], sample: Sequence[str]) -> bool:
    return 2 * sum(bool(test(text)) for text in sample) >= len(sample)


def _each(texts: Sequence[str], read: Callable[[str], T | None], place: int, what: str) -> list[T]:
    known, values = cache(read), []
    for row, text in enumerate(texts):
        if (value := known(text)) is None:
            raise RowError(row, place, f"is not {what}")
        values.append(value)
    return values


def _dates(texts: Sequence[str], place: int, orders: int | None = None) -> Clock:
    readings: Clock = []
    errors = []
    for order in list(DATE_ORDERS)[:orders]:
        try:
            days = _each(texts, partial(day_number, order=order), place, "a date")
        except RowError as error:
            errors.append(error)
            continue
        if all(days != other.days for other in readings):
            readings.append(Reading(place, days, on_calendar=True, date_order=order))
    if not readings:
        raise max(errors, key=lambda error: error.row)
    return readings


def _times(texts: Sequence[str], place: int, heading: str, *, dated: bool) -> Reading:
    # Spreadsheets write midnight as the bare date.
    times = _each(texts, lambda t: time_of_day(t.strip() or "0:00" * dated), place, "a time")
    minutes, offsets = [time.minutes for time in times], [time.offset for time in times]
    # In 02:00-03:00 the second time is no offset. It tells by keeping its distance from the first.
    spans = Counter((-shift - at) % DAY for at, shift in times[:_SAMPLE] if shift)
    is_interval = 2 * max(spans.values(), default=0) > max(2, len(times[:_SAMPLE]))
    if None not in offsets and not is_interval:
        return Reading(place, None, minutes, offsets=[shift or 0 for shift in offsets])
    in_utc = "utc" in heading.lower()
    return Reading(place, None, minutes, offsets=[0] * len(minutes) if in_utc else None)


class _Numbers(NamedTuple):
    place: int
    kind: str
    values: list[int]
    fewest_a_day: int = 24


def _numbers(texts: Sequence[str], place: int, kind: str) -> _Numbers:
    what = "the number of an hour" if kind == "hour" else f"the number of a {kind}"
    found = _each(texts, period_number, place, what)
    values = [number for number, _ in found]
    for row in range(1, len(values) - 1):
        # Some operators call the repeated hour 25, and put it in its place.
        if values[row] == 25 and values[row - 1] <= 3 and values[row + 1] == values[row - 1] + 1:
            values[row] = values[row - 1]
    return _Numbers(place, "quarter" if found[0][1] else kind, values)


def _numbered(numbers: _Numbers) -> Clock:
    """A reading for each count of periods that a day may have."""
    place, kind, values, fewest = numbers
    first, last = min(1, *values), max(values)
    usual = [count for count in _PERIODS_A_DAY if count >= fewest]
    counts = {"hour": [24], "quarter": [96]}.get(kind, usual)
    fitting = [count for count in counts if last - first < count + count // 24] or counts[:1]
    readings = [
        Reading(place, None, [(n - first) * (DAY // count) for n in values], step=DAY // count)
        for count in fitting
    ]
    if kind == "period":
        readings = [replace(reading, timed=False) for reading in readings]
    # Blocks of a day, or years: the same few numbers over and over, or in even steps.
    distinct = sorted(set(values))
    # But 23 or 25 of them are hours, with one too few or too many.
    equally_often = len(set(Counter(values).values())) == 1 and len(distinct) not in (23, 25)
    if equally_often and (kind == "period" or (kind == "hour" and last > 25)):
        steps = {b - a for a, b in pairwise(distinct)}
        if steps == {1} or (len(steps) == 1 and len(distinct) > 2):
            step = Fraction(DAY, len(distinct))
            rank = {number: k * step for k, number in enumerate(distinct)}
            readings.append(Reading(place, None, [rank[n] for n in values], step=step, timed=None))
    return readings


def _split_date(table: Table, places: dict[str, int]) -> Clock:
    """A date in up to three columns. Unless it has all three, it is on no calendar."""
    if "month" not in places and ("year" in places) == ("day" in places):
        return []
    place = next(places[kind] for kind in ("day", "month", "year") if kind in places)
    if places.keys() == {"day"}:
        return [Reading(place, _numbers(table.texts(place), place, "day").values)]
    days, months, years = (
        list(map(cache(without_zero_decimals), table.texts(places[kind])))
        if kind in places
        else ["1"] * len(table.rows)
        for kind in ("day", "month", "year")
    )
    if "year" not in places:
        leap = any(
            d == "29" and _month(m) == _month("2") for d, m in zip(days, months, strict=True)
        )
        years = ["2000" if leap else "2001"] * len(days)
    reading, *_ = _dates(list(map(" ".join, zip(days, months, years, strict=True))), place, 1)
    return [replace(reading, on_calendar=len(places) == 3)]


def _month(text: str) -> int | None:
    return day_number(f"1 {text} 2001", "day first")


class _Columns(NamedTuple):
    """`times` have no date of their own. `parts` count periods or minutes, perhaps within an hour."""

    stamps: list[Clock]
    dates: list[Clock]
    times: list[Clock]
    parts: list[_Numbers]


def _counts_time(heading: str, kind: str | None, sample: Sequence[str]) -> bool:
    """Whether the column numbers hours, periods or minutes."""
    if _mostly(_NAMES_ITSELF.fullmatch, sample):
        return True
    if kind not in ("hour", "period", "minute") or not _mostly(period_number, sample):
        return False
    if without_unit(heading) not in _OTHER_MEANINGS:
        return True
    values = [found[0] for found in map(period_number, sample) if found]
    if kind == "minute":
        return len(values) == len(sample) and all(n < HOUR and n % 5 == 0 for n in values)
    return 2 * sum(abs(later - earlier) == 1 for earlier, later in pairwise(values)) >= len(values)


def _add_stamps(found: _Columns, texts: Sequence[str], place: int, heading: str) -> None:
    days, rests = zip(*map(split_stamp, texts), strict=True)
    dates = _dates(days, place)
    if not any(map(time_of_day, rests[:_SAMPLE])):
        rests = tuple(map(cache(with_colon), rests))
    if any(map(time_of_day, rests[:_SAMPLE])):
        time = _times(rests, place, heading, dated=True)
        # A workbook gives a bare date the time 00:00.
        if len(set(time.minutes or ())) > 1:
            found.stamps.append([_joined(date, time) for date in dates])
            return
    found.dates.append(dates)


def _columns(table: Table, skip: int) -> _Columns:
    found, date_parts, others = _Columns([], [], [], []), dict[str, int](), list[int]()
    for place, heading in enumerate(table.headings):
        if place == skip or _OF_THE_RECORD.search(without_unit(heading)):
            continue
        kind, sample = _kind(heading), table.texts(place, _SAMPLE)
        prepared = spelt_out if kind in ("stamp", "day") else list
        if _mostly(lambda text: split_stamp(text)[0], prepared(sample)):
            _add_stamps(found, prepared(table.texts(place)), place, heading)
        elif _mostly(time_of_day, sample):
            found.times.append([_times(table.texts(place), place, heading, dated=False)])
        elif kind in ("stamp", "hour", "period") and are_times_without_colon(
            table.texts(place, _LONG_SAMPLE)
        ):
            times = list(map(cache(with_colon), table.texts(place)))
            found.times.append([_times(times, place, heading, dated=False)])
        elif kind in ("year", "month", "day"):
            whole = list(map(without_zero_decimals, sample))
            if _mostly(_month if kind == "month" else str.isdecimal, whole):
                date_parts.setdefault(kind, place)
        elif _counts_time(heading, kind, sample):
            numbers = _numbers(table.texts(place), place, kind or "hour")
            if without_unit(heading) == "settlementperiod":
                numbers = numbers._replace(fewest_a_day=48)
            if numbers.kind in ("period", "minute"):
                found.parts.append(numbers)
            else:
                found.times.append(_numbered(numbers))
        elif without_unit(heading) not in _ROW_NUMBERS:
            others.append(place)
    if date_parts and (split := _split_date(table, date_parts)):
        found.dates.append(split)
    if found.dates and not (found.stamps or found.times or found.parts):
        for place in filter(partial(_counts_through_days, table), others):
            found.parts.append(_numbers(table.texts(place), place, "period"))
            break
    return found


def _counts_through_days(table: Table, place: int) -> bool:
    """Beside bare dates, a column that counts from 0 or 1 to a day's periods is a clock, whatever
    its heading."""
    numbers = list(map(period_number, table.texts(place, _LONG_SAMPLE)))
    values: list[int] = [found[0] for found in numbers if found]
    if len(values) < max(_SAMPLE, len(numbers)) or min(values) > 1 or not 22 <= max(values) <= 300:
        return False
    return 5 * sum(abs(b - a) == 1 for a, b in pairwise(values)) > 4 * len(values)


def _joined(date: Reading, time: Reading) -> Reading:
    return replace(time, days=date.days, on_calendar=date.on_calendar, date_order=date.date_order)


def _or_past_midnight(clock: Clock) -> Clock:
    """Add the readings in which a date names a trading day, whose last hours lie past midnight. So
    does a last period that ends at 00:00."""
    later = []
    for reading in clock:
        days, minutes = reading.days or (), reading.minutes or ()
        for k in range(1, 0 if reading.step else min(len(days), _LONG_SAMPLE)):
            if days[k] == days[k - 1] and not -DAY < 2 * (minutes[k] - minutes[k - 1]) < DAY:
                start = minutes[0] if minutes[k] < minutes[k - 1] else minutes[-1]
                later.append(replace(reading, minutes=[at + DAY * (at < start) for at in minutes]))
                break
    return clock + later


def repeats(clock: Clock) -> bool:
    """Whether most rows share their time with the row before, as hours do beside quarter-hours."""
    days, minutes = clock[0].days, clock[0].minutes
    rows = range(1, min(len(minutes or days or ()), 500))
    same = sum(all(own[k] == own[k - 1] for own in (days, minutes) if own) for k in rows)
    return 3 * same > len(rows)


def _divided(clock: Clock, part: _Numbers) -> Clock:
    """Hours, with the minute or the number of the period within each."""
    first, count = min(1, *part.values), max(part.values) - min(1, *part.values) + 1
    step = None if part.kind == "minute" else Fraction(HOUR, count)
    within: Sequence[Exact] = (
        part.values if step is None else [(n - first) * step for n in part.values]
    )
    readings = []
    for hours in clock:
        minutes = [hour + more for hour, more in zip(hours.minutes or (), within, strict=True)]
        readings.append(replace(hours, place=part.place, minutes=minutes, step=step))
    return readings


class Clocks(NamedTuple):
    """Those with day and time, those with a time alone, and bare dates."""

    stamps: list[Clock]
    times: list[Clock]
    dates: list[Clock]


def _varies(values: Sequence[object] | None) -> bool:
    return len(set(values or ())) > 1


def _runs_on(time: Reading, date: Reading) -> bool:
    """Whether numbers go on counting from one day to the next."""
    signs = {(b > a) - (b < a) for a, b in pairwise(time.minutes or ())}
    return bool(time.step) and signs in ({1}, {-1}) and _varies(date.days)


def unread_headings(table: Table, skip: int) -> list[str]:
    """The columns that are headed as times, and have digits, but tell no time that we know."""
    found = []
    for place, heading in enumerate(table.headings):
        sample = table.texts(place, _SAMPLE)
        later = replace(table, rows=table.rows[:: max(1, len(table.rows) // _SAMPLE)]).texts(place)
        is_headed = _kind(heading) in ("stamp", "hour", "period") and place != skip
        if is_headed and without_unit(heading) not in _OTHER_MEANINGS and _varies(sample + later):
            alone = Table([heading], [(0, [text]) for text in sample])
            if any(map(str.isdigit, "".join(sample))) and not any(_columns(alone, -1)):
                found.append(heading)
    return found


def clocks(table: Table, skip: int) -> Clocks:
    """The table's clocks, beside the column `skip`."""
    stamps, dates, times, parts = _columns(table, skip)
    for part in parts:
        if part.kind == "minute" or ((stamps or times) and max(part.values) <= _MOST_PARTS):
            stamps = [_divided(clock, part) if repeats(clock) else clock for clock in stamps]
            times = [_divided(clock, part) if repeats(clock) else clock for clock in times]
        else:
            times.append(_numbered(part))
    # What is the same in every row says nothing of their order.
    times = [time for time in times if _varies(time[0].minutes)]
    dates = [date for date in dates if _varies(date[0].days)] or dates
    for time in times if dates else ():
        # Of a local and a UTC date, a time belongs with the one before it.
        before = [date for date in dates if date[0].place < time[0].place]
        nearest = max(before, key=lambda date: date[0].place) if before else dates[0]
        if not _runs_on(time[0], nearest[0]):
            stamps.append([_joined(day, reading) for day in nearest for reading in time])
    return Clocks(list(map(_or_past_midnight, stamps)), times, dates)
