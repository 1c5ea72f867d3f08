"""Branch and bound against trying every point, also when its hints are worthless."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.equilibria.hourly.integer_programming.branch_and_bound import BranchAndBound
from auctionlab.equilibria.hourly.integer_programming.programme import Programme, Row
from auctionlab.equilibria.hourly.integer_programming.relaxation import (
    WEIGHT_UNIT,
    Hint,
    Relaxation,
)
from auctionlab.equilibria.refinement.goals import Record
from auctionlab.equilibria.refinement.smt import Solver
from auctionlab.watch import Watch
from tests.generators import market

pytestmark = pytest.mark.usefixtures("grid_free_if_possible")

MOST = [1, 2, 2, 9, 14]


def total(weights, point):
    return sum(weight * point[j] for j, weight in weights.items())


@st.composite
def programmes(draw):
    factor = draw(st.sampled_from([1, 1, 10**20]))
    numbers = st.integers(-9, 9).filter(bool).map(lambda n: n * factor + 1 - (factor == 1))
    weights = st.dictionaries(st.integers(0, 4), numbers, min_size=1)
    near = [draw(st.integers(0, most)) for most in MOST]
    rows = [
        Row(own, total(own, near) + draw(st.integers(-1, 3)), exactly=draw(st.integers(0, 4)) == 4)
        for own in draw(st.lists(weights, min_size=1, max_size=4))
    ]
    costs = draw(weights)
    return Programme(0, 1, [costs.get(j, 0) for j in range(5)], MOST, range(3, 5), rows)


def is_met(programme, point):
    return all(
        total(own, point) == limit if exactly else total(own, point) <= limit
        for own, limit, exactly in programme.rows
    )


def least_by_search(programme):
    record = Record()
    search = BranchAndBound(programme, record, Solver(Watch()), Watch())
    while search.bound is not None:
        for point in search.dive(None):
            assert is_met(programme, point[:5])
            record.value = total(dict(enumerate(programme.costs)), point)
    return record.value


@pytest.mark.parametrize("honest", [True, False])
@given(programmes(), st.integers(0, 99))
def test_the_least_value_does_not_depend_on_the_hints(honest, programme, seed):
    random = np.random.default_rng(seed)

    def noise(self, box):
        weights = [int(random.integers(3)) * WEIGHT_UNIT // 2 for _ in self._rows]
        point = random.uniform(*box) if random.random() < 0.7 else None
        return Hint(point, 0.0, np.array(weights, object))

    points = product(*(range(most + 1) for most in MOST))
    costs = dict(enumerate(programme.costs))
    expected = min((total(costs, p) for p in points if is_met(programme, p)), default=None)
    with pytest.MonkeyPatch.context() as patch:
        if not honest:
            patch.setattr(Relaxation, "hint", noise)
            patch.setattr(
                Relaxation, "thin_direction", lambda *_: {3: 1, 4: int(random.integers(1, 4))}
            )
        assert least_by_search(programme) == expected


@pytest.mark.parametrize("factor", [10**8, 10**17, 10**40])
def test_large_numbers_change_no_range(factor):
    def ranges(k):
        found = market(
            [3, 3, 1], ("X", 2, k, 0), ("Y", 2, 2 * k, k), ("Z", 2, k, k), cap=9 * k, tick=k
        )
        return al.solve(found, "hsc", ranges=True, only="best").ranges

    assert ranges(factor).payment == tuple(factor * end for end in ranges(1).payment)
    assert ranges(1).payment[0] < ranges(1).payment[1]


@pytest.mark.slow
def test_an_ordinary_day():
    """A MILP with prices off the grid gives payments of about 3.992 and 10.138 million."""
    day = al.load_market(al.example("one_day"))
    solution = al.solve(day, "hsc", only="worst", ranges=True)
    assert (solution.complete, solution.ranges.cost) == (True, (2_196_144, 3_281_550))
    low, high = solution.ranges.payment
    assert 3_991_500 < low < 3_992_500
    assert 10_137_000 < high < 10_138_500
    assert al.check(day, "hsc", solution.equilibria[0].bids).equilibrium
    for beyond in (f"payment < {low}", f"payment > {high}"):
        assert not al.solve(day, "hsc", where=beyond, only="best").equilibria
    assert al.solve(day, "hsc", where=f"payment <= {low}", only="best").equilibria
