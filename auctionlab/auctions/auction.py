"""The auctions by name, and the settlement of any auction in which all bids are made at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from immutabledict import immutabledict

from auctionlab.auctions import central, dsc, hsc, nodal, tariff, zonal
from auctionlab.auctions.outcome import Bids, Lottery, Outcome, Settlement, settle_lottery
from auctionlab.auctions.own import checked_outcome, load_from_file, names_a_file
from auctionlab.errors import InputError, NotCoveredError, unknown
from auctionlab.exact import ONE, exact
from auctionlab.market.copies import kept_with_market
from auctionlab.market.coverage import (
    TIMING_KEYS,
    refuse_many_buses,
    refuse_plant_keys,
    refuse_quadratic_costs_on_lines,
    refuse_richer_keys,
)
from auctionlab.market.fields import flag, list_of, optional, store
from auctionlab.market.merit_order import Bid, at_the_margin
from auctionlab.market.model import Market, capacities, grid_of, require_market
from auctionlab.market.period_length import per_hour
from auctionlab.market.price_takers import offers
from auctionlab.market.random_ties import (
    MOST_IN_EVERY_ORDER,
    orders_for_any_rule,
    random_tie_orders,
)
from auctionlab.market.scenarios import scenario_markets

Clearing = Callable[[Market, Bids], Outcome]
SEPARABLE = (
    "The periods clear separately, as the auction declares. That was tested on every witness and on "
    "other bids, not proved."
)
_ORDERS_ARE_TESTED = (
    "Where no rotation of the plants' order changes the dispatch, only plants with equal bids are "
    "drawn in random order. That is exact if the function uses the order only as a priority in ties."
)


def read_ranges(given: Any, field: str) -> tuple[tuple[Fraction, ...] | None, ...]:
    ranges = list_of(optional(list_of(exact)))(given, field)
    if not ranges or any(ends is not None and len(ends) != 2 for ends in ranges):
        raise InputError(
            f"{field}: expected (low, high) or None for each number, got {given!r:.60}"
        )
    return tuple(ranges)


@dataclass(frozen=True)
class Auction:
    """An auction in which all bids are made at once.

    ``clear(market, bids)`` gets each plant's bids by name, with None for a plant that stays
    out, and returns an `Outcome`. A plant makes one bid, or one per period if `hourly`.

    - `separable` declares that each period's dispatch, price and payments depend only on the bids
      for that period. The periods are then traced one by one, which is far quicker.
    - `bid_ranges` gives a bid several numbers. Each has its (low, high), or None for the market's
      floor and cap, and moves by the market's tick. It may be a function of the market.
    - `buyers` declares that the function serves the market's buyers. Output beyond the demand goes
      to those with the highest values.

    It is called once for each scenario, with the price takers' offers among the bids.
    """

    clear: Clearing
    name: str = "custom"
    hourly: bool = False
    separable: bool = False
    bid_ranges: Any = None
    buyers: bool = False

    def __post_init__(self) -> None:
        store(self, separable=flag, buyers=flag)
        if self.bid_ranges is not None and not callable(self.bid_ranges):
            store(self, bid_ranges=read_ranges)

    def bids_per_plant(self, market: Market) -> int:
        return len(market.demand) if self.hourly else 1


@dataclass(frozen=True)
class Sequential:
    """The horizontal auction, whose rules are in `SliceAuction`."""

    name: str = "horizontal"


DSC = Auction(dsc.clear, "dsc", buyers=True)
HSC = Auction(hsc.clear, "hsc", hourly=True, separable=True, buyers=True)
TARIFF = Auction(tariff.clear, "tariff")
HORIZONTAL = Sequential()
CENTRAL = Auction(central.clear, "central", bid_ranges=central.bid_ranges, buyers=True)
NODAL = Auction(nodal.clear, "nodal", buyers=True)
ZONAL = Auction(zonal.clear, "zonal", buyers=True)
# These stack the offers by their bids alone. They have solvers of their own, and certificates.
STACKED: tuple[Auction | Sequential, ...] = (DSC, HSC, TARIFF, HORIZONTAL)
ON_NETWORKS = (NODAL, ZONAL)
BUILT_IN = (*STACKED, CENTRAL, *ON_NETWORKS)
_BY_NAME = {auction.name: auction for auction in BUILT_IN}

AuctionLike = str | Auction | Sequential | Clearing


def auction_named(auction: AuctionLike) -> Auction | Sequential:
    """A built-in name, an `Auction`, a clearing function, or a Python file that defines one."""
    if isinstance(auction, str) and auction.lower() in _BY_NAME:
        return _BY_NAME[auction.lower()]
    name = getattr(auction, "__name__", "custom")
    if names_a_file(auction):
        name, (auction, defined) = Path(str(auction)).name, load_from_file(str(auction), "clear")
        if callable(auction):
            flags = {key: bool(defined.get(key)) for key in ("hourly", "separable")}
            # A file may well have a variable of this name for another purpose.
            flags["buyers"] = defined.get("buyers") is True
            auction = Auction(auction, name, bid_ranges=defined.get("bid_ranges"), **flags)
    if callable(auction):
        auction = Auction(auction, name)
    if not isinstance(auction, Auction | Sequential):
        raise InputError(f"auction: {unknown('auction', auction, _BY_NAME)}")
    # A certificate goes by the name, so no other auction may have one that it knows.
    if _BY_NAME.get(auction.name) in STACKED and auction not in STACKED:
        return replace(auction, name=f"own {auction.name}")
    return auction


def auction_for(market: Market, auction: AuctionLike) -> Auction | Sequential:
    """Look the auction up, and check that the market has what it needs."""
    require_market(market)
    found = auction_named(auction)
    grid_of(market)
    refuse_what_it_cannot_honour(market, found)
    if found == TARIFF:
        tariff.check_grid_game(market)
    else:
        capacities(market)
    refuse_plant_keys(market, TIMING_KEYS, "an auction")
    if found == CENTRAL:
        central.check_market(market)
    if found in (CENTRAL, *ON_NETWORKS):
        _check_operators_rules(market, found)
    return found


def _check_operators_rules(market: Market, auction: Auction | Sequential) -> None:
    """For the auctions in which an operator looks for the least cost as bid."""
    if (ties := market.rules.ties) in ("pro-rata", "random"):
        raise InputError(
            f"rules.ties: the {auction.name} auction chooses among equally cheap dispatches by a "
            f"priority, and {ties} ties have none; use capacity, order or cost"
        )
    if auction != ZONAL and market.rules.pricing not in (None, "uniform"):
        raise InputError(
            f"rules.pricing: the {auction.name} auction sets its prices by its own rule, so "
            f"{market.rules.pricing} cannot apply; remove this key"
        )
    refuse_quadratic_costs_on_lines(market)
    refuse_many_buses(market)


def refuse_what_it_cannot_honour(market: Market, auction: Auction | Sequential) -> None:
    if market.lines and auction not in ON_NETWORKS:
        raise NotCoveredError(
            f"lines: the auction {auction.name!r} would ignore them; use nodal or zonal"
        )
    for plant in market.plants if auction != CENTRAL else ():
        if plant.min_output:
            raise NotCoveredError(
                f"plants.{plant.name}.min_output: the auction {auction.name!r} cannot honour this "
                "key; remove it" + ", or use central" * (not market.lines)
            )
    if auction == TARIFF or isinstance(auction, Sequential):
        honoured = ["price takers"] * (auction != TARIFF)
        refuse_richer_keys(market, f"the {auction.name} auction", honoured)
    elif market.buyers and not auction.buyers:
        raise NotCoveredError(
            f"buyers: the auction {auction.name!r} would ignore them; if its function serves them, "
            "declare buyers = True"
        )


def offered_bids(market: Market, auction: Auction) -> Mapping[str, tuple[Fraction, ...]]:
    """The price takers' bids. Under central commitment, each adds its true start-up cost."""
    return _offered_bids(market, auction.bids_per_plant(market), auction == CENTRAL)


