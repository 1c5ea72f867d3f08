"""The commands that compare product definitions."""

from pathlib import Path
from typing import Annotated

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    MarketFile,
    Plot,
    Settings,
    answer,
    by_key,
    compute,
    load,
    note,
)


def tranche(
    file: MarketFile,
    dispatch: Annotated[
        bool, typer.Option("--dispatch", help="List hourly outputs, however many.")
    ] = False,
    settings: Settings = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Compare fixed shares of the load with hourly dispatch."""
    answer(
        compute(lambda: al.tranche(load(file, settings), dispatch=dispatch or None), file, plot),
        as_json,
        plot,
    )


def segments(
    file: Annotated[Path, typer.Argument(help="A file of load segments and generators.")],
    merge: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Put these generators in one firm.")
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the best tranches of base, cycling and peak load."""
    market = compute(lambda: al.load_segments(file, set=by_key(settings, "set")), file)
    answer(compute(lambda: al.segments(market, merge=merge or ()), file), as_json)


def products(file: MarketFile, settings: Settings = None, as_json: AsJson = False) -> None:
    """Compare buying by the hour, the slice and the tranche."""
    answer(compute(lambda: al.products(load(file, settings), progress=note), file), as_json)
