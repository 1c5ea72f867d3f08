"""The commands that verify claims and recheck their evidence."""

from pathlib import Path
from typing import Annotated

import typer

import auctionlab as al
from auctionlab.cli.common import (
    FALSE_CERTIFICATE,
    AsJson,
    TimeLimit,
    Workers,
    answer,
    compute,
    note,
)


def verify(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER or CLAIM ...]", help="Such as elmaghraby-oren/table-3. All by default."
        ),
    ] = None,
    evidence: Annotated[
        Path | None,
        typer.Option("--evidence", "--save", metavar="FOLDER", help="Write the evidence there."),
    ] = None,
    workers: Workers = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Compute the verdicts of the papers' claims."""
    result = compute(
        lambda: al.verify(
            *names or (), evidence=evidence, workers=workers, time_limit=time_limit, progress=note
        )
    )
    answer(result, as_json)


def recheck(
    path: Annotated[Path, typer.Argument(help="A certificate, or a folder of them.")],
    as_json: AsJson = False,
) -> None:
    """Check certificates without the solvers."""
    result = compute(lambda: al.recheck(path))
    answer(result, as_json)
    if not result.holds:
        raise typer.Exit(FALSE_CERTIFICATE)
