"""Finding, among thousands of things that each need some tests to hold, those that a point allows."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate
from operator import or_
from typing import Generic, TypeVar

from auctionlab.equilibria.tracing.space import Halfspace, Number

T = TypeVar("T")
_Slopes = tuple[tuple[int, int], ...]


class _Ladder:
    """Tests that differ only in their bounds. Those that fail at a point are the lowest few."""

    def __init__(self) -> None:
        # Of two equal bounds, the strict one is the lower.
        self._needing: dict[tuple[Number, bool], int] = {}
        self._bounds: list[tuple[Number, bool]] = []
        self._up_to: list[int] = []

    def add(self, test: Halfspace, thing: int) -> None:
        bound = test.bound, not test.strict
        self._needing[bound] = self._needing.get(bound, 0) | thing
        self._up_to = []

    def ruled_out(self, value: Number) -> int:
        if not self._up_to:
            self._bounds = sorted(self._needing)
            self._up_to = list(
                accumulate(map(self._needing.__getitem__, self._bounds), or_, initial=0)
            )
        return self._up_to[bisect_left(self._bounds, (value, True))]


class Index(Generic[T]):
    """A set of `things` is a whole number, with one bit for each."""

    def __init__(self) -> None:
        self.things: list[T] = []
        self.tests: dict[Halfspace, None] = {}
        self._ladders: dict[_Slopes, _Ladder] = {}

    def add(self, thing: T, tests: Iterable[Halfspace]) -> None:
        for test in tests:
            self.tests[test] = None
            self._ladders.setdefault(test.slopes, _Ladder()).add(test, 1 << len(self.things))
        self.things.append(thing)

    def allowed(self, point: Sequence[Number], free: Collection[int] = ()) -> list[T]:
        """The things that no test rules out. Tests on `free` variables do not count."""
        ruled_out, found = 0, []
        for slopes, ladder in self._ladders.items():
            value = 0
            for variable, slope in slopes:
                if variable in free:
                    break
                value += slope * point[variable]
            else:
                ruled_out |= ladder.ruled_out(value)
        left = ~ruled_out & ((1 << len(self.things)) - 1)
        while left:
            lowest = left & -left
            found.append(self.things[lowest.bit_length() - 1])
            left ^= lowest
        return found
