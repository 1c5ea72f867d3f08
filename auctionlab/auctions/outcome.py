"""What a clearing function returns, and what that is worth to each owner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from immutabledict import immutabledict

from auctionlab.auctions.network_results import (
    OnNetwork,
    congestion_rent,
    expected_on_network,
    network_fields,
)
from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import Purchases, bought_in, forgone_value, purchases, whole_load
from auctionlab.market.costs import schedule_cost
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market
from auctionlab.market.richer_keys import in_period
from auctionlab.market.scenarios import (
    expected,
    expected_by_name,
    expected_prices,
    scenario_markets,
)
from auctionlab.result import IF_GIVEN

if TYPE_CHECKING:
    from auctionlab.market.network.dispatch import NetworkPeriod

Bids = Mapping[str, tuple[Bid, ...]]


@dataclass(frozen=True)
class Outcome:
    """Each plant's output per period, what each plant is paid in all, and the prices."""

    dispatch: Mapping[str, Sequence[Fraction]]
    payments: Mapping[str, Fraction]
    prices: Sequence[Fraction | None] = ()


@dataclass(frozen=True, kw_only=True)
class CommittedOutcome(Outcome):
    """`saved_starts` counts the breaks in a plant's output through which it was kept warm."""

    saved_starts: Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class NetworkOutcome(Outcome):
    """`bus_prices` has a row for each bus. The `redispatch_cost` is for periods of an hour."""

    periods: Sequence["NetworkPeriod"]
    bus_prices: Sequence[Sequence[Fraction | None]]
    redispatch_cost: Fraction = ZERO


# Each way in which random ties can fall: its chance, and the outcome in each scenario.
Lottery = list[tuple[Fraction, Sequence[Outcome]]]


@dataclass(frozen=True)
class ScenarioOutcome(OnNetwork):
    """What happens if one scenario is drawn. With random ties, the amounts are expectations."""

    probability: Fraction
    dispatch: Mapping[str, tuple[Fraction, ...]]
    prices: tuple[Fraction | None, ...]
    cost: Fraction
    unserved: Fraction
    bought: Purchases | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True)
class Settlement(OnNetwork):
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


def is_efficient(settled: Settlement, least: LeastCost) -> bool:
    """Leaving load unserved is no way to reach the least cost."""
    return (settled.cost, settled.unserved) == (least.cost, least.unserved)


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
                probability,
                own.dispatch,
                own.prices,
                own.cost,
                own.unserved,
                own.bought,
                **network_fields(own),
            )
        )
    chances = [probability * chance for probability, _ in drawn for chance in odds]
    return replace(_expectation(chances, list(chain(*by_scenario))), scenarios=tuple(scenarios))


def _settle(market: Market, outcome: Outcome) -> Settlement:
    dispatch, payments = {}, {}
    profits = dict.fromkeys(market.owners, ZERO)
    cost, hours = ZERO, market.period_hours
    saved_starts = outcome.saved_starts if isinstance(outcome, CommittedOutcome) else {}
    for plant in market.plants:
        dispatch[plant.name] = outputs = tuple(outcome.dispatch[plant.name])
        payments[plant.name] = paid = outcome.payments[plant.name]
        spent = schedule_cost(plant, outputs, market.rules.startups, hours)
        if plant.name in saved_starts:
            spent -= plant.startup_cost * saved_starts[plant.name]
        profits[plant.owner] += paid - spent
        cost += spent
    for contract in market.contracts:
        for period, price in enumerate(outcome.prices):
            if price is not None and whole_load(market, period):
                energy = in_period(contract.quantity, period) * hours
                profits[contract.owner] += energy * (contract.price - price)
    served = [total(filter(None, outputs)) for outputs in zip(*dispatch.values(), strict=True)]
    bought = _purchases(market, outcome, served) if market.buyers else None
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
        **_on_network(market, outcome),
    )


def _purchases(market: Market, outcome: Outcome, served: Sequence[Fraction]) -> Purchases:
    # Behind a congested line, a buyer may go without while one with a lower value is served.
    if isinstance(outcome, NetworkOutcome):
        return bought_in(market, [period.sales for period in outcome.periods])
    return purchases(market, served)


def _on_network(market: Market, outcome: Outcome) -> dict[str, Any]:
    if not (market.buses and isinstance(outcome, NetworkOutcome)):
        return {}
    bus_prices = immutabledict(zip(market.buses, map(tuple, outcome.bus_prices), strict=True))
    flows = tuple(zip(*(period.flows for period in outcome.periods), strict=True))
    rent = congestion_rent(market, bus_prices, flows)
    return {
        "bus_prices": bus_prices,
        "flows": flows,
        "congestion_rent": rent,
        "redispatch_cost": outcome.redispatch_cost * market.period_hours,
        "buyers_pay": total(outcome.payments.values()) + rent,
    }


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
        prices=expected_prices(chances, each("prices")),
        payments=by_name("payments"),
        profits=by_name("profits"),
        bought=expected_by_name(chances, each("bought")) if has_buyers else None,
        forgone=expected(chances, each("forgone")) if has_buyers else None,
        **expected_on_network(chances, draws),
    )
