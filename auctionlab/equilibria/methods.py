"""Which method solves which auction. numpy and z3 are imported only when one is chosen."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Protocol, TypeVar

from auctionlab.auctions.auction import DSC, HSC, TARIFF, Auction
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.equilibria.canonical import lower_bids_never_help
from auctionlab.equilibria.one_shot import Day, OneShotGame
from auctionlab.equilibria.stages import Subgames
from auctionlab.equilibria.vertical import VerticalGame
from auctionlab.errors import InputError, TooLargeError
from auctionlab.market.fields import one_of
from auctionlab.market.model import Market, fleets
from auctionlab.watch import Watch

if TYPE_CHECKING:
    from auctionlab.equilibria.enumeration import TableGame

T = TypeVar("T")
GRID_FREE, ENUMERATE, LOCAL_SEARCH = "grid-free", "enumerate", "local-search"
_SMALL_FLEET, _SMALL_MARKET, _FIRST_STARTS = 6, 10, 10


class PathSolver(Subgames, Protocol):
    def dispatches(self, only: str | None) -> Iterator[Path]: ...


def _choose(
    method: str, not_covered: str | None, grid_free: Callable[[], T], enumerate_: Callable[[], T]
) -> tuple[str, T]:
    """Prefer the grid-free method, and fall back on enumeration where that is allowed."""
    one_of("auto", GRID_FREE, ENUMERATE)(method, "method")
    if method == ENUMERATE:
        return ENUMERATE, enumerate_()
    if not_covered:
        reason = f"the grid-free solver does not cover {not_covered}"
        if method == GRID_FREE:
            raise InputError(f"method: {reason}; try the method 'enumerate'")
    else:
        try:
            return GRID_FREE, grid_free()
        except TooLargeError as error:
            if method == GRID_FREE:
                raise
            reason = str(error)
    try:
        return ENUMERATE, enumerate_()
    except TooLargeError as error:
        raise TooLargeError(f"{reason}. And {error}") from None


def has_canonical_periods(game: VerticalGame) -> bool:
    market = game.market
    one_start = (
        market.rules.startups == "daily" or len(market.demand) == 1 or not any(game.startups)
    )
    one_load = all(len(part.tender.loads) == 1 for part in game.parts if part)
    return lower_bids_never_help(market) and one_start and one_load


def _has_canonical_uniform_hours(game: VerticalGame) -> bool:
    uniform = all(part.pricing == "uniform" for part in game.parts if part)
    return len(game.parts) > 1 and uniform and has_canonical_periods(game)


def table_game(market: Market, auction: Auction, watch: Watch) -> "TableGame":
    from auctionlab.equilibria.enumeration import TableGame
    from auctionlab.equilibria.vertical_arrays import VerticalTable

    if auction == TARIFF:
        from auctionlab.equilibria.tariff_games import tariff_table

        return tariff_table(market, watch)
    return (VerticalTable if auction in (DSC, HSC) else TableGame)(market, auction, watch)


def replying_game(
    market: Market, auction: Auction, watch: Watch, method: str = "auto"
) -> OneShotGame:
    """A game that finds best replies."""
    game = VerticalGame(market, auction, watch) if auction in (DSC, HSC) else None
    if game and max(map(len, fleets(market))) > _SMALL_FLEET and _has_canonical_uniform_hours(game):
        from auctionlab.equilibria.fleet_replies import LargeFleetGame

        game = LargeFleetGame(market, auction, watch)
    if auction == TARIFF:
        from auctionlab.equilibria.tariff_games import as_pay_as_bid

        game = as_pay_as_bid(market, watch)

    def table() -> OneShotGame:
        return table_game(market, auction, watch)

    return _choose(method, None if game else "this auction", lambda: game or table(), table)[1]


def one_shot_search(
    market: Market,
    auction: Auction,
    game: OneShotGame,
    method: str,
    only: str | None,
    *,
    profiles: bool,
) -> tuple[str, Iterator[Day]]:
    not_covered = None
    if not isinstance(game, VerticalGame):
        not_covered = "this auction"
    elif game.entangled:
        not_covered = "HSC with both random ties and start-up costs"
    elif profiles:
        not_covered = "lists of all profiles"

    def grid_free() -> Iterator[Day]:
        from auctionlab.equilibria import daily_solver, hourly_solver
        from auctionlab.equilibria.vertical_solver import VerticalSolver

        assert isinstance(game, VerticalGame)
        if has_canonical_periods(game):
            return hourly_solver.HourlySolver(game).dispatches(only)
        if daily_solver.covers(game):
            return daily_solver.DailySolver(game).dispatches(only)
        return VerticalSolver(game).dispatches(only)

    def enumerate_() -> Iterator[Day]:
        return table_game(market, auction, game.watch).equilibria(profiles=profiles)

    searchable = isinstance(game, VerticalGame) and _has_canonical_uniform_hours(game)
    if method != "auto" or profiles or not searchable or len(market.plants) <= _SMALL_MARKET:
        return _choose(method, not_covered, grid_free, enumerate_)
    assert isinstance(game, VerticalGame)
    return _with_local_search(game, lambda: _choose(method, not_covered, grid_free, enumerate_))


def _with_local_search(
    game: VerticalGame, choose: Callable[[], tuple[str, Iterator[Day]]]
) -> tuple[str, Iterator[Day]]:
    """Under a time limit, have something to show: search first, or instead of refusing."""
    from auctionlab.equilibria.hourly_search import HourlySearch

    limited = game.watch.seconds_left() is not None
    try:
        method, days = choose()
    except TooLargeError as error:
        search = HourlySearch(game)
        if not limited:
            raise TooLargeError(
                f"{error}. With a time limit, a search gives some equilibria"
            ) from None
        return LOCAL_SEARCH, search.equilibria()
    return method, chain(HourlySearch(game).equilibria(_FIRST_STARTS), days) if limited else days


def path_solver(
    rules: SliceAuction, method: str, watch: Watch, *, profiles: bool = False
) -> tuple[str, PathSolver]:
    not_covered = None
    if rules.market.rules.ties == "random":
        not_covered = "the horizontal auction with random ties"
    elif profiles:
        not_covered = "lists of all profiles"

    def grid_free() -> PathSolver:
        from auctionlab.equilibria.horizontal_solver import HorizontalSolver

        return HorizontalSolver(rules, watch)

    def enumerate_() -> PathSolver:
        from auctionlab.equilibria.horizontal_enumeration import HorizontalEnumeration

        return HorizontalEnumeration(rules, watch, profiles=profiles)

    return _choose(method, not_covered, grid_free, enumerate_)
