"""What another core finds is what this one would have."""

import time
from concurrent.futures import wait

import pytest

import auctionlab as al
from auctionlab import spare_cores
from auctionlab.watch import Watch


@pytest.fixture
def arrived(monkeypatch):
    """Let the other cores finish all their tasks at the caller's first step, and list those."""
    hand_out, done = spare_cores.SpareCores._hand_out, []

    def and_wait(self):
        if self._waiting:
            hand_out(self)
            wait(self._futures.values())
            done.extend(key for key in self._futures if self.result(key))

    monkeypatch.setattr(spare_cores, "SECONDS_ALONE", 0)
    monkeypatch.setattr(spare_cores.SpareCores, "_hand_out", and_wait)
    return done


def answer(solution):
    dispatches = [entry.dispatch for entry in solution.equilibria]
    return solution.complete, solution.ranges, solution.not_attained, solution.proven, dispatches


def test_the_ends_of_ranges(arrived):
    market = al.load_market(al.example("bertrand"), tick="continuous", set={"rules.ties": "cost"})
    question = {"ranges": True, "where": "price < 3"}
    alone = al.solve(market, "dsc", **question)
    assert alone.not_attained and not arrived
    assert answer(al.solve(market, "dsc", workers=2, **question)) == answer(alone)
    assert len(arrived) == 9


def test_the_auctions_of_a_comparison_but_not_a_users_own(arrived):
    market = al.load_market(al.example("small_market"))
    auctions = ["dsc", "hsc", al.example("first_rejected_bid.py"), "horizontal"]
    alone, shared = (al.compare(market, auction=auctions, workers=n).auctions for n in (1, 2))
    assert list(map(answer, shared.values())) == list(map(answer, alone.values()))
    assert sorted(search.label for search in arrived) == ["horizontal", "hsc"]


def test_claims_and_their_evidence(arrived, tmp_path):
    claims = "munoz/table-1", "elmaghraby-oren/table-3"
    alone, shared = (al.verify(*claims, save=tmp_path / str(n), workers=n) for n in (1, 2))
    assert (shared, arrived) == (alone, ["elmaghraby-oren/table-3"])
    files = [{f.name: f.read_text() for f in (tmp_path / n).glob("*/*")} for n in "12"]
    assert files[0] == files[1] != {}


def test_the_caller_leaves_only_the_task_whose_result_came(monkeypatch):
    monkeypatch.setattr(spare_cores, "SECONDS_ALONE", 0)
    watch, reached = Watch(time_limit=60), []
    with spare_cores.SpareCores({"fails": lambda: 1 / 0, "works": lambda: 7}, 2) as cores:
        with cores.racing("first", watch):
            watch.step()
        with cores.racing("works", watch):
            with watch.until(lambda: False):
                while True:
                    watch.step()
                    time.sleep(0.01)
            reached.append("after the inner block")
        wait(cores._futures.values())
        assert (cores.result("works"), cores.result("fails"), reached) == (7, None, [])
