import json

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
