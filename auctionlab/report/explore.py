"""Descriptions of the results of `search` and `sweep`."""

from collections.abc import Iterator

from auctionlab.explore.conjectures import FINER, Finding
from auctionlab.explore.sweeps import Sweep
from auctionlab.market.model import grid_of
from auctionlab.report.auctions import witness_blocks
from auctionlab.report.blocks import Block, Heading, counted, describe
from auctionlab.report.markets import auction_title, fleet_table


@describe.register
def _(result: Finding) -> Iterator[Block]:
    yield Heading(f"{auction_title(result.auction)} auction: {result.verdict}")
    tried = counted(result.tried, "market")
    verdict = {
        "refuted": f"This counterexample is the simplest found; {tried} tried.",
        "supported": f"There is no counterexample among {tried}. That is not a proof.",
        "verified": f"The claim holds on the whole family of {tried}.",
        "undecided": f"There is no verdict after {tried}.",
    }[result.verdict]
    claim = [f"The claim: {result.claim}."] if result.claim else []
    yield " ".join([*claim, verdict, "Only pure equilibria count.", *_caveats(result)])
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped})."
    if result.counterexample and result.explanation:
        yield from fleet_table(result.counterexample)
        yield result.explanation
        if result.witness and result.solution:
            yield from witness_blocks(result.solution, result.witness)
    if result.counterexample and not grid_of(result.counterexample).is_continuous:
        yield (
            f"At a tick {FINER} times finer "
            + {
                True: "it is still a counterexample.",
                False: "it is no counterexample, so it is an effect of the tick.",
                None: "it could not be decided, so it may be an effect of the tick.",
            }[result.survives_finer_tick]
        )
    if result.files:
        yield f"Saved: {', '.join(result.files)}." + (
            " There is no certificate: the checker confirms only equilibria of DSC, HSC, the horizontal "
            "and the tariff auction, on a grid and with uniform or pay-as-bid pricing."
            * (len(result.files) == 1)
        )


def _caveats(result: Finding) -> Iterator[str]:
    yield from result.assumptions
    if "random" in result.covers:
        yield "Where ties are random, amounts are expectations."
    if result.skipped:
        yield f"{result.skipped:,} more were too large to solve."
    if result.unfit:
        yield f"{result.unfit:,} more lack a plant, an owner or a period that the condition names."
    if result.counterexample:
        return
    if result.without_equilibrium:
        yield f"{result.without_equilibrium:,} of them had no pure equilibrium to test."
    if result.partly_seen:
        yield (
            "The conjecture reads prices, profits, payments or bids, and in "
            f"{counted(result.partly_seen, 'market')} it did not see every outcome at once."
        )
        if result.verdict == "undecided" and not result.stopped:
            yield "It failed, but perhaps only for want of an outcome that it was not shown."
        yield "A condition with --every, --some or --none is decided exactly."


@describe.register
def _(result: Sweep) -> Iterator[Block]:
    yield (
        f"{result.file} holds {result.finished:,} of {counted(result.points, 'point')}, "
        f"{result.computed:,} of them from this run."
        + f" {result.failed:,} failed; the column named error says why."
        * bool(result.failed)
    )
    yield from result.assumptions
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped}). The same command resumes."
