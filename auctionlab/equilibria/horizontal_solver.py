"""The grid-free solver for the horizontal auction, under any rule but random ties.

Subgames are solved from the last slice back. For each, z3 searches the paths from its state.
A later stage offers only the moves that begin one of its own equilibria, and brings the lemmas
that were learnt for it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.equilibria import lemmas
from auctionlab.equilibria.canonical import lower_bids_never_help
from auctionlab.equilibria.refinement import Found, Refinement, list_patterns
from auctionlab.equilibria.smt import Solver, all_of, minimise
from auctionlab.equilibria.stages import NoEquilibrium, Plan, Stages, end_of_day
from auctionlab.equilibria.subgames import History, LastSlice, Option, Subgame
from auctionlab.equilibria.tender import Pattern
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact, total
from auctionlab.watch import Watch

MAX_MOVES = 2_000_000
_SMALL_STAGE = 64


class _Walk(NamedTuple):
    """An equilibrium path with its scaled profits, and the pattern that it begins with."""

    path: Path
    values: tuple[Exact, ...]
    first: Pattern


class HorizontalSolver:
    def __init__(self, rules: SliceAuction, watch: Watch) -> None:
        assert rules.market.rules.ties != "random"
        self.rules, self.watch, self.stages = rules, watch, Stages(rules)
        self._end = end_of_day(rules.market)
        self._subgames: dict[State, Subgame] = {}
        self._flags: dict[object, str] = {}
        self._moves = self._solved = 0
        self._root = self._subgame(rules.start, ())
        self._list_moves(self._root)
        self.solver = solver = Solver(watch)
        plants, owners = range(len(rules.market.plants)), range(len(rules.market.owners))
        for k in range(len(rules.slices)):
            solver.declare("Int", [f"bid_{k}_{i}" for i in plants])
            solver.declare("Real", [f"cost_{k}", *(f"value_{k}_{o}" for o in owners)])
        solver.declare("Int", ["last_case", "last_price"])
        solver.send("(define-fun cost () Real cost_0)")

    def _equivalent(self, state: State) -> State:
        """Merge states whose subgames are the same: capacity beyond the load to come is idle."""
        market = self.rules.market
        if market.rules.ties == "pro-rata":
            return state
        to_come = total(this.height for this in self.rules.slices[state.slice :])
        left = tuple(
            left if left == full or plant.quadratic_cost else min(left, to_come)
            for plant, left, full in zip(
                market.plants, state.left, self.rules.capacities, strict=True
            )
        )
        return state._replace(left=left)

    def _subgame(self, state: State, history: History) -> Subgame:
        if (found := self._subgames.get(state)) is None:
            merged, rules = self._equivalent(state), self.rules
            if merged not in self._subgames:
                last = 0 < state.slice == len(rules.slices) - 1 and not any(rules.adders[-1])
                kind = LastSlice if last and lower_bids_never_help(rules.market) else Subgame
                self._subgames[merged] = kind(
                    self.stages[merged], f"at_{len(self._subgames)}", history
                )
            found = self._subgames[state] = self._subgames[merged]
        return found

    def _list_moves(self, subgame: Subgame) -> None:
        stage, is_last = subgame.stage, subgame.index + 1 == len(self.rules.slices)
        patterns = list_patterns(stage.tender)
        self._moves += len(patterns)
        if self._moves > MAX_MOVES:
            raise TooLargeError(
                f"the horizontal auction has at least {len(self._subgames):,} subgames and more "
                f"than {MAX_MOVES:,} moves; try fewer plants, or horizontal.thickness for fewer slices"
            )
        for pattern, example in patterns:
            self.watch.step()
            after = None
            if not is_last:
                ((_, state),) = stage.after(example, pattern)
                after = self._subgame(state, (*subgame.history, (stage, example)))
            flag = self._flags.setdefault(
                (subgame.index, stage.move(example, pattern).heights), f"award_{len(self._flags)}"
            )
            subgame.options[pattern] = Option(example, after, flag)

    def punishments(self, state: State) -> Sequence[Plan]:
        return self._end if self.rules.is_over(state) else self._subgame(state, ()).punishments

    def solve_later_subgames(self) -> None:
        """Depth first and the smallest first, as one without an equilibrium ends the search."""

        def unsolved_after(subgame: Subgame) -> list[Subgame]:
            later = (following for following in _following([subgame]) if not following.punishments)
            return sorted(later, key=lambda following: -len(following.stage.tender.bidders))

        waiting = unsolved_after(self._root)
        while waiting:
            subgame = waiting[-1]
            if not subgame.options:
                self._list_moves(subgame)
                waiting += unsolved_after(subgame)
            elif not waiting.pop().punishments:
                self._solve(subgame)

    def _solve(self, subgame: Subgame) -> None:
        self.watch.step(f"solved {self._solved:,} subgames")
        self._solved += 1
        if isinstance(subgame, LastSlice):
            subgame.solve()
        else:
            with self.solver.scope():
                _Search(self, subgame).solve()
        if not subgame.punishments:
            # The subgame may stand for several states; name the one that its history reaches.
            state, history = self.rules.start, tuple(stage.bids(p) for stage, p in subgame.history)
            for bids in history:
                state = self.rules.draws(state, bids)[0][1].next
            raise NoEquilibrium(state, history)

    def dispatches(self, only: str | None) -> Iterator[Path]:
        self.solve_later_subgames()
        self.watch.step("solving the first slice")
        walk = None
        for walk in _Search(self, self._root).dispatches(only):
            yield walk.path
        if walk is None:
            raise NoEquilibrium(self.rules.start)


def _following(layer: Sequence[Subgame]) -> list[Subgame]:
    return list(
        dict.fromkeys(o.next for subgame in layer for o in subgame.options.values() if o.next)
    )


class _Search(Refinement[_Walk]):
    """The equilibrium paths from one state, when all later states are solved."""

    def __init__(self, game: HorizontalSolver, root: Subgame) -> None:
        super().__init__(game.solver, game.watch)
        self.game, self.root = game, root
        if len(root.options) <= _SMALL_STAGE:
            root.foresee_deviations(game)
        reached, layer = [], [root]
        while layer:
            reached += layer
            layer = _following(layer)
        flags = dict.fromkeys(o.flag for subgame in reached for o in subgame.options.values())
        self.solver.declare("Bool", [*flags, *(subgame.name for subgame in reached)])
        self.solver.add(root.name)
        for subgame in reached:
            self.solver.add(f"(=> {subgame.name} {subgame.formula()})")
        self._variables = list(
            dict.fromkeys(name for subgame in reached for name in subgame.variables)
        )

    def confirm(self) -> Found[_Walk] | None:
        model = dict(zip(self._variables, self.solver.integers(self._variables), strict=True))
        steps = []
        subgame: Subgame | None = self.root
        while subgame:
            profile = subgame.profile([model[name] for name in subgame.variables])
            option = subgame.options[subgame.stage.tender.pattern(profile)]
            steps.append((subgame, profile, option.flag))
            subgame = option.next
        values: tuple[Exact, ...] = (0,) * len(self.root.fleets)
        cost: Exact = 0
        path, holds = None, True
        for subgame, profile, _ in reversed(steps):
            move = subgame.stage.move(profile)
            values = tuple(
                line.at(profile) + v for line, v in zip(move.profits, values, strict=True)
            )
            cost += move.cost
            path = Path(subgame.stage.bids(profile), (path,))
            holds &= subgame.holds(profile, values, self.game, self.solver, self.watch)
        if not holds:
            return None
        assert path is not None
        first = self.root.stage.tender.pattern(steps[0][1])
        return Found(_Walk(path, values, first), cost, all_of(flag for *_, flag in steps))

    def solve(self) -> None:
        """Keep the root's moves that begin an equilibrium, and find each owner's worst."""
        root, walks = self.root, []
        untried = "true"
        while found := self.find(untried):
            walks.append(found)
            this = lemmas.gives(root.stage.tender, found.witness.first, root.terms)
            untried = all_of([untried, f"(not {this})"])
        root.options = {found.witness.first: root.options[found.witness.first] for found in walks}
        worst = []
        for o in range(len(root.fleets)) if walks else ():

            def value(found: Found[_Walk], owner: int = o) -> Exact:
                return found.witness.values[owner]

            term, least = f"value_{root.index}_{o}", min(walks, key=value)
            # An owner that may stay out earns at least nothing, and often just that.
            if not self.game.rules.market.rules.withdrawal:
                walks += minimise(self.find, term, value, least)
            elif value(least):
                nothing = self.find(f"(<= {term} 0)")
                walks += [nothing] if nothing else minimise(self.find, term, value, least)
            worst.append(min(walks, key=value).witness)
        root.punishments = [root.plan(walk.path, walk.values) for walk in worst]
