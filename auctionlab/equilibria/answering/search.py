"""One auction's search, in steps from the most wanted answer to the least.

First come the extremes that were asked for, then the list of dispatches, and last a cycle of best
responses if there is no equilibrium. A time limit or Ctrl-C so costs the least that it can.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction

from auctionlab.auctions.auction import Auction, AuctionLike, auction_for
from auctionlab.auctions.bids import numbers_per_bid
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.equilibria.answering.asking import Asker
from auctionlab.equilibria.answering.bounds import Enclosures, mirrored
from auctionlab.equilibria.answering.findings import (
    Extreme,
    Findings,
    as_ranges,
    both_ends,
    cheapest_first,
    ranged_terms,
)
from auctionlab.equilibria.horizontal.stages import NoEquilibrium
from auctionlab.equilibria.problem import ENUMERATE, GRID_FREE
from auctionlab.equilibria.refinement.goals import Record
from auctionlab.equilibria.replies.cycles import find_cycle
from auctionlab.equilibria.results import (
    TOO_MANY_TO_LIST,
    Bounds,
    Cycle,
    Equilibrium,
    Solution,
    Subgame,
    covers,
)
from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import ZERO
from auctionlab.market.competitive import competitive_prices
from auctionlab.market.fields import flag, one_of, optional, store
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market, grid_of
from auctionlab.questions.expressions import (
    COST,
    PAYMENT,
    TRUE,
    And,
    Comparison,
    Condition,
    Quantity,
    Term,
    negated,
)
from auctionlab.questions.parsing import parse_condition, parse_term
from auctionlab.spare_cores import SpareCores
from auctionlab.watch import INTERRUPTED, LimitReached, TooManyToList, Watch

# What a brief answer spends on each optional step, and any answer on a cycle.
PAYMENT_SECONDS, LISTING_SECONDS, CYCLE_SECONDS = 5.0, 3.0, 2.0
_BEST, _WORST = both_ends(COST)
_SIZING_SECONDS = 3
_TIES_MAY_BE_WHY = (
    "The tie rule may be why there is no equilibrium: on continuous bids, a plant that loses ties has "
    "no highest bid under its rival's. The textbooks' convention is --set rules.ties=cost."
)


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `solve`. Without `extremes_first`, a full list does not begin with them."""

    method: str = "auto"
    only: str | None = None
    profiles: bool = False
    undominated: bool = False
    where: str | None = None
    minimize: str | None = None
    maximize: str | None = None
    ranges: bool = False
    brief: bool = False
    extremes_first: bool = True

    def __post_init__(self) -> None:
        store(self, only=optional(one_of("best", "worst")), ranges=flag, brief=flag)
        choices = [
            name for name in ("only", "minimize", "maximize") if vars(self)[name] is not None
        ]
        if choices[1:]:
            raise InputError(
                f"{choices[0]} and {choices[1]} each pick one equilibrium; give just one"
            )
        if choices and self.profiles:
            raise InputError(f"{choices[0]}: ask either for one extreme or for all profiles")


