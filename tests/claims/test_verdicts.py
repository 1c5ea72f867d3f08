"""Verdicts follow from computation: they change when the facts do."""

import json
import pickle
import re
from dataclasses import replace
from fractions import Fraction

import pytest

import auctionlab as al
from auctionlab.claims.claim import Paper
from auctionlab.claims.lab import Lab
from auctionlab.claims.papers import munoz, visudhiphan
from auctionlab.claims.papers.elmaghraby_oren import claims as elmaghraby_oren
from auctionlab.claims.papers.elmaghraby_oren import theorems, three_technologies
from auctionlab.claims.printed import as_printed
from auctionlab.claims.propositions import derived_for_every, proved_that_none
from auctionlab.claims.theorem import Theorem, prove
from auctionlab.watch import LimitReached, Watch

POSITIVE = Theorem(
    "t", "(declare-const x Real) (assert (> x 1.0))", "(> x 0.0)", "(> x 2.0)", "x > 2", ["x"]
)


def test_a_true_theorem_is_proved_and_a_false_one_refuted():
    assert prove(Lab(Watch()), POSITIVE).verdict == "proved"
    assert (
        prove(Lab(Watch()), replace(POSITIVE, statement={"a": "true", "b": "(> x 5.0)"})).verdict
        == "refuted"
    )


def test_contradictory_assumptions_prove_nothing():
    with pytest.raises(LimitReached, match="vacuous"):
        prove(
            Lab(Watch()), replace(POSITIVE, assumptions=POSITIVE.assumptions + "(assert (< x 0.0))")
        )


def test_the_efficient_dispatch_needs_its_extra_condition():
    theorem = theorems.least_cost_theorem()
    lines = [
        line
        for line in theorem.assumptions.splitlines()
        if not ("assert" in line and "5.0" in line)
    ]
    assert prove(Lab(Watch()), replace(theorem, assumptions="\n".join(lines))).verdict == "refuted"


def test_proposition_7_stands_where_there_is_no_counterexample(monkeypatch):
    at_one_cent = three_technologies.at_one_cent
    monkeypatch.setattr(
        elmaghraby_oren,
        "at_one_cent",
        lambda market: three_technologies.one_plant_per_owner(at_one_cent(market)),
    )
    monkeypatch.setattr(elmaghraby_oren, "_failing_step", lambda lab: "")
    (claim,) = al.verify("elmaghraby-oren/proposition-7").claims
    assert claim.verdict == "verified"
    assert "The proof lets an idle plant" not in claim.evidence


@pytest.mark.parametrize(
    ("change", "condition"),
    [
        ({"plants.B2.owner": "G1"}, "each kind has several owners"),
        ({"rules.ties": "order"}, "ties follow Assumption 3"),
        ({"demand": [9, 5, 3]}, "spare|efficient dispatch"),
        ({"plants.B1.startup_cost": 36, "plants.B2.startup_cost": 36}, "spare"),
    ],
)
def test_a_market_outside_the_papers_conditions_refutes_nothing(monkeypatch, change, condition):
    market = al.load_market(al.example("three_firms"), set=change)
    monkeypatch.setattr(elmaghraby_oren, "reference", lambda: market)
    result = al.verify("elmaghraby-oren/proposition-7")
    assert result.verdict == "undecided"
    assert re.search(condition, result.stopped)


def test_an_example_that_fails_does_not_refute_that_something_can_happen(monkeypatch, run):
    monkeypatch.setattr(visudhiphan, "ABOVE", visudhiphan.fleet([1], (0, 2, 1, 0)))
    status, out, _ = run("verify", "visudhiphan/price-above-merit", "--json")
    assert (status, json.loads(out)["claims"][0]["verdict"]) == (3, "undecided")


def test_a_computation_that_breaks_costs_no_other_verdict(monkeypatch):
    monkeypatch.setattr(visudhiphan, "market_power", None)
    result = al.verify("visudhiphan/false-detection", "visudhiphan/equation-4")
    assert [claim.verdict for claim in result.claims] == ["undecided", "refuted"]
    assert "TypeError" in result.stopped


@pytest.mark.parametrize(
    ("figure", "value", "mark"),
    [
        ("1.20", "1.2033", "right"),
        ("1.21", "1.2033", "wrong"),
        ("1.38", "1.3878", "cut"),
        ("1.39", "1.3878", "right"),
        ("1.37", "1.3878", "wrong"),
        ("-1.38", "-1.3878", "cut"),
        ("124.0", "124.2", "wrong"),
        ("0", "0", "right"),
        ("0", "0.3", "wrong"),
    ],
)
def test_a_printed_figure_is_the_value_rounded_or_cut(figure, value, mark):
    assert as_printed(figure, Fraction(value)) == mark


def test_a_wrong_cell_is_named(monkeypatch):
    column = ("603", "99.4", "74.6", "0.617", "0.617", "1.23")
    monkeypatch.setitem(munoz.TABLE_1, "bid-based", column)
    (claim,) = al.verify("munoz/table-1").claims
    assert claim.verdict == "refuted"
    assert "Wrong among them: the bid-based base price." in claim.evidence


def test_a_reading_must_name_its_choice():
    paper = Paper("p", "", summary="", setting="")
    with pytest.raises(ValueError, match="choice"):
        paper.claim("c", "", source="reading", place="", assumptions="")(None)


def test_a_proposition_counts_only_beside_a_false_one():
    market, lab = al.load_market(al.example("duopoly")), Lab(Watch())

    def verdict(condition, nearby):
        return proved_that_none(lab, "p", market, "dsc", condition, nearby=nearby).verdict

    assert verdict("price < c", nearby="price <= c") == "proved"
    assert verdict("price <= c", nearby="true") == "refuted"
    with pytest.raises(LimitReached, match="not vacuous"):
        verdict("price < c", nearby="price < 0")


@pytest.mark.parametrize(("sign", "verdict"), [("<", "proved"), ("<=", "refuted")])
def test_a_stated_condition_must_be_the_derived_one(sign, verdict):
    market, stated = al.load_market(al.example("duopoly")), f"D <= kA and P*(D - kB) {sign} c*D"
    found = derived_for_every(Lab(Watch()), "p", market, "dsc", "price == c", stated)
    assert found.verdict == verdict


def test_a_refuted_claim_is_an_answer(run):
    status, out, _ = run("verify", "elmaghraby-oren/table-3", "--json")
    (claim,) = json.loads(out)["claims"]
    assert (status, claim["id"], claim["verdict"]) == (0, "elmaghraby-oren/table-3", "refuted")
    assert "G2 gains 2" in claim["evidence"]


def test_a_time_out_is_undecided(run):
    status, out, _ = run(
        "verify", "elmaghraby-oren/proposition-5", "--time-limit", "0.01", "--json"
    )
    assert (status, json.loads(out)["claims"][0]["verdict"]) == (3, "undecided")


def test_an_unknown_claim_suggests_the_nearest(run):
    status, _, err = run("verify", "elmaghraby-oren/propositon-7")
    assert status == 2
    assert "did you mean 'elmaghraby-oren/proposition-7'" in err


def test_a_verification_is_picklable_and_indexed_by_id():
    result = al.verify("elmaghraby-oren/price-order")
    assert pickle.loads(pickle.dumps(result))["elmaghraby-oren/price-order"].verdict == "refuted"
