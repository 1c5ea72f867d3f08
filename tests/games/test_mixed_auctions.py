import json
from fractions import Fraction
from itertools import product
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims import recheck
from auctionlab.claims.certificates import certificate_text
from auctionlab.watch import Watch
from tests import reference
from tests.generators import market, markets

EDGEWORTH = market(
    [4, 2], ("X", 2, 1, 0), ("Y", 2, 1, 0), ("Z", 1, 0, 1), cap=12, pricing="pay-as-bid"
)


def test_the_duopoly_of_fabra_von_der_fehr_and_harbord():
    errors = []
    for tick in (1, Fraction(1, 5)):
        duopoly = al.load_market(al.example("capacity_duopoly"), tick=tick)
        found = al.solve_mixed(duopoly, "dsc", one=True).equilibria[0]
        lowest = [min(play.bids[name][0] for play in found.strategies[name]) for name in "AB"]
        errors.append(
            max(
                *(abs(profit - 10) for profit in found.profits.values()),
                *(abs(bid - 5) for bid in lowest),
            )
        )
        assert found.regret == 0
        assert errors[-1] <= 2 * tick
    assert errors[1] < errors[0]


def assert_as_stated(found, solution):
    """Recompute the expectations and regret by the plain rules, and with the checker."""
    entry = solution.equilibria[0]

    def expected(strategies):
        rows = []
        for plays in product(*strategies.values()):
            bids = {name: row for _, own in plays for name, row in own.items()}
            outcome, profits = reference.play_day(found, [bids[name] for name in found.names])
            rows.append(
                [prod(chance for chance, _ in plays) * value for value in (outcome[0], *profits)]
            )
        return list(map(sum, zip(*rows, strict=True)))

    stated = {
        owner: [(play.probability, play.bids) for play in plays]
        for owner, plays in entry.strategies.items()
    }
    assert expected(stated) == [entry.cost, *entry.profits.values()]
    gains = []
    for o, owner in enumerate(found.owners, 1):
        own, slots = (
            [p for p in found.plants if p.owner == owner],
            len(found.demand) if solution.auction == "hsc" else 1,
        )
        for rows in product(*(product(reference.menu(found, p), repeat=slots) for p in own)):
            reply = {p.name: row for p, row in zip(own, rows, strict=True)}
            gains.append(expected(stated | {owner: [(1, reply)]})[o] - entry.profits[owner])
    assert (max(gains), entry.approximate) == (entry.regret, entry.regret > 0)
    assert (
        "only approximate" in recheck.confirm(json.loads(certificate_text(solution, Watch())))
    ) == entry.approximate


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@settings(max_examples=20)
@given(data=st.data())
def test_mixed_results_under_every_rule(auction, data):
    found = data.draw(markets(auction, 150))
    assert_as_stated(found, al.solve_mixed(found, auction, one=True))


def test_three_owners_without_a_pure_equilibrium():
    assert not al.solve(EDGEWORTH, "dsc").equilibria
    solution = al.solve_mixed(EDGEWORTH, "dsc")
    assert solution.equilibria[0].regret <= solution.least_cost / 100
    assert 0 < solution.equilibria[0].probability_efficient < 1
    assert_as_stated(EDGEWORTH, solution)


def test_two_owners_too_large_to_tabulate_still_get_an_exact_equilibrium():
    found = market(
        [3],
        ("X", 1, 0, 0),
        ("X", 1, 0, 1),
        ("Y", 1, 0, 0),
        ("Y", 1, 0, 1),
        cap=14,
        pricing="pay-as-bid",
    )
    solution = al.solve_mixed(found, "dsc")
    assert (solution.method, solution.equilibria[0].regret) == ("support growth", 0)


def test_a_forged_mixture_is_caught(run, tmp_path):
    file = tmp_path / "mixed.json"
    status, out, _ = run(
        "solve",
        al.example("capacity_duopoly"),
        "--auction",
        "dsc",
        "--mixed",
        "--tick",
        1,
        "--certificate",
        file,
    )
    assert (status, run("recheck", file)[0]) == (0, 0)
    assert "efficient with probability 1" in " ".join(out.split())
    content = json.loads(file.read_text())
    content["equilibria"][0]["strategies"]["A"][0]["bids"]["A"] = ["1"]
    file.write_text(json.dumps(content))
    status, out, _ = run("recheck", file)
    assert status == 1
    assert "regret should be" in " ".join(out.split())


def test_undominated_bids_keep_only_the_top_of_the_bertrand_range():
    found = market(
        [1],
        ("X", 1, 0, 1),
        ("Y", 1, 0, 4),
        cap=7,
        ties="pro-rata",
        withdrawal=False,
        pricing="pay-as-bid",
    )
    assert {e.bids["a"] for e in al.solve(found, "dsc", profiles=True).equilibria} == {
        (2,),
        (3,),
        (4,),
    }
    assert [e.bids for e in al.solve(found, "dsc", profiles=True, undominated=True).equilibria] == [
        {"a": (4,), "b": (5,)}
    ]
    with pytest.raises(al.InputError, match="made at once"):
        al.solve(found, "horizontal", undominated=True)
