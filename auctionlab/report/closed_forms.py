"""Descriptions of the results of `derive` and `best_response`."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import sympy as sp

from auctionlab.report.blocks import Block, Code, Heading, Table, describe
from auctionlab.report.proofs import domain_blocks, equilibria_meant, files_blocks, heading
from auctionlab.symbolic.best_responses import BestResponse, ResponseCase
from auctionlab.symbolic.deriving import Derivation
from auctionlab.symbolic.printing import joined, text_of

_LINE = 76


def _condition(condition: Any) -> Code:
    """A long one gets a line for each of its parts."""
    text = text_of(condition)
    if len(text) > _LINE and isinstance(condition, sp.Not):
        return Code(f"not (\n{_condition(condition.args[0]).text}\n)")
    if len(text) <= _LINE or not isinstance(condition, sp.And | sp.Or):
        return Code(text)
    return Code(joined(condition, "\n"))


@describe.register
def _(result: Derivation) -> Iterator[Block]:
    yield from heading(result, "a derived condition")
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped})."
    if result.complete:
        yield f"Within the domain, {result.claim} exactly when"
        yield _condition(result.condition)
        yield f"That is proved in both directions. {equilibria_meant(result.auction)}"
    else:
        known, verb = (
            (result.condition, "holds") if result.fails is sp.false else (result.fails, "fails")
        )
        if known is sp.false:
            yield f"Nothing is known yet of where {result.claim}."
        else:
            yield f"The claim that {result.claim} {verb} in these regions, and perhaps elsewhere:"
            yield _condition(known)
    if result.vacuous is sp.false:
        yield "There is always an equilibrium."
    elif result.vacuous is sp.true:
        yield "WARNING: the claim holds only because there is no pure equilibrium."
    elif result.vacuous is not None:
        yield "The claim holds only for want of any equilibrium when"
        yield _condition(result.vacuous)
    yield from domain_blocks(result)
    yield from files_blocks(result.files)


def _row(case: ResponseCase) -> list[str | list[str]]:
    bids = [
        f"{plant}: {'; '.join('out' if bid is None else text_of(bid) for bid in own)}"
        for plant, own in case.bids.items()
    ]
    return [text_of(case.when), bids, text_of(case.profit) + " (a limit)" * (not case.attained)]


@describe.register
def _(result: BestResponse) -> Iterator[Block]:
    yield from heading(result, f"the best response of {result.owner}")
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped}), so cases are missing."
    for left, cases in groupby(result.cases, key=lambda case: case.capacity_left):
        if left:
            amounts = ", ".join(f"{plant} {text_of(amount)}" for plant, amount in left.items())
            yield Heading(f"The last slice, with capacity left: {amounts}")
        yield Table(["when", "best bids", "profit"], [_row(case) for case in cases])
    if result.complete:
        yield (
            "Exactly one case holds for any legal bids of the rivals. Other bids may be as good."
            + (
                " A limit is not attained, but bids close to those shown come as near as one likes."
                * (not all(case.attained for case in result.cases))
            )
        )
    yield from domain_blocks(result)
