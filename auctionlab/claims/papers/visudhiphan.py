"""The claims of Visudhiphan, Ilic and Mladjan on assessing market power."""

from collections.abc import Iterable, Sequence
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
from auctionlab.market.model import Market, Plant, Rules
from auctionlab.studies.commitment.central import Commitment, commit
from auctionlab.studies.commitment.experiments import experiment
from auctionlab.studies.commitment.market_power import market_power
from auctionlab.studies.commitment.self_commitment import self_commit

paper = Paper(
    "visudhiphan",
    'Visudhiphan, Ilic and Mladjan, "On the Complexity of Market Power Assessment in the '
    'Electricity Spot Markets"',
    "In market I, as in California, one-part bids must pay for start-ups. In market II, as in New "
    "England, the operator commits units and repays start-ups. The paper's main point holds: a "
    "marginal-cost benchmark mistakes commitment for market power. It does not define the price "
    "under commitment, so we take the marginal cost with the commitment fixed. A unit is written "
    "(minimum, maximum, marginal cost, start-up cost), and begins off.",
)


def fleet(demand: Sequence[int], *units: tuple[Any, ...]) -> Market:
    plants = [
        Plant(f"G{n}", "", most, start, cost, min_output=least)
        for n, (least, most, cost, start) in enumerate(units, 1)
    ]
    return Market(demand=demand, plants=plants, rules=Rules(startups="each"))


def _listed(values: Iterable[Any]) -> str:
    return ", ".join(map(str, values))


def _committed(lab: Lab, stem: str, market: Market) -> tuple[Commitment, str]:
    found = commit(market, method="exact")
    return found, (
        f"The least cost is {found.cost}; prices are {_listed(found.prices['fixed'])} under "
        "commitment and "
        f"{_listed(found.prices['merit-order'])} in merit order (`auctionlab commit "
        f"{lab.keep_market(stem, market)} --method exact`)."
    )


def _self_commit(lab: Lab, stem: str, market: Market, prices: Sequence[int]) -> str:
    file = lab.keep(f"{stem}.csv", "price\n" + "".join(f"{price}\n" for price in prices))
    return f"`auctionlab self-commit {lab.keep_market(stem, market)} --prices {file}`"


@paper.claim(
    "equation-4",
    "A competitive generator earns the same profit in both markets.",
    place="equation (4)",
    assumptions=(
        "A unit (1, 1, 0, 1) that runs for one hour at a price of 2, which another unit sets in "
        "both markets."
    ),
)
def equation_4(lab: Lab) -> Finding:
    market = fleet([1], (1, 1, 0, 1))
    first = self_commit(market, [2]).plants["G1"]
    second = first.profit + market.plants[0].startup_cost * first.on[0]
    return finding(
        VERIFIED if second == first.profit else REFUTED,
        f"It earns {first.profit} in market I ({_self_commit(lab, 'equation-4', market, [2])}), "
        f"and {second} in "
        "market II, where its start-up is repaid. So (4) is an assumption, which competition does "
        "not imply.",
    )


@paper.claim(
    "equation-5",
    "Given equal profits and schedules, the price is lower in market II in every running hour.",
    place="equation (5)",
    assumptions=(
        "A unit (1, 1, 0, 1) that must run for two hours; prices (2, 0) in market I and (0, 1) in "
        "market II."
    ),
)
def equation_5(lab: Lab) -> Finding:
    prices = {"one": [2, 0], "two": [0, 1]}
    markets = {
        name: Market(demand=[1, 1], plants=[Plant("G1", "", 1, start, min_output=1, min_up=2)])
        for name, start in (("one", 1), ("two", 0))
    }
    profits = {
        name: self_commit(market, prices[name]).plants["G1"].profit
        for name, market in markets.items()
    }
    reversed_hours = [t + 1 for t in (0, 1) if prices["two"][t] >= prices["one"][t]]
    commands = " and ".join(
        _self_commit(lab, f"market-{name}", market, prices[name])
        for name, market in markets.items()
    )
    return finding(
        REFUTED if reversed_hours and len(set(profits.values())) == 1 else VERIFIED,
        f"The profits are {_listed(profits.values())}, and the order of the prices fails in hour "
        f"{_listed(reversed_hours)} ({commands}).",
    )


