"""The commands that compare cost-based and bid-based markets."""

from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    AuctionName,
    Cap,
    Floor,
    MarketFile,
    Plot,
    Settings,
    Tick,
    TimeLimit,
    answer,
    by_key,
    compute,
    load,
    note,
)
from auctionlab.errors import InputError


def invest(
    file: Annotated[Path, typer.Argument(help="An investment file.")],
    thresholds: Annotated[
        str | None,
        typer.Option(
            metavar="PERIOD", help="Find where the ranking turns in this period's intercept."
        ),
    ] = None,
    settings: Settings = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Solve capacity choice under cost-based and bid-based spot markets."""

    def work() -> Any:
        game = al.load_investment(file, set=by_key(settings, "set"))
        return (
            al.thresholds(game, thresholds)
            if thresholds
            else al.invest(game, time_limit=time_limit, progress=note)
        )

    answer(compute(work, file, plot), as_json, plot)


def opportunity(file: MarketFile, settings: Settings = None, as_json: AsJson = False) -> None:
    """Compare dispatch on audited costs and on opportunity costs."""
    answer(compute(lambda: al.opportunity(load(file, settings)), file), as_json)


def mitigate(
    file: MarketFile,
    auction: AuctionName,
    conduct: Annotated[
        str, typer.Option(metavar="NUMBER", help="How far a bid may exceed its reference level.")
    ],
    impact: Annotated[
        str, typer.Option(metavar="NUMBER", help="How far such bids may raise the price.")
    ],
    bids: Annotated[
        Path | None, typer.Option(metavar="BIDS.json", help="By default, the worst equilibrium's.")
    ] = None,
    group: Annotated[int, typer.Option(help="The size of a jointly pivotal group.")] = 3,
    rsi: Annotated[
        str, typer.Option(metavar="NUMBER", help="An owner fails at or below this index.")
    ] = "1",
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    as_json: AsJson = False,
) -> None:
    """Run the conduct-and-impact and pivotal-supplier tests on bids."""
    from auctionlab.formats.json_files import read_json

    market = load(file, settings, floor=floor, cap=cap, tick=tick)

    def work() -> Any:
        offers = (
            [read_json(bids)]
            if bids
            else [e.bids for e in al.solve(market, auction, only="worst", progress=note).equilibria]
        )
        if not offers:
            raise InputError("bids: the auction has no pure equilibrium, so give some with --bids")
        return al.mitigate(
            market, auction, offers[0], conduct=conduct, impact=impact, group=group, rsi=rsi
        )

    answer(compute(work, file), as_json)
