"""`solve`: the pure equilibria of an auction, and the answers to questions about them."""

from typing import Any

from auctionlab.auctions.auction import AuctionLike
from auctionlab.equilibria.answering.running import run_together
from auctionlab.equilibria.answering.search import Request, Search
from auctionlab.equilibria.results import Solution
from auctionlab.market.fields import count, optional
from auctionlab.market.model import Market
from auctionlab.watch import Interrupted, Progress, Watch


def solve(
    market: Market,
    auction: AuctionLike,
    *,
    method: str = "auto",
    only: str | None = None,
    profiles: bool = False,
    undominated: bool = False,
    where: str | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    ranges: bool = False,
    brief: bool = False,
    workers: int | None = 1,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Solution:
    """Find every dispatch that the auction supports in a pure equilibrium, each with a witness.

    For the horizontal auction the equilibria are subgame perfect. All arithmetic is exact.

    - `where`: count only the equilibria that meet a condition, such as ``"price[1] > 50"``.
    - `minimize`, `maximize`: find one equilibrium at which a term, such as ``"payment"``, is
      extreme among all of them.
    - `ranges`: also find the least and the most cost, payment, prices and profits.
    - `only`: "best" or "worst" lists just the cheapest or the dearest dispatch.
    - `brief`: prove the best and the worst, and then spend only seconds on payments and the list.
    - `method`: "grid-free", whose time does not depend on the tick; "enumerate", which visits
      every profile; or "auto", the first of these that covers the market.
    - `profiles`: list every equilibrium bid profile, by enumeration.
    - `undominated`: keep only equilibria in bids that are not weakly dominated, by enumeration.
    - `workers`: so many processes share the extremes of long work; None is all cores.
    - `time_limit`: seconds, after which what was found is returned with `complete` false.
      With a limit, an HSC market that is too large to solve gets a local search instead.

    Raises `InputError`, or its subclass `TooLargeError` for work that is refused.
    """
    request = Request(
        method=method,
        only=only,
        profiles=profiles,
        undominated=undominated,
        where=where,
        minimize=minimize,
        maximize=maximize,
        ranges=ranges,
        brief=brief,
    )
    search = Search(market, auction, Watch(time_limit, progress), request)
    (solution,), was_interrupted = run_together([search], optional(count)(workers, "workers"))
    if solution is None:
        assert search.refusal
        raise search.refusal
    if was_interrupted:
        raise Interrupted(solution)
    return solution
