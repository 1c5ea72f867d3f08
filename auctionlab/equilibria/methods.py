"""Which method solves which auction: the table `METHODS`, read from the top.

numpy and z3 are imported only when a method is started.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import factorial
from typing import Any, NamedTuple

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import BUILT_IN, DSC, TARIFF, Auction, Sequential
from auctionlab.auctions.bids import count_profiles
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.outcome import Bids
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.enumeration.advice import coarser_grid
from auctionlab.equilibria.horizontal.stages import Subgames
from auctionlab.equilibria.refinement.goals import Finder
from auctionlab.equilibria.replies.canonical import lower_bids_never_help
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.errors import InputError, NotCoveredError, TooLargeError
from auctionlab.market.fields import one_of
from auctionlab.market.model import Market, fleets, grid_of
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

AUTO, GRID_FREE, ENUMERATE, LOCAL_SEARCH = "auto", "grid-free", "enumerate", "local-search"
_SMALL_FLEET, _SMALL_MARKET, _FIRST_STARTS, _FEW_PERIODS = 6, 10, 10, 6
_MANY_SLICES, _MOST_SLICES, _CANONICAL_SPEED, _FEW_CALLS = 10, 200, 50, 200
# Under a time limit, tracing leaves the rest of the time to a local search.
_SHARE_FOR_TRACING = 0.7


class Needs(NamedTuple):
    """What a method must tell apart: the quantities that are `asked` about, or all `profiles`.

    `obstacle` names what no grid-free method can do with the question.
    """

    asked: Sequence[Quantity] = ()
    profiles: bool = False
    obstacle: str | None = None


class Method(NamedTuple):
    """A method at work: the witnesses that it has `visited` unasked, and a `finder` to ask.

    `game` finds best replies: a `OneShotGame`, or the horizontal auction's `Subgames`.
    """

    name: str
    game: Any
    visited: Iterable[Any] = ()
    finder: Finder[Any] | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    """What is to be solved. With `bids`, only the best replies to those are wanted."""

    market: Market
    auction: Auction | Sequential
    watch: Watch
    needs: Needs = Needs()  # noqa: RUF009 - it is a tuple
    bids: Bids | None = None

    @property
    def is_one_shot(self) -> bool:
        return isinstance(self.auction, Auction)

    @property
    def is_on_a_grid(self) -> bool:
        return not grid_of(self.market).is_continuous

    @property
    def has_patterns(self) -> bool:
        """Whether the best replies of `replies` hold, on which all built-in solvers rest."""
        is_usual = hsc.pricing(self.market) in BY_ACCEPTED_BIDS
        return self.auction in BUILT_IN and self.is_on_a_grid and is_usual

    @property
    def asks_about_bids(self) -> bool:
        return any(quantity.kind in BIDS for quantity in self.needs.asked)

    @cached_property
    def rules(self) -> SliceAuction:
        return SliceAuction(self.market)

    @cached_property
    def curves(self) -> VerticalGame | None:
        """DSC or HSC with its best replies by patterns, where those hold."""
        if not (isinstance(self.auction, Auction) and self.has_patterns):
            return None
        if self.auction == TARIFF:
            from auctionlab.equilibria.enumeration.tariff import as_pay_as_bid

            return as_pay_as_bid(self.market, self.watch)
        game = VerticalGame(self.market, self.auction, self.watch)
        if max(map(len, fleets(self.market))) > _SMALL_FLEET and _has_canonical_uniform_hours(game):
            from auctionlab.equilibria.replies.large_fleets import LargeFleetGame

            return LargeFleetGame(self.market, self.auction, self.watch)
        return game


# What each method covers.


def has_canonical_periods(game: VerticalGame) -> bool:
    market = game.market
    one_start = game.startups.is_daily or len(market.demand) == 1 or not any(game.startups.costs)
    one_load = all(len(part.tender.loads) == 1 for part in game.parts if part)
    return lower_bids_never_help(market) and one_start and one_load


def _has_canonical_uniform_hours(game: VerticalGame) -> bool:
    uniform = all(part.pricing == "uniform" for part in game.parts if part)
    return len(game.parts) > 1 and uniform and has_canonical_periods(game)


def _fits_hourly(problem: Problem) -> bool:
    # A canonical profile stands for all those with its dispatch and prices, but not its bids.
    game = problem.curves
    return bool(game and not problem.asks_about_bids and has_canonical_periods(game))


def _fits_daily(problem: Problem) -> bool:
    if not problem.curves or problem.asks_about_bids:
        return False
    from auctionlab.equilibria.daily.solver import covers

    return covers(problem.curves)


def _fits_general(problem: Problem) -> bool:
    return bool(problem.curves and not problem.curves.entangled)


def _fits_horizontal(problem: Problem) -> bool:
    return not problem.is_one_shot and problem.has_patterns


def _is_large_hsc(problem: Problem) -> bool:
    is_large = len(problem.market.plants) > _SMALL_MARKET and not problem.needs.profiles
    return bool(is_large and problem.curves and _has_canonical_uniform_hours(problem.curves))


def enumeration_is_quicker(market: Market, profiles: int, speed: int = 1) -> bool:
    """Than a solver that is `speed` times as quick as the general one. That one's time grows about
    fivefold with each plant, and enumeration visits some ten million profiles a second."""
    plants = len(market.plants)
    clearings = profiles * (factorial(plants) if market.rules.ties == "random" else 1)
    return bool(clearings * speed <= min(1_000 * 5**plants, 50_000_000))


def _is_coarse(problem: Problem) -> bool:
    market, auction = problem.market, problem.auction
    if not problem.is_on_a_grid or problem.needs.obstacle:
        return False
    if not problem.is_one_shot:
        # Each subgame is enumerated by itself, so that pays only if they are few or tiny.
        slices = len(problem.rules.slices)
        few = slices == 1 and market.rules.ties == "pro-rata"
        tiny = slices > _MANY_SLICES and len(market.plants) == 1
        return (few or tiny) and enumeration_is_quicker(market, count_profiles(market, DSC))
    profiles = count_profiles(market, auction)
    if not problem.curves:
        # Without arrays, each profile is one call of the clearing function.
        return profiles <= _FEW_CALLS and enumeration_is_quicker(market, profiles)
    speed = _CANONICAL_SPEED if _fits_hourly(problem) or _fits_daily(problem) else 1
    return problem.curves.entangled or enumeration_is_quicker(market, profiles, speed)


# How each method starts. It raises `TooLargeError` past its limit, or `NotCoveredError`.


def _hourly(problem: Problem) -> Method:
    from auctionlab.equilibria.hourly.local_search import HourlySearch
    from auctionlab.equilibria.hourly.solver import HourlySolver

    game = problem.curves
    assert game
    # Under a time limit, have something to show.
    is_hurried = problem.watch.seconds_left() is not None and _is_large_hsc(problem)
    finder = HourlySolver(game)
    first = HourlySearch(game).equilibria(_FIRST_STARTS) if is_hurried else ()
    return Method(GRID_FREE, game, first, finder)


def _daily(problem: Problem) -> Method:
    from auctionlab.equilibria.daily.solver import DailySolver

    assert problem.curves
    return Method(GRID_FREE, problem.curves, finder=DailySolver(problem.curves))


def _general(problem: Problem) -> Method:
    from auctionlab.equilibria.refinement.general_solver import VerticalSolver

    assert problem.curves
    if (periods := len(problem.curves.parts)) > _FEW_PERIODS:
        problem.watch.tell(
            "these rules, or a question about bids, need the general solver, which is "
            f"practical for a few periods and may not finish {periods:,}"
        )
    return Method(GRID_FREE, problem.curves, finder=VerticalSolver(problem.curves))


def _horizontal(problem: Problem) -> Method:
    from auctionlab.equilibria.horizontal.solver import HorizontalSolver

    rules, bid_slices = problem.rules, {q.position for q in problem.needs.asked if q.kind in BIDS}
    if rules.market.rules.ties == "random":
        raise NotCoveredError("the horizontal auction with random ties")
    if len(rules.slices) > _MOST_SLICES:
        raise NotCoveredError(f"{len(rules.slices):,} slices, as its limit is {_MOST_SLICES}")
    if any(top < rules.grid.cap for k, top in enumerate(rules.ceilings) if k in bid_slices):
        raise NotCoveredError(
            "questions about bids for a slice in which a demand bid may reject them"
        )
    solver = HorizontalSolver(rules, problem.watch, last_bids=len(rules.slices) - 1 in bid_slices)
    return Method(GRID_FREE, solver, finder=solver)


def _traced_game(problem: Problem) -> Any:
    from auctionlab.equilibria.tracing.game import TracedGame

    assert isinstance(problem.auction, Auction)
    if problem.auction == TARIFF:
        raise NotCoveredError("this auction")
    return TracedGame(problem.market, problem.auction, problem.watch)


def _tracing(problem: Problem) -> Method:
    from auctionlab.equilibria.tracing.horizontal import TracedSlices
    from auctionlab.equilibria.tracing.local_search import some_equilibria
    from auctionlab.equilibria.tracing.one_shot import TracingSolver

    if not problem.is_one_shot:
        return Method(GRID_FREE, slices := TracedSlices(problem.rules, problem.watch), (), slices)
    game, seconds = _traced_game(problem), problem.watch.seconds_left()
    with problem.watch.at_most(seconds and seconds * _SHARE_FOR_TRACING):
        first = some_equilibria(game, _FIRST_STARTS if seconds else 0)
        return Method(GRID_FREE, game, first, TracingSolver(game))
    return _local_search(problem)


def _enumeration(problem: Problem) -> Method:
    market, watch, (asked, profiles, _) = problem.market, problem.watch, problem.needs
    if isinstance(problem.auction, Auction):
        from auctionlab.equilibria.enumeration.tables import table_game

        table = table_game(market, problem.auction, watch)
        if problem.bids:
            return Method(ENUMERATE, table)
        visited = table.equilibria(profiles=profiles, asked=asked)
        return Method(ENUMERATE, problem.curves or table, visited)
    from auctionlab.equilibria.enumeration.horizontal import HorizontalEnumeration

    def can_be_sized(coarser: Market, brief: Watch) -> bool:
        return bool(HorizontalEnumeration(SliceAuction(coarser), brief))

    try:
        paths = HorizontalEnumeration(problem.rules, watch, profiles=profiles, asked=asked)
    except TooLargeError as error:
        raise TooLargeError(f"{error}; {coarser_grid(market, can_be_sized)}") from None
    return Method(ENUMERATE, paths, paths.equilibria())


def _local_search(problem: Problem) -> Method:
    from auctionlab.equilibria.hourly.local_search import HourlySearch
    from auctionlab.equilibria.tracing.local_search import some_equilibria

    if problem.curves:
        return Method(LOCAL_SEARCH, problem.curves, HourlySearch(problem.curves).equilibria())
    return Method(LOCAL_SEARCH, game := _traced_game(problem), some_equilibria(game))


def _traced_replies(problem: Problem) -> Method:
    game = _traced_game(problem)
    game.trace_replies_to(problem.bids)
    return Method(GRID_FREE, game)


class Row(NamedTuple):
    name: str
    covers: Callable[[Problem], bool]
    start: Callable[[Problem], Method]


def _always(problem: Problem) -> bool:
    return True


METHODS = (
    # A coarse grid is quicker to visit than to reason about.
    Row(AUTO, _is_coarse, _enumeration),
    # Each load by itself, with canonical profiles; up to 60,000 patterns of a load.
    Row(GRID_FREE, _fits_hourly, _hourly),
    # DSC at a uniform price, with canonical profiles; the same limit.
    Row(GRID_FREE, _fits_daily, _daily),
    # DSC and HSC under other rules, or a question about bids; up to 60,000 patterns.
    Row(GRID_FREE, _fits_general, _general),
    # The horizontal auction; up to 200 slices and 2 million moves.
    Row(GRID_FREE, _fits_horizontal, _horizontal),
    # Any other clearing function or pricing rule, and continuous bids; up to 20,000 cells.
    Row(GRID_FREE, _always, _tracing),
    # Any auction on a grid; up to a billion profiles in arrays, or a million calls.
    Row(ENUMERATE, lambda p: p.is_on_a_grid, _enumeration),
    # Some equilibria of what is too large for all the above; until the time limit.
    Row(
        LOCAL_SEARCH,
        lambda p: _is_large_hsc(p) or (p.is_one_shot and not p.has_patterns),
        _local_search,
    ),
)
# For the best replies to given bids in a one-shot auction.
REPLY_METHODS = (
    Row(GRID_FREE, lambda p: bool(p.curves), lambda p: Method(GRID_FREE, p.curves)),
    Row(AUTO, _is_coarse, _enumeration),
    Row(GRID_FREE, _always, _traced_replies),
    Row(ENUMERATE, lambda p: p.is_on_a_grid, _enumeration),
)


def choose(problem: Problem, method: str = AUTO) -> Method:
    """Start the first method that covers the problem and takes its size.

    Only one grid-free method is tried: a later one would reach less far than an earlier.
    """
    method = one_of(AUTO, GRID_FREE, ENUMERATE)(method, "method")
    if method == ENUMERATE:
        return _enumeration(problem)
    # Why the grid-free method and enumeration would not do.
    reasons: dict[str, InputError] = {}
    for row in REPLY_METHODS if problem.bids else METHODS:
        if row.name in reasons or (row.name == AUTO and method != AUTO) or not row.covers(problem):
            continue
        if row.name == LOCAL_SEARCH:
            if isinstance(reasons[GRID_FREE], NotCoveredError):
                break
            if problem.watch.seconds_left() is None:
                raise TooLargeError(f"{_refusal(problem, reasons)}. {_WITH_A_LIMIT}")
        try:
            if row.name == GRID_FREE and problem.needs.obstacle:
                raise NotCoveredError(problem.needs.obstacle)
            found = row.start(problem)
        except (NotCoveredError, TooLargeError) as error:
            reasons[row.name] = error
            if method == GRID_FREE and row.name == GRID_FREE and isinstance(error, TooLargeError):
                raise
            if method == GRID_FREE and row.name == ENUMERATE:
                break
            continue
        if method == GRID_FREE and row.name == ENUMERATE:
            raise InputError(f"method: {reasons[GRID_FREE]}; try --method enumerate")
        if row.name == ENUMERATE and not problem.has_patterns and not problem.needs.profiles:
            return found._replace(notes=(f"It was enumerated, since {reasons[GRID_FREE]}.",))
        return found
    if method == GRID_FREE and problem.is_on_a_grid:
        raise InputError(
            f"method: {reasons[GRID_FREE]}. With --method enumerate, {reasons[ENUMERATE]}"
        )
    raise TooLargeError(_refusal(problem, reasons))


_WITH_A_LIMIT = "With a time limit, such as --time-limit 60, a search looks for some equilibria"


def _refusal(problem: Problem, reasons: dict[str, InputError]) -> str:
    if not problem.is_on_a_grid:
        return f"{reasons[GRID_FREE]}. And continuous bids cannot be enumerated"
    return f"{reasons[GRID_FREE]}. And {reasons[ENUMERATE]}"


def undominated_method(problem: Problem, method: str) -> Method:
    from auctionlab.equilibria.enumeration.normal_form import one_shot_table, undominated_equilibria

    one_of(AUTO, ENUMERATE)(method, "method, with undominated bids")
    game = one_shot_table(problem.market, problem.auction, problem.watch, "removing dominated bids")
    return Method(ENUMERATE, game, undominated_equilibria(game))


def path_solver(rules: SliceAuction, method: str, watch: Watch) -> Subgames:
    subgames: Subgames = choose(Problem(rules.market, Sequential(), watch), method).game
    return subgames
