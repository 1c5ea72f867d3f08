"""Tables with the hours across the page: a row for each day, or for each series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from auctionlab.errors import InputError, unknown
from auctionlab.formats.tables import omie_prices
from auctionlab.formats.tables.cells import text_of
from auctionlab.formats.tables.stamps import HOUR, LONG_DAY, period_number, time_of_day
from auctionlab.formats.tables.table import Row, Table, places_of
from auctionlab.limits import MAX_PERIODS

_FEWEST, _NAMED_LABELS = 3, 20
_SECOND_PASS = re.compile(r".*\d\s*([bx*]|dst)(:\d\d)?", re.IGNORECASE)


def _bare(heading: str) -> str:
    return re.sub(r"\s*[(\[].*", "", heading[:40])


def hours_in(headings: Sequence[str]) -> list[int]:
    """The places of the headings that name hours or periods, if there is a run of them."""
    for read in (period_number, time_of_day):
        found = {
            k: read(heading) for k, heading in enumerate(map(_bare, headings)) if len(heading) < 40
        }
        values = {k: hour[0] for k, hour in found.items() if hour}
        start = list(values.items())[:_FEWEST]
        if len(start) == _FEWEST:
            (first, a), (_, b), (last, c) = start
            # The clocks may change in the third hour, so only the first step need be the usual one.
            rising = (
                (a <= 1 and b == a + 1 and c <= b + 2)
                if read is period_number
                else 0 < b - a <= HOUR
            )
            if rising and b <= c and last - first == _FEWEST - 1:
                return list(values)
    return []


@dataclass(frozen=True)
class _Unfolded(Table):
    """A row for each hour. It ends with the hour's heading, the value, and its place in the file."""

    def locate(self, row: int, place: int) -> str:
        if place < len(self.headings) - 2:
            return super().locate(row, place)
        line, (*_, hour, _, origin) = self.rows[row]
        return self._cell_name(line, int(origin), str(hour))


def _labelled(table: Table, others: Sequence[int], label: str | None) -> list[Row]:
    """The rows with this label. If no row has it, they must all be of one series."""
    areas = {text_of(cells[0]): list(map(text_of, cells[1:])) for _, cells in table.rows[:2]}
    label = omie_prices.one_area(label, areas)
    for place in others:
        if label and (found := places_of(label, table.texts(place))):
            return [table.rows[row] for row in found]
    for place in others:
        labels = list(dict.fromkeys(table.texts(place)))
        unheaded = not table.headings[place] or len(others) == 1
        if (
            (labels[1:] or (label and labels[0]))
            and unheaded
            and not any(re.search(r"^\d|\d\d", text) for text in labels)
        ):
            raise InputError(f"column: {unknown('row', label or '', labels[:_NAMED_LABELS])}")
    return list(table.rows)


def doubts_across(table: Table, label: str | None) -> Iterator[str]:
    """What the unfolded table passes over."""
    hours = hours_in(table.headings)
    for place in range(hours[0], len(table.headings)):
        is_extra = place not in hours and re.search(r"(?i)dst|extra|repeat", table.headings[place])
        if is_extra and any(table.texts(place)):
            yield f"the column {table.headings[place]!r} is left out, as it names no hour"
    columns = [omie_prices.with_areas(table).texts(place) for place in range(hours[0])]
    words = [own[0] for own in columns if not re.search(r"\d", own[0]) and len(set(own)) == 1]
    if label and any(words) and not any(places_of(label, own) for own in columns):
        yield f"no row is labelled {label!r}, so those of {max(words)!r} are taken"


def unfolded(table: Table, label: str | None) -> Table:
    """The same values in one column, the last, with the hour beside each."""
    table, hours = omie_prices.with_areas(table), hours_in(table.headings)
    others = list(range(hours[0]))
    # Only the long day fills the second pass of an hour, or a 25th hour.
    spare = {place for place in hours if _SECOND_PASS.fullmatch(table.headings[place])}
    if not spare and len(hours) % LONG_DAY == 0:
        spare = set(hours[len(hours) // LONG_DAY * 24 :])
    chosen = _labelled(table, others, label)
    if len(chosen) * len(hours) > MAX_PERIODS:
        raise InputError(f"a table may have at most {MAX_PERIODS:,} values")
    rows: list[Row] = []
    labels = list(map(_bare, table.headings))
    for line, cells in chosen:
        filled = [*cells, *[""] * (len(table.headings) - len(cells))]
        front = [filled[place] for place in others]
        for place in hours:
            if place not in spare or text_of(filled[place]):
                rows.append((line, (*front, labels[place], filled[place], float(place))))
    headings = [*(table.headings[place] for place in others), "period", "value"]
    return _Unfolded(headings, rows, table.sheet, table.comma_separated, table.decimal)
