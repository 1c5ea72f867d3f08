"""Recheck auctionlab certificates:  python recheck.py FILE_OR_FOLDER

This file stands alone. It needs only the standard library, shares no code with the solvers,
and restates the auctions' rules. It confirms that the listed bids are equilibria with the
listed results. It does not confirm that the list is complete.

Why a few deviations cover the whole grid: while the order of all bids stays the same, the
dispatch stays the same, and raising its own bids never costs an owner anything. So it is enough
to try, for each order, the highest bids that give it.

Exit status: 0 every certificate holds, 1 one is false, 2 one cannot be read.
"""

import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise, permutations, product
from pathlib import Path
from typing import Any

FORMAT, VERSION = "auctionlab certificate", 1
MAX_BYTES = 256 * 2**20
PLANT = {
    "startup_cost": 0,
    "variable_cost": 0,
    "quadratic_cost": 0,
    "capacity": None,
    "owner": None,
}
RULES = {
    "ties": "capacity",
    "withdrawal": True,
    "startups": "daily",
    "pricing": None,
    "below_cost": True,
}
SLICES: dict[str, Any] = {"thickness": None, "dutch": False, "demand_bids": [], "adders": []}
Row = tuple[Any, ...]  # one value per plant, owner or period; a bid of None stays out


class FalseError(Exception):
    """The certificate states something that is not so."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise FalseError(otherwise)


def number(value: Any, scale: int = 1) -> Any:
    """An exact number; an int if it is whole, which is faster."""
    if not re.fullmatch(r"-?\d+([./]\d+)?", str(value)):
        raise ValueError(f"{value!r:.40} is not an exact number")
    exact = Fraction(str(value)) * scale
    return exact.numerator if exact.denominator == 1 else exact


def keys(given: dict[str, Any], defaults: dict[str, Any], *others: str) -> dict[str, Any]:
    if unknown := given.keys() - defaults.keys() - set(others):
        raise ValueError(f"unknown key {min(unknown)!r}")
    return defaults | given


def mean(weighted: Iterable[tuple[Any, Sequence[Any]]]) -> Row:
    rows = [[None if x is None else weight * x for x in row] for weight, row in weighted]
    return tuple(None if None in column else sum(column) for column in zip(*rows, strict=True))


class Auction:
    """The rules that all auctions share. Money is multiplied by `scale`, to keep bids whole."""

    def __init__(self, market: dict[str, Any], pricing: str) -> None:
        market = keys(
            market, {"rules": {}}, "name", "demand", "plants", "bids", "horizontal", "tariff"
        )
        grid = [market["bids"][key] for key in ("floor", "cap", "tick")]
        self.scale = math.lcm(*(number(value).denominator for value in grid))
        self.floor, self.cap, self.tick = map(self.money, grid)
        self.demand = [number(load) for load in market["demand"]]
        self.rules = rules = keys(market["rules"], RULES)
        self.pricing = rules["pricing"] or pricing
        plants = [keys(plant, PLANT, "name") for plant in market["plants"]]
        self.names, self.plants = [p["name"] for p in plants], range(len(plants))
        ample = max(*self.demand, *(number(p["capacity"] or 0) for p in plants))
        self.capacity = tuple(
            ample if p["capacity"] is None else number(p["capacity"]) for p in plants
        )
        self.startup, self.variable, self.quadratic = (
            [self.money(p[key]) for p in plants] for key in list(PLANT)[:3]
        )
        owners = [p["owner"] or p["name"] for p in plants]
        self.fleets = {owner: [i for i in self.plants if owners[i] == owner] for owner in owners}
        if not (
            rules["ties"] in ("capacity", "order", "pro-rata", "random", "cost")
            and rules["startups"] in ("daily", "each")
            and self.pricing in ("uniform", "pay-as-bid")
            and {type(rules["withdrawal"]), type(rules["below_cost"])} == {bool}
            and self.tick > 0
            and (self.cap - self.floor) % self.tick == 0
            and min(*self.demand, *self.capacity) >= 0
            and len(set(self.names)) == len(plants)
        ):
            raise ValueError("the market's rules, grid or plants are not valid")
        # Each draw is an equally likely ranking of the plants, which breaks the remaining ties.
        self.draws = (
            list(permutations(self.plants)) if rules["ties"] == "random" else [tuple(self.plants)]
        )

    def money(self, value: Any) -> Any:
        return None if value is None else number(value, self.scale)

    def text(self, amount: Any) -> str:
        return "out" if amount is None else str(Fraction(amount, self.scale))

    def running_cost(self, i: int, output: Any) -> Any:
        return output * (self.variable[i] + self.quadratic[i] * output)

    def cost(self, i: int, day: Sequence[Any]) -> Any:
        starts = sum(on for on, _ in groupby(day, key=bool))
        starts = min(starts, 1) if self.rules["startups"] == "daily" else starts
        return starts * self.startup[i] + sum(self.running_cost(i, output) for output in day)

    def sell(
        self, load: Any, bids: Row, room: Row, draw: Row, serving: Row, adders: Row, ceiling: Any
    ) -> tuple[list[Any], list[Any], Any]:
        """The merit order: what each plant sells, what it is paid, and the price."""
        ties = self.rules["ties"]
        sold: list[Any] = [0] * len(bids)
        first = (
            [-c for c in self.capacity]
            if ties == "capacity"
            else serving
            if ties == "cost"
            else sold[:]
        )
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
        return (
            self.floor if self.rules["below_cost"] else max(self.floor, self.variable[i] * duration)
        )

    def legal(self, bid: Any, lowest: Any) -> bool:
        if bid is None:
            return bool(self.rules["withdrawal"])
        return bool(lowest <= bid <= self.cap and (bid - self.floor) % self.tick == 0)

    def changed(
        self, bids: Row, fleet: Sequence[int], offers: Iterable[Iterable[Any]], lowest: Row
    ) -> Iterator[Row]:
        """Every legal way for the fleet's plants to choose among their offers."""
        choices = [[bid] for bid in bids]
        for i, own in zip(fleet, offers, strict=True):
            choices[i] = [bid for bid in {*own, None} if self.legal(bid, lowest[i])]
        return product(*choices)

    def around_a_margin(
        self,
        bids: Row,
        fleet: Sequence[int],
        lowest: Row,
        adders: Row,
        top: Any,
        every_level: bool = False,
    ) -> set[Row]:
        """Deviations for one load: own plants are just below the marginal bid, at it, or last."""
        marks = {
            bid + adders[i] for i, bid in enumerate(bids) if bid is not None and i not in fleet
        }
        levels = {
            mark - d for mark in marks | {top + adders[i] for i in fleet} for d in (0, self.tick)
        }
        found: set[Row] = set()
        for level in range(self.floor, self.cap + 1, self.tick) if every_level else levels:
            offers = (
                [self.cap] * (not self.rules["withdrawal"])
                + [min(top, level - adders[i] - d) for d in (0, self.tick)]
                for i in fleet
            )
            found.update(self.changed(bids, fleet, offers, lowest))
        return found or {bids}

    def no_gain(self, owner: str, gain: Any, bids: Sequence[Row], where: str = "") -> None:
        if gain > 0:
            own = (
                f"{self.names[i]}: {' '.join(self.text(row[i]) for row in bids)}"
                for i in self.fleets[owner]
            )
            raise FalseError(f"{owner} gains {self.text(gain)}{where} by bidding {', '.join(own)}")

    def rows(self, by_name: dict[str, Any], length: int) -> list[Any]:
        rows = [keys(by_name, {}, *self.names)[name] for name in self.names]
        if any(not isinstance(row, list) or len(row) != length for row in rows):
            raise ValueError(f"each plant needs a list of {length}")
        return rows

    def results(self, plays: Iterable[tuple[Any, Sequence[Row], Row, Row]]) -> dict[str, Any]:
        """Expected results, from each play's chance, plants' schedules, payments and prices."""
        plays = list(plays)
        days = [mean((chance, days[i]) for chance, days, _, _ in plays) for i in self.plants]
        paid = mean((chance, paid) for chance, _, paid, _ in plays)
        costs = mean(
            (chance, [self.cost(i, days[i]) for i in self.plants]) for chance, days, _, _ in plays
        )
        prices = []
        for column in zip(*(prices for *_, prices in plays), strict=True):
            priced = [(play[0], p) for play, p in zip(plays, column, strict=True) if p is not None]
            prices.append(
                self.text(Fraction(sum(c * p for c, p in priced), sum(c for c, _ in priced)))
                if priced
                else None
            )
        return {
            "dispatch": {
                name: [str(x) for x in day] for name, day in zip(self.names, days, strict=True)
            },
            "cost": self.text(sum(costs)),
            "unserved": str(sum(self.demand) - sum(map(sum, days))),
            "prices": prices,
            "payments": dict(zip(self.names, map(self.text, paid), strict=True)),
            "profits": {
                o: self.text(sum(paid[i] - costs[i] for i in own)) for o, own in self.fleets.items()
            },
        }

    def benchmark(self, dispatch: dict[str, Any]) -> tuple[str, str]:
        """The cost and unserved load of a dispatch that must serve all that the fleet can."""
        days = [[number(x) for x in day] for day in self.rows(dispatch, len(self.demand))]
        served = [min(load, sum(self.capacity)) for load in self.demand]
        fits = all(0 <= x <= self.capacity[i] for i in self.plants for x in days[i])
        require(
            fits and [sum(p) for p in zip(*days, strict=True)] == served,
            "the least-cost dispatch is not feasible",
        )
        # Only a period without load forces a restart: any output at all would keep a plant on.
        runs = [
            list(run)
            for _, run in groupby(
                range(len(served)), key=lambda t: self.rules["startups"] == "daily" or served[t] > 0
            )
        ]
        cost = sum(
            self.cost(i, sorted(days[i][t] for t in run)) for i in self.plants for run in runs
        )
        return self.text(cost), str(sum(self.demand) - sum(served))


