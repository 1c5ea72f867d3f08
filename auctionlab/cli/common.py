"""What the commands share: options, output and exit statuses."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab
from auctionlab.errors import InputError
from auctionlab.formats.files import naming
from auctionlab.report.blocks import blocks_of, visible
from auctionlab.watch import Interrupted

FALSE_CERTIFICATE, BAD_INPUT, STOPPED_EARLY = 1, 2, 3
_HEARTBEAT_SECONDS = 15

MarketFile = Annotated[Path, typer.Argument(metavar="FILE", help="A market file.")]
AuctionName = Annotated[
    str,
    typer.Option(
        "--auction", metavar="NAME", help="dsc, hsc, horizontal, tariff, or your own FILE.py."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="Stop then, and report what was found.")
]
Tick = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's tick.")]
Cap = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's cap.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="OUT", help="Draw a figure: .png, .svg or .pdf.")
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")]
Floor = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's floor.")]


def note(message: str) -> None:
    print(visible(message), file=sys.stderr, flush=True)


@contextmanager
def handling_errors(file: Path | None = None) -> Iterator[None]:
    try:
        with naming(file) if file else nullcontext():
            yield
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


@contextmanager
def answering(result: Any, as_json: bool, plot: Path | None = None) -> Iterator[None]:
    """Print the result, let the caller write its files, and exit."""
    if as_json:
        from auctionlab.formats.json_files import to_json

        print(json.dumps(to_json(result), indent=2))
    else:
        from auctionlab.report.terminal import print_blocks

        print_blocks(blocks_of(result))
    with handling_errors():
        yield
        if plot:
            auctionlab.plot(result, plot)
    if getattr(result, "stopped", None):
        raise typer.Exit(STOPPED_EARLY)
