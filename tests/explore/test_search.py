import json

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
