"""The tariff mechanism (Kotsan and Douglas, sections 2 and 4).

The price is fixed. Each plant bids the coefficient a of its bid function: B(x) = a·x if no plant
has a quadratic cost, and a·x² otherwise. The operator minimises the bid cost of the load, pays
the price, and takes back the tariff rate's share of the gap between price and bid.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from auctionlab.auctions.outcome import Bids, Outcome
from auctionlab.errors import InputError
from auctionlab.exact import ONE, ZERO, show, total
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.market.merit_order import Bid, accept, period_tie_order
from auctionlab.market.model import Market, Tariff, capacities, grid_of


def tariff_of(market: Market) -> Tariff:
    if market.tariff is None:
        raise InputError("tariff: this study needs a [tariff] table with a price and a rate")
    return market.tariff


def has_quadratic_bids(market: Market) -> bool:
    return any(plant.quadratic_cost for plant in market.plants)


def with_capacities(market: Market) -> Market:
    """An unlimited plant counts as large as the peak load, or as the largest other plant."""
    if all(plant.capacity is not None for plant in market.plants):
        return market
    ample = max([*market.demand, *(plant.capacity or ZERO for plant in market.plants)])
    plants = (replace(p, capacity=ample) if p.capacity is None else p for p in market.plants)
    return replace(market, plants=tuple(plants))


def refuse_other_rules(market: Market) -> None:
    if market.rules.pricing:
        raise InputError("rules.pricing: the tariff mechanism pays tariff.price; remove this key")
    if has_quadratic_bids(market) and not market.rules.below_cost:
        raise InputError("rules.below_cost: a quadratic bid is no price, so this rule cannot apply")


def check_grid_game(market: Market) -> None:
    refuse_other_rules(market)
    if not has_quadratic_bids(market):
        tariff_of(market)
        return
    if tariff_of(market).dispatch == "strategic":
        raise InputError(
            "tariff.dispatch: the strategic rule has no exact form, so ties on a grid cannot be "
            "decided; use 'least-bid', or the command `tariff` for continuous bids"
        )
    if (floor := grid_of(market).floor) < 0:
        raise InputError(
            f"bids.floor: quadratic bids must not be negative, as the bid cost would be concave; "
            f"got {show(floor)}"
        )


def payment(price: Any, rate: Any, bid_cost: Any, output: Any) -> Any:
    """Revenue less the tariff. The closed forms and proofs call this with symbols."""
    return price * output - rate * (price * output - bid_cost)


def least_bid_dispatch(
    load: Fraction, bids: Sequence[Bid], available: Sequence[Fraction]
) -> list[Fraction]:
    """For quadratic bids. Bids of zero go first and share equally, as equal bids always do."""
    outputs = [ZERO] * len(bids)
    free = {plant: ONE for plant, bid in enumerate(bids) if bid == 0}
    for group in (free, {plant: bid for plant, bid in enumerate(bids) if bid}):
        supplies = [Supply(ZERO, bid, available[plant]) for plant, bid in group.items()]
        for plant, output in zip(group, economic_dispatch(supplies, load), strict=True):
            outputs[plant] = output
        load -= total(outputs[plant] for plant in group)
    return outputs


def clear(market: Market, bids: Bids) -> Outcome:
    market, tariff, quadratic = (
        with_capacities(market),
        tariff_of(market),
        has_quadratic_bids(market),
    )
    offers, available = [bids[name][0] for name in market.names], capacities(market)
    periods = [
        least_bid_dispatch(load, offers, available)
        if quadratic
        else accept(load, offers, available, period_tie_order(market, load)).quantities
        for load in market.demand
    ]
    dispatch = dict(zip(market.names, zip(*periods, strict=True), strict=True))
    payments = {}
    for (name, outputs), bid in zip(dispatch.items(), offers, strict=True):
        bid_cost = (ZERO if bid is None else bid) * total(
            x * x if quadratic else x for x in outputs
        )
        payments[name] = payment(tariff.price, tariff.rate, bid_cost, total(outputs))
    return Outcome(dispatch, payments, [tariff.price] * len(market.demand))
