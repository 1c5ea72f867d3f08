"""The cells of a clearing function, found by tracing it wherever z3 finds bids in no known cell.

Cells may overlap, and then agree where they do. Nothing is known of bids outside them, so a claim
about all bids needs all cells, and a best reply all those that the owner can reach.
"""

import random
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from gmpy2 import mpq
from immutabledict import immutabledict

from auctionlab.equilibria.refinement.smt import Solver, number
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.index import Index
from auctionlab.equilibria.tracing.numbers import Trace, Traced, UntraceableError, line_of
from auctionlab.equilibria.tracing.simplex import without_implied
from auctionlab.equilibria.tracing.space import BidSpace, Halfspace, Point, Rows
from auctionlab.errors import TooLargeError
from auctionlab.exact import ZERO, show_count
from auctionlab.market.plant_sets import members
from auctionlab.questions.expressions import Quantity
from auctionlab.watch import Watch

MAX_CELLS = 25_000
_REPEATS_IN_A_ROW = 25


class Cleared(NamedTuple):
    """What some bids lead to. In a cell, the prices, payments and profits are lines in the bids.

    `running` has a bit for each plant with any output; with `scenarios`, which holds the dispatch
    of each, it has one such row of bits after another. `after` is whatever else later slices depend
    on. If cells of a stage's `parts` were joined, it holds those. `on_network` has the buses'
    prices, the flows and the money that only a network has.
    """

    dispatch: tuple[tuple[Fraction, ...], ...]
    cost: Fraction
    unserved: Fraction
    prices: tuple[Any, ...]
    payments: tuple[Any, ...]
    profits: tuple[Any, ...]
    running: int
    after: Hashable = None
    bought: tuple[tuple[Fraction, ...], ...] = ()
    forgone: Fraction = ZERO
    scenarios: tuple[tuple[tuple[Fraction, ...], ...], ...] = ()
    parts: tuple["Cell", ...] = ()
    on_network: Mapping[Quantity, Any] = immutabledict()

    def with_money(self, change: Callable[[Any], Any]) -> "Cleared":
        return self._replace(
            prices=tuple(None if price is None else change(price) for price in self.prices),
            payments=tuple(map(change, self.payments)),
            profits=tuple(None if profit is None else change(profit) for profit in self.profits),
            on_network=immutabledict(
                (key, None if amount is None else change(amount))
                for key, amount in self.on_network.items()
            ),
        )


class Cell(NamedTuple):
    """Where all the `tests` hold. `sample` is the point that was traced."""

    tests: tuple[Halfspace, ...]
    cleared: Cleared
    sample: Point


