"""Running one search or several under one time limit, with the help of other cores."""

from collections.abc import Sequence
from functools import lru_cache, partial

from auctionlab.auctions.auction import BUILT_IN, Auction, Sequential
from auctionlab.equilibria.answering.findings import Extreme
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.results import Solution
from auctionlab.market.model import Market
from auctionlab.questions.expressions import Term
from auctionlab.spare_cores import SpareCores
from auctionlab.watch import INTERRUPTED, Watch


def run_together(
    searches: Sequence[Search], workers: int | None
) -> tuple[list[Solution | None], bool]:
    """Each one's solution, or None if it was refused; and whether Ctrl-C ended them.

    Other cores take whole searches, or of a single one its extremes. A user's own function stays in
    this process, with whatever it needs.
    """
    first, *others = searches
    terms = first.later_terms if first.auction in BUILT_IN and not others else ()
    extremes = {term: partial(_extreme, *_question(first), term) for term in terms}
    whole = {own: partial(_solution, *_question(own)) for own in others if own.auction in BUILT_IN}
    with SpareCores(extremes, workers) as first.spare_cores, SpareCores(whole, workers) as cores:
        was_interrupted = _in_steps(searches, cores)
        found = [cores.result(own) or (None if own.refusal else own.solution()) for own in searches]
    return found, was_interrupted


def _in_steps(searches: Sequence[Search], cores: SpareCores[Search]) -> bool:
    """Take each step in all searches before the next in any."""
    for step in (Search.find_extremes, Search.list_dispatches):
        for search in searches:
            if cores.result(search):
                continue
            with cores.racing(search, search.watch):
                search.attempt(partial(step, search))
            if search.stopped == INTERRUPTED:
                for other in searches:
                    other.stopped = other.stopped or INTERRUPTED
                return True
    try:
        for search in searches:
            if not cores.result(search):
                search.find_cycle()
    except KeyboardInterrupt:
        return True
    return False


def _question(search: Search) -> tuple[Market, Auction | Sequential, Request]:
    return search.market, search.auction, search.request


def _solution(market: Market, auction: Auction | Sequential, request: Request) -> Solution:
    (search := Search(market, auction, Watch(), request)).run_to_the_end()
    search.find_cycle()
    return search.solution()


@lru_cache(maxsize=1)
def _kept_search(market: Market, auction: Auction | Sequential, request: Request) -> Search:
    return Search(market, auction, Watch(), request)


def _extreme(
    market: Market, auction: Auction | Sequential, request: Request, term: Term
) -> Extreme | None:
    try:
        return _kept_search(market, auction, request).extreme(term)
    except BaseException:
        # A solver that failed halfway must not answer the next question.
        _kept_search.cache_clear()
        raise
