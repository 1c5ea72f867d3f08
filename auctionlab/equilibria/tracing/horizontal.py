"""The horizontal auction on the engine: each state's slice is a stage with its own cells.

Subgames are solved from the last slice back, as in `horizontal.stages`. On continuous bids an
owner's worst continuation may only be approached. A deviation that gains nothing against that limit
then still gains against every real continuation, unless its own profit is only approached too.

``at_s`` says that the path passes through subgame s, and ``value_k_o`` is owner o's profit from
slice k on.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from gmpy2 import mpq

from auctionlab.auctions.bids import allowed_in_slice
from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.horizontal.stages import Change, NoEquilibrium, stage_profits
from auctionlab.equilibria.refinement.goals import Goal, Record
from auctionlab.equilibria.refinement.smt import Solver, sum_of
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cells, Cleared, running_in
from auctionlab.equilibria.tracing.plays import Objection, Play, Step
from auctionlab.equilibria.tracing.replies import Reply, best_replies, lemma_of
from auctionlab.equilibria.tracing.search import CellSearch, StageText
from auctionlab.equilibria.tracing.space import BidSpace, Halfspace, Point, Rows
from auctionlab.errors import NotCoveredError, TooLargeError
from auctionlab.exact import ONE, as_fraction, total
from auctionlab.market.merit_order import Bid, TieOrder
from auctionlab.market.price_takers import bidders, bidding_fleets, offers, players
from auctionlab.questions.constraints import ALWAYS, Constraint, Ratio, constant
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

MAX_CELLS_IN_ALL = 200_000


def cleared_slice(rules: SliceAuction, state: State, ties: TieOrder, rows: Rows) -> Cleared:
    this = rules.slices[state.slice]
    award = rules.award(state, [bid for (bid,) in rows], ties)
    return Cleared(
        dispatch=tuple(tuple(won * share for share in this.shape) for won in award.heights),
        cost=total(award.costs),
        unserved=(this.height - total(award.heights)) * this.duration,
        prices=(award.price,),
        payments=award.payments,
        profits=stage_profits(rules.market, [(ONE, award)]),
        running=running_in([won] for won in award.heights),
        after=None if rules.is_over(award.next) else rules.equivalent(award.next),
    )


class _Punishment(NamedTuple):
    """The least that an owner earns in a subgame. Unless it is `attained`, the path comes close."""

    value: Fraction
    attained: bool
    path: Path


class _Subgame:
    """A result's `after` is the next state, or None at the end. `following` has each one's subgame."""

    def __init__(
        self, game: "TracedSlices", state: State, history: tuple[tuple[Bid, ...], ...], name: str
    ) -> None:
        rules = game.rules
        self.rules, self.state, self.history, self.name = rules, state, history, name
        self.space = BidSpace([rules.grid], allowed_in_slice(rules, state), bidders(rules.market))
        clear = partial(cleared_slice, rules, state, rules.tie_order(state))
        self.cells = Cells(
            self.space, clear, game.watch, losers_are_out=rules.pricing in BY_ACCEPTED_BIDS
        )
        self.following: dict[object, _Subgame] = {}
        self.punishments: dict[int, _Punishment] = {}
        self.lemmas: dict[str, None] = {}

    def bids(self, point: Point) -> tuple[Bid, ...]:
        return tuple(bid for (bid,) in self.space.rows(point))

    @cached_property
    def text(self) -> StageText:
        return StageText.of(self.cells, self.cells.known, self.state.slice)

    @cached_property
    def formula(self) -> str:
        return self.text.cases(self.facts)

    def facts(self, cleared: Cleared) -> list[str]:
        k, after = self.state.slice, self.following.get(cleared.after)
        facts = [after.name] if after else []
        for o, profit in enumerate(cleared.profits):
            later = f"value_{k + 1}_{o}" if after else "0"
            facts.append(f"(= value_{k}_{o} {sum_of([self.text.term(profit), later])})")
        return facts

    def best_deviation(
        self, point: Point, owner: int, also: Sequence[Halfspace] = ()
    ) -> tuple[Reply, bool] | None:
        """The reply that is worth most with its punishment, and whether it wins a tie."""

        def worth(cleared: Cleared) -> tuple[bool, Linear]:
            line = cleared.profits[owner]
            if (after := self.following.get(cleared.after)) is None:
                return True, line
            value, attained, _ = after.punishments[owner]
            return attained, line._replace(constant=line.constant + mpq(value))

        free = self.space.of_plants(bidding_fleets(self.rules.market)[owner])
        replies = best_replies(self.cells, point, free, worth, also)
        found = [
            (reply, not (attained or reply.value.drift)) for attained, reply in replies.items()
        ]
        return max(found, key=lambda own: (own[0].value, own[1]), default=None)


class TracedSlices:
    """Every subgame-perfect outcome, under any pricing rule and on continuous bids."""

    def __init__(self, rules: SliceAuction, watch: Watch) -> None:
        if rules.market.rules.ties == "random":
            raise NotCoveredError.of("the horizontal auction with random ties")
        if rules.market.horizontal.dutch:
            raise NotCoveredError.of("a Dutch clock on continuous bids or under this pricing rule")
        self.rules, self.watch, self._solver = rules, watch, Solver(watch)
        self._subgames: dict[State, _Subgame] = {}
        self._root = self._subgame(rules.start, ())
        self._cells = self._solved = 0
        self._list_cells(self._root)

    def _subgame(self, state: State, history: tuple[tuple[Bid, ...], ...]) -> _Subgame:
        if state not in self._subgames:
            self._subgames[state] = _Subgame(self, state, history, f"at_{len(self._subgames)}")
        return self._subgames[state]

    def _list_cells(self, subgame: _Subgame) -> None:
        subgame.cells.list_all(self._solver)
        self._cells += len(subgame.cells.known)
        if self._cells > MAX_CELLS_IN_ALL:
            raise TooLargeError(
                f"the horizontal auction has at least {len(self._subgames):,} subgames and more "
                f"than {MAX_CELLS_IN_ALL:,} cells; try fewer plants, or horizontal.thickness for "
                "fewer slices"
            )
        for cell in subgame.cells.known:
            if isinstance(state := cell.cleared.after, State):
                history = (*subgame.history, subgame.bids(cell.sample))
                subgame.following[state] = self._subgame(state, history)

    def solve_later_subgames(self) -> None:
        """Depth first, as one without an equilibrium ends the search."""
        waiting = list(self._root.following.values())
        while waiting:
            subgame = waiting[-1]
            if not subgame.cells.are_all:
                self._list_cells(subgame)
            unsolved = [after for after in subgame.following.values() if not after.punishments]
            if unsolved:
                waiting += unsolved
            elif not waiting.pop().punishments:
                self._solve(subgame)

    def _solve(self, subgame: _Subgame) -> None:
        self.watch.step(f"solved {self._solved:,} subgames")
        self._solved += 1
        with self._solver.scope():
            search = _PathSearch(self._solver, subgame, self.watch)
            if (first := search.witness(ALWAYS)) is None:
                raise NoEquilibrium.after(self.rules, subgame.history)
            seen = [first]
            subgame.punishments = {
                o: search.punishment(o, seen) for o in players(self.rules.market)
            }

    def best_change(self, state: State, bids: Sequence[Bid], owner: int) -> Change | None:
        subgame = self._subgames[self.rules.equivalent(state) if state.slice else state]
        space = subgame.space
        point = space.point([[bid] for bid in bids])
        # Only other bids bring on the punishment.
        differences = []
        for plant in bidding_fleets(self.rules.market)[owner]:
            variable = space.variable(plant, 0)
            if bids[plant] is None:
                differences.append(space.offered(variable))
            else:
                sides = (Halfspace(((variable, sign),), sign * point[variable]) for sign in (1, -1))
                differences += [side.opposite(space.whole) for side in sides]
        found = filter(None, (subgame.best_deviation(point, owner, [d]) for d in differences))
        if (best := max(found, key=lambda own: (own[0].value, own[1]), default=None)) is None:
            return None
        reply, wins_ties = best
        after = subgame.following.get(reply.cell.cleared.after)
        punishment = after.punishments[owner] if after else None

        def path(loss: Fraction) -> Path:
            return Path(subgame.bids(reply.nearby(mpq(loss))), (punishment and punishment.path,))

        attained = not reply.value.drift and (punishment is None or punishment.attained)
        return Change(as_fraction(reply.value.limit), path, attained, wins_ties)

    @cached_property
    def _search(self) -> "_PathSearch":
        self.solve_later_subgames()
        self.watch.step("solving the first slice")
        return _PathSearch(Solver(self.watch), self._root, self.watch)

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[Path]:
        yield from map(_path, self._search.dispatches(where))

    def improving(self, goal: Goal) -> Iterator[Path]:
        yield from map(_path, self._search.improving(goal))


def _path(play: Play) -> Path:
    path = None
    for cells, _, point in reversed(play):
        path = Path(tuple(bid for (bid,) in cells.space.rows(point)), (path,))
    assert path
    return path


class _PathSearch(CellSearch):
    """The equilibrium paths from one state, when all later states are solved."""

    def __init__(self, solver: Solver, root: _Subgame, watch: Watch) -> None:
        rules = root.rules
        super().__init__(solver, rules.market, watch, root.space.whole)
        self._root, self._owners = root, range(len(rules.market.owners))
        self._reached, layer = [], [root]
        while layer:
            formulas.declare_bids(solver, root.space, layer[0].text.names)
            solver.declare("Real", [f"value_{layer[0].state.slice}_{o}" for o in self._owners])
            self._reached += layer
            layer = list(dict.fromkeys(after for own in layer for after in own.following.values()))
        solver.declare("Bool", [subgame.name for subgame in self._reached])
        solver.add(root.name)
        for subgame in self._reached:
            # Only the whole day is ever listed, or asked about more than profits.
            formula = (
                subgame.formula
                if root.state.slice
                else subgame.text.cases(partial(self._facts, subgame))
            )
            for condition in (formula, *subgame.lemmas):
                solver.add(f"(=> {subgame.name} {condition})")

    def _facts(self, subgame: _Subgame, cleared: Cleared) -> list[str]:
        return [*self.flags(subgame.state.slice, cleared), *subgame.facts(cleared)]

    def in_stage(self, quantity: Quantity, stage: int) -> Quantity | None:
        if quantity.position is None or quantity.kind == "output":
            return quantity
        return quantity._replace(position=0) if quantity.position == stage else None

    def amount(self, quantity: Quantity, name: str) -> str:
        if quantity.kind == "profit":
            return f"value_{self._root.state.slice}_{self.market.owners.index(quantity.name)}"
        variables: dict[int, str] = {}
        for subgame in self._reached:
            if (local := self.in_stage(quantity, k := subgame.state.slice)) is None:
                continue
            if local.kind in BIDS:
                return subgame.text.bid(self.market, local)
            if k not in variables:
                variables[k] = f"{name}_{k}"
                self.solver.declare("Real", [variables[k]])
            self.state_share(k, subgame.text, local, variables[k])
        return sum_of(variables.values())

    def proposal(self) -> Play:
        play = []
        subgame: _Subgame | None = self._root
        while subgame:
            point = self.solver.numbers(subgame.text.names)
            play.append(Step(subgame.cells, cell := subgame.cells.at(point), point))
            subgame = subgame.following.get(cell.cleared.after)
        return play

    def _subgames(self, play: Play) -> list[_Subgame]:
        subgames = [self._root]
        for step in play[:-1]:
            subgames.append(subgames[-1].following[step.cell.cleared.after])
        return subgames

    def objections(self, play: Play) -> list[Objection]:
        found = []
        for stage, subgame in enumerate(self._subgames(play)):
            for owner in players(self.market):
                best = subgame.best_deviation(play[stage].point, owner)
                assert best, "the owner's own bids are in some cell"
                reply, wins_ties = best
                earned = sum(step.profit(owner) for step in play[stage:])
                if reply.value.limit >= earned if wins_ties else reply.value.limit > earned:
                    found.append(Objection(owner, stage, [reply], wins_ties=wins_ties))
        return found

    def learn(self, play: Play, objections: Sequence[Objection]) -> bool:
        subgames, is_new = self._subgames(play), False
        for owner, stage, (reply,), _, wins_ties in objections:
            subgame, whole = subgames[stage], self._root.space.whole
            bound, sign = f"value_{subgame.state.slice}_{owner}", ">" if wins_ties else ">="
            lemma = lemma_of(reply, whole).text(subgame.text.names, bound, sign)
            if lemma not in subgame.lemmas:
                subgame.lemmas[lemma], is_new = None, True
                self.solver.add(f"(=> {subgame.name} {lemma})")
        return is_new

    def punishment(self, owner: int, seen: list[Play]) -> _Punishment:
        """The owner's worst equilibrium, starting from those `seen`, which it adds to."""

        def earned(play: Play) -> Fraction:
            return as_fraction(sum(step.profit(owner) for step in play))

        record = Record(earned(worst := min(seen, key=earned)))
        profit = Ratio({(Quantity("profit", self.market.owners[owner]),): ONE}, constant(1), ALWAYS)
        # An owner that may keep all its plants out earns at least nothing.
        if record.value or not self.market.rules.withdrawal or offers(self.market):
            for worst in self.improving(Goal(profit, ALWAYS, record)):
                record.value = earned(worst)
                seen.append(worst)
        assert record.lowest is not None
        return _Punishment(record.lowest, record.is_attained, _path(worst))
