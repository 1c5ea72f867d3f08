"""A quick test that spares most ways to fill a period the search for best replies.

At a uniform price, no winner stays if the price is below its variable cost. And a loser steps ahead
of the marginal plant once that pays for its start-up. The prices in between are the cut's *window*.
A shortage has none if a plant that stays out would gain by bidding the cap.
"""

from auctionlab.equilibria.replies.canonical import Line, Span
from auctionlab.equilibria.replies.patterns import Cut
from auctionlab.equilibria.replies.startups import Startups
from auctionlab.equilibria.replies.supply_curves import Part


class Windows:
    def __init__(self, part: Part, startups: Startups) -> None:
        assert part.accounts
        self._tender, self._accounts = tender, accounts = part.tender, part.accounts
        self._is_uniform = part.pricing == "uniform"
        self._cheapest_first = sorted(tender.bidders, key=lambda plant: -accounts.margins[plant])
        self._startups = [
            own + startups.cost(1 << plant & startups.linked)
            for plant, own in enumerate(accounts.startups[0])
        ]
        # Up to this price a plant may have no legal bid between the winners and the marginal one.
        self._crowded = max((tender.menus[plant].low for plant in tender.bidders), default=0) + 1

    def of(self, cut: Cut) -> Span:
        """No canonical profile of the cut is stable at a price outside this."""
        window = Span(0, self._tender.out)
        if not self._is_uniform:
            return window
        if not cut.marginal:
            return Span(1, 0) if self._draws_entry(cut) else window
        accounts, sizes, winners = self._accounts, self._tender.sizes, cut.full | cut.marginal
        (periods,), tick, margins = accounts.periods, accounts.tick, accounts.margins
        *full, (marginal, rest) = sales = accounts.sales(cut, self._tender.needs[0])
        window = window.where_at_most(Line(-min(margins[plant] for plant, _ in sales), -tick), 0)
        for plant in self._cheapest_first:
            if winners >> plant & 1:
                continue
            owner, won = accounts.owners[plant], min(sizes[plant], rest)
            # If the plant takes over the margin by undercutting, all of its owner's sales lose a tick.
            step = self._tender.gap(plant, marginal) if won == rest else 0
            sold = won + sum(size for other, size in full if accounts.owners[other] == owner)
            constant, slope = margins[plant] * won - tick * step * sold, tick * won
            if owner == accounts.owners[marginal]:
                # What it wins, its own marginal plant loses.
                constant, slope = constant - margins[marginal] * won, 0
            gain = Line(constant * periods, slope * periods)
            bearable = window.where_at_most(gain, self._startups[plant])
            window = window.within(Span(0, max(bearable.high, self._crowded)))
            if window.is_empty:
                break
        return window

    def _draws_entry(self, shortage: Cut) -> bool:
        accounts, sizes, top = self._accounts, self._tender.sizes, self._tender.out - 1
        if self._crowded > top:
            return False
        sales = accounts.sales(shortage, load := self._tender.needs[0])
        (periods,), unserved = accounts.periods, load - sum(size for _, size in sales)
        for plant in self._cheapest_first:
            if not shortage.full >> plant & 1:
                gain = (accounts.margins[plant] + accounts.tick * top) * min(sizes[plant], unserved)
                if gain * periods > self._startups[plant]:
                    return True
        return False
