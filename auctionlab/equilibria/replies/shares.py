"""What one tender adds to each quantity that a question can name.

Every quantity but a bid is a sum over the day's tenders. Within a pattern, a tender's *share* of it
is linear in the bids, or for a pay-as-bid price the greatest of a few such lines.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from auctionlab.equilibria.replies.patterns import Cut, Pattern, Profile
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.exact import Exact, total
from auctionlab.market.model import Market, grid_of
from auctionlab.market.plant_sets import members
from auctionlab.questions.expressions import BIDS, Quantity


class Lot(NamedTuple):
    """One of a tender's loads. `shape` gives each period's energy per unit of its height, and
    `prices` the periods, or the slice, whose price it sets. It is paid for once for each."""

    height: Fraction
    shape: Mapping[int, Fraction]
    prices: Collection[int]


class Worth(Protocol):
    @property
    def profits(self) -> Sequence[Linear]: ...
    @property
    def cost(self) -> Exact: ...


class Shares(NamedTuple):
    """`worth` gives a pattern's profits and cost times `scale`, and `sold` each plant's sales at
    each lot. `offsets` are the ticks by which adders raise a plant's rank above its bid."""

    market: Market
    lots: Sequence[Lot]
    pricing: str
    shortage_price: Fraction
    offsets: Sequence[int]
    scale: int
    worth: Callable[[Profile, Pattern], Worth]
    sold: Callable[[Profile, Pattern], Sequence[Sequence[Fraction]]]

    def adds_to(self, quantity: Quantity) -> bool:
        if quantity.kind in ("price", "priced"):
            return any(quantity.position in lot.prices for lot in self.lots)
        if quantity.kind == "output" and quantity.position is not None:
            return any(quantity.position in lot.shape for lot in self.lots)
        return quantity.kind not in BIDS

    def lines(self, quantity: Quantity, bids: Profile, pattern: Pattern) -> list[Linear]:
        """The share is the greatest of these, for all bids with the same pattern as the given."""
        if quantity.kind == "cost":
            return [Linear(Fraction(self.worth(bids, pattern).cost, self.scale), ())]
        if quantity.kind == "profit":
            profit = self.worth(bids, pattern).profits[self.market.owners.index(quantity.name)]
            return [weighted_sum([(Fraction(1, self.scale), profit)])]
        if quantity.kind in ("price", "priced"):
            cuts = zip(self.lots, pattern, strict=True)
            prices = next(self._prices(cut) for lot, cut in cuts if quantity.position in lot.prices)
            if quantity.kind == "price" and prices:
                return prices
            return [Linear(int(bool(prices)), ())]
        lots = zip(self.lots, pattern, self.sold(bids, pattern), strict=True)
        return [weighted_sum(self._of_lot(quantity, *lot) for lot in lots)]

    def _of_lot(
        self, quantity: Quantity, lot: Lot, cut: Cut, sold: Sequence[Fraction]
    ) -> tuple[Exact, Linear]:
        """An amount of power, and what each unit of it adds."""
        duration = total(lot.shape.values())
        if quantity.kind == "unserved":
            return lot.height - total(sold), Linear(duration, ())
        plant = self.market.names.index(quantity.name)
        if quantity.kind == "output":
            hours = duration if quantity.position is None else lot.shape.get(quantity.position, 0)
            return sold[plant], Linear(hours, ())
        paid = self._prices(cut)[0] if self.pricing == "uniform" else self._bid(plant)
        return sold[plant] * len(lot.prices), paid

    def _prices(self, cut: Cut) -> list[Linear]:
        """The price is the greatest of these. There is none if nobody is paid as bid."""
        if self.pricing == "uniform" and not cut.marginal:
            return [Linear(self.shortage_price, ())]
        if cut.marginal and not any(self.offsets):
            return [self._bid(members(cut.marginal)[0])]
        return [self._bid(plant) for plant in members(cut.full | cut.marginal)]

    def _bid(self, plant: int) -> Linear:
        grid = grid_of(self.market)
        return Linear(grid.bid(-self.offsets[plant]), ((plant, grid.spacing),))
