"""Whether a claim holds in one market. The claim is a condition, or a Python function."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from auctionlab.auctions.auction import Auction, Sequential
from auctionlab.auctions.own import OwnFunctionError, blame, users_code
from auctionlab.equilibria.results import Equilibrium, Solution
from auctionlab.equilibria.search import Request, Search
from auctionlab.errors import InputError
from auctionlab.explore.witnesses import OPEN_FIELDS, Witnesses, more_witnesses, quantities_in
from auctionlab.market.fields import flag
from auctionlab.market.model import Market
from auctionlab.questions.expressions import Not, Quantity, quantities
from auctionlab.questions.parsing import parse_condition
from auctionlab.questions.vocabulary import vocabulary_of
from auctionlab.watch import INTERRUPTED, LimitReached, Watch

Conjecture = Callable[[Market, Sequence[Equilibrium]], Any]


class Judgement(NamedTuple):
    """`holds` is None if the claim failed, but perhaps only for want of an outcome not shown to it.

    `saw_all` if it was judged on every outcome. The claim is `about` these quantities, and
    `witness` is an equilibrium that refutes it, if one does so alone.
    """

    holds: bool | None
    saw_all: bool
    solution: Solution
    about: Sequence[Quantity] = ()
    witness: Equilibrium | None = None


def _finished(search: Search) -> Solution:
    subject = search.watch.subject
    search.label = subject
    if (solution := search.run()).stopped == INTERRUPTED:
        raise KeyboardInterrupt
    if solution.stopped:
        raise LimitReached(solution.stopped)
    return solution


class ConditionClaim(NamedTuple):
    """The condition holds in "every" equilibrium, in "some", or in "none"."""

    scope: str
    text: str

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
        calls = _Calls(self.conjecture, market, watch)
        shown = Witnesses([[entry] for entry in solution.equilibria], are_all=True)
        failure: Sequence[Equilibrium] | None = (
            None if calls.holds(solution.equilibria) else solution.equilibria
        )
        if not calls.read:
            return Judgement(failure is None, True, solution)
        is_settled = failure is not None and calls.fails_whatever_follows(failure)
        widened: set[str] = set()
        while not is_settled and calls.read - widened:
            widened |= calls.read
            shown = more_witnesses(solution, auction, widened, watch)
            lists, covers_all = calls.lists_to_try(shown)
            shown = shown._replace(are_all=shown.are_all and covers_all)
            failure = next((entries for entries in lists if not calls.holds(entries)), None)
        about = quantities_in(calls.read, vocabulary_of(market, auction))
        if failure is None:
            return Judgement(True, shown.are_all, solution, about)
        if not (is_settled or shown.are_all or calls.fails_by_what_it_saw(failure)):
            return Judgement(None, False, solution, about)
        witness = calls.culprit(failure)
        entries = [
            witness if witness and (e.dispatch, e.cost) == (witness.dispatch, witness.cost) else e
            for e in solution.equilibria
        ]
        return Judgement(False, True, replace(solution, equilibria=tuple(entries)), about, witness)


class _Watched(Equilibrium):
    """An equilibrium that notes which of its fields are read. It passes for a plain one."""

    def __getattribute__(self, name: str) -> Any:
        if name == "__class__":
            return Equilibrium
        entry, read = object.__getattribute__(self, "_watching")
        # Whatever copies or pickles it sees every field.
        read.update(OPEN_FIELDS if name.startswith("__") else [name])
        return getattr(entry, name)


def _watched(entry: Equilibrium, read: set[str]) -> Equilibrium:
    watched = object.__new__(_Watched)
    object.__setattr__(watched, "_watching", (entry, read))
    return watched


class _Calls:
    """Calls a conjecture on one market. `read` holds the open fields that it has looked at."""

    def __init__(self, conjecture: Conjecture, market: Market, watch: Watch) -> None:
        self._conjecture, self._market, self._watch = conjecture, market, watch
        self._read: set[str] = set()

    @property
    def read(self) -> set[str]:
        return self._read & set(OPEN_FIELDS)

    def holds(self, entries: Sequence[Equilibrium], *extra: Equilibrium) -> bool:
        self._watch.step()
        watched = (*(_watched(entry, self._read) for entry in entries), *extra)
        with users_code(lambda: "your conjecture", self._market):
            answer = self._conjecture(self._market, watched)
        try:
            return flag(answer, "")
        except InputError:
            cause = f"returned {answer!r:.60}, not True or False"
            raise blame("your conjecture", cause, self._market) from None

    def _answer(self, entries: Sequence[Equilibrium], *extra: Equilibrium) -> bool | None:
        """For a list of our own making, on which the conjecture need not work."""
        try:
            return self.holds(entries, *extra)
        except OwnFunctionError:
            return None

    def lists_to_try(self, shown: Witnesses) -> tuple[Iterator[list[Equilibrium]], bool]:
        """Lists in which each witness is once first and once last of its dispatch, and whether
        they cover all that was shown. A conjecture that counts entries gets one per dispatch."""
        groups = shown.by_dispatch
        turns = range(max(map(len, groups)))
        firsts, repeated = [own[0] for own in groups], [own[0] for own in groups for _ in own]
        if self._answer(repeated) != self._answer(firsts):
            lists = ([own[turn % len(own)] for own in groups] for turn in turns)
            return lists, sum(len(own) > 1 for own in groups) < 2
        rotated = (
            [own[(turn + k) % len(own)] for own in groups for k in range(len(own))]
            for turn in turns
        )
        return rotated, True

    def fails_whatever_follows(self, entries: Sequence[Equilibrium]) -> bool:
        """Whether it fails without a look at one more entry, as ``all(...)`` does."""
        looked: set[str] = set()
        return self._answer(entries, _watched(entries[-1], looked)) is False and not looked

    def fails_by_what_it_saw(self, entries: Sequence[Equilibrium]) -> bool:
        """Whether the failure is due to an entry, and not, as with ``any(...)``, to a missing one.

        A conjecture that breaks on an empty list takes a maximum, a minimum or a certain entry.
        """
        return (
            self.fails_whatever_follows(entries)
            or any(self._answer([entry]) for entry in entries)
            or self._answer([]) is None
        )

    def culprit(self, entries: Sequence[Equilibrium]) -> Equilibrium | None:
        return next((entry for entry in entries if self._answer([entry]) is False), None)
