"""The claims of Negrete-Pincetic, de Castro and Pulgar-Painemal, "Electricity supply auctions"."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from statistics import pvariance
from typing import Any

import sympy as sp
import tomli_w

from auctionlab.claims.claim import (
    PROVED,
    REFUTED,
    SUPPORTED,
    UNVERIFIABLE,
    VERIFIED,
    Finding,
    Lab,
    Paper,
    finding,
)
from auctionlab.claims.theorem import Theorem, prove
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.model import Market, Plant
from auctionlab.studies.tranches.segments import SegmentMarket, SegmentResult, segments
from auctionlab.studies.tranches.shares import TrancheResult, one_price, tranche

paper = Paper(
    "negrete-pincetic",
    'Negrete-Pincetic, de Castro and Pulgar-Painemal (2014), "Electricity supply auctions: '
    'Understanding the consequences of the product definition"',
    "A tranche is a fixed share of the load in every hour. The paper compares the least-cost "
    "shares and their competitive price with economic dispatch by the hour. Its message stands: "
    "tranches cost more. Two of its four propositions need narrower classes of costs than it "
    "states. At a kink a price is an interval, and we compare like ends.",
)
TRIED = 2000
SMALL = (
    "Two generators with costs a·x + b·x², a and b from 0 to 3, and capacity 1 or unlimited; load "
    "(1, 2)."
)
CONVEX = "Any number of generators and hours, any capacities, and convex differentiable costs."


def market_of(demand: Sequence[Any], *plants: tuple[Any, Any, Any]) -> Market:
    """A plant is (a, b, capacity)."""
    fleet = [
        Plant(f"G{n}", variable_cost=a, quadratic_cost=b, capacity=c)
        for n, (a, b, c) in enumerate(plants, 1)
    ]
    return Market(demand=demand, plants=fleet)


def _words(market: Market) -> str:
    x = sp.Symbol("x")
    costs = (
        f"`{p.variable_cost * x + p.quadratic_cost * x**2}`"
        + (f" up to {p.capacity}" if p.capacity else "")
        for p in market.plants
    )
    return f"With costs {' and '.join(costs)}, and load ({', '.join(map(str, market.demand))})"


def _replay(lab: Lab, stem: str, market: Market) -> str:
    return f"`auctionlab tranche {lab.keep_market(stem, market)}`"


def _smallest(fails: Callable[[TrancheResult], bool]) -> TrancheResult | None:
    """By the sum of the coefficients, and then by the number of capacities."""
    plants = [
        (a, b, capacity) for a, b, capacity in product(range(4), range(4), (None, 1)) if a or b
    ]
    pairs = sorted(
        product(plants, repeat=2),
        key=lambda pair: (sum(a + b for a, b, _ in pair), sum(bool(p[2]) for p in pair)),
    )
    return next(filter(fails, (tranche(market_of([1, 2], *pair)) for pair in pairs)), None)


def _cost_of_peak_shares(result: TrancheResult) -> Fraction:
    hours = product(result.market.plants, result.market.demand)
    return sum(
        (plant.hourly_cost(result.peak_shares[plant.name] * load) for plant, load in hours),
        Fraction(0),
    )


@paper.claim(
    "optimality-conditions",
    "The tranche price is the load-weighted mean marginal cost of any generator strictly within "
    "its bounds.",
    place="equations (14), (22) and (23)",
    assumptions=CONVEX,
)
def optimality_conditions(lab: Lab) -> Finding:
    share, load, price, output = sp.symbols("alpha l p x")
    cost = sp.Function("c")
    term = (price * share * load - cost(share * load)).diff(share)
    stated = load * (price - cost(output).diff(output).subs(output, share * load))
    return finding(
        PROVED if sp.simplify(term - stated) == 0 else REFUTED,
        "sympy differentiates one hour's profit in the share α, and gets l·(p − c'(α·l)). The "
        "derivative of the whole profit is the sum of these, which is zero exactly at the stated "
        "mean.",
    )


@paper.claim(
    "proposition-1",
    "The least-cost tranche shares are the shares of the dispatch at the peak hour.",
    place="Proposition 1, equation (32)",
    assumptions=SMALL,
)
def proposition_1(lab: Lab) -> Finding:
    if (found := _smallest(lambda result: _cost_of_peak_shares(result) > result.cost)) is None:
        return finding(VERIFIED, "The peak shares are optimal in every such market.")
    shares, peak = (", ".join(map(str, own.values())) for own in (found.shares, found.peak_shares))
    return finding(
        REFUTED,
        f"{_words(found.market)}, the best shares are ({shares}) and cost {found.cost}. The "
        "peak's are "
        f"({peak}) and cost {_cost_of_peak_shares(found)} "
        f"({_replay(lab, 'proposition-1', found.market)}). "
        "No market of this family with a smaller sum of coefficients fails. The proof, at (A.2), "
        "passes from an inequality between sums to one between their terms.",
    )


def _scaled_peak_problem() -> dict[str, bool]:
    """Whether a generator's tranche cost is its peak cost times a common factor, plus a common
    multiple of its share. Shares add up to one, so the two problems then have the same optima."""
    share, a, b, common, energy, squares, peak = sp.symbols("alpha a b a0 E S L", positive=True)
    whole, at_peak = (
        a * share * energy + b * share**2 * squares,
        a * share * peak + b * (share * peak) ** 2,
    )
    classes = {
        "linear": ({b: 0}, energy / peak),
        "common": ({a: common}, squares / peak**2),
        "flat": ({squares: energy * peak}, energy / peak),
        "general": ({}, squares / peak**2),
    }
    return {
        name: not sp.cancel((whole - factor * at_peak).subs(case) / share).has(a, b, share)
        for name, (case, factor) in classes.items()
    }


@paper.claim(
    "proposition-1-repaired",
    "Proposition 1 holds for linear costs, for a common linear coefficient, and for a flat load.",
    place="our repair of Proposition 1",
    assumptions="Costs a_i·x + b_i·x², any capacities, and any number of generators and hours.",
)
def proposition_1_repaired(lab: Lab) -> Finding:
    return finding(
        PROVED
        if _scaled_peak_problem()
        == {"linear": True, "common": True, "flat": True, "general": False}
        else REFUTED,
        "The two problems have the same constraints. In each of these classes sympy shows that the "
        "objectives differ only by a common factor and a constant, so they have the same optima. "
        "For general costs the same check fails, as it should.",
    )


def _reals(names: str, *assertions: str) -> str:
    return "\n".join(
        [
            *(f"(declare-const {name} Real)" for name in names.split()),
            *(a if a[0] == ";" else f"(assert {a})" for a in assertions),
        ]
    )


@paper.claim(
    "proposition-2",
    "Tranches cost at least as much as economic dispatch.",
    place="Proposition 2, equation (33)",
    assumptions="Any number of generators and hours, any capacities, and any costs at all.",
)
def proposition_2(lab: Lab) -> Finding:
    names = "share rest load peak capacity"
    assumptions = _reals(
        names,
        "; One generator's share, the others' shares, and any hour's load.",
        "(<= 0.0 load peak)",
        "(<= 0.0 share)",
        "(<= (* share peak) capacity)",
        "(= (+ share rest) 1.0)",
    )
    feasible = "(and (<= 0.0 (* share load) capacity) (= (+ (* share load) (* rest load)) load))"
    return prove(
        lab,
        Theorem(
            "proposition-2",
            assumptions,
            feasible,
            "(< (* share load) capacity)",
            "a tranche never reaches the capacity",
            names.split(),
            "QF_NRA",
        ),
        "A tranche allocation is a feasible dispatch in every hour, which is what z3 checks, for any "
        "one generator and hour. So it costs at least the optimum. The paper's own proof leans on "
        "Proposition 1, which is not needed.",
    )


@paper.claim(
    "proposition-3",
    "The tranche price is at most the price of the peak hour.",
    place="Proposition 3",
    assumptions=f"{CONVEX} The redundant bound α ≤ 1 sets no price.",
)
def proposition_3(lab: Lab) -> Finding:
    names = (
        "weighted weights load hourly at_share at_peak_share mean share peak_share most "
        "tranche_price peak_price"
    )
    assumptions = _reals(
        names,
        "; Marginal costs: hourly in one hour, and at_share at the peak, under the tranche share.",
        "(and (<= 0.0 load) (<= 0.0 weights) (<= hourly at_share))",
        "(and (<= 0.0 share most) (<= 0.0 peak_share most))",
        "(=> (< share peak_share) (<= at_share at_peak_share))",
        "; Optimality at each price; mean is the load-weighted mean marginal cost.",
        "(=> (< share most) (>= mean tranche_price))",
        "(=> (> peak_share 0.0) (<= at_peak_share peak_price))",
    )
    dearer = "(and (<= mean at_share) (> tranche_price peak_price))"
    cases = {
        "mean": (
            "(=> (<= weighted (* at_share weights)) (<= (+ weighted (* load hourly)) (* at_share "
            "(+ weights load))))"
        ),
        "offer": f"(=> {dearer} (>= share peak_share))",
    }
    return prove(
        lab,
        Theorem(
            "proposition-3",
            assumptions,
            cases,
            f"(=> {dearer} (> share peak_share))",
            "it offers strictly more",
            names.split(),
            "QF_NRA",
        ),
        "z3 checks two steps for any one generator. By induction over the hours, its load-weighted "
        "mean marginal cost is at most its marginal cost at the peak. So at any higher price it "
        "offers at least as large a tranche as its share of the peak. Adding over the generators, "
        "tranches clear at no higher a price than the peak hour. The paper's step (A.8) rests on "
        "Proposition 1, and fails with it.",
    )


@paper.claim(
    "proposition-4",
    "The mean hourly price is below the tranche price.",
    place="Proposition 4, equation (34)",
    assumptions=SMALL,
)
def proposition_4(lab: Lab) -> Finding:
    def fails(result: TrancheResult) -> bool:
        unique = all(low == high for low, high in (result.price, *result.hourly_prices))
        return unique and result.mean_price > one_price(result.price)

    if (found := _smallest(fails)) is None:
        return finding(
            VERIFIED, "No such market with unique prices has a mean above the tranche price."
        )
    return finding(
        REFUTED,
        f"{_words(found.market)}, the hourly prices are "
        f"{' and '.join(str(low) for low, _ in found.hourly_prices)}, "
        f"with mean {found.mean_price}, and the tranche price is {found.price[0]} "
        f"({_replay(lab, 'proposition-4', found.market)}). So even the weak inequality fails, "
        "with all "
        "prices unique. No market of this family with a smaller sum of coefficients does that.",
    )


def _generated(lab: Lab, kind: str) -> Iterator[Market]:
    draw = random.Random(kind).randint
    for _ in range(TRIED):
        lab.watch.step()
        common = draw(0, 9)
        plants = [
            (
                common if kind == "common" else draw(0, 20),
                0 if kind == "linear" else draw(1, 9),
                None if kind == "unlimited" else draw(1, 6),
            )
            for _ in range(draw(2, 4))
        ]
        yield market_of(
            [draw(1, sum(c or 6 for *_, c in plants)) for _ in range(draw(2, 5))], *plants
        )


@paper.claim(
    "proposition-4-repaired",
    "The mean hourly price is at most the tranche price for linear costs, for a common linear "
    "coefficient, and where no capacity binds.",
    place="our repair of Proposition 4",
    assumptions=(
        f"{TRIED:,} generated markets in each class, with 2 to 4 generators, 2 to 5 hours and "
        "whole-number data."
    ),
)
def proposition_4_repaired(lab: Lab) -> Finding:
    for kind in ("linear", "common", "unlimited"):
        for market in _generated(lab, kind):
            if (result := tranche(market, dispatch=False)).mean_price > one_price(result.price):
                return finding(
                    REFUTED, f"{_words(market)} it fails ({_replay(lab, 'repair-4', market)})."
                )
    return finding(
        SUPPORTED,
        f"None of the {3 * TRIED:,} markets breaks it. It is an equality for a flat load, so the "
        "paper's strict form fails even here.",
    )


@paper.claim(
    "linear-case",
    "With linear costs the tranche price is the highest hourly price.",
    place="section 3.2, equations (35) to (37)",
    assumptions="Any number of generators and hours, and any capacities.",
)
def linear_case(lab: Lab) -> Finding:
    return finding(
        PROVED if _scaled_peak_problem()["linear"] else REFUTED,
        "sympy shows that the tranche problem is then the peak hour's, with all money multiplied by "
        "energy over peak load. So the two have the same price per unit of energy, and no hour's "
        "is higher.",
    )


def _segments(
    lab: Lab, stem: str, load: Sequence[int], *generators: tuple[int, list[Any]]
) -> tuple[SegmentMarket, SegmentResult, str]:
    keys = [
        {"name": f"G{n}", "capacity": capacity, "costs": costs}
        for n, (capacity, costs) in enumerate(generators, 1)
    ]
    file = lab.keep(f"{stem}.toml", tomli_w.dumps({"load": list(load), "generators": keys}))
    result = segments(market := SegmentMarket(load, keys))
    return (
        market,
        result,
        f"The least cost is {result.least_cost}, and the cheapest tranches cost {result.cost} "
        f"(`auctionlab segments {file}`).",
    )


PAPERS_DATA = "The paper's own data."


@paper.claim(
    "example-inefficiency",
    "In the first example the least cost is 101 and the cheapest tranches cost 121.",
    place="section 2.3.1",
    assumptions=PAPERS_DATA,
)
def example_inefficiency(lab: Lab) -> Finding:
    _, result, text = _segments(
        lab, "inefficiency", [4, 3, 3], (10, [5, 15, 50]), (10, [10, 12, 15])
    )
    return finding(VERIFIED if result.least_cost == 101 and result.cost == 121 else REFUTED, text)


@paper.claim(
    "different-generators",
    "Tranches are inefficient whenever the generators differ.",
    place="section 2.3.1",
    assumptions="Costs (1, 1, 1) and (2, 2, 2), capacities 10, and load (4, 3, 3).",
)
def different_generators(lab: Lab) -> Finding:
    _, result, text = _segments(
        lab, "different-generators", [4, 3, 3], (10, [1, 1, 1]), (10, [2, 2, 2])
    )
    return finding(REFUTED if result.cost == result.least_cost else VERIFIED, text)


@paper.claim(
    "example-exclusion",
    "A generator that cannot serve the peak is excluded, and tranches cost 121.",
    place="section 2.3.2",
    assumptions=PAPERS_DATA,
)
def example_exclusion(lab: Lab) -> Finding:
    _, result, text = _segments(
        lab, "exclusion", [4, 3, 3], (10, [5, 15, "inf"]), (10, [10, 12, 15])
    )
    return finding(VERIFIED if result.excluded == ("G1",) and result.cost == 121 else REFUTED, text)


@paper.claim(
    "example-concentration",
    "In the third example the least cost is 192, tranches cost about 261.3, and mergers lower that.",
    place="section 2.3.3",
    assumptions=PAPERS_DATA,
)
def example_concentration(lab: Lab) -> Finding:
    market, result, text = _segments(
        lab,
        "concentration",
        [10, 7, 5],
        (10, [5, 15, "inf"]),
        (10, [10, 11, 15]),
        (15, [12, 12, 13]),
    )
    two, three = (
        segments(market, merge=names).cost or 0 for names in (["G1", "G2"], ["G1", "G2", "G3"])
    )
    holds = (
        result.cost
        and round(10 * result.cost) == 2613
        and 192 == result.least_cost == three < two < result.cost
    )
    return finding(
        VERIFIED if holds else REFUTED,
        text,
        f"With G1 and G2 merged they cost {two}, and with all three {three}.",
    )


@paper.claim(
    "homogeneous-mix",
    "A more homogeneous fleet brings the tranche price closer to the mean hourly price.",
    place="section 3.3",
    assumptions="Load (1, 2); costs (2x², 2x²) against (x², 3x²).",
)
def homogeneous_mix(lab: Lab) -> Finding:
    markets = {
        "equal": market_of([1, 2], (0, 2, None), (0, 2, None)),
        "unequal": market_of([1, 2], (0, 1, None), (0, 3, None)),
    }
    gaps = {
        name: one_price((r := tranche(market)).price) - r.mean_price
        for name, market in markets.items()
    }
    return finding(
        REFUTED if gaps["equal"] > gaps["unequal"] else VERIFIED,
        *(
            f"With {name} costs the gap is {gap} ({_replay(lab, f'{name}-costs', markets[name])})."
            for name, gap in gaps.items()
        ),
    )


@paper.claim(
    "variable-load",
    "A more variable load raises the tranche price.",
    place="section 3.3",
    assumptions="Variability is read as variance, at the same mean. Costs x up to 6.5, and 2x.",
)
def variable_load(lab: Lab) -> Finding:
    markets = sorted(
        (market_of(load, (1, 0, "6.5"), (2, 0, None)) for load in ([3, 3, 3, 7], [2, 2, 6, 6])),
        key=lambda m: pvariance(m.demand),
    )
    prices = [one_price(tranche(market).price) for market in markets]
    return finding(
        REFUTED if prices[1] < prices[0] else VERIFIED,
        *(
            f"The load ({', '.join(map(str, m.demand))}), of variance {pvariance(m.demand)}, "
            f"gives a price of {price} ({_replay(lab, f'variance-{n}', m)})."
            for n, (m, price) in enumerate(zip(markets, prices, strict=True), 1)
        ),
    )


@paper.claim(
    "variable-load-repaired",
    "Moving load from a lower hour to a higher one never lowers the tranche price.",
    place="our repair of section 3.3",
    assumptions=f"{TRIED:,} generated markets with quadratic costs and capacities.",
)
def variable_load_repaired(lab: Lab) -> Finding:
    tried = 0
    for market in _generated(lab, "general"):
        low, *rest, high = sorted(market.demand)
        if high < sum(plant.capacity or 0 for plant in market.plants):
            tried, spread = tried + 1, replace(market, demand=(low - 1, *rest, high + 1))
            if one_price(tranche(spread, dispatch=False).price) < one_price(
                tranche(market, dispatch=False).price
            ):
                return finding(
                    REFUTED, f"{_words(market)} it fails ({_replay(lab, 'spread', market)})."
                )
    return finding(
        SUPPORTED, f"It holds in all {tried:,} of them that have room for a higher peak."
    )


@paper.claim(
    "table-1",
    "For the fleet of Table 1, hourly prices lie below the tranche price about 87% of the time.",
    place="section 3.3, Figure 2",
    assumptions="The paper does not give its load.",
)
def table_1(lab: Lab) -> Finding:
    fleet = load_market(example("five_generators"))
    loads = {
        "a ramp from 500 to 980": [500 + Fraction(480 * h, 167) for h in range(168)],
        "a ramp from 200 to 400": [200 + Fraction(200 * h, 167) for h in range(168)],
    }
    shares = (
        f"{float(tranche(replace(fleet, demand=tuple(load))).hours_below):.1%} for {name}"
        for name, load in loads.items()
    )
    return finding(
        UNVERIFIABLE,
        f"The share depends on the missing load: it is {' and '.join(shares)}. The first was "
        "chosen to fit, so it shows only that the figure is plausible.",
    )
