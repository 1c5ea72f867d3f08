"""Alter any one field of an honest certificate: the checker objects, or the statement is true.

Truth is decided by the product's own reader, clearing functions and solvers, with which the checker
shares no code.
"""

import json
from collections import Counter
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from math import prod
from operator import getitem

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_for, settle
from auctionlab.auctions.bids import read_one_shot_bids
from auctionlab.claims import recheck as checker
from auctionlab.claims.certificates import certificate_text
from auctionlab.market.fields import table
from auctionlab.watch import Watch
from tests.generators import market

FLEET = ("X", 2, 1, 0), ("Y", 2, 0, 1), ("X", 1, 2, 1)
TWINS = ("X", 2, 0, 0), ("Y", 2, 1, 0)
SLICES = {
    "demand_bids": [{"above": 2, "price": 3}],
    "adders": [{"plant": "a", "above": 2, "amount": 1}],
}
QUADRATIC = [al.Plant("a", quadratic_cost=1), al.Plant("b", quadratic_cost=2)]
SOLVED = {
    "dsc": lambda: al.solve(market([3, 3], *FLEET, ties="pro-rata"), "dsc"),
    "hsc": lambda: al.solve(market([3, 2], *FLEET, startups="each"), "hsc"),
    "horizontal": lambda: al.solve(market([3, 2], *FLEET, horizontal=SLICES), "horizontal"),
    "random ties": lambda: al.solve(market([2, 1], *TWINS, ties="random", cap=2), "horizontal"),
    "tariff": lambda: al.solve(
        replace(market([1], *TWINS, floor=1), plants=QUADRATIC, tariff={"price": 3, "rate": 0.5}),
        "tariff",
    ),
    "mixed": lambda: al.solve_mixed(market([3], *TWINS, cap=6, pricing="pay-as-bid"), "dsc"),
}
VALUES = [None, True, False, 0, 1, 2, 3, 5, -1, "0", "1", "2", "3", "4", "1/2", "-1", "", [], {}]
WORDS = "dsc hsc horizontal tariff order cost random each uniform pay-as-bid strategic X Y a b"


@cache
def honest(kind):
    content = json.loads(certificate_text(SOLVED[kind](), Watch()))
    assert content["equilibria"]
    return content


def alter(content, data):
    """Walk down to some field, and replace, drop, repeat, rename or add to it."""
    path, node = [], content
    while isinstance(node, dict | list) and node and (not path or data.draw(st.integers(0, 9))):
        keys = [*node, *{"market", "equilibria"} & {*node}] if isinstance(node, dict) else None
        path.append(data.draw(st.sampled_from(sorted(keys) if keys else range(len(node)))))
        node = node[path[-1]]
    parent, key = reduce(getitem, path[:-1], content), path[-1]
    value = data.draw(st.sampled_from(VALUES) | st.sampled_from(WORDS.split()))
    match data.draw(st.sampled_from(["replace"] * 4 + ["step", "step", "drop", "add"])):
        case "step" if str(node).lstrip("-").isdigit():
            parent[key] = type(node)(int(node) + data.draw(st.sampled_from([-1, 1])))
        case "drop":
            del parent[key]
        case "add" if isinstance(parent, list):
            parent.append(deepcopy(node))
        case "add":
            parent[data.draw(st.sampled_from(["note", "complete", "spot", "min_up"]))] = value
        case _:
            parent[key] = value


def assert_pure_entry(found, auction, entry, least):
    played = al.to_json(al.check(found, auction, entry["bids"]))
    assert played["equilibrium"]
    for key in ("dispatch", "cost", "unserved", "prices", "profits"):
        assert entry[key] == played[key]
    assert entry["efficient"] is ((played["cost"], played["unserved"]) == least)
    paid = sum(map(Fraction, entry["payments"].values()))
    assert paid == Fraction(played["cost"]) + sum(map(Fraction, played["profits"].values()))
    assert len(entry) == 8


def assert_mixed_entry(found, auction, entry):
    rules, grid = auction_for(found, auction), found.bids
    stated = {
        owner: [(Fraction(play["probability"]), play["bids"]) for play in plays]
        for owner, plays in entry["strategies"].items()
    }
    assert all(sum(chance for chance, _ in plays) == 1 for plays in stated.values())

    def profits(strategies):
        expected = Counter()
        for plays in product(*strategies.values()):
            bids = read_one_shot_bids(found, rules, reduce(dict.__or__, (b for _, b in plays)))
            for owner, profit in settle(found, rules, bids).profits.items():
                expected[owner] += prod(chance for chance, _ in plays) * profit
        return expected

    earned, gains = profits(stated), []
    for plant in found.plants:
        for bid in [*map(grid.bid, range(grid.top + 1)), *[None] * found.rules.withdrawal]:
            if bid is None or found.rules.below_cost or bid >= plant.variable_cost:
                other = stated | {plant.owner: [(1, {plant.name: [bid]})]}
                gains.append(profits(other)[plant.owner] - earned[plant.owner])
    assert entry["profits"] == {owner: str(profit) for owner, profit in earned.items()}
    assert (entry["regret"], entry["approximate"]) == (str(max(gains)), max(gains) > 0)
    assert len(entry) == 10


def assert_true(content, original):
    assert content.keys() == original.keys()
    found, auction = table(al.Market)(content["market"], ""), content["auction"]
    least = al.least_cost_dispatch(found)
    assert Fraction(content["least_cost"]) == least.cost
    assert len({json.dumps(entry) for entry in content["equilibria"]}) == len(content["equilibria"])
    for entry in content["equilibria"]:
        if "strategies" in entry:
            assert_mixed_entry(found, auction, entry)
        else:
            assert_pure_entry(found, auction, entry, (str(least.cost), str(least.unserved)))
    assert len(content.get("subgames", ())) == len(original.get("subgames", ()))


@pytest.mark.parametrize("kind", SOLVED)
@settings(max_examples=4 * settings().max_examples)
@given(data=st.data())
def test_the_checker_objects_or_the_altered_statement_is_true(kind, tmp_path_factory, data):
    alter(content := deepcopy(honest(kind)), data)
    file = tmp_path_factory.getbasetemp() / "altered.json"
    file.write_text(json.dumps(content))
    ((_, status, message),) = checker.recheck_files(file)
    if status == 0:
        assert_true(content, honest(kind))
    else:
        # The cause is in the certificate's terms, not in Python's.
        assert message
        assert not any(word in message for word in ("object", "index", "zip(", "operand", "min()"))


@pytest.mark.parametrize("kind", SOLVED)
def test_the_judge_of_truth_accepts_honest_certificates_and_no_wrong_cost(kind):
    assert_true(honest(kind), honest(kind))
    content = deepcopy(honest(kind))
    content["equilibria"][0]["profits"]["X"] = "77"
    with pytest.raises(AssertionError):
        assert_true(content, honest(kind))
