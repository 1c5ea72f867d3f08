import json
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import auctionlab as al


@st.composite
def degenerate_games(draw, most=3):
    shape = draw(st.integers(1, most)), draw(st.integers(1, most))
    cells = st.lists(st.integers(-1, 2), min_size=shape[0] * shape[1], max_size=shape[0] * shape[1])
    return al.NormalForm.from_arrays(*(np.reshape(draw(cells), shape) for _ in range(2)))


def corners(payoffs):
    """Each vertex of a best-response polyhedron with its best replies, from all sets of facets."""
    rows, columns = payoffs.shape
    facets = [[*row, -1] for row in payoffs.tolist()] + [
        [-int(j == k) for j in range(columns + 1)] for k in range(columns)
    ]
    found = {}
    for chosen in combinations(facets, columns):
        system = sp.Matrix([*chosen, [1] * columns + [0]])
        if system.det():
            point = system.solve(sp.Matrix([0] * columns + [1]))
            slack = list(sp.Matrix(facets) * point)
            if max(slack) <= 0:
                found[tuple(Fraction(str(p)) for p in point[:-1])] = {
                    i for i in range(rows) if not slack[i]
                }
    return found


@given(degenerate_games())
def test_extreme_equilibria_are_those_of_the_definition(game):
    pairs = product(corners(game.scaled[1].T).items(), corners(game.scaled[0]).items())
    expected = {
        (x, y)
        for (x, best_columns), (y, best_rows) in pairs
        if set(np.flatnonzero(x)) <= best_rows and set(np.flatnonzero(y)) <= best_columns
    }
    result = al.nash(game)
    assert (result.complete, sorted(result.equilibria)) == (True, sorted(expected))
    assert al.nash(game, one=True).equilibria[0] in expected


@given(degenerate_games(4))
def test_convex_sets_are_interchangeable_and_maximal(game):
    result = al.nash(game)
    found = result.equilibria
    assert {k for group in result.convex_sets for k in group} == set(range(len(found)))
    for group in result.convex_sets:
        fitting = [
            k
            for k, (x, y) in enumerate(found)
            if all((x, found[g][1]) in found and (found[g][0], y) in found for g in group)
        ]
        assert fitting == list(group)


def test_hard_games_confirmed_with_gambit(real_data):
    if not (file := real_data.parent / "games" / "two-player.json").exists():
        pytest.skip("the hard games are not beside the data")
    for name, case in json.loads(file.read_text()).items():
        found = al.nash(al.NormalForm.from_arrays(case["A"], case["B"])).equilibria
        assert sorted(al.to_json(found)) == sorted(case["extreme"]), name


def test_payoffs_beyond_floats():
    big = 10**99
    game = al.NormalForm.from_arrays(
        np.eye(5, dtype=int).astype(object) * big + np.eye(5, k=1, dtype=int),
        -np.eye(5, dtype=int).astype(object) * big,
    )
    (profile,) = al.nash(game).equilibria
    assert profile[0] == (Fraction(1, 5),) * 5
    assert profile[1] != profile[0]


def test_nashpy_is_confirmed_and_never_complete():
    game = al.normal_form(al.load_market(al.example("capacity_duopoly"), tick=2), "dsc")
    proposed = al.nash(game, method="nashpy")
    assert not proposed.complete
    assert set() < set(proposed.equilibria) <= set(al.nash(game).equilibria)
    assert game.to_nashpy().payoff_matrices[0][0, 1] == 0


def test_nashpy_is_stopped_at_the_time_limit():
    game = al.NormalForm.from_arrays(*np.random.default_rng(0).integers(0, 99, (2, 30, 30)))
    assert al.nash(game, method="nashpy", time_limit=0.5).stopped == "time limit"
    with pytest.raises(al.TooLargeError, match="--one"):
        al.nash(game)


def test_weak_removal_is_reported_and_gives_up_completeness():
    game = al.NormalForm.from_arrays([[1, 0], [0, 0]], [[1, 0], [0, 0]])
    assert game.without_dominated().shape == (2, 2)
    assert game.without_dominated(weak=True).shape == (1, 1)
    result = al.nash(game, weak=True)
    assert (result.complete, len(result.equilibria), len(al.nash(game).equilibria)) == (False, 1, 2)
    assert [(r.strategy, r.dominated_by, r.strictly) for r in result.removed] == [
        ("2", "1", False)
    ] * 2


def test_three_players_matching_pennies():
    first, second, third = np.indices((2, 2, 2))
    result = al.nash(
        al.NormalForm.from_arrays(
            *(1 * wins for wins in (first == second, second == third, third != first))
        )
    )
    assert result.equilibria == (((Fraction(1, 2),) * 2,) * 3,)
    assert (result.complete, result.approximate) == (False, False)


@pytest.mark.parametrize("spread", [2, 100, 10**30])
@pytest.mark.parametrize("seed", range(4))
def test_a_path_followed_in_floats_ends_in_an_exact_equilibrium(seed, spread):
    # Floats cannot tell payoffs apart beside 10^30, so that case needs the exact path.
    payoffs = np.random.default_rng(seed).integers(0, min(spread, 100), (2, 22, 23)).astype(object)
    payoffs[:, 5, 7] = -spread
    found = al.nash(al.NormalForm.from_arrays(*payoffs), one=True)
    (own, other), (first, second) = (np.array(mixture) for mixture in found.equilibria[0]), payoffs
    assert min(*own, *other) >= 0
    assert (max(first @ other), max(own @ second)) == (own @ first @ other, own @ second @ other)


@given(st.lists(st.integers(1, 3), min_size=3, max_size=4), st.randoms())
def test_every_pure_equilibrium_of_more_players_is_listed(shape, draw):
    cells = list(product(*map(range, shape)))
    tables = [np.array([draw.randint(0, 2) for _ in cells]).reshape(shape) for _ in shape]

    def is_stable(cell):
        return all(
            table[cell] >= table[(*cell[:player], other, *cell[player + 1 :])]
            for player, table in enumerate(tables)
            for other in range(shape[player])
        )

    pure = list(filter(is_stable, cells))
    assume(pure)
    found = al.nash(al.NormalForm.from_arrays(*tables))
    assert sorted(tuple(own.index(1) for own in profile) for profile in found.equilibria) == pure
    assert not found.complete
    assert len(al.nash(al.NormalForm.from_arrays(*tables), one=True).equilibria) == 1
