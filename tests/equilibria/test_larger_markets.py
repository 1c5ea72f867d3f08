"""The methods for larger markets against tracing, which enumeration vouches for."""

import json
import runpy
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import DSC, HSC, settle
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.equilibria.answering.findings import both_ends
from auctionlab.equilibria.daily import solver as daily_solver
from auctionlab.equilibria.daily.patterns import Candidates
from auctionlab.equilibria.enumeration.tables import table_game
from auctionlab.equilibria.horizontal import pruning
from auctionlab.equilibria.horizontal.solver import HorizontalSolver
from auctionlab.equilibria.horizontal.stages import NoEquilibrium
from auctionlab.equilibria.hourly import solver as hourly_solver
from auctionlab.equilibria.hourly.local_search import HourlySearch
from auctionlab.equilibria.hourly.solver import HourlySolver
from auctionlab.equilibria.problem import has_canonical_periods
from auctionlab.equilibria.refinement.goals import Goal, Record
from auctionlab.equilibria.replies.large_fleets import LargeFleetGame
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.equilibria.tracing.one_shot import TracingSolver
from auctionlab.market.costs import cost_ceiling
from auctionlab.questions.constraints import ALWAYS, Translator
from auctionlab.questions.expressions import COST, PAYMENT, Power, Product, Quantity, value
from auctionlab.watch import Watch
from tests.generators import bids_for, market, markets

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")


@st.composite
def canonical_markets(draw, most_plants, pricing=("uniform",), off_grid=(0,)):
    """Up to a few hundred ticks, so too many to enumerate."""
    cap = draw(st.sampled_from([9, 4, 2, 30, 200]))
    plant = st.tuples(
        st.sampled_from("XYZ"),
        st.sampled_from([2, 1, 3, Fraction(3, 2), 0]),
        st.integers(0, 3) | st.integers(0, cap),
        st.builds(
            sum, st.tuples(st.integers(0, 3) | st.integers(-2, cap + 1), st.sampled_from(off_grid))
        ),
    )
    return market(
        draw(
            st.lists(
                st.sampled_from([3, 1, 2, 4, 5, Fraction(5, 2), 0]), min_size=2, max_size=3
            ).filter(any)
        ),
        *draw(st.lists(plant, min_size=3, max_size=most_plants)),
        floor=draw(st.sampled_from([0, -1])),
        cap=cap,
        ties=draw(st.sampled_from(["capacity", "order"])),
        below_cost=draw(st.sampled_from([True, True, False])),
        pricing=draw(st.sampled_from(pricing)),
    )


def outcomes(game, days):
    settled = (settle(game.market, game.auction, game.bids(day)) for day in days)
    return {(s.cost, *s.dispatch.values()) for s in settled}


def least(game, solver, term):
    """The term's least value, as this solver finds it."""
    record, market = Record(), game.market
    for day in solver.improving(Goal(Translator(market.owners, 0, 0).ratio(term), ALWAYS, record)):
        record.value = value(term, settle(market, game.auction, game.bids(day)), None)
    return record.value


def assert_agrees_with_tracing(game, solver):
    traced = TracedGame(game.market, game.auction, Watch())
    general, fast = TracingSolver(traced), solver(game)
    assert outcomes(game, fast.dispatches()) == outcomes(traced, general.dispatches())
    markup = Product((PAYMENT, Power(COST, -1)))
    for term in both_ends(
        markup, COST, PAYMENT, Quantity("price", "", 1), Quantity("profit", game.market.owners[0])
    ):
        assert least(game, fast, term) == least(traced, general, term)


@given(canonical_markets(5))
def test_the_daily_solver_loses_no_dispatch(found):
    game = VerticalGame(found, DSC, Watch())
    assert daily_solver.covers(game)
    assert_agrees_with_tracing(game, daily_solver.DailySolver)


@given(markets("dsc", 30_000, ties="order", withdrawal=True, startups="daily", pricing="uniform"))
def test_the_daily_rules_cut_off_no_equilibrium_price(found):
    grid = found.bids
    on_grid = [
        replace(p, quadratic_cost=0, variable_cost=grid.bid(grid.step_at_least(p.variable_cost)))
        for p in found.plants
    ]
    game = VerticalGame(replace(found, plants=on_grid), DSC, Watch())
    candidates = {candidate.pattern: candidate for candidate in Candidates(game)}
    for (bids,) in table_game(game.market, DSC, Watch()).equilibria(profiles=True):
        for block, low, high in zip(
            *candidates[game.parts[0].tender.pattern(bids)][1:], strict=True
        ):
            assert low <= (grid.top if block.marginal is None else bids[block.marginal]) <= high


@given(canonical_markets(3, ("uniform", "pay-as-bid"), (0, Fraction(1, 3))))
def test_the_hourly_bounds_lose_no_extreme(found):
    assert_agrees_with_tracing(VerticalGame(found, HSC, Watch()), HourlySolver)


