"""Tests that a user's clearing function gives the same outcome for the same bids.

Every method assumes that. No test can prove it, but these catch random draws and most hidden state.
"""

import pickle
import random
import sys
import time
from typing import NoReturn

from immutabledict import immutabledict

from auctionlab.auctions.auction import BUILT_IN, Auction, lottery_of, with_offers
from auctionlab.auctions.bids import allowed_once, bid_grids
from auctionlab.auctions.outcome import Bids
from auctionlab.auctions.own import OwnFunctionError, blame, called
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market

NOT_REPEATABLE = (
    "does not always give the same outcome, so it has no equilibria to speak of. It must not draw "
    "random numbers or keep state; for random ties, set rules.ties"
)
_SAMPLES, _SECONDS, _DRAWS = 16, 0.2, 20


class Repeatability:
    """Making one clears some bids twice over, and `confirm` does so again later."""

    def __init__(self, market: Market, auction: Auction) -> None:
        self._market = market.with_rules(ties="order") if market.rules.ties == "random" else market
        self._auction, self._outcomes = auction, list[tuple[Bids, object]]()
        if auction in BUILT_IN:
            return
        deadline, chance = time.monotonic() + _SECONDS, random.Random(0)
        while len(self._outcomes) < _SAMPLES and time.monotonic() < deadline:
            bids = self._bids_with_ties(chance)
            self._outcomes.append((bids, self._outcome(bids)))
        self.confirm()

    def confirm(self) -> None:
        for bids, outcome in reversed(self._outcomes):
            # Another thread may draw now and then, and a function that seeds a generator leaves
            # it alike every time. So only a change on every call counts.
            for _ in range(_DRAWS):
                before = _generators()
                if self._outcome(bids) != outcome:
                    self._refuse(bids)
                if _generators() == before:
                    break
            else:
                self._refuse(bids)

    def _refuse(self, bids: Bids) -> NoReturn:
        raise blame(called(self._auction.name, bids), NOT_REPEATABLE, self._market)

    def _outcome(self, bids: Bids) -> object:
        try:
            return lottery_of(self._market, self._auction, bids)
        except OwnFunctionError:
            # It is reported if the work reaches these bids.
            return None

    def _bids_with_ties(self, chance: random.Random) -> Bids:
        market, bids = self._market, {}
        grids = bid_grids(market, self._auction)
        for name, allowed in zip(market.names, allowed_once(market, grids[0]), strict=True):
            lowest, may_skip = allowed or (grids[0].cap, False)
            row: list[Bid] = []
            for _ in range(self._auction.bids_per_plant(market)):
                numbers = [
                    g.at_least(g.cap - (g.cap - g.floor) * chance.randrange(3) / 2) for g in grids
                ]
                is_out = lowest > grids[0].cap or (may_skip and chance.random() < 0.15)
                row += [None] * len(grids) if is_out else [max(lowest, numbers[0]), *numbers[1:]]
            bids[name] = tuple(row)
        return with_offers(market, self._auction, immutabledict(bids))


def _generators() -> object:
    """The state of Python's and numpy's shared random generators."""
    states: list[object] = [random.getstate()]
    if numpy := sys.modules.get("numpy.random"):
        states.append(pickle.dumps(numpy.get_state()))
    return states
