"""A sweep's CSV file, which is also its only record of progress.

Every row ends with the study's mark, so a row that a kill cut short is known by its missing line
end, and rows of another study by their mark.
"""

import csv
import io
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain
from pathlib import Path

import filelock

from auctionlab.errors import InputError
from auctionlab.explore.marks import ANOTHER_STUDY, Marks
from auctionlab.formats.files import replacing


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
    def __init__(self, path: Path, header: Sequence[str], marks: Marks) -> None:
        self._path, self._header, self._marks = path, [*header, "study"], marks
        self._file = path.open("a+b")

    def check(self) -> None:
        """Check that the file is of this study. Only then is a torn last row cut off."""
        self._file.seek(0)
        header, kept = _line(self._header), 0
        for number, line in enumerate(self._file, 1):
            torn = not line.endswith(b"\n") and (number > 1 or header.startswith(line))
            if torn:
                break
            cells, objection = _cells(line), None
            if cells != self._header if number == 1 else len(cells) not in (0, len(self._header)):
                objection = ANOTHER_STUDY
            elif number > 1 and cells:
                objection = self._marks.objection(cells[-1])
            if objection:
                raise InputError(f"line {number} {objection}")
            kept += len(line)
        self._file.truncate(kept)
        if not kept:
            self._write(header)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows so far, each with its place in the file."""
        self._file.seek(0)
        place = len(self._file.readline())
        for line in self._file:
            if cells := _cells(line):
                yield place, cells[:-1]
            place += len(line)

    def add(self, cells: Sequence[str]) -> None:
        self._write(_line([*cells, self._marks.current]))

    def _write(self, line: bytes) -> None:
        self._file.write(line)
        self._file.flush()
        os.fsync(self._file.fileno())

    def rearrange(self, places: Iterable[int]) -> None:
        """Keep the rows at these places, in this order. A kill leaves the old file or the new."""
        with replacing(self._path) as draft:
            with draft.open("wb") as file:
                for place in chain([0], places):
                    self._file.seek(place)
                    file.write(self._file.readline())
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(self._path, draft)
            self.close()

    def close(self) -> None:
        self._file.close()


@contextmanager
def open_ledger(path: Path, header: Sequence[str], marks: Marks) -> Iterator[Ledger]:
    # The lock has a file of its own, since the ledger's is replaced when it is put in order.
    target = path.resolve()
    lock = filelock.FileLock(target.with_name(f".{target.name}.lock"), timeout=0)
    try:
        target.open("ab").close()
        with lock, closing(Ledger(target, header, marks)) as ledger:
            try:
                yield ledger
            finally:
                # Whoever opened it meanwhile sees that it is gone, and locks a new one.
                with suppress(OSError):
                    Path(lock.lock_file).unlink()
    except filelock.Timeout:
        raise InputError(f"{path}: another sweep is writing to it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None
