import json
from dataclasses import replace

import pytest

import auctionlab as al
from tests.generators import market

OWN, SMALL = al.example("first_rejected_bid.py"), al.example("small_market")
DUOPOLY = market([2], ("X", 2, 0, 1), ("Y", 2, 0, 3))


def test_truthful_bids_are_an_equilibrium_of_a_second_price_auction():
    result = al.check(DUOPOLY, str(OWN), {"a": 1, "b": 3})
    assert (result.equilibrium, result.profits["X"]) == (True, 4)


def test_every_command_takes_the_file(run, tmp_path):
    al.save_market(DUOPOLY, file := tmp_path / "m.toml")
    assert json.loads(run("solve", file, "--auction", OWN, "--json")[1])["complete"]
    assert run("export", file, "--auction", f"{OWN}:clear", "-o", tmp_path / "g.nfg")[0] == 0
    assert al.load_game(tmp_path / "g.nfg").shape == (6, 6)
    assert (
        run("sweep", file, "--auction", OWN, "--vary", "bids.cap=4,5", "-o", tmp_path / "s.csv")[0]
        == 0
    )
    assert (tmp_path / "s.csv").read_text().count(",true,") == 2
    assert al.search("all-efficient", OWN, [DUOPOLY]).verdict == "refuted"
    status, _, err = run("solve", file, "--auction", OWN, "--certificate", tmp_path / "c.json")
    assert (status, "does not know the rules" in err) == (2, True)


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (al.Outcome({"a": [3]}, {}), "a runs at 3 in period 1, and its capacity is 2"),
        (al.Outcome({"a": [2], "b": [1]}, {}), "serve 3 in period 1, and the load is 2"),
        (al.Outcome({"a": [1]}, {}), "though it stayed out"),
        (al.Outcome({}, {"a": 0.1}), "could decide a tie"),
        (al.Outcome({"c": [0]}, {}), "unknown plant 'c'"),
        (None, "expected an Outcome"),
    ],
)
def test_impossible_outcomes_are_caught(outcome, message):
    with pytest.raises(al.InputError, match=message):
        al.solve(DUOPOLY, lambda found, bids: outcome)


def test_an_error_in_the_file_shows_the_users_line_and_market(run, tmp_path):
    (own := tmp_path / "mine.py").write_text("def clear(market, bids):\n    return 1 / 0\n")
    status, _, err = run("solve", SMALL, "--auction", own)
    assert status == 2
    assert all(words in err for words in ("your clearing function", "return 1 / 0", "demand = ["))
    assert "auction.py" not in err


def test_an_own_auction_cannot_borrow_a_built_in_name():
    def dsc(found, bids):
        return al.Outcome({}, {})

    assert al.solve(DUOPOLY, dsc).auction == "own dsc"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_auction_file_in_any_encoding(tmp_path, encoding):
    original, market = (
        al.example("first_rejected_bid.py"),
        al.load_market(al.example("capacity_duopoly")),
    )
    (path := tmp_path / "mine.py").write_text("# Cañón\n" + original.read_text(), encoding=encoding)
    bids = {name: [market.bids.cap] for name in market.names}
    assert al.check(market, path, bids).deviations == al.check(market, original, bids).deviations


def with_adder(found, bids):
    """Plant b is ranked as if it bid 1 more, so unequal bids can tie."""
    ranked = {name: bid + (name == "b") for name, (bid,) in bids.items() if bid is not None}
    outputs = al.merit_order(found, ranked, found.demand[0])
    payments = {name: outputs[name] * bids[name][0] for name in ranked}
    return al.Outcome({name: [output] for name, output in outputs.items()}, payments)


@pytest.mark.parametrize("tick", [1, "continuous"])
def test_random_ties_between_unequal_bids(tick):
    found = market([2], ("X", 2, 0, 1), ("Y", 2, 0, 0), tick=tick)
    drawn, shared = (
        al.solve(found.with_rules(ties=ties), with_adder, ranges=True)
        for ties in ("random", "pro-rata")
    )
    assert (drawn.ranges, drawn.assumptions) == (shared.ranges, ())
    assert [entry.dispatch for entry in drawn.equilibria] == [{"a": (1,), "b": (1,)}]


def test_with_more_plants_the_order_is_tested_and_that_is_said():
    found = market([2], *((f"G{i}", 2, 0, 0) for i in range(5)), ties="random")
    result = al.check(found, with_adder, {"a": 2, "b": 1, "c": 2, "d": 3, "e": 3})
    assert [3 * output for (output,) in result.dispatch.values()] == [2, 2, 2, 0, 0]
    assert "rotation" in result.assumptions[0]


def test_mixed_equilibria_and_sweeps_name_that_assumption_too(tmp_path):
    found = market([2], *((f"G{i}", 2, 0, 0) for i in range(5)), cap=1, withdrawal=False)
    mixed = al.solve_mixed(found.with_rules(ties="random"), with_adder)
    assert "rotation" in mixed.assumptions[0]
    expected = {"order": (), "random": mixed.assumptions, "Random": mixed.assumptions}
    for number, (ties, assumptions) in enumerate(expected.items()):
        vary, file = {"rules.ties": [ties]}, tmp_path / f"{number}.csv"
        assert al.sweep(found, with_adder, vary, file, workers=1).assumptions == assumptions


def test_the_merit_order_weighs_start_ups_against_the_periods_length():
    found = replace(market([1], ("X", 1, 1, 1), ("Y", 1, 2, 0), ties="cost"), period_hours=3)
    assert al.merit_order(found, {"a": 1, "b": 1}, 1) == {"a": 0, "b": 1}
