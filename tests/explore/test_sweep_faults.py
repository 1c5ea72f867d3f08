"""What goes wrong with the machines is never a point's result. The clusters are real and local."""

import os
import threading
import time
from pathlib import Path

import pytest

import auctionlab as al
from auctionlab.explore import workers
from tests.generators import market

distributed = pytest.importorskip("distributed")
# A cluster whose parts are killed leaves sockets and coroutines for the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore")

LONE, CAPS = market([1], ("X", 1, 0, 0)), {"bids.cap": "0:5:1"}


def local_cluster(**options):
    return distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, **options},
        silence_logs=100,
    )


@pytest.fixture(params=["local", "dask"])
def machines(request):
    if request.param == "local":
        yield {"workers": 2}
        return
    with local_cluster(allowed_failures=0) as cluster:
        yield {"scheduler": cluster.scheduler_address}


def failing(flag, fault, *, once=False):
    """An auction that fails at a cap of 2 while the file `flag` exists."""

    def clear(found, bids):
        if found.bids.cap == 2 and Path(flag).exists():
            if once:
                Path(flag).unlink()
            if fault == "package":
                raise ModuleNotFoundError("No module named 'a_package_that_no_worker_has'")
            os._exit(1)
        return al.Outcome({}, {})

    Path(flag).touch()
    return clear


def caps(result):
    return [(row["bids.cap"], row["error"]) for row in result.rows()]


@pytest.mark.slow
def test_a_lost_worker_is_retried(tmp_path, machines):
    clear = failing(str(tmp_path / "flag"), "crash", once=True)
    result = al.sweep(LONE, clear, CAPS, tmp_path / "s.csv", **machines)
    assert (result.stopped, caps(result)) == (None, [(cap, None) for cap in range(6)])


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["crash", "package"])
def test_a_lasting_fault_is_reported_and_leaves_its_point_open(tmp_path, machines, fault):
    clear = failing(str(tmp_path / "flag"), fault)
    result = al.sweep(LONE, clear, CAPS, tmp_path / "s.csv", **machines)
    assert "bids.cap=2" in result.stopped
    assert ("a_package_that" in result.stopped) == (fault == "package")
    assert sorted(caps(result)) == [(cap, None) for cap in (0, 1, 3, 4, 5)]
    (tmp_path / "flag").unlink()
    result = al.sweep(LONE, clear, CAPS, tmp_path / "s.csv", **machines)
    assert (result.computed, caps(result)) == (1, [(cap, None) for cap in range(6)])


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_lost_cluster_ends_the_sweep_with_its_rows_intact(tmp_path, monkeypatch, lost):
    monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 1)
    out, many = tmp_path / "s.csv", {"bids.cap": "0:100000:1"}
    with local_cluster() as cluster:

        def sabotage():
            while not (out.exists() and out.read_text().count("\n") > 3):
                time.sleep(0.01)
            cluster.close() if lost == "scheduler" else cluster.scale(0)

        (thread := threading.Thread(target=sabotage, daemon=True)).start()
        result = al.sweep(LONE, "dsc", many, out, scheduler=cluster.scheduler_address)
        thread.join()
    assert lost in result.stopped
    assert (result.failed, len(result.rows())) == (0, result.finished)


def test_a_stored_fault_is_computed_again(tmp_path):
    al.sweep(LONE, "dsc", CAPS, out := tmp_path / "s.csv", workers=1)
    whole = out.read_text()
    header, first, *rest = whole.splitlines(keepends=True)
    fault = "0,,,,,false,,KilledWorker: it died," + first.rpartition(",")[2]
    out.write_text("".join([header, *rest, fault, rest[0]]))
    result = al.sweep(LONE, "dsc", CAPS, out, workers=1)
    assert (result.computed, result.failed, out.read_text()) == (1, 0, whole)
