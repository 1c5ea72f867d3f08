"""Descriptions of the results of `verify` and `recheck`."""

from collections import Counter
from collections.abc import Iterator

from auctionlab.claims.certificates import Recheck
from auctionlab.claims.claim import MEANINGS
from auctionlab.claims.verification import Verification
from auctionlab.report.blocks import Block, Heading, Lines, Table, describe

_FEW = 3


@describe.register
def _(result: Verification) -> Iterator[Block]:
    if len(result.claims) <= _FEW:
        for claim in result.claims:
            yield Heading(f"{claim.id}: {claim.verdict}")
            yield f"{claim.statement} ({claim.place})"
            yield f"Assumptions: {claim.assumptions}"
            yield from claim.evidence.split("\n\n")
    else:
        yield Table(
            ["claim", "verdict", "statement"],
            [[c.id, c.verdict, c.statement] for c in result.claims],
        )
        verdicts = Counter(claim.verdict for claim in result.claims)
        yield Table(
            ["verdict", "claims", "meaning"],
            [[v, str(verdicts[v]), text] for v, text in MEANINGS.items() if v in verdicts],
        )
        yield "Name one claim to read its argument."
    if any(claim.files for claim in result.claims):
        yield "With --save FOLDER the files of the evidence are written there."
    if result.stopped:
        yield f"INCOMPLETE: some claims are undecided ({result.stopped})."


@describe.register
def _(result: Recheck) -> Iterator[Block]:
    for entry in result.certificates:
        yield Heading(f"{entry.file} {'holds' if entry.holds else 'IS FALSE'}")
        yield Lines(entry.message.splitlines())
    holding = sum(entry.holds for entry in result.certificates)
    if result.certificates[1:]:
        yield f"{holding:,} of {len(result.certificates):,} hold. {result.not_confirmed}"
