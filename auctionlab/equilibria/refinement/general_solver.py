"""The general grid-free solver for DSC and HSC: any pricing, start-up, withdrawal or tie rule.

Variables, for period t, plant i and owner o:

- ``bid_t_i``: the bid in ticks. ``runs_t_i``: the plant runs and has a start-up cost.
- ``earns_t_o``, ``cost_t``: profit and cost before start-ups that link the periods.
- ``could_t_o_S``: at least what o could earn in t with exactly the set S running.
- ``plan_t_o_W``: at least what o could earn before t, ending with the set W warm.

The last two are bounded from below only, by lemmas and by the dynamic programme over periods.
"""

from auctionlab.equilibria.refinement import lemmas
from auctionlab.equilibria.refinement.lemmas import Term
from auctionlab.equilibria.refinement.loop import Found, Refinement
from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, number, sum_of
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.patterns import list_patterns, members, subsets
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
        linked = game.linked
        self._linked = game.linked_by_owner
        self._patterns = patterns = {
            part: list_patterns(part.tender) for part in game.parts if part
        }
        # Variables for the bids that change nothing, by period and plant, once they are asked about.
        self._idle_bids: dict[tuple[int, int], str] = {}
        for t, part in enumerate(game.parts):
            self.solver.declare("Bool", [f"runs_{t}_{i}" for i in members(linked)])
            if part:
                self._state_period(t, part, [bids for _, bids in patterns[part]], linked)
            else:
                self.solver.add(all_of(f"(not runs_{t}_{i})" for i in members(linked)))
        self._active = [t for t, part in enumerate(game.parts) if part]
        for owner in range(len(self.fleets)):
            self._state_no_gain(owner)

    def _state_period(
        self, t: int, part: Part, examples: list[tuple[int, ...]], linked: int
    ) -> None:
        solver, terms = self.solver, self.terms[t]
        owners = range(len(self.fleets))
        solver.declare("Int", [term.name for term in terms])
        solver.declare("Real", [f"cost_{t}", *(f"earns_{t}_{o}" for o in owners)])
        solver.declare(
            "Real", [f"could_{t}_{o}_{s}" for o in owners for s in subsets(self._linked[o])]
        )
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
                *(
                    f"runs_{t}_{i}" if priced.running >> i & 1 else f"(not runs_{t}_{i})"
                    for i in members(linked)
                ),
            ]
            cases.append(all_of(facts))
        solver.add(any_of(cases))

    def _dispatch_flag(self, *key: object) -> str:
        if key not in self._dispatch_flags:
            self._dispatch_flags[key] = name = f"dispatch_{len(self._dispatch_flags)}"
            self.solver.declare("Bool", [name])
        return self._dispatch_flags[key]

    def _ever_runs(self, plant: int) -> str:
        return any_of(f"runs_{t}_{plant}" for t in range(len(self.game.parts)))

    def _startups(self, plants: int) -> str:
        charges = []
        for i in members(plants):
            starts = [self._ever_runs(i)]
            if self.game.market.rules.startups == "each":
                later = range(1, len(self.game.parts))
                starts = [
                    f"runs_0_{i}",
                    *(f"(and runs_{t}_{i} (not runs_{t - 1}_{i}))" for t in later),
                ]
            charges += [f"(ite {start} {number(self.game.startups[i])} 0)" for start in starts]
        return sum_of(charges)

    def _state_no_gain(self, o: int) -> None:
        game, solver, linked = self.game, self.solver, self._linked[o]
        plans = {0: "0"}
        for t, part in enumerate(game.parts):
            longer: dict[int, str] = {}
            for running in subsets(linked) if part else [0]:
                could = f"could_{t}_{o}_{running}" if part else "0"
                for warm, so_far in plans.items():
                    after = game.warm_after(warm, running)
                    if after not in longer:
                        longer[after] = f"plan_{t}_{o}_{after}"
                        solver.declare("Real", [longer[after]])
                    charge = number(-game.startup_cost(running & ~warm))
                    solver.add(f"(>= {longer[after]} {sum_of([so_far, could, charge])})")
                if part:
                    solver.add(
                        f"(=> {self._costs_no_start(t, o, running)} (>= earns_{t}_{o} {could}))"
                    )
            plans = longer
        profit = self._profit(o)
        solver.add(all_of(f"(>= {profit} {plan})" for plan in plans.values()))

    def _profit(self, o: int) -> str:
        earned = sum_of(f"earns_{t}_{o}" for t in self._active)
        return f"(- {earned} {self._startups(self._linked[o])})"

    def amount(self, quantity: Quantity, name: str) -> str:
        game, solver = self.game, self.solver
        if quantity.kind == "cost":
            costs = [*(f"cost_{t}" for t in self._active), self._startups(game.linked)]
            return f"(/ {sum_of(costs)} {game.scale})"
        if quantity.kind == "profit":
            return f"(/ {self._profit(game.market.owners.index(quantity.name))} {game.scale})"
        if quantity.kind in BIDS:
            step = self._step(quantity.position or 0, game.market.names.index(quantity.name))
            return lemmas.bid_amount(quantity.kind, step, game.out, game.grid.floor, game.grid.tick)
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

    def _costs_no_start(self, t: int, o: int, running: int) -> str:
        """When a change in one period adds no start-up. Implied, but it speeds z3 up."""
        if self.game.market.rules.startups == "daily":
            return all_of(map(self._ever_runs, members(running)))
        return all_of(
            f"runs_{t}_{i}" if running >> i & 1 else f"(not runs_{t}_{i})"
            for i in members(self._linked[o])
        )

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
                worth, bound = part.terms(reply).profits[o], f"could_{t}_{o}_{running}"
                lemma = lemmas.reply_lemma(
                    part.tender, self.terms[t], self.fleets[o], reply, worth, bound
                )
                if lemma not in self._known:
                    self._known.add(lemma)
                    self.solver.add(lemma)
