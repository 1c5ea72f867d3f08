"""A result that was cut short says so, and work that is too large is refused."""

import pytest

import auctionlab as al
from auctionlab import watch
from auctionlab.equilibria import cycle, findings, replies
from auctionlab.equilibria.smt import Solver
from tests.generators import market

AUCTIONS = ["dsc", "hsc", "horizontal"]


@pytest.mark.parametrize("auction", AUCTIONS)
def test_a_time_limit_is_never_complete(three_firms, auction):
    solution = al.solve(three_firms, auction, time_limit=1e-9)
    assert (solution.complete, solution.stopped, solution.equilibria) == (False, "time limit", ())
    assert solution.cycle is solution.subgame is None


def test_a_time_limit_stops_z3_and_does_not_outlive_the_call(three_firms):
    solver = Solver(watch.Watch("0.2"))
    pigeons = [f"p{i}" for i in range(40)]
    solver.declare("Int", pigeons)
    solver.add(
        f"(and (distinct {' '.join(pigeons)}) {' '.join(f'(<= 1 {p} 39)' for p in pigeons)})"
    )
    with pytest.raises(watch.LimitReached, match="time limit"):
        solver.satisfiable()
    assert al.solve(three_firms, "horizontal").complete


def test_a_stop_keeps_what_was_found(three_firms, stop_after):
    stop_after(2)
    solution = al.solve(three_firms, "hsc")
    assert (solution.complete, len(solution.equilibria)) == (False, 2)
    assert all(al.check(three_firms, "hsc", e.bids).equilibrium for e in solution.equilibria)


def test_ctrl_c_is_passed_on_with_the_partial_result(three_firms, stop_after):
    stop_after(2, KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt) as stop:
        al.solve(three_firms, "hsc")
    assert (stop.value.result.stopped, len(stop.value.result.equilibria)) == ("interrupted", 2)


def test_ctrl_c_makes_the_command_print_what_it_found(run, stop_after):
    stop_after(2, KeyboardInterrupt())
    status, out, _ = run("solve", al.example("three_firms"), "--auction", "hsc")
    assert status == 3
    assert "INCOMPLETE: stopped early (interrupted) with 2 equilibrium dispatches" in out


def test_a_check_that_was_stopped_gives_no_verdict(three_firms):
    bids = {name: [0] for name in three_firms.names}
    assert al.check(three_firms, "dsc", bids, time_limit=1e-9).equilibrium is None


def test_progress_is_reported(three_firms, monkeypatch):
    monkeypatch.setattr(watch, "_SECONDS_BETWEEN_REPORTS", 0)
    reports = []
    al.solve(three_firms, "hsc", progress=reports.append)
    assert "hsc: found 28 so far" in reports


@pytest.mark.parametrize(("auction", "size"), [("dsc", 30), ("hsc", 90), ("horizontal", 30)])
def test_enumeration_is_sized_first(three_firms, auction, size):
    with pytest.raises(al.TooLargeError, match=rf"10\^{size} bid profiles.*coarser tick"):
        al.solve(three_firms.with_grid(tick=0.01, cap=1000), auction, method="enumerate")


@pytest.mark.parametrize("auction", ["hsc", "horizontal"])
def test_rules_beyond_the_fast_method(three_firms, auction):
    small = market([2, 1], ("X", 2, 1, 0), ("Y", 2, 1, 0), ties="random")
    assert al.solve(small, auction).method == "enumerate"
    with pytest.raises(al.InputError, match="does not cover"):
        al.solve(small, auction, method="grid-free")
    with pytest.raises(al.TooLargeError, match=r"does not cover.*random ties.*enumeration"):
        al.solve(three_firms.with_rules(ties="random"), auction)


@pytest.mark.parametrize(
    ("module", "limit"), [(cycle, "MAX_REPLIES_COMPARED"), (replies, "MAX_REPLIES")]
)
def test_a_cycle_out_of_reach_does_not_cost_the_answer(three_firms, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    solution = al.solve(three_firms, "dsc")
    assert (solution.complete, solution.equilibria, solution.cycle) == (True, (), None)


def test_too_many_profiles_to_list(monkeypatch):
    monkeypatch.setattr(findings, "MAX_LISTED", 3)
    with pytest.raises(al.TooLargeError, match="one entry per dispatch"):
        al.solve(market([1], ("X", 1, 0, 0), ("X", 1, 0, 9), ("X", 1, 0, 9)), "dsc", profiles=True)


def test_the_subgame_without_an_equilibrium_is_named():
    found = market([4, 1], ("X", 2, 0, 0), ("Y", 2, 0, 0), ("Z", 1, 0, 0), cap=20)
    for method in ("grid-free", "enumerate"):
        solution = al.solve(found, "horizontal", method=method)
        assert (solution.complete, solution.equilibria, solution.subgame.slice) == (True, (), 2)
        left = solution.subgame.capacity_left
        rest = market([3], *((name, capacity, 0, 0) for name, capacity in left.items()), cap=20)
        assert sum(left.values()) == 4
        assert not al.solve(rest.with_rules(pricing="pay-as-bid"), "dsc").equilibria
