"""One exact equilibrium of a two-player game, by the path that begins by playing the first row.

In auctions the path has thousands of steps. For a large game it is followed in floats, and only its
end is solved in fractions. If that is no equilibrium, the whole path is followed exactly.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from auctionlab.exact import ZERO
from auctionlab.games.normal_form import Array
from auctionlab.games.polytope import Dictionaries, vertices_of
from auctionlab.games.two_player import Profile
from auctionlab.watch import Watch

_SMALL_GAME = 40


def lemke_howson(first: Array, second: Array, watch: Watch) -> Profile:
    rows, columns = first.shape
    if rows + columns > _SMALL_GAME and (
        found := in_few_steps(first, second, watch, 20 * (rows + columns) ** 2)
    ):
        return found
    origins = [Dictionaries.at_origin(second.T), Dictionaries.at_origin(first)]
    own, other = (next(vertices_of(end)) for end in _exact_end(origins, watch))
    return own.mixture(rows), other.mixture(columns)


def _follow(
    exchange: Callable[[int, int], int], shape: Sequence[int], watch: Watch, most: float
) -> bool:
    """`exchange` brings a variable into one side's basis, and returns the one that leaves."""
    rows, columns = shape
    side = entering = steps = 0
    while (steps := steps + 1) < most:
        watch.step(f"following the Lemke-Howson path, step {steps:,}")
        left = exchange(side, entering)
        # A strategy's probability on one side and its slack on the other are complements.
        complement = (left + (rows if side else columns)) % (rows + columns)
        if (complement if side else left) == 0:
            return True
        side, entering = 1 - side, complement
    return False


def _pivoted(side: Dictionaries, row: int, column: int) -> Dictionaries:
    return side.pivot(*np.array([[0], [row], [column]]))


def _exact_end(origins: Sequence[Dictionaries], watch: Watch) -> list[Dictionaries]:
    sides = list(origins)

    def exchange(side: int, entering: int) -> int:
        column = sides[side].nonbasic[0].tolist().index(entering)
        row = sides[side].leaving(0, column)
        sides[side] = _pivoted(sides[side], row, column)
        return int(sides[side].nonbasic[0, column])

    _follow(exchange, [origin.nonbasic.size for origin in origins], watch, np.inf)
    return sides


def in_few_steps(first: Array, second: Array, watch: Watch, most: int) -> Profile | None:
    """The path's end, if floats reach it in so many steps and it is an exact equilibrium."""
    from scipy.linalg.blas import dger

    payoffs = [own.astype(object) - int(own.min()) + 1 for own in (second.T, first)]
    tables, basic, nonbasic = [], [], []
    for own in payoffs:
        rows, columns = own.shape
        # Uneven right-hand sides stand in for the lexicographic rule.
        sides = 1 + 1e-9 * np.random.default_rng(0).random((rows, 1))
        tables.append(np.asfortranarray(np.hstack([(own / own.max()).astype(float), sides])))
        basic.append(list(range(columns, columns + rows)))
        nonbasic.append(list(range(columns)))

    def exchange(side: int, entering: int) -> int:
        table, column = tables[side], nonbasic[side].index(entering)
        rates = table[:, column].copy()
        row = int(np.argmin(np.where(rates > 1e-11, table[:, -1] / rates, np.inf)))
        table[:, column], table[row, column] = 0, 1
        table[row] /= rates[row]
        rates[row] = 0
        # This takes the outer product from the table in place.
        tables[side] = dger(-1.0, rates, table[row].copy(), a=table, overwrite_a=True)
        basic[side][row], nonbasic[side][column] = entering, basic[side][row]
        return nonbasic[side][column]

    with np.errstate(all="ignore"):
        if not _follow(exchange, first.shape, watch, most):
            return None
    # Complementary bases are an equilibrium if they are feasible and not the origin.
    ends = [_mixture_at(own, set(basis)) for own, basis in zip(payoffs, basic, strict=True)]
    return tuple(end for end in ends if end) if all(ends) else None


def _mixture_at(payoffs: Array, basis: set[int]) -> tuple[Fraction, ...] | None:
    """The mixture of this basis, if it is a vertex other than the origin."""
    import flint

    rows, columns = payoffs.shape
    played = [column for column in range(columns) if column in basis]
    tight = [row for row in range(rows) if columns + row not in basis]
    if not played:
        return None
    try:
        square: Any = flint.fmpz_mat(payoffs[np.ix_(tight, played)].tolist())
        weights, unit = square.solve(flint.fmpz_mat([[1]] * len(tight))).numer_denom()
    except ZeroDivisionError:
        return None
    earned = flint.fmpz_mat(payoffs[:, played].tolist()) * weights
    if min(weights.entries()) < 0 or max(earned.entries()) > unit:
        return None
    by_column = dict(zip(played, map(int, weights.entries()), strict=True))
    whole = sum(by_column.values())
    return tuple(Fraction(by_column[k], whole) if k in by_column else ZERO for k in range(columns))
