"""The tables of a market's buyers, contracts and scenarios, and how they must fit the market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from immutabledict import immutabledict

from auctionlab.errors import InputError, unknown
from auctionlab.exact import as_typed, exact, non_negative, positive, total
from auctionlab.limits import MAX_PLANTS
from auctionlab.market.fields import Reader, is_list, label, list_of, optional, store, table
from auctionlab.market.network_keys import Load, Summed, bus_name, with_other_loads

# The same power in every period, or one for each.
Quantity = Fraction | tuple[Fraction, ...]


def in_period(quantity: Quantity, period: int) -> Fraction:
    return quantity[period] if isinstance(quantity, tuple) else quantity


def _one_or_each(read: Reader) -> Reader:
    return lambda value, field: (list_of(read) if is_list(value) else read)(value, field)


def _by_plant(given: Any, field: str) -> Mapping[str, Fraction]:
    if not isinstance(given, Mapping):
        raise InputError(f"{field}: expected each plant with its capacity, got {given!r:.60}")
    return immutabledict({name: non_negative(v, f"{field}.{name}") for name, v in given.items()})


@dataclass(frozen=True)
class Buyer:
    """Load on top of the demand, which is bought only at a price up to `value`."""

    name: str
    value: Fraction
    quantity: Quantity
    bus: str | None = None

    if TYPE_CHECKING:  # The constructors take more kinds of value than the fields hold.

        def __init__(self, name: str, value: Any, quantity: Any, bus: Any = None) -> None: ...

    def __post_init__(self) -> None:
        store(self, name=label, value=exact, quantity=_one_or_each(non_negative))
        store(self, bus=optional(bus_name))


@dataclass(frozen=True)
class Contract:
    """A contract for differences: the owner gains quantity × (`price` − the uniform price).

    So it has sold that quantity forward, or if the quantity is negative, bought it.
    """

    owner: str
    quantity: Quantity
    price: Fraction

    if TYPE_CHECKING:

        def __init__(self, owner: str, quantity: Any, price: Any) -> None: ...

    def __post_init__(self) -> None:
        store(self, owner=label, quantity=_one_or_each(exact), price=exact)


@dataclass(frozen=True)
class Scenario:
    """A demand, and some plants' capacities, that are drawn after the bids are made.

    On a network it has `loads`, which replace those at their buses. What it leaves out is the
    market's own.
    """

    probability: Fraction
    demand: tuple[Fraction, ...] | None = None
    capacity: Mapping[str, Fraction] = immutabledict()
    loads: tuple[Load, ...] = ()

    if TYPE_CHECKING:

        def __init__(
            self, probability: Any, demand: Any = None, capacity: Any = ..., loads: Any = ()
        ) -> None: ...

    def __post_init__(self) -> None:
        store(
            self, probability=positive, demand=optional(list_of(non_negative)), capacity=_by_plant
        )
        store(self, loads=list_of(table(Load), MAX_PLANTS))


def demand_in(
    scenario: Scenario, demand: tuple[Fraction, ...], loads: Sequence[Load]
) -> tuple[Fraction, ...]:
    """In a market with this demand and these loads."""
    if scenario.loads:
        return Summed.of(with_other_loads(loads, scenario.loads))
    return demand if scenario.demand is None else scenario.demand


def check_periods(
    demand: tuple[Fraction, ...],
    buyers: Sequence[Buyer],
    contracts: Sequence[Contract],
    scenarios: Sequence[tuple[Fraction, ...]],
) -> None:
    """Every list has one number for each period, and there is some load.

    `scenarios` has the demand of each.
    """
    loads = {f"buyers.{buyer.name}.quantity": buyer.quantity for buyer in buyers}
    for number, own in enumerate(scenarios, 1):
        loads[f"scenarios[{number}].demand"] = own
    sold = {
        f"contracts[{number}].quantity": own.quantity for number, own in enumerate(contracts, 1)
    }
    for field, given in (loads | sold).items():
        if demand and isinstance(given, tuple) and len(given) != len(demand):
            raise InputError(
                f"{field}: expected one number for each period, and demand has {len(demand):,}; "
                f"got {len(given):,}"
            )
    wanted = [*loads.values(), *[demand] * (not scenarios)]
    if not demand or not any(any(own) if isinstance(own, tuple) else own for own in wanted):
        where = " in any of the scenarios" * bool(scenarios)
        raise InputError(f"demand: there is no load{where}; give at least one period with some")


def check_contracts(
    contracts: Sequence[Contract], owners: Sequence[str], pricing: str | None
) -> None:
    for number, contract in enumerate(contracts, 1):
        if contract.owner not in owners:
            raise InputError(
                f"contracts[{number}].owner: {unknown('owner', contract.owner, owners)}"
            )
    if contracts and pricing in ("pay-as-bid", "vickrey"):
        raise InputError(
            f"contracts: they are settled against a uniform price, and {pricing} pricing has none"
        )


def check_probabilities(scenarios: Sequence[Scenario]) -> None:
    if scenarios and (whole := total(scenario.probability for scenario in scenarios)) != 1:
        raise InputError(
            f"scenarios.probability: the probabilities add up to {as_typed(whole)}, not 1"
            + "; a third is written '1/3'" * (abs(whole - 1) <= Fraction(1, 100))
        )


def check_values(buyers: Sequence[Buyer], cap: Fraction) -> None:
    for buyer in buyers:
        if buyer.value > cap:
            raise InputError(
                f"buyers.{buyer.name}.value: {as_typed(buyer.value)} is above bids.cap, which is "
                f"{as_typed(cap)}; load that is bought at any price belongs in demand"
            )
