"""Finding the cells of a stage that may hold an equilibrium, from the cells of its `parts`.

z3 holds one cell of each part at a time. Most deviations change the result in one part and leave the
others alone. A lemma about such a deviation names only the cell in that part. Of each other part it
asks that the deviation stays within the cell, whichever that is. So the lemmas grow with the sum of
the parts' cells, and not with their product.

In part s, ``earns_s_o`` is player o's profit, and ``runs_s_o_S`` says that just its set S runs.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.replies.patterns import mask_of
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.parts import Parts
from auctionlab.equilibria.tracing.replies import Reply, Rule, best_replies, rule_of
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point
from auctionlab.market.model import fleets


class _View(NamedTuple):
    """What a player's own bids do within a cell: its profit's slopes in them, and its plants that run."""

    slopes: tuple[tuple[int, Number], ...]
    running: int


class PartScreening:
    """`kept` are cells of the `whole` stage. The last two arguments are as for `Screening`."""

    def __init__(
        self,
        whole: Cells,
        parts: Parts,
        solver: Solver,
        worth: Callable[[int, Cleared], tuple[int, Linear]],
        allowance: Callable[[int, Cleared, int], Number],
    ) -> None:
        self._parts, self._solver, self._worth, self._allowance = parts, solver, worth, allowance
        self._names = names = formulas.bid_names(space := whole.space, "screened")
        plants = parts.market.plants
        self._starting = {
            owner: mask_of([p for p in fleets(parts.market)[owner] if plants[p].startup_cost])
            for owner in parts.owned
        }
        self._flags: dict[object, str] = {}
        self._lemmas: set[str] = set()
        # For a part, a player and a view: the flag of the cells with each set of tests on its bids.
        self._walls: dict[tuple[int, int, _View], dict[tuple[Halfspace, ...], str]] = {}
        formulas.declare_bids(solver, space, names)
        solver.add(formulas.legal(space, names))
        for s, part in enumerate(parts.parts):
            solver.declare("Real", [f"earns_{s}_{owner}" for owner in parts.owned])
            solver.add(any_of([self._stated(s, cell) for cell in part.cells.known]))
        self.kept: list[Cell] = []
        while solver.satisfiable():
            whole.watch.step(
                f"screening; {len(self._lemmas):,} lemmas, {len(self.kept):,} cells kept"
            )
            point = solver.numbers(names)
            if not sum(self._learn(point, owner) for owner in parts.owned):
                self.kept.append(cell := whole.at(point))
                solver.add(f"(not {formulas.within(cell.tests, names, space.whole)})")

    def _flag(self, *key: object) -> str:
        if key not in self._flags:
            self._flags[key] = name = f"flag_{len(self._flags)}"
            self._solver.declare("Bool", [name])
        return self._flags[key]

    def _view(self, cell: Cell, owner: int) -> _View:
        line, free = cell.cleared.profits[owner], self._parts.owned[owner]
        slopes = tuple((variable, slope) for variable, slope in line.slopes if variable in free)
        return _View(slopes, cell.cleared.running & self._starting[owner])

    def _stated(self, s: int, cell: Cell) -> str:
        facts = [formulas.within(cell.tests, self._names, self._parts.space.whole)]
        for owner, free in self._parts.owned.items():
            view, walls = self._view(cell, owner), tuple(t for t in cell.tests if t.involves(free))
            flag = self._flag(s, owner, view, walls)
            self._walls.setdefault((s, owner, view), {})[walls] = flag
            profit = formulas.term(cell.cleared.profits[owner], self._names)
            facts += [flag, self._flag(s, owner, view.running), f"(= earns_{s}_{owner} {profit})"]
        return all_of(facts)

    def _learn(self, point: Point, owner: int) -> bool:
        """Whether the player gains. If so, z3 learns of the gain that changes the fewest parts."""
        parts = self._parts
        now = [part.cells.at(point) for part in parts.parts]
        cleared = parts.joined(now, owner).cleared

        def worth(other: Cleared) -> tuple[tuple[frozenset[int], int], Linear]:
            running, line = self._worth(owner, other)
            changed = frozenset(s for s, cell in enumerate(other.parts) if cell is not now[s])
            return (changed, running), line

        profit, gains = cleared.profits[owner].at(point), []
        for (changed, running), reply in best_replies(
            parts, point, parts.owned[owner], worth
        ).items():
            allowance = self._allowance(owner, cleared, running)
            if (gain := reply.value.limit - profit - allowance) > 0:
                gains.append(((len(changed), -gain), changed, reply, allowance))
        if not gains:
            return False
        _, changed, reply, allowance = min(gains, key=lambda gain: gain[0])
        lemma = self._lemma(owner, now, changed, reply, allowance)
        if lemma in self._lemmas:
            # Cells overlap, and z3 has taken the bids to be in another one.
            lemma = self._lemma(owner, now, frozenset(range(len(now))), reply, allowance)
        if lemma in self._lemmas:
            raise RuntimeError("a profile that met every lemma failed the best-reply check")
        self._lemmas.add(lemma)
        self._solver.add(lemma)
        return True

    def _lemma(
        self,
        owner: int,
        now: Sequence[Cell],
        changed: frozenset[int],
        reply: Reply,
        allowance: Number,
    ) -> str:
        """Wherever the same plants run as `now`, and the reply changes just these parts as it does here."""
        parts, then, whole = self._parts, reply.cell.cleared.parts, self._parts.space.whole
        rule = rule_of(reply, whole)
        names = rule.names(self._names)
        premises = [self._within(rule, parts.space.box(parts.owned[owner]), names)]
        saved = parts.startup_costs(now, owner) - parts.startup_costs(then, owner)
        earned, gained = [], [(1, Linear(saved - allowance, ()))]
        for s, part in enumerate(parts.parts):
            view = self._view(now[s], owner)
            if s in changed:
                premises += [
                    self._flag(s, owner, view.running),
                    self._within(rule, then[s].tests, names),
                ]
                earned.append(f"(* {number(part.probability)} earns_{s}_{owner})")
                gained.append((part.probability, rule.applied(then[s].cleared.profits[owner])))
                continue
            walls = self._walls[s, owner, view].items()
            premises.append(
                any_of(all_of([flag, self._within(rule, own, names)]) for own, flag in walls)
            )
            line = Linear(0, view.slopes)
            gained += [(part.probability, rule.applied(line)), (-part.probability, line)]
        return f"(=> {all_of(premises)} (>= {sum_of(earned)} {formulas.term(weighted_sum(gained), names)}))"

    def _within(self, rule: Rule, tests: Sequence[Halfspace], names: Sequence[str]) -> str:
        conditions = rule.conditions(tests)
        return "false" if conditions is None else formulas.within(conditions, names, rule.whole)
