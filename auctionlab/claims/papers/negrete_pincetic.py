"""The claims of Negrete-Pincetic, de Castro and Pulgar-Painemal, "Electricity supply auctions"."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import chain, islice, product
from statistics import pvariance
from typing import Any

import sympy as sp
import tomli_w

from auctionlab.claims.claim import (
    OURS,
    PAPER,
    PROVED,
    READING,
    REFUTED,
    SUPPORTED,
    UNVERIFIABLE,
    VERIFIED,
    Figures,
    Finding,
    Paper,
    figures,
    refuted_if,
    require,
    verified_if,
    words,
)
from auctionlab.claims.lab import Lab
from auctionlab.claims.printed import WRONG, as_printed
from auctionlab.claims.theorem import Theorem, compared, prove, reals
from auctionlab.exact import ONE, ZERO, show, total
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.economic_dispatch import Supply
from auctionlab.market.model import Market, Plant
from auctionlab.studies.tranches.segments import SegmentMarket, segments
from auctionlab.studies.tranches.shares import (
    TrancheResult,
    largest_share,
    least_cost_shares,
    one_price,
    share_cost,
    supplies_of,
    tranche,
)

paper = Paper(
    "negrete-pincetic",
    'Negrete-Pincetic, de Castro and Pulgar-Painemal (2014), "Electricity supply auctions: '
    'Understanding the consequences of the product definition"',
    summary="A *tranche* is a fixed share of the load in every hour. The paper argues that buying "
    "tranches costs more than dispatching by the hour; that is Proposition 2, and it is "
    "{proposition-2}. The upper bound on the tranche price, Proposition 3, is {proposition-3}. "
    "Proposition 1, on the shares, is {proposition-1}, and the lower bound on the price, "
    "Proposition 4, is {proposition-4}. For narrower classes of costs, which include linear ones, "
    "the first is {proposition-1-repaired} and the second {proposition-4-repaired}.",
    setting="Generators have increasing, convex costs and take prices as given. The paper compares "
    "the least-cost shares and their competitive price with economic dispatch by the hour. At a "
    "kink of the supply curve a price is an interval, and we compare like ends.",
)
TRIED, COMPARED = 2000, 100
SMALL = (
    "Two generators with costs a·x + b·x², a and b from 0 to 3 and not both 0, and capacity 1 or "
    "unlimited; load (1, 2)."
)
CONVEX = "Any number of generators and hours, any capacities, and convex differentiable costs."
KINDS = ("linear", "common", "unlimited", "general")


def market_of(demand: Sequence[Any], *plants: tuple[Any, Any, Any]) -> Market:
    """A plant is (a, b, capacity)."""
    return Market(demand=demand, plants=[_plant(n, *own) for n, own in enumerate(plants, 1)])


@cache
def _plant(number: int, a: Any, b: Any, capacity: Any) -> Plant:
    """The generated markets have the same few plants many times over."""
    return Plant(f"G{number}", variable_cost=a, quadratic_cost=b, capacity=capacity)


def _costs(market: Market) -> str:
    costs = (
        str(sp.expand(p.hourly_cost(sp.Symbol("x")))).replace("**2", "²").replace("*", "")
        + (f" up to {words(p.capacity)}" if p.capacity else "")
        for p in market.plants
    )
    return " and ".join(costs)


def _described(market: Market) -> str:
    return f"With costs {_costs(market)}, and load {words(market.demand)}"


def _replay(lab: Lab, **markets: Market) -> str:
    files = (lab.keep_market(stem.replace("_", "-"), market) for stem, market in markets.items())
    return f"auctionlab tranche {' '.join(files)}"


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


def _solved(lab: Lab, kind: str) -> list[TrancheResult]:
    return [tranche(market, dispatch=False) for market in islice(_generated(lab, kind), COMPARED)]


def _solver_agrees(lab: Lab, holds: Callable[[TrancheResult], bool], *kinds: str) -> str:
    """A proof for all convex costs cannot start from the solver, whose costs are quadratic. So its
    conclusion is also held against the solver's results."""
    results = list(chain(*(lab.once(_solved, lab, kind) for kind in kinds)))
    require(all(map(holds, results)), "the solver agrees with the conclusion")
    return f"The solver's results on {len(results)} generated markets agree with the conclusion."


