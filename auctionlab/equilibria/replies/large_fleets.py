"""The best HSC reply of an owner with many plants, as arrays over the subsets of its fleet.

This needs a uniform price, and the conditions under which canonical profiles suffice.
"""

from bisect import bisect_left
from collections import Counter
from functools import reduce
from itertools import accumulate
from operator import or_
from typing import Any

import numpy as np

from auctionlab.equilibria.replies.candidates import replies_running, rivals_in_order
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.patterns import Profile
from auctionlab.equilibria.replies.supply_curves import Part, VerticalGame
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact
from auctionlab.games.normal_form import integer_type
from auctionlab.market.model import capacities, fleets
from auctionlab.market.plant_sets import mask_of, members

MAX_FLEET = 22


def refuse_large_fleets(game: VerticalGame) -> None:
    if (plants := max(map(len, fleets(game.market)))) > MAX_FLEET:
        raise TooLargeError(
            f"an owner has {plants} plants, and best replies can be found for at most {MAX_FLEET}; "
            "try more owners"
        )


class FleetReplies:
    """Bit i of an index stands for the owner's plant i. Any that are not `allowed` stay out."""

    def __init__(self, game: VerticalGame, owner: int, allowed: int = -1) -> None:
        refuse_large_fleets(game)
        self._game, self._owner, self._all = game, owner, fleets(game.market)[owner]
        self._fleet = [plant for plant in self._all if allowed >> plant & 1]
        market, grid = game.market, game.grid
        dearest = max(
            abs(grid.floor),
            abs(grid.cap),
            grid.spacing,
            *(abs(p.variable_cost) for p in market.plants),
        )
        energy = sum(market.demand) + sum(capacities(market))
        # Above every amount, even when several are added up.
        self._never = int(
            8 * game.scale * (dearest + 1) * energy + sum(game.startups.costs)
        ) + game.out * len(market.plants)
        self._type = integer_type(max(2**32, 4 * self._never))

    def _sums(self, values: Any, combine: Any = np.add) -> Any:
        table = np.zeros(1, self._type)
        for value in values:
            table = np.concatenate([table, combine(table, value)])
        return table

    def most(self, day: Day) -> tuple[Exact, int]:
        """The highest profit, and the plants that are started for it."""
        game = self._game
        profits = -self._sums(game.startups.costs[plant] for plant in self._fleet)
        for (part, bids), periods in Counter(zip(game.parts, day, strict=True)).items():
            if part:
                values = self._period(part, bids)
                for bit in range(len(self._fleet)):
                    without, with_plant = _halves(values, bit)
                    np.maximum(without, with_plant, out=with_plant)
                profits += periods * values
        started = int(np.argmax(profits))
        return int(profits[started]), started

    def best(self, day: Day) -> tuple[Exact, Day]:
        value, started = self.most(day)
        within = self._sums(~started >> bit & 1 for bit in range(len(self._fleet))) == 0
        chosen = []
        for part, bids in zip(self._game.parts, day, strict=True):
            if part:
                running = int(np.argmax(np.where(within, self._period(part, bids), -self._never)))
                plants = mask_of([self._fleet[bit] for bit in members(running)])
                _, bids = max(
                    (part.terms(reply, pattern).profits[self._owner].at(reply), reply)
                    for pattern, reply in replies_running(part.tender, bids, self._all, plants)
                )
            chosen.append(bids)
        return value, tuple(chosen)

    def _period(self, part: Part, bids: Profile) -> Any:
        """The most that is earned, before start-ups, with exactly each subset running."""
        self._game.watch.step()
        tender, accounts, never = part.tender, part.accounts, self._never
        assert accounts
        (load,), top, count = tender.needs, tender.out - 1, len(bids)
        rivals = rivals_in_order(tender, bids, self._all)
        ahead = list(accumulate((tender.sizes[rival] for rival in rivals), initial=0))
        places = bisect_left(ahead, load)
        offered = np.array(ahead[:places], self._type)
        # A key is a place in the merit order. After the last rival comes a shortage, at the cap.
        keys = np.array(
            [*(bids[r] * count + tender.rank[r] for r in rivals), tender.out * count - 1][:places],
            self._type,
        )
        sizes = [tender.sizes[plant] for plant in self._fleet]
        held = self._sums(sizes)
        earned = self._sums(
            accounts.margins[p] * size for p, size in zip(self._fleet, sizes, strict=True)
        )
        lowest = [
            tender.menus[p].low * count + tender.rank[p] if p in tender.rank else tender.out * count
            for p in self._fleet
        ]
        # The place of a subset's last plant, when all bid their lowest, as an index into `floors`.
        floors = np.array([-1, *sorted(lowest)], self._type)
        latest = self._sums(np.searchsorted(floors, lowest), np.maximum).astype(np.intp)
        last = np.searchsorted(offered, load - held) - 1
        legal = (last >= 0) & (floors[latest] <= keys[last])
        values = np.where(legal, earned + accounts.tick * (keys[last] // count) * held, -never)
        for bit, plant in enumerate(self._fleet):
            if plant not in tender.rank:
                continue
            prices = np.minimum(top, (keys - tender.rank[plant]) // count)
            own = prices * count + tender.rank[plant]
            fits = (own >= lowest[bit]) & (own > np.concatenate([[-1], keys[:-1]]))
            # As the marginal plant: what the owner would earn if all its output had this one's cost.
            worth = np.where(
                fits, (accounts.margins[plant] + accounts.tick * prices) * (load - offered), -never
            )
            between = np.full((places + 1, places + 1), -never, self._type)
            between[:-1, :-1] = np.where(np.tri(places, dtype=bool).T, worth, -never)
            between[:, :-1] = np.maximum.accumulate(between[:, :-1], axis=1)
            others, margin, behind, end = (
                _halves(table, bit)[0] for table in (held, earned, latest, last)
            )
            first = np.maximum(_halves(last, bit)[1] + 1, np.searchsorted(own, floors)[behind])
            found = between[first, end]
            found = np.where(
                found > -never, found + margin - accounts.margins[plant] * others, -never
            )
            with_plant = _halves(values, bit)[1]
            np.maximum(with_plant, found, out=with_plant)
        return values


class LargeFleetGame(VerticalGame):
    def best_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        return FleetReplies(self, owner).best(day)

    def is_equilibrium(self, day: Day) -> bool:
        owners = sorted(
            range(len(self.market.owners)), key=lambda owner: len(fleets(self.market)[owner])
        )
        running = reduce(
            or_,
            (part.terms(bids).running for part, bids in zip(self.parts, day, strict=True) if part),
        )
        # Most gains need no new start-up, and those are far quicker to find.
        return all(
            FleetReplies(self, owner, allowed).most(day)[0] <= self.profit(day, owner)
            for allowed in (running | ~self.startups.linked, -1)
            for owner in owners
        )


def _halves(table: Any, bit: int) -> tuple[Any, Any]:
    """Views of the subsets without this plant, and of the same subsets with it."""
    pairs = table.reshape(-1, 2, 1 << bit)
    return pairs[:, 0], pairs[:, 1]
