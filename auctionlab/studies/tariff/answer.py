"""What each reading of the tariff game is given, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

# A Fraction or a sympy number is exact. A float comes from a numeric method.
Number = Any


def plain(value: Any) -> Number:
    """A rational sympy number as a Fraction, and another in its simplest form."""
    if isinstance(value, sp.Expr):
        value = value if value.is_Rational else sp.expand(sp.radsimp(value))
        return Fraction(value.p, value.q) if value.is_Rational else value
    return value


class Setting(NamedTuple):
    """Generator i's cost is ``linear[i]·x + quadratic[i]·x²``."""

    linear: tuple[Fraction, ...]
    quadratic: tuple[Fraction, ...]
    price: Fraction
    load: Fraction
    rate: Fraction

    @property
    def margins(self) -> list[Fraction]:
        """What each keeps of the price after the tariff and its linear cost."""
        return [(1 - self.rate) * self.price - cost for cost in self.linear]


class Answer(NamedTuple):
    """`exists` is None where the method cannot tell. `exact` is whether no float decided that."""

    exists: bool | None
    reason: str
    bids: Sequence[Number] | None = None
    outputs: Sequence[Number] | None = None
    stable: bool | None = None
    slope_product: Number = None
    exact: bool = True


@dataclass(frozen=True)
class RateRange:
    """Tariff rates from `low` to `high`; each end is included if it is `closed`."""

    low: Number
    high: Number
    closed: tuple[bool, bool]
