"""A mixed profile of a game too large to tabulate, by growing supports with best replies.

Each round solves the game on the strategies so far, and finds every owner's exact best replies
to that profile among all its strategies. Two owners are solved exactly and reach an equilibrium.
More are solved in floats and rounded; the regret that is reported is still exact.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np

from auctionlab.games.lemke_howson import lemke_howson
from auctionlab.games.logit import follow_logit_path, thinned
from auctionlab.games.normal_form import Array, against, whole_numbers
from auctionlab.watch import Watch

# Every player's exact payoffs, on the product of these lists of strategies.
Payoffs = Callable[[Sequence[Array]], Sequence[Array]]
_BLOCK, _NEW_PER_ROUND, _PATIENCE, _MAX_ROUNDS, _MAX_CELLS = 2**19, 8, 36, 200, 4_000_000
_IDLE_ROUNDS = 10


class Candidate(NamedTuple):
    """Each player's probabilities by strategy, and the most that any player could gain."""

    mixtures: list[dict[int, Fraction]]
    regret: Fraction


def _rounded(mixture: Array, parts: int) -> list[Fraction]:
    weights = np.rint(mixture * parts).astype(int)
    weights[mixture.argmax()] += parts - weights.sum()
    return (
        [Fraction(int(weight), parts) for weight in weights]
        if weights.min() >= 0
        else _rounded(mixture, 10 * parts)
    )


def _solve_restricted(
    tables: Sequence[Array], tolerance: Fraction, watch: Watch
) -> Sequence[Sequence[Fraction]]:
    whole, scale = whole_numbers(tables)
    if len(tables) == 2:
        return lemke_howson(whole[0], whole[1], watch)
    largest = max(1, *(int(abs(table).max()) for table in whole))
    floats = [
        (table.astype(object) / largest if table.dtype == object else table / largest).astype(float)
        for table in whole
    ]
    mixtures = thinned(floats, follow_logit_path(floats, float(tolerance * scale / largest), watch))
    # The coarsest rounding that is good enough has the smallest supports, and may be exact.
    for parts in (60, 840, 10**4, 10**5, 10**6):
        profile = [_rounded(mixture, parts) for mixture in mixtures]
        values = [against(table, player, profile) for player, table in enumerate(whole)]
        regrets = (
            max(own) - sum(map(Fraction.__mul__, mixture, own))
            for own, mixture in zip(values, profile, strict=True)
        )
        if max(regrets) <= 2 * tolerance * scale:
            break
    return profile


def reply_values(
    payoffs: Payoffs, size: int, player: int, mixtures: Sequence[dict[int, Fraction]], watch: Watch
) -> list[Fraction]:
    axes, chances = (
        [np.array(list(mixture)) for mixture in mixtures],
        [list(m.values()) for m in mixtures],
    )
    chunk = max(1, _BLOCK * len(axes[player]) // prod(map(len, axes)))
    values = []
    for start in range(0, size, chunk):
        watch.step()
        axes[player] = np.arange(start, min(size, start + chunk))
        values += against(payoffs(axes)[player], player, chances)
    return values


def grow_supports(
    payoffs: Payoffs, sizes: Sequence[int], tolerance: Fraction, watch: Watch
) -> Iterator[Candidate]:
    """Profiles with ever less regret, until it is within the tolerance or stops falling."""
    supports = [[size - 1] for size in sizes]
    last_used: list[dict[int, int]] = [{} for _ in sizes]
    best, stale, two = None, 0, len(sizes) == 2
    for round_ in range(1, _MAX_ROUNDS * (50 if two else 1)):
        goal = tolerance / 4 if best is None else max(tolerance / 4, best / 50)
        profile = _solve_restricted(payoffs(list(map(np.array, supports))), goal, watch)
        mixtures = [
            {s: p for s, p in zip(own, chances, strict=True) if p}
            for own, chances in zip(supports, profile, strict=True)
        ]
        regret, grown = Fraction(0), False
        for player, size in enumerate(sizes):
            values = reply_values(payoffs, size, player, mixtures, watch)
            own = sum(chance * values[strategy] for strategy, chance in mixtures[player].items())
            regret = max(regret, max(values) - own)
            # One strategy per value: bids that differ only where they never matter add nothing.
            tried = set(supports[player])
            better = {value: s for s, value in enumerate(values) if value > own and s not in tried}
            if not two:
                # Long unused strategies only slow the path down. They can come back.
                last_used[player] |= dict.fromkeys(mixtures[player], round_)
                supports[player] = [
                    s
                    for s in supports[player]
                    if round_ - last_used[player].setdefault(s, round_) < _IDLE_ROUNDS
                ]
                last_used[player] = {s: last_used[player][s] for s in supports[player]}
            grown |= bool(better)
            supports[player] += [better[value] for value in sorted(better)[-_NEW_PER_ROUND:]]
        stale += 1
        if best is None or regret < best:
            best, stale = regret, 0
            yield Candidate(mixtures, regret)
        watch.step(f"round {round_}: {sum(map(len, mixtures))} strategies in play")
        stuck = not grown and goal <= tolerance / 4
        if not regret or (
            not two
            and (
                regret <= tolerance
                or stuck
                or stale > _PATIENCE
                or prod(map(len, supports)) > _MAX_CELLS
            )
        ):
            return
