"""The conditions of equilibrium in a day whose periods are linked only by start-up costs.

Variables, for period t, plant i and player o:

- ``runs_t_i``: the plant runs and has a start-up cost.
- ``earns_t_o``: the profit before those start-ups.
- ``could_t_o_S``: at least what o could earn in t with exactly the set S running.
- ``plan_t_o_W``: at least what o could earn before t, ending with the set W warm.

The last two are bounded from below only, by lemmas and by the dynamic programme over periods.
"""

from collections.abc import Collection, Mapping, Sequence

from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.replies.startups import Startups
from auctionlab.errors import TooLargeError
from auctionlab.market.plant_sets import members

MAX_PLANS = 100_000


class DayConditions:
    """Making one declares the variables. In each period, `sets` has each player's sets that can run."""

    def __init__(
        self, solver: Solver, startups: Startups, sets: Sequence[Mapping[int, Collection[int]]]
    ) -> None:
        self._solver, self._startups, self._sets = solver, startups, sets
        self._periods = range(len(sets))
        for t, by_player in enumerate(sets):
            solver.declare("Bool", [f"runs_{t}_{i}" for i in members(startups.linked)])
            solver.declare("Real", [f"earns_{t}_{o}" for o in by_player])
            solver.declare("Real", [could(t, o, s) for o, own in by_player.items() for s in own])

    def running(self, t: int, plants: int, among: int) -> str:
        return all_of(
            f"runs_{t}_{i}" if plants >> i & 1 else f"(not runs_{t}_{i})" for i in members(among)
        )

    def _ever_runs(self, plant: int) -> str:
        return any_of(f"runs_{t}_{plant}" for t in self._periods)

    def startup_costs(self, plants: int) -> str:
        charges = []
        for i in members(plants):
            starts = [self._ever_runs(i)]
            if not self._startups.is_daily:
                later = (f"(and runs_{t}_{i} (not runs_{t - 1}_{i}))" for t in self._periods[1:])
                starts = [f"runs_0_{i}", *later]
            charges += [f"(ite {start} {number(self._startups.costs[i])} 0)" for start in starts]
        return sum_of(charges)

    def profit(self, o: int) -> str:
        earned = sum_of(f"earns_{t}_{o}" for t in self._periods)
        return f"(- {earned} {self.startup_costs(self._startups.linked_by_owner[o])})"

    def state_no_gain(self) -> None:
        for owner in self._sets[0]:
            self._state_no_gain(owner)

    def _state_no_gain(self, o: int) -> None:
        startups, solver = self._startups, self._solver
        plans = {0: "0"}
        for t, by_player in enumerate(self._sets):
            if len(plans) * len(by_player[o]) > MAX_PLANS:
                raise TooLargeError(
                    f"an owner has over {MAX_PLANS:,} ways to start its plants; try fewer "
                    "scenarios, or fewer plants with start-up costs"
                )
            longer: dict[int, str] = {}
            for running in sorted(by_player[o]):
                best = could(t, o, running)
                for warm, so_far in plans.items():
                    after = startups.warm_after(warm, running)
                    if after not in longer:
                        longer[after] = f"plan_{t}_{o}_{after}"
                        solver.declare("Real", [longer[after]])
                    charge = number(-startups.cost(running & ~warm))
                    solver.add(f"(>= {longer[after]} {sum_of([so_far, best, charge])})")
                solver.add(f"(=> {self._costs_no_start(t, o, running)} (>= earns_{t}_{o} {best}))")
            plans = longer
        profit = self.profit(o)
        solver.add(all_of(f"(>= {profit} {plan})" for plan in plans.values()))

    def _costs_no_start(self, t: int, o: int, running: int) -> str:
        """When a change in one period adds no start-up. Implied, but it speeds z3 up."""
        if self._startups.is_daily:
            return all_of(map(self._ever_runs, members(running)))
        return self.running(t, running, self._startups.linked_by_owner[o])


def could(t: int, owner: int, running: int) -> str:
    return f"could_{t}_{owner}_{running}"
