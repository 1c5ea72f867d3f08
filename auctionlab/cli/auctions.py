"""The commands that find and check equilibria."""

from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.common import (
    BAD_INPUT,
    AsJson,
    AuctionName,
    AuctionNames,
    Cap,
    Floor,
    MarketFile,
    Maximize,
    Minimize,
    Mixed,
    Only,
    Plot,
    Ranges,
    Settings,
    Tick,
    TimeLimit,
    Where,
    Workers,
    answer,
    answering,
    by_key,
    compute,
    load,
    note,
    once,
    writable,
)
from auctionlab.errors import InputError

Method = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="auto, grid-free or enumerate; with --mixed, auto or nashpy."
    ),
]
ListAll = Annotated[
    bool, typer.Option("--all", help="List every dispatch, however long it takes, as --json does.")
]


def solve(
    file: MarketFile,
    auction: AuctionName,
    ranges: Ranges = False,
    where: Where = None,
    minimize: Minimize = None,
    maximize: Maximize = None,
    only: Only = None,
    list_all: ListAll = False,
    method: Method = "auto",
    certificate: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write a certificate for `recheck`.")
    ] = None,
    profiles: Annotated[bool, typer.Option("--profiles", help="List every bid profile.")] = False,
    undominated: Annotated[
        bool, typer.Option("--undominated", help="Keep only undominated bids.")
    ] = False,
    mixed: Mixed = False,
    one: Annotated[bool, typer.Option("--one", help="With --mixed: just one.")] = False,
    tolerance: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="With --mixed: the regret to aim at.")
    ] = None,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    workers: Workers = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find the equilibria of one auction."""
    from auctionlab.report.auctions import other_entries

    market = load(file, settings, floor=floor, cap=cap, tick=tick)
    writable(certificate)

    def work() -> "al.Solution | al.MixedSolution":
        if certificate:
            from auctionlab.auctions.auction import auction_for
            from auctionlab.claims.certificates import require_checker

            require_checker(market, auction_for(market, auction).name)
        shared: dict[str, Any] = {"method": method, "time_limit": time_limit, "progress": note}
        pure: dict[str, Any] = {
            "only": only,
            "profiles": profiles,
            "undominated": undominated,
            "where": once(where, "where"),
            "minimize": once(minimize, "minimize"),
            "maximize": once(maximize, "maximize"),
            "ranges": ranges,
        }
        if not mixed:
            if one or tolerance:
                raise InputError("--one and --tolerance need --mixed")
            # A program and a certificate get the whole list, whatever the machine's speed.
            brief = not (list_all or as_json or certificate or profiles)
            return al.solve(market, auction, brief=brief, workers=workers, **pure, **shared)
        for option, given in pure.items():
            if given not in (None, False):
                raise InputError(f"--{option} is for pure equilibria, so not for --mixed")
        return al.solve_mixed(market, auction, one=one, tolerance=tolerance, **shared)

    solution = compute(work, file, plot)
    more = other_entries(solution) if (list_all or profiles) and not mixed else ()
    with answering(solution, as_json, plot, more):
        if certificate:
            al.save_certificate(solution, certificate, progress=note)


def check(
    file: MarketFile,
    auction: AuctionName,
    bids: Annotated[Path, typer.Option(metavar="BIDS.json", help="Each plant's list of bids.")],
    method: Method = "auto",
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Check whether given bids are an equilibrium."""
    from auctionlab.auctions.bids import BidsError
    from auctionlab.formats.json_files import read_json

    market = load(file, settings, floor=floor, cap=cap, tick=tick)
    given = compute(lambda: read_json(bids))

    def work() -> al.Check:
        try:
            return al.check(
                market, auction, given, method=method, time_limit=time_limit, progress=note
            )
        except BidsError as error:
            note(f"error: {bids}: {error}")
            raise typer.Exit(BAD_INPUT) from None

    answer(compute(work, file, plot), as_json, plot)


def compare(
    file: MarketFile,
    auction: AuctionNames = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B", help="Such as rules.pricing=uniform,pay-as-bid. May be repeated."
        ),
    ] = None,
    ranges: Ranges = False,
    where: Where = None,
    only: Only = None,
    list_all: ListAll = False,
    method: Method = "auto",
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    workers: Workers = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Show auctions, or variants of a market, side by side."""
    market = load(file, settings, floor=floor, cap=cap, tick=tick)

    def work() -> al.Comparison:
        return al.compare(
            market,
            auction=auction or None,
            vary=by_key(vary, "vary"),
            method=method,
            only=only,
            where=once(where, "where"),
            ranges=ranges,
            brief=not (list_all or as_json),
            workers=workers,
            time_limit=time_limit,
            progress=note,
        )

    comparison = compute(work, file, plot)
    answer(comparison, as_json, plot)
    if comparison.refused:
        note(f"error: {file}: too large for {' and '.join(comparison.refused)}")
        raise typer.Exit(BAD_INPUT)
