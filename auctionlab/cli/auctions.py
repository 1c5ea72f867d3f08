"""The commands that find and check equilibria."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.common import (
    BAD_INPUT,
    AsJson,
    AuctionName,
    Cap,
    Floor,
    MarketFile,
    Plot,
    Tick,
    TimeLimit,
    answer,
    answering,
    compute,
    handling_errors,
    note,
    writable,
)
from auctionlab.errors import InputError

if TYPE_CHECKING:
    from auctionlab.market.model import Market

Method = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="auto, grid-free or enumerate; with --mixed, auto or nashpy."
    ),
]
Only = Annotated[
    str | None, typer.Option(metavar="best|worst", help="Only the cheapest or dearest dispatch.")
]


def load(file: Path, floor: str | None, cap: str | None, tick: str | None) -> "Market":
    with handling_errors(file):
        return al.load_market(file, floor=floor, cap=cap, tick=tick)


def solve(
    file: MarketFile,
    auction: AuctionName,
    method: Method = "auto",
    only: Only = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write a certificate for `recheck`.")
    ] = None,
    profiles: Annotated[bool, typer.Option("--profiles", help="List every bid profile.")] = False,
    undominated: Annotated[
        bool, typer.Option("--undominated", help="Keep only undominated bids.")
    ] = False,
    mixed: Annotated[bool, typer.Option("--mixed", help="Find mixed equilibria.")] = False,
    one: Annotated[bool, typer.Option("--one", help="With --mixed: just one.")] = False,
    tolerance: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="With --mixed: the regret to aim at.")
    ] = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find the equilibria of one auction."""
    market = load(file, floor, cap, tick)
    writable(certificate)

    def work() -> "al.Solution | al.MixedSolution":
        shared: dict[str, Any] = {"method": method, "time_limit": time_limit, "progress": note}
        if (only or profiles or undominated) if mixed else (one or tolerance):
            raise InputError(
                "--one and --tolerance need --mixed, and --only, --profiles and --undominated are "
                "for pure equilibria"
            )
        if mixed:
            return al.solve_mixed(market, auction, one=one, tolerance=tolerance, **shared)
        return al.solve(
            market, auction, only=only, profiles=profiles, undominated=undominated, **shared
        )

    solution = compute(work, file, plot)
    with answering(solution, as_json, plot):
        if certificate:
            al.save_certificate(solution, certificate, progress=note)


def check(
    file: MarketFile,
    auction: AuctionName,
    bids: Annotated[Path, typer.Option(metavar="BIDS.json", help="Each plant's list of bids.")],
    method: Method = "auto",
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Check whether given bids are an equilibrium."""
    from auctionlab.auctions.bids import BidsError
    from auctionlab.formats.json_files import read_json

    market = load(file, floor, cap, tick)
    given = compute(lambda: read_json(bids))

    def work() -> al.Check:
        try:
            return al.check(
                market, auction, given, method=method, time_limit=time_limit, progress=note
            )
        except BidsError as error:
            note(f"error: {bids}: {error}")
            raise typer.Exit(BAD_INPUT) from None

    answer(compute(work, file), as_json)


def compare(
    file: MarketFile,
    method: Method = "auto",
    only: Only = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Show the DSC, HSC and horizontal auctions side by side."""
    market = load(file, floor, cap, tick)
    comparison = compute(
        lambda: al.compare(market, method=method, only=only, time_limit=time_limit, progress=note),
        file,
        plot,
    )
    answer(comparison, as_json, plot)
    if comparison.refused:
        note(f"error: {file}: too large for {' and '.join(comparison.refused)}")
        raise typer.Exit(BAD_INPUT)
