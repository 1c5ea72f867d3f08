"""The conditions of equilibrium in a one-shot auction, for z3: one point in each stage's cells."""

from collections.abc import Mapping, Sequence
from functools import partial

from auctionlab.equilibria.refinement.smt import Solver, sum_of
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.days import DayConditions, could
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.equilibria.tracing.plays import Objection, Play
from auctionlab.equilibria.tracing.replies import Lemma, lemma_of
from auctionlab.equilibria.tracing.search import CellSearch, StageText
from auctionlab.equilibria.tracing.space import Number
from auctionlab.questions.expressions import BIDS, Quantity


def day_of(play: Play) -> Day:
    return tuple(step.point for step in play)


class DaySearch(CellSearch):
    """It looks only in the cells that are `kept` of each stage."""

    def __init__(
        self, game: TracedGame, solver: Solver, kept: Mapping[Cells, Sequence[Cell]]
    ) -> None:
        super().__init__(solver, game.market, game.watch, game.space.whole)
        self._game, self._known = game, set[str]()
        sets = {cells: {o: game.runnings(cells, o) for o in game.owned} for cells in kept}
        self._day = DayConditions(self.solver, game.startups, [sets[c] for c in game.stages])
        self._texts = [StageText.of(c, kept[c], t) for t, c in enumerate(game.stages)]
        for t, text in enumerate(self._texts):
            self.watch.step()
            formulas.declare_bids(self.solver, game.space, text.names)
            self.solver.add(text.cases(partial(self._facts, t)))
        self._day.state_no_gain()

    def _facts(self, t: int, cleared: Cleared) -> list[str]:
        linked, text = self._game.startups.linked, self._texts[t]
        return [
            *self.flags(t, cleared),
            self._day.running(t, cleared.running, linked),
            *(f"(= earns_{t}_{o} {text.term(cleared.profits[o])})" for o in self._game.owned),
        ]

    def in_stage(self, quantity: Quantity, stage: int) -> Quantity | None:
        if quantity.position is None or not self._game.by_period:
            return quantity
        per_period = self._game.space.width if quantity.kind in BIDS else 1
        period, place = divmod(quantity.position, per_period)
        return quantity._replace(position=place) if period == stage else None

    def between_stages(self, play: Play, quantity: Quantity) -> Number:
        startups, results = self._game.startups, (step.cell.cleared for step in play)
        if quantity.kind == "profit":
            own = startups.linked_by_owner[self.market.owners.index(quantity.name)]
            return -self._game.startup_costs(results, own)
        return self._game.startup_costs(results, startups.linked) if quantity.kind == "cost" else 0

    def amount(self, quantity: Quantity, name: str) -> str:
        startups = self._game.startups
        parts = [self._day.startup_costs(startups.linked)] * (quantity.kind == "cost")
        if quantity.kind == "profit":
            if (owner := self.market.owners.index(quantity.name)) in self._game.owned:
                return self._day.profit(owner)
            parts.append(f"(- {self._day.startup_costs(startups.linked_by_owner[owner])})")
        for t, text in enumerate(self._texts):
            if (local := self.in_stage(quantity, t)) is None:
                continue
            if local.kind in BIDS:
                return text.bid(self.market, local)
            parts.append(variable := f"{name}_{t}")
            self.solver.declare("Real", [variable])
            self.state_share(t, text, local, variable)
        return sum_of(parts)

    def proposal(self) -> Play:
        return self._game.play(tuple(self.solver.numbers(text.names) for text in self._texts))

    def objections(self, play: Play) -> list[Objection]:
        game, found = self._game, []
        for owner in game.owned:
            value, replies = game.best_plan(game.options(day_of(play), owner))
            if value.limit > game.earned(play, owner):
                linked = game.startups.linked_by_owner[owner]
                saved = game.startup_costs((step.cell.cleared for step in play), linked)
                saved -= game.startup_costs((reply.cell.cleared for reply in replies), linked)
                found.append(Objection(owner, 0, replies, saved))
        return found

    def learn(self, play: Play, objections: Sequence[Objection]) -> bool:
        game, known = self._game, len(self._known)
        for owner, _, replies, *_ in objections:
            for cells, reply in zip(game.stages, replies, strict=True):
                running = game.worth(owner, reply.cell.cleared)[0]
                self.state(cells, owner, running, lemma_of(reply, game.space.whole))
        return len(self._known) > known

    def state(self, cells: Cells, owner: int, running: int, lemma: Lemma) -> bool:
        """A lemma holds in every period that has the same cells. Return whether it is new."""
        known = len(self._known)
        for t, text in enumerate(self._texts):
            if self._game.stages[t] is cells:
                stated = lemma.text(text.names, could(t, owner, running))
                if stated not in self._known:
                    self._known.add(stated)
                    self.solver.add(stated)
        return len(self._known) > known
