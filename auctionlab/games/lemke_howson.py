"""One exact equilibrium of a two-player game, by the path that begins by playing the first row.

In auctions the path has thousands of steps. For a large game it is followed in floats, and only its
end is rebuilt in integers. If that is no equilibrium, the whole path is followed exactly.
"""

from collections.abc import Callable, Sequence

import numpy as np

from auctionlab.games.normal_form import Array
from auctionlab.games.polytope import Dictionaries, vertices_of
from auctionlab.games.two_player import Profile
from auctionlab.watch import Watch

_SMALL_GAME = 40


def lemke_howson(first: Array, second: Array, watch: Watch) -> Profile:
    rows, columns = first.shape
    origins = [Dictionaries.at_origin(second.T), Dictionaries.at_origin(first)]
    ends = _rebuilt_end(origins, watch) if rows + columns > _SMALL_GAME else None
    own, other = (next(vertices_of(end)) for end in ends or _exact_end(origins, watch))
    return own.mixture(rows), other.mixture(columns)


def _follow(
    exchange: Callable[[int, int], int], origins: Sequence[Dictionaries], watch: Watch, most: float
) -> bool:
    """`exchange` brings a variable into one side's basis, and returns the one that leaves."""
    rows, columns = (origin.nonbasic.size for origin in origins)
    side = entering = steps = 0
    while (steps := steps + 1) < most:
        watch.step("pivoting")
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

    _follow(exchange, origins, watch, np.inf)
    return sides


def _rebuilt_end(origins: Sequence[Dictionaries], watch: Watch) -> list[Dictionaries] | None:
    """Complementary bases are an equilibrium if they are feasible and not the origin."""
    tables = [(origin.table[0] / origin.table.max()).astype(float) for origin in origins]
    basic, nonbasic = (
        [part[0].tolist() for part in parts] for parts in list(zip(*origins, strict=True))[2:]
    )
    for table in tables:
        # Uneven right-hand sides stand in for the lexicographic rule.
        table[:, -1] = 1 + 1e-9 * np.random.default_rng(0).random(len(table))

    def exchange(side: int, entering: int) -> int:
        table, column = tables[side], nonbasic[side].index(entering)
        rates = table[:, column].copy()
        row = int(np.argmin(np.where(rates > 1e-11, table[:, -1] / rates, np.inf)))
        table[:, column], table[row, column] = 0, 1
        table[row] /= rates[row]
        rates[row] = 0
        table -= np.outer(rates, table[row])
        basic[side][row], nonbasic[side][column] = entering, basic[side][row]
        return int(nonbasic[side][column])

    with np.errstate(all="ignore"):
        if not _follow(exchange, origins, watch, 20 * sum(map(len, basic)) ** 2):
            return None
    ends = [
        _at_basis(origin, set(wanted), watch) for origin, wanted in zip(origins, basic, strict=True)
    ]
    return [end for end in ends if end] if all(ends) else None


def _at_basis(side: Dictionaries, basis: set[int], watch: Watch) -> Dictionaries | None:
    """The dictionary of this basis, if it is a vertex other than the origin."""
    entering = [column for column, variable in enumerate(side.nonbasic[0]) if variable in basis]
    for column in entering:
        watch.step()
        free = (row for row, variable in enumerate(side.basic[0]) if variable not in basis)
        if (row := next((row for row in free if side.table[0, row, column]), None)) is None:
            return None
        side = _pivoted(side, row, column)
    return side if entering and min(side.table[0, :, -1] * side.determinant[0]) >= 0 else None
