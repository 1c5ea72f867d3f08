"""Elmaghraby and Oren's efficiency claims, over markets that meet their Assumptions 1 to 4."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims.papers.elmaghraby_oren import three_technologies as fleet

few = settings(max_examples=max(4, settings().max_examples // 10))

costs_in_domain = st.integers(0, 10**6).map(lambda seed: next(fleet.generated_costs(seed)))


@st.composite
def any_ownership(draw):
    """Two plants of each technology, with different owners."""
    market = draw(costs_in_domain)
    pairs = {kind: iter(draw(st.permutations("WXYZ"))) for kind in fleet.KINDS}
    return replace(market, plants=[replace(p, owner=next(pairs[p.name[0]])) for p in market.plants])


@given(any_ownership())
def test_the_least_cost_is_that_of_one_plant_of_each_technology(market):
    expected = sum(fleet.cost_of(market, *own) for own in fleet.OWN_OUTPUT.items())
    assert al.least_cost_dispatch(market).cost == expected


@few
@given(costs_in_domain)
def test_dsc_has_no_efficient_equilibrium(market):
    solution = al.solve(market, "dsc", only="best")
    assert solution.complete
    assert not any(entry.efficient for entry in solution.equilibria)


@few
@given(any_ownership())
def test_hsc_cannot_guarantee_efficiency(market):
    (worst,) = al.solve(market, "hsc", only="worst").equilibria
    assert not worst.efficient


@few
@given(costs_in_domain.map(fleet.one_plant_per_owner))
def test_the_horizontal_auction_is_efficient_with_one_plant_per_owner(market):
    solution = al.solve(market, "horizontal", only="worst")
    assert solution.subgame or solution.equilibria[0].efficient
