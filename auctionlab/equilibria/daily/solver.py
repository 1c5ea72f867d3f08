"""The fast grid-free solver for DSC, where canonical profiles suffice.

Take the conditions of `replies.canonical`, a uniform price, and variable costs on the grid. An owner loses
nothing by withdrawing its idle plants and raising every bid to that plant's variable cost. Its
plants then sell only at a margin, so against higher rival bids it earns at least as much. Lower
rival bids thus never help, and a pattern with given prices is an equilibrium, if at all, with each
other plant just behind the last marginal one ahead of it, or at its lowest bid.
"""

from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, partial

from auctionlab.equilibria.daily.patterns import Block, Candidate, Candidates
from auctionlab.equilibria.refinement import lemmas
from auctionlab.equilibria.refinement.goals import Goal
from auctionlab.equilibria.refinement.lemmas import Term
from auctionlab.equilibria.refinement.smt import Solver, formula
from auctionlab.equilibria.replies.canonical import lower_bids_never_help
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.patterns import Pattern, Profile, refuse_many_patterns
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.exact import Exact
from auctionlab.market.model import fleets
from auctionlab.market.plant_sets import members
from auctionlab.questions.constraints import ALWAYS, Constraint, unknowns
from auctionlab.questions.expressions import Quantity

# An owner's plants, each with the block whose marginal plant it bids just ahead of; None is out.
_Move = tuple[tuple[int, int | None], ...]
_KNOWN_MOVES = 400
MAX_CANDIDATES = 2_000_000


def covers(game: VerticalGame) -> bool:
    market, part, grid = game.market, game.parts[0], game.grid
    if game.parts[1:] or not part or not part.accounts or part.pricing != "uniform":
        return False
    on_grid = not market.rules.below_cost or not any(
        grid.floor < plant.variable_cost < grid.cap
        and (plant.variable_cost - grid.floor) % grid.spacing
        for plant in market.plants
    )
    one_start = not any(game.startups.costs) or max(part.starts) == 1
    return lower_bids_never_help(market) and on_grid and one_start


