"""Mixed equilibria with scenarios, price takers, buyers and contracts."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_named, settle
from auctionlab.equilibria.enumeration.normal_form import tabulate
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.mixed.cell_table import CellTable
from auctionlab.errors import NotCoveredError
from auctionlab.watch import Watch
from tests import reference
from tests.richer.test_against_enumeration import fewer, small
from tests.tracing.test_against_enumeration import some

UNCERTAIN = al.load_market(al.example("uncertain_load"), tick="continuous")


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@some
@given(data=st.data())
def test_a_table_from_cells_is_the_table_from_calls(auction, data):
    found, rule = data.draw(small(auction, 100)), auction_named(auction)
    fast, slow = (tabulate(kind(found, rule, Watch())) for kind in (CellTable, TableGame))
    for first, second in zip(fast.scaled, slow.scaled, strict=True):
        assert (first.astype(object) * slow.scale == second.astype(object) * fast.scale).all()


@some
@given(data=st.data())
def test_what_a_mixed_profile_leads_to(data):
    found = data.draw(small("dsc", 60))
    mixed = al.solve_mixed(found, "dsc", one=True).equilibria[-1]
    fixed = {p.name: (p.fixed_bid,) for p in found.plants if p.offer is not None}
    cost, profits = 0, np.zeros(len(found.owners), object)
    for plays in product(*mixed.strategies.values()):
        bids = fixed | {name: row for play in plays for name, row in play.bids.items()}
        (spent, *_), earned = reference.play_day(found, [bids[name] for name in found.names])
        chance = np.prod([play.probability for play in plays])
        cost, profits = cost + chance * spent, profits + chance * np.array(earned, object)
    assert (mixed.cost, list(mixed.profits.values())) == (cost, list(profits))


def test_the_formulas_of_von_der_fehr_and_harbord():
    x = sp.Symbol("x")
    (even,) = al.solve_mixed(UNCERTAIN.at(p="1/2"), "dsc").equilibria
    assert (even.support, even.profits) == ((10 / sp.E, 10), {"A": 5, "B": 5})
    assert even.cdf["A"] == even.cdf["B"] == 1 + sp.log(x) - sp.log(10)
    assert even.dispatch == {"A": (Fraction(3, 4),), "B": (Fraction(3, 4),)}
    (high,) = al.solve_mixed(UNCERTAIN.at(p="1/3"), "dsc").equilibria
    assert (high.support, high.cdf["A"], high.atoms["A"]) == ((5, 10), x / 5 - 1, {})


@st.composite
def duopolies(draw):
    sizes, costs = st.integers(2, 5), st.sampled_from([0, 0, 1, 2])
    plants = [al.Plant(name, "", draw(sizes), draw(costs), draw(costs)) for name in "AB"]
    chance = Fraction(draw(st.integers(1, 5)), 6)
    loads = draw(st.integers(1, 3)), draw(st.integers(3, 8))
    scenarios = [al.Scenario(chance, [loads[0]]), al.Scenario(1 - chance, [loads[1]])]
    rules = {key: draw(st.booleans()) for key in ("withdrawal", "below_cost")}
    rules["ties"] = draw(st.sampled_from(["cost", "random", "order"]))
    return replace(UNCERTAIN.at(p="1/2"), plants=plants, scenarios=scenarios, rules=rules)


@fewer
@given(duopolies())
def test_no_bid_earns_more_against_the_closed_form(found):
    try:
        solution = al.solve_mixed(found, "dsc")
    except NotCoveredError:
        assume(False)
    assume(solution.method == "closed form")
    (mixed,), auction = solution.equilibria, auction_named("dsc")
    edges, plays = np.linspace(float(mixed.support[0]), 10, 41), {}
    for name, cdf in mixed.cdf.items():
        chances = np.diff(sp.lambdify("x", cdf)(edges))
        assert (chances >= 0).all()
        middles = (Fraction((low + high) / 2) for low, high in pairwise(edges))
        plays[name] = [*zip(middles, chances, strict=True), *mixed.atoms[name].items()]
        assert float(sum(chance for _, chance in plays[name])) == pytest.approx(1)
    for own, rival in ("AB", "BA"):
        for bid in (edges[0] - 0.1, *edges[:-1:13]):
            profiles = (
                ({own: (Fraction(bid),), rival: (y,)}, chance) for y, chance in plays[rival]
            )
            earned = sum(
                float(chance) * settle(found, auction, bids).profits[own]
                for bids, chance in profiles
            )
            excess = earned - float(mixed.profits[own])
            assert excess < 0.05 and (bid < edges[0] or excess > -0.05)


def test_the_closed_form_is_the_limit_of_fine_grids():
    market = al.load_market(
        al.example("uncertain_load"),
        set={
            "p": "3/4",
            "plants.B.variable_cost": 2,
            "rules.below_cost": False,
            "rules.ties": "cost",
        },
    )
    limit, on_a_grid = (
        al.solve_mixed(market.with_grid(tick=tick), "dsc").equilibria[0]
        for tick in ("continuous", "0.05")
    )
    for key in ("cost", "probability_efficient"):
        assert float(getattr(limit, key)) == pytest.approx(float(getattr(on_a_grid, key)), abs=0.02)
    assert float(limit.profits["A"]) == pytest.approx(float(on_a_grid.profits["A"]), abs=0.1)
