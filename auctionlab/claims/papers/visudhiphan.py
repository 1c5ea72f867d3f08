"""The claims of Visudhiphan, Ilic and Mladjan on assessing market power."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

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
    shown_if,
    words,
)
from auctionlab.claims.lab import Lab
from auctionlab.exact import ZERO
from auctionlab.market.model import Market, Plant, Rules
from auctionlab.studies.commitment.case import Unit, case_of
from auctionlab.studies.commitment.central import Commitment, commit
from auctionlab.studies.commitment.experiments import experiment
from auctionlab.studies.commitment.market_power import market_power
from auctionlab.studies.commitment.self_commitment import self_commit

paper = Paper(
    "visudhiphan",
    'Visudhiphan, Ilic and Mladjan, "On the Complexity of Market Power Assessment in the '
    'Electricity Spot Markets"',
    summary="The paper warns that a benchmark of marginal costs mistakes the effects of unit "
    "commitment for market power. That warning is {false-detection}. To show that competitive "
    "one-part bids exceed marginal cost, it sets a generator's profits under two designs equal, in "
    "equation (4), and concludes in equation (5) that one design has the lower price in every hour. "
    "Equation (4) is {equation-4} as a consequence of competition, and (5) is {equation-5}. For the "
    "mean price, weighted by output, (5) is {equation-5-repaired}.",
    setting="In market I, as in California, one-part bids must pay for start-ups. In market II, as "
    "in New England, the operator commits units and repays start-ups. The paper does not define "
    "the price under commitment, so we take the marginal cost with the commitment fixed. The "
    "*merit-order* price ignores minimum outputs and start-ups. A unit is written (minimum, "
    "maximum, marginal cost, start-up cost), and begins off.",
)


def fleet(demand: Sequence[int], *units: tuple[Any, ...], min_up: int = 1) -> Market:
    plants = [
        Plant(f"G{n}", "", most, start, cost, min_output=least, min_up=min_up)
        for n, (least, most, cost, start) in enumerate(units, 1)
    ]
    return Market(demand=demand, plants=plants, rules=Rules(startups="each"))


def _committed(lab: Lab, stem: str, market: Market) -> tuple[Commitment, str]:
    command = f"auctionlab commit {lab.keep_market(stem, market)} --method exact"
    return commit(market, method="exact"), command


def _both_prices(found: Commitment) -> str:
    return (
        f"Prices are {words(found.prices['fixed'])} under commitment, and "
        f"{words(found.prices['merit-order'])} in merit order."
    )


def _at_prices(lab: Lab, stem: str, market: Market, prices: Sequence[Any]) -> str:
    file = lab.keep(f"{stem}.csv", "price\n" + "".join(f"{price}\n" for price in prices))
    return f"{lab.keep_market(stem, market)} --prices {file}"


ABOVE = fleet([1], (0, 2, 1, 2), (0, 2, 2, 0))
ON_ABOVE = "Units (0, 2, 1, 2) and (0, 2, 2, 0); load 1."


@paper.claim(
    "false-detection",
    "A marginal-cost benchmark can accuse a truthful fleet that the paper's benchmarks clear.",
    title="Sections 1 and 5, the benchmarks",
    source=PAPER,
    place="sections 1 and 5",
    assumptions=ON_ABOVE,
)
def false_detection(lab: Lab) -> Finding:
    prices = commit(ABOVE, method="exact").prices["fixed"]
    benchmarks = market_power(ABOVE, prices, style="new-england").benchmarks
    require(benchmarks["new-england"].prices == prices, "HiGHS's schedule has the exact prices")
    rows = [[name, found.mean, found.markup, found.accuses] for name, found in benchmarks.items()]
    return shown_if(
        [found.accuses for found in benchmarks.values()] == [True, False, False],
        f"With truthful offers the price is {words(prices)}.",
        idea="The unit with the lower marginal cost is not worth starting, so the dearer one sets "
        "the price. The naive benchmark, which is the merit order, takes that for a markup.",
        table=figures(["benchmark", "its price", "markup", "accuses"], rows),
        replay=f"auctionlab market-power {_at_prices(lab, 'above', ABOVE, prices)} --style new-england",
    )


def _profits(unit: Unit, on: Sequence[bool], outputs: Sequence[Any], *prices: Any) -> list[Any]:
    """Equations (3a) and (3b), at each market's prices. Market II repays starts and stops."""
    switching = unit.switching_costs(on)
    assert switching is not None
    earned = [sum(p * x for p, x in zip(own, outputs, strict=True)) for own in prices]
    return [
        earned[0] - unit.cost(on, outputs),
        earned[1] - unit.cost(on, outputs) + sum(switching[0]),
    ]


