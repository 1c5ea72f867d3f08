"""Variants of a market: single values of its file, named by dotted keys, and set or varied."""

import copy
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact, in_decimals
from auctionlab.market.fields import NAME_KEYS, is_list
from auctionlab.market.symbols import FILE_KEYS, symbol_names, with_symbol_values

Value = Fraction | str | bool


def as_text(value: Value | int | None) -> str:
    """Exact, and a decimal where one is."""
    if isinstance(value, Fraction):
        return in_decimals(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _value(given: Any, key: str) -> Value:
    if isinstance(given, str) and re.match(r"[^\W\d]", word := given.strip()):
        return {"true": True, "false": False}.get(word.lower(), word)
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

    def ranks(self, texts: Collection[str]) -> dict[str, int]:
        """These values in the axis' own order or, if some are not on it, in ascending order."""
        order: dict[str, Any] = {text: self.place_of(text) for text in texts}
        if None in order.values():
            values = {text: _value(text, self.key) for text in texts}
            order = {text: (isinstance(value, str), value) for text, value in values.items()}
        rank = {key: n for n, key in enumerate(sorted(set(order.values())))}
        return {text: rank[key] for text, key in order.items()}


def point(axes: Sequence[Axis], number: int) -> list[Value]:
    """The last key changes fastest."""
    values = []
    for axis in reversed(axes):
        number, place = divmod(number, axis.size)
        values.append(axis[place])
    return values[::-1]


def _places(keys: Any, prefix: str = "", towards: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each value's dotted key, and where it is kept. List entries go by name or number.

    With `towards`, only the tables and lists on the way to that key are opened.
    """
    entries = keys.items() if isinstance(keys, Mapping) else enumerate(keys)
    for place, value in entries:
        name = place
        if not isinstance(place, str):
            name = value.get("name", place + 1) if isinstance(value, Mapping) else place + 1
        yield f"{prefix}{name}", keys, place
        inner = f"{prefix}{name}."
        if isinstance(value, Mapping | list) and (not towards or towards.startswith(inner)):
            yield from _places(value, inner, towards)


def with_values(keys: Mapping[str, Any], changes: Mapping[str, Value]) -> Mapping[str, Any]:
    """Change single values in a market's keys, which must hold the defaults too."""
    changed = copy.deepcopy(keys)
    places = {
        name: (holder, place)
        for name, holder, place in _places(changed)
        if place != "name" and not isinstance(holder[place], Mapping | list)
    }
    symbols = symbol_names(keys)
    for key, value in changes.items():
        if key in symbols:
            changed = with_symbol_values(changed, {key: value})
        elif key in places:
            holder, place = places[key]
            holder[place] = value
        else:
            raise InputError(f"vary: {unknown('key', key, [*symbols, *places])}")
    return changed


def override(keys: dict[str, Any], settings: Mapping[str, Any] | None) -> dict[str, Any]:
    """Set any keys of a file as it was read, also those that it leaves out.

    The file's own checks then judge each value, and each new key.
    """
    if not isinstance(settings, Mapping | None):
        raise InputError(f"set: expected each key with its value, got {settings!r:.60}")
    for key, given in (settings or {}).items():
        if key in symbol_names(keys):
            keys |= with_symbol_values(keys, {key: given})
            continue
        if (symbols := symbol_names(keys)) and str(key).isidentifier() and key not in FILE_KEYS:
            raise InputError(
                f"set: {unknown('symbol or key', key, map(str, [*symbols, *FILE_KEYS]))}"
            )
        places = {name: (holder, place) for name, holder, place in _places(keys, towards=str(key))}
        table, _, last = str(key).rpartition(".")
        holder, place = None, last
        if key in places:
            holder, place = places[key]
        elif table in places and isinstance(found := places[table][0][places[table][1]], dict):
            holder = found
        elif table not in places and "." not in table:
            holder = keys.setdefault(table, {}) if table else keys
        if holder is None:
            known = {name: own[at] for name, own, at in _places(keys)}
            tables = [f"{name}.{last}" for name, value in known.items() if isinstance(value, dict)]
            raise InputError(f"set: {unknown('key', key, [*known, *tables])}")
        holder[place] = _setting(given, key)
    return keys


def _setting(given: Any, key: str) -> Any:
    """Text stays text, which the checks read as a number where they need one."""
    if not isinstance(given, str):
        return given
    if (text := given.strip())[:1] in ("[", "{", '"'):
        try:
            return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
        except (ValueError, RecursionError, ArithmeticError):
            raise InputError(f"set: {key}: {text!r:.60} is no TOML value, such as [3, 4]") from None
    is_name = key.rpartition(".")[2] in NAME_KEYS
    return text if is_name else {"true": True, "false": False}.get(text.lower(), text)
