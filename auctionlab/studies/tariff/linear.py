"""Linear costs and bids on a continuum: price competition among the break-even bids."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp

from auctionlab.exact import ONE, ZERO, show
from auctionlab.formats.formulas import symbol
from auctionlab.studies.tariff.answer import Answer, RateRange, Setting, plain
from auctionlab.studies.tariff.game import A, X, payoff

_PARAMETERS = sp.symbols("alpha P t")


@cache
def break_even_bid() -> Any:
    cost, price, rate = _PARAMETERS
    bid = sp.Dummy()
    (root,) = sp.solve(payoff(price, rate, cost * X, A * X, X).subs(A, bid), bid)
    return root


def _break_even_bids(setting: Setting) -> list[Fraction]:
    values = ((cost, setting.price, setting.rate) for cost in setting.linear)
    return [
        plain(break_even_bid().subs(dict(zip(_PARAMETERS, own, strict=True)))) for own in values
    ]


def best_responses(setting: Setting) -> list[Any] | None:
    """The lowest rival bid, to be undercut by as little as possible, or else the break-even bid."""
    if not setting.rate:
        return None
    bids = [sp.Symbol(symbol(f"a{i}").name, real=True) for i in range(1, len(setting.linear) + 1)]
    return [
        sp.Max(sp.Rational(own), sp.Min(*bids[:i], *bids[i + 1 :]))
        for i, own in enumerate(_break_even_bids(setting))
    ]


def solve(setting: Setting, tie_order: Sequence[int] | None) -> Answer:
    """Without a `tie_order`, tied generators share the load."""
    plants = list(tie_order or range(len(setting.linear)))
    cheapest, runner_up, *_ = sorted(plants, key=setting.linear.__getitem__)
    low, next_low = setting.linear[cheapest], setting.linear[runner_up]
    outputs = [setting.load * (plant == cheapest) for plant in range(len(plants))]
    if not setting.rate:
        if not low <= setting.price <= next_low:
            trend = "undercut each other" if setting.price > low else "outbid each other"
            return Answer(
                False, f"Without a tariff a bid costs nothing, so generators {trend} without end."
            )
        bids = [ONE * (plant != cheapest) for plant in range(len(plants))]
        return Answer(
            True,
            "Only one generator gains by running, and any lowest bid serves it.",
            bids,
            outputs,
        )
    bids = _break_even_bids(setting)
    bids[cheapest] = top = bids[runner_up]
    if low == next_low:
        if not tie_order:
            outputs = [setting.load * (bid == top) / bids.count(top) for bid in bids]
        return Answer(
            True,
            "The cheapest generators bid their break-even bid and earn nothing.",
            bids,
            outputs,
        )
    if tie_order and cheapest != tie_order[-1]:
        behind = plants[plants.index(cheapest) + 1 :]
        bids[min(behind, key=bids.__getitem__)] = top
        for plant in plants[: plants.index(cheapest)]:
            bids[plant] += bids[plant] == top
        reason = (
            "The cheapest generator bids the runner-up's break-even bid and wins the tie. Lower "
            "winning bids, down to its own break-even bid, are equilibria too, held there by a "
            "rival who bids below its own."
        )
        return Answer(True, reason, bids, outputs)
    return Answer(
        False,
        f"The cheapest generator would bid just under {show(top)}, the runner-up's break-even bid, "
        "but it does not win ties outright, and a continuum has no such bid. A grid has: see "
        "`solve --auction tariff`.",
    )


def rates(setting: Setting, tie_order: Sequence[int] | None) -> list[RateRange]:
    exists = solve(setting._replace(rate=ONE), tie_order).exists
    return [RateRange(ZERO, ONE, (False, True))] if exists else []
