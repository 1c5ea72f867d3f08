"""The engine against enumeration, which calls the plain function on every profile."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_for, settle
from auctionlab.auctions.bids import count_profiles
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.problem import Problem
from auctionlab.equilibria.results import dispatch_key
from auctionlab.watch import Watch
from tests import reference
from tests.generators import bids_for, markets, with_slice_options
from tests.own_auctions import AUCTIONS

some = settings(max_examples=max(1, settings.default.max_examples // 5))


@st.composite
def within_reach(draw, auction, profiles=700):
    """A market of any rules, cut down until enumeration is quick."""
    found = draw(markets("dsc", 10 * profiles))
    rule = auction_for(found, auction)
    while count_profiles(found, rule) * (1 + 3 * (found.rules.ties == "random")) > profiles:
        grid, cuts = found.bids, []
        if grid.top > 1:
            lower = found.with_grid(cap=grid.bid(grid.top * 2 // 3))
            cuts += [lower if found.rules.withdrawal else lower.with_rules(below_cost=True)] * 3
        if rule.hourly and any(found.demand[1:]):
            cuts += [replace(found, demand=found.demand[1:])] * len(found.demand[1:])
        if found.plants[2:] or not cuts:
            if not found.plants[1:]:
                return replace(found, demand=[max(found.demand)])
            cuts.append(replace(found, plants=found.plants[1:]))
        found = draw(st.sampled_from(cuts))
    return found


def answer(solution):
    assert solution.complete
    return list(map(dispatch_key, solution.equilibria)), solution.ranges


def questions(found):
    plant, owner = found.names[-1], found.owners[0]
    terms = ["payment - 2 * cost", f"profit['{owner}']", f"bid[{plant}, 1]", "price[1] + unserved"]
    terms += [f"forgone + bought[{buyer.name}, 1] + payment" for buyer in found.buyers]
    conditions = [
        "true",
        f"not out[{plant}, 1]",
        f"output[{plant}] > 0 or payment < 3",
        "efficient",
    ]
    return st.fixed_dictionaries(
        {"where": st.sampled_from(conditions), "maximize": st.sampled_from(terms)}
    )


def assert_agrees(found, auction, data):
    listed = al.solve(found, auction, method="enumerate", ranges=True)
    traced = al.solve(found, auction, method="grid-free", ranges=True)
    assert answer(traced) == answer(listed)
    question = data.draw(questions(found))
    fast, slow = (
        al.solve(found, auction, method=m, **question) for m in ("grid-free", "enumerate")
    )
    assert (fast.complete, fast.optimum) == (True, slow.optimum)

    table = TableGame(found, auction_for(found, auction), Watch())
    for entry in traced.equilibria[:2]:
        assert table.is_equilibrium(table.day(entry.bids))
    numbers = [data.draw(st.integers(0, size - 1)) for size in table.strategies.sizes]
    bids = table.bids(table.strategies.profile(numbers))
    fast, slow = (al.check(found, auction, bids, method=m) for m in ("grid-free", "enumerate"))
    assert [(d.owner, d.gain) for d in fast.deviations] == [
        (d.owner, d.gain) for d in slow.deviations
    ]
    for deviation in fast.deviations:
        profits = settle(found, table.auction, {**bids, **deviation.bids}).profits
        assert profits[deviation.owner] == fast.profits[deviation.owner] + deviation.gain


@pytest.mark.parametrize("name", AUCTIONS)
@some
@given(data=st.data())
def test_a_users_auction(name, data):
    assert_agrees(data.draw(within_reach(AUCTIONS[name])), AUCTIONS[name], data)


@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@some
@given(data=st.data(), pricing=st.sampled_from(["first-rejected", "vickrey"]))
def test_further_pricing_rules(auction, data, pricing):
    found = data.draw(markets(auction, 150, pricing=pricing))
    expected = reference.one_shot_equilibria(found, auction)
    listed = al.solve(found, auction, profiles=True).equilibria
    assert {tuple(entry.bids.values()) for entry in listed} == set(expected)
    assert_agrees(found, auction, data)


@pytest.fixture
def always_traced(monkeypatch):
    """Solve even the usual rules on the engine."""
    monkeypatch.setattr(Problem, "has_patterns", False)


@pytest.mark.usefixtures("always_traced")
@pytest.mark.parametrize("auction", ["dsc", "hsc"])
@given(data=st.data())
def test_the_built_in_auctions(auction, data):
    found = data.draw(markets(auction, 3_000))
    assert_agrees(found, auction, data)


def gains(result):
    return {deviation.owner: deviation.gain for deviation in result.deviations}


FIXED_TIES = st.sampled_from(["capacity", "order", "cost", "pro-rata"])


@pytest.mark.usefixtures("always_traced")
@given(data=st.data(), ties=FIXED_TIES)
def test_the_horizontal_auction(data, ties):
    small = markets("horizontal", 300, ties=ties).filter(lambda m: max(m.demand) <= 4)
    # Under pro-rata ties each further slice multiplies the subgames.
    small = small.filter(lambda m: ties != "pro-rata" or len(set(m.demand) - {0}) <= 2)
    found = data.draw(small | with_slice_options(small))
    found = replace(found, horizontal=replace(found.horizontal, dutch=False))
    traced, listed = (
        al.solve(found, "horizontal", method=m, ranges=True) for m in ("grid-free", "enumerate")
    )
    assert answer(traced) == answer(listed)
    for entry in traced.equilibria[:2]:
        assert al.check(found, "horizontal", entry.bids, method="enumerate").equilibrium


@given(data=st.data(), ties=FIXED_TIES, pricing=st.sampled_from(["first-rejected", "vickrey"]))
def test_further_pricing_rules_by_the_slice(data, ties, pricing):
    found = data.draw(markets("horizontal", 60, ties=ties, pricing=pricing))
    game, solution = reference.HorizontalGame(found), al.solve(found, "horizontal", ranges=True)
    expected = game.outcomes(game.start)
    ends = [(e.cost, *(x for own in e.dispatch.values() for x in own)) for e in solution.equilibria]
    assert sorted(ends) == sorted({end for _, end in expected})
    if expected:
        profits = zip(*(values for values, _ in expected), strict=True)
        assert list(solution.ranges.profits.values()) == [(min(own), max(own)) for own in profits]
        bids = data.draw(bids_for(found, "horizontal"))
        assert gains(al.check(found, "horizontal", bids)) == game.gains(bids)


def test_enumeration_refuses_further_pricing_rules_by_the_slice(run):
    file, setting = al.example("bertrand"), "rules.pricing=vickrey"
    status, _, err = run(
        "solve", file, "--auction", "horizontal", "--set", setting, "--method", "enumerate"
    )
    assert (status, "grid-free" in err, "vickrey pricing" in err) == (2, False, True)
