"""The claims of Elmaghraby and Oren, "The Efficiency of Multi-Unit Electricity Auctions"."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from auctionlab.auctions.bids import read_path
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.outcome import settle_lottery
from auctionlab.claims.claim import (
    PROVED,
    REFUTED,
    SUPPORTED,
    VERIFIED,
    Finding,
    Lab,
    Paper,
    finding,
)
from auctionlab.claims.papers.elmaghraby_oren import three_technologies as fleet
from auctionlab.claims.papers.elmaghraby_oren.three_technologies import (
    at_one_cent,
    cost_of,
    one_plant_per_owner,
    reference,
)
from auctionlab.claims.theorem import prove
from auctionlab.equilibria.checking import check
from auctionlab.equilibria.methods import path_solver
from auctionlab.equilibria.results import Solution
from auctionlab.equilibria.stages import stage_profits
from auctionlab.exact import ZERO, show, total
from auctionlab.market.least_cost import least_cost_dispatch
from auctionlab.market.model import Market, Plant

paper = Paper(
    "elmaghraby-oren",
    'Elmaghraby and Oren (1999), "The Efficiency of Multi-Unit Electricity Auctions"',
    "The load is 6, 5 and 3 GW. G1 owns a base and a shoulder plant (B1, S1), G2 a base and a peak "
    "plant (B2, P2), and G3 a shoulder and a peak plant (S3, P3), of 3, 2 and 1 GW. Energy q from "
    "technology X costs c_X(q) = f_X + v_X·q, and ε is the tick. The paper gives no costs. Those of "
    "our *reference market*, (f, v) = (39, 1), (14, 4) and (3, 9), meet its assumptions. Plants may "
    "stay out, and ties go to the larger plant and then to the one listed first. All equilibria "
    "here are pure.",
)
ON_REFERENCE = "The reference market."
AT_ONE_CENT = "The reference market at tick 0.01 and cap 1000."
IN_DOMAIN = f"All real costs with {fleet.DOMAIN_WORDS}."


def _costs(solution: Solution) -> str:
    levels = Counter(entry.cost for entry in solution.equilibria)
    return ", ".join(f"{count} at cost {show(cost)}" for cost, count in levels.items()) or "none"


def _all_efficient(lab: Lab, stem: str, market: Market, *argument: str) -> Finding:
    """Whether every subgame-perfect dispatch of this market is efficient."""
    solution = lab.solve(market, "horizontal")
    holds = all(entry.efficient for entry in solution.equilibria)
    return finding(
        VERIFIED if holds else REFUTED,
        f"The subgame-perfect dispatches are {_costs(solution)}, and the least cost is "
        f"{solution.least_cost} ({lab.keep_solution(stem, solution)}).",
        *(() if holds else argument),
    )


def _types(dispatch: Mapping[str, tuple[Fraction, ...]]) -> str:
    """The technologies that serve the base, shoulder and peak slices, in the paper's notation."""
    slices = []
    for period in (2, 1, 0):
        winners = [
            name[0] for name, day in dispatch.items() if day[period] > (*day, ZERO)[period + 1]
        ]
        slices.append("".join(sorted(winners, key=fleet.KINDS.index)))
    return f"({', '.join(slices)})"


@paper.claim(
    "efficient-dispatch",
    "The capacities and the load make (B, S, P) the one efficient dispatch.",
    place="section 3, Figure 8",
    assumptions="Each technology is cheapest at its own output, as in Figure 7.",
)
def efficient_dispatch(lab: Lab) -> Finding:
    market = fleet.with_costs(reference(), {"fB": 36})
    least = least_cost_dispatch(market)
    paper_cost = total(cost_of(market, *own) for own in fleet.OWN_OUTPUT.items())
    admissible = fleet.each_cheapest_at_its_output(market)
    return finding(
        REFUTED if admissible and least.cost < paper_cost else VERIFIED,
        "With f_B = 36 in the reference market, each technology is "
        f"{'still' if admissible else 'not'} "
        f"cheapest at its own output. (B, S, P) costs {paper_cost}, and the least cost is "
        f"{least.cost}, by {_types(least.dispatch)} "
        f"(`auctionlab compare {lab.keep_market('cheaper-base', market)}`).",
    )


