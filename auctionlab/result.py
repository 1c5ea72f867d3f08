"""What every result can do: show itself in a line, and become rows."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, ClassVar

from auctionlab.exact import show

_LONGEST_REPR = 160
# Marks a field that only some markets have. While it is None, JSON and rows leave it out.
IF_GIVEN = {"optional": True}


def shown_fields(result: Any) -> Iterator[dataclasses.Field[Any]]:
    for field in dataclasses.fields(result):
        is_absent = field.metadata.get("optional") and getattr(result, field.name) is None
        if field.metadata.get("json", True) and not is_absent:
            yield field


def one_line(result: Any) -> str:
    """The fields that are single values, and the lengths of lists, as far as a line holds them."""
    text = result.__class__.__name__
    for field in dataclasses.fields(result):
        value = getattr(result, field.name) if field.repr else None
        if isinstance(value, tuple | Mapping) and value:
            shown = f"({len(value):,})"
        elif isinstance(value, Fraction):
            shown = show(value)
        elif isinstance(value, int | float | str):
            shown = repr(value)
        else:
            continue
        if len(text) + len(field.name) + len(shown) < _LONGEST_REPR - 4:
            text += f" {field.name}={shown}"
    return f"<{text}>"


class Result:
    """`_topic` names the modules of `report` that describe and draw this kind of result."""

    _topic: ClassVar[str]
    # The field with one entry per row; without one, the result is a single row.
    _listing: ClassVar[str | None] = None
    # The view in a notebook, which the package's ``__init__`` supplies.
    _repr_html_: ClassVar[Callable[["Result"], str]]

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own long repr unless the class itself already has one.
        cls.__repr__ = one_line  # type: ignore[method-assign]

    def rows(self, *, exact: bool = False) -> list[dict[str, Any]]:
        """Flat rows for ``pandas.DataFrame``, with columns such as ``dispatch.B1.2``.

        Numbers are floats, or with `exact` as they are in the result.
        """
        return [dict(_columns("", entry, exact)) for entry in self._entries()]

    def _entries(self) -> Any:
        return getattr(self, self._listing) if self._listing else [self]


def _columns(name: str, value: Any, exact: bool) -> Iterator[tuple[str, Any]]:
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in shown_fields(value)}
    if isinstance(value, tuple | list):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _columns(f"{name}.{key}" if name else str(key), item, exact)
    else:
        is_number = isinstance(value, Fraction) or getattr(value, "is_number", False)
        yield name, float(value) if is_number and not exact else value
