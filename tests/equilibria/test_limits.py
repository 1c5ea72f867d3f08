"""A result that was cut short says so, and work that is too large is refused."""

import json
import re

import pytest

import auctionlab as al
from auctionlab import watch
from auctionlab.equilibria.answering import findings, search
from auctionlab.equilibria.enumeration import advice
from auctionlab.equilibria.refinement.smt import Solver, all_of
from auctionlab.equilibria.replies import candidates as replies
from auctionlab.equilibria.replies import cycles as cycle
from tests.generators import market

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")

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
    assert "INCOMPLETE: stopped early (interrupted) with 2 equilibrium dispatches" in " ".join(
        out.split()
    )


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
        al.solve(three_firms.with_rules(ties="random"), auction, method="grid-free")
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


@pytest.mark.parametrize("auction", ["hsc", "horizontal"])
def test_the_best_and_the_worst_come_first(three_firms, auction, stop_after):
    everything = al.solve(three_firms, auction).equilibria
    stop_after(len(everything) - 1)
    solution = al.solve(three_firms, auction)
    best, worst = everything[0].cost, everything[-1].cost
    assert (solution.complete, solution.proven) == (False, ("best", "worst"))
    assert (solution.bounds.best, solution.bounds.worst) == ((best, best), (worst, worst))


@pytest.mark.parametrize("auction", ["hsc", "horizontal"])
def test_a_stop_anywhere_claims_nothing_false(auction, monkeypatch):
    found = market([3, 2], ("X", 2, 2, 1), ("Y", 2, 1, 2), ("Z", 2, 0, 3), cap=12)
    question = {"ranges": True, "maximize": "payment"}
    step, calls = watch.Watch.step, []

    def counting(self, status=None):
        calls.append(status)
        if len(calls) >= last:
            raise watch.LimitReached("time limit")
        step(self, status)

    monkeypatch.setattr(watch.Watch, "step", counting)
    last = 10**9
    truth, steps, partial = al.solve(found, auction, **question), len(calls), 0
    for last in range(1, steps, steps // 25 + 1):  # noqa: B007 - `counting` reads it
        calls.clear()
        solution = al.solve(found, auction, **question)
        assert (solution.complete, solution.stopped) == (False, "time limit")
        assert solution.bounds.optimum[1] >= truth.optimum
        assert "optimum" not in solution.proven or solution.optimum == truth.optimum
        if solution.ranges:
            partial += 1
            for name in ("cost", "payment"):
                outer, true, seen = (
                    getattr(r.ranges, name) for r in (solution.bounds, truth, solution)
                )
                ends = [outer[0], true[0], *seen, true[1], outer[1]]
                assert (known := [end for end in ends if end is not None]) == sorted(known)
            assert "never above" in solution._repr_html_() or "ranges" in solution.proven
    assert partial


def test_a_brief_answer_proves_the_extremes_and_is_no_early_stop(run, monkeypatch):
    monkeypatch.setattr(search, "LISTING_SECONDS", 0)
    monkeypatch.setattr(search, "PAYMENT_SECONDS", 600)
    command = "solve", al.example("three_firms"), "--auction", "hsc"
    status, out, _ = run(*command)
    words = " ".join(out.split())
    assert (status, "INCOMPLETE" in out, "Buyers pay 92 to 180, or" in words) == (0, False, True)
    assert re.search(r"at least \d equilibrium dispatches; solve --all lists every one", words)
    assert run(*command, "--all")[1].count("one witness of possibly many") == 28
    assert len(json.loads(run(*command, "--json")[1])["equilibria"]) == 28


def test_a_brief_answer_does_not_pass_seen_payments_for_all(run, monkeypatch):
    monkeypatch.setattr(search, "PAYMENT_SECONDS", 0)
    words = " ".join(run("compare", al.example("three_firms"), "--auction", "hsc")[1].split())
    assert ("in the equilibria found" in words, "(seen)" in words) == (True, True)
    assert "Every figure is proven" not in words


def test_z3_serves_again_after_optional_work_was_cut_short():
    solver = Solver(own := watch.Watch())
    solver.declare("Int", pigeons := [f"p{i}" for i in range(40)])
    solver.add(all_of(f"(<= 1 {p} 39)" for p in pigeons))
    with own.at_most(0.1), solver.scope():
        solver.add(f"(distinct {' '.join(pigeons)})")
        solver.satisfiable()
        raise AssertionError("z3 solved the pigeonhole problem at once")
    assert solver.satisfiable()
    assert not solver.satisfiable(["(> p0 39)"])


@pytest.mark.parametrize("stop", [watch.LimitReached("time limit"), KeyboardInterrupt()])
def test_a_stop_in_the_search_for_a_cycle_leaves_the_proof(run, monkeypatch, stop):
    def stopping(game):
        raise stop

    monkeypatch.setattr(search, "find_cycle", stopping)
    status, out, _ = run("compare", al.example("three_firms"), "--only", "worst", "--json")
    answer = json.loads(out)
    assert (status, answer["complete"], answer["stopped"]) == (0, True, None)


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "--auction", "dsc", "--method", "enumerate", "--only", "best"],
        ["solve", "--auction", "horizontal", "--set", "rules.ties=random", "--time-limit", "1"],
        ["solve", "--auction", "dsc", "--undominated", "--time-limit", "1"],
        ["solve", "--auction", "dsc", "--mixed", "--time-limit", "1"],
        ["export", "--auction", "horizontal", "-o", "game.efg"],
    ],
)
def test_the_tick_that_a_refusal_names_is_accepted(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    al.save_market(market([2, 1], ("X", 2, 1, 0), ("Y", 2, 1, 0), cap=10, tick="1e-7"), "m.toml")
    monkeypatch.setattr(advice, "_TICKS", (1, 2, 4, 5))
    status, _, err = run(*command, "m.toml")
    assert status == 2
    assert run(*command, "m.toml", "--tick", re.search(r"--tick (\S+)", err)[1])[0] in (0, 3)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--method", "enumerate"], "--method auto"),
        (["--set", "rules.ties=random"], "--set rules.ties=order"),
    ],
)
def test_where_no_tick_helps_another_way_is_named(run, options, advice):
    command = "solve", al.example("one_day"), "--auction", "hsc", "--only", "best"
    status, _, err = run(*command, *options)
    assert (status, "no coarser tick" in err, f"(or try {advice})" in err) == (2, True, True)
    assert run(*command, *advice.split())[0] == 0


@pytest.mark.parametrize("auction", AUCTIONS)
def test_of_equal_costs_the_worst_serves_the_least(auction):
    found = market([3, 2], ("X", 2, 0, 0), ("Y", 2, 0, 0), floor=-1, cap=0)
    ends = (al.solve(found, auction, only=end).equilibria[0] for end in ("best", "worst"))
    assert [(entry.cost, entry.unserved) for entry in ends] == [(0, 0), (0, 5)]


def test_an_interrupted_report_is_still_written(run, stop_after, tmp_path):
    stop_after(3, KeyboardInterrupt())
    status, out, _ = run("report", al.example("three_firms"), "-o", page := tmp_path / "r.html")
    assert (status, "INCOMPLETE" in out, "INCOMPLETE" in page.read_text("utf-8")) == (3, True, True)
