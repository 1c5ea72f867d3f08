"""`opportunity`: dispatch on audited costs against true opportunity costs (Munoz et al., section 5)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar

from immutabledict import immutabledict

from auctionlab.errors import InputError
from auctionlab.exact import ONE, ZERO, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.coverage import refuse_plant_keys, refuse_richer_keys
from auctionlab.market.economic_dispatch import Prices, Supply, SupplyCurve
from auctionlab.market.model import Market, Plant, capacities
from auctionlab.market.opportunity_keys import Contract
from auctionlab.market.period_length import per_hour
from auctionlab.result import Result
from auctionlab.studies.tranches.shares import supplies_of


@dataclass(frozen=True)
class LimitCost:
    """The forecast profit that is lost by using up one start, running hour or unit of energy now."""

    limit: str
    value: Fraction
    forecast_profit: Fraction


@dataclass(frozen=True)
class CostedDispatch:
    """`cost` is at true costs, and `loss` its excess over the efficient dispatch's."""

    offers: Mapping[str, Fraction]
    dispatch: Mapping[str, tuple[Fraction, ...]]
    prices: tuple[Prices, ...]
    cost: Fraction
    loss: Fraction


@dataclass(frozen=True)
class OpportunityResult(Result):
    """`rules` has "true", "audited" and, with take-or-pay fuel, Chile's rule "zero"."""

    _topic: ClassVar[str] = "audits"

    rules: Mapping[str, CostedDispatch]
    limits: Mapping[str, LimitCost]
    market: Market = field(repr=False, metadata=NOT_IN_JSON)

    def _entries(self) -> Iterator[dict[str, object]]:
        return ({"rule": name} | vars(found) for name, found in self.rules.items())


def forecast_profit(
    plant: Plant, prices: Sequence[Fraction], limit: str, allowed: Fraction
) -> Fraction:
    """A price taker's best profit. While on it runs in full, or at its minimum output if it has one."""
    capacity = plant.capacity or ZERO
    if limit == "max_energy":
        profit = ZERO
        for margin in sorted(
            (price - plant.variable_cost for price in prices if price > plant.variable_cost),
            reverse=True,
        ):
            profit, allowed = (
                profit + margin * min(allowed, capacity),
                max(ZERO, allowed - capacity),
            )
        return profit
    best = {(False, 0): ZERO}
    for price in prices:
        hour = max(
            (price - plant.variable_cost) * output
            for output in (capacity, plant.min_output or capacity)
        )
        earlier, best = best, {}
        for (on, used), profit in earlier.items():
            running = (
                (True, used + (limit == "max_hours" or not on)),
                profit + hour - plant.startup_cost * (not on),
            )
            for state, value in (((False, used), profit), running):
                if state[1] <= allowed and value >= best.get(state, value):
                    best[state] = value
    return max(best.values())


def _limit_cost(market: Market, plant: Plant, contract: Contract) -> LimitCost | None:
    if not contract.limit:
        return None
    (limit, allowed), prices = contract.limit, market.opportunity.forecast
    if not prices:
        raise InputError(f"opportunity.forecast: the limit of {plant.name} needs a price forecast")
    if plant.quadratic_cost or (limit == "max_energy" and plant.startup_cost):
        raise InputError(
            f"plants.{plant.name}: a limit is valued for linear costs, and one on energy without "
            "start-up costs"
        )
    capacities(market)
    unit = min(allowed, ONE)
    hours, hourly = market.period_hours, per_hour(market).plants[market.plants.index(plant)]
    # Hours and energy are used up by the period, and starts are not.
    use = ONE if limit == "max_starts" else hours
    profit, with_less = (
        hours * forecast_profit(hourly, prices, limit, left / use)
        for left in (allowed, allowed - unit)
    )
    return LimitCost(limit, (profit - with_less) / unit, profit)


def opportunity(market: Market) -> OpportunityResult:
    """Dispatch each period on true costs, on audited fuel costs, and under Chile's zero rule.

    Start-up costs and minimum outputs enter only the value of limits, not the dispatch.
    """
    refuse_richer_keys(market, "the opportunity-cost study")
    refuse_plant_keys(
        market,
        ("min_up", "min_down", "shutdown_cost", "initially_on"),
        "the opportunity-cost study",
    )
    supplies, terms = supplies_of(market), market.opportunity
    contracts = {contract.name: contract for contract in terms.plants}
    limits, true, zero = {}, [], []
    for plant, supply in zip(market.plants, supplies, strict=True):
        contract = contracts.get(plant.name) or Contract(plant.name)
        cost = (
            contract.fuel_cost(plant.variable_cost)
            - contract.credit
            + contract.emissions * terms.carbon_price
        )
        if found := _limit_cost(market, plant, contract):
            limits[plant.name] = found
            cost += {
                "max_energy": found.value,
                "max_hours": found.value / (supply.capacity or 1),
            }.get(found.limit, ZERO)
        elif plant.startup_cost or plant.min_output:
            raise InputError(
                f"plants.{plant.name}: this study uses startup_cost and min_output only to value "
                "a limit; remove them"
            )
        true.append(supply._replace(linear=cost))
        zero.append(supply._replace(linear=ZERO) if contract.take_or_pay else supply)
    least = SupplyCurve(true).total_cost(market.demand)

    def dispatched(offers: Sequence[Supply]) -> CostedDispatch:
        curve = SupplyCurve(offers)
        periods = [curve.outputs(load) for load in market.demand]
        cost = total(total(map(Supply.cost, true, outputs)) for outputs in periods)
        return CostedDispatch(
            immutabledict(zip(market.names, (offer.linear for offer in offers), strict=True)),
            immutabledict(zip(market.names, zip(*periods, strict=True), strict=True)),
            tuple(map(curve.prices, market.demand)),
            cost * market.period_hours,
            (cost - least) * market.period_hours,
        )

    rules = {"true": true, "audited": supplies} | (
        {"zero": zero} if any(c.take_or_pay for c in terms.plants) else {}
    )
    return OpportunityResult(
        immutabledict({name: dispatched(offers) for name, offers in rules.items()}),
        immutabledict(limits),
        market,
    )
