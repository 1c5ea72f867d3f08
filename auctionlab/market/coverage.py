"""What a market has beyond plants and a load, and its refusal by what would ignore that."""

from collections.abc import Container, Iterable
from dataclasses import fields

from auctionlab.errors import InputError, NotCoveredError, TooLargeError
from auctionlab.limits import MAX_BUSES
from auctionlab.market.model import Market, Plant

TIMING_KEYS = ("min_up", "min_down", "shutdown_cost", "initially_on")
COMMITMENT_KEYS = ("min_output", *TIMING_KEYS)


def has_lines_or_minimums(market: Market) -> bool:
    """Then the plants that run cannot simply be stacked in the order of their costs."""
    return bool(market.lines) or any(plant.min_output for plant in market.plants)


def refuse_quadratic_costs_on_lines(market: Market) -> None:
    for plant in market.plants if market.lines else ():
        if plant.quadratic_cost:
            raise NotCoveredError(
                f"plants.{plant.name}.quadratic_cost: with lines the least cost is known for linear "
                "costs only; split the plant into blocks with rising variable costs"
            )


def refuse_many_buses(market: Market) -> None:
    if len(market.buses) > MAX_BUSES:
        raise TooLargeError(
            f"lines: the network has {len(market.buses):,} buses, and the limit for exact flows is "
            f"{MAX_BUSES:,}"
        )


def refuse_plant_keys(market: Market, keys: Iterable[str], study: str) -> None:
    """Refuse a market that sets a key which the study would otherwise ignore."""
    defaults = {spec.name: spec.default for spec in fields(Plant)}
    for key in keys:
        for plant in market.plants:
            if getattr(plant, key) != defaults[key]:
                raise InputError(
                    f"plants.{plant.name}.{key}: {study} cannot honour this key; remove it"
                )


def richer_keys(market: Market) -> dict[str, str]:
    """Which of price takers, buyers, contracts, scenarios and a network it has, each by its key."""
    taker = next((plant.name for plant in market.plants if plant.offer is not None), None)
    found = {"price takers": f"plants.{taker}.offer"} if taker else {}
    found |= {"a network": "lines" if market.lines else "loads"} if market.loads else {}
    return found | {
        key: key for key in ("buyers", "contracts", "scenarios") if getattr(market, key)
    }


def refuse_richer_keys(market: Market, study: str, honoured: Container[str] = ()) -> None:
    for what, key in richer_keys(market).items():
        if what not in honoured:
            raise NotCoveredError(f"{key}: {study} cannot honour {what}")
