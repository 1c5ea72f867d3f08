"""Exact flows in a lossless DC network.

Each bus has an angle, and a line carries the difference of its ends' angles over its reactance. At
each bus, what flows out is its *injection*: its output less its load. So flows are linear in the
injections. A *shift factor* is the flow on a line when a bus sends one unit to the first bus.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from gmpy2 import mpq

from auctionlab.errors import InputError
from auctionlab.market.copies import kept_with_market
from auctionlab.market.coverage import refuse_many_buses
from auctionlab.market.model import Market

# gmpy2's exact fractions, which are many times quicker than Python's, or traced numbers.
Number = Any


@dataclass(frozen=True, eq=False)
class ShiftFactors:
    """Each line has a row of whole `numerators`, one for each bus. In a large network they have
    hundreds of digits, and one common `denominator` spares most of the work of cancelling."""

    numerators: Sequence[Sequence[Number]]
    denominator: Number

    def flow(self, line: int, injections: Sequence[tuple[int, Number]]) -> Number:
        """Each injection comes with the position of its bus."""
        row = self.numerators[line]
        return sum((amount * row[bus] for bus, amount in injections), mpq(0)) / self.denominator


@kept_with_market
def shift_factors(market: Market) -> ShiftFactors:
    refuse_many_buses(market)
    place = {bus: k for k, bus in enumerate(market.buses)}
    lines = tuple((place[line.from_], place[line.to], line.reactance) for line in market.lines)
    return _shift_factors(lines, max(1, len(place)))


@lru_cache(maxsize=8)
def _shift_factors(lines: Sequence[tuple[int, int, Fraction]], buses: int) -> ShiftFactors:
    if not lines:
        return ShiftFactors((), mpq(1))
    from flint import fmpq, fmpq_mat

    # The first bus has the angle 0, so it has no column.
    ends, flows = fmpq_mat(len(lines), buses - 1), fmpq_mat(len(lines), buses - 1)
    for line, (start, end, reactance) in enumerate(lines):
        for bus, sign in ((start, 1), (end, -1)):
            if bus:
                ends[line, bus - 1] = sign
                flows[line, bus - 1] = fmpq(sign * reactance.denominator, reactance.numerator)
    try:
        factors = flows * (ends.transpose() * flows).inv()
    except ZeroDivisionError:
        raise InputError(
            "lines: the negative reactances cancel the others, so the flows are not determined"
        ) from None
    numerators, denominator = factors.numer_denom()
    rows = [[mpq(0), *(mpq(int(entry)) for entry in row)] for row in numerators.tolist()]
    return ShiftFactors(rows, mpq(int(denominator)))
