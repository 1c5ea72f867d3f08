"""Investment games, against values computed independently of this package and against plain search."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims.papers.munoz import with_base
from auctionlab.studies.investment.designs import outcome
from auctionlab.studies.investment.duopoly import Duopoly

PEAK_ONLY = Fraction(424816, 705)


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        (
            "cost-based",
            "6267212/12435 1541947/12435 696368/12435 22444540715968/37305 44889081431936/37305",
        ),
        ("bid-based", "424816/705 70046/705 1118/15 1304521033424/2115 2609042066848/2115"),
        ("open-loop", "424816/705 70046/705 1118/15 1304521033424/2115 2609042066848/2115"),
        ("planner", "212408/235 5648/235 59/5 326130258356/235 326130258356/235"),
    ],
)
def test_table_1(run, design, expected):
    (found,) = json.loads(run("invest", al.example("investment"), "--json")[1])["designs"][design]
    assert [
        found["capacities"][1],
        *found["prices"],
        found["consumer_surplus"],
        found["welfare"],
    ] == expected.split()


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        (True, "895316/1955 106307806/275655 540773345367400/23320413"),
        (False, "1922404/4145 230502214/584445 1564029996953000/115369443"),
    ],
)
def test_the_reversal_at_1200_is_only_local(moves, expected):
    result = al.invest(with_base(1200, slope_moves=moves))
    (found,), (local,) = result.designs["cost-based"], result.local_only["cost-based"]
    assert [found.capacities[0], local.deviation, local.gain] == list(
        map(Fraction, expected.split())
    )
    assert (local.outcome.capacities, result.better) == ((PEAK_ONLY, PEAK_ONLY), ("bid-based",))


def test_other_intercepts():
    assert [b.capacities[0] for b in al.invest(with_base(1100)).designs["cost-based"]] == [
        Fraction(9848476, 22755),
        PEAK_ONLY,
    ]
    assert [al.invest(with_base(b)).better for b in (900, 2000, 5000)] == [
        ("cost-based",),
        ("tie",),
        ("cost-based",),
    ]


def test_thresholds_are_exact():
    ends = [
        ranking.high
        for ranking in al.thresholds(with_base(1400, slope_moves=False), "base").rankings
    ]
    assert ends[3:5] == [sp.Rational(444227, 235), sp.Rational(10263, 5)]
    assert sp.expand(87743125 * ends[1] ** 2 + 368040173718 * ends[1] - 481484572463979) == 0
    assert list(map(float, ends[:7])) == pytest.approx(
        [82.6, 1046.931, 1150.958, 1890.328, 2052.6, 3197.154, 3352.024], abs=1e-3
    )


@st.composite
def games(draw, technologies=1):
    periods = [
        {
            "name": str(n),
            "hours": draw(st.integers(1, 5)),
            "demand_intercept": draw(st.integers(1, 12)),
            "demand_slope": draw(st.integers(1, 2)),
        }
        for n in range(draw(st.integers(1, 3)))
    ]
    kinds = [
        {
            "name": str(n),
            "capital_cost": draw(st.integers(1, 15)),
            "variable_cost": draw(st.integers(0, 4)),
        }
        for n in range(technologies)
    ]
    return al.Investment(firms=2, periods=periods, technologies=kinds)


@settings(max_examples=max(20, settings().max_examples // 2))
@given(games(), st.booleans(), st.integers(0, 40))
def test_exact_results_against_plain_spot_markets(game, cournot, start):
    duopoly, tried = Duopoly(game, cournot=cournot), [Fraction(n, 5) for n in range(40)]

    def profit(own, rival):
        return outcome(game, [[own], [rival]], cournot=cournot).profits_by_firm[0]

    rival = Fraction(start, 5)
    assert profit(duopoly.best_response(rival), rival) >= max(profit(own, rival) for own in tried)
    found = [
        built.capacities
        for built in al.invest(game).designs["bid-based" if cournot else "cost-based"]
    ]
    for own, other in found:
        assert (
            duopoly.profit(own, other) == profit(own, other) >= max(profit(x, other) for x in tried)
        )
    # Wherever best responses settle must be on the list.
    for _ in range(30):
        before, own = rival, duopoly.best_response(rival)
        rival = duopoly.best_response(own)
    assert abs(rival - before) > 1e-9 or any(abs(own - x) + abs(rival - y) < 1e-6 for x, y in found)


@given(games(technologies=3), st.lists(st.integers(-2, 2), min_size=3, max_size=3))
def test_no_change_of_capacities_improves_on_the_planner(game, change):
    (planned,) = al.invest(replace(game, grid={"step": 9, "most": 1})).designs["planner"]
    other = [
        max(0, sum(own) + Fraction(step, 7))
        for own, step in zip(planned.mix.values(), change, strict=True)
    ]
    assert outcome(game, [other], cournot=False).welfare <= planned.welfare
    assert planned.profits == 0


def test_a_grid_that_holds_the_exact_equilibrium_finds_it():
    period = {"name": "all", "hours": 1, "demand_intercept": 14, "demand_slope": 1}
    game = al.Investment(firms=2, periods=[period], technologies=[{"name": "t", "capital_cost": 2}])
    on_grid = al.invest(replace(game, grid={"step": 1, "most": 8}))
    assert {
        found[0].capacities for name, found in al.invest(game).designs.items() if name != "planner"
    } == {(4, 4)}
    assert (4, 4) in [built.capacities for built in on_grid.designs["cost-based"]]
    assert (3, 3, 3) in [
        b.capacities
        for b in al.invest(replace(game, firms=3, grid=on_grid.grid)).designs["bid-based"]
    ]
    free = al.invest(replace(game, technologies=[{"name": "t", "capital_cost": 0}]))
    assert ("bid-based" in free.continuum, free.complete) == (True, False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("demand_slope = 8", "demand_slope = 0", "periods.peak.demand_slope: must be positive"),
        ("hours = 3760", "hours = -1", "periods.peak.hours: must be positive"),
        ("firms = 2", "firms = 0", "firms: must be positive"),
        ("firms = 2", "firms = 3\ngrid = { step = 1, most = 999 }", "1,000,000,000 profiles"),
    ],
)
def test_bad_input(run, tmp_path, old, new, message):
    (file := tmp_path / "i.toml").write_text(al.example("investment").read_text().replace(old, new))
    status, _, err = run("invest", file)
    assert (status, message in err) == (2, True)
