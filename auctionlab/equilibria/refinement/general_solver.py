"""The general grid-free solver for DSC and HSC: any pricing, start-up, withdrawal or tie rule.

``bid_t_i`` is plant i's bid for period t in ticks, and ``cost_t`` the period's cost before the
start-ups that link the periods. `days` has the other variables.
"""

from auctionlab.equilibria.refinement import lemmas
from auctionlab.equilibria.refinement.days import DayConditions, could
from auctionlab.equilibria.refinement.lemmas import Term
from auctionlab.equilibria.refinement.loop import Found, Refinement
from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.patterns import list_patterns
from auctionlab.equilibria.replies.supply_curves import Part, VerticalGame
from auctionlab.market.model import fleets
from auctionlab.questions.expressions import BIDS, Quantity


class VerticalSolver(Refinement[Day]):
    def __init__(self, game: VerticalGame) -> None:
        super().__init__(Solver(game.watch), game.watch)
        assert not game.entangled
        self.game, self.fleets = game, fleets(game.market)
        plants, periods = range(len(game.market.plants)), range(len(game.parts))
        self.terms = [[Term(f"bid_{t}_{i}") for i in plants] for t in periods]
        self._dispatch_flags: dict[object, str] = {}
        self._known: set[str] = set()
        self._patterns = patterns = {
            part: list_patterns(part.tender) for part in game.parts if part
        }
        # Variables for the bids that change nothing, by period and plant, once they are asked about.
        self._idle_bids: dict[tuple[int, int], str] = {}
        self._day = DayConditions(self.solver, game.startups, [bool(part) for part in game.parts])
        for t, part in enumerate(game.parts):
            if part:
                self._state_period(t, part, [bids for _, bids in patterns[part]])
        self._day.state_no_gain()

    def _state_period(self, t: int, part: Part, examples: list[tuple[int, ...]]) -> None:
        solver, terms = self.solver, self.terms[t]
        owners = range(len(self.fleets))
        solver.declare("Int", [term.name for term in terms])
        solver.declare("Real", [f"cost_{t}"])
        solver.add(lemmas.legal(part.tender, terms))
        cases = []
        for bids in examples:
            self.watch.step("listing the ways to fill the load")
            priced = part.terms(bids)
            facts = [
                lemmas.gives(part.tender, part.tender.pattern(bids), terms),
                self._dispatch_flag(t, priced.dispatch, priced.cost),
                f"(= cost_{t} {number(priced.cost)})",
                *(f"(= earns_{t}_{o} {lemmas.value(priced.profits[o], terms)})" for o in owners),
                self._day.running(t, priced.running, self.game.startups.linked),
            ]
            cases.append(all_of(facts))
        solver.add(any_of(cases))

    def _dispatch_flag(self, *key: object) -> str:
        if key not in self._dispatch_flags:
            self._dispatch_flags[key] = name = f"dispatch_{len(self._dispatch_flags)}"
            self.solver.declare("Bool", [name])
        return self._dispatch_flags[key]

    def amount(self, quantity: Quantity, name: str) -> str:
        game, solver = self.game, self.solver
        if quantity.kind == "cost":
            costs = [f"cost_{t}" for t, part in enumerate(game.parts) if part]
            costs.append(self._day.startup_costs(game.startups.linked))
            return f"(/ {sum_of(costs)} {game.scale})"
        if quantity.kind == "profit":
            return f"(/ {self._day.profit(game.market.owners.index(quantity.name))} {game.scale})"
        if quantity.kind in BIDS:
            step = self._step(quantity.position or 0, game.market.names.index(quantity.name))
            return lemmas.bid_amount(
                quantity.kind, step, game.out, game.grid.floor, game.grid.spacing
            )
        variables = []
        for t, part in enumerate(game.parts):
            if part and (shares := game.shares(t)).adds_to(quantity):
                variables.append(variable := f"{name}_{t}")
                solver.declare("Real", [variable])
                for pattern, bids in self._patterns[part]:
                    lines = shares.lines(quantity, bids, pattern)
                    solver.add(
                        lemmas.share_if_given(part.tender, pattern, self.terms[t], variable, lines)
                    )
        return sum_of(variables)

    def _step(self, t: int, plant: int) -> str:
        """The variable for a bid. Without load or capacity a plant may bid anything that is legal."""
        part = self.game.parts[t]
        if part and plant in part.tender.bidders:
            return self.terms[t][plant].name
        if (t, plant) not in self._idle_bids:
            self._idle_bids[t, plant] = name = f"idle_bid_{t}_{plant}"
            lowest = min(self.game.menus[plant].low, self.game.out)
            self.solver.declare("Int", [name])
            self.solver.add(f"(<= {lowest} {name} {self.game.idle[plant]})")
        return self._idle_bids[t, plant]

    def confirm(self) -> Found[Day] | None:
        game = self.game
        day = tuple(
            self.solver.integers([term.name for term in terms]) if part else game.idle
            for part, terms in zip(game.parts, self.terms, strict=True)
        )
        gainers = [
            o for o in range(len(self.fleets)) if game.best_reply(day, o)[0] > game.profit(day, o)
        ]
        if gainers:
            known = len(self._known)
            for owner in gainers:
                self._learn(day, owner)
            assert len(self._known) > known, "a profitable reply always gives a new lemma"
            return None
        flags = []
        for t, part in enumerate(game.parts):
            if part:
                priced = part.terms(day[t])
                flags.append(self._dispatch_flag(t, priced.dispatch, priced.cost))
        steps = [list(bids) for bids in day]
        for (t, plant), name in self._idle_bids.items():
            (steps[t][plant],) = self.solver.integers([name])
        return Found(tuple(map(tuple, steps)), all_of(flags))

    def _learn(self, day: Day, o: int) -> None:
        for t, part in enumerate(self.game.parts):
            if not part:
                continue
            for running, (_, reply) in part.best_replies(day[t], o, self.watch).items():
                worth, bound = part.terms(reply).profits[o], could(t, o, running)
                lemma = lemmas.reply_lemma(
                    part.tender, self.terms[t], self.fleets[o], reply, worth, bound
                )
                if lemma not in self._known:
                    self._known.add(lemma)
                    self.solver.add(lemma)
