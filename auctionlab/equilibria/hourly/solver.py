"""The fast grid-free solver for HSC, where canonical profiles suffice.

For each commitment, z3 combines the outcomes that are left in each period. The least value of a
linear term is found by branch and bound instead, which copes with a whole day of periods.
"""

import heapq
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from typing import Any

from auctionlab.equilibria.hourly.outcomes import (
    Choice,
    Commitment,
    Commitments,
    narrowed,
    startup_share,
)
from auctionlab.equilibria.refinement.goals import Goal, Record
from auctionlab.equilibria.refinement.loop import Found, Refinement
from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, line_at, number, sum_of
from auctionlab.equilibria.replies.canonical import upper_envelope
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.exact import ZERO
from auctionlab.market.plant_sets import members
from auctionlab.questions.constraints import (
    ALWAYS,
    Constraint,
    Inequality,
    Polynomial,
    cases,
    inequalities,
    is_linear,
    unknowns,
)
from auctionlab.questions.expressions import Quantity

# A condition that splits into more linear cases than this goes to z3 whole.
_MOST_CASES = 200
_FEW_PERIODS = 4


class HourlySolver:
    def __init__(self, game: VerticalGame) -> None:
        self.game, self.watch, self._unlisted = game, game.watch, Commitments(game)
        self._solver = Solver(game.watch)
        self._narrowed: dict[int, Commitment | None] = {}

    @cached_property
    def _commitments(self) -> list[Commitment]:
        """The most promising for a low cost first."""

        def least_cost(commitment: Commitment) -> Any:
            periods = (commitment.choices[part] for part in self.game.parts if part)
            running = sum(min(choice.outcome.terms.cost for choice in own) for own in periods)
            return running + self.game.startups.cost(commitment.plants)

        return sorted(self._unlisted, key=least_cost)

    def _narrow(self, commitment: Commitment) -> Commitment | None:
        if commitment.plants not in self._narrowed:
            self._narrowed[commitment.plants] = narrowed(self.game, commitment)
        return self._narrowed[commitment.plants]

    def _searches(self) -> Generator["_Search", None, None]:
        for done, listed in enumerate(self._commitments):
            self.watch.step(f"searched {done} of {len(self._commitments)} sets of running plants")
            if not (commitment := self._narrow(listed)):
                continue
            with self._solver.scope():
                choices = [commitment.choices[part] for part in self.game.parts if part]
                yield _Search(self.game, self._solver, commitment.plants, choices)

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[Day]:
        with closing(self._searches()) as searches:
            for search in searches:
                yield from search.dispatches(where)

    def improving(self, goal: Goal) -> Iterator[Day]:
        term, ways = goal.term, _linear_cases(goal.eligible)
        if ways is not None and len(self.game.parts) > _FEW_PERIODS:
            ways = [way for way in ways if all(map(self._may_hold, way))]
        if ways is not None and term.linear is not None:
            yield from self._branch_and_bound(term.linear, ways, goal.record, goal.quantities)
            return
        if ways is not None and is_linear(term.top) and is_linear(term.bottom):
            while day := self._lower_quotient(goal, ways):
                yield day
            return
        with closing(self._searches()) as searches:
            for search in searches:
                yield from search.improving(goal)

    def _may_hold(self, inequality: Inequality) -> bool:
        """False if it is about profits or payments, and no equilibrium meets it.

        As a mere limit, one that is missed by less than a tick is very slow to refute. As the goal it is not.
        """
        asked = unknowns(inequality)
        if not any(quantity.kind in ("profit", "payment") for quantity in asked):
            return True
        wanted = Record(ZERO) if inequality.strict else Record.just_above(ZERO)
        return any(self._branch_and_bound(inequality.polynomial, [[]], wanted, asked))

    def _lower_quotient(self, goal: Goal, ways: Sequence[Sequence[Inequality]]) -> Day | None:
        """Dinkelbach's step: top / bottom is below r where top - r × bottom has not bottom's sign."""
        record = goal.record.value
        for excess, has_sign in goal.term.excess_over(record or 0):
            signed = [[*way, has_sign] for way in ways]
            wanted = Record(None if record is None else ZERO)
            if day := next(self._branch_and_bound(excess, signed, wanted, goal.quantities), None):
                return day
        return None

    def _branch_and_bound(
        self,
        term: Polynomial,
        ways: Sequence[Sequence[Inequality]],
        record: Record,
        asked: Sequence[Quantity],
    ) -> Iterator[Day]:
        """One search for each commitment and case. The one with the lowest bound goes on."""
        from auctionlab.equilibria.hourly.integer_programming.branch_and_bound import BranchAndBound
        from auctionlab.equilibria.hourly.programme import Groups, HourlyProgramme, Total

        groups = Groups(self.game, asked)
        objective = Total(groups, term)
        limits = [[(Total(groups, each.polynomial), each) for each in way] for way in ways]
        queue = []
        for k, commitment in enumerate(self._commitments):
            self.watch.step()
            least = objective.least(commitment)
            queue += [(least, k, way) for way in range(len(ways))]
        heapq.heapify(queue)
        begun: dict[tuple[int, int], tuple[HourlyProgramme, BranchAndBound]] = {}
        while queue and not record.beats(queue[0][0]):
            self.watch.step()
            record.floor, k, way = heapq.heappop(queue)
            if (k, way) not in begun:
                if not (narrow := self._narrow(self._commitments[k])):
                    continue
                if (least := objective.least(narrow)) > record.floor:
                    heapq.heappush(queue, (least, k, way))
                    continue
                if not all(total.may_meet(limit, narrow) for total, limit in limits[way]):
                    continue
                pieces = HourlyProgramme(groups, narrow)
                if (programme := pieces.programme(objective, limits[way])) is None:
                    continue
                begun[k, way] = pieces, BranchAndBound(programme, record, self._solver, self.watch)
            pieces, search = begun[k, way]
            for solution in search.dive(queue[0][0] if queue else None):
                yield _checked(self.game, pieces.day(solution))
            if search.bound is None:
                del begun[k, way]
            else:
                heapq.heappush(queue, (max(record.floor, Fraction(search.bound)), k, way))


