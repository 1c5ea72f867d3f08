"""Recheck auctionlab certificates:  python recheck.py FILE_OR_FOLDER

This file stands alone. It needs only the standard library, shares no code with the solvers, and
restates the auctions' rules. Start at `confirm`, near the end. `Auction` has the merit order and
the least cost, and one further class has each kind of auction.

Why a few deviations cover the whole grid: while the order of all bids stays the same, the
dispatch stays the same, and raising its own bids never costs an owner anything. So it is enough
to try, for each order, the highest bids that give it.

Exit status: 0 every certificate holds, 1 one is false, 2 one cannot be read.
"""

import json
import math
import re
import sys
from bisect import bisect_left
from collections import Counter, namedtuple
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import groupby, pairwise, permutations, product
from pathlib import Path
from statistics import mode
from typing import Any

FORMAT, VERSION = "auctionlab certificate", 1
MAX_BYTES, MAX_SLICES, MAX_GRID, MAX_SHUFFLED = 256 * 2**20, 10_000, 10**6, 9
MAX_WORK = 1_000_000  # for the least cost, in plants dispatched: a few seconds
NOT_CONFIRMED = "Not confirmed: that a list is complete, or has the best or worst equilibrium."
UNCHECKED = "Efficiency is unchecked"
Row = Sequence[Any]  # one value per plant, owner or period; a bid of None stays out
Day = Sequence[Row]  # a row of bids for each period, or one row for all
# One way in which the day can go: the plants' schedules and payments, and the prices.
Play = namedtuple("Play", "chance schedules paid prices")


class FalseError(Exception):
    """The certificate states something that is not so. A ValueError means that it is damaged."""


def require(condition: object, otherwise: str, error: type[Exception] = FalseError) -> None:
    if not condition:
        raise error(otherwise)


def number(value: Any) -> Any:
    """An exact number; an int if it is whole, which is faster."""
    if not re.fullmatch(r"-?[0-9]+(\.[0-9]+|/0*[1-9][0-9]*)?", str(value)):
        raise ValueError(f"{value!r:.40} is not an exact number")
    exact = Fraction(str(value))
    return exact.numerator if exact.denominator == 1 else exact


def amount(value: Any) -> Any:
    require(number(value) >= 0, f"{value} must not be negative", ValueError)
    return number(value)


def read(value: Any, shape: Any, where: str) -> Any:
    """Check a JSON value against its shape, and convert its numbers.

    A shape is a type, a set of words, a function, a list of one shape, or a dict of shapes. A
    pair (shape, default) is for a key that may be left out.
    """
    if isinstance(shape, tuple):
        return None if value is None and shape[1] is None else read(value, shape[0], where)
    if isinstance(shape, list):
        return [read(item, shape[0], where) for item in read(value, list, where)]
    if isinstance(shape, dict):
        given = {key: s[1] for key, s in shape.items() if isinstance(s, tuple)}
        given |= read(value, dict, where)
        for key in sorted(shape.keys() ^ given.keys(), key=given.__contains__):
            problem = f"unknown key {key!r}" if key in given else f"the key {key!r} is missing"
            raise ValueError(f"{problem} in {where}")
        return {key: read(given[key], shape[key], key) for key in shape}
    if isinstance(shape, set | type):
        fits = isinstance(value, shape) if isinstance(shape, type) else value in list(shape)
        require(fits, f"{value!r:.40} is not valid for {where}", ValueError)
        return value
    return shape(value)


PLANT = {"name": str, "owner": (str, None), "capacity": (amount, None)}
COSTS = {"startup_cost": (amount, 0), "variable_cost": (number, 0), "quadratic_cost": (amount, 0)}
RULES = {
    "ties": ({"capacity", "order", "pro-rata", "random", "cost"}, "capacity"),
    "withdrawal": (bool, True),
    "startups": ({"daily", "each"}, "daily"),
    "pricing": ({"uniform", "pay-as-bid"}, None),
    "below_cost": (bool, True),
}
SLICES: dict[str, Any] = {
    "thickness": (amount, None),
    "dutch": (bool, False),
    "demand_bids": ([{"above": amount, "price": number}], []),
    "adders": ([{"plant": str, "above": amount, "amount": amount}], []),
}
TARIFF = {"price": number, "rate": amount, "dispatch": ({"least-bid", "strategic"}, "least-bid")}
MARKET: dict[str, Any] = {"name": (str, None), "demand": [amount], "plants": [PLANT | COSTS]}
MARKET |= {"bids": {"floor": number, "cap": number, "tick": number}, "rules": (RULES, {})}
MARKET |= {"horizontal": (SLICES, {}), "tariff": (TARIFF, None), "period_hours": (amount, 1)}
CERTIFICATE = {"format": str, "version": number, "auction": {"dsc", "hsc", "horizontal", "tariff"}}
CERTIFICATE |= {"market": dict, "least_cost": number, "least_cost_dispatch": dict}


def mean(weighted: Iterable[tuple[Any, Row]]) -> Row:
    rows = [[weight * value for value in row] for weight, row in weighted]
    return [sum(column) for column in zip(*rows, strict=True)]


