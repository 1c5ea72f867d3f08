"""The workbench on which verdicts are computed."""

import json
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from auctionlab.claims.certificates import certificate_text
from auctionlab.claims.recheck import FalseError, confirm
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.results import Solution
from auctionlab.formats.json_files import to_json
from auctionlab.market.keys import market_text
from auctionlab.market.model import Market
from auctionlab.watch import LimitReached, Watch

T = TypeVar("T")


class Lab:
    """Shares results among claims, and collects the files of the claim in hand.

    A file's text is made only when the evidence is saved.
    """

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.files: dict[str, Callable[[], str]] = {}
        self._results: dict[Hashable, Any] = {}

    def once(self, work: Callable[..., T], *arguments: Hashable) -> T:
        if (key := (work, arguments)) not in self._results:
            self._results[key] = work(*arguments)
        result: T = self._results[key]
        return result

    def solve(self, market: Market, auction: str, **question: Any) -> Solution:
        """A complete answer, with the arguments of `solve`. One that was cut short never reaches a claim."""
        request = Request(**question, extremes_first=False)
        return self.once(self._solve, market, auction, request)

    def _solve(self, market: Market, auction: str, request: Request) -> Solution:
        subject, search = self.watch.subject, Search(market, auction, self.watch, request)
        search.run_to_the_end()
        # Evidence must not depend on the machine's speed.
        search.find_cycle(seconds=None)
        self.watch.subject, solution = subject, search.solution()
        # The fast solvers have rules of their own, and an entry's results come from the clearing
        # function. The checker holds the two together. For slices that would double the time, so
        # the tests do it, on the saved certificates.
        if auction != "horizontal":
            try:
                confirm(json.loads(certificate_text(solution, self.watch)))
            except FalseError as error:
                raise LimitReached(f"the checker rejects the {auction} solution: {error}") from None
        return solution

    def keep(self, name: str, text: str) -> str:
        self.files[name] = lambda: text
        return name

    def keep_market(self, stem: str, market: Any) -> str:
        return self.keep(f"{stem}.toml", market_text(market))

    def keep_bids(self, stem: str, bids: Any) -> str:
        rows = (f"  {json.dumps(name)}: {json.dumps(to_json(row))}" for name, row in bids.items())
        return self.keep(f"{stem}.bids.json", "{\n" + ",\n".join(rows) + "\n}\n")

    def keep_solution(self, stem: str, solution: Solution) -> str:
        """Keep the market and a certificate. Return the command that rechecks the equilibria, or
        that finds again that there are none."""
        file, certificate = self.keep_market(stem, solution.market), f"{stem}.certificate.json"
        if not solution.equilibria:
            return f"auctionlab solve {file} --auction {solution.auction}"
        self.files[certificate] = lambda: certificate_text(solution, Watch())
        return f"auctionlab recheck {certificate}"

    def keep_check(self, stem: str, market: Market, auction: str, name: str, bids: Any) -> str:
        """Keep a market and bids. Return the command that clears and checks them."""
        file, bids_file = self.keep_market(stem, market), self.keep_bids(name, bids)
        return f"auctionlab check {file} --auction {auction} --bids {bids_file}"
