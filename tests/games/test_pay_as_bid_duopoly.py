"""Two plants under pay-as-bid: the closed form on continuous bids, and one equilibrium on a fine grid."""

import json
import pickle
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import DSC, settle
from auctionlab.equilibria.mixed import pay_as_bid_duopoly as duopoly
from auctionlab.market.model import TIE_RULES
from tests.generators import market

TEXTBOOK = market(
    [8], ("A", 6, 0, 0), ("B", 5, 0, 4), cap=10, tick="continuous", pricing="pay-as-bid"
)


@st.composite
def duopolies(draw):
    plants = [
        (
            owner,
            draw(st.integers(1, 6)),
            draw(st.sampled_from([0, 0, 3, 12])),
            draw(st.integers(0, 4)),
        )
        for owner in "AB"
    ]
    return market(
        [draw(st.integers(1, 9))],
        *plants,
        cap=10,
        tick="continuous",
        pricing="pay-as-bid",
        ties=draw(st.sampled_from(TIE_RULES)),
        withdrawal=draw(st.booleans()),
        below_cost=draw(st.booleans()),
    )


def expected_profit(found_market, found, plant, bid):
    """From the clearing function, against the rival's distribution."""
    owner, rival = found_market.owners[plant], found_market.owners[1 - plant]

    def against(theirs):
        bids = dict(zip("ab"[:: -1 if plant else 1], [(bid,), (theirs,)], strict=True))
        return settle(found_market, DSC, bids).profits[owner]

    low, high = found.support or (0, 0)
    atoms = {None if b == "out" else b: chance for b, chance in found.atoms[rival].items()}
    # Between the atoms, only the side on which the rival bids matters.
    spread, below = 1 - sum(atoms.values()), 0
    if spread:
        capped = low if bid is None else min(max(bid, low), high)
        below = Fraction(str(found.cdf[rival].subs("x", capped))) - atoms.get(low, 0)
    sides = [(below, -1), (spread - below, 11)]
    return sum(chance * against(b) for chance, b in [*sides, *((c, b) for b, c in atoms.items())])


@settings(max_examples=settings().max_examples // 2)
@given(duopolies())
def test_the_closed_form_is_an_equilibrium(found_market):
    # Both pay to start in a shared tie. With equal costs that may leave no equilibrium at all.
    has_start_ups = any(plant.startup_cost for plant in found_market.plants)
    assume(not (found_market.rules.ties == "pro-rata" and has_start_ups))
    solution = al.solve_mixed(found_market, "dsc")
    (found,) = solution.equilibria
    low, high = found.support or (0, 0)
    assert (solution.method == "closed form") == (not al.solve(found_market, "dsc").equilibria)
    for plant, owner in enumerate(found_market.owners):
        lowest = 0 if found_market.rules.below_cost else found_market.plants[plant].variable_cost
        bids = [low, high, *(Fraction(n, 3) for n in range(31))]
        is_spread = sum(found.atoms[owner].values()) < 1
        for bid in [b for b in bids if b >= lowest] + [None] * found_market.rules.withdrawal:
            profit = expected_profit(found_market, found, plant, bid)
            is_played = ("out" if bid is None else bid) in found.atoms[owner]
            if is_played or (is_spread and bid is not None and low < bid < high):
                assert profit == found.profits[owner]
            assert profit <= found.profits[owner]


def test_the_textbook_case(run, tmp_path):
    al.save_market(TEXTBOOK, file := tmp_path / "m.toml")
    command = "solve", file, "--auction", "dsc", "--mixed"
    answer = json.loads(run(*command, "--json", "--plot", tmp_path / "p.png")[1])
    (entry,) = answer["equilibria"]
    assert answer["complete"] is False
    assert entry["support"] == ["32/5", "10"]
    assert entry["profits"] == {"A": "192/5", "B": "12"}
    assert entry["atoms"] == {"A": {}, "B": {"10": "7/25"}}
    assert sp.sympify(entry["cdf"]["A"]).subs("x", 10) == 1
    assert "10: 7/25" in run(*command)[1]
    solution = al.solve_mixed(TEXTBOOK, "hsc")
    assert pickle.loads(pickle.dumps(solution)) == solution
    assert solution.rows()[0]["profits.B"] == 12


@pytest.mark.parametrize("ties", ["order", "pro-rata"])
def test_a_fine_grid_comes_close_to_it(ties):
    exact = al.solve_mixed(TEXTBOOK, "dsc").equilibria[0]
    solution = al.solve_mixed(TEXTBOOK.with_grid(tick="0.025").with_rules(ties=ties), "dsc")
    (found,) = solution.equilibria
    assert (solution.method, found.regret) == ("Lemke-Howson", 0)
    assert all(abs(found.profits[o] - exact.profits[o]) <= Fraction(1, 4) for o in "AB")
    assert abs(found.cost - exact.cost) < 0.1
    assert abs(found.probability_efficient - exact.probability_efficient) < 0.01


def test_the_short_path_ends_at_an_equilibrium_of_the_table():
    on_grid = TEXTBOOK.with_grid(tick="0.05")
    (found,) = al.solve_mixed(on_grid, "dsc", one=True).equilibria
    for owner, plant, rival in ("AaB", "BbA"):
        earned = [
            sum(
                play.probability * settle(on_grid, DSC, {plant: (bid,), **play.bids}).profits[owner]
                for play in found.strategies[rival]
            )
            for bid in (Fraction(step, 20) for step in range(110, 201))
        ]
        assert max(earned) == found.profits[owner]


def test_the_check_rejects_the_wrong_leader_and_a_wrong_profit():
    plants = [duopoly._plant(TEXTBOOK, plant) for plant in (0, 1)]
    (wrong, (start, right)) = duopoly._candidates(TEXTBOOK, plants)
    assert not duopoly._is_equilibrium(TEXTBOOK, plants, *wrong)
    assert duopoly._is_equilibrium(TEXTBOOK, plants, start, right)
    richer = [right[0]._replace(profit=right[0].profit + 1), right[1]]
    assert not duopoly._is_equilibrium(TEXTBOOK, plants, start, richer)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (TEXTBOOK.with_rules(pricing="vickrey"), "only two owners of one plant each"),
        (TEXTBOOK.with_grid(floor=7).with_rules(ties="random"), "none of the mixed form"),
    ],
)
def test_other_games_are_refused(changed, cause):
    with pytest.raises(al.InputError, match=cause):
        al.solve_mixed(changed, "dsc")
