"""Symbols in the file and the library, and what is refused."""

import csv
import pickle
from fractions import Fraction

import pytest
import sympy as sp

import auctionlab as al
from tests.own_auctions import AUCTIONS, incumbency

FILE = al.example("duopoly")
DUOPOLY = al.load_market(FILE)
VALUES = {"D": 8, "P": 10, "c": 4, "kA": 6, "kB": 5}
SETTINGS = [word for name, value in VALUES.items() for word in ("--set", f"{name}={value}")]


def test_values_make_an_ordinary_market(tmp_path):
    market = DUOPOLY.at(**VALUES)
    assert type(market) is al.Market
    assert market == al.load_market(FILE, set=VALUES) == DUOPOLY.at(D=8).at(P=10, c=4, kA=6, kB=5)
    assert (market.demand, market.bids.cap, market.plants[1].variable_cost) == ((8,), 10, 4)
    assert al.solve(market.with_grid(tick=1), "dsc", where="price == P").equilibria
    for kept in (DUOPOLY, DUOPOLY.at(c="1/3"), market):
        al.save_market(kept, tmp_path / "m.toml")
        assert al.load_market(tmp_path / "m.toml") == kept == pickle.loads(pickle.dumps(kept))


def test_expressions_in_the_library():
    k = sp.Symbol("k")
    market = al.SymbolicMarket(
        demand=[k + 1, "k/2"],
        plants=[
            {"name": "A", "capacity": 2 * k, "startup_cost": "k**2"},
            al.Plant("B", capacity=1),
        ],
        bids=al.BidGrid(floor=0, cap=9, tick=1),
        symbols={"names": ["k"]},
    )
    at_three = market.at(k=3)
    assert at_three.demand == (4, Fraction(3, 2))
    assert (at_three.plants[0].capacity, at_three.plants[0].startup_cost) == (6, 9)
    assert al.prove(market, "dsc", every="true").implied == ("k + 1 >= 0", "k/2 >= 0", "2*k > 0")


@pytest.mark.parametrize(
    "command",
    [
        "solve --auction dsc",
        "solve --auction dsc --mixed",
        "compare",
        "export --auction dsc -o g.nfg",
        "sweep --auction dsc --vary P=9,10 -o s.csv",
        "report -o r.html",
        "commit",
        "products",
        "opportunity",
    ],
)
def test_other_commands_name_the_symbol_without_a_value(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, *options = command.split()
    settings = SETTINGS[:2] + SETTINGS[2:4] * (name != "sweep") + SETTINGS[6:]
    status, _, err = run(name, FILE, *options, *settings)
    assert status == 2
    assert "the symbol c lacks a value" in err


def test_sweep_and_compare_give_values(run, tmp_path):
    command = FILE, "--auction", "dsc", *SETTINGS[2:], "--vary", "D=3,8,11"
    assert run("sweep", *command, "--ranges", "-o", tmp_path / "s.csv", "--workers", 1)[0] == 0
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["price_high"] for row in rows] == ["4", "10", ""]
    assert "'0 < D < kA + kB' does not hold" in rows[2]["error"]
    compared = al.compare(DUOPOLY.at(P=10, c=4, kA=6, kB=5), auction="dsc", vary={"D": [3, 8]})
    assert [solution.least_cost for solution in compared.auctions.values()] == [0, 8]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--given", "c > P"], "contradictory: no values meet '0 < c < P' and 'c > P'"),
        (["--set", "plants.A.startup_cost=-c"], "contradict -c >= 0"),
        (["--set", "c=-1"], "contradictory"),
        (["--set", "kA=0"], "'kA > 0' does not hold at kA = 0"),
        (["--set", "kC=1"], "unknown symbol or key 'kC'"),
        (["--set", "plants.A.capacity=kC"], "must be declared in symbols.names"),
        (["--given", "x > 1"], "must be declared in symbols.names"),
        (["--given", "price > 1"], "only symbols may appear here"),
        (["--given", "c"], "a condition is needed"),
        (["--some", "price > Q"], "unknown term or symbol 'Q'"),
        (["--some", "P[1] > 0"], "a symbol takes no square brackets"),
        (["--set", 'symbols.names=["D", "P", "c", "kA", "kB", "price"]'], "'price' is a word of"),
        (["--set", 'symbols.names=["D", "P", "c", "kA", "kB", "demand"]'], "'demand' is a key of"),
        (["--set", 'symbols.names=["D", "P", "c", "kA", "kB", "c"]'], "'c' is repeated"),
        (["--set", 'symbols.names=["k A"]'], "must be a plain word"),
        (["--set", "plants.A.variable_cost=1/(D - kB)"], "a divisor in '1/(D - kB)' may be zero"),
        (["--set", "plants.A.capacity=1/(D - kB)"], "a divisor in '1/(D - kB)' may be zero"),
        (["--given", "c/(kA - kB) < 1"], "a divisor in 'c/(kA - kB) < 1' may be zero"),
        (["--some", "price / (D - 1) > 0"], "may be zero, as at D = 1"),
        (["--tick", "c"], "expected a number or 'continuous'"),
        (
            ["--auction", "horizontal", "--set", 'demand=["D", "kA"]'],
            "assume an order of the loads",
        ),
        (["--auction", "horizontal", "--set", "rules.ties=random"], "random ties"),
        (["--some", "true", "--none", "true"], "exactly one"),
        (["--memory-limit", "1"], "at least 100 MB"),
    ],
)
def test_bad_input(run, options, cause):
    claim = ["--some", "true"] * ("--some" not in options)
    status, out, err = run("prove", FILE, "--auction", "dsc", *claim, *options)
    assert (status, out) == (2, "")
    assert cause in err


