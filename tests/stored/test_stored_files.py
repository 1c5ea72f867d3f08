"""Files that a release wrote open in every later one. A folder is one version of the formats, and is
never edited."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import auctionlab as al

FIRST = Path(__file__).parent / "1"


def test_a_market_file():
    assert al.load_market(FIRST / "market.toml") == al.Market(
        name="Two islands",
        demand=[3, Fraction(3, 2)],
        plants=[al.Plant("Île", "West", 2, 1, Fraction(1, 3)), al.Plant("Rock", "East", 2, 0, 2)],
        bids={"floor": 0, "cap": 4, "tick": 1},
        rules={"ties": "order"},
        tariff={"price": 5, "rate": Fraction(1, 2)},
    )


def test_certificates():
    found = al.recheck(FIRST)
    assert (found.holds, len(found.certificates)) == (True, 4)


@pytest.mark.parametrize(("name", "auction"), [("hsc", "hsc"), ("own", FIRST / "fixed_fee.py")])
def test_a_sweep_resumes(tmp_path, name, auction):
    stored, market = FIRST / f"{name}.sweep.csv", al.load_market(FIRST / "market.toml")
    out = Path(shutil.copy(stored, tmp_path))
    result = al.sweep(market, str(auction), {"bids.cap": "3:5:1"}, out, workers=1)
    assert (result.computed, result.finished) == (1, 3)
    assert set(stored.read_text().splitlines()) < set(out.read_text().splitlines())
