from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import auctionlab as al
from auctionlab.exact import show


@pytest.mark.parametrize(
    "tenth",
    [
        0.1,
        "0.1",
        "1/10",
        " 0.5 / 5 ",
        "1e-1",
        Decimal("0.1"),
        Fraction(1, 10),
        np.float64(0.1),
        np.float32(0.1),
    ],
)
def test_numbers_are_read_as_typed(tenth):
    assert al.Plant("a", capacity=tenth).capacity == Fraction(1, 10)


def test_numpy_values_become_plain_ones():
    found = al.Market(
        demand=np.array([2**62, 1]), plants=[al.Plant("a")], rules={"withdrawal": np.False_}
    )
    assert found.demand[0] * 4 == 2**64
    assert found.rules.withdrawal is False


@pytest.mark.parametrize(
    "bad", [True, "ten", "1/0", float("inf"), "1e999999999", 10**200, [1], 1j, ""]
)
def test_bad_numbers_name_the_field(bad):
    with pytest.raises(al.InputError, match=r"^variable_cost: "):
        al.Plant("a", variable_cost=bad)


def test_changing_a_market_leaves_the_original(three_firms):
    changed = three_firms.with_grid(tick=0.5).with_rules(ties="order")
    assert (changed.bids.top, changed.rules.ties) == (120, "order")
    assert (three_firms.bids.top, three_firms.rules.ties) == (60, "capacity")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("90", "90"),
        ("-7/2", "-3.5"),
        ("1/3", "~0.333333"),
        ("1e-9", "0.000000001"),
        ("0", "0"),
        ("100", "100"),
    ],
)
def test_rounding_is_marked(value, text):
    assert show(Fraction(value)) == text