def test_an_undeclared_symbol_in_an_ordinary_file():
    with pytest.raises(al.InputError, match=r"must be declared in symbols\.names"):
        al.load_market(al.example("bertrand"), set={"plants.A.capacity": "k"})


def test_a_divisor_that_another_assumption_keeps_from_zero():
    assert al.prove(DUOPOLY, "dsc", every="price / c >= 1", given="D / kA < 1").verdict == "proved"


def by_load(market, bids):
    prices = dict.fromkeys(market.demand, 1)
    return al.Outcome({}, {}, list(prices.values()))


def squared(market, bids):
    return al.Outcome({}, {"A": bids["A"][0] * bids["B"][0]})


def swallowing(market, bids):
    try:
        bonus = int(market.bids.cap)
    except Exception:
        bonus = 0
    return al.Outcome({}, {"A": bonus})


def counting(market, bids, calls=[]):  # noqa: B006
    calls.append(1)
    return al.Outcome({}, {"A": len(calls)})


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (by_load, "needs a bid or a symbol as a plain number"),
        (swallowing, r"as a plain number.*line \d+: bonus = int"),
        (squared, "multiplies one bid by another"),
        (counting, "does not always give the same outcome"),
    ],
)
def test_a_function_that_cannot_be_traced_proves_nothing(function, cause):
    with pytest.raises(al.InputError, match=cause):
        al.prove(DUOPOLY, function, every="true")


def test_a_false_declaration_of_separable_periods():
    market = al.load_market(FILE, set={"demand": [3, 3], "D": 1, "kA": 5, "kB": 5})
    with pytest.raises(al.InputError, match="does not clear its periods separately"):
        al.prove(market, al.Auction(incumbency, hourly=True, separable=True), every="true")


def test_values_outside_the_domain_of_a_proof_make_no_market():
    market = al.load_market(FILE, set={"symbols.assume": ["0 < c < P", "kB >= 0"]})
    assert "kB > 0" in al.prove(market, "dsc", every="true").implied
    with pytest.raises(al.InputError, match="kB must be positive"):
        market.at(**VALUES | {"kB": 0})


def test_thick_slices_of_a_symbolic_load():
    market = al.load_market(FILE, set={"horizontal.thickness": 2, "kA": 5, "kB": 5})
    assert (
        al.prove(
            market, "horizontal", every="price[2] == c", given="2 < D <= 3 and P < 2*c"
        ).verdict
        == "proved"
    )
    with pytest.raises(al.InputError, match="whose number depends on the symbols"):
        al.prove(market, "horizontal", every="true")


def test_bid_ranges_in_symbols_need_continuous_bids():
    with pytest.raises(al.InputError, match="bid_ranges that depend on symbols, on a grid"):
        al.prove(DUOPOLY.with_grid(tick=1), AUCTIONS["two part"], every="true")