@paper.claim(
    "equation-5-repaired",
    "Given equal profits and schedules, the output-weighted mean price is lower in market II, by "
    "the start-up and shut-down costs over the energy.",
    place="our repair of equation (5)",
    assumptions="Any schedule with one start and one stop, and any running costs.",
)
def equation_5_repaired(lab: Lab) -> Finding:
    first, second, energy, running, switching = sp.symbols("p_I p_II E C S", positive=True)
    (solved,) = sp.solve(
        sp.Eq(second * energy - running, first * energy - running - switching), first
    )
    return finding(
        PROVED if sp.simplify(solved - second - switching / energy) == 0 else REFUTED,
        "Revenue is the weighted mean price times the energy E. With switching costs S, sympy "
        f"solves (4) as p_I = `{sp.expand(solved)}`.",
    )


@paper.claim(
    "example-3a",
    "The unit of the example stays off for the first five hours, and starts in hour 19.",
    place="section 3.A",
    assumptions="The paper's prices are only drawn, and it gives no minimum output.",
)
def example_3a(lab: Lab) -> Finding:
    return finding(
        UNVERIFIABLE,
        "The schedule depends on both. The next claim shows the effect with made-up prices.",
    )


MADE_UP_PRICES = (
    50,
    51,
    51,
    51,
    50,
    45,
    42,
    40,
    38,
    38,
    40,
    42,
    43,
    44,
    45,
    46,
    46,
    47,
    70,
    80,
    75,
    65,
    55,
    50,
)


def example_unit(minimum: int) -> Market:
    return Market(
        demand=[50] * 24,
        plants=[Plant("G1", "", 50, 1000, 48, min_output=minimum)],
        rules=Rules(startups="each"),
    )


@paper.claim(
    "example-3a-effect",
    "A price taker can do best by staying off in hours when the price exceeds its marginal cost.",
    place="section 3.A",
    assumptions=(
        "The paper's unit, (50, 50, 48, 1000), with made-up prices above 48 in hours 1 to 5 and "
        "19 to 24."
    ),
)
def example_3a_effect(lab: Lab) -> Finding:
    own, flexible = (
        self_commit(example_unit(minimum), MADE_UP_PRICES).plants["G1"] for minimum in (50, 9)
    )
    skipped = [t + 1 for t, price in enumerate(MADE_UP_PRICES) if price > 48 and not own.on[t]]
    return finding(
        VERIFIED if skipped else REFUTED,
        f"It skips hours {_listed(skipped)}, earns {own.profit}, and breaks even at a bid of "
        f"{own.bids[-1]} "
        f"({_self_commit(lab, 'example-3a', example_unit(50), MADE_UP_PRICES)}). With a minimum "
        "of 9 MW it would "
        f"run for {sum(flexible.on)} hours and earn {flexible.profit}.",
    )


ABOVE = fleet([1], (0, 2, 1, 2), (0, 2, 2, 0))
ON_ABOVE = "Units (0, 2, 1, 2) and (0, 2, 2, 0); load 1."


@paper.claim(
    "price-above-merit",
    "With truthful offers, the price under commitment can exceed the merit-order price.",
    place="section 4",
    assumptions=ON_ABOVE,
)
def price_above(lab: Lab) -> Finding:
    found, text = _committed(lab, "above", ABOVE)
    return finding(
        VERIFIED if found.prices["fixed"] > found.prices["merit-order"] else REFUTED, text
    )


@paper.claim(
    "price-below-merit",
    "With truthful offers, the price under commitment can lie below the merit-order price.",
    place="section 4",
    assumptions="Units (0, 2, 1, 0), (0, 2, 2, 0) and (2, 4, 3, 4); load 7, 3, 7.",
)
def price_below(lab: Lab) -> Finding:
    found, text = _committed(
        lab, "below", fleet([7, 3, 7], (0, 2, 1, 0), (0, 2, 2, 0), (2, 4, 3, 4))
    )
    below = any(
        fixed < merit
        for fixed, merit in zip(found.prices["fixed"], found.prices["merit-order"], strict=True)
    )
    return finding(
        VERIFIED if below else REFUTED,
        text,
        "The dear unit stays on at its minimum, to save a restart.",
    )


@paper.claim(
    "false-detection",
    "A marginal-cost benchmark can accuse a truthful fleet that the paper's benchmarks clear.",
    place="sections 1 and 5",
    assumptions=ON_ABOVE,
)
def false_detection(lab: Lab) -> Finding:
    found, text = _committed(lab, "above", ABOVE)
    benchmarks = market_power(ABOVE, found.prices["fixed"], style="new-england").benchmarks
    markups = ", ".join(f"{name} {benchmark.markup}" for name, benchmark in benchmarks.items())
    return finding(
        VERIFIED if [b.accuses for b in benchmarks.values()] == [True, False, False] else REFUTED,
        text,
        f"The markups are: {markups}.",
    )


