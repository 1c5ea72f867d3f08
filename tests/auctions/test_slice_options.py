"""The rest of the horizontal design, on cases small enough to clear by hand."""

from fractions import Fraction

import pytest

import auctionlab as al
from tests.generators import market

RIVALS = ("X", 4, 0, 1), ("Y", 4, 0, 2)


def test_several_winners_are_each_paid_their_bid():
    result = al.check(
        market([3], ("X", 2, 0, 0), ("Y", 2, 0, 0)), "horizontal", {"a": [1], "b": [3]}
    )
    assert (result.dispatch, result.profits) == ({"a": (2,), "b": (1,)}, {"X": 2, "Y": 3})


def test_winners_of_a_thick_slice_follow_its_shape():
    found = market([4, 3, 1], *RIVALS, cap=9, horizontal={"thickness": 2})
    result = al.check(found, "horizontal", {"a": [5, None], "b": [6, 4]})
    assert result.dispatch == {"a": (2, 2, 1), "b": (2, 1, 0)}
    assert result.profits == {"X": 2 * 5 - 5, "Y": 2 * 4 - 2 * 3}


def test_a_dutch_clock_starts_at_the_last_price_per_unit_of_energy():
    found = market([2, 1], *RIVALS, cap=9, horizontal={"dutch": True})
    assert al.check(found, "horizontal", {"a": [5, 3], "b": [6, 3]}).prices == (5, 3)
    with pytest.raises(al.InputError, match=r"bids.a\[2\]: 2 is below 3"):
        al.check(found, "horizontal", {"a": [5, 2], "b": [6, 3]})


def test_a_demand_bid_holds_down_a_monopolist_or_curtails_load():
    def outcome(price):
        options = {"demand_bids": [{"above": 1, "price": price}]}
        (found,) = al.solve(
            market([2, 1], ("X", 4, 0, 2), cap=9, horizontal=options), "horizontal"
        ).equilibria
        return found.prices, found.unserved

    assert outcome(3) == ((9, 3), 0)
    assert outcome(1) == ((9, None), 1)


def test_an_adder_changes_the_winner_of_upper_slices_only():
    options = {"adders": [{"plant": "a", "above": 1, "amount": 3}]}
    result = al.check(
        market([2, 1], *RIVALS, cap=9, horizontal=options), "horizontal", {"a": [4, 2], "b": [5, 4]}
    )
    assert (result.dispatch, result.prices) == ({"a": (1, 1), "b": (1, 0)}, (4, 4))


@pytest.mark.parametrize(
    ("options", "rules", "message"),
    [
        ({"adders": [{"plant": "aa", "above": 0, "amount": 1}]}, {}, "did you mean 'a'"),
        ({"adders": [{"plant": "a", "above": 0, "amount": 0.5}]}, {}, "no multiple of the tick"),
        (
            {"adders": [{"plant": "a", "above": 0, "amount": 1}]},
            {"pricing": "uniform"},
            "pay-as-bid",
        ),
        ({"thickness": "1e-9"}, {}, "try thicker slices"),
    ],
)
def test_bad_options(options, rules, message):
    with pytest.raises(al.InputError, match=message):
        al.solve(market([2], *RIVALS, horizontal=options, **rules), "horizontal")


def test_start_ups_leave_an_uplift(three_firms):
    winners = {"B1": [16, None, None], "S3": [None, 15, None], "P2": [None, None, 12]}
    bids = {name: winners.get(name, [None] * 3) for name in three_firms.names}
    spot = al.check(three_firms, "horizontal", bids).spot
    assert (spot.prices, spot.revenue, spot.uplift) == ((9, 4, 1), 77, Fraction(13))
