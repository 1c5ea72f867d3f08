"""What every result can do: show itself in a notebook, and become rows."""

import dataclasses
from collections.abc import Iterator, Mapping
from fractions import Fraction
from importlib import import_module
from typing import Any, ClassVar


class Result:
    """`_topic` names the modules of `report` that describe and draw this kind of result."""

    _topic: ClassVar[str]
    # The field with one entry per row; without one, the result is a single row.
    _listing: ClassVar[str | None] = None

    def rows(self, *, exact: bool = False) -> list[dict[str, Any]]:
        """Flat rows for ``pandas.DataFrame``, with columns such as ``dispatch.B1.2``.

        Numbers are floats, or with `exact` as they are in the result.
        """
        return [dict(_columns("", entry, exact)) for entry in self._entries()]

    def _entries(self) -> Any:
        return getattr(self, self._listing) if self._listing else [self]

    def _repr_html_(self) -> str:
        # Looked up when called, since `report` is built on top of the results.
        fragment: str = import_module("auctionlab.report.html").fragment(self)
        return fragment


def _columns(name: str, value: Any, exact: bool) -> Iterator[tuple[str, Any]]:
    if dataclasses.is_dataclass(value):
        value = {
            f.name: getattr(value, f.name)
            for f in dataclasses.fields(value)
            if f.metadata.get("json", True)
        }
    if isinstance(value, tuple | list):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _columns(f"{name}.{key}" if name else str(key), item, exact)
    else:
        is_number = isinstance(value, Fraction) or getattr(value, "is_number", False)
        yield name, float(value) if is_number and not exact else value
