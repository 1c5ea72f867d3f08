"""A year of tranches and hourly dispatch for 100 generators, beside HiGHS in floats."""

import random
import resource
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
from timing import call, command, table

import auctionlab as al


def market(hours: int) -> al.Market:
    draw = random.Random(0).randint
    plants = [
        al.Plant(
            f"G{n}",
            capacity=draw(50, 400),
            variable_cost=Fraction(draw(500, 9000), 100),
            quadratic_cost=Fraction(draw(1, 500), 10_000),
        )
        for n in range(100)
    ]
    return al.Market(
        demand=[Fraction(draw(60_000, 200_000), 10) for _ in range(hours)], plants=plants
    )


def on_highs(found: al.Market) -> float:
    """The hourly dispatch, as one small quadratic programme per hour."""
    a, b, room = np.array(
        [(p.variable_cost, p.quadratic_cost, p.capacity) for p in found.plants], float
    ).T
    solver, each, cost = highspy.Highs(), np.arange(len(a), dtype=np.int32), 0.0
    solver.silent()
    solver.addVars(len(a), 0 * room, room)
    solver.changeColsCost(len(a), each, a)
    solver.addRow(0, 0, len(a), each, np.ones(len(a)))
    solver.passHessian(len(a), len(a), highspy.HessianFormat.kTriangular, each, each, 2 * b)
    for load in map(float, found.demand):
        solver.changeRowBounds(0, load, load)
        solver.run()
        cost += solver.getObjectiveValue()
    return cost


def rows() -> Iterator[list[object]]:
    for hours in (876, 8760, 87_600):
        found = market(hours)
        ours, result = call(lambda found=found: al.tranche(found), 1)
        theirs, cost = (
            call(lambda found=found: on_highs(found), 1)
            if hours < 10_000
            else ("", result.dispatch_cost)
        )
        assert abs(cost / result.dispatch_cost - 1) < 1e-6
        yield [hours, ours, theirs, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]


def large_fleet(folder: Path) -> Iterator[list[object]]:
    """The whole command for 1,400 plants, whose exact cost for a year has half a million digits."""
    plants = [
        al.Plant(
            f"G{n}",
            capacity=50 + 37 * n % 400,
            variable_cost=10 + Fraction(53 * n % 900, 10),
            quadratic_cost=Fraction(1000 + 7919 * n % 9000, 100_000),
        )
        for n in range(1, 1401)
    ]
    for hours in (24, 8760):
        demand = [140_000 + 7919 * t % 140_000 for t in range(1, hours + 1)]
        al.save_market(al.Market(demand=demand, plants=plants), file := folder / "fleet.toml")
        yield [hours, command("tranche", file).seconds, command("tranche", file, "--json").seconds]


if __name__ == "__main__":
    table(["hours", "auctionlab, exact (s)", "HiGHS (s)", "MB so far"], rows())
    with tempfile.TemporaryDirectory() as scratch:
        table(["hours of 1,400 plants", "seconds", "with --json"], large_fleet(Path(scratch)))