def _example(market: Market, cells: Callable[[TrancheResult], dict[str, Any]]) -> Figures:
    found = {"costs": _costs(market), "load": market.demand} | cells(tranche(market))
    return figures(list(found), [list(found.values())])


def _prices(result: TrancheResult) -> dict[str, Any]:
    hourly = [one_price(prices) for prices in result.hourly_prices]
    return {"hourly prices": hourly, "tranche price": one_price(result.price)}


def _cost_of_peak_shares(result: TrancheResult) -> Fraction:
    hours = product(result.market.plants, result.market.demand)
    return total(plant.hourly_cost(result.peak_shares[plant.name] * load) for plant, load in hours)


@paper.claim(
    "proposition-1",
    "The least-cost tranche shares are the shares of the dispatch at the peak hour.",
    title="Proposition 1",
    source=PAPER,
    place="Proposition 1 and equation (32)",
    assumptions=SMALL,
)
def proposition_1(lab: Lab) -> Finding:
    if (found := _smallest(lambda result: _cost_of_peak_shares(result) > result.cost)) is None:
        return Finding(VERIFIED, ["The peak shares are optimal in every such market."])
    rows = [
        ["the best", list(found.shares.values()), found.cost],
        ["the peak's", list(found.peak_shares.values()), _cost_of_peak_shares(found)],
    ]
    paragraphs = [
        "A share serves every hour, so it is best chosen for a typical hour, and not for the peak. "
        "The proof, at (A.2), passes from an inequality between sums to one between their terms.",
        f"{_described(found.market)}, the best shares cost {found.cost} and the peak's "
        f"{_cost_of_peak_shares(found)}. No market of this family with a smaller sum of "
        "coefficients fails. The replay prints both sets of shares, and the cost of the best.",
    ]
    table = figures(["", "shares", "cost"], rows)
    return Finding(REFUTED, paragraphs, table, _replay(lab, proposition_1=found.market))


CURVED = market_of([1, 2], (0, 1, None), (1, 1, None))


@paper.claim(
    "proposition-2",
    "Tranches cost at least as much as economic dispatch.",
    title="Proposition 2",
    source=PAPER,
    place="Proposition 2 and equation (33)",
    assumptions="Any number of generators and hours, any capacities, and any costs at all.",
    checked="that, for any one generator and hour, a share within the model's bound is a feasible "
    "output, and the outputs meet the load. That a feasible dispatch costs no less than the best "
    "one is argued.",
)
def proposition_2(lab: Lab) -> Finding:
    share, _, _, peak, capacity = sp.symbols(names := ["share", "rest", "load", "peak", "capacity"])
    assumptions = reals(
        names,
        "; One generator's share, the others' shares, and any hour's load.",
        "(and (<= 0.0 load peak) (< 0.0 peak) (<= 0.0 share) (= (+ share rest) 1.0))",
        compared("<=", share, largest_share(Supply(ZERO, ZERO, capacity), peak)),
    )
    feasible = "(and (<= 0.0 (* share load) capacity) (= (+ (* share load) (* rest load)) load))"
    nearby = "(< (* share load) capacity)", "a tranche never reaches the capacity"
    return prove(
        lab,
        Theorem("proposition-2", assumptions, feasible, *nearby, names, "QF_NRA"),
        "A tranche allocation is a feasible dispatch in every hour, so it costs at least the "
        "optimum. The paper's own proof leans on Proposition 1, which is not needed.",
        _solver_agrees(lab, lambda result: result.cost >= result.dispatch_cost, *KINDS),
        table=_example(CURVED, lambda r: {"tranches": r.cost, "dispatch": r.dispatch_cost}),
    )


