"""Bids of several numbers, in every command."""

from fractions import Fraction

import pytest

import auctionlab as al
from tests.generators import market
from tests.own_auctions import two_part

FILE = str(al.example("two_part_bids.py"))
DUOPOLY = market([2], ("X", 2, 1, 0), ("Y", 2, 3, 1), cap=2, ties="order")


def test_each_number_has_its_own_range():
    solution = al.solve(DUOPOLY, FILE, maximize="bid[b, 2]", method="grid-free")
    assert solution.optimum == 4
    assert al.solve(DUOPOLY, FILE, maximize="bid[b, 1]").optimum == 2
    (deviation,) = al.check(DUOPOLY, FILE, {"a": [0, 1], "b": [2, 4]}).deviations
    assert (deviation.gain, deviation.bids["a"]) == (7, (2, 4))


def test_tables_figures_and_game_files(run, tmp_path):
    al.save_market(DUOPOLY, file := tmp_path / "m.toml")
    command = "solve", file, "--auction", FILE
    out = run(
        *command, "--maximize", "payment", "--where", "bid[a, 2] == 4", "--plot", tmp_path / "p.png"
    )[1]
    assert ("; 4" in out, "by period" in out) == (True, False)
    assert run(*command, "--mixed", "--one", "--plot", tmp_path / "q.png")[0] == 0
    game = al.normal_form(DUOPOLY, FILE)
    assert (game.shape, game.strategies[0][:2]) == ((16, 16), ("a=0,0", "a=0,1"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1], "expected 2 numbers, got 1"),
        ([1, None], r"bids.a\[2\]: to stay out"),
        ([1, 5], r"bids.a\[2\]: 5 is outside the grid from 0 to 4"),
        ([1, Fraction(1, 2)], "off the grid"),
    ],
)
def test_bad_bids(row, message):
    with pytest.raises(al.InputError, match=message):
        al.check(DUOPOLY, FILE, {"a": row, "b": [None, None]})


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ([], "expected .low, high. or None"),
        ((0, 4), r"bid_ranges\[1\]: expected a list"),
        ([None, (4, 0)], r"bid_ranges\[2\].cap: 0 is below"),
        ([None, (0, "1/2")], "off the grid"),
        (lambda found: found.startup_cap, "bid_ranges raised AttributeError"),
    ],
)
def test_bad_ranges(ranges, message):
    with pytest.raises(al.InputError, match=message):
        al.solve(DUOPOLY, al.Auction(two_part, bid_ranges=ranges))


def test_a_sweep_does_not_resume_with_other_ranges(tmp_path):
    def sweep(most):
        rule = al.Auction(two_part, bid_ranges=[None, (0, most)])
        return al.sweep(DUOPOLY, rule, {"bids.cap": "1,2"}, tmp_path / "s.csv", workers=1)

    assert sweep(1).finished == sweep(1).finished == 2
    with pytest.raises(al.InputError, match="another auction"):
        sweep(2)
