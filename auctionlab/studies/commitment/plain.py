"""Unit commitment without a solver: checking a schedule, exact prices, and an exact twin."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, product
from math import prod

from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import ZERO, show_count, total
from auctionlab.market.economic_dispatch import Supply, SupplyCurve
from auctionlab.studies.commitment.case import Case, Schedule, Status, Unit
from auctionlab.watch import Watch

MAX_STEPS = 2_000_000


def violations(case: Case, schedule: Schedule) -> Iterator[str]:
    """Every rule that the schedule breaks by more than a float solver's tolerance."""
    slack = 1e-5 + 1e-9 * float(max(case.demand))
    spare = [0.0] * len(case.demand)
    for unit in case.units:
        on, low = [unit.initial.on, *schedule.on[unit.name], True], float(unit.minimum)
        if unit.switching_costs(on[1:-1]) is None:
            yield f"{unit.name} breaks a minimum time, or must run"
        outputs = [float(x) for x in (unit.initial_output, *schedule.dispatch[unit.name])]
        if unit.ramps and on[0] and not on[1] and outputs[0] > unit.ramps.stop + slack:
            yield f"{unit.name} stops from too high an output"
        for t in range(1, len(outputs)):
            most, rise = (
                float(unit.maximum) * on[t],
                outputs[t] - low * on[t] - outputs[t - 1] + low * on[t - 1],
            )
            if unit.ramps:
                up, down, start, stop = map(float, unit.ramps)
                most = min(
                    most,
                    outputs[t] + up - rise,
                    most if on[t - 1] else start,
                    most if on[t + 1] else stop,
                )
                if -rise > down + slack:
                    yield f"{unit.name} ramps down too fast in hour {t}"
            if not low * on[t] - slack <= outputs[t] <= most + slack:
                yield f"{unit.name} is outside its limits in hour {t}"
            spare[t - 1] += most - outputs[t]
    for t, load in enumerate(case.demand):
        if abs(sum(own[t] for own in schedule.dispatch.values()) - load) > 10 * slack:
            yield f"the load is not met in hour {t + 1}"
        if case.reserves and spare[t] < case.reserves[t] - 10 * slack:
            yield f"the reserve is short in hour {t + 1}"
        if any(
            not low[t] - slack <= schedule.dispatch[name][t] <= high[t] + slack
            for name, low, high in case.renewables
        ):
            yield f"a renewable is outside its limits in hour {t + 1}"


def _price(curve: SupplyCurve, load: Fraction) -> Fraction | None:
    low, high = curve.prices(load)
    return high if low is None else low


def merit_order_prices(case: Case) -> tuple[Fraction | None, ...]:
    """With every unit available at its marginal cost, and no minimum, start-up, ramp or reserve."""
    prices, curve = [], None
    varies = case.renewables or any(unit.adders for unit in case.units)
    for t, load in enumerate(case.demand):
        if curve is None or varies:
            supplies = [Supply(ZERO, ZERO, total(r.maximum[t] for r in case.renewables))]
            for unit in case.units:
                supplies += [
                    Supply(unit.first_price + unit.adder(t), ZERO, unit.minimum),
                    *unit.supplies(t),
                ]
            curve = SupplyCurve(supplies)
        prices.append(_price(curve, load))
    return tuple(prices)


def dispatch_hour(
    case: Case, hour: int, on: Sequence[bool]
) -> tuple[list[Fraction], Fraction | None] | None:
    """Exact outputs and the price, where hours are separate. If no running unit can move, the
    price is the highest of their marginal costs."""
    running = [unit for unit, now in zip(case.units, on, strict=True) if now]
    curve = SupplyCurve([supply for unit in running for supply in unit.supplies(hour)])
    rest = case.demand[hour] - total(unit.minimum for unit in running)
    if not 0 <= rest <= curve.capacity:
        return None
    filled = iter(curve.outputs(rest))
    outputs = [
        unit.minimum + total(next(filled) for _ in unit.blocks) if now else ZERO
        for unit, now in zip(case.units, on, strict=True)
    ]
    stuck = max((unit.first_price + unit.adder(hour) for unit in running), default=None)
    return outputs, _price(curve, rest) if curve.capacity else stuck


def dispatch_exactly(
    case: Case, hours: Sequence[Sequence[bool]]
) -> tuple[Schedule, tuple[Fraction | None, ...]] | None:
    """The outputs and prices of a commitment. Units that are on for nothing are switched off, so
    that a solver's choice among equals sets no price."""
    if (done := _dispatch(case, hours)) is None:
        return None
    on, outputs = done[0]
    needed = {unit.name: _needed(unit, on[unit.name], outputs[unit.name]) for unit in case.units}
    return done if needed == on else _dispatch(case, list(zip(*needed.values(), strict=True)))


def _needed(unit: Unit, on: Sequence[bool], outputs: Sequence[Fraction]) -> tuple[bool, ...]:
    """Drop each idle stretch that neither a minimum time nor a saved start-up calls for."""
    kept = list(on)
    for idle, stretch in groupby(range(len(on)), key=lambda t: on[t] and not outputs[t]):
        if idle:
            trial = kept.copy()
            for t in stretch:
                trial[t] = False
            if unit.switching_costs(trial) and unit.cost(trial, outputs) <= unit.cost(
                kept, outputs
            ):
                kept = trial
    return tuple(kept)


def _dispatch(
    case: Case, hours: Sequence[Sequence[bool]]
) -> tuple[Schedule, tuple[Fraction | None, ...]] | None:
    found = [done for t, on in enumerate(hours) if (done := dispatch_hour(case, t, on))]
    if len(found) < len(hours):
        return None
    on, outputs = (
        dict(zip((u.name for u in case.units), zip(*rows, strict=True), strict=True))
        for rows in (hours, [x for x, _ in found])
    )
    return Schedule(on, outputs), tuple(price for _, price in found)


def exact_commitment(case: Case, watch: Watch) -> list[tuple[bool, ...]] | int:
    """Who is on in each hour, by dynamic programming over all statuses; or the first hour,
    from 1, that no schedule can serve."""
    if not case.hours_are_separate:
        raise InputError("method: the exact method takes no ramps, reserves or renewables")
    statuses = prod(
        (u.min_up + max(u.min_down, u.startups[-1][0])) * (1 + u.pays_once) for u in case.units
    )
    if (steps := statuses * 2 ** len(case.units) * len(case.demand)) > MAX_STEPS:
        raise TooLargeError(
            f"method: the exact method could take {show_count(steps)} steps, and its limit is "
            f"{MAX_STEPS:,}; try 'highs'"
        )
    best: dict[tuple[Status, ...], tuple[Fraction, list[tuple[bool, ...]]]] = {
        tuple(u.initial for u in case.units): (ZERO, [])
    }
    for t in range(len(case.demand)):
        earlier, best = best, {}
        for on in product((False, True), repeat=len(case.units)):
            watch.step(f"hour {t + 1}")
            if (done := dispatch_hour(case, t, on)) is None:
                continue
            running = total(
                u.running_cost(t, x)
                for u, x, now in zip(case.units, done[0], on, strict=True)
                if now
            )
            for before, (cost, history) in earlier.items():
                moves = [
                    move
                    for u, s, now in zip(case.units, before, on, strict=True)
                    if (move := u.step(s, now))
                ]
                after, reached = (
                    tuple(s for s, _ in moves),
                    cost + running + total(c for _, c in moves),
                )
                if len(moves) == len(on) and (after not in best or reached < best[after][0]):
                    best[after] = reached, [*history, on]
        if not best:
            return t + 1
    return min(best.values())[1]
