"""Witnesses that answer a question about all equilibria, from each period's leads.

All dispatches of one lead at one price have the same cost, payments and profits, apart from two cases
at the competitive price. Along a lead with many prices those amounts are linear. So a few witnesses,
the *corners*, reach every extreme. Each witness is checked by the exact best replies.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import Any

from auctionlab.auctions.outcome import Settlement
from auctionlab.equilibria.leadership.game import FleetGame, PeriodGame
from auctionlab.equilibria.leadership.prices import Lead, leads, not_covered
from auctionlab.equilibria.leadership.stack import Number, plain
from auctionlab.equilibria.leadership.witnesses import (
    Row,
    candidates,
    competitive_tier,
    with_changes,
)
from auctionlab.equilibria.problem import Needs
from auctionlab.equilibria.results import Leaders
from auctionlab.exact import ONE, ZERO, total
from auctionlab.questions.constraints import Polynomial
from auctionlab.questions.expressions import BIDS, COST, MONEY, Given, Quantity, value
from auctionlab.watch import TooManyToList

# A list may hold so many outputs in all.
MAX_OUTPUTS = 200_000


class PeriodSolver:
    """With `has_all_values`, each equilibrium has the totals and profits of one of the `corners`."""

    def __init__(self, game: PeriodGame, most_listed: int) -> None:
        self.game, self._most, self._stack = game, most_listed, game.truthful
        self.leads: list[Lead] = []
        self.corners: list[Row] = []
        self.has_all_values = True
        if game.competitive is None:  # There is no load.
            self.corners.append(tuple(game.period.lowest_bids))
            return
        for lead in leads(self._stack, game.competitive):
            corners = self._led_corners(lead) if lead.owners else self._competitive_corners(lead)
            if corners:
                self.leads.append(lead)
                self.corners += corners

    @property
    def has_interval(self) -> bool:
        return any(lead.low < lead.high for lead in self.leads)

    def _is_checked(self, bids: Row) -> bool:
        return not self.game.gains(bids)

    def _ends(self, lead: Lead) -> list[Number]:
        is_open = lead.low < lead.high and lead.low == self.game.competitive
        return sorted({lead.high} if is_open else {lead.low, lead.high})

    def _led_corners(self, lead: Lead) -> list[Row]:
        found: list[Row] = []
        for price in self._ends(lead):
            first = next(
                filter(self._is_checked, self._limited(candidates(self._stack, lead, price))), None
            )
            if first is None and not self._has_marked_offer(price):
                raise RuntimeError("a witness of the closed form failed the best-reply check")
            if first is None and lead.low < lead.high:
                raise not_covered("a range of prices that ends at an offer above its plant's cost")
            found += filter(None, [first])
        if lead.low == self.game.competitive and self._ways_differ():
            raise not_covered(
                "a hedged owner at a price that both a plant and a buyer or an offer can set"
            )
        return found

    def _has_marked_offer(self, price: Number) -> bool:
        """Whether a price taker offers this price, and has another cost."""
        return any(
            self.game.period.costs[plant] != price for plant in competitive_tier(self._stack, price)
        )

    def _free_at_competitive_price(self) -> list[int]:
        plants = self.game.period.market.plants
        tier = competitive_tier(self._stack, self.game.competitive)
        return [plant for plant in tier if plants[plant].offer is None]

    def _ways_differ(self) -> bool:
        """Whether it matters to the cost or the payment who sells at the competitive price."""
        price = self.game.competitive
        has_others = self._has_marked_offer(price) or price in dict(self.game.period.buyers)
        return has_others and bool(self._free_at_competitive_price())

    def _competitive_corners(self, lead: Lead) -> list[Row]:
        period = self.game.period
        if self._ways_differ():
            return list(
                filter(self._is_checked, self._limited(candidates(self._stack, lead, lead.low)))
            )
        corners, free = [tuple(period.lowest_bids)], self._free_at_competitive_price()
        if free and lead.low == period.cap and period.market.rules.withdrawal:
            # Plants whose cost is the cap may leave load unserved.
            corners.append(with_changes(corners[0], dict.fromkeys(free)))
            self.has_all_values = False
        if not all(map(self._is_checked, corners)):
            raise RuntimeError("a witness of the closed form failed the best-reply check")
        return corners

    def _limited(self, rows: Iterator[Row]) -> Iterator[Row]:
        yield from islice(rows, self._most)
        if next(rows, None):
            raise TooManyToList

    @cached_property
    def _candidates(self) -> list[Row]:
        def rows() -> Iterator[Row]:
            for lead in self.leads:
                # A plant can step back from a price inside the range, though that may end at the cap.
                for price in sorted({*self._ends(lead), (lead.low + lead.high) / 2}):
                    yield from candidates(self._stack, lead, price)

        return list(self._limited(rows())) or self.corners

    @cached_property
    def witnesses(self) -> list[Row]:
        """Some for every dispatch, at every price of a lead that has only one."""
        return [bids for bids in self._candidates if bids in self.corners or self._is_checked(bids)]


class FleetSolver:
    """Making one refuses what the closed form does not cover. The days in `visited` answer the question."""

    def __init__(self, game: FleetGame, needs: Needs) -> None:
        market, kinds = game.market, {quantity.kind for quantity in needs.asked}
        if kinds & set(BIDS) or needs.profiles:
            raise not_covered("questions about bids")
        self._market = market
        self._most = max(1, MAX_OUTPUTS // len(market.plants) // len(market.demand))
        try:
            self._periods = [PeriodSolver(own, self._most) for own in game.periods]
            self.visited = self._answering(needs, kinds)
        except TooManyToList as error:
            raise not_covered(f"this question here, as {error}") from None

    def _answering(self, needs: Needs, kinds: set[str]) -> list[Any]:
        if not all(own.corners for own in self._periods):
            return []
        # Plants with equal costs can take each other's place.
        is_by_plant = any(q.kind in ("output", "payment") and q.name for q in needs.asked)
        if needs.extremes is not None and not is_by_plant:
            terms: list[Polynomial] = [{(COST,): ONE}, *needs.extremes]
            days = (self._lowest(term, sign) for term in terms for sign in (1, -1))
            return [self._day(places) for places in dict.fromkeys(days)]
        if kinds & set(MONEY) and any(own.has_interval for own in self._periods):
            raise not_covered("a condition on prices where contracts leave a whole range of them")
        if is_by_plant or not all(own.has_all_values for own in self._periods):
            return list(self._combined([own.witnesses for own in self._periods]))
        return list(self._combined([own.corners for own in self._periods]))

    def _day(self, places: Sequence[int]) -> Any:
        return tuple(own.corners[place] for own, place in zip(self._periods, places, strict=True))

    @cached_property
    def _settled(self) -> list[list[Settlement]]:
        return [list(map(own.game.settled, own.corners)) for own in self._periods]

    def _lowest(self, term: Polynomial, sign: int) -> tuple[int, ...]:
        """Each period's corner at which it adds the least. Of equal costs, the best serves the most."""
        places = []
        for period, outcomes in enumerate(self._settled):
            amounts = [
                (sign * self._share(term, period, own), sign * own.unserved) for own in outcomes
            ]
            places.append(amounts.index(min(amounts)))
        return tuple(places)

    def _share(self, term: Polynomial, period: int, outcome: Any) -> Fraction:
        def amount(quantity: Quantity) -> Fraction:
            if quantity.position not in (None, period):
                return ZERO
            local = quantity if quantity.position is None else quantity._replace(position=0)
            return value(local, outcome, Given(ZERO, self._market.period_hours)) or ZERO

        return total(weight * amount(*factors) for factors, weight in term.items() if factors)

    def _combined(self, by_period: Sequence[Sequence[Row]]) -> Iterator[Any]:
        if prod(map(len, by_period)) > self._most:
            raise TooManyToList
        return product(*by_period)

    def listing(self) -> Iterator[Any]:
        """The days that give the other dispatches."""
        visited = set(self.visited)
        days = self._combined([own.witnesses for own in self._periods])
        return (day for day in days if day not in visited)

    @property
    def leaders(self) -> tuple[Leaders, ...]:
        by_prices: dict[tuple[int, Fraction, Fraction, bool], list[str]] = {}
        for period, own in enumerate(self._periods if self.visited else (), 1):
            for low, high, owners, _ in own.leads:
                names = by_prices.setdefault((period, plain(low), plain(high), len(owners) > 1), [])
                names += [self._market.owners[owner] for owner in owners]
        return tuple(
            Leaders(t, low, high, tuple(by_prices[t, low, high, jointly]), jointly)
            for t, low, high, jointly in sorted(by_prices)
        )
