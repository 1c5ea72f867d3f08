"""A market's scenarios and periods, each as a market of its own."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from immutabledict import immutabledict

from auctionlab.exact import ONE, total
from auctionlab.market.copies import kept_with_market, unchecked
from auctionlab.market.model import Market
from auctionlab.market.network_keys import Load, with_other_loads
from auctionlab.market.richer_keys import demand_in, in_period

BusPrices = Mapping[str, tuple[Fraction | None, ...]]


class Drawn(NamedTuple):
    """The market once a scenario has been drawn."""

    probability: Fraction
    market: Market


@kept_with_market
def scenario_markets(market: Market) -> tuple[Drawn, ...]:
    """A market without scenarios is its own only one."""
    own_capacities = {plant.name: plant.capacity for plant in market.plants}
    drawn = []
    for scenario in market.scenarios:
        plants = (
            unchecked(plant, capacity=scenario.capacity[plant.name])
            if plant.name in scenario.capacity
            else plant
            for plant in market.plants
        )
        own = unchecked(
            market,
            demand=demand_in(scenario, market.demand, market.loads),
            loads=with_other_loads(market.loads, scenario.loads),
            plants=tuple(plants),
            scenarios=(),
            _own_capacities=own_capacities,
        )
        drawn.append(Drawn(scenario.probability, own))
    return tuple(drawn) or (Drawn(ONE, market),)


def one_period(market: Market, period: int) -> Market:
    """A day that has only this period."""

    def now(loads: Sequence[Load]) -> tuple[Load, ...]:
        return tuple(unchecked(load, demand=(load.demand[period],)) for load in loads)

    return unchecked(  # type: ignore[no-any-return]
        market,
        demand=(market.demand[period],),
        loads=now(market.loads),
        buyers=tuple(unchecked(b, quantity=in_period(b.quantity, period)) for b in market.buyers),
        contracts=tuple(
            unchecked(c, quantity=in_period(c.quantity, period)) for c in market.contracts
        ),
        scenarios=tuple(
            unchecked(s, demand=s.demand and (s.demand[period],), loads=now(s.loads))
            for s in market.scenarios
        ),
    )


def expected(chances: Sequence[Fraction], values: Sequence[Fraction]) -> Fraction:
    """The chances add up to 1."""
    if len(values) == 1:
        return values[0]
    return total(chance * value for chance, value in zip(chances, values, strict=True))


def expected_by_name(
    chances: Sequence[Fraction], tables: Sequence[Mapping[str, Sequence[Fraction]]]
) -> Mapping[str, tuple[Fraction, ...]]:
    """For dispatches or purchases, which have one number for each name and period."""
    if len(tables) == 1:
        return immutabledict({name: tuple(row) for name, row in tables[0].items()})
    rows = {name: zip(*(own[name] for own in tables), strict=True) for name in tables[0]}
    return immutabledict({n: tuple(expected(chances, v) for v in row) for n, row in rows.items()})


def expected_prices(
    chances: Sequence[Fraction], days: Sequence[Sequence[Fraction | None]]
) -> tuple[Fraction | None, ...]:
    return tuple(expected_price(chances, prices) for prices in zip(*days, strict=True))


def expected_bus_prices(
    chances: Sequence[Fraction], tables: Sequence[BusPrices | None]
) -> BusPrices | None:
    """None without a network."""
    if not (known := [own for own in tables if own is not None]):
        return None
    return immutabledict(
        (bus, expected_prices(chances, [own[bus] for own in known])) for bus in known[0]
    )


def expected_price(
    chances: Sequence[Fraction], prices: Sequence[Fraction | None]
) -> Fraction | None:
    """Over the draws that have a price."""
    priced = [(c, price) for c, price in zip(chances, prices, strict=True) if price is not None]
    if len(priced) < 2:
        return priced[0][1] if priced else None
    amount = total(chance * price for chance, price in priced)
    return amount if len(priced) == len(prices) else amount / total(c for c, _ in priced)
