import copy
import json
import pickle
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, groupby, permutations

import pytest
from hypothesis import given

import auctionlab as al
from tests.generators import market

SMALL = al.markets(plants=(2, 3), periods=1)


@given(al.markets())
def test_default_markets_avoid_what_refutes_anything(found):
    for owner in found.owners:
        assert sum(p.capacity for p in found.plants if p.owner != owner) >= max(found.demand)
    assert all(
        p.startup_cost + len(found.demand) * p.variable_cost < found.bids.cap for p in found.plants
    )


def test_the_command_saves_a_counterexample_that_replays(run, tmp_path):
    file = tmp_path / "found.toml"
    status, out, _ = run(
        "search", "--auction", "hsc", "--claim", "all-efficient", "-o", file, "--json"
    )
    answer = json.loads(out)
    assert (status, answer["verdict"], answer["survives_finer_tick"]) == (0, "refuted", True)
    assert len(answer["counterexample"]["plants"]) <= 3
    assert all(
        words in answer["explanation"] for words in ("Out of merit", "least cost", "undercut")
    )
    assert not al.solve(al.load_market(file), "hsc").equilibria[-1].efficient
    assert al.recheck(tmp_path).holds


@pytest.mark.slow
def test_the_same_seed_gives_the_same_answer():
    def conjecture(found, equilibria):
        return all(entry.cost < 7 for entry in equilibria)

    first, second = (al.search(conjecture, "dsc", SMALL, seed=3) for _ in range(2))
    assert first == second
    assert first.solution.equilibria[-1].cost >= 7


def test_a_sample_supports_and_only_a_whole_family_verifies():
    def conjecture(found, equilibria):
        return all(entry.cost >= al.least_cost_dispatch(found).cost for entry in equilibria)

    sampled = al.search(conjecture, "dsc", SMALL, examples=20)
    assert (sampled.verdict, 10 <= sampled.tried <= 20) == ("supported", True)
    family = [market([1], ("X", 1, 0, 1), ("Y", 1, 0, cost)) for cost in range(4)]
    assert (
        al.search(conjecture, "dsc", family).verdict,
        al.search(conjecture, "dsc", family).tried,
    ) == ("verified", 4)
    too_large = family[0].with_grid(tick="1e-6").with_rules(ties="random")
    assert al.search("exists", "horizontal", [*family, too_large]).verdict == "supported"
    assert al.search(conjecture, "dsc", []).verdict == "undecided"


@pytest.mark.parametrize("family", [SMALL, [market([1], ("X", 1, 0, 1))]])
def test_a_stopped_search_is_undecided(family):
    result = al.search("exists", "dsc", family, time_limit=1e-9)
    assert (result.verdict, result.stopped) == ("undecided", "time limit")


def test_an_effect_of_the_tick_is_called_one():
    result = al.search("all-efficient", "horizontal", [market([1], ("X", 1, 0, 1), ("Y", 1, 0, 0))])
    assert (result.verdict, result.survives_finer_tick) == ("refuted", False)
    assert "If b undercut to sell more, Y would earn at most 0" in result.explanation


@pytest.mark.parametrize(
    ("conjecture", "message"),
    [
        (lambda found, equilibria: equilibria[99], "your conjecture raised IndexError"),
        (lambda found, equilibria: None, "returned None"),
    ],
)
def test_an_error_in_a_conjecture_is_the_users(conjecture, message):
    with pytest.raises(al.InputError, match=message) as error:
        al.search(conjecture, "dsc", SMALL)
    assert "The market was:" in str(error.value)
    assert len(error.value.market.plants) == 2


def bertrand(tick):
    """The cheaper firm sells at any price from its cost of 1 to about its rival's of 3."""
    return market([1], ("A", 2, 0, 1), ("B", 2, 0, 3), cap=20, tick=tick)


FINE, COARSE = bertrand("0.001"), bertrand(1)


