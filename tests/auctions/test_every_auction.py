"""What must hold in any auction."""

import pickle
from dataclasses import FrozenInstanceError, replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.auctions.auction import auction_for, settle
from auctionlab.auctions.bids import read_one_shot_bids, read_path
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.outcome import settle_lottery
from tests import generators, reference
from tests.designs import generators as designs
from tests.designs.generators import DESIGNS
from tests.generators import market

# The examples of a user's own auction, with the built-in one whose bids they take.
OWN = {
    str(al.example("first_rejected_bid.py")): "dsc",
    str(al.example("hourly_midpoint.py")): "hsc",
}
pytestmark = [
    pytest.mark.parametrize(
        "auction", ["dsc", "hsc", "horizontal", *DESIGNS, *OWN], ids=lambda a: Path(a).stem
    ),
    pytest.mark.usefixtures("grid_free_if_possible"),
]


def markets(auction, profiles, **rules):
    if auction in DESIGNS:
        return designs.markets(auction, profiles // 8)
    found = generators.markets(OWN.get(auction, auction), profiles, **rules)
    return found.filter(lambda own: len(own.plants) < 4) if auction in OWN else found


def bids_for(found, auction):
    if auction in DESIGNS:
        return designs.bids_for(found, auction)
    return generators.bids_for(found, OWN.get(auction, auction))


def play(found, auction, bids):
    if auction == "horizontal":
        rules = SliceAuction(found)
        return settle_lottery(found, rules.clear(read_path(rules, bids)))
    rule = auction_for(found, auction)
    return settle(found, rule, read_one_shot_bids(found, rule, bids))


@given(data=st.data())
def test_load_is_met_or_reported_and_capacities_hold(auction, data):
    found = data.draw(markets(auction, 10**9))
    settled = play(found, auction, data.draw(bids_for(found, auction)))
    served = [sum(period) for period in zip(*settled.dispatch.values(), strict=True)]
    assert all(output <= load for output, load in zip(served, found.demand, strict=True))
    assert sum(served) + settled.unserved / found.period_hours == sum(found.demand)
    for plant in found.plants:
        running = filter(None, settled.dispatch[plant.name])
        assert all(plant.min_output <= output <= plant.capacity for output in running)
    for line, flows in zip(found.lines, settled.flows or (), strict=True):
        assert line.limit is None or all(abs(flow) <= line.limit for flow in flows)
    if not (found.rules.withdrawal or auction in DESIGNS):
        fleet = sum(plant.capacity for plant in found.plants)
        assert served == [min(load, fleet) for load in found.demand]


@given(data=st.data())
def test_payments_add_up(auction, data):
    found = data.draw(markets(auction, 10**9, pricing="uniform", ties="pro-rata"))
    settled = play(found, auction, data.draw(bids_for(found, auction)))
    paid = sum(settled.payments.values())
    assert paid == settled.cost + sum(settled.profits.values())
    costs = sum(reference.true_cost(found, p, settled.dispatch[p.name]) for p in found.plants)
    may_stay_warm = auction == "central" and found.rules.startups == "each"
    assert settled.cost == costs or (may_stay_warm and settled.cost < costs)
    sold = [sum(period) for period in zip(*settled.dispatch.values(), strict=True)]
    if auction == "horizontal":
        stack = [0, *(sold[found.demand.index(level)] for level in sorted(set(found.demand) - {0}))]
        sold = [top - bottom for bottom, top in zip(stack, stack[1:], strict=False)]  # noqa: RUF007
    else:
        sold = [power * found.period_hours for power in sold]
    sales = sum(x * price for x, price in zip(sold, settled.prices, strict=True) if x and price)
    if auction == "central":
        assert paid == sales or (found.rules.make_whole and paid > sales)
    elif auction in DESIGNS:
        assert settled.buyers_pay == paid + settled.congestion_rent
        assert settled.unserved or settled.buyers_pay == sales + settled.redispatch_cost
    else:
        assert paid == sales


@pytest.mark.slow
@given(data=st.data(), factor=st.sampled_from([Fraction(1, 100), Fraction(7, 3), 1000]))
def test_scaling_all_money_scales_the_answer(auction, data, factor):
    found = data.draw(markets(auction, 500))
    costs = ("startup_cost", "variable_cost", "quadratic_cost")
    money = ["floor", "cap", "tick", *["startup_cap"] * (auction == "central")]
    scaled = replace(
        found,
        plants=[replace(p, **{c: getattr(p, c) * factor for c in costs}) for p in found.plants],
        bids={key: getattr(found.bids, key) * factor for key in money},
    )
    before, after = al.solve(found, auction), al.solve(scaled, auction)
    assert after.least_cost == before.least_cost * factor
    assert [(e.dispatch, e.cost, e.efficient) for e in after.equilibria] == [
        (e.dispatch, e.cost * factor, e.efficient) for e in before.equilibria
    ]


@pytest.mark.slow
@given(data=st.data())
def test_renaming_changes_nothing(auction, data):
    found = data.draw(markets(auction, 500))
    plants = [
        replace(p, name=f"{9 - i} é)", owner=f"({p.owner[::-1]}")
        for i, p in enumerate(found.plants)
    ]

    def anonymous(solution):
        return [(list(e.dispatch.values()), e.cost) for e in solution.equilibria]

    assert anonymous(al.solve(replace(found, plants=plants), auction)) == anonymous(
        al.solve(found, auction)
    )


@given(data=st.data())
def test_no_equilibrium_beats_the_least_cost(auction, data):
    solution = al.solve(data.draw(markets(auction, 500)), auction)
    least = solution.least_cost_dispatch
    for entry in solution.equilibria:
        assert (entry.unserved, entry.cost) >= (least.unserved, least.cost)
        assert entry.efficient == ((entry.unserved, entry.cost) == (least.unserved, least.cost))


def test_time_order_matters_only_to_repeated_startups(auction):
    plants = ("X", 2, 2, 0), ("X", 2, 1, 1)

    def costs(demand, **rules):
        found = market(demand, *plants, cap=8, ties="order", **rules)
        found = replace(found, bids=replace(found.bids, startup_cap=0))
        return [entry.cost for entry in al.solve(found, auction).equilibria]

    assert costs([3, 0, 3, 1]) == costs([3, 3, 1]) == costs([1, 3, 3], startups="each")
    assert min(costs([3, 0, 3, 1], startups="each")) > min(costs([3, 3, 1]))


def test_results_are_frozen_and_picklable(auction):
    own = {"central": "minimum_output", "nodal": "two_nodes", "zonal": "two_nodes"}.get(auction)
    plain = market([3, 3], ("X", 2, 1, 0), ("Y", 2, 2, 1))
    solution = al.solve(al.load_market(al.example(own)) if own else plain, auction)
    assert pickle.loads(pickle.dumps(solution)) == solution
    with pytest.raises(FrozenInstanceError):
        solution.complete = False
    with pytest.raises(TypeError):
        solution.equilibria[0].dispatch["a"] = ()