class Search:
    """Making one reads the question, unless its `condition` is given as read. `run` answers it."""

    def __init__(
        self,
        market: Market,
        auction: AuctionLike,
        watch: Watch,
        request: Request | None = None,
        *,
        condition: Condition | None = None,
    ) -> None:
        self.market, self.auction, self.watch = market, auction_for(market, auction), watch
        self.request = request = request or Request(extremes_first=False)
        self.label = self.auction.name
        vocabulary, where = vocabulary_of(market, self.auction), request.where
        if condition is None:
            condition = TRUE if where is None else parse_condition(where, "where", vocabulary)
        self._where = condition
        # The term whose lowest equilibrium is the only entry, if there is one.
        self._picked = {"best": _BEST, "worst": _WORST, None: None}[request.only]
        if request.minimize is not None:
            self._picked = parse_term(request.minimize, "minimize", vocabulary)
        if request.maximize is not None:
            self._picked = negated(parse_term(request.maximize, "maximize", vocabulary))
        self._ranged = ranged_terms(vocabulary) if request.ranges else []
        first = [_BEST, _WORST] * request.extremes_first if self._picked is None else [self._picked]
        self._wanted = list(dict.fromkeys([*first, *both_ends(*self._ranged)]))
        self._is_brief = request.brief and self._picked is None
        self._findings = Findings(
            self._where,
            [*self._wanted, _BEST, _WORST, *both_ends(PAYMENT)],
            listing=self._picked is None,
            profiles=request.profiles,
        )
        self._asker: Asker | None = None
        self._least: LeastCost | None = None
        self._cycle: Cycle | None = None
        self._subgame: Subgame | None = None
        # Whether all equilibria were seen, as far as the question can tell them apart.
        self._has_seen_all = self._is_listed = self._has_too_many = False
        self.stopped: str | None = None
        self.refusal: TooLargeError | None = None
        self.spare_cores = SpareCores[Term]({}, 1)

    def run(self) -> Solution:
        """The whole answer, without a cycle."""
        for step in (self.find_extremes, self.list_dispatches):
            self.attempt(step)
        if self.refusal:
            raise self.refusal
        return self.solution()

    def run_to_the_end(self) -> Solution:
        """`run`, for a caller that has no use for part of an answer: an early stop is raised."""
        if (solution := self.run()).stopped == INTERRUPTED:
            raise KeyboardInterrupt
        if solution.stopped:
            raise LimitReached(solution.stopped)
        return solution

    def attempt(self, step: Callable[[], None]) -> None:
        """Take a step, unless an earlier one has ended the search."""
        if self.stopped or self.refusal or self._has_seen_all:
            return
        self.watch.subject = self.label
        with self.watch.stopping() as stop:
            try:
                step()
            except NoEquilibrium as none:
                self._subgame = none.subgame(self.market)
                self._saw_all()
            except TooLargeError as refusal:
                self.refusal = refusal
        self.stopped = stop.reason

    @property
    def asker(self) -> Asker:
        if self._asker is None:
            try:
                self._asker = self._new_asker(self.market, self.request.method, self.watch)
            except TooLargeError as error:
                raise TooLargeError(f"{error}{self._other_way()}") from None
        return self._asker

    def _new_asker(self, market: Market, method: str, watch: Watch) -> Asker:
        return Asker(
            market,
            self.auction,
            watch,
            [self._where, *self._wanted, *[PAYMENT] * self._is_brief],
            method=method,
            profiles=self.request.profiles,
            undominated=self.request.undominated,
        )

    def _other_way(self) -> str:
        """Advice to change the method or the tie rule, if the grid-free solver then takes the work."""
        market, changes = self.market, []
        if self.request.method.lower() == ENUMERATE:
            changes.append("--method auto")
        if market.rules.ties == "random":
            market = market.with_rules(ties="order")
            changes.append("--set rules.ties=order")
        with suppress(InputError, LimitReached):
            if changes and self._new_asker(market, GRID_FREE, Watch(_SIZING_SECONDS)):
                return f" (or try {' with '.join(changes)})"
        return ""

    def find_extremes(self) -> None:
        # The first term is never another core's, so all that is set up for it is set up in full.
        with self.spare_cores.racing(self._wanted[0] if self._wanted else ZERO, self.watch):
            asker, findings = self.asker, self._findings
        self._least = asker.least
        self.watch.step("searching")
        self._collect(asker.visited())
        if asker.has_listed or (asker.has_answered and not findings.any_meets):
            self._saw_all()
        elif asker.has_answered:
            self._settle_extremes()
        for term in self._wanted:
            if not self._has_from_another_core(term):
                with self.spare_cores.racing(term, self.watch):
                    self._prove(term)
                self._has_from_another_core(term)
            if not findings.any_meets and not self._has_seen_all:
                self._look_for_any()

    @property
    def later_terms(self) -> Sequence[Term]:
        """Those whose least values are wanted, but for the first."""
        return self._wanted[1:]

    def extreme(self, term: Term) -> Extreme | None:
        """Prove just this one. None if the method does not take terms one by one."""
        self._collect(self.asker.visited())
        if self.asker.has_answered:
            return None
        self._prove(term)
        return self._findings.extremes[term]

    def _has_from_another_core(self, term: Term) -> bool:
        own, theirs = self._findings.extremes[term], self.spare_cores.result(term)
        if theirs and not own.proven:
            self._collect(filter(None, [theirs.entry]))
            own.approached, own.proven = theirs.approached, True
        return own.proven

    def list_dispatches(self) -> None:
        if self._picked is not None:
            return
        if self._is_brief:
            with self.watch.at_most(PAYMENT_SECONDS):
                for term in both_ends(PAYMENT):
                    self._prove(term)
        try:
            with self.watch.at_most(LISTING_SECONDS if self._is_brief else None):
                self._follow(self.asker.dispatches(self._where))
                self._is_listed = self._findings.extremes[_BEST].proven = True
                self._findings.extremes[_WORST].proven = True
        except TooManyToList:
            if not self._is_brief:
                raise
            self._has_too_many = True
        if self._is_listed and not self._findings.any_meets:
            self._look_for_any()

    def find_cycle(self, seconds: float | None = CYCLE_SECONDS) -> None:
        """A cycle only illustrates a finished proof, so no limit that it reaches is reported."""
        is_one_shot = isinstance(self.auction, Auction) and not self.request.undominated
        # On continuous bids a best response need not exist.
        has_responses = is_one_shot and not grid_of(self.market).is_continuous
        if has_responses and self._has_seen_all and not self._findings.any_exists:
            self.watch.subject = self.label
            with suppress(LimitReached), self.watch.at_most(seconds):
                self._cycle = find_cycle(self.asker.replying_game)

    def _prove(self, term: Term) -> None:
        if not (extreme := self._findings.extremes[term]).proven:
            self._follow(self.asker.improving(term, self._where, extreme))
            if term in (_BEST, _WORST):
                self._break_cost_tie(term, extreme)
            extreme.proven = True

    def _break_cost_tie(self, term: Term, extreme: Extreme) -> None:
        """Of equal costs, the best serves the most load and the worst the least, as in the list."""
        while (entry := extreme.entry) and extreme.value is not None:
            if term == _BEST and entry.unserved == self.asker.least.unserved:
                return
            beyond = Comparison(Quantity("unserved"), "<" if term == _BEST else ">", entry.unserved)
            tied = And((self._where, Comparison(COST, "==", entry.cost), beyond))
            # Solvers are quickest with the cost as their goal, so let them match the record.
            self._follow(self.asker.improving(term, tied, Record.just_above(extreme.value)))
            if extreme.entry is entry:
                return

    def _look_for_any(self) -> None:
        """After a search that found nothing: the term may be null, or the condition never met."""
        was_exhaustive = (
            self._is_listed
            or self._findings.are_proven([_BEST])
            or self._findings.are_proven([_WORST])
        )
        if not was_exhaustive:
            self._find_one(self._where)
        if not self._findings.any_exists and self._where != TRUE:
            self._find_one(TRUE)
        if not self._findings.any_meets:
            self._saw_all()

    def _find_one(self, where: Condition) -> None:
        self._follow(self.asker.improving(ZERO, where, Record()))

    def _settle_extremes(self) -> None:
        payments = both_ends(PAYMENT) * (self._is_brief or self.request.profiles)
        for term in (*self._wanted, _BEST, _WORST, *payments):
            self._findings.extremes[term].proven = True

    def _saw_all(self) -> None:
        self._has_seen_all = self._is_listed = True
        self._settle_extremes()
        if not self._findings.any_exists and not isinstance(self.auction, Auction):
            root = NoEquilibrium(SliceAuction(self.market).start)
            self._subgame = self._subgame or root.subgame(self.market)

    def _follow(self, entries: Generator[Equilibrium, None, None]) -> None:
        # A solver tidies up when its generator is closed, and may be asked again afterwards.
        with closing(entries):
            self._collect(entries)

    def _collect(self, entries: Iterable[Equilibrium]) -> None:
        for entry in entries:
            self._findings.add(entry, self.asker.given)
            listed = len(self._findings.listed)
            status = f"found {listed:,} so far" + "; --only skips the list" * (listed > 1_000)
            self.watch.step(status if listed else "looking for a more extreme equilibrium")

    def solution(self) -> Solution:
        request, findings, picked = self.request, self._findings, self._picked
        entries = sorted(findings.listed.values(), key=cheapest_first)
        if picked is not None:
            entries = [entry] if (entry := findings.extremes[picked].entry) else []
        is_settled = findings.any_meets or self._has_seen_all
        complete = (
            findings.are_proven(self._wanted)
            and is_settled
            and (self._is_listed or picked is not None)
        )
        has_ranges = self._ranged and findings.any_meets
        return Solution(
            auction=self.auction.name,
            complete=complete,
            method=self._asker.method if self._asker else request.method,
            least_cost=self._least.cost if self._least else None,
            equilibria=tuple(entries),
            only=request.only,
            undominated=request.undominated,
            stopped=None if complete else self.stopped,
            cycle=self._cycle,
            subgame=self._subgame,
            least_cost_dispatch=self._least,
            market=self.market,
            bounds=None if complete else self._bounds(),
            covers=covers([self.market]),
            where=request.where,
            minimize=request.minimize,
            maximize=request.maximize,
            optimum=self._optimum(),
            ranges=as_ranges({t: findings.seen(t) for t in self._ranged}) if has_ranges else None,
            any_equilibrium=findings.any_exists or (False if self._has_seen_all else None),
            proven=self._proven() if findings.any_meets else (),
            competitive=competitive_prices(self.market, self._least) if self._least else None,
            payments_seen=findings.seen(PAYMENT),
            not_attained=self._not_attained(),
            notes=self._notes(),
            numbers_per_bid=numbers_per_bid(self.market, self.auction),
            leaders=self._asker.leaders if self._asker and self._where == TRUE else None,
            assumptions=self._asker.assumptions if self._asker else (),
        )

    def _not_attained(self) -> tuple[str, ...]:
        findings, picked = self._findings, self._picked
        is_a_limit = picked is not None and not findings.extremes[picked].is_attained
        # Without ranges, the payments that were seen are still told in words.
        ranged = self._ranged or [PAYMENT] * (picked is None)
        return (*["optimum"] * is_a_limit, *findings.ends_not_attained(ranged))

    def _notes(self) -> tuple[str, ...]:
        notes = self._asker.notes if self._asker else ()
        has_none = self._has_seen_all and not self._findings.any_exists
        if has_none and grid_of(self.market).is_continuous and self.market.rules.ties != "cost":
            notes += (_TIES_MAY_BE_WHY,)
        return notes + (TOO_MANY_TO_LIST,) * self._has_too_many

    def _proven(self) -> tuple[str, ...]:
        answers = {"best": [_BEST], "worst": [_WORST], "payment": both_ends(PAYMENT)}
        if self._picked is not None and not self.request.only:
            answers["optimum"] = [self._picked]
        if self._ranged:
            answers["ranges"] = both_ends(*self._ranged)
        return tuple(name for name, terms in answers.items() if self._findings.are_proven(terms))

    def _optimum(self) -> Fraction | None:
        if self._picked is None or self.request.only:
            return None
        lowest = self._findings.extremes[self._picked].lowest
        return -lowest if lowest and self.request.maximize is not None else lowest

    def _bounds(self) -> Bounds:
        known = Enclosures(self._findings, self.market, self.auction)
        optimum = None
        if self._picked is not None and not self.request.only:
            optimum = known.lowest(self._picked)
            optimum = optimum if self.request.maximize is None else mirrored(optimum)
        return known.bounds(self._least, optimum, self._ranged)
