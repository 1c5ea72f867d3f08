"""A finite game with labelled players and strategies, and exact payoffs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import common_denominator, exact, show_count
from auctionlab.watch import Watch

Array = NDArray[Any]
Mixture = Sequence[Fraction]
MAX_COMPARISONS = 20_000_000_000


def integer_type(bound: int) -> Any:
    """The narrowest type that cannot overflow; Python's own integers past 64 bits."""
    return next((t for t in (np.int16, np.int32, np.int64) if bound < np.iinfo(t).max), object)


@dataclass(frozen=True)
class Removal:
    """A strategy that was removed, and one that dominated it, strictly or weakly."""

    player: str
    strategy: str
    dominated_by: str
    strictly: bool


@dataclass(frozen=True, eq=False)
class NormalForm:
    """Player i's payoff is ``scaled[i][s1, s2, ...] / scale``, where `scaled` holds integers."""

    title: str
    players: tuple[str, ...]
    strategies: tuple[tuple[str, ...], ...]
    scaled: tuple[Array, ...] = field(repr=False)
    scale: int = 1
    removed: tuple[Removal, ...] = ()

    def __post_init__(self) -> None:
        for table in self.scaled:
            table.flags.writeable = False

    @classmethod
    def from_arrays(cls, *payoffs: Any, title: str = "") -> "NormalForm":
        """One array of numbers per player, each with one axis per player."""
        tables = [np.array(table, object) for table in payoffs]
        if not tables or any(
            t.shape != tables[0].shape or t.ndim != len(tables) or not t.size for t in tables
        ):
            raise InputError(
                "payoffs: give one array per player, all of one shape, with an axis per player"
            )
        values = [
            np.frompyfunc(lambda value: exact(value, "payoffs"), 1, 1)(table) for table in tables
        ]
        strategies = tuple(tuple(map(str, range(1, size + 1))) for size in tables[0].shape)
        return cls(
            title, tuple(map(str, range(1, len(tables) + 1))), strategies, *whole_numbers(values)
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.strategies))

    def to_numpy(self, *, exact: bool = False) -> tuple[Array, ...]:
        """One array per player, of floats or of exact fractions."""
        convert = np.frompyfunc(lambda value: Fraction(value, self.scale), 1, 1)
        if exact or self.scaled[0].dtype == object:
            return tuple(
                convert(t.astype(object)).astype(object if exact else float) for t in self.scaled
            )
        return tuple(table / float(self.scale) for table in self.scaled)

    def to_nashpy(self) -> Any:
        if len(self.players) != 2:
            raise InputError(
                f"Nashpy takes two players and this game has {len(self.players)}; use to_numpy"
            )
        import nashpy

        return nashpy.Game(*self.to_numpy())

    def restricted(self, kept: Sequence[Sequence[int]]) -> "NormalForm":
        labels = tuple(
            tuple(own[k] for k in keep) for own, keep in zip(self.strategies, kept, strict=True)
        )
        return replace(self, strategies=labels, scaled=tuple(t[np.ix_(*kept)] for t in self.scaled))

    def without_dominated(self, *, weak: bool = False) -> "NormalForm":
        """Remove strategies that a pure strategy dominates, round after round.

        Strict removal keeps every equilibrium. Weak removal may lose some; `removed` reports it.
        """
        kept, removed = undominated(self, Watch(), weak=weak)
        return replace(self.restricted(kept), removed=(*self.removed, *removed))

    def regrets(self, profile: Sequence[Mixture]) -> list[Fraction]:
        """What each player would gain by its best reply to these probabilities, exactly."""
        found = []
        for player, table in enumerate(self.scaled):
            values = against(table, player, profile)
            own = sum(
                chance * value
                for chance, value in zip(profile[player], values, strict=True)
                if chance
            )
            found.append((max(values) - own) / self.scale)
        return found


def whole_numbers(tables: Sequence[Array]) -> tuple[tuple[Array, ...], int]:
    """Exact numbers as integers over one denominator, in int64 where differences fit."""
    if tables[0].dtype != object:
        return tuple(np.ascontiguousarray(table, np.int64) for table in tables), 1
    scale = common_denominator(
        {value.denominator: value for t in tables for value in t.flat}.values()
    )
    scaled = [np.frompyfunc(lambda value: int(value * scale), 1, 1)(table) for table in tables]
    fits = max(abs(table).max() for table in scaled) < 2**62
    return tuple(table.astype(np.int64 if fits else object) for table in scaled), scale


def against(table: Array, player: int, profile: Sequence[Mixture]) -> list[Fraction]:
    """The expected payoff of each of the player's strategies against the others' mixtures."""
    denominator = 1
    for other in reversed(range(table.ndim)):
        if other != player:
            unit = common_denominator(profile[other])
            support = [k for k, chance in enumerate(profile[other]) if chance]
            table = table.take(support, other)
            small = table.dtype != object and (int(abs(table).max()) + 1) * unit < 2**62
            weights = np.array(
                [int(profile[other][k] * unit) for k in support], np.int64 if small else object
            )
            table = np.tensordot(table.astype(weights.dtype), weights, (other, 0))
            denominator *= unit
    return [Fraction(value) / denominator for value in table.tolist()]


def dominated(
    table: Array, player: int, watch: Watch, *, weak: bool
) -> Iterator[tuple[int, int, bool]]:
    """Each dominated strategy, one that dominates it, and whether strictly."""
    rows = np.moveaxis(table, player, 0).reshape(table.shape[player], -1)
    if (work := len(rows) * rows.size) > MAX_COMPARISONS:
        raise TooLargeError(
            f"finding dominated strategies takes {show_count(work)} comparisons, and the limit is "
            f"{MAX_COMPARISONS:,}; try a smaller game"
        )
    for strategy, own in enumerate(rows):
        watch.step("looking for dominated strategies")
        better = rows > own
        strictly = better.all(axis=1)
        if strictly.any():
            yield strategy, int(strictly.argmax()), True
        elif weak and (weakly := better.any(axis=1) & (rows >= own).all(axis=1)).any():
            yield strategy, int(weakly.argmax()), False


def undominated(
    game: NormalForm, watch: Watch, *, weak: bool = False
) -> tuple[list[list[int]], list[Removal]]:
    """Each round removes every player's dominated strategies at once."""
    kept = [list(range(size)) for size in game.shape]
    removed: list[Removal] = []
    while True:
        current, before = game.restricted(kept), len(removed)
        for player, labels in enumerate(current.strategies):
            found = list(dominated(current.scaled[player], player, watch, weak=weak))
            removed += [
                Removal(game.players[player], labels[k], labels[by], s) for k, by, s in found
            ]
            gone = {k for k, _, _ in found}
            kept[player] = [strategy for k, strategy in enumerate(kept[player]) if k not in gone]
        if len(removed) == before:
            return kept, removed
