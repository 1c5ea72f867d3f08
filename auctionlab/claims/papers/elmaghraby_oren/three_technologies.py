"""Elmaghraby and Oren's fleet of base, shoulder and peak plants, with any costs in our domain."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise, product

from auctionlab.claims.papers.elmaghraby_oren import symbolic_dsc
from auctionlab.claims.theorem import Model, Theorem
from auctionlab.equilibria.checking import check
from auctionlab.equilibria.smt import all_of, sum_of
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.model import Market

KINDS = "BSP"
COSTS = [f"{part}{kind}" for part in "fv" for kind in KINDS]
# Each technology's energy in the dispatch (B, S, P).
OWN_OUTPUT = {"B": 9, "S": 4, "P": 1}
DOMAIN_WORDS = (
    "f_B > f_S > f_P > 2ε and 0 ≤ v_B < v_S < v_P; P is strictly cheapest at output 1, S at 4 and "
    "B at 9; and c_S(4) + c_P(1) < c_B(5)"
)


@cache
def reference() -> Market:
    return load_market(example("three_firms"))


def at_one_cent(market: Market) -> Market:
    return market.with_grid(tick="0.01", cap=1000)


def one_plant_per_owner(market: Market) -> Market:
    return replace(
        market, plants=tuple(replace(plant, owner=plant.name) for plant in market.plants)
    )


def with_costs(market: Market, costs: Mapping[str, Fraction | int]) -> Market:
    """Replace any of the costs fB, fS, fP, vB, vS and vP."""
    plants = (
        replace(
            plant,
            startup_cost=Fraction(costs.get(f"f{plant.name[0]}", plant.startup_cost)),
            variable_cost=Fraction(costs.get(f"v{plant.name[0]}", plant.variable_cost)),
        )
        for plant in market.plants
    )
    return replace(market, plants=tuple(plants))


def cost_of(market: Market, kind: str, energy: int) -> Fraction:
    plant = next(plant for plant in market.plants if plant.name[0] == kind)
    return plant.startup_cost + plant.variable_cost * energy


def each_cheapest_at_its_output(market: Market) -> bool:
    return all(
        cost_of(market, kind, energy) < cost_of(market, other, energy)
        for kind, energy in OWN_OUTPUT.items()
        for other in KINDS
        if other != kind
    )


def generated_costs(seed: int) -> Iterator[Market]:
    """The fleet with random whole-number costs in the domain, at a one-cent tick."""
    draw = random.Random(seed)
    while True:
        startups = sorted(draw.sample(range(1, 120), 3), reverse=True)
        variable = sorted(draw.sample(range(25), 3))
        market = with_costs(reference(), dict(zip(COSTS, startups + variable, strict=True)))
        beats_two_base = cost_of(market, "S", 4) + cost_of(market, "P", 1) < cost_of(market, "B", 5)
        if beats_two_base and each_cheapest_at_its_output(market):
            yield at_one_cent(market)


def _c(kind: str, energy: int) -> str:
    return f"(+ f{kind} (* {energy}.0 v{kind}))"


_DOMAIN = "\n".join(
    [
        "; Start-up and variable costs of base, shoulder and peak plants, in ticks.",
        *(f"(declare-const {name} Real)" for name in COSTS),
        "(assert (and (> fB fS fP 2.0) (<= 0.0 vB) (< vB vS vP)))",
        "; Each technology is strictly cheapest at its own output.",
        *(
            f"(assert (< {_c(kind, energy)} {_c(other, energy)}))"
            for kind, energy in OWN_OUTPUT.items()
            for other in KINDS
            if other != kind
        ),
        "; A shoulder and a peak plant are cheaper than a second base plant.",
        f"(assert (< (+ {_c('S', 4)} {_c('P', 1)}) {_c('B', 5)}))",
    ]
)


def _trios() -> Iterator[tuple[str, ...]]:
    """A base, a shoulder and a peak plant, in each of the eight ways."""
    return product(*([name for name in reference().names if name[0] == kind] for kind in KINDS))


def least_cost_theorem() -> Theorem:
    """Started plants run in order of variable cost, so a dispatch is fixed by who starts."""
    market, lines, others = reference(), [_DOMAIN], []
    size = {plant.name[0]: int(plant.capacity or 0) for plant in market.plants}
    lines.append("; cost_X: the cost when the plants X start and run in order of variable cost.")
    for counts in product(range(3), repeat=len(KINDS)):
        started = "".join(kind * count for kind, count in zip(KINDS, counts, strict=True))
        tops = list(accumulate((size[kind] for kind in started), initial=0))
        if tops[-1] >= max(market.demand):
            below = [sum(min(int(load), top) for load in market.demand) for top in tops]
            costs = (
                _c(kind, high - low)
                for kind, (low, high) in zip(started, pairwise(below), strict=True)
            )
            lines.append(f"(define-fun cost_{started} () Real {sum_of(costs)})")
            others += [f"cost_{started}"] * (started != KINDS)
    return Theorem(
        name="least-cost",
        assumptions="\n".join(lines),
        statement=all_of(f"(> {cost} cost_BSP)" for cost in others),
        nearby=all_of(f"(> {cost} (+ cost_BSP 1.0))" for cost in others),
        nearby_words="every other dispatch costs more than a whole tick extra",
        unknowns=COSTS,
        logic="QF_LRA",
    )


def _dsc(*assertions: str) -> str:
    cap = f"(assert (>= (to_real cap) {_c('B', 1)}))"
    return "\n".join([_DOMAIN, symbolic_dsc.rules(reference()), cap, *assertions])


def _at(function: str) -> str:
    return symbolic_dsc.at(reference(), function)


def _missing_deviations(model: Model) -> str:
    """Replay z3's market and bids with `check`, and state any deviation that it finds."""
    cap = model["cap"]
    market = with_costs(reference(), model).with_grid(cap=cap)
    bids = {name: None if (bid := model[f"bid_{name}"]) > cap else bid for name in market.names}
    conditions = []
    for deviation in check(market, "dsc", bids).deviations:
        marks = {
            f"bid_{n}": bid
            for n, bid in bids.items()
            if bid is not None and n not in deviation.bids
        }
        changes = {}
        for name, (reply,) in deviation.bids.items():
            assert not isinstance(reply, tuple)
            changes[name] = symbolic_dsc.relative_bid(reply, marks | {"cap": cap})
        conditions.append(symbolic_dsc.no_gain_by(market, deviation.owner, changes))
    return "\n".join(conditions)


