import json
import subprocess
import sys

import pytest

import auctionlab as al
from tests.generators import market

THREE_FIRMS = al.example("three_firms")


@pytest.fixture
def duopoly(tmp_path):
    al.save_market(
        market([3, 2], ("X", 2, 1, 0), ("Y", 2, 2, 1)), path := tmp_path / "duopoly.toml"
    )
    return path


def test_solve_prints_exact_json_whose_witness_check_accepts(run, tmp_path):
    status, out, _ = run(
        "solve", THREE_FIRMS, "--auction", "hsc", "--only", "worst", "--tick", "1/2", "--json"
    )
    answer = json.loads(out)
    (worst,) = answer["equilibria"]
    assert (status, answer["complete"], answer["least_cost"], worst["cost"]) == (
        0,
        True,
        "90",
        "110",
    )
    assert worst.keys() >= {"dispatch", "efficient", "unserved", "prices", "profits", "bids"}
    (bids := tmp_path / "bids.json").write_text(json.dumps(worst["bids"]))
    status, out, _ = run(
        "check", THREE_FIRMS, "--auction", "hsc", "--tick", "0.5", "--bids", bids, "--json"
    )
    assert (status, json.loads(out)["equilibrium"]) == (0, True)


def test_check_shows_the_deviation(run):
    bids = al.example("table3_bids.json")
    status, out, _ = run("check", THREE_FIRMS, "--auction", "hsc", "--tick", "0.5", "--bids", bids)
    assert status == 0
    assert "not an equilibrium" in out
    assert "G2 gains 2" in out
    assert [line.split()[-1] for line in out.split("G2 gains")[1].splitlines()[4:7]] == [
        "12",
        "out",
        "11",
    ]


def test_a_bad_bid_is_blamed_on_the_bids_file(run):
    bids = al.example("table3_bids.json")
    status, _, err = run("check", THREE_FIRMS, "--auction", "hsc", "--bids", bids)
    assert status == 2
    assert err.startswith(f"error: {bids}: bids.B1[2]: 3.5 is off the grid")


def test_no_equilibrium_is_an_answer_with_its_reason(run):
    status, out, _ = run("solve", THREE_FIRMS, "--auction", "dsc")
    assert status == 0
    assert "no pure equilibrium" in " ".join(out.split())
    assert "cycle of" in out


def test_compare(run, duopoly):
    status, out, _ = run("compare", duopoly)
    assert status == 0
    assert ["DSC", "HSC", "horizontal"] in [line.split() for line in out.splitlines()]
    auctions = json.loads(run("compare", duopoly, "--json")[1])["auctions"]
    assert auctions["hsc"] == json.loads(run("solve", duopoly, "--auction", "hsc", "--json")[1])


def test_a_time_limit_exits_3(run):
    status, out, _ = run("compare", THREE_FIRMS, "--time-limit", "1e-9", "--json")
    assert (status, json.loads(out)["complete"]) == (3, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--auction", "hcs"], "did you mean 'hsc'"),
        (["--auction", "hsc", "--tick", "7"], "bids.cap: 60 is off the grid"),
        (["--auction", "hsc", "--only", "last"], "only: unknown value"),
        (["--auction", "hsc", "--method", "enumerate"], "bid profiles"),
        (["--auction", "hsc", "--time-limit", "0"], "time_limit: must be positive"),
    ],
)
def test_bad_options(run, options, message):
    status, out, err = run("solve", THREE_FIRMS, *options)
    assert (status, out) == (2, "")
    assert message in err


def test_a_missing_file(run, tmp_path):
    status, _, err = run("compare", tmp_path / "none.toml")
    assert status == 2
    assert "none.toml: cannot read it" in err


def test_names_stay_text_in_a_terminal(run, tmp_path):
    al.save_market(market([1], ("[bold]\x1b[2J", 1, 0, 0)), path := tmp_path / "m.toml")
    out = run("solve", path, "--auction", "dsc")[1]
    assert "[bold]\\x1b[2J" in out
    assert "\x1b" not in out


def test_examples_are_copied_without_overwriting(run, tmp_path):
    (mine := tmp_path / "three_firms.toml").write_text("mine")
    assert run("examples", tmp_path)[0] == 0
    assert mine.read_text() == "mine"
    assert (tmp_path / "table3_bids.json").exists()


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "auctionlab", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "z3", "sympy", "scipy", "matplotlib", "hypothesis"}
