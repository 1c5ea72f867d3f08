"""The cheapest way to share one load among running plants with linear or quadratic costs."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.exact import ZERO, total


class Supply(NamedTuple):
    """Output x, up to the capacity, costs ``linear·x + quadratic·x²``."""

    linear: Fraction
    quadratic: Fraction
    capacity: Fraction

    def cost(self, output: Fraction) -> Fraction:
        return output * (self.linear + self.quadratic * output)

    def output_at(self, price: Fraction, *, at_par: bool) -> Fraction:
        """What pays at this price. `at_par` counts a flat cost that equals the price."""
        if self.quadratic:
            return min(self.capacity, max(ZERO, (price - self.linear) / (2 * self.quadratic)))
        return self.capacity if price > self.linear or (at_par and price == self.linear) else ZERO


def economic_dispatch(supplies: Sequence[Supply], load: Fraction) -> tuple[Fraction, ...]:
    """Outputs with equal marginal costs; all capacity runs if it falls short.

    Total supply is piecewise linear in the price, so the price lies at a kink or is found by
    exact interpolation between two. Equal flat costs are loaded in order. O(n log n).
    """
    if total(supply.capacity for supply in supplies) <= load:
        return tuple(supply.capacity for supply in supplies)

    def offered(price: Fraction, at_par: bool) -> Fraction:
        return total(supply.output_at(price, at_par=at_par) for supply in supplies)

    kinks = sorted(
        {s.linear for s in supplies} | {s.linear + 2 * s.quadratic * s.capacity for s in supplies}
    )
    index = bisect_left(kinks, load, key=lambda kink: offered(kink, True))
    price = kinks[index]
    if (above := offered(price, False)) > load:
        lower = kinks[index - 1]
        below = offered(lower, True)
        price = lower + (price - lower) * (load - below) / (above - below)
    outputs = [supply.output_at(price, at_par=False) for supply in supplies]
    rest = load - total(outputs)
    for plant, supply in enumerate(supplies):
        extra = min(rest, supply.output_at(price, at_par=True) - outputs[plant])
        outputs[plant] += extra
        rest -= extra
    return tuple(outputs)
