"""Windows of prices, remembered replies and narrowed commitments only spare work."""

import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import HSC
from auctionlab.equilibria.hourly import outcomes, solver, windows
from auctionlab.equilibria.replies import canonical
from auctionlab.equilibria.replies.canonical import Span
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.watch import Watch
from tests import generators


@given(
    market=al.markets(plants=(3, 5), pivotal=True, shortages=True),
    rules=st.fixed_dictionaries(
        {"below_cost": st.booleans(), "ties": st.sampled_from(["order", "cost"])}
    ),
    tick=st.sampled_from(["1", "1/4"]),
)
def test_they_change_no_answer(market, rules, tick):
    market = market.with_grid(tick=tick, cap=market.bids.cap // 1 + 1).with_rules(**rules)

    def answer():
        found = al.solve(market, "hsc", method="grid-free", ranges=True)
        return found.ranges, [entry.dispatch for entry in found.equilibria]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(windows.Windows, "of", lambda *_: Span(0, 10**9))
        patch.setattr(solver, "narrowed", lambda _, commitment: commitment)
        patch.setattr(canonical, "_REMEMBERED_PROFILES", -1)
        plain = answer()
    assert answer() == plain


def close_costs(seed):
    """Few owners, and costs within a tick or two, so that one tie decides whether a move pays."""
    pick = random.Random(seed).choice
    base, cap = pick([0, 2, 4]), pick([3, 5, 6])
    plants = [
        (
            pick("XXYZ"),
            pick([1, 1, 2, 3]),
            pick([0, 0, Fraction(1, 4), 1, 2]),
            base + Fraction(pick(range(8)), 4),
        )
        for _ in range(pick([3, 4]))
    ]
    rules = {"ties": pick(["order", "capacity", "cost"]), "below_cost": pick([True, True, False])}
    return generators.market([pick([1, 1, 2, 3, 4, 6])], *plants, cap=cap, **rules)


@pytest.mark.parametrize("first", range(0, 600, 200))
def test_no_stable_price_lies_outside_its_window(first, monkeypatch):
    window_of, stable_prices = windows.Windows.of, 0
    monkeypatch.setattr(windows.Windows, "of", lambda *_: Span(0, 10**9))
    for seed in range(first, first + 200):
        game = VerticalGame(close_costs(seed), HSC, Watch())
        (part,) = game.parts
        for outcome, span in outcomes.Commitments(game)._choices(part):
            window = window_of(windows.Windows(part, game.startups), outcome.canonical.cut)
            assert span.within(window) == span, seed
            stable_prices += 1
    assert stable_prices > 200


@pytest.mark.parametrize("auction", ["hsc", "dsc"])
def test_a_dearer_plant_may_run_because_it_wins_a_tie(auction):
    """To run its cheaper plant, X would have to undercut Y, which costs it the tick that it saves."""
    plants = ("X", 1, 0, "20.01"), ("Y", 1, 0, 20), ("X", 1, 0, 20)
    market = generators.market([1], *plants, cap=100, tick="0.01")
    found = al.solve(market, auction, method="grid-free")
    assert [entry.cost for entry in found.equilibria] == [20, 20, Fraction("20.01")]
