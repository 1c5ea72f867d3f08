import ast
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims import recheck as checker
from auctionlab.claims.certificates import certificate_text
from auctionlab.watch import Watch
from tests.generators import bids_for, market, markets, with_slice_options

AUCTIONS = ["dsc", "hsc", "horizontal"]


def certificate(solution):
    return json.loads(certificate_text(solution, Watch()))


@pytest.mark.parametrize("auction", AUCTIONS)
@given(data=st.data())
def test_true_certificates_hold_under_every_rule(auction, data):
    solution = al.solve(data.draw(markets(auction, 1000)), auction)
    message = checker.confirm(certificate(solution))
    assert ("these are" in message) == bool(solution.equilibria)


@given(with_slice_options(markets("horizontal", 200).filter(lambda m: max(m.demand) <= 4)))
def test_true_certificates_hold_with_slice_options(found):
    solution = al.solve(found, "horizontal")
    assert ("these are" in checker.confirm(certificate(solution))) == bool(solution.equilibria)


def assert_checker_agrees(found, auction, bids):
    verdict = al.check(found, auction, bids)
    if verdict.subgame:
        return
    keys = certificate(replace(al.solve(found, auction), equilibria=()))["market"]
    if auction == "horizontal":
        from auctionlab.auctions.bids import path_witness, read_path
        from auctionlab.auctions.horizontal import SliceAuction
        from auctionlab.claims.certificates import _subgames

        rules = checker.Horizontal(keys, list(_subgames(found, "auto", Watch())))
        bids = path_witness(found, read_path(SliceAuction(found), bids))
    else:
        rules = checker.Vertical(keys, hourly=auction == "hsc")
    if verdict.equilibrium:
        assert rules.equilibrium(al.to_json(bids))["cost"] == str(verdict.cost)
    else:
        with pytest.raises(checker.FalseError, match="gains"):
            rules.equilibrium(al.to_json(bids))


@pytest.mark.parametrize("auction", AUCTIONS)
@given(data=st.data())
def test_the_checker_misses_no_deviation(auction, data):
    """Bids one change away from an equilibrium are the hardest to tell from one."""
    found = data.draw(markets(auction, 1000))
    bids = data.draw(bids_for(found, auction))
    if found.rules.ties != "random" and (equilibria := al.solve(found, auction).equilibria):
        near = {
            name: list(row) for name, row in data.draw(st.sampled_from(equilibria)).bids.items()
        }
        name = data.draw(st.sampled_from(found.names))
        near[name][-1] = bids[name][-1]
        bids = near
    assert_checker_agrees(found, auction, bids)


@pytest.fixture(scope="module")
def genuine(three_firms):
    cent = three_firms.with_grid(tick="0.01", cap=1000)
    return {
        a: certificate_text(al.solve(cent, a, only="worst"), Watch()) for a in ("hsc", "horizontal")
    }


def change(path, value):
    def forge(content):
        *parents, last = path
        for key in parents:
            content = content[key]
        content[last] = value

    return forge


def punish_with_the_cap(content):
    for bids in content["subgames"][-1]["continuations"].values():
        bids.update({name: [row[0] and "1000"] for name, row in bids.items()})


def drop_a_subgame_that_no_single_deviation_reaches(content):
    fleet = {plant["name"]: str(plant["capacity"]) for plant in content["market"]["plants"]}
    content["subgames"] = [s for s in content["subgames"] if s["capacity_left"] != fleet]


FIRST = ("equilibria", 0)
FORGERIES = {
    "bid": (change((*FIRST, "bids", "S3", 0), "900"), r"G\d gains .* by bidding"),
    "bid off the grid": (change((*FIRST, "bids", "S3", 0), "1/3"), "may not bid 1/3"),
    "cost": (change((*FIRST, "cost"), "91"), "its cost should be"),
    "dispatch": (change((*FIRST, "dispatch", "B1", 0), "3"), "its dispatch should be"),
    "profit": (change((*FIRST, "profits", "G1"), "999"), "its profits should be"),
    "efficiency": (change((*FIRST, "efficient"), True), "its efficient should be False"),
    "plant cost": (change(("market", "plants", 2, "startup_cost"), 0), "G2 gains"),
    "least cost": (change(("least_cost",), "80"), "costs 90"),
    "benchmark": (change(("least_cost_dispatch", "B1", 0), "4"), "not feasible"),
}
HORIZONTAL_FORGERIES = {
    "continuation": (punish_with_the_cap, "gains"),
    "missing subgame": (lambda content: content["subgames"].pop(40), "no continuation"),
    "missing remote subgame": (drop_a_subgame_that_no_single_deviation_reaches, "no continuation"),
}


@pytest.mark.parametrize(
    ("auction", "forgery"),
    [("hsc", name) for name in FORGERIES]
    + [("horizontal", name) for name in FORGERIES | HORIZONTAL_FORGERIES],
)
def test_a_forgery_exits_1(run, tmp_path, genuine, auction, forgery):
    forge, message = (FORGERIES | HORIZONTAL_FORGERIES)[forgery]
    forge(content := json.loads(genuine[auction]))
    (path := tmp_path / "forged.json").write_text(json.dumps(content))
    with pytest.raises(checker.FalseError, match=message):
        checker.confirm(content)
    if forgery == "bid":
        status, out, _ = run("recheck", path, "--json")
        assert (status, json.loads(out)["holds"]) == (1, False)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:300], "cannot be read as a certificate"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "a newer one may be needed"),
        (lambda text: text.replace('"equilibria"', '"x"'), "'equilibria' is missing"),
        (lambda text: text.replace('"cap": 1000', '"cap": 1e999999999'), "not an exact number"),
        (lambda text: text.replace('"owner"', '"min_up": 3, "owner"'), "unknown key 'min_up'"),
        (lambda text: text.replace('"capacity", ', '"size", '), "not valid"),
        (lambda text: "[]", "cannot be read"),
    ],
)
def test_a_damaged_or_newer_certificate_exits_2(run, tmp_path, genuine, damage, message):
    (path := tmp_path / "damaged.json").write_text(damage(genuine["hsc"]))
    status, _, err = run("recheck", path)
    assert status == 2
    assert str(path) in err
    assert message in err


def test_an_empty_folder_confirms_nothing(run, tmp_path):
    assert run("recheck", tmp_path)[0] == 2


def test_solve_writes_a_certificate_and_recheck_says_what_it_confirms(run, tmp_path):
    al.save_market(market([3, 3], ("X", 2, 1, 0), ("Y", 2, 2, 1)), file := tmp_path / "m.toml")
    assert run("solve", file, "--auction", "dsc", "--certificate", tmp_path / "c.json")[0] == 0
    status, out, _ = run("recheck", tmp_path)
    assert status == 0
    assert "these are equilibria of the dsc auction" in " ".join(out.split())
    assert "Not confirmed: that a list is complete" in out


def test_the_checker_runs_alone_without_any_package(tmp_path, genuine):
    script = shutil.copy(checker.__file__, tmp_path)
    (tmp_path / "c.json").write_text(genuine["horizontal"])
    done = subprocess.run(
        [sys.executable, "-I", "-S", script, tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "1 at cost 105" in done.stdout


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [
        alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names
    ]
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names
