import csv
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product

import pytest

import auctionlab as al
from auctionlab.explore.ledger import open_ledger
from auctionlab.explore.marks import Marks

SMALL = al.load_market(al.example("small_market"))
KEY = "plants.coal.startup_cost"


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_each_row_is_what_solve_gives_and_a_bad_point_stops_nothing(tmp_path):
    result = al.sweep(
        SMALL, "hsc", {KEY: "-0.5:0.5:0.5", "rules.ties": ["order", "cost"]}, tmp_path / "s.csv"
    )
    assert (result.points, result.finished, result.failed) == (6, 6, 2)
    for row in result.rows(exact=True):
        if row[KEY] < 0:
            assert ("must not be negative" in row["error"], row["complete"]) == (True, False)
            continue
        plants = [replace(SMALL.plants[0], startup_cost=row[KEY]), *SMALL.plants[1:]]
        found = al.solve(
            replace(SMALL, plants=plants).with_rules(ties=row["rules.ties"]), "hsc"
        ).equilibria
        assert (row["equilibria"], row["best_cost"], row["worst_cost"]) == (
            len(found),
            found[0].cost,
            found[-1].cost,
        )


@pytest.mark.slow
def test_after_a_kill_the_same_command_loses_and_repeats_nothing(tmp_path):
    out = tmp_path / "s.csv"
    command = [
        sys.executable,
        "-m",
        "auctionlab",
        "sweep",
        al.example("small_market"),
        "--auction",
        "hsc",
        "--vary",
        f"{KEY}=0:5:1/30",
        "-o",
        out,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as first:
        while first.poll() is None and not (out.exists() and out.read_text().count("\n") > 5):
            time.sleep(0.01)
        first.kill()
    saved = out.read_text()
    out.write_text(saved + "4.9,1,")
    subprocess.run(command, check=True, capture_output=True)
    assert set(saved.splitlines()) < set(out.read_text().splitlines())
    assert len({row[KEY] for row in rows(out)}) == len(rows(out)) == 151


def test_results_of_another_study_are_never_mixed_in(tmp_path):
    out = tmp_path / "s.csv"
    al.sweep(SMALL, "hsc", {KEY: [1]}, out)
    before = out.read_bytes()
    for found, auction, key in [
        (SMALL.with_grid(cap=9), "hsc", KEY),
        (SMALL, "dsc", KEY),
        (SMALL, "hsc", "bids.cap"),
    ]:
        with pytest.raises(al.InputError, match="another market"):
            al.sweep(found, auction, {key: [1]}, out)
    assert out.read_bytes() == before
    assert al.sweep(SMALL, "hsc", {KEY: "1:2:1"}, out).computed == 1
    out.write_text("my notes")
    with pytest.raises(al.InputError):
        al.sweep(SMALL, "hsc", {KEY: [1]}, out)
    assert out.read_text() == "my notes"


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("bids.kap=1:2:1", "did you mean 'bids.cap'"),
        ("bids.cap=5:1:1", "is empty"),
        ("bids.cap=1:2:0", "is empty"),
        ("bids.cap", "KEY=FROM"),
        ("bids.cap=0:1e9:1", "points"),
    ],
)
def test_bad_ranges_are_refused_before_any_work(run, tmp_path, vary, message):
    status, _, err = run(
        "sweep",
        al.example("small_market"),
        "--auction",
        "hsc",
        "--vary",
        vary,
        "-o",
        tmp_path / "s.csv",
    )
    assert (status, message in err, list(tmp_path.iterdir())) == (2, True, [])


def test_a_second_sweep_cannot_join_a_running_one(tmp_path):
    out = tmp_path / "s.csv"
    command = [sys.executable, "-m", "auctionlab", "sweep", al.example("small_market")]
    command += ["--auction", "hsc", "--vary", f"{KEY}=1", "-o", out]
    with open_ledger(out, [], Marks(None)):
        out.read_text()  # Closing another handle must not release the lock.
        with pytest.raises(al.InputError, match="another sweep"):
            al.sweep(SMALL, "hsc", {KEY: [1]}, out)
        assert b"another sweep" in subprocess.run(command, capture_output=True).stderr
    assert list(tmp_path.iterdir()) == [out]


def test_a_finished_file_is_in_order_and_in_decimals(tmp_path):
    out, ties = tmp_path / "s.csv", ["order", "cost"]
    al.sweep(SMALL, "hsc", {KEY: [3, "1/3"], "rules.ties": ties}, out)
    al.sweep(SMALL, "hsc", {KEY: [10, "1/128"], "rules.ties": ties}, out)
    values = ("0.0078125", "1/3", "3", "10")
    assert [(row[KEY], row["rules.ties"]) for row in rows(out)] == list(product(values, ties))
    assert rows(out)[0]["least_cost"] == "7.0078125"


def test_a_dask_cluster_gives_the_same_rows(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(**options) as cluster:
        al.sweep(
            SMALL, "hsc", {KEY: "0:3:1"}, tmp_path / "dask.csv", scheduler=cluster.scheduler_address
        )
    al.sweep(SMALL, "hsc", {KEY: "0:3:1"}, tmp_path / "local.csv", workers=1)
    assert rows(tmp_path / "dask.csv") == rows(tmp_path / "local.csv")


def test_ranges_add_columns_and_only_leaves_some_empty(run, tmp_path):
    command = (
        "sweep",
        al.example("bertrand"),
        "--auction",
        "dsc",
        "--workers",
        1,
        "--set",
        "demand=[3, 2]",
    )
    vary = "--vary", "plants.B.variable_cost=4,6"
    assert (
        run(*command, *vary, "--ranges", "-o", tmp_path / "a.csv", "--plot", tmp_path / "a.png")[0]
        == 0
    )
    assert run(*command, *vary, "--only", "worst", "-o", tmp_path / "b.csv")[0] == 0
    ranged, worst = (
        sorted(csv.DictReader((tmp_path / name).read_text().splitlines()), key=str)
        for name in ("a.csv", "b.csv")
    )
    columns = "payment_low", "payment_high", "price_low", "price_high", "price_2_high"
    assert [[row[c] for c in columns] for row in ranged] == [
        ["0", "25", "0", "5", "5"],
        ["0", "35", "0", "7", "7"],
    ]
    assert [(row["worst_cost"], row["best_cost"], row["equilibria"]) for row in worst] == [
        ("0", "", "")
    ] * 2
    assert run(*command, *vary, "--only", "best", "-o", tmp_path / "b.csv")[0] == 2
