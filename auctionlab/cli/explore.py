"""The commands that search for counterexamples, sweep parameters and write reports."""

import os
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    AuctionName,
    AuctionNames,
    Cap,
    Floor,
    Given,
    InEvery,
    InNone,
    InSome,
    MarketFile,
    Maximize,
    Minimize,
    Mixed,
    Only,
    Output,
    Plot,
    Ranges,
    Settings,
    Tick,
    TimeLimit,
    Where,
    Workers,
    answer,
    by_key,
    compute,
    each_once,
    load,
    note,
    writable,
)
from auctionlab.errors import InputError


def _family(files: list[Path] | None) -> Any:
    from auctionlab.auctions.own import load_from_file, names_a_file

    if files and len(files) == 1 and names_a_file(files[0]):
        return load_from_file(str(files[0]), "family")[0]
    return [al.load_market(file) for file in files] if files else None


def search(
    auction: AuctionName,
    every: InEvery = None,
    some: InSome = None,
    none: InNone = None,
    claim: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="exists, some-efficient, all-efficient, or your own FILE.py."
        ),
    ] = None,
    family: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A market file, which may be repeated, or a FILE.py that defines `family`.",
        ),
    ] = None,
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
            _family(family),
            **each_once(every=every, some=some, none=none),
            examples=examples,
            seed=seed,
            output=output,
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
    only: Only = None,
    ranges: Ranges = False,
    same_auction: Annotated[
        bool,
        typer.Option("--same-auction", help="Keep the rows: your function computes what it did."),
    ] = False,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")
    ] = None,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Solve at each value of some keys, into a CSV file. The same command resumes."""
    from auctionlab.formats.market_file import file_keys

    investing = "firms" in compute(lambda: file_keys(file))
    market = (
        compute(lambda: al.load_investment(file, set=by_key(settings, "set")))
        if investing
        else load(file, settings, floor=floor, cap=cap, tick=tick)
    )

    def work() -> Any:
        if investing and (floor or cap or tick):
            raise InputError("an investment file has no bid grid to override")
        axes = by_key(vary, "vary")
        if plot and len(axes) > 2:
            raise InputError("plot: a figure needs one or two keys")
        return al.sweep(
            market,
            auction,
            axes,
            output,
            only=only,
            ranges=ranges,
            same_auction=same_auction,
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
    auction: AuctionNames = None,
    only: Only = None,
    ranges: Ranges = False,
    where: Where = None,
    minimize: Minimize = None,
    maximize: Maximize = None,
    mixed: Mixed = False,
    every: InEvery = None,
    some: InSome = None,
    none: InNone = None,
    given: Given = None,
    owner: Annotated[
        str | None, typer.Option("--owner", metavar="OWNER", help="Add its best response.")
    ] = None,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page."""
    market = load(file, settings, floor=floor, cap=cap, tick=tick) if file else None
    writable(output)

    def work() -> Any:
        if not file and (settings or floor or cap or tick):
            raise InputError("there is no market file whose keys could be set")
        return al.save_report(
            market,
            output,
            auction=auction or None,
            only=only,
            ranges=ranges,
            mixed=mixed,
            owner=owner,
            **each_once(where=where, minimize=minimize, maximize=maximize),
            **each_once(every=every, some=some, none=none, given=given),
            time_limit=time_limit,
            progress=note,
        )

    answer(compute(work, file), as_json)
