"""The claims of Kotsan and Douglas, "Efficient Tariffs for Cost Revelation ..."."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from auctionlab.claims.claim import (
    OURS,
    PAPER,
    PROVED,
    READING,
    UNVERIFIABLE,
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
from auctionlab.claims.papers.kotsan_douglas import (
    linear_theorems,
    quadratic_theorems,
    steep_bounds,
    steep_game,
)
from auctionlab.claims.theorem import prove
from auctionlab.equilibria.results import Equilibrium
from auctionlab.market.model import Market, Plant, Rules, Tariff
from auctionlab.studies.tariff import steep_rule
from auctionlab.studies.tariff.analysis import tariff
from auctionlab.studies.tariff.game import X, payoff

paper = Paper(
    "kotsan-douglas",
    'Kotsan and Douglas (2003), "Efficient Tariffs for Cost Revelation in a Price and Quantity '
    'Constrained Electric Power Market"',
    summary="At a fixed price, bids tell the operator nothing of costs. The paper proposes a tariff "
    "on the gap between price and bid, and says that it gives a stable and efficient equilibrium at "
    "any rate. That there is no equilibrium without it is {no-tariff}. That a stationary point is "
    "efficient under the authors' operator is {conditional-efficiency}. "
    "With linear costs, that the cheaper generator is never "
    "undercut is {linear-winner}, and its Vickrey profit is {vickrey-profit}. With quadratic costs, "
    "the paper leaves the operator's rule open, so the rest are our readings. That any rate will "
    "do is {any-rate}. At a rate that is high enough, the existence of the efficient equilibrium is "
    "{strategic-efficient}, and its stability {strategic-stable}.",
    setting="Generators with costs α_i·x² bid a_i·x² for a load Q at a fixed price P, and pay the "
    "share t of the gap between revenue and bid. A *stationary point* meets every generator's "
    "first-order condition. The operator of section 2 minimises the bid cost (*least-bid*). With "
    "the tariff the authors use another, that of section 4, which obeys a system (2): all "
    "generators have the same marginal bid cost M, counting the change of bid that a change of "
    "output needs: M = ∂B_i/∂x_i + (∂B_i/∂a_i)/(∂x_i/∂a_i), where B_i is the bid cost. The paper "
    "does not solve that system. For two generators it has two smooth solutions through equal "
    "bids: in the *flat* one output reacts little to a bid, and in the *steep* one much. We take "
    "the steep one (*strategic*). λ is the marginal cost at the efficient dispatch (the paper's λ "
    "is our M), ε the tick, and "
    "R1'·R2' the product of the best responses' slopes. With linear costs, z_i is the bid at which "
    "generator i breaks even.",
)
TWO = "Two generators with positive bids, any positive costs and load"
LINEAR = (
    "Two generators with linear costs α1 < α2, a rate in (0, 1], and bids on all multiples of ε."
)
SPLIT = f"{LINEAR} Ties are split equally."
HALF = Fraction(1, 2)


def quadratic(costs: Sequence[Any], price: Any, rate: Any, dispatch: str = "least-bid") -> Market:
    plants = [Plant(f"G{n}", quadratic_cost=cost) for n, cost in enumerate(costs, 1)]
    return Market(
        demand=[1], plants=plants, tariff=Tariff(price=price, rate=rate, dispatch=dispatch)
    )


def linear(*costs: int, rate: Any = 1) -> Market:
    plants = [Plant(f"G{n}", variable_cost=cost) for n, cost in enumerate(costs, 1)]
    rules = Rules(ties="pro-rata", withdrawal=False)
    return Market(
        demand=[1], plants=plants, rules=rules, tariff=Tariff(price=10, rate=rate)
    ).with_grid(floor=0, cap=12, tick=1)


def _tuple(values: Any) -> str:
    return words(list(values.values()))


def _bids(entry: Equilibrium) -> str:
    return words([bid for (bid,) in entry.bids.values()])


def _replay(lab: Lab, stem: str, market: Market) -> str:
    return f"auctionlab tariff {lab.keep_market(stem, market)}"


@paper.claim(
    "no-tariff",
    "Without a tariff there is no equilibrium, unless the outputs that the generators want add up "
    "to the load.",
    title="Section 3, no tariff",
    source=PAPER,
    place="section 3",
    assumptions=f"{TWO}; the least-bid dispatch.",
)
def no_tariff(lab: Lab) -> Finding:
    return prove(
        lab,
        quadratic_theorems.no_tariff(),
        "Without a tariff a bid costs nothing, so each generator bids for the output that it wants, "
        "P/2α_i. Any equilibrium meets the first-order conditions that sympy derives from the "
        "payoff, and these force P/2α1 + P/2α2 = Q.",
    )


@paper.claim(
    "conditional-efficiency",
    "Under any dispatch that solves system (2), a stationary point has equal marginal costs.",
    title="Section 5, efficiency",
    source=PAPER,
    place="section 5, equation (3) and what follows it",
    assumptions="Any number of generators, and any differentiable costs, bids and dispatch in which "
    "output reacts to the own bid.",
)
def conditional_efficiency(lab: Lab) -> Finding:
    a, price, rate, level = sp.symbols("a P t M")
    x, cost, bid = sp.Function("x")(a), sp.Function("C"), sp.Function("B")
    condition = payoff(price, rate, cost(x), bid(x, a), x).diff(a) / x.diff(a)
    marginal_bid, marginal_cost = bid(x, a).diff(a) / x.diff(a), cost(x).diff(x)
    common = sp.simplify(condition + marginal_cost - rate * (marginal_bid - level))
    require(
        common.free_symbols <= {price, rate, level} and not common.atoms(sp.Function),
        "the first-order condition sets the marginal cost to a common value",
    )
    argument = (
        f"With the common M of system (2), sympy reduces the payoff's first-order condition to "
        f"C' = `{common}`, which is the same for every generator. This says nothing of whether such "
        "a point exists, or is a best response."
    )
    return Finding(PROVED, [argument])


@paper.claim(
    "any-rate",
    "Any rate in (0, 1] gives an efficient equilibrium.",
    title="Section 5, any rate",
    source=READING,
    place="the start and the end of section 5",
    choice="We join two sentences: one says that the tariff gives an equilibrium, and the other "
    "allows any rate in (0, 1] for its efficiency. And since system (2) does not single out a "
    "dispatch, we add that it must not depend on the unit of money. Without that condition a "
    "stationary point is possible.",
    assumptions="Costs (1, 3), price 3, load 1 and rate 1/2; positive bids. The generators want more "
    "than the load, as in the paper. The dispatch depends only on the ratio of the bids.",
)
def any_rate(lab: Lab) -> Finding:
    costs, price = (1, 3), 3
    require(sum(Fraction(price, 2 * cost) for cost in costs) > 1, "capacity is in surplus")
    theorem = quadratic_theorems.no_rule_helps(costs, price, sp.S.Half)
    fails = no_rule = prove(lab, theorem).verdict == PROVED
    rows = []
    for rule in ("least-bid", "strategic"):
        result = tariff(market := quadratic(costs, price, HALF, rule))
        fails &= result.exists is False and result.exact
        rates = (
            f"{'(['[r.closed[0]]}{words(r.low)}, {words(r.high)}{')]'[r.closed[1]]}"
            for r in result.rates or ()
        )
        rows.append([rule, bool(result.exists), "; ".join(rates) or "none"])
    return refuted_if(
        fails,
        "z3 starts from the payoff, and considers every smooth dispatch that solves system (2) and "
        f"depends only on the ratio of the bids. It finds that {'none' if no_rule else 'one'} has a "
        "stationary point here. The table gives all rates, for the two dispatches that we solve.",
        idea="At a stationary point the marginal cost λ equals (1 − t)·P + t·M. In this market "
        "(1 − t)·P is λ itself, so M would be zero for both generators, which no such dispatch "
        "allows at unequal outputs. Under the strategic dispatch the rate 1 always works; to choose "
        "a lower one the operator needs λ, which depends on the true costs. The general argument "
        "covers this one rate; the table shows that others fail too.",
        table=figures(["dispatch", "equilibrium at rate 1/2", "rates that have one"], rows),
        replay=_replay(lab, "any-rate", market),
    )


STEEP = f"{TWO}; the strategic dispatch; P ≥ 0, a rate in (0, 1], and (1 − t)·P < λ."
STEEP_CHOICE = (
    "System (2) does not single out a dispatch, and we take its steep solution. The condition on "
    "the rate is ours; without it the statement fails (any-rate)."
)


def _steep_examples(*columns: str) -> Figures:
    """What the solver finds for costs (1, 3), price 2 and load 1."""
    rows = []
    for rate in (HALF, Fraction(1)):
        result = tariff(quadratic([1, 3], 2, rate, "strategic"))
        require(result.efficient and result.stable, "the solver finds that equilibrium")
        assert result.bids
        cells = {
            "bids, rounded": words([f"{bid:.3f}" for bid in result.bids.values()]),
            "outputs": _tuple(result.output),
            "R1'·R2', rounded": f"{result.slope_product:.3f}",
        }
        rows.append([rate, *(cells[column] for column in columns)])
    return figures(["rate, at costs (1, 3), price 2 and load 1", *columns], rows)


@paper.claim(
    "strategic-efficient",
    "Under the strategic dispatch there is one equilibrium in which both run, and it is "
    "efficient, provided that (1 − t)·P < λ.",
    title="Section 6, the equilibrium",
    source=READING,
    place="sections 5 and 6",
    choice=STEEP_CHOICE,
    assumptions=STEEP,
    checked="the form of the payoff's slope, that M is common to both generators, and each "
    "inequality above, by exact Bernstein coefficients. That the curve cannot leave the band, and "
    "that a slope which changes sign once marks a global best response, is argued.",
)
def strategic_efficient(lab: Lab) -> Finding:
    lab.once(steep_game.require_efficient_equilibrium)
    steep, _ = steep_rule.slopes_at_equal_bids()
    low, high = (words(Fraction(str(end))) for end in steep_bounds.BAND)
    paragraphs = [
        "Against its rival's bid a generator in effect chooses its share s of the load. The "
        "payoff's slope in s is (1 − t)·P, less the marginal cost, plus t·M. M is positive, and M/s "
        "falls as s grows, so the slope changes sign once and a stationary point is a global best "
        "response. There both marginal costs equal (1 − t)·P + t·M, which is efficient. Positive "
        "bids can bring that to λ exactly when (1 − t)·P < λ.",
        "The rule has no closed form, so we enclose it. Write z = (x2 − x1)/Q and "
        "p = (a1 − a2)/(a1 + a2). For an anonymous rule that ignores the scale of the bids, sympy "
        f"turns system (2) into dp/dz = `{steep_rule.system().slope}`. Its steep solution starts "
        f"with the slope k = `{steep}`, and stays between k·z + {low}·z³ and k·z + {high}·z³, as "
        "the field points inward at both edges. The inequalities hold throughout that band.",
    ]
    return Finding(PROVED, paragraphs, _steep_examples("bids, rounded", "outputs"))


@paper.claim(
    "strategic-stable",
    "That equilibrium of the strategic dispatch is locally stable.",
    title="Section 6, stability",
    source=READING,
    place="section 6 and Figure 2",
    choice=STEEP_CHOICE,
    assumptions=STEEP,
    checked="the steps of the equilibrium above, and that −1 < R1'·R2' < 1, by exact Bernstein "
    "coefficients. That best responses then converge from nearby is the usual argument.",
)
def strategic_stable(lab: Lab) -> Finding:
    lab.once(steep_game.require_efficient_equilibrium)
    product, sign = steep_game.slope_product(), steep_bounds.sign_in_band
    require(sign(1 + product) > 0 and sign(1 - product) > 0, "-1 < R1'·R2' < 1")
    require(sign(sp.S.Half - product) == 0, "the false bound 1/2 is not confirmed")
    argument = (
        "A round of best responses multiplies a small departure by R1'·R2'. Implicit "
        "differentiation of the payoff's slope gives that as a rational function of z, p and "
        "θ = 1 − (1 − t)·P/λ. It lies strictly between −1 and 1 throughout the band, for all θ in "
        "(0, 1]. Convergence from a distant start is not proved."
    )
    return Finding(PROVED, [argument], _steep_examples("R1'·R2', rounded"))


@paper.claim(
    "linear-winner",
    "With linear costs the dearer generator never wins by a lower bid in equilibrium.",
    title="Section 6, linear costs",
    source=PAPER,
    place="section 6",
    assumptions=f"{LINEAR} The paper has no tie rule, so we cover three: ties are split equally, "
    "or go to the cheaper generator, or to the dearer.",
)
def linear_winner(lab: Lab) -> Finding:
    return prove(
        lab,
        linear_theorems.no_lower_bid_by_the_dearer(),
        "A winning bid that does not lose money for the dearer generator is profitable for the "
        "cheaper one, which would match it or undercut it. The profits in the proof come from the "
        "clearing function, run on symbols.",
    )


@paper.claim(
    "vickrey-profit",
    "With linear costs, at any rate, the winner earns the Vickrey profit (α2 − α1)·Q and the "
    "operator (P − α2)·Q, to within t·ε·Q.",
    title="Section 6, the Vickrey profit",
    source=PAPER,
    place="section 6, which neglects ε",
    assumptions=f"{SPLIT} α2 − α1 > 2tε, and the loser bids no less than its break-even bid, as in "
    "the paper's equilibrium.",
)
def vickrey_profit(lab: Lab) -> Finding:
    theorem, rows = linear_theorems.vickrey(), []
    for rate in (HALF, Fraction(1)):
        market = linear(2, 5, rate=rate).with_grid(floor=-6)
        found = lab.solve(market, "tariff", profiles=True).equilibria
        for entry in sorted(found, key=lambda entry: entry.profits["G1"])[-2:]:
            rows.append(
                [rate, _bids(entry), entry.profits["G1"], 10 - sum(entry.payments.values())]
            )
    header = ["rate, at costs (2, 5), price 10 and tick 1", "bids", "profit", "operator's revenue"]
    return prove(
        lab,
        theorem,
        "A winner that bids a earns t·Q·(a − z). It bids within a tick of the loser's break-even "
        "bid z2, and t·(z2 − z1) is α2 − α1 whatever the rate.",
        table=figures(header, rows),
    )


@paper.claim(
    "any-number-strategic",
    "There is an efficient equilibrium for any number of generators, under system (2).",
    source=PAPER,
    place="the introduction and section 4",
    assumptions="Three or more generators with quadratic costs.",
)
def any_number_strategic(lab: Lab) -> Finding:
    reason = (
        "The game is not defined until a dispatch is. For three or more generators system (2) is a "
        "set of partial differential equations, and the paper gives neither a solution nor "
        "conditions that would select one. Conditional efficiency holds for any that is chosen."
    )
    return Finding(UNVERIFIABLE, [reason])


PLAIN = quadratic([1, 7], 6, HALF)
ON_PLAIN = "Costs (1, 7), price 6, load 1 and rate 1/2."
OTHER_OPERATOR = (
    "We put the operator of section 2 in place of that of section 4, which the authors use with "
    "the tariff. It shows why their choice of operator matters."
)


@paper.claim(
    "least-bid-efficient",
    "Under the least-bid dispatch the tariff's equilibrium is efficient.",
    source=READING,
    place="section 5",
    choice=OTHER_OPERATOR,
    assumptions=ON_PLAIN,
)
def least_bid_efficient(lab: Lab) -> Finding:
    require((result := lab.once(tariff, PLAIN)).exists, "this market has an equilibrium")
    on_grid = lab.solve(PLAIN.with_grid(floor=HALF, cap=12, tick=HALF), "tariff")
    return refuted_if(
        result.efficient is False,
        f"The equilibrium has bids {_tuple(result.bids)} and outputs {_tuple(result.output)}. It "
        f"costs {result.cost}, and the least cost is {result.least_cost}. For the same market on a "
        f"grid there is a certificate (`{lab.keep_solution('least-bid-grid', on_grid)}`).",
        replay=_replay(lab, "least-bid", PLAIN),
    )


@paper.claim(
    "least-bid-stable",
    "Under the least-bid dispatch the tariff's equilibrium is stable.",
    source=READING,
    place="section 6",
    choice=OTHER_OPERATOR,
    assumptions=ON_PLAIN,
)
def least_bid_stable(lab: Lab) -> Finding:
    require((result := lab.once(tariff, PLAIN)).exists, "this market has an equilibrium")
    return refuted_if(
        result.stable is False,
        f"A round of best responses multiplies a small departure by {result.slope_product}.",
        replay=_replay(lab, "least-bid", PLAIN),
    )


@paper.claim(
    "any-number-least-bid",
    "The equilibrium is efficient for any number of generators, under the least-bid dispatch.",
    source=READING,
    place="the introduction",
    choice=OTHER_OPERATOR,
    assumptions="Costs (1, 1, 9/2), price 1, load 1 and rate 1.",
)
def any_number_least_bid(lab: Lab) -> Finding:
    result = tariff(market := quadratic([1, 1, "9/2"], 1, 1))
    require(result.exists and result.exact, "this market has an exact equilibrium")
    return refuted_if(
        result.efficient is False,
        f"The bids {_tuple(result.bids)} are an equilibrium, with outputs {_tuple(result.output)}. "
        f"It costs {result.cost}, and the least cost is {result.least_cost}.",
        replay=_replay(lab, "three-generators", market),
    )


@paper.claim(
    "linear-cost-term",
    "A linear term in the costs changes nothing.",
    source=READING,
    place="footnote 1",
    choice="We add the term to the costs alone, and take the steep rule. If bids may have a linear "
    "term too, the footnote may well hold; we have not examined that.",
    assumptions="The strategic dispatch with bids a·x²; two generators with cost 2x + x², price 4, "
    "load 1 and rate 1.",
)
def linear_cost_term(lab: Lab) -> Finding:
    market = quadratic([1, 1], 4, 1, "strategic")
    plants = tuple(replace(plant, variable_cost=Fraction(2)) for plant in market.plants)
    market = replace(market, plants=plants)
    cost, z, half = market.plants[0].hourly_cost(X), steep_rule.Z, sp.S.Half
    near_equal = steep_rule.system().marginal_bid.subs(
        steep_rule.P, steep_rule.slopes_at_equal_bids()[0] * z
    )
    a = sp.Symbol("a")
    # By system (2) the bid cost rises by M with the output, and M is a multiple of the bid.
    slope = payoff(4, 1, cost, a * sp.limit(near_equal, z, 0) * X, X).diff(X)
    (bid,) = map(sp.radsimp, sp.solve(slope.subs(X, half), a))
    profit = sp.expand(payoff(4, 1, cost, bid * X**2, X).subs(X, half))
    return refuted_if(
        profit < 0,
        f"At the only stationary point each bids `{bid}` and earns `{profit}`, about "
        f"{float(profit):.4f}. A bid that sells nothing earns 0.",
        replay=_replay(lab, "linear-term", market),
    )


@paper.claim(
    "vickrey-profit-always",
    "With linear costs every equilibrium gives the winner the Vickrey profit, to within t·ε·Q.",
    source=READING,
    place="the abstract",
    choice="We take it of every equilibrium, also of those with weakly dominated bids. Section 6 "
    "states it of one equilibrium only, and there it holds (vickrey-profit).",
    assumptions="Costs (2, 5), price 10, and load, rate and tick 1; ties split equally.",
)
def vickrey_profit_always(lab: Lab) -> Finding:
    solution = lab.solve(market := linear(2, 5), "tariff", profiles=True)
    vickrey = market.plants[1].variable_cost - market.plants[0].variable_cost
    rows = sorted([entry.profits["G1"], _bids(entry)] for entry in solution.equilibria)
    lab.keep_solution("linear", solution)
    return refuted_if(
        any(abs(entry.profits["G1"] - vickrey) > 1 for entry in solution.equilibria),
        f"The winner's profits are {words([row[0] for row in rows])}, and Vickrey's is {vickrey}.",
        table=figures(["the winner's profit", "bids"], rows),
        replay="auctionlab solve linear.toml --auction tariff --profiles",
    )


@paper.claim(
    "any-number-linear",
    "With linear costs further, dearer generators change neither the winner nor its highest "
    "equilibrium profit.",
    source=READING,
    place="the abstract",
    choice="Of the many equilibria we compare those with the highest profit, as section 6 does.",
    assumptions="The first two, three and four of the costs (2, 5, 7, 8); price 10, and load, rate "
    "and tick 1.",
)
def any_number_linear(lab: Lab) -> Finding:
    best, efficient = [], True
    for count in (2, 3, 4):
        market = linear(*(2, 5, 7, 8)[:count])
        best.append(lab.solve(market, "tariff", maximize="profit[G1]").optimum)
        efficient &= all(entry.efficient for entry in lab.solve(market, "tariff").equilibria)
    return verified_if(
        efficient and len(set(best)) == 1,
        f"The cheapest generator's highest profits are {words(best)}, and "
        f"{'every' if efficient else 'not every'} equilibrium is efficient.",
    )


UNEQUAL = f"{TWO}, with α1 < α2; the least-bid dispatch; a rate in (0, 1]."
OTHER_GAME = "a result on the tariff under the operator of section 2"


@paper.claim(
    "least-bid-window",
    "Under the least-bid dispatch there is an equilibrium, and only one, exactly when (1 − t)·P/Q "
    "lies strictly between the harmonic and arithmetic means of the costs.",
    source=OURS,
    place=OTHER_GAME,
    assumptions=UNEQUAL,
    checked="that the payoff is concave, and both directions for a given share. That the equation "
    "for the share has just one root in (1/2, 1) throughout the window is read off its form.",
)
def least_bid_window(lab: Lab) -> Finding:
    return prove(
        lab,
        quadratic_theorems.window(),
        "Each payoff is concave in the generator's own output, so equilibria are the stationary "
        "points. Such a point lies in the window, at the share s > 1/2 with "
        "(1 − t)·P/Q = 2(α1 + α2)·s(1 − s). And within the window that share is a stationary "
        "point with positive bids.",
    )


@paper.claim(
    "least-bid-never-efficient",
    "Under the least-bid dispatch the cheaper generator always runs too little.",
    source=OURS,
    place=OTHER_GAME,
    assumptions=UNEQUAL,
)
def never_efficient(lab: Lab) -> Finding:
    return prove(
        lab,
        quadratic_theorems.never_efficient(),
        "At every stationary point its marginal cost is below its rival's.",
    )


@paper.claim(
    "least-bid-never-stable",
    "Under the least-bid dispatch every equilibrium is unstable.",
    source=OURS,
    place=OTHER_GAME,
    assumptions=UNEQUAL,
)
def never_stable(lab: Lab) -> Finding:
    return prove(
        lab,
        quadratic_theorems.never_stable(),
        "One case confirms sympy's solution of the two conditions, and the other that R1'·R2' > 1 "
        "there.",
    )


@paper.claim(
    "no-tariff-with-a-floor",
    "Without a tariff there is no equilibrium either when bids have a lowest value.",
    source=OURS,
    place="section 3, carried over to a bid grid",
    assumptions="Costs (1, 2), price 4, load 1, and bids 1 to 40.",
)
def no_tariff_with_a_floor(lab: Lab) -> Finding:
    solution = lab.solve(quadratic([1, 2], 4, 0).with_grid(floor=1, cap=40, tick=1), "tariff")
    found = "; ".join(f"bids {_bids(e)} at cost {e.cost}" for e in solution.equilibria)
    return refuted_if(
        found,
        f"Equilibria: {found or 'none'}. The least cost is {solution.least_cost}.",
        idea="The floor stops the undercutting. The paper's point stands, as such bids say nothing "
        "of costs.",
        replay=lab.keep_solution("floor", solution),
    )


@paper.claim(
    "linear-equilibria",
    "With break-even bids z1 < z2, the equilibria are (a, a + ε) for z1 + ε ≤ a ≤ z2, and (a, a) "
    "for z2 ≤ a ≤ z1 + 2ε.",
    source=OURS,
    place="the full list for section 6",
    assumptions=SPLIT,
)
def linear_equilibria(lab: Lab) -> Finding:
    return prove(
        lab,
        linear_theorems.equilibria(),
        "A winner that bids a earns t·Q·(a − z), so this is price competition with costs z1 and z2.",
    )


@paper.claim(
    "linear-efficient",
    "With linear costs and ties split equally, the dearer generator never runs in equilibrium.",
    source=OURS,
    place="a variant of section 6, which has no tie rule",
    assumptions="Costs (2, 3), price 10, and load, rate and tick 1.",
)
def linear_efficient(lab: Lab) -> Finding:
    market, facts = linear(2, 3), []
    variants = {
        "In equilibrium it gets": market,
        "With ties to the cheaper one it gets": market.with_rules(ties="cost"),
        "At tick 1/4 it gets": market.with_grid(tick="1/4"),
    }
    for case, variant in variants.items():
        found = lab.solve(variant, "tariff", profiles=True).equilibria
        runs = [f"{e.dispatch['G2'][0]} at bids {_bids(e)}" for e in found if not e.efficient]
        facts.append(f"{case} {' and '.join(runs) or 'nothing'}.")
    solution = lab.solve(market, "tariff", profiles=True)
    return refuted_if(
        not all(entry.efficient for entry in solution.equilibria),
        " ".join(facts),
        idea="It runs only in ties, and that takes both our tie rule and a tick that is large beside the gap "
        "between the costs. The paper's own argument holds (linear-winner).",
        replay=lab.keep_solution("linear-tie", solution),
    )


@paper.claim(
    "linear-efficient-repaired",
    "With linear costs every equilibrium is efficient if α2 − α1 > 2tε.",
    source=OURS,
    place="a condition for section 6 under split ties",
    assumptions=SPLIT,
)
def linear_efficient_repaired(lab: Lab) -> Finding:
    return prove(
        lab,
        linear_theorems.efficient(),
        "The cheaper generator then always has the strictly lower bid.",
    )
