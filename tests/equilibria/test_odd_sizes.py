"""Markets of an odd shape get an answer, or a refusal that gives their size."""

from dataclasses import replace

import pytest

import auctionlab as al
from auctionlab import watch
from tests.generators import market

MANY = replace(
    market([1099], ("X", 1, 0, 0), cap=2),
    plants=[al.Plant(f"U{n}", capacity=1) for n in range(1100)],
)


@pytest.mark.parametrize("auction", ["dsc", "hsc", "horizontal"])
def test_more_plants_than_python_can_recurse_over(auction):
    with pytest.raises(al.TooLargeError, match="1,100 plants"):
        al.solve(MANY, auction)


def test_too_many_owners_to_mix():
    with pytest.raises(al.TooLargeError, match="1,100 owners"):
        al.solve_mixed(MANY, "dsc")


def test_more_slices_than_python_can_recurse_over():
    lone = market([1050], ("X", 1050, 0, 0), cap=2, horizontal={"thickness": 1}, withdrawal=False)
    assert al.check(lone, "horizontal", {"a": [2] * 1050}).equilibrium
    (deviation,) = al.check(lone, "horizontal", {"a": [2] * 1049 + [0]}).deviations
    assert (deviation.gain, deviation.slice) == (2, 1050)
    with pytest.raises(al.InputError, match="1,050 slices"):
        al.solve(lone, "horizontal", method="grid-free")


def test_auto_enumerates_a_coarse_grid_and_only_that():
    plants = [("XYZ"[n % 3], 2, n % 4, n % 2) for n in range(7)]
    assert al.solve(market([9, 4], *plants, cap=2, ties="pro-rata"), "dsc").method == "enumerate"
    fine = market([3], *plants[:3], cap=500, ties="pro-rata")
    assert al.solve(fine, "dsc").method == "grid-free"


def test_the_bound_on_the_best_allows_for_unserved_load(monkeypatch):
    """The last unit of load is not worth the peaker's start, so it stays out."""
    short = market([3, 2], ("X", 2, 0, 1), ("peaker", 1, 50, 0), cap=6)
    best = al.solve(short, "hsc").equilibria[0]

    def stop_before_searching(self, status=None):
        if status == "searching":
            raise watch.LimitReached("time limit")

    monkeypatch.setattr(watch.Watch, "step", stop_before_searching)
    found = al.solve(short, "hsc", only="best")
    assert found.bounds.best[0] <= best.cost < found.least_cost
