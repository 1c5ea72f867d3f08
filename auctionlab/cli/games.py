"""The commands that exchange games with Gambit."""

from pathlib import Path
from typing import Annotated

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    AuctionName,
    Cap,
    Floor,
    MarketFile,
    Output,
    Settings,
    Tick,
    TimeLimit,
    answer,
    compute,
    load,
    note,
    writable,
    written,
)


def export(
    file: MarketFile,
    auction: AuctionName,
    output: Output,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    as_json: AsJson = False,
) -> None:
    """Write an auction as a Gambit game: .nfg, or .efg if it is horizontal."""
    market = load(file, settings, floor=floor, cap=cap, tick=tick)
    writable(output)
    compute(lambda: al.export(market, auction, output, progress=note), file)
    written(output, as_json)


def nash(
    game: Annotated[Path, typer.Argument(metavar="GAME.nfg", help="A Gambit strategic game.")],
    one: Annotated[bool, typer.Option("--one", help="Find just one equilibrium.")] = False,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto or nashpy.")] = "auto",
    weak: Annotated[
        bool, typer.Option("--weak", help="First remove weakly dominated strategies.")
    ] = False,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Find the mixed equilibria of a Gambit game, exactly for two players."""
    result = compute(
        lambda: al.nash(
            al.load_game(game),
            one=one,
            method=method,
            weak=weak,
            time_limit=time_limit,
            progress=note,
        ),
        game,
    )
    answer(result, as_json)
