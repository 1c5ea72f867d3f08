"""The fast grid-free solver for HSC, where canonical profiles suffice.

A period's outcome is a cut and a price. With daily start-ups an owner's best deviation is, for
each set of plants that it might start, a sum over periods of the greatest of a few lines in
the price. The search fixes the *commitment*, the set of plants that run at all. That makes
most outcomes fail by a deviation in their own period, and z3 combines the few that are left.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

from auctionlab.equilibria.canonical import (
    Canonical,
    Gains,
    Span,
    lower_bids_never_help,
    upper_envelope,
)
from auctionlab.equilibria.linear import Linear
from auctionlab.equilibria.one_shot import Day
from auctionlab.equilibria.refinement import Found, Refinement, list_patterns
from auctionlab.equilibria.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.tender import Pattern, Profile, mask_of, members, subsets
from auctionlab.equilibria.vertical import Part, Terms, VerticalGame
from auctionlab.exact import Exact
from auctionlab.market.model import fleets


class _Outcome(NamedTuple):
    """`gains[o][S]`: owner o's gain in this period, before start-ups, with the set S running."""

    canonical: Canonical
    span: Span
    terms: Terms
    gains: Sequence[Gains]


class _Commitment(NamedTuple):
    plants: int
    outcomes: dict[Part, list[_Outcome]]


def covers(game: VerticalGame) -> bool:
    market = game.market
    one_start = (
        market.rules.startups == "daily" or len(market.demand) == 1 or not any(game.startups)
    )
    one_load = all(len(part.tender.loads) == 1 for part in game.parts if part)
    return lower_bids_never_help(market) and one_start and one_load


class HourlySolver:
    def __init__(self, game: VerticalGame) -> None:
        self.game, self.watch = game, game.watch
        self.parts = [part for part in game.parts if part]
        self.fleets = fleets(game.market)
        self.linked = [game.linked & mask_of(fleet) for fleet in self.fleets]
        self._patterns = {part: list_patterns(part.tender) for part in dict.fromkeys(self.parts)}

    def dispatches(self, only: str | None) -> Iterator[Day]:
        outcomes = {part: list(self._outcomes(part)) for part in self._patterns}
        commitments = list(self._commitments(0, 0, outcomes))
        sign = -1 if only == "worst" else 1

        def bound(commitment: _Commitment) -> Exact:
            periods = (
                min(sign * o.terms.cost for o in commitment.outcomes[part]) for part in self.parts
            )
            return sign * self.game.startup_cost(commitment.plants) + sum(periods)

        solver, record = Solver(self.watch), None
        for done, commitment in enumerate(sorted(commitments, key=bound)):
            if only and record is not None and bound(commitment) >= record:
                return
            self.watch.step(f"searched {done} of {len(commitments)} sets of running plants")
            solver.send("(push)")
            search = _Search(self, solver, commitment)
            if only and record is not None:
                solver.add(f"(< (* {number(sign)} cost) {number(record)})")
            for day in search.dispatches(only):
                record = sign * search.cost(day)
                yield day
            solver.send("(pop)")

    def _outcomes(self, part: Part) -> Iterator[_Outcome]:
        """The period's outcomes that no owner would leave, even if it had to start plants."""
        patterns = self._patterns[part]

        def worth(owner: int, bids: Profile, pattern: Pattern | None) -> tuple[int, Linear]:
            priced = part.terms(bids, pattern)
            return priced.running & self.linked[owner], priced.profits[owner]

        def starts(already: int, _: int, running: int) -> Exact:
            return self.game.startup_cost(running & ~already)

        for done, ((cut,), example) in enumerate(patterns):
            self.watch.step(f"tested {done:,} of {len(patterns):,} ways to fill one period")
            canonical, terms = Canonical(part.tender, cut, part.pricing), part.terms(example)
            for span, gains in canonical.stable(self.fleets, worth, partial(starts, terms.running)):
                yield _Outcome(canonical, span, terms, gains)

    def _stable(self, span: Span, gains: Gains, started: int) -> Span:
        """The prices at which a deviation in this period alone does not pay for its start-ups."""
        for running, lines in gains.items():
            limit = self.game.startup_cost(running & ~started)
            for line in lines:
                span = span.where_at_most(line, limit)
        return span

    def _commitments(
        self, owner: int, plants: int, outcomes: dict[Part, list[_Outcome]]
    ) -> Iterator[_Commitment]:
        """Decide owner by owner which plants run, keeping the outcomes that fit."""
        if owner == len(self.fleets):
            yield _Commitment(plants, outcomes)
            return
        for started in subsets(self.linked[owner]):
            self.watch.step("listing the sets of running plants")
            off = self.linked[owner] & ~started
            fitting = {
                part: [
                    outcome._replace(span=span)
                    for outcome in listed
                    if not outcome.terms.running & off
                    and not (
                        span := self._stable(outcome.span, outcome.gains[owner], started)
                    ).is_empty
                ]
                for part, listed in outcomes.items()
            }
            can_run = reduce(
                or_, (o.terms.running for listed in fitting.values() for o in listed), 0
            )
            if all(fitting.values()) and not (plants | started) & ~can_run:
                yield from self._commitments(owner + 1, plants | started, fitting)


