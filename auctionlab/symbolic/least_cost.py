"""The least cost as a formula in the symbols: the lowest of a list of dispatches' costs.

With linear costs, the plants that run do so in order of variable cost. So the list has each *stack*:
some plants that fill the loads one after another. With quadratic costs it has the economic dispatch
of each set of plants. A buyer counts as a plant that sells what it goes without. With lines or minimum
outputs, the search for the least cost is itself traced.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise

from auctionlab.errors import NotCoveredError
from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import as_supplies, whole_load
from auctionlab.market.costs import schedule_cost
from auctionlab.market.coverage import has_lines_or_minimums
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.least_cost import find_least_cost
from auctionlab.market.merit_order import accept
from auctionlab.market.model import Market, capacities
from auctionlab.market.scenarios import scenario_markets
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
        return _equal((LEAST_COST, LEAST_UNSERVED), (number(least.cost), number(least.unserved)))
    if not domain.shape.scenarios:
        return _in_scenario(domain, 0, (LEAST_COST, LEAST_UNSERVED))
    parts, cost, unserved = [], NOUGHT, NOUGHT
    for scenario in range(len(domain.shape.scenarios)):
        own = (
            unknown_number(f"least.cost.s{scenario + 1}"),
            unknown_number(f"least.unserved.s{scenario + 1}"),
        )
        parts.append(noted(f"Scenario {scenario + 1}", _in_scenario(domain, scenario, own)))
        chance = domain.value(("scenarios", scenario, "probability"))
        cost, unserved = cost + chance * own[0], unserved + chance * own[1]
    return all_of([*parts, _equal((LEAST_COST, LEAST_UNSERVED), (cost, unserved))])


def _in_scenario(domain: Domain, scenario: int, least: tuple[Ratio, Ratio]) -> Formula:
    found = dict.fromkeys(_dispatches(domain, scenario))
    dispatches = [(case.formula, case.result) for case in found if case.result]
    reached = any_of(all_of([where, _equal(least, result)]) for where, result in dispatches)
    unbeaten = all_of(
        any_of([opposite(where), compared(least[0], "<=", cost)]) for where, (cost, _) in dispatches
    )
    return all_of(
        [noted("Some dispatch has that cost", reached), noted("None costs less", unbeaten)]
    )


def _dispatches(domain: Domain, scenario: int) -> Iterable[Case[_Dispatch]]:
    def cheapest(market: Market, _: object) -> _Dispatch:
        least = find_least_cost(scenario_markets(market)[scenario].market, domain.oracle.watch)
        return ratio_of(least.cost), ratio_of(least.unserved)

    if has_lines_or_minimums(domain.shape):
        return cases_of(domain, cheapest)
    _refuse_idle_periods(domain, scenario)
    if any(plant.quadratic_cost for plant in domain.shape.plants):
        return _sets(domain, scenario)
    return _stacks(domain, scenario, ())


def _equal(unknowns: Sequence[Ratio], values: Sequence[Ratio]) -> Formula:
    return all_of(compared(x, "==", value) for x, value in zip(unknowns, values, strict=True))


def _refuse_idle_periods(domain: Domain, scenario: int) -> None:
    market = domain.shape
    if market.rules.startups == "each" and any(plant.startup_cost for plant in market.plants):
        quantities = map(domain.quantity_paths, range(len(market.buyers)))
        loaded = [
            any_of(compared(domain.value(path), ">", NOUGHT) for path in (*loads, *wanted))
            for loads, *wanted in zip(domain.demand_paths(scenario), *quantities, strict=True)
        ]
        gaps = (
            all_of([before, opposite(now), any_of(loaded[t + 2 :])])
            for t, (before, now) in enumerate(pairwise(loaded))
        )
        if domain.solver.allows(any_of(gaps)):
            raise NotCoveredError.of(
                "the least cost if each start-up counts and the load may be 0 in mid-day", PROOF
            )


def _stacks(domain: Domain, scenario: int, stack: tuple[int, ...]) -> Iterator[Case[_Dispatch]]:
    """This stack, and if it may fall short, those that begin with it."""
    costs = [domain.value(("plants", p, "variable_cost")) for p in range(len(domain.shape.plants))]
    costs += [domain.value(("buyers", b, "value")) for b in range(len(domain.shape.buyers))]
    sellers = range(len(costs))

    def outputs(supplies: Sequence[Supply], load: Fraction) -> Sequence[Fraction]:
        places = [Fraction(stack.index(seller)) if seller in stack else None for seller in sellers]
        return accept(load, places, [own.capacity for own in supplies], tuple(sellers)).quantities

    yield from (found := cases_of(domain, partial(_dispatch, outputs, stack, scenario)))
    if all(case.result for case in found):
        return
    for seller in sellers:
        if seller not in stack and (
            not stack or domain.solver.allows(compared(costs[stack[-1]], "<=", costs[seller]))
        ):
            yield from _stacks(domain, scenario, (*stack, seller))


def _sets(domain: Domain, scenario: int) -> Iterator[Case[_Dispatch]]:
    def outputs(
        idle: Sequence[int], supplies: Sequence[Supply], load: Fraction
    ) -> Sequence[Fraction]:
        running = [s._replace(capacity=ZERO) if k in idle else s for k, s in enumerate(supplies)]
        return economic_dispatch(running, load)

    market = domain.shape
    starting = [number for number, plant in enumerate(market.plants) if plant.startup_cost]
    for size in range(len(starting), -1, -1):
        for idle in combinations(starting, size):
            used = [k for k in range(len(market.plants) + len(market.buyers)) if k not in idle]
            yield from cases_of(domain, partial(_dispatch, partial(outputs, idle), used, scenario))


def _dispatch(
    outputs: Callable[[Sequence[Supply], Fraction], Sequence[Fraction]],
    used: Sequence[int],
    scenario: int,
    market: Market,
    _: object,
) -> _Dispatch:
    market, hours = scenario_markets(market)[scenario].market, market.period_hours
    sizes = zip(market.plants, capacities(market), strict=True)
    plants = [Supply(p.variable_cost, p.quadratic_cost, size) for p, size in sizes]
    periods, cost, unserved = [], ZERO, ZERO
    for period in range(len(market.demand)):
        buyers = as_supplies(market, period)
        sold = outputs([*plants, *buyers], load := whole_load(market, period))
        periods.append(sold[: len(plants)])
        cost += hours * total(map(Supply.cost, buyers, sold[len(plants) :]))
        unserved += load - total(sold)
    if len(used) < len(plants) + len(market.buyers) and unserved:
        return None
    days = zip(market.plants, zip(*periods, strict=True), strict=True)
    cost += total(schedule_cost(plant, day, "daily", hours) for plant, day in days)
    return ratio_of(cost), ratio_of(unserved * hours)
