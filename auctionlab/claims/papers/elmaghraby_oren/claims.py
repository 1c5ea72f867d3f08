"""The claims of Elmaghraby and Oren, "The Efficiency of Multi-Unit Electricity Auctions"."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import sympy as sp

from auctionlab.auctions.auction import DSC, settle
from auctionlab.auctions.bids import read_path
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.outcome import Lottery, settle_lottery
from auctionlab.auctions.spot import spot_sale
from auctionlab.claims.claim import (
    OURS,
    PAPER,
    PROVED,
    READING,
    REFUTED,
    SUPPORTED,
    Figures,
    Finding,
    Paper,
    figures,
    refuted_if,
    require,
    shown_if,
    words,
)
from auctionlab.claims.lab import Lab
from auctionlab.claims.papers.elmaghraby_oren import break_even, theorems
from auctionlab.claims.papers.elmaghraby_oren import three_technologies as fleet
from auctionlab.claims.papers.elmaghraby_oren.three_technologies import (
    admissible,
    at_one_cent,
    cost_of,
    one_plant_per_owner,
    reference,
    types_of,
)
from auctionlab.claims.propositions import derived_for_every, proved_that_none
from auctionlab.claims.theorem import prove
from auctionlab.equilibria.checking import check
from auctionlab.equilibria.horizontal.stages import stage_profits
from auctionlab.equilibria.methods import path_solver
from auctionlab.equilibria.results import Solution
from auctionlab.exact import ZERO, total
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.competitive import marginal_costs, revenue
from auctionlab.market.costs import schedule_cost
from auctionlab.market.least_cost import least_cost_dispatch
from auctionlab.market.model import Market, Plant

paper = Paper(
    "elmaghraby-oren",
    'Elmaghraby and Oren (1999), "The Efficiency of Multi-Unit Electricity Auctions"',
    summary="The paper asks which auction dispatches plants with start-up costs at the least cost. "
    "It answers that bids for the whole day (DSC) and bids by the hour (HSC) can fail to, while a "
    "*horizontal* auction, which sells the load in slices from the base up, always succeeds. The "
    "result on daily bids, Proposition 5, is {proposition-5}. That on hourly bids, Proposition 6, is "
    "{proposition-6}, and the equilibrium that Table 3 offers for it is {table-3}. The result on "
    "the horizontal auction, Proposition 7, is {proposition-7}; our repair, with one plant per "
    "owner, is {proposition-7-repaired}.",
    setting="The load is 6, 5 and 3 GW. G1 owns a base and a shoulder plant (B1, S1), G2 a base and "
    "a peak plant (B2, P2), and G3 a shoulder and a peak plant (S3, P3), of 3, 2 and 1 GW. Energy q "
    "from technology X costs c_X(q) = f_X + v_X·q, and ε is the tick. (B, S, P) is the dispatch in "
    "which a base, a shoulder and a peak plant serve the base, shoulder and peak slices. Where several "
    "plants share a slice, each has its letter, as in (SS, SP, P). The paper's "
    "text gives no costs. Our *reference market* has (f, v) = (39, 1), (14, 4) and (3, 9), and the "
    "program checks that it meets every condition in the text. Plants may stay out, and ties go to "
    "the larger plant and then to the one listed first. All equilibria here are pure.",
)
ON_REFERENCE = "The reference market."
AT_ONE_CENT = "The reference market at tick 0.01 and cap 1000."
IN_DOMAIN = f"All real costs with {fleet.DOMAIN_WORDS}."
CENT = Fraction(1, 100)


def _one_cent() -> Market:
    return admissible(at_one_cent(reference()))


def _tally(solution: Solution) -> str:
    if not (entries := solution.equilibria):
        return "There is no pure equilibrium."
    return (
        f"Of {len(entries)} equilibrium dispatches, {sum(e.efficient for e in entries)} are "
        f"efficient. The dearest costs {words(entries[-1].cost)}, against a least cost of "
        f"{words(solution.least_cost)}."
    )


def _all_efficient(lab: Lab, stem: str, market: Market) -> Finding:
    """Whether every subgame-perfect dispatch of this market is efficient."""
    solution = lab.solve(market, "horizontal")
    fails = not all(entry.efficient for entry in solution.equilibria)
    replay = lab.keep_solution(stem, solution)
    return refuted_if(fails, _tally(solution), exhaustive=True, replay=replay)


def _undercutting_peaker() -> Figures:
    """The one candidate that the argument leaves, and the move that breaks it."""
    market, alpha = _one_cent(), cost_of(reference(), "P", 1)
    bids = dict.fromkeys(market.names, (alpha + CENT,))
    bids |= {"B1": (alpha - 2 * CENT,), "S3": (alpha - CENT,)}
    rows = []
    for bid in (alpha, alpha - 3 * CENT):
        played = settle(market, DSC, bids | {"P2": (bid,)})
        rows.append([bid, played.prices, played.dispatch["P2"], played.profits["G2"]])
    rivals = f"B1's {words(bids['B1'])} and S3's {words(bids['S3'])}"
    return figures([f"P2's bid, against {rivals}", "prices", "P2's output", "G2's profit"], rows)


# Base, peak and shoulder plant, in that order. Naming the bids spares z3 a long search.
_SWAPPED = (
    "cap == 100 and bid[B1] == bid[P2] == 4 and bid[S1] == bid[P3] == 6 and bid[B2] == 7 and "
    "bid[S3] == 7"
)


@paper.claim(
    "proposition-5",
    "No pure equilibrium of the DSC auction is efficient.",
    title="Proposition 5",
    source=PAPER,
    place="Proposition 5, and the sentence before it",
    assumptions=f"{IN_DOMAIN} Bids are the multiples of ε from 0 to any cap of at least c_B(1).",
)
def proposition_5(lab: Lab) -> Finding:
    solution = lab.solve(_one_cent(), "dsc")
    return proved_that_none(
        lab,
        "proposition-5",
        load_market(example("three_technologies")),
        "dsc",
        "efficient",
        "For an efficient dispatch a base, a shoulder and a peak plant must head the merit order, "
        "in that order. Each sets the price in one period, so each raises its bid to just under "
        "the next. The spare peak plant holds all three near c_P(1), which is well above a peak "
        "plant's variable cost. So the peak plant that runs gains by undercutting the base plant: "
        "it gives up a tick at the peak, and sells in two more periods on the same start-up. The "
        "table shows that move in the reference market.",
        "z3 does not rely on this sketch. With the costs, the cap and all bids as unknowns, it is "
        "asked for an equilibrium whose cost is the least. The rules that it is given are traced from "
        "the clearing function itself.",
        f"In the reference market at a one-cent tick the solver finds {len(solution.equilibria)} "
        "pure equilibria, efficient or not.",
        nearby=_SWAPPED,
        table=_undercutting_peaker(),
    )


def _table_2_as_printed() -> dict[str, list[Any]]:
    alpha, tick, f, v = theorems.ALPHA, theorems.TICK, theorems.STARTUP, theorems.VARIABLE
    return {
        "B": [3 * alpha, 3 * (alpha - tick), 3 * (alpha - 2 * tick), f[0] + 9 * v[0]],
        "S": [2 * alpha, 2 * (alpha - tick), 0, f[1] + 4 * v[1]],
        "P": [alpha, 0, 0, f[2] + v[2]],
    }


@paper.claim(
    "table-2",
    "With bids α − 2ε, α − ε and α from a base, a shoulder and a peak plant, revenues and costs "
    "are as tabulated.",
    title="Table 2",
    source=PAPER,
    place="Table 2",
    assumptions="Any costs, and any α > 2ε. The other plants bid above α, each differently.",
)
def table_2(lab: Lab) -> Finding:
    columns = ["revenue in period 1", "revenue in period 2", "revenue in period 3", "total cost"]
    tables, wrong = list(theorems.table_2_rows()), set()
    for rows in tables:
        for kind, printed in _table_2_as_printed().items():
            for column, cell, value in zip(columns, printed, rows[kind], strict=True):
                if sp.expand(cell - value) != 0:
                    wrong.add(f"{kind}'s {column}")
    cells = ([kind, *(str(c).replace("*", "·") for c in row)] for kind, row in tables[0].items())
    shown = figures(["plant", *columns], cells)
    if wrong:
        return Finding(REFUTED, [f"These cells are wrong: {'; '.join(sorted(wrong))}."], shown)
    fact = (
        f"The clearing function is run on symbols, for all {len(tables)} choices of the three "
        f"plants and orders of the others. Each time it gives the {3 * len(columns)} printed cells."
    )
    return Finding(PROVED, [fact], shown)


@paper.claim(
    "proposition-6",
    "The HSC auction has both efficient and inefficient pure equilibria.",
    title="Proposition 6",
    source=PAPER,
    place="Proposition 6, and the sentence before it",
    assumptions=AT_ONE_CENT,
)
def proposition_6(lab: Lab) -> Finding:
    solution = lab.solve(_one_cent(), "hsc")
    rows, ends = [], solution.equilibria[:1] + solution.equilibria[-1:]
    for end, entry in zip(("cheapest", "dearest"), ends, strict=False):
        outputs = [f"{name} {words(day)}" for name, day in entry.dispatch.items() if any(day)]
        rows.append([end, entry.cost, ", ".join(outputs)])
    return shown_if(
        {entry.efficient for entry in solution.equilibria} == {True, False},
        _tally(solution),
        idea="A plant that does not set the price can bid nothing and still be paid the price. So "
        "a dear plant can take a period from a cheap one, which could win it back only by "
        "lowering the price on all its output, or by paying for a start. One such market is all "
        "that the proposition needs, and these equilibria do not rest on the bids of Table 3.",
        table=figures(["equilibrium", "cost", "outputs"], rows),
        replay=lab.keep_solution("hsc", solution),
    )


def table_3_bids(market: Market, as_printed: bool) -> dict[str, list[Fraction]]:
    assert market.bids
    tick, peak = market.bids.spacing, cost_of(market, "P", 1)
    middle = (cost_of(market, "S", 4) - 2 * (peak - tick)) / 2
    first = peak + tick
    if as_printed:
        first += cost_of(market, "B", 0) - cost_of(market, "P", 0)
    return {
        "B1": [ZERO, middle, peak - tick],
        "S1": [cost_of(market, "S", 2), cost_of(market, "S", 2), cost_of(market, "S", 1)],
        "B2": [first, middle + tick, peak],
        "P2": [peak] * 3,
        "S3": [ZERO] * 3,
        "P3": [peak] * 3,
    }


@paper.claim(
    "table-3",
    "The bids of Table 3 are an equilibrium of the HSC auction.",
    title="Table 3",
    source=PAPER,
    place="Table 3, in the proof of Proposition 6",
    assumptions="The reference market at tick 0.5. B2's first bid is taken both as printed, "
    "f_B + v_P + ε, and as it was probably meant, f_P + v_P + ε.",
)
def table_3(lab: Lab) -> Finding:
    market, tick = admissible(reference().with_grid(tick="0.5")), Fraction(1, 2)
    facts, rows, fails = [], [], True
    for reading in ("meant", "printed"):
        bids = table_3_bids(market, reading == "printed")
        replay = lab.keep_check("table-3", market, "hsc", f"table-3-{reading}", bids)
        deviations = check(market, "hsc", bids).deviations
        fails &= bool(deviations)
        gains = ", ".join(f"{d.owner} gains {words(d.gain)}" for d in deviations)
        facts.append(f"As {reading}, {gains or 'nobody gains'}.")
    bids = table_3_bids(market, as_printed=False)
    for own in (bids["P2"], [*bids["P2"][:2], bids["P2"][2] - 2 * tick]):
        played = check(market, "hsc", bids | {"P2": own})
        rows.append([own, played.dispatch["P2"], played.profits["G2"]])
    return refuted_if(
        fails,
        " ".join(facts),
        idea="The table holds the peak plants to break even in period 1 alone. But the one that "
        "runs there has paid its start-up, and so gains by undercutting in period 3 as well. "
        "Proposition 6 stands on other bids.",
        exhaustive=True,
        table=figures(["P2's bids", "P2's output", "G2's profit"], rows),
        replay=replay,
    )


# A path to the dispatch (SS, SP, P) at tick 1. The claim checks it before arguing from it.
INEFFICIENT_PATH = {
    "B1": [31, 34, 34],
    "S1": [27, 33, None],
    "B2": [30, 35, 34],
    "P2": [28, 33, 33],
    "S3": [21, None, None],
    "P3": [27, 32, None],
}


def _failing_step(lab: Lab) -> str:
    market, rules = reference(), SliceAuction(reference())
    played = check(market, "horizontal", INEFFICIENT_PATH)
    bids = read_path(rules, INEFFICIENT_PATH).bids
    lowest, bound = min(filter(None, bids)), fleet.competitive_bids(market)[0]
    if not played.equilibrium or lowest <= bound:
        return ""
    subgames = path_solver(rules, "auto", lab.watch)
    subgames.solve_later_subgames()
    undercuts = []
    for owner, base in (("G1", "B1"), ("G2", "B2")):
        changed = [
            lowest if name == base else bid for name, bid in zip(market.names, bids, strict=True)
        ]
        draws, o = rules.draws(rules.start, changed), market.owners.index(owner)
        later = subgames.punishments(draws[0][1].next)[o].values[o]
        undercuts.append(
            f"{owner} would earn {stage_profits(market, draws)[o]} on the base slice and {later} "
            f"later, against {played.profits[owner]} on the path"
        )
    command = lab.keep_check(
        "reference", market, "horizontal", "inefficient-path", INEFFICIENT_PATH
    )
    return (
        f"The step of the proof that fails is (ii) in the case {types_of(played.dispatch)}: that an "
        f"idle base plant undercuts any base price above c_B(9)/3 = {bound}. On one subgame-perfect "
        f"path at tick 1, the base slice sells at {lowest} and {played.prices[0]} while both base "
        f"plants stand idle (`{command}`). By winning it at {lowest}, {'; '.join(undercuts)}."
    )


@paper.claim(
    "proposition-7",
    "Every subgame-perfect outcome of the horizontal auction is efficient.",
    title="Proposition 7",
    source=PAPER,
    place="Proposition 7",
    assumptions=f"{AT_ONE_CENT} Section 3 allows any ownership that meets Assumptions 1 and 2, so "
    "the same plants are also shared by two owners with one of each kind.",
)
def proposition_7(lab: Lab) -> Finding:
    two_fleets = at_one_cent(load_market(example("two_full_fleets")))
    markets = {
        "the paper's": _one_cent(),
        "the paper's, with footnote 12's ties": _one_cent().with_rules(ties="cost"),
        "two full fleets": two_fleets,
    }
    solved = {name: lab.solve(admissible(m), "horizontal") for name, m in markets.items()}
    rows = [
        [
            name,
            len(s.equilibria),
            sum(e.efficient for e in s.equilibria),
            types_of(e.dispatch),
            e.cost,
        ]
        for name, s in solved.items()
        for e in s.equilibria[-1:]
    ]
    own, _, strongest = solved.values()
    require(own.equilibria and strongest.equilibria, "these markets have equilibria")
    fails = any(not entry.efficient for found in solved.values() for entry in found.equilibria)
    lab.keep_solution("horizontal", own)
    return refuted_if(
        fails,
        f"The least cost is {own.least_cost}. The dearest subgame-perfect dispatch costs "
        f"{own.equilibria[-1].cost} with the paper's ownership, and {strongest.equilibria[-1].cost} "
        "with two full fleets. Each certificate holds the play that follows every deviation, in "
        "every subgame.",
        _failing_step(lab),
        idea="The proof lets an idle plant undercut any price above its own cost. But the player "
        "is the plant's owner. If its base plant wins the base slice, its rivals' plants stay free "
        "to compete in the later slices, where its other plant earns its money. So the owner can "
        "do better by leaving the base slice to dearer plants.",
        exhaustive=True,
        table=figures(["ownership", "dispatches", "efficient", "the dearest", "its cost"], rows),
        replay=lab.keep_solution("two-full-fleets", strongest),
    )


GENERATED = 14


def _separately_owned() -> list[Market]:
    markets = [at_one_cent(reference()), *islice(fleet.generated_costs(seed=7), GENERATED)]
    return [one_plant_per_owner(market) for market in markets]


SEPARATELY_OWNED = (
    f"Every plant is its own owner, the tick is 0.01 and the cap 1000. The reference costs and "
    f"{GENERATED} generated sets of whole-number costs with {fleet.DOMAIN_WORDS}."
)


@paper.claim(
    "proposition-7-repaired",
    "With one plant per owner and a fine tick, every pure subgame-perfect outcome is efficient.",
    title="A repair of Proposition 7",
    source=OURS,
    place="a repair of Proposition 7",
    assumptions=SEPARATELY_OWNED,
)
def proposition_7_repaired(lab: Lab) -> Finding:
    markets, solved = _separately_owned(), 0
    for market in markets:
        worst = lab.solve(market, "horizontal", only="worst").equilibria
        solved += bool(worst)
        if worst and not worst[0].efficient:
            return _all_efficient(lab, "one-plant-counterexample", market)
    paragraphs = [
        "An owner with one plant has no later earnings of another plant to protect, which is what "
        "breaks Proposition 7. Each market is solved exactly and completely, but on a grid we have "
        "no proof for all costs.",
        f"Of these {len(markets)} markets, {solved} have a pure subgame-perfect equilibrium, and in "
        "each of those the dearest one is efficient.",
    ]
    file = lab.keep_market("one-plant", markets[0])
    return Finding(SUPPORTED, paragraphs, replay=f"auctionlab solve {file} --auction horizontal")


@paper.claim(
    "two-slices",
    "With two slices and one plant per owner, every pure subgame-perfect outcome is efficient exactly "
    "when a base plant serves the base slice more cheaply than two peak plants: c_B(4) < 2·c_P(2).",
    title="Proposition 7 for two slices",
    source=OURS,
    place="a repair of Proposition 7",
    assumptions="The load is 3 and 2 GW. There are two base plants of 2 GW and two peak plants of 1 GW, "
    "with any real costs f_B > f_P > 0 and 0 ≤ v_B < v_P. Bids are continuous, from 0 to any cap of at "
    "least f_B + 2·v_P, and ties go to the cheaper plant, as in footnote 12.",
)
def two_slices(lab: Lab) -> Finding:
    return derived_for_every(
        lab,
        "two-slices",
        load_market(example("two_slices")),
        "horizontal",
        "efficient",
        "fB + 4*vB < 2*(fP + 2*vP)",
        "Each subgame is solved for all costs at once, from the peak slice back.",
    )


@paper.claim(
    "figure-10",
    "The inefficient dispatch of Figure 10 is supported in the HSC auction.",
    source=PAPER,
    place="Figure 10, as the proof of Proposition 6 describes it",
    assumptions=AT_ONE_CENT,
)
def figure_10(lab: Lab) -> Finding:
    solution = lab.solve(_one_cent(), "hsc")
    matches = [
        entry
        for entry in solution.equilibria
        if [*entry.dispatch["B1"], *entry.dispatch["S3"]] == [3, 3, 1, 2, 2, 2]
        and entry.dispatch["P2"][0] + entry.dispatch["P3"][0] == 1
        and not entry.efficient
    ]
    costs = ", ".join(sorted({words(entry.cost) for entry in matches})) or "none"
    return shown_if(
        matches,
        "In that dispatch S3 runs in full all day, B1 falls to 1 GW in period 3, and a peak plant "
        f"serves the peak. Equilibrium dispatches of that form: {len(matches)} of "
        f"{len(solution.equilibria)}, at cost {costs}.",
        replay=lab.keep_solution("hsc", solution),
    )


PAPERS_LIST = [
    *("(B, S, B)", "(B, S, S)", "(B, PP, S)", "(SS, PP, B)", "(B, PP, B)", "(SP, S, S)"),
    *("(SP, S, B)", "(SS, SP, B)", "(SS, PP, S)", "(SP, S, P)", "(SS, SP, P)"),
]


def _cleared(market: Market, bids: Mapping[str, Any]) -> Lottery:
    rules = SliceAuction(market)
    return rules.clear(read_path(rules, bids))


def _at_cost(market: Market) -> dict[str, list[Any]]:
    """Each plant bids for its own slice, at what that would cost it."""
    costs = dict(zip(fleet.KINDS, fleet.competitive_bids(market), strict=True))
    return {name: [costs[k] if k == name[0] else None for k in costs] for name in market.names}


@paper.claim(
    "inefficient-dispatches",
    "The eleven dispatches in the proof are all the inefficient ones that the auction can give.",
    source=PAPER,
    place="the proof of Proposition 7",
    assumptions=ON_REFERENCE,
)
def inefficient_dispatches(lab: Lab) -> Finding:
    market, missing = admissible(reference()), []
    least = least_cost_dispatch(market).cost
    for last in ("P2", "S1", "B2"):
        winners = ("B1", "B2", last)
        bids = {name: [0 if name == won else None for won in winners] for name in market.names}
        played = settle_lottery(market, _cleared(market, bids))
        replay = lab.keep_check("reference", market, "horizontal", f"dispatch-BB{last[0]}", bids)
        label = types_of(played.dispatch)
        if played.cost > least and not played.unserved and label not in PAPERS_LIST:
            missing.append(f"{label} at cost {played.cost}")
    return refuted_if(
        missing,
        "We let the second base plant win the shoulder slice. Such dispatches that serve the load, "
        f"cost more than {least} and are not on the list: {', '.join(missing) or 'none'}. The "
        "replay shows that bids can give such a dispatch; it is not claimed to be an equilibrium.",
        replay=replay,
    )


@paper.claim(
    "price-order",
    "The competitive prices per GW rise from the base slice to the peak: c_B(9)/3 < c_S(4)/2 < "
    "c_P(1).",
    source=PAPER,
    place="the proof of Proposition 7",
    assumptions=ON_REFERENCE,
)
def price_order(lab: Lab) -> Finding:
    prices = fleet.competitive_bids(market := admissible(reference()))
    return refuted_if(
        not prices[0] < prices[1] < prices[2],
        f"Per GW, the paper's unit, they are {words(prices)}.",
        idea="This looks like a slip of units, on which nothing else in the proof rests.",
        replay=lab.keep_check("reference", market, "horizontal", "at-cost", _at_cost(market)),
    )


@paper.claim(
    "break-even",
    "Selling by the hour at marginal cost falls short of the slices' competitive cost by C(0)·L(0), "
    "so it breaks even when curtailment, with no start-up cost, tops the stack.",
    source=PAPER,
    place="the appendix",
    assumptions="Time and capacity are continuous. L(t) is the load duration curve, and C(t), the "
    "least cost of a unit of capacity that runs for a time t, is continuous and piecewise smooth.",
    checked="the integration by parts, for any C and L; a direct integration for three two-part "
    "technologies; and that the auction's own accounts give the same deficit on the days in the "
    "table. That these two integrals are the slices' cost and the spot revenue is argued.",
)
def breaks_even(lab: Lab) -> Finding:
    general, direct = break_even.general_deficit(), break_even.two_part_deficit()
    at_zero = sp.Function("C")(0), sp.Function("L")(0)
    require(general == sp.Mul(*at_zero), "the deficit is C(0)·L(0)")
    peak_startups = sp.Symbol("f_P") * sp.Symbol("L_max", positive=True)
    require(direct == peak_startups, "direct integration agrees")
    rows = []
    for top in (0, 3):
        # The cheapest technology changes exactly at the ends of periods, as the integrals need.
        market = fleet.with_costs(reference(), {"fP": top, "fS": 2 * top + 10, "fB": 3 * top + 33})
        deficit = spot_sale(market, _cleared(market, _at_cost(market))).uplift
        require(deficit == top * max(market.demand), "the auction's accounts give that deficit")
        rows.append([top, max(market.demand), deficit])
    argument = (
        "A unit of capacity that runs for a time t costs C(t), and the marginal cost at that load "
        "is C'(t). So the slices cost C(T)·L(T) plus the integral of −C·L', and spot sales earn the "
        f"integral of C'·L. sympy reduces the difference to `{general}`."
    )
    return Finding(PROVED, [argument], figures(["C(0)", "L(0)", "the auction's deficit"], rows))


@paper.claim(
    "uplift",
    "With start-up costs and no curtailment, spot sales of the efficient dispatch run a deficit, "
    "which needs an uplift.",
    source=PAPER,
    place="section 4",
    assumptions=AT_ONE_CENT,
)
def uplift(lab: Lab) -> Finding:
    solution = lab.solve(_one_cent(), "horizontal")
    sales = {(e.cost, e.spot.revenue) for e in solution.equilibria if e.spot and e.efficient}
    return shown_if(
        sales and all(earned < cost for cost, earned in sales),
        *(
            f"The dispatch costs {cost}, and its sales earn {earned}."
            for cost, earned in sorted(sales)
        ),
        idea="An owner can always stay out, so in any equilibrium the slices are paid at least "
        "their cost.",
        replay=lab.keep_solution("horizontal", solution),
    )


@paper.claim(
    "efficient-dispatch",
    "The capacities and the load make (B, S, P) the one efficient dispatch.",
    source=READING,
    place="section 3 and Figure 8",
    choice="The costs are given only as a drawing, Figure 7, which our copy lacks. We ask only that "
    "each technology be cheapest at its own output. The drawing may well imply more.",
    assumptions="The reference market with f_B = 36.",
)
def efficient_dispatch(lab: Lab) -> Finding:
    market = fleet.with_costs(reference(), {"fB": 36})
    require(fleet.each_cheapest_at_its_output(market), "each kind is cheapest at its own output")
    least = least_cost_dispatch(market)
    paper_cost = total(cost_of(market, *own) for own in fleet.OWN_OUTPUT.items())
    return refuted_if(
        least.cost < paper_cost,
        f"(B, S, P) costs {paper_cost}, and the least cost is {least.cost}, by "
        f"{types_of(least.dispatch)}.",
        replay=f"auctionlab solve {lab.keep_market('cheaper-base', market)} --auction horizontal",
    )


@paper.claim(
    "proposition-7-existence",
    "The horizontal auction has a pure subgame-perfect equilibrium.",
    source=READING,
    place="the end of the proof of Proposition 7",
    choice="The paper gives pure bids along the path, and says nothing of play off it. We ask for "
    "pure bids in every subgame; with mixed bids off the path an equilibrium may exist.",
    assumptions=SEPARATELY_OWNED,
)
def existence(lab: Lab) -> Finding:
    for market in _separately_owned():
        solution = lab.solve(market, "horizontal", only="worst")
        if subgame := solution.subgame:
            costs = {
                p.name[0]: words((p.startup_cost, p.variable_cost))
                for p in admissible(market).plants
            }
            left = ", ".join(f"{name} {amount}" for name, amount in subgame.capacity_left.items())
            fact = (
                f"With (f, v) = {', '.join(costs.values())} for {', '.join(costs)}, the subgame at "
                f"slice {subgame.slice} with capacity left ({left}) has no pure equilibrium, so the "
                "whole game has none. This rests on the solver: a certificate cannot show that "
                "none exists."
            )
            return Finding(REFUTED, [fact], replay=lab.keep_solution("no-equilibrium", solution))
    return Finding(SUPPORTED, ["Every one of these markets has one."])


@paper.claim(
    "several-winners",
    "Proposition 7 extends to slices with several winners, if each winner's capacity is used up.",
    source=READING,
    place="section 3.2, after the proof",
    choice="The paper sketches this extension without a model. We take it to cover two "
    "technologies of equal size, where its own example has three of different sizes.",
    assumptions="Load 4, 2 and 2. Each of three owners has a base plant (10, 1) and a peak plant "
    "(2, 5) of 1 GW, so each slice needs two plants and one of each kind is spare. Tick 0.01.",
)
def several_winners(lab: Lab) -> Finding:
    kinds = {"B": (10, 1), "P": (2, 5)}
    plants = [Plant(f"{kind}{n}", f"G{n}", 1, *kinds[kind]) for kind in kinds for n in (1, 2, 3)]
    market = Market(demand=[4, 2, 2], plants=plants).with_grid(floor=0, cap=1000, tick=CENT)
    fleet.require_assumptions(market)
    return _all_efficient(lab, "several-winners", market)


@paper.claim(
    "two-base-plants",
    "Under central commitment at marginal-cost prices, the chosen one of two equal base plants "
    "can profit, so that the other gains by understating its cost.",
    source=READING,
    place="the introduction",
    choice="The paper gives no numbers, and we read its words as *can*. Where start-ups are not "
    "repaid, the profit needs a peak margin above the start-up cost.",
    assumptions="Load 4 and 3. Two base plants (12, 1) of 3 GW and a peak plant (1, 9) of 1 GW. Each "
    "period's price is the highest variable cost that runs, and start-ups are not repaid.",
)
def two_base_plants(lab: Lab) -> Finding:
    plants = (Plant("B1", "", 3, 12, 1), Plant("B2", "", 3, 12, 1), Plant("P", "", 1, 1, 9))

    def base_profits(reported: tuple[Plant, ...]) -> list[Fraction]:
        market = Market(demand=[4, 3], plants=reported)
        dispatch = least_cost_dispatch(market).dispatch
        prices = marginal_costs(market, dispatch)
        return [
            revenue(dispatch[p.name], prices) - schedule_cost(p, dispatch[p.name], "daily")
            for p in plants[:2]
        ]

    truthful = base_profits(plants)
    loser = truthful.index(min(truthful))
    shaved = replace(plants[loser], startup_cost=plants[loser].startup_cost - CENT)
    after = base_profits((*plants[:loser], shaved, *plants[loser + 1 :]))[loser]
    return shown_if(
        max(truthful) > 0 == min(truthful) and after > 0,
        f"With true reports the base plants earn {max(truthful)} and {min(truthful)}. If the latter "
        f"understates its start-up cost by 0.01, it earns {after}.",
    )


@paper.claim(
    "efficient-dispatch-repaired",
    "(B, S, P) is the one efficient dispatch if also c_S(4) + c_P(1) < c_B(5).",
    source=OURS,
    place="a condition for section 3",
    assumptions=IN_DOMAIN,
)
def efficient_dispatch_repaired(lab: Lab) -> Finding:
    return prove(
        lab,
        theorems.least_cost_theorem(),
        "For each choice of started plants, the economic dispatch and its cost are computed on "
        "symbols. Every choice but one of each technology costs strictly more.",
    )


@paper.claim(
    "price-order-repaired",
    "The competitive prices rise from the base slice to the peak when taken per GWh.",
    source=OURS,
    place="a repair of the price order, in line with section 4",
    assumptions=IN_DOMAIN,
)
def price_order_repaired(lab: Lab) -> Finding:
    return prove(
        lab,
        theorems.average_cost_theorem(),
        "Each price is the auction's own cost of the slice for its technology, over its energy.",
    )


TRIED_REPAIR = "a repair of Proposition 7 that we tried"


@paper.claim(
    "proposition-7-fine-tick",
    "Proposition 7 holds once the tick is very fine.",
    source=OURS,
    place=TRIED_REPAIR,
    assumptions="The reference market at tick 0.000001 and cap 1000.",
)
def fine_tick(lab: Lab) -> Finding:
    return _all_efficient(lab, "fine-tick", reference().with_grid(tick="0.000001", cap=1000))


@paper.claim(
    "proposition-7-no-bids-below-cost",
    "Proposition 7 holds if no plant may bid below its variable cost.",
    source=OURS,
    place=TRIED_REPAIR,
    assumptions=f"{AT_ONE_CENT} This removes bids that lose money on every unit sold. Weak "
    "dominance among whole strategies of the sequential game is not examined.",
)
def no_bids_below_cost(lab: Lab) -> Finding:
    return _all_efficient(lab, "no-bids-below-cost", _one_cent().with_rules(below_cost=False))


@paper.claim(
    "proposition-7-one-plant-any-tick",
    "Proposition 7 holds at any tick if every owner has one plant.",
    source=OURS,
    place=TRIED_REPAIR,
    assumptions="The reference market at tick 1, with every plant its own owner.",
)
def one_plant_any_tick(lab: Lab) -> Finding:
    return _all_efficient(lab, "one-plant-coarse-tick", one_plant_per_owner(reference()))
