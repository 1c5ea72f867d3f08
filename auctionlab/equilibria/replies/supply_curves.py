"""DSC and HSC as tenders, with exact best replies at any tick.

DSC is one tender. HSC is one per period, and the periods are linked only by start-up costs, so
a best reply takes the best bids of each period for each set of running plants, and then
chooses among those sets by dynamic programming.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import DSC, Auction, settle
from auctionlab.auctions.bids import one_shot_menus
from auctionlab.equilibria.replies.candidates import replies
from auctionlab.equilibria.replies.game import Day, GridGame
from auctionlab.equilibria.replies.patterns import Pattern, Profile, Tender
from auctionlab.equilibria.replies.profits import (
    Accounts,
    Linear,
    has_linear_costs,
    linear_profits,
    money_scale,
)
from auctionlab.equilibria.replies.shares import Lot, Shares
from auctionlab.equilibria.replies.startups import Startups
from auctionlab.errors import TooLargeError
from auctionlab.exact import ONE, ZERO, Exact, show_count, whole_if_possible
from auctionlab.market.costs import startups_by_level
from auctionlab.market.merit_order import Bid, period_tie_order
from auctionlab.market.model import Market, capacities, fleets, grid_of
from auctionlab.market.period_length import in_energy
from auctionlab.market.plant_sets import mask_of, subsets
from auctionlab.watch import Watch

MAX_REPLIES_OVER_PERIODS = 100_000
_REMEMBERED_PATTERNS = 200_000


class Terms(NamedTuple):
    """A pattern's worth, scaled. The start-ups of the plants `running` are not yet charged."""

    profits: tuple[Linear, ...]
    cost: Exact
    running: int
    dispatch: Hashable


class Part:
    """The tender for some periods. Start-ups are charged here only if that is the whole day."""

    def __init__(self, market: Market, scale: int, *, whole_day: bool) -> None:
        self.market, self._scale, self._whole_day = market, scale, whole_day
        self.pricing = hsc.pricing(market)
        orders = {period_tie_order(market, load) for load in market.demand if load}
        # One plant is marginal only if the same fixed order breaks every period's ties.
        fixed = orders.pop() if len(orders) == 1 and market.rules.ties != "random" else None
        self.tender = Tender(market.demand, capacities(market), one_shot_menus(market), fixed)
        self._terms: dict[Pattern, Terms] = {}
        self._costly = mask_of(
            [i for i, p in enumerate(market.plants) if p.startup_cost and not whole_day]
        )
        # How often a plant starts if it first runs at each of the loads.
        self.starts = startups_by_level(market.demand, self.tender.loads, market.rules.startups)
        self.accounts, self.replies_compared = None, 0
        if fixed and has_linear_costs(market):
            periods = Counter(market.demand)
            costs = [
                whole_if_possible(plant.startup_cost * scale * whole_day) for plant in market.plants
            ]
            self.accounts = Accounts(
                market,
                scale,
                self.tender,
                self.pricing,
                periods=[periods[load] for load in self.tender.loads],
                startups=[[times * cost for cost in costs] for times in self.starts],
            )

    def _bid(self, step: int) -> Bid:
        return None if step == self.tender.out else grid_of(self.market).bid(step)

    def terms(self, bids: Profile, pattern: Pattern | None = None) -> Terms:
        pattern = pattern or self.tender.pattern(bids)
        if (known := self._terms.get(pattern)) is None:
            if len(self._terms) > _REMEMBERED_PATTERNS:
                self._terms.clear()
            known = self._terms[pattern] = self._price(pattern, bids)
        return known

    def _price(self, pattern: Pattern, bids: Profile) -> Terms:
        if self.accounts:
            lines, spent, sold = self.accounts.price(pattern)
            return Terms(
                lines, spent, (pattern[-1].full | pattern[-1].marginal) & self._costly, sold
            )
        market = self.market
        offers = {name: (self._bid(step),) for name, step in zip(market.names, bids, strict=True)}
        settled = settle(market, DSC, offers)
        dispatch = tuple(settled.dispatch.values())
        profits, cost, running = dict(settled.profits), settled.cost, 0
        if not self._whole_day:
            for i, plant in enumerate(market.plants):
                if plant.startup_cost and any(dispatch[i]):
                    running |= 1 << i
                    profits[plant.owner] += plant.startup_cost
                    cost -= plant.startup_cost
        cuts = dict(zip(self.tender.loads, pattern, strict=True))
        periods = zip(market.demand, zip(*dispatch, strict=True), strict=True)
        sales = [(cuts[load], quantities) for load, quantities in periods if load]
        lines = linear_profits(market, self._scale, self.pricing, sales, bids, profits.values())
        return Terms(lines, whole_if_possible(cost * self._scale), running, dispatch)

    def sold(self, bids: Profile, pattern: Pattern) -> Sequence[Sequence[Fraction]]:
        """Each plant's sales at each of the tender's loads, where canonical profiles suffice."""
        assert self.accounts
        return self.accounts.sold(pattern)

    def best_replies(
        self, bids: Profile, owner: int, watch: Watch
    ) -> dict[int, tuple[Exact, Profile]]:
        """For each set of the owner's plants left running: the most it can earn, and how."""
        fleet = fleets(self.market)[owner]
        own = mask_of(fleet)
        best: dict[int, tuple[Exact, Profile]] = {}
        watch.step()
        for pattern, reply in replies(self.tender, bids, fleet):
            self.replies_compared += 1
            if not self.replies_compared % 512:
                watch.step()
            terms = self.terms(reply, pattern)
            value, running = terms.profits[owner].at(reply), terms.running & own
            if running not in best or value > best[running][0]:
                best[running] = value, reply
        return best


