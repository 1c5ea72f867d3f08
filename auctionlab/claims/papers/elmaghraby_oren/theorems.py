"""Statements about the fleet for all costs, from the model's own cost and clearing functions."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import Any

import sympy as sp

from auctionlab.auctions import dsc
from auctionlab.claims.papers.elmaghraby_oren.three_technologies import (
    COSTS,
    KINDS,
    OWN_OUTPUT,
    competitive_bids,
    cost_of,
    of_kind,
    reference,
    trios,
)
from auctionlab.claims.symbols import rising
from auctionlab.claims.theorem import Theorem, polynomial, reals
from auctionlab.equilibria.refinement.smt import all_of
from auctionlab.exact import ZERO, total
from auctionlab.market.copies import unchecked
from auctionlab.market.costs import schedule_cost
from auctionlab.market.economic_dispatch import Supply, economic_dispatch

STARTUP, VARIABLE = ([sp.Symbol(f"{part}{kind}") for kind in KINDS] for part in "fv")
ALPHA, TICK = sp.Symbol("α"), sp.Symbol("ε", positive=True)


def any_costs(variable: Sequence[Any] = VARIABLE) -> Any:
    """The reference fleet, with symbols for its costs."""
    plants = []
    for plant in reference().plants:
        kind = KINDS.index(plant.name[0])
        plants.append(unchecked(plant, startup_cost=STARTUP[kind], variable_cost=variable[kind]))
    return unchecked(reference(), plants=tuple(plants))


def _c(kind: str, energy: int) -> str:
    return polynomial(cost_of(any_costs(), kind, energy))


def _domain() -> str:
    cheapest = (
        f"(< {_c(kind, energy)} {_c(other, energy)})"
        for kind, energy in OWN_OUTPUT.items()
        for other in KINDS
        if other != kind
    )
    return "; Start-up and variable costs of base, shoulder and peak plants, in ticks.\n" + reals(
        COSTS,
        "(and (> fB fS fP 2.0) (<= 0.0 vB) (< vB vS vP))",
        "; Each technology is strictly cheapest at its own output.",
        *cheapest,
        "; A shoulder and a peak plant are cheaper than a second base plant.",
        f"(< (+ {_c('S', 4)} {_c('P', 1)}) {_c('B', 5)})",
    )


def _costs_by_started_plants() -> dict[str, Any]:
    """For each choice of plants that can serve the load, its cost under economic dispatch."""
    variable, back = rising(VARIABLE)
    market, costs = any_costs(variable), {}
    for counts in product(range(3), repeat=len(KINDS)):
        started = [
            p for kind, n in zip(KINDS, counts, strict=True) for p in of_kind(market, kind)[:n]
        ]
        supplies = [Supply(p.variable_cost, p.quadratic_cost, p.capacity or ZERO) for p in started]
        if total(supply.capacity for supply in supplies) >= max(market.demand):
            periods = [economic_dispatch(supplies, load) for load in market.demand]
            schedules = dict(zip(started, zip(*periods, strict=True), strict=True))
            running = "".join(plant.name[0] for plant in started if any(schedules[plant]))
            cost = sum(schedule_cost(p, schedules[p], market.rules.startups) for p in started)
            costs[running] = sp.expand(sp.sympify(cost).xreplace(back))
    return costs


def least_cost_theorem() -> Theorem:
    costs = _costs_by_started_plants()
    lines = [_domain(), "; cost_X: the cost when the plants X run, under economic dispatch."]
    lines += [f"(define-fun cost_{x} () Real {polynomial(cost)})" for x, cost in costs.items()]
    others = [f"cost_{running}" for running in costs if running != KINDS]
    return Theorem(
        name="least-cost",
        assumptions="\n".join(lines),
        statement=all_of(f"(> {cost} cost_BSP)" for cost in others),
        nearby=all_of(f"(> {cost} (+ cost_BSP 1.0))" for cost in others),
        nearby_words="every other dispatch costs more than a whole tick extra",
        unknowns=COSTS,
        logic="QF_LRA",
    )


def table_2_rows() -> Iterator[dict[str, list[Any]]]:
    """By technology, the revenue in each period and the total cost, from the clearing function.

    There is a table for each choice of three plants, and each order of the others above them.
    """
    market, lowest = any_costs(), sp.Dummy(positive=True)
    rungs = [lowest + k * TICK for k in range(3)]
    for _ in range(3):
        rungs.append(rungs[-1] + sp.Dummy(positive=True))
    hours = [unchecked(market, demand=(load,)) for load in market.demand]
    for trio in trios(market):
        for others in permutations(name for name in market.names if name not in trio):
            bids = {name: (bid,) for name, bid in zip((*trio, *others), rungs, strict=True)}
            cleared = [dsc.clear(hour, bids) for hour in hours]
            rows = {}
            for name in trio:
                schedule = [outcome.dispatch[name][0] for outcome in cleared]
                cost = schedule_cost(of_kind(market, name[0])[0], schedule, market.rules.startups)
                cells = [*(outcome.payments[name] for outcome in cleared), cost]
                rows[name[0]] = [sp.sympify(c).xreplace({lowest: ALPHA - 2 * TICK}) for c in cells]
            yield rows


def average_cost_theorem() -> Theorem:
    per_gw: Mapping[int, Any] = dict(zip((3, 2, 1), competitive_bids(any_costs()), strict=True))
    return Theorem(
        name="price-order",
        assumptions=_domain(),
        statement=f"(< {' '.join(polynomial(bid / hours) for hours, bid in per_gw.items())})",
        nearby=f"(< {' '.join(map(polynomial, per_gw.values()))})",
        nearby_words="the same order holds per GW",
        unknowns=COSTS,
        logic="QF_LRA",
    )
