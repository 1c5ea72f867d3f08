"""Running the solvers' own clearing and cost functions on sympy symbols.

Those functions only add, multiply and compare. sympy decides a comparison where the symbols' signs
settle it, and raises an error otherwise. So numbers in a known order are written as a first one
plus positive gaps, and the result holds for all numbers in that order.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import sympy as sp


def rising(symbols: Sequence[Any]) -> tuple[list[Any], dict[Any, Any]]:
    """Stand-ins for these symbols that sympy knows to rise, and the way back to the symbols."""
    gaps = [sp.Dummy(positive=True) for _ in symbols[1:]]
    back = dict(zip(gaps, (high - low for low, high in pairwise(symbols)), strict=True))
    first = sp.Dummy(real=True)
    return list(accumulate(gaps, initial=first)), back | {first: symbols[0]}
