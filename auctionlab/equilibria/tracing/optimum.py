"""The lowest value of a term near one equilibrium on continuous bids, even if it is only approached.

Keep the equilibrium's cells, and minimise the term over them. If an owner objects to the minimum,
the objection stands in a region of bids. The equilibrium lies outside that region, beyond one of its
edges, so keep to that side and minimise again. There are finitely many such regions.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from gmpy2 import mpq

from auctionlab.equilibria.refinement.goals import Goal
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing.numbers import Trace
from auctionlab.equilibria.tracing.plays import Objection, Play, in_play, share
from auctionlab.equilibria.tracing.simplex import Vertex, maximise
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point, not_above_zero
from auctionlab.exact import as_fraction
from auctionlab.market.model import Market
from auctionlab.questions.constraints import AllOf, Constraint, Inequality, Polynomial
from auctionlab.questions.expressions import BIDS, Quantity


class Referee(ABC):
    market: Market

    @abstractmethod
    def objections(self, play: Play) -> Sequence[Objection]:
        """There are none if the play is an equilibrium."""

    @abstractmethod
    def learn(self, play: Play, objections: Sequence[Objection]) -> bool:
        """Give z3 the lemmas of these objections. Return whether any was new."""

    @abstractmethod
    def in_stage(self, quantity: Quantity, stage: int) -> Quantity | None:
        """The quantity with its position counted within the stage; None if that adds nothing."""

    def between_stages(self, play: Play, quantity: Quantity) -> Number:
        """The part of a quantity that is no stage's share."""
        return 0


def improve_locally(
    referee: Referee, play: Play, goal: Goal
) -> Iterator[tuple[Play, Fraction, Fraction | None]]:
    """This equilibrium and a lowest one, each with the term's value, and with any lower value that
    equilibria approach. No quantity that varies in the cells may be multiplied by another."""
    start, limits = _joined(play), []
    for stage, (cells, cell, _) in enumerate(play):
        own = [*cells.space.box(cells.space.variables), *cell.tests]
        limits += [in_play(play, stage, halfspace) for halfspace in own]
    lines = {quantity: _line(referee, play, quantity, limits) for quantity in goal.quantities}
    divisor = _in_bids(goal.term.bottom, lines).constant
    term = weighted_sum([(1 / mpq(divisor), _in_bids(goal.term.top, lines))])
    yield play, as_fraction(term.at(start)), None
    limits += _reasons(goal.eligible, lines, start) or []
    while term.slopes:
        vertex = maximise({variable: -slope for variable, slope in term.slopes}, limits)
        assert vertex, "the equilibrium itself is within the limits"
        lowest, drift = vertex.value(term.slopes) + term.constant
        delta = vertex.small_delta(limits, mpq(1, 100) / drift if drift else 1)
        tried, objections = _test(referee, play, vertex, delta, all_the_way=bool(drift))
        if not objections:
            near = _moved(play, vertex, delta)
            yield near, as_fraction(term.at(_joined(near))), as_fraction(lowest) if drift else None
            return
        referee.learn(tried, objections)
        for objection in objections:
            edge = next(edge for edge in objection.region(tried) if not edge.holds(start))
            limits.append(edge.opposite(whole=False))


def _test(
    referee: Referee, play: Play, vertex: Vertex, delta: Number, *, all_the_way: bool
) -> tuple[Play, Sequence[Objection]]:
    """A play on the way to the vertex's limit, with its objections. If `all_the_way` and there are
    none, there are none at any δ that is small enough."""
    while (
        not (objections := referee.objections(tried := _moved(play, vertex, delta))) and all_the_way
    ):
        # Trace the test itself, with δ as its one variable, to learn down to which δ it goes alike.
        trace = Trace(whole=False)
        referee.objections(_moved(play, vertex, trace.number(Linear(0, ((0, 1),)), delta)))
        if (least := max([0, *(-t.bound for t in trace.tests if t.slopes[0][1] < 0)])) == 0:
            break
        delta = least / 2
    return tried, objections


def _joined(play: Play) -> Point:
    return tuple(value for step in play for value in step.point)


def _moved(play: Play, vertex: Vertex, delta: Number) -> Play:
    values, size = vertex.at(delta), len(play[0].point)
    return [
        step._replace(point=tuple(values[stage * size + v] for v in range(size)))
        for stage, step in enumerate(play)
    ]


def _line(referee: Referee, play: Play, quantity: Quantity, limits: list[Halfspace]) -> Linear:
    """The quantity within the play's cells. For a bid, the limits gain whether it is made."""
    parts = [Linear(mpq(referee.between_stages(play, quantity)), ())]
    for stage, (cells, cell, point) in enumerate(play):
        if (local := referee.in_stage(quantity, stage)) is None:
            continue
        if local.kind not in BIDS:
            parts.append(in_play(play, stage, share(referee.market, cell.cleared, local)))
            continue
        space = cells.space
        variable = space.variable(referee.market.names.index(local.name), local.position or 0)
        limits.append(in_play(play, stage, space.offered_as_at(variable, point)))
        if not space.offered(variable).holds(point):
            parts.append(Linear(int(local.kind == "out"), ()))
        elif local.kind == "bid":
            parts.append(in_play(play, stage, space.amounts[variable]))
    return weighted_sum((mpq(1), part) for part in parts)


def _in_bids(polynomial: Polynomial, lines: Mapping[Quantity, Linear]) -> Linear:
    products = []
    for factors, weight in polynomial.items():
        scale, varying = mpq(weight), Linear(1, ())
        for line in map(lines.__getitem__, factors):
            assert not (line.slopes and varying.slopes)
            scale, varying = (scale, line) if line.slopes else (scale * line.constant, varying)
        products.append((scale, varying))
    return weighted_sum(products)


def _reasons(
    constraint: Constraint, lines: Mapping[Quantity, Linear], point: Point
) -> list[Halfspace] | None:
    """Halfspaces around the point in which the constraint holds; None if it fails at the point."""
    if isinstance(constraint, Inequality):
        test = not_above_zero(
            _in_bids(constraint.polynomial, lines), constraint.strict, whole=False
        )
        return [test] if test.holds(point) else None
    parts = [_reasons(part, lines, point) for part in constraint.parts]
    met = [part for part in parts if part is not None]
    if isinstance(constraint, AllOf):
        return [test for part in met for test in part] if len(met) == len(parts) else None
    return min(met, key=len, default=None)
