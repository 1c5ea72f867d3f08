"""Verdicts follow the model: change it in a plausible way, and no claim that rests on it stands.

Each change rewrites a few words in the source of one function that the solvers use.
"""

import inspect
import sys
import textwrap
from contextlib import contextmanager
from typing import Any, NamedTuple

import pytest

import auctionlab as al
from auctionlab.auctions import horizontal, pricing, spot, tariff
from auctionlab.claims.verification import PAPERS, load_paper
from auctionlab.market import competitive, costs, merit_order
from auctionlab.market.economic_dispatch import Supply
from auctionlab.market.opportunity_keys import Contract
from auctionlab.studies import opportunity
from auctionlab.studies.commitment import case, plain
from auctionlab.studies.investment import designs
from auctionlab.studies.investment import model as investment
from auctionlab.studies.tariff import game
from auctionlab.studies.tranches import segments, shares
from tests.claims.expected import EXPECTED


class Change(NamedTuple):
    function: Any
    old: str
    new: str
    noticed_by: str


QUADRATIC = "least-bid-window least-bid-never-efficient least-bid-never-stable"
STEEP = "conditional-efficiency strategic-efficient strategic-stable"
LINEAR = "linear-winner linear-equilibria linear-efficient-repaired vickrey-profit"
CHANGES = {
    "elmaghraby-oren": {
        "winners are paid their own bids": Change(
            pricing.pay,
            "[price] * len(bids)",
            "bids",
            "table-2 proposition-6 figure-10",
        ),
        "the highest bid goes first": Change(
            merit_order.accept,
            "key=values.__getitem__)",
            "key=values.__getitem__, reverse=True)",
            "proposition-5 table-2 proposition-6",
        ),
        "every running hour pays a start-up": Change(
            costs.count_startups,
            "int(any(outputs))",
            "sum(map(bool, outputs))",
            "table-2 efficient-dispatch-repaired price-order-repaired break-even",
        ),
        "a slice's cost leaves out the start-up": Change(
            horizontal.SliceAuction.added_cost, "starts * self", "0 * self", "break-even two-slices"
        ),
        "the lowest marginal cost sets the spot price": Change(
            competitive.marginal_costs, "max(", "min(", "two-base-plants break-even"
        ),
        "spot sales carry a fixed charge": Change(
            spot._resold, "revenue(outputs, prices)", "9 + revenue(outputs, prices)", "uplift"
        ),
    },
    "kotsan-douglas": {
        "the tariff's sign is reversed": Change(
            tariff.payment,
            "- rate *",
            "+ rate *",
            f"{QUADRATIC} {STEEP} {LINEAR} any-number-linear",
        ),
        "the tariff is on revenue alone": Change(
            tariff.payment, " - bid_cost)", " - 0 * bid_cost)", STEEP
        ),
        "the cost counts double": Change(
            game.payoff, "- cost", "- 2 * cost", f"no-tariff least-bid-window {STEEP} {LINEAR}"
        ),
    },
    "negrete-pincetic": {
        "capacity limits a share in the typical hour, not the peak": Change(
            shares.least_cost_shares,
            "largest_share(s, peak)",
            "largest_share(s, effective)",
            "proposition-2 linear-case proposition-1-repaired",
        ),
        "a share's cost drops its linear term": Change(
            shares.share_cost,
            "supply.linear * energy",
            "0",
            "proposition-2 linear-case proposition-1-repaired",
        ),
        "the effective load is the whole energy": Change(
            shares.least_cost_shares,
            "total(load * load for load in loads) / total(loads)",
            "total(loads)",
            "proposition-3 optimality-conditions",
        ),
        "a quadratic cost counts half": Change(
            Supply.cost,
            "self.quadratic * output",
            "self.quadratic * output / 2",
            "proposition-1-repaired",
        ),
        "a firm's share binds only the base load": Change(
            segments._cheapest,
            "for k, load in enumerate(market.load)",
            "for k, load in enumerate(market.load[:1])",
            "example-inefficiency example-exclusion example-concentration",
        ),
    },
    "munoz": {
        "the profits' sign in welfare is reversed": Change(
            designs.outcome,
            "surplus + total(earned)",
            "surplus - total(earned)",
            "table-1 ranking-at-1400",
        ),
        "welfare leaves out the consumers": Change(
            designs.outcome, "surplus + total(earned)", "total(earned)", "table-1 ranking-depends"
        ),
        "the spot market ignores variable costs": Change(
            investment.spot,
            "(price - technologies[k].variable_cost)",
            "price",
            "table-1 peaking-tilt",
        ),
        "surplus fuel costs its contract price": Change(
            Contract.fuel_cost, "max(uses, default=price)", "price", "take-or-pay"
        ),
        "Chile's rule uses the true cost": Change(
            opportunity.opportunity, "linear=ZERO", "linear=cost", "zero-rule"
        ),
        "the credit's sign is reversed": Change(
            opportunity.opportunity, "- contract.credit", "+ contract.credit", "production-credit"
        ),
    },
    "visudhiphan": {
        "start-ups are free": Change(
            case.case_of,
            "(1, plant.startup_cost)",
            "(1, ZERO)",
            "false-detection price-above-merit price-below-merit low-off-peak-bids "
            "example-3a-effect",
        ),
        "stops are free": Change(
            case.Unit.step, "self.shutdown_cost", "ZERO", "equation-5-repaired"
        ),
        "there are no minimum outputs": Change(
            case.case_of,
            "zip(per_hour(market).plants,",
            "zip([replace(plant, min_output=0) for plant in market.plants],",
            "lower-minimum price-below-merit example-3a-effect",
        ),
        "the cheapest running unit sets the price": Change(
            plain.dispatch_hour, "_price(curve, rest)", "_price(curve, ZERO)", "split-blocks"
        ),
    },
}
# Proved or verified claims that no change of the model can reach, each with the reason.
INDEPENDENT: dict[str, str] = {}


def forget_derivations():
    for name, module in list(sys.modules.items()):
        if name.startswith("auctionlab."):
            for value in vars(module).values():
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()


@contextmanager
def changed(function, old, new):
    """Swap the function's code, so that the change reaches everything that has imported it."""
    source, original = textwrap.dedent(inspect.getsource(function)), function.__code__
    assert source.count(old) == 1, f"update this change: {function.__name__} is written differently"
    scope = dict(function.__globals__)
    exec(source.replace(old, new), scope)
    function.__code__ = scope[function.__name__].__code__
    forget_derivations()
    try:
        yield
    finally:
        function.__code__ = original
        forget_derivations()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "name"), [(paper, name) for paper, changes in CHANGES.items() for name in changes]
)
def test_a_change_is_noticed(paper, name):
    function, old, new, noticed_by = CHANGES[paper][name]
    load_paper(paper)
    with changed(function, old, new):
        result = al.verify(*(f"{paper}/{claim}" for claim in noticed_by.split()))
    for claim in result.claims:
        assert claim.verdict in ("refuted", "undecided"), claim.id
        # A crash would show that the function is called, but not that its result counts.
        assert "the computation failed" not in claim.evidence, claim.id


@pytest.mark.parametrize("paper", PAPERS)
def test_each_claim_that_holds_notices_a_change_or_is_listed_as_independent(paper):
    holding = {
        c.id for c in load_paper(paper).claims if EXPECTED[c.id][1] in ("proved", "verified")
    }
    noticing = {
        f"{paper}/{n}" for change in CHANGES[paper].values() for n in change.noticed_by.split()
    }
    assert holding - INDEPENDENT.keys() == noticing
