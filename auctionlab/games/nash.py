"""`nash`: the mixed equilibria of a game in normal form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import ONE, ZERO, show_count
from auctionlab.games import two_player
from auctionlab.games.lemke_howson import lemke_howson
from auctionlab.games.normal_form import NormalForm, Removal, against, undominated
from auctionlab.games.two_player import Profile
from auctionlab.market.fields import one_of
from auctionlab.result import Result
from auctionlab.watch import LimitReached, Progress, Watch, finish

MAX_VERTICES, MAX_PURE = 30_000_000, 10_000


@dataclass(frozen=True)
class Nash(Result):
    """Each equilibrium lists, by player, the probability of each strategy.

    `complete` means that these are all the extreme equilibria of a two-player game. Each of the
    `convex_sets` then holds positions in that list, whose mixtures are equilibria too. A profile
    whose exact regret is not zero is only `approximate`.
    """

    _topic: ClassVar[str] = "games"
    _listing: ClassVar[str] = "equilibria"

    complete: bool
    method: str
    equilibria: tuple[Profile, ...]
    payoffs: tuple[tuple[Fraction, ...], ...]
    regrets: tuple[Fraction, ...]
    approximate: bool
    convex_sets: tuple[tuple[int, ...], ...] | None
    players: tuple[str, ...]
    strategies: tuple[tuple[str, ...], ...]
    removed: tuple[Removal, ...]
    stopped: str | None


def nash(
    game: NormalForm,
    *,
    one: bool = False,
    method: str = "auto",
    weak: bool = False,
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Nash:
    """Find all extreme equilibria of two players, or with `one` a single one, in fractions.

    For more players it finds every pure equilibrium or, if there is none, one mixed profile with
    its exact regret. The method "nashpy" confirms
    what Nashpy proposes, and is never complete. With `weak`, weakly dominated strategies are
    removed first, round after round, which may lose equilibria.
    """
    if not isinstance(game, NormalForm):
        raise InputError(
            f"game: expected a NormalForm, such as load_game returns, got {game!r:.60}"
        )
    return finish(find_nash(game, Watch(time_limit, progress), one=one, method=method, weak=weak))


def find_nash(
    game: NormalForm, watch: Watch, *, one: bool, method: str, weak: bool = False
) -> Nash:
    method = one_of("auto", "nashpy")(method, "method")
    two = len(game.players) == 2
    if method == "nashpy" and not two:
        raise InputError(f"method: Nashpy takes two players, and this game has {len(game.players)}")
    if method == "auto":
        method = "support growth" if not two else "Lemke-Howson" if one else "vertex enumeration"
    found: list[Profile] = []
    removed: list[Removal] = []
    sets = None
    with watch.stopping() as stop:
        kept = [list(range(size)) for size in game.shape]
        if weak or method == "vertex enumeration":
            kept, removed = undominated(game, watch, weak=weak)
        left = game.restricted(kept)
        pure = [] if two else _pure_equilibria(left, one)
        method = "enumeration of pure profiles" if pure else method
        for profile in pure[:MAX_PURE] or _profiles(left, method, one, watch):
            mixtures = [
                dict(zip(k, own, strict=True)) for k, own in zip(kept, profile, strict=True)
            ]
            if method == "support growth":
                found.clear()  # Each profile improves on the one before.
            found.append(_spread(mixtures, game.shape))
        found = sorted(set(found), reverse=True)
        if pure[MAX_PURE:]:
            raise LimitReached(f"the list of pure equilibria ends at {MAX_PURE:,}")
        if method == "vertex enumeration":
            sets = tuple(two_player.convex_sets(found, watch))
    regrets = tuple(max(game.regrets(profile)) for profile in found)
    if two and any(regrets):
        raise RuntimeError("a two-player equilibrium failed the best-response check")
    return Nash(
        complete=sets is not None and all(removal.strictly for removal in removed),
        method=method,
        equilibria=tuple(found),
        payoffs=tuple(_payoffs(game, profile) for profile in found),
        regrets=regrets,
        approximate=any(regrets),
        convex_sets=sets,
        players=game.players,
        strategies=game.strategies,
        removed=(*game.removed, *removed),
        stopped=stop.reason,
    )


def _payoffs(game: NormalForm, profile: Profile) -> tuple[Fraction, ...]:
    return tuple(
        sum(map(Fraction.__mul__, profile[player], against(table, player, profile)), ZERO)
        / game.scale
        for player, table in enumerate(game.scaled)
    )


def _profiles(game: NormalForm, method: str, one: bool, watch: Watch) -> Iterator[Profile]:
    if method == "nashpy":
        from auctionlab.games.nashpy_proposals import confirmed_proposals

        yield from confirmed_proposals(game, watch, one=one)
    elif method == "Lemke-Howson":
        yield lemke_howson(game.scaled[0], game.scaled[1], watch)
    elif method == "vertex enumeration":
        if (bound := two_player.most_vertices(*game.shape)) > MAX_VERTICES:
            raise TooLargeError(
                f"a {game.shape[0]} x {game.shape[1]} game can have {show_count(bound)} vertices to "
                f"list, and the limit is {MAX_VERTICES:,}; try --one for one equilibrium"
            )
        yield from two_player.extreme_equilibria(game.scaled[0], game.scaled[1], watch)
    else:
        yield from _many_players(game, watch)


def _spread(mixtures: Sequence[dict[int, Fraction]], shape: Sequence[int]) -> Profile:
    return tuple(
        tuple(own.get(k, ZERO) for k in range(size))
        for own, size in zip(mixtures, shape, strict=True)
    )


def _pure_equilibria(game: NormalForm, one: bool) -> list[Profile]:
    best = (
        table == table.max(axis=player, keepdims=True) for player, table in enumerate(game.scaled)
    )
    stable = np.flatnonzero(reduce(np.logical_and, best))[: 1 if one else MAX_PURE + 1]
    places = zip(*np.unravel_index(stable, game.shape), strict=True)
    return [_spread([{int(k): ONE} for k in place], game.shape) for place in places]


def _many_players(game: NormalForm, watch: Watch) -> Iterator[Profile]:
    from auctionlab.games.support_growth import grow_supports

    tolerance = Fraction(max(int(table.max()) - int(table.min()) for table in game.scaled), 10**5)
    for candidate in grow_supports(
        lambda axes: [t[np.ix_(*axes)] for t in game.scaled], game.shape, tolerance, watch
    ):
        yield _spread(candidate.mixtures, game.shape)
