"""Best responses in closed form: a known one, the last slice, and the command."""

import json
import pickle
from fractions import Fraction
from itertools import product

import pytest

import auctionlab as al
from tests.symbolic.families import truth_in_the_language, value_of

FILE = al.example("duopoly")


def test_undercutting_is_only_a_limit(run, tmp_path):
    options = "--owner", "B", "--given", "D < kA and D < kB", "--plot", tmp_path / "p.png"
    answer = json.loads(run("best-response", FILE, "--auction", "dsc", *options, "--json")[1])
    cases = {case["when"]: case for case in answer["cases"]}
    assert cases.keys() == {"bid[A] <= c", "bid[A] > c"}
    assert (cases["bid[A] <= c"]["profit"], cases["bid[A] <= c"]["attained"]) == ("0", True)
    assert cases["bid[A] > c"] == {
        "when": "bid[A] > c",
        "bids": {"B": ["bid[A]"]},
        "profit": "D*(bid[A] - c)",
        "attained": False,
        "capacity_left": None,
    }
    assert answer["latex"].startswith(r"\begin{cases}")
    assert "(a limit)" in run("best-response", FILE, "--auction", "dsc", *options)[1]


def test_an_unknown_owner(run):
    status, _, err = run("best-response", FILE, "--auction", "dsc", "--owner", "b")
    assert status == 2
    assert "did you mean 'B'" in err


@pytest.mark.parametrize("tick", ["continuous", 1])
def test_the_last_slice_is_a_market_of_its_own(tick):
    settings = {"demand": [3, 1], "D": 1, "kA": 2, "kB": 1, "P": 6, "plants.A.startup_cost": "c"}
    rules = {"ties": "order", "withdrawal": True, "below_cost": True}
    market = al.load_market(FILE, set=settings, tick=tick).with_rules(**rules)
    response = al.best_response(market, "horizontal", "A")
    assert pickle.loads(pickle.dumps(response)) == response
    assert al.plot(response).axes[1].get_xlabel() == "bid[B, 2]"
    subgames = {tuple(case.capacity_left.values()) for case in response.cases}
    assert subgames == {(1, 1), (2, 0), (2, 1)}
    for left, cost, rival in product(subgames, [Fraction(1, 2), 5], [0, 2, 6, None]):
        if rival is not None and not left[1]:
            continue
        plants = [
            al.Plant("A", "", left[0], cost * (left[0] == 2)),
            al.Plant("B", "", left[1], 0, cost),
        ]
        last = al.Market(demand=[2], plants=plants, rules=rules).with_grid(
            floor=0, cap=6, tick=tick
        )
        deviations = al.check(last, "horizontal", {"A": [None], "B": [rival]}).deviations
        known = {"c": cost, "bid[B, 2]": rival, "out[B, 2]": rival is None}
        (case,) = [
            case
            for case in response.cases
            if tuple(case.capacity_left.values()) == left
            and truth_in_the_language(case.when, known)
        ]
        assert value_of(case.profit, known) == sum(d.gain for d in deviations if d.owner == "A")


def test_a_profit_that_is_attained_is_not_called_a_limit():
    def clear(market, bids):
        """Bids just under 3 come close to a payment of c, and a bid of 0 gets 1."""
        (bid,), cost = bids["A"], market.plants[1].variable_cost
        return al.Outcome({}, {"A": cost * (bid - 2) if 2 <= bid < 3 else int(bid == 0)})

    response = al.best_response(al.load_market(FILE, set={"P": 9}), clear, "A", given="c >= 1")
    at_one = [case for case in response.cases if value_of(case.when, {"c": 1})]
    assert [(case.bids["A"], case.attained) for case in at_one] == [((0,), True)]
    assert len(response.cases) == 2
