"""The claims of Munoz, Wogrin, Oren and Hobbs on cost-based market designs."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from auctionlab.claims.claim import (
    PAPER,
    READING,
    Finding,
    Paper,
    figures,
    refuted_if,
    require,
    shown_if,
    verified_if,
    words,
)
from auctionlab.claims.lab import Lab
from auctionlab.claims.printed import CUT, RIGHT, WRONG, as_printed
from auctionlab.exact import ZERO, grouped, show, total
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.model import Market, Plant
from auctionlab.studies.investment.designs import Built, InvestmentResult, invest
from auctionlab.studies.investment.model import Investment, load_investment
from auctionlab.studies.investment.thresholds import thresholds
from auctionlab.studies.mitigation import mitigate
from auctionlab.studies.opportunity import CostedDispatch, opportunity

paper = Paper(
    "munoz",
    'Munoz, Wogrin, Oren and Hobbs (2017), "Economic Inefficiencies of Cost-based Electricity '
    'Market Designs"',
    summary="The paper shows by an example that forcing bids to audited cost can lower welfare, as "
    "firms then invest less. That result is {ranking-at-1400}. Its Table 1 is {table-1} but for one "
    "cell, whose printed figure is {table-1-welfare}. That the ranking of the designs depends on "
    "the parameters is {ranking-depends}, and the paper's instance of a reversal, at 1200 MW, is "
    "{ranking-at-1200}. Its second point, that audits miss opportunity costs, is {take-or-pay} on "
    "its example of take-or-pay gas.",
    setting="Two firms choose capacities, and then sell in a peak and a base period, either at "
    "audited cost (*cost-based*) or as Cournot firms (*bid-based*). All equilibria here are pure, "
    "and every one is tested against all capacities, since profit is not concave. A leading ~ marks "
    "a rounded figure.",
)
OWN_DATA = "The paper's own data."
BOTH_SLOPES = (
    "The paper defines the base slope as the intercept over 200, so it either moves with the "
    "intercept or stays at 7. We try both."
)
SLOPES = {"moving": True, "fixed": False}
BILLION = 10**9


def with_base(intercept: int, *, slope_moves: bool = True) -> Investment:
    game = load_investment(example("investment"))
    slope: dict[str, Any] = {} if slope_moves else {"demand_slope": 7, "price_intercept": None}
    base = replace(game.periods[1], demand_intercept=Fraction(intercept), **slope)
    return replace(game, periods=(game.periods[0], base))


def _solved(lab: Lab, stem: str, game: Investment) -> tuple[InvestmentResult, str]:
    return lab.once(invest, game), f"auctionlab invest {lab.keep_market(stem, game)}"


def _welfares(result: InvestmentResult, design: str) -> str:
    return " or ".join(show(built.welfare / BILLION, 3) for built in result.designs[design])


@paper.claim(
    "ranking-at-1400",
    "In the example the bid-based design has higher welfare than the cost-based one.",
    title="Section 4.2, the example",
    source=PAPER,
    place="section 4.2",
    assumptions=OWN_DATA,
)
def ranking_at_1400(lab: Lab) -> Finding:
    result, replay = _solved(lab, "table-1", with_base(1400))
    rows = [
        [design, show(built.capacities[0], 1), grouped(built.welfare, 0)]
        for design in ("cost-based", "bid-based")
        for built in result.designs[design]
    ]
    return verified_if(
        result.better == ("bid-based",),
        f"Welfare is {_welfares(result, 'bid-based')} billion bid-based, and "
        f"{_welfares(result, 'cost-based')} cost-based.",
        idea="At audited cost a firm earns a margin only when capacity is scarce, so it builds "
        "little. If it may hold back output instead, it builds more.",
        table=figures(["design", "MW per firm", "welfare"], rows),
        replay=replay,
    )


ROWS = ("MW per firm", "peak price", "base price", "consumer surplus", "profits", "welfare")
TABLE_1 = {
    "cost-based": ("504", "124.0", "56.0", "0.6", "0.6", "1.21"),
    "bid-based": ("603", "99.4", "74.5", "0.617", "0.617", "1.23"),
    "planner": ("904", "24.0", "11.8", "1.38", "0", "1.38"),
}
APART = ("cost-based", "welfare")


def _cells(result: InvestmentResult) -> dict[tuple[str, str], tuple[str, Fraction]]:
    """For each design and row, the printed figure and the exact value."""
    cells = {}
    for design, printed in TABLE_1.items():
        require(len(result.designs[design]) == 1, f"the {design} design has one equilibrium")
        (built,) = result.designs[design]
        money = built.consumer_surplus, built.profits, built.welfare
        values = built.capacities[0], *built.prices, *(amount / BILLION for amount in money)
        for row, figure, value in zip(ROWS, printed, values, strict=True):
            cells[design, row] = figure, value
    return cells


@paper.claim(
    "table-1",
    "Each design has one equilibrium, with the figures of Table 1, apart from the cost-based welfare.",
    title="Table 1",
    source=PAPER,
    place="Table 1",
    assumptions=f"{OWN_DATA} A figure is right if it is the exact value, rounded or cut off at its "
    "last digit. A printed 0 must be exact. Money is in billions a year, but for the prices.",
)
def table_1(lab: Lab) -> Finding:
    result, replay = _solved(lab, "table-1", with_base(1400))
    cells = _cells(result)
    marks = {place: as_printed(*cell) for place, cell in cells.items()}
    rows = [[row] for row in ROWS]
    for (design, row), (figure, value) in cells.items():
        mark = "" if marks[design, row] == RIGHT else f", {marks[design, row]}"
        rows[ROWS.index(row)].append(f"{figure} ({show(value, 3)}){mark}")
    del marks[APART]
    wrong = [f"the {design} {row}" for (design, row), mark in marks.items() if mark == WRONG]
    return verified_if(
        not wrong,
        f"Of these {len(marks)} cells, {[*marks.values()].count(RIGHT)} are rounded correctly and "
        f"{[*marks.values()].count(CUT)} cut off. Wrong among them: {', '.join(wrong) or 'none'}. "
        "The one other cell, the cost-based welfare, has a verdict of its own (table-1-welfare).",
        table=figures(["printed (exact)", *TABLE_1], rows),
        replay=replay,
    )


@paper.claim(
    "table-1-welfare",
    "The cost-based design's total welfare is 1.21 billion.",
    title="Table 1, one cell",
    source=PAPER,
    place="Table 1, the cost-based column's last cell",
    assumptions=OWN_DATA,
)
def table_1_welfare(lab: Lab) -> Finding:
    result, replay = _solved(lab, "table-1", with_base(1400))
    figure, value = _cells(result)[APART]
    return refuted_if(
        as_printed(figure, value) == WRONG,
        f"The cost-based welfare is {show(value, 3)} billion, where the table prints {figure}. The "
        f"bid-based welfare is {_welfares(result, 'bid-based')}.",
        idea="The figure is neither the exact value rounded nor cut off. It is a small slip.",
        exhaustive=True,
        replay=replay,
    )


@paper.claim(
    "ranking-at-1200",
    "With a base intercept of 1200 the cost-based design has the higher welfare.",
    title="Section 4.2, the reversal at 1200 MW",
    source=PAPER,
    place="the end of section 4.2",
    assumptions=BOTH_SLOPES,
)
def ranking_at_1200(lab: Lab) -> Finding:
    rows, facts, reverses = [], [], False
    for slope in reversed(SLOPES):
        game = with_base(1200, slope_moves=SLOPES[slope])
        result, replay = _solved(lab, f"base-1200-{slope}", game)
        require(result.better, "both designs have an equilibrium")
        reverses |= "cost-based" in result.better
        local = result.local_only["cost-based"]
        at_local = " or ".join(show(point.outcome.welfare / BILLION, 3) for point in local)
        rows.append([slope, *(_welfares(result, d) for d in ("cost-based", "bid-based")), at_local])
        facts += [
            f"With the {slope} slope, no small change pays at {show(p.outcome.capacities[0], 1)} MW "
            f"per firm, but a firm gains {grouped(p.gain, 0)} by building {show(p.deviation, 1)}."
            for p in local
        ]
    header = ["slope", "cost-based welfare", "bid-based welfare", "cost-based, at the local point"]
    return refuted_if(
        not reverses,
        " ".join(facts),
        idea="The ranking reverses only at a *local* equilibrium, from which a firm gains by "
        "shrinking until the base period is scarce too. The paper prints no figures for this case, "
        "so that its solver stopped there is our inference.",
        exhaustive=True,
        table=figures(header, rows),
        replay=replay,
    )


@paper.claim(
    "ranking-depends",
    "Which design has the higher welfare depends on the parameters.",
    title="Section 4.2, the parameters",
    source=PAPER,
    place="section 4.2",
    assumptions=f"The base intercept runs from 0 to 10,000. {BOTH_SLOPES}",
)
def ranking_depends(lab: Lab) -> Finding:
    rows, both = [], True
    for slope, moves in SLOPES.items():
        lab.watch.step()
        found = thresholds(game := with_base(1400, slope_moves=moves), "base").rankings
        lab.keep_market(f"base-{slope}", game)
        spans = [
            [f"{float(r.low):.0f} to {float(r.high):.0f}" for r in found if r.better == (design,)]
            for design in ("cost-based", "bid-based")
        ]
        both &= all(spans)
        rows.append([slope, *("; ".join(own) or "nowhere" for own in spans)])
    return shown_if(
        both,
        "The table gives the intercepts, rounded, at which one design is better in every "
        "equilibrium. Elsewhere they tie, or two cost-based equilibria rank differently.",
        idea="The ranking can turn only at roots of certain polynomials, and between those the game "
        "is solved exactly.",
        table=figures(["slope", "cost-based is better", "bid-based is better"], rows),
        replay="auctionlab invest base-moving.toml --thresholds base",
    )


def _audit(lab: Lab, stem: str, market: Market) -> str:
    return f"auctionlab opportunity {lab.keep_market(stem, market)}"


def _prices(found: CostedDispatch) -> list[Any]:
    return [low for low, _ in found.prices]


def gas_market(**contract: Any) -> Market:
    plants = [
        Plant(name, capacity=100, variable_cost=cost)
        for name, cost in (("hydro", 5), ("coal", 30), ("gas", 50))
    ]
    return Market(
        demand=[150, 90],
        plants=plants,
        opportunity={"plants": [{"name": "gas", "take_or_pay": True, **contract}]},
    )


GAS_CASES: dict[str, dict[str, int]] = {
    "no-surplus": {},
    "penalty": {"penalty": 20},
    "resale": {"resale": 27},
}
SUNK = (
    f"{OWN_DATA} The loads are 150 and 90. The contract price is sunk, the penalty comes on top, "
    "and the surplus covers what is burnt."
)


@paper.claim(
    "take-or-pay",
    "With surplus take-or-pay gas, efficient prices are 27 and 5 with resale, and 5 and −20 with "
    "a penalty; dispatch on audited costs is dearer.",
    title="Section 5.2, take-or-pay gas",
    source=PAPER,
    place="section 5.2",
    assumptions=SUNK,
)
def take_or_pay(lab: Lab) -> Finding:
    stated, rows, wrong = {"no-surplus": [30, 5], "resale": [27, 5], "penalty": [5, -20]}, [], []
    for name, contract in GAS_CASES.items():
        rules = opportunity(market := gas_market(**contract)).rules
        prices, loss, replay = (
            _prices(rules["true"]),
            rules["audited"].loss,
            _audit(lab, name, market),
        )
        wrong += [name] * (prices != stated[name] or (loss > 0) != bool(contract))
        rows.append([name, stated[name], prices, loss])
    return verified_if(
        not wrong,
        f"Cases that differ from the paper: {', '.join(wrong) or 'none'}.",
        idea="Surplus gas costs what its best other use would bring, and an audit sees only the "
        "contract price.",
        table=figures(["case", "stated prices", "efficient prices", "an audit's loss"], rows),
        replay=replay,
    )


@paper.claim(
    "equation-8",
    "Equation (8), as printed, is the Cournot firm's first-order condition.",
    source=PAPER,
    place="equation (8)",
    assumptions="The base period of Table 1's bid-based column, where no capacity binds.",
)
def equation_8(lab: Lab) -> Finding:
    result, replay = _solved(lab, "table-1", game := with_base(1400))
    built, slope = result.designs["bid-based"][0], game.periods[1].slope
    markup, output = built.prices[1] - game.technologies[0].variable_cost, built.demand[1] / 2
    require(output < built.capacities[0], "no capacity binds")
    require(markup in (output / slope, 1 / slope), "the markup is q/DS or 1/DS")
    return refuted_if(
        markup != 1 / slope,
        f"The printed equation gives the markup 1/DS = {1 / slope}. The equilibrium's is "
        f"{show(markup, 2)}, and q/DS is {show(output / slope, 2)}. In the replay the markup "
        f"is the bid-based price in the base period, less the cost of {game.technologies[0].variable_cost}.",
        idea="It is a misprint: the output q is missing. Table 1 follows the right equation.",
        replay=replay,
    )


@paper.claim(
    "start-cost",
    "The peaker's true cost of a start is the forgone revenue of 24,000.",
    source=PAPER,
    place="section 5.1",
    assumptions=f"{OWN_DATA} One start is left, for the four-hour peak at 200.",
)
def start_cost(lab: Lab) -> Finding:
    market = load_market(example("take_or_pay"))
    value, startup = opportunity(market).limits["peaker"].value, market.plants[-1].startup_cost
    return refuted_if(
        24_000 not in (value, value + startup),
        f"Using the start now forgoes {grouped(value)}. With today's start-up fuel the right offer "
        f"is {grouped(value + startup)}. The replay ends with the first of these figures.",
        idea="What is forgone is the later run's profit, since its fuel is saved too. Comparing "
        "revenues, as the paper goes on to do, gives the same decision for runs of equal length.",
        replay=_audit(lab, "start-cost", market),
    )


@paper.claim(
    "zero-rule",
    "In the example, Chile's rule of dispatching surplus take-or-pay gas at zero cost leads to "
    "inefficient dispatch and prices.",
    source=PAPER,
    place="footnote 12, on the example of section 5.2",
    assumptions=SUNK,
)
def zero_rule(lab: Lab) -> Finding:
    facts, losses, prices_differ = [], [], True
    for name in ("penalty", "resale"):
        rules = opportunity(market := gas_market(**GAS_CASES[name])).rules
        replay, zero, true = _audit(lab, name, market), rules["zero"], rules["true"]
        losses.append(zero.loss)
        prices_differ &= _prices(zero) != _prices(true)
        facts.append(
            f"In the {name} case the rule loses {zero.loss}, and gives prices "
            f"{words(_prices(zero))} against the efficient {words(_prices(true))}."
        )
    return verified_if(prices_differ and any(losses), " ".join(facts), replay=replay)


@paper.claim(
    "production-credit",
    "With a production credit of 30, wind's opportunity cost is −30, and prices can be negative.",
    source=PAPER,
    place="section 5.3",
    assumptions="100 MW of wind and a load of 80.",
)
def production_credit(lab: Lab) -> Finding:
    market = Market(
        demand=[80],
        plants=[Plant("wind", capacity=100)],
        opportunity={"plants": [{"name": "wind", "credit": 30}]},
    )
    true, audited = (rule.prices[0][0] for rule in opportunity(market).rules.values())
    return verified_if(
        true == -30,
        f"The price is {true} on true costs, and {audited} on audited ones.",
        replay=_audit(lab, "credit", market),
    )


def _peaking_share(built: Built) -> Fraction:
    return total(built.mix["peaker"]) / total(built.capacities)


@paper.claim(
    "peaking-tilt",
    "Under cost-based pricing, few firms can tilt their capacity toward peaking plant.",
    source=READING,
    place="sections 4 and 6, which cite Arellano and Serra",
    choice="The paper has no model with two technologies, and we read its words as *can*. Our "
    "example was chosen to show the tilt: with other demand the peaking share can fall.",
    assumptions="A made-up example with two technologies, on a capacity grid of 50 MW.",
)
def peaking_tilt(lab: Lab) -> Finding:
    facts, holds, game = [], True, load_investment(example("investment_two_technologies"))
    for firms, who in ((1, "one firm"), (2, "two firms")):
        result, replay = _solved(lab, f"tilt-{firms}", replace(game, firms=firms))
        planned = _peaking_share(result.designs["planner"][0])
        shares = sorted(set(map(_peaking_share, result.designs["cost-based"])))
        holds &= min(shares, default=ZERO) > planned
        facts.append(
            f"With {who} the peaking share is {' or '.join(f'{float(s):.0%}' for s in shares)}, "
            f"against the planner's {float(planned):.0%}."
        )
    return shown_if(holds, " ".join(facts), replay=replay)


@paper.claim(
    "pivotal-count",
    "The three-pivotal-supplier test mitigates when there are three pivotal suppliers or fewer.",
    source=READING,
    place="section 6",
    choice="The paper gives a loose example and names no test. We take the three-pivotal-supplier "
    "test, and count the suppliers that are pivotal alone. If it means the fewest who are pivotal "
    "together, it describes that test.",
    assumptions="Equal firms of 2 MW. The test asks whether three are jointly pivotal.",
)
def pivotal_count(lab: Lab) -> Finding:
    facts, agrees = [], True
    for firms, load in ((6, 5), (4, 7)):
        market = Market(
            demand=[load], plants=[Plant(f"G{n + 1}", capacity=2) for n in range(firms)]
        ).with_grid(floor=0, cap=9, tick=1)
        bids, stem = {name: [9] for name in market.names}, f"pivotal-{firms}"
        (period,) = mitigate(market, "dsc", bids, conduct=0, impact=0).periods
        pivotal = len(period.pivotality.pivotal) if period.pivotality else 0
        agrees &= (pivotal <= 3) == bool(period.pivotal_failed)
        replay = (
            f"auctionlab mitigate {lab.keep_market(stem, market)} --auction dsc --bids "
            f"{lab.keep_bids(stem, bids)} --conduct 0 --impact 0"
        )
        facts.append(
            f"Of {firms} firms at a load of {load}, {pivotal} are pivotal alone, and the test "
            f"mitigates {len(period.pivotal_failed)}."
        )
    return refuted_if(not agrees, " ".join(facts), replay=replay)
