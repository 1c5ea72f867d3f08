"""The continuous tariff game, against instances computed independently of this package."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import auctionlab as al
from auctionlab.formats.formulas import formula, symbol
from auctionlab.studies.tariff import steep_rule

PHI = (1 + 5**0.5) / 2
few = settings(max_examples=max(12, settings().max_examples // 4))


def game(costs, price, load, rate, dispatch="least-bid", linear=0, **plant):
    plants = [
        al.Plant(f"G{n}", quadratic_cost=c, variable_cost=linear, **plant)
        for n, c in enumerate(costs, 1)
    ]
    return al.Market(
        demand=[load], plants=plants, tariff={"price": price, "rate": rate, "dispatch": dispatch}
    )


def numbers(text):
    return [Fraction(word) for word in text.split()]


@pytest.mark.parametrize(
    ("market", "expected"),
    [
        (game([1, 7], 6, 1, 0.5), "2 6  3/4 1/4  1 7/8  9/4 1/2  5/3"),
        (game([1, 8], 8, 1, 0.5), "8 16  2/3 1/3  4/3 8/9  4 4/3  5/4"),
        (game([1, 5], 9, 2, 0.5), "1 3  3/2 1/2  7/2 10/3  45/8 11/8  87/55"),
    ],
    ids=["plain-A", "plain-B", "plain-C"],
)
def test_least_bid(market, expected):
    r = al.tariff(market)
    found = [
        *r.bids.values(),
        *r.output.values(),
        r.cost,
        r.least_cost,
        *r.profits.values(),
        r.slope_product,
    ]
    assert found == numbers(expected)
    assert (r.exact, r.efficient, r.stable) == (True, False, False)
    assert r.revenue + sum(r.profits.values()) + r.cost == market.tariff.price * market.demand[0]


def test_three_generators():
    r = al.tariff(game([1, 1, 4.5], 17, 1, 1))
    assert [*r.bids.values(), *r.output.values(), r.cost, r.least_cost] == numbers(
        "6 6 12 2/5 2/5 1/5 1/2 9/20"
    )
    assert r.exact
    rough = al.tariff(game([1, 2, 5], 1, 1, 0.7))
    assert (rough.exists, rough.exact, type(rough.cost)) == (True, False, float)
    assert al.tariff(game([1, 1, 4.5], 17, 1, 1, "strategic")).exists is None


@pytest.mark.parametrize(
    "market",
    [
        game([1, 3], 10, 1, 0.5),
        game([1, 3], 10, 1, 0.9),
        game([1, 7], 6, 1, 1),
        game([1, 7], 6, 1, "1/3"),
        game([1, 7], 6, 1, 0.5, "strategic"),
        game([1, 2], 8, 5, 0),
        game([1, 2], 4, 4, 0),
        game([1, 1], 3, 1, 0.5),
    ],
)
def test_no_equilibrium(market):
    result = al.tariff(market)
    assert (result.exists, result.exact, result.bids) == (False, True, None)


def test_knife_edges_have_a_continuum():
    assert list(al.tariff(game([1, 2], 4, 3, 0)).bids.values()) == [1, 2]
    assert "Any two equal bids" in al.tariff(game([1, 1], 2, 1, 0.5)).reason


@pytest.mark.parametrize(
    ("data", "bids", "share", "slopes"),
    [
        (([1, 1], 2, 1, 1), (PHI, PHI), "1/2", 0.2),
        (([1, 3], 2, 1, 1), (2.548414900, 3.761911494), "3/4", 0.22550),
        (([1, 3], 2, 1, 0.5), (1.698943267, 2.507940996), "3/4", 0.65306),
        (([1, 7], 6, 1, 0.75), (0.822255738, 1.497730481), "7/8", 0.85315),
        (([1, 3], 1, 1, 0.5), (3.397886533, 5.015881992), "3/4", 0.43762),
    ],
    ids=["steep-A", "steep-B", "steep-C", "steep-D", "steep-shortage"],
)
def test_strategic(data, bids, share, slopes):
    r = al.tariff(game(*data, "strategic"))
    assert tuple(r.bids.values()) == pytest.approx(bids, abs=1e-9)
    assert (r.output["G1"], r.efficient, r.stable) == (Fraction(share), True, True)
    assert r.slope_product == pytest.approx(slopes, abs=1e-5)


def test_the_tariff_can_be_a_subsidy():
    assert al.tariff(game([1, 50], 3, 1, 1, "strategic")).tariffs["G1"] == pytest.approx(
        -19.2024, abs=1e-4
    )


def test_a_stationary_point_that_is_no_global_best_response():
    result = al.tariff(game([1, 1], 4, 1, 1, "strategic", linear=2))
    assert result.exists is False
    assert "earns -0.0364745" in result.reason


def test_the_steep_series():
    z, root = steep_rule.Z, sp.sqrt(5)
    known = (
        (3 - root) / 2 * z + (22 * root - 49) / 19 * z**3 + (167267 - 74785 * root) / 29602 * z**5
    )
    assert sp.expand(steep_rule.series(5) - known) == 0
    rule = steep_rule.steep_rule()
    assert 1 / rule.bid_ratio(1) == pytest.approx(2.300025969275, abs=1e-11)
    for bid, share, marginal in [
        (1.2, 0.61882119, 0.644986),
        (1.5, 0.75985663, 0.579579),
        (2, 0.92703477, 0.272262),
    ]:
        assert (1 / rule.bid_ratio(share), bid * rule.marginal_bid(share)) == pytest.approx(
            (bid, marginal), abs=1e-6
        )


def test_the_series_meets_its_stated_error():
    points = np.linspace(0.01, 1, 50)
    start = float(steep_rule.series().subs(steep_rule.Z, points[0]))

    def slope(z, p):
        return (z - p) * (1 - p * p) / (2 * z - p * (1 + z * z))

    spread = solve_ivp(
        slope, points[[0, -1]], [start], "DOP853", points, rtol=3e-14, atol=1e-16, max_step=0.01
    ).y[0]
    ratio = steep_rule.steep_rule().bid_ratio((1 - points) / 2)
    assert abs((ratio - 1) / (ratio + 1) - spread).max() < steep_rule.ERROR


cost_pairs = st.lists(st.integers(1, 20), min_size=2, max_size=2, unique=True)
rates = st.fractions(0, 1, max_denominator=12).filter(bool)


@few
@given(
    cost_pairs,
    st.fractions("-1/2", "3/2", max_denominator=8),
    rates.filter(lambda t: t < 1),
    st.integers(1, 3),
)
def test_least_bid_equilibria_lie_in_the_window_and_are_inefficient(costs, place, rate, load):
    low, high = Fraction(2 * costs[0] * costs[1], sum(costs)), Fraction(sum(costs), 2)
    result = al.tariff(game(costs, (low + place * (high - low)) * load / (1 - rate), load, rate))
    assert result.exists == (0 < place < 1) == any(r.low < rate < r.high for r in result.rates)
    assert not result.efficient
    assert not result.stable


@given(cost_pairs, st.integers(0, 40), rates, st.integers(1, 3))
def test_strategic_equilibria_are_efficient_stable_and_global(costs, price, rate, load):
    from auctionlab.studies.tariff import analysis, strategic

    result = al.tariff(market := game(costs, price, load, rate, "strategic"))
    assert result.exists == (
        (1 - rate) * price < Fraction(2 * costs[0] * costs[1] * load, sum(costs))
    )
    if result.exists:
        assert result.efficient
        assert result.stable
        for i, name in enumerate(market.names):
            best = strategic.profits(
                analysis.setting_of(market), i, result.bids[market.names[1 - i]]
            ).max()
            assert best == pytest.approx(result.profits[name], rel=1e-6)


@few
@given(
    st.lists(st.integers(1, 9), min_size=2, max_size=3),
    st.integers(1, 12),
    rates,
    st.integers(0, 2),
    st.integers(1, 40),
)
def test_grid_best_responses_lie_within_a_tick_of_the_closed_forms(
    costs, price, rate, linear, rival
):
    market = (
        game(costs, price, 1, rate, linear=linear)
        .with_grid(floor="1/4", cap=40, tick="1/4")
        .with_rules(withdrawal=False)
    )
    bids = {name: Fraction(rival + n, 4) for n, name in enumerate(market.names)}
    reply = (
        al.tariff(market)
        .best_responses["G1"]
        .subs({symbol(f"a{n}"): b for n, b in enumerate(bids.values(), 1)})
    )
    moves = {
        d.owner: d.bids["G1"][0]
        for d in al.check(market, "tariff", bids).deviations
        if d.owner == "G1"
    }
    assert abs(moves.get("G1", bids["G1"]) - min(reply, 40)) <= Fraction(1, 4)


@pytest.mark.parametrize(("rate", "bid"), [(1, 5), (0.5, 0)])
def test_linear_costs_give_the_vickrey_profit(rate, bid):
    plants = [al.Plant("G1", variable_cost=2), al.Plant("G2", variable_cost=5)]
    market = al.Market(demand=[1], plants=plants, tariff={"price": 10, "rate": rate})
    r = al.tariff(market)
    assert (r.bids["G1"], r.profits["G1"], r.revenue, r.efficient) == (bid, 3, 5, True)
    assert al.tariff(market.with_rules(ties="pro-rata")).exists is False
    assert al.tariff(replace(market, tariff={"price": 10, "rate": 0})).exists is False


def test_symbolic_forms():
    forms = al.tariff_forms()
    alpha, a2, price, load, t = map(symbol, ["alpha1", "a2", "P", "Q", "t"])
    c = (1 - t) * price / load
    assert sp.simplify(forms.best_responses[0] - a2 * (2 * alpha - c + t * a2) / (c + t * a2)) == 0
    plain_a = {alpha: 1, symbol("alpha2"): 7, price: 6, load: 1, t: sp.S.Half}
    assert [sp.simplify(bid.subs(plain_a)) for bid in forms.equilibrium] == [2, 6]
    assert forms.window.subs(plain_a)
    assert not forms.window.subs(plain_a | {price: 8})
    assert forms.latex()["dispatch"][0] == r"\frac{Q a_{2}}{a_{1} + a_{2}}"
    assert al.tariff_forms([7, 1], price=6, load=1, rate=0.5).equilibrium == (6, 2)
    assert al.tariff_forms([1, 3], price=10, load=1, rate=0.5).equilibrium is None
    steep = al.tariff_forms([1, 1], price=2, load=1, rate=1, dispatch="strategic")
    assert [float(bid) for bid in steep.equilibrium] == pytest.approx([PHI, PHI])


def test_own_functions_get_a_numeric_answer_that_says_so():
    forms = al.tariff_forms([1, 1, 4.5], price=1, load=1, rate=1)
    assert forms.numeric
    assert forms.equilibrium == pytest.approx((6, 6, 12))
    cubic = al.tariff_forms(["x^3", "x^3"], bid="a*x^3", price=1, load=1, rate=1)
    assert (cubic.dispatch, cubic.numeric, len(cubic.conditions)) == (None, True, 4)
    assert "floating-point" in cubic.note


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.real",
        "open('f')",
        "9^9^9",
        "(x^9)^9",
        "lambda: 1",
        "1/0",
        "[x]",
        "x +",
        "True",
    ],
)
def test_a_formula_is_never_run(text):
    with pytest.raises(al.InputError, match=r"^cost: "):
        formula(text, "cost")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: game([1, 2], 4, 1, 1.5), "rate: must lie between 0 and 1"),
        (lambda: game([1, 2], 4, 9, 1, capacity=4), "above the fleet's capacity 8"),
        (lambda: game([1, 2], 4, 5, 1, capacity=4), "cannot honour a capacity"),
        (lambda: game([1, 2], 4, 1, 1, startup_cost=1), "startup_cost: .* cannot honour"),
        (lambda: replace(game([1, 2], 4, 1, 1), tariff=None), r"needs a \[tariff\] table"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(al.InputError, match=message):
        al.tariff(build())


@pytest.mark.parametrize("example", ["tariff_least_bid", "tariff_strategic"])
def test_the_command(run, tmp_path, example):
    status, out, _ = run("tariff", al.example(example), "--json", "--plot", tmp_path / "f.png")
    answer = json.loads(out)
    assert status == 0
    assert answer["bids"]["G1"] == ("2" if "least" in example else pytest.approx(1.698943))
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    assert "There is an equilibrium" in run("tariff", al.example(example))[1]


def test_the_forms_command(run):
    assert r"\alpha_{1}" in run("tariff-forms", "--latex")[1]
    assert json.loads(
        run(
            "tariff-forms",
            "--cost",
            1,
            "--cost",
            7,
            "--price",
            6,
            "--load",
            1,
            "--rate",
            0.5,
            "--json",
        )[1]
    )["equilibrium"] == ["2", "6"]
