"""The three auctions and their equilibria, straight from the definitions.

It uses nothing from the package but a market's fields, and is far too slow for real use.
"""

from fractions import Fraction
from functools import cache
from itertools import permutations, product


def menu(market, plant, duration=1):
    grid, rules = market.bids, market.rules
    if plant.offer is not None:
        return [duration * (plant.variable_cost if plant.offer == "cost" else plant.offer)]
    bids = [grid.floor + k * grid.tick for k in range(int((grid.cap - grid.floor) / grid.tick) + 1)]
    legal = [b for b in bids if rules.below_cost or b >= plant.variable_cost * duration]
    return legal + [None] * rules.withdrawal


def true_cost(market, plant, outputs):
    on = [x > 0 for x in outputs]
    starts = sum(now and not (t and on[t - 1]) for t, now in enumerate(on))
    starts = min(starts, 1) if market.rules.startups == "daily" else starts
    return starts * plant.startup_cost + market.period_hours * sum(
        plant.variable_cost * x + plant.quadratic_cost * x * x for x in outputs
    )


def draws(market):
    plants = range(len(market.plants))
    return list(permutations(plants)) if market.rules.ties == "random" else [tuple(plants)]


def fill(market, load, bids, room, draw, serving_cost, pricing, buyers=()):
    """Quantities, payments and the price of one period or slice.

    Each of the `buyers`, a value and a quantity, is one more seller at the end of those lists.
    """
    plants, cap = len(bids), market.bids.cap
    bids = [None if bid is None or bid > cap else bid for bid in bids]
    bids += [value for value, _ in buyers]
    room = [*room, *(quantity for _, quantity in buyers)]

    def key(i):
        if i >= plants:
            return bids[i], i
        tie = {"capacity": -market.plants[i].capacity, "cost": serving_cost(i)}
        return (
            bids[i],
            0,
            tie.get(market.rules.ties, 0),
            market.rules.ties != "pro-rata" and draw[i],
        )

    offers = [i for i, bid in enumerate(bids) if bid is not None and room[i]]
    sold = [Fraction(0)] * len(bids)
    for i in offers:
        ahead = sum(room[j] for j in offers if key(j) < key(i))
        level = sum(room[j] for j in offers if key(j) == key(i))
        sold[i] = room[i] * min(level, max(0, load - ahead)) / level
    price = max((bids[i] for i in offers if sold[i]), default=None)
    price = cap if sum(sold) < load and pricing == "uniform" else price
    if pricing == "first-rejected":
        losing = [bids[i] for i in offers if not sold[i]]
        price = min(losing, default=cap)
    if pricing == "vickrey":
        return sold, vickrey(market, load, bids, room, sold), price
    at_one_price = pricing in ("uniform", "first-rejected")
    paid = [x and x * (price if at_one_price else b) for x, b in zip(sold, bids, strict=True)]
    return sold, paid, price


def vickrey(market, load, bids, room, sold):
    """Each owner's output displaces the cheapest of what its rivals leave unsold, and then the cap."""
    paid, owners = [], [plant.owner for plant in market.plants] + [None] * len(market.buyers)
    for plant, output in zip(market.plants, sold, strict=False):
        own = [owner == plant.owner for owner in owners]
        left = displaced = sum(x for x, is_own in zip(sold, own, strict=True) if is_own)
        unsold = sorted(
            (bid, size - x)
            for bid, size, x, is_own in zip(bids, room, sold, own, strict=True)
            if bid is not None and not is_own
        )
        worth = 0
        for bid, amount in [*unsold, (market.bids.cap, load)]:
            worth, left = worth + bid * min(left, amount), left - min(left, amount)
        paid.append(output and worth * output / displaced)
    return paid


def by_owner(market, amounts):
    return tuple(
        sum(a for a, p in zip(amounts, market.plants, strict=True) if p.owner == owner)
        for owner in market.owners
    )


