"""Each fast method against a plainer one, under every rule."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions import dsc, hsc
from auctionlab.equilibria.enumeration.blocks import Strategies
from auctionlab.equilibria.enumeration.supply_curves import VerticalTable
from tests import reference
from tests.generators import bids_for, market, markets, with_slice_options

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")

AUCTIONS = ["dsc", "hsc", "horizontal"]
ONE_SHOT = ["dsc", "hsc"]
PLAIN = {"dsc": al.Auction(dsc.clear), "hsc": al.Auction(hsc.clear, hourly=True)}


def outcome(found):
    days = [own.dispatch for own in found.scenarios or [found]]
    return found.cost, *(output for own in days for day in own.values() for output in day)


def outcomes(solution):
    assert solution.complete
    return [outcome(found) for found in solution.equilibria]


def gains(result):
    return {deviation.owner: deviation.gain for deviation in result.deviations}


def assert_methods_agree(found, auction, only):
    listed = al.solve(found, auction, method="enumerate")
    fast = al.solve(found, auction)
    assert outcomes(fast) == outcomes(listed)
    for entry in {*fast.equilibria[:1], *fast.equilibria[-1:], *listed.equilibria[-1:]}:
        verdict = al.check(found, auction, entry.bids, method="enumerate")
        assert verdict.equilibrium
        assert (verdict.dispatch, verdict.profits) == (entry.dispatch, entry.profits)
    costs = [(entry.cost, entry.unserved) for entry in listed.equilibria]
    extreme = al.solve(found, auction, only=only)
    assert extreme.complete
    assert [(e.cost, e.unserved) for e in extreme.equilibria] == (
        costs[:1] if only == "best" else costs[-1:]
    )
    assert costs or fast.cycle or fast.subgame


extremes = st.sampled_from(["best", "worst"])


@pytest.mark.parametrize("auction", AUCTIONS)
@given(data=st.data(), only=extremes)
def test_grid_free_solver_agrees_with_enumeration(auction, data, only):
    size = {"dsc": 50_000, "hsc": 300_000, "horizontal": 3_000}[auction]
    assert_methods_agree(data.draw(markets(auction, size)), auction, only)


@given(data=st.data(), ties=st.sampled_from(["capacity", "order", "cost"]), only=extremes)
def test_canonical_profiles_lose_no_dispatch(data, ties, only):
    found = data.draw(markets("hsc", 3_000_000, ties=ties, withdrawal=True, startups="daily"))
    assert_methods_agree(found, "hsc", only)


@given(
    with_slice_options(markets("horizontal", 500).filter(lambda m: max(m.demand) <= 4)), extremes
)
def test_slice_options_agree_with_enumeration(found, only):
    assert_methods_agree(found, "horizontal", only)


@pytest.mark.parametrize("auction", ONE_SHOT)
@given(data=st.data())
def test_enumeration_lists_exactly_the_profiles_of_the_definition(auction, data):
    found = data.draw(markets(auction, 150))
    expected = reference.one_shot_equilibria(found, auction)
    for rule in (auction, PLAIN[auction]):
        listed = al.solve(found, rule, profiles=True).equilibria
        assert {tuple(entry.bids.values()): outcome(entry) for entry in listed} == expected
    assert sorted(outcomes(al.solve(found, auction, method="enumerate"))) == sorted(
        set(expected.values())
    )


@given(markets("horizontal", 60))
def test_enumeration_finds_every_subgame_perfect_outcome(found):
    game = reference.HorizontalGame(found)
    expected = {end for _, end in game.outcomes(game.start)}
    assert sorted(outcomes(al.solve(found, "horizontal", method="enumerate"))) == sorted(expected)


@given(markets("horizontal", 20, ties="order"))
def test_horizontal_profiles_give_every_profit_vector(found):
    game = reference.HorizontalGame(found)
    listed = al.solve(found, "horizontal", profiles=True).equilibria
    assert {(tuple(e.profits.values()), outcome(e)) for e in listed} == game.outcomes(game.start)


@pytest.mark.parametrize("auction", ONE_SHOT)
@given(data=st.data())
def test_check_finds_the_largest_gain_on_the_grid(auction, data):
    found = data.draw(markets(auction, 200_000))
    bids = data.draw(bids_for(found, auction))
    result = al.check(found, auction, bids)
    assert gains(result) == gains(al.check(found, auction, bids, method="enumerate"))
    for deviation in result.deviations:
        _, profits = reference.play_day(found, list((bids | dict(deviation.bids)).values()))
        profit = profits[found.owners.index(deviation.owner)]
        assert profit - result.profits[deviation.owner] == deviation.gain


@given(data=st.data(), ties=st.sampled_from(["capacity", "cost", "pro-rata"]))
def test_check_judges_a_path_by_the_worst_continuation(data, ties):
    found = data.draw(markets("horizontal", 60, ties=ties))
    bids = data.draw(bids_for(found, "horizontal"))
    result = al.check(found, "horizontal", bids)
    game = reference.HorizontalGame(found)
    if result.subgame:
        assert not game.outcomes(game.start)
    else:
        assert gains(result) == game.gains(bids)


@pytest.mark.parametrize("block", [1, 7, 50, 400])
def test_the_block_size_changes_nothing(monkeypatch, block):
    found = market([3, 2], ("X", 2, 1, 0), ("X", 1, 0, 1), ("Y", 2, 1, 1), ("Z", 1, 0, 2), cap=2)
    whole = al.solve(found, "dsc", profiles=True)
    monkeypatch.setattr(VerticalTable, "block", block)
    assert whole.equilibria
    assert set(al.solve(found, "dsc", profiles=True).equilibria) == set(whole.equilibria)


def test_no_block_exceeds_its_size(three_firms):
    from auctionlab.auctions.bids import one_shot_menus
    from auctionlab.watch import Watch

    strategies = Strategies([(0, 1), (2,)], one_shot_menus(three_firms), 1, 61)
    sizes = [a.size * b.size for _, (a, b) in strategies.blocks(1000, Watch())]
    assert max(sizes) <= 1000
    assert sum(sizes) == 62**3


@pytest.mark.parametrize("auction", AUCTIONS)
@pytest.mark.parametrize("factor", [10**3, 10**8, 10**17, 10**40])
def test_large_numbers_do_not_overflow(auction, factor):
    def scaled(k):
        return market([3, 3], ("X", 2, k, 0), ("Y", 2, 2 * k, k), cap=4 * k, tick=k)

    expected = [(e.dispatch, e.cost * factor) for e in al.solve(scaled(1), auction).equilibria]
    assert expected
    for method in ("enumerate", "grid-free"):
        found = al.solve(scaled(factor), auction, method=method).equilibria
        assert [(e.dispatch, e.cost) for e in found] == expected