@paper.claim(
    "efficient-dispatch-repaired",
    "(B, S, P) is the one efficient dispatch if also c_S(4) + c_P(1) < c_B(5).",
    place="our repair of section 3",
    assumptions=IN_DOMAIN,
)
def efficient_dispatch_repaired(lab: Lab) -> Finding:
    return prove(
        lab,
        fleet.least_cost_theorem(),
        "Started plants are best loaded in order of variable cost, so a dispatch is fixed by "
        "which plants start. Every choice but one of each technology costs strictly more.",
    )


@paper.claim(
    "proposition-5",
    "No pure equilibrium of the DSC auction is efficient.",
    place="Proposition 5",
    assumptions=f"{IN_DOMAIN} Bids are the multiples of ε from 0 to any cap of at least c_B(1).",
)
def proposition_5(lab: Lab) -> Finding:
    if (lemma := efficient_dispatch_repaired(lab)).verdict != PROVED:
        return lemma
    solution = lab.solve(at_one_cent(reference()), "dsc")
    return prove(
        lab,
        fleet.no_efficient_dsc_equilibrium(),
        "In this domain the efficient dispatch is (B, S, P), so a base, a shoulder and a peak plant "
        "must head the merit order. With the costs, the cap and the bids as unknowns, each script "
        "states the auction's rules and that no owner gains by moving one plant's bid. No bids in "
        "that order meet these conditions.",
        f"The reference market's equilibrium dispatches at a one-cent tick are: {_costs(solution)} "
        f"({lab.keep_solution('dsc', solution)}).",
    )


@paper.claim(
    "table-2",
    "With bids α − 2ε, α − ε and α from a base, a shoulder and a peak plant, revenues and costs "
    "are as tabulated.",
    place="Table 2",
    assumptions=f"{IN_DOMAIN} The other plants bid above α or stay out.",
)
def table_2(lab: Lab) -> Finding:
    return prove(
        lab,
        fleet.table_2_theorem(),
        "Each entry is derived from the auction's rules, for all eight choices of plants.",
    )


@paper.claim(
    "proposition-6",
    "The HSC auction has both efficient and inefficient pure equilibria.",
    place="Proposition 6",
    assumptions=AT_ONE_CENT,
)
def proposition_6(lab: Lab) -> Finding:
    solution = lab.solve(at_one_cent(reference()), "hsc")
    kinds = {entry.efficient for entry in solution.equilibria}
    return finding(
        VERIFIED if kinds == {True, False} else REFUTED,
        f"The equilibrium dispatches are {_costs(solution)}, and the least cost is "
        f"{solution.least_cost} ({lab.keep_solution('hsc', solution)}).",
        "One market with an inefficient equilibrium is all that the proposition needs. These "
        "equilibria do not rest on the paper's own example, Table 3.",
    )


def table_3_bids(market: Market, as_printed: bool) -> dict[str, list[Fraction]]:
    assert market.bids
    tick, peak = market.bids.tick, cost_of(market, "P", 1)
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
    place="Table 3",
    assumptions="The reference market at tick 0.5. B2's first bid is read both as printed, "
    "f_B + v_P + ε, and as it was probably meant, f_P + v_P + ε.",
)
def table_3(lab: Lab) -> Finding:
    market = reference().with_grid(tick="0.5")
    file, readings, fails = lab.keep_market("table-3", market), [], True
    for reading in ("printed", "meant"):
        bids = table_3_bids(market, reading == "printed")
        deviations = check(market, "hsc", bids).deviations
        fails &= bool(deviations)
        gains = ", ".join(f"{d.owner} gains {show(d.gain)}" for d in deviations) or "nobody gains"
        command = (
            f"auctionlab check {file} --auction hsc --bids "
            f"{lab.keep_bids(f'table-3-{reading}', bids)}"
        )
        readings.append(f"As {reading}: {gains} (`{command}`).")
    bids = table_3_bids(market, as_printed=False)
    tick, undercut = Fraction(1, 2), cost_of(market, "P", 1)
    before, after = (
        check(market, "hsc", bids | own).profits["G2"]
        for own in ({}, {"P2": [undercut, undercut, undercut - 2 * tick]})
    )
    return finding(
        REFUTED if fails else VERIFIED,
        *readings,
        "The table holds the peakers to break even in period 1 alone. But a peaker that also "
        f"undercuts in period 3 pays only one start-up: by doing so, P2 takes G2's "
        f"profit from {show(before)} to {show(after)}.",
    )


