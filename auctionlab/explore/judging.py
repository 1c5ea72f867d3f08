"""Whether a claim holds in one market. The claim is a condition, or a Python function."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from auctionlab.auctions.auction import Auction, Sequential
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.results import Equilibrium, Solution, dispatch_key
from auctionlab.explore.calls import Calls, Conjecture, one_per_dispatch
from auctionlab.explore.witnesses import more_witnesses, quantities_in
from auctionlab.market.model import Market
from auctionlab.questions.expressions import Not, Quantity, quantities
from auctionlab.questions.parsing import parse_condition
from auctionlab.watch import Watch


class Judgement(NamedTuple):
    """`holds` is None if the claim failed, but perhaps only for want of an outcome not shown to it.

    `saw_all` if no outcome that it was not shown could change the answer. The claim is `about`
    these quantities, and `witness` is an equilibrium that refutes it, if one does so alone.
    """

    holds: bool | None
    saw_all: bool
    solution: Solution
    about: Sequence[Quantity] = ()
    witness: Equilibrium | None = None


def _finished(search: Search) -> Solution:
    search.label = search.watch.subject
    return search.run_to_the_end()


class ConditionClaim(NamedTuple):
    """The condition holds in "every" equilibrium, in "some", or in "none"."""

    scope: str
    text: str

    def __str__(self) -> str:
        return f'"{self.text}" holds in {"no" if self.scope == "none" else self.scope} equilibrium'

    def judge(self, market: Market, auction: Auction | Sequential, watch: Watch) -> Judgement:
        condition = parse_condition(self.text, self.scope, vocabulary_of(market, auction))
        sought, text = condition, self.text
        if self.scope == "every":
            sought, text = Not(condition), f"not ({text})"
        request = Request(where=text, only="worst")
        solution = _finished(Search(market, auction, watch, request, condition=sought))
        about = list(dict.fromkeys(quantities(condition)))
        if self.scope != "some":
            witness = next(iter(solution.equilibria), None)
            return Judgement(witness is None, True, solution, about, witness)
        if solution.equilibria:
            return Judgement(True, True, solution, about)
        unconditional = _finished(Search(market, auction, watch, Request(only="worst")))
        return Judgement(False, True, unconditional, about)


class FunctionClaim(NamedTuple):
    conjecture: Conjecture

    def judge(self, market: Market, auction: Auction | Sequential, watch: Watch) -> Judgement:
        """Try one witness per dispatch, and more if the function reads what differs between them."""
        solution = _finished(Search(market, auction, watch))
        calls = Calls(self.conjecture, market, watch)
        failure: Sequence[Equilibrium] | None = None
        if not calls.holds(solution.equilibria):
            failure = solution.equilibria
        # One that compares equilibria reads nothing of a single entry.
        calls.answer([entry for entry in solution.equilibria for _ in range(3)])
        if not calls.read:
            return Judgement(failure is None, True, solution)
        is_certain = failure is not None and calls.fails_whatever_follows(failure)
        widened: set[str] = set()
        saw_all = counts = False
        while not is_certain and calls.read - widened:
            widened |= calls.read
            groups, saw_all = more_witnesses(solution, auction, widened, watch)
            counts = calls.counts_entries(groups)
            saw_all = saw_all and not counts
            lists = one_per_dispatch(groups) if counts else calls.all_in_turn(groups)
            failure = next((entries for entries in lists if not calls.holds(entries)), None)
        about = quantities_in(calls.read, vocabulary_of(market, auction))
        if failure is None:
            return Judgement(True, saw_all, solution, about)
        is_certain = is_certain or saw_all or calls.fails_whatever_follows(failure, counts=counts)
        if not is_certain and (counts or not calls.fails_by_what_it_saw(failure)):
            return Judgement(None, False, solution, about)
        witness = calls.culprit(failure)
        entries = [
            witness if witness and dispatch_key(e) == dispatch_key(witness) else e
            for e in solution.equilibria
        ]
        refuting = replace(solution, equilibria=tuple(entries))
        return Judgement(False, is_certain, refuting, about, witness)
