"""The exact duopoly, as the number of periods grows."""

import random
from dataclasses import replace

from timing import call, command, table

import auctionlab as al


def seconds(periods: int) -> float:
    draw = random.Random(0).randint
    days = [
        {
            "name": str(n),
            "hours": 8760 // periods,
            "demand_intercept": draw(1000, 2200),
            "price_intercept": 250,
        }
        for n in range(periods)
    ]
    game = replace(al.load_investment(al.example("investment")), periods=days)
    return call(lambda: al.invest(game), 1)[0]


if __name__ == "__main__":
    whole = [
        "2, the paper's game, as a command",
        command("invest", al.example("investment")).seconds,
    ]
    table(["periods", "seconds"], [whole, *([n, seconds(n)] for n in (6, 24, 96))])
