"""Whether some dispatch reaches a least cost that counts each plant's start-up only once.

Under ``startups = "each"`` that takes every started plant to run without a break. Where plants have
equal marginal costs, they may manage it by sharing a period at no extra cost.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, groupby, islice, product

from auctionlab.exact import ZERO, total
from auctionlab.market.economic_dispatch import Supply, SupplyCurve

# The dispatches of one plant in one period that are tried before giving up.
_MOST_WORK = 200_000
Periods = list[list[Fraction]]


class TooManyToTry(Exception):  # noqa: N818 - an answer, not a fault
    """It stays open whether the cost is reached."""


def unbroken_dispatch(
    supplies: Sequence[Supply],
    startups: Sequence[Fraction],
    loads: Sequence[Fraction],
    on: frozenset[int],
) -> Periods | None:
    """A dispatch that costs as little as the best one of the plants `on`, and restarts nobody."""
    paying = [plant for plant, cost in enumerate(startups) if cost and supplies[plant].capacity]

    def running(started: Sequence[int]) -> list[Supply]:
        idle = set(paying) - set(started)
        return [s._replace(capacity=ZERO) if i in idle else s for i, s in enumerate(supplies)]

    def cost(started: Sequence[int]) -> Fraction | None:
        if (curve := SupplyCurve(running(started))).capacity < max(loads):
            return None
        return curve.total_cost(loads) + total(startups[plant] for plant in started)

    first = tuple(plant for plant in paying if plant in on)
    if found := _without_a_break(running(first), first, loads):
        return found
    if 2 ** len(paying) * (len(supplies) + len(loads)) > _MOST_WORK:
        raise TooManyToTry
    least = cost(first)
    for size in range(len(paying) + 1):
        for started in combinations(paying, size):
            if cost(started) == least and (
                found := _without_a_break(running(started), started, loads)
            ):
                return found
    return None


def _without_a_break(
    supplies: Sequence[Supply], started: Sequence[int], loads: Sequence[Fraction]
) -> Periods | None:
    """Plants whose flat cost is a period's price are *tied*, and may share what the others leave."""
    curve = SupplyCurve(supplies)
    prices = [curve.prices(load)[0] or ZERO for load in loads]
    fixed = [[supply.output_at(price) for supply in supplies] for price in prices]
    tied = [
        [i for i, s in enumerate(supplies) if s.capacity and not s.quadratic and s.linear == price]
        for price in prices
    ]

    def longest_runs(plant: int) -> Iterator[set[int]]:
        needed = {t for t in range(len(loads)) if fixed[t][plant]}
        for able, run in groupby(range(len(loads)), lambda t: t in needed or plant in tied[t]):
            if able and (periods := set(run)) >= needed:
                yield periods

    most = max(1, _MOST_WORK // (len(supplies) * len(loads)))
    choices = product(*map(longest_runs, started))
    for choice in islice(choices, most):
        runs, periods = dict(zip(started, choice, strict=True)), [list(own) for own in fixed]
        for t, load in enumerate(loads):
            sharing = [plant for plant in tied[t] if t in runs.get(plant, {t})]
            rest, room = load - total(fixed[t]), total(supplies[i].capacity for i in sharing)
            if rest > room:
                break
            for plant in sharing:
                periods[t][plant] = rest * supplies[plant].capacity / room
        else:
            return periods
    if next(choices, None) is not None:
        raise TooManyToTry
    return None
