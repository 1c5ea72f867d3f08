"""What a solver can be asked: to list dispatches, or to make a term as small as it can."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeVar

from auctionlab.exact import Exact
from auctionlab.questions.constraints import ALWAYS, Constraint, Ratio, all_of, unknowns
from auctionlab.questions.expressions import COST, Quantity

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


@dataclass
class Record:
    """The lowest `value` seen so far, and a `floor` that no equilibrium is below, where known.

    On continuous bids, equilibria may come as close as one likes to a lower value: it is `approached`.
    """

    value: Fraction | None = None
    floor: Fraction | None = None
    approached: Fraction | None = None

    @property
    def is_attained(self) -> bool:
        return self.approached is None or self.beats(self.approached)

    @property
    def lowest(self) -> Fraction | None:
        return self.value if self.is_attained else self.approached

    @staticmethod
    def just_above(value: Fraction) -> "Record":
        """A record that this value would beat. A little more would too, so any margin is safe."""
        return Record(value + Fraction(1, 10**9))

    def beats(self, bound: Exact) -> bool:
        """Whether it is no use to search where the term is at least this bound."""
        return self.value is not None and self.value <= bound


class Goal(NamedTuple):
    """The least value of the term among the equilibria that meet `where`.

    The solver only reads the record's value. Its caller clears each witness by the auction's own
    rules, and lowers the record before it asks for the next.
    """

    term: Ratio
    where: Constraint
    record: Record

    @property
    def eligible(self) -> Constraint:
        return all_of([self.where, self.term.defined])

    @property
    def quantities(self) -> list[Quantity]:
        return unknowns(self.eligible, self.term.top, self.term.bottom)

    @property
    def cost_weight(self) -> Fraction | None:
        """w if the term is w × cost, which the dispatch fixes, so that its bounds are exact."""
        linear = self.term.linear
        if linear is None or set(linear) - {(COST,)}:
            return None
        return linear.get((COST,), Fraction(0))

    def descend(self, find: Callable[[Constraint], T | None]) -> Iterator[T]:
        """`improving`, for a solver that finds one equilibrium which meets a constraint."""
        if self.record.value is None:
            if (first := find(self.eligible)) is None:
                return
            yield first

        def find_below(limit: Exact, strict: bool) -> T | None:
            return find(all_of([self.where, self.term.below(limit, strict=strict)]))

        yield from minimise(find_below, lambda: self.record.value or 0)


class Finder(Protocol[T_co]):
    """An exact solver. Its witnesses are bids: a day's, or a path through the slices."""

    def dispatches(self, where: Constraint = ALWAYS) -> Iterator[T_co]:
        """A witness that meets the constraint, for every dispatch that has one."""

    def improving(self, goal: Goal) -> Iterator[T_co]:
        """Witnesses that beat the goal's record, until none does."""


def minimise(find: Callable[[Exact, bool], T | None], record: Callable[[], Exact]) -> Iterator[T]:
    """Ever better solutions, the last of them optimal. The caller lowers the record after each.

    ``find(limit, strict)`` gives a solution whose value is at most the limit, or strictly below it.
    Steps grow while they succeed and then halve, so their number is logarithmic in the range; the
    search ends only when nothing better exists.
    """
    while (better := find(before := record(), True)) is not None:
        yield better
        unit, growing = before - record(), True
        if unit <= 0:
            raise RuntimeError("a solver and the clearing function disagree about a value")
        step = 8 * unit
        while step >= unit:
            if (found := find(record() - step, False)) is None:
                growing = False
            else:
                yield found
            step = step * 8 if growing else Fraction(step, 2)
