"""The grid-free solver for the horizontal auction, under any rule but random ties.

Subgames are solved from the last slice back. For each, z3 searches the paths from its state:
``at_s`` says that the path passes through state s, ``bid_k_i`` is plant i's bid for slice k,
and ``value_k_o`` and ``cost_k`` are o's profit and the cost from slice k on. A later stage
offers only the moves that begin one of its own equilibria, with the lemmas already learnt.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.equilibria import lemmas
from auctionlab.equilibria.lemmas import Term
from auctionlab.equilibria.refinement import Found, Refinement, list_patterns
from auctionlab.equilibria.smt import Solver, all_of, any_of, minimise, number
from auctionlab.equilibria.stages import NoEquilibrium, Plan, Stage, Stages, end_of_day
from auctionlab.equilibria.tender import Pattern, Profile
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact, total
from auctionlab.market.model import fleets
from auctionlab.watch import Watch

MAX_MOVES = 400_000


class _Option(NamedTuple):
    example: Profile
    next: "_Subgame | None"
    flag: str


class _Subgame:
    def __init__(self, stage: Stage, name: str) -> None:
        self.stage, self.name = stage, name
        self.index = stage.state.slice
        self.terms = [Term(f"bid_{self.index}_{i}") for i in range(len(stage.state.left))]
        self.options: dict[Pattern, _Option] = {}
        self.lemmas: dict[str, None] = {}
        self.punishments: list[Plan] = []
        self.history: tuple[tuple[Fraction | None, ...], ...] = ()


class _Walk(NamedTuple):
    """An equilibrium path with its scaled profits, and the pattern that it begins with."""

    path: Path
    values: tuple[Exact, ...]
    first: Pattern


class HorizontalSolver:
    def __init__(self, rules: SliceAuction, watch: Watch) -> None:
        assert rules.market.rules.ties != "random"
        self.rules, self.watch, self.stages = rules, watch, Stages(rules)
        self.solver = Solver(watch)
        self._subgames: dict[State, _Subgame] = {}
        self._flags: dict[object, str] = {}
        market = rules.market
        for k in range(len(rules.slices)):
            self.solver.declare("Int", [f"bid_{k}_{i}" for i in range(len(market.plants))])
            self.solver.declare(
                "Real", [f"cost_{k}", *(f"value_{k}_{o}" for o in range(len(market.owners)))]
            )
        self.solver.send("(define-fun cost () Real cost_0)")
        self._layers = self._map_subgames()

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

    def _subgame(self, state: State) -> _Subgame:
        state = self._equivalent(state)
        if state not in self._subgames:
            self._subgames[state] = _Subgame(self.stages[state], f"at_{len(self._subgames)}")
            self.solver.declare("Bool", [self._subgames[state].name])
        return self._subgames[state]

    def _map_subgames(self) -> list[list[_Subgame]]:
        """Every subgame that some bids reach, by slice."""
        layers, layer, moves = [], [self._subgame(self.rules.start)], 0
        while layer:
            layers.append(layer)
            patterns = []
            for subgame in layer:
                self.watch.step(f"listing the subgames of slice {subgame.index + 1}")
                patterns.append(list_patterns(subgame.stage.tender))
                moves += len(patterns[-1])
                if moves > MAX_MOVES:
                    raise TooLargeError(
                        f"the horizontal auction has at least {len(self._subgames):,} subgames and "
                        f"more than {MAX_MOVES:,} moves by slice {subgame.index + 1} of "
                        f"{len(self.rules.slices)}; try fewer plants, or horizontal.thickness "
                        "for fewer slices"
                    )
            reached: dict[_Subgame, None] = {}
            for subgame, examples in zip(layer, patterns, strict=True):
                for pattern, example in examples:
                    self.watch.step()
                    ((_, award),) = subgame.stage.move(example).draws
                    after = None if self.rules.is_over(award.next) else self._subgame(award.next)
                    if after and after not in reached:
                        reached[after] = None
                        after.history = (*subgame.history, subgame.stage.bids(example))
                    flag = self._flag(subgame.index, award.heights)
                    subgame.options[pattern] = _Option(example, after, flag)
            layer = list(reached)
        return layers

    def _flag(self, *key: object) -> str:
        if key not in self._flags:
            self._flags[key] = f"award_{len(self._flags)}"
            self.solver.declare("Bool", [self._flags[key]])
        return self._flags[key]

    def punishments(self, state: State) -> Sequence[Plan]:
        if self.rules.is_over(state):
            return end_of_day(self.rules.market)
        return self._subgame(state).punishments

    def solve_later_subgames(self) -> None:
        later = [subgame for layer in reversed(self._layers[1:]) for subgame in layer]
        for done, subgame in enumerate(later):
            if not subgame.punishments:
                self.watch.step(f"solved {done} of {len(later) + 1} subgames")
                self.solver.send("(push)")
                _Search(self, subgame).solve()
                self.solver.send("(pop)")

    def dispatches(self, only: str | None) -> Iterator[Path]:
        self.solve_later_subgames()
        self.watch.step("solving the first slice")
        walk = None
        for walk in _Search(self, self._layers[0][0]).dispatches(only):
            yield walk.path
        if walk is None:
            raise NoEquilibrium(self.rules.start)


class _Search(Refinement[_Walk]):
    """The equilibrium paths from one state, when all later states are solved."""

    def __init__(self, game: HorizontalSolver, root: _Subgame) -> None:
        super().__init__(game.solver, game.watch)
        self.game, self.root = game, root
        self.fleets = fleets(game.rules.market)
        self.solver.add(root.name)
        layer = [root]
        while layer:
            for subgame in layer:
                self._state(subgame)
            layer = list(dict.fromkeys(o.next for s in layer for o in s.options.values() if o.next))

    def _state(self, subgame: _Subgame) -> None:
        k, tender, terms = subgame.index, subgame.stage.tender, subgame.terms
        cases = []
        for pattern, (example, after, flag) in subgame.options.items():
            move = subgame.stage.move(example)
            gains = {f"cost_{k}": (number(move.cost), f"cost_{k + 1}")} | {
                f"value_{k}_{o}": (lemmas.value(line, terms), f"value_{k + 1}_{o}")
                for o, line in enumerate(move.profits)
            }
            sums = [
                f"(= {name} (+ {now} {later}))" if after else f"(= {name} {now})"
                for name, (now, later) in gains.items()
            ]
            onward = after.name if after else "true"
            cases.append(all_of([lemmas.gives(tender, pattern, terms), flag, onward, *sums]))
        facts = [lemmas.legal(tender, terms), any_of(cases), *subgame.lemmas]
        self.solver.add(f"(=> {subgame.name} {all_of(facts)})")

    def confirm(self) -> Found[_Walk] | None:
        steps = []
        subgame: _Subgame | None = self.root
        while subgame:
            profile = self.solver.integers([term.name for term in subgame.terms])
            option = subgame.options[subgame.stage.tender.pattern(profile)]
            steps.append((subgame, profile, option.flag))
            subgame = option.next
        values: tuple[Exact, ...] = (0,) * len(self.fleets)
        cost: Exact = 0
        path, holds = None, True
        for subgame, profile, _ in reversed(steps):
            move = subgame.stage.move(profile)
            values = tuple(
                line.at(profile) + v for line, v in zip(move.profits, values, strict=True)
            )
            cost += move.cost
            path = Path(subgame.stage.bids(profile), (path,))
            holds &= self._no_gain(subgame, profile, values)
        if not holds:
            return None
        assert path is not None
        first = self.root.stage.tender.pattern(steps[0][1])
        return Found(_Walk(path, values, first), cost, all_of(flag for *_, flag in steps))

    def _no_gain(self, subgame: _Subgame, profile: Profile, values: Sequence[Exact]) -> bool:
        stage, holds = subgame.stage, True
        for o, fleet in enumerate(self.fleets):
            best = stage.best_deviation(
                stage.tender.replies(profile, fleet), o, self.game, self.watch
            )
            if best and best[0] > values[o]:
                worth, bound = (
                    stage.deviation_worth(best[1], self.game)[o],
                    f"value_{subgame.index}_{o}",
                )
                lemma = lemmas.reply_lemma(
                    stage.tender, subgame.terms, fleet, best[1], worth, bound
                )
                assert lemma not in subgame.lemmas, "a profitable reply always gives a new lemma"
                subgame.lemmas[lemma] = None
                self.solver.add(f"(=> {subgame.name} {lemma})")
                holds = False
        return holds

    def solve(self) -> None:
        """Keep the root's moves that begin an equilibrium, and find each owner's worst."""
        root, walks = self.root, []
        untried = "true"
        while found := self.find(untried):
            walks.append(found)
            this = lemmas.gives(root.stage.tender, found.witness.first, root.terms)
            untried = all_of([untried, f"(not {this})"])
        if not walks:
            # The root may stand for several states; name the one that its history reaches.
            rules, state = self.game.rules, self.game.rules.start
            for bids in root.history:
                state = rules.draws(state, bids)[0][1].next
            raise NoEquilibrium(state, root.history)
        root.options = {found.witness.first: root.options[found.witness.first] for found in walks}
        punishments = []
        for o in range(len(self.fleets)):

            def value(found: Found[_Walk], owner: int = o) -> Exact:
                return found.witness.values[owner]

            walks += minimise(self.find, f"value_{root.index}_{o}", value, min(walks, key=value))
            worst = min(walks, key=value).witness
            scale = self.game.stages.scale
            punishments.append(Plan(worst.path, tuple(Fraction(v, scale) for v in worst.values)))
        root.punishments = punishments
