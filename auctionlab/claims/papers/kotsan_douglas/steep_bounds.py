"""Exact inequalities about the steep rule, which has no closed form.

The steep solution p(z) is enclosed in the band k·z + w·z³, with w between two bounds. An
inequality then holds on the solution if it holds throughout the band, which is a question about
polynomials on a box. A polynomial lies between its least and greatest Bernstein coefficients.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np
import sympy as sp

from auctionlab.studies.tariff.steep_rule import P, Z, series, slopes_at_equal_bids, system

BAND = sp.Rational(10, 1000), sp.Rational(14, 1000)
THETA = sp.Symbol("theta")
_W, _K = sp.symbols("w k")
_DEPTH = 8


def _bernstein(polynomial: Any, box: Sequence[tuple[Any, Any]]) -> Any:
    shape = [degree + 1 for degree in polynomial.degree_list()]
    values = np.full(shape, Fraction(0), object)
    for powers, coefficient in polynomial.terms():
        values[powers] = Fraction(coefficient.p, coefficient.q)
    for axis, ends in enumerate(box):
        n, (low, high) = shape[axis] - 1, map(Fraction, map(str, ends))
        shift = [
            [comb(j, i) * low ** max(0, j - i) * (high - low) ** i for j in range(n + 1)]
            for i in range(n + 1)
        ]
        basis = [[Fraction(comb(i, j), comb(n, j)) for j in range(n + 1)] for i in range(n + 1)]
        change = np.array(basis, object) @ np.array(shift, object)
        values = np.moveaxis(np.tensordot(change, values, (1, axis)), 0, axis)
    return values


def _polynomial_sign(polynomial: Any, box: Sequence[tuple[Any, Any]], depth: int = _DEPTH) -> int:
    values = _bernstein(polynomial, box)
    for sign in (1, -1):
        # The basis functions of this corner are positive short of the top of z, and for θ > 0.
        if (sign * values).min() >= 0 and (sign * values[0, :, :, -1]).min() > 0:
            return sign
    if not depth:
        return 0
    (low, high), *rest = box
    left = _polynomial_sign(polynomial, [(low, (low + high) / 2), *rest], depth - 1)
    return (
        left
        if left
        and left == _polynomial_sign(polynomial, [((low + high) / 2, high), *rest], depth - 1)
        else 0
    )


def sign_in_band(expression: Any, band: tuple[Any, Any] = BAND) -> int:
    """The sign of a rational function of z, p and θ in the band, for 0 <= z < 1 and 0 < θ <= 1.

    It is 0 if no one sign can be shown. On an edge of the band, z = 0 is left out.
    """
    slope = slopes_at_equal_bids()[0]
    lower = sp.floor(slope * 10**9) / 10**9
    box = [
        (lower, lower + sp.Rational(1, 10**9)),
        (sp.S.Zero, sp.S.One),
        band,
        (sp.S.Zero, sp.S.One),
    ]
    variables, minimal = (_K, Z, _W, THETA), sp.minimal_polynomial(slope, _K)
    ring, *_ = sp.ring(variables, sp.QQ)
    sign, order_at_zero = 1, 0
    for part, side in zip(sp.fraction(sp.cancel(expression)), (1, -1), strict=True):
        constant, factors = sp.factor_list(part)
        sign *= int(sp.sign(constant))
        for factor, power in factors:
            inside = ring(factor.subs(P, _K * Z + _W * Z**3)).rem(ring(minimal))
            for positive in map(ring, (Z, 1 - Z, THETA)):
                while inside and not inside.rem(positive):
                    inside = inside.exquo(positive)
                    order_at_zero += side * power * (positive == ring(Z))
            # z comes first, as it is the axis that is halved.
            polynomial = sp.Poly(inside.as_expr(), Z, _K, _W, THETA)
            sign *= _polynomial_sign(polynomial, [box[1], box[0], *box[2:]]) ** power
    return sign if not order_at_zero or band[0] == band[1] else 0


def band_holds() -> bool:
    """The solution starts inside the band, and the equation's field points inward at both edges."""
    edge_slope = 3 * P / Z - 2 * _K
    edges = [sign_in_band(system().slope - edge_slope, (w, w)) for w in BAND]
    return bool(edges == [1, -1] and BAND[0] < series(3).coeff(Z, 3) < BAND[1])
