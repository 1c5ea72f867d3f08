"""Which method solves which auction: the table `METHODS`, read from the top."""

from collections.abc import Callable, Mapping
from math import factorial
from typing import NamedTuple

from auctionlab.auctions.auction import DSC, HSC, Sequential
from auctionlab.auctions.bids import count_profiles
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.equilibria import starting
from auctionlab.equilibria.horizontal.stages import Subgames
from auctionlab.equilibria.problem import (
    AUTO,
    CLOSED_FORM,
    ENUMERATE,
    GRID_FREE,
    LOCAL_SEARCH,
    Method,
    Problem,
    has_canonical_periods,
)
from auctionlab.errors import InputError, NotCoveredError, TooLargeError
from auctionlab.market.fields import one_of
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidders
from auctionlab.watch import Watch

_MANY_SLICES, _CANONICAL_SPEED, _FEW_CALLS, _LARGE_FLEET = 10, 50, 200, 12


def _is_merit_order(problem: Problem) -> bool:
    # On a grid the closed form is only asked what it lacks, for the refusal of a large fleet.
    is_large = len(bidders(problem.market)) > _LARGE_FLEET
    return problem.auction in (DSC, HSC) and (is_large or not problem.is_on_a_grid)


def _fits_hourly(problem: Problem) -> bool:
    # A canonical profile stands for all those with its dispatch and prices, but not its bids.
    game = problem.curves
    return bool(game and not problem.asks_about_bids and has_canonical_periods(game))


def _fits_daily(problem: Problem) -> bool:
    if not problem.curves or problem.asks_about_bids:
        return False
    from auctionlab.equilibria.daily.solver import covers

    return covers(problem.curves)


def _fits_horizontal(problem: Problem) -> bool:
    return not problem.is_one_shot and problem.has_patterns


def _can_be_searched(problem: Problem) -> bool:
    return problem.is_large_hsc or (problem.is_one_shot and not problem.has_patterns)


def enumeration_is_quicker(market: Market, profiles: int, speed: int = 1) -> bool:
    """Than a solver that is `speed` times as quick as tracing. That one's time grows about
    fivefold with each plant, and enumeration visits some ten million profiles a second."""
    plants = len(bidders(market))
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
    if not problem.has_patterns:
        # Without arrays, each profile is one call of the clearing function.
        return profiles <= _FEW_CALLS and enumeration_is_quicker(market, profiles)
    speed = _CANONICAL_SPEED if _fits_hourly(problem) or _fits_daily(problem) else 1
    is_entangled = bool(problem.curves and problem.curves.entangled)
    return is_entangled or enumeration_is_quicker(market, profiles, speed)


class Row(NamedTuple):
    name: str
    covers: Callable[[Problem], bool]
    start: Callable[[Problem], Method]


METHODS = (
    # A uniform price without start-ups, on continuous bids at or above cost; a fleet of any size.
    Row(CLOSED_FORM, _is_merit_order, starting.closed_form),
    # A coarse grid is quicker to visit than to reason about.
    Row(AUTO, _is_coarse, starting.enumeration),
    # HSC, or any single load, with canonical profiles; up to 60,000 patterns of a load.
    Row(GRID_FREE, _fits_hourly, starting.hourly),
    # DSC at a uniform price, with canonical profiles; the same limit.
    Row(GRID_FREE, _fits_daily, starting.daily),
    # The horizontal auction on a grid; up to 200 slices and 2 million moves.
    Row(GRID_FREE, _fits_horizontal, starting.horizontal),
    # Any other rules, question or clearing function, continuous bids, and price takers, buyers,
    # contracts or scenarios; up to 25,000 cells.
    Row(GRID_FREE, lambda _: True, starting.tracing),
    # Any auction on a grid; up to a billion profiles in arrays, or a million calls.
    Row(ENUMERATE, lambda problem: problem.is_on_a_grid, starting.enumeration),
    # Some equilibria of what is too large for all the above; until the time limit.
    Row(LOCAL_SEARCH, _can_be_searched, starting.local_search),
)
# The same, for the best replies to given bids in a one-shot auction.
REPLY_METHODS = (
    Row(CLOSED_FORM, _is_merit_order, starting.closed_form),
    Row(GRID_FREE, lambda problem: bool(problem.curves), starting.replies_by_pattern),
    Row(AUTO, _is_coarse, starting.enumeration),
    Row(GRID_FREE, lambda _: True, starting.traced_replies),
    Row(ENUMERATE, lambda problem: problem.is_on_a_grid, starting.enumeration),
)


def choose(problem: Problem, method: str = AUTO) -> Method:
    """Start the first method that covers the problem and takes its size.

    Of the rows with one name only the first is tried, as a later one would reach less far.
    """
    method = one_of(AUTO, GRID_FREE, ENUMERATE)(method, "method")
    if method == ENUMERATE:
        return starting.enumeration(problem)
    refusals: dict[str, InputError] = {}
    if problem.needs.obstacle:
        refusals[GRID_FREE] = NotCoveredError.of(problem.needs.obstacle)
    for row in REPLY_METHODS if problem.bids else METHODS:
        if (
            row.name in refusals
            or not _may_try(row.name, method, refusals)
            or not row.covers(problem)
        ):
            continue
        try:
            found = row.start(problem)
        except (NotCoveredError, TooLargeError) as refusal:
            refusals[row.name] = refusal
            continue
        if row.name == ENUMERATE and method == GRID_FREE:
            raise InputError(f"method: {refusals[GRID_FREE]}; try --method enumerate")
        if row.name == ENUMERATE and not (problem.has_patterns or problem.needs.profiles):
            return found._replace(notes=(f"It was enumerated, since {refusals[GRID_FREE]}.",))
        return found
    raise _refusal(problem, method, refusals)


def _may_try(name: str, method: str, refusals: Mapping[str, InputError]) -> bool:
    is_too_large = isinstance(refusals.get(GRID_FREE), TooLargeError)
    if name == LOCAL_SEARCH:
        return method == AUTO and is_too_large
    if name == ENUMERATE:
        # If it was not asked for, it is still sized, so as to be recommended only if it fits.
        return method == AUTO or not is_too_large
    return name in (GRID_FREE, CLOSED_FORM) or method == AUTO


def _refusal(problem: Problem, method: str, refusals: Mapping[str, InputError]) -> InputError:
    first = refusals[GRID_FREE]
    if method == GRID_FREE and isinstance(first, TooLargeError):
        return first
    if method == GRID_FREE and ENUMERATE in refusals:
        return InputError(f"method: {first}. With --method enumerate, {refusals[ENUMERATE]}")
    second = refusals.get(ENUMERATE, "continuous bids cannot be enumerated")
    last = f". {refusals[LOCAL_SEARCH]}" if LOCAL_SEARCH in refusals else ""
    if CLOSED_FORM in refusals and len(bidders(problem.market)) > _LARGE_FLEET:
        last += f". And {refusals[CLOSED_FORM]}"
    return TooLargeError(f"{first}. And {second}{last}")


def undominated_method(problem: Problem, method: str) -> Method:
    from auctionlab.equilibria.enumeration.normal_form import one_shot_table, undominated_equilibria

    one_of(AUTO, ENUMERATE)(method, "method, with undominated bids")
    game = one_shot_table(problem.market, problem.auction, problem.watch, "removing dominated bids")
    return Method(ENUMERATE, game, undominated_equilibria(game), has_answered=True)


def path_solver(rules: SliceAuction, method: str, watch: Watch) -> Subgames:
    subgames: Subgames = choose(Problem(rules.market, Sequential(), watch), method).game
    return subgames