@kept_with_market
def _offered_bids(
    market: Market, count: int, with_startup: bool
) -> Mapping[str, tuple[Fraction, ...]]:
    return {
        plant.name: (bid, plant.startup_cost) if with_startup else (bid,) * count
        for plant in market.plants
        if (bid := plant.fixed_bid) is not None
    }


def with_offers(market: Market, auction: Auction, bids: Bids) -> Bids:
    """The bids, with each price taker's offer in its place."""
    if not (fixed := offered_bids(market, auction)):
        return bids
    return immutabledict({n: fixed[n] if n in fixed else bids[n] for n in market.names})


@kept_with_market
def _offers_that_count(market: Market, *form: Any) -> Mapping[str, tuple[Bid, ...]]:
    """No offer above the cap is accepted."""
    cap, rows = grid_of(market).cap, _offered_bids(market, *form)
    return {name: row if row[0] <= cap else (None,) * len(row) for name, row in rows.items()}


def lottery_of(market: Market, auction: Auction, bids: Bids) -> Lottery:
    """Clear the bids in each scenario. Random ties are one draw of a plant order for the whole day.

    A clearing function sees periods of an hour, and its payments are scaled to their true length.
    But a start-up price does not grow with that, so central commitment sees the true periods.
    """
    if (hours := market.period_hours) != 1 and auction != CENTRAL:
        return [
            (chance, [_paid_for(outcome, hours) for outcome in outcomes])
            for chance, outcomes in lottery_of(per_hour(market), auction, bids)
        ]
    if offers(market):
        form = auction.bids_per_plant(market), auction == CENTRAL
        bids = immutabledict({**bids, **_offers_that_count(market, *form)})
    clear = (
        auction.clear
        if auction in BUILT_IN
        else partial(checked_outcome, auction.name, auction.clear, auction.hourly)
    )
    scenarios = [own for _, own in scenario_markets(market)]
    if market.rules.ties != "random":
        return [(ONE, [clear(own, bids) for own in scenarios])]

    def outcomes(order: tuple[int, ...]) -> list[Outcome]:
        return [clear(_in_order(own, order), bids) for own in scenarios]

    if auction in BUILT_IN:
        orders = random_tie_orders(_tied_at_the_margin(scenarios, auction, bids))
    else:
        orders = orders_for_any_rule(
            [bids[name] for name in market.names],
            lambda order: [outcome.dispatch for outcome in outcomes(order)],
        )
    draws = list(map(outcomes, orders))
    return [(Fraction(1, len(draws)), draw) for draw in draws]