def economic_dispatch(load: Any, offers: Sequence[Row]) -> Row:
    """The cheapest outputs, where an offer (b, a, most) costs b·x + a·x² up to `most`.

    As the price rises, the outputs run in a straight line from one corner to the next.
    """

    def outputs(corner: tuple[Any, bool]) -> Row:
        price, sells_at_cost = corner
        return [
            min(most, max(0, Fraction(price - b, 2 * a)))
            if a
            else most * (b < price or (b == price and sells_at_cost))
            for b, a, most in offers
        ]

    prices = sorted({b + 2 * a * x for b, a, most in offers for x in (0, most)})
    corners = list(product(prices, (False, True)))
    k = bisect_left(corners, load, key=lambda corner: sum(outputs(corner)))
    if k in (0, len(corners)):
        return [most if k else 0 for _, _, most in offers]
    low, high = outputs(corners[k - 1]), outputs(corners[k])
    step = Fraction(load - sum(low), sum(high) - sum(low))
    return [x if x == y else x + step * (y - x) for x, y in zip(low, high, strict=True)]


class Auction:
    """The rules that all auctions share. Money is multiplied by `scale`, to keep bids whole."""

    def __init__(self, market: dict[str, Any], pricing: str) -> None:
        self.market = market = read(market, MARKET, "market")
        self.scale = math.lcm(*(value.denominator for value in market["bids"].values()))
        self.floor, self.cap, self.tick = map(self.money, market["bids"].values())
        self.demand, self.rules, plants = market["demand"], market["rules"], market["plants"]
        self.pricing, self.hours = self.rules["pricing"] or pricing, market["period_hours"]
        self.names, self.plants = [p["name"] for p in plants], range(len(plants))
        on_grid = self.tick > 0 and self.legal(self.cap, self.floor)
        require(on_grid, "the bids do not run from the floor to the cap by the tick", ValueError)
        require(self.hours * sum(self.demand) and plants, "it has no load or no plants", ValueError)
        require(len(set(self.names)) == len(plants), "a plant's name is repeated", ValueError)
        limited = isinstance(self, Tariff) or all(p["capacity"] is not None for p in plants)
        require(limited, "in this auction every plant needs a capacity", ValueError)
        ample = max(*self.demand, *(p["capacity"] or 0 for p in plants))
        self.capacity = tuple(ample if p["capacity"] is None else p["capacity"] for p in plants)
        self.startup, self.variable, self.quadratic = (
            [self.money(p[key]) for p in plants] for key in COSTS
        )
        owners = [p["owner"] or p["name"] for p in plants]
        self.fleets = {o: tuple(i for i in self.plants if owners[i] == o) for o in owners}
        self.seen: set[Any] = set()

    @cached_property
    def draws(self) -> list[Row]:
        """Equally likely rankings of the plants, which break the remaining ties."""
        count = len(self.plants) if self.rules["ties"] == "random" else 0
        require(count <= MAX_SHUFFLED, f"{count} plants are too many for random ties", ValueError)
        return list(permutations(self.plants)) if count else [tuple(self.plants)]

    def money(self, value: Any) -> Any:
        return None if value is None else number(number(value) * self.scale)

    def text(self, money: Any) -> str:
        return "out" if money is None else str(Fraction(money, self.scale))

    def rows(self, by_name: Any, length: int, plants: Iterable[int]) -> list[Row]:
        rows = read(by_name, {self.names[i]: list for i in plants}, "a table of plants").values()
        require({*map(len, rows)} == {length}, f"each plant needs a list of {length}", ValueError)
        return list(rows)

    def once(self, key: Any, what: str) -> None:
        require((what, key) not in self.seen, f"{what} is repeated", ValueError)
        self.seen.add((what, key))

    def running_cost(self, i: int, output: Any) -> Any:
        return self.hours * output * (self.variable[i] + self.quadratic[i] * output)

    def cost(self, i: int, schedule: Row) -> Any:
        starts = sum(on for on, _ in groupby(schedule, key=bool))
        starts = min(starts, 1) if self.rules["startups"] == "daily" else starts
        return starts * self.startup[i] + sum(self.running_cost(i, x) for x in schedule)

    def unserved(self, schedules: Iterable[Row]) -> str:
        return str(self.hours * (sum(self.demand) - sum(map(sum, schedules))))

    def sell(
        self, load: Any, bids: Row, room: Row, draw: Row, serving: Row, adders: Row, ceiling: Any
    ) -> tuple[Row, Row, Any]:
        """The merit order: what each plant sells of its `room`, what it is paid, and the price."""
        ties, sold = self.rules["ties"], list[Any]([0] * len(bids))
        first = {"capacity": [-c for c in self.capacity], "cost": serving}.get(ties, sold[:])
        queue = sorted(
            ((bid + adders[i], first[i], ties != "pro-rata" and draw[i]), i)
            for i, bid in enumerate(bids)
            if bid is not None and bid <= ceiling and room[i]
        )
        for _, tied in groupby(queue, key=lambda offer: offer[0]):
            group = [i for _, i in tied]
            offered = sum(room[i] for i in group)
            taken = min(load, offered)
            for i in group:
                sold[i] = Fraction(room[i] * taken, offered) if group[1:] else taken
            if not (load := load - taken):
                break
        price = max((bid for bid, x in zip(bids, sold, strict=True) if x), default=None)
        if self.pricing == "uniform":
            price = ceiling if load else price
            bids = (price,) * len(bids)
        return sold, [x and x * bid for x, bid in zip(sold, bids, strict=True)], price

    def lowest(self, i: int, duration: Any = 1) -> Any:
        at_cost = max(self.floor, self.variable[i] * duration)
        return self.floor if self.rules["below_cost"] else at_cost

    def legal(self, bid: Any, lowest: Any) -> bool:
        if bid is None:
            return bool(self.rules["withdrawal"])
        return bool(lowest <= bid <= self.cap and (bid - self.floor) % self.tick == 0)

    def grid(self) -> range:
        require(self.cap - self.floor <= MAX_GRID * self.tick, "the grid is too fine", ValueError)
        return range(self.floor, self.cap + 1, self.tick)

    def changed(self, bids: Row, offers: dict[int, Any], lowest: Row) -> Iterator[Row]:
        """Every legal way for some plants to choose among their offers, or to stay out."""
        choices = [[bid] for bid in bids]
        for i, own in offers.items():
            choices[i] = [bid for bid in {*own, None} if self.legal(bid, lowest[i])]
        return product(*choices)

    def margins(self, bids: Row, fleet: Row, adders: Row, top: Any) -> set[Any]:
        """The levels at which an owner may want to be marginal: at or under a rival or the top."""
        marks = {b + adders[i] for i, b in enumerate(bids) if b is not None and i not in fleet}
        marks |= {top + adders[i] for i in fleet}
        return marks | {mark - self.tick for mark in marks}

    def around(
        self, levels: Iterable[Any], bids: Row, fleet: Row, lowest: Row, adders: Row, top: Any
    ) -> set[Row]:
        """Deviations for one load: own plants are just below the marginal bid, at it, or last."""
        found: set[Row] = set()
        last = [] if self.rules["withdrawal"] else [self.cap]
        for level in levels:
            near = (level, level - self.tick)
            offers = {i: last + [min(top, bid - adders[i]) for bid in near] for i in fleet}
            found.update(self.changed(bids, offers, lowest))
        return found or {bids}

    def no_gain(self, owner: str, gain: Any, day: Day, where: str = "") -> None:
        if gain > 0:
            own = {self.names[i]: [self.text(row[i]) for row in day] for i in self.fleets[owner]}
            raise FalseError(f"{owner} gains {self.text(gain)}{where} by bidding {own}")

    def results(self, plays: Sequence[Play]) -> dict[str, Any]:
        """The expected results, as an entry must state them."""
        days = [mean((play.chance, play.schedules[i]) for play in plays) for i in self.plants]
        paid = mean((play.chance, play.paid) for play in plays)
        costs = mean((p.chance, list(map(self.cost, self.plants, p.schedules))) for p in plays)
        prices = []
        for t in range(len(plays[0].prices)):
            priced = [(p.chance, [p.prices[t], 1]) for p in plays if p.prices[t] is not None]
            prices.append(self.text(Fraction(*mean(priced))) if priced else None)
        profits = {o: sum(paid[i] - costs[i] for i in fleet) for o, fleet in self.fleets.items()}
        return {
            "dispatch": {self.names[i]: list(map(str, days[i])) for i in self.plants},
            "cost": self.text(sum(costs)),
            "unserved": self.unserved(days),
            "prices": prices,
            "payments": dict(zip(self.names, map(self.text, paid), strict=True)),
            "profits": {owner: self.text(profit) for owner, profit in profits.items()},
        }

    def least_cost(self, dispatch: Any, stated: Any) -> tuple[tuple[str, str], bool]:
        """Check the least-cost dispatch. Give its cost and unserved load, and whether all other
        dispatches could be ruled out. It must serve all that the fleet can."""
        days = read(self.rows(dispatch, len(self.demand), self.plants), [[number]], "a dispatch")
        served = [min(load, sum(self.capacity)) for load in self.demand]
        fits = all(0 <= x <= self.capacity[i] for i in self.plants for x in days[i])
        meets_load = mean((1, day) for day in days) == served
        require(fits and meets_load, "least_cost_dispatch is not feasible")
        # Only a period without load forces a restart: any output at all would keep a plant on.
        daily, total, proved, self.work = self.rules["startups"] == "daily", 0, True, 0
        for _, periods in groupby(range(len(served)), key=lambda t: daily or served[t] > 0):
            run = list(periods)
            cost = sum(self.cost(i, sorted(days[i][t] for t in run)) for i in self.plants)
            proved &= self.nothing_cheaper(Counter(served[t] for t in run), cost)
            total += cost
        require(total == self.money(stated), f"least_cost_dispatch costs {self.text(total)}")
        self.reached = total == sum(map(self.cost, self.plants, days))
        return (self.text(total), self.unserved(days)), proved

    def nothing_cheaper(self, loads: Counter[Any], cost: Any) -> bool:
        """Try the sets of started plants. Give False if there are too many.

        Plants are decided one by one. Those still undecided run without paying for a start, which
        gives a bound: no set that goes on from here costs less.
        """
        paying = sorted((i for i in self.plants if self.startup[i]), key=self.variable.__getitem__)
        branches = [(paying, set(self.plants), 0)]
        while branches and self.work < MAX_WORK:
            undecided, able, startups = branches.pop()
            offers = [(self.variable[i], self.quadratic[i], self.capacity[i]) for i in able]
            if sum(most for _, _, most in offers) < max(loads):
                continue
            self.work += len(offers) * len(loads) * (1 + 9 * any(self.quadratic))
            bound = startups
            for load, periods in loads.items():
                outputs = economic_dispatch(load, offers)
                bound += periods * sum(map(self.running_cost, able, outputs))
            if bound < cost:
                require(undecided, f"a dispatch is {self.text(cost - bound)} below least_cost")
                i, *rest = undecided
                branches += [(rest, able - {i}, startups), (rest, able, startups + self.startup[i])]
        return not branches