class TwoMarkets(NamedTuple):
    """The first unit's schedule, and the prices and its profit in markets I and II. `equal` says
    that equation (4) holds for every unit."""

    outputs: Sequence[Fraction]
    prices: Sequence[Sequence[Fraction]]
    profits: Sequence[Fraction]
    equal: bool

    def table(self) -> Figures:
        rows = zip(("I", "II"), self.prices, [self.outputs] * 2, self.profits, strict=True)
        return figures(["market", "prices", "the unit's output", "its profit"], rows)


def _two_markets(market: Market, one_part_prices: Sequence[Fraction] | None = None) -> TwoMarkets:
    """Market II is committed centrally. Market I is competitive with the same schedule if, at its
    prices, no unit has a better one. They are those of market II unless they are given."""
    found, profits = commit(market, method="exact"), []
    prices = one_part_prices or found.prices["fixed"], found.prices["fixed"]
    best = self_commit(market, prices[0]).plants
    for unit in case_of(market).units:
        profits.append(_profits(unit, found.on[unit.name], found.dispatch[unit.name], *prices))
        require(profits[-1][0] == best[unit.name].profit, "these prices clear market I")
    return TwoMarkets(found.dispatch["G1"], prices, profits[0], all(a == b for a, b in profits))


@paper.claim(
    "equation-4",
    "A competitive generator earns the same profit in both markets.",
    title="Equation (4)",
    source=PAPER,
    place="equation (4), and the sentence before it",
    assumptions="The unit (1, 1, 0, 1) and a rival (0, 2, 2, 0), at a load of 2, in both markets.",
)
def equation_4(lab: Lab) -> Finding:
    market = fleet([2], (1, 1, 0, 1), (0, 2, 2, 0))
    both, (found, replay) = _two_markets(market), _committed(lab, "equation-4", market)
    return refuted_if(
        both.profits[0] != both.profits[1],
        f"Central commitment gives outputs {words([x for (x,) in found.dispatch.values()])}, a cost "
        f"of {found.cost} and a price of {words(both.prices[1])}. At that price no unit wants "
        f"another output, so it clears market I too. The unit earns {both.profits[0]} in market I, "
        f"and {both.profits[1]} in market II. The replay is market II. For the profit in market I, "
        f"run `auctionlab self-commit {_at_prices(lab, 'equation-4', market, both.prices[0])}`.",
        idea="Where a rival sets the same price in both markets, a unit earns its repaid start-up "
        "on top in market II. So (4) is an assumption, which competition does not imply.",
        table=both.table(),
        replay=replay,
    )


