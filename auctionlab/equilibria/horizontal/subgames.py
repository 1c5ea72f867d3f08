"""A subgame of the horizontal auction as a formula about its first slice.

``at_s`` says that the path passes through subgame s, ``bid_k_i`` is plant i's bid for slice k,
and ``value_k_o`` and ``cost_k`` are owner o's profit and the cost from slice k on.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.auctions.horizontal import Path
from auctionlab.equilibria.horizontal.stages import Plan, Stage, Subgames
from auctionlab.equilibria.refinement import lemmas
from auctionlab.equilibria.refinement.lemmas import Term
from auctionlab.equilibria.refinement.smt import Solver, all_of, any_of, line_at, number, sum_of
from auctionlab.equilibria.replies.candidates import Reply, replies
from auctionlab.equilibria.replies.canonical import BestReplies, Canonical, Span
from auctionlab.equilibria.replies.patterns import Pattern, Profile
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.exact import Exact
from auctionlab.market.model import fleets
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

# The stages and bids that lead to a subgame.
History = tuple[tuple[Stage, Profile], ...]


class Option(NamedTuple):
    """A pattern's example bids, where it leads, and the flag of the heights that it awards."""

    example: Profile
    next: "Subgame | None"
    flag: str


class Subgame:
    """`options` holds the `moves` that may begin an equilibrium; once `sifted`, only those that do.

    `most` bounds each owner's profit from here on, where `pruning` applies.
    """

    def __init__(self, stage: Stage, name: str, history: History) -> None:
        self.stage, self.name, self.history = stage, name, history
        self.index, self.fleets = stage.state.slice, fleets(stage.rules.market)
        self.terms = [Term(f"bid_{self.index}_{i}") for i in range(len(stage.state.left))]
        self.variables = [term.name for term in self.terms]
        self.moves: dict[Pattern, Option] = {}
        self.options, self.sifted = self.moves, False
        self.most: list[Exact] = []
        self.lemmas: dict[str, None] = {}
        self.punishments: list[Plan] = []
        self._deviations: dict[Profile, list[tuple[Exact, Reply]]] = {}

    def plan(self, path: Path, values: Sequence[Exact]) -> Plan:
        return Plan(path, tuple(Fraction(value, self.stage.scale) for value in values))

    def formula(self, options: Mapping[Pattern, Option]) -> str:
        tender, cases = self.stage.tender, []
        for pattern, option in options.items():
            profits = [
                lemmas.value(line, self.terms) for line in self.stage.move(option.example).profits
            ]
            cases.append(
                all_of([lemmas.gives(tender, pattern, self.terms), self._result(option, profits)])
            )
        return all_of([lemmas.legal(tender, self.terms), any_of(cases), *self.lemmas])

    def _result(self, option: Option, profits: Sequence[str]) -> str:
        k, cost = self.index, number(self.stage.move(option.example).cost)
        amounts = [
            ("cost_{}", cost),
            *((f"value_{{}}_{o}", profit) for o, profit in enumerate(profits)),
        ]
        sums = []
        for name, now in amounts:
            sides = name.format(k), sum_of([now, name.format(k + 1) if option.next else "0"])
            # z3 is quicker with two inequalities than with an equation.
            sums += [f"({sign} {' '.join(sides)})" for sign in ("<=", ">=")]
        return all_of([option.flag, option.next.name if option.next else "true", *sums])

    def share(self, quantity: Quantity, variable: str, options: Mapping[Pattern, Option]) -> str:
        """A formula that makes the variable this slice's share of the quantity."""
        stage, grid = self.stage, self.stage.rules.grid
        if quantity.kind in BIDS:
            plant = stage.rules.market.names.index(quantity.name)
            step, lowest = self.terms[plant].name, grid.bid(-stage.offsets[plant])
            amount = lemmas.bid_amount(quantity.kind, step, stage.tender.out, lowest, grid.spacing)
            return f"(= {variable} {amount})"
        cases = []
        for pattern, option in options.items():
            lines = stage.shares.lines(quantity, option.example, pattern)
            cases.append(lemmas.share_if_given(stage.tender, pattern, self.terms, variable, lines))
        return all_of(cases)

    def profile(self, values: Sequence[int]) -> Profile:
        """The bids, given a model's values of `variables`."""
        return tuple(values)

    def foresee_deviations(self, later: Subgames) -> None:
        """State the usual lemmas at once. In a small stage that is quicker than learning them."""
        tender = self.stage.tender
        for (cut,), option in self.moves.items():
            for o, worth in enumerate(self.stage.deviation_worth(((cut,), option.example), later)):
                found = lemmas.usual_lemmas(
                    tender, self.terms, self.fleets[o], cut, worth, f"value_{self.index}_{o}"
                )
                self.lemmas |= dict.fromkeys(found)

    def holds(
        self,
        profile: Profile,
        values: Sequence[Exact],
        later: Subgames,
        solver: Solver,
        watch: Watch,
    ) -> bool:
        """Whether no owner gains by leaving these bids. If one does, the solver learns why."""
        stage = self.stage
        if profile not in self._deviations:
            searches = (replies(stage.tender, profile, fleet) for fleet in self.fleets)
            found = (stage.best_deviation(own, o, later, watch) for o, own in enumerate(searches))
            self._deviations[profile] = list(filter(None, found))
        gainers = [o for o, (value, _) in enumerate(self._deviations[profile]) if value > values[o]]
        for o in gainers:
            reply = self._deviations[profile][o][1]
            worth, bound = stage.deviation_worth(reply, later)[o], f"value_{self.index}_{o}"
            lemma = lemmas.reply_lemma(
                stage.tender, self.terms, self.fleets[o], reply[1], worth, bound
            )
            if lemma in self.lemmas:
                raise RuntimeError(
                    "a profile that met every condition failed the best-response check"
                )
            self.lemmas[lemma] = None
            solver.add(f"(=> {self.name} {lemma})")
        return not gainers