class Vertical(Auction):
    """DSC, with one bid for the day, and HSC, with one for each period."""

    def __init__(self, market: dict[str, Any], hourly: bool) -> None:
        super().__init__(market, "uniform")
        self.hourly, self.zeros = hourly, (0,) * len(self.plants)
        self.squared = False
        self.lows = tuple(map(self.lowest, self.plants))

    def period(self, load: Any, bids: Row, draw: Row) -> tuple[list[Any], list[Any], Any]:
        serving = tuple(self.startup[i] + self.running_cost(i, load) for i in self.plants)
        return self.sell(load, bids, self.capacity, draw, serving, self.zeros, self.cap)

    def plays(self, day: Sequence[Row]) -> Iterator[tuple[Any, Sequence[Row], Row, Row]]:
        for draw in self.draws:
            sold, paid, prices = zip(
                *(self.period(load, day[t % len(day)], draw) for t, load in enumerate(self.demand)),
                strict=True,
            )
            yield (
                Fraction(1, len(self.draws)),
                list(zip(*sold, strict=True)),
                tuple(map(sum, zip(*paid, strict=True))),
                prices,
            )

    def profit(self, day: Sequence[Row], fleet: Sequence[int]) -> Any:
        return sum(
            chance * sum(paid[i] - self.cost(i, days[i]) for i in fleet)
            for chance, days, paid, _ in self.plays(day)
        )

    def deviations(self, day: Sequence[Row], fleet: Sequence[int]) -> Iterable[Sequence[Row]]:
        if not self.hourly:
            marks = {
                self.cap,
                *(bid for i, bid in enumerate(day[0]) if bid is not None and i not in fleet),
            }
            offers = {mark - k * self.tick for mark in marks for k in range(len(fleet) + 1)}
            return (
                [bids] for bids in self.changed(day[0], fleet, [offers] * len(fleet), self.lows)
            )
        # The past matters only through which plants are spared a start-up, in each draw.
        best: dict[Row, tuple[Any, list[Row]]] = {(frozenset(),) * len(self.draws): (0, [])}
        for load, bids in zip(self.demand, day, strict=True):
            earlier, best = best, {}
            for reply in self.around_a_margin(bids, fleet, self.lows, self.zeros, self.cap):
                sales = [self.period(load, reply, draw) for draw in self.draws]
                earned = sum(
                    paid[i] - self.running_cost(i, sold[i])
                    for sold, paid, _ in sales
                    for i in fleet
                )
                running = [frozenset(i for i in fleet if sold[i]) for sold, _, _ in sales]
                for spared, (so_far, plan) in earlier.items():
                    pairs = list(zip(running, spared, strict=True))
                    value = (
                        so_far
                        + earned
                        - sum(self.startup[i] for on, free in pairs for i in on - free)
                    )
                    after = tuple(
                        on | free if self.rules["startups"] == "daily" else on for on, free in pairs
                    )
                    if after not in best or value > best[after][0]:
                        best[after] = value, [*plan, reply]
        return (plan for _, plan in best.values())

    def read(self, witness: dict[str, Any], fleet: Iterable[int]) -> list[Row]:
        rows = self.rows(witness, len(self.demand) if self.hourly else 1)
        day = [tuple(map(self.money, bids)) for bids in zip(*rows, strict=True)]
        for bids, i in product(day, fleet):
            require(
                self.legal(bids[i], self.lows[i]),
                f"{self.names[i]} may not bid {self.text(bids[i])}",
            )
        return day

    def equilibrium(self, witness: dict[str, Any]) -> dict[str, Any]:
        day = self.read(witness, self.plants)
        for owner, fleet in self.fleets.items():
            best = max(
                self.deviations(day, fleet),
                key=lambda other: self.profit(other, fleet),
                default=day,
            )
            self.no_gain(owner, self.profit(best, fleet) - self.profit(day, fleet), best)
        return self.results(self.plays(day))

    def profits_by_order(self, fleet: Sequence[int]) -> Callable[[Row], Any]:
        """`profit` for all bids in one row. It is linear while their order holds, which saves time."""
        lines: dict[Row, tuple[Any, list[tuple[int, Any]]]] = {}

        def exact(bids: Sequence[Any]) -> Any:
            return self.profit(
                [
                    tuple(bids[k : k + len(self.plants)])
                    for k in range(0, len(bids), len(self.plants))
                ],
                fleet,
            )

        def profit(bids: Row) -> Any:
            levels = sorted({*bids} - {None})
            order = tuple([bid if bid is None else levels.index(bid) for bid in bids])
            if order not in lines:
                value = exact(bids)
                lower = (
                    [b - Fraction(1, 2) if b == level else b for b in bids] for level in levels
                )
                slopes = [(k, number(2 * (value - exact(other)))) for k, other in enumerate(lower)]
                lines[order] = (
                    number(value - sum(s * levels[k] for k, s in slopes)),
                    [(k, s) for k, s in slopes if s],
                )
            constant, slopes = lines[order]
            return constant + sum([slope * levels[k] for k, slope in slopes])

        return exact if self.squared else profit

    def mixed(self, strategies: dict[str, Any], least: tuple[str, str]) -> dict[str, Any]:
        """Expected results, and the largest gain from any bids on the whole grid."""
        slots = range(len(self.demand) if self.hourly else 1)
        owner_of = {i: o for o, fleet in enumerate(self.fleets.values()) for i in fleet}
        grid = [*range(self.floor, self.cap + 1, self.tick), None]
        mixtures, units = [], []
        for owner, fleet in self.fleets.items():
            chances = [number(play["probability"]) for play in strategies[owner]]
            require(
                min(chances) >= 0 and sum(chances) == 1,
                f"{owner}'s probabilities do not add up to 1",
            )
            units.append(math.lcm(*(chance.denominator for chance in chances)))
            own, others = (
                [self.names[i] for i in fleet],
                {self.names[i]: [None] * len(slots) for i in self.plants if i not in fleet},
            )
            days = [
                self.read(others | keys(play["bids"], {}, *own), fleet)
                for play in strategies[owner]
            ]
            mixtures.append(
                [(int(c * units[-1]), sum(day, ())) for c, day in zip(chances, days, strict=True)]
            )
        places = [(k, owner_of[i]) for k, (_, i) in enumerate(product(slots, self.plants))]

        def cases(mixtures: list[Any]) -> list[tuple[int, list[Any]]]:
            return [
                (math.prod(w for w, _ in plays), [plays[o][1][k] for k, o in places])
                for plays in product(*mixtures)
            ]

        regret: Any = 0
        for o, fleet in enumerate(self.fleets.values()):
            profit, own_places = (
                self.profits_by_order(fleet),
                [k for k, owner in places if owner == o],
            )
            menus = [
                [bid for bid in grid if self.legal(bid, self.lows[k % len(self.plants)])]
                for k in own_places
            ]
            values = dict.fromkeys(product(*menus), 0)
            for weight, bids in cases(
                [*mixtures[:o], [(1, mixtures[o][0][1])], *mixtures[o + 1 :]]
            ):
                for reply in values:
                    for k, bid in zip(own_places, reply, strict=True):
                        bids[k] = bid
                    values[reply] += weight * profit(tuple(bids))
            earned = sum(
                weight * values[tuple(bids[k] for k in own_places)] for weight, bids in mixtures[o]
            )
            regret = max(
                regret, Fraction(max(values.values()) * units[o] - earned, math.prod(units))
            )
        plays: list[Any] = [
            (Fraction(weight, math.prod(units)) * chance, *rest)
            for weight, bids in cases(mixtures)
            for chance, *rest in self.plays(
                [tuple(bids[k * len(self.plants) :][: len(self.plants)]) for k in slots]
            )
        ]
        totals = (
            (c, sum(map(self.cost, self.plants, days)), sum(self.demand) - sum(map(sum, days)))
            for c, days, _, _ in plays
        )
        efficient = sum(
            c for c, cost, unserved in totals if (self.text(cost), str(unserved)) == least
        )
        return {
            "regret": self.text(regret),
            "approximate": regret > 0,
            "probability_efficient": str(efficient),
        } | self.results(plays)