@paper.claim(
    "equation-5",
    "Given equal profits and schedules, the price is lower in market II in every running hour.",
    title="Equation (5)",
    source=PAPER,
    place="equation (5)",
    assumptions="Two units (0, 2, 1, 2) and load (4, 3). The first hour takes all capacity, and in "
    "market I its price of 2 just pays for the start-ups.",
)
def equation_5(lab: Lab) -> Finding:
    market = fleet([4, 3], (0, 2, 1, 2), (0, 2, 1, 2))
    both = _two_markets(market, [Fraction(2), Fraction(1)])
    rigid = _two_markets(fleet([2, 2], (1, 1, 0, 1), (1, 1, 1, 1), min_up=2), [Fraction(3), ZERO])
    require(both.equal and rigid.equal, "every unit earns the same in both markets")
    hours = enumerate(zip(both.outputs, *both.prices, strict=True), 1)
    failing = [f"hour {t}" for t, (output, one, two) in hours if output and two >= one]
    files = _at_prices(lab, "equation-5", market, both.prices[0])
    return refuted_if(
        failing,
        "Each unit earns the same in both markets. The price in market II is not the lower one in "
        f"{' and '.join(failing) or 'no hour'}. In the replay the observed prices are market I's, and "
        "the new-england benchmark is market II; the markup that it flags pays for the start-ups.",
        "If no unit can vary its output, the order can even be reversed. Take (1, 1, 0, 1) and "
        "(1, 1, 1, 1), which each must run for two hours, at load (2, 2). Every unit earns the same "
        f"at {words(rigid.prices[0])} in market I as at {words(rigid.prices[1])} in market II. But "
        "there no unit is marginal, and the prices in both markets are our choice.",
        idea="Equation (4) fixes only a sum over the hours, so the start-ups can be paid in some "
        "hours alone. Where a unit runs between its limits, it sets the same price in both markets.",
        table=both.table(),
        replay=f"auctionlab market-power {files} --style new-england",
    )


HOURS = 24


@paper.claim(
    "equation-5-repaired",
    "Given equal profits and schedules, the output-weighted mean price is lower in market II, by "
    "the start-up and shut-down costs over the energy.",
    title="A repair of equation (5)",
    source=OURS,
    place="a repair of equation (5)",
    assumptions=f"One run of 1 to {HOURS} hours, with a start and a stop; any outputs, prices and "
    "running costs.",
)
def equation_5_repaired(lab: Lab) -> Finding:
    outputs, one, two, costs = (sp.symbols(f"{name}:{HOURS + 1}") for name in ("q", "p", "r", "c"))
    start, stop = sp.symbols("SU SD")
    # An hour's running cost is its output times a price of its own, which can stand for any cost.
    unit = replace(case_of(fleet([1], (0, 1, 0, 0))).units[0], blocks=(), adders=costs)
    unit = replace(unit, startups=((1, start),), shutdown_cost=stop)
    for hours in range(1, HOURS + 1):
        run, prices = [*outputs[:hours], 0], (one[: hours + 1], two[: hours + 1])
        first, second = _profits(unit, [True] * hours + [False], run, *prices)
        price_gaps = sp.Add(*(outputs[t] * (one[t] - two[t]) for t in range(hours)))
        require(sp.expand(first - second - price_gaps + start + stop) == 0, "(4) is that sum")
    argument = (
        "The model's cost of a schedule is computed on symbols, for each length of the run. The "
        "running costs cancel, and the profit in market I exceeds that in market II by "
        "Σ q·(p_I − p_II) − SU − SD. Set that to zero, and divide by the energy Σ q."
    )
    return Finding(PROVED, [argument])


@paper.claim(
    "price-above-merit",
    "With truthful offers, the price under commitment can exceed the merit-order price.",
    source=PAPER,
    place="section 4",
    assumptions=ON_ABOVE,
)
def price_above(lab: Lab) -> Finding:
    found, replay = _committed(lab, "above", ABOVE)
    above = found.prices["fixed"] > found.prices["merit-order"]
    return shown_if(above, _both_prices(found), replay=replay)


@paper.claim(
    "price-below-merit",
    "With truthful offers, the price under commitment can lie below the merit-order price.",
    source=PAPER,
    place="section 4",
    assumptions="Units (0, 2, 1, 0), (0, 2, 2, 0) and (2, 4, 3, 4); load (7, 3, 7).",
)
def price_below(lab: Lab) -> Finding:
    market = fleet([7, 3, 7], (0, 2, 1, 0), (0, 2, 2, 0), (2, 4, 3, 4))
    found, replay = _committed(lab, "below", market)
    hours = zip(found.prices["fixed"], found.prices["merit-order"], strict=True)
    return shown_if(
        any(fixed < merit for fixed, merit in hours),
        f"{_both_prices(found)} The dear unit's output is {words(found.dispatch['G3'])}.",
        idea="A dear unit that stays on at its minimum, to save a restart, pushes the margin down.",
        replay=replay,
    )


