"""A cycle of best responses: why an auction has no pure equilibrium.

At a fine tick, owners undercut each other for thousands of rounds. Such a run is a few moves
that repeat with all bids shifted. While no bid passes another, every reply's profit is linear
in the shift, so moves that are best responses at both ends of the run are so throughout it,
and the search jumps to its end.
"""

from bisect import bisect_left
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from auctionlab.equilibria.replies.game import Day, GridGame, ReplyingGame
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.equilibria.results import Cycle, Response
from auctionlab.errors import TooLargeError
from auctionlab.exact import Exact
from auctionlab.market.model import fleets
from auctionlab.market.price_takers import players

MAX_MOVES, MAX_REPLIES_COMPARED = 5_000, 1_000_000
# Only the built-in auctions are known to allow jumps, and without them a fine tick is hopeless.
_MOST_WITHOUT_JUMPS = 300


class _Move(NamedTuple):
    owner: int
    gain: Exact
    day: Day
    skipped: int = 0


def find_cycle(game: ReplyingGame) -> Cycle | None:
    """Let the owners reply in turn. None if no profile recurs within a bounded effort."""
    try:
        return _reply_in_turn(game)
    except TooLargeError:
        return None


def _replies_compared(game: ReplyingGame) -> int:
    parts = set(game.parts) if isinstance(game, VerticalGame) else set()
    return sum(part.replies_compared for part in parts if part)


def _reply_in_turn(game: ReplyingGame) -> Cycle | None:
    budget = _replies_compared(game) + MAX_REPLIES_COMPARED
    owners = players(game.market)
    moves = [_Move(owners[-1], 0, game.idle_day())]
    seen = {moves[0].day: 0}
    most = MAX_MOVES if isinstance(game, GridGame) else _MOST_WITHOUT_JUMPS
    while len(moves) < most and _replies_compared(game) < budget:
        game.watch.step("looking for a cycle of best responses")
        move = _jump(game, moves) if isinstance(game, VerticalGame) else None
        turn = owners.index(moves[-1].owner) + 1
        for owner in (*owners[turn:], *owners[:turn]):
            move = move or _respond(game, moves[-1].day, owner)
        if move is None:
            raise RuntimeError("best responses reached an equilibrium that the solver did not list")
        moves.append(move)
        if move.day in seen:
            loop = moves[seen[move.day] + 1 :]
            names = game.market.owners
            return Cycle(
                length=sum(1 + move.skipped for move in loop),
                responses=tuple(
                    Response(
                        names[m.owner], Fraction(m.gain, game.scale), game.bids(m.day), m.skipped
                    )
                    for m in loop
                ),
            )
        seen[move.day] = len(moves) - 1
    return None


def _respond(game: ReplyingGame, day: Day, owner: int) -> _Move | None:
    value, reply = game.best_reply(day, owner)
    gain = value - game.profit(day, owner)
    return _Move(owner, gain, reply) if gain > 0 else None


def _shift(day: Day, drift: Day, times: int) -> Day:
    return tuple(
        tuple(bid + times * rate for bid, rate in zip(bids, rates, strict=True))
        for bids, rates in zip(day, drift, strict=True)
    )


def _jump(game: VerticalGame, moves: list[_Move]) -> _Move | None:
    """The last move of the longest proven repetition of the latest moves, if they repeat."""
    for period in range(2, min(4 * len(game.market.owners), (len(moves) - 1) // 2) + 1):
        start, *run = moves[-period - 1 :]
        drift = _shift(run[-1].day, start.day, -1)
        if (
            any(move.skipped for move in run)
            or _shift(moves[-2 * period - 1].day, drift, 1) != start.day
        ):
            continue
        steps = list(zip([start, *run], run, strict=False))
        room = min(_room(game, before.day, after.day, drift) for before, after in steps)

        def gains(
            times: int, steps: list[tuple[_Move, _Move]] = steps, drift: Day = drift
        ) -> list[Exact]:
            """Each move's gain after this many shifts; 0 if it is no best response there."""
            found: list[Exact] = []
            for before, after in steps:
                old, new = _shift(before.day, drift, times), _shift(after.day, drift, times)
                value = game.profit(new, after.owner)
                best = value == game.best_reply(old, after.owner)[0]
                found.append(value - game.profit(old, after.owner) if best else 0)
            return found

        if room > 2 and min(gains(room)) <= 0:
            room = (
                bisect_left(range(min(room, 2**62)), True, key=lambda times: min(gains(times)) <= 0)
                - 1
            )
        if room > 2:
            end = _shift(run[-1].day, drift, room)
            return _Move(run[-1].owner, gains(room)[-1], end, room * period - 1)
    return None


def _room(game: VerticalGame, before: Day, after: Day, drift: Day) -> int:
    """How often a move can shift before any bid comes near one that drifts at another rate."""
    margin = max(map(len, fleets(game.market))) + 2
    bounds = {(bound, 0) for menu in game.menus for bound in (menu.low, menu.top)}
    room = game.out
    for old, new, rates in zip(before, after, drift, strict=True):
        points = {*bounds, *zip(old, rates, strict=True), *zip(new, rates, strict=True)}
        for (low, low_rate), (high, high_rate) in combinations(sorted(points), 2):
            if low_rate != high_rate and high - low <= margin:
                return 0
            if low_rate > high_rate:
                room = min(room, (high - low - margin - 1) // (low_rate - high_rate))
    return room
