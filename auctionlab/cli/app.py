"""The ``auctionlab`` program."""

import gc
import io
import signal
import sys
import threading
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import auctionlab
from auctionlab.cli import (
    auctions,
    claims,
    commitment,
    designs,
    explore,
    games,
    symbolic,
    tariff,
    tranches,
)
from auctionlab.cli.common import handling_errors, show_notices
from auctionlab.cli.usage import EXAMPLES


def _plain_flags(options: list[Any]) -> list[Any]:
    """Some releases of typer print <bool> after a flag, as if it took a value."""
    for option in options:
        if getattr(option, "is_flag", False):
            option.metavar = ""
    return options


class _Program(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_flags(super().get_params(ctx))


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_flags(super().get_params(ctx))


app = typer.Typer(
    cls=_Program, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"auctionlab {auctionlab.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """An exact laboratory for the game theory of electricity auctions.

    Begin with `auctionlab examples .` and `auctionlab compare three_firms.toml`.
    """
    show_notices()


def examples(
    folder: Annotated[
        Path | None, typer.Argument(help="Copy them here, keeping existing files.")
    ] = None,
) -> None:
    """List the example files, or copy them into a folder."""
    from auctionlab.formats.example_files import copy_examples, example, example_names

    with handling_errors():
        for path in copy_examples(folder) if folder else map(example, example_names()):
            print(path)


_PANELS: dict[str, list[Any]] = {
    "Start here": [examples, auctions.compare, auctions.solve, symbolic.prove, symbolic.derive],
    "Explore": [
        auctions.check,
        symbolic.best_response,
        explore.search,
        explore.sweep,
        explore.report,
    ],
    "Gambit games": [games.export, games.nash],
    "Studies": [
        tariff.tariff,
        tariff.tariff_forms,
        tranches.tranche,
        tranches.segments,
        tranches.products,
        designs.invest,
        designs.opportunity,
        designs.mitigate,
    ],
    "Commitment and market power": [
        commitment.commit,
        commitment.self_commit,
        commitment.market_power,
        commitment.experiment,
        commitment.clear,
    ],
    "Claims and evidence": [claims.verify, claims.recheck],
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        _name = _command.__name__.replace("_", "-")
        _example = f"Example: auctionlab {_name} {EXAMPLES[_name]}"
        app.command(cls=_Command, rich_help_panel=_panel, help=f"{_command.__doc__}\n\n{_example}")(
            _command
        )


def _repeat_lost_interrupt(lost: Any) -> None:
    """Python drops a Ctrl-C that lands in an object's finalizer, so send it again."""
    if not issubclass(lost.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
        return
    timer = threading.Timer(0.01, signal.raise_signal, [signal.SIGINT])
    timer.daemon = True
    timer.start()


def main() -> None:
    sys.unraisablehook = _repeat_lost_interrupt
    # The solvers keep millions of small tuples, which the collector would otherwise keep visiting.
    gc.set_threshold(100_000, 50, 100)
    # A name that the terminal's encoding lacks must not lose the answer.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="auctionlab")