class LastSlice(Subgame):
    """A one-shot game whose equilibria are canonical profiles, so that z3 is not needed."""

    def solve(self) -> None:
        def worth(owner: int, bids: Profile, pattern: Pattern | None) -> tuple[int, Linear]:
            return 0, self.stage.move(bids, pattern).profits[owner]

        best = BestReplies(self.stage.tender, self.fleets, worth)
        self._cases: list[tuple[Canonical, Span]] = []
        for (cut,) in self.options:
            canonical = Canonical(self.stage.tender, cut, self.stage.rules.pricing)
            self._cases += [(canonical, span) for span, _ in canonical.stable(best, lambda *_: 0)]
        self.options = {(c.cut,): self.options[c.cut,] for c, _ in self._cases}
        self.moves, self.sifted = self.options, True
        self.variables = ["last_case", "last_price"]
        # Every owner's profit rises with the price.
        highest = [self._profits(canonical.profile(span.high)) for canonical, span in self._cases]
        self.most = list(map(max, zip(*highest, strict=True)))
        lowest = [canonical.profile(span.low) for canonical, span in self._cases]
        for owner in range(len(self.fleets)) if lowest else ():
            bids = min(lowest, key=lambda bids: self._profits(bids)[owner])
            self.punishments.append(
                self.plan(Path(self.stage.bids(bids), (None,)), self._profits(bids))
            )

    def _profits(self, bids: Profile) -> list[Exact]:
        return [line.at(bids) for line in self.stage.move(bids).profits]

    def formula(self, options: Mapping[Pattern, Option]) -> str:
        cases = []
        for index, (canonical, span) in enumerate(self._cases):
            lines = self.stage.move(canonical.profile(span.low)).profits
            profits = [line_at(canonical.along([line], span), "last_price") for line in lines]
            result = self._result(options[canonical.cut,], profits)
            within = f"(<= {span.low} last_price {span.high})"
            cases.append(f"(and (= last_case {index}) {within} {result})")
        return any_of(cases)

    def share(self, quantity: Quantity, variable: str, options: Mapping[Pattern, Option]) -> str:
        cases = []
        for index, (canonical, span) in enumerate(self._cases):
            lines = self.stage.shares.lines(quantity, canonical.profile(span.low), (canonical.cut,))
            share = line_at(canonical.along(lines, span), "last_price")
            cases.append(f"(=> (= last_case {index}) (= {variable} {share}))")
        return all_of(cases)

    def profile(self, values: Sequence[int]) -> Profile:
        case, price = values
        return self._cases[case][0].profile(price)