@pytest.mark.slow
@pytest.mark.parametrize("auction", ["dsc", "hsc", "horizontal"])
@pytest.mark.parametrize("found", [FINE, COARSE], ids=["fine", "coarse"])
@pytest.mark.parametrize(
    ("conjecture", "word"),
    [
        (lambda m, found: all(p <= 0 for e in found for p in e.profits.values()), "profit[A]"),
        (lambda m, found: all(p > 0 for e in found for p in [e.profits["A"]]), "profit[A]"),
        (lambda m, found: max(e.prices[0] for e in found) < 2, "price[1]"),
        (lambda m, found: found[-1].payments["a"] < 2, "payment[a]"),
        (lambda m, found: len(found) == 1 and found[0].prices[0] < 2, "price[1]"),
        (lambda m, found: len({e.prices for e in found}) == 1, "price[1] runs from 1 to"),
        (lambda m, found: all(a.prices == b.prices for a, b in combinations(found, 2)), "price[1]"),
        (lambda m, found: len(found) < 2 or found[0].prices == found[1].prices, "price[1]"),
        (lambda m, found: len(found) == 1 and all(e.prices[0] < 2 for e in found), "price[1]"),
        (lambda m, found: all(e.bids["b"][0] < 3 for e in found), "bid[b, 1]"),
        (lambda m, found: all(al.to_json(e)["prices"] == ["1"] for e in found), "price[1]"),
        (lambda m, found: all(vars(e)["prices"] == (1,) for e in found), "price[1]"),
        (lambda m, found: all(e.prices == (1,) for e in copy.deepcopy(found)), "price[1]"),
        (
            lambda m, found: all(e.prices == (1,) for e in pickle.loads(pickle.dumps(found))),
            "price",
        ),
    ],
)
def test_a_false_conjecture_about_money_is_refuted(auction, found, conjecture, word):
    result = al.search(conjecture, auction, [found])
    assert (result.verdict, word in result.explanation) == ("refuted", True)
    assert "efficient" not in result.explanation
    assert result.witness is None or al.check(found, auction, result.witness.bids).equilibrium


@pytest.mark.parametrize(
    ("conjecture", "on_the_fine_grid"),
    [
        (lambda m, found: all(e.prices[0] <= 4 for e in found), "supported"),
        (lambda m, found: any(a.prices < b.prices for a, b in permutations(found, 2)), "supported"),
        (lambda m, found: any(e.profits["A"] >= 2 for e in found), "supported"),
        (lambda m, found: not found or any(e.prices[0] == 2 for e in found), "undecided"),
        (lambda m, found: all(e.efficient and replace(e, cost=0) != e for e in found), "supported"),
        (lambda m, found: all(e.efficient for e in found), "verified"),
    ],
)
def test_a_true_conjecture_is_verified_only_on_every_outcome(conjecture, on_the_fine_grid):
    assert al.search(conjecture, "hsc", [COARSE]).verdict == "verified"
    result = al.search(conjecture, "hsc", [FINE])
    assert (result.verdict, result.partly_seen) == (
        on_the_fine_grid,
        on_the_fine_grid != "verified",
    )
    assert ("did not see every outcome" in result._repr_html_()) == bool(result.partly_seen)


def test_a_conjecture_that_fails_only_between_the_extremes_is_never_verified():
    def conjecture(found, equilibria):
        return all(entry.prices[0] != Fraction(2) for entry in equilibria)

    assert al.search(conjecture, "dsc", [FINE]).verdict != "verified"
    assert al.search(conjecture, "dsc", [COARSE]).verdict == "refuted"
    assert al.search(auction="dsc", family=[FINE], none="price == 2").verdict == "refuted"


@pytest.mark.parametrize("found", [FINE, COARSE], ids=["fine", "coarse"])
@pytest.mark.parametrize(
    ("conjecture", "verdict"),
    [
        (lambda m, found: len(found) == 1 and len({e.prices for e in found}) == 1, "supported"),
        (lambda m, found: len(found) == 1 and max(e.prices[0] for e in found) >= 3, "undecided"),
        (lambda m, found: len(found) != 1 or any(e.prices[0] == 2 for e in found), "undecided"),
        (lambda m, found: len(found) == 1 and any(e.prices[0] == 2 for e in found), "undecided"),
        (lambda m, found: len(found) == 2 and all(e.prices[0] < 9 for e in found), "refuted"),
    ],
)
def test_a_conjecture_that_counts_dispatches_never_sees_all_prices_at_once(
    found, conjecture, verdict
):
    assert al.search(conjecture, "dsc", [found]).verdict == verdict


