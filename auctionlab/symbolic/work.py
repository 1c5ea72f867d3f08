"""What one proof or derivation shares: its domain, its z3, and the record of its steps."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from auctionlab.errors import InputError
from auctionlab.market.fields import count
from auctionlab.market.model import Market, require_market
from auctionlab.symbolic.domain import Domain
from auctionlab.symbolic.logic.formulas import Atom, Formula
from auctionlab.symbolic.logic.oracle import Oracle
from auctionlab.symbolic.logic.polynomials import Point
from auctionlab.symbolic.logic.projection import Projection, project
from auctionlab.symbolic.logic.solver import Solver
from auctionlab.watch import LimitReached, Progress, Watch

DEFAULT_SECONDS, DEFAULT_MEGABYTES = 600, 2_000
_LEAST_MEGABYTES, _SECONDS_TO_SIMPLIFY = 100, 2


# Formulas, each with its meaning in words.
Parts = list[tuple[str, Formula]]


class Step(NamedTuple):
    """Within the domain, no values meet all the `parts`. That shows what the `title` says.

    Each part comes with its meaning in words. They are put together only if they are written out.
    """

    name: str
    title: str
    parts: Callable[[], Parts]
    is_within_domain: bool = True


class Work:
    def __init__(self, domain: Domain) -> None:
        self.domain, self.oracle, self.watch = domain, domain.oracle, domain.oracle.watch
        self.steps: list[Step] = []
        # For questions that need nothing given.
        self.scratch = Solver(self.oracle)
        # Round values in the domain, once `round_example` has found them.
        self.example = Point()

    def solver(self, *formulas: Formula) -> Solver:
        return Solver(self.oracle, self.domain.formula, *formulas)

    @contextmanager
    def optional(self, seconds: float) -> Iterator[None]:
        """Work that the answer can do without. It is left after so long, or at any limit."""
        with suppress(LimitReached), self.watch.at_most(seconds):
            yield

    def project(self, atoms: Iterable[Atom], unknowns: Iterable[str], point: Point) -> Projection:
        """z3 confirms each projection, so no verdict rests on the code that found it."""
        found = project(atoms, unknowns, point)
        if self.scratch.allows(found.fault):
            raise LimitReached("z3 rejects a step of the proof, which is a fault of this program")
        needed = (own for own in found.conditions if not self.domain.settles(own))
        return found._replace(conditions=tuple(needed))

    def with_plain_choices(self, found: Projection) -> Projection:
        """Other solvers confirm a polynomial step far more easily if its bids are simple."""
        if found.fault.is_linear:
            return found
        with self.optional(_SECONDS_TO_SIMPLIFY):
            for k in reversed(range(len(found.choices))):
                while simpler := next(self._simpler(found, k), None):
                    found = simpler
        return found

    def _simpler(self, found: Projection, k: int) -> Iterator[Projection]:
        for choice in found.choices[k].simpler():
            other = found._replace(choices=(*found.choices[:k], choice, *found.choices[k + 1 :]))
            if not self.domain.solver.allows(other.fault):
                yield other


def limited(time_limit: Any, progress: Progress | None) -> Watch:
    """There is always a limit, since a polynomial problem can run for ever."""
    return Watch(DEFAULT_SECONDS if time_limit is None else time_limit, progress)


@contextmanager
def working_on(
    market: Market, watch: Watch, given: str | None = None, memory_limit: Any = None
) -> Iterator[Work]:
    require_market(market)
    megabytes = DEFAULT_MEGABYTES if memory_limit is None else count(memory_limit, "memory_limit")
    if megabytes < _LEAST_MEGABYTES:
        raise InputError(f"memory_limit: z3 needs at least {_LEAST_MEGABYTES} MB")
    with Oracle(watch, min(megabytes, 2**30)) as oracle:
        yield Work(Domain(market, given, oracle))
