"""The commands that compare product definitions."""

from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    MarketFile,
    Plot,
    Settings,
    answer,
    answering,
    by_key,
    compute,
    handling_errors,
    load,
    note,
)
from auctionlab.report.blocks import blocks_of


def tranche(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE ...", help="A market file, or several to compare.")
    ],
    dispatch: Annotated[
        bool, typer.Option("--dispatch", help="List hourly outputs, however many.")
    ] = False,
    settings: Settings = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Compare fixed shares of the load with hourly dispatch."""
    with handling_errors():
        if files[1:] and (as_json or plot):
            raise al.InputError("json, plot: these take one market file at a time")

    def solved(file: Path) -> Any:
        market = load(file, settings)
        # Where several results follow each other, each needs a name in its heading.
        named = replace(market, name=market.name or file.name) if files[1:] else market
        return compute(lambda: al.tranche(named, dispatch=dispatch or None), file, plot)

    first, *others = map(solved, files)
    with answering(first, as_json, plot, chain(*map(blocks_of, others))):
        pass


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
