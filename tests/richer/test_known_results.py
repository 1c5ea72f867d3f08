"""Results from the literature, and an hour of real offers."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy as sp

import auctionlab as al

TWO_FIRMS = al.load_market(al.example("two_firms"))
UNCERTAIN = al.load_market(al.example("uncertain_load"))
NO_WITHDRAWAL = TWO_FIRMS.with_rules(withdrawal=False)
TAKER = al.Plant("C", capacity=3, variable_cost=6, offer="cost")
SOLD = {"A": al.Contract("A", 4, 5), "B": al.Contract("B", 3, 5)}


@pytest.mark.parametrize("method", ["grid-free", "enumerate"])
@pytest.mark.parametrize(
    ("market", "outputs", "prices"),
    [
        (TWO_FIRMS, [(6, 2), (3, 5)], (10, 10)),
        (replace(TWO_FIRMS, plants=[*TWO_FIRMS.plants, TAKER]), [(6, 2), (3, 5)], (6, 6)),
        (replace(TWO_FIRMS, demand=[4], buyers=[al.Buyer("mill", 7, 4)]), [(6, 2), (3, 5)], (7, 7)),
        (replace(NO_WITHDRAWAL, contracts=[SOLD["A"]]), [(6, 2)], (10, 10)),
        (replace(NO_WITHDRAWAL, contracts=[SOLD["B"]]), [(3, 5)], (10, 10)),
        (replace(NO_WITHDRAWAL, contracts=SOLD.values()), [(6, 2)], (0, 4)),
    ],
)
def test_two_firms(market, outputs, prices, method):
    solution = al.solve(market, "dsc", ranges=True, method=method)
    assert [(*e.dispatch["A"], *e.dispatch["B"]) for e in solution.equilibria] == outputs
    assert solution.ranges.prices == (prices,)


@pytest.mark.parametrize(("chance", "bids"), [("1/2", []), ("9/10", [2]), ("19/20", [1, 2])])
def test_uncertain_load(chance, bids):
    entries = al.solve(UNCERTAIN.at(p=chance), "dsc", profiles=True).equilibria
    assert [tuple(entry.bids.values()) for entry in entries] == [((b,), (b,)) for b in bids]
    assert chance != "9/10" or set(entries[0].profits.values()) == {Fraction(11, 10)}


def test_where_uncertain_load_has_a_pure_equilibrium():
    p, condition = sp.Symbol("p"), al.derive(UNCERTAIN, "dsc", some="true").condition
    condition = condition.subs(dict.fromkeys(condition.free_symbols, p))
    ninths = [k for k in range(1, 9) if condition.subs(p, sp.Rational(k, 9))]
    assert ninths == [1, 8]


@pytest.mark.parametrize(
    ("wins_ties", "price", "profit"), [(True, "85.71", 36_000), (False, "85.70", 35_988)]
)
def test_one_strategic_plant_among_price_takers(wins_ties, price, profit):
    takers = [
        al.Plant(f"T{k}", "", 5_000, 0, c, offer="cost") for k, c in enumerate(["36.16", "85.71"])
    ]
    plants = [al.Plant("S", "", 2_500, 0, "55.71"), *takers][:: 1 if wins_ties else -1]
    grid = {"floor": 0, "cap": 3_000, "tick": "0.01"}
    market = al.Market(demand=[6_200], plants=plants, bids=grid, rules={"ties": "order"})
    (entry,) = al.solve(market, "dsc").equilibria
    assert (entry.prices, entry.profits["S"]) == ((Fraction(price),), profit)


def test_a_buyer_who_goes_without_sets_the_price():
    market = replace(TWO_FIRMS, demand=[0], buyers=[al.Buyer("mill", 7, 20)], period_hours=2)
    (entry,) = al.solve(market, "dsc").equilibria
    assert (entry.prices, entry.bought, entry.forgone) == ((7,), {"mill": (11,)}, 2 * 7 * 9)
    assert (entry.cost, entry.efficient, entry.unserved) == (2 * (20 + 63), True, 0)


def test_ties_go_by_the_markets_own_capacities():
    market = replace(TWO_FIRMS, demand=[1], scenarios=[al.Scenario(1, capacity={"A": 2})])
    for auction in ("dsc", str(al.example("first_rejected_bid.py"))):
        played = al.check(market.with_rules(ties="capacity"), auction, {"A": 4, "B": 4})
        assert played.dispatch == {"A": (1,), "B": (0,)}


@pytest.mark.parametrize(
    ("load", "competitive", "prices"),
    [
        (16_000, "60.43", ["77.25"]),
        (20_000, "135.30", [146, 148]),
        (23_000, "213.55", ["268.27", 2_000]),
    ],
)
def test_an_hour_of_iso_new_england(load, competitive, prices, real_data, run, tmp_path):
    (offers,), file = real_data.glob("iso-ne/*.csv"), tmp_path / "hour.toml"
    status, out, _ = run(
        "clear", offers, "--hour", 18, "--demand", load, "--cap", 2000, "--save-market", file
    )
    assert (
        status,
        "782 plants of 98 owners. Offers are taken as costs" in " ".join(out.split()),
    ) == (0, True)
    status, out, _ = run("solve", file, "--auction", "dsc", "--ranges", "--json")
    answer, prices = json.loads(out), [str(Fraction(price)) for price in prices]
    assert (status, answer["complete"], answer["ranges"]["prices"]) == (
        0,
        True,
        [[prices[0], prices[-1]]],
    )
    assert answer["competitive"]["prices"] == [str(Fraction(competitive))]
    assert [own["low"] for own in answer["leaders"]] == prices
    assert al.check(al.load_market(file), "dsc", answer["equilibria"][-1]["bids"]).equilibrium


def test_first_rejected_pricing_in_a_calm_and_without_load():
    wind = al.Plant("wind", capacity=1, offer=0)
    market = replace(
        TWO_FIRMS, demand=[3, 0], plants=[*TWO_FIRMS.plants, wind], contracts=[SOLD["A"]]
    )
    calm = replace(market, scenarios=[al.Scenario(1, capacity={"wind": 0})])
    played = al.check(calm.with_rules(pricing="first-rejected"), "dsc", {"A": 1, "B": 6})
    assert (played.prices[0], played.profits["A"]) == (6, 3 * 6 + 4 * (5 - 6))
