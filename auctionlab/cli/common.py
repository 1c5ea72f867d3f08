"""What the commands share: options, output and exit statuses."""

import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab
from auctionlab.errors import InputError, notices
from auctionlab.formats.files import naming
from auctionlab.report.blocks import Block, blocks_of, visible
from auctionlab.watch import Interrupted

FALSE_CERTIFICATE, BAD_INPUT, STOPPED_EARLY = 1, 2, 3
_HEARTBEAT_SECONDS = 15

MarketFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A market file, or a MATPOWER case.")
]
AuctionName = Annotated[
    str,
    typer.Option(
        "--auction",
        metavar="NAME",
        help="dsc (daily bids), hsc (hourly bids), horizontal (slices of the load), central, nodal, "
        "zonal, tariff, or your own FILE.py.",
    ),
]
AuctionNames = Annotated[
    list[str] | None,
    typer.Option(
        "--auction",
        metavar="NAME",
        help="As for `solve`; may be repeated. By default those that fit.",
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COND", help="Only equilibria that meet this, such as 'price[1] > 50'."),
]
Minimize = Annotated[
    list[str] | None, typer.Option(metavar="TERM", help="The equilibrium with the least of this.")
]
Maximize = Annotated[
    list[str] | None, typer.Option(metavar="TERM", help="The one with the most, such as 'payment'.")
]
Mixed = Annotated[bool, typer.Option("--mixed", help="Find mixed equilibria.")]
Given = Annotated[
    list[str] | None, typer.Option(metavar="COND", help="Assume this too, such as 'D <= kA'.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="Stop then, and report what was found.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="COUNT", help="Local processes; all cores by default.")
]
Tick = Annotated[
    str | None, typer.Option(metavar="NUMBER", help="Override the file's tick; or 'continuous'.")
]
Cap = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's cap.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="OUT", help="Draw a figure: .png, .svg or .pdf.")
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")]
Floor = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's floor.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a key of the file, such as rules.pricing=pay-as-bid, or give a symbol a "
        "value. May be repeated.",
    ),
]
Only = Annotated[
    str | None,
    typer.Option(
        metavar="best|worst", help="Only the dispatch with the lowest or highest production cost."
    ),
]
Ranges = Annotated[
    bool,
    typer.Option("--ranges", help="The least and most cost, payment, prices and profits."),
]


def _condition(scope: str) -> Any:
    return typer.Option(metavar="COND", help=f"The claim that this holds in {scope} equilibrium.")


InEvery = Annotated[list[str] | None, _condition("every")]
InSome = Annotated[list[str] | None, _condition("some")]
InNone = Annotated[list[str] | None, _condition("no")]


def by_key(pairs: list[str] | None, option: str) -> dict[str, str]:
    """The texts KEY=VALUE of a repeated option."""
    found: dict[str, str] = {}
    for text in pairs or ():
        key, _, value = text.rpartition("=") if option == "vary" else text.partition("=")
        if not (key := key.strip()) or not value:
            form = "KEY=FROM:TO:STEP or KEY=A,B" if option == "vary" else "KEY=VALUE"
            raise InputError(f"{option}: write each as {form}, got {text!r:.60}")
        if key in found:
            raise InputError(f"{option}: give each key once, and {key} is repeated")
        found[key] = value
    return found


def once(texts: list[str] | None, option: str) -> str | None:
    """A repeated option would otherwise drop all its texts but the last, in silence."""
    if texts and texts[1:]:
        raise InputError(f"{option}: give it once; conditions can be joined by 'and' or 'or'")
    return texts[0] if texts else None


def each_once(**options: list[str] | None) -> dict[str, Any]:
    return {name: once(texts, name) for name, texts in options.items()}


def load(file: Path, settings: list[str] | None, **grid: str | None) -> "auctionlab.Market":
    with handling_errors(file):
        return auctionlab.load_market(file, set=by_key(settings, "set"), **grid)


def note(message: str) -> None:
    print(visible(message), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(f"{'warning' if record.levelno >= logging.WARNING else 'note'}: {record.getMessage()}")


def show_notices() -> None:
    notices.setLevel(logging.INFO)
    notices.handlers = [_Notices()]


@contextmanager
def handling_errors(file: Path | None = None) -> Iterator[None]:
    try:
        with naming(file) if file else nullcontext():
            try:
                yield
            except RecursionError:  # The readers catch their own, so the file is not at fault.
                raise InputError("the work goes deeper than Python's recursion limit") from None
    except InputError as error:
        for line in f"error: {error}".splitlines():
            note(line)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        note("interrupted")
        raise typer.Exit(STOPPED_EARLY) from None


@contextmanager
def _heartbeat() -> Iterator[None]:
    """Show life during a long call of a solver, which cannot report by itself."""
    done, start = threading.Event(), time.monotonic()

    def beat() -> None:
        while not done.wait(_HEARTBEAT_SECONDS):
            note(f"still working after {time.monotonic() - start:.0f} s; Ctrl-C stops")

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def compute(work: Callable[[], Any], file: Path | None = None, plot: Path | None = None) -> Any:
    """Run the work. After Ctrl-C, return what it had found."""
    if plot:
        from auctionlab.report.figures.canvas import format_of

        writable(plot)
        with handling_errors():
            format_of(plot)
    with handling_errors(file), _heartbeat():
        try:
            return work()
        except Interrupted as interrupt:
            return interrupt.result


def writable(*paths: Path | None) -> None:
    """Refuse an output file before the work, so that no work is lost."""
    with handling_errors():
        for path in filter(None, paths):
            if path.is_dir() or not path.parent.is_dir():
                cause = "it is a folder" if path.is_dir() else "its folder does not exist"
                raise InputError(f"{path}: cannot write it: {cause}")


def written(path: Path, as_json: bool) -> None:
    print(json.dumps({"file": str(path)}) if as_json else f"Wrote {visible(str(path))}.")


def answer(result: Any, as_json: bool, plot: Path | None = None) -> None:
    with answering(result, as_json, plot):
        pass


def _print(result: Any, as_json: bool, more: Iterable[Block]) -> None:
    if as_json:
        from auctionlab.formats.json_files import to_json

        print(json.dumps(to_json(result), indent=2))
    else:
        from auctionlab.report.terminal import print_blocks

        print_blocks(chain(blocks_of(result), more))
    sys.stdout.flush()


@contextmanager
def answering(
    result: Any, as_json: bool, plot: Path | None = None, more: Iterable[Block] = ()
) -> Iterator[None]:
    """Print the result and any `more` blocks, let the caller write its files, and exit."""
    try:
        _print(result, as_json, more)
    except BrokenPipeError:
        # A reader that has seen enough, such as `head`, must not cost the files.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    with handling_errors():
        yield
        if plot:
            auctionlab.plot(result, plot)
    if getattr(result, "stopped", None):
        raise typer.Exit(STOPPED_EARLY)
