"""The appendix of Elmaghraby and Oren: what spot sales at marginal cost leave unpaid."""

from itertools import pairwise
from typing import Any

import sympy as sp


def general_deficit() -> Any:
    """Cost of the slices less spot revenue, for any cost envelope C and load duration curve L.

    The slices cost C(T)·L(T) + ∫ C·(-L') dt, and the spot market earns ∫ C'·L dt. The difference
    of the integrands has the antiderivative that sympy checks here, so only its ends remain. That
    needs C continuous, and smooth only piece by piece.
    """
    t, day = sp.symbols("t T", positive=True)
    cost, load = sp.Function("C"), sp.Function("L")
    integrand = cost(t) * -load(t).diff(t) - cost(t).diff(t) * load(t)
    antiderivative = -cost(t) * load(t)
    if sp.simplify(antiderivative.diff(t) - integrand) != 0:
        raise ArithmeticError("not an antiderivative")
    return sp.simplify(
        cost(day) * load(day) + antiderivative.subs(t, day) - antiderivative.subs(t, 0)
    )


def two_part_deficit() -> Any:
    """The same by direct integration: three two-part technologies and a linear duration curve."""
    t, day, peak, slope = sp.symbols("t T L_max k", positive=True)
    costs = [sp.Symbol(f"f_{kind}") + sp.Symbol(f"v_{kind}") * t for kind in "PSB"]
    load = peak - slope * t
    switches = [0, *(sp.solve(dear - cheap, t)[0] for dear, cheap in pairwise(costs)), day]
    pieces = list(zip(costs, pairwise(switches), strict=True))
    slices = (costs[-1] * load).subs(t, day) + sum(
        sp.integrate(c * -load.diff(t), (t, *ends)) for c, ends in pieces
    )
    spot = sum(sp.integrate(c.diff(t) * load, (t, *ends)) for c, ends in pieces)
    return sp.factor(slices - spot)
