import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import auctionlab as al
from auctionlab import watch
from auctionlab.equilibria import methods

# The tests already share the cores. Those of parallel work ask for their workers.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
gc.set_threshold(100_000, 50, 100)

# AUCTIONLAB_EXAMPLES=10000 turns every property test into a long run.
settings.register_profile(
    "seeded",
    max_examples=int(os.environ.get("AUCTIONLAB_EXAMPLES", "16")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def three_firms():
    return al.load_market(al.example("three_firms"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, which is not part of the project."""
    if not os.environ.get("AUCTIONLAB_DATA"):
        pytest.skip("AUCTIONLAB_DATA is not set")
    return Path(os.environ["AUCTIONLAB_DATA"])


@pytest.fixture
def run(capsys):
    """Run a command in this process; return its exit status, output and error output."""
    from auctionlab.cli.app import app

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            app([str(argument) for argument in arguments], prog_name="auctionlab")
        return stop.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def grid_free_if_possible(monkeypatch):
    """On the small markets of a test, `auto` would mostly enumerate."""
    monkeypatch.setattr(methods, "enumeration_is_quicker", lambda *_: False)


@pytest.fixture
def stop_after(monkeypatch):
    """Reach the time limit, or raise another exception, once so many equilibria have been found."""

    def install(count, exception=None):
        step = watch.Watch.step

        def stopping(self, status=None):
            if status == f"found {count} so far":
                raise exception or watch.LimitReached("time limit")
            step(self, status)

        monkeypatch.setattr(watch.Watch, "step", stopping)

    return install