@paper.claim(
    "example-3a",
    "The unit of the example stays off for the first five hours, and starts in hour 19.",
    source=PAPER,
    place="section 3.A",
    assumptions="The paper's prices are only drawn, and it gives no minimum output.",
)
def example_3a(lab: Lab) -> Finding:
    reason = "The schedule depends on both. For made-up prices, see example-3a-effect."
    return Finding(UNVERIFIABLE, [reason])


@paper.claim(
    "low-off-peak-bids",
    "A generator can gain by running below cost off-peak, to avoid a restart.",
    source=PAPER,
    place="section 6, strategy 1",
    assumptions="A price taker (1, 1, 2, 2) at prices (5, 1, 5), whose start-ups are not repaid.",
)
def low_off_peak_bids(lab: Lab) -> Finding:
    market, prices = fleet([1, 1, 1], (1, 1, 2, 2)), [5, 1, 5]
    own = self_commit(market, prices).plants["G1"]
    return shown_if(
        all(own.on),
        f"Its best output is {words(own.output)}, for a profit of {own.profit}.",
        idea="Even a price taker does so, so such bids alone do not show market power.",
        replay=f"auctionlab self-commit {_at_prices(lab, 'off-peak', market, prices)}",
    )


def _experiment(lab: Lab, stem: str, market: Market, option: str) -> str:
    return f"auctionlab experiment {lab.keep_market(stem, market)} --owner G1 --{option}"


@paper.claim(
    "split-blocks",
    "Offering part of a plant cheaply and the rest dearly can pay.",
    source=PAPER,
    place="section 6, strategy 2",
    assumptions="4 MW at cost 1, half of it offered at 5; a rival of 6 or 2 MW at 2; a backstop at "
    "6; load 5.",
)
def split_blocks(lab: Lab) -> Finding:
    gains, facts = [], []
    for size in (6, 2):
        rivals = (0, size, 2, 0), (0, 9, 6, 0)
        market, halves = (
            fleet([5], (0, 4, 1, 0), *rivals),
            fleet([5], (0, 2, 1, 0), (0, 2, 5, 0), *rivals),
        )
        trials = experiment(market, "G1", split_markup=4).trials
        exact = [commit(offers, method="exact").prices["fixed"] for offers in (market, halves)]
        require([t.prices for t in trials.values()] == exact, "HiGHS's schedules have exact prices")
        gains.append(trials["split"].gain)
        facts.append(f"Against {size} MW the gain is {gains[-1]}.")
        replay = _experiment(lab, f"split-{size}", market, "split-markup 4")
    return shown_if(max(gains) > 0, " ".join(facts), replay=replay)


def _offering(market: Market, **offer: int) -> tuple[Commitment, Commitment]:
    """The exact commitment before and after the first unit changes its offer.

    The paper's third strategy is for a unit that bids below the merit-order price.
    """
    unit, *rivals = market.plants
    changed: dict[str, Any] = offer
    before = commit(market, method="exact")
    after = commit(replace(market, plants=(replace(unit, **changed), *rivals)), method="exact")
    below = unit.variable_cost < before.prices["merit-order"][0]
    require(below, "the unit bids below the merit-order price")
    return before, after


def _outputs(before: Commitment, after: Commitment) -> str:
    return (
        f"The merit-order price is {words(before.prices['merit-order'])}. The unit's output goes "
        f"from {words(before.dispatch['G1'])} to {words(after.dispatch['G1'])}, and the total cost "
        f"from {before.cost} to {after.cost}."
    )


