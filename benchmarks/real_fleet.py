"""A minute's search for HSC equilibria among the thermal units of PGLib-UC cases.

python benchmarks/real_fleet.py CASE.json ...
"""

import json
import runpy
import sys
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from timing import command, table

import auctionlab as al

market_from = runpy.run_path(str(al.example("pglib_market.py")))["market_from"]


def rows() -> Iterator[list[object]]:
    for path in map(Path, sys.argv[1:]):
        for owners in (4, 8):
            with tempfile.TemporaryDirectory() as folder:
                al.save_market(
                    market_from(json.loads(path.read_bytes()), owners),
                    file := Path(folder, "m.toml"),
                )
                run = command(
                    "solve", file, "--auction", "hsc", "--time-limit", 60, "--json", repeats=1
                )
            found = json.loads(run.output)
            ends = (*found["bounds"]["best"], *found["bounds"]["worst"])
            shown = [
                f"{float(Fraction(end) / Fraction(found['least_cost'])):.3f}" if end else "?"
                for end in ends
            ]
            yield [
                path.stem,
                owners,
                len(found["equilibria"]),
                " to ".join(shown[:2]),
                " to ".join(shown[2:]),
                run.megabytes,
            ]


if __name__ == "__main__":
    table(["case", "owners", "equilibria", "best / least cost", "worst / least cost", "MB"], rows())
