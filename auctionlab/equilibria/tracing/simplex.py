"""The exact maximum of a linear function within some halfspaces, by the dual simplex method.

A strict halfspace is pulled in by an infinitesimal δ. So every answer is a `Near` number, which
tells a maximum from a supremum that is only approached. The *basis* is the halfspaces on whose edges
the answer lies. It says how the answer moves when their bounds do, which HiGHS gives only in floats.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from auctionlab.equilibria.tracing.space import BidSpace, Halfspace, Number, Point
from auctionlab.errors import TooLargeError

MAX_BRANCHES = 2_000


class Near(NamedTuple):
    """The number limit + drift × δ. It compares as a tuple does."""

    limit: Number
    drift: Number = 0

    def __add__(self, other: Any) -> "Near":
        limit, drift = other if isinstance(other, Near) else (other, 0)
        return Near(self.limit + limit, self.drift + drift)

    def __sub__(self, other: Number) -> "Near":
        return Near(self.limit - other, self.drift)


class Vertex(NamedTuple):
    """Each variable is its `limit` + `drift` × δ.

    For each halfspace of the `basis`, by its place, how far the variables move with its bound.
    """

    limit: dict[int, Number]
    drift: dict[int, Number]
    basis: dict[int, dict[int, Number]]

    def value(self, slopes: Sequence[tuple[int, Number]]) -> Near:
        limit = drift = 0
        for variable, slope in slopes:
            limit += slope * self.limit[variable]
            drift += slope * self.drift[variable]
        return Near(limit, drift)

    def at(self, delta: Number) -> dict[int, Number]:
        return {v: limit + delta * self.drift[v] for v, limit in self.limit.items()}

    def small_delta(self, limits: Sequence[Halfspace], most: Number) -> Number:
        """A power of ten such that it, and every smaller δ, gives a point within the limits."""
        for halfspace in limits:
            value, drift = self.value(halfspace.slopes)
            if drift > 0:
                most = min(most, (halfspace.bound - value) / mpq(2 * drift))
        delta = mpq(1, 100)
        while delta > most:
            delta /= 10
        return delta


def edge(halfspace: Halfspace) -> Near:
    return Near(halfspace.bound, -halfspace.strict)


def maximise(objective: Mapping[int, Number], limits: Sequence[Halfspace]) -> Vertex | None:
    """None if no point meets the limits. They must bound each variable by itself, on both sides."""
    vertex = _best_corner(objective, limits)
    basis = vertex.basis
    while True:
        # Always taking the first, here and below, is Bland's rule against going round in circles.
        if (place := _first_broken(vertex, limits)) is None:
            return vertex
        halfspace = limits[place]
        value = vertex.value(halfspace.slopes)
        rates = {
            tight: sum(slope * move.get(variable, 0) for variable, slope in halfspace.slopes)
            for tight, move in basis.items()
        }
        # Step back from the edge that costs least for each unit by which it mends this limit.
        costs = [
            (sum(objective.get(v, 0) * step for v, step in basis[tight].items()) / rate, tight)
            for tight, rate in rates.items()
            if rate > 0
        ]
        if not costs:
            return None
        left = min(costs)[1]
        direction = {variable: step / rates[left] for variable, step in basis.pop(left).items()}
        for variable, step in direction.items():
            vertex.limit[variable] += step * (halfspace.bound - value.limit)
            vertex.drift[variable] += step * (-halfspace.strict - value.drift)
        for tight, move in basis.items():
            for variable, step in direction.items() if rates[tight] else ():
                move[variable] = move.get(variable, 0) - rates[tight] * step
        basis[place] = direction


def _first_broken(vertex: Vertex, limits: Sequence[Halfspace]) -> int | None:
    values = vertex.limit
    for place, halfspace in enumerate(limits):
        if place in vertex.basis:
            continue
        value = 0
        for variable, slope in halfspace.slopes:
            value += slope * values[variable]
        if value >= halfspace.bound and vertex.value(halfspace.slopes) > edge(halfspace):
            return place
    return None


def _best_corner(objective: Mapping[int, Number], limits: Sequence[Halfspace]) -> Vertex:
    """The maximum if only the bounds on single variables counted."""
    tightest: dict[int, int] = {}
    for place, halfspace in enumerate(limits):
        if len(halfspace.slopes) == 1:
            ((variable, sign),) = halfspace.slopes
            if (sign > 0) == (objective.get(variable, 0) >= 0) and (
                variable not in tightest or edge(halfspace) < edge(limits[tightest[variable]])
            ):
                tightest[variable] = place
    corner = Vertex({}, {}, {})
    for variable, place in tightest.items():
        ((_, sign),), bound, strict = limits[place]
        corner.limit[variable], corner.drift[variable] = sign * bound, -sign * strict
        corner.basis[place] = {variable: mpq(sign)}
    return corner


def maximise_whole(objective: Mapping[int, Number], limits: Sequence[Halfspace]) -> Vertex | None:
    """The same among whole numbers, by branch and bound. The basis is that of the real maximum."""
    root = maximise(objective, limits)
    slopes, best = list(objective.items()), None
    waiting = [(root, list(limits))]
    for _ in range(MAX_BRANCHES):
        if not waiting:
            return best and root and best._replace(basis=root.basis)
        vertex, own = waiting.pop()
        if vertex is None or (best and vertex.value(slopes) <= best.value(slopes)):
            continue
        variable = next((v for v, value in vertex.limit.items() if value.denominator > 1), None)
        if variable is None:
            best = vertex
            continue
        below = Halfspace(((variable, 1),), math.floor(vertex.limit[variable]))
        for side in (below.opposite(whole=True), below):
            waiting.append((maximise(objective, narrower := [*own, side]), narrower))
    raise TooLargeError(
        "this auction compares sums of bids, and its best replies are out of reach on so fine a "
        "grid; try --tick continuous, or a coarser tick"
    )


def without_implied(tests: Iterable[Halfspace], space: BidSpace, inside: Point) -> list[Halfspace]:
    """Drop the tests on sums that the others imply for legal bids. All hold at the point `inside`."""

    def room(test: Halfspace) -> Number:
        return -test.excess.at(inside) / mpq(sum(abs(slope) for _, slope in test.slopes))

    def is_implied(test: Halfspace, others: Sequence[Halfspace]) -> bool:
        return maximise({}, [*box, test.opposite(space.whole), *simple, *others]) is None

    box, simple, sums = space.box(space.variables), list[Halfspace](), list[Halfspace]()
    for test in tests:
        (sums if test.compares_sums else simple).append(test)
    # The nearest are the likeliest to be needed, and taking them first keeps the programmes small.
    needed: list[Halfspace] = []
    for test in sorted(sums, key=room):
        if not is_implied(test, needed):
            needed.append(test)
    for test in needed[:-1]:
        if is_implied(test, others := [own for own in needed if own is not test]):
            needed = others
    return simple + needed
