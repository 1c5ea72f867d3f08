"""The fast grid-free solver for HSC, where canonical profiles suffice.

For each commitment, z3 combines the outcomes that are left in each period. For the best or the
worst equilibrium it sees only the combinations that bounds cannot rule out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from auctionlab.equilibria.canonical import upper_envelope
from auctionlab.equilibria.hourly_outcomes import Choice, Commitment, Commitments
from auctionlab.equilibria.one_shot import Day
from auctionlab.equilibria.refinement import Found, Refinement
from auctionlab.equilibria.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.tender import members
from auctionlab.equilibria.vertical import VerticalGame
from auctionlab.exact import Exact


class HourlySolver:
    def __init__(self, game: VerticalGame) -> None:
        self.game, self.watch, self._commitments = game, game.watch, Commitments(game)
        self.parts = [part for part in game.parts if part]

    def dispatches(self, only: str | None) -> Iterator[Day]:
        sign = -1 if only == "worst" else 1

        def bound(commitment: Commitment) -> Exact:
            periods = (
                min(sign * choice.outcome.terms.cost for choice in commitment.choices[part])
                for part in self.parts
            )
            return sign * self.game.startup_cost(commitment.plants) + sum(periods)

        commitments = sorted(self._commitments, key=bound)
        solver, record = Solver(self.watch), None
        for done, commitment in enumerate(commitments):
            if record is not None and bound(commitment) >= record:
                return
            self.watch.step(f"searched {done} of {len(commitments)} sets of running plants")
            if not only:
                with solver.scope():
                    choices = [commitment.choices[part] for part in self.parts]
                    yield from _Search(self.game, solver, commitment.plants, choices).dispatches(
                        None
                    )
                continue
            from auctionlab.equilibria.hourly_bounds import Candidates

            candidates = Candidates(self.game, commitment, sign, record)
            for choices in candidates:
                with solver.scope():
                    found = _Search(self.game, solver, commitment.plants, choices).find()
                if found:
                    record = candidates.record = sign * found.cost
                    yield found.witness


class _Search(Refinement[Day]):
    """One outcome and price per period, such that no set of start-ups pays an owner better."""

    def __init__(
        self, game: VerticalGame, solver: Solver, plants: int, choices: Sequence[Sequence[Choice]]
    ) -> None:
        super().__init__(solver, game.watch)
        self.game, self._plants, self._choices = game, plants, choices
        limits = game.allowances(plants)
        # An owner's own commitment needs no condition: each period is already stable by itself.
        others = [
            k
            for k, (owner, started) in enumerate(game.alternatives)
            if started != plants & game.linked_by_owner[owner]
        ]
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
            for constant, slope in upper_envelope(outcome.envelopes[k], span):
                rise = f"(* {number(slope)} price_{t})" if slope else "0"
                facts.append(f"(>= gain_{t}_{k} {sum_of([number(constant), rise])})")
        return all_of(facts)

    def confirm(self) -> Found[Day]:
        profiles, flags, cost = [], [], self.game.startup_cost(self._plants)
        for t, listed in enumerate(self._choices):
            index, price = self.solver.integers([f"outcome_{t}", f"price_{t}"])
            outcome = listed[index].outcome
            profiles.append(outcome.canonical.profile(price))
            flags.append(self._flags[t][outcome.terms.dispatch])
            cost += outcome.terms.cost
        day = self.game.with_idle_periods(profiles)
        if not self.game.is_equilibrium(day):
            raise RuntimeError("a canonical profile failed the best-response check")
        return Found(day, cost, all_of(flags))
