"""Central commitment, nodal prices and zonal redispatch, straight from the definitions.

A network is cleared by visiting every vertex, and priced by clearing it again with a little less
load. A day is committed by visiting every pattern of plants that are on.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, product

from tests.reference import at, fill, true_cost

# Far below any gap between the vertices of a test's small markets.
TINY = Fraction(1, 10**12)


def solved(rows, values):
    """Gaussian elimination; None if there is no single answer."""
    rows = [[*map(Fraction, row), value] for row, value in zip(rows, values, strict=True)]
    for k in range(len(rows)):
        pivot = next((r for r in range(k, len(rows)) if rows[r][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [x / rows[k][k] for x in rows[k]]
        for r, row in enumerate(rows):
            if r != k:
                rows[r] = [x - row[k] * y for x, y in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


@cache
def unit_flows(lines, buses, source):
    """Each line's flow when a unit goes from the source to the last bus, by the buses' angles."""

    def sign(line, bus):
        return (line.from_ == bus) - (line.to == bus)

    free = buses[:-1]
    rows = [[sum(sign(k, a) * sign(k, b) / k.reactance for k in lines) for b in free] for a in free]
    angle = dict(zip(buses, [*solved(rows, [bus == source for bus in free]), 0], strict=True))
    return [(angle[line.from_] - angle[line.to]) / line.reactance for line in lines]


@cache
def vertices(lines, buses, offers, loads):
    """The sales and flows at each vertex. An offer is a bus and a size."""

    def flows(pairs):
        pairs = [(unit_flows(lines, buses, bus), x) for bus, x in pairs]
        return [sum(unit[k] * x for unit, x in pairs) for k in range(len(lines))]

    taken = flows(zip(buses, loads, strict=True))
    limited = [k for k, line in enumerate(lines) if line.limit is not None]
    found = {}
    for count in range(min(len(limited), len(buses) - 1) + 1):
        for tight, free in product(
            combinations(limited, count), combinations(range(len(offers)), count + 1)
        ):
            rows = [[1] * len(free)]
            rows += [[unit_flows(lines, buses, offers[j][0])[k] for j in free] for k in tight]
            ends = [{0} if j in free else {0, size} for j, (_, size) in enumerate(offers)]
            for sales, signs in product(product(*ends), product((1, -1), repeat=count)):
                given = flows((bus, x) for (bus, _), x in zip(offers, sales, strict=True))
                room = [
                    s * lines[k].limit + taken[k] - given[k]
                    for k, s in zip(tight, signs, strict=True)
                ]
                if (rest := solved(rows, [sum(loads) - sum(sales), *room])) is None:
                    break
                sales = [dict(zip(free, rest, strict=True)).get(j, x) for j, x in enumerate(sales)]
                if all(0 <= x <= size for x, (_, size) in zip(sales, offers, strict=True)):
                    given = flows((bus, x) for (bus, _), x in zip(offers, sales, strict=True))
                    found[tuple(sales)] = [a - b for a, b in zip(given, taken, strict=True)]
    if not offers and not any(loads):
        found[()] = [0] * len(lines)
    return [
        (sales, own)
        for sales, own in found.items()
        if all(abs(own[k]) <= lines[k].limit for k in limited)
    ]


def priority(market, load):
    def key(i):
        plant = market.plants[i]
        keys = {"capacity": -plant.capacity, "cost": true_cost(market, plant, [load])}
        return keys.get(market.rules.ties, 0)

    return sorted(range(len(market.plants)), key=key)


def demands(market, t):
    buses = dict.fromkeys(load.bus for load in market.loads)
    return {bus: sum(own.demand[t] for own in market.loads if own.bus == bus) for bus in buses}


def whole_load(market, t):
    return market.demand[t] + sum(at(buyer.quantity, t) for buyer in market.buyers)


def cheapest_on_network(market, t, bids, demand, cap):
    """The cost as bid, what each plant or buyer sells, and the flows; None if loads cannot be met."""
    plants, loads = market.plants, {bus: demand.get(bus, 0) for bus in market.buses}
    sellers = [
        (plants[i].name, plants[i].bus, plants[i].capacity, bids[i])
        for i in priority(market, whole_load(market, t))
        if bids[i] is not None
    ]
    for buyer in market.buyers:
        sellers.append((buyer.name, buyer.bus, at(buyer.quantity, t), buyer.value))
        loads[buyer.bus] += at(buyer.quantity, t)
    sellers += [(None, bus, load, cap) for bus, load in demand.items()]
    sellers = [seller for seller in sellers if seller[2] > 0]
    offers = tuple((bus, size) for _, bus, size, _ in sellers)
    options = [
        (sum(x * own[3] for x, own in zip(sales, sellers, strict=True)), [-x for x in sales], flows)
        for sales, flows in vertices(market.lines, market.buses, offers, tuple(loads.values()))
    ]
    if not options:
        return None
    cost, negated, flows = min(options)
    return cost, {own[0]: -x for own, x in zip(sellers, negated, strict=True)}, flows


def accepted(market, profile):
    return [None if own[0] is None or own[0] > market.bids.cap else own[0] for own in profile]


def play_on_network(market, profile, auction):
    """The fields of a result, for a market without scenarios."""
    bids, cap, hours = accepted(market, profile), market.bids.cap, market.period_hours
    paid, periods, buyers_pay = dict.fromkeys(market.names, 0), [], 0
    for t in range(len(market.demand)):
        demand = demands(market, t)
        cost, sold, flows = cheapest_on_network(market, t, bids, demand, cap)
        if auction == "nodal":
            prices = {}
            for bus in market.buses:
                less = demand | {bus: demand.get(bus, 0) - TINY}
                lower = cheapest_on_network(market, t, bids, less, cap)
                prices[bus] = lower and (cost - lower[0]) / TINY
            for plant in market.plants:
                paid[plant.name] += hours * sold.get(plant.name, 0) * (prices[plant.bus] or 0)
            for line, flow in zip(market.lines, flows, strict=True):
                buyers_pay += hours * flow * ((prices[line.to] or 0) - (prices[line.from_] or 0))
        else:
            order, sizes = (
                priority(market, whole_load(market, t)),
                [p.capacity for p in market.plants],
            )
            buyers = [(buyer.value, at(buyer.quantity, t)) for buyer in market.buyers]
            first, at_first, price = fill(
                market, whole_load(market, t), bids, sizes, range(len(bids)), order.index,
                market.rules.pricing or "uniform", buyers,
            )  # fmt: skip
            prices = dict.fromkeys(market.buses, price)
            for i, name in enumerate(market.names):
                paid[name] += hours * (
                    at_first[i] + (sold.get(name, 0) - first[i]) * (bids[i] or 0)
                )
        periods.append((sold, prices, flows))
    dispatch = {name: tuple(sold.get(name, 0) for sold, _, _ in periods) for name in market.names}
    forgone = sum(
        hours * b.value * sold.get(b.name, 0) for b in market.buyers for sold, _, _ in periods
    )
    return {
        "dispatch": dispatch,
        "payments": paid,
        "cost": forgone + sum(true_cost(market, p, dispatch[p.name]) for p in market.plants),
        "bus_prices": {bus: tuple(own[bus] for _, own, _ in periods) for bus in market.buses},
        "flows": tuple(zip(*(flows for _, _, flows in periods), strict=True)),
        "buyers_pay": buyers_pay + sum(paid.values()),
    }


def least_on_network(market):
    """The least cost, of any set of plants that are started once and serve the most."""
    options, shedding = [], 1 / TINY
    for started in product((True, False), repeat=len(market.plants)):
        plants = [p for p, on in zip(market.plants, started, strict=True) if on]
        costs = [p.variable_cost if p in plants else None for p in market.plants]
        cost, unserved = sum(plant.startup_cost for plant in plants), 0
        for t in range(len(market.demand)):
            as_bid, sold, _ = cheapest_on_network(market, t, costs, demands(market, t), shedding)
            shed = whole_load(market, t) - sum(x for name, x in sold.items() if name)
            cost += market.period_hours * (as_bid - shed * shedding)
            unserved += market.period_hours * shed
        options.append((unserved, cost))
    return min(options)


def commitments(market, energy, fees):
    """For each pattern of plants that are on: its rank, each period's sales, and the starts."""
    count, periods = len(market.plants), range(len(market.demand))
    prices = [*energy, *(buyer.value for buyer in market.buyers)]
    in_turn = [
        [*priority(market, whole_load(market, t)), *range(count, len(prices))] for t in periods
    ]

    def sales(t, on):
        sold = [p.min_output * is_on for p, is_on in zip(market.plants, on, strict=True)]
        sizes = [p.capacity * is_on for p, is_on in zip(market.plants, on, strict=True)]
        sold += [0] * len(market.buyers)
        sizes += [at(buyer.quantity, t) for buyer in market.buyers]
        needs_room = any(is_on and not x for is_on, x in zip(on, sold, strict=False))
        if sum(sold) > whole_load(market, t) or (needs_room and sum(sold) == whole_load(market, t)):
            return None
        for k in sorted((k for k in in_turn[t] if sizes[k]), key=prices.__getitem__):
            sold[k] += min(sizes[k] - sold[k], whole_load(market, t) - sum(sold))
        return sold

    sets = list(product(*({False, price is not None} for price in energy)))
    ways = [[(on, sold) for on in sets if (sold := sales(t, on)) is not None] for t in periods]
    for day in product(*ways):
        ons, sold = zip(*day, strict=True)
        starts = [
            sum(ons[t][i] and not (t and ons[t - 1][i]) for t in periods) for i in range(count)
        ]
        starts = [min(1, own) for own in starts] if market.rules.startups == "daily" else starts
        cost = market.period_hours * sum(
            x * prices[k] for own in sold for k, x in enumerate(own) if x
        )
        cost += sum(own * fee for own, fee in zip(starts, fees, strict=True) if own)
        rank = [-sold[t][k] for t in periods for k in in_turn[t]]
        yield (-sum(map(sum, sold)), cost, rank, starts), sold, starts


