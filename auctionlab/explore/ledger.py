"""A sweep's CSV file, which is also its only record of progress.

Every row ends with the study's mark, so a row that a kill cut short is known by its missing line
end, and rows of another study by their mark.
"""

import csv
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from auctionlab.errors import InputError


def _line(cells: Sequence[str]) -> bytes:
    with io.StringIO() as text:
        csv.writer(text, lineterminator="\n").writerow(
            " ".join(cell.splitlines()) for cell in cells
        )
        return text.getvalue().encode()


def _cells(line: bytes) -> list[str]:
    return next(
        csv.reader(
            [line.decode("utf-8-sig", "replace").replace("\0", "").strip("\r\n").replace("\r", " ")]
        ),
        [],
    )


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open("rb") as file:
        header = _cells(file.readline())
        yield from (
            dict(zip(header, _cells(line), strict=True))
            for line in file
            if line.endswith(b"\n") and line.strip()
        )


class Ledger:
    def __init__(self, file: BinaryIO, header: Sequence[str], mark: str) -> None:
        self._file, self._header, self._mark = file, [*header, "study"], mark

    def finished(self) -> Iterator[list[str]]:
        """The rows so far. Only when all have been read is a torn last one cut off."""
        self._file.seek(0)
        header, kept = _line(self._header), 0
        for number, line in enumerate(self._file, 1):
            torn = not line.endswith(b"\n") and (number > 1 or header.startswith(line))
            if torn:
                break
            cells = _cells(line)
            if (
                (cells != self._header)
                if number == 1
                else cells and (len(cells), cells[-1]) != (len(self._header), self._mark)
            ):
                raise InputError(
                    f"line {number} is no result of this sweep: the file holds another market, "
                    "auction or set of keys. Name another output file, or remove this one"
                )
            kept += len(line)
            if number > 1 and cells:
                yield cells[:-1]
        self._file.truncate(kept)
        if not kept:
            self._write(header)

    def add(self, cells: Sequence[str]) -> None:
        self._write(_line([*cells, self._mark]))

    def _write(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()
        os.fsync(self._file.fileno())


@contextmanager
def open_ledger(path: Path, header: Sequence[str], mark: str) -> Iterator[Ledger]:
    try:
        with path.open("a+b") as file:
            if sys.platform != "win32":
                import fcntl

                # A lock of this kind is not inherited, so workers that outlive a kill do not hold it.
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield Ledger(file, header, mark)
    except BlockingIOError:
        raise InputError(f"{path}: another sweep is writing to it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None
