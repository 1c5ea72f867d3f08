"""Projection: for which values of the kept unknowns can the others be chosen to meet some atoms?

Take c < x, x ≤ b and q·x > v, with q positive. Each bounds x, and some x fits exactly if every lower
bound is under every upper one: c < b and v < q·b. That is Fourier and Motzkin's method. Here it is
guided by a point at which the atoms hold. The point settles the sign of q, and where there are many
bounds, which is the tightest. So the result is a *part* of the projection, with the point in it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import count
from typing import NamedTuple

from auctionlab.errors import NotCoveredError
from auctionlab.symbolic.logic.formulas import (
    NEGATIVE,
    POSITIVE,
    SIGNS,
    ZERO,
    Atom,
    Formula,
    Verbatim,
    all_of,
    mirrored,
    opposite,
    sign_of,
    signs_of_ratio,
)
from auctionlab.symbolic.logic.polynomials import (
    NOUGHT,
    UNIT,
    Floor,
    Point,
    Polynomial,
    Ratio,
    Whole,
    constant,
    number,
    quotient,
    rounded_down,
    unknown_number,
)

LOW, HIGH = -1, 1


class Bound(NamedTuple):
    value: Ratio
    strict: bool = False


class Choice(NamedTuple):
    """The unknown is put halfway between the highest of the `lows` and the lowest of the `highs`,
    or at that one if the other side has none. A whole unknown has only one side, of whole values."""

    unknown: str
    lows: Sequence[Ratio]
    highs: Sequence[Ratio] = ()

    @property
    def formula(self) -> Formula:
        values, is_whole = [*self.lows, *self.highs], isinstance(self.unknown, Whole)
        ends = []
        for side, sign in ((self.lows, ">"), (self.highs, "<")):
            terms = [value.top.smt(as_integer=True) if is_whole else value.smt() for value in side]
            ends += [reduce(partial(_extreme, sign), terms)] if terms else []
        term = f"(/ (+ {ends[0]} {ends[1]}) 2.0)" if ends[1:] else ends[0]
        return Verbatim(
            f"(= {self.unknown} {term})",
            frozenset([self.unknown]).union(*(value.reads for value in values)),
            all(value.is_polynomial and value.top.is_linear for value in values),
        )

    def simpler(self) -> Iterator["Choice"]:
        """With one bound alone, and then with one bound less."""
        bounds = [*self.lows, *self.highs]
        if bounds[1:]:
            yield from (Choice(self.unknown, [bound]) for bound in bounds)
        for k in range(len(self.lows)) if self.lows[1:] else ():
            yield self._replace(lows=[*self.lows[:k], *self.lows[k + 1 :]])
        for k in range(len(self.highs)) if self.highs[1:] else ():
            yield self._replace(highs=[*self.highs[:k], *self.highs[k + 1 :]])


def _extreme(sign: str, one: str, other: str) -> str:
    return f"(let ((one {one}) (other {other})) (ite ({sign} one other) one other))"


class Projection(NamedTuple):
    """Wherever the `conditions` hold, the `choices` meet the `atoms` that were projected.

    Each choice reads only kept unknowns and those of later choices.
    """

    conditions: tuple[Atom, ...]
    choices: tuple[Choice, ...]
    atoms: tuple[Atom, ...] = ()

    @property
    def formula(self) -> Formula:
        return all_of(self.conditions)

    @property
    def chosen(self) -> Formula:
        return all_of(choice.formula for choice in reversed(self.choices))

    @property
    def fault(self) -> Formula:
        """No values meet this, if the projection is right."""
        return all_of([self.formula, self.chosen, opposite(all_of(self.atoms))])


def project(atoms: Iterable[Atom], unknowns: Iterable[str], point: Point) -> Projection:
    """Remove these unknowns from atoms that hold at the point."""
    system = System(given := tuple(dict.fromkeys(atoms)), unknowns, point)
    if all(own.reads <= set(system.pending) for own in system.atoms):
        return Projection((), tuple(Choice(u, [number(point[u])]) for u in system.pending), given)
    system.name_floors()
    while system.pending:
        system.remove(min(system.pending, key=system.effort))
    return Projection(tuple(system.atoms), tuple(system.choices), given)


class System:
    """Atoms that hold at a point, from which the `pending` unknowns are still to be removed."""

    def __init__(self, atoms: Iterable[Atom], unknowns: Iterable[str], point: Point) -> None:
        self.point, self.pending = Point(point), sorted(unknowns)
        self.atoms: dict[Atom, None] = {}
        self.choices: list[Choice] = []
        self._names = (Whole(f"whole.{n}") for n in count(1))
        # Of atoms that differ only in their constants, the tightest says it all.
        self._tightest: dict[object, Atom] = {}
        for own in atoms:
            self.require(Ratio(own.polynomial), own.signs)

    def require(self, value: Ratio, signs: int) -> None:
        assert sign_of(value.at(self.point)) & signs, "only what holds at the point is required"
        for new in signs_of_ratio(value, signs, self.point):
            side = new.signs & ~ZERO
            if side in (NEGATIVE, POSITIVE):
                key = tuple(term for term in new.polynomial.terms if term[0]), side
                if (old := self._tightest.get(key)) in self.atoms and old:
                    if _slack(old) <= _slack(new):
                        continue
                    del self.atoms[old]
                self._tightest[key] = new
            self.atoms[new] = None

    def require_order(self, low: Bound, high: Bound) -> None:
        self.require(high.value - low.value, SIGNS[">" if low.strict or high.strict else ">="])

    def fix_sign(self, polynomial: Polynomial) -> int:
        self.require(Ratio(polynomial), sign := sign_of(polynomial.at(self.point)))
        return sign

    def _taken(self, unknown: str) -> list[Atom]:
        taken = [own for own in self.atoms if unknown in own.polynomial.unknowns]
        for own in taken:
            del self.atoms[own]
        return taken

    def substitute(self, unknown: str, value: Ratio) -> None:
        for own in self._taken(unknown):
            self.require(Ratio(own.polynomial).with_value(unknown, value), own.signs)

    def _fresh(self, value: Ratio) -> Ratio:
        """A new whole unknown, which at the point is this value rounded down."""
        self.pending.append(name := next(self._names))
        self.point[name] = constant(math.floor(value.at(self.point))).constant
        return unknown_number(name)

    def name_floors(self) -> None:
        """A floor of pending unknowns becomes one more of them, held in by two atoms."""
        while floor := next(self._pending_floors(), None):
            if self.fix_sign(floor.of.bottom) == ZERO:
                self.substitute(floor, number(0))
                continue
            self.substitute(floor, name := self._fresh(floor.of))
            self.require_order(Bound(name), Bound(floor.of))
            self.require_order(Bound(floor.of), Bound(name + UNIT, strict=True))

    def _pending_floors(self) -> Iterator[Floor]:
        for own in self.atoms:
            for unknown in own.polynomial.unknowns:
                if isinstance(unknown, Floor) and not unknown.of.reads.isdisjoint(self.pending):
                    yield unknown

    def effort(self, unknown: str) -> tuple[bool, float, int]:
        """Real unknowns go first, and of those the ones that an equation gives without a division."""
        equation = self.equation(unknown)
        uses = sum(unknown in own.polynomial.unknowns for own in self.atoms)
        return isinstance(unknown, Whole), equation[1].degree if equation else math.inf, uses

    def equation(self, unknown: str) -> tuple[Polynomial, Polynomial] | None:
        """The rest and the slope of the simplest equation that gives the unknown."""
        found = []
        for own in self.atoms:
            if own.signs == ZERO and unknown in own.polynomial.unknowns:
                rest, slope, *higher = own.polynomial.coefficients(unknown)
                if not higher and slope.at(self.point):
                    found.append((rest, slope))
        return min(found, key=lambda pair: (pair[1].degree, len(pair[0].terms)), default=None)

    def solved(self, unknown: str) -> Ratio | None:
        """Remove a real unknown by an equation, if one gives it, and return its value."""
        if isinstance(unknown, Whole) or not (equation := self.equation(unknown)):
            return None
        rest, slope = equation
        self.fix_sign(slope)
        self.choose(unknown, value := -quotient(rest, slope))
        return value

    def choose(self, unknown: str, value: Ratio) -> None:
        self.substitute(unknown, value)
        self.choices.append(Choice(unknown, [value]))
        self.pending.remove(unknown)

    def bounds(self, unknown: str) -> dict[int, list[Bound]]:
        """Take the unknown's atoms out, and return them as its `LOW` and `HIGH` bounds."""
        found: dict[int, list[Bound]] = {LOW: [], HIGH: []}
        for own in self._taken(unknown):
            rest, slope, *higher = own.polynomial.coefficients(unknown)
            if higher or not slope.reads.isdisjoint(self.pending):
                raise NotCoveredError.of(
                    "a question that multiplies prices, payments, profits or bids by each other",
                    "a condition on the symbols",
                )
            if (direction := self.fix_sign(slope)) == ZERO:
                self.require(Ratio(rest), own.signs)
                continue
            signs = (
                sign_of(own.polynomial.at(self.point)) if own.signs == SIGNS["!="] else own.signs
            )
            signs = signs if direction == POSITIVE else mirrored(signs)
            bound = Bound(-quotient(rest, slope), strict=not signs & ZERO)
            for side, beyond in ((LOW, NEGATIVE), (HIGH, POSITIVE)):
                if not signs & beyond:
                    found[side].append(bound)
        return found

    def tightest(self, bounds: Sequence[Bound], side: int) -> Bound:
        """The bound that binds at the point. It is required to go on doing so."""
        best = min(bounds, key=lambda own: (side * own.value.at(self.point), not own.strict))
        for other in bounds:
            sign = ">" if other.strict and not best.strict else ">="
            self.require((other.value - best.value).scaled(side), SIGNS[sign])
        return best

    def remove(self, unknown: str) -> None:
        if self.solved(unknown) is not None:
            return
        bounds, side = self.bounds(unknown), HIGH
        if is_whole := isinstance(unknown, Whole):
            side = min((HIGH, LOW), key=lambda own: self._rounding_effort(bounds[own], own))
            bounds = self.rounded(bounds, side)
        ends = {own: [bound.value for bound in bounds[own]] for own in (LOW, HIGH)}
        if is_whole:
            ends[-side] = []
        elif not (ends[LOW] and ends[HIGH]):
            ends = {own: [end - UNIT.scaled(own) for end in ends[own]] for own in ends}
        self.choices.append(Choice(unknown, ends[LOW] or [NOUGHT] * (not ends[HIGH]), ends[HIGH]))
        self.pending.remove(unknown)
        lows, highs = len(bounds[LOW]), len(bounds[HIGH])
        if lows * highs > 2 * (lows + highs):
            bounds[side] = [self.tightest(bounds[side], side)]
        for low in bounds[LOW]:
            for high in bounds[HIGH]:
                self.require_order(low, high)

    def _rounding_effort(self, bounds: Sequence[Bound], side: int) -> tuple[bool, int, int]:
        floors = [floor for bound in bounds for floor in _floors(_rounded(bound, side))]
        blocked = sum(not floor.of.reads.isdisjoint(self.pending) for floor in floors)
        return not bounds, blocked, len(floors)

    def rounded(self, bounds: dict[int, list[Bound]], side: int) -> dict[int, list[Bound]]:
        """The bounds of a whole unknown, with those on this side made whole themselves.

        No floor may hold a pending unknown y. So y/2 needs y = 2·z + 1 first, if y is odd at the
        point; and y/q, with a symbol q, needs y to keep its value.
        """
        while True:
            floors = (floor for bound in bounds[side] for floor in _floors(_rounded(bound, side)))
            inside = ((f.of, u) for f in floors for u in self.pending if u in f.of.top.unknowns)
            if (blocking := next(inside, None)) is None:
                return bounds | {side: [Bound(Ratio(_rounded(b, side))) for b in bounds[side]]}
            of, other = blocking
            slope, value = quotient(of.top.coefficients(other)[1], of.bottom), self.point[other]
            replacement = number(value)
            if slope.is_constant:
                step = slope.top.constant.denominator
                multiple = self._fresh(number(value / step)).scaled(step)
                replacement = multiple + number(value % step)
            self.choose(other, replacement)
            bounds = {
                own: [b._replace(value=b.value.with_value(other, replacement)) for b in bounds[own]]
                for own in bounds
            }


def _slack(own: Atom) -> tuple[object, int]:
    room = own.polynomial.constant
    return room if own.signs & POSITIVE else -room, own.signs & ZERO


def _rounded(bound: Bound, side: int) -> Polynomial:
    """The nearest whole number that the bound allows."""
    value = bound.value.scaled(side)
    if bound.strict:
        return (rounded_down(-value) + constant(1)).scaled(-side)
    return rounded_down(value).scaled(side)


def _floors(polynomial: Polynomial) -> list[Floor]:
    return [unknown for unknown in polynomial.unknowns if isinstance(unknown, Floor)]
