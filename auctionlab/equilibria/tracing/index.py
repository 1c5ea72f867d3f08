"""Finding, among thousands of things that each need some tests to hold, those that a point allows."""

from collections.abc import Collection, Iterable, Sequence
from typing import Generic, TypeVar

from auctionlab.equilibria.tracing.space import Halfspace, Number

T = TypeVar("T")


class Index(Generic[T]):
    """For each of the `tests`, one whole number has a bit for each of the `things` that needs it."""

    def __init__(self) -> None:
        self.things: list[T] = []
        self.tests: dict[Halfspace, int] = {}

    def add(self, thing: T, tests: Iterable[Halfspace]) -> None:
        for test in tests:
            self.tests[test] = self.tests.get(test, 0) | 1 << len(self.things)
        self.things.append(thing)

    def allowed(self, point: Sequence[Number], free: Collection[int] = ()) -> list[T]:
        """The things that no test rules out. Tests on `free` variables do not count."""
        ruled_out, found = 0, []
        for test, needing in self.tests.items():
            if not (free and test.involves(free)) and not test.holds(point):
                ruled_out |= needing
        left = ~ruled_out & ((1 << len(self.things)) - 1)
        while left:
            lowest = left & -left
            found.append(self.things[lowest.bit_length() - 1])
            left ^= lowest
        return found