class DailySolver:
    def __init__(self, game: VerticalGame) -> None:
        (part,) = game.parts
        assert part
        assert part.accounts
        self._game, self._part, self._tender = game, part, part.tender
        self._accounts, self._fleets = part.accounts, fleets(game.market)
        self._candidates, self._solver = Candidates(game), Solver(game.watch)
        self._shares = game.shares(0)
        self._refuted: set[tuple[Block, ...]] = set()
        places = [*range(len(self._tender.needs)), None]
        self._moves: list[_Move] = [((plant, k),) for plant in self._tender.bidders for k in places]

    @cached_property
    def _by_cost(self) -> list[Candidate]:
        candidates = refuse_many_patterns(self._tender, self._candidates, MAX_CANDIDATES)
        return sorted(candidates, key=lambda candidate: candidate.cost)

    def _hopeful(self, candidates: Sequence[Candidate]) -> Iterator[Candidate]:
        """Those that no known move and no earlier search has refuted."""
        for done, candidate in enumerate(candidates):
            if candidate.blocks in self._refuted:
                continue
            self._game.watch.step(f"tested {done:,} of {len(candidates):,} ways to fill the loads")
            lowest = self._lowest_bids(candidate)
            for plant, k, ticks in self._anchors(candidate):
                lowest[plant] = max(lowest[plant], candidate.lows[k] + ticks)
            # What pays against the lowest bids, even beside the highest profits, always pays.
            if self._known_move(candidate, lowest, self._highest_profits(candidate)):
                self._refuted.add(candidate.blocks)
            else:
                yield candidate

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[Day]:
        found: set[Hashable] = set()
        for candidate in self._hopeful(self._by_cost):
            dispatch = self._part.terms(self._tender.idle, candidate.pattern).dispatch
            if dispatch not in found and (day := self._equilibrium(candidate, where)):
                found.add(dispatch)
                yield day

    def improving(self, goal: Goal) -> Iterator[Day]:
        weight = goal.cost_weight
        in_order = self._by_cost[::-1] if weight and weight < 0 else self._by_cost
        for candidate in self._hopeful(in_order):
            if weight is None:
                yield from goal.descend(partial(self._equilibrium, candidate))
            elif goal.record.beats(weight * candidate.cost / self._game.scale):
                return
            elif day := self._equilibrium(candidate, goal.eligible):
                yield day
                return

    def _anchors(self, candidate: Candidate) -> Iterator[tuple[int, int, int]]:
        """Each plant whose canonical bid follows a block's price, that block, and the ticks above it."""
        blocks, gap = candidate.blocks, self._tender.gap
        for k, block in enumerate(blocks):
            if block.marginal is not None:
                yield block.marginal, k, 0
                for plant in self._tender.bidders:
                    if not block.running >> plant & 1 and (
                        block.is_peak or blocks[k + 1].cut.full >> plant & 1
                    ):
                        yield plant, k, gap(block.marginal, plant)

    def _lowest_bids(self, candidate: Candidate) -> list[int]:
        tender, peak = self._tender, candidate.blocks[-1]
        return [
            min(menu.low, tender.out)
            if plant in tender.rank and (peak.marginal is not None or peak.running >> plant & 1)
            else tender.out
            for plant, menu in enumerate(tender.menus)
        ]

    def _highest_profits(self, candidate: Candidate) -> list[Exact]:
        accounts = self._accounts
        profits: list[Exact] = [0] * len(self._fleets)
        for plant in members(candidate.blocks[-1].running):
            profit = -self._game.startups.costs[plant]
            for block, price in zip(candidate.blocks, candidate.highs, strict=True):
                profit += block.energies[plant] * (accounts.margins[plant] + accounts.tick * price)
            profits[accounts.owners[plant]] += profit
        return profits

    def _profit(self, bids: Sequence[int], owner: int) -> Exact:
        """What `Part.terms` gives, but for one owner, and so in a fraction of the time."""
        tender, accounts = self._tender, self._accounts
        queue = iter(sorted(tender.bidders, key=bids.__getitem__))
        profit: Exact = 0
        margin: Exact = 0
        offered = held = last = price = 0
        for load, periods in zip(tender.needs, accounts.periods, strict=True):
            while offered < load:
                last = next(queue, -1)
                if last < 0 or (price := bids[last]) == tender.out:
                    price = tender.out - 1
                    break
                offered += tender.sizes[last]
                if accounts.owners[last] == owner:
                    held += tender.sizes[last]
                    margin += tender.sizes[last] * accounts.margins[last]
                    profit -= self._game.startups.costs[last]
            unsold = offered - load if offered > load and accounts.owners[last] == owner else 0
            profit += periods * (
                margin - unsold * accounts.margins[last] + accounts.tick * price * (held - unsold)
            )
        return profit

    def _known_move(
        self, candidate: Candidate, bids: Sequence[int], profits: Sequence[Exact]
    ) -> tuple[int, Profile] | None:
        """An owner and a reply that earns it more than this. A move that pays is tried first next time."""
        tender, marginals = self._tender, [block.marginal for block in candidate.blocks]
        for place, move in enumerate(self._moves):
            reply = list(bids)
            for plant, k in move:
                if k is None:
                    reply[plant] = tender.out
                elif k < len(marginals) and (marginal := marginals[k]) not in (None, plant):
                    reply[plant] = max(
                        tender.menus[plant].low, bids[marginal] - tender.gap(plant, marginal)
                    )
            if reply == bids:
                continue
            owner = self._accounts.owners[move[0][0]]
            if self._profit(reply, owner) > profits[owner]:
                self._moves.insert(0, self._moves.pop(place))
                return owner, tuple(reply)
        return None

    def _best_reply(
        self, candidate: Candidate, bids: Profile, profits: Sequence[Exact]
    ) -> tuple[int, Profile] | None:
        """The first owner that can gain, and how. Something like its reply becomes a known move."""
        prices = [bids[b.marginal] for b in candidate.blocks if b.marginal is not None]
        for owner, fleet in enumerate(self._fleets):
            value, (reply,) = self._game.best_reply((bids,), owner)
            if value > profits[owner]:
                move = tuple(
                    (
                        plant,
                        bisect_left(prices, reply[plant])
                        if reply[plant] <= max(prices, default=-1)
                        else None,
                    )
                    for plant in fleet
                    if reply[plant] != bids[plant]
                )
                if move not in self._moves and len(self._moves) < _KNOWN_MOVES:
                    self._moves.insert(0, move)
                return owner, reply
        return None

    def _equilibrium(self, candidate: Candidate, constraint: Constraint) -> Day | None:
        """z3 proposes prices, and each gainful reply to them becomes a condition."""
        tender, solver, pattern = self._tender, self._solver, candidate.pattern
        terms = [Term(f"bid_{plant}") for plant in range(len(tender.menus))]
        profits = self._part.terms(tender.idle, pattern).profits
        lowest = self._lowest_bids(candidate)
        values = list(map(str, lowest))
        for plant, k, ticks in self._anchors(candidate):
            bid, low = f"(+ price_{k} {ticks})", lowest[plant]
            values[plant] = f"(ite (< {bid} {low}) {low} {bid})" if low else bid
        with solver.scope():
            for k, (low, high) in enumerate(zip(candidate.lows, candidate.highs, strict=True)):
                solver.declare("Int", [f"price_{k}"])
                solver.add(f"(<= {low} price_{k} {high})")
            for term, value in zip(terms, values, strict=True):
                solver.send(f"(define-fun {term.name} () Int {value})")
            solver.add(lemmas.gives(tender, pattern, terms))
            solver.add(formula(constraint, self._amounts(unknowns(constraint), pattern, terms)))
            while solver.satisfiable():
                bids = solver.integers([term.name for term in terms])
                earned = [line.at(bids) for line in profits]
                gainful = self._known_move(candidate, list(bids), earned) or self._best_reply(
                    candidate, bids, earned
                )
                if not gainful:
                    return (bids,)
                owner, reply = gainful
                worth, bound = (
                    self._part.terms(reply).profits[owner],
                    lemmas.value(profits[owner], terms),
                )
                moved = [plant for plant in self._fleets[owner] if reply[plant] != bids[plant]]
                solver.add(lemmas.reply_lemma(tender, terms, moved, reply, worth, bound))
        if constraint == ALWAYS:
            self._refuted.add(candidate.blocks)
        return None

    def _amounts(
        self, quantities: Sequence[Quantity], pattern: Pattern, terms: Sequence[Term]
    ) -> dict[Quantity, str]:
        amounts = dict.fromkeys(quantities, "0")
        for quantity in filter(self._shares.adds_to, quantities):
            lines = self._shares.lines(quantity, self._tender.idle, pattern)
            amounts[quantity] = lemmas.greatest_value(lines, terms)
        return amounts
