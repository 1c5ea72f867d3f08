"""Checking that rows follow each other in time, under one reading of a clock and in one order."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple, TypeVar

from auctionlab.exact import Exact, as_typed
from auctionlab.formats.tables.clock_changes import in_the_small_hours, may_change_on, skipped_hours
from auctionlab.formats.tables.clocks import Reading, RowError
from auctionlab.formats.tables.stamps import DAY, HOUR

T = TypeVar("T")
_FEWEST_IN_A_DAY = 22


class Timeline(NamedTuple):
    """The rows in time order, how many each day has, and a period's length, if the table tells.

    `start` is the first period's day on the calendar, if known, and its minutes since midnight.
    """

    rows: Sequence[int]
    days: tuple[int, ...] | None = None
    period_hours: Fraction | None = None
    notes: tuple[str, ...] = ()
    start: tuple[int | None, Exact] | None = None


def _picked(values: Sequence[T], order: Sequence[int]) -> list[T]:
    return [values[row] for row in order]


def _lengths(days: Sequence[object]) -> tuple[int, ...]:
    return tuple(len(list(rows)) for _, rows in groupby(days))


def orders(reading: Reading) -> Iterator[Sequence[int]]:
    """The rows as they stand or turned round, and with dates also day by day from the last."""
    rows = range(len(reading.days or reading.minutes or ()))
    yield rows
    yield rows[::-1]
    if not (reading.days and reading.minutes):
        return
    moments = [day * DAY + at for day, at in zip(reading.days, reading.minutes, strict=True)]
    for order in (rows, rows[::-1]):
        # The clocks go back by an hour at most.
        backs = [k for k in rows[1:] if moments[order[k]] < moments[order[k - 1]] - HOUR]
        between_days = all(reading.days[order[k]] != reading.days[order[k - 1]] for k in backs)
        if between_days and 0 < len(backs) < len(rows) - 1:
            runs = list(pairwise([0, *backs, len(rows)]))
            yield [row for start, end in reversed(runs) for row in order[start:end]]


def by_date(reading: Reading, order: Sequence[int]) -> Timeline:
    """Bare dates may be chosen days, or label several periods each, so they need only be in order."""
    days = _picked(reading.days or (), order)
    for k in range(1, len(days)):
        if days[k] < days[k - 1]:
            raise RowError(order[k], reading.place, "is out of order", k)
    return Timeline(order, _lengths(days) if len(set(days)) < len(days) else None)


class Steps:
    """Steps must be even, but for one change of the clock in a day."""

    def __init__(self, reading: Reading, order: Sequence[int], heading: str) -> None:
        self.reading, self.order, self.heading = reading, order, heading
        self.minutes = _picked(reading.minutes or (), order)
        self.days = _picked(reading.days, order) if reading.days else self._counted_days()
        moments = [day * DAY + at for day, at in zip(self.days, self.minutes, strict=True)]
        if reading.offsets:
            moments = [
                at - by for at, by in zip(moments, _picked(reading.offsets, order), strict=True)
            ]
        self.gaps = [later - earlier for earlier, later in pairwise(moments)]
        forward = Counter(gap for gap in self.gaps if gap > 0)
        self.step = reading.step or min(forward, key=lambda gap: (-forward[gap], gap), default=HOUR)
        self.in_a_day = Counter(self.days)
        self.changed: set[int] = set()
        # Stamps that begin one step after midnight mark the ends of their periods.
        self.ends = not reading.step and self.step in (self.minutes[0], min(self.minutes))

    def _counted_days(self) -> list[int]:
        """Without dates, a day ends where the time drops from late to early."""
        latest = DAY // 2 if not self.reading.step else (_FEWEST_IN_A_DAY - 1) * HOUR
        if self.reading.timed is None:
            latest = 0
        drops = (earlier - later >= max(latest, 1) for earlier, later in pairwise(self.minutes))
        return list(accumulate(drops, initial=0))

    def _is_whole(self, day: int, change: Exact) -> bool:
        return self.in_a_day[day] * self.step == DAY - change

    def _is_clock_change(self, k: int, change: Exact) -> bool:
        """Whether the clocks can have gone forward, or back, by this much just before row k."""
        reading, before, day = self.reading, self.days[k - 1], self.days[k]
        if abs(change) != HOUR or reading.offsets or reading.timed is None:
            return False
        if self.step >= DAY:
            return True
        # Periods that are counted from midnight show the change only at the end of their day.
        counted = bool(reading.step) or (self.ends and min(self.minutes) > 0)
        if day > before and counted and self.minutes[k] == min(self.minutes):
            day, fits = before, change < 0 or self._is_whole(before, change)
            if change > 0 and reading.on_calendar:
                fits = fits and bool(skipped_hours(day, self.heading))
        else:
            fits = in_the_small_hours(self.minutes[k])
        possible = may_change_on(day) if reading.on_calendar else self._is_whole(day, change)
        if not (fits and possible) or day in self.changed:
            return False
        self.changed.add(day)
        return True

    def _jumps_days(self, k: int, excess: Exact) -> bool:
        """Numbered periods may come in chosen days. But one day short in a run of them is a gap."""
        if not self.reading.step or excess <= 0 or excess % DAY or self.minutes[k]:
            return False
        return excess > DAY or 2 * self._jumps > len(self.in_a_day) - 1

    def timeline(self, blanks: Collection[int]) -> Timeline:
        uneven = [k for k, gap in enumerate(self.gaps, 1) if gap != self.step]
        self._jumps = sum(later > earlier + 1 for earlier, later in pairwise(sorted(self.in_a_day)))
        notes: tuple[str, ...] = ()
        for k in uneven:
            if self._jumps_days(k, excess := self.gaps[k - 1] - self.step):
                notes = ("its days do not all follow each other; their periods are joined",)
            elif not self._is_clock_change(k, excess):
                usual = f" by the usual step of {as_typed(self.step)} minutes"
                cause = "does not follow {before}" + usual * (not self.reading.step)
                raise RowError(self.order[k], self.reading.place, cause, k, self.order[k - 1])
        notes += self._doubts_on_changes()
        kept = self._without_skipped_hours(blanks) if blanks else range(len(self.order))
        days = self.days
        if self.ends and max(self.minutes) < DAY:
            days = [day - (not at) for day, at in zip(days, self.minutes, strict=True)]
        lengths = _lengths(_picked(days, kept))
        has_days = self.step < DAY and (self.reading.days or max(lengths) * self.step <= DAY + HOUR)
        rows = _picked(self.order, kept) if blanks else self.order
        day = self.days[0] if self.reading.on_calendar else None
        start = day, self.minutes[0] - self.step * self.ends
        hours = self._period_hours()
        return Timeline(rows, lengths if has_days else None, hours, notes, start if hours else None)

    def _doubts_on_changes(self) -> tuple[str, ...]:
        """A change of the clocks that the calendar does not bear out may be a slip in the table."""
        on_calendar, last = self.reading.on_calendar, self.days[-1]
        ends_long = self.reading.step and self._is_whole(last, -HOUR)
        if on_calendar and ends_long and not may_change_on(last):
            return ("its last day has 25 hours, though the clocks do not change on it",)
        for day in self.changed:
            is_short = self._is_whole(day, HOUR)
            if not on_calendar or (is_short and not skipped_hours(day, self.heading)):
                return ("an hour is missing or repeated; that is taken for a change of the clocks",)
        return ()

    def _period_hours(self) -> Fraction | None:
        whole = any(
            self._is_whole(day, change) for day in self.in_a_day for change in (-HOUR, 0, HOUR)
        )
        several_days = len(self.in_a_day) > 1
        by_the_day = several_days or (self.reading.on_calendar and whole)
        is_told = self.reading.timed or (self.reading.timed is False and by_the_day)
        return Fraction(self.step, HOUR) if is_told and self.step < DAY else None

    def _without_skipped_hours(self, blanks: Collection[int]) -> list[int]:
        """Some operators write empty rows for the hour that the clocks skip. Any other is a gap."""
        kept: list[int] = []
        for is_blank, run in groupby(range(len(self.order)), lambda k: self.order[k] in blanks):
            first, *_ = rows = list(run)
            if not is_blank:
                kept += rows
                continue
            day, start = self.days[first], self.minutes[first] - self.step * self.ends
            local = (
                self.reading.on_calendar and not self.reading.offsets and day not in self.changed
            )
            hours = skipped_hours(day, self.heading) if local else []
            # Counted periods may leave the day's last hour empty instead.
            starts = [hour * HOUR for hour in hours] + [DAY - HOUR] * bool(
                hours and self.reading.step
            )
            if len(rows) * self.step != HOUR or start not in starts:
                raise RowError(self.order[first], None, progress=len(self.order))
            self.changed.add(day)
        return kept
