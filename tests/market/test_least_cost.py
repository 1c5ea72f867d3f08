import random
from dataclasses import replace
from fractions import Fraction
from itertools import compress, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.market import start_choice
from auctionlab.market.costs import count_startups, startups_by_level
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.watch import Watch
from tests import reference
from tests.generators import market, markets

amounts = st.integers(0, 6).map(Fraction)


@given(
    st.lists(st.builds(Supply, amounts, amounts | st.just(Fraction(0)), amounts), min_size=1),
    amounts,
)
def test_no_shift_of_output_lowers_the_cost_of_an_economic_dispatch(supplies, load):
    outputs = economic_dispatch(supplies, load)
    pairs = list(zip(supplies, outputs, strict=True))
    assert sum(outputs) == min(load, sum(s.capacity for s in supplies))
    assert all(0 <= x <= s.capacity for s, x in pairs)
    could_fall = [s.linear + 2 * s.quadratic * x for s, x in pairs if x > 0]
    could_rise = [s.linear + 2 * s.quadratic * x for s, x in pairs if x < s.capacity]
    assert all(high <= low for high, low in product(could_fall, could_rise))


@given(markets("dsc", startups="daily"))
def test_the_least_cost_is_the_best_over_all_subsets(found):
    options = []
    for on in product([0, 1], repeat=len(found.plants)):
        plants = list(compress(found.plants, on))
        supplies = [Supply(p.variable_cost, p.quadratic_cost, p.capacity) for p in plants]
        days = list(zip(*(economic_dispatch(supplies, load) for load in found.demand), strict=True))
        cost = sum(reference.true_cost(found, p, day) for p, day in zip(plants, days, strict=True))
        options.append(((sum(found.demand) - sum(map(sum, days))) * found.period_hours, cost))
    least = al.least_cost_dispatch(found)
    assert (least.unserved, least.cost) == min(options)
    assert least.cost == sum(
        reference.true_cost(found, p, least.dispatch[p.name]) for p in found.plants
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_two_methods_agree_on_a_larger_fleet(seed):
    draw = random.Random(seed).randint
    supplies = [
        Supply(Fraction(draw(1, 40)), Fraction(0), Fraction(draw(10, 99), 7)) for _ in range(14)
    ]
    startups = [Fraction(draw(0, 500)) for _ in supplies]
    loads = [Fraction(draw(10, 60)) for _ in range(4)]

    values = [Fraction(draw(1, 60)) for _ in range(seed)]
    periods = []
    for load in loads:
        buyers = tuple(Supply(value, Fraction(0), Fraction(draw(0, 20))) for value in values)
        periods.append(start_choice.Period(load + sum(b.capacity for b in buyers), buyers))

    def cost(on):
        spent = sum(startups[i] for i in on)
        for load, buyers in periods:
            running = [*(supplies[i] for i in on), *buyers]
            spent += sum(map(Supply.cost, running, economic_dispatch(running, load)))
        return spent

    methods = start_choice._stack_by_variable_cost, start_choice._branch_and_bound
    stacked, branched = (method(supplies, startups, periods, Watch()) for method in methods)
    assert cost(stacked) == cost(branched)


def test_a_fleet_far_too_large_to_list_its_subsets():
    plants = [
        al.Plant(f"{kind}{n}", "", *data)
        for n in range(40)
        for kind, data in [("B", (3, 39, 1)), ("S", (2, 14, 4)), ("P", (1, 3, 9))]
    ]
    least = al.least_cost_dispatch(al.Market(demand=[120, 100, 60], plants=plants))
    # Each slice goes to the technology that is cheapest for its duration.
    assert least.cost == 20 * (39 + 9) + 20 * (14 + 16) + 10 * (14 + 8)


@pytest.mark.parametrize("spare", [("Z", 1, 99, 9), ("Z", 1, 99, 9, 1)])
def test_only_a_period_without_load_forces_a_second_startup(spare):
    found = market([3, 2, 3], ("X", 2, 10, 1), ("Y", 1, 5, 2), spare, startups="each")
    least = al.least_cost_dispatch(found)
    assert (least.cost, least.kept_warm) == (10 + 6 + 5 + 4, ("b",))
    least = al.least_cost_dispatch(replace(found, demand=[3, 0, 3]))
    assert (least.cost, least.kept_warm) == (20 + 4 + 10 + 4, ())


@given(st.lists(st.integers(0, 4), min_size=1, max_size=9), st.sampled_from(["daily", "each"]))
def test_start_ups_by_level_are_those_of_each_schedule(demand, rule):
    levels = sorted(set(demand) - {0})
    expected = [count_startups([load >= level for load in demand], rule) for level in levels]
    assert startups_by_level(demand, levels, rule) == expected


@pytest.mark.parametrize(("variable_cost", "is_limit"), [(1, False), (2, True)])
def test_the_least_cost_is_a_limit_only_if_no_dispatch_reaches_it(variable_cost, is_limit):
    """The second plant must stay warm through the trough. That is free only at equal costs."""
    day = market([5, 2, 5], ("X", 3, 1, 1), ("Y", 3, 4, variable_cost), startups="each")
    least = al.least_cost_dispatch(day)
    paid = sum(reference.true_cost(day, p, least.dispatch[p.name]) for p in day.plants)
    assert (least.reached, paid == least.cost) == (not is_limit, not is_limit)
