"""The replies among which an owner's best lies.

Within a pattern profits never fall as bids rise. So a best reply is among the highest bids that
give each pattern, and there are only so many of those whatever the tick.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, product
from math import comb

from auctionlab.auctions.bids import Menu
from auctionlab.equilibria.replies.patterns import Cut, Pattern, Profile, Tender
from auctionlab.errors import TooLargeError
from auctionlab.exact import show_count
from auctionlab.market.plant_sets import mask_of, members

MAX_REPLIES = 2_000_000
Reply = tuple[Pattern, Profile]
# Some of a fleet's plants, the same as a mask, and the load that they leave.
_Group = tuple[tuple[int, ...], int, int]


def replies(
    tender: Tender, bids: Profile, fleet: Sequence[int], menus: Sequence[Menu] | None = None
) -> Iterator[Reply]:
    """Profiles in which only the fleet's bids differ, with the highest for every pattern."""
    own, menus = [plant for plant in fleet if plant in tender.rank], menus or tender.menus
    rivals = rivals_in_order(tender, bids, fleet)
    if not own:
        return iter([(tender.pattern(bids), bids)])
    simple = tender.by_priority and len(tender.needs) == 1 and not tender.keep_level
    if simple and all(menus[plant].may_skip for plant in own):
        _refuse_many_replies(len(own) * 2 ** len(own), len(own))
        groups: list[_Group] = [((), 0, tender.needs[0])]
        for plant in own:
            size = tender.sizes[plant]
            groups += [
                ((*full, plant), mask | 1 << plant, rest - size)
                for full, mask, rest in groups
                if rest > size
            ]
        return _by_cut(tender, bids, own, rivals, menus, groups)
    return _by_level(tender, bids, own, rivals, menus)


def replies_running(
    tender: Tender, bids: Profile, fleet: Sequence[int], running: int
) -> Iterator[Reply]:
    """The replies to one load in which just these of the fleet's plants run; the others withdraw."""
    own = [plant for plant in fleet if plant in tender.rank]
    groups = [
        (tuple(members(full)), full, rest)
        for full in (running, *(running ^ 1 << plant for plant in members(running)))
        if (rest := tender.needs[0] - sum(tender.sizes[plant] for plant in members(full))) > 0
    ]
    found = _by_cut(tender, bids, own, rivals_in_order(tender, bids, fleet), tender.menus, groups)
    return (
        reply
        for reply in found
        if (reply[0][0].full | reply[0][0].marginal) & mask_of(own) == running
    )


def rivals_in_order(tender: Tender, bids: Profile, fleet: Sequence[int]) -> list[int]:
    return sorted(
        (p for p in tender.bidders if p not in fleet and bids[p] != tender.out),
        key=bids.__getitem__,
    )


def _by_cut(
    tender: Tender,
    bids: Profile,
    own: Sequence[int],
    rivals: Sequence[int],
    menus: Sequence[Menu],
    groups: Sequence[_Group],
) -> Iterator[Reply]:
    """One reply for each cut: a group is full, and some plant is marginal behind it."""
    sizes, rank = tender.sizes, tender.rank
    # What is offered, and by whom, ahead of each rival and after the last.
    ahead = list(accumulate((sizes[rival] for rival in rivals), initial=0))
    before = list(accumulate((1 << rival for rival in rivals), initial=0))
    absent = list(bids)
    for plant in own:
        absent[plant] = tender.out
    for full, mask, rest in groups:
        last = bisect_left(ahead, rest) - 1
        if last < len(rivals):
            margins = [(rivals[last], bids[rivals[last]], last)]
        else:
            margins = []
            shortage = absent.copy()
            for plant in full:
                shortage[plant] = menus[plant].top
            yield (Cut(before[last] | mask, 0),), tuple(shortage)
        for plant in own:
            if mask >> plant & 1:
                continue
            low, top, _ = menus[plant]
            for place in range(bisect_left(ahead, rest - sizes[plant]), last + 1):
                bid = top
                if place < len(rivals):
                    bid = min(top, bids[rivals[place]] - (rank[plant] > rank[rivals[place]]))
                if bid >= low and (
                    not place
                    or bid >= bids[rivals[place - 1]] + (rank[rivals[place - 1]] > rank[plant])
                ):
                    margins.append((plant, bid, place))
        for marginal, bid, place in margins:
            reply = absent.copy()
            reply[marginal] = bid
            for plant in full:
                low, top, _ = menus[plant]
                reply[plant] = min(top, bid - (rank[plant] > rank[marginal]))
                if reply[plant] < low:
                    break
            else:
                yield (Cut(before[place] | mask, 1 << marginal),), tuple(reply)


def _by_level(
    tender: Tender, bids: Profile, own: Sequence[int], rivals: Sequence[int], menus: Sequence[Menu]
) -> Iterator[Reply]:
    # Above the bid at which the rivals alone meet the peak, all places are alike.
    levels, offered = set(), 0
    for plant in rivals:
        if offered < tender.needs[-1]:
            levels |= {bids[plant], bids[plant] - 1}
        offered += tender.sizes[plant]
    highest = max(levels) if offered >= tender.needs[-1] else tender.out
    tops = {menus[plant].top - step for plant in own for step in (0, 1)}
    levels |= {top for top in tops if top <= highest}
    place = _one_load if len(tender.needs) == 1 else _several_loads
    profile = list(bids)
    for choice in place(tender, own, levels, menus):
        for plant, bid in zip(own, choice, strict=True):
            profile[plant] = bid
        yield tender.pattern(profile), tuple(profile)


def _one_load(
    tender: Tender, own: Sequence[int], levels: set[int], menus: Sequence[Menu]
) -> Iterator[tuple[int, ...]]:
    """Given the marginal bid, each plant is just below it, at it, or as far back as it can."""
    if tender.keep_level:
        levels = set(range(tender.out))
    _refuse_many_replies(len(levels) * 3 ** len(own), len(own))
    seen = set()
    for level in sorted(levels, reverse=True):
        choices = []
        for plant in own:
            low, top, may_skip = menus[plant]
            offers = {bid for bid in (min(level, top), min(level - 1, top)) if bid >= low}
            choices.append(sorted(offers | {tender.out if may_skip else top}, reverse=True))
        for choice in product(*choices):
            if choice not in seen:
                seen.add(choice)
                yield choice


def _several_loads(
    tender: Tender, own: Sequence[int], levels: set[int], menus: Sequence[Menu]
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
        return menus[plant].may_skip if bid == tender.out else menus[plant].low <= bid

    return place(tuple(own), sorted({tender.out, tender.out - 1, *levels}, reverse=True))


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
