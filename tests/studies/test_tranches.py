"""Tranches, against instances computed independently of this package and against float solvers."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

import auctionlab as al
from auctionlab.claims.papers.negrete_pincetic import market_of
from auctionlab.exact import from_text


@pytest.mark.parametrize(
    ("load", "plants", "expected"),
    [
        # The first generator's share and peak share; the price; hourly prices; the two costs.
        ([1, 2], [(0, 1, 9), (1, 0, 9)], "3/10 1/4  1 1  1 1 1 1  51/20 5/2"),
        ([1, 2], [(0, 1, 9), (1, 1, 9)], "13/20 5/8  13/6 13/6  3/2 3/2 5/2 5/2  151/40 15/4"),
        ([1, 2], [(0, 3, 9), (11, 1, 9)], "1 15/16  10 10  6 6 45/4 45/4  15 239/16"),
        ([1, 2], [(0, 2, 9), (3, 0, 1)], "1/2 1/2  10/3 10/3  3 3 4 4  7 55/8"),
        ([1, 2], [(0, 12, 9), (17, 1, 1)], "1/2 1/2  20 20  228/13 228/13 24 24  167/4 2135/52"),
        ([1, 2], [(0, 1, 9), (0, 3, 9)], "3/4 3/4  5/2 5/2  3/2 3/2 3 3  15/4 15/4"),
        ([2, 2], [(0, 1, 9), (1, 1, 9)], "5/8 5/8  5/2 5/2  5/2 5/2 5/2 5/2  23/4 23/4"),
        ([1, 3], [(1, 0, 2), (2, 0, 2)], "2/3 2/3  2 2  1 1 2 2  16/3 5"),
        ([2, 3], [(1, 0, 1), (2, 0, 9)], "1/3 1/3  2 2  2 2 2 2  25/3 8"),
        ([1, 2], [(1, 0, 2), (2, 0, 2)], "1 1  1 2  1 1 1 2  3 3"),
    ],
    ids="P1-min P1-convex P1-exclude P4-min P4-convex pure flat linear linear-tie kink".split(),  # noqa: SIM905
)
def test_named_instances(load, plants, expected):
    r = al.tranche(market_of(load, *plants))
    found = [
        r.shares["G1"],
        r.peak_shares["G1"],
        *r.price,
        *sum(r.hourly_prices, ()),
        r.cost,
        r.dispatch_cost,
    ]
    assert found == list(map(Fraction, expected.split()))


def day(low, high):
    return [high - Fraction((high - low) * abs(h % 24 - 12), 12) for h in range(168)]


def ramp(low, high, power):
    return [low + (high - low) * Fraction(h, 167) ** power for h in range(168)]


@pytest.mark.parametrize(
    ("load", "below", "price", "mean"),
    [
        ([800] * 168, 0, "3162374571/34364950", 92.0233),
        ([500] + [1000] * 167, 1, "236.19039", 235.2742),
        (day(200, 400), 91, "15.06335", 14.5288),
        (day(400, 800), 133, "22236306139/309284550", 48.9129),
        (ramp(500, 980, 1), 146, "18107866068/104437625", 93.2341),
        (day(500, 1000), 147, "2772083771/15009000", 98.6919),
        (ramp(500, 1000, 2), 152, "166.63736", 71.6568),
        ([1000] + [500] * 167, 167, "121.06923", 25.2836),
    ],
)
def test_the_fleet_of_table_1(load, below, price, mean):
    result = al.tranche(replace(al.load_market(al.example("five_generators")), demand=load))
    assert result.hours_below * 168 == below
    assert abs(result.price[0] - Fraction(price)) <= (0 if "/" in price else 1e-5)
    assert float(result.mean_price) == pytest.approx(mean, abs=1e-4)


@st.composite
def fleets(
    draw, linear=st.integers(0, 20), quadratic=st.integers(0, 5), capacity=st.integers(1, 6)
):
    plants = draw(st.lists(st.tuples(linear, quadratic, capacity), min_size=1, max_size=4))
    return market_of(
        draw(st.lists(st.integers(1, sum(c or 6 for *_, c in plants)), min_size=1, max_size=4)),
        *plants,
    )


@given(fleets())
def test_a_float_solver_finds_the_same_costs(market):
    result, loads = al.tranche(market), np.array(market.demand, float)
    a, b, room = np.array(
        [(p.variable_cost, p.quadratic_cost, p.capacity) for p in market.plants], float
    ).T

    def cheapest(hours):
        bounds = [(0, most / hours.max()) for most in room]
        linear, square = a * hours.sum(), b * (hours**2).sum()
        size = 1 + (linear + square).max()
        whole = {"type": "eq", "fun": lambda s: s.sum() - 1}
        return (
            size
            * minimize(
                lambda s: (linear + square * s) @ s / size,
                room / room.sum(),
                bounds=bounds,
                constraints=whole,
                method="SLSQP",
                tol=1e-12,
            ).fun
        )

    assert float(result.cost) == pytest.approx(cheapest(loads), abs=1e-3)
    assert float(result.dispatch_cost) == pytest.approx(
        sum(cheapest(np.array([load])) for load in loads), abs=1e-3
    )
    assert result.dispatch_cost == sum(
        p.hourly_cost(x) for p in market.plants for x in result.dispatch[p.name]
    )


@given(fleets())
def test_propositions_2_and_3(market):
    result = al.tranche(market)
    peak = result.hourly_prices[market.demand.index(max(market.demand))]
    assert result.cost >= result.dispatch_cost
    assert all(
        at_peak is None or own <= at_peak for own, at_peak in zip(result.price, peak, strict=True)
    )


@given(fleets(quadratic=st.just(0)) | fleets(linear=st.just(3)))
def test_proposition_1_in_its_classes(market):
    result = al.tranche(market)
    assert result.shares == result.peak_shares


@given(fleets(quadratic=st.just(0)) | fleets(linear=st.just(3)) | fleets(capacity=st.none()))
def test_proposition_4_in_its_classes(market):
    result = al.tranche(market)
    assert result.mean_price <= result.price[0]


def test_prices_without_a_bound():
    assert al.tranche(market_of([0, 2], (1, 0, 2))).hourly_prices == ((None, 1), (1, None))


def test_the_example_of_concentration(run):
    market = al.load_segments(al.example("load_segments"))
    result = al.segments(market)
    assert (result.least_cost, result.cost, result.shares["G2"], result.excluded) == (
        192,
        Fraction(2874, 11),
        Fraction(10, 22),
        ("G1",),
    )
    assert al.segments(market, merge=["G1", "G2"]).cost == Fraction(2329, 11)
    assert "The least cost is 192" in run("segments", al.example("load_segments"))[1]


@given(st.lists(st.lists(st.integers(0, 20), min_size=3, max_size=3), min_size=2, max_size=3))
def test_the_efficient_segments_against_highs(costs):
    market = al.SegmentMarket(
        [4, 3, 3], [{"name": str(n), "capacity": 6, "costs": own} for n, own in enumerate(costs)]
    )
    each = np.eye(len(costs))
    best = linprog(
        np.ravel(costs),
        np.kron(each, np.ones(3)),
        [6] * len(costs),
        np.tile(np.eye(3), len(costs)),
        [4, 3, 3],
    )
    assert float(al.segments(market).least_cost) == pytest.approx(best.fun)


def test_products_with_start_up_costs(three_firms):
    bought = al.products(three_firms).products
    assert {name: (p.cost, p.payments + p.uplift) for name, p in bought.items()} == {
        "hour": (92, 92),
        "slice": (90, 90),
        "tranche": (92, 92),
    }


@given(fleets())
def test_without_start_ups_slices_cost_the_same_as_hours(market):
    bought, result = al.products(market).products, al.tranche(market)
    assert bought["slice"].cost == bought["hour"].cost == result.dispatch_cost
    assert (bought["tranche"].cost, bought["hour"].payments) == (
        result.cost,
        result.hourly_payment[0],
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: market_of([1, 5], (1, 0, 3)), "in hour 2 is 2 above"),
        (lambda: market_of([1], (1, -1, 3)), "concave"),
        (lambda: market_of([0, 0], (1, 0, 3)), "there is no load"),
        (lambda: al.load_market(al.example("three_firms")), "startup_cost"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(al.InputError, match=message):
        al.tranche(build())


def test_the_commands(run, tmp_path):
    status, out, _ = run(
        "tranche", al.example("five_generators"), "--json", "--plot", tmp_path / "f.png"
    )
    assert (status, len(json.loads(out)["hourly_prices"]), (tmp_path / "f.png").exists()) == (
        0,
        168,
        True,
    )
    assert "of 168 hours" in run("tranche", al.example("five_generators"))[1]
    assert "slice" in run("products", al.example("five_generators"))[1]


def test_several_markets_are_answered_in_turn(run, tmp_path):
    files = [tmp_path / "equal.toml", tmp_path / "mixed.toml"]
    al.save_market(market_of([1, 2], (0, "2/3", None), (0, "2/3", None)), files[0])
    al.save_market(market_of([1, 2], (0, 1, None), (1, 0, None)), files[1])
    status, out, _ = run("tranche", *files)
    assert status == 0
    assert out.index("equal.toml") < out.index("~1.111111") < out.index("mixed.toml")
    status, _, err = run("tranche", *files, "--json")
    assert (status, "one market file at a time" in err) == (2, True)


def test_a_result_may_have_more_digits_than_python_prints(run, tmp_path):
    plants = [
        al.Plant(f"G{n}", capacity=9, variable_cost=n, quadratic_cost=Fraction(10**60 + n, 10**60))
        for n in range(40)
    ]
    market = al.Market(demand=range(5, 300, 7), plants=plants)
    al.save_market(market, file := tmp_path / "m.toml")
    status, out, _ = run("tranche", file, "--json")
    printed = json.loads(out)["dispatch_cost"]
    assert (status, len(printed) > 10_000) == (0, True)
    assert from_text(printed) == al.tranche(market).dispatch_cost
    assert run("tranche", file)[0] == 0
