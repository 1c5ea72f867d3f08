"""One period's bids as a stack, and what an owner can earn against it. Money is by the hour."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from gmpy2 import mpq

from auctionlab.market.buyers import wanted, whole_load
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, capacities, fleets, grid_of
from auctionlab.market.price_takers import bidding_fleets, players
from auctionlab.market.richer_keys import in_period

# One of gmpy2's fractions, which are many times quicker than Python's.
Number = Any
# Of two equal bids, that with the lower rank wins: the plant's cost, and then its position.
Rank = tuple[Number, int]


def plain(number: Number) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


class Steps:
    """Offers, each a price, a size and a cost, added up from the lowest price."""

    def __init__(self, offers: Iterable[tuple[Number, Number, Number]]) -> None:
        ordered = sorted(offer for offer in offers if offer[1])
        self.prices = [price for price, _, _ in ordered]
        self._sizes = list(accumulate((size for _, size, _ in ordered), initial=mpq(0)))
        self._costs = list(accumulate((size * cost for _, size, cost in ordered), initial=mpq(0)))

    def below(self, price: Number) -> Number:
        return self._sizes[bisect_left(self.prices, price)]

    def up_to(self, price: Number) -> Number:
        return self._sizes[bisect_right(self.prices, price)]

    def margin(self, price: Number) -> Number:
        """What all offers below the price earn at it."""
        count = bisect_left(self.prices, price)
        return price * self._sizes[count] - self._costs[count]

    def price_of(self, quantity: Number) -> Number:
        """That of the offer in which a positive quantity ends."""
        return self.prices[bisect_left(self._sizes, quantity) - 1]

    def cost_of(self, quantity: Number) -> Number:
        """For offers whose prices are their costs."""
        count = bisect_left(self._sizes, quantity)
        return self._costs[count] - (self._sizes[count] - quantity) * self.prices[count - 1]


class Holdings(NamedTuple):
    """A player's `plants` that can bid, by rank, and their `supply` at cost; its price `takers`; and
    the quantity that it has sold `forward`."""

    plants: Sequence[int]
    supply: Steps
    takers: Steps
    forward: Number

    def following(self, price: Number) -> Number:
        """Its profit if it sells all that is cheaper. A contract's own price is a constant, and left out."""
        return self.supply.margin(price) + self.takers.margin(price) - self.forward * price


class Period:
    """A market of one period. At `lowest_bids`, every plant bids the least that it may."""

    def __init__(self, market: Market) -> None:
        self.market, grid = market, grid_of(market)
        self.load, self.floor, self.cap = map(mpq, (whole_load(market, 0), grid.floor, grid.cap))
        self.sizes = list(map(mpq, capacities(market)))
        self.costs = [mpq(plant.variable_cost) for plant in market.plants]
        self.lowest_bids: list[Bid] = [
            max(grid.floor, plant.variable_cost) if plant.offer is None else plant.fixed_bid
            for plant in market.plants
        ]
        self.lowest_bids = [
            None if bid is None or bid > grid.cap else bid for bid in self.lowest_bids
        ]
        pairs = zip(market.buyers, wanted(market, 0), strict=True)
        self.buyers = [(mpq(buyer.value), mpq(size)) for buyer, size in pairs if size]
        self._forward = dict.fromkeys(market.owners, mpq(0))
        for contract in market.contracts:
            self._forward[contract.owner] += mpq(in_period(contract.quantity, 0))
        self.holdings = {owner: self._holdings(owner) for owner in players(market)}

    def rank(self, plant: int) -> Rank:
        return self.costs[plant], plant

    def offering(self, plants: Iterable[int]) -> list[int]:
        """Those that have capacity, and a bid within the cap."""
        return [p for p in plants if self.sizes[p] and self.lowest_bids[p] is not None]

    def _holdings(self, owner: int) -> Holdings:
        plants = sorted(self.offering(bidding_fleets(self.market)[owner]), key=self.rank)
        takers = set(self.offering(fleets(self.market)[owner])) - set(plants)
        return Holdings(
            plants,
            Steps((self.costs[p], self.sizes[p], self.costs[p]) for p in plants),
            Steps((mpq(self.lowest_bids[p]), self.sizes[p], self.costs[p]) for p in takers),
            self._forward[self.market.owners[owner]],
        )


class Option(NamedTuple):
    """An owner sets the `price`, or one just under it, and sells the `quantity` that is left there.

    From the price `after` up to this one, its profit has this `slope` in the price.
    """

    price: Number
    quantity: Number
    profit: Number
    slope: Number
    after: Number


class Stack:
    """A period's bids, with buyers as sellers. `levels` are their prices, and the cap."""

    def __init__(self, period: Period, bids: Sequence[Bid]) -> None:
        self.period, sizes = period, period.sizes
        self.bids = {p: mpq(bid) for p, bid in enumerate(bids) if bid is not None and sizes[p]}
        offers = [*((bid, sizes[plant]) for plant, bid in self.bids.items()), *period.buyers]
        self.all = Steps((price, size, 0) for price, size in offers)
        self.levels = sorted({*self.all.prices, period.cap})

    def _own_bids(self, owner: int) -> Steps:
        plants, sizes = self.period.holdings[owner].plants, self.period.sizes
        return Steps((self.bids[p], sizes[p], 0) for p in plants if p in self.bids)

    def lowest_price(self, owner: int) -> Number:
        """The price if the owner bids its costs, or where they are lower, the floor."""
        period, own, supply = self.period, self._own_bids(owner), self.period.holdings[owner].supply

        def is_enough(price: Number) -> bool:
            offered = supply.up_to(price) if price >= period.floor else 0
            return bool(self.all.up_to(price) - own.up_to(price) + offered >= period.load)

        found = [period.cap]
        for prices in (self.levels, supply.prices, [period.floor]):
            found += prices[bisect_left(prices, True, key=is_enough) :][:1]
        return min(found)

    def options(self, owner: int) -> Iterator[Option]:
        """One for each price above the lowest at which it meets another offer, or the cap."""
        period, own, after = self.period, self._own_bids(owner), self.lowest_price(owner)
        _, supply, takers, forward = period.holdings[owner]
        for place in range(bisect_right(self.levels, after), len(self.levels)):
            price = self.levels[place]
            others = self.all.below(price) - own.below(price)
            if (quantity := period.load - others) <= 0:
                return
            if price == period.cap or self.all.up_to(price) - own.up_to(price) > others:
                profit = (
                    (quantity - forward) * price - supply.cost_of(quantity) + takers.margin(price)
                )
                yield Option(
                    price, quantity, profit, quantity + takers.below(price) - forward, after
                )
                after = price

    def best_rank_at(self, price: Number, owner: int) -> Rank | None:
        """Among the plants that bid this, other than those whose bids the owner chooses."""
        own = set(self.period.holdings[owner].plants)
        tied = (plant for plant, bid in self.bids.items() if bid == price and plant not in own)
        return min(map(self.period.rank, tied), default=None)
