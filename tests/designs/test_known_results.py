"""Results that were worked out elsewhere, or by hand."""

import json
from fractions import Fraction

import pytest

import auctionlab as al


def outputs(solution):
    return {tuple(own[0] for own in entry.dispatch.values()) for entry in solution.equilibria}


def test_a_coarse_tick_makes_the_equilibria_of_a_committed_duopoly():
    market = al.Market(
        demand=[6],
        plants=[al.Plant(name, capacity=4, variable_cost=1, startup_cost=2) for name in "AB"],
        bids={"floor": 0, "cap": 5, "tick": 1, "startup_cap": 4},
        rules={"ties": "order", "withdrawal": False},
    )
    solution = al.solve(market, "central", profiles=True)
    assert (len(solution.equilibria), outputs(solution)) == (20, {(2, 4)})
    assert {(e.prices, sum(e.payments.values())) for e in solution.equilibria} == {((5,), 34)}
    assert al.solve(market.with_grid(tick="1/2"), "central").any_equilibrium is False


def test_a_minimum_output():
    market = al.load_market(al.example("minimum_output"))
    solution = al.solve(market, "central", ranges=True)
    assert outputs(solution) == {(2, 4, 0), (3, 3, 0), (4, 0, 2)}
    ranges = solution.ranges
    assert (ranges.cost, ranges.payment, ranges.prices) == ((12, 13), (14, 24), ((1, 4),))


@pytest.mark.slow
def test_a_minimum_output_by_enumeration():
    market = al.load_market(al.example("minimum_output"))
    assert len(al.solve(market, "central", profiles=True).equilibria) == 111


@pytest.mark.parametrize(("make_whole", "paid"), [(True, 7), (False, 3)])
def test_a_plant_at_its_minimum_sets_no_price_and_is_made_whole(make_whole, paid):
    market = al.load_market(al.example("minimum_output"), set={"rules.make_whole": make_whole})
    result = al.check(market, "central", {"A": [1, 0], "B": [2, 1], "C": [None, None]})
    assert (result.dispatch["B"], result.prices) == ((3,), (1,))
    assert result.profits["B"] == paid - 7


def test_two_nodes():
    market = al.load_market(al.example("two_nodes"))
    nodal, zonal = (own.ranges for own in al.compare(market, ranges=True).auctions.values())
    assert (nodal.cost, nodal.payment, nodal.profits["N1"]) == ((21, 21), (21, 33), (0, 6))
    assert nodal.bus_prices == {"north": ((2, 4),), "south": ((5, 7),)}
    assert (zonal.cost, zonal.payment, zonal.profits["N1"]) == ((21, 24), (23, 49), (0, 22))
    cancelled = "bid[N1] == 0 and output[N1] == 3 and payment[N1] > 3*price[1]"
    assert al.solve(market, "zonal", where=cancelled).equilibria
    assert not al.solve(market, "nodal", where=cancelled).equilibria


def test_the_five_bus_case_has_its_published_prices():
    (entry,) = al.solve(al.load_market(al.example("five_buses")), "nodal").equilibria
    prices = [str(round(price * 10_000)) for (price,) in entry.bus_prices.values()]
    assert prices == ["169774", "263845", "300000", "399427", "100000"]
    assert round(entry.cost, 3) == Fraction("17479.897")


def test_where_a_line_is_just_full_the_price_is_that_of_the_last_unit():
    takers = {f"plants.{name}.offer": "cost" for name in ("N1", "N2", "S1", "S2")}
    for load, south in [(3, 2), ("3.001", 5), (7, 5), (12, 10)]:
        market = al.load_market(al.example("two_nodes"), set=takers | {"loads.1.demand": [load]})
        (entry,) = al.solve(market, "nodal").equilibria
        assert entry.bus_prices == {"north": (2,), "south": (south,)}


@pytest.mark.slow
@pytest.mark.parametrize(("end", "cost"), [("best", 90), ("worst", 114)])
def test_the_published_witnesses_of_five_plants(end, cost):
    bids = json.loads(al.example(f"central_{end}_bids.json").read_text())
    result = al.check(al.load_market(al.example("five_plants")), "central", bids)
    assert (result.equilibrium, result.cost, result.unserved) == (True, cost, 0)


@pytest.mark.parametrize(("between", "least", "competitive"), [(2, 27, 35), (3, 26, 38)])
def test_a_plant_stays_warm_only_where_there_is_room(between, least, competitive):
    market = al.Market(
        demand=[4, between, 4],
        plants=[
            al.Plant("A", capacity=2, variable_cost=1, min_output=2, offer="cost"),
            al.Plant("B", capacity=3, variable_cost=3, startup_cost=5, offer="cost"),
        ],
        bids={"floor": 0, "cap": 4, "tick": 1, "startup_cap": 5},
        rules={"startups": "each"},
    )
    solution = al.solve(market, "central")
    assert (solution.least_cost, solution.equilibria[0].cost) == (least, least)
    assert solution.competitive.payment == competitive


@pytest.mark.parametrize(("limit", "least", "kept_warm"), [(0, 25, ()), (1, 17, ("B",))])
def test_a_line_decides_whether_a_plant_can_stay_warm(limit, least, kept_warm):
    market = al.Market(
        lines=[al.Line("a", "b", 1, limit)],
        loads=[al.Load("a", [1, 2, 1]), al.Load("b", [2, 0, 2])],
        plants=[
            al.Plant("A", capacity=1 + limit, variable_cost=1, bus="a", offer="cost"),
            al.Plant("B", capacity=3, variable_cost=3, startup_cost=5, bus="b", offer="cost"),
        ],
        bids={"floor": 0, "cap": 9, "tick": 1},
        rules={"startups": "each"},
    )
    solution = al.solve(market, "nodal")
    assert (solution.least_cost, solution.least_cost_dispatch.kept_warm) == (least, kept_warm)
    assert solution.competitive.uplift == (5 if kept_warm else 10)


def test_the_competitive_prices_serve_load_that_the_auction_sheds():
    costs = {"N1": 2, "N2": 3, "S1": 12, "S2": 13}
    settings = {f"plants.{name}.variable_cost": cost for name, cost in costs.items()}
    solution = al.solve(al.load_market(al.example("two_nodes"), set=settings), "nodal", only="best")
    assert solution.competitive.bus_prices == {"north": (2,), "south": (12,)}
    assert (solution.competitive.payment, solution.competitive.uplift) == (42, 0)


@pytest.mark.parametrize(
    ("keys", "plants_get", "buyers_pay"),
    [
        ({}, 3 * 2 + 3 * 5, 6 * 5),
        ({"period_hours": 2}, 42, 60),
        ({"plants.N1.startup_cost": 1}, 22, 31),
        ({"buyers": [{"name": "mill", "bus": "north", "value": 9, "quantity": 1}]}, 23, 32),
        (
            {
                "scenarios": [
                    {"probability": "1/2"},
                    {"probability": "1/2", "loads": [{"bus": "south", "demand": [2]}]},
                ]
            },
            Fraction(21 + 4, 2),
            Fraction(30 + 4, 2),
        ),
        ({"loads.1.demand": [20]}, 3 * 2 + 8 * 10, None),
    ],
)
def test_at_competitive_prices_buyers_pay_the_congestion_rent_too(keys, plants_get, buyers_pay):
    market = al.load_market(al.example("two_nodes"), set=keys, tick=5)
    competitive = al.solve(market, "nodal").competitive
    assert (competitive.payment, competitive.buyers_pay) == (plants_get, buyers_pay)
