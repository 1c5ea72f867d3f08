"""Descriptions of the results of `verify` and `recheck`."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from auctionlab.claims.certificates import Recheck
from auctionlab.claims.claim import MEANINGS, SOURCES, Figures
from auctionlab.claims.verdict import account, short_name, verdict_words
from auctionlab.claims.verification import Verification
from auctionlab.report.blocks import STRESSED, Block, Heading, Lines, Table, describe

_FEW = 3


def _plain(text: str) -> str:
    return re.sub(STRESSED, r"\1", text)


@describe.register
def _(result: Verification) -> Iterator[Block]:
    if len(result.claims) <= _FEW:
        for claim in result.claims:
            yield Heading(f"{claim.id}: {verdict_words(claim)}")
            yield claim.statement
            for part in account(claim):
                yield Table(part.header, part.rows) if isinstance(part, Figures) else _plain(part)
    else:
        for paper, claims in groupby(result.claims, key=lambda claim: claim.id.split("/")[0]):
            rows: list[list[str | list[str]]] = [
                [short_name(c), [*verdict_words(c).split(", "), f"({c.source})"], c.statement]
                for c in claims
            ]
            yield Table([f"{paper}/", "verdict (source)", "statement"], rows)
        counts = Counter((claim.verdict, claim.source) for claim in result.claims)
        yield Table(
            ["verdict", *SOURCES, "meaning"],
            [
                [verdict, *(str(counts[verdict, source]) for source in SOURCES), _plain(meaning)]
                for verdict, meaning in MEANINGS.items()
                if any(counts[verdict, source] for source in SOURCES)
            ],
        )
        yield Lines([f"{source}: {meaning}." for source, meaning in SOURCES.items()])
        yield "Name one claim to read its argument."
    if any(claim.files for claim in result.claims):
        yield "With --evidence FOLDER the files of the evidence are written there."
    if result.stopped:
        yield f"INCOMPLETE: some claims are undecided ({result.stopped})."


@describe.register
def _(result: Recheck) -> Iterator[Block]:
    for entry in result.certificates:
        holds = "holds in part" if entry.in_part else "holds"
        yield Heading(f"{entry.file} {holds if entry.holds else 'IS FALSE'}")
        yield Lines(entry.message.splitlines())
    holding = sum(entry.holds for entry in result.certificates)
    if result.certificates[1:]:
        yield f"{holding:,} of {len(result.certificates):,} hold. {result.not_confirmed}"
