"""The least cost as a formula in the symbols: the lowest of a list of dispatches' costs.

With linear costs, the plants that run do so in order of variable cost. So the list has each *stack*:
some plants that fill the loads one after another. With quadratic costs it has the economic dispatch
of each set of plants.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise

from auctionlab.errors import NotCoveredError
from auctionlab.exact import ZERO, total
from auctionlab.market.costs import schedule_cost
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.least_cost import find_least_cost
from auctionlab.market.merit_order import accept
from auctionlab.market.model import Market, capacities
from auctionlab.symbolic.domain import PROOF, Domain
from auctionlab.symbolic.logic.formulas import Formula, all_of, any_of, compared, noted, opposite
from auctionlab.symbolic.logic.polynomials import NOUGHT, Ratio, number, unknown_number
from auctionlab.symbolic.tracing import Case, cases_of, ratio_of

LEAST_COST, LEAST_UNSERVED = unknown_number("least.cost"), unknown_number("least.unserved")
# A dispatch's cost and unserved load; None if it serves less than the fleet could.
_Dispatch = tuple[Ratio, Ratio] | None


def least_cost_formula(domain: Domain) -> Formula:
    """It gives `LEAST_COST` and `LEAST_UNSERVED` their values."""
    if not domain.numbers:
        least = find_least_cost(domain.shape, domain.oracle.watch)
        return _values(number(least.cost), number(least.unserved))
    _refuse_idle_periods(domain)
    is_quadratic = any(plant.quadratic_cost for plant in domain.shape.plants)
    found = dict.fromkeys(_sets(domain) if is_quadratic else _stacks(domain, ()))
    dispatches = [(case.formula, case.result) for case in found if case.result]
    reached = any_of(all_of([where, _values(*result)]) for where, result in dispatches)
    unbeaten = all_of(
        any_of([opposite(where), compared(LEAST_COST, "<=", cost)])
        for where, (cost, _) in dispatches
    )
    return all_of(
        [noted("Some dispatch has that cost", reached), noted("None costs less", unbeaten)]
    )


def _values(cost: Ratio, unserved: Ratio) -> Formula:
    return all_of([compared(LEAST_COST, "==", cost), compared(LEAST_UNSERVED, "==", unserved)])


def _refuse_idle_periods(domain: Domain) -> None:
    market = domain.shape
    if market.rules.startups == "each" and any(plant.startup_cost for plant in market.plants):
        loaded = [
            compared(domain.value(("demand", t)), ">", NOUGHT) for t in range(len(market.demand))
        ]
        gaps = (
            all_of([before, opposite(now), any_of(loaded[t + 2 :])])
            for t, (before, now) in enumerate(pairwise(loaded))
        )
        if domain.solver.allows(any_of(gaps)):
            raise NotCoveredError.of(
                "the least cost if each start-up counts and the load may be 0 in mid-day", PROOF
            )


def _stacks(domain: Domain, stack: tuple[int, ...]) -> Iterator[Case[_Dispatch]]:
    """This stack, and if it may fall short, those that begin with it."""
    plants = range(len(domain.shape.plants))

    def outputs(market: Market, load: Fraction) -> Sequence[Fraction]:
        places = [Fraction(stack.index(plant)) if plant in stack else None for plant in plants]
        return accept(load, places, capacities(market), tuple(plants)).quantities

    yield from (found := cases_of(domain, partial(_dispatch, outputs, len(stack))))
    if all(case.result for case in found):
        return
    for plant in plants:
        if plant not in stack:
            costs = [domain.value(("plants", p, "variable_cost")) for p in (*stack[-1:], plant)]
            if not stack or domain.solver.allows(compared(costs[0], "<=", costs[1])):
                yield from _stacks(domain, (*stack, plant))


def _sets(domain: Domain) -> Iterator[Case[_Dispatch]]:
    def outputs(running: Sequence[int], market: Market, load: Fraction) -> Sequence[Fraction]:
        supplies = [
            Supply(p.variable_cost, p.quadratic_cost, size if number in running else ZERO)
            for number, (p, size) in enumerate(zip(market.plants, capacities(market), strict=True))
        ]
        return economic_dispatch(supplies, load)

    plants = domain.shape.plants
    free = [number for number, plant in enumerate(plants) if not plant.startup_cost]
    others = [number for number, plant in enumerate(plants) if plant.startup_cost]
    for size in range(len(others) + 1):
        for started in combinations(others, size):
            running = [*free, *started]
            yield from cases_of(domain, partial(_dispatch, partial(outputs, running), len(running)))


def _dispatch(
    outputs: Callable[[Market, Fraction], Sequence[Fraction]], used: int, market: Market, _: object
) -> _Dispatch:
    periods, hours = [outputs(market, load) for load in market.demand], market.period_hours
    unserved = total(market.demand) - total(map(total, periods))
    if used < len(market.plants) and unserved:
        return None
    days = zip(market.plants, zip(*periods, strict=True), strict=True)
    cost = total(schedule_cost(plant, day, "daily", hours) for plant, day in days)
    return ratio_of(cost), ratio_of(unserved * hours)
