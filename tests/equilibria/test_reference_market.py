"""Elmaghraby and Oren's market, against figures computed independently of this package."""

import json
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

import auctionlab as al
from auctionlab.equilibria.replies import cycles

CENT = {"tick": "0.01", "cap": 1000}


def variant(market, grid, separate=False, **rules):
    if separate:
        market = replace(market, plants=[replace(p, owner=p.name) for p in market.plants])
    return market.with_grid(**grid).with_rules(**rules)


@pytest.mark.parametrize("withdrawal", [True, False])
@pytest.mark.parametrize("grid", [{}, CENT])
def test_dsc_has_no_pure_equilibrium(three_firms, grid, withdrawal):
    solution = al.solve(variant(three_firms, grid, withdrawal=withdrawal), "dsc")
    assert (solution.complete, solution.equilibria, solution.least_cost) == (True, (), 90)
    assert solution.cycle


@pytest.mark.parametrize(
    ("grid", "separate", "expected"),
    [({}, False, (28, 5, 110)), (CENT, False, (23, 5, 110)), ({}, True, (109, 7, 122))],
)
def test_hsc(three_firms, grid, separate, expected):
    found = al.solve(variant(three_firms, grid, separate), "hsc").equilibria
    assert (len(found), sum(e.efficient for e in found), found[-1].cost) == expected


@pytest.mark.parametrize(
    ("grid", "separate", "ties", "costs"),
    [
        ({}, False, "capacity", {90: 8, 92: 1, 105: 2}),
        ({"cap": 200}, False, "capacity", {90: 8, 92: 1, 105: 2}),
        ({"tick": 0.5}, False, "capacity", {90: 8, 105: 2}),
        ({"tick": 0.1}, False, "capacity", {90: 8, 105: 2}),
        (CENT, False, "capacity", {90: 8, 105: 2}),
        ({}, False, "cost", {90: 8, 105: 2}),
        ({}, True, "capacity", {90: 8, 92: 2}),
        ({"tick": 0.5}, True, "capacity", {90: 8}),
        (CENT, True, "capacity", {90: 8}),
    ],
)
def test_horizontal(three_firms, grid, separate, ties, costs):
    solution = al.solve(variant(three_firms, grid, separate, ties=ties), "horizontal")
    assert Counter(e.cost for e in solution.equilibria) == costs


def test_table_3_is_no_equilibrium(three_firms):
    bids = json.loads(al.example("table3_bids.json").read_text())
    result = al.check(three_firms.with_grid(tick=0.5), "hsc", bids)
    assert (result.equilibrium, result.cost) == (False, 96)
    assert {d.owner: d.gain for d in result.deviations}["G2"] == 2


def test_a_dearer_base_plant_changes_the_efficient_dispatch(three_firms):
    plants = [replace(p, startup_cost=36) if p.name[0] == "B" else p for p in three_firms.plants]
    least = al.least_cost_dispatch(replace(three_firms, plants=plants))
    assert least.cost == 86
    assert [name for name, day in least.dispatch.items() if any(day)] == ["B1", "B2"]


def test_every_move_of_a_summarised_cycle_is_a_best_response(three_firms, monkeypatch):
    """Replay the skipped moves one by one, at a tick where that is still quick."""
    market, jump, replayed = three_firms.with_grid(tick=Fraction(1, 2)), cycles._jump, []

    def replaying_jump(game, moves):
        if landing := jump(game, moves):
            days = [move.day for move in moves]
            period = next(p for p in range(2, 13) if _repeats(days, p, landing))
            for _ in range(landing.skipped + 1):
                days.append(
                    cycles._shift(days[-period], cycles._shift(days[-1], days[-1 - period], -1), 1)
                )
                assert_best_response(market, game.bids(days[-2]), game.bids(days[-1]))
                replayed.append(days[-1])
            assert days[-1] == landing.day
        return landing

    monkeypatch.setattr(cycles, "_jump", replaying_jump)
    found = al.solve(market, "dsc").cycle
    assert len(replayed) > found.length / 2
    for before, after in pairwise([found.responses[-1], *found.responses]):
        if not after.skipped:
            assert assert_best_response(market, before.bids, after.bids) == after.gain


def _repeats(days, period, landing):
    times, rest = divmod(landing.skipped + 1, period)
    drift = cycles._shift(days[-1], days[-1 - period], -1)
    return not rest and cycles._shift(days[-1], drift, times) == landing.day


def assert_best_response(market, before, after):
    (owner,) = {p.owner for p in market.plants if before[p.name] != after[p.name]}
    old, new = (al.check(market, "dsc", bids) for bids in (before, after))
    gain = new.profits[owner] - old.profits[owner]
    assert gain == {d.owner: d.gain for d in old.deviations}[owner]
    return gain
