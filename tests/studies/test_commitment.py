"""Central commitment and self-commitment, against exact twins and the definitions."""

import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import groupby, pairwise, product

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import auctionlab as al
from auctionlab.claims.papers.visudhiphan import fleet
from auctionlab.studies.commitment import milp, plain
from auctionlab.studies.commitment.case import Schedule
from auctionlab.studies.commitment.screening import Screening
from auctionlab.watch import Watch

METHODS = pytest.mark.parametrize("method", ["highs", "exact"])


def market(demand, *plants, startups="each"):
    named = [{"name": chr(97 + i)} | plant for i, plant in enumerate(plants)]
    return al.Market(demand=demand, plants=named, rules={"startups": startups})


@st.composite
def plants(draw):
    least = draw(st.integers(0, 2))
    return {
        "capacity": least + draw(st.integers(0, 4)),
        "min_output": least,
        "variable_cost": draw(st.integers(-1, 6)),
        "startup_cost": draw(st.integers(0, 8)),
        "shutdown_cost": draw(st.integers(0, 2)),
        "min_up": draw(st.integers(1, 3)),
        "min_down": draw(st.integers(1, 3)),
        "initially_on": draw(st.booleans()),
    }


def keeps_minimum_times(on, was_on, so_far, min_up, min_down):
    runs = [(state, len(list(run))) for state, run in groupby([was_on] * so_far + list(on))]
    return all(hours >= (min_up if state else min_down) for state, hours in runs[:-1])


@given(
    st.lists(st.integers(0, 6), min_size=1, max_size=5).filter(any),
    st.lists(plants(), min_size=2, max_size=3),
    st.sampled_from(["each", "daily"]),
)
def test_highs_agrees_with_the_exact_twin(demand, units, startups):
    found = market(demand, *units, startups=startups)
    try:
        exact = al.commit(found, method="exact")
    except al.InputError as error:
        with pytest.raises(al.InputError) as same:
            al.commit(found)
        assert str(same.value) == str(error)
        return
    fast = al.commit(found)
    assert (fast.cost, fast.bound) == pytest.approx((exact.cost, exact.cost), abs=1e-4)
    assert [sum(hour) for hour in zip(*exact.dispatch.values(), strict=True)] == demand


@METHODS
def test_a_minimum_down_time_holds_to_the_end_of_the_horizon(method):
    size = {"capacity": 100, "min_output": 10}
    found = al.commit(
        market(
            [100 * (40 <= hour <= 48 and hour != 45) for hour in range(49)],
            size | {"variable_cost": 30},
            size | {"variable_cost": 10, "min_up": 6, "min_down": 6},
        ),
        method=method,
    )
    assert found.cost == 18_000
    assert found.dispatch["b"][40:] == (0,) * 6 + (100,) * 3


@METHODS
def test_one_of_two_optimal_schedules_is_found(method):
    coal = {"capacity": 10_000, "min_output": 3000, "variable_cost": 20, "startup_cost": 5000}
    gas = {"capacity": 4000, "min_output": 400, "variable_cost": 70, "shutdown_cost": 25}
    found = al.commit(
        market([3000, 800, 3000, 8000], coal | {"min_down": 2, "initially_on": True}, gas),
        method=method,
    )
    assert found.cost == 491_025
    assert found.dispatch["a"] in [(0, 0, 3000, 8000), (3000, 0, 0, 8000)]


@METHODS
@pytest.mark.parametrize(
    ("demand", "units", "cost", "fixed", "merit"),
    [
        ([1], [(0, 2, 1, 2), (0, 2, 2, 0)], 2, (2,), (1,)),
        ([3], [(0, 2, 1, 0), (2, 2, 2, 0)], 5, (1,), (2,)),
        ([7, 3, 7], [(0, 2, 1, 0), (0, 2, 2, 0), (2, 4, 3, 4)], 41, (3, 1, 3), (3, 2, 3)),
        ([1, 3], [(2, 4, 1, 0), (0, 2, 2, 0)], 5, (2, 1), (1, 1)),
        # A dear unit that is on for nothing must not set the price.
        ([2], [(2, 2, 1, 0), (0, 2, 9, 0)], 2, (1,), (1,)),
    ],
)
def test_prices_above_and_below_the_merit_order(method, demand, units, cost, fixed, merit):
    found = al.commit(fleet(demand, *units), method=method)
    assert (found.cost, found.prices["fixed"], found.prices["merit-order"]) == (cost, fixed, merit)


