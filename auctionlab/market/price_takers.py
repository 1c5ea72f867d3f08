"""Who chooses bids. A price taker does not, and an owner of nothing else is no player."""

from collections.abc import Mapping
from fractions import Fraction

from auctionlab.market.copies import kept_with_market
from auctionlab.market.model import Market, fleets


@kept_with_market
def offers(market: Market) -> Mapping[str, Fraction]:
    """Each price taker's bid, by its name."""
    return {p.name: bid for p in market.plants if (bid := p.fixed_bid) is not None}


@kept_with_market
def bidders(market: Market) -> tuple[int, ...]:
    """The positions of the plants that are no price takers."""
    return tuple(place for place, plant in enumerate(market.plants) if plant.offer is None)


@kept_with_market
def bidding_fleets(market: Market) -> tuple[tuple[int, ...], ...]:
    """For each owner, the positions of the plants whose bids it chooses."""
    return tuple(tuple(p for p in own if market.plants[p].offer is None) for own in fleets(market))


@kept_with_market
def players(market: Market) -> tuple[int, ...]:
    """The positions of the owners who choose bids. A game needs one, if only with nothing to choose."""
    return tuple(owner for owner, fleet in enumerate(bidding_fleets(market)) if fleet) or (0,)


def player_names(market: Market) -> tuple[str, ...]:
    return tuple(market.owners[owner] for owner in players(market))
