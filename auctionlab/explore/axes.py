"""The keys that a sweep varies, and their values."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact, show
from auctionlab.market.fields import is_list

Value = Fraction | str | bool


def as_text(value: Value | int | None) -> str:
    """Exact, and a decimal where one is."""
    if isinstance(value, Fraction):
        return str(value) if show(value)[0] == "~" else show(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _value(given: Any, key: str) -> Value:
    if isinstance(given, str) and re.fullmatch(r"[a-z][a-z-]*", word := given.strip()):
        return {"true": True, "false": False}.get(word, word)
    return given if isinstance(given, bool) else exact(given, key)


@dataclass(frozen=True)
class Axis:
    """A list of values, or a range that is never written out."""

    key: str
    size: int
    listed: tuple[Value, ...] = ()
    start: Fraction = Fraction(0)
    step: Fraction = Fraction(1)

    @classmethod
    def read(cls, key: str, values: Any) -> "Axis":
        if isinstance(values, str) and ":" in values:
            if len(parts := values.split(":")) != 3:
                raise InputError(f"{key}: write a range as FROM:TO:STEP, got {values!r}")
            start, end, step = (exact(part, key) for part in parts)
            if not step or (end - start) / step < 0:
                raise InputError(f"{key}: the range {values} is empty")
            return cls(key, int((end - start) // step) + 1, (), start, step)
        given = values.split(",") if isinstance(values, str) else values
        listed = (
            tuple(dict.fromkeys(_value(value, key) for value in given)) if is_list(given) else ()
        )
        if not listed:
            raise InputError(f"{key}: give a range FROM:TO:STEP or a list of values")
        return cls(key, len(listed), listed)

    def __getitem__(self, place: int) -> Value:
        return self.listed[place] if self.listed else self.start + place * self.step

    def place_of(self, text: str) -> int | None:
        value = _value(text, self.key)
        if self.listed or not isinstance(value, Fraction):
            return self.listed.index(value) if value in self.listed else None
        place, rest = divmod(value - self.start, self.step)
        return place if not rest and 0 <= place < self.size else None


def point(axes: Sequence[Axis], number: int) -> list[Value]:
    """The last key changes fastest."""
    values = []
    for axis in reversed(axes):
        number, place = divmod(number, axis.size)
        values.append(axis[place])
    return values[::-1]


def _places(keys: Any, prefix: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each single value's dotted key, and where it is kept. List entries go by name or number."""
    entries = keys.items() if isinstance(keys, Mapping) else enumerate(keys)
    for place, value in entries:
        name = (
            place
            if isinstance(place, str)
            else value.get("name", place + 1)
            if isinstance(value, Mapping)
            else place + 1
        )
        if isinstance(value, Mapping | list):
            yield from _places(value, f"{prefix}{name}.")
        elif place != "name":
            yield f"{prefix}{name}", keys, place


def with_values(keys: Mapping[str, Any], changes: Mapping[str, Value]) -> Mapping[str, Any]:
    changed = copy.deepcopy(keys)
    places = {name: (holder, place) for name, holder, place in _places(changed)}
    for key, value in changes.items():
        if key not in places:
            raise InputError(f"vary: {unknown('key', key, places)}")
        holder, place = places[key]
        holder[place] = value
    return changed