@paper.claim(
    "figure-10",
    "The inefficient dispatch of Figure 10 is supported in the HSC auction.",
    place="Figure 10",
    assumptions=AT_ONE_CENT,
)
def figure_10(lab: Lab) -> Finding:
    solution = lab.solve(at_one_cent(reference()), "hsc")
    matches = [
        entry
        for entry in solution.equilibria
        if [*entry.dispatch["B1"], *entry.dispatch["S3"]] == [3, 3, 1, 2, 2, 2]
        and entry.dispatch["P2"][0] + entry.dispatch["P3"][0] == 1
        and not entry.efficient
    ]
    costs = ", ".join(sorted({show(entry.cost) for entry in matches})) or "none"
    return finding(
        VERIFIED if matches else REFUTED,
        "In that dispatch S3 runs in full all day, B1 falls to 1 GW in period 3, and a peaker "
        f"serves the peak. It is {len(matches)} of the {len(solution.equilibria)} equilibrium "
        f"dispatches, at cost {costs}, under other bids than Table 3's "
        f"({lab.keep_solution('hsc', solution)}).",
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
    lowest, bound = min(filter(None, bids)), cost_of(market, "B", 9) / 3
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
    file, path = (
        lab.keep_market("reference", market),
        lab.keep_bids("inefficient-path", INEFFICIENT_PATH),
    )
    return (
        f"The step that fails is (ii) in the case {_types(played.dispatch)}: that an idle base plant "
        f"undercuts any base price above c_B(9)/3 = {bound}. Take this subgame-perfect path at "
        "tick 1 "
        f"(`auctionlab check {file} --auction horizontal --bids {path}`). The base slice sells at "
        f"{lowest} and {played.prices[0]} while both base plants stand idle. Either could win the "
        f"slice at {lowest}. But that would leave the shoulder plants free to compete in the later "
        f"slices, where the base plant's owner earns its money: {'; '.join(undercuts)}. The step "
        "counts the plant's profit, where the player is its owner."
    )


@paper.claim(
    "proposition-7",
    "Every subgame-perfect outcome of the horizontal auction is efficient.",
    place="Proposition 7",
    assumptions=f"{AT_ONE_CENT} It has the paper's own ownership and meets Assumptions 1 to 4.",
)
def proposition_7(lab: Lab) -> Finding:
    market = at_one_cent(reference())
    worst = {
        _types(e.dispatch) for e in lab.solve(market, "horizontal").equilibria if not e.efficient
    }
    by_cost = lab.solve(market.with_rules(ties="cost"), "horizontal")
    return _all_efficient(
        lab,
        "horizontal",
        market,
        f"The inefficient ones are {', '.join(sorted(worst))}. The certificate holds the "
        "continuation "
        "after every deviation, in every subgame. With ties to the cheaper plant, as in footnote 12, "
        f"the dispatches are {_costs(by_cost)}.",
        _failing_step(lab),
    )


@paper.claim(
    "proposition-7-fine-tick",
    "Proposition 7 holds once the tick is very fine.",
    place="a repair that we tried",
    assumptions="The reference market at tick 0.000001 and cap 1000.",
)
def fine_tick(lab: Lab) -> Finding:
    return _all_efficient(lab, "fine-tick", reference().with_grid(tick="0.000001", cap=1000))


@paper.claim(
    "proposition-7-no-bids-below-cost",
    "Proposition 7 holds if no plant may bid below its variable cost.",
    place="a repair that we tried",
    assumptions=f"{AT_ONE_CENT} This removes bids that lose money on every unit sold. Weak "
    "dominance among whole strategies of the sequential game is not examined.",
)
def no_bids_below_cost(lab: Lab) -> Finding:
    return _all_efficient(
        lab, "no-bids-below-cost", at_one_cent(reference()).with_rules(below_cost=False)
    )


@paper.claim(
    "proposition-7-one-plant-any-tick",
    "Proposition 7 holds at any tick if every owner has one plant.",
    place="a repair that we tried",
    assumptions="The reference market at tick 1, with every plant its own owner.",
)
def one_plant_any_tick(lab: Lab) -> Finding:
    return _all_efficient(lab, "one-plant-coarse-tick", one_plant_per_owner(reference()))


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
    place="our repair of Proposition 7",
    assumptions=SEPARATELY_OWNED,
)
def proposition_7_repaired(lab: Lab) -> Finding:
    markets, solved = _separately_owned(), 0
    for market in markets:
        worst = lab.solve(market, "horizontal", "worst").equilibria
        solved += bool(worst)
        if worst and not worst[0].efficient:
            return _all_efficient(lab, "one-plant-counterexample", market)
    return finding(
        SUPPORTED,
        f"Of these {len(markets)} markets, {solved} have a pure subgame-perfect equilibrium, and in "
        "each of those the dearest one is efficient. Each market is solved exactly and completely, "
        "but we have no proof for all costs.",
        "For the reference costs: " + _all_efficient(lab, "one-plant", markets[0]).evidence,
    )


