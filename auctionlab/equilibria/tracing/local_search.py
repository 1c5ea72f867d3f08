"""Some equilibria of an auction that has too many cells to list: owners reply in turn until none gains.

Each one passes the exact best-reply check. Nothing is proved about others.
"""

import random
from collections.abc import Iterator
from itertools import count

from auctionlab.auctions.bids import allowed_once, bid_grids
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.market.merit_order import Bid

_ROUNDS = 4


def some_equilibria(game: TracedGame, starts: int | None = None) -> Iterator[Day]:
    """Search from this many starts, or until the watch stops it."""
    chance = random.Random(0)
    for attempt in count() if starts is None else range(starts):
        day = _start(game, chance if attempt else None)
        for _ in range(_ROUNDS):
            before = day
            for owner in game.owned:
                game.watch.step()
                day = game.best_reply(day, owner)[1]
            if day == before:
                game.replay(day)
                yield day
                break


def _start(game: TracedGame, chance: random.Random | None) -> Day:
    """Bids at cost. By `chance`, all rise to one plant's cost, and some go to the floor or the cap."""
    market = game.market
    first, *others = grids = bid_grids(market, game.auction)
    level = chance.choice(market.plants).variable_cost if chance else first.floor
    bids: dict[str, tuple[Bid, ...]] = {}
    for plant, allowed in zip(market.plants, allowed_once(market, first), strict=True):
        lowest = allowed.lowest if allowed else first.cap
        price = max(plant.variable_cost, level)
        price = chance.choice([price, price, first.floor, first.cap]) if chance else price
        numbers = (max(lowest, min(first.cap, first.at_least(price))), *(g.floor for g in others))
        row = (None,) * len(grids) if lowest > first.cap else numbers
        bids[plant.name] = row * game.auction.bids_per_plant(market)
    return game.day(bids)