def test_the_relaxation_prices_start_ups_and_uplift_covers_the_rest():
    found = al.commit(fleet([1], (0, 2, 1, 2)))
    assert dict(found.prices) == {"merit-order": (1,), "fixed": (1,), "relaxed": (2,)}
    assert [owed["G1"] for owed in found.uplift.values()] == [2, 2, 1]


@METHODS
@pytest.mark.parametrize(
    ("demand", "message"),
    [([3, 9], "in hour 2 the load of 9 cannot be met"), ([3, 3, 1, 3], "can serve hour 3")],
)
def test_an_infeasible_case_names_its_first_hour(method, demand, message):
    with pytest.raises(al.InputError, match=message):
        al.commit(fleet(demand, (2, 4, 1, 0)), method=method)


@pytest.mark.parametrize(("size", "cost"), [(10**16, 1), (1, 10**21), (Fraction(1, 10**9), 1)])
def test_numbers_beyond_highs_are_refused_and_solved_exactly(size, cost):
    found = fleet([size], (0, size, cost, 3))
    with pytest.raises(al.InputError, match="use other units"):
        al.commit(found)
    assert al.commit(found, method="exact").cost == size * cost + 3


def test_a_quadratic_cost_is_not_dropped_in_silence():
    with pytest.raises(al.InputError, match=r"plants\.a\.quadratic_cost"):
        al.commit(market([1], {"capacity": 2, "quadratic_cost": 1}))


