"""--set, compare's variants, and names in any case."""

import json

import pytest
import typer

import auctionlab as al
from auctionlab.cli.app import app

BERTRAND = al.example("bertrand")


def test_every_command_that_reads_a_market_takes_set():
    commands = typer.main.get_command(app).commands
    without = {name for name, c in commands.items() if not any("--set" in p.opts for p in c.params)}
    assert without == {"search", "nash", "tariff-forms", "clear", "verify", "recheck", "examples"}


@pytest.mark.parametrize(
    "command",
    [
        "solve --auction dsc",
        "check --auction dsc --bids PRICES",
        "compare",
        "sweep --auction dsc --vary bids.cap=5 -o out.csv",
        "report -o out.html",
        "export --auction dsc -o out.nfg",
        "mitigate --auction dsc --conduct 1 --impact 1",
        "self-commit --prices PRICES",
        "market-power --prices PRICES --style california",
        "experiment --owner A",
        *["tariff", "tranche", "products", "opportunity", "commit", "invest", "segments"],
    ],
)
def test_no_command_ignores_a_setting(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = [al.example("truthful_prices.csv") if w == "PRICES" else w for w in command.split()]
    file = al.example(
        {"invest": "investment", "segments": "load_segments"}.get(command, "bertrand")
    )
    status, _, err = run(*words, file, "--set", "nonsense=1")
    assert (status, "unknown key 'nonsense'" in err) == (2, True)


def test_any_key_can_be_set_even_if_the_file_lacks_it():
    settings = {
        "rules.pricing": "Pay-As-Bid",
        "rules.withdrawal": "false",
        "plants.B.owner": "A",
        "plants.A.startup_cost": "1/3",
        "demand": "[3, 0.1]",
        "demand.1": 2,
        "tariff.price": "7",
        "tariff.rate": 1,
        "bids.cap": "21",
    }
    found = al.load_market(BERTRAND, tick=7, set=settings)
    assert al.to_json(found) == {
        "name": "Bertrand competition",
        "demand": [2, "1/10"],
        "plants": [
            {"name": "A", "owner": "A", "capacity": 5, "startup_cost": "1/3"},
            {"name": "B", "owner": "A", "capacity": 5, "variable_cost": 4},
        ],
        "bids": {"floor": 0, "cap": 21, "tick": 7},
        "rules": {"withdrawal": False, "pricing": "pay-as-bid"},
        "tariff": {"price": 7, "rate": 1},
    }


def test_values_from_tables_can_be_set(tmp_path):
    (tmp_path / "load.csv").write_text("low,high\n1,5\n2,6\n")
    (tmp_path / "plants.csv").write_text("name,capacity\nA,4\nB,4\n")
    (file := tmp_path / "m.toml").write_text(
        'demand = { file = "load.csv", column = "low" }\nplants = { file = "plants.csv" }\n'
    )
    found = al.load_market(
        file, set={"demand.column": "high", "demand.2": 7, "plants.B.capacity": 9}
    )
    assert (found.demand, [plant.capacity for plant in found.plants]) == ((5, 7), [4, 9])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set rules.prcing=uniform", "did you mean 'pricing'"),
        ("--set rule.pricing=uniform", "did you mean 'rules'"),
        ("--set plants.b.capacity=1", "did you mean 'plants.B.capacity'"),
        ("--set demand.2=1", "unknown key 'demand.2'"),
        ("--set bids.cap.x=1", "unknown key"),
        ("--set bids.cap", "KEY=VALUE"),
        ("--set bids.cap=5 --set bids.cap=6", "each key once"),
        ("--set bids.cap=5 --cap 5", "given twice"),
        ("--set plants.A.capacity=-1", "plants.A.capacity: must not be negative"),
        ("--set demand=[1,", "no TOML value"),
        ("--vary bids.tick=1,3", "with bids.tick=3, bids.cap: 10 is off the grid"),
        ("--vary bids.cap=1:1000:1", "3,000 columns"),
        ("--auction dsx", "did you mean 'dsc'"),
    ],
)
def test_bad_settings(run, options, message):
    status, out, err = run("compare", BERTRAND, *options.split())
    assert (status, out) == (2, "")
    assert message in err


def test_variants_and_own_auctions_stand_side_by_side(run):
    own = al.example("first_rejected_bid.py")
    options = "--auction", "DSC", "--auction", own, "--vary", "rules.below_cost=true,false"
    auctions = json.loads(run("compare", BERTRAND, *options, "--ranges", "--json")[1])["auctions"]
    assert {label: found["ranges"]["prices"] for label, found in auctions.items()} == {
        "dsc rules.below_cost=true": [["0", "5"]],
        "dsc rules.below_cost=false": [["4", "5"]],
        "first_rejected_bid.py rules.below_cost=true": [["0", "10"]],
        "first_rejected_bid.py rules.below_cost=false": [["4", "10"]],
    }


def test_variants_with_other_least_costs_show_their_own():
    result = al.compare(
        al.load_market(BERTRAND), auction="dsc", vary={"plants.A.variable_cost": [1, 2]}
    )
    assert (result.least_cost, [own.least_cost for own in result.auctions.values()]) == (
        None,
        [3, 6],
    )
    assert "<td>least cost</td>" in result._repr_html_()


def test_names_of_choices_ignore_case(run):
    options = "--auction", "Horizontal", "--only", "WORST", "--method", "Enumerate", "--json"
    answer = json.loads(run("solve", BERTRAND, *options)[1])
    assert (answer["auction"], answer["only"], answer["method"]) == (
        "horizontal",
        "worst",
        "enumerate",
    )


@pytest.mark.parametrize(
    "options",
    ["--minimize cost --maximize cost", "--only best --maximize cost", "--mixed --ranges"],
)
def test_questions_that_do_not_go_together(run, options):
    assert run("solve", BERTRAND, "--auction", "dsc", *options.split())[:2] == (2, "")
