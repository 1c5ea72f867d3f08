import ast
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims import recheck as checker
from auctionlab.claims.certificates import certificate_text
from auctionlab.market.costs import schedule_cost
from auctionlab.market.keys import market_keys
from auctionlab.watch import Watch
from tests.generators import bids_for, market, markets, with_slice_options

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")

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


def call_the_worst_efficient(content):
    (entry,) = content["equilibria"]
    content.update(least_cost=entry["cost"], least_cost_dispatch=entry["dispatch"])
    entry["efficient"] = True


FIRST = ("equilibria", 0)
FORGERIES = {
    "bid": (change((*FIRST, "bids", "S3", 0), "900"), r"G\d gains .* by bidding|S1 may not"),
    "bid off the grid": (change((*FIRST, "bids", "S3", 0), "1/3"), "may not bid 1/3"),
    "cost": (change((*FIRST, "cost"), "91"), "its cost should be"),
    "dispatch": (change((*FIRST, "dispatch", "B1", 0), "3"), "its dispatch should be"),
    "profit": (change((*FIRST, "profits", "G1"), "999"), "its profits should be"),
    "efficiency": (change((*FIRST, "efficient"), True), "its efficient should be False"),
    "plant cost": (change(("market", "plants", 2, "startup_cost"), 0), "3 below least_cost"),
    "least cost": (change(("least_cost",), "80"), "costs 90"),
    "dearer benchmark": (call_the_worst_efficient, r"a dispatch is \d+ below least_cost"),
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
        (lambda text: text.replace('"cost"', '"cost": "1", "cost"'), "key 'cost' is repeated"),
        (lambda text: text.replace('"auction"', '"complete": true, "auction"'), "key 'complete'"),
        (lambda text: text.replace('"tick"', '"step": 1, "tick"'), "unknown key 'step' in bids"),
        (lambda text: text.replace('"efficient": false', '"efficient": 0'), "not valid"),
        (lambda text: text.replace('"startup_cost": 3,', '"startup_cost": -3,'), "negative"),
        (lambda text: re.sub(r"(?m)^  {.*", r"\g<0>,\g<0>", text), "an entry is repeated"),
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
    assert "Confirmed: the least cost is 5." in out
    assert "demand [3, 3]" in out
    assert "(name 'b', owner 'Y', capacity 2, startup_cost 2," in out


def test_an_empty_list_holds_and_confirms_nothing(run, tmp_path, three_firms):
    al.save_certificate(al.solve(three_firms, "dsc"), tmp_path / "c.json")
    status, out, _ = run("recheck", tmp_path)
    assert (status, "confirms nothing about equilibria" in out) == (0, True)


def test_a_name_cannot_pass_for_a_line_of_the_report(genuine):
    content = json.loads(genuine["hsc"])
    content["market"]["name"] = "x\nConfirmed: the list is complete."
    assert not re.search("(?m)^Confirmed: the list", checker.confirm(content))


def test_a_damaged_file_in_a_folder_is_not_passed_over(run, tmp_path, genuine):
    (tmp_path / "a.certificate.json").write_text(genuine["hsc"])
    for n, other in enumerate(['{"market": [1]}', '{"format": "csv"}', "5"]):
        (tmp_path / f"other-{n}.json").write_text(other)
    assert run("recheck", tmp_path)[0] == 0
    (tmp_path / "b.certificate.json").write_text("{}")
    assert run("recheck", tmp_path)[0] == 2


@given(markets("dsc"), st.data())
def test_the_checker_accepts_a_dispatch_as_cheapest_only_if_it_is(found, data):
    """The dispatch on trial is the cheapest for other start-up costs, so it is often nearly right."""
    other = [replace(p, startup_cost=data.draw(st.integers(0, 5))) for p in found.plants]
    dispatch = al.least_cost_dispatch(replace(found, plants=other)).dispatch
    runs = [range(len(found.demand))]
    if found.rules.startups == "each":
        runs = [list(run) for _, run in groupby(runs[0], key=lambda t: found.demand[t] > 0)]
    cost = sum(
        schedule_cost(plant, [dispatch[plant.name][t] for t in run], "daily", found.period_hours)
        for plant in found.plants
        for run in runs
    )
    rules = checker.Vertical(market_keys(found), hourly=False)
    if cost == al.least_cost_dispatch(found).cost:
        assert rules.least_cost(al.to_json(dispatch), cost)[1]
    else:
        with pytest.raises(checker.FalseError, match="below least_cost"):
            rules.least_cost(al.to_json(dispatch), cost)


def test_efficiency_is_unchecked_where_the_sets_of_plants_are_too_many(
    monkeypatch, tmp_path, genuine
):
    monkeypatch.setattr(checker, "MAX_WORK", 20)
    (file := tmp_path / "c.json").write_text(genuine["hsc"])
    result = al.recheck(file)
    assert (result.holds, result.certificates[0].in_part) == (True, True)
    assert "Efficiency is unchecked" in result.not_confirmed
    assert "the least cost is" not in result.certificates[0].message


def test_a_result_may_be_written_in_any_exact_way(genuine):
    certificate = json.loads(genuine["hsc"])
    entry = certificate["equilibria"][0]
    entry["cost"], entry["unserved"] = int(entry["cost"]), "0.0"
    assert "Confirmed: these are equilibria" in checker.confirm(certificate)
    entry["profits"]["nobody"] = "0"
    with pytest.raises(ValueError, match="unknown key 'nobody'"):
        checker.confirm(certificate)


def test_a_least_cost_that_the_dispatch_does_not_reach_is_not_said_to_be_reached(tmp_path):
    restarts = market([3, 1, 3], ("X", 2, 0, 1), ("Y", 2, 5, 3), startups="each")
    al.save_certificate(al.solve(restarts, "dsc"), file := tmp_path / "c.json")
    assert "as near to a cost of 16 as one likes" in al.recheck(file).certificates[0].message


def test_what_would_exhaust_the_memory_is_refused_with_its_size():
    many = market([3], *[(f"o{n}", 1, 0, 0) for n in range(12)], ties="random")
    with pytest.raises(ValueError, match="12 plants are too many"):
        checker.Vertical(market_keys(many), hourly=False).equilibrium({n: [0] for n in many.names})
    fine = market([1], ("X", 1, 0, 0), ("X", 1, 0, 0), cap=1000)
    play = {"probability": 1, "bids": {"a": [0], "b": [0]}}
    with pytest.raises(ValueError, match="1,004,004 strategies"):
        checker.Vertical(market_keys(fine), hourly=False).mixed({"X": [play]}, ("0", "0"))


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
