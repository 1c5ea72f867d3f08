"""Halving every period of a day changes no money and no energy, in any study."""

from dataclasses import replace
from fractions import Fraction

import pytest

import auctionlab as al
from tests.generators import market

HOURLY = market([5, 2], ("X", 3, 4, 1), ("Y", 4, 0, 3), cap=9, startups="each")
CURVED = replace(
    HOURLY, plants=[replace(p, startup_cost=0, quadratic_cost=1) for p in HOURLY.plants]
)


def twice(values):
    return [value for value in values for _ in range(2)]


def halved(found):
    return replace(found, demand=twice(found.demand), period_hours=Fraction(1, 2))


def prices_for(found):
    return [6, 2] if len(found.demand) == 2 else twice([6, 2])


def auction(name):
    def amounts(found):
        solution = al.solve(found, name, ranges=True)
        ranges, entries = solution.ranges, solution.equilibria
        lost = [entry.unserved for entry in entries]
        return solution.least_cost, lost, ranges.cost, ranges.payment, ranges.profits

    return amounts


def committed(found, method):
    result = al.commit(found, method=method)
    return result.cost, result.uplift["fixed"], set(result.prices["fixed"])


def tranches(found):
    result = al.tranche(found)
    return result.cost, result.price, result.payment, result.dispatch_cost, result.hourly_payment


# In this one a pure equilibrium exists under every rule.
AMPLE = market([3, 2], ("X", 3, 1, 1), ("Y", 3, 0, 3), cap=9)
STUDIES = {
    "dsc": (AMPLE, auction("dsc")),
    "horizontal": (AMPLE, auction("horizontal")),
    "own": (HOURLY, auction(str(al.example("first_rejected_bid.py")))),
    "tariff": (replace(AMPLE, tariff={"price": 6, "rate": "1/2"}), auction("tariff")),
    "commit": (HOURLY, lambda found: committed(found, "highs")),
    "commit exactly": (HOURLY, lambda found: committed(found, "exact")),
    "self-commit": (HOURLY, lambda m: al.self_commit(m, prices_for(m)).plants["a"].profit),
    "experiment": (HOURLY, lambda m: al.experiment(m, "X").trials["truthful"].profit),
    "tranche": (CURVED, tranches),
    "opportunity": (CURVED, lambda found: al.opportunity(found).rules["true"].cost),
}


@pytest.mark.parametrize("study", STUDIES)
def test_half_hours_cost_what_the_hours_do(study):
    found, amounts = STUDIES[study]
    assert amounts(halved(found)) == amounts(found)
