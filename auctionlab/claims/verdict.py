"""A claim with its computed verdict, and the order in which a reader meets its parts."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from auctionlab.claims.claim import (
    OURS,
    PAPER,
    PROVED,
    READING,
    REFUTED,
    Claim,
    Figures,
    Finding,
    Paper,
)

WHOSE = {PAPER: "the authors'", READING: "our reading", OURS: "ours"}
_REPLAY = "Replay: "


@dataclass(frozen=True)
class Verdict:
    """`source` is "paper", "reading" or "ours", and `choice` is what decides a reading's verdict.

    Where part of a proof is prose, `checked` names the steps that the program checks. `files` are
    the evidence, which `verify` can save, and `replay` is a command to run beside them.
    """

    id: str
    statement: str
    verdict: str
    evidence: str
    place: str
    assumptions: str
    files: tuple[str, ...]
    source: str = ""
    choice: str | None = None
    checked: str | None = None
    replay: str | None = None
    table: Figures | None = None


def verdict_of(claim: Claim, found: Finding, files: tuple[str, ...]) -> Verdict:
    checked = claim.checked if found.verdict == PROVED else None
    paragraphs = [
        *found.paragraphs,
        checked and f"Argued in part. The program checks {checked}",
        found.replay and f"{_REPLAY}`{found.replay}`",
    ]
    return Verdict(
        id=claim.id,
        statement=claim.statement,
        verdict=found.verdict,
        evidence="\n\n".join(filter(None, paragraphs)),
        place=claim.place,
        assumptions=claim.assumptions,
        files=files,
        source=claim.source,
        choice=claim.choice,
        checked=checked,
        replay=found.replay,
        table=found.table,
    )


def short_name(entry: Verdict | Claim) -> str:
    return entry.id.partition("/")[2]


def verdict_words(entry: Verdict) -> str:
    return entry.verdict + ", argued in part" * bool(entry.checked)


def account(entry: Verdict) -> Iterator[str | Figures]:
    """All that follows the statement: whose it is, the assumptions, the argument and the table."""
    place = entry.place[0].upper() + entry.place[1:]
    yield {
        PAPER: f"*The authors' statement.* {place}.",
        READING: f"*Our reading* of {entry.place}. {entry.choice}",
        OURS: f"*Our own statement, not the authors'.* {place}.",
    }.get(entry.source, f"{place}.")
    yield f"*Assumptions.* {entry.assumptions}"
    argument, replay, command = entry.evidence.partition(f"\n\n{_REPLAY}")
    yield from argument.split("\n\n")
    if entry.table:
        yield entry.table
    if replay:
        yield _REPLAY + command


def summary(paper: Paper, verdicts: Sequence[Verdict]) -> str:
    """The paper's main result and what we found, with the count of the authors' own statements."""
    labels = {short_name(entry): verdict_words(entry) for entry in verdicts}
    text = re.sub(r"\{([\w-]+)\}", lambda name: f"*{labels[name[1]]}*", paper.summary)
    own = Counter(entry.verdict for entry in verdicts if entry.source == PAPER)
    return (
        f"{text} Of the {own.total()} statements here that are the authors' own, {own[REFUTED]} "
        f"{'is' if own[REFUTED] == 1 else 'are'} refuted. The other {len(verdicts) - own.total()} "
        "are our readings, repairs and conjectures, and their verdicts say nothing against the paper."
    )
