"""The description of the result of `prove`, and what it shares with the other work on symbols."""

from collections.abc import Iterator
from typing import Any

from auctionlab.auctions.auction import HORIZONTAL
from auctionlab.exact import as_typed, grouped
from auctionlab.report.blocks import Block, Lines, describe, listed
from auctionlab.report.markets import auction_title, fleet_table, market_heading
from auctionlab.report.outcomes import bids_table, outcome_tables
from auctionlab.symbolic.proving import Counterexample, Proof


def heading(result: Any, subject: str) -> Iterator[Block]:
    return market_heading(result.market, f"{auction_title(result.auction)} auction, {subject}")


def domain_blocks(result: Any) -> Iterator[Block]:
    if result.symbols:
        yield f"The domain is all real {listed(result.symbols, most=100)}" + (
            " with:" if result.domain else "."
        )
    if result.domain:
        yield Lines(
            [text + " (implied by the market)" * (text in result.implied) for text in result.domain]
        )
    for assumption in result.assumptions:
        yield f"Assumed: {assumption}"


def files_blocks(files: tuple[str, ...]) -> Iterator[Block]:
    scripts = [name for name in files if name.endswith(".smt2")]
    if others := [name for name in files if name not in scripts]:
        yield f"Saved: {', '.join(others)}."
    if scripts:
        yield (
            f"The evidence is in {len(scripts):,} scripts, from {scripts[0]} on. A solver such as z3 "
            "or cvc5 should answer unsat to each."
        )


def equilibria_meant(auction: str) -> str:
    return "Only pure" + ", subgame-perfect" * (auction == HORIZONTAL.name) + " equilibria count."


@describe.register
def _(proof: Proof) -> Iterator[Block]:
    yield from heading(proof, proof.verdict)
    verdict = {
        "proved": f"Proved for the whole domain: {proof.claim}.",
        "verified": f"Verified for this market: {proof.claim}.",
        "refuted": f"It is false that {proof.claim}.",
        "undecided": f"UNDECIDED whether {proof.claim}.",
    }[proof.verdict]
    exist = {
        "always": " There is always one." if proof.symbols else " There is one.",
        "sometimes": " There is not always one." * (not proof.notes),
        "never": " There is none.",
        None: "",
    }[proof.equilibria_exist]
    yield f"{verdict} {equilibria_meant(proof.auction)}{exist}"
    if proof.stopped:
        yield f"INCOMPLETE: stopped early ({proof.stopped})."
    yield from proof.notes
    yield from domain_blocks(proof)
    if proof.counterexample:
        yield from _counterexample(proof, proof.counterexample)
    yield from files_blocks(proof.files)


def _counterexample(proof: Proof, found: Counterexample) -> Iterator[Block]:
    if found.values:
        values = (f"{name} = {as_typed(value)}" for name, value in found.values.items())
        yield f"A counterexample is {', '.join(values)}:"
        yield from fleet_table(found.market)
    if found.bids is None:
        yield f'No equilibrium of this market meets "{found.replay}".'
        return
    cost = f", at a cost of {grouped(found.outcome.cost)}" if found.outcome else ""
    yield f'These bids are an equilibrium that meets "{found.replay}"{cost}.'
    yield bids_table(
        found.bids, proof.auction, found.outcome.numbers_per_bid if found.outcome else 1
    )
    if found.outcome:
        yield from outcome_tables(found.market, found.outcome)
