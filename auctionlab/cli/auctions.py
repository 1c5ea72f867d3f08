"""The commands that find and check equilibria."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import auctionlab as al
from auctionlab.cli.common import (
    BAD_INPUT,
    AsJson,
    AuctionName,
    Cap,
    Floor,
    MarketFile,
    Tick,
    TimeLimit,
    answer,
    answering,
    compute,
    handling_errors,
    note,
    writable,
)

if TYPE_CHECKING:
    from auctionlab.market.model import Market

Method = Annotated[str, typer.Option(metavar="NAME", help="auto, grid-free or enumerate.")]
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
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Find the equilibrium dispatches of one auction."""
    market = load(file, floor, cap, tick)
    writable(certificate)
    solution = compute(
        lambda: al.solve(
            market,
            auction,
            method=method,
            only=only,
            profiles=profiles,
            time_limit=time_limit,
            progress=note,
        ),
        file,
    )
    with answering(solution, as_json, "auctions"):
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

    answer(compute(work, file), as_json, "auctions")


def compare(
    file: MarketFile,
    method: Method = "auto",
    only: Only = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Show the DSC, HSC and horizontal auctions side by side."""
    market = load(file, floor, cap, tick)
    comparison = compute(
        lambda: al.compare(market, method=method, only=only, time_limit=time_limit, progress=note),
        file,
    )
    answer(comparison, as_json, "auctions")
    if comparison.refused:
        note(f"error: {file}: too large for {' and '.join(comparison.refused)}")
        raise typer.Exit(BAD_INPUT)
