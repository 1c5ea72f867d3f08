"""A network's loads from a table: a column for each bus, or for one period a row for each."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from auctionlab.errors import InputError, unknown
from auctionlab.formats.columns import Column, Series
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.rows import OTHERS, LoadRows, read_ignored
from auctionlab.formats.tables.clocks import RowError, clocks
from auctionlab.formats.tables.table import Table, places_of
from auctionlab.market.fields import label, store, table
from auctionlab.market.network_keys import Load


def _headings(given: Any, field: str) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise InputError(
            f'{field}: expected each bus with its heading, as in {{ north = "N (MW)" }}'
        )
    return {bus: label(heading, f"{field}.{bus}") for bus, heading in (given or {}).items()}


@dataclass(frozen=True, kw_only=True)
class LoadTable(Column):
    """`columns` gives headings that differ from the buses' names, and `ignore` the rest."""

    columns: Any = None
    ignore: Any = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, columns=_headings, ignore=read_ignored)
        if self.column:
            raise InputError("column: each bus has its own; name them under columns")

    def loads(self, folder: PathLike, buses: Sequence[str]) -> tuple[list[Load], Series | None]:
        """With a series that tells the times, if the table has a column for each bus."""
        with naming(path := Path(folder, self.file)):
            if not self._has_heading(path, self.columns.get("bus", "bus")) or "bus" in buses:
                return self._by_column(path, buses)
        keys = {key: getattr(self, key) for key in LoadRows.__dataclass_fields__ if key[0] != "_"}
        return table(LoadRows)(keys, "loads").read(folder), None

    def _has_heading(self, path: Path, heading: str) -> bool:
        with suppress(InputError):
            return bool(places_of(heading, self._table(path, heading, series=False).headings))
        return False

    def _by_column(self, path: Path, buses: Sequence[str]) -> tuple[list[Load], Series]:
        for bus in set(self.columns) - set(buses):
            raise InputError(f"loads.columns: {unknown('bus', bus, buses):.300}")
        found = self._table(path, next(iter(self.columns.values()), None), series=False)
        listed = () if self.ignore == OTHERS else self.ignore
        ignored = {place for heading in listed for place in places_of(heading, found.headings)}
        places = {
            bus: found.place(self.columns.get(bus, bus))
            for bus in buses
            if bus in self.columns or set(places_of(bus, found.headings)) - ignored
        }
        if not places:
            raise InputError(
                "no heading is the name of a bus; give a column for each bus with a load, or the two "
                "columns bus and demand"
            )
        if len(set(places.values())) < len(places):
            raise InputError(
                "two buses would take their loads from one column; name each under columns"
            )
        self._refuse_other_columns(found, buses, ignored | {*places.values()}, min(places.values()))
        series = self._series(path, found, list(places.values()))
        return [Load(bus, own.values) for bus, own in zip(places, series, strict=True)], series[0]

    def _refuse_other_columns(
        self, found: Table, buses: Sequence[str], used: set[int], first: int
    ) -> None:
        """A misspelt bus would lose its load."""
        used = used | {found.place(heading) for heading in self.where or ()}
        with suppress(RowError):
            used |= {clock[0].place for kind in clocks(found, first) for clock in kind}
        for place, heading in enumerate(found.headings):
            if heading and place not in used and self.ignore != OTHERS:
                raise InputError(
                    f"the column {heading!r} has no time in every row, so it is taken for a load: "
                    f"{unknown('bus', heading, buses):.300} "
                    "(name it under columns, or list it under ignore)"
                )
