"""Each rule on a case small enough to clear by hand."""

from fractions import Fraction as F  # noqa: N817

import pytest

import auctionlab as al
from auctionlab.auctions.slices import slices
from tests.generators import market

SMALL, LARGE = ("X", 1, 1, 1), ("Y", 3, 6, 0)


@pytest.mark.parametrize(
    ("ties", "small", "large", "cost"),
    [
        ("capacity", 0, 2, 6),
        ("order", 1, 1, 8),
        ("cost", 1, 1, 8),
        ("pro-rata", F(1, 2), F(3, 2), F(15, 2)),
        ("random", F(1, 2), F(3, 2), 7),
    ],
)
@pytest.mark.parametrize("auction", ["dsc", "hsc", "horizontal"])
def test_ties(auction, ties, small, large, cost):
    result = al.check(market([2], SMALL, LARGE, ties=ties), auction, {"a": [3], "b": [3]})
    assert (result.dispatch, result.cost) == ({"a": (small,), "b": (large,)}, cost)


def test_the_cheaper_plant_in_a_tie_depends_on_the_period():
    found = market([1, 9], ("X", 9, 1, 1), ("Y", 9, 6, 0), ties="cost")
    assert al.check(found, "dsc", {"a": 3, "b": 3}).dispatch == {"a": (1, 0), "b": (0, 9)}


@pytest.mark.parametrize(
    ("pricing", "bids", "prices", "profits", "unserved"),
    [
        ("uniform", {"a": 1, "b": 3}, (3, None), {"X": 1, "Y": -3}, 0),
        ("pay-as-bid", {"a": 1, "b": 3}, (3, None), {"X": -1, "Y": -3}, 0),
        ("uniform", {"a": 1, "b": None}, (4, None), {"X": 2, "Y": 0}, 1),
        ("pay-as-bid", {"a": 1, "b": None}, (1, None), {"X": -1, "Y": 0}, 1),
    ],
)
def test_pricing_and_shortage(pricing, bids, prices, profits, unserved):
    result = al.check(market([2, 0], SMALL, LARGE, pricing=pricing), "dsc", bids)
    assert (result.prices, result.profits, result.unserved) == (prices, profits, unserved)


def test_slices_of_a_load_with_two_peaks():
    cut = slices(market([5, 0, 2, 5, 3], SMALL))
    assert [(s.height, s.duration) for s in cut] == [(2, 4), (1, 3), (2, 2)]
    assert cut[2].shape == (1, 0, 0, 1, 0)


def test_later_bids_may_depend_on_how_a_random_tie_fell():
    found = market([2, 1], ("X", 1, 0, 0), ("Y", 1, 0, 0), ties="random", withdrawal=False)
    result = al.check(found, "horizontal", {"a": [4, [None, 4]], "b": [4, [4, None]]})
    assert result.dispatch == {"a": (1, F(1, 2)), "b": (1, F(1, 2))}
    assert result.equilibrium


@pytest.mark.parametrize(
    ("bids", "rules", "message"),
    [
        (
            {"a": [0.5], "b": [1]},
            {},
            r"bids.a\[1\]: 0.5 is off the grid .* nearest bids are 0 and 1",
        ),
        ({"a": [5], "b": [1]}, {}, "outside the grid from 0 to 4"),
        ({"a": [float("nan")], "b": [1]}, {}, "finite"),
        ({"a": [1, 2], "b": [1]}, {}, "bids.a: expected one bid, got 2"),
        ({"a": [1]}, {}, "bids.b: this plant has no bids"),
        ({"a": [1], "bb": [1]}, {}, "did you mean 'b'"),
        ({"a": [None], "b": [1]}, {"withdrawal": False}, "rules.withdrawal"),
        ({"a": [0], "b": [1]}, {"below_cost": False}, "rules.below_cost"),
        ([1, 1], {}, "each plant's bids by its name"),
    ],
)
@pytest.mark.parametrize("auction", ["dsc", "hsc", "horizontal"])
def test_illegal_bids(auction, bids, rules, message):
    with pytest.raises(al.InputError, match=message):
        al.check(market([2], SMALL, LARGE, **rules), auction, bids)


def test_a_plant_with_no_legal_bid():
    with pytest.raises(al.InputError, match=r"plants\.a: no bid is allowed"):
        al.solve(market([1], ("X", 1, 0, 9), withdrawal=False, below_cost=False), "dsc")


@pytest.mark.parametrize(
    ("plant", "message"),
    [({"capacity": 1, "min_up": 2}, "min_up: an auction cannot honour"), ({}, "needs a capacity")],
)
def test_keys_that_an_auction_needs_or_cannot_honour(plant, message):
    found = al.Market(demand=[1], plants=[al.Plant("a", **plant)]).with_grid(floor=0, cap=1, tick=1)
    with pytest.raises(al.InputError, match=message):
        al.solve(found, "hsc")