@paper.claim(
    "lower-minimum",
    "A unit that bids below the merit-order price can get scheduled by offering a lower minimum.",
    source=PAPER,
    place="section 6, strategy 3",
    assumptions="A unit (2, 2, 1, 0) that offers a minimum of 0, against (4, 6, 2, 0); load 5.",
)
def lower_minimum(lab: Lab) -> Finding:
    market = fleet([5], (2, 2, 1, 0), (4, 6, 2, 0))
    before, after = _offering(market, min_output=0)
    return shown_if(
        not before.dispatch["G1"][0] and after.dispatch["G1"][0],
        _outputs(before, after),
        replay=_experiment(lab, "lower-minimum", market, "minimum-share 0"),
    )


MADE_UP_PRICES = [50, 51, 51, 51, 50, 45, 42, 40, 38, 38, 40, 42]
MADE_UP_PRICES += [43, 44, 45, 46, 46, 47, 70, 80, 75, 65, 55, 50]


@paper.claim(
    "example-3a-effect",
    "A price taker can do best by staying off in hours when the price exceeds its marginal cost.",
    source=READING,
    place="section 3.A",
    choice="The prices are made up, and we take the unit to run in full or not at all. With a low "
    "minimum output it would stay on through the day.",
    assumptions="The paper's unit, (50, 50, 48, 1000), with prices above 48 in hours 1 to 5 and 19 "
    "to 24.",
)
def example_3a_effect(lab: Lab) -> Finding:
    market, flexible = (fleet([50] * 24, (minimum, 50, 48, 1000)) for minimum in (50, 9))
    own, other = (self_commit(m, MADE_UP_PRICES).plants["G1"] for m in (market, flexible))
    skipped = [t + 1 for t, price in enumerate(MADE_UP_PRICES) if price > 48 and not own.on[t]]
    return shown_if(
        skipped,
        f"It skips the hours {words(skipped)} and earns {own.profit}. With a minimum of 9 MW it "
        f"would run for {sum(other.on)} hours and earn {other.profit}.",
        replay=f"auctionlab self-commit {_at_prices(lab, 'example-3a', market, MADE_UP_PRICES)}",
    )


@paper.claim(
    "lower-maximum",
    "For a unit that bids below the merit-order price, offering less capacity at the same price "
    "never lowers the chance of being scheduled.",
    source=READING,
    place="section 6, strategy 3",
    choice="We take the lower quantity to be the maximum, at a known load. The paper's stress is on "
    "the minimum, where its point holds (lower-minimum).",
    assumptions="A unit (0, 4, 1, 2) that offers a maximum of 1, against (0, 9, 2, 0); load 5.",
)
def lower_maximum(lab: Lab) -> Finding:
    market = fleet([5], (0, 4, 1, 2), (0, 9, 2, 0))
    before, after = _offering(market, capacity=1)
    return refuted_if(
        before.dispatch["G1"][0] and not after.dispatch["G1"][0],
        _outputs(before, after),
        idea="The smaller offer no longer saves enough to be worth its start-up.",
        replay=_experiment(lab, "lower-maximum", market, "maximum-share 1/4"),
    )


@paper.claim(
    "withholding",
    "Under commitment, withholding by an inframarginal unit never lowers the price.",
    source=OURS,
    place="a remark on section 6, strategy 3. The paper cites other work for a shift in the "
    "distribution of prices, which one market cannot refute",
    assumptions="A unit (0, 3, 1, 0) that offers 1 MW, against (0, 2, 3, 0) and (0, 4, 2, 2); load 4.",
)
def withholding(lab: Lab) -> Finding:
    market = fleet([4], (0, 3, 1, 0), (0, 2, 3, 0), (0, 4, 2, 2))
    before, after = _offering(market, capacity=1)

    def change(rule: str) -> str:
        return f"from {words(before.prices[rule])} to {words(after.prices[rule])}"

    return refuted_if(
        after.prices["fixed"] < before.prices["fixed"],
        f"Under commitment the price goes {change('fixed')}, and in merit order "
        f"{change('merit-order')}.",
        idea="The withheld load makes it worth starting a unit with a lower marginal cost.",
        replay=_experiment(lab, "withholding", market, "maximum-share 1/3"),
    )
