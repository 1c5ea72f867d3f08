"""Sealed bids for one or more loads, reasoned about without listing the grid.

A *tender* is one bid per plant that clears some loads: a DSC day, one HSC period, or one slice.
Bids are whole numbers of ticks, and `Tender.out` stands for staying out.

The *pattern* of a profile says, for each load, which plants are accepted in full and which are
marginal. It fixes the dispatch, and within it profits are linear and never fall as bids rise.
So an owner's best reply is among the highest bids that give each pattern, and there are
only so many of those whatever the tick.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from math import comb
from typing import NamedTuple

from auctionlab.auctions.bids import Menu
from auctionlab.errors import TooLargeError
from auctionlab.exact import common_denominator, show_count
from auctionlab.market.merit_order import TieOrder

Profile = tuple[int, ...]
MAX_REPLIES = 2_000_000


class Cut(NamedTuple):
    """Sets of plants, as bit masks. No plant is marginal in a shortage.

    `level` is the marginal bid, kept only where it affects later play.
    """

    full: int
    marginal: int
    level: int | None = None


Pattern = tuple[Cut, ...]


def members(mask: int) -> list[int]:
    return [plant for plant in range(mask.bit_length()) if mask >> plant & 1]


def mask_of(plants: Sequence[int]) -> int:
    return sum(1 << plant for plant in plants)


def subsets(mask: int) -> Iterator[int]:
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
    yield 0


class Tender:
    """With a `tie_order` one plant is marginal. Without, all plants at the marginal bid are."""

    def __init__(
        self,
        loads: Sequence[Fraction],
        available: Sequence[Fraction],
        menus: Sequence[Menu],
        tie_order: TieOrder,
        *,
        keep_level: bool = False,
    ) -> None:
        self.loads = sorted({load for load in loads if load})
        unit = common_denominator([*self.loads, *available])
        self._loads = [int(load * unit) for load in self.loads]
        self._available = [int(amount * unit) for amount in available]
        self.menus = list(menus)
        self.out = max(0, *(menu.top for menu in menus)) + 1
        self.keep_level = keep_level
        self.by_priority = tie_order is not None
        self.bidders = [
            plant
            for plant in tie_order or range(len(menus))
            if available[plant] and menus[plant].low <= menus[plant].top
        ]
        self._rank = {plant: rank for rank, plant in enumerate(self.bidders)}
        # Each plant as far back in the merit order as it can go.
        self.idle: Profile = tuple(self.out if menu.may_skip else menu.top for menu in menus)

    def gap(self, ahead: int, behind: int) -> int:
        """By how many ticks one plant must underbid another to be ahead of it."""
        return 0 if self.by_priority and self._rank[ahead] < self._rank[behind] else 1

    def pattern(self, bids: Sequence[int]) -> Pattern:
        """One cut for each distinct load, from the smallest."""
        loads = self._loads
        cuts: list[Cut] = []
        queue = sorted(self.bidders, key=bids.__getitem__)
        full = group = offered = 0
        for place, plant in enumerate(queue, 1):
            bid = bids[plant]
            if bid == self.out:
                break
            group |= 1 << plant
            offered += self._available[plant]
            if not self.by_priority and place < len(queue) and bids[queue[place]] == bid:
                continue
            while offered >= loads[len(cuts)]:
                cuts.append(Cut(full, group, bid if self.keep_level else None))
                if len(cuts) == len(loads):
                    return tuple(cuts)
            full |= group
            group = 0
        return (*cuts, *[Cut(full, 0)] * (len(loads) - len(cuts)))

    def patterns(self) -> Iterator[tuple[Pattern, Profile]]:
        """Every pattern that legal bids can give, with the highest such bids."""
        for shape in self._shapes(0, 0):
            highest = self._highest_bids(shape, self.out - 1)
            if not (self.keep_level and shape[0].marginal):
                if highest is not None:
                    yield shape, highest
                continue
            while highest is not None:
                pattern = self.pattern(highest)
                yield pattern, highest
                highest = self._highest_bids(shape, highest[members(shape[0].marginal)[0]] - 1)

    def _shapes(self, served: int, taken: int) -> Iterator[Pattern]:
        """The cuts of the loads after the first `served`, which the plants `taken` cannot meet."""
        loads = self._loads
        if served == len(loads):
            yield ()
            return
        base = self._capacity(taken)
        rest = [plant for plant in self.bidders if not taken >> plant & 1]
        for extra, amount in self._subsets_below(rest, loads[served] - base):
            full = taken | extra
            yield (Cut(full, 0),) * (len(loads) - served)
            others = [plant for plant in rest if not extra >> plant & 1]
            for size in range(1, 2 if self.by_priority else len(others) + 1):
                for group in map(mask_of, combinations(others, size)):
                    reach = base + amount + self._capacity(group)
                    if met := sum(load <= reach for load in loads[served:]):
                        for later in self._shapes(served + met, full | group):
                            yield (Cut(full, group),) * met + later

    def _subsets_below(self, plants: Sequence[int], room: int) -> Iterator[tuple[int, int]]:
        yield 0, 0
        for place, plant in enumerate(plants, 1):
            if (size := self._available[plant]) < room:
                for mask, amount in self._subsets_below(plants[place:], room - size):
                    yield mask | 1 << plant, amount + size

    def _capacity(self, mask: int) -> int:
        return sum(self._available[plant] for plant in members(mask))

    def _highest_bids(self, shape: Pattern, ceiling: int) -> Profile | None:
        bids = list(self.idle)
        for cut in reversed(dict.fromkeys(shape)):
            if not cut.marginal:
                for plant in members(cut.full):
                    bids[plant] = self.menus[plant].top
                continue
            group = members(cut.marginal)
            behind = [p for p in self.bidders if not (cut.full | cut.marginal) >> p & 1]
            level = min(
                ceiling,
                *(self.menus[plant].top for plant in group),
                *(bids[plant] - self.gap(group[0], plant) for plant in behind),
            )
            for plant in group:
                bids[plant] = level
            for plant in members(cut.full):
                bids[plant] = min(self.menus[plant].top, level - self.gap(plant, group[0]))
        legal = all(bids[plant] >= self.menus[plant].low for plant in self.bidders)
        same = [cut[:2] for cut in self.pattern(bids)] == [cut[:2] for cut in shape]
        return tuple(bids) if legal and same else None

    def replies(
        self, bids: Profile, fleet: Sequence[int], menus: Sequence[Menu] | None = None
    ) -> Iterator[Profile]:
        """Profiles in which only the fleet's bids differ, with the highest for every pattern."""
        own = [plant for plant in fleet if plant in self._rank]
        if not own:
            yield bids
            return
        menus = menus or self.menus
        rivals = [p for p in self.bidders if p not in fleet and bids[p] != self.out]
        rivals.sort(key=bids.__getitem__)
        # Above the bid at which the rivals alone meet the peak, all places are alike.
        levels, offered = set(), 0
        for plant in rivals:
            if offered < self._loads[-1]:
                levels |= {bids[plant], bids[plant] - 1}
            offered += self._available[plant]
        highest = max(levels) if offered >= self._loads[-1] else self.out
        tops = {menus[plant].top - step for plant in own for step in (0, 1)}
        levels |= {top for top in tops if top <= highest}
        place = self._one_load if len(self._loads) == 1 else self._several_loads
        profile = list(bids)
        for choice in place(own, levels, menus):
            for plant, bid in zip(own, choice, strict=True):
                profile[plant] = bid
            yield tuple(profile)

    def _one_load(
        self, own: Sequence[int], levels: set[int], menus: Sequence[Menu]
    ) -> Iterator[tuple[int, ...]]:
        """Given the marginal bid, each plant is just below it, at it, or as far back as it can."""
        if self.keep_level:
            levels = set(range(self.out))
        _refuse_many_replies(len(levels) * 3 ** len(own), len(own))
        seen = set()
        for level in sorted(levels, reverse=True):
            choices = []
            for plant in own:
                low, top, may_skip = menus[plant]
                offers = {bid for bid in (min(level, top), min(level - 1, top)) if bid >= low}
                choices.append(sorted(offers | {self.out if may_skip else top}, reverse=True))
            for choice in product(*choices):
                if choice not in seen:
                    seen.add(choice)
                    yield choice

    def _several_loads(
        self, own: Sequence[int], levels: set[int], menus: Sequence[Menu]
    ) -> Iterator[tuple[int, ...]]:
        """Place groups of tied plants from the top down, each at a rival's bid, just below one,
        or just below the group before."""
        _refuse_many_replies(_count_placements(len(own), len(levels) + 1), len(own))
        chosen = dict.fromkeys(own, 0)

        def place(waiting: tuple[int, ...], places: Sequence[int]) -> Iterator[tuple[int, ...]]:
            if not waiting:
                yield tuple(chosen.values())
                return
            for bid in places:
                allowed = [p for p in waiting if allows(p, bid)]
                lower = sorted({bid - 1, *(other for other in levels if other < bid)}, reverse=True)
                for size in range(1, len(allowed) + 1):
                    for group in combinations(allowed, size):
                        chosen.update(dict.fromkeys(group, bid))
                        yield from place(tuple(p for p in waiting if p not in group), lower)

        def allows(plant: int, bid: int) -> bool:
            return menus[plant].may_skip if bid == self.out else menus[plant].low <= bid

        return place(tuple(own), sorted({self.out, self.out - 1, *levels}, reverse=True))


def _count_placements(plants: int, places: int) -> int:
    """The ways to rank the plants, ties allowed, among this many fixed places; a bound."""
    ways = [1]
    for count in range(1, plants + 1):
        ways.append(sum(comb(count, size) * ways[count - size] for size in range(1, count + 1)))
    return max(ways[plants], int(places**plants))


def _refuse_many_replies(count: int, plants: int) -> None:
    if count > MAX_REPLIES:
        raise TooLargeError(
            f"an owner of {plants} plants has {show_count(count)} replies to compare, and the "
            f"limit is {MAX_REPLIES:,}; try fewer plants per owner"
        )
