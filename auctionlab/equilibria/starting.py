"""How each method starts. It raises `TooLargeError` past its limit, or `NotCoveredError`.

numpy and z3 are imported only when a method needs them, so that commands start quickly.
"""

from typing import Any

from auctionlab.auctions.auction import TARIFF, Auction
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.tariff import has_quadratic_bids
from auctionlab.equilibria.enumeration.advice import coarser_grid
from auctionlab.equilibria.problem import ENUMERATE, GRID_FREE, LOCAL_SEARCH, Method, Problem
from auctionlab.equilibria.replies.patterns import list_patterns
from auctionlab.errors import NotCoveredError, TooLargeError
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidders
from auctionlab.questions.expressions import BIDS
from auctionlab.watch import Watch

_FIRST_STARTS, _FEW_PERIODS, _MOST_SLICES, _MOST_TRACED = 10, 6, 200, 60
# Under a time limit, tracing leaves the rest of the time to a local search.
_SHARE_FOR_TRACING = 0.7


def closed_form(problem: Problem) -> Method:
    from auctionlab.equilibria.leadership.game import FleetGame
    from auctionlab.equilibria.leadership.solver import FleetSolver

    assert isinstance(problem.auction, Auction)
    game = FleetGame(problem.market, problem.auction, problem.watch)
    if problem.bids:
        return Method(GRID_FREE, game)
    found = FleetSolver(game, problem.needs)
    return Method(
        GRID_FREE,
        game,
        found.visited,
        has_answered=True,
        listing=found.listing,
        leaders=found.leaders,
    )


def hourly(problem: Problem) -> Method:
    from auctionlab.equilibria.hourly.local_search import HourlySearch
    from auctionlab.equilibria.hourly.solver import HourlySolver

    game = problem.curves
    assert game
    # Under a time limit, have something to show.
    is_hurried = problem.watch.seconds_left() is not None and problem.is_large_hsc
    finder = HourlySolver(game)
    first = HourlySearch(game).equilibria(_FIRST_STARTS) if is_hurried else ()
    return Method(GRID_FREE, game, first, finder)


def daily(problem: Problem) -> Method:
    from auctionlab.equilibria.daily.solver import DailySolver

    assert problem.curves
    return Method(GRID_FREE, problem.curves, finder=DailySolver(problem.curves))


def horizontal(problem: Problem) -> Method:
    from auctionlab.equilibria.horizontal.solver import HorizontalSolver

    rules, bid_slices = problem.rules, {q.position for q in problem.needs.asked if q.kind in BIDS}
    if rules.market.rules.ties == "random":
        raise NotCoveredError.of("the horizontal auction with random ties")
    if len(rules.slices) > _MOST_SLICES:
        raise NotCoveredError.of(f"{len(rules.slices):,} slices, as its limit is {_MOST_SLICES}")
    if any(top < rules.grid.cap for k, top in enumerate(rules.ceilings) if k in bid_slices):
        raise NotCoveredError.of(
            "questions about bids for a slice in which a demand bid may reject them"
        )
    solver = HorizontalSolver(rules, problem.watch, last_bids=len(rules.slices) - 1 in bid_slices)
    return Method(GRID_FREE, solver, finder=solver)


def _traced_game(problem: Problem) -> Any:
    from auctionlab.equilibria.tracing.game import TracedGame

    assert isinstance(problem.auction, Auction)
    if problem.auction == TARIFF and has_quadratic_bids(problem.market):
        raise NotCoveredError.of("quadratic bids")
    return TracedGame(problem.market, problem.auction, problem.watch)


def _refuse_many_numbers(count: int) -> None:
    if count > _MOST_TRACED:
        raise TooLargeError(
            f"{count:,} numbers are bid at once, and the limit for tracing is {_MOST_TRACED}"
        )


def tracing(problem: Problem) -> Method:
    from auctionlab.equilibria.tracing.horizontal import TracedSlices
    from auctionlab.equilibria.tracing.local_search import some_equilibria
    from auctionlab.equilibria.tracing.one_shot import TracingSolver

    if not problem.is_one_shot:
        _refuse_many_numbers(len(bidders(problem.market)))
        return Method(GRID_FREE, slices := TracedSlices(problem.rules, problem.watch), (), slices)
    game, seconds = _traced_game(problem), problem.watch.seconds_left()
    if problem.curves:
        # There is a cell for each pattern, and those are far quicker to count.
        for part in filter(None, set(problem.curves.parts)):
            list_patterns(part.tender)
    else:
        _refuse_many_numbers(len(game.space.variables))
    if len(game.stages) > _FEW_PERIODS:
        problem.watch.tell(
            "these rules, or a question about bids, need tracing, which is practical for a few "
            f"periods and may not finish {len(game.stages):,}"
        )
    seconds = None if problem.has_patterns else seconds
    with problem.watch.at_most(seconds and seconds * _SHARE_FOR_TRACING):
        first = some_equilibria(game, _FIRST_STARTS if seconds else 0)
        return Method(GRID_FREE, game, first, TracingSolver(game))
    return local_search(problem)


def enumeration(problem: Problem) -> Method:
    market, watch, (asked, profiles, *_) = problem.market, problem.watch, problem.needs
    if isinstance(problem.auction, Auction):
        from auctionlab.equilibria.enumeration.tables import table_game

        table = table_game(market, problem.auction, watch)
        if problem.bids:
            return Method(ENUMERATE, table)
        visited = table.equilibria(profiles=profiles, asked=asked)
        return Method(ENUMERATE, problem.curves or table, visited, has_answered=True)
    from auctionlab.equilibria.enumeration.horizontal import HorizontalEnumeration

    def can_be_sized(coarser: Market, brief: Watch) -> bool:
        return bool(HorizontalEnumeration(SliceAuction(coarser), brief))

    try:
        paths = HorizontalEnumeration(problem.rules, watch, profiles=profiles, asked=asked)
    except TooLargeError as error:
        raise TooLargeError(f"{error}; {coarser_grid(market, can_be_sized)}") from None
    return Method(ENUMERATE, paths, paths.equilibria(), has_answered=True)


def local_search(problem: Problem) -> Method:
    from auctionlab.equilibria.hourly.local_search import HourlySearch
    from auctionlab.equilibria.tracing.local_search import some_equilibria

    if problem.watch.seconds_left() is None:
        raise TooLargeError(
            "With a time limit, such as --time-limit 60, a search looks for some equilibria"
        )
    if problem.curves:
        return Method(LOCAL_SEARCH, problem.curves, HourlySearch(problem.curves).equilibria())
    return Method(LOCAL_SEARCH, game := _traced_game(problem), some_equilibria(game))


def replies_by_pattern(problem: Problem) -> Method:
    return Method(GRID_FREE, problem.curves)


def traced_replies(problem: Problem) -> Method:
    game = _traced_game(problem)
    game.trace_replies_to(problem.bids)
    return Method(GRID_FREE, game)
