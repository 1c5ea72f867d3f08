"""Refresh what is generated in the gallery: ``python tools/gallery.py [PAGE ...]``.

A ``toml`` block with a title gets that example file. In a ``console`` block each line that begins
with ``$`` is run among the examples, and its output follows. Its ``--plot`` is saved in the gallery.
Pages that use an operator's data need AUCTIONLAB_DATA.
"""

import contextlib
import hashlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import auctionlab as al
from auctionlab.cli.app import app
from auctionlab.formats.example_files import copy_examples
from auctionlab.report.figures.canvas import figure_of

ROOT = Path(__file__).resolve().parents[1]
GALLERY = ROOT / "docs" / "gallery"
PAGES = sorted(GALLERY.glob("*.md"))
_OFFERS, _MARK = "hbdayaheadenergyoffer_20250624.csv", "Description"


class Page(NamedTuple):
    text: str
    figures: dict[str, Figure]


def needs_data(page: Path) -> bool:
    return _OFFERS in page.read_text(encoding="utf-8")


def refreshed(page: Path) -> Page:
    figures: dict[str, Figure] = {}

    def keep(result: object, path: Path) -> None:
        figures[path.name] = figure_of(result)

    def block(found: re.Match[str]) -> str:
        language, title, body = found.groups()
        if language == "toml" and title:
            body = al.example(title).read_text(encoding="utf-8")
        elif language == "console":
            commands = re.findall(r"(?m)^\$ (.*)$", body)
            body = "\n".join(f"$ {line}\n{_output(line)}" for line in commands)
        return found[0][: found.start(3) - found.start()] + body + "```"

    text = page.read_text(encoding="utf-8")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        patch.object(al, "plot", keep),
        patch.dict(os.environ, COLUMNS="80"),
    ):
        copy_examples(folder)
        if needs_data(page):
            shutil.copy(Path(os.environ["AUCTIONLAB_DATA"], "iso-ne", _OFFERS), folder)
        return Page(re.sub(r'(?s)```(\w+)(?: title="(.*?)")?\n(.*?)```', block, text), figures)


def _output(line: str) -> str:
    """As in a pipe, lines are 80 wide. One process keeps the witnesses the same from run to run."""
    command, _, last = line.partition(" | head -")
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        patch("auctionlab.spare_cores.SECONDS_ALONE", float("inf")),
    ):
        try:
            app(shlex.split(command)[1:], prog_name="auctionlab")
        except SystemExit as end:
            if end.code:
                raise RuntimeError(f"{line} ended with status {end.code}") from None
    lines = printed.getvalue().splitlines()
    if last and int(last) < len(lines) and lines[int(last) - 1] and lines[int(last)]:
        raise ValueError(
            f"head -{last} stops within a paragraph or a table, at: {lines[int(last)]}"
        )
    lines = lines[: int(last) if last else None]
    return "\n".join(own.rstrip() for own in lines).rstrip() + "\n"


def mark(figure: Figure) -> str:
    """A hash of the words and the data, since pixels differ between releases of matplotlib."""
    parts: list[Any] = [own.get_text() for legend in figure.legends for own in legend.texts]
    for axes in figure.axes:
        parts += [axes.get_title(), axes.get_xlabel(), axes.get_ylabel()]
        parts += [own.get_text() for own in axes.texts]
        shapes = [own.get_xydata() for own in axes.lines]
        shapes += [own.get_data().values for own in axes.patches if hasattr(own, "get_data")]
        shapes += [own.datavalues for own in axes.containers if hasattr(own, "datavalues")]
        shapes += [np.ma.filled(own.get_array(), 0) for own in axes.images]
        parts += [
            [f"{x + 0.0:.4g}" for x in np.ravel(own).astype(float).round(6)] for own in shapes
        ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def saved_mark(name: str) -> str | None:
    if not (GALLERY / name).exists():
        return None
    with Image.open(GALLERY / name) as image:
        return image.info.get(_MARK)


if __name__ == "__main__":
    for path in [Path(own).resolve() for own in sys.argv[1:]] or PAGES:
        fresh = refreshed(path)
        path.write_text(fresh.text, encoding="utf-8")
        for file, drawn in fresh.figures.items():
            drawn.savefig(GALLERY / file, dpi=90, metadata={_MARK: mark(drawn), "Software": None})