@paper.claim(
    "proposition-7-existence",
    "The horizontal auction has a pure subgame-perfect equilibrium.",
    place="Proposition 7, the end of its proof",
    assumptions=SEPARATELY_OWNED,
)
def existence(lab: Lab) -> Finding:
    for market in _separately_owned():
        solution = lab.solve(market, "horizontal", "worst")
        if subgame := solution.subgame:
            costs = {p.name[0]: f"({p.startup_cost}, {p.variable_cost})" for p in market.plants}
            left = ", ".join(f"{name} {amount}" for name, amount in subgame.capacity_left.items())
            return finding(
                REFUTED,
                f"With (f, v) = {', '.join(costs.values())} for {', '.join(costs)}, the subgame at "
                f"slice {subgame.slice} with capacity left ({left}) has no pure equilibrium, so the "
                f"whole game has none ({lab.keep_solution('no-equilibrium', solution)}). The proof "
                "looks only along the path. Mixed play off the path is not examined, and this "
                "result rests on the solver: a certificate cannot show that none exists.",
            )
    return finding(SUPPORTED, "Every one of these markets has one.")


@paper.claim(
    "several-winners",
    "Proposition 7 extends to slices with several winners, if each winner's capacity is used up.",
    place="section 3.2, after the proof",
    assumptions="Load 4, 2 and 2. Each of three owners has a base plant (10, 1) and a peak plant "
    "(2, 5) of 1 GW, so each slice needs two plants and one of each kind is spare. Tick 0.01.",
)
def several_winners(lab: Lab) -> Finding:
    kinds = {"B": (10, 1), "P": (2, 5)}
    plants = [
        Plant(f"{kind}{n}", f"G{n}", 1, *costs) for kind, costs in kinds.items() for n in (1, 2, 3)
    ]
    market = Market(demand=[4, 2, 2], plants=plants).with_grid(floor=0, cap=1000, tick="0.01")
    return _all_efficient(lab, "several-winners", market)


PAPERS_LIST = [
    *("(B, S, B)", "(B, S, S)", "(B, PP, S)", "(SS, PP, B)", "(B, PP, B)", "(SP, S, S)"),
    *("(SP, S, B)", "(SS, SP, B)", "(SS, PP, S)", "(SP, S, P)", "(SS, SP, P)"),
]


@paper.claim(
    "inefficient-dispatches",
    "The eleven dispatches in the proof are all the inefficient ones that the auction can give.",
    place="the proof of Proposition 7",
    assumptions=ON_REFERENCE,
)
def inefficient_dispatches(lab: Lab) -> Finding:
    market, rules, missing = reference(), SliceAuction(reference()), []
    least = least_cost_dispatch(market).cost
    for last in ("B2", "S1", "P2"):
        winners = ("B1", "B2", last)
        bids = {
            name: [0 if name == winner else None for winner in winners] for name in market.names
        }
        played = settle_lottery(market, rules.clear(read_path(rules, bids)))
        label = _types(played.dispatch)
        if played.cost > least and not played.unserved and label not in PAPERS_LIST:
            file = lab.keep_bids(f"dispatch-BB{last[0]}", bids)
            missing.append(f"{label} at cost {played.cost} (`{file}`)")
    return finding(
        REFUTED if missing else VERIFIED,
        "The list leaves out at least these, each of which serves the load: "
        f"{', '.join(missing) or 'none'}. "
        f"`auctionlab check {lab.keep_market('reference', market)} --auction horizontal --bids FILE` "
        "clears the bids.",
    )


@paper.claim(
    "price-order",
    "The competitive prices per GW rise from the base slice to the peak: c_B(9)/3 < c_S(4)/2 < "
    "c_P(1).",
    place="the proof of Proposition 7",
    assumptions=ON_REFERENCE,
)
def price_order(lab: Lab) -> Finding:
    market = reference()
    prices = [cost_of(market, "B", 9) / 3, cost_of(market, "S", 4) / 2, cost_of(market, "P", 1)]
    return finding(
        VERIFIED if prices[0] < prices[1] < prices[2] else REFUTED,
        f"Per GW, the paper's unit, they are {', '.join(map(str, prices))} for the costs in "
        f"`{lab.keep_market('reference', market)}`.",
    )


