"""Checks for the fields of a market, shared by its file and its constructors."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Set
from itertools import islice
from typing import Any, TypeVar

from auctionlab.errors import InputError, unknown
from auctionlab.exact import positive, show
from auctionlab.limits import MAX_PERIODS

T = TypeVar("T")
Reader = Callable[[Any, str], Any]
# Marks a field that the file does not have.
NOT_A_KEY = {"key": False}
# The keys whose text is a name, however it reads.
NAME_KEYS = ("name", "owner", "bus", "from", "to")


def key_fields(kind: Any) -> list[dataclasses.Field[Any]]:
    return [field for field in dataclasses.fields(kind) if field.metadata.get("key", True)]


def key_of(name: str) -> str:
    """A field whose key is a word of Python, such as ``from``, has an underscore after it."""
    return name.removesuffix("_")


def store(instance: object, **readers: Reader) -> None:
    """Replace fields of a frozen dataclass by their checked values."""
    for name, read in readers.items():
        object.__setattr__(instance, name, read(getattr(instance, name), key_of(name)))


def optional(read: Reader) -> Reader:
    return lambda value, field: None if value is None else read(value, field)


def label(value: Any, field: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{field}: expected a name in quotes, got {value!r:.60}")
    return str(value)


def flag(value: Any, field: str) -> bool:
    # numpy's booleans are no subclass of bool.
    if type(value).__name__ not in ("bool", "bool_"):
        raise InputError(f"{field}: expected true or false, got {value!r:.60}")
    return bool(value)


def count(value: Any, field: str) -> int:
    number = positive(value, field)
    if number.denominator != 1:
        raise InputError(f"{field}: expected a whole number, got {show(number)}")
    return int(number)


def one_of(*choices: str) -> Reader:
    """The choices are in lower case, and the value may be in any."""

    def read(value: Any, field: str) -> str:
        if not isinstance(value, str) or value.lower() not in choices:
            raise InputError(f"{field}: {unknown('value', value, choices)}")
        return value.lower()

    return read


def is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping | Set)
        and getattr(value, "ndim", 1) > 0
    )


def list_of(read: Reader, most: int = MAX_PERIODS) -> Reader:
    """Entries are named in messages by their own name, or counted from 1."""

    def read_all(values: Any, field: str) -> tuple[Any, ...]:
        if not is_list(values):
            raise InputError(f"{field}: expected a list, got {values!r:.60}")
        if len(values := list(islice(values, most + 1))) > most:
            raise InputError(f"{field}: there are more entries than the limit of {most:,}")
        return tuple(read(value, place(value, field, n)) for n, value in enumerate(values, 1))

    def place(value: Any, field: str, number: int) -> str:
        name = value.get("name") if isinstance(value, Mapping) else None
        return f"{field}.{name}" if name and isinstance(name, str) else f"{field}[{number}]"

    return read_all


def table(kind: type[T]) -> Callable[[Any, str], T]:
    """Accept an instance of a dataclass, or a mapping with its fields as keys."""

    def read(value: Any, field: str) -> T:
        if isinstance(value, kind):
            return value
        if not isinstance(value, Mapping):
            raise InputError(f"{field}: expected a table of keys, got {value!r:.60}")
        prefix = f"{field}." if field else ""
        known = {key_of(f.name): f for f in key_fields(kind)}
        for key in value:
            if key not in known:
                raise InputError(f"{prefix}{key}: {unknown('key', key, known)}")
        for name, spec in known.items():
            if name not in value and spec.default is dataclasses.MISSING:
                raise InputError(f"{prefix}{name}: this key is missing")
        try:
            return kind(**{known[key].name: item for key, item in value.items()})
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None

    return read
