"""Price takers, buyers, contracts and scenarios, alone and together, against their definitions."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_named
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.equilibria.answering.bounds import _ends
from auctionlab.equilibria.answering.findings import ranged_terms
from auctionlab.equilibria.tracing import game
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.model import PRICING_RULES
from tests import reference
from tests.equilibria.test_against_enumeration import gains, outcome
from tests.generators import bids_for, enriched, markets, with_slice_options
from tests.own_auctions import AUCTIONS
from tests.tracing.test_against_enumeration import answer, assert_agrees, some, within_reach

fewer = settings(max_examples=max(1, settings.default.max_examples // 2))


@st.composite
def small(draw, auction, profiles):
    pricing = draw(st.sampled_from([None, None, *PRICING_RULES]))
    base = markets(auction, profiles, pricing=pricing)
    return draw(enriched(base.filter(lambda m: m.rules.ties != "random" or len(m.plants) < 4)))


@pytest.fixture(params=["whole", "by parts"])
def traced_either_way(request, monkeypatch):
    monkeypatch.setattr(game, "FEW_FIXED_OFFERS", -1 if request.param == "by parts" else 99)


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@fewer
@given(data=st.data())
def test_enumeration_follows_the_definitions(auction, data):
    found = data.draw(small(auction, 60))
    listed = al.solve(found, auction, profiles=True).equilibria
    expected = reference.one_shot_equilibria(found, auction)
    assert {tuple(entry.bids.values()): outcome(entry) for entry in listed} == expected
    bids = data.draw(bids_for(found, auction))
    played = al.check(found, auction, bids)
    profits = reference.play_day(found, list(bids.values()))[1]
    assert (tuple(played.profits.values()), played.equilibrium) == (
        profits,
        tuple(map(tuple, bids.values())) in expected,
    )


@pytest.mark.usefixtures("traced_either_way")
@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@fewer
@given(data=st.data())
def test_the_engine_agrees_with_enumeration(auction, data):
    assert_agrees(data.draw(small(auction, 250)), auction, data)


@pytest.mark.usefixtures("traced_either_way")
@pytest.mark.parametrize("name", ["midpoint", "nearest to average", "peak as bid", "incumbency"])
@some
@given(data=st.data())
def test_a_users_auction(name, data):
    base = within_reach(AUCTIONS[name], 150).filter(lambda m: m.rules.ties != "random")
    ingredients = ["price takers", "scenarios", *["contracts"] * (name == "peak as bid")]
    assert_agrees(data.draw(enriched(base, ingredients)), AUCTIONS[name], data)


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@some
@given(data=st.data())
def test_on_continuous_bids_the_parts_give_what_the_whole_does(auction, data):
    found, answers = data.draw(small(auction, 100)).with_grid(tick="continuous"), []
    for few in (-1, 99):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(game, "FEW_FIXED_OFFERS", few)
            solution = al.solve(found, auction, ranges=True)
        answers.append((answer(solution), solution.not_attained))
    assert answers[0] == answers[1]


def with_price_takers(base):
    few_slices = base.filter(lambda m: len(set(m.demand) - {0}) <= 2 and max(m.demand) <= 4)
    return enriched(few_slices, ["price takers"]).filter(lambda m: len(m.plants) <= 4)


@given(data=st.data(), pricing=st.sampled_from(PRICING_RULES))
def test_price_takers_in_the_horizontal_auction(data, pricing):
    found = data.draw(with_price_takers(markets("horizontal", 40, pricing=pricing)))
    is_usual = pricing in ("uniform", "pay-as-bid")
    methods = ["enumerate"] * is_usual + ["grid-free"] * (found.rules.ties != "random")
    plain = reference.HorizontalGame(found)
    expected, bids = plain.outcomes(plain.start), data.draw(bids_for(found, "horizontal"))
    profits = [
        (min(own), max(own)) for own in zip(*(values for values, _ in expected), strict=True)
    ]
    for method in methods:
        solution = al.solve(found, "horizontal", method=method, ranges=True)
        assert sorted(map(outcome, solution.equilibria)) == sorted({end for _, end in expected})
        for entry in solution.equilibria[:2]:
            assert list(solution.ranges.profits.values()) == profits
            assert al.check(found, "horizontal", entry.bids, method=method).equilibrium
        if expected and found.rules.ties != "random":
            assert gains(al.check(found, "horizontal", bids, method=method)) == plain.gains(bids)


@some
@given(data=st.data(), ties=st.sampled_from(["capacity", "order", "cost"]))
def test_price_takers_with_the_options_of_slices(data, ties):
    found = data.draw(with_slice_options(with_price_takers(markets("horizontal", 100, ties=ties))))
    listed = al.solve(found, "horizontal", method="enumerate", ranges=True)
    for entry in listed.equilibria[:2]:
        assert al.check(found, "horizontal", entry.bids).equilibrium
    assert answer(al.solve(found, "horizontal", ranges=True)) == answer(listed)


@given(enriched(markets("dsc", startups="daily"), ["buyers", "scenarios"]))
def test_the_least_cost_is_the_best_over_all_subsets_in_each_scenario(found):
    expected, hours = [0, 0], found.period_hours
    for chance, demand, room in reference.scenarios(found):
        options = []
        for on in product([0, 1], repeat=len(room)):
            days, unserved, forgone = [], 0, 0
            for t, load in enumerate(demand):
                buyers = [Supply(b.value, 0, reference.at(b.quantity, t)) for b in found.buyers]
                sizes = zip(found.plants, room, on, strict=True)
                plants = [Supply(p.variable_cost, p.quadratic_cost, x * k) for p, x, k in sizes]
                load += sum(buyer.capacity for buyer in buyers)
                days.append(sold := economic_dispatch(plants + buyers, load))
                unserved += hours * (load - sum(sold))
                forgone += hours * sum(map(Supply.cost, buyers, sold[len(plants) :]))
            by_plant = zip(found.plants, zip(*days, strict=True), strict=False)
            options.append(
                (unserved, forgone + sum(reference.true_cost(found, *own) for own in by_plant))
            )
        expected = [
            before + chance * own for before, own in zip(expected, min(options), strict=True)
        ]
    least = al.least_cost_dispatch(found)
    assert [least.unserved, least.cost] == expected


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@some
@given(data=st.data())
def test_bounds_enclose_the_ranges(auction, data):
    found = data.draw(small(auction, 100))
    assume(ranges := al.solve(found, auction, ranges=True).ranges)
    true = [ranges.cost, ranges.payment, *ranges.prices, *ranges.profits.values()]
    for term, (low, high) in zip(
        ranged_terms(vocabulary_of(found, auction_named(auction))), true, strict=True
    ):
        floor, ceiling = _ends(term, found, auction_named(auction))
        assert low is None or floor is None or floor <= low
        assert high is None or ceiling is None or high <= ceiling


def test_only_a_scenario_tells_two_entries_apart():
    plants = [al.Plant(name, capacity=1) for name in "AB"]
    half = Fraction(1, 2)
    found = al.Market(demand=[1], plants=plants, bids={"floor": 0, "cap": 0, "tick": 1})
    found = replace(found, scenarios=[al.Scenario(half), al.Scenario(half, [2])])

    def swapping(market, bids):
        """If A bids, it runs in the low scenario if B bids too, and else in the high one."""
        a, b = (bids[name][0] is not None for name in "AB")
        runs = a and (market.demand[0] == 1) == b
        return al.Outcome({"A": [int(runs)]}, {})

    for method in ("enumerate", "grid-free"):
        entries = al.solve(found, swapping, method=method).equilibria
        by_scenario = [[own.dispatch["A"][0] for own in e.scenarios] for e in entries]
        assert by_scenario == [[1, 0], [0, 1], [0, 0]]
