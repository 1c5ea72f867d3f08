"""The cheapest way to share one load among running plants with linear or quadratic costs."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from auctionlab.exact import ZERO, grouped_total, total


class Supply(NamedTuple):
    """Output x, up to the capacity, costs ``linear·x + quadratic·x²``."""

    linear: Fraction
    quadratic: Fraction
    capacity: Fraction

    def cost(self, output: Fraction) -> Fraction:
        return output * (self.linear + self.quadratic * output)

    def output_at(self, price: Fraction) -> Fraction:
        """What pays at this price, leaving out a flat cost that equals it."""
        if price <= self.linear:
            return ZERO
        if not self.quadratic:
            return self.capacity
        return min(self.capacity, (price - self.linear) / (2 * self.quadratic))


# The lowest and highest price that clears a load. None is no bound.
Prices = tuple[Fraction | None, Fraction | None]


class SupplyCurve:
    """Total supply, which is piecewise linear in the price. O(n log n) to build, O(log n) to ask."""

    def __init__(self, supplies: Sequence[Supply]) -> None:
        self.supplies = supplies
        # At a price, the supply can jump by a capacity, and its slope can change.
        changes: list[tuple[Fraction, Fraction, Fraction]] = []
        for linear, quadratic, capacity in supplies:
            if capacity and quadratic:
                bend = 1 / (rise := 2 * quadratic)
                changes += [(linear, ZERO, bend), (linear + rise * capacity, ZERO, -bend)]
            elif capacity:
                changes.append((linear, capacity, ZERO))
        changes.sort(key=itemgetter(0))
        # The corners of the curve, from the lowest.
        self._loads: list[Fraction] = []
        self._prices: list[Fraction] = []
        self.capacity = slope = ZERO
        for price, at_price in groupby(changes, key=itemgetter(0)):
            if slope:
                self.capacity += slope * (price - self._prices[-1])
            below = self.capacity
            for _, jump, bend in at_price:
                if jump:
                    self.capacity += jump
                else:
                    slope += bend
            self._loads += [below, self.capacity]
            self._prices += [price, price]

    def prices(self, load: Fraction) -> Prices:
        first, after = bisect_left(self._loads, load), bisect_right(self._loads, load)
        if first == after:
            price = self._prices[first - 1] + (load - self._loads[first - 1]) * self._slope(first)
            return price, price
        return self._prices[first] if load else None, self._prices[
            after - 1
        ] if load < self.capacity else None

    def _slope(self, corner: int) -> Fraction:
        rise = self._prices[corner] - self._prices[corner - 1]
        return rise and rise / (self._loads[corner] - self._loads[corner - 1])

    def outputs(self, load: Fraction) -> tuple[Fraction, ...]:
        """Equal marginal costs; all capacity runs if it falls short. Equal flat costs go in order."""
        if load >= self.capacity or (price := self.prices(load)[0]) is None:
            return tuple(supply.capacity if load else ZERO for supply in self.supplies)
        outputs = [supply.output_at(price) for supply in self.supplies]
        flat = [i for i, s in enumerate(self.supplies) if not s.quadratic and s.linear == price]
        rest = load - total(outputs) if flat else ZERO
        for plant in flat:
            outputs[plant] = min(rest, self.supplies[plant].capacity)
            rest -= outputs[plant]
        return tuple(outputs)

    def total_cost(self, loads: Iterable[Fraction]) -> Fraction:
        """The area under the curve up to each load, added piece by piece to keep fractions short."""
        beyond: defaultdict[int, list[Fraction]] = defaultdict(list)
        for load in filter(None, loads):
            beyond[bisect_left(self._loads, load)].append(load)
        pieces, area = [], ZERO
        for corner in range(1, max(beyond, default=0) + 1):
            start, price = self._loads[corner - 1], self._prices[corner - 1]
            if steps := [load - start for load in beyond[corner]]:
                squares = total(step * step for step in steps)
                pieces.append(
                    len(steps) * area + price * total(steps) + self._slope(corner) * squares / 2
                )
            area += (price + self._prices[corner]) * (self._loads[corner] - start) / 2
        return grouped_total(pieces)


def economic_dispatch(supplies: Sequence[Supply], load: Fraction) -> tuple[Fraction, ...]:
    return SupplyCurve(supplies).outputs(load)