@paper.claim(
    "price-order-repaired",
    "The competitive prices rise from the base slice to the peak when taken per GWh.",
    place="our repair, in line with section 4",
    assumptions=IN_DOMAIN,
)
def price_order_repaired(lab: Lab) -> Finding:
    return prove(lab, fleet.average_cost_theorem(), "The prices are c_B(9)/9, c_S(4)/4 and c_P(1).")


@paper.claim(
    "two-base-plants",
    "Under central commitment at marginal-cost prices, the chosen one of two equal base plants "
    "can profit, so that the other gains by understating its cost.",
    place="introduction",
    assumptions="Load 4 and 3. Two base plants (12, 1) of 3 GW and a peaker (1, 9) of 1 GW. Each "
    "period's price is the highest variable cost that runs, and start-ups are not reimbursed.",
)
def two_base_plants(lab: Lab) -> Finding:
    plants = (Plant("B1", "", 3, 12, 1), Plant("B2", "", 3, 12, 1), Plant("P", "", 1, 1, 9))
    market = Market(demand=[4, 3], plants=plants)

    def base_profits(reported: tuple[Plant, ...]) -> list[Fraction]:
        dispatch = least_cost_dispatch(replace(market, plants=reported)).dispatch
        prices = [max(p.variable_cost for p in reported if dispatch[p.name][t]) for t in (0, 1)]
        return [
            total(
                x * (price - p.variable_cost)
                for x, price in zip(dispatch[p.name], prices, strict=True)
            )
            - p.startup_cost * any(dispatch[p.name])
            for p in plants[:2]
        ]

    truthful = base_profits(plants)
    loser = truthful.index(min(truthful))
    shaved = replace(plants[loser], startup_cost=plants[loser].startup_cost - Fraction(1, 100))
    after = base_profits((*plants[:loser], shaved, *plants[loser + 1 :]))[loser]
    return finding(
        VERIFIED if max(truthful) > 0 == min(truthful) and after > 0 else REFUTED,
        f"With true reports the chosen base plant earns {max(truthful)} and the other "
        f"{min(truthful)}. If the other understates its start-up cost by 0.01, it earns {after}. "
        "The profit is positive only where the peak margin exceeds the start-up cost, or that cost "
        "is reimbursed.",
    )


@paper.claim(
    "break-even",
    "Selling by the hour at marginal cost falls short of the slices' competitive cost by C(0)·L(0), "
    "so it breaks even when curtailment, with no start-up cost, tops the stack.",
    place="appendix",
    assumptions="Time and capacity are continuous. L(t) is the load duration curve, and C(t), the "
    "least cost of a unit of capacity that runs for a time t, is continuous and piecewise smooth.",
)
def break_even(lab: Lab) -> Finding:
    import sympy as sp

    from auctionlab.claims.papers.elmaghraby_oren.break_even import (
        general_deficit,
        two_part_deficit,
    )

    general, direct = general_deficit(), two_part_deficit()
    stated = sp.Function("C")(0) * sp.Function("L")(0)
    peak_startups = sp.Symbol("f_P") * sp.Symbol("L_max", positive=True)
    return finding(
        PROVED if general == stated and direct == peak_startups else REFUTED,
        f"For any C and L, sympy reduces the deficit to `{general}`. As a check that it is not zero "
        "by construction, direct integration for three two-part technologies and a linear duration "
        f"curve gives `{direct}`: the peak technology's start-up cost on the whole peak load.",
    )


@paper.claim(
    "uplift",
    "With start-up costs and no curtailment the spot market runs a deficit, which needs an uplift.",
    place="section 4",
    assumptions=AT_ONE_CENT,
)
def uplift(lab: Lab) -> Finding:
    solution = lab.solve(at_one_cent(reference()), "horizontal")
    # Nobody accepts less than its cost in equilibrium, so this bounds every uplift from below.
    sales = {(e.cost, e.spot.revenue) for e in solution.equilibria if e.spot and e.efficient}
    return finding(
        VERIFIED if sales and all(revenue < cost for cost, revenue in sales) else REFUTED,
        *(
            f"Selling the efficient dispatch by the hour earns {revenue}. Its slices cost at least "
            f"{cost}, which leaves an uplift of at least {cost - revenue} "
            f"({lab.keep_solution('horizontal', solution)})."
            for cost, revenue in sorted(sales)
        ),
    )