@paper.claim(
    "proposition-3",
    "The tranche price is at most the price of the peak hour.",
    title="Proposition 3",
    source=PAPER,
    place="Proposition 3",
    assumptions=f"{CONVEX} The redundant bound α ≤ 1 sets no price.",
    checked="two inequalities for any one generator. One is the step of the induction over the "
    "hours, and the other that it offers at least its share of the peak. The induction itself and "
    "the sum over the generators are argued.",
)
def proposition_3(lab: Lab) -> Finding:
    names = ["weighted", "weights", "load", "hourly", "at_share", "at_peak_share", "mean"]
    names += ["share", "peak_share", "most", "tranche_price", "peak_price"]
    assumptions = reals(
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
        "mean": "(=> (<= weighted (* at_share weights)) (<= (+ weighted (* load hourly)) "
        "(* at_share (+ weights load))))",
        "offer": f"(=> {dearer} (>= share peak_share))",
    }
    nearby = f"(=> {dearer} (> share peak_share))", "it offers strictly more"
    return prove(
        lab,
        Theorem("proposition-3", assumptions, cases, *nearby, names, "QF_NRA"),
        "A generator's marginal cost of a share is its load-weighted mean marginal cost over the "
        "hours. By induction over the hours, that is at most its marginal cost at the peak. So at "
        "any price above the peak's, it offers at least as large a tranche as its share of the "
        "peak. Those shares add up to one, so tranches clear at no higher a price. The paper's "
        "step (A.8) rests on Proposition 1; this argument does not.",
        _solver_agrees(lab, lambda r: one_price(r.price) <= _peak_price(r), *KINDS),
        table=_example(CURVED, _prices),
    )


def _peak_price(result: TrancheResult) -> Fraction:
    return max(map(one_price, result.hourly_prices))


@paper.claim(
    "proposition-4",
    "The mean hourly price is below the tranche price.",
    title="Proposition 4",
    source=PAPER,
    place="Proposition 4 and equation (34)",
    assumptions=SMALL,
)
def proposition_4(lab: Lab) -> Finding:
    def fails(result: TrancheResult) -> bool:
        unique = all(low == high for low, high in (result.price, *result.hourly_prices))
        return unique and result.mean_price > one_price(result.price)

    if (found := _smallest(fails)) is None:
        fact = "No such market with unique prices has a mean above the tranche price."
        return Finding(VERIFIED, [fact])
    paragraphs = [
        "The proof takes the generator that sets the tranche price to run less off-peak under "
        "economic dispatch than under its tranche. But it can run more, if its rival is the one "
        "that backs down, and then the off-peak price stays high.",
        f"{_described(found.market)}, the mean hourly price is {found.mean_price} and the tranche "
        f"price {found.price[0]}. So even the weak inequality of (34) fails, with all prices "
        "unique. No market of this family with a smaller sum of coefficients does that.",
    ]
    table = _example(found.market, _prices)
    return Finding(REFUTED, paragraphs, table, _replay(lab, proposition_4=found.market))


def _is_the_peak_problem(kind: str) -> bool:
    """Whether a generator's tranche cost is its peak cost times a common factor, plus a common
    multiple of its share. Shares add up to one, so the two problems then have the same optima."""
    share, a, b, common, energy, squares, peak = sp.symbols("alpha a b a0 E S L", positive=True)
    supply = Supply(a, b, peak)
    case, factor = {
        "linear": ({b: 0}, energy / peak),
        "common": ({a: common}, squares / peak**2),
        "flat": ({squares: energy * peak}, energy / peak),
        "general": ({}, squares / peak**2),
    }[kind]
    rest: Any = share_cost(supply, share, energy, squares) - factor * supply.cost(share * peak)
    return not sp.cancel(rest.subs(case) / share).has(a, b, share)


@paper.claim(
    "linear-case",
    "With linear costs the tranche price is the highest hourly price.",
    title="Section 3.2, linear costs",
    source=PAPER,
    place="section 3.2, equations (35) to (37)",
    assumptions="Any number of generators and hours, and any capacities.",
    checked="that the model's cost of a share is that multiple of its cost at the peak. The step from "
    "there to the prices is argued.",
)
def linear_case(lab: Lab) -> Finding:
    require(_is_the_peak_problem("linear"), "a share costs a fixed multiple of its peak hour")
    paragraphs = [
        "With linear costs a share costs what it does in the peak hour, times the energy over the "
        "peak load. It has the same bounds too. So the same generator is marginal in both "
        "problems, and sets the same price per unit of energy. Prices rise with the load, so no "
        "hour's is higher than the peak's.",
        _solver_agrees(lab, lambda r: one_price(r.price) == _peak_price(r), "linear"),
    ]
    return Finding(PROVED, paragraphs, _example(market_of([1, 3], (1, 0, 2), (2, 0, 2)), _prices))


