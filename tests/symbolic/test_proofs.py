"""Known results, each beside a false neighbour; the evidence; and the limits."""

import json
import pickle
import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.symbolic import work
from auctionlab.symbolic.logic import oracle, projection
from auctionlab.symbolic.search import Search
from tests.own_auctions import AUCTIONS
from tests.symbolic.families import HALVES, answer_of_cvc5, market_at, value_of, with_boundaries

FILE = al.example("duopoly")
DUOPOLY = al.load_market(FILE)
AS_BID = DUOPOLY.with_rules(pricing="pay-as-bid")
ON_A_GRID = DUOPOLY.at(D=3, kA=5, kB=5).with_grid(tick=1)
TWO_HOURS = al.load_market(FILE, set={"demand": ["D", 2], "kA": 5, "kB": 5})
SLICES = al.load_market(FILE, set={"demand": [2, 1], "kA": 2, "kB": 2, "D": 1})
FIRST_REJECTED = AUCTIONS["first rejected"]

# A market, an auction, a true claim, and what changes to make it false.
THEOREMS = {
    "two prices": (
        DUOPOLY,
        "dsc",
        {"every": "price == P or price == c"},
        {"every": "price == c", "given": "D <= kA"},
    ),
    "the cap": (
        DUOPOLY,
        "dsc",
        {"some": "price == P", "given": "P*(D - kB) >= c*D"},
        {"given": "P*(D - kB) >= c*D - 1"},
    ),
    "pay-as-bid has none": (
        AS_BID,
        "dsc",
        {"none": "true", "given": "D > kA"},
        {"given": "D >= kA"},
    ),
    "within a tick": (ON_A_GRID, "dsc", {"every": "price < c + 2"}, {"every": "price < c + 1"}),
    "hourly": (TWO_HOURS, "hsc", {"every": "price[2] == c"}, {"every": "price[1] == c"}),
    "slices": (
        SLICES,
        "horizontal",
        {"every": "efficient", "given": "2*c <= P"},
        {"every": "profit[A] > 3*c"},
    ),
    "her own": (
        DUOPOLY,
        FIRST_REJECTED,
        {"every": "price == P", "given": "D > kA and D > kB"},
        {"given": "D > kB"},
    ),
}


def confirm_with_cvc5(files):
    scripts = [Path(file) for file in files if file.endswith(".smt2")]
    assert scripts
    for script in scripts:
        assert answer_of_cvc5(script) == "unsat", script.name


@pytest.mark.parametrize("name", THEOREMS)
def test_a_proof_and_its_false_neighbour(name, tmp_path):
    market, auction, claim, change = THEOREMS[name]
    proof = al.prove(market, auction, **claim, evidence=tmp_path / "true")
    assert (proof.verdict, proof.counterexample, proof.stopped) == ("proved", None, None)
    confirm_with_cvc5(proof.files)
    false = al.prove(market, auction, **claim | change, evidence=tmp_path / "false")
    assert (false.verdict, false.notes) == ("refuted", ())
    confirm_with_cvc5(false.files)
    found = false.counterexample
    assert all(value.denominator == 1 and abs(value) <= 30 for value in found.values.values())
    replay = al.solve(market.at(**found.values), auction, where=found.replay)
    assert bool(replay.equilibria) == ("some" not in claim) == (found.bids is not None)


def test_the_evidence_fails_without_its_lemmas(tmp_path):
    proof = al.prove(DUOPOLY, "dsc", every="price == P or price == c", evidence=tmp_path)
    answers = set()
    for script in tmp_path.glob("*-none*.smt2"):
        text = script.read_text()
        assert "; Assumed: 0 < c < P" in text
        assert all(block.startswith(";") for block in text.split("\n\n")[:-1])
        script.write_text(
            re.sub(r"\(set-info [^)]*\)|; Lemma .*?\n\)\n", "", text, flags=re.DOTALL)
        )
        answers.add(answer_of_cvc5(script))
    assert "sat" in answers
    (tmp_path / "99-mine.smt2").write_text("; her own")
    again = al.prove(DUOPOLY, "dsc", every="true", evidence=tmp_path)
    assert len(again.files) < len(proof.files)
    assert sorted(map(str, tmp_path.iterdir())) == [*again.files, str(tmp_path / "99-mine.smt2")]


def test_names_stay_text_in_the_evidence(tmp_path):
    names = ["E.ON\n(assert false)", "Ørsted"]
    plants = [
        {"name": name, "capacity": 2, "variable_cost": c}
        for name, c in zip(names, ["λ", "let"], strict=True)
    ]
    market = al.SymbolicMarket(
        demand=[1],
        plants=plants,
        bids={"floor": 0, "cap": 9, "tick": "continuous"},
        rules={"ties": "cost", "below_cost": False},
        symbols={"names": ["λ", "let"], "assume": ["0 < λ < let < 9"]},
    )
    proof = al.prove(market, "dsc", every='profit["Ørsted"] == 0', evidence=tmp_path)
    assert proof.verdict == "proved"
    confirm_with_cvc5(proof.files)
    for file in proof.files:
        assert "\n(assert false)" not in Path(file).read_text(encoding="ascii")