def play_central(market, profile):
    energy, fees, hours = (
        accepted(market, profile),
        [own[1] for own in profile],
        market.period_hours,
    )
    _, sold, starts = min(commitments(market, energy, fees))
    bids = [*energy, *(buyer.value for buyer in market.buyers)]
    least = [*(plant.min_output for plant in market.plants), *[0] * len(market.buyers)]
    prices = []
    for t, own in enumerate(sold):
        running = [bids[k] for k, x in enumerate(own) if x]
        price = max(
            (bids[k] for k, x in enumerate(own) if x > least[k]), default=min(running, default=None)
        )
        prices.append(market.bids.cap if sum(own) < whole_load(market, t) else price)
    days, paid = list(zip(*sold, strict=True)), {}
    without = zip(market.buyers, days[len(market.plants) :], strict=True)
    cost = sum(hours * buyer.value * sum(day) for buyer, day in without)
    for i, plant in enumerate(market.plants):
        paid[plant.name] = hours * sum(x * p for x, p in zip(days[i], prices, strict=True) if x)
        if market.rules.make_whole and any(days[i]):
            paid[plant.name] = max(
                paid[plant.name], hours * sum(days[i]) * bids[i] + starts[i] * fees[i]
            )
        running = hours * sum(
            plant.variable_cost * x + plant.quadratic_cost * x * x for x in days[i]
        )
        cost += (
            running + starts[i] * plant.startup_cost
            if fees[i]
            else true_cost(market, plant, days[i])
        )
    dispatch = dict(zip(market.names, days, strict=False))
    return {"dispatch": dispatch, "payments": paid, "prices": tuple(prices), "cost": cost}


def play(market, profile, auction):
    if auction == "central":
        return play_central(market, profile)
    return play_on_network(market, profile, auction)