@paper.claim(
    "optimality-conditions",
    "The tranche price is the load-weighted mean marginal cost of any generator strictly within "
    "its bounds.",
    source=PAPER,
    place="equations (14), (22) and (23)",
    assumptions=CONVEX,
    checked="the derivative of one hour's profit. The sum over the hours, and that it is zero at "
    "an inner optimum, are argued.",
)
def optimality_conditions(lab: Lab) -> Finding:
    share, load, price, output = sp.symbols("alpha l p x")
    cost = sp.Function("c")
    term = (price * share * load - cost(share * load)).diff(share)
    stated = load * (price - cost(output).diff(output).subs(output, share * load))
    require(sp.simplify(term - stated) == 0, "one hour's profit has that derivative")

    def holds(result: TrancheResult) -> bool:
        loads = result.market.demand
        for own, supply in zip(result.shares.values(), supplies_of(result.market), strict=True):
            mean = total(x * (supply.linear + 2 * supply.quadratic * own * x) for x in loads)
            inside = 0 < own < min(ONE, largest_share(supply, max(loads)))
            if inside and mean / total(loads) != one_price(result.price):
                return False
        return True

    argument = (
        "In an hour with load l, the profit from a share α has the derivative l·(p − c'(α·l)). The "
        "whole profit's derivative is the sum of these. A generator strictly within its bounds "
        "sets it to zero, which makes p the stated mean."
    )
    return Finding(PROVED, [argument, _solver_agrees(lab, holds, *KINDS)])


def _segments(
    lab: Lab, stem: str, load: Sequence[int], *generators: tuple[int, list[Any]]
) -> tuple[SegmentMarket, str]:
    keys = [
        {"name": f"G{n}", "capacity": capacity, "costs": costs}
        for n, (capacity, costs) in enumerate(generators, 1)
    ]
    file = lab.keep(f"{stem}.toml", tomli_w.dumps({"load": list(load), "generators": keys}))
    return SegmentMarket(load, keys), f"auctionlab segments {file}"


def _as_printed(market: SegmentMarket, least: int, tranches: str) -> tuple[bool, str]:
    """The paper gives whole numbers as exact, and a decimal as rounded."""
    result = segments(market)
    assert result.cost is not None
    close = as_printed(tranches, result.cost) != WRONG
    right = close if "." in tranches else result.cost == int(tranches)
    return result.least_cost == least and right, (
        f"The least cost is {words(result.least_cost)} (printed: {least}), and the cheapest "
        f"tranches cost {show(result.cost, 2)} (printed: {tranches})."
    )


PAPERS_DATA = "The paper's own data."


@paper.claim(
    "example-inefficiency",
    "In the first example the least cost is 101 and the cheapest tranches cost 121.",
    source=PAPER,
    place="section 2.3.1",
    assumptions=PAPERS_DATA,
)
def example_inefficiency(lab: Lab) -> Finding:
    generators = (10, [5, 15, 50]), (10, [10, 12, 15])
    market, replay = _segments(lab, "inefficiency", [4, 3, 3], *generators)
    return verified_if(*_as_printed(market, 101, "121"), replay=replay)


@paper.claim(
    "example-exclusion",
    "A generator that cannot serve the peak is excluded, and tranches cost 121.",
    source=PAPER,
    place="section 2.3.2",
    assumptions=PAPERS_DATA,
)
def example_exclusion(lab: Lab) -> Finding:
    generators: Any = (10, [5, 15, "inf"]), (10, [10, 12, 15])
    market, replay = _segments(lab, "exclusion", [4, 3, 3], *generators)
    result = segments(market)
    return verified_if(
        result.excluded == ("G1",) and result.cost == 121,
        f"Excluded: {', '.join(result.excluded) or 'nobody'}. Tranches cost {result.cost}.",
        replay=replay,
    )


