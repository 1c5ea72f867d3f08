"""The grid-free solver for the horizontal auction, under any rule but random ties.

Subgames are solved from the last slice back. For each, z3 searches the paths from its state, unless
`pruning` settles it. A later stage offers only the moves that begin one of its own equilibria,
and brings the lemmas that were learnt for it.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.equilibria.horizontal import pruning
from auctionlab.equilibria.horizontal.stages import NoEquilibrium, Plan, Stages, end_of_day
from auctionlab.equilibria.horizontal.subgames import History, LastSlice, Option, Subgame
from auctionlab.equilibria.refinement import lemmas
from auctionlab.equilibria.refinement.goals import Goal, minimise
from auctionlab.equilibria.refinement.loop import Found, Refinement
from auctionlab.equilibria.refinement.smt import Solver, all_of, number, sum_of
from auctionlab.equilibria.replies.canonical import lower_bids_never_help
from auctionlab.equilibria.replies.patterns import Pattern, list_patterns
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact
from auctionlab.questions.constraints import ALWAYS, AllOf, Constraint, Inequality, unknowns
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

MAX_MOVES = 2_000_000
_SMALL_STAGE, _DEEPEST_RECURSION = 64, 200


class _Walk(NamedTuple):
    """An equilibrium path with its scaled profits, and the pattern that it begins with."""

    path: Path
    values: tuple[Exact, ...]
    first: Pattern


class HorizontalSolver:
    """With `last_bids`, questions may name bids for the last slice, not only what they lead to."""

    def __init__(self, rules: SliceAuction, watch: Watch, *, last_bids: bool = False) -> None:
        assert rules.market.rules.ties != "random"
        self._canonical_end = lower_bids_never_help(rules.market) and not last_bids
        self.rules, self.watch, self.stages = rules, watch, Stages(rules)
        self._end = end_of_day(rules.market)
        self._subgames: dict[State, Subgame] = {}
        self._flags: dict[object, str] = {}
        self._moves = self._solved = 0
        self._prunes = pruning.apply_to(rules) and len(rules.slices) <= _DEEPEST_RECURSION
        self._root = self._subgame(rules.start, ())
        self._list_moves(self._root)
        self.solver = solver = Solver(watch)
        plants, owners = range(len(rules.market.plants)), range(len(rules.market.owners))
        for k in range(len(rules.slices)):
            solver.declare("Int", [f"bid_{k}_{i}" for i in plants])
            solver.declare("Real", [f"cost_{k}", *(f"value_{k}_{o}" for o in owners)])
        solver.declare("Int", ["last_case", "last_price"])

    def _subgame(self, state: State, history: History) -> Subgame:
        if (found := self._subgames.get(state)) is None:
            merged, rules = self.rules.equivalent(state), self.rules
            if merged not in self._subgames:
                last = 0 < state.slice == len(rules.slices) - 1 and not any(rules.adders[-1])
                kind = LastSlice if last and self._canonical_end else Subgame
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
            subgame.moves[pattern] = Option(example, after, flag)

    def punishments(self, state: State) -> Sequence[Plan]:
        return self._end if self.rules.is_over(state) else self._subgame(state, ()).punishments

    def solve_later_subgames(self) -> None:
        """Depth first and the smallest first, as one without an equilibrium ends the search."""

        def unsolved_after(subgame: Subgame) -> list[Subgame]:
            later = (
                following
                for following in _following(subgame.moves.values())
                if not following.punishments
            )
            return sorted(later, key=lambda following: -len(following.stage.tender.bidders))

        waiting = unsolved_after(self._root)
        while waiting:
            subgame = waiting[-1]
            if not subgame.moves:
                self._list_moves(subgame)
                waiting += unsolved_after(subgame)
            elif not waiting.pop().punishments:
                self._solve(subgame)

    def _solve(self, subgame: Subgame) -> None:
        self.watch.step(f"solved {self._solved:,} subgames")
        self._solved += 1
        if self._prunes:
            pruning.drop_hopeless_moves(subgame)
        if isinstance(subgame, LastSlice):
            subgame.solve()
        else:
            subgame.punishments = self._worst_equilibria(subgame)
        if not subgame.punishments:
            history = tuple(stage.bids(profile) for stage, profile in subgame.history)
            raise NoEquilibrium.after(self.rules, history)

    def _worst_equilibria(self, subgame: Subgame) -> list[Plan]:
        has_shortcut = self._prunes and subgame.index + 1 < len(self.rules.slices)
        known = pruning.canonical_punishments(subgame, self) if has_shortcut else []
        if known and not any(plan.values[owner] for owner, plan in enumerate(known)):
            return known
        with self._searching(subgame, subgame.options) as search:
            return search.punishments(known or search.sift())

    @contextmanager
    def _searching(
        self, subgame: Subgame, options: Mapping[Pattern, Option]
    ) -> Iterator["_Search"]:
        # Sifting changes no answer, but it makes the search far smaller.
        for following in _following(options.values()):
            if not following.sifted:
                with self._searching(following, following.options) as search:
                    search.sift()
        with self.solver.scope():
            yield _Search(self, subgame, options)

    def _solve_all_but_the_root(self) -> Subgame:
        self.solve_later_subgames()
        self.watch.step("solving the first slice")
        if self._prunes and not self._root.most:
            pruning.drop_hopeless_moves(self._root)
        return self._root

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[Path]:
        root = self._solve_all_but_the_root()
        with self._searching(root, root.options) as search:
            yield from (walk.path for walk in search.dispatches(where))

    def improving(self, goal: Goal) -> Iterator[Path]:
        root, weight = self._solve_all_but_the_root(), goal.cost_weight
        if weight is None:
            with self._searching(root, root.options) as search:
                yield from (walk.path for walk in search.improving(goal))
            return
        # Take the first moves one by one, from the one whose paths could go furthest.
        bounds: dict[Subgame, Exact] = {}
        needs_shortage = _needs_shortage(goal.where)

        def bound(subgame: Subgame, option: Option) -> Exact:
            now = weight * subgame.stage.move(option.example).cost / self.stages.scale
            return now + (bounds[option.next] if option.next else 0)

        for subgame in reversed(_reached(root, root.options)[1:]):
            bounds[subgame] = min(bound(subgame, option) for option in subgame.options.values())
        for pattern, option in sorted(root.options.items(), key=lambda move: bound(root, move[1])):
            if goal.record.beats(bound(root, option)):
                return
            if needs_shortage and not _may_fall_short(root, pattern, option):
                continue
            with self._searching(root, {pattern: option}) as search:
                yield from (walk.path for walk in search.improving(goal))


def _reached(root: Subgame, options: Mapping[Pattern, Option]) -> list[Subgame]:
    """The root, and slice by slice the subgames that follow these of its moves."""
    reached, layer = [root], _following(options.values())
    while layer:
        reached += layer
        layer = _following(option for subgame in layer for option in subgame.options.values())
    return reached


def _needs_shortage(where: Constraint) -> bool:
    """Whether a part of the condition is about unserved load alone, and fails if there is none."""
    if isinstance(where, AllOf):
        return any(map(_needs_shortage, where.parts))
    if not isinstance(where, Inequality) or unknowns(where) != [Quantity("unserved")]:
        return False
    constant = where.polynomial.get((), 0)
    return constant >= 0 if where.strict else constant > 0


def _may_fall_short(root: Subgame, pattern: Pattern, option: Option) -> bool:
    """Whether some slice may lack a marginal plant, on a path that begins with this move."""
    later = (own for subgame in _reached(root, {pattern: option})[1:] for own in subgame.options)
    return any(not cut.marginal for (cut,) in (pattern, *later))


def _following(options: Iterable[Option]) -> list[Subgame]:
    return list(dict.fromkeys(option.next for option in options if option.next))


class _Search(Refinement[_Walk]):
    """The equilibrium paths from one state, when all later states are solved."""

    def __init__(
        self, game: HorizontalSolver, root: Subgame, options: Mapping[Pattern, Option]
    ) -> None:
        super().__init__(game.solver, game.watch)
        self.game, self.root = game, root
        if not root.lemmas and len(root.moves) <= _SMALL_STAGE:
            root.foresee_deviations(game)
        reached = _reached(root, options)
        offered = {subgame: subgame.options for subgame in reached[1:]} | {root: dict(options)}
        self._offered = offered
        flags = dict.fromkeys(option.flag for own in offered.values() for option in own.values())
        self.solver.declare("Bool", [*flags, *(subgame.name for subgame in reached)])
        self.solver.add(root.name)
        for subgame in reached:
            self.solver.add(f"(=> {subgame.name} {subgame.formula(offered[subgame])})")
        self._variables = list(
            dict.fromkeys(name for subgame in reached for name in subgame.variables)
        )

    def amount(self, quantity: Quantity, name: str) -> str:
        scale = self.game.stages.scale
        if quantity.kind == "cost":
            return f"(/ cost_0 {scale})"
        if quantity.kind == "profit":
            return f"(/ value_0_{self.game.rules.market.owners.index(quantity.name)} {scale})"
        variables: dict[int, str] = {}
        for subgame, options in self._offered.items():
            k = subgame.index
            if (
                quantity.position == k
                if quantity.kind in BIDS
                else subgame.stage.shares.adds_to(quantity)
            ):
                if k not in variables:
                    variables[k] = f"{name}_{k}"
                    self.solver.declare("Real", [variables[k]])
                share = subgame.share(quantity, variables[k], options)
                self.solver.add(f"(=> {subgame.name} {share})")
        return sum_of(variables.values())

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
        path, holds = None, True
        for subgame, profile, _ in reversed(steps):
            move = subgame.stage.move(profile)
            values = tuple(
                line.at(profile) + v for line, v in zip(move.profits, values, strict=True)
            )
            path = Path(subgame.stage.bids(profile), (path,))
            holds &= subgame.holds(profile, values, self.game, self.solver, self.watch)
        if not holds:
            return None
        assert path is not None
        first = self.root.stage.tender.pattern(steps[0][1])
        return Found(_Walk(path, values, first), all_of(flag for *_, flag in steps))

    def sift(self) -> list[Plan]:
        """Keep the root's moves that begin an equilibrium. Return each owner's worst of those seen."""
        root, walks = self.root, []
        untried = "true"
        while found := self.find(untried):
            walks.append(found.witness)
            this = lemmas.gives(root.stage.tender, found.witness.first, root.terms)
            untried = all_of([untried, f"(not {this})"])
        root.options, root.sifted = {walk.first: root.options[walk.first] for walk in walks}, True
        plans = [root.plan(walk.path, walk.values) for walk in walks]
        return [
            min(plans, key=partial(_value, owner)) for owner in range(len(root.fleets)) if plans
        ]

    def punishments(self, known: Sequence[Plan]) -> list[Plan]:
        """Each owner's worst equilibrium, starting from a known one."""
        root, worst = self.root, list(known)

        def find(owner: int, limit: Exact, strict: bool) -> Plan | None:
            sign = "<" if strict else "<="
            found = self.find(f"({sign} value_{root.index}_{owner} {number(limit)})")
            return root.plan(found.witness.path, found.witness.values) if found else None

        def lowest(owner: int) -> Exact:
            return _value(owner, worst[owner]) * root.stage.scale

        for owner, plan in enumerate(known):
            # An owner that may stay out earns at least nothing.
            if _value(owner, plan) or not self.game.rules.market.rules.withdrawal:
                for worse in minimise(partial(find, owner), partial(lowest, owner)):
                    worst[owner] = worse
        return worst


def _value(owner: int, plan: Plan) -> Exact:
    return plan.values[owner]
