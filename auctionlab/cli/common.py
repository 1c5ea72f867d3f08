"""What the commands share: options, output and exit statuses."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from auctionlab.errors import InputError
from auctionlab.formats.files import naming
from auctionlab.report.blocks import describe, visible
from auctionlab.watch import Interrupted

FALSE_CERTIFICATE, BAD_INPUT, STOPPED_EARLY = 1, 2, 3

MarketFile = Annotated[Path, typer.Argument(metavar="FILE", help="A market file.")]
AuctionName = Annotated[
    str, typer.Option("--auction", metavar="NAME", help="dsc, hsc or horizontal.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="Stop then, and report what was found.")
]
Tick = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's tick.")]
Cap = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's cap.")]
Floor = Annotated[str | None, typer.Option(metavar="NUMBER", help="Override the file's floor.")]


def note(message: str) -> None:
    print(visible(message), file=sys.stderr, flush=True)


@contextmanager
def handling_errors(file: Path | None = None) -> Iterator[None]:
    try:
        with naming(file) if file else nullcontext():
            yield
    except InputError as error:
        note(f"error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        note("interrupted")
        raise typer.Exit(STOPPED_EARLY) from None


def compute(work: Callable[[], Any], file: Path | None = None) -> Any:
    """Run the work. After Ctrl-C, return what it had found."""
    with handling_errors(file):
        try:
            return work()
        except Interrupted as interrupt:
            return interrupt.result


def answer(result: Any, as_json: bool, described_in: str) -> None:
    """Print the result. `described_in` names the module of `report` that describes it."""
    if as_json:
        from auctionlab.formats.json_files import to_json

        print(json.dumps(to_json(result), indent=2))
    else:
        from auctionlab.report.terminal import print_blocks

        import_module(f"auctionlab.report.{described_in}")
        print_blocks(describe(result))
    if getattr(result, "stopped", None):
        raise typer.Exit(STOPPED_EARLY)
