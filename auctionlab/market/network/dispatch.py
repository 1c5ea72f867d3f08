"""One period of a market on its network: plants, buyers and the shedding of load, all as offers."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.exact import ZERO, total
from auctionlab.market.buyers import wanted
from auctionlab.market.copies import kept_with_market
from auctionlab.market.merit_order import Bid, priority_in_period
from auctionlab.market.model import Market, capacities
from auctionlab.market.network.simplex import Offer, cheapest_dispatch


class NetworkPeriod(NamedTuple):
    """`sales` are the plants' outputs, and then what each buyer goes without."""

    sales: Sequence[Fraction]
    unserved: Fraction
    flows: Sequence[Fraction]
    bus_prices: Sequence[Fraction | None]


@kept_with_market
def bus_positions(market: Market) -> tuple[int, ...]:
    """Of each plant, and then each buyer. A market without a network is all at one bus."""
    place = {bus: k for k, bus in enumerate(market.buses)}
    buses = [*(plant.bus for plant in market.plants), *(buyer.bus for buyer in market.buyers)]
    return tuple(place[bus] if bus else 0 for bus in buses)


@kept_with_market
def _demands(market: Market, period: int) -> dict[int, Fraction]:
    """By the position of the bus, in the order of the loads."""
    if not market.loads:
        return {0: market.demand[period]}
    place, found = {bus: k for k, bus in enumerate(market.buses)}, dict[int, Fraction]()
    for load in market.loads:
        found[place[load.bus]] = found.get(place[load.bus], ZERO) + load.demand[period]
    return found


@kept_with_market
def whole_loads(market: Market, period: int) -> tuple[Fraction, ...]:
    """At each bus: its demand, and all that its buyers want."""
    loads = [_demands(market, period).get(bus, ZERO) for bus in range(len(market.buses) or 1)]
    buyers_at = bus_positions(market)[len(market.plants) :]
    for bus, quantity in zip(buyers_at, wanted(market, period), strict=True):
        loads[bus] += quantity
    return tuple(loads)


def weighted_price(
    market: Market, period: int, bus_prices: Sequence[Fraction | None]
) -> Fraction | None:
    """The buses' prices, weighted by their loads."""
    pairs = zip(whole_loads(market, period), bus_prices, strict=True)
    loaded = [(load, price) for load, price in pairs if price is not None and load]
    if len(loaded) < 2:
        return loaded[0][1] if loaded else None
    return total(load * price for load, price in loaded) / total(load for load, _ in loaded)


def nodal_dispatch(
    market: Market, period: int, bids: Sequence[Bid], cap: Fraction | None, *, priced: bool = True
) -> NetworkPeriod:
    """The least cost as bid, where load can be shed at the cap. There is always such a dispatch."""
    found = dispatch_on_network(market, period, bids, cap, priced=priced)
    assert found, "with all load shed, no power flows"
    return found


def dispatch_on_network(
    market: Market, period: int, bids: Sequence[Bid], cap: Fraction | None, *, priced: bool = False
) -> NetworkPeriod | None:
    """Each plant with a bid runs at its minimum output or more; None if that cannot be.

    Without a `cap`, as much load is served as can be.
    """
    at, plants = bus_positions(market), len(market.plants)
    prices = [*bids, *(buyer.value for buyer in market.buyers)]
    sizes = [*capacities(market), *wanted(market, period)]
    loads, sales = list(whole_loads(market, period)), [ZERO] * len(sizes)
    for place, plant in enumerate(market.plants):
        if bids[place] is not None and plant.min_output:
            sales[place] = plant.min_output
            sizes[place] -= plant.min_output
            loads[at[place]] -= plant.min_output
    in_turn = (*priority_in_period(market, period), *range(plants, len(sizes)))
    sellers = [seller for seller in in_turn if prices[seller] is not None and sizes[seller]]
    shedding = [Offer(bus, size, cap) for bus, size in _demands(market, period).items() if size]
    offers = [Offer(at[seller], sizes[seller], prices[seller]) for seller in sellers]
    found = cheapest_dispatch(market, offers + shedding, loads, priced=priced)
    if found is None:
        return None
    for seller, quantity in zip(sellers, found.quantities, strict=False):
        sales[seller] += quantity
    shed, bus_prices = found.quantities[len(sellers) :], list(found.prices)
    for offer, quantity in zip(shedding, shed, strict=True):
        # More power at this bus might be worth more, but its last unit of load is one that is shed.
        if priced and quantity == offer.size:
            bus_prices[offer.bus] = cap
    return NetworkPeriod(sales, total(shed), found.flows, bus_prices)
