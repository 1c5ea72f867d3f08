"""One door to every method: put a question to an auction, and get whole equilibria back."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from typing import Any

from auctionlab.auctions.auction import TARIFF, Auction, Sequential, settle
from auctionlab.auctions.bids import fixed_bids, path_witness
from auctionlab.auctions.outcome import is_efficient, settle_lottery
from auctionlab.auctions.spot import spot_sale
from auctionlab.auctions.tariff import tariff_of
from auctionlab.equilibria import methods
from auctionlab.equilibria.problem import Needs, Problem
from auctionlab.equilibria.refinement.goals import Goal, Record
from auctionlab.equilibria.replies.game import ReplyingGame
from auctionlab.equilibria.results import Equilibrium
from auctionlab.exact import ONE, ZERO
from auctionlab.market.coverage import richer_keys
from auctionlab.market.least_cost import LeastCost, find_least_cost
from auctionlab.market.model import Market, grid_of
from auctionlab.questions.constraints import Polynomial, Translator
from auctionlab.questions.expressions import TRUE, Condition, Given, Term, holds, quantities, value
from auctionlab.watch import Watch


class Asker:
    """Making one chooses the method for these `expressions`, and may refuse the work.

    Enumeration and the closed form visit equilibria in their own order, and have then `answered`;
    with `every_value`, they must show each value of the expressions. The other solvers search for
    those that a question asks for. Each witness is cleared by the auction's own
    rules, and the question is judged on that outcome, whatever the solver took it for.
    """

    def __init__(
        self,
        market: Market,
        auction: Auction | Sequential,
        watch: Watch,
        expressions: Sequence[Term | Condition] = (),
        *,
        method: str = "auto",
        profiles: bool = False,
        undominated: bool = False,
        every_value: bool = False,
    ) -> None:
        self.market, self.auction, self.watch = market, auction, watch
        asked = list(dict.fromkeys(q for own in expressions for q in quantities(own)))
        obstacle = self._obstacle(expressions, profiles)
        extremes = None if obstacle or every_value else self._linear_terms(expressions)
        needs = Needs(asked, profiles, obstacle, extremes)
        self._problem = problem = Problem(market, auction, watch, needs)
        self._method = (methods.undominated_method if undominated else methods.choose)(
            problem, method
        )
        self.method, self.game, self.notes = (
            self._method.name,
            self._method.game,
            self._method.notes,
        )
        self.has_answered, self.leaders = self._method.has_answered, self._method.leaders
        self.has_listed = self.has_answered and not self._method.listing
        self.assumptions: tuple[str, ...] = self.game.assumptions if problem.is_one_shot else ()

    def _obstacle(self, expressions: Sequence[Term | Condition], profiles: bool) -> str | None:
        # The least cost is one more constant, so its value does not matter here.
        translator = self._translator_at(ONE, ZERO)
        if not translator.can_translate(expressions):
            return "a question with so many products and quotients"
        if grid_of(self.market).is_continuous and not translator.is_linear_in_money(expressions):
            return (
                "continuous bids with a question that multiplies prices, payments, profits or bids "
                "by each other, or seeks the extreme of a quotient by one"
            )
        return "lists of all profiles" if profiles else None

    def _linear_terms(self, expressions: Sequence[Term | Condition]) -> list[Polynomial] | None:
        """None if any is a condition, or not linear. The least cost must not be a weight."""
        if any(isinstance(own, Condition) and own != TRUE for own in expressions):
            return None
        terms = [own for own in expressions if not isinstance(own, Condition)]
        if any(quantity.kind == "least_cost" for term in terms for quantity in quantities(term)):
            return None
        translator = Translator(None, ONE, ZERO)
        lines = [line for term in terms if (line := translator.ratio(term).linear) is not None]
        return lines if len(lines) == len(terms) else None

    @property
    def replying_game(self) -> ReplyingGame:
        """The game whose best replies are quickest."""
        return self._problem.curves or self.game

    @cached_property
    def least(self) -> LeastCost:
        return find_least_cost(self.market, self.watch)

    @cached_property
    def _translator(self) -> Translator:
        return self._translator_at(self.least.cost, self.least.unserved)

    def _translator_at(self, least_cost: Fraction, least_unserved: Fraction) -> Translator:
        market, auction = self.market, self.auction
        price = tariff_of(market).price if auction == TARIFF else None
        owners = None if richer_keys(market) else market.owners
        return Translator(owners, least_cost, least_unserved, price, fixed_bids(market, auction))

    def visited(self) -> Iterator[Equilibrium]:
        """What the method finds unasked."""
        return map(self._played, self._method.visited)

    def dispatches(self, where: Condition) -> Generator[Equilibrium, None, None]:
        """With those `visited`, an equilibrium that meets the condition for each dispatch with one."""
        if self._method.listing:
            entries = map(self._played, self._method.listing())
            yield from (entry for entry in entries if holds(where, entry, self.given))
            return
        assert self._method.finder
        found: Any = self._method.finder.dispatches(self._translator.constraint(where))
        with closing(found):
            for witness in found:
                yield self._meeting(where, witness)

    def improving(
        self, term: Term, where: Condition, record: Record
    ) -> Generator[Equilibrium, None, None]:
        """Equilibria that meet the condition and lower the record, until none does."""
        assert self._method.finder
        goal = Goal(self._translator.ratio(term), self._translator.constraint(where), record)
        found: Any = self._method.finder.improving(goal)
        with closing(found):
            for witness in found:
                amount = value(term, entry := self._meeting(where, witness), self.given)
                if amount is None or record.beats(amount):
                    raise RuntimeError("a solver and the clearing function disagree about a term")
                yield entry
                record.value = amount

    @cached_property
    def given(self) -> Given:
        return Given(self.least.cost, self.market.period_hours)

    def _meeting(self, where: Condition, witness: Any) -> Equilibrium:
        if not holds(where, entry := self._played(witness), self.given):
            raise RuntimeError("a solver and the clearing function disagree about a condition")
        return entry

    def _played(self, witness: Any) -> Equilibrium:
        market, spot = self.market, None
        if isinstance(self.auction, Auction):
            bids: Any = self.game.bids(witness)
            settled = settle(market, self.auction, bids)
        else:
            bids, lottery = path_witness(market, witness), self._problem.rules.clear(witness)
            settled, spot = settle_lottery(market, lottery), spot_sale(market, lottery)
        efficient = is_efficient(settled, self.least)
        return Equilibrium(**vars(settled), efficient=efficient, bids=bids, spot=spot)
