"""The paper's fleet of base, shoulder and peak plants, and the conditions that it sets on them."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.claims.claim import require
from auctionlab.exact import ZERO
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.costs import schedule_cost
from auctionlab.market.least_cost import least_cost_dispatch
from auctionlab.market.model import Market, Plant

# A plant's name begins with the letter of its technology.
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


def of_kind(market: Market, kind: str) -> list[Plant]:
    return [plant for plant in market.plants if plant.name[0] == kind]


def trios(market: Market) -> Iterator[tuple[str, ...]]:
    """A base, a shoulder and a peak plant, in every way."""
    return product(*([plant.name for plant in of_kind(market, kind)] for kind in KINDS))


def cost_of(market: Market, kind: str, energy: int) -> Any:
    """The paper's c_X(q): the cost of this energy in one run."""
    plant = of_kind(market, kind)[0]
    return schedule_cost(plant, [Fraction(energy)], "daily") if energy else plant.startup_cost


def competitive_bids(market: Market) -> list[Any]:
    """What each slice costs its own technology, per GW."""
    rules, bids = SliceAuction(market), []
    for number, (kind, this) in enumerate(zip(KINDS, rules.slices, strict=True)):
        plant = market.names.index(of_kind(market, kind)[0].name)
        cost = rules.added_cost(rules.start._replace(slice=number), plant, this.height)
        bids.append(cost / this.height)
    return bids


def types_of(dispatch: Mapping[str, tuple[Fraction, ...]]) -> str:
    """The technologies that serve the base, shoulder and peak slices, in the paper's notation."""
    slices = []
    for period in (2, 1, 0):
        winners = [
            name[0] for name, day in dispatch.items() if day[period] > (*day, ZERO)[period + 1]
        ]
        slices.append("".join(sorted(winners, key=KINDS.index)))
    return f"({', '.join(slices)})"


def each_cheapest_at_its_output(market: Market) -> bool:
    return all(
        cost_of(market, kind, energy) < cost_of(market, other, energy)
        for kind, energy in OWN_OUTPUT.items()
        for other in KINDS
        if other != kind
    )


def require_assumptions(market: Market) -> None:
    """Assumptions 1 to 3. The fourth is the merit order itself."""
    efficient = least_cost_dispatch(market).dispatch
    for plants in filter(None, (of_kind(market, kind) for kind in KINDS)):
        require(not all(any(efficient[p.name]) for p in plants), "a plant of each kind is spare")
        require(len({plant.owner for plant in plants}) > 1, "each kind has several owners")
    require(market.rules.ties in ("capacity", "cost"), "ties follow Assumption 3 or footnote 12")


def admissible(market: Market) -> Market:
    """The market, once it is shown to meet every condition that the paper's text sets."""
    require_assumptions(market)
    base, shoulder, peak = (of_kind(market, kind)[0] for kind in KINDS)
    require(
        base.startup_cost > shoulder.startup_cost > peak.startup_cost
        and base.variable_cost < shoulder.variable_cost < peak.variable_cost,
        "start-up costs fall as variable costs rise",
    )
    require(each_cheapest_at_its_output(market), "each kind is cheapest at its own output")
    efficient = types_of(least_cost_dispatch(market).dispatch)
    require(efficient == "(B, S, P)", "(B, S, P) is the efficient dispatch")
    return market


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