_BIDS = ["cap", *(f"bid_{name}" for name in ("B1", "S1", "B2", "P2", "S3", "P3"))]

# Naming the bids of the nearby statement spares z3 a long search over the integers.
_SWAPPED = (100, 4, 6, 7, 4, 7, 6)


def no_efficient_dsc_equilibrium() -> Theorem:
    cases = {
        f"{base}-{shoulder}-{peak}": "(not {})".format(
            all_of([_at(f"within_{base}_1"), _at(f"within_{shoulder}_4"), _at(f"within_{peak}_6")])
        )
        for base, shoulder, peak in _trios()
    }
    return Theorem(
        name="proposition-5",
        assumptions=_dsc(*symbolic_dsc.no_gain_by_one_plant(reference())),
        statement=cases,
        nearby=(
            "(not "
            f"{all_of(f'(= {name} {bid})' for name, bid in zip(_BIDS, _SWAPPED, strict=True))})"
        ),
        nearby_words="certain bids in the order base, peak, shoulder are no equilibrium either, by "
        "costs for which `check` confirms that they are one",
        unknowns=COSTS + _BIDS,
        missing=_missing_deviations,
    )


def table_2_theorem() -> Theorem:
    def table(base: str, shoulder: str, peak: str, peak_price: str) -> str:
        prices = {6: peak_price, 5: "(- alpha 1.0)", 3: "(- alpha 2.0)"}
        sold = {base: {6: 3, 5: 3, 3: 3}, shoulder: {6: 2, 5: 2, 3: 0}, peak: {6: 1, 5: 0, 3: 0}}
        bids = [
            f"(= (to_real bid_{name}) (- alpha {2 - list(sold).index(name)}.0))"
            if name in sold
            else f"(> (to_real bid_{name}) alpha)"
            for name in reference().names
        ]
        facts = []
        for name, by_load in sold.items():
            revenues = {load: f"(* {amount}.0 {prices[load]})" for load, amount in by_load.items()}
            facts += [
                f"(= {_at(f'revenue_{name}_{load}')} {revenue})"
                for load, revenue in revenues.items()
            ]
            net = f"(- {sum_of(revenues.values())} {_c(name[0], OWN_OUTPUT[name[0]])})"
            facts.append(f"(= {_at(f'profit_{name}')} {net})")
        return f"(=> {all_of(bids)} {all_of(facts)})"

    return Theorem(
        name="table-2",
        assumptions=_dsc("(declare-const alpha Real)", "(assert (<= alpha (to_real cap)))"),
        statement=all_of(table(b, s, p, "alpha") for b, s, p in _trios()),
        nearby=all_of(table(b, s, p, "(+ alpha 1.0)") for b, s, p in _trios()),
        nearby_words="the first period's price is a tick higher",
        unknowns=["alpha", *_BIDS],
    )


def average_cost_theorem() -> Theorem:
    def ordered(units: Mapping[str, int]) -> str:
        return f"(< {' '.join(f'(/ {_c(k, OWN_OUTPUT[k])} {n}.0)' for k, n in units.items())})"

    return Theorem(
        name="price-order",
        assumptions=_DOMAIN,
        statement=ordered(OWN_OUTPUT),
        nearby=ordered({"B": 3, "S": 2, "P": 1}),
        nearby_words="the same order holds per GW",
        unknowns=COSTS,
        logic="QF_LRA",
    )
