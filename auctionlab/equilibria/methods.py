"""Which method solves which auction. numpy and z3 are imported only when one is chosen."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Protocol, TypeVar

from auctionlab.auctions.auction import DSC, HSC, TARIFF, Auction
from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.equilibria.one_shot import Day, OneShotGame
from auctionlab.equilibria.stages import Subgames
from auctionlab.equilibria.vertical import VerticalGame
from auctionlab.errors import InputError, TooLargeError
from auctionlab.market.fields import one_of
from auctionlab.market.model import Market
from auctionlab.watch import Watch

if TYPE_CHECKING:
    from auctionlab.equilibria.enumeration import TableGame

T = TypeVar("T")
GRID_FREE, ENUMERATE = "grid-free", "enumerate"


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
        from auctionlab.equilibria.hourly_solver import HourlySolver, covers
        from auctionlab.equilibria.vertical_solver import VerticalSolver

        assert isinstance(game, VerticalGame)
        return (HourlySolver(game) if covers(game) else VerticalSolver(game)).dispatches(only)

    def enumerate_() -> Iterator[Day]:
        return table_game(market, auction, game.watch).equilibria(profiles=profiles)

    return _choose(method, not_covered, grid_free, enumerate_)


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
