"""Central commitment, nodal prices and zonal redispatch against plain references, and as DSC."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_for, settle
from auctionlab.auctions.bids import read_one_shot_bids
from auctionlab.equilibria.tracing.cells import random_point
from auctionlab.equilibria.tracing.game import TracedGame
from auctionlab.market.commitment import contenders
from auctionlab.market.network import simplex
from auctionlab.watch import Watch
from tests.designs import reference
from tests.designs.generators import DESIGNS, bids_for, committed, markets, networks, plain
from tests.generators import INGREDIENTS
from tests.tracing.test_against_enumeration import answer, assert_agrees

CERTAIN = ("price takers", "buyers")
fewer = settings(max_examples=max(1, settings.default.max_examples // 3))


def play(market, auction, bids):
    rule = auction_for(market, auction)
    return settle(market, rule, read_one_shot_bids(market, rule, bids))


@pytest.mark.parametrize("auction", DESIGNS)
@given(data=st.data())
def test_clearing_follows_the_definitions(auction, data):
    market = data.draw(markets(auction, 10**7, CERTAIN))
    assume(len(market.plants) + len(market.buyers) <= 5)
    bids = data.draw(bids_for(market, auction))
    expected = reference.play(market, list(bids.values()), auction)
    settled = play(market, auction, bids)
    assert {key: getattr(settled, key) for key in expected} == expected


@pytest.mark.parametrize("auction", DESIGNS)
@fewer
@given(data=st.data())
def test_the_engine_agrees_with_enumeration(auction, data):
    assert_agrees(data.draw(markets(auction, 200, INGREDIENTS)), auction, data)


@pytest.mark.parametrize("auction", DESIGNS)
@fewer
@given(data=st.data())
def test_a_cell_holds_wherever_its_comparisons_do(auction, data):
    market = data.draw(markets(auction, 10**4, INGREDIENTS))
    market = data.draw(st.sampled_from([market, market.with_grid(tick="continuous")]))
    game = TracedGame(market, auction_for(market, auction), Watch())
    for _ in range(40):
        point = random_point(game.space, game._chance)
        true = settle(market, game.auction, game.bids((point,)))
        game.stages[0].at(point)
        for cell in game.stages[0].index.allowed(point):
            said = cell.cleared.with_money(lambda line, point=point: line.at(point))
            assert (said.dispatch, said.cost) == (tuple(true.dispatch.values()), true.cost)
            assert (said.prices, said.payments) == (true.prices, tuple(true.payments.values()))
            for (kind, bus, period), amount in said.on_network.items():
                assert kind != "price" or amount == true.bus_prices[bus][period]


@fewer
@given(market=markets("central", 60, CERTAIN))
def test_the_list_of_contenders_gives_what_the_dynamic_programme_does(market):
    market, answers = market.with_grid(tick="continuous"), []
    assume(len(market.plants) <= 3)
    for most in (contenders._MOST_WORK, 0):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(contenders, "_MOST_WORK", most)
            solution = al.solve(replace(market), "central", ranges=True)
        answers.append((answer(solution), solution.not_attained))
    assert answers[0] == answers[1]


@given(data=st.data())
def test_the_basis_that_highs_proposes_changes_nothing(data):
    market = data.draw(networks(10**7, CERTAIN, most_buses=6))
    bids, answers = data.draw(bids_for(market, "nodal")), []
    for few in (simplex.FEW_LINES, 0):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(simplex, "FEW_LINES", few)
            simplex._solved.cache_clear()
            answers.append((play(market, "nodal", bids), al.least_cost_dispatch(replace(market))))
    assert answers[0] == answers[1]


@pytest.mark.parametrize("auction", DESIGNS)
@fewer
@given(market=plain(300, INGREDIENTS))
def test_without_lines_or_startup_bids_it_is_dsc(auction, market):
    market = replace(market, bids=replace(market.bids, startup_cap=0))
    if auction == "central":
        # A price taker would bid its start-up cost.
        plants = [p if p.offer is None else replace(p, startup_cost=0) for p in market.plants]
        market = replace(market, plants=plants)
    assert answer(al.solve(market, auction, ranges=True)) == answer(
        al.solve(market, "dsc", ranges=True)
    )


@given(market=networks(10**4, ["buyers"], most_buses=3))
def test_the_least_cost_honours_lines(market):
    market = market.with_rules(startups="daily")
    assume(len(market.plants) + len(market.buyers) <= 4)
    least = al.least_cost_dispatch(market)
    assert (least.unserved, least.cost) == reference.least_on_network(market)


@given(market=committed(10**4, ["buyers"]))
def test_the_least_cost_honours_minimum_outputs(market):
    market = replace(market, plants=[replace(p, quadratic_cost=0) for p in market.plants])
    costs = ([getattr(p, key) for p in market.plants] for key in ("variable_cost", "startup_cost"))
    (served, cost, *_), *_ = min(reference.commitments(market, *costs))
    load = sum(reference.whole_load(market, t) for t in range(len(market.demand)))
    least = al.least_cost_dispatch(market)
    assert (least.unserved, least.cost) == ((load + served) * market.period_hours, cost)


@given(market=committed(10**4))
def test_truthful_bids_cost_what_commit_finds(market):
    market = replace(market, plants=[replace(p, quadratic_cost=0) for p in market.plants])
    takers = replace(market, plants=[replace(p, offer="cost") for p in market.plants])
    (truthful,) = al.solve(takers.with_grid(cap=100, tick="continuous"), "central").equilibria
    assume(not truthful.unserved)
    assert truthful.efficient
    # `commit` keeps a plant on even where there is no room for any output.
    minimums = product(*((0, plant.min_output) for plant in market.plants))
    assume(market.rules.startups == "daily" or set(map(sum, minimums)).isdisjoint(market.demand))
    assert truthful.cost == pytest.approx(al.commit(market).cost)


@fewer
@given(market=committed(10**4))
def test_a_quadratic_cost_with_minimum_outputs_beats_all_dispatches_in_halves(market):
    market = replace(market, demand=[max(market.demand)], plants=market.plants[:3])
    least = al.least_cost_dispatch(market)
    halves = [Fraction(x, 2) for x in range(9)]
    outputs = ([0, *(x for x in halves if p.min_output <= x <= p.capacity)] for p in market.plants)
    for dispatch in product(*outputs):
        unserved = (market.demand[0] - sum(dispatch)) * market.period_hours
        pairs = zip(market.plants, dispatch, strict=True)
        cost = sum(reference.true_cost(market, plant, [x]) for plant, x in pairs)
        assert unserved < 0 or (unserved, cost) >= (least.unserved, least.cost)
