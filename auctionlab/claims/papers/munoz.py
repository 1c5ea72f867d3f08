"""The claims of Munoz, Wogrin, Oren and Hobbs on cost-based market designs."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from auctionlab.claims.claim import REFUTED, VERIFIED, Finding, Lab, Paper, finding
from auctionlab.exact import ZERO, show, total
from auctionlab.formats.example_files import example
from auctionlab.formats.market_file import load_market
from auctionlab.market.keys import market_text
from auctionlab.market.model import Market, Plant
from auctionlab.studies.investment.designs import Built, InvestmentResult, invest
from auctionlab.studies.investment.model import Investment, load_investment
from auctionlab.studies.investment.thresholds import thresholds
from auctionlab.studies.mitigation import mitigate
from auctionlab.studies.opportunity import opportunity

paper = Paper(
    "munoz",
    'Munoz, Wogrin, Oren and Hobbs (2017), "Economic Inefficiencies of Cost-based Electricity '
    'Market Designs"',
    "Two firms choose capacities, and then sell in a peak and a base period, either at audited cost "
    "(*cost-based*) or as Cournot firms (*bid-based*). The paper's main point holds: forcing bids to "
    "cost can lower welfare. All equilibria here are pure, and every one is tested against all "
    "capacities, since profit is not concave.",
)
OWN_DATA = "The paper's own data."
READINGS = (
    "The paper defines the base slope as the intercept over 200, so it either moves with the "
    "intercept or stays at 7."
)


def with_base(intercept: int, *, slope_moves: bool = True) -> Investment:
    game = load_investment(example("investment"))
    slope: dict[str, Any] = {} if slope_moves else {"demand_slope": 7, "price_intercept": None}
    base = replace(game.periods[1], demand_intercept=Fraction(intercept), **slope)
    return replace(game, periods=(game.periods[0], base))


def _solved(lab: Lab, stem: str, game: Investment) -> tuple[InvestmentResult, str]:
    return invest(game), f"`auctionlab invest {lab.keep(f'{stem}.toml', market_text(game))}`"


def _billions(amount: Fraction) -> str:
    return show(amount / 10**9, 3).lstrip("~")


@paper.claim(
    "table-1",
    "Each design has one equilibrium, with the capacities, prices, surplus and profits of Table 1.",
    place="Table 1",
    assumptions=(
        f"{OWN_DATA} A printed figure counts as right if it is within one unit of its last digit."
    ),
)
def table_1(lab: Lab) -> Finding:
    printed = {
        "cost-based": "504 124.0 56.0 0.6 0.6 1.21",
        "bid-based": "603 99.4 74.5 0.617 0.617 1.23",
        "planner": "904 24.0 11.8 1.38 0 1.38",
    }
    result, command = _solved(lab, "table-1", with_base(1400))
    holds, lines = True, []
    for name, cells in printed.items():
        built, *others = result.designs[name]
        money = built.consumer_surplus, built.profits, built.welfare
        values = built.capacities[0], *built.prices, *(amount / 10**9 for amount in money)
        close = (
            abs(value - Fraction(cell)) * 10 ** len(cell.partition(".")[2]) < 1
            for value, cell in zip(values, cells.split(), strict=True)
        )
        holds &= all(close) and not others
        lines.append(
            f"{name.capitalize()}: {built.capacities[0]} = {show(built.capacities[0], 2)} MW per "
            "firm, prices "
            f"{' and '.join(show(p, 2) for p in built.prices)}, and surplus, profits and welfare of "
            f"{', '.join(map(_billions, money))} billion (printed: {', '.join(cells.split()[3:])})."
        )
    return finding(VERIFIED if holds else REFUTED, *lines, f"See {command}.")


@paper.claim(
    "ranking-at-1400",
    "In the example the bid-based design has higher welfare than the cost-based one.",
    place="section 4.2",
    assumptions=OWN_DATA,
)
def ranking_at_1400(lab: Lab) -> Finding:
    result, command = _solved(lab, "table-1", with_base(1400))
    gap = result.designs["bid-based"][0].welfare - result.designs["cost-based"][0].welfare
    return finding(
        VERIFIED if result.better == ("bid-based",) else REFUTED,
        f"The gap is {gap}, or {show(gap, 0)} ({command}).",
    )


@paper.claim(
    "ranking-at-1200",
    "With a base intercept of 1200 the cost-based design has the higher welfare.",
    place="section 4.2",
    assumptions=READINGS,
)
def ranking_at_1200(lab: Lab) -> Finding:
    lines, reverses = [], False
    for moves, reading in ((True, "moving"), (False, "fixed")):
        result, command = _solved(lab, f"base-1200-{reading}", with_base(1200, slope_moves=moves))
        reverses |= "cost-based" in result.better
        cost, bid = (
            ", ".join(_billions(b.welfare) for b in result.designs[name])
            for name in ("cost-based", "bid-based")
        )
        lines.append(
            f"With a {reading} slope, welfare is {cost} billion cost-based and {bid} bid-based "
            f"({command})."
        )
        lines[-1] += "".join(
            f" The cost-based design reaches {_billions(p.outcome.welfare)} at "
            f"{show(p.outcome.capacities[0], 2)} MW per firm, "
            f"but that is only a local equilibrium: a firm gains {show(p.gain, 0)} by building "
            f"{show(p.deviation, 2)}."
            for p in result.local_only["cost-based"]
        )
    return finding(
        VERIFIED if reverses else REFUTED,
        *lines,
        "The paper prints no figures for this case, so that its solver stopped at the local point "
        "is our inference.",
    )


@paper.claim(
    "ranking-depends",
    "Which design has the higher welfare depends on the parameters.",
    place="section 4.2",
    assumptions=f"The base intercept runs from 0 to 10,000. {READINGS}",
)
def ranking_depends(lab: Lab) -> Finding:
    lines, both = [], True
    for moves, reading in ((True, "moving"), (False, "fixed")):
        lab.watch.step()
        found = thresholds(with_base(1400, slope_moves=moves), "base").rankings
        both &= {("cost-based",), ("bid-based",)} <= {ranking.better for ranking in found}
        ranges = "; ".join(
            f"{' or '.join(dict.fromkeys(r.better))} up to {float(r.high):.3f}" for r in found
        )
        file = lab.keep(f"base-{reading}.toml", market_text(with_base(1400, slope_moves=moves)))
        lines.append(
            f"With a {reading} slope the better design is: {ranges}. `auctionlab invest {file} "
            "--thresholds base` gives the exact ends."
        )
    return finding(
        VERIFIED if both else REFUTED,
        *lines,
        'An "or" marks two cost-based equilibria that rank differently.',
    )


@paper.claim(
    "equation-8",
    "Equation (8) is the Cournot firm's first-order condition.",
    place="equation (8)",
    assumptions="The base period of Table 1's bid-based column, where no capacity binds.",
)
def equation_8(lab: Lab) -> Finding:
    own, rival, intercept, slope, cost = sp.symbols("q r IC DS C")
    price = (intercept - own - rival) / slope
    markup = sp.simplify(price - cost - ((price - cost) * own).diff(own))
    result, command = _solved(lab, "table-1", game := with_base(1400))
    actual = result.designs["bid-based"][0].prices[1] - game.technologies[0].variable_cost
    return finding(
        REFUTED if markup != 1 / slope and actual != 1 / game.periods[1].slope else VERIFIED,
        f"sympy derives the markup `{markup}`; the printed equation has 1/DS, without the output. "
        "That "
        f"would be {1 / game.periods[1].slope} here, and the table's own markup is {show(actual, 2)} "
        f"({command}). So it is a misprint, and the table follows the right equation.",
    )


def _peaking_share(built: Built) -> Fraction:
    return total(built.mix["peaker"]) / total(built.capacities)


@paper.claim(
    "peaking-tilt",
    "Under cost-based pricing, few firms can tilt their capacity toward peaking plant.",
    place="section 4",
    assumptions=(
        "Our made-up example with two technologies, on a capacity grid of 50 MW, with one and two "
        "firms. It was chosen to show the tilt: with other demand the peaking share can fall."
    ),
)
def peaking_tilt(lab: Lab) -> Finding:
    lines, holds = [], True
    for firms in (1, 2):
        result, command = _solved(
            lab,
            f"tilt-{firms}",
            replace(load_investment(example("investment_two_technologies")), firms=firms),
        )
        planned, shares = (
            _peaking_share(result.designs["planner"][0]),
            set(map(_peaking_share, result.designs["cost-based"])),
        )
        holds &= min(shares, default=ZERO) > planned
        lines.append(
            f"With {firms}, the peaking share is "
            f"{' or '.join(f'{float(s):.0%}' for s in sorted(shares))}, against the planner's "
            f"{float(planned):.0%} ({command})."
        )
    return finding(VERIFIED if holds else REFUTED, *lines)


def _audit(lab: Lab, stem: str, market: Market) -> str:
    return f"`auctionlab opportunity {lab.keep_market(stem, market)}`"


@paper.claim(
    "start-cost",
    "The peaker's true cost of a start is the forgone revenue of 24,000.",
    place="section 5.1",
    assumptions=OWN_DATA,
)
def start_cost(lab: Lab) -> Finding:
    market = load_market(example("take_or_pay"))
    value, startup = opportunity(market).limits["peaker"].value, market.plants[-1].startup_cost
    return finding(
        VERIFIED if value + startup == 24_000 else REFUTED,
        f"What is forgone is the later run's profit, {value}, since its fuel and its start are "
        "saved too. "
        f"With today's start the right offer is {value + startup} "
        f"({_audit(lab, 'start-cost', market)}). Comparing "
        "revenues, as the paper does, gives the same decision only for runs of equal length.",
    )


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
    "resale": {"resale": 27},
    "penalty": {"penalty": 20},
}
SUNK = (
    f"{OWN_DATA} The contract price is sunk, the penalty comes on top, and the surplus covers "
    "what is burnt."
)


@paper.claim(
    "take-or-pay",
    "With surplus take-or-pay gas, efficient prices are 27 and 5 with resale, and 5 and −20 with "
    "a penalty; audited costs lose money.",
    place="section 5.2",
    assumptions=SUNK,
)
def take_or_pay(lab: Lab) -> Finding:
    stated, lines, holds = {"no-surplus": [30, 5], "resale": [27, 5], "penalty": [5, -20]}, [], True
    for name, contract in GAS_CASES.items():
        rules = opportunity(market := gas_market(**contract)).rules
        prices = [low for low, _ in rules["true"].prices]
        holds &= prices == stated[name] and (rules["audited"].loss > 0) == bool(contract)
        lines.append(
            f"{name.capitalize()}: prices {' and '.join(map(str, prices))}, and an audit loses "
            f"{rules['audited'].loss} ({_audit(lab, name, market)})."
        )
    return finding(VERIFIED if holds else REFUTED, *lines)


@paper.claim(
    "zero-rule",
    "Chile's rule, which dispatches take-or-pay gas at zero cost, always gives an inefficient "
    "dispatch.",
    place="footnote 12, read as a general claim",
    assumptions=SUNK,
)
def zero_rule(lab: Lab) -> Finding:
    losses = {
        name: opportunity(gas_market(**GAS_CASES[name])).rules["zero"].loss
        for name in ("resale", "penalty")
    }
    return finding(
        VERIFIED if all(losses.values()) else REFUTED,
        *(
            f"With {name} it loses {loss} ({_audit(lab, name, gas_market(**GAS_CASES[name]))})."
            for name, loss in losses.items()
        ),
        "So the rule can be inefficient, which may be all that the authors mean.",
    )


@paper.claim(
    "production-credit",
    "With a production credit of 30, wind's opportunity cost is −30, and prices can be negative.",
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
    return finding(
        VERIFIED if true == -30 else REFUTED,
        f"The price is {true} on true costs, and {audited} on audited ones "
        f"({_audit(lab, 'credit', market)}).",
    )


@paper.claim(
    "pivotal-count",
    "The three-pivotal-supplier test mitigates when there are three pivotal suppliers or fewer.",
    place="section 6, read literally",
    assumptions="Equal firms of 2 MW. The test asks whether three are jointly pivotal.",
)
def pivotal_count(lab: Lab) -> Finding:
    lines, agrees = [], True
    for firms, load in ((4, 7), (6, 5)):
        market = Market(
            demand=[load], plants=[Plant(f"G{n + 1}", capacity=2) for n in range(firms)]
        ).with_grid(floor=0, cap=9, tick=1)
        bids = {name: [9] for name in market.names}
        (period,) = mitigate(market, "dsc", bids, conduct=0, impact=0).periods
        pivotal = len(period.pivotality.pivotal) if period.pivotality else 0
        agrees &= (pivotal <= 3) == bool(period.pivotal_failed)
        stem = f"pivotal-{firms}"
        command = (
            f"auctionlab mitigate {lab.keep_market(stem, market)} --auction dsc --bids "
            f"{lab.keep_bids(stem, bids)} --conduct 0 --impact 0"
        )
        lines.append(
            f"Of {firms} firms at a load of {load}, {pivotal} are pivotal alone, and the test "
            f"mitigates {len(period.pivotal_failed)} (`{command}`)."
        )
    return finding(VERIFIED if agrees else REFUTED, *lines)