def _paid_for(outcome: Outcome, hours: Fraction) -> Outcome:
    return replace(
        outcome, payments={name: paid * hours for name, paid in outcome.payments.items()}
    )


def assumptions_of(market: Market, auction: Auction) -> tuple[str, ...]:
    """What `lottery_of` takes on trust."""
    is_tested = market.rules.ties == "random" and len(market.plants) > MOST_IN_EVERY_ORDER
    return (_ORDERS_ARE_TESTED,) * (is_tested and auction not in BUILT_IN)


def _tied_at_the_margin(
    scenarios: Sequence[Market], auction: Auction, bids: Bids
) -> Sequence[Sequence[Bid]]:
    """In the built-in merit order, no other ties matter."""
    rows, marks = [bids[name] for name in scenarios[0].names], []
    if auction == TARIFF and tariff.has_quadratic_bids(scenarios[0]):
        return rows
    for market in map(tariff.with_capacities, scenarios):
        for period in range(len(market.demand)):
            marks.append(
                at_the_margin(market, period, [row[period * auction.hourly] for row in rows])
            )
    return list(zip(*marks, strict=True))


def settle(market: Market, auction: Auction, bids: Bids) -> Settlement:
    return settle_lottery(market, lottery_of(market, auction, bids))


@lru_cache(maxsize=1024)
def _in_order(market: Market, order: tuple[int, ...]) -> Market:
    plants = tuple(market.plants[plant] for plant in order)
    return replace(market, plants=plants, rules=replace(market.rules, ties="order"))