class Tariff(Vertical):
    """A fixed price, less the tariff on the gap to the bid: a·x, or a·x² if costs are quadratic."""

    def __init__(self, market: dict[str, Any]) -> None:
        super().__init__(market, hourly=False)
        tariff = keys(market["tariff"], {"dispatch": "least-bid"}, "price", "rate")
        self.price, self.rate = self.money(tariff["price"]), number(tariff["rate"])
        self.pricing, self.squared = "pay-as-bid", any(self.quadratic)
        if not 0 <= self.rate <= 1 or (
            self.squared and (self.floor < 0 or tariff["dispatch"] != "least-bid")
        ):
            raise ValueError("this tariff is not valid")

    def period(self, load: Any, bids: Row, draw: Row) -> tuple[list[Any], list[Any], Any]:
        sold, bid_cost, _ = super().period(load, bids, draw)
        if self.squared:
            # Zero bids share the load equally; then the others, in inverse proportion to their bids.
            sold = [0] * len(bids)
            for shares in (
                {i: 1 for i in self.plants if bids[i] == 0},
                {i: Fraction(1, b) for i, b in enumerate(bids) if b},
            ):
                for i in sorted(shares, key=lambda i: Fraction(self.capacity[i], shares[i])):
                    sold[i] = min(
                        self.capacity[i], Fraction(load * shares[i], sum(shares.values()))
                    )
                    load -= sold[i]
                    del shares[i]
            bid_cost = [x and bid * x * x for x, bid in zip(sold, bids, strict=True)]
        return (
            sold,
            [
                self.price * x - self.rate * (self.price * x - b)
                for x, b in zip(sold, bid_cost, strict=True)
            ],
            self.price,
        )

    def deviations(self, day: Sequence[Row], fleet: Sequence[int]) -> Iterable[Sequence[Row]]:
        if not self.squared:
            return super().deviations(day, fleet)
        grid = range(self.floor, self.cap + 1, self.tick)
        return ([bids] for bids in self.changed(day[0], fleet, [grid] * len(fleet), self.lows))


