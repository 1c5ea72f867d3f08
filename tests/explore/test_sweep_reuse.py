"""A sweep reuses its rows only while the user's function is what it was."""

import functools
import re
import subprocess
import sys
import threading
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import auctionlab as al
from auctionlab.explore.fingerprint import fingerprint, follows_from_its_file
from tests.generators import market

LONE = market([1], ("X", 1, 0, 2), cap=1)
PAYS = """
import auctionlab as al

def clear(market, bids):
    sold = int(bids["a"][0] is not None)
    return al.Outcome({"a": [sold]}, {"a": sold * PRICE})
"""


def pay(price, market, bids):
    sold = int(bids["a"][0] is not None)
    return al.Outcome({"a": [sold]}, {"a": sold * price})


def closure(price):
    return lambda market, bids: pay(price, market, bids)


def default(price):
    return lambda market, bids, price=price: pay(price, market, bids)


@dataclass
class Payer:
    price: int

    def __call__(self, market, bids):
        return pay(self.price, market, bids)


def class_attribute(price):
    class Rule:
        PRICE = price

        @classmethod
        def clear(cls, market, bids):
            return pay(cls.PRICE, market, bids)

    return Rule.clear


def cell(source):
    exec(source, names := {"__name__": "__main__"})
    return names["clear"]


def cached_helper(price):
    helper = functools.cache(lambda: price)
    return lambda market, bids: pay(helper(), market, bids)


def in_a_table(price):
    table = {
        "prices": np.array([price]),
        "pattern": re.compile("a"),
        "kinds": {"x", "y", Fraction(1, 3)},
    }
    return lambda market, bids: pay(int(table["prices"][0]), market, bids)


MAKERS = {
    "closure": closure,
    "default": default,
    "partial": lambda price: functools.partial(pay, price),
    "object": Payer,
    "method": lambda price: Payer(price).__call__,
    "class": class_attribute,
    "cached helper": cached_helper,
    "table": in_a_table,
    "cell's code": lambda price: cell(PAYS.replace("PRICE", str(price))),
    "cell's value": lambda price: cell(f"{PAYS}\nPRICE = {price}"),
    "cell's helper": lambda price: cell(f"{PAYS.replace('PRICE', 'f()')}\nf = lambda: {price}"),
}


def swept(auction, path, **options):
    return al.sweep(LONE, auction, {"bids.cap": [1]}, path, workers=1, **options)


@pytest.mark.parametrize("kind", MAKERS)
def test_the_fingerprint_follows_what_a_function_uses(kind):
    first, again, other = (fingerprint(MAKERS[kind](price)).digest for price in (1, 1, 3))
    assert first == again
    assert None not in (first, other)
    assert first != other


def test_the_fingerprint_is_the_same_in_another_process():
    script = (
        "from tests.explore.test_sweep_reuse import *\n"
        "print([fingerprint(make(1)).digest for make in MAKERS.values()])"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("kind", ["closure", "object", "cached helper", "cell's value"])
def test_rows_of_a_changed_function_are_refused(tmp_path, kind):
    make, out = MAKERS[kind], tmp_path / "s.csv"
    assert swept(make(1), out).rows()[0]["worst_cost"] == 0
    assert swept(make(1), out).computed == 0
    with pytest.raises(al.InputError, match=r"has changed.*--same-auction"):
        swept(make(3), out)
    assert swept(make(3), out, same_auction=True).computed == 0
    with pytest.raises(al.InputError, match="another market"):
        al.sweep(LONE.with_grid(floor=1), make(1), {"bids.cap": [1]}, out, same_auction=True)


def test_a_function_that_looks_outside_is_not_trusted(tmp_path):
    (price := tmp_path / "price.txt").write_text("3")

    def clear(market, bids):
        return pay(int(price.read_text()), market, bids)

    swept(clear, out := tmp_path / "s.csv")
    with pytest.raises(al.InputError, match=r"cannot be compared \(clear uses read_text\)"):
        swept(clear, out)


def test_a_function_that_cannot_travel_is_refused_before_any_row(tmp_path):
    with pytest.raises(al.InputError, match="cannot be sent to a worker"):
        swept(closure(threading.Lock()), tmp_path / "s.csv")


def test_an_auction_file_gets_the_modules_beside_it_as_they_now_are(tmp_path):
    for folder, price, cost in (("low", 1, 0), ("high", 3, 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "terms.py").write_text(f"PRICE = {price}")
        (file := tmp_path / folder / "rule.py").write_text(
            "import terms\n" + PAYS.replace("PRICE", "terms.PRICE")
        )
        assert swept(str(file), tmp_path / f"{folder}.csv").rows()[0]["worst_cost"] == cost
    (tmp_path / "high" / "terms.py").write_text("PRICE = 1")
    with pytest.raises(al.InputError, match="has changed"):
        swept(str(file), tmp_path / "high.csv")
    assert {path.name for path in file.parent.iterdir()} == {"rule.py", "terms.py"}


def test_workers_run_an_imported_module_as_it_is_in_memory(tmp_path, monkeypatch):
    (tmp_path / "imported_rule.py").write_text(f"{PAYS}\nPRICE = 1")
    monkeypatch.syspath_prepend(tmp_path)
    module = __import__("imported_rule")
    assert follows_from_its_file(module.clear)
    module.PRICE = 3
    assert not follows_from_its_file(module.clear)
    assert swept(module.clear, tmp_path / "s.csv").rows()[0]["worst_cost"] == 2


def test_a_worker_with_another_version_of_a_late_import_computes_nothing(tmp_path, monkeypatch):
    (tmp_path / "late_terms.py").write_text("PRICE = 1")
    monkeypatch.syspath_prepend(tmp_path)
    clear = cell(PAYS.replace("    sold =", "    from late_terms import PRICE\n    sold ="))
    assert swept(clear, tmp_path / "same.csv").computed == 1
    sys.modules["late_terms"].PRICE = 3
    result = swept(clear, tmp_path / "other.csv")
    assert (result.computed, "another version of late_terms" in result.stopped) == (0, True)
