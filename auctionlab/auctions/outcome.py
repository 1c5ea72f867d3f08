"""What a clearing function returns, and what that is worth to each owner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain
from typing import Any

from immutabledict import immutabledict

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import Purchases, forgone_value, purchases, whole_load
from auctionlab.market.costs import schedule_cost
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market
from auctionlab.market.richer_keys import in_period
from auctionlab.market.scenarios import expected, expected_by_name, expected_price, scenario_markets
from auctionlab.result import IF_GIVEN

Bids = Mapping[str, tuple[Bid, ...]]


@dataclass(frozen=True)
class Outcome:
    """Each plant's output per period, what each plant is paid in all, and the prices."""

    dispatch: Mapping[str, Sequence[Fraction]]
    payments: Mapping[str, Fraction]
    prices: Sequence[Fraction | None] = ()


# Each way in which random ties can fall: its chance, and the outcome in each scenario.
Lottery = list[tuple[Fraction, Sequence[Outcome]]]


@dataclass(frozen=True)
class ScenarioOutcome:
    """What happens if one scenario is drawn. With random ties, the amounts are expectations."""

    probability: Fraction
    dispatch: Mapping[str, tuple[Fraction, ...]]
    prices: tuple[Fraction | None, ...]
    cost: Fraction
    unserved: Fraction
    bought: Purchases | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True)
class Settlement:
    """An outcome with its true cost and the owners' profits; expectations if anything is random.

    The cost includes the value that buyers have `forgone`, and profits include contracts.
    """

    dispatch: Mapping[str, tuple[Fraction, ...]]
    cost: Fraction
    unserved: Fraction
    prices: tuple[Fraction | None, ...]
    payments: Mapping[str, Fraction]
    profits: Mapping[str, Fraction]
    bought: Purchases | None = None
    forgone: Fraction | None = None
    scenarios: tuple[ScenarioOutcome, ...] | None = None


def settle_lottery(market: Market, lottery: Lottery) -> Settlement:
    drawn, odds = scenario_markets(market), [chance for chance, _ in lottery]
    by_scenario = [
        [_settle(own, outcomes[scenario]) for _, outcomes in lottery]
        for scenario, (_, own) in enumerate(drawn)
    ]
    if not market.scenarios:
        return _expectation(odds, by_scenario[0])
    scenarios = []
    for (probability, _), draws in zip(drawn, by_scenario, strict=True):
        own = _expectation(odds, draws)
        scenarios.append(
            ScenarioOutcome(
                probability, own.dispatch, own.prices, own.cost, own.unserved, own.bought
            )
        )
    chances = [probability * chance for probability, _ in drawn for chance in odds]
    return replace(_expectation(chances, list(chain(*by_scenario))), scenarios=tuple(scenarios))


def _settle(market: Market, outcome: Outcome) -> Settlement:
    dispatch, payments = {}, {}
    profits = dict.fromkeys(market.owners, ZERO)
    cost, hours = ZERO, market.period_hours
    for plant in market.plants:
        dispatch[plant.name] = outputs = tuple(outcome.dispatch[plant.name])
        payments[plant.name] = paid = outcome.payments[plant.name]
        spent = schedule_cost(plant, outputs, market.rules.startups, hours)
        profits[plant.owner] += paid - spent
        cost += spent
    for contract in market.contracts:
        for period, price in enumerate(outcome.prices):
            if price is not None and whole_load(market, period):
                energy = in_period(contract.quantity, period) * hours
                profits[contract.owner] += energy * (contract.price - price)
    served = [total(filter(None, outputs)) for outputs in zip(*dispatch.values(), strict=True)]
    bought = purchases(market, served) if market.buyers else None
    forgone = forgone_value(market, bought) if bought else None
    to_demand = total(served) - total(map(total, (bought or {}).values()))
    return Settlement(
        dispatch=immutabledict(dispatch),
        cost=cost if forgone is None else cost + forgone,
        unserved=(total(market.demand) - to_demand) * hours,
        prices=tuple(outcome.prices),
        payments=immutabledict(payments),
        profits=immutabledict(profits),
        bought=bought,
        forgone=forgone,
    )


def _expectation(chances: Sequence[Fraction], draws: Sequence[Settlement]) -> Settlement:
    if len(draws) == 1:
        return draws[0]

    def each(key: str) -> list[Any]:
        return [getattr(draw, key) for draw in draws]

    def by_name(key: str) -> Mapping[str, Fraction]:
        tables = each(key)
        return immutabledict({n: expected(chances, [own[n] for own in tables]) for n in tables[0]})

    has_buyers = draws[0].bought is not None
    return Settlement(
        dispatch=expected_by_name(chances, each("dispatch")),
        cost=expected(chances, each("cost")),
        unserved=expected(chances, each("unserved")),
        prices=tuple(expected_price(chances, own) for own in zip(*each("prices"), strict=True)),
        payments=by_name("payments"),
        profits=by_name("profits"),
        bought=expected_by_name(chances, each("bought")) if has_buyers else None,
        forgone=expected(chances, each("forgone")) if has_buyers else None,
    )