@paper.claim(
    "example-concentration",
    "In the third example the least cost is 192, tranches cost about 261.3, and mergers lower that.",
    source=PAPER,
    place="section 2.3.3",
    assumptions=PAPERS_DATA,
)
def example_concentration(lab: Lab) -> Finding:
    generators: Any = (10, [5, 15, "inf"]), (10, [10, 11, 15]), (15, [12, 12, 13])
    market, replay = _segments(lab, "concentration", [10, 7, 5], *generators)
    right, text = _as_printed(market, 192, "261.3")
    none, two, three = (
        segments(market, merge=["G1", "G2", "G3"][:count]).cost or 0 for count in (0, 2, 3)
    )
    return verified_if(
        right and 192 == three < two < none,
        f"{text} With G1 and G2 merged they cost {show(two, 2)}, and with all three {three}.",
        replay=replay,
    )


@paper.claim(
    "table-1",
    "For the fleet of Table 1, hourly prices lie below the tranche price about 87% of the time.",
    source=PAPER,
    place="section 3.3 and Figure 2",
    assumptions="The paper does not give its load.",
)
def table_1(lab: Lab) -> Finding:
    fleet, shares = load_market(example("five_generators")), []
    for low, high in ((500, 980), (200, 400)):
        load = tuple(low + Fraction((high - low) * hour, 167) for hour in range(168))
        below = tranche(replace(fleet, demand=load)).hours_below
        shares.append(f"{float(below):.1%} for a ramp from {low} to {high}")
    fact = (
        f"The share depends on the missing load: it is {' and '.join(shares)}. The first was "
        "chosen to fit, so it shows only that the figure is plausible."
    )
    return Finding(UNVERIFIABLE, [fact])


@paper.claim(
    "different-generators",
    "Tranches are inefficient whenever the generators differ.",
    source=READING,
    place="section 2.3.1",
    choice="We count any difference in costs. The authors' example has generators that are "
    "cheapest in different segments, which may be all that they mean.",
    assumptions="Costs (1, 1, 1) and (2, 2, 2), capacities 10, and load (4, 3, 3).",
)
def different_generators(lab: Lab) -> Finding:
    generators = (10, [1, 1, 1]), (10, [2, 2, 2])
    market, replay = _segments(lab, "different-generators", [4, 3, 3], *generators)
    result = segments(market)
    return refuted_if(
        result.cost == result.least_cost,
        f"The least cost is {result.least_cost}, and the cheapest tranches cost {result.cost}.",
        replay=replay,
    )


@paper.claim(
    "homogeneous-mix",
    "At the same load and mean hourly price, a more homogeneous fleet has its tranche price closer "
    "to that mean.",
    source=READING,
    place="section 3.3",
    choice="The paper has no measure of likeness, so we set equal generators against unequal ones. "
    "And we keep a load that varies, while its own extreme case also has a flat load.",
    assumptions="Load (1, 2); costs (2x²/3, 2x²/3) against (x², x).",
)
def homogeneous_mix(lab: Lab) -> Finding:
    equal = market_of([1, 2], (0, "2/3", None), (0, "2/3", None))
    unequal = market_of([1, 2], (0, 1, None), (1, 0, None))
    flat = replace(equal, demand=(ONE, ONE))
    results = [tranche(market) for market in (equal, unequal, flat)]
    require(results[0].mean_price == results[1].mean_price, "both fleets have the same mean price")
    gaps = [one_price(result.price) - result.mean_price for result in results]
    return refuted_if(
        abs(gaps[0]) > abs(gaps[1]),
        f"Both fleets have a mean hourly price of {results[0].mean_price}. The tranche price is "
        f"above it by {gaps[0]} for the equal fleet, and by {gaps[1]} for the mixed one. In the "
        f"paper's extreme case, the equal fleet at a flat load, the gap is {gaps[2]}.",
        replay=_replay(lab, equal_costs=equal, unequal_costs=unequal),
    )


