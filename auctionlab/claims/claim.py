"""Claims, and the workbench on which their verdicts are computed.

To add a claim, write a function of the workbench in its paper's module::

    @paper.claim("table-9", "The statement, in our words.", place="Table 9", assumptions="...")
    def table_9(lab: Lab) -> Finding:
        solution = lab.solve(market, "hsc")
        return Finding(VERIFIED if ... else REFUTED, "What was computed.")
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from auctionlab.claims.certificates import certificate_text
from auctionlab.equilibria.results import Solution
from auctionlab.equilibria.search import Request, Search
from auctionlab.formats.json_files import to_json
from auctionlab.market.keys import market_text
from auctionlab.market.model import Market
from auctionlab.watch import Watch

PROVED, VERIFIED, SUPPORTED = "proved", "verified", "supported"
REFUTED, UNVERIFIABLE, UNDECIDED = "refuted", "unverifiable", "undecided"
MEANINGS = {
    PROVED: "for every parameter value in the stated domain, by sympy or z3",
    VERIFIED: "exactly and exhaustively, on the stated instances",
    SUPPORTED: "no counterexample among the stated number of generated instances; not a proof",
    REFUTED: "by an exact counterexample, saved as a file that the commands replay",
    UNVERIFIABLE: "the paper lacks the data or the model",
    UNDECIDED: "a limit was reached",
}


class Finding(NamedTuple):
    """A verdict, and the argument for it. Blank lines separate its paragraphs."""

    verdict: str
    evidence: str


def finding(verdict: str, *paragraphs: str) -> Finding:
    return Finding(verdict, "\n\n".join(filter(None, paragraphs)))


class Lab:
    """Shares solutions among claims, and collects the files of the claim in hand.

    A file's text is made only when the evidence is saved.
    """

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.files: dict[str, Callable[[], str]] = {}
        self._solutions: dict[tuple[Market, str, str | None], Solution] = {}

    def solve(self, market: Market, auction: str, only: str | None = None) -> Solution:
        """A complete solution. One that was cut short never reaches a claim."""
        if (key := (market, auction, only)) not in self._solutions:
            subject = self.watch.subject
            search = Search(market, auction, self.watch, Request(only=only, extremes_first=False))
            search.run_to_the_end()
            # Evidence must not depend on the machine's speed.
            search.find_cycle(seconds=None)
            self.watch.subject = subject
            self._solutions[key] = search.solution()
        return self._solutions[key]

    def keep(self, name: str, text: str) -> str:
        self.files[name] = lambda: text
        return name

    def keep_market(self, stem: str, market: Market) -> str:
        return self.keep(f"{stem}.toml", market_text(market))

    def keep_bids(self, stem: str, bids: Any) -> str:
        rows = (f"  {json.dumps(name)}: {json.dumps(to_json(row))}" for name, row in bids.items())
        return self.keep(f"{stem}.bids.json", "{\n" + ",\n".join(rows) + "\n}\n")

    def keep_solution(self, stem: str, solution: Solution) -> str:
        """Keep the market and a certificate; return the command that finds the solution again."""
        if solution.equilibria:
            self.files[f"{stem}.certificate.json"] = lambda: certificate_text(solution, Watch())
        only = f" --only {solution.only}" if solution.only else ""
        file = self.keep_market(stem, solution.market)
        return f"`auctionlab solve {file} --auction {solution.auction}{only}`"


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    place: str
    assumptions: str
    compute: Callable[[Lab], Finding]


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    setting: str
    claims: list[Claim] = field(default_factory=list)

    def claim(
        self, name: str, statement: str, *, place: str, assumptions: str
    ) -> Callable[[Callable[[Lab], Finding]], Callable[[Lab], Finding]]:
        def register(compute: Callable[[Lab], Finding]) -> Callable[[Lab], Finding]:
            self.claims.append(Claim(f"{self.name}/{name}", statement, place, assumptions, compute))
            return compute

        return register