# A market, a claim, the known condition, and where there is no equilibrium.
CONDITIONS = {
    "uniform": (DUOPOLY, {"some": "price == P"}, "(D > kA) | (P*(D - kB) >= c*D)", None),
    "pay-as-bid": (AS_BID, {"some": "true"}, "(D <= kA) & (P*(D - kB) <= c*D)", None),
    "vacuous": (AS_BID, {"every": "price == c"}, "True", "(D > kA) | (P*(D - kB) > c*D)"),
    "none": (DUOPOLY, {"none": "price == P"}, "(D <= kA) & (P*(D - kB) < c*D)", None),
}


@pytest.fixture(scope="module", params=CONDITIONS)
def known(request, tmp_path_factory):
    market, claim, *texts = CONDITIONS[request.param]
    derived = al.derive(market, "dsc", **claim, evidence=tmp_path_factory.mktemp("evidence"))
    return market, derived, *(text and sp.sympify(text) & sp.true for text in texts)


def test_a_known_condition_is_as_short(known):
    _, derived, condition, _ = known
    assert derived.complete
    assert len(derived.text) <= len(str(condition))
    assert pickle.loads(pickle.dumps(derived)) == derived
    confirm_with_cvc5(derived.files)


@given(
    values=st.fixed_dictionaries(dict.fromkeys(DUOPOLY.symbols.names, HALVES.map(lambda v: v + 1)))
)
def test_a_known_condition_is_the_same(known, values):
    market, derived, condition, vacuous = known
    values["P"] += values["c"]
    for own in with_boundaries(values, condition, derived.condition)[:3]:
        if market_at(market, own):
            assert value_of(derived.condition, own) == value_of(condition, own)
            assert vacuous is None or value_of(derived.vacuous, own) == value_of(vacuous, own)


@pytest.mark.parametrize("start_up", [Fraction(15, 2), 8, 9])
def test_the_two_slice_result_at_its_border(start_up):
    market = al.load_market(al.example("two_slices")).at(fB=start_up, fP=2, vB=1, vP=2, cap=20)
    assert all(e.efficient for e in al.solve(market, "horizontal").equilibria) == (start_up < 8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("costs", "efficient"),
    [
        ((71, 18, 7, 0, 7, 16), {True}),  # c_B(4) = c_P(4)
        ((82, 24, 11, 2, 9, 17), {True, False}),  # c_B(4) = 2 c_P(2)
        ((68, 23, 4, 3, 9, 19), set()),
    ],
)
def test_the_result_for_three_owners_at_its_borders(three_firms, costs, efficient):
    owners = {f"plants.{plant.name}.owner": plant.owner for plant in three_firms.plants}
    family = al.load_market(al.example("one_plant_each"), set=owners)
    values = dict(zip(family.symbols.names, (*costs, 140), strict=True))
    assert {
        e.efficient for e in al.solve(family.at(**values), "horizontal").equilibria
    } == efficient


def test_a_condition_on_a_grid_can_be_given_back():
    market = DUOPOLY.at(D=8, kA=6, kB=5).with_grid(tick="0.5")
    derived = al.derive(market, "dsc", some="output[A] == 3")
    assert "floor" in derived.text
    assert derived.implied == ("P is a multiple of the tick 0.5",)
    assert al.prove(market, "dsc", some="output[A] == 3", given=derived.text).verdict == "proved"
    outside = f"not ({derived.text})"
    assert al.prove(market, "dsc", none="output[A] == 3", given=outside).verdict == "proved"


@pytest.mark.parametrize(
    ("given", "exist", "warning"),
    [
        ("D > kA", "never", "holds only because"),
        (None, "sometimes", "For some"),
        ("D < kB < kA", "always", None),
    ],
)
def test_a_proof_says_where_it_is_empty(given, exist, warning):
    proof = al.prove(AS_BID, "dsc", every="price == c", given=given)
    assert (proof.verdict, proof.equilibria_exist) == ("proved", exist)
    assert [warning in note for note in proof.notes] == [True] * bool(warning)


