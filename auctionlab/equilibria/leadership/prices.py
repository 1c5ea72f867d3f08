"""The equilibrium prices of one period, and who can lead them."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import HSC, Auction
from auctionlab.equilibria.leadership.stack import Holdings, Number, Period, Stack
from auctionlab.errors import NotCoveredError
from auctionlab.market.model import Market, grid_of


def not_covered(what: str) -> NotCoveredError:
    return NotCoveredError.of(what, "the closed form for large fleets")


def refuse_other_rules(market: Market, auction: Auction) -> None:
    rules, plants = market.rules, market.plants
    obstacles = {
        "bids on a grid; it needs --tick continuous": not grid_of(market).is_continuous,
        "this tie rule; it needs rules.ties = 'cost'": rules.ties != "cost",
        "bids below cost; it needs rules.below_cost = false": rules.below_cost,
        f"{hsc.pricing(market)} pricing": hsc.pricing(market) != "uniform",
        "one bid for several periods; it takes them under HSC": auction != HSC
        and market.demand[1:],
        "start-up costs": any(plant.startup_cost for plant in plants),
        "quadratic costs": any(plant.quadratic_cost for plant in plants),
        "scenarios": market.scenarios,
    }
    for what, is_met in obstacles.items():
        if is_met:
            raise not_covered(what)


def competitive_price(stack: Stack) -> Number:
    """The price under the lowest bids, which the `stack` must hold. It refuses what the proof omits."""
    period, plants = stack.period, stack.period.market.plants
    price = next((p for p in stack.levels if stack.all.up_to(p) >= period.load), period.cap)
    owners = {period.market.owners[owner] for owner, own in period.holdings.items() if own.plants}
    for plant, bid in stack.bids.items():
        if bid != period.costs[plant] and bid >= price and plants[plant].owner in owners:
            if plants[plant].offer is None:
                raise not_covered("a floor that holds the competitive price above a plant's cost")
            raise not_covered(
                f"a player's price taker, {plants[plant].name}, whose offer may lose and is not its cost"
            )
    return price


class Lead(NamedTuple):
    """Every price from `low` to `high` is an equilibrium's, except a `low` that is the competitive one.

    One of the `owners` sets it by selling just the `quantity`. Two set it together if that is None.
    With no owners, it is the competitive price itself.
    """

    low: Number
    high: Number
    owners: tuple[int, ...] = ()
    quantity: Number | None = None


def leads(stack: Stack, competitive: Number) -> Iterator[Lead]:
    """The `stack` holds the lowest bids. A leader must still win its tie with any price taker."""
    period, thresholds, best_options = stack.period, [competitive], {}
    for owner, own in period.holdings.items():
        options = list(stack.options(owner))
        most = max([own.following(competitive), *(option.profit for option in options)])
        best_options[owner] = [option for option in options if option.profit == most]
        thresholds.append(_threshold(own, competitive, period.cap, most))
    if (content := max(thresholds)) == competitive:
        yield Lead(competitive, competitive)
    for owner, options in best_options.items():
        for price, quantity, _, slope, _ in options:
            if price >= content:
                yield Lead(price if slope else content, price, (owner,), quantity)
    yield from _joint_lead(stack, competitive, content)


def _threshold(own: Holdings, competitive: Number, cap: Number, most: Number) -> Number:
    """The lowest price at which the owner earns as much by following as it could by leading."""
    if own.following(competitive) == most:
        return competitive
    bends = {price for price in (*own.supply.prices, *own.takers.prices) if price > competitive}
    low, high = next(
        ends
        for ends in pairwise(sorted({competitive, cap, *bends}))
        if own.following(ends[1]) >= most
    )
    rise = own.following(high) - own.following(low)
    return low + (high - low) * (most - own.following(low)) / rise


def _joint_lead(stack: Stack, competitive: Number, content: Number) -> Iterator[Lead]:
    """If the load ends just where a step does, two owners who would each like a lower price can hold
    each other at a higher one."""
    period = stack.period
    if stack.all.up_to(competitive) != period.load or competitive == period.cap:
        return
    running = {o: own for o, own in period.holdings.items() if own.supply.up_to(competitive)}
    high = stack.levels[stack.levels.index(competitive) + 1]
    want_less = all(own.following(high) < own.following(competitive) for own in running.values())
    if len(running) > 1 and want_less and content <= high:
        yield Lead(content, high, tuple(running))


def truthful_stack(period: Period) -> Stack:
    return Stack(period, period.lowest_bids)
