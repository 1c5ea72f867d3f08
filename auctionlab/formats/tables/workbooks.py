"""The cells of an Excel workbook (.xlsx)."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import Any

import openpyxl

from auctionlab.errors import InputError, unknown
from auctionlab.limits import MAX_UNPACKED_BYTES

_Rows = Iterator[tuple[int, list[str | float]]]
_FORMULA = re.compile(rb"f[ >/](?<=[<:]f.)")


@contextmanager
def _reading() -> Iterator[None]:
    # openpyxl warns of styles that it drops, and passes on whatever a damaged part raises.
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this is a damaged .xlsx workbook, or none at all ({error!s:.80})"
        ) from None


def sheets(data: bytes, wanted: str | None) -> list[tuple[str, _Rows]]:
    """Each worksheet's name and numbered rows, which are read only as they are asked for."""
    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB"
            )
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        values = load(io.BytesIO(data), data_only=True)
        # Formulas take a second reading, which doubles the time.
        has_formulas = any(_FORMULA.search(archive.read(part)) for part in archive.infolist())
        formulas = load(io.BytesIO(data), data_only=False) if has_formulas else None
        names = [sheet.title for sheet in values.worksheets]
    if wanted is not None and wanted not in names:
        raise InputError(f"sheet: {unknown('sheet', wanted, names)}")
    return [
        (name, _rows(values[name], formulas and formulas[name]))
        for name in names
        if wanted in (None, name)
    ]


def _rows(values: Any, formulas: Any) -> _Rows:
    # Some programs store too small a size for a sheet, and openpyxl would stop there.
    values.reset_dimensions()
    if formulas is None:
        pairs = enumerate(((row, row) for row in values.values), 1)
    else:
        formulas.reset_dimensions()
        pairs = enumerate(zip(values.values, formulas.values, strict=True), 1)
    while True:
        with _reading():
            if (pair := next(pairs, None)) is None:
                return
            row = list(map(_content, *pair[1]))
        yield pair[0], row


def _content(value: Any, formula: Any) -> str | float:
    if value is None:
        # A formula that no spreadsheet has computed yet must not pass for an empty cell.
        return "" if formula is None else f"a formula without a saved value: {formula}"
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()