class Vertical(Auction):
    """DSC, with one bid for the day, and HSC, with one for each period."""

    def __init__(self, market: dict[str, Any], hourly: bool) -> None:
        super().__init__(market, "uniform")
        self.hourly, self.slots = hourly, len(self.demand) if hourly else 1
        self.zeros, self.lows = (0,) * len(self.plants), tuple(map(self.lowest, self.plants))
        self.squared, self.line = False, cache(self._line)

    def period(self, load: Any, bids: Row, draw: Row) -> tuple[Row, Row, Any]:
        serving = [self.startup[i] + self.running_cost(i, load) for i in self.plants]
        room = self.capacity
        sold, paid, price = self.sell(load, bids, room, draw, serving, self.zeros, self.cap)
        return sold, [self.hours * x for x in paid], price

    def plays(self, day: Day, chance: Any = 1) -> Iterator[Play]:
        for draw in self.draws:
            sales = [self.period(x, day[t % len(day)], draw) for t, x in enumerate(self.demand)]
            sold, paid, prices = zip(*sales, strict=True)
            schedules, payments = list(zip(*sold, strict=True)), mean((1, row) for row in paid)
            yield Play(Fraction(chance, len(self.draws)), schedules, payments, prices)

    def profit(self, day: Day, fleet: Row) -> Any:
        return sum(
            play.chance * sum(play.paid[i] - self.cost(i, play.schedules[i]) for i in fleet)
            for play in self.plays(day)
        )

    def deviations(self, day: Day, fleet: Row) -> Iterable[Day]:
        """Bids among which the owner has a best reply."""
        if self.hourly:
            return self.hourly_deviations(day, fleet)
        marks = {self.cap, *(b for i, b in enumerate(day[0]) if b is not None and i not in fleet)}
        under = {mark - k * self.tick for mark in marks for k in range(len(fleet) + 1)}
        offers = dict.fromkeys(fleet, self.grid() if self.squared else under)
        return ([bids] for bids in self.changed(day[0], offers, self.lows))

    def hourly_deviations(self, day: Day, fleet: Row) -> Iterable[Day]:
        """The past matters only through which plants are `spared` a start-up, in each draw. So
        period by period, keep the most profitable plan that leads to each such state."""
        best: dict[Row, tuple[Any, Day]] = {(frozenset(),) * len(self.draws): (0, [])}
        for load, bids in zip(self.demand, day, strict=True):
            earlier, best, levels = best, {}, self.margins(bids, fleet, self.zeros, self.cap)
            for reply in self.around(levels, bids, fleet, self.lows, self.zeros, self.cap):
                sales = [self.period(load, reply, draw)[:2] for draw in self.draws]
                earned = sum(p[i] - self.running_cost(i, x[i]) for x, p in sales for i in fleet)
                running = [frozenset(i for i in fleet if sold[i]) for sold, _ in sales]
                for spared, (so_far, plan) in earlier.items():
                    value, after = so_far + earned, list[Any]()
                    for on, free in zip(running, spared, strict=True):
                        value -= sum(self.startup[i] for i in on - free)
                        after.append(on | free if self.rules["startups"] == "daily" else on)
                    if tuple(after) not in best or value > best[tuple(after)][0]:
                        best[tuple(after)] = value, [*plan, reply]
        return (plan for _, plan in best.values())

    def bids_of(self, by_name: Any, plants: Row) -> list[tuple[Any, ...]]:
        """These plants' bids, as a row for each period."""
        rows = [list(map(self.money, row)) for row in self.rows(by_name, self.slots, plants)]
        for i, row in zip(plants, rows, strict=True):
            for bid in row:
                illegal = f"{self.names[i]} may not bid {self.text(bid)}"
                require(self.legal(bid, self.lows[i]), illegal)
        return list(zip(*rows, strict=True))

    def equilibrium(self, witness: Any) -> dict[str, Any]:
        day = self.bids_of(witness, self.plants)
        self.once(tuple(day), "an entry")
        for owner, fleet in self.fleets.items():
            tried = self.deviations(day, fleet)
            best = max(tried, key=lambda other: self.profit(other, fleet), default=day)
            self.no_gain(owner, self.profit(best, fleet) - self.profit(day, fleet), best)
        return self.results(list(self.plays(day)))

    # Mixed profiles. Here all bids stand in one row: owner by owner, and then period by period.

    def day_of(self, row: Row) -> Day:
        places = [(t, i) for own in self.fleets.values() for t in range(self.slots) for i in own]
        bids = dict(zip(places, row, strict=True))
        return [[bids[t, i] for i in self.plants] for t in range(self.slots)]

    def _line(self, ranks: Row, fleet: Row) -> tuple[Any, list[tuple[int, Any]]]:
        """While the bids keep these ranks, the profit is a constant plus a slope on each rank's
        bid. Find them from bids two apart under the cap, by lowering one rank at a time."""

        def profit(lowered: int | None) -> Any:
            row = [k if k is None else self.cap - 2 * k - (k == lowered) for k in ranks]
            return self.profit(self.day_of(row), fleet)

        value = profit(None)
        slopes = [(k, number(value - profit(k))) for k in set(ranks) - {None}]
        constant = number(value - sum(slope * (self.cap - 2 * k) for k, slope in slopes))
        return constant, [(k, slope) for k, slope in slopes if slope]

    def quick_profit(self, row: Row, fleet: Row) -> Any:
        if self.squared:
            return self.profit(self.day_of(row), fleet)
        levels = sorted({*row} - {None}, reverse=True)
        ranks = tuple([bid if bid is None else levels.index(bid) for bid in row])
        constant, slopes = self.line(ranks, fleet)
        return constant + sum([slope * levels[k] for k, slope in slopes])

    def regret(self, o: int, fleet: Row, mixtures: Sequence[dict[Any, Any]]) -> Any:
        """The most that owner number `o` gains by any bids on the whole grid."""
        menus = [[b for b in [*self.grid(), None] if self.legal(b, self.lows[i])] for i in fleet]
        size = math.prod(map(len, menus)) ** self.slots
        require(size <= MAX_GRID, f"an owner has {size:,} strategies, too many to try", ValueError)
        values = dict.fromkeys(product(*menus * self.slots), 0)
        others = product(joint(mixtures[:o]), joint(mixtures[o + 1 :]))
        rivals = [(p * q, before, after) for (before, p), (after, q) in others]
        unit = math.lcm(*(chance.denominator for chance, _, _ in rivals))
        for chance, before, after in rivals:
            weight = int(chance * unit)
            for own in values:
                values[own] += weight * self.quick_profit(before + own + after, fleet)
        earned = sum(chance * values[own] for own, chance in mixtures[o].items())
        return Fraction(max(values.values()) - earned, unit)

    def mixed(self, strategies: Any, least: tuple[str, str]) -> dict[str, Any]:
        shape = dict.fromkeys(self.fleets, [{"probability": amount, "bids": dict}])  # noqa: RUF024
        mixtures = []
        for owner, own in read(strategies, shape, "strategies").items():
            chances = {
                sum(self.bids_of(p["bids"], self.fleets[owner]), ()): p["probability"] for p in own
            }
            require(len(chances) == len(own), f"a play of {owner} is repeated", ValueError)
            require(sum(chances.values()) == 1, f"{owner}'s probabilities do not add up to 1")
            mixtures.append({bids: chance for bids, chance in chances.items() if chance})
        self.once(frozenset(joint(mixtures)), "an entry")
        regret = max(self.regret(o, own, mixtures) for o, own in enumerate(self.fleets.values()))
        plays = [p for row, chance in joint(mixtures) for p in self.plays(self.day_of(row), chance)]
        efficient = 0
        for play in plays:
            cost = sum(map(self.cost, self.plants, play.schedules))
            efficient += play.chance * ((self.text(cost), self.unserved(play.schedules)) == least)
        stated = {"regret": self.text(regret), "approximate": regret > 0}
        return stated | {"probability_efficient": str(efficient)} | self.results(plays)


