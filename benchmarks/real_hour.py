"""The closed form on an hour of ISO New England's offers, and on ten times its blocks.

python real_hour.py OFFERS.csv
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from timing import call, command, table

import auctionlab as al


def rows(offers: str, folder: Path) -> Iterator[list[object]]:
    al.clear(offers, hour=18, demand=20_000, cap=2_000, save_market=(file := folder / "hour.toml"))
    hour = al.load_market(file)
    copies = [
        (k, replace(p, name=f"{p.name}_{k}", variable_cost=p.variable_cost + Fraction(k, 1_000)))
        for k in range(10)
        for p in hour.plants
    ]
    split = [replace(plant, capacity=plant.capacity / 10) for _, plant in copies]
    apart = [replace(plant, owner=f"{plant.owner}_{k}") for k, plant in copies]
    for name, market in [
        ("the hour", hour),
        ("each block split in ten", replace(hour, plants=split)),
        ("ten such fleets, and ten times the load", replace(hour, plants=apart, demand=[200_000])),
    ]:
        al.save_market(market, file)
        run = command("solve", file, "--auction", "dsc", "--ranges", "--json")
        seconds, solution = call(lambda market=market: al.solve(market, "dsc", ranges=True))
        assert "ranges" in solution.proven
        yield [name, len(market.plants), len(market.owners), run.seconds, seconds, run.megabytes]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["market", "blocks", "owners", "the command, s", "solving, s", "MB"]
        table(header, rows(sys.argv[1], Path(scratch)))
