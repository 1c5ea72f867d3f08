import json
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions import tariff
from auctionlab.claims import recheck
from auctionlab.claims.certificates import certificate_text
from auctionlab.watch import Watch
from tests.generators import bids_for, markets

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")


def game(kind, costs, price, load, rate, floor, cap, tick=1):
    return al.Market(
        demand=[load],
        plants=[al.Plant(f"G{n}", **{kind: cost}) for n, cost in enumerate(costs, 1)],
        tariff={"price": price, "rate": rate},
        bids={"floor": floor, "cap": cap, "tick": tick},
        rules={"ties": "pro-rata", "withdrawal": False},
    )


def profiles(market):
    found = al.solve(market, "tariff", profiles=True).equilibria
    return {tuple(bid for (bid,) in entry.bids.values()): entry for entry in found}


@pytest.mark.parametrize(
    ("costs", "price", "load", "bids", "cost", "least"),
    [
        ([1, 2], 4, 1, (1, 1), "3/4", "2/3"),
        ([1, 3], 2, 1, (1, 2), "7/9", "3/4"),
        ([1, 2], 4, 4, (40, 40), "12", "32/3"),
    ],
)
def test_without_a_tariff_the_ends_of_the_grid_make_equilibria(
    costs, price, load, bids, cost, least
):
    market = game("quadratic_cost", costs, price, load, 0, 1, 40)
    assert {key: entry.cost for key, entry in profiles(market).items()} == {bids: Fraction(cost)}
    assert al.least_cost_dispatch(market).cost == Fraction(least)


def test_corners_with_zero_bids():
    assert set(profiles(game("quadratic_cost", [1, 3], 10, 1, 0.5, 0, 30))) == {(0, 0)}
    corners = {
        a2 for a1, a2 in profiles(game("quadratic_cost", [1, 8], 6, 1, 0.5, 0, 9, 0.5)) if not a1
    }
    # On a continuum they end at 2. Against 2.5 the better bid lies below the first tick.
    assert corners == {0.5, 1, 1.5, 2, 2.5}


@pytest.mark.parametrize(
    ("costs", "rate", "expected"),
    [
        ([2, 5], 1, {(3, 4): 1, (4, 5): 2, (5, 6): 3}),
        ([2, 5], 0.5, {(a, a + 1): Fraction(a + 6, 2) for a in range(-5, 1)}),
        ([2, 3], 1, {(3, 3): 0.5, (3, 4): 1, (4, 4): 1}),
    ],
    ids=["lin-A", "lin-B", "lin-tie"],
)
def test_linear(costs, rate, expected):
    found = profiles(game("variable_cost", costs, 10, 1, rate, -10, 12))
    assert {bids: entry.profits["G1"] for bids, entry in found.items()} == expected


def test_three_linear_generators_have_the_same_winning_bids():
    assert {bids[0] for bids in profiles(game("variable_cost", [2, 5, 7], 10, 1, 1, 0, 10))} == {
        3,
        4,
        5,
    }


@st.composite
def tariff_markets(draw):
    market = draw(markets("dsc", 200, pricing=None))
    if draw(st.booleans()) or tariff.has_quadratic_bids(market):
        startups = draw(st.sampled_from([0, 0, 1]))
        plants = [
            replace(
                p,
                quadratic_cost=draw(st.integers(1, 4)),
                startup_cost=startups,
                capacity=draw(st.sampled_from([p.capacity, None])),
            )
            for p in market.plants
        ]
        floor = abs(market.bids.floor)
        market = replace(market, plants=plants).with_rules(below_cost=True)
        market = market.with_grid(floor=floor, cap=floor + market.bids.cap - market.bids.floor)
    return replace(
        market,
        tariff={"price": draw(st.integers(0, 12)), "rate": draw(st.sampled_from([0, "1/3", 1]))},
    )


@given(tariff_markets(), st.data())
def test_fast_methods_and_the_checker_agree_with_plain_clearing(market, data):
    plain = al.Auction(tariff.clear)
    filled = tariff.with_capacities(market)
    expected = al.solve(filled, plain, profiles=True).equilibria
    assert set(al.solve(market, "tariff", profiles=True).equilibria) == set(expected)
    solution = al.solve(market, "tariff")
    assert {(e.dispatch, e.cost) for e in solution.equilibria} == {
        (e.dispatch, e.cost) for e in expected
    }
    certificate = json.loads(certificate_text(solution, Watch()))
    assert ("these are" in recheck.confirm(certificate)) == bool(expected)
    bids = data.draw(bids_for(market, "dsc"))
    gains = [
        [d.gain for d in al.check(filled, auction, bids).deviations]
        for auction in ("tariff", plain)
    ]
    assert gains[0] == gains[1]
    if gains[0]:
        with pytest.raises(recheck.FalseError, match="gains"):
            recheck.Tariff(certificate["market"]).equilibrium(al.to_json(bids))


def test_what_the_grid_game_refuses():
    market = game("quadratic_cost", [1, 2], 4, 1, 1, 0, 4)
    with pytest.raises(al.InputError, match="quadratic bids must not be negative"):
        al.solve(market.with_grid(floor=-1), "tariff")
    with pytest.raises(al.InputError, match="no exact form"):
        al.solve(replace(market, tariff=replace(market.tariff, dispatch="strategic")), "tariff")