def joint(mixtures: Sequence[dict[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    """The bids that these owners can make together, each with its chance."""
    for plays in product(*(mixture.items() for mixture in mixtures)):
        yield sum((bids for bids, _ in plays), ()), math.prod(chance for _, chance in plays)


class Tariff(Vertical):
    """A fixed price, less the tariff on the gap to the bid: a·x, or with quadratic costs a·x²."""

    def __init__(self, market: dict[str, Any]) -> None:
        super().__init__(market, hourly=False)
        price, self.rate, rule = read(self.market["tariff"], TARIFF, "tariff").values()
        self.price, self.pricing = self.money(price), "pay-as-bid"
        self.squared = any(self.quadratic)
        fits = self.floor >= 0 and rule == "least-bid" and self.rules["below_cost"]
        valid = self.rate <= 1 and not self.rules["pricing"] and (fits or not self.squared)
        require(valid, "this tariff is not valid under these rules and bids", ValueError)

    def period(self, load: Any, bids: Row, draw: Row) -> tuple[Row, Row, Any]:
        sold, bid_cost, _ = super().period(load, bids, draw)
        if self.squared:
            # Zero bids go first and share equally. The others share the rest at the least bid cost.
            sold = self.zeros
            for group in ([int(bid == 0) for bid in bids], bids):
                offers = [(0, a or 0, self.capacity[i] * bool(a)) for i, a in enumerate(group)]
                sold = mean([(1, sold), (1, economic_dispatch(load - sum(sold), offers))])
            bid_cost = [x and self.hours * bid * x * x for x, bid in zip(sold, bids, strict=True)]
        earned = [self.hours * self.price * x for x in sold]
        paid = [earned[i] - self.rate * (earned[i] - bid_cost[i]) for i in self.plants]
        return sold, paid, self.price


Slice = namedtuple("Slice", "height shape duration adders ceiling")  # shape: a share by period
State = namedtuple("State", "slice left clock")  # the capacity left, and a Dutch auction's price
Award = namedtuple("Award", "chance sold paid price after")  # one result of a slice's auction


class Horizontal(Auction):
    """After a deviation, play follows the certificate's continuation for that state and owner. If
    no owner gains by one deviation from any path, and every state that bids can reach has its
    paths, the profile is subgame perfect."""

    def __init__(self, market: dict[str, Any], subgames: Any) -> None:
        super().__init__(market, "pay-as-bid")
        thickness, self.dutch, demand_bids, adders = self.market["horizontal"].values()
        peak, levels = max(self.demand), set(self.demand)
        if thickness is not None:
            require(peak <= MAX_SLICES * thickness, "the slices are too thin", ValueError)
            levels = {k * thickness for k in range(-(-peak // thickness))}
        levels |= {entry["above"] for entry in demand_bids + adders}
        for adder in adders:
            fits = adder["plant"] in self.names and self.money(adder["amount"]) % self.tick == 0
            plain = self.pricing == "pay-as-bid" and not self.dutch
            require(fits and plain, "these adders are not valid", ValueError)
        self.slices = []
        for low, high in pairwise(sorted({0, peak} | {level for level in levels if level < peak})):
            shape = [
                number(Fraction(min(high, max(low, x)) - low, high - low)) for x in self.demand
            ]
            duration = self.hours * sum(shape)
            ceilings = [self.money(b["price"]) * duration for b in demand_bids if b["above"] <= low]
            added = [0] * len(self.plants)
            for adder in (adder for adder in adders if adder["above"] <= low):
                added[self.names.index(adder["plant"])] += self.money(adder["amount"])
            ceiling = min([self.cap, *ceilings])
            self.slices.append(Slice(high - low, shape, duration, added, ceiling))
        self.start, self.listed = State(0, self.capacity, None), {}
        entry = {"slice": number, "capacity_left": dict.fromkeys(self.names, amount)}
        entry |= {"clock": (number, None), "continuations": dict.fromkeys(self.fleets, dict)}
        for k, left, clock, paths in map(dict.values, read(subgames, [entry], "subgames")):
            self.once(state := State(k - 1, tuple(left.values()), self.money(clock)), "a subgame")
            self.listed[state] = paths
        self.awards, self.best = cache(self._awards), cache(self._best)
        self.punished, self.extra_cost = cache(self._punished), cache(self._extra_cost)

    def _extra_cost(self, k: int, i: int, left: Any, height: Any, starts: bool) -> Any:
        """What it costs plant i to sell this height of slice k, on top of what it has sold."""
        sold, outputs = self.capacity[i] - left, [height * share for share in self.slices[k].shape]
        if starts and not sold:
            return self.cost(i, outputs)
        return sum(self.running_cost(i, sold + x) - self.running_cost(i, sold) for x in outputs)

    def _awards(self, state: State, bids: Row) -> list[Award]:
        (k, left, clock), (height, _, duration, adders, ceiling) = state, self.slices[state.slice]
        serving = [
            self.extra_cost(k, i, left[i], height, False)
            + self.startup[i] * (left[i] == self.capacity[i])
            for i in (self.plants if self.rules["ties"] == "cost" else ())
        ]
        counts: Counter[Any] = Counter()
        for draw in self.draws:
            sold, paid, price = self.sell(height, bids, left, draw, serving, adders, ceiling)
            ticking = Fraction(price, duration) if self.dutch and sum(sold) == height else clock
            after = State(k + 1, tuple(had - x for had, x in zip(left, sold, strict=True)), ticking)
            counts[tuple(sold), tuple(paid), price, after] += 1
        unit = Fraction(1, len(self.draws)) if self.draws[1:] else 1
        return [Award(counts[result] * unit, *result) for result in sorted(counts, reverse=True)]

    def slice_profit(self, state: State, award: Award, owner: str) -> Any:
        return sum(
            award.paid[i] - self.extra_cost(state.slice, i, state.left[i], award.sold[i], True)
            for i in self.fleets[owner]
            if award.sold[i]
        )

    def lows(self, state: State) -> Row:
        duration = self.slices[state.slice].duration
        clock = self.floor if state.clock is None else min(self.cap, state.clock * duration)
        return [max(clock, self.lowest(i, duration)) for i in self.plants]

    def replies(self, state: State, bids: Row, fleet: Iterable[int]) -> set[Row]:
        *_, adders, ceiling = self.slices[state.slice]
        top, own = ceiling - (ceiling - self.floor) % self.tick, [i for i in fleet if state.left[i]]
        bids = tuple(None if bid is None or bid > ceiling else bid for bid in bids)
        levels: Iterable[Any] = self.margins(bids, own, adders, top)
        if self.dutch and state.slice + 1 < len(self.slices):  # Each price sets another clock.
            levels = self.grid()
        return self.around(levels, bids, own, self.lows(state), adders, top)

    def where(self, state: State) -> str:
        left = ", ".join(f"{name} {x}" for name, x in zip(self.names, state.left, strict=True))
        return f" at slice {state.slice + 1} with capacity left ({left})"

    def _punished(self, state: State, owner: str) -> Any:
        """The owner's profit from this state on, once it has deviated."""
        if state.slice == len(self.slices):
            return 0
        require(state in self.listed, f"no continuation{self.where(state)}")
        return self.follow(state, self.listed[state][owner])[0][owner]

    def _best(self, state: State, bids: Row, owner: str) -> tuple[Any, Row]:
        def worth(reply: Row) -> Any:
            return sum(
                a.chance * (self.slice_profit(state, a, owner) + self.punished(a.after, owner))
                for a in self.awards(state, reply)
            )

        reply = max(self.replies(state, bids, self.fleets[owner]), key=worth)
        return worth(reply), reply

    def follow(self, start: State, witness: Any) -> tuple[dict[str, Any], list[Any], Row]:
        """Check a path. Give the owners' profits, each way to the end, and the bids on the way.

        A way is a chance, a state and the awards so far. Only random ties make more than one.
        """
        ways, stages = list[Any]([(1, start, ())]), []
        columns = zip(*self.rows(witness, len(self.slices) - start.slice, self.plants), strict=True)
        for column in columns:
            earlier, ways = ways, []
            by_way = [bid if isinstance(bid, list) else [bid] * len(earlier) for bid in column]
            require({*map(len, by_way)} == {len(earlier)}, "the bids do not fit the ties")
            for (chance, state, history), *given in zip(earlier, *by_way, strict=True):
                bids = tuple(map(self.money, given))
                for i, lowest in enumerate(self.lows(state)):
                    if not (self.legal(bids[i], lowest) if state.left[i] else bids[i] is None):
                        bid = self.text(bids[i]) + self.where(state)
                        raise FalseError(f"{self.names[i]} may not bid {bid}")
                stages.append((state, history, bids))
                ways += [
                    (chance * a.chance, a.after, (*history, a)) for a in self.awards(state, bids)
                ]
        values = {history: dict.fromkeys(self.fleets, 0) for _, _, history in ways}
        for (state, history, bids), owner in product(reversed(stages), self.fleets):
            value = values.setdefault(history, {})[owner] = sum(
                a.chance * (self.slice_profit(state, a, owner) + values[*history, a][owner])
                for a in self.awards(state, bids)
            )
            best, reply = self.best(state, bids, owner)
            self.no_gain(owner, best - value, [reply], self.where(state))
        return values[()], ways, tuple(bids for _, _, bids in stages)

    def check_subgames(self) -> None:
        """Every state that any bids reach needs an equilibrium, on the path or not."""
        layer, reached, nobody = {self.start}, set(), (None,) * len(self.plants)
        for _ in self.slices[1:]:
            moves = [(s, bids) for s in layer for bids in self.replies(s, nobody, self.plants)]
            layer = {award.after for move in moves for award in self._awards(*move)}
            reached |= layer
            for state, owner in product(layer, self.fleets):
                self.punished(state, owner)
        require(reached >= self.listed.keys(), "it lists a subgame that no bids reach")

    def equilibrium(self, witness: Any) -> dict[str, Any]:
        _, ways, bids = self.follow(self.start, witness)
        self.once(bids, "an entry")
        plays = []
        for chance, _, awards in ways:
            won = list(zip(awards, self.slices, strict=True))
            days = [mean((award.sold[i], s.shape) for award, s in won) for i in self.plants]
            paid = mean((1, award.paid) for award in awards)
            plays.append(Play(chance, days, paid, [award.price for award in awards]))
        return self.results(plays)


def shape_of(result: Any) -> Any:
    """How this result may be stated: with the same keys, and its numbers in any exact form."""
    if isinstance(result, dict):
        return {key: shape_of(value) for key, value in result.items()}
    if isinstance(result, list):
        return [(shape_of(""), None)]
    return bool if isinstance(result, bool) else lambda stated: str(number(stated))


def check_entry(auction: Any, entry: dict[str, Any], least: tuple[str, str]) -> dict[str, Any]:
    if "strategies" in entry and isinstance(auction, Vertical):
        witness, results = "strategies", auction.mixed(entry["strategies"], least)
    else:
        witness, results = "bids", auction.equilibrium(entry["bids"])
        results["efficient"] = (results["cost"], results["unserved"]) == least
    stated = read(entry, shape_of(results) | {witness: dict}, "an entry")
    for key, result in results.items():
        require(stated[key] == result, f"its {key} should be {result}")
    cheaper = results["unserved"] == least[1] and number(results["cost"]) < number(least[0])
    require(not cheaper, "it costs less than least_cost")
    return results


def confirm(certificate: Any) -> str:
    """Say what was checked. Raise FalseError if the certificate is false, ValueError if damaged."""
    kind = read(certificate, dict, "a certificate")["format"], certificate["version"]
    newer = f"this checker reads version {VERSION}, so a newer one may be needed"
    require(kind == (FORMAT, VERSION), f"its format and version are {kind}; {newer}", ValueError)
    name, shape = certificate["auction"], CERTIFICATE | {"equilibria": [dict]}
    shape |= {"subgames": list} if name == "horizontal" else {}
    given = read(certificate, shape, "the file")
    market, entries = given["market"], []
    auction: Auction
    if name == "horizontal":
        auction = Horizontal(market, given["subgames"])
    else:
        auction = Tariff(market) if name == "tariff" else Vertical(market, hourly=name == "hsc")
    least, proved = auction.least_cost(given["least_cost_dispatch"], given["least_cost"])
    for count, entry in enumerate(given["equilibria"], 1):
        try:
            entries.append(check_entry(auction, entry, least))
        except FalseError as error:
            raise FalseError(f"entry {count}: {error}") from None
    if isinstance(auction, Horizontal) and (entries or auction.listed):
        auction.check_subgames()
    return "\n".join(map(one_line, report(auction, name, entries, least[0], proved)))


def report(auction: Auction, name: str, entries: Row, least: str, proved: bool) -> Iterator[str]:
    """What was and was not confirmed, and the market that it is about."""
    if exact := [entry for entry in entries if not entry.get("approximate")]:
        kind = "subgame-perfect equilibria" if name == "horizontal" else "equilibria"
        costs = {json.dumps(e["dispatch"], sort_keys=True) + e["cost"]: e["cost"] for e in exact}
        listed = ", ".join(f"{n} at cost {cost}" for cost, n in Counter(costs.values()).items())
        yield f"Confirmed: these are {kind} of the {name} auction, with dispatches: {listed}."
    if regrets := [number(entry["regret"]) for entry in entries if entry.get("approximate")]:
        gain = f"an owner can gain up to {max(regrets)}"
        yield f"Mixed profiles that are only approximate, as stated: {len(regrets)}, and {gain}."
    if not entries:
        yield "The list is empty, so it confirms nothing about equilibria."
    if proved and auction.reached:
        yield f"Confirmed: the least cost is {least}."
    elif proved:
        yield f"Confirmed: dispatches come as near to a cost of {least} as one likes, and no lower."
    else:
        yield f"{UNCHECKED}: a dispatch costs {least}, but there are too many to try."
    yield NOT_CONFIRMED
    terms = {k: auction.market.get(k) for k in ("name", "demand", "period_hours", "bids", name)}
    rules = auction.rules | {"pricing": None if name == "tariff" else auction.pricing}
    yield f"Market {words(terms | {'rules': rules})}"
    yield from (f"Plant {words(plant)}" for plant in auction.market["plants"])


def words(value: Any) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{k} {words(v)}' for k, v in value.items() if v not in (None, []))})"
    if isinstance(value, list):
        return f"[{', '.join(map(words, value))}]"
    return repr(value) if isinstance(value, str) else str(value).lower()


def one_line(text: str) -> str:
    """Spell out control characters, so that a name cannot pass for a line of the report."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError(f"the key {mode(key for key, _ in pairs)!r} is repeated")
    return found


def read_certificate(file: Path) -> Any:
    with file.open("rb") as source:
        if file.stat().st_size > MAX_BYTES or len(data := source.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES // 2**20} MB")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252")
    json.loads(text, object_pairs_hook=len)  # This keeps nothing, so it finds bad syntax cheaply.
    return json.loads(text, parse_float=str, object_pairs_hook=without_repeats)


def recheck_files(path: Path) -> Iterator[tuple[Path, int, str]]:
    """For each certificate at or under the path: its exit status, and what was found."""
    found = False
    for file in sorted(path.rglob("*.json")) if path.is_dir() else [path]:
        try:
            certificate = read_certificate(file)
            named = not path.is_dir() or file.name.endswith(".certificate.json")
            keys = certificate if isinstance(certificate, dict) else {}
            if not named and keys.get("format") != FORMAT and not {"version", "market"} <= {*keys}:
                continue
            status, message = 0, confirm(certificate)
        except FalseError as error:
            status, message = 1, one_line(str(error))
        except KeyError as error:
            status, message = 2, f"damaged or no certificate: the key {error} is missing"
        except Exception as error:  # Whatever went wrong, nothing is confirmed.
            status, message = (
                2,
                one_line(f"cannot be read as a certificate: {str(error) or repr(error)}"),
            )
        found = True
        yield file, status, message
    if not found:
        yield path, 2, "this folder holds no certificate; for a proof's .smt2 files, run z3"


if __name__ == "__main__":
    checked = [result for argument in sys.argv[1:] for result in recheck_files(Path(argument))]
    for file, status, message in checked:
        holds = "holds in part" if f"\n{UNCHECKED}" in message else "holds"
        lines = [f"{file}: {(holds, 'FALSE', 'ERROR')[status]}", *message.splitlines()]
        print("\n  ".join(map(one_line, lines)).encode("ascii", "backslashreplace").decode())
    if not checked:
        print(__doc__)
    sys.exit(max((status for _, status, _ in checked), default=2))
