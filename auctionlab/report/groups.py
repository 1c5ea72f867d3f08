"""Plants in groups, where a table or a figure has no room for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from auctionlab.exact import total
from auctionlab.market.model import Market, fleets
from auctionlab.market.price_takers import bidders

MOST_PLANTS, _MOST_OWNERS = 16, 7


class Group(NamedTuple):
    """`is_rest` marks the one that holds all plants without a group of their own."""

    label: str
    plants: Sequence[int]
    is_rest: bool = False


def is_large(market: Market) -> bool:
    return len(market.plants) > MOST_PLANTS


def groups_of(market: Market) -> list[Group]:
    """Each plant by itself; or each that bids, beside the price takers; or the largest owners."""
    if not is_large(market):
        return [Group(name, [plant]) for plant, name in enumerate(market.names)]
    if len(bidders(market)) < MOST_PLANTS:
        named = [Group(market.names[plant], [plant]) for plant in bidders(market)]
        rest = "price takers"
    else:
        owners = map(Group, (f"owner {name}" for name in market.owners), fleets(market))
        by_size = sorted(
            owners, key=lambda own: -total(market.plants[p].capacity or 0 for p in own.plants)
        )
        named, rest = by_size[:_MOST_OWNERS], "other owners"
    others = sorted(set(range(len(market.plants))).difference(*(own.plants for own in named)))
    return [*named, *[Group(rest, others, is_rest=True)] * bool(others)]


def by_group(market: Market, dispatch: Mapping[str, Sequence[Any]]) -> list[tuple[str, list[Any]]]:
    """Each group's label, and its output in each period."""
    return [
        (label, list(map(sum, zip(*(dispatch[market.names[p]] for p in plants), strict=True))))
        for label, plants, _ in groups_of(market)
    ]
