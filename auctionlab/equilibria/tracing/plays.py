"""A play is a point in each stage's cells. Within those cells, all that is asked of it is linear.

Lines about a whole play number the variables stage by stage.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.replies import Reply, lemma_of
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point, not_above_zero
from auctionlab.exact import total
from auctionlab.market.model import Market
from auctionlab.questions.expressions import Quantity

T = TypeVar("T", Linear, Halfspace)


class Step(NamedTuple):
    cells: Cells
    cell: Cell
    point: Point

    def profit(self, owner: int) -> Number:
        return self.cell.cleared.profits[owner].at(self.point)


Play = Sequence[Step]


class Objection(NamedTuple):
    """An owner gains by these replies, one for each stage from the `first`.

    It compares their worth plus `bonus` with its profits from that stage on. If it `wins_ties`,
    it objects even where the two are equal.
    """

    owner: int
    first: int
    replies: Sequence[Reply]
    bonus: Number = 0
    wins_ties: bool = False

    def region(self, play: Play) -> list[Halfspace]:
        """Where the same objection stands against other continuous bids in the play's cells."""
        halfspaces, loss = [], [(-1, Linear(self.bonus, ()))]
        for stage, reply in enumerate(self.replies, self.first):
            lemma = lemma_of(reply, whole=False)
            halfspaces += [in_play(play, stage, condition) for condition in lemma.conditions]
            loss.append((-1, in_play(play, stage, lemma.worth)))
        for stage, step in enumerate(play[self.first :], self.first):
            loss.append((1, in_play(play, stage, step.cell.cleared.profits[self.owner])))
        return [*halfspaces, not_above_zero(weighted_sum(loss), not self.wins_ties, whole=False)]


def in_play(play: Play, stage: int, line: T) -> T:
    """A stage's line or halfspace, in the variables of the whole play."""
    offset = stage * len(play[0].point)
    return line._replace(slopes=tuple((v + offset, slope) for v, slope in line.slopes))


def share(market: Market, cleared: Cleared, quantity: Quantity) -> Linear:
    """What one stage adds to a quantity. Its position counts within the stage."""
    kind, name, position = quantity
    profits: Sequence[Linear] = cleared.profits
    payments: Sequence[Linear] = cleared.payments
    if kind == "profit":
        return profits[market.owners.index(name)]
    if kind == "payment":
        return (
            payments[market.names.index(name)] if name else weighted_sum((1, p) for p in payments)
        )
    if kind == "price":
        return price_in(cleared, quantity) or Linear(0, ())
    if kind == "priced":
        return Linear(int(price_in(cleared, quantity) is not None), ())
    if quantity in cleared.on_network:
        return cleared.on_network[quantity]  # type: ignore[no-any-return]
    if kind in ("output", "bought"):
        outputs = powers(market, cleared, quantity)
        power = total(outputs) if position is None else outputs[position]
        return Linear(power * market.period_hours, ())
    return Linear(getattr(cleared, kind), ())


def price_in(cleared: Cleared, quantity: Quantity) -> Any:
    """A period's or a slice's, or that of a bus; None if it is not set."""
    if quantity.name:
        return cleared.on_network[quantity._replace(kind="price")]
    return cleared.prices[quantity.position or 0]


def powers(market: Market, cleared: Cleared, quantity: Quantity) -> Sequence[Fraction]:
    """A plant's ``output`` in each period, or what a buyer has ``bought``."""
    if quantity.kind == "output":
        return cleared.dispatch[market.names.index(quantity.name)]
    return cleared.bought[[buyer.name for buyer in market.buyers].index(quantity.name)]
