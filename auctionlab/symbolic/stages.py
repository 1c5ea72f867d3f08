"""A *stage* is a day, a period or a slice: its bids as unknowns, and its cells as formulas."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from auctionlab.equilibria.tracing.cells import Cleared
from auctionlab.equilibria.tracing.numbers import UntraceableError
from auctionlab.equilibria.tracing.space import Rows
from auctionlab.exact import as_fraction
from auctionlab.market.model import Market, grid_of
from auctionlab.market.plant_sets import members
from auctionlab.symbolic.domain import PROOF, Domain
from auctionlab.symbolic.logic.formulas import (
    TRUE,
    Atom,
    Formula,
    all_of,
    any_of,
    compared,
    holds,
    opposite,
    reasons,
)
from auctionlab.symbolic.logic.polynomials import (
    Point,
    Ratio,
    Whole,
    number,
    rounded_down,
    unknown_number,
)
from auctionlab.symbolic.tracing import Case, cases, ratio_of, traced, untraced

# A cell's result has a quotient for each of its numbers.
Cell = Case[Cleared]
Clearing = Callable[[Market, Callable[[Ratio], Fraction], Rows], Cleared]


class Slot(NamedTuple):
    """One number that a plant bids. The bid is made where it is `offered`, and else it is out.

    `ends` are its floor, the cost that it may not be below if there is one, and its cap.
    """

    unknown: str
    amount: Ratio
    offered: Formula
    legal: Formula
    ends: tuple[Ratio, ...]


def slots_of(
    domain: Domain,
    plant: int,
    label: str,
    ranges: Sequence[tuple[Ratio, Ratio]],
    lowest: Ratio | None = None,
    *,
    must_stay_out: bool = False,
) -> list[Slot]:
    """The numbers of one bid. The first is its price, which above its cap stands for staying out.

    On a grid the unknowns count ticks from the floor.
    """
    grid, may_skip = grid_of(domain.shape), domain.shape.rules.withdrawal
    step, name = number(1 if grid.is_continuous else grid.spacing), domain.plant_word(plant)
    slots: list[Slot] = []
    for place, (floor, cap) in enumerate(ranges):
        ending = f"{name}{label}" + f".{place + 1}" * bool(ranges[1:])
        unknown = f"bid.{ending}" if grid.is_continuous else Whole(f"ticks.{ending}")
        amount = unknown_number(unknown)
        amount = amount if grid.is_continuous else floor + step * amount
        within_cap, above_floor = compared(amount, "<=", cap), compared(amount, ">=", floor)
        if place:
            legal = all_of([above_floor, within_cap])
            slots.append(Slot(unknown, amount, slots[0].offered, legal, (floor, cap)))
            continue
        above_cost: Formula = TRUE
        if lowest is not None and not grid.is_continuous:
            # Solvers would be slow to see that a bid above the cost is above it rounded up.
            lowest = floor - step * Ratio(rounded_down((floor - lowest) / step))
        if lowest is not None:
            above_cost = compared(amount, ">=", lowest)
        limits = [above_floor, above_cost, within_cap]
        if must_stay_out:
            limits = [compared(amount, "==", cap + step)]
        elif may_skip and grid.is_continuous:
            limits = [above_floor, above_cost]
        elif may_skip:
            is_out = opposite(within_cap)
            limits = [above_floor, any_of([above_cost, is_out]), compared(amount, "<=", cap + step)]
        ends = (floor, cap) if lowest is None else (floor, lowest, cap)
        slots.append(Slot(unknown, amount, within_cap, all_of(limits), ends))
    return slots


class Stage:
    """`slots` has each plant's numbers, and none for a price taker. The `cells` cover all legal bids
    `within` the domain.

    With `losers_are_out`, a plant's one bid changes nothing unless it sells. One cell then serves
    both where the plant loses and where it stays out.
    """

    def __init__(
        self,
        domain: Domain,
        slots: Sequence[Sequence[Slot]],
        clear: Clearing,
        within: Formula,
        *,
        losers_are_out: bool,
        on_mismatch: Callable[[Market, Rows], Exception],
    ) -> None:
        self.domain, self.slots, self.within, self._clear = domain, slots, within, clear
        self._losers_are_out, self._on_mismatch = losers_are_out, on_mismatch
        self.legal = self.legal_for(range(len(slots)))
        self.samples: list[Point] = []
        self.cells = cases(domain, all_of([within, self.legal]), self._cell_at)

    def legal_for(self, plants: Iterable[int]) -> Formula:
        return all_of(slot.legal for plant in plants for slot in self.slots[plant])

    def unknowns_of(self, plants: Iterable[int]) -> list[str]:
        return [slot.unknown for plant in plants for slot in self.slots[plant]]

    def rows(self, point: Point, as_number: Callable[[Ratio], Any] | None = None) -> Rows:
        """The bids at a point, with None for those that are not made, and for price takers."""
        convert = as_number or (lambda ratio: as_fraction(ratio.at(point)))
        return tuple(
            tuple(convert(slot.amount) if holds(slot.offered, point) else None for slot in own)
            or (None,) * max(1, *map(len, self.slots))
            for own in self.slots
        )

    def _cell_at(self, point: Point) -> Cell:
        def as_bid(market: Market, as_number: Callable[[Ratio], Fraction]) -> Cleared:
            return _in_quotients(self._clear(market, as_number, self.rows(point, as_number)))

        cell = self._with_all_bidding(point) if self._losers_are_out else None
        if cell is None:
            tests, cleared = traced(self.domain, point, as_bid)
            offers = [slot.offered for own in self.slots for slot in own]
            cell = Case(_with_reasons(offers, point, tests), cleared)
        bids = set(self.unknowns_of(range(len(self.slots))))
        dispatch: Any = chain(cell.result.dispatch, *cell.result.scenarios)
        if any(output.reads & bids for own in dispatch for output in own):
            raise UntraceableError.because(
                "makes an output vary with the size of a bid", None, PROOF
            )
        # The function is run once more on plain numbers, which catches hidden state.
        plain = untraced(self.domain, point, as_bid)
        if numbers_at(cell.result, point) != numbers_at(plain, point):
            raise self._on_mismatch(self.domain.market_at(point), self.rows(point))
        self.samples.append(point)
        return cell

    def _with_all_bidding(self, point: Point) -> Cell | None:
        """Let those that stay out bid above the cap. If none of them sells, it is all the same."""

        def clear(market: Market, as_number: Callable[[Ratio], Fraction]) -> Any:
            rows = tuple(tuple(as_number(s.amount) for s in own) or (None,) for own in self.slots)
            return _in_quotients(self._clear(market, as_number, rows))

        tests, cleared = traced(self.domain, point, clear)
        sellers = sorted({bit % len(self.slots) for bit in members(cleared.running)})
        offers = [slot.offered for plant in sellers for slot in self.slots[plant]]
        if not holds(all_of(offers), point):
            return None
        return Case(_with_reasons(offers, point, tests), cleared)

    def outcomes(self, values: Callable[[Cleared], Mapping[str, Ratio | Formula]]) -> Formula:
        """Some cell holds, and these unknowns have their values in it.

        A value that is a formula simply holds there.
        """
        alike: dict[tuple[tuple[str, Ratio | Formula], ...], list[Formula]] = {}
        for cell in self.cells:
            alike.setdefault(tuple(values(cell.result).items()), []).append(cell.formula)
        return any_of(
            all_of([any_of(where), *(_stated(*fact) for fact in facts)])
            for facts, where in alike.items()
        )


def _stated(unknown: str, value: Ratio | Formula) -> Formula:
    return compared(unknown_number(unknown), "==", value) if isinstance(value, Ratio) else value


def _with_reasons(
    offers: Sequence[Formula], point: Point, tests: Sequence[Atom]
) -> tuple[Atom, ...]:
    why = (found for own in offers for found in reasons(own, point, holds(own, point)))
    return tuple(dict.fromkeys([*why, *tests]))


def _mapped(cleared: Cleared, change: Callable[[Any], Any]) -> Cleared:
    def rows(days: Sequence[Sequence[Any]]) -> tuple[tuple[Any, ...], ...]:
        return tuple(tuple(map(change, own)) for own in days)

    return cleared.with_money(change)._replace(
        dispatch=rows(cleared.dispatch),
        bought=rows(cleared.bought),
        scenarios=tuple(map(rows, cleared.scenarios)),
        forgone=change(cleared.forgone),
        cost=change(cleared.cost),
        unserved=change(cleared.unserved),
    )


def _in_quotients(cleared: Cleared) -> Cleared:
    return _mapped(cleared, ratio_of)


def numbers_at(cleared: Cleared, point: Point) -> Cleared:
    return _mapped(cleared, lambda ratio: as_fraction(ratio.at(point)))._replace(after=None)