@paper.claim(
    "variable-load",
    "A more variable load raises the tranche price.",
    source=READING,
    place="section 3.3",
    choice="We measure variability by the variance, at the same mean. Measured by moving load from "
    "lower hours to higher ones, the statement is supported (variable-load-repaired).",
    assumptions="Costs x up to 6.5, and 2x.",
)
def variable_load(lab: Lab) -> Finding:
    calm, varied = (
        market_of(load, (1, 0, "6.5"), (2, 0, None)) for load in ([3, 3, 3, 7], [2, 2, 6, 6])
    )
    require(
        total(calm.demand) == total(varied.demand)
        and pvariance(calm.demand) < pvariance(varied.demand),
        "the second load has the same mean and the higher variance",
    )
    prices = {market: one_price(tranche(market).price) for market in (calm, varied)}
    return refuted_if(
        prices[varied] < prices[calm],
        " ".join(
            f"The load {words(m.demand)}, of variance {pvariance(m.demand)}, gives a price of {p}."
            for m, p in prices.items()
        ),
        replay=_replay(lab, variance_1=calm, variance_2=varied),
    )


@paper.claim(
    "proposition-1-repaired",
    "Proposition 1 holds for linear costs, for a common linear coefficient, and for a flat load.",
    source=OURS,
    place="a repair of Proposition 1",
    assumptions="Costs a_i·x + b_i·x², any capacities, and any number of generators and hours.",
    checked="that relation between the model's two costs of a share, in each class, and that it "
    "fails for general costs. That the optima are then the same is argued.",
)
def proposition_1_repaired(lab: Lab) -> Finding:
    require(all(map(_is_the_peak_problem, ("linear", "common", "flat"))), "the objectives agree")
    require(not _is_the_peak_problem("general"), "the same check fails for general costs")
    paragraphs = [
        "The tranche problem and the peak hour's have the same constraints. In each of these "
        "classes their objectives differ only by a common factor and a constant, so they have the "
        "same optima.",
        _solver_agrees(lab, lambda r: _cost_of_peak_shares(r) == r.cost, "linear", "common"),
    ]
    return Finding(PROVED, paragraphs)


@paper.claim(
    "proposition-4-repaired",
    "With costs a·x + b·x², the mean hourly price is at most the tranche price if every b is zero, "
    "if all a are equal, or if there are no capacities.",
    source=OURS,
    place="a repair of Proposition 4",
    assumptions=f"{TRIED:,} generated markets in each class, with 2 to 4 generators, 2 to 5 hours "
    "and whole-number data.",
)
def proposition_4_repaired(lab: Lab) -> Finding:
    equal = 0
    for kind in ("linear", "common", "unlimited"):
        for market in _generated(lab, kind):
            result = tranche(market, dispatch=False)
            if result.mean_price > one_price(result.price):
                fact = f"{_described(market)}, it fails."
                return Finding(REFUTED, [fact], replay=_replay(lab, repair_4=market))
            equal += result.mean_price == one_price(result.price)
    fact = f"None of the {3 * TRIED:,} markets breaks it. In {equal:,} the two prices are equal."
    return Finding(SUPPORTED, [fact])


@paper.claim(
    "variable-load-repaired",
    "Moving load from a lower hour to a higher one never lowers the tranche price.",
    source=OURS,
    place="a form of the remark in section 3.3",
    assumptions=f"{TRIED:,} generated markets with quadratic costs and capacities.",
)
def variable_load_repaired(lab: Lab) -> Finding:
    tried = 0
    for market in _generated(lab, "general"):
        low, *rest, high = sorted(market.demand)
        if high < sum(plant.capacity or 0 for plant in market.plants):
            tried, supplies = tried + 1, supplies_of(market)
            spread = (low - 1, *rest, high + 1)
            before, after = (least_cost_shares(supplies, x)[1] for x in (market.demand, spread))
            if one_price(after) < one_price(before):
                replay = _replay(lab, before=market, after=replace(market, demand=spread))
                return Finding(REFUTED, [f"{_described(market)}, it fails."], replay=replay)
    fact = f"It holds in all {tried:,} of them that have room for a higher peak."
    return Finding(SUPPORTED, [fact])