@given(canonical_markets(4, ("uniform", "pay-as-bid"), (0, Fraction(1, 3))), st.data())
def test_branch_and_bound_agrees_with_z3_over_more_periods(found, data):
    longer = replace(found, demand=[*found.demand, *found.demand, 2])
    term = data.draw(st.sampled_from(["payment", "price[2] - price[1]", "payment / (1 + cost)"]))
    owner = f"profit[{found.owners[0]}]"
    least = al.solve(longer, "hsc", minimize=owner).optimum or 0
    where = data.draw(
        st.sampled_from(
            ["true", "not efficient", *(f"{owner} {sign} {least}" for sign in ("<=", "<", ">"))]
        )
    )

    def optima():
        ways = "minimize", "maximize"
        return [al.solve(longer, "hsc", where=where, **{way: term}).optimum for way in ways]

    fast = optima()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hourly_solver, "_linear_cases", lambda _: None)
        assert optima() == fast


@given(canonical_markets(4, ("pay-as-bid",), (0, Fraction(1, 3))))
def test_the_horizontal_shortcuts_change_no_punishment_and_no_dispatch(found):
    def solved():
        solver = HorizontalSolver(SliceAuction(found), Watch())
        try:
            paths = list(solver.dispatches())
        except NoEquilibrium:
            return None
        outcomes = (outcome for path in paths for _, (outcome,) in solver.rules.clear(path))
        worst = {
            state: [plan.values[owner] for owner, plan in enumerate(subgame.punishments)]
            for state, subgame in solver._subgames.items()
        }
        return sorted(list(outcome.dispatch.values()) for outcome in outcomes), worst

    assert pruning.apply_to(SliceAuction(found))
    with_shortcuts = solved()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pruning, "apply_to", lambda _: False)
        assert solved() == with_shortcuts


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.with_grid(tick=2),
        lambda m: m.with_rules(pricing="pay-as-bid"),
        lambda m: m.with_rules(withdrawal=False),
        lambda m: replace(m, demand=[6, 3, 5]).with_rules(startups="each"),
    ],
)
def test_the_daily_solver_keeps_to_its_conditions(three_firms, change):
    assert not daily_solver.covers(VerticalGame(change(three_firms), DSC, Watch()))


@given(canonical_markets(7, off_grid=(0, Fraction(1, 3))), st.sampled_from([1, 10**20]), st.data())
def test_replies_by_arrays_are_the_plain_ones(found, factor, data):
    bids = data.draw(bids_for(found, "hsc"))
    found = replace(
        found, plants=[replace(p, startup_cost=p.startup_cost * factor) for p in found.plants]
    )
    plain, arrays = (kind(found, HSC, Watch()) for kind in (VerticalGame, LargeFleetGame))
    day = plain.day(bids)
    assert arrays.is_equilibrium(day) == plain.is_equilibrium(day)
    for owner in range(len(found.owners)):
        value, reply = arrays.best_reply(day, owner)
        assert value == plain.best_reply(day, owner)[0] == plain.profit(reply, owner)


@given(canonical_markets(4, off_grid=(0, Fraction(1, 3))))
def test_the_local_search_returns_only_equilibria(found):
    game = VerticalGame(found, HSC, Watch())
    assume(has_canonical_periods(game))
    for day in HourlySearch(game).equilibria(2):
        assert al.check(found, "hsc", game.bids(day)).equilibrium


@given(markets("dsc"), st.data())
def test_no_dispatch_costs_more_than_the_ceiling(found, data):
    assert settle(found, HSC, data.draw(bids_for(found, "hsc"))).cost <= cost_ceiling(found)


@pytest.mark.parametrize(("only", "cost"), [("best", 720), ("worst", 909)])
def test_a_day_of_24_periods(three_firms, only, cost):
    plants = [replace(plant, startup_cost=8 * plant.startup_cost) for plant in three_firms.plants]
    day = replace(three_firms, demand=[6, 5, 3] * 8, plants=plants).with_grid(tick="0.01", cap=1000)
    found = al.solve(day, "hsc", only=only)
    assert (found.complete, found.bounds, found.equilibria[0].cost) == (True, None, cost)


def test_a_market_too_large_to_solve_gets_checked_equilibria_and_bounds(stop_after):
    plants = [("WXYZ"[n % 4], 5 + n % 3, 20 + n, 1 + n // 3) for n in range(28)]
    large = market([50, 81, 64], *plants, cap=200)
    with pytest.raises(al.TooLargeError, match="With a time limit"):
        al.solve(large, "hsc")
    stop_after(1)
    found = al.solve(large, "hsc", time_limit=600)
    (entry,) = found.equilibria
    assert (found.complete, found.method) == (False, "local-search")
    assert al.check(large, "hsc", entry.bids).equilibrium
    assert found.bounds.best == (0, entry.cost)  # Plants may stay out.
    assert entry.cost == found.bounds.worst[0] < found.bounds.worst[1]


def test_a_real_fleet_gets_a_checked_equilibrium(real_data, stop_after):
    case = json.loads((real_data / "pglib-uc" / "2020-07-06.json").read_bytes())
    large = runpy.run_path(str(al.example("pglib_market.py")))["market_from"](case, 8)
    stop_after(1)
    (entry,) = al.solve(large, "hsc", time_limit=300).equilibria
    assert (len(large.plants), len(large.demand), entry.unserved) == (73, 24, 0)
    assert al.check(large, "hsc", entry.bids).equilibrium