class Cells:
    """The cells of one function that are known so far; once `are_all`, they cover every bid.

    With `losers_are_out`, a plant's one bid changes nothing unless it sells. One cell then serves
    both where the plant loses and where it stays out.
    """

    def __init__(
        self,
        space: BidSpace,
        clear: Callable[[Rows], Cleared],
        watch: Watch,
        *,
        losers_are_out: bool = False,
    ) -> None:
        self.space, self.watch, self._clear = space, watch, clear
        self._losers_are_out = losers_are_out
        self.index = Index[Cell]()
        self.known = self.index.things
        self.are_all = False
        # Cells with the same result share it, which saves memory and lets z3 take them as one.
        self._results: dict[Cleared, Cleared] = {}

    def at(self, point: Point) -> Cell:
        return next(iter(self.index.allowed(point)), None) or self._add(point)

    def reachable(self, point: Point, free: Sequence[int]) -> list[Cell]:
        """The known cells that no test on the other variables rules out."""
        return self.index.allowed(point, free)

    def list_all(self, solver: Solver) -> None:
        self.cover(solver, tuple(self.space.lows), self.space.variables)
        self.are_all = True

    def cover(self, solver: Solver, point: Point, free: Sequence[int]) -> None:
        """Find every cell that is reached from the point by changing the `free` variables."""
        if self.are_all:
            return
        space, names = self.space, formulas.bid_names(self.space, "unseen")
        before = len(self.known)
        if not self._losers_are_out:
            # The function sees who stays out, so each such set has cells of its own.
            _refuse_many(
                2 ** sum(space.lows[v] <= space.tops[v] < space.highs[v] for v in free), free
            )
        self._sample(point, free)
        with solver.scope():
            formulas.declare_bids(solver, space, names)
            solver.add(formulas.legal(space, names))
            for variable in set(space.variables) - set(free):
                solver.add(f"(= {names[variable]} {number(point[variable])})")
            seen = self.reachable(point, free)
            while True:
                for cell in seen:
                    solver.add(f"(not {formulas.within(cell.tests, names, space.whole)})")
                if not solver.satisfiable():
                    return
                seen = [self._add(solver.numbers(names))]
                _refuse_many(len(self.known) - before, free)

    def _sample(self, point: Point, free: Sequence[int]) -> None:
        """Random bids find most cells more quickly than z3. And if they seldom fall into the same
        one, that tells early that there are too many."""
        chance, visits, in_a_row = random.Random(0), Counter[int](), 0
        # How many cells were drawn once, twice, and so on.
        drawn = Counter[int]()
        while in_a_row < min(_REPEATS_IN_A_ROW, 2 + len(visits) // 4):
            self.watch.step()
            cell = id(self.at(random_point(self.space, chance, point, free)))
            in_a_row = in_a_row + 1 if cell in visits else 0
            drawn[visits[cell]] -= 1
            visits[cell] += 1
            drawn[visits[cell]] += 1
            # Chao's estimate of the unseen ones, which errs on the low side. Five allow for luck.
            unseen = drawn[1] ** 2 // (2 * (drawn[2] + 5))
            _refuse_many(round(len(visits) + unseen, -3), free)

    def _add(self, point: Point) -> Cell:
        self.watch.step(f"traced {len(self.known):,} cells of the clearing function")
        tests, cleared = self._trace(point)
        cell = Cell(tests, self._results.setdefault(cleared, cleared), point)
        self.index.add(cell, tests)
        return cell

    def _trace(self, point: Point) -> tuple[tuple[Halfspace, ...], Cleared]:
        space = self.space
        if self._losers_are_out:
            # Let those that stay out bid above the cap. If none of them sells, it is all the same.
            tests, cleared = self._run(point, lambda bid: space.by_plant(map(bid, space.variables)))
            sellers = {bit % space.plants for bit in members(cleared.running)}
            selling = [space.offered(space.variable(p, 0)) for p in space.bidders if p in sellers]
            if all(test.holds(point) for test in selling):
                return self._needed([*selling, *tests], point), cleared
        tests, cleared = self._run(point, lambda bid: space.rows(point, bid))
        offers = (space.offered_as_at(variable, point) for variable in space.variables)
        return self._needed([*offers, *tests], point), cleared

    def _needed(self, tests: Iterable[Halfspace], point: Point) -> tuple[Halfspace, ...]:
        """Of halfspaces with the same slopes, only the tightest; of those with sums, none that is implied."""
        tightest: dict[object, Halfspace] = {}
        for test in tests:
            other = tightest.setdefault(test.slopes, test)
            if (test.bound, -test.strict) < (other.bound, -other.strict):
                tightest[test.slopes] = test
        return tuple(without_implied(tightest.values(), self.space, point))

    def _run(
        self, point: Point, rows: Callable[[Callable[[int], Fraction]], Any]
    ) -> tuple[Iterable[Halfspace], Cleared]:
        trace, amounts = Trace(self.space.whole), self.space.amounts
        cleared = trace.result_of(
            lambda: self._clear(rows(lambda v: trace.number(amounts[v], amounts[v].at(point)))),
            lambda: self._clear(self.space.rows(point)),
        )
        days = chain(cleared.dispatch, *cleared.scenarios)
        if any(type(output) is Traced for own in days for output in own):
            raise UntraceableError.because("makes an output vary with the size of a bid")
        return trace.tests, cleared.with_money(line_of)


def _refuse_many(cells: int, free: Sequence[int]) -> None:
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"the clearing function has some {show_count(cells)} cells or more in the {len(free):,} "
            f"numbers that are bid, and the limit for tracing it is {MAX_CELLS:,}"
        )


def random_point(
    space: BidSpace, chance: random.Random, point: Point = (), free: Iterable[int] | None = None
) -> Point:
    """Legal bids, some of them out, tied or at an end of their range. Only the `free` ones change."""
    values = list(point or space.lows)
    for variable in space.variables if free is None else free:
        low, top, high = space.lows[variable], space.tops[variable], space.highs[variable]
        rise = mpq(chance.randrange(1_001), 1_000) * max(0, top - low)
        anywhere = low + (int(rise) if space.whole else rise)
        tied = chance.choice(values)
        values[variable] = chance.choices(
            [anywhere, high, low, tied if low <= tied <= top else anywhere], [14, 4, 1, 1]
        )[0]
    return tuple(values)


def running_in(days: Iterable[Sequence[Fraction]]) -> int:
    """`Cleared.running`, from each plant's outputs."""
    return sum(1 << bit for bit, outputs in enumerate(days) if any(outputs))
