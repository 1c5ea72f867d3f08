"""The commands that search for counterexamples, sweep parameters and write reports."""

import os
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.auctions import load
from auctionlab.cli.common import (
    AsJson,
    AuctionName,
    Cap,
    Floor,
    MarketFile,
    Output,
    Plot,
    Tick,
    TimeLimit,
    answer,
    compute,
    note,
    writable,
)
from auctionlab.errors import InputError


def search(
    auction: AuctionName,
    claim: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="exists, some-efficient, all-efficient, or your own FILE.py."
        ),
    ],
    seed: Annotated[int, typer.Option(help="The same seed gives the same answer.")] = 0,
    examples: Annotated[int, typer.Option(help="How many markets to generate.")] = 200,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT.toml", help="Save a counterexample and its certificate."
        ),
    ] = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Look for a small counterexample to a conjecture."""
    writable(output)

    def work() -> Any:
        return al.search(
            claim,
            auction,
            examples=examples,
            seed=seed,
            save=output,
            time_limit=time_limit,
            progress=note,
        )

    # Hypothesis would leave its cache in the user's folder.
    with tempfile.TemporaryDirectory() as cache:
        os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", cache)
        result = compute(work, plot=plot)
    answer(result, as_json, plot if result.counterexample else None)


def sweep(
    file: MarketFile,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=FROM:TO:STEP",
            help="Such as bids.cap=20:60:10, or KEY=A,B,C. May be repeated.",
        ),
    ],
    output: Output,
    auction: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="As for `solve`; none for an investment file."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes; all cores by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")
    ] = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Solve at each value of some keys, into a CSV file. The same command resumes."""
    from auctionlab.formats.market_file import read_toml

    investing = "firms" in compute(lambda: read_toml(file))
    market = (
        compute(lambda: al.load_investment(file)) if investing else load(file, floor, cap, tick)
    )

    def work() -> Any:
        if investing and (floor or cap or tick):
            raise InputError("an investment file has no bid grid to override")
        ranges = {key: values for key, _, values in (text.rpartition("=") for text in vary)}
        if "" in ranges or len(ranges) < len(vary):
            raise InputError("vary: write each as KEY=FROM:TO:STEP, and each key once")
        if plot and len(ranges) > 2:
            raise InputError("plot: a figure needs one or two keys")
        return al.sweep(
            market,
            auction,
            ranges,
            output,
            workers=workers,
            scheduler=scheduler,
            time_limit=time_limit,
            progress=note,
        )

    answer(compute(work, file, plot), as_json, plot)


def report(
    output: Output,
    file: Annotated[
        Path | None, typer.Argument(help="A market file. Without one, the papers' verdicts.")
    ] = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page."""
    market = load(file, floor, cap, tick) if file else None
    writable(output)
    answer(
        compute(lambda: al.save_report(market, output, time_limit=time_limit, progress=note), file),
        as_json,
    )