def test_a_claim_about_each_dispatch_is_not_refuted_by_its_first_witness():
    found = market([1], ("A", 1, 0, 1), ("B", 1, 0, 1), ("C", 1, 0, 2), cap=6)
    dispatches = al.solve(found, "dsc").equilibria
    tops = [
        al.solve(found, "dsc", where=f"output[a] == {e.dispatch['a'][0]}", ranges=True)
        for e in dispatches
    ]
    for end in (0, 1):
        wanted = {top.equilibria[0].dispatch: top.ranges.prices[0][end] for top in tops}

        def conjecture(_, equilibria, wanted=wanted):
            groups = groupby(equilibria, lambda entry: entry.dispatch)
            return all(
                any(e.prices[0] == wanted[dispatch] for e in own) for dispatch, own in groups
            )

        assert (len(wanted), al.search(conjecture, "dsc", [found]).verdict) == (2, "verified")


def test_a_refutation_from_the_extremes_alone_says_so():
    def conjecture(found, equilibria):
        prices = {entry.prices[0] for entry in equilibria}
        return 2 in prices or 1 not in prices

    assert al.search(conjecture, "dsc", [bertrand("0.01")]).verdict == "verified"
    result = al.search(conjecture, "dsc", [FINE])
    assert (result.partly_seen, "this is no refutation" in result.explanation) == (1, True)


def test_a_repeated_condition_is_not_dropped(run):
    status, _, err = run("search", "--auction", "dsc", "--every", "false", "--every", "true")
    assert (status, "give it once" in err) == (2, True)


def test_few_outcomes_on_a_fine_grid_are_all_seen():
    found = FINE.with_rules(below_cost=False)
    result = al.search(lambda m, found: all(e.prices[0] >= 3 for e in found), "dsc", [found])
    assert result.verdict == "verified"


@pytest.mark.parametrize("auction", ["dsc", "hsc", "horizontal"])
@pytest.mark.parametrize(
    ("claim", "verdict", "words"),
    [
        ({"every": "1 <= price <= 3.001"}, "verified", None),
        ({"every": "profit[A] <= 0"}, "refuted", "fails in an equilibrium where profit[A] is"),
        ({"some": "price == 2.345"}, "verified", None),
        ({"some": "price > 4"}, "refuted", "price[1] runs from 1 to 3.001"),
        ({"none": "profit[B] > 0"}, "verified", None),
        ({"none": "price == 2.345"}, "refuted", "holds in an equilibrium where price[1] is 2.345"),
    ],
)
def test_conditions_are_decided_exactly(auction, claim, verdict, words):
    result = al.search(auction=auction, family=[FINE], **claim)
    assert result.verdict == verdict
    assert words is None or words in result.explanation


def test_a_claim_about_no_equilibria_says_so(three_firms):
    result = al.search(auction="dsc", family=[three_firms], every="false")
    assert (result.verdict, result.without_equilibrium) == ("verified", 1)
    assert "had no pure equilibrium" in result._repr_html_()
    assert al.search(auction="dsc", family=[three_firms], some="true").verdict == "refuted"


def test_the_command_takes_conditions_and_saves_the_witness(run, tmp_path):
    command = "search", "--auction", "HSC", "--json"
    answer = json.loads(run(*command, "--every", "payment <= cost", "-o", tmp_path / "m.toml")[1])
    (saved,) = json.loads((tmp_path / "m.certificate.json").read_text())["equilibria"]
    assert (answer["verdict"], al.recheck(tmp_path).holds) == ("refuted", True)
    assert sum(map(Fraction, saved["profits"].values())) > 0
    answer = json.loads(run(*command, "--family", al.example("bertrand"), "--none", "price > 5")[1])
    assert (answer["verdict"], answer["tried"]) == ("verified", 1)


def test_names_that_markets_lack():
    sampled = al.search(auction="dsc", family=SMALL, every="output[P3] >= 0", examples=10)
    assert (sampled.verdict, sampled.tried > 0, sampled.unfit > 0) == ("supported", True, True)
    for family in (SMALL, [FINE, market([1], ("Z", 1, 0, 0))]):
        with pytest.raises(al.InputError, match="unknown owner 'A'"):
            al.search(auction="dsc", family=family, every="profit[A] >= 0", examples=5)
    with pytest.raises(al.InputError, match="exactly one"):
        al.search("exists", "dsc", some="true")
