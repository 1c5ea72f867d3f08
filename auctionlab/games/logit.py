"""An approximate equilibrium of any finite game, in floats, by following logit equilibria.

Each player picks strategies with probabilities proportional to exp(λ·payoff). From λ = 0 these
profiles form a path that tends to an equilibrium (McKelvey and Palfrey). The path may turn back
in λ, so it is followed by arc length. The caller measures the result's regret exactly.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.optimize import linprog

from auctionlab.games.normal_form import Array
from auctionlab.watch import Watch

_MAX_STEPS, _ACCURACY = 3000, 1e-4


def _contract(table: Array, mixtures: Sequence[Array], keep: Sequence[int]) -> Array:
    for axis in reversed(range(table.ndim)):
        if axis not in keep:
            table = np.moveaxis(table, axis, -1) @ mixtures[axis]
    return table


def _pair(table: Array, mixtures: Sequence[Array], rows: int, columns: int) -> Array:
    pair = _contract(table, mixtures, (rows, columns))
    return pair if rows < columns else pair.T


class _Path:
    """A point holds the probabilities, in the coordinates of `_log_chance`, and then log(1 + λ)."""

    def __init__(self, tables: Sequence[Array]) -> None:
        self.tables = tables
        self.parts = [slice(*ends) for ends in pairwise(accumulate(tables[0].shape, initial=0))]

    def mixtures(self, point: Array) -> list[Array]:
        return [np.exp(_log_chance(point[part])) for part in self.parts]

    def equations(self, point: Array) -> tuple[Array, Array, float]:
        """The residual, its Jacobian, and the largest regret."""
        size, sharpness = len(point) - 1, np.expm1(point[-1])
        logs, mixtures = _log_chance(point[:-1]), self.mixtures(point)
        residual, jacobian, regret = np.empty(size), np.zeros((size, size + 1)), 0.0
        for player, (table, own) in enumerate(zip(self.tables, self.parts, strict=True)):
            pairs = {
                other: _pair(table, mixtures, player, other)
                for other in range(len(self.parts))
                if other != player
            }
            values = next(pair @ mixtures[other] for other, pair in pairs.items())
            weights = np.exp(sharpness * (values - values.max()))
            reply = weights / weights.sum()
            residual[own] = logs[own] - sharpness * (values - values.max()) + np.log(weights.sum())
            jacobian[own, own] = np.eye(len(values))
            for other, pair in pairs.items():
                jacobian[own, self.parts[other]] = (
                    -sharpness * (pair - reply @ pair) * mixtures[other]
                )
            jacobian[own, -1] = -(sharpness + 1) * (values - reply @ values)
            regret = max(regret, values.max() - mixtures[player] @ values)
        jacobian[:, :-1] *= np.exp(-point[:-1])
        return residual, jacobian, regret


def _log_chance(spread: Array) -> Array:
    """Coordinates in which vanishing probabilities move no faster than log λ does."""
    return np.asarray(-np.expm1(-spread))


def follow_logit_path(tables: Sequence[Array], tolerance: float, watch: Watch) -> list[Array]:
    """Stop at a regret under the tolerance, or where the path can no longer be followed."""
    spread = max(float(np.ptp(table)) for table in tables) or 1.0
    path = _Path([table / spread for table in tables])
    point = np.array(
        [*(-np.log1p(np.log(size)) for size in tables[0].shape for _ in range(size)), 0.0]
    )
    last = np.eye(len(point))[-1]
    _, jacobian, regret = path.equations(point)
    tangent, step = last, 0.2
    for _ in range(_MAX_STEPS):
        watch.step()
        if regret * spread <= tolerance or step < 1e-9:
            break
        with np.errstate(all="ignore"):
            direction = np.linalg.solve(np.vstack([jacobian, tangent]), last)
            direction /= np.linalg.norm(direction)
            trial = point + step * direction
            corrections: list[float] = []
            while len(corrections) < 6 and (
                not corrections or _ACCURACY < corrections[-1] < 0.3 * step + _ACCURACY
            ):
                residual, new_jacobian, new_regret = path.equations(trial)
                try:
                    change = np.linalg.solve(
                        np.vstack([new_jacobian, direction]), np.append(residual, 0)
                    )
                except np.linalg.LinAlgError:
                    change = np.full(len(point), np.inf)
                trial -= change
                corrections.append(float(np.linalg.norm(change)))
        if corrections[-1] <= _ACCURACY:
            point, tangent, jacobian, regret = trial, direction, new_jacobian, new_regret
            step *= 1.6 if len(corrections) <= 3 else 1.1 if len(corrections) == 4 else 0.8
        else:
            step /= 2
    return [mixture / mixture.sum() for mixture in path.mixtures(point)]


def thinned(tables: Sequence[Array], mixtures: Sequence[Array]) -> list[Array]:
    """Logit play spreads over all near-equal strategies. A linear programme for each player in
    turn lowers the largest regret, and its basic solution uses few of them."""
    mixtures = list(mixtures)
    for player, size in enumerate(tables[0].shape):
        own = _contract(tables[player], mixtures, (player,))
        gains = [(own.max() - own)[None]]
        for other in set(range(len(tables))) - {player}:
            pair = _pair(tables[other], mixtures, other, player)
            gains.append(pair - mixtures[other] @ pair)
        rows = np.vstack(gains)
        best = linprog(
            c=[*[0] * size, 1],
            A_ub=np.hstack([rows, -np.ones((len(rows), 1))]),
            b_ub=np.zeros(len(rows)),
            A_eq=[[*[1] * size, 0]],
            b_eq=[1],
            method="highs-ds",
        )
        if best.success:
            mixtures[player] = np.maximum(best.x[:-1], 0)
    return mixtures
