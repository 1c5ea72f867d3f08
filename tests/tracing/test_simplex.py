"""The exact simplex method against a list of all points, and against z3."""

from itertools import product

import z3
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.tracing.simplex import maximise, maximise_whole
from auctionlab.equilibria.tracing.space import Halfspace, not_above_zero

many = settings(max_examples=3 * settings.default.max_examples)
BOX = [Halfspace(((v, sign),), 4 * (sign > 0)) for v in range(3) for sign in (1, -1)]
slopes = st.tuples(*[st.integers(-3, 3)] * 3).map(
    lambda own: {v: s for v, s in enumerate(own) if s}
)
conditions = st.lists(st.tuples(slopes.filter(bool), st.integers(-8, 4), st.booleans()), max_size=5)


def limits_of(given_conditions, whole):
    lines = ((Linear(c, tuple(own.items())), strict) for own, c, strict in given_conditions)
    return [*BOX, *(not_above_zero(line, strict, whole) for line, strict in lines)]


def total(own, point):
    return sum(slope * point[variable] for variable, slope in own.items())


@many
@given(slopes, conditions)
def test_among_whole_numbers(objective, given_conditions):
    values = [
        total(objective, point)
        for point in product(range(5), repeat=3)
        if all(total(own, point) + c <= -strict for own, c, strict in given_conditions)
    ]
    vertex = maximise_whole(objective, limits_of(given_conditions, whole=True))
    assert (vertex and total(objective, vertex.limit)) == max(values, default=None)


@many
@given(slopes, conditions)
def test_among_real_numbers(objective, given_conditions):
    point, solver = z3.Reals("x y z"), z3.Solver()
    solver.add(*(x >= 0 for x in point), *(x <= 4 for x in point))
    for own, c, strict in given_conditions:
        solver.add(total(own, point) + c < 0 if strict else total(own, point) + c <= 0)
    vertex = maximise(objective, limits := limits_of(given_conditions, whole=False))
    assert bool(vertex) == (solver.check() == z3.sat)
    if vertex:
        limit, drift = vertex.value(list(objective.items()))
        excess = total(objective, point) - z3.RealVal(str(limit))
        assert solver.check(excess > 0) == z3.unsat
        assert (solver.check(excess == 0) == z3.sat) == (drift == 0)
        near = vertex.at(vertex.small_delta(limits, mpq(1)))
        assert all(halfspace.holds(near) for halfspace in limits)
