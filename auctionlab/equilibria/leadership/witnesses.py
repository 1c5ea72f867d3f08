"""The lowest bids that give each dispatch of a `Lead`. If any bids support that dispatch, these do.

A *tier* is some plants with one cost. They can share an output in many ways, each a dispatch.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from auctionlab.equilibria.leadership.prices import Lead
from auctionlab.equilibria.leadership.stack import Number, Period, Rank, Stack, plain
from auctionlab.market.merit_order import Bid
from auctionlab.watch import TooManyToList

MAX_STEPS = 200_000
Row = tuple[Bid, ...]


class _Filling(NamedTuple):
    full: tuple[int, ...]
    partial: int | None


def _fillings(period: Period, tier: Sequence[int], quantity: Number) -> Iterator[_Filling]:
    """Each way to sell the quantity with at most one plant partly loaded; first that in file order."""
    sizes = period.sizes
    # The next plant's place, what the full plants leave, the capacity still to come, and the choices.
    waiting = [(0, quantity, sum(sizes[plant] for plant in tier), _Filling((), None))]
    for _ in range(MAX_STEPS):
        if not waiting:
            return
        place, rest, later, filling = waiting.pop()
        full, partial = filling
        room = 0 if partial is None else sizes[partial]
        if rest > later + room:
            continue
        if place == len(tier) or not rest:
            if partial is None or 0 < rest < room:
                yield filling
            continue
        plant = tier[place]
        as_full = (
            [(rest - sizes[plant], _Filling((*full, plant), partial))]
            if sizes[plant] <= rest
            else []
        )
        if partial is None:
            choices = [*as_full, (rest, _Filling(full, plant)), (rest, filling)]
        else:
            choices = [(rest, filling), *as_full]
        waiting += [(place + 1, left, later - sizes[plant], own) for left, own in reversed(choices)]
    raise TooManyToList


def leading_bids(
    period: Period, owner: int, price: Number, quantity: Number, to_beat: Rank | None
) -> Iterator[dict[int, Bid]]:
    """Each way for the owner to sell its cheapest `quantity` at this price, and win any tie there."""
    plants, supply, _, _ = period.holdings[owner]
    cost = supply.price_of(quantity)
    cheaper = [plant for plant in plants if period.costs[plant] < cost]
    tier = [plant for plant in plants if period.costs[plant] == cost]
    if to_beat and to_beat < period.rank(plants[0]):
        return
    for full, partial in _fillings(period, tier, quantity - supply.below(cost)):
        running = {*cheaper, *full}
        setter = min(running, key=period.rank) if partial is None else partial
        if to_beat and to_beat < period.rank(setter):
            continue
        unsold = [plant for plant in plants if plant not in running and period.costs[plant] < price]
        ahead = [plant for plant in unsold if period.rank(plant) < period.rank(setter)]
        if not ahead or _can_step_back(period, price):
            bids = {plant: period.lowest_bids[plant] for plant in plants}
            bids |= dict.fromkeys([*unsold, setter], plain(price))
            yield bids | dict.fromkeys(ahead, _just_behind(period, price) if ahead else None)


def _can_step_back(period: Period, price: Number) -> bool:
    return bool(price < period.cap or period.market.rules.withdrawal)


def _just_behind(period: Period, price: Number) -> Bid:
    """A bid so little above the price that nobody gives up a profitable sale to raise the price to it."""
    if price == period.cap:
        return None
    holdings = period.holdings.values()
    sizes = [period.load, *period.sizes, *(size for _, size in period.buyers)]
    prices = [
        price,
        period.cap,
        *period.costs,
        *filter(None, period.lowest_bids),
        *dict(period.buyers),
    ]
    least_loss = mpq(
        1, math.prod(math.lcm(*(int(x.denominator) for x in own)) for own in (sizes, prices))
    )
    step = mpq(1, 100)
    while step * (1 + period.load + max(abs(own.forward) for own in holdings)) >= least_loss:
        step /= 10
    return plain(price + step)


def competitive_tier(stack: Stack, price: Number) -> list[int]:
    """The plants whose lowest bid is this price, by rank."""
    return sorted(
        (plant for plant, bid in stack.bids.items() if bid == price), key=stack.period.rank
    )


def _competitive_bids(stack: Stack, price: Number) -> Iterator[dict[int, Bid]]:
    """A plant that would earn nothing may step back, if others take its place or the price is the cap."""
    period, tier = stack.period, competitive_tier(stack, price)
    behind = _just_behind(period, price)
    spare = stack.all.up_to(price) - period.load
    waiting = [(0, period.load - stack.all.below(price), spare, tuple[int, ...]())]
    while waiting:
        place, rest, spare, back = waiting.pop()
        if rest <= 0 or place == len(tier):
            yield dict.fromkeys(back, behind)
            continue
        plant, size = tier[place], period.sizes[tier[place]]
        is_free = period.market.plants[plant].offer is None and _can_step_back(period, price)
        if is_free and (size <= spare or price == period.cap):
            waiting.append((place + 1, rest, spare - size, (*back, plant)))
        waiting.append((place + 1, rest - size, spare, back))


def _joint_bids(stack: Stack, lead: Lead, price: Number) -> Iterator[dict[int, Bid]]:
    period = stack.period
    setters = sorted((period.holdings[owner].plants[0] for owner in lead.owners), key=period.rank)[
        :2
    ]
    if all(
        period.rank(setters[1]) < period.rank(plant) for plant in competitive_tier(stack, price)
    ):
        yield dict.fromkeys(setters, plain(price))


def candidates(stack: Stack, lead: Lead, price: Number) -> Iterator[Row]:
    """Bids for each dispatch of the lead at this price. In the first, no plant steps back if none must."""
    if not lead.owners:
        changes = _competitive_bids(stack, price)
    elif lead.quantity is None:
        changes = _joint_bids(stack, lead, price)
    else:
        (owner,) = lead.owners
        changes = leading_bids(
            stack.period, owner, price, lead.quantity, stack.best_rank_at(price, owner)
        )
    return (with_changes(stack.period.lowest_bids, own) for own in changes)


def with_changes(bids: Sequence[Bid], changes: dict[int, Bid]) -> Row:
    return tuple(changes.get(plant, bid) for plant, bid in enumerate(bids))
