"""Sealed bids for one or more loads, reasoned about without listing the grid.

A *tender* is one bid per plant that clears some loads: a DSC day, one HSC period, or one slice.
Bids are whole numbers of ticks, and `Tender.out` stands for staying out.

The *pattern* of a profile says, for each load, which plants are accepted in full and which are
marginal. It fixes the dispatch, and within it profits are linear and never fall as bids rise.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice
from typing import NamedTuple, TypeVar

from auctionlab.auctions.bids import Menu
from auctionlab.errors import TooLargeError
from auctionlab.exact import common_denominator
from auctionlab.market.merit_order import TieOrder
from auctionlab.market.plant_sets import mask_of, members

T = TypeVar("T")
Profile = tuple[int, ...]
MAX_PATTERNS = 60_000
_MOST_IN_ONE_LOAD = 100


class Cut(NamedTuple):
    """Sets of plants, as bit masks. No plant is marginal in a shortage.

    `level` is the marginal bid, kept only where it affects later play.
    """

    full: int
    marginal: int
    level: int | None = None


Pattern = tuple[Cut, ...]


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
        # `needs` and `sizes` are the loads and what is available, in whole multiples of 1/unit.
        self.unit = unit = common_denominator([*self.loads, *available])
        self.needs = [int(load * unit) for load in self.loads]
        self.sizes = [int(amount * unit) for amount in available]
        self.menus = list(menus)
        self.out = max(0, *(menu.top for menu in menus)) + 1
        self.keep_level = keep_level
        self.by_priority = tie_order is not None
        self.bidders = [
            plant
            for plant in tie_order or range(len(menus))
            if available[plant] and menus[plant].low <= menus[plant].top
        ]
        self.rank = {plant: rank for rank, plant in enumerate(self.bidders)}
        # Each plant as far back in the merit order as it can go.
        self.idle: Profile = tuple(self.out if menu.may_skip else menu.top for menu in menus)

    def gap(self, ahead: int, behind: int) -> int:
        """By how many ticks one plant must underbid another to be ahead of it."""
        return 0 if self.by_priority and self.rank[ahead] < self.rank[behind] else 1

    def pattern(self, bids: Sequence[int]) -> Pattern:
        """One cut for each distinct load, from the smallest."""
        loads = self.needs
        cuts: list[Cut] = []
        queue = sorted(self.bidders, key=bids.__getitem__)
        full = group = offered = 0
        for place, plant in enumerate(queue, 1):
            bid = bids[plant]
            if bid == self.out:
                break
            group |= 1 << plant
            offered += self.sizes[plant]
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
            highest = self.highest_bids(shape)
            if not (self.keep_level and shape[0].marginal):
                if highest is not None:
                    yield shape, highest
                continue
            while highest is not None:
                pattern = self.pattern(highest)
                yield pattern, highest
                highest = self.highest_bids(shape, highest[members(shape[0].marginal)[0]] - 1)

    def _shapes(self, served: int, taken: int) -> Iterator[Pattern]:
        """The cuts of the loads after the first `served`, which the plants `taken` cannot meet."""
        if served == len(self.needs):
            yield ()
            return
        for cut, met in self.next_cuts(served, taken):
            for later in self._shapes(served + met, cut.full | cut.marginal):
                yield (cut,) * met + later

    def next_cuts(self, served: int, taken: int) -> Iterator[tuple[Cut, int]]:
        """The cuts of the next load, each with the number of loads in a row that it serves."""
        loads, base = self.needs[served:], self._capacity(taken)
        rest = [plant for plant in self.bidders if not taken >> plant & 1]
        for extra, amount in self._subsets_below(rest, loads[0] - base):
            yield Cut(taken | extra, 0), len(loads)
            others = [plant for plant in rest if not extra >> plant & 1]
            for size in range(1, 2 if self.by_priority else len(others) + 1):
                for group in combinations(others, size):
                    reach = base + amount + sum(self.sizes[plant] for plant in group)
                    if met := bisect_right(loads, reach):
                        yield Cut(taken | extra, mask_of(group)), met

    def _subsets_below(
        self, plants: Sequence[int], room: int, chosen: int = 0
    ) -> Iterator[tuple[int, int]]:
        if chosen > _MOST_IN_ONE_LOAD:
            raise TooLargeError(
                f"over {_MOST_IN_ONE_LOAD} of the {len(self.bidders):,} plants can share a load, in "
                "more ways than can be listed; the grid-free solver reaches about 12 plants"
            )
        yield 0, 0
        for place, plant in enumerate(plants, 1):
            if (size := self.sizes[plant]) < room:
                for mask, amount in self._subsets_below(plants[place:], room - size, chosen + 1):
                    yield mask | 1 << plant, amount + size

    def _capacity(self, mask: int) -> int:
        return sum(self.sizes[plant] for plant in members(mask))

    def highest_bids(self, shape: Pattern, ceiling: int | None = None) -> Profile | None:
        """With no marginal bid above the ceiling. None if no legal bids give these cuts."""
        ceiling = self.out - 1 if ceiling is None else ceiling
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


def list_patterns(tender: Tender) -> Sequence[tuple[Pattern, Profile]]:
    # Bare shapes are far quicker to count than patterns with their bids.
    refuse_many_patterns(tender, tender.next_cuts(len(tender.needs) - 1, 0))
    return refuse_many_patterns(tender, tender.patterns())


def refuse_many_patterns(tender: Tender, ways: Iterable[T], limit: int = MAX_PATTERNS) -> list[T]:
    patterns = list(islice(ways, limit + 1))
    if len(patterns) > limit:
        raise TooLargeError(
            f"the {len(tender.bidders)} plants can fill the load in more than {limit:,} ways, "
            "which is the limit of the grid-free solver; try fewer plants or load levels"
        )
    return patterns
