"""Strategic plants among hundreds of price takers, and under scenarios."""

import json
import random
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from timing import command, table

import auctionlab as al

GRID = {"floor": 0, "cap": 200, "tick": "0.01"}


def strategic(size: int) -> list[al.Plant]:
    data = [(12, 900, 22), (10, 600, 35), (8, 400, 48), (6, 150, 64)]
    return [
        al.Plant(f"G{k}", "", share * size // 10, startup, cost)
        for k, (share, startup, cost) in enumerate(data, 1)
    ]


def among_price_takers(size: int, loads: list[int], startups: int = 0) -> al.Market:
    """The price takers have 4,000 in all, and each has its own owner."""
    draw = random.Random(0).randint
    fringe = [
        al.Plant(
            f"T{k}",
            "",
            draw(10, 30),
            draw(0, startups),
            Fraction(draw(500, 15_000), 100),
            offer="cost",
        )
        for k in range(200)
    ]
    return al.Market(demand=loads, plants=strategic(size) + fringe, bids=GRID)


def in_pairs(market: al.Market) -> al.Market:
    owned = [replace(plant, owner="XY"[k % 2]) for k, plant in enumerate(market.plants[:4])]
    return replace(market, plants=[*owned, *market.plants[4:]])


def under_scenarios(loads: list[int]) -> al.Market:
    scenarios = [
        al.Scenario("1/5", [load * (16 + 2 * k) // 20 for load in loads], {"G1": 240 - 30 * k})
        for k in range(5)
    ]
    return al.Market(demand=loads, plants=strategic(200), bids=GRID, scenarios=scenarios)


MARKETS = {
    "200 price takers; the four have 720, loads far apart": among_price_takers(
        200, [1500, 2600, 3700]
    ),
    "the same, loads close together": among_price_takers(200, [2300, 2600, 2900]),
    "the same, price takers with start-ups too": among_price_takers(200, [1500, 2600, 3700], 100),
    "200 price takers; the four have 1,800": among_price_takers(500, [2000, 3200, 4400]),
    "the first, with two owners of two plants": in_pairs(
        among_price_takers(200, [1500, 2600, 3700])
    ),
    "5 scenarios, 1 period": under_scenarios([400]),
    "5 scenarios, 1 period in which all plants are needed": under_scenarios([750]),
    "5 scenarios, 3 periods": under_scenarios([250, 400, 500]),
}


def rows(folder: Path) -> Iterator[list[object]]:
    for name, market in MARKETS.items():
        al.save_market(market, file := folder / "market.toml")
        for auction in ("dsc", "hsc")[: len(market.demand)]:
            solve = "solve", file, "--auction", auction, "--json"
            runs = [command(*solve, *options, repeats=1) for options in ([], ["--ranges"])]
            answers = [json.loads(run.output) for run in runs]
            assert all(answer["complete"] for answer in answers)
            times, memory = (run.seconds for run in runs), max(run.megabytes for run in runs)
            yield [name, auction, len(answers[0]["equilibria"]), *times, memory]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(
            ["market", "auction", "dispatches", "s", "s with `--ranges`", "MB"], rows(Path(scratch))
        )
