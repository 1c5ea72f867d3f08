"""The claims of Kotsan and Douglas, "Efficient Tariffs for Cost Revelation ..."."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from auctionlab.claims.claim import (
    PROVED,
    REFUTED,
    UNVERIFIABLE,
    VERIFIED,
    Finding,
    Lab,
    Paper,
    finding,
)
from auctionlab.claims.papers.kotsan_douglas import steep_bounds, tariff_theorems
from auctionlab.claims.theorem import prove
from auctionlab.equilibria.results import Solution
from auctionlab.equilibria.solving import solve
from auctionlab.exact import show
from auctionlab.market.model import Market, Plant, Rules, Tariff
from auctionlab.studies.tariff import steep_rule
from auctionlab.studies.tariff.analysis import tariff
from auctionlab.studies.tariff.game import X, payoff
from auctionlab.watch import LimitReached

paper = Paper(
    "kotsan-douglas",
    'Kotsan and Douglas (2003), "Efficient Tariffs for Cost Revelation in a Price and Quantity '
    'Constrained Electric Power Market"',
    "Generators with costs α_i·x² bid a_i·x² for a load Q at a fixed price P, and pay the share t "
    "of the gap between revenue and bid. The paper has two operators. That of section 2 minimises "
    "the bid cost (*least-bid*). That of section 4 obeys a system (2), which the paper does not "
    "solve; for two generators we take its steep solution (*strategic*). The main claims fail "
    "under the first reading. They hold under the second, which is the authors' own, if the rate "
    "is high enough. λ is the marginal cost at the efficient dispatch, and ε the tick.",
)
TWO = "Two generators with positive bids, any positive costs and load"
LINEAR = (
    "Two generators with linear costs α1 < α2, a rate in (0, 1], bids on all multiples of ε, and "
    "ties split equally."
)
HALF = Fraction(1, 2)


def quadratic(costs: Sequence[Any], price: Any, rate: Any, dispatch: str = "least-bid") -> Market:
    plants = [Plant(f"G{n}", quadratic_cost=cost) for n, cost in enumerate(costs, 1)]
    return Market(
        demand=[1], plants=plants, tariff=Tariff(price=price, rate=rate, dispatch=dispatch)
    )


def linear(*costs: int) -> Market:
    plants = [Plant(f"G{n}", variable_cost=cost) for n, cost in enumerate(costs, 1)]
    rules = Rules(ties="pro-rata", withdrawal=False)
    return Market(
        demand=[1], plants=plants, rules=rules, tariff=Tariff(price=10, rate=1)
    ).with_grid(floor=0, cap=12, tick=1)


def _tuple(values: Any) -> str:
    return f"({', '.join(str(value) for value in values.values())})"


def _replay(lab: Lab, stem: str, market: Market) -> str:
    return f"`auctionlab tariff {lab.keep_market(stem, market)}`"


def _profiles(market: Market) -> Solution:
    solution = solve(market, "tariff", profiles=True)
    assert solution.complete
    return solution


@paper.claim(
    "no-tariff",
    "Without a tariff there is no equilibrium, unless the outputs that the generators want add up "
    "to the load.",
    place="section 3",
    assumptions=f"{TWO}; the least-bid dispatch.",
)
def no_tariff(lab: Lab) -> Finding:
    return prove(
        lab,
        tariff_theorems.no_tariff(),
        "Any equilibrium meets the first-order conditions that sympy derives from the payoff, and "
        "these force P/2α1 + P/2α2 = Q.",
    )


@paper.claim(
    "no-tariff-with-a-floor",
    "Without a tariff there is no equilibrium either when bids have a lowest value.",
    place="section 3, carried over to a bid grid",
    assumptions="Costs (1, 2), price 4, load 1, and bids 1 to 40.",
)
def no_tariff_with_a_floor(lab: Lab) -> Finding:
    solution = lab.solve(quadratic([1, 2], 4, 0).with_grid(floor=1, cap=40, tick=1), "tariff")
    found = "; ".join(
        f"bids {_tuple({n: b[0] for n, b in e.bids.items()})} at cost {e.cost}"
        for e in solution.equilibria
    )
    return finding(
        REFUTED if found else VERIFIED,
        f"Equilibria: {found or 'none'}, against a least cost of {solution.least_cost} "
        f"({lab.keep_solution('floor', solution)}). The paper's point stands: such bids say "
        "nothing of costs.",
    )


PLAIN = quadratic([1, 7], 6, HALF)
ON_PLAIN = "The least-bid dispatch; costs (1, 7), price 6, load 1 and rate 1/2."


@paper.claim(
    "least-bid-efficient",
    "Under the least-bid dispatch the tariff's equilibrium is efficient.",
    place="section 5, read with section 2",
    assumptions=ON_PLAIN,
)
def least_bid_efficient(lab: Lab) -> Finding:
    result = tariff(PLAIN)
    on_grid = lab.solve(PLAIN.with_grid(floor=HALF, cap=12, tick=HALF), "tariff")
    return finding(
        REFUTED if result.efficient is False else VERIFIED,
        f"The equilibrium has bids {_tuple(result.bids)} and outputs {_tuple(result.output)}. It "
        f"costs {result.cost} against {result.least_cost} ({_replay(lab, 'least-bid', PLAIN)}). For "
        "the same market on a grid there is a certificate "
        f"({lab.keep_solution('least-bid-grid', on_grid)}).",
    )


@paper.claim(
    "least-bid-stable",
    "Under the least-bid dispatch the tariff's equilibrium is stable.",
    place="section 6, read with section 2",
    assumptions=ON_PLAIN,
)
def least_bid_stable(lab: Lab) -> Finding:
    result = tariff(PLAIN)
    return finding(
        REFUTED if result.stable is False else VERIFIED,
        f"A round of best responses multiplies a small departure by R1'·R2' = {result.slope_product} "
        f"({_replay(lab, 'least-bid', PLAIN)}).",
    )


UNEQUAL = f"{TWO}, with α1 < α2; the least-bid dispatch; a rate in (0, 1]."


@paper.claim(
    "least-bid-window",
    "Under the least-bid dispatch there is an equilibrium, and only one, exactly when (1 − t)·P/Q "
    "lies strictly between the harmonic and arithmetic means of the costs.",
    place="our result",
    assumptions=UNEQUAL,
)
def least_bid_window(lab: Lab) -> Finding:
    return prove(
        lab,
        tariff_theorems.window(),
        "Each payoff is concave in the generator's own output, so equilibria are the stationary "
        "points. One case shows that such a point lies in the window, at the share s > 1/2 with "
        "(1 − t)·P/Q = 2(α1 + α2)·s(1 − s). The other shows that this share, which exists "
        "throughout the window, is a stationary point with positive bids.",
    )


@paper.claim(
    "least-bid-never-efficient",
    "Under the least-bid dispatch the cheaper generator always runs too little.",
    place="our result",
    assumptions=UNEQUAL,
)
def never_efficient(lab: Lab) -> Finding:
    return prove(
        lab,
        tariff_theorems.never_efficient(),
        "At every equilibrium its marginal cost is below its rival's.",
    )


@paper.claim(
    "least-bid-never-stable",
    "Under the least-bid dispatch every equilibrium is unstable.",
    place="our result",
    assumptions=UNEQUAL,
)
def never_stable(lab: Lab) -> Finding:
    return prove(
        lab,
        tariff_theorems.never_stable(),
        "One case confirms sympy's solution of the two conditions, and the other that R1'·R2' > 1 "
        "there.",
    )


@paper.claim(
    "conditional-efficiency",
    "Under any dispatch that solves system (2), a stationary point has equal marginal costs.",
    place="section 5",
    assumptions=(
        "Any number of generators, and any differentiable costs, bids and dispatch in which "
        "output reacts to the own bid."
    ),
)
def conditional_efficiency(lab: Lab) -> Finding:
    a, price, rate, level = sp.symbols("a P t M")
    x, cost, bid = sp.Function("x")(a), sp.Function("C"), sp.Function("B")
    condition = payoff(price, rate, cost(x), bid(x, a), x).diff(a) / x.diff(a)
    marginal_bid, marginal_cost = bid(x, a).diff(a) / x.diff(a), cost(x).diff(x)
    common = sp.simplify(condition + marginal_cost - rate * (marginal_bid - level))
    return finding(
        PROVED
        if common.free_symbols <= {price, rate, level} and not common.atoms(sp.Function)
        else REFUTED,
        f"With the common marginal bid cost M of system (2), sympy reduces the first-order "
        f"condition to C' = `{common}`, which is the same for every generator. This says nothing "
        "of whether such a point exists, or is a best response.",
    )


STEEP = f"{TWO}; the strategic dispatch; P ≥ 0, a rate in (0, 1], and (1 − t)·P < λ."


def _require(shown: bool, what: str) -> None:
    if not shown:
        raise LimitReached(f"the Bernstein coefficients do not show that {what}")


@paper.claim(
    "strategic-efficient",
    "Under the strategic dispatch there is one equilibrium in which both run, and it is "
    "efficient, provided that (1 − t)·P < λ.",
    place="sections 5 and 6, with our condition on the rate",
    assumptions=STEEP,
)
def strategic_efficient(lab: Lab) -> Finding:
    _require(steep_bounds.band_holds(), "the band encloses the rule")
    conditions = steep_bounds.single_peak_conditions()
    _require(all(steep_bounds.sign_in_band(c) > 0 for c in conditions), "payoffs have one peak")
    _require(steep_bounds.sign_in_band(conditions[1] - sp.S.Half) == 0, "they can fail")
    steep, flat = steep_rule.slopes_at_equal_bids()
    low, high = (show(Fraction(str(end))) for end in steep_bounds.BAND)
    return finding(
        PROVED,
        "Write z = (x2 − x1)/Q and p = (a1 − a2)/(a1 + a2). For an anonymous rule that ignores the "
        f"scale of the bids, sympy turns system (2) into dp/dz = `{steep_rule.system().slope}`. Two "
        f"smooth solutions pass through equal bids, with slopes k = `{steep}` (steep) and `{flat}` "
        "(flat), so the system does not single out a rule. The steep one begins "
        f"p = `{steep_rule.series(3)}`.",
        f"It stays between k·z + {low}·z³ and k·z + {high}·z³, as it starts there and the field "
        "points inward at both edges. Throughout that band M is positive, and M over the own share "
        "falls as the share grows. A payoff's slope, over the share s, is (1 − t)·P/s − 2αQ + t·M/s; "
        "so it changes sign once, and a stationary point is a global best response. Such a point "
        "has equal marginal costs and t·M = λ − (1 − t)·P, which positive bids can meet exactly "
        "when the right side is positive.",
        "Each inequality is shown by exact Bernstein coefficients. The same code does not confirm "
        "the false statement that M exceeds half the rival's bid times the load.",
    )


@paper.claim(
    "strategic-stable",
    "That equilibrium of the strategic dispatch is locally stable.",
    place="section 6, Figure 2, with our condition on the rate",
    assumptions=STEEP,
)
def strategic_stable(lab: Lab) -> Finding:
    product = steep_bounds.slope_product()
    _require(steep_bounds.band_holds(), "the band encloses the rule")
    _require(
        all(steep_bounds.sign_in_band(1 + side * product) > 0 for side in (1, -1)), "|R1'·R2'| < 1"
    )
    _require(steep_bounds.sign_in_band(sp.S.Half - product) == 0, "they can fail")
    return finding(
        PROVED,
        "Implicit differentiation of the first-order conditions gives R1'·R2' as a rational function "
        "of z, p and θ = 1 − (1 − t)·P/λ. Exact Bernstein coefficients show that it lies strictly "
        "between −1 and 1 throughout the band of the previous claim, for all θ in (0, 1]. The same "
        "code does not confirm the false statement that it stays below 1/2. Convergence from a "
        "distant start is not proved.",
    )


@paper.claim(
    "any-rate",
    "Any rate in (0, 1] gives an efficient equilibrium.",
    place="section 5",
    assumptions="Costs (1, 3), price 10, load 1 and rate 1/2, under each dispatch.",
)
def any_rate(lab: Lab) -> Finding:
    markets = {rule: quadratic([1, 3], 10, HALF, rule) for rule in ("strategic", "least-bid")}
    results = {rule: tariff(market) for rule, market in markets.items()}
    works = ", ".join(f"above {rates.low}" for rates in results["strategic"].rates or ())
    return finding(
        REFUTED if all(r.exists is False and r.exact for r in results.values()) else VERIFIED,
        *(
            f"Under the {rule} dispatch: {r.reason} ({_replay(lab, f'rate-{rule}', markets[rule])})"
            for rule, r in results.items()
        ),
        f"The strategic dispatch works here for rates {works}. The rate 1 always works; to choose a "
        "lower one the operator needs λ, which depends on the true costs.",
    )


@paper.claim(
    "linear-cost-term",
    "A linear term in the costs changes nothing.",
    place="footnote 1",
    assumptions="The strategic dispatch with bids a·x²; two generators with cost 2x + x², price 4, "
    "load 1 and rate 1. Bids with a linear term of their own are not examined.",
)
def linear_cost_term(lab: Lab) -> Finding:
    market = quadratic([1, 1], 4, 1, "strategic")
    market = replace(
        market, plants=tuple(replace(p, variable_cost=Fraction(2)) for p in market.plants)
    )
    cost, z = 2 * X + X**2, steep_rule.Z
    near_equal = steep_rule.system().marginal_bid.subs(
        steep_rule.P, steep_rule.slopes_at_equal_bids()[0] * z
    )
    bid = sp.radsimp(cost.diff().subs(X, sp.S.Half) / sp.limit(near_equal, z, 0))
    profit = sp.expand(payoff(4, 1, cost.subs(X, sp.S.Half), bid / 4, sp.S.Half))
    return finding(
        REFUTED if profit < 0 else VERIFIED,
        f"At the only stationary point each bids `{bid}` and earns `{profit}`, about "
        f"{float(profit):.4f}, while a bid that sells nothing earns 0 "
        f"({_replay(lab, 'linear-term', market)}).",
    )


@paper.claim(
    "any-number-least-bid",
    "The equilibrium is efficient for any number of generators, under the least-bid dispatch.",
    place="introduction, read with section 2",
    assumptions="Costs (1, 1, 9/2), price 1, load 1 and rate 1.",
)
def any_number_least_bid(lab: Lab) -> Finding:
    result = tariff(market := quadratic([1, 1, "9/2"], 1, 1))
    return finding(
        REFUTED if result.exact and result.efficient is False else VERIFIED,
        f"The bids {_tuple(result.bids)} are an equilibrium, with outputs {_tuple(result.output)}. "
        f"It costs {result.cost} against {result.least_cost} "
        f"({_replay(lab, 'three-generators', market)}).",
    )


@paper.claim(
    "any-number-strategic",
    "There is an efficient equilibrium for any number of generators, under system (2).",
    place="introduction and section 4",
    assumptions="Three or more generators with quadratic costs.",
)
def any_number_strategic(lab: Lab) -> Finding:
    return finding(
        UNVERIFIABLE,
        "The game is not defined until a dispatch is. For three or more generators system (2) is a "
        "set of partial differential equations, and the paper gives neither a solution nor "
        "conditions that would select one. Conditional efficiency holds for any that is chosen.",
    )


@paper.claim(
    "linear-equilibria",
    "With break-even bids z1 < z2, the equilibria are (a, a + ε) for z1 + ε ≤ a ≤ z2, and (a, a) "
    "for z2 ≤ a ≤ z1 + 2ε.",
    place="our result for section 6",
    assumptions=LINEAR,
)
def linear_equilibria(lab: Lab) -> Finding:
    return prove(
        lab,
        tariff_theorems.linear_equilibria(),
        "A winner that bids a earns t·Q·(a − z), so this is price competition with costs z1 and z2.",
    )


@paper.claim(
    "linear-efficient",
    "With linear costs the dearer generator never runs in equilibrium.",
    place="section 6",
    assumptions="Costs (2, 3), price 10, and load, rate and tick 1; ties split equally.",
)
def linear_efficient(lab: Lab) -> Finding:
    solution = lab.solve(linear(2, 3), "tariff")
    shares = sorted({entry.dispatch["G2"][0] for entry in solution.equilibria})
    return finding(
        REFUTED if any(shares) else VERIFIED,
        f"Its output in the equilibria is {' or '.join(map(str, shares))} "
        f"({lab.keep_solution('linear-tie', solution)}). "
        "This is an effect of the tick, which the paper neglects.",
    )


@paper.claim(
    "linear-efficient-repaired",
    "With linear costs every equilibrium is efficient if α2 − α1 > 2tε.",
    place="our repair of section 6",
    assumptions=LINEAR,
)
def linear_efficient_repaired(lab: Lab) -> Finding:
    return prove(
        lab,
        tariff_theorems.linear_efficient(),
        "The cheaper generator then always has the strictly lower bid.",
    )


@paper.claim(
    "vickrey-profit",
    "With linear costs, at any rate, the winner earns the Vickrey profit (α2 − α1)·Q and the "
    "operator (P − α2)·Q, to within t·ε·Q.",
    place="section 6",
    assumptions=(
        f"{LINEAR} α2 − α1 > 2tε, and the loser bids no less than its break-even bid, as in the "
        "paper's equilibrium."
    ),
)
def vickrey_profit(lab: Lab) -> Finding:
    profit, revenue = tariff_theorems.linear_accounts()
    return prove(
        lab,
        tariff_theorems.vickrey(),
        f"At the paper's own bids sympy gives the profit `{profit}` and the revenue `{revenue}`. "
        "The two always add up to (P − α1)·Q, so the bound on the profit is one on the revenue too.",
    )


@paper.claim(
    "vickrey-profit-always",
    "With linear costs every equilibrium gives the winner the Vickrey profit, to within t·ε·Q.",
    place="abstract",
    assumptions="Costs (2, 5), price 10, and load, rate and tick 1; ties split equally.",
)
def vickrey_profit_always(lab: Lab) -> Finding:
    solution = _profiles(linear(2, 5))
    profits = sorted({entry.profits["G1"] for entry in solution.equilibria})
    lab.keep_solution("linear", solution)
    return finding(
        REFUTED if profits[0] < 5 - 2 - 1 else VERIFIED,
        f"The winner's profits in the equilibria are {', '.join(map(str, profits))}, against "
        "Vickrey's "
        "3 (`auctionlab solve linear.toml --auction tariff --profiles`). The lower ones need the "
        "loser to bid below its break-even bid, which is weakly dominated.",
    )


@paper.claim(
    "any-number-linear",
    "With linear costs further, dearer generators change neither the winner nor its highest "
    "equilibrium profit.",
    place="abstract",
    assumptions=(
        "The first two, three and four of the costs (2, 5, 7, 8); price 10, and load, rate and "
        "tick 1."
    ),
)
def any_number_linear(lab: Lab) -> Finding:
    solutions = [_profiles(linear(*(2, 5, 7, 8)[:count])).equilibria for count in (2, 3, 4)]
    best = [max(entry.profits["G1"] for entry in found) for found in solutions]
    holds = len(set(best)) == 1 and all(entry.efficient for found in solutions for entry in found)
    return finding(
        VERIFIED if holds else REFUTED,
        f"There are {', '.join(str(len(found)) for found in solutions)} equilibria, and the winner's "
        f"highest profits are {', '.join(map(str, best))}.",
    )
