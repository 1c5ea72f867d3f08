"""Clearing functions as a user would write them, each with a trait that a solver could miss."""

from fractions import Fraction
from itertools import combinations

import auctionlab as al


def day(market, clear_period):
    """Put a day together from ``clear_period(t, load)``: outputs, payments and a price."""
    dispatch = {name: [] for name in market.names}
    payments, prices = dict.fromkeys(market.names, 0), []
    for t, load in enumerate(market.demand):
        outputs, paid, price = clear_period(t, load)
        prices.append(price)
        for name in market.names:
            dispatch[name].append(outputs.get(name, 0))
            payments[name] += paid.get(name, 0)
    return al.Outcome(dispatch, payments, prices)


def offers_in(bids, place=0):
    return {name: row[place] for name, row in bids.items() if row[place] is not None}


def at_price(outputs, price):
    return outputs, {name: output and output * price for name, output in outputs.items()}, price


def in_turn(market, names, load):
    outputs = {}
    for name in names:
        outputs[name] = min(load, market.plants[market.names.index(name)].capacity)
        load -= outputs[name]
    return outputs


def midpoint(market, bids):
    """The price lies halfway between the last accepted and the first rejected bid."""
    offers = offers_in(bids)

    def period(t, load):
        outputs = al.merit_order(market, offers, load)
        last = max((bid for name, bid in offers.items() if outputs[name]), default=None)
        first = min(
            (bid for name, bid in offers.items() if not outputs[name]), default=market.bids.cap
        )
        return at_price(outputs, None if last is None else (last + first) / 2)

    return day(market, period)


def rebate(market, bids):
    """A lower bid can pay: a unit earns a fixed 2, and half of what it bids below the cap."""
    offers = offers_in(bids)

    def period(t, load):
        outputs = in_turn(market, sorted(offers, key=offers.get, reverse=bool(t % 2)), load)
        paid = {name: x * (2 + (market.bids.cap - offers[name]) / 2) for name, x in outputs.items()}
        return outputs, paid, None

    return day(market, period)


def nearest_to_average(market, bids):
    """It compares sums of bids: those nearest to the average win, and are paid as bid."""
    offers = offers_in(bids)
    average = sum(offers.values()) / len(offers) if offers else None
    order = sorted(offers, key=lambda name: abs(offers[name] - average))

    def period(t, load):
        outputs = in_turn(market, order, load)
        return outputs, {name: x * offers[name] for name, x in outputs.items()}, average

    return day(market, period)


def mitigated(market, bids):
    """Constants matter: a bid of exactly 1 earns a prize, and one far above cost is reset to it."""
    offers = offers_in(bids)
    for plant in market.plants:
        if plant.name in offers and offers[plant.name] > plant.variable_cost + Fraction(5, 2):
            offers[plant.name] = plant.variable_cost

    def period(t, load):
        outputs = al.merit_order(market, offers, load)
        price = max((bid for name, bid in offers.items() if outputs[name]), default=None)
        _, paid, _ = at_price(outputs, price)
        return outputs, {name: paid[name] + (offers.get(name) == 1) for name in paid}, price

    return day(market, period)


def peak_as_bid(market, bids):
    """Hourly and separable, but the periods differ: the last pays as bid, the others the first loser's."""

    def period(t, load):
        offers = offers_in(bids, t)
        outputs = al.merit_order(market, offers, load)
        price = min(
            (bid for name, bid in offers.items() if not outputs[name]), default=market.bids.cap
        )
        if t + 1 < len(market.demand):
            return at_price(outputs, price)
        return outputs, {name: outputs[name] * bid for name, bid in offers.items()}, price

    return day(market, period)


def incumbency(market, bids):
    """Hourly and not separable: a plant that has just run is ranked as if it bid 1 less."""
    before = {}

    def period(t, load):
        offers = offers_in(bids, t)
        ranked = {name: bid - bool(before.get(name)) for name, bid in offers.items()}
        before.update(outputs := al.merit_order(market, ranked, load))
        return outputs, {name: outputs[name] * bid for name, bid in offers.items()}, None

    return day(market, period)


def two_part(market, bids):
    """An energy price and a fee for the day. The cheapest set of plants, as bid, is paid as bid."""
    energy, fee = offers_in(bids), offers_in(bids, 1)

    def plan(names):
        own = {name: energy[name] for name in names}
        periods = [al.merit_order(market, own, load) for load in market.demand]
        paid = {name: fee[name] + own[name] * sum(x[name] for x in periods) for name in names}
        return -sum(sum(outputs.values()) for outputs in periods), sum(paid.values()), periods, paid

    sets = (names for size in range(len(energy) + 1) for names in combinations(energy, size))
    _, _, periods, paid = min(map(plan, sets), key=lambda found: found[:2])
    return al.Outcome({name: [x[name] for x in periods] for name in market.names}, paid)


def hourly_two_part(market, bids):
    """Two numbers for each period: a rank, and a surcharge that only a plant's rivals are paid."""

    def period(t, load):
        rank, surcharge = offers_in(bids, 2 * t), offers_in(bids, 2 * t + 1)
        outputs = al.merit_order(market, rank, load)
        pool = sum(surcharge.values())
        paid = {name: outputs[name] * (rank[name] + pool - 2 * surcharge[name]) for name in rank}
        return outputs, paid, pool

    return day(market, period)


AUCTIONS = {
    "first rejected": str(al.example("first_rejected_bid.py")),
    "midpoint": midpoint,
    "rebate": rebate,
    "nearest to average": nearest_to_average,
    "mitigated": mitigated,
    "peak as bid": al.Auction(peak_as_bid, hourly=True, separable=True),
    "incumbency": al.Auction(incumbency, hourly=True),
    "two part": al.Auction(two_part, bid_ranges=lambda m: [None, (0, m.bids.cap - m.bids.floor)]),
    "hourly two part": al.Auction(
        hourly_two_part, hourly=True, separable=True, bid_ranges=[None, (0, 2)]
    ),
}