@paper.claim(
    "low-off-peak-bids",
    "A generator can gain by running below cost off-peak, to avoid a restart.",
    place="section 6, strategy 1",
    assumptions="A price taker (1, 1, 2, 2) at prices 5, 1, 5.",
)
def low_off_peak_bids(lab: Lab) -> Finding:
    own = self_commit(market := fleet([1, 1, 1], (1, 1, 2, 2)), [5, 1, 5]).plants["G1"]
    return finding(
        VERIFIED if all(own.on) else REFUTED,
        f"It runs for {sum(own.on)} hours and earns {own.profit} "
        f"({_self_commit(lab, 'off-peak', market, [5, 1, 5])}). "
        "As it takes prices as given, such bids do not show market power.",
    )


@paper.claim(
    "split-blocks",
    "Offering part of a plant cheaply and the rest dearly can pay.",
    place="section 6, strategy 2",
    assumptions=(
        "4 MW at cost 1, half of it offered at 5; a rival of 2 or 6 MW at 2; a backstop at 6; "
        "load 5."
    ),
)
def split_blocks(lab: Lab) -> Finding:
    gains, lines = [], []
    for rival in (2, 6):
        market = fleet([5], (0, 4, 1, 0), (0, rival, 2, 0), (0, 9, 6, 0))
        gains.append(experiment(market, "G1", split_markup=4).trials["split"].gain)
        lines.append(
            f"Against {rival} MW the gain is {gains[-1]} (`auctionlab experiment "
            f"{lab.keep_market(f'split-{rival}', market)} --owner G1 --split-markup 4`)."
        )
    return finding(VERIFIED if max(gains) > 0 else REFUTED, *lines)


def _before_and_after(
    lab: Lab, stem: str, load: int, *units: tuple[int, ...], offered: tuple[int, ...]
) -> tuple[Commitment, Commitment, str]:
    before, first = _committed(lab, f"{stem}-before", fleet([load], *units))
    after, second = _committed(lab, f"{stem}-after", fleet([load], offered, *units[1:]))
    return (
        before,
        after,
        f"At first the unit's output is {before.dispatch['G1'][0]}. {first}\n\nThen it is "
        f"{after.dispatch['G1'][0]}. {second}",
    )


@paper.claim(
    "lower-minimum",
    "Offering a lower minimum output can get a unit scheduled.",
    place="section 6, strategy 3",
    assumptions="A unit (2, 2, 1, 0) that offers a minimum of 0, against (0, 2, 2, 0); load 1.",
)
def lower_minimum(lab: Lab) -> Finding:
    before, after, text = _before_and_after(
        lab, "minimum", 1, (2, 2, 1, 0), (0, 2, 2, 0), offered=(0, 2, 1, 0)
    )
    return finding(
        VERIFIED if not before.dispatch["G1"][0] and after.dispatch["G1"][0] else REFUTED, text
    )


@paper.claim(
    "lower-maximum",
    "At the same price, offering less capacity never lowers the chance of being scheduled.",
    place="section 6, strategy 3",
    assumptions="A unit (0, 4, 1, 2) that offers a maximum of 1, against (0, 4, 2, 0); load 3.",
)
def lower_maximum(lab: Lab) -> Finding:
    before, after, text = _before_and_after(
        lab, "maximum", 3, (0, 4, 1, 2), (0, 4, 2, 0), offered=(0, 1, 1, 2)
    )
    return finding(
        REFUTED if before.dispatch["G1"][0] and not after.dispatch["G1"][0] else VERIFIED, text
    )


@paper.claim(
    "withholding",
    "Withholding by an inframarginal unit never lowers the price.",
    place="section 6, strategy 3, under commitment",
    assumptions=(
        "A unit (0, 3, 1, 0) that offers 1 MW, against (0, 2, 3, 0) and (0, 4, 2, 2); load 4."
    ),
)
def withholding(lab: Lab) -> Finding:
    before, after, text = _before_and_after(
        lab, "withholding", 4, (0, 3, 1, 0), (0, 2, 3, 0), (0, 4, 2, 2), offered=(0, 1, 1, 0)
    )
    return finding(
        REFUTED if after.prices["fixed"] < before.prices["fixed"] else VERIFIED,
        text,
        "In merit order, without commitment, the claim does hold.",
    )
