"""Descriptions of the results of `search` and `sweep`."""

from collections.abc import Iterator

from auctionlab.explore.conjectures import FINER, Finding
from auctionlab.explore.sweeps import Sweep
from auctionlab.report.auctions import auction_title, fleet_table
from auctionlab.report.blocks import Block, Heading, counted, describe


@describe.register
def _(result: Finding) -> Iterator[Block]:
    yield Heading(f"{auction_title(result.auction)} auction: {result.verdict}")
    tried = counted(result.tried, "market")
    yield {
        "refuted": f"This counterexample is the simplest found among {tried}.",
        "supported": f"There is no counterexample among {tried}. That is not a proof.",
        "verified": f"The conjecture holds on all {tried} of the family.",
        "undecided": f"There is no verdict after {tried}.",
    }[result.verdict] + f" {result.skipped:,} more were too large to solve." * bool(result.skipped)
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped})."
    if result.counterexample and result.explanation:
        yield from fleet_table(result.counterexample)
        yield result.explanation
        yield (
            f"At a tick {FINER} times finer "
            + {
                True: "it is still a counterexample.",
                False: "it is no counterexample, so it is an effect of the tick.",
                None: "it could not be solved, so it may be an effect of the tick.",
            }[result.survives_finer_tick]
        )
    if result.files:
        yield f"Saved: {', '.join(result.files)}." + (
            " There is no certificate: the checker confirms only equilibria of the built-in auctions."
            * (len(result.files) == 1)
        )


@describe.register
def _(result: Sweep) -> Iterator[Block]:
    yield (
        f"{result.file} holds {result.finished:,} of {counted(result.points, 'point')}, "
        f"{result.computed:,} of them from this run."
        + f" {result.failed:,} failed; see the column `error`."
        * bool(result.failed)
    )
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped}). The same command resumes."