class _Search(Refinement[Day]):
    """One outcome and price per period, such that no set of start-ups pays an owner better."""

    def __init__(self, hourly: HourlySolver, solver: Solver, commitment: _Commitment) -> None:
        super().__init__(solver, hourly.watch)
        self.game, self.parts, self.commitment = hourly.game, hourly.parts, commitment
        periods = range(len(self.parts))
        others = [
            (owner, plants)
            for owner, linked in enumerate(hourly.linked)
            for plants in subsets(linked)
            if plants != commitment.plants & linked
        ]
        self._flags: list[dict[object, str]] = [{} for _ in periods]
        runs = defaultdict(list)
        for t, part in enumerate(self.parts):
            solver.declare("Int", [f"price_{t}", f"outcome_{t}"])
            solver.declare("Real", [f"cost_{t}", *(f"gain_{t}_{o}_{s}" for o, s in others)])
            cases = []
            for index, outcome in enumerate(commitment.outcomes[part]):
                case = f"case_{t}_{index}"
                solver.declare("Bool", [case])
                solver.add(f"(=> {case} {self._case(t, index, outcome, others)})")
                cases.append(case)
                for plant in members(outcome.terms.running):
                    runs[plant].append(case)
            solver.add(any_of(cases))
        solver.add(all_of(any_of(runs[plant]) for plant in members(commitment.plants)))
        for owner, plants in others:
            paid = self.game.startup_cost(commitment.plants & hourly.linked[owner])
            gain = sum_of(f"gain_{t}_{owner}_{plants}" for t in periods)
            solver.add(f"(<= {gain} {number(self.game.startup_cost(plants) - paid)})")
        solver.declare("Real", ["cost"])
        startups = number(self.game.startup_cost(commitment.plants))
        solver.add(f"(= cost {sum_of([startups, *(f'cost_{t}' for t in periods)])})")

    def _case(
        self, t: int, index: int, outcome: _Outcome, others: Sequence[tuple[int, int]]
    ) -> str:
        flags = self._flags[t]
        if outcome.terms.dispatch not in flags:
            flags[outcome.terms.dispatch] = f"dispatch_{t}_{len(flags)}"
            self.solver.declare("Bool", [flags[outcome.terms.dispatch]])
        facts = [
            flags[outcome.terms.dispatch],
            f"(= outcome_{t} {index})",
            f"(<= {outcome.span.low} price_{t} {outcome.span.high})",
            f"(= cost_{t} {number(outcome.terms.cost)})",
        ]
        for owner, plants in others:
            lines = [
                line
                for running, some in outcome.gains[owner].items()
                if not running & ~plants
                for line in some
            ]
            for constant, slope in upper_envelope(lines, outcome.span):
                rise = f"(* {number(slope)} price_{t})" if slope else "0"
                facts.append(f"(>= gain_{t}_{owner}_{plants} {sum_of([number(constant), rise])})")
        return all_of(facts)

    def cost(self, day: Day) -> Exact:
        periods = zip(self.game.parts, day, strict=True)
        running = sum(part.terms(bids).cost for part, bids in periods if part)
        return running + self.game.startup_cost(self.commitment.plants)

    def confirm(self) -> Found[Day]:
        profiles, flags = [], []
        for t, part in enumerate(self.parts):
            index, price = self.solver.integers([f"outcome_{t}", f"price_{t}"])
            outcome = self.commitment.outcomes[part][index]
            profiles.append(outcome.canonical.profile(price))
            flags.append(self._flags[t][outcome.terms.dispatch])
        in_turn = iter(profiles)
        day = tuple(next(in_turn) if part else self.game.idle for part in self.game.parts)
        for owner in range(len(self.game.market.owners)):
            if self.game.best_reply(day, owner)[0] > self.game.profit(day, owner):
                raise RuntimeError("a canonical profile failed the best-response check")
        return Found(day, self.cost(day), all_of(flags))
