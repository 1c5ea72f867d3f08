"""`solve_mixed`: mixed equilibria of a one-shot auction, and what they lead to."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial
from itertools import chain, product
from math import prod
from typing import Any, ClassVar

import numpy as np
from immutabledict import immutabledict

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import DSC, HSC, Auction, AuctionLike, auction_for, lottery_of
from auctionlab.auctions.bids import Witness
from auctionlab.auctions.network_results import OnNetwork
from auctionlab.auctions.outcome import Bids, ScenarioOutcome, is_efficient, settle_lottery
from auctionlab.equilibria import methods
from auctionlab.equilibria.enumeration.blocks import MAX_OWNERS
from auctionlab.equilibria.enumeration.normal_form import one_shot_table, payoffs_on, tabulate
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.problem import Problem
from auctionlab.equilibria.replies.game import Day
from auctionlab.errors import TooLargeError
from auctionlab.exact import ONE, ZERO, common_denominator, positive, show_count, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.games.nash import find_nash
from auctionlab.games.two_player import most_vertices
from auctionlab.market.buyers import Purchases
from auctionlab.market.fields import one_of
from auctionlab.market.least_cost import LeastCost, least_cost_dispatch
from auctionlab.market.model import Market, fleets, grid_of
from auctionlab.market.price_takers import bidders, bidding_fleets, offers, players
from auctionlab.result import IF_GIVEN, Result
from auctionlab.watch import LimitReached, Progress, Watch, finish

MAX_STRATEGIES = 300_000
# Up to these sizes two owners get all their equilibria, and else one from the whole table.
_QUICK_VERTICES, _QUICK_PIVOTS = 1_000_000, 150**2
_FEW_CALLS, _LARGEST_TABLE = 2_000, 3_000**2
_DEFAULT_TOLERANCE = Fraction(1, 200)

# For each owner: the chance of each of its plays. Only the owner's own bids count in a play.
Mixtures = Sequence[Sequence[tuple[Fraction, Day]]]


@dataclass(frozen=True)
class Play:
    probability: Fraction
    bids: Witness


@dataclass(frozen=True)
class MixedEquilibrium(OnNetwork):
    """Each owner's distribution of bids, and exact expectations.

    `regret` is the most that any owner gains by its best reply on the whole grid. Unless it is
    zero, the profile is `approximate`. A period's price is averaged over the cases that have one.
    With scenarios, bids are efficient only if they are so in every one.
    """

    strategies: Mapping[str, tuple[Play, ...]]
    regret: Fraction
    approximate: bool
    dispatch: Mapping[str, tuple[Fraction, ...]]
    cost: Fraction
    unserved: Fraction
    prices: tuple[Fraction | None, ...]
    payments: Mapping[str, Fraction]
    profits: Mapping[str, Fraction]
    probability_efficient: Fraction
    bought: Purchases | None = field(default=None, metadata=IF_GIVEN)
    forgone: Fraction | None = field(default=None, metadata=IF_GIVEN)
    scenarios: tuple[ScenarioOutcome, ...] | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True)
class MixedSolution(Result):
    """Cheapest first. `complete` means all extreme equilibria of two owners, in `convex_sets`.

    On continuous bids the entries are of the class `ContinuousMixture`. `assumptions` are what
    the result takes on trust about your own auction.
    """

    _topic: ClassVar[str] = "games"
    _listing: ClassVar[str] = "equilibria"

    auction: str
    complete: bool
    method: str
    least_cost: Fraction
    equilibria: tuple[MixedEquilibrium, ...]
    convex_sets: tuple[tuple[int, ...], ...] | None
    stopped: str | None
    least_cost_dispatch: LeastCost
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    numbers_per_bid: int = field(default=1, metadata=NOT_IN_JSON)
    assumptions: tuple[str, ...] = ()


def solve_mixed(
    market: Market,
    auction: AuctionLike,
    *,
    one: bool = False,
    method: str = "auto",
    tolerance: Any = None,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> MixedSolution:
    """Find mixed equilibria of an auction in which all bids are made at once.

    Two owners get all extreme equilibria of a small game, and otherwise (or with `one`) a single
    exact one. More owners get a pure equilibrium if there is one, and else a profile that aims at
    a regret within `tolerance`, by default 0.5% of the least cost. On continuous bids, two
    plants in one period get a closed form: under pay-as-bid, or a uniform price with scenarios.
    """
    method = one_of("auto", "nashpy")(method, "method")
    watch = Watch(time_limit, progress)
    auction = auction_for(market, auction)
    if grid_of(market).is_continuous and method == "auto":
        return _on_continuous_bids(market, auction, watch)
    game = one_shot_table(market, auction, watch, "a mixed equilibrium")
    if len(sizes := game.strategies.sizes) > MAX_OWNERS:
        raise TooLargeError(
            f"there are {len(sizes):,} owners, and the limit for mixed equilibria is {MAX_OWNERS}"
        )
    game = _in_arrays(game)
    if max(sizes) > (limit := MAX_STRATEGIES if game.clears_arrays else MAX_STRATEGIES // 30):
        raise TooLargeError(
            f"an owner has {show_count(max(sizes))} strategies, and the limit for mixed "
            f"equilibria is {limit:,}; {game.advice(limit, fleets(market))}"
        )
    least = least_cost_dispatch(market)
    goal = (
        (abs(least.cost) or game.grid.spacing) * _DEFAULT_TOLERANCE
        if tolerance is None
        else positive(tolerance, "tolerance")
    )
    found: list[tuple[Mixtures, Fraction]] = []
    complete, sets = False, None
    with watch.stopping() as stop:
        if method == "nashpy" or (len(sizes) == 2 and prod(sizes) <= _QUICK_PIVOTS):
            one = one or (method == "auto" and most_vertices(*sizes) > _QUICK_VERTICES)
            answer = find_nash(tabulate(game), watch, one=one, method=method)
            complete, method, sets, stop.reason = (
                answer.complete,
                answer.method,
                answer.convex_sets,
                answer.stopped,
            )
            found = [
                (_days(game, [dict(enumerate(own)) for own in profile]), ZERO)
                for profile in answer.equilibria
            ]
        elif quick := _by_a_short_path(game):
            method, found = "Lemke-Howson", [(quick, ZERO)]
        else:
            method = "support growth"
            for better in _one_profile(market, game, goal):
                found = [better]
    described = [_describe(market, game, least, *profile) for profile in found]
    order = sorted(range(len(found)), key=lambda k: described[k].cost)
    return finish(
        MixedSolution(
            auction=game.auction.name,
            complete=complete,
            method=method,
            least_cost=least.cost,
            equilibria=tuple(described[k] for k in order),
            convex_sets=sets
            and tuple(sorted(tuple(sorted(map(order.index, group))) for group in sets)),
            stopped=stop.reason,
            least_cost_dispatch=least,
            market=market,
            numbers_per_bid=len(game.grids),
            assumptions=game.assumptions,
        )
    )


def _in_arrays(game: TableGame) -> TableGame:
    """A table of many profiles is far quicker to fill from cells than by a call for each."""
    if game.clears_arrays or game.auction not in (DSC, HSC) or game.strategies.count <= _FEW_CALLS:
        return game
    from auctionlab.equilibria.mixed.cell_table import CellTable

    with suppress(TooLargeError, LimitReached):
        return CellTable(game.market, game.auction, game.watch)
    return game


def _on_continuous_bids(market: Market, auction: Any, watch: Watch) -> MixedSolution:
    from auctionlab.equilibria.mixed import continuous, pay_as_bid_duopoly, uniform_duopoly

    continuous.refuse_other_games(market, auction)
    least, found, method = least_cost_dispatch(market), list[Any](), "closed form"
    with watch.stopping() as stop:
        if pure := _pure_bids(market, auction, watch):
            method, found = "a pure equilibrium", [continuous.pure_as_mixture(market, least, pure)]
        else:
            form = uniform_duopoly if hsc.pricing(market) == "uniform" else pay_as_bid_duopoly
            found = [form.mixed_equilibrium(market, least)]
    return finish(
        MixedSolution(
            auction.name, False, method, least.cost, tuple(found), None, stop.reason, least, market
        )
    )


def _pure_bids(market: Market, auction: Auction, watch: Watch) -> Bids | None:
    method = methods.choose(Problem(market, auction, watch))
    found = chain(method.visited, method.finder.dispatches() if method.finder else ())
    return next((method.game.bids(day) for day in found), None)


def _by_a_short_path(game: TableGame) -> Mixtures | None:
    """With two plants that bid one number each, the path mostly takes up one bid after another."""
    from auctionlab.games.lemke_howson import in_few_steps

    sizes, numbers = game.strategies.sizes, len(game.grids) * game.bids_per_plant
    is_duopoly = len(sizes) == len(bidders(game.market)) == 2 and numbers == 1
    if not (is_duopoly and game.clears_arrays and prod(sizes) <= _LARGEST_TABLE):
        return None
    first, second = payoffs_on(game, [np.arange(size) for size in sizes])
    profile = in_few_steps(first, second, game.watch, 2 * sum(sizes))
    return _days(game, [dict(enumerate(own)) for own in profile]) if profile else None


def _days(game: TableGame, mixtures: Sequence[Mapping[int, Fraction]]) -> Mixtures:
    others = [0] * len(mixtures)
    return [
        [
            (chance, game.strategies.profile([*others[:o], k, *others[o + 1 :]]))
            for k, chance in sorted(own.items())
            if chance
        ]
        for o, own in enumerate(mixtures)
    ]


def _one_profile(
    market: Market, game: TableGame, goal: Fraction
) -> Iterator[tuple[Mixtures, Fraction]]:
    from auctionlab.games.support_growth import grow_supports

    sizes = game.strategies.sizes
    if len(sizes) != 2:
        try:
            pure = _pure_bids(market, game.auction, game.watch)
        except TooLargeError:
            pure = None
        if pure:
            yield [[(ONE, game.day(pure))] for _ in sizes], ZERO
            return
    for candidate in grow_supports(partial(payoffs_on, game), sizes, goal * game.scale, game.watch):
        yield _days(game, candidate.mixtures), candidate.regret / game.scale


def _cases(game: TableGame, mixtures: Mixtures) -> Iterator[tuple[Fraction, Bids]]:
    """Bids with their chances. DSC and HSC are linear while the order of the bids, offers
    and values is fixed, so all profiles with one order are cleared once, at their mean."""
    owner_of = {plant: o for o, fleet in enumerate(game.strategies.fleets) for plant in fleet}
    plants, units = (
        range(len(owner_of)),
        [common_denominator(c for c, _ in own) for own in mixtures],
    )
    whole = [
        [(int(chance * unit), day) for chance, day in own]
        for own, unit in zip(mixtures, units, strict=True)
    ]
    fixed = sorted([*offers(game.market).values(), *(buyer.value for buyer in game.market.buyers)])

    @cache
    def among_offers(step: int) -> tuple[int, int]:
        return bisect_left(fixed, bid := game.grid.bid(step)), bisect_right(fixed, bid)

    groups: defaultdict[object, list[tuple[int, list[int]]]] = defaultdict(list)
    for plays in product(*whole):
        steps = [
            plays[owner_of[p]][1][slot][p] for slot in range(game.bids_per_plant) for p in plants
        ]
        levels = sorted({*steps, game.out}, reverse=True)
        places = ((levels.index(step), among_offers(step)) for step in steps)
        key = tuple(places if game.auction in (DSC, HSC) else steps)
        groups[key].append((prod(weight for weight, _ in plays), steps))
    for group in groups.values():
        weight = sum(share for share, _ in group)
        means = [
            Fraction(sum(share * steps[k] for share, steps in group), weight)
            for k in range(len(group[0][1]))
        ]
        day: Any = [
            means[start : start + len(plants)] for start in range(0, len(means), len(plants))
        ]
        yield Fraction(weight, prod(units)), game.bids(day)


def _describe(
    market: Market, game: TableGame, least: LeastCost, mixtures: Mixtures, regret: Fraction
) -> MixedEquilibrium:
    lottery = [
        (chance * odds, draw)
        for chance, bids in _cases(game, mixtures)
        for odds, draw in lottery_of(market, game.auction, bids)
    ]
    alone = ((chance, settle_lottery(market, [(ONE, draw)])) for chance, draw in lottery)
    strategies = {
        market.owners[owner]: tuple(
            Play(
                chance,
                immutabledict(
                    {
                        market.names[p]: game.bids(day)[market.names[p]]
                        for p in bidding_fleets(market)[owner]
                    }
                ),
            )
            for chance, day in own
        )
        for owner, own in zip(players(market), mixtures, strict=True)
    }
    return MixedEquilibrium(
        strategies=immutabledict(strategies),
        regret=regret,
        approximate=regret > 0,
        probability_efficient=total(chance for chance, own in alone if is_efficient(own, least)),
        **vars(settle_lottery(market, lottery)),
    )
