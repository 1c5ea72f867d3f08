"""When the clocks can change, so that a day has 23 or 25 hours."""

import re
from datetime import date

from auctionlab.exact import Exact
from auctionlab.formats.tables.stamps import HOUR

_SUNDAY, _WEEK = 6, 7
# The hour that the clocks skip, by the time zone that a heading names.
_EUROPEAN_HOURS = {"WET|BST": 1, "CET|CEST|MEZ": 2, "EET|EEST": 3}


def may_change_on(day: int) -> bool:
    """Somewhere, in some year."""
    when = date.fromordinal(day)
    return when.weekday() == _SUNDAY and when.month in (3, 4, 9, 10, 11)


def in_the_small_hours(minutes: Exact) -> bool:
    return minutes < 5 * HOUR


def skipped_hours(day: int, heading: str) -> list[int]:
    """The hours that the clocks may skip on this day, in the zone of this heading or in any."""
    when = date.fromordinal(day)
    week = (when.day - 1) // _WEEK + 1
    is_last = date.fromordinal(day + _WEEK).month != when.month
    if when.weekday() != _SUNDAY:
        return []
    named = [
        hour for zones, hour in _EUROPEAN_HOURS.items() if re.search(rf"\b({zones})\b", heading)
    ]
    if when.month == 3 and is_last:
        return named or list(_EUROPEAN_HOURS.values())
    north_america = (when.month, week) == ((3, 2) if when.year >= 2007 else (4, 1))
    oceania = (when.month, week) == (10, 1) or (when.month == 9 and is_last)
    return [2] if (north_america or oceania) and not named else []
