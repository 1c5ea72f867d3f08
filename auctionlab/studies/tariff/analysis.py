"""`tariff`: the equilibrium of the tariff mechanism on continuous bids, or why there is none."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

import sympy as sp
from immutabledict import immutabledict

from auctionlab.auctions.tariff import (
    has_quadratic_bids,
    refuse_other_rules,
    tariff_of,
    with_capacities,
)
from auctionlab.errors import InputError
from auctionlab.exact import show, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.coverage import COMMITMENT_KEYS, refuse_plant_keys, refuse_richer_keys
from auctionlab.market.least_cost import least_cost_dispatch
from auctionlab.market.merit_order import period_tie_order
from auctionlab.market.model import Market, capacities
from auctionlab.result import Result
from auctionlab.studies.tariff import least_bid, linear, strategic
from auctionlab.studies.tariff.answer import Answer, Number, RateRange, Setting, plain
from auctionlab.studies.tariff.game import payoff

_USE_THE_GRID = "`solve --auction tariff` handles this on a grid"


@dataclass(frozen=True)
class TariffResult(Result):
    """Fractions and sympy numbers are exact; floats come from a numeric method.

    `exists` is None where the rule or the method cannot tell, and `exact` is false if floats
    decided it. `stable` means that best responses converge from nearby. `best_responses` are in
    the bids a1, a2, ... in file order, and None where there is no closed form. `rates` are those
    in (0, 1] with an equilibrium.
    """

    _topic: ClassVar[str] = "tariff"

    exists: bool | None
    reason: str
    exact: bool
    dispatch_rule: str
    least_cost: Fraction
    best_responses: Mapping[str, Any] | None
    rates: tuple[RateRange, ...] | None
    market: Market = field(repr=False, metadata=NOT_IN_JSON)
    bids: Mapping[str, Number] | None = None
    output: Mapping[str, Number] | None = None
    cost: Number = None
    efficient: bool | None = None
    efficiency_loss: Number = None
    stable: bool | None = None
    slope_product: Number = None
    profits: Mapping[str, Number] | None = None
    tariffs: Mapping[str, Number] | None = None
    revenue: Number = None


def setting_of(market: Market) -> Setting:
    """Refuse what the continuous game cannot honour."""
    refuse_richer_keys(market, "the continuous tariff game")
    terms = tariff_of(market)
    refuse_other_rules(market)
    refuse_plant_keys(market, ("startup_cost", *COMMITMENT_KEYS), "the continuous tariff game")
    if len(market.demand) > 1:
        raise InputError(f"demand: the continuous tariff game has one period; {_USE_THE_GRID}")
    (load,), sizes = market.demand, capacities(with_capacities(market))
    if total(sizes) < load:
        raise InputError(
            f"demand: the load {show(load)} is above the fleet's capacity {show(total(sizes))}"
        )
    for name, size in zip(market.names, sizes, strict=True):
        if size < load:
            raise InputError(
                f"plants.{name}.capacity: the continuous tariff game cannot honour a capacity "
                f"below the load; {_USE_THE_GRID}"
            )
    if not len(market.owners) == len(market.plants) > 1:
        raise InputError(
            "plants: the continuous tariff game needs two or more plants, each with its own "
            f"owner; {_USE_THE_GRID}"
        )
    if not market.rules.below_cost:
        raise InputError(f"rules.below_cost: continuous bids have no such limit; {_USE_THE_GRID}")
    linear = tuple(plant.variable_cost for plant in market.plants)
    quadratic = tuple(plant.quadratic_cost for plant in market.plants)
    return Setting(linear, quadratic, terms.price, load, terms.rate)


def tariff(market: Market) -> TariffResult:
    """Solve the tariff game on continuous bids, which are positive if they are quadratic.

    The bid grid and withdrawal play no part. A stationary point counts only if each bid is a
    global best response.
    """
    setting, rule = setting_of(market), tariff_of(market).dispatch
    replies: list[Any] | None = None
    rates: list[RateRange] | None = None
    if not has_quadratic_bids(market):
        order = (
            None
            if market.rules.ties == "random"
            else period_tie_order(with_capacities(market), setting.load)
        )
        answer, replies = linear.solve(setting, order), linear.best_responses(setting)
        rates = linear.rates(setting, order)
    elif rule == "least-bid":
        answer, replies = least_bid.solve(setting), least_bid.best_responses(setting)
        rates = least_bid.rates(setting)
    elif len(market.plants) == 2:
        answer, rates = strategic.solve(setting), strategic.rates(setting)
    else:
        answer = Answer(
            None,
            "For more than two generators the strategic rule is not determined: the paper's "
            "system (2) does not pin it down.",
        )

    least_cost = least_cost_dispatch(market).cost
    return TariffResult(
        exists=answer.exists,
        reason=answer.reason,
        exact=answer.exact,
        dispatch_rule=rule,
        least_cost=least_cost,
        best_responses=_named(market, replies) if replies else None,
        rates=None if rates is None else tuple(rates),
        market=market,
        **(_accounts(market, setting, answer, least_cost) if answer.exists else {}),
    )


def _named(market: Market, values: Iterable[Any]) -> Mapping[str, Any]:
    return immutabledict(zip(market.names, values, strict=True))


def _number(value: Any) -> Number:
    return float(value) if isinstance(value, sp.Expr) and value.has(sp.Float) else plain(value)


def _accounts(
    market: Market, setting: Setting, answer: Answer, least_cost: Fraction
) -> dict[str, Any]:
    assert answer.bids and answer.outputs
    power = 2 if has_quadratic_bids(market) else 1
    costs, profits, tariffs = [], [], []
    for plant, bid, output in zip(market.plants, answer.bids, answer.outputs, strict=True):
        cost, hours = plant.hourly_cost(output), market.period_hours
        profit = payoff(setting.price, setting.rate, cost, bid * output**power, output)
        costs.append(cost * hours)
        profits.append(profit * hours)
        tariffs.append((setting.price * output - cost - profit) * hours)
    loss = _number(sum(costs) - least_cost)
    undecided = isinstance(loss, float) and abs(loss) <= 1e-9 * abs(least_cost)
    return {
        "bids": _named(market, answer.bids),
        "output": _named(market, answer.outputs),
        "cost": _number(sum(costs)),
        "efficient": None if undecided else loss == 0,
        "efficiency_loss": loss,
        "stable": answer.stable,
        "slope_product": answer.slope_product,
        "profits": _named(market, map(_number, profits)),
        "tariffs": _named(market, map(_number, tariffs)),
        "revenue": _number(sum(tariffs)),
    }
