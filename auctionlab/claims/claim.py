"""Claims, their verdicts, and whose statements they are.

To add a claim, write a function of the workbench in its paper's module::

    @paper.claim("table-9", "The statement.", source=PAPER, place="Table 9", assumptions="...")
    def table_9(lab: Lab) -> Finding:
        solution = lab.solve(market, "hsc")
        return verified_if(solution.equilibria, "What was computed.", replay=lab.replay(...))

The facts that it reports are computed, and worded so that they are true under either verdict. An
`idea` argues for the expected verdict, and is shown only with it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from auctionlab.exact import as_typed
from auctionlab.watch import LimitReached

if TYPE_CHECKING:
    from auctionlab.claims.lab import Lab

PROVED, VERIFIED, SUPPORTED = "proved", "verified", "supported"
REFUTED, UNVERIFIABLE, UNDECIDED = "refuted", "unverifiable", "undecided"
MEANINGS = {
    PROVED: "for every parameter value in the stated domain, by sympy or z3; if *argued in part*, "
    "the program checks only the steps that it names",
    VERIFIED: "exactly and exhaustively, on the stated instances",
    SUPPORTED: "no counterexample among the stated number of generated instances; not a proof",
    REFUTED: "by an exact counterexample, with its file and the command that replays it",
    UNVERIFIABLE: "the paper lacks the data or the model",
    UNDECIDED: "a limit was reached, or the evidence does not fit the model",
}

PAPER, READING, OURS = "paper", "reading", "ours"
SOURCES = {
    PAPER: "the authors say it; only these count as a paper's errors",
    READING: "our way to make loose words exact; another choice may give another verdict",
    OURS: "a repair, or a conjecture that we tested",
}


@dataclass(frozen=True)
class Figures:
    """A small table of computed results."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


def words(value: Any) -> str:
    """Exact numbers as they would be typed, and several of them in brackets."""
    if isinstance(value, tuple | list):
        return words(value[0]) if len(value) == 1 else f"({', '.join(map(words, value))})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return as_typed(value) if isinstance(value, Fraction) else str(value)


def figures(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Figures:
    return Figures(tuple(header), tuple(tuple(map(words, row)) for row in rows))


class Finding(NamedTuple):
    """A verdict with its evidence. `replay` is the one command that shows it from its files."""

    verdict: str
    paragraphs: Sequence[str]
    table: Figures | None = None
    replay: str | None = None


def require(shown: object, what: str) -> None:
    """A step of the argument, or a condition that the example must meet. Without it the claim is
    neither shown nor refuted."""
    if not shown:
        raise LimitReached(f"the evidence does not show that {what}")


def verified_if(holds: object, *facts: str, idea: str = "", **more: Any) -> Finding:
    """For a statement about the given instances, which we expect to hold."""
    return Finding(VERIFIED, [idea, *facts], **more) if holds else Finding(REFUTED, facts, **more)


def refuted_if(
    fails: object, *facts: str, idea: str = "", exhaustive: bool = False, **more: Any
) -> Finding:
    """For a statement with a counterexample. If that fails to be one, the statement is verified only
    where the test was `exhaustive` on the given instances."""
    if fails:
        return Finding(REFUTED, [idea, *facts], **more)
    if exhaustive:
        return Finding(VERIFIED, facts, **more)
    return Finding(UNDECIDED, ["The example does not refute it.", *facts], **more)


def shown_if(happens: object, *facts: str, idea: str = "", **more: Any) -> Finding:
    """For a statement that something can happen. An example that fails does not refute it."""
    if happens:
        return Finding(VERIFIED, [idea, *facts], **more)
    return Finding(UNDECIDED, ["The example does not show it.", *facts], **more)


@dataclass(frozen=True)
class Claim:
    """`choice` is what decides the verdict of a reading. Where part of a proof is prose,
    `checked` completes the words "The program checks". A main result has a `title`."""

    id: str
    statement: str
    compute: Callable[["Lab"], Finding]
    source: str
    place: str
    assumptions: str
    choice: str | None = None
    checked: str | None = None
    title: str | None = None

    def __post_init__(self) -> None:
        if self.source not in SOURCES or (self.source == READING) != bool(self.choice):
            raise ValueError(f"{self.id}: give a source, and for a reading the deciding choice")


@dataclass(frozen=True)
class Paper:
    """In the `summary`, a claim's name in braces stands for its computed verdict."""

    name: str
    citation: str
    summary: str
    setting: str
    claims: list[Claim] = field(default_factory=list)

    def claim(
        self, name: str, statement: str, **terms: str
    ) -> Callable[[Callable[["Lab"], Finding]], Callable[["Lab"], Finding]]:
        def register(compute: Callable[["Lab"], Finding]) -> Callable[["Lab"], Finding]:
            self.claims.append(Claim(f"{self.name}/{name}", statement, compute, **terms))
            return compute

        return register
