"""A counterexample before the ordinary solvers, which get its market in plain numbers."""

from contextlib import suppress
from typing import Any

from auctionlab.auctions.auction import Auction, settle
from auctionlab.auctions.bids import read_path
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.outcome import is_efficient, settle_lottery
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.checking import check
from auctionlab.equilibria.results import Check, Equilibrium
from auctionlab.errors import NotCoveredError, TooLargeError
from auctionlab.market.least_cost import least_cost_dispatch
from auctionlab.market.model import Market
from auctionlab.questions.expressions import Given, holds
from auctionlab.questions.parsing import parse_condition
from auctionlab.symbolic.claims import NONE, Claim
from auctionlab.watch import Interrupted

_SECONDS = 30.0


def replayed(claim: Claim, market: Market, bids: Any) -> tuple[bool | None, Check | None]:
    """Whether they agree, or None if they cannot tell in time; and what the bids lead to."""
    game = claim.game
    with suppress(NotCoveredError, TooLargeError), game.work.optional(_SECONDS):
        if bids is None:
            request = Request(where=claim.deciding_text, only="best", extremes_first=False)
            search = Search(market, game.auction, game.work.watch, request)
            search.run_to_the_end()
            return not search.solution().equilibria, None
        if not _meets(market, claim, bids):
            return False, None
        seconds = max(0.001, game.work.watch.seconds_left() or 0)
        try:
            outcome = check(market, game.auction, bids, time_limit=seconds)
        except Interrupted:
            raise KeyboardInterrupt from None
        return outcome.equilibrium, outcome
    return None, None


def _meets(market: Market, claim: Claim, bids: Any) -> bool:
    if isinstance(auction := claim.game.auction, Auction):
        settled = settle(market, auction, bids)
    else:
        rules = SliceAuction(market)
        settled = settle_lottery(market, rules.clear(read_path(rules, bids)))
    least = least_cost_dispatch(market)
    entry = Equilibrium(**vars(settled), efficient=is_efficient(settled, least), bids=bids)
    condition = parse_condition(claim.text, claim.scope, vocabulary_of(market, auction))
    return holds(condition, entry, Given(least.cost, market.period_hours)) == (claim.scope == NONE)