def mean(rows):
    return tuple(sum(column) / Fraction(len(rows)) for column in zip(*rows, strict=True))


def rivals(market, owner, profile):
    return tuple(bid for bid, p in zip(profile, market.plants, strict=True) if p.owner != owner)


def at(quantity, t):
    return quantity[t] if isinstance(quantity, tuple) else quantity


def scenarios(market):
    """Each one's probability, loads and capacities."""
    return [
        (
            s.probability,
            s.demand or market.demand,
            [s.capacity.get(p.name, p.capacity) for p in market.plants],
        )
        for s in market.scenarios
    ] or [(1, market.demand, [p.capacity for p in market.plants])]


def play_scenario(market, profile, demand, room, draw):
    plants, hours, periods = market.plants, market.period_hours, []
    forgone, hedged = 0, dict.fromkeys(market.owners, 0)
    for t, firm in enumerate(demand):
        buyers = [(buyer.value, at(buyer.quantity, t)) for buyer in market.buyers]
        load, pricing = firm + sum(q for _, q in buyers), market.rules.pricing or "uniform"

        def serving_cost(i, load=load):
            return true_cost(market, plants[i], [load])

        bids = [own[t % len(own)] for own in profile]
        sold, paid, price = fill(market, load, bids, room, draw, serving_cost, pricing, buyers)
        periods.append((sold[: len(plants)], paid))
        forgone += hours * sum(v * x for (v, _), x in zip(buyers, sold[len(plants) :], strict=True))
        for contract in market.contracts if load else ():
            hedged[contract.owner] += hours * at(contract.quantity, t) * (contract.price - price)
    days = list(zip(*(sold for sold, _ in periods), strict=True))
    costs = [true_cost(market, p, day) for p, day in zip(plants, days, strict=True)]
    net = [hours * sum(own[i] for _, own in periods) - cost for i, cost in enumerate(costs)]
    profits = [own + hedged[o] for own, o in zip(by_owner(market, net), market.owners, strict=True)]
    return (sum(costs) + forgone, *(x for day in days for x in day)), profits


def play_day(market, profile):
    """The expected cost with each scenario's dispatch after it, and the expected profits.

    Each plant makes one bid, or one per period.
    """
    cost, dispatch, profits = 0, [], [0] * len(market.owners)
    for chance, demand, room in scenarios(market):
        plays = [play_scenario(market, profile, demand, room, draw) for draw in draws(market)]
        (spent, *outputs), earned = map(mean, zip(*plays, strict=True))
        cost, dispatch = cost + chance * spent, dispatch + outputs
        profits = [before + chance * own for before, own in zip(profits, earned, strict=True)]
    return (cost, *dispatch), tuple(profits)


def one_shot_equilibria(market, auction):
    """Each equilibrium profile with its (cost, *dispatch)."""
    slots = len(market.demand) if auction == "hsc" else 1
    strategies = [list(product(menu(market, p), repeat=slots)) for p in market.plants]
    table = {profile: play_day(market, profile) for profile in product(*strategies)}
    best = {}
    for profile, (_, profits) in table.items():
        for owner, profit in zip(market.owners, profits, strict=True):
            key = owner, rivals(market, owner, profile)
            best[key] = max(best.get(key, profit), profit)
    return {
        profile: outcome
        for profile, (outcome, profits) in table.items()
        if profits == tuple(best[o, rivals(market, o, profile)] for o in market.owners)
    }


