"""Windows of prices, remembered replies and narrowed commitments only spare work."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.equilibria.hourly import solver, windows
from auctionlab.equilibria.replies import canonical
from auctionlab.equilibria.replies.canonical import Span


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