def test_a_second_opinion_without_symbols(tmp_path):
    market = al.load_market(al.example("capacity_duopoly"))
    assert not al.solve(market, "dsc").equilibria
    proof = al.prove(market, "dsc", none="true", evidence=tmp_path)
    assert (proof.verdict, proof.equilibria_exist) == ("verified", "never")
    confirm_with_cvc5(proof.files)
    market = DUOPOLY.at(D=8, P=10, c=4, kA=6, kB=5)
    assert al.prove(market, "dsc", every="output[A] == 6 or output[A] == 3").verdict == "verified"
    refuted = al.prove(market, "dsc", every="output[A] == kA").counterexample
    assert (refuted.values, refuted.outcome.dispatch["A"]) == ({}, (3,))


def test_the_commands(run, tmp_path):
    file, claim = tmp_path / "found.toml", ["--every", "price == c", "--given", "D <= kA"]
    status, out, _ = run("prove", FILE, "--auction", "dsc", *claim, "-o", file)
    assert status == 0
    assert "- D <= kA" in out
    assert "(complete" in run(*shlex.split(out.splitlines()[-1])[1:])[1].replace("\n", " ")
    answer = json.loads(run("prove", FILE, "--auction", "dsc", *claim, "--json")[1])
    values, bids = answer["counterexample"]["values"], answer["counterexample"]["bids"]
    assert al.load_market(file) == DUOPOLY.at(**values)
    assert al.check(al.load_market(file), "dsc", bids).equilibrium
    derive = "derive", FILE, "--auction", "dsc", "--some", "price == P"
    answer = json.loads(run(*derive, "--json", "--plot", tmp_path / "p.svg", "--axes", "D,c")[1])
    assert re.fullmatch(r"D > kA or [^ ]+ - [^ ]+ >= [^ ]+", answer["condition"])
    assert r"D > k_{A} \vee" in answer["latex"]
    assert answer["condition"] in run(*derive)[1]


@pytest.mark.parametrize("function", [al.prove, al.derive])
def test_a_time_limit_leaves_no_verdict(function):
    market = al.load_market(al.example("three_technologies"))
    result = function(market, "dsc", none="efficient", time_limit="0.3")
    assert result.stopped == "time limit"
    assert result.verdict == "undecided" if function is al.prove else not result.complete
    assert "INCOMPLETE" in result._repr_html_()


def test_a_memory_limit_leaves_no_verdict(run, monkeypatch):
    monkeypatch.setattr(work, "_LEAST_MEGABYTES", 1)
    options = "--auction", "dsc", "--every", "efficient", "--memory-limit", 10, "--json"
    status, out, _ = run("prove", FILE, *options)
    answer = json.loads(out)
    assert (status, answer["verdict"], answer["stopped"]) == (3, "undecided", "memory limit")


@pytest.mark.parametrize("scope", ["some", "none"])
@pytest.mark.parametrize("stop", [work.LimitReached("time limit"), KeyboardInterrupt()])
def test_an_incomplete_condition_claims_only_what_is_known(monkeypatch, scope, stop):
    add = Search.add_region_around

    def add_one(search, point):
        if search.regions:
            raise stop
        return add(search, point)

    monkeypatch.setattr(Search, "add_region_around", add_one)
    try:
        derived = al.derive(DUOPOLY, "dsc", **{scope: "price == P"})
    except al.Interrupted as interrupt:
        derived = interrupt.result
    monkeypatch.undo()
    answer = al.to_json(derived)
    known, other = (answer["condition"], answer["fails"])[:: 1 if scope == "some" else -1]
    assert (derived.complete, other) == (False, "false")
    assert al.prove(DUOPOLY, "dsc", some="price == P", given=known).verdict == "proved"
    assert al.plot(derived).legends[0].texts[1].get_text() == "not known"


def test_a_wrong_projection_proves_nothing(monkeypatch):
    monkeypatch.setattr(projection.System, "require_order", lambda *_: None)
    proof = al.prove(DUOPOLY, "dsc", every="price == P or price == c")
    assert proof.verdict == "undecided"
    assert "rejects a step" in proof.stopped


def test_z3_is_started_again_after_a_crash(monkeypatch):
    ask, calls = oracle.Process.ask, []

    def crash_once(process, *arguments):
        calls.append(process)
        if len(calls) == 20:
            process._child.kill()
        return ask(process, *arguments)

    monkeypatch.setattr(oracle.Process, "ask", crash_once)
    assert al.prove(DUOPOLY, "dsc", every="price == P or price == c").verdict == "proved"
    assert calls[0] is not calls[-1]


def test_irrational_values_are_no_counterexample_and_no_proof(tmp_path):
    assert al.prove(DUOPOLY, "dsc", every="true", evidence=tmp_path).files
    proof = al.prove(DUOPOLY, "dsc", every="price == c", given="c**2 == 2", evidence=tmp_path)
    assert (proof.verdict, list(tmp_path.iterdir())) == ("undecided", [])
    assert "irrational" in proof.stopped
    assert al.prove(DUOPOLY, "dsc", every="price == c", given="c**2 == 2*P").verdict == "refuted"