class HorizontalGame:
    """The state is each plant's schedule so far, which assumes nothing about what matters."""

    def __init__(self, market):
        self.market = market
        self.levels = [0, *sorted({load for load in market.demand if load})]
        self.start = 1, ((Fraction(0),) * len(market.demand),) * len(market.plants)
        self.outcomes = cache(self.outcomes)

    def step(self, state, bids):
        """Each distinct result of a slice: its chance, the owners' profits, the next state."""
        market, (k, days) = self.market, state
        plants, height = market.plants, self.levels[k] - self.levels[k - 1]

        def longer(i, x):
            periods = zip(days[i], market.demand, strict=True)
            return tuple(had + x * (load >= self.levels[k]) for had, load in periods)

        def serving_cost(i):
            p, added = plants[i], zip(longer(i, height), days[i], strict=True)
            running = sum(
                p.variable_cost * (x - y) + p.quadratic_cost * (x * x - y * y) for x, y in added
            )
            return market.period_hours * running + p.startup_cost * (not any(days[i]))

        results = []
        for draw in draws(market):
            room = [p.capacity - max(day) for p, day in zip(plants, days, strict=True)]
            sold, paid, _ = fill(
                market, height, bids, room, draw, serving_cost, market.rules.pricing
            )
            after = tuple(longer(i, x) for i, x in enumerate(sold))
            net = [
                paid[i] - true_cost(market, p, after[i]) + true_cost(market, p, days[i])
                for i, p in enumerate(plants)
            ]
            results.append((by_owner(market, net), (k + 1, after)))
        return [(Fraction(results.count(r), len(results)), *r) for r in set(results)]

    def profiles(self, state):
        market, (k, days) = self.market, state
        duration = market.period_hours * sum(load >= self.levels[k] for load in market.demand)
        plants = zip(market.plants, days, strict=True)
        return product(
            *(menu(market, p, duration) if max(day) < p.capacity else [None] for p, day in plants)
        )

    def punished(self, results, o):
        return sum(
            c * (now[o] + min(v[o] for v, _ in self.outcomes(after))) for c, now, after in results
        )

    def outcomes(self, state):
        """Every subgame-perfect (profits from here on, (cost, *dispatch))."""
        market, (k, days) = self.market, state
        owners = range(len(market.owners))
        if k == len(self.levels):
            cost = sum(
                true_cost(market, p, day) for p, day in zip(market.plants, days, strict=True)
            )
            return {((0,) * len(owners), (cost, *(x for day in days for x in day)))}
        table = {bids: self.step(state, bids) for bids in self.profiles(state)}
        if not all(self.outcomes(after) for results in table.values() for *_, after in results):
            return set()
        best = {}
        for (bids, results), o in product(table.items(), owners):
            key, value = (o, rivals(market, market.owners[o], bids)), self.punished(results, o)
            best[key] = max(best.get(key, value), value)
        found = set()
        for bids, results in table.items():
            for later in product(*(self.outcomes(after) for *_, after in results)):
                pairs = list(zip(results, later, strict=True))
                values = tuple(
                    sum(c * (now[o] + v[o]) for (c, now, _), (v, _) in pairs) for o in owners
                )
                if all(
                    values[o] >= best[o, rivals(market, market.owners[o], bids)] for o in owners
                ):
                    ends = ([c * x for x in end] for (c, *_), (_, end) in pairs)
                    found.add((values, tuple(map(sum, zip(*ends, strict=True)))))
        return found

    def gains(self, bids):
        """Each owner's largest gain on a path without random ties, where it is positive."""
        market, state, stages = self.market, self.start, []
        for column in zip(*bids.values(), strict=True):
            plants = zip(column, market.plants, state[1], strict=True)
            played = tuple(bid if max(day) < p.capacity else None for bid, p, day in plants)
            ((_, now, after),) = self.step(state, played)
            stages.append((state, played, now))
            state = after
        gains = {}
        for (k, (state, played, _)), (o, owner) in product(
            enumerate(stages), enumerate(market.owners)
        ):
            profit = sum(now[o] for *_, now in stages[k:])
            for other in self.profiles(state):
                if other != played and rivals(market, owner, other) == rivals(
                    market, owner, played
                ):
                    gain = self.punished(self.step(state, other), o) - profit
                    if gain > gains.get(owner, 0):
                        gains[owner] = gain
        return gains