class VerticalGame(GridGame):
    """`parts` has None for an HSC period without load. Its `market` counts outputs as energy."""

    def __init__(self, market: Market, auction: Auction, watch: Watch) -> None:
        super().__init__(market := in_energy(market), auction, watch)
        self.scale = money_scale(market)
        self.parts: list[Part | None]
        if self.bids_per_plant == 1:
            self.parts = [Part(market, self.scale, whole_day=True)]
        else:
            by_load = {
                load: Part(replace(market, demand=(load,)), self.scale, whole_day=False)
                for load in set(market.demand) - {ZERO}
            }
            self.parts = [by_load.get(load) for load in market.demand]
        self.startups = Startups(market, self.scale, by_period=len(self.parts) > 1)
        # One draw decides every period's ties, so the chance of a start-up is no sum over periods.
        self.entangled = market.rules.ties == "random" and bool(self.startups.linked)

    @cached_property
    def alternatives(self) -> list[tuple[int, int]]:
        """Each owner, with each set of its linked plants that it might start."""
        return [
            (o, plants)
            for o, own in enumerate(self.startups.linked_by_owner)
            for plants in subsets(own)
        ]

    def rival_plans(self, started: int) -> list[tuple[int, Exact]]:
        """The places of the `alternatives` other than these plants, each with its extra start-up cost.

        An owner's own set needs no condition, as each period is already stable by itself.
        """
        own = [started & linked for linked in self.startups.linked_by_owner]
        return [
            (k, self.startups.cost(plants) - self.startups.cost(own[owner]))
            for k, (owner, plants) in enumerate(self.alternatives)
            if plants != own[owner]
        ]

    def shares(self, slot: int) -> Shares:
        """What the tender at this place in `parts` adds to the quantities of a question."""
        part, market = self.parts[slot], self.market
        assert part
        periods: dict[Fraction, dict[int, Fraction]] = {load: {} for load in part.tender.loads}
        for period in [slot] if self.parts[1:] else range(len(market.demand)):
            if load := market.demand[period]:
                periods[load][period] = ONE
        lots = [Lot(load, shape, shape.keys()) for load, shape in periods.items()]
        cap, no_adders = grid_of(market).cap, [0] * len(market.plants)
        return Shares(market, lots, part.pricing, cap, no_adders, self.scale, part.terms, part.sold)

    def with_idle_periods(self, profiles: Sequence[Profile]) -> Day:
        """A day, from the bids for the periods that have load."""
        in_turn = iter(profiles)
        return tuple(next(in_turn) if part else self.idle for part in self.parts)

    def profit(self, day: Day, owner: int) -> Exact:
        if self.entangled:
            profits = settle(self.market, self.auction, self.bids(day)).profits
            return profits[self.market.owners[owner]] * self.scale
        own, running = mask_of(fleets(self.market)[owner]), []
        value: Exact = 0
        for part, bids in zip(self.parts, day, strict=True):
            terms = part.terms(bids) if part else None
            running.append(terms.running & own if terms else 0)
            value += terms.profits[owner].at(bids) if terms else 0
        return value - self.startups.over_the_day(running)

    def best_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        if self.entangled:
            return self._best_entangled_reply(day, owner)
        return self.startups.best_plan(
            part.best_replies(bids, owner, self.watch) if part else {0: (0, bids)}
            for part, bids in zip(self.parts, day, strict=True)
        )

    def _best_entangled_reply(self, day: Day, owner: int) -> tuple[Exact, Day]:
        options = [
            self._reply_per_lottery(part, bids, owner) if part else [bids]
            for part, bids in zip(self.parts, day, strict=True)
        ]
        if (count := prod(map(len, options))) > MAX_REPLIES_OVER_PERIODS:
            raise TooLargeError(
                f"rules.ties: random ties link the periods, which leaves {show_count(count)} "
                f"replies to compare, and the limit is {MAX_REPLIES_OVER_PERIODS:,}; try another "
                "tie rule or fewer periods"
            )

        def worth(reply: Day) -> tuple[Exact, Day]:
            self.watch.step()
            return self.profit(reply, owner), reply

        return max(map(worth, product(*options)), key=lambda plan: plan[0])

    def _reply_per_lottery(self, part: Part, bids: Profile, owner: int) -> Sequence[Profile]:
        """A period's best reply for each way in which the owner's running depends on the draw."""
        fleet = fleets(self.market)[owner]
        own = mask_of(fleet)
        best: dict[object, tuple[Exact, Profile]] = {}
        for (cut,), reply in replies(part.tender, bids, fleet):
            drawn = cut.marginal & own and cut.marginal.bit_count() > 1
            key = cut if drawn else (cut.full | cut.marginal) & own
            value = part.terms(reply).profits[owner].at(reply)
            if key not in best or value > best[key][0]:
                best[key] = value, reply
        return [reply for _, reply in best.values()]