def _linear_cases(constraint: Constraint) -> list[list[Inequality]] | None:
    if all(is_linear(each.polynomial) for each in inequalities(constraint)):
        return cases(constraint, _MOST_CASES)
    return None


def _checked(game: VerticalGame, day: Day) -> Day:
    if not game.is_equilibrium(day):
        raise RuntimeError("a canonical profile failed the best-response check")
    return day


class _Search(Refinement[Day]):
    """One outcome and price per period, such that no set of start-ups pays an owner better."""

    def __init__(
        self, game: VerticalGame, solver: Solver, plants: int, choices: Sequence[Sequence[Choice]]
    ) -> None:
        super().__init__(solver, game.watch)
        self.game, self._plants, self._choices = game, plants, choices
        limits = dict(game.rival_plans(plants))
        others = list(limits)
        self._flags: list[dict[object, str]] = [{} for _ in choices]
        runs = defaultdict(list)
        for t, listed in enumerate(choices):
            solver.declare("Int", [f"price_{t}", f"outcome_{t}"])
            solver.declare("Real", [f"gain_{t}_{k}" for k in others])
            cases = [f"case_{t}_{index}" for index in range(len(listed))]
            solver.declare("Bool", cases)
            for index, (case, choice) in enumerate(zip(cases, listed, strict=True)):
                solver.add(f"(=> {case} {self._case(t, index, choice, others)})")
                for plant in members(choice.outcome.terms.running):
                    runs[plant].append(case)
            solver.add(any_of(cases))
        solver.add(all_of(any_of(runs[plant]) for plant in members(plants)))
        for k in others:
            gain = sum_of(f"gain_{t}_{k}" for t in range(len(choices)))
            solver.add(f"(<= {gain} {number(limits[k])})")

    def _case(self, t: int, index: int, choice: Choice, others: Sequence[int]) -> str:
        flags, (outcome, span) = self._flags[t], choice
        if outcome.terms.dispatch not in flags:
            flags[outcome.terms.dispatch] = f"dispatch_{t}_{len(flags)}"
            self.solver.declare("Bool", [flags[outcome.terms.dispatch]])
        facts = [
            flags[outcome.terms.dispatch],
            f"(= outcome_{t} {index})",
            f"(<= {span.low} price_{t} {span.high})",
        ]
        for k in others:
            for line in upper_envelope(outcome.envelopes[k], span):
                facts.append(f"(>= gain_{t}_{k} {line_at(line, f'price_{t}')})")
        return all_of(facts)

    def amount(self, quantity: Quantity, name: str) -> str:
        game, variables = self.game, []
        slots = [slot for slot, part in enumerate(game.parts) if part]
        for t, (slot, listed) in enumerate(zip(slots, self._choices, strict=True)):
            if (shares := game.shares(slot)).adds_to(quantity):
                variables.append(variable := f"{name}_{t}")
                self.solver.declare("Real", [variable])
                for index, (outcome, _) in enumerate(listed):
                    share = line_at(outcome.share(shares, quantity), f"price_{t}")
                    self.solver.add(f"(=> case_{t}_{index} (= {variable} {share}))")
        return sum_of([number(startup_share(game, self._plants, quantity)), *variables])

    def confirm(self) -> Found[Day]:
        profiles, flags = [], []
        for t, listed in enumerate(self._choices):
            index, price = self.solver.integers([f"outcome_{t}", f"price_{t}"])
            outcome = listed[index].outcome
            profiles.append(outcome.canonical.profile(price))
            flags.append(self._flags[t][outcome.terms.dispatch])
        return Found(_checked(self.game, self.game.with_idle_periods(profiles)), all_of(flags))
