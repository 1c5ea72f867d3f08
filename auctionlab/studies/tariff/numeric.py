"""Floating-point equilibria of the least-bid game, for any cost and bid functions."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import sympy as sp
from scipy.optimize import root

from auctionlab.studies.tariff.game import Game

_SPAN, _TRIED, _TOLERANCE = 8, 4001, 1e-8
CHECK = f"against {_TRIED:,} other bids, up to 10^{_SPAN} times higher and lower, in floating point"


def stationary_points(game: Game) -> Iterator[tuple[float, ...]]:
    """Roots of the conditions from several starts, in logarithms so that all stay positive."""
    count, load = len(game.bids), float(game.load)
    # Dividing by the bid's own effect keeps huge bids from passing as roots.
    conditions = [
        c / b.diff(a)
        for c, b, a in zip(game.generator_conditions, game.bid_costs, game.bids, strict=True)
    ]
    residual = sp.lambdify((*game.bids, *game.outputs), [*conditions, *game.operator_conditions])
    seen: list[np.ndarray] = []
    for size, tilt in product((0, 2, -2, 5, -5), (0.5, -0.5, 2, -2)):
        slant = tilt * np.linspace(-1, 1, count)
        start = np.concatenate([size + slant, np.log(load * np.exp(-slant) / np.exp(-slant).sum())])
        with np.errstate(all="ignore"):
            found = root(lambda logs: residual(*np.exp(logs)), start, tol=1e-13)
        inside = abs(found.x).max() < 18 and abs(found.fun).max() < _TOLERANCE
        if inside and not any(np.allclose(found.x, other, atol=1e-5) for other in seen):
            seen.append(found.x)
            yield tuple(np.exp(found.x[:count]).tolist())


def _increasing_root(
    function: Callable[[np.ndarray], np.ndarray],
    target: np.ndarray | float,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    for _ in range(64):
        middle = (low + high) / 2
        below = function(middle) < target
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)


def is_global(game: Game, bids: Sequence[float]) -> bool:
    """Whether no generator gains by any bid tried. Marginal bids must rise with output."""
    load, zeros = float(game.load), np.zeros(_TRIED)
    marginal = sp.lambdify((game.bids[0], game.outputs[0]), game.marginal_bids[0])
    for i, own in enumerate(bids):
        tried = own * np.logspace(-_SPAN, _SPAN, _TRIED)

        def supplied(output: np.ndarray, i: int = i, tried: np.ndarray = tried) -> np.ndarray:
            level = marginal(tried, output)
            rivals = (
                _increasing_root(partial(marginal, a), level, zeros, zeros + load)
                for j, a in enumerate(bids)
                if j != i
            )
            return np.asarray(output + sum(rivals))

        with np.errstate(all="ignore"):
            output = _increasing_root(supplied, load, zeros, zeros + load)
            values = sp.lambdify((game.outputs[i], game.bids[i]), game.raw_payoffs[i])(
                output, tried
            )
        at_own = values[_TRIED // 2]
        if not np.nanmax(values) <= at_own + _TOLERANCE * max(1, abs(at_own)):
            return False
    return True
