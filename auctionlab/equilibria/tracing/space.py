"""All legal bids as the points of a box, and the halfspaces that cut it into cells.

Each number that a plant bids is one *variable*, counted from its floor: in whole ticks on a grid,
and in money on continuous bids. A price above its cap stands for staying out. Arithmetic is in
gmpy2's exact fractions, which are many times quicker than Python's.
"""

import math
from collections.abc import Callable, Container, Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from gmpy2 import mpq

from auctionlab.auctions.bids import Allowed
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.exact import as_fraction
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import BidGrid

Number = Any
Point = tuple[Number, ...]
# Each plant's numbers, with None for those of a bid that it does not make.
Rows = tuple[tuple[Bid, ...], ...]


class Halfspace(NamedTuple):
    """The sum of slope × variable is at most the bound, or if `strict` below it."""

    slopes: tuple[tuple[int, int], ...]
    bound: Number
    strict: bool = False

    @property
    def excess(self) -> Linear:
        return Linear(-self.bound, self.slopes)

    @property
    def compares_sums(self) -> bool:
        """Whether it is more than a bound on one variable, or on the difference of two."""
        return sorted(slope for _, slope in self.slopes) not in ([-1], [1], [-1, 1])

    def holds(self, point: Sequence[Number]) -> bool:
        value = 0
        for variable, slope in self.slopes:
            value += slope * point[variable]
        return bool(value < self.bound if self.strict else value <= self.bound)

    def involves(self, variables: Container[int]) -> bool:
        return any(variable in variables for variable, _ in self.slopes)

    def opposite(self, whole: bool) -> "Halfspace":
        slopes = tuple((variable, -slope) for variable, slope in self.slopes)
        if whole:
            return Halfspace(slopes, -self.bound - 1)
        return Halfspace(slopes, -self.bound, not self.strict)


def not_above_zero(line: Linear, strict: bool, whole: bool) -> Halfspace:
    """Where the line is at most 0, or below it. Equal conditions come out equal, and if the
    variables are `whole` numbers, none is strict."""
    slopes = [(variable, mpq(slope)) for variable, slope in line.slopes]
    unit = mpq(
        math.gcd(*(slope.numerator for _, slope in slopes)) or 1,
        math.lcm(*(slope.denominator for _, slope in slopes)),
    )
    scaled = tuple((variable, int(slope / unit)) for variable, slope in slopes)
    bound = -line.constant / unit
    if whole:
        return Halfspace(scaled, int(math.ceil(bound) - 1 if strict else math.floor(bound)))
    return Halfspace(scaled, bound, strict)


class BidSpace:
    """Each plant makes `bids` bids, with one number for each of the `grids`.

    Variables are numbered plant by plant, and only the `bidders` have any. A bidder for which nothing
    is `allowed` stays out.
    """

    def __init__(
        self,
        grids: Sequence[BidGrid],
        allowed: Sequence[Allowed | None],
        bidders: Sequence[int],
        bids: int = 1,
    ) -> None:
        self.plants, self.bidders = len(allowed), bidders
        self.whole = not grids[0].is_continuous
        self.width, self.per_plant = len(grids), len(grids) * bids
        self._unit = mpq(grids[0].spacing if self.whole else 1)
        self.amounts: list[Linear] = []
        self.lows: list[Number] = []
        self.tops: list[Number] = []
        self.highs: list[Number] = []
        for own in (allowed[plant] for plant in bidders):
            for place in range(self.per_plant):
                grid, variable = grids[place % self.width], len(self.amounts)
                self.amounts.append(Linear(mpq(grid.floor), ((variable, self._unit),)))
                self.tops.append(top := self._value(variable, grid.cap))
                low, high = 0, top
                if not place % self.width:
                    has_bid = own is not None and own.lowest <= grid.cap
                    low = self._value(variable, own.lowest) if own and has_bid else top + 1
                    high = top + 1 if own is None or own.may_skip else top
                self.lows.append(low)
                self.highs.append(high)
        self.variables = range(len(self.amounts))

    def _value(self, variable: int, amount: Fraction) -> Number:
        value = (mpq(amount) - self.amounts[variable].constant) / self._unit
        return int(value) if self.whole else value

    def of_plants(self, plants: Iterable[int]) -> tuple[int, ...]:
        return tuple(self.variable(p, place) for p in plants for place in range(self.per_plant))

    def variable(self, plant: int, place: int) -> int:
        return self.bidders.index(plant) * self.per_plant + place

    def box(self, variables: Iterable[int]) -> list[Halfspace]:
        return [
            Halfspace(((variable, sign),), sign * ends[variable])
            for variable in variables
            for sign, ends in ((1, self.highs), (-1, self.lows))
        ]

    def offered(self, variable: int) -> Halfspace:
        """Where the bid to which this number belongs is made."""
        price = variable - variable % self.width
        return Halfspace(((price, 1),), self.tops[price])

    def offered_as_at(self, variable: int, point: Point) -> Halfspace:
        """Where this bid is made if it is at the point, and else where it is not."""
        offered = self.offered(variable)
        return offered if offered.holds(point) else offered.opposite(self.whole)

    def rows(self, point: Point, number: Callable[[int], Fraction] | None = None) -> Rows:
        """The bids at a point. `number` can stand in for each variable's plain amount."""
        numbers: list[Bid] = []
        for variable, amount in enumerate(self.amounts):
            if not self.offered(variable).holds(point):
                numbers.append(None)
            else:
                numbers.append(number(variable) if number else as_fraction(amount.at(point)))
        return self.by_plant(numbers)

    def by_plant(self, numbers: Iterable[Bid]) -> Rows:
        """Rows from one number for each variable. Price takers' rows are left empty of bids."""
        rows: list[tuple[Bid, ...]] = [(None,) * self.per_plant] * self.plants
        rest = iter(numbers)
        for plant in self.bidders:
            rows[plant] = tuple(islice(rest, self.per_plant))
        return tuple(rows)

    def point(self, rows: Sequence[Iterable[Bid]]) -> Point:
        numbers = enumerate(bid for plant in self.bidders for bid in rows[plant])
        return tuple(self.highs[v] if bid is None else self._value(v, bid) for v, bid in numbers)