class Horizontal(Auction):
    """A state is (slice, capacity left, Dutch clock). After a deviation, play follows the
    certificate's continuation for that state and owner. If no owner gains by one deviation from
    any path, and every state that bids can reach has its paths, the profile is subgame perfect.
    """

    def __init__(self, market: dict[str, Any], subgames: list[dict[str, Any]]) -> None:
        super().__init__(market, "pay-as-bid")
        options = keys(market.get("horizontal", {}), SLICES)
        self.dutch, peak, levels = options["dutch"], max(self.demand), set(self.demand)
        if options["thickness"]:
            levels = {
                k * number(options["thickness"])
                for k in range(-(-peak // number(options["thickness"])))
            }
        levels |= {number(entry["above"]) for entry in options["demand_bids"] + options["adders"]}
        self.slices = []
        for bottom, top in pairwise(
            sorted({0, peak} | {level for level in levels if level < peak})
        ):
            shape = [
                number(Fraction(min(top, max(bottom, load)) - bottom, top - bottom))
                for load in self.demand
            ]
            bids, adders = (
                [e for e in options[key] if number(e["above"]) <= bottom]
                for key in ("demand_bids", "adders")
            )
            ceiling = min([self.cap] + [self.money(bid["price"]) * sum(shape) for bid in bids])
            added = tuple(
                sum(self.money(a["amount"]) for a in adders if a["plant"] == name)
                for name in self.names
            )
            if any(
                amount % self.tick or self.dutch or self.pricing == "uniform"
                for amount in added
                if amount
            ):
                raise ValueError("these adders are not valid")
            self.slices.append((top - bottom, shape, added, ceiling))
        self.start = (0, self.capacity, None)
        self.listed = {
            (
                s["slice"] - 1,
                tuple(number(s["capacity_left"][name]) for name in self.names),
                self.money(s["clock"]),
            ): s["continuations"]
            for s in subgames
        }
        self.step, self.best = cache(self._step), cache(self._best)
        self.punished, self.extra_cost = cache(self._punished), cache(self._extra_cost)

    def _extra_cost(self, k: int, i: int, left: Any, height: Any, starts: bool) -> Any:
        sold, shape = self.capacity[i] - left, self.slices[k][1]
        if starts and not sold:
            return self.cost(i, [height * share for share in shape])
        return sum(
            self.running_cost(i, sold + height * share) - self.running_cost(i, sold)
            for share in shape
        )

    def _step(self, state: Row, bids: Row) -> list[Row]:
        """Each distinct result of a slice: chance, heights, payments, price, the next state."""
        k, left, clock = state
        height, shape, adders, ceiling = self.slices[k]
        serving = tuple(
            self.extra_cost(k, i, left[i], height, False)
            + self.startup[i] * (left[i] == self.capacity[i])
            for i in self.plants
            if self.rules["ties"] == "cost"
        )
        results: Counter[Row] = Counter()
        for draw in self.draws:
            sold, paid, price = self.sell(height, bids, left, draw, serving, adders, ceiling)
            ticking = Fraction(price, sum(shape)) if self.dutch and sum(sold) == height else clock
            after = k + 1, tuple(had - x for had, x in zip(left, sold, strict=True)), ticking
            results[tuple(sold), tuple(paid), price, after] += 1
        return [
            (1 if len(results) == 1 else Fraction(results[r], len(self.draws)), *r)
            for r in sorted(results, reverse=True)
        ]

    def stage_profit(self, state: Row, result: Row, owner: str) -> Any:
        (k, left, _), (_, sold, paid, _, _) = state, result
        return sum(
            paid[i] - self.extra_cost(k, i, left[i], sold[i], True)
            for i in self.fleets[owner]
            if sold[i]
        )

    def lows(self, state: Row) -> Row:
        duration = sum(self.slices[state[0]][1])
        clock = self.floor if state[2] is None else min(self.cap, state[2] * duration)
        return tuple(max(clock, self.lowest(i, duration)) for i in self.plants)

    def replies(self, state: Row, bids: Row, fleet: Iterable[int]) -> set[Row]:
        _, _, adders, ceiling = self.slices[state[0]]
        top = ceiling - (ceiling - self.floor) % self.tick
        bids = tuple(None if bid is None or bid > ceiling else bid for bid in bids)
        own, clock_matters = (
            [i for i in fleet if state[1][i]],
            self.dutch and state[0] + 1 < len(self.slices),
        )
        return self.around_a_margin(bids, own, self.lows(state), adders, top, clock_matters)

    def where(self, state: Row) -> str:
        left = ", ".join(
            f"{name} {amount}" for name, amount in zip(self.names, state[1], strict=True)
        )
        return f" at slice {state[0] + 1} with capacity left ({left})"

    def _punished(self, state: Row, owner: str) -> Any:
        if state[0] == len(self.slices):
            return 0
        require(
            owner in self.listed.get(state, {}), f"no continuation for {owner}{self.where(state)}"
        )
        return self.follow(state, self.listed[state][owner])[0][owner]

    def _best(self, state: Row, bids: Row, owner: str) -> tuple[Any, Row]:
        def worth(reply: Row) -> Any:
            return sum(
                r[0] * (self.stage_profit(state, r, owner) + self.punished(r[4], owner))
                for r in self.step(state, reply)
            )

        reply = max(self.replies(state, bids, self.fleets[owner]), key=worth)
        return worth(reply), reply

    def follow(self, start: Row, witness: dict[str, Any]) -> tuple[dict[str, Any], list[Row]]:
        """Check a path. Return the owners' profits, and each way to the end with its chance."""
        ways: list[Row] = [(1, start, ())]
        stages, spare_bids = [], False
        for column in zip(*self.rows(witness, len(self.slices) - start[0]), strict=True):
            earlier, ways = ways, []
            for way, (chance, state, history) in enumerate(earlier):
                bids = tuple(
                    self.money(bid[way] if isinstance(bid, list) else bid) for bid in column
                )
                offered = tuple(
                    bid if left else None for bid, left in zip(bids, state[1], strict=True)
                )
                for i, lowest in enumerate(self.lows(state)):
                    if state[1][i] and not self.legal(bids[i], lowest):
                        raise FalseError(
                            f"{self.names[i]} may not bid {self.text(bids[i])}{self.where(state)}"
                        )
                spare_bids, bids = spare_bids or offered != bids, offered
                stages.append((state, history, bids))
                ways += [(chance * r[0], r[4], (*history, r)) for r in self.step(state, bids)]
        values = {history: dict.fromkeys(self.fleets, 0) for _, _, history in ways}
        for state, history, bids in reversed(stages):
            values[history] = {}
            for owner in self.fleets:
                value = sum(
                    r[0] * (self.stage_profit(state, r, owner) + values[*history, r][owner])
                    for r in self.step(state, bids)
                )
                best, reply = self.best(state, bids, owner)
                self.no_gain(owner, best - value, [reply], self.where(state))
                values[history][owner] = value
        require(not spare_bids, "a plant bids without capacity left")
        return values[()], ways

    def check_subgames(self) -> None:
        """Every state that any bids reach needs an equilibrium, on the path or not."""
        layer = {self.start}
        for _ in self.slices[1:]:
            nobody = (None,) * len(self.plants)
            layer = {
                r[4]
                for state in layer
                for bids in self.replies(state, nobody, self.plants)
                for r in self._step(state, bids)
            }
            for state, owner in product(layer, self.fleets):
                self.punished(state, owner)

    def equilibrium(self, witness: dict[str, Any]) -> dict[str, Any]:
        plays = []
        for chance, _, history in self.follow(self.start, witness)[1]:
            _, sold, paid, prices, _ = zip(*history, strict=True)
            days = [
                mean((won[i], this[1]) for won, this in zip(sold, self.slices, strict=True))
                for i in self.plants
            ]
            plays.append((chance, days, tuple(map(sum, zip(*paid, strict=True))), prices))
        return self.results(plays)


def confirm(certificate: dict[str, Any]) -> str:
    """Say what holds. Raise FalseError if the certificate is false, ValueError if damaged."""
    if certificate["format"] != FORMAT or certificate["version"] != VERSION:
        raise ValueError(
            f"it has format {certificate['format']!r}, version {certificate['version']!r}; this "
            f"checker reads version {VERSION}, so a newer one may be needed"
        )
    name, market, entries = certificate["auction"], certificate["market"], certificate["equilibria"]
    auction: Any
    if name == "horizontal":
        auction = Horizontal(market, certificate["subgames"])
    elif name in ("dsc", "hsc"):
        auction = Vertical(market, hourly=name == "hsc")
    elif name == "tariff":
        auction = Tariff(market)
    else:
        raise ValueError(f"unknown auction {name!r}")
    least = auction.benchmark(certificate["least_cost_dispatch"])
    require(least[0] == certificate["least_cost"], f"the least-cost dispatch costs {least[0]}")
    if not entries:
        return f"it lists no equilibrium of the {name} auction, so there is none to confirm"
    for count, entry in enumerate(entries, 1):
        try:
            if "strategies" in entry:
                results = auction.mixed(entry["strategies"], least)
            else:
                results = auction.equilibrium(entry["bids"])
                results["efficient"] = (results["cost"], results["unserved"]) == least
            for key, value in results.items():
                require(
                    keys(entry, {}, "strategies" if "strategies" in entry else "bids", *results)[
                        key
                    ]
                    == value,
                    f"its {key} should be {value}",
                )
        except FalseError as error:
            raise FalseError(f"equilibrium {count}: {error}") from None
    if name == "horizontal":
        auction.check_subgames()
    costs = ", ".join(
        f"{n} at cost {cost}" for cost, n in Counter(e["cost"] for e in entries).items()
    )
    kind = "subgame-perfect equilibria" if name == "horizontal" else "equilibria"
    if regret := max(number(entry.get("regret", 0)) for entry in entries):
        kind = f"only approximate equilibria, with a regret of up to {regret},"
    return (
        f"these are {kind} of the {name} auction: {costs}; and a feasible dispatch costs {least[0]}"
    )


def read_certificate(file: Path) -> Any:
    with file.open("rb") as source:
        if file.stat().st_size > MAX_BYTES or len(data := source.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES // 2**20} MB")
    try:
        return json.loads(data, parse_float=str)
    except UnicodeDecodeError:
        return json.loads(data.decode("cp1252"), parse_float=str)


def recheck_files(path: Path) -> Iterator[tuple[Path, int, str]]:
    """For each certificate at or under the path: its exit status, and what was found."""
    found = False
    for file in sorted(path.rglob("*.json")) if path.is_dir() else [path]:
        try:
            certificate = read_certificate(file)
            if path.is_dir() and not {"format", "market"} & set(certificate):
                continue
            verdict = 0, confirm(certificate)
        except FalseError as error:
            verdict = 1, str(error)
        except KeyError as error:
            verdict = 2, f"damaged or no certificate: the key {error} is missing"
        except (
            OSError,
            ValueError,
            TypeError,
            LookupError,
            AttributeError,
            ArithmeticError,
            RecursionError,
        ) as error:
            verdict = 2, f"cannot be read as a certificate: {error}"
        found = True
        yield file, *verdict
    if not found:
        yield path, 2, "this folder holds no certificate"


NOT_CONFIRMED = "Not confirmed: that a list is complete, or that no dispatch is cheaper still."

if __name__ == "__main__":
    checked = [result for argument in sys.argv[1:] for result in recheck_files(Path(argument))]
    for file, status, message in checked:
        print(ascii(f"{file}: {('holds', 'FALSE', 'ERROR')[status]}: {message}")[1:-1])
    print(NOT_CONFIRMED if checked else __doc__)
    sys.exit(max((status for _, status, _ in checked), default=2))
