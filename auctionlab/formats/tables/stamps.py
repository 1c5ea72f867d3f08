"""Dates, times of day and numbers of periods, in the spellings of operators and spreadsheets."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

# Times are counted in minutes.
HOUR, DAY = 60, 24 * 60
# The hours of the day on which the clocks go back.
LONG_DAY = 25
_LONGEST = 80
_DATE = re.compile(
    r"(?<![\d:])\d{1,4}([-./]) ?\d\d?\1 ?\d{1,4}(?![\d:])"
    r"|\b\d{1,4}[-./ ]+[a-z]{3,9}[-.,/ ]+\d{2,4}\b(?!:)|\b[a-z]{3,9}\.? \d\d?,? \d{4}\b"
    r"|\b\d\d[a-z]{3}\d{4}",
    re.IGNORECASE,
)
# 2A:00 and 2B:00 are the two passes of the hour that the clocks repeat.
_CLOCK = re.compile(
    r"(\d\d?)[ab]?:(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?\s*"
    r"(?:(z|utc)\b|([+-])(\d\d):?(\d\d)?$)?",
    re.IGNORECASE,
)
_NUMBERED = re.compile(
    r"(?:h|he|hr|hour|hora|p|sp)?[ _]?(\d{1,9})(?:\s*(?:[*abxh]|dst)|\s*[-–]\s*\d\d?h?|q([1-4]))?",
    re.IGNORECASE,
)
DATE_ORDERS = {
    "day first": (
        "%d %m %Y",
        "%d %m %y",
        "%d %b %Y",
        "%d %b %y",
        "%b %d %Y",
        "%Y %m %d",
        "%Y %b %d",
    ),
    "month first": ("%m %d %Y", "%m %d %y"),
    "year first": ("%y %m %d", "%y %b %d"),
}


def split_stamp(text: str) -> tuple[str, str]:
    """The first date in a cell, and the rest without any date."""
    if not (match := _DATE.search(text := text[:_LONGEST])):
        return "", text
    rest = text[: match.start()] + text[match.end() :]
    return match[0], _DATE.sub("", rest) if len(rest) > len(match[0]) + 5 else rest


@lru_cache
def _shape_of(spelling: str) -> re.Pattern[str]:
    shapes = {"%Y": r"\d{4}", "%b": r"\D+"}
    return re.compile(" ".join(shapes.get(part, r"\d\d?") for part in spelling.split()))


def day_number(text: str, order: str) -> int | None:
    """A date's ordinal. A year in full at the front, or a month's name, needs no order."""
    parts = " ".join(
        part[:3] if part.isalpha() else part for part in re.findall(r"\d+|[^\W\d]+", text)
    )
    # A failed attempt of strptime is slow, so look at the lengths of the parts first.
    for spelling in (own for own in DATE_ORDERS[order] if _shape_of(own).fullmatch(parts)):
        with suppress(ValueError):
            if 1800 < (day := datetime.strptime(parts, spelling)).year < 3000:
                return day.toordinal()
    return None


class TimeOfDay(NamedTuple):
    """`offset` is from UTC, if the text ends as an offset does."""

    minutes: int
    offset: int | None


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> TimeOfDay | None:
    if not (match := _CLOCK.search(text)):
        return None
    hours, minutes, seconds, half, utc, sign, offset_hours, offset_minutes = match.groups("")
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    since_midnight = hour * HOUR + int(minutes) + round(float(seconds.replace(",", ".") or 0) / 60)
    if not sign:
        return TimeOfDay(since_midnight, 0 if utc else None)
    offset = int(offset_hours) * HOUR + int(offset_minutes or 0)
    return TimeOfDay(since_midnight, -offset if sign == "-" else offset)


def with_colon(text: str) -> str:
    """The times T05, 5 a.m., 05.30, 05h30 and 0530 as ordinary ones. Other text stays as it is."""
    match = re.fullmatch(r"[ T,]*(\d\d?)[.h]?([0-5][05])?(?![\d.:])(.*)", text)
    return f"{match[1]}:{match[2] or '00'}{match[3]}" if match and int(match[1]) <= 24 else text


def are_times_without_colon(texts: Sequence[str]) -> bool:
    """Such as 0030, 00.30 or 00h30. Years can look alike, but not in a leading zero."""
    fit = all(re.fullmatch(r"[012]\d[.h]?[0-5][05]", text) for text in texts)
    return fit and any(text[0] == "0" or not text.isdecimal() for text in texts)


def without_zero_decimals(text: str) -> str:
    """A data frame writes the whole number 3 as 3.0."""
    return match[1] if (match := re.fullmatch(r"(\d+)[.,]0{1,2}", text)) else text


def period_number(text: str) -> tuple[int, bool] | None:
    """The number in 3, HE03, 02X or 02-03, and whether it counts quarter-hours, as H1Q2 does."""
    if text.isdecimal() and len(text) < 10:
        return int(text), False
    if not (match := _NUMBERED.fullmatch(without_zero_decimals(text))):
        return None
    return (4 * int(match[1]) + int(match[2]) - 4, True) if match[2] else (int(match[1]), False)


_COMPACT = (8, 10, 12, 14)


def spelt_out(texts: Sequence[str]) -> Sequence[str]:
    """Stamps that are bare numbers, as ordinary ones: 20310114, seconds or milliseconds since 1970,
    and a spreadsheet's count of days. Other cells stay as they are."""
    first = texts[0]
    if first.isdecimal() and len(first) in (10, 13):
        unit = 1000 if len(first) == 13 else 1
        if all(text.isdecimal() and int(text[:13]) % (60 * unit) == 0 for text in texts[:20]):
            return [_after(datetime(1970, 1, 1), text, 1 / (60 * unit)) + "Z" for text in texts]
    if first.isdecimal() and len(first) in _COMPACT:
        return [
            f"{text[:4]}-{text[4:6]}-{text[6:8]}"
            + f" {text[8:10]}:{text[10:12] or '00'}" * (len(text) > 8)
            for text in texts
        ]
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", first):
        return [_after(datetime(1899, 12, 30), text, DAY) for text in texts]
    return texts


def _after(start: datetime, text: str, minutes_each: float) -> str:
    try:
        return str(start + timedelta(minutes=round(float(text.replace(",", ".")) * minutes_each)))
    except (ValueError, OverflowError):
        return text
