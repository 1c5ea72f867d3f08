"""The commands for markets with symbols: proofs, derived conditions and best responses."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    Cap,
    Floor,
    Given,
    InEvery,
    InNone,
    InSome,
    MarketFile,
    Plot,
    Settings,
    Tick,
    answering,
    compute,
    each_once,
    load,
    note,
    writable,
)
from auctionlab.exact import as_typed
from auctionlab.report.blocks import Block, Code

AuctionName = Annotated[
    str,
    typer.Option("--auction", metavar="NAME", help="As for `solve`, but not tariff."),
]
Evidence = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Write each step of the proof as SMT-LIB.")
]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="Stop then; by default after 600.")
]
MemoryLimit = Annotated[
    str | None, typer.Option(metavar="MB", help="Stop if z3 needs more; by default 2000.")
]
Latex = Annotated[bool, typer.Option("--latex", help="Also give the answer as LaTeX.")]


def prove(
    file: MarketFile,
    auction: AuctionName,
    every: InEvery = None,
    some: InSome = None,
    none: InNone = None,
    given: Given = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.toml", help="Save a counterexample's market."),
    ] = None,
    evidence: Evidence = None,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    as_json: AsJson = False,
) -> None:
    """Prove or refute a claim about equilibria, for all values of the symbols."""
    market = load(file, settings, floor=floor, cap=cap, tick=tick)
    writable(output)

    def work() -> al.Proof:
        return al.prove(
            market,
            auction,
            **each_once(every=every, some=some, none=none, given=given),
            output=output,
            evidence=evidence,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=note,
        )

    proof, more = compute(work, file), list[Block]()
    if found := proof.counterexample:
        words = ["auctionlab", "solve", str(file), "--auction", auction, "--where", found.replay]
        for setting in [
            *(settings or ()),
            *(f"{n}={as_typed(v)}" for n, v in found.values.items()),
        ]:
            words += ["--set", setting]
        for option, value in (("--floor", floor), ("--cap", cap), ("--tick", tick)):
            words += [f"{option}={value}"] * (value is not None)
        more = ["To see it again:", Code(shlex.join(words))]
    with answering(proof, as_json, more=more):
        pass


def derive(
    file: MarketFile,
    auction: AuctionName,
    every: InEvery = None,
    some: InSome = None,
    none: InNone = None,
    given: Given = None,
    latex: Latex = False,
    evidence: Evidence = None,
    plot: Plot = None,
    axes: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The two symbols over which to plot.")
    ] = None,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    as_json: AsJson = False,
) -> None:
    """Find the exact condition on the symbols under which a claim holds."""
    market = load(file, settings, floor=floor, cap=cap, tick=tick)

    def work() -> al.Derivation:
        return al.derive(
            market,
            auction,
            **each_once(every=every, some=some, none=none, given=given),
            axes=axes,
            evidence=evidence,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=note,
        )

    result = compute(work, file, plot)
    with answering(result, as_json, plot, [Code(result.latex)] * latex):
        pass


def best_response(
    file: MarketFile,
    auction: AuctionName,
    owner: Annotated[str, typer.Option("--owner", metavar="OWNER", help="Whose best response.")],
    given: Given = None,
    latex: Latex = False,
    plot: Plot = None,
    settings: Settings = None,
    tick: Tick = None,
    cap: Cap = None,
    floor: Floor = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    as_json: AsJson = False,
) -> None:
    """Give an owner's best bids and profit as formulas in its rivals' bids."""
    market = load(file, settings, floor=floor, cap=cap, tick=tick)

    def work() -> al.BestResponse:
        return al.best_response(
            market,
            auction,
            owner,
            **each_once(given=given),
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=note,
        )

    result = compute(work, file, plot)
    with answering(result, as_json, plot, [Code(result.latex)] * latex):
        pass
