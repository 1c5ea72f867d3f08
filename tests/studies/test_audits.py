"""Opportunity costs and mitigation, against values computed independently of this package."""

from dataclasses import replace
from fractions import Fraction
from itertools import groupby, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims.papers.munoz import gas_market
from auctionlab.studies.mitigation import pivotality
from auctionlab.studies.opportunity import forecast_profit


@pytest.mark.parametrize(
    ("contract", "load", "price", "cost", "audited", "zero"),
    [
        ({}, 150, 30, 2000, 0, 3250),
        ({}, 90, 5, 450, 0, 4050),
        ({"resale": 27}, 150, 27, 1850, 150, 1100),
        ({"resale": 27}, 90, 5, 450, 0, 1980),
        ({"penalty": 20}, 150, 5, -1750, 3750, 0),
        ({"penalty": 20}, 90, -20, -1800, 2250, 0),
        ({"penalty": 20, "penalty_replaces_price": True}, 150, 30, 2000, 0, 1250),
    ],
)
def test_take_or_pay(contract, load, price, cost, audited, zero):
    rules = al.opportunity(replace(gas_market(**contract), demand=[load])).rules
    assert (
        rules["true"].prices,
        rules["true"].cost,
        rules["audited"].loss,
        rules["zero"].loss,
    ) == (((price, price),), cost, audited, zero)


def test_a_carbon_price_reorders_coal_and_gas():
    terms = {
        "carbon_price": 40,
        "plants": [{"name": "coal", "emissions": 1}, {"name": "gas", "emissions": 0.4}],
    }
    assert (
        al.opportunity(replace(gas_market(), demand=[101], opportunity=terms)).rules["audited"].loss
        == 4
    )


@pytest.mark.parametrize(
    ("limit", "value", "offer"),
    [({"max_energy": 150}, 35, 40), ({"max_hours": 2}, 3500, 40), ({"max_energy": 900}, 0, 5)],
)
def test_limits_raise_the_offer(limit, value, offer):
    result = al.opportunity(
        replace(
            gas_market(),
            opportunity={"forecast": [20, 60, 40], "plants": [{"name": "hydro", **limit}]},
        )
    )
    assert (result.limits["hydro"].value, result.rules["true"].offers["hydro"]) == (value, offer)


@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=7),
    st.integers(0, 6),
    st.sampled_from(["max_starts", "max_hours"]),
    st.integers(0, 3),
)
def test_forecast_profit_is_the_best_of_all_schedules(prices, startup, limit, allowed):
    profits = []
    for on in product([0, 1], repeat=len(prices)):
        starts = sum(running for running, _ in groupby(on))
        if (starts if limit == "max_starts" else sum(on)) <= allowed:
            profits.append(
                sum(2 * (price - 4) * x for price, x in zip(prices, on, strict=True))
                - starts * startup
            )
    assert forecast_profit(al.Plant("p", "", 2, startup, 4), prices, limit, allowed) == max(profits)


@pytest.mark.parametrize(
    ("firms", "load", "alone", "smallest", "index"),
    [(4, 7, 4, 1, "2/7"), (5, 5, 0, 3, "4/5"), (6, 5, 0, 4, "6/5")],
)
def test_jointly_pivotal_groups(firms, load, alone, smallest, index):
    found = pivotality(dict.fromkeys(map(str, range(firms)), Fraction(2)), Fraction(load), 3)
    assert (len(found.pivotal), found.smallest_group, set(found.joint_rsi.values())) == (
        alone,
        smallest,
        {Fraction(index)},
    )


def test_a_bid_is_mitigated_only_if_it_fails_both_conduct_and_impact():
    market = al.load_market(al.example("pivotal_supplier"))
    bids = {"large": [200, 200], "middle": [25, 25], "small": [30, 30]}
    peak, night = al.mitigate(market, "hsc", bids, conduct=10, impact=5, group=1).periods
    assert (peak.price, peak.conduct_failed, peak.conduct_price) == (200, ("large",), 25)
    assert (night.conduct_failed, night.impact_failed, night.conduct_price) == (
        ("large",),
        False,
        25,
    )
    assert (peak.pivotal_failed, peak.pivotal_price, night.pivotal_failed) == (("large",), 25, ())
