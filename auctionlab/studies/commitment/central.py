"""`commit`: central unit commitment, with prices under three rules and make-whole uplift."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from immutabledict import immutabledict

from auctionlab.errors import InputError
from auctionlab.exact import ONE, non_negative, show, total
from auctionlab.market.fields import one_of
from auctionlab.market.model import Market
from auctionlab.result import Result
from auctionlab.studies.commitment import plain
from auctionlab.studies.commitment.case import Case, Schedule, case_of
from auctionlab.watch import LimitReached, Progress, Watch, finish

PGLIB_GAP = 0.01


@dataclass(frozen=True)
class Commitment(Result):
    """Numbers are floats from HiGHS, or fractions from the exact method. The least cost lies
    between `bound` and `cost`. If it `stopped` before any schedule was found, `cost` is None.

    `prices` has the rules "merit-order", "fixed" (commitment) and, from HiGHS, "relaxed". `uplift`
    gives, for each rule, what each unit needs on top to cover its cost over the whole horizon.
    """

    _topic: ClassVar[str] = "commitment"

    method: str
    cost: Any
    bound: Any
    gap: Any
    dispatch: Mapping[str, tuple[Any, ...]]
    on: Mapping[str, tuple[bool, ...]]
    prices: Mapping[str, tuple[Any, ...]]
    uplift: Mapping[str, Mapping[str, Any]]
    stopped: str | None
    period_hours: Fraction = ONE

    def _entries(self) -> Iterator[dict[str, Any]]:
        return ({"plant": name, "dispatch": own} for name, own in self.dispatch.items())


def commit(
    market: Market | Case,
    *,
    gap: Any = None,
    method: str = "highs",
    time_limit: Any = None,
    progress: Progress | None = None,
) -> Commitment:
    """Find the least-cost schedule of a market or a PGLib-UC case, and check it with plain code.

    `gap` is relative: by default 0 for a market and 0.01 for a case. The method "exact" solves
    small markets in fractions. Where several schedules are optimal, prices may differ among them.
    """
    case = case_of(market) if isinstance(market, Market) else market
    default = 0 if isinstance(market, Market) else PGLIB_GAP
    return finish(
        find_commitment(case, Watch(time_limit, progress), default if gap is None else gap, method)
    )


def find_commitment(case: Case, watch: Watch, gap: Any = 0, method: str = "highs") -> Commitment:
    method = one_of("highs", "exact")(method, "method")
    gap = float(non_negative(gap, "gap"))
    _refuse_plainly_infeasible(case)
    with watch.stopping() as stop:
        return _exactly(case, watch) if method == "exact" else _on_highs(case, watch, gap)
    nothing: Any = immutabledict()
    return Commitment(method, None, None, None, nothing, nothing, nothing, nothing, stop.reason)


def _refuse_plainly_infeasible(case: Case) -> None:
    for t, load in enumerate(case.demand):
        able = [u for u in case.units if u.initial.on or u.initial.hours + t >= u.min_down]
        held = [
            u for u in case.units if u.must_run or (u.initial.on and u.initial.hours + t < u.min_up)
        ]
        most = total(u.maximum for u in able) + total(r.maximum[t] for r in case.renewables)
        least = total(u.minimum for u in held) + total(r.minimum[t] for r in case.renewables)
        reserve = case.reserves[t] if case.reserves else 0
        if load + reserve > most:
            needed = f"the load of {show(load)}" + f" and reserve of {show(reserve)}" * bool(
                reserve
            )
            raise InputError(
                f"demand: in hour {t + 1} {needed} cannot be met, as only {show(most)} is available"
            )
        if load < least:
            raise InputError(
                f"demand: in hour {t + 1} the units that must run give at least {show(least)}, "
                f"above the load of {show(load)}"
            )


def _infeasible(hour: int) -> InputError:
    return InputError(
        f"demand: no schedule can serve hour {hour}, given the hours before it: minimum outputs, "
        "minimum up and down times, ramps or reserves rule out every one"
    )


def _exactly(case: Case, watch: Watch) -> Commitment:
    if isinstance(hours := plain.exact_commitment(case, watch), int):
        raise _infeasible(hours)
    done = plain.dispatch_exactly(case, hours)
    assert done is not None
    return _result(case, "exact", done[0], {"fixed": done[1]}, None, None)


def _on_highs(case: Case, watch: Watch, gap: float) -> Commitment:
    from auctionlab.studies.commitment.milp import Programme

    programme = Programme(case, watch)
    solved, relaxed_prices = programme.relax()
    if solved.values is not None and not solved.stopped:
        solved = programme.solve(gap, solved)
    elif solved.stopped:
        raise LimitReached(solved.stopped)
    if solved.values is None:
        if solved.stopped:
            raise LimitReached(solved.stopped)
        hours = range(1, len(case.demand))
        raise _infeasible(
            1
            + bisect_left(
                hours,
                True,
                key=lambda n: Programme(case.first_hours(n), watch).is_feasible() is False,
            )
        )
    schedule, duals = programme.schedule(solved.values)
    exact = case.hours_are_separate and plain.dispatch_exactly(
        case, list(zip(*schedule.on.values(), strict=True))
    )
    prices = {"fixed": exact[1] if exact else duals, "relaxed": relaxed_prices}
    return _result(
        case, "highs", exact[0] if exact else schedule, prices, solved.bound, solved.stopped
    )


def _result(
    case: Case,
    method: str,
    schedule: Schedule,
    prices: Mapping[str, Sequence[Any] | None],
    bound: Any,
    stopped: str | None,
) -> Commitment:
    if broken := next(plain.violations(case, schedule), None):
        raise InputError(
            f"the solver's schedule failed the check ({broken}); the case's numbers may span too "
            "wide a range for floats"
        )

    def number(value: Any) -> Any:
        return value if method == "exact" or value is None else round(float(value), 8) + 0.0

    by_rule = {
        rule: own
        for rule, own in {"merit-order": plain.merit_order_prices(case), **prices}.items()
        if own
    }
    costs = {
        unit.name: unit.cost(schedule.on[unit.name], schedule.dispatch[unit.name])
        for unit in case.units
    }
    cost = sum(costs.values())
    bound = cost if bound is None else min(bound, cost)

    def uplift(hourly: Sequence[Any], name: str) -> Any:
        revenue = sum(
            price * x for price, x in zip(hourly, schedule.dispatch[name], strict=True) if price
        )
        return number(max(0 * cost, costs[name] - revenue) * case.period_hours)

    return Commitment(
        method=method,
        cost=number(cost * case.period_hours),
        bound=number(bound * case.period_hours),
        gap=number((cost - bound) / (abs(cost) or 1)),
        dispatch=immutabledict(
            {name: tuple(map(number, own)) for name, own in schedule.dispatch.items()}
        ),
        on=immutabledict({name: tuple(own) for name, own in schedule.on.items()}),
        prices=immutabledict(
            {rule: tuple(map(number, hourly)) for rule, hourly in by_rule.items()}
        ),
        uplift=immutabledict(
            {
                rule: immutabledict({name: uplift(hourly, name) for name in costs})
                for rule, hourly in by_rule.items()
            }
        ),
        stopped=stopped,
        period_hours=case.period_hours,
    )
