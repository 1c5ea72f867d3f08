"""Which method solves which auction. numpy and z3 are imported only when one is chosen."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from math import factorial
from typing import Any, NamedTuple, TypeVar

from auctionlab.auctions.auction import DSC, HSC, TARIFF, Auction, Sequential
from auctionlab.auctions.bids import count_profiles
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.equilibria.enumeration.advice import coarser_grid
from auctionlab.equilibria.horizontal.stages import Subgames
from auctionlab.equilibria.refinement.goals import Finder
from auctionlab.equilibria.replies.canonical import lower_bids_never_help
from auctionlab.equilibria.replies.game import OneShotGame
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.errors import InputError, TooLargeError
from auctionlab.market.fields import one_of
from auctionlab.market.model import Market, fleets
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

T = TypeVar("T")
GRID_FREE, ENUMERATE, LOCAL_SEARCH = "grid-free", "enumerate", "local-search"
_SMALL_FLEET, _SMALL_MARKET, _FIRST_STARTS, _FEW_PERIODS = 6, 10, 10, 6
_MANY_SLICES, _MOST_SLICES, _CANONICAL_SPEED = 10, 200, 50


class Needs(NamedTuple):
    """What a method must tell apart: the quantities that are `asked` about, or all `profiles`.

    A question is `intricate` if it has too many products and quotients to be multiplied out.
    """

    asked: Sequence[Quantity] = ()
    profiles: bool = False
    intricate: bool = False

    @property
    def not_covered(self) -> str | None:
        if self.intricate:
            return "a question with so many products and quotients"
        return "lists of all profiles" if self.profiles else None


class Method(NamedTuple):
    """The witnesses that a method has `visited` unasked, and the `finder` that can be asked."""

    name: str
    visited: Iterable[Any]
    finder: Finder[Any] | None = None


def _choose(
    method: str,
    not_covered: str | None,
    grid_free: Callable[[], T],
    enumerate_: Callable[[], T],
    *,
    is_coarse: bool = False,
) -> T:
    """Prefer the grid-free method, unless the grid `is_coarse` enough for enumeration to be
    quicker. Fall back on the other where that is allowed."""
    method = one_of("auto", GRID_FREE, ENUMERATE)(method, "method")
    if method == ENUMERATE:
        return enumerate_()
    if method == "auto" and is_coarse:
        with suppress(TooLargeError):
            return enumerate_()
    reason = f"the grid-free solver does not cover {not_covered}"
    if not not_covered:
        try:
            return grid_free()
        except TooLargeError as error:
            if method == GRID_FREE:
                raise
            reason = str(error)
    try:
        instead = enumerate_()
    except TooLargeError as error:
        if method == GRID_FREE:
            raise InputError(f"method: {reason}. With --method enumerate, {error}") from None
        raise TooLargeError(f"{reason}. And {error}") from None
    if method == GRID_FREE:
        raise InputError(f"method: {reason}; try --method enumerate")
    return instead


def enumeration_is_quicker(market: Market, bids_per_plant: int, speed: int = 1) -> bool:
    """Than a solver that is `speed` times as quick as the general one. That one's time grows about
    fivefold with each plant, and enumeration visits some ten million profiles a second."""
    plants = len(market.plants)
    clearings = count_profiles(market, bids_per_plant)
    clearings *= factorial(plants) if market.rules.ties == "random" else 1
    return bool(clearings * speed <= min(1_000 * 5**plants, 50_000_000))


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


def replying_game(
    market: Market, auction: Auction, watch: Watch, method: str = "auto"
) -> OneShotGame:
    """A game that finds best replies."""
    game = VerticalGame(market, auction, watch) if auction in (DSC, HSC) else None
    if game and max(map(len, fleets(market))) > _SMALL_FLEET and _has_canonical_uniform_hours(game):
        from auctionlab.equilibria.replies.large_fleets import LargeFleetGame

        game = LargeFleetGame(market, auction, watch)
    if auction == TARIFF:
        from auctionlab.equilibria.enumeration.tariff import as_pay_as_bid

        game = as_pay_as_bid(market, watch)

    def table() -> OneShotGame:
        from auctionlab.equilibria.enumeration.tables import table_game

        return table_game(market, auction, watch)

    return _choose(method, None if game else "this auction", lambda: game or table(), table)


def _canonical_solver(game: OneShotGame, needs: Needs) -> Callable[[Any], Finder[Any]] | None:
    from auctionlab.equilibria.daily import solver as daily_solver
    from auctionlab.equilibria.hourly import solver as hourly_solver

    # A canonical profile stands for all those with its dispatch and prices, but not its bids.
    if not isinstance(game, VerticalGame) or any(asked.kind in BIDS for asked in needs.asked):
        return None
    if has_canonical_periods(game):
        return hourly_solver.HourlySolver
    return daily_solver.DailySolver if daily_solver.covers(game) else None


def one_shot_method(
    market: Market, auction: Auction, game: OneShotGame, method: str, needs: Needs
) -> Method:
    not_covered = needs.not_covered
    if not isinstance(game, VerticalGame):
        not_covered = "this auction"
    elif game.entangled:
        not_covered = "HSC with both random ties and start-up costs"

    may_reason = not not_covered and str(method).lower() != ENUMERATE
    fast = _canonical_solver(game, needs) if may_reason else None

    def grid_free() -> Method:
        from auctionlab.equilibria.refinement.general_solver import VerticalSolver

        assert isinstance(game, VerticalGame)
        if fast:
            return Method(GRID_FREE, (), fast(game))
        if len(game.parts) > _FEW_PERIODS:
            game.watch.tell(
                "these rules, or a question about bids, need the general solver, which is "
                f"practical for a few periods and may not finish {len(game.parts):,}"
            )
        return Method(GRID_FREE, (), VerticalSolver(game))

    def enumerate_() -> Method:
        from auctionlab.equilibria.enumeration.tables import table_game

        table = table_game(market, auction, game.watch)
        return Method(ENUMERATE, table.equilibria(profiles=needs.profiles, asked=needs.asked))

    def choose() -> Method:
        speed = _CANONICAL_SPEED if fast else 1
        coarse = may_reason and enumeration_is_quicker(market, game.bids_per_plant, speed)
        return _choose(method, not_covered, grid_free, enumerate_, is_coarse=coarse)

    is_free = str(method).lower() == "auto" and not needs.profiles
    is_large = len(market.plants) > _SMALL_MARKET
    if (
        is_free
        and is_large
        and isinstance(game, VerticalGame)
        and _has_canonical_uniform_hours(game)
    ):
        return _with_local_search(game, choose)
    return choose()


def _with_local_search(game: VerticalGame, choose: Callable[[], Method]) -> Method:
    """Under a time limit, have something to show: search first, or instead of refusing."""
    from auctionlab.equilibria.hourly.local_search import HourlySearch

    limited = game.watch.seconds_left() is not None
    try:
        method = choose()
    except TooLargeError as error:
        search = HourlySearch(game)
        if not limited:
            raise TooLargeError(
                f"{error}. With a time limit, such as --time-limit 60, a search looks for some "
                "equilibria"
            ) from None
        return Method(LOCAL_SEARCH, search.equilibria())
    if limited and method.finder:
        return method._replace(visited=HourlySearch(game).equilibria(_FIRST_STARTS))
    return method


def undominated_method(
    market: Market, auction: Auction | Sequential, method: str, watch: Watch
) -> tuple[OneShotGame, Method]:
    from auctionlab.equilibria.enumeration.normal_form import one_shot_table, undominated_equilibria

    one_of("auto", ENUMERATE)(method, "method, with undominated bids")
    game = one_shot_table(market, auction, watch, "removing dominated bids")
    return game, Method(ENUMERATE, undominated_equilibria(game))


def path_method(rules: SliceAuction, method: str, watch: Watch, needs: Needs) -> Method:
    solver: Any = path_solver(rules, method, watch, needs)
    if hasattr(solver, "improving"):
        return Method(GRID_FREE, (), solver)
    return Method(ENUMERATE, solver.equilibria())


def path_solver(
    rules: SliceAuction, method: str, watch: Watch, needs: Needs | None = None
) -> Subgames:
    needs = needs or Needs()
    not_covered, bid_slices = needs.not_covered, {q.position for q in needs.asked if q.kind in BIDS}
    if rules.market.rules.ties == "random":
        not_covered = "the horizontal auction with random ties"
    elif len(rules.slices) > _MOST_SLICES:
        not_covered = f"{len(rules.slices):,} slices, as its limit is {_MOST_SLICES}"
    elif any(top < rules.grid.cap for k, top in enumerate(rules.ceilings) if k in bid_slices):
        not_covered = "questions about bids for a slice in which a demand bid may reject them"

    def grid_free() -> Subgames:
        from auctionlab.equilibria.horizontal.solver import HorizontalSolver

        return HorizontalSolver(rules, watch, last_bids=len(rules.slices) - 1 in bid_slices)

    def enumerate_() -> Subgames:
        from auctionlab.equilibria.enumeration.horizontal import HorizontalEnumeration

        def can_be_sized(coarser: Market, brief: Watch) -> bool:
            return bool(HorizontalEnumeration(SliceAuction(coarser), brief))

        try:
            return HorizontalEnumeration(rules, watch, profiles=needs.profiles, asked=needs.asked)
        except TooLargeError as error:
            raise TooLargeError(f"{error}; {coarser_grid(rules.market, can_be_sized)}") from None

    # Each subgame is enumerated by itself, so that pays only if they are few or tiny.
    market, slices = rules.market, len(rules.slices)
    few = slices == 1 and market.rules.ties == "pro-rata"
    tiny = slices > _MANY_SLICES and len(market.plants) == 1
    coarse = (few or tiny) and enumeration_is_quicker(market, 1)
    return _choose(method, not_covered, grid_free, enumerate_, is_coarse=coarse)