def thermal(low, high, costs, **keys):
    """`costs` are those at the minimum, half way and at the maximum."""
    points = zip((low, (low + high) / 2, high), costs, strict=True)
    return {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        **{f"ramp_{kind}_limit": high for kind in ("up", "down", "startup", "shutdown")},
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "unit_on_t0": 0,
        "power_output_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 5,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    } | keys


def pglib(demand, units, reserve=0, wind=0):
    hours = len(demand)
    green = {"power_output_minimum": [0] * hours, "power_output_maximum": [wind] * hours}
    return {
        "time_periods": hours,
        "demand": demand,
        "reserves": [reserve] * hours,
        "thermal_generators": units,
        "renewable_generators": {"wind": green},
    }


def loaded(folder, keys):
    (path := folder / "case.json").write_text(json.dumps(keys))
    return al.load_case(path)


@st.composite
def ramping_units(draw):
    on, low, down = draw(st.booleans()), draw(st.integers(0, 2)), draw(st.integers(1, 2))
    base, price, rise = (draw(st.integers(0, 5)) for _ in range(3))
    hot = draw(st.integers(0, 9))
    return thermal(
        low,
        low + 8,
        (base, base + 4 * price, base + 8 * price + 4 * rise),
        ramp_up_limit=draw(st.integers(1, 8)),
        ramp_down_limit=draw(st.integers(1, 8)),
        ramp_startup_limit=low + draw(st.integers(0, 8)),
        ramp_shutdown_limit=low + draw(st.integers(0, 8)),
        time_up_minimum=draw(st.integers(1, 4)),
        time_down_minimum=down,
        unit_on_t0=int(on),
        power_output_t0=on * (low + draw(st.integers(0, 4))),
        time_up_t0=on * draw(st.integers(1, 3)),
        time_down_t0=(not on) * draw(st.integers(1, 3)),
        startup=[
            {"lag": down, "cost": hot},
            {"lag": down + 2, "cost": hot + draw(st.integers(0, 9))},
        ],
    )


def cost_by_definition(keys, on):
    """One linear programme for this schedule of the unit "slow"; "fast" always runs."""
    highs, hours = highspy.Highs(), range(keys["time_periods"])
    highs.silent()
    fixed, supply, spare = 0, [0] * len(hours), [0] * len(hours)
    for unit, own in zip(keys["thermal_generators"].values(), (on, [1] * len(on)), strict=True):
        low, was_on, points = (
            unit["power_output_minimum"],
            unit["unit_on_t0"],
            unit["piecewise_production"],
        )
        so_far = unit["time_up_t0"] + unit["time_down_t0"]
        times = unit["time_up_minimum"], unit["time_down_minimum"]
        if not keeps_minimum_times(own, was_on, so_far, *times) or (
            was_on and not own[0] and unit["power_output_t0"] > unit["ramp_shutdown_limit"]
        ):
            return None
        before, off = was_on * (unit["power_output_t0"] - low), unit["time_down_t0"]
        for t, now in enumerate(own):
            above = sum(
                highs.addVariable(
                    0, now * (b["mw"] - a["mw"]), (b["cost"] - a["cost"]) / (b["mw"] - a["mw"])
                )
                for a, b in pairwise(points)
            )
            reserve, most = highs.addVariable(), unit["power_output_maximum"]
            if now and off:
                fixed += max(start["cost"] for start in unit["startup"] if start["lag"] <= off)
                most = min(most, unit["ramp_startup_limit"])
            if not all(own[t + 1 : t + 2]):
                most = min(most, unit["ramp_shutdown_limit"])
            highs.addConstr(above + reserve <= now * (most - low))
            highs.addConstr(above + reserve - before <= unit["ramp_up_limit"])
            highs.addConstr(before - above <= unit["ramp_down_limit"])
            fixed, before, off = fixed + now * points[0]["cost"], above, 0 if now else off + 1
            supply[t], spare[t] = supply[t] + above + now * low, spare[t] + reserve
    for t in hours:
        wind = highs.addVariable(0, keys["renewable_generators"]["wind"]["power_output_maximum"][t])
        highs.addConstr(supply[t] + wind == keys["demand"][t])
        highs.addConstr(spare[t] >= keys["reserves"][t])
    highs.run()
    feasible = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return fixed + highs.getObjectiveValue() if feasible else None


@given(
    st.lists(st.integers(0, 11), min_size=5, max_size=5),
    ramping_units(),
    st.integers(0, 2),
    st.integers(0, 1),
)
def test_the_tight_formulation_cuts_off_no_schedule(tmp_path_factory, demand, slow, reserve, wind):
    fast = thermal(0, 12, (0, 42, 96), must_run=1)
    keys = pglib(demand, {"slow": slow, "fast": fast}, reserve, wind)
    costs = [cost_by_definition(keys, on) for on in product((0, 1), repeat=5)]
    case = loaded(tmp_path_factory.mktemp("pglib"), keys)
    if feasible := [cost for cost in costs if cost is not None]:
        assert al.commit(case, gap=0).cost == pytest.approx(min(feasible), abs=1e-4)
    else:
        with pytest.raises(al.InputError, match="hour"):
            al.commit(case, gap=0)


@given(
    st.lists(st.integers(0, 25), min_size=4, max_size=4),
    st.lists(ramping_units(), min_size=1, max_size=4),
    st.integers(0, 2),
)
def test_screening_finds_the_whole_relaxation(tmp_path_factory, demand, units, reserve):
    fleet = dict(enumerate(units)) | {"fast": thermal(0, 20, (0, 70, 160), must_run=1)}
    case = loaded(tmp_path_factory.mktemp("pglib"), pglib(demand, fleet, reserve))
    programme = milp.Programme(case, Watch())
    whole, screened = programme.relax()[0], Screening(programme).relaxation()
    assert (screened is None) == (whole.values is None)
    if screened:
        assert screened[0].bound == pytest.approx(whole.bound, rel=2e-5, abs=1e-4)


def test_a_screened_case_has_the_same_least_cost(tmp_path, monkeypatch):
    units = {n: thermal(2, 10, (9 + n, 20 + 2 * n, 40 + 4 * n), ramp_up_limit=3) for n in range(8)}
    case = loaded(tmp_path, pglib([20, 41, 55, 30], units, reserve=2))
    plainly = al.commit(case, gap=0)
    monkeypatch.setattr(milp, "LARGE_UNIT_HOURS", 0)
    screened = al.commit(case, gap=0)
    assert screened.cost == pytest.approx(plainly.cost)
    assert screened.prices.keys() == plainly.prices.keys()


def test_commit_runs_in_several_threads_at_once():
    markets = [fleet([5 + n, 3, 9], *[(1, 3, k, 2 * k) for k in range(1, 9)]) for n in range(12)]
    with ThreadPoolExecutor(3) as pool:
        in_threads = pool.map(al.commit, markets)
        here = [al.commit(one).cost for one in markets]
        assert [found.cost for found in in_threads] == here


@pytest.mark.parametrize(
    ("on", "outputs", "broken"),
    [
        ((1, 1, 1), (2, 4, 3), None),
        ((1, 1, 1), (3, 4, 3), "outside its limits in hour 1"),
        ((1, 1, 1), (2, 5, 4), "outside its limits in hour 2"),
        ((1, 1, 1), (2, 4, 2), "ramps down too fast in hour 3"),
        ((1, 0, 0), (2, 0, 0), "breaks a minimum time"),
        ((1, 1, 1), (2, 3, 3), "load is not met in hour 2"),
    ],
)
def test_the_plain_check_sees_a_broken_rule(tmp_path, on, outputs, broken):
    ramps = {"ramp_startup_limit": 2, "ramp_up_limit": 2, "ramp_down_limit": 1}
    unit = thermal(1, 9, (0, 1, 2), time_up_minimum=2, **ramps)
    case = loaded(tmp_path, pglib([2, 4, 3], {"a": unit}))
    schedule = Schedule({"a": tuple(map(bool, on))}, {"a": outputs, "wind": (0, 0, 0)})
    found = "; ".join(plain.violations(case, schedule))
    assert broken in found if broken else not found


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ramp_up_limt": 1}, "did you mean 'ramp_up_limit'"),
        ({"power_output_maximum": 7}, "from the minimum output to the maximum"),
        ({"startup": [{"lag": 1, "cost": 5}, {"lag": 3, "cost": 1}]}, "colder start"),
        ({"time_up_minimum": 1.5}, "whole number"),
        (thermal(0, 4, (0, 9, 10)), "not convex"),
    ],
)
def test_a_bad_pglib_unit_is_named(tmp_path, change, message):
    with pytest.raises(al.InputError, match=f"case.json: thermal_generators.a.*{message}"):
        loaded(tmp_path, pglib([1], {"a": thermal(0, 4, (0, 1, 2)) | change}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("day", "low", "high"),
    [("2020-02-09", 2_167_801.81, 2_167_849.38), ("2020-07-06", 3_726_242.61, 3_732_130.07)],
)
def test_pglib_cases_agree_with_their_reference_bounds(real_data, day, low, high):
    found = al.commit(al.load_case(real_data / "pglib-uc" / f"{day}.json"))
    assert found.gap <= 0.01
    assert found.bound <= high
    assert found.cost >= low
    assert len(found.dispatch) == 73 + 81


def test_a_time_limit_is_reported(run):
    status, out, _ = run("commit", al.example("truthful_fleet"), "--time-limit", "1e-9", "--json")
    assert (status, json.loads(out)["stopped"]) == (3, "time limit")


@given(plants(), st.lists(st.integers(-2, 9), min_size=1, max_size=7))
def test_self_commitment_is_the_best_of_all_schedules(unit, prices):
    def profit(on):
        margins = (
            price - unit["variable_cost"] for price, now in zip(prices, on, strict=True) if now
        )
        switches = list(pairwise([unit["initially_on"], *on]))
        return (
            sum(max(m * unit["capacity"], m * unit["min_output"]) for m in margins)
            - switches.count((False, True)) * unit["startup_cost"]
            - switches.count((True, False)) * unit["shutdown_cost"]
        )

    legal = [
        on
        for on in product((False, True), repeat=len(prices))
        if keeps_minimum_times(on, unit["initially_on"], 9, unit["min_up"], unit["min_down"])
    ]
    found = al.self_commit(market([1] * len(prices), unit), prices).plants["a"]
    assert found.on in legal
    assert found.profit == profit(found.on) == max(map(profit, legal))


@pytest.mark.parametrize(
    ("least", "profit", "hours"), [(50, 4350, 6), (10, 4350, 6), (9, 4388, 24)]
)
def test_the_example_of_section_3a(least, profit, hours):
    prices = [50, 51, 51, 51, 50, 45, 42, 40, 38, 38, 40, 42]
    prices += [43, 44, 45, 46, 46, 47, 70, 80, 75, 65, 55, 50]
    unit = {"capacity": 50, "min_output": least, "variable_cost": 48, "startup_cost": 1000}
    found = al.self_commit(market([1] * 24, unit | {"min_down": 4}), prices).plants["a"]
    assert (found.profit, sum(found.on)) == (profit, hours)
    assert hours == 24 or set(found.bids[18:]) == {Fraction(154, 3)}
