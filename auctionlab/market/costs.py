"""The true cost of a schedule. A plant is on in the periods in which it has output."""

from collections.abc import Sequence
from fractions import Fraction

from auctionlab.exact import ZERO, total
from auctionlab.market.model import Plant


def count_startups(outputs: Sequence[Fraction], rule: str) -> int:
    if rule == "daily":
        return int(any(outputs))
    before = (ZERO, *outputs[:-1])
    return sum(bool(now) and not earlier for earlier, now in zip(before, outputs, strict=True))


def schedule_cost(plant: Plant, outputs: Sequence[Fraction], startups: str) -> Fraction:
    if not any(outputs):
        return ZERO
    running = total(plant.hourly_cost(output) for output in outputs if output)
    return running + plant.startup_cost * count_startups(outputs, startups)
