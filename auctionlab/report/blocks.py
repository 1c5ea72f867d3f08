"""A result as paragraphs and tables of plain text, which each medium then lays out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import singledispatch
from importlib import import_module
from typing import Any, NamedTuple

from auctionlab.exact import grouped
from auctionlab.result import Result

# In our own prose, *these words* are stressed.
STRESSED = r"(?<![^\s(])\*([^\W\d][^*]*)\*(?![\w*(])"


class Table(NamedTuple):
    """A cell may be a list of lines."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | list[str]]]


class Heading(NamedTuple):
    text: str


class Lines(NamedTuple):
    """A list, with no space between its items."""

    items: Sequence[str]


class Code(NamedTuple):
    """Lines to be copied as they are, so none is wrapped."""

    text: str


Block = str | Heading | Lines | Table | Code


@singledispatch
def describe(result: object) -> Iterator[Block]:
    """Each kind of result registers its own description."""
    raise TypeError(f"no description of {type(result).__name__}")


def blocks_of(result: Result) -> Iterator[Block]:
    import_module(f"auctionlab.report.{result._topic}")
    return describe(result)


def titled(name: str | None, subject: str) -> Heading:
    opening = subject if ".py" in subject else subject[0].upper() + subject[1:]
    return Heading(f"{name}: {subject}" if name else opening)


def cell(value: Any) -> str:
    """A number, a missing value, or one value for each way in which ties can fall."""
    if isinstance(value, tuple):
        return "|".join(map(cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | Fraction):
        return grouped(value)
    if isinstance(value, float):
        return f"~{value:,.0f}" if 1e7 <= abs(value) < 1e15 else f"~{value:,.7g}"
    if getattr(value, "is_number", False):  # a sympy number
        return grouped(Fraction(value.p, value.q)) if value.is_Rational else cell(float(value))
    return "-" if value is None else str(value)


def series(values: Iterable[Any]) -> str:
    return " ".join(map(cell, values))


def by_name(values: Mapping[str, Any]) -> list[str]:
    return [
        f"{name}: {series(value) if isinstance(value, tuple) else cell(value)}"
        for name, value in values.items()
    ]


def listed(names: Sequence[str], joiner: str = "and", most: int = 8) -> str:
    """ "A, B and C", or the first few and how many more."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names
    return f" {joiner} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def visible(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal or break a table."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
