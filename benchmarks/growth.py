"""Time and memory as periods and plants grow, at a one-cent tick, to find where each method stops.

python benchmarks/growth.py [AUCTION ...]
"""

import json
import math
import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from timing import command, table

import auctionlab as al

SECONDS = 90
REFERENCE = al.load_market(al.example("three_firms"), tick="0.01", cap=1000)


def day(periods: int) -> al.Market:
    """The six plants under a load that rises and falls between 2.5 and 6.5."""
    loads = (4.5 - 2 * math.cos(2 * math.pi * (t + 0.3) / periods) for t in range(periods))
    return replace(REFERENCE, demand=[round(load, 2) for load in loads])


def fleet(owners: int, demand: tuple[int, ...]) -> al.Market:
    """Each owner has one plant of each of the three kinds."""
    kinds = {plant.name[0]: plant for plant in REFERENCE.plants}
    plants = [
        replace(plant, name=f"{kind}{owner}", owner=f"G{owner}")
        for owner in range(owners)
        for kind, plant in kinds.items()
    ]
    return replace(REFERENCE, plants=plants, demand=demand)


def one_hour(percent: int) -> al.Market:
    """Fifteen plants of five owners without start-ups, and a load of so much of their capacity."""
    draw = random.Random(1).randint
    plants = [al.Plant(f"P{k}", f"G{k % 5}", draw(1, 5), 0, draw(1, 30)) for k in range(15)]
    load = sum(plant.capacity for plant in plants) * percent // 100
    return replace(REFERENCE, plants=plants, demand=[load])


def extremes(market: al.Market, auction: str) -> str:
    """The times of `--only best` and `--only worst`, and the greater memory."""
    with tempfile.TemporaryDirectory() as folder:
        al.save_market(market, path := Path(folder, "market.toml"))
        times, megabytes, remark = [], 0.0, ""
        for only in ("best", "worst"):
            options = ("--auction", auction, "--only", only, "--time-limit", SECONDS, "--json")
            run = command("solve", path, *options, repeats=1)
            if not run.output:
                return f"refused in {run.seconds:.1f} s"
            times.append(f"{run.seconds:.1f}")
            found, megabytes = json.loads(run.output), max(megabytes, run.megabytes)
            if not found["complete"] or not found["equilibria"]:
                remark = " (none exists)" if found["complete"] else " (incomplete)"
                break
    return f"{' + '.join(times)} s, {megabytes:.0f} MB{remark}"


FLEETS = [(3, (9, 8, 5)), (4, (6, 5, 3)), (4, (12, 10, 6)), (4, (18, 14, 8)), (20, (60, 50, 30))]

if __name__ == "__main__":
    auctions = sys.argv[1:] or ["dsc", "hsc", "horizontal"]
    markets = {f"6 plants, {periods} periods": day(periods) for periods in (24, 240)}
    markets |= {f"{3 * owners} plants, load {load}": fleet(owners, load) for owners, load in FLEETS}
    markets |= {f"15 plants, one hour at {share}%": one_hour(share) for share in (30, 50)}
    table(
        ["market", *auctions],
        ([name, *(extremes(m, auction) for auction in auctions)] for name, m in markets.items()),
    )
