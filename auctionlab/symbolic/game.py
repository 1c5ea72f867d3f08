"""An auction as formulas: what the bids lead to, and what a question asks of that."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from immutabledict import immutabledict

from auctionlab.auctions.auction import Auction, Sequential
from auctionlab.auctions.bids import Witness, fixed_bids
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.equilibria.tracing.cells import Cleared
from auctionlab.equilibria.tracing.plays import powers, price_in
from auctionlab.market.price_takers import offers, players
from auctionlab.questions.expressions import MONEY, SYMBOL, Condition, Quantity, quantities
from auctionlab.questions.parsing import parse_condition
from auctionlab.symbolic.domain import plain_word
from auctionlab.symbolic.least_cost import LEAST_COST, LEAST_UNSERVED, least_cost_formula
from auctionlab.symbolic.logic.formulas import (
    FALSE,
    TRUE,
    Formula,
    all_of,
    any_of,
    compared,
    opposite,
    substituted,
)
from auctionlab.symbolic.logic.polynomials import (
    NOUGHT,
    UNIT,
    Point,
    Ratio,
    number,
    total,
    unknown_number,
    variable,
)
from auctionlab.symbolic.search import Objection, Search
from auctionlab.symbolic.stages import Slot, Stage
from auctionlab.symbolic.tracing import throughout
from auctionlab.symbolic.translation import Amount, truth
from auctionlab.symbolic.work import Parts, Step, Work


class ReplyProblem(NamedTuple):
    """An owner's choice. `outcome` gives the unknowns in its `profit` their values.

    `slots` are all plants' numbers, each with its position among the plant's bids. In the
    horizontal auction, `left` is the capacity that each plant still has.
    """

    within: Formula
    outcome: Formula
    profit: Ratio
    slots: Sequence[Sequence[tuple[int, Slot]]]
    left: Sequence[Ratio] | None = None


class Game:
    """The day is a row of `count` stages. An amount such as a profit has one unknown in each.

    With `has_one_price`, a stage sets one price, and otherwise all of the day's. With
    `has_one_period`, its dispatch is that of one period.
    """

    count: int
    has_one_price: bool
    has_one_period: bool
    assumptions: tuple[str, ...] = ()

    def __init__(self, work: Work, auction: Auction | Sequential) -> None:
        self.work, self.domain, self.auction = work, work.domain, auction
        self.market = work.domain.shape
        words = throughout(
            self.domain, lambda market, _: vocabulary_of(market, auction), UNORDERED_LOADS
        )
        self.vocabulary = words._replace(symbols=self.domain.words.symbols)

    def stages_at(self, k: int) -> Sequence[Stage]:
        """All that the k-th stage can be. They share their unknowns."""
        raise NotImplementedError

    def play(self, asked: Sequence[Quantity]) -> Parts:
        """The bids are legal, and these amounts have the values that they lead to."""
        raise NotImplementedError

    def objections(self) -> Sequence[Objection]:
        raise NotImplementedError

    def reply_problems(self, owner: int) -> Iterator[ReplyProblem]:
        raise NotImplementedError

    def parse(self, text: Any, field: str) -> Condition:
        condition = parse_condition(text, field, self.vocabulary)
        self.domain.refuse_zero_divisors(condition, field, text)
        return condition

    def search(self, condition: Condition, words: str) -> Search:
        """For the equilibria that meet the condition, which the `words` describe."""
        asked = list(quantities(condition))
        needs_least = any(q.kind in ("efficient", "least_cost") for q in asked)
        if any(q.kind == "efficient" for q in asked):
            asked += [Quantity("cost"), Quantity("unserved")]
        parts = self.play([*self.profits.values(), *asked])
        if needs_least:
            parts.append(("least.cost is the least cost of serving the load", self._least_cost))
        parts.append((f"It is an outcome{words}", truth(condition, self.read)))
        return Search(self.work, f"equilibrium{words}", parts, self.objections())

    @cached_property
    def _least_cost(self) -> Formula:
        return least_cost_formula(self.domain)

    @property
    def profits(self) -> dict[int, Quantity]:
        """Each player's."""
        return {o: Quantity("profit", self.market.owners[o]) for o in players(self.market)}

    def read(self, quantity: Quantity) -> Amount:
        if quantity.kind == SYMBOL.kind:
            return self.domain.read(quantity)
        if quantity.kind == "least_cost":
            return Amount(LEAST_COST)
        if quantity.kind == "efficient":
            cost, unserved = (self.read(Quantity(kind)).value for kind in ("cost", "unserved"))
            same = [compared(cost, "==", LEAST_COST), compared(unserved, "==", LEAST_UNSERVED)]
            return Amount(NOUGHT, all_of(same))
        if quantity.kind in ("bid", "out") and quantity.name in offers(self.market):
            bid = self.offer(self.market.names.index(quantity.name), quantity.position or 0)
            return Amount(bid, TRUE if quantity.kind == "bid" else FALSE)
        if quantity.kind in ("bid", "out"):
            slot = dict(self.slots_of(self.market.names.index(quantity.name)))[
                quantity.position or 0
            ]
            return Amount(
                slot.amount, slot.offered if quantity.kind == "bid" else opposite(slot.offered)
            )
        value, defined = self.amount(quantity), TRUE
        if quantity.kind == "price" and self._may_be_null(quantity):
            priced = compared(self.amount(quantity._replace(kind="priced")), "==", UNIT)
            return Amount(value, priced)
        return Amount(value, defined)

    def offer(self, plant: int, position: int) -> Ratio:
        """A price taker's bid for this period or slice."""
        return self.domain.offer(plant)

    def slots_of(self, plant: int) -> list[tuple[int, Slot]]:
        in_turn = (slot for k in range(self.count) for slot in self.stages_at(k)[0].slots[plant])
        return list(enumerate(in_turn))

    def bids_at(self, point: Point) -> Witness:
        by_stage = [self.stages_at(k)[0].rows(point) for k in range(self.count)]
        rows: Iterable[tuple[Fraction | None, ...]] = (
            tuple(bid for rows in by_stage for bid in rows[plant])
            for plant in range(len(self.market.plants))
        )
        fixed = fixed_bids(self.domain.market_at(point), self.auction)
        return immutabledict({**dict(zip(self.market.names, rows, strict=True)), **fixed})

    def amount(self, quantity: Quantity, stages: Iterable[int] | None = None) -> Ratio:
        """Its sum over these stages, or over all."""
        chosen = range(self.count) if stages is None else stages
        return total(unknown_number(name) for k in chosen if (name := self._unknown(quantity, k)))

    def _in_stage(self, quantity: Quantity, k: int) -> Quantity | None:
        """The quantity as the k-th stage's cells count it; None if that stage adds nothing to it."""
        if quantity.kind not in _AMOUNTS:
            return None
        is_local = self.has_one_period if quantity.kind in _POWERS else self.has_one_price
        if quantity.position is None or not is_local:
            return quantity
        return quantity._replace(position=0) if quantity.position == k else None

    def _unknown(self, quantity: Quantity, k: int) -> str | None:
        if (local := self._in_stage(quantity, k)) is None:
            return None
        words = [quantity.kind]
        if quantity.name:
            known = self.vocabulary
            lines = tuple(str(line + 1) for line in range(known.lines))
            others = {"profit": known.owners, "bought": known.buyers, "flow": lines}
            others |= {"price": known.buses, "priced": known.buses}
            names = others.get(quantity.kind, known.plants)
            words.append(plain_word(quantity.name, names.index(quantity.name)))
        if quantity.position is not None and local == quantity and not self.has_one_period:
            words.append(f"t{quantity.position + 1}")
        return ".".join(words) + self.label(k)

    def label(self, k: int) -> str:
        return f".{k + 1}" * (self.count > 1)

    def _may_be_null(self, price: Quantity) -> bool:
        return any(
            price_in(cell.result, local) is None
            for k in range(self.count)
            if (local := self._in_stage(price, k))
            for stage in self.stages_at(k)
            for cell in stage.cells
        )

    def values_in(self, k: int, asked: Iterable[Quantity]) -> Callable[[Cleared], dict[str, Ratio]]:
        """For a cell of the k-th stage, the value of each unknown that these quantities have there."""
        wanted = list(asked)
        wanted += [
            q._replace(kind="priced") for q in wanted if q.kind == "price" and self._may_be_null(q)
        ]
        local = {name: self._in_stage(q, k) for q in wanted if (name := self._unknown(q, k))}
        return lambda cleared: {name: self._value(q, cleared) for name, q in local.items() if q}

    def _value(self, quantity: Quantity, cleared: Any) -> Ratio:
        names, position = self.market.names, quantity.position
        match quantity.kind:
            case "cost" | "unserved" | "forgone":
                return total([getattr(cleared, quantity.kind)])
            case "profit":
                return total([cleared.profits[self.market.owners.index(quantity.name)]])
            case "payment":
                paid = zip(names, cleared.payments, strict=True)
                return total(amount for name, amount in paid if quantity.name in ("", name))
            case "output" | "bought":
                day: Any = powers(self.market, cleared, quantity)
                power = total(day if position is None else [day[position]])
                return power * number(self.market.period_hours)
            case "priced":
                return NOUGHT if price_in(cleared, quantity) is None else UNIT
            case "price":
                return total(filter(None, [price_in(cleared, quantity)]))
        return total([cleared.on_network[quantity]])

    def record_cover(self, stage: Stage, name: str) -> None:
        def parts() -> Parts:
            return [
                ("The bids are legal", all_of([stage.within, stage.legal])),
                ("They lie in no cell", opposite(any_of(cell.formula for cell in stage.cells))),
            ]

        self.work.steps.append(Step("cells", f"The cells of {name} cover all legal bids", parts))


_POWERS = ("output", "bought")
_AMOUNTS = ("cost", "unserved", "forgone", "priced", "flow", *MONEY, *_POWERS)
UNORDERED_LOADS = (
    "slices or bids whose number depends on the symbols; assume an order of the loads, such as "
    "D1 > D2 > 0"
)


def renamed(formula: Formula, unknowns: Iterable[str]) -> tuple[Formula, Mapping[str, str]]:
    """The formula after a deviation, in which these unknowns are new ones."""
    new = {unknown: type(unknown)(f"new.{unknown}") for unknown in sorted(unknowns)}
    return substituted(formula, {old: variable(name) for old, name in new.items()}), new
