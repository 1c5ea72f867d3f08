"""The DSC auction with symbolic costs and cap, as SMT-LIB that a sceptic can read.

Capacities, owners and load are whole numbers from a market. Money is counted in ticks, and bids
start at zero. A plant's costs are the constants fX and vX, where X is its name's first letter.
Output is counted unit by unit, which keeps price times output linear. These rules restate the
clearing function, so a proof from them counts only after `compare_with_clearing`.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from auctionlab.auctions.auction import DSC, settle
from auctionlab.claims.claim import require
from auctionlab.equilibria.refinement.smt import Solver, all_of, number, sum_of
from auctionlab.exact import ZERO
from auctionlab.market.merit_order import period_tie_order
from auctionlab.market.model import Market, capacities, fleets
from auctionlab.watch import Watch


def _less_than(sizes: Sequence[tuple[str, int]], room: int) -> str:
    """The sizes whose conditions hold add up to less than `room`.

    Solvers decide this far faster as a tree of cases than as a sum.
    """
    if room <= 0 or sum(size for _, size in sizes) < room:
        return "false" if room <= 0 else "true"
    (condition, size), *rest = sizes
    return f"(ite {condition} {_less_than(rest, room - size)} {_less_than(rest, room)})"


def rules(market: Market) -> str:
    """Declare the cap and the bids, and define prices, revenues, costs and profits."""
    names, peak = market.names, int(max(market.demand))
    size = dict(zip(names, map(int, capacities(market)), strict=True))
    order = [names[plant] for plant in period_tie_order(market, ZERO) or ()]
    loads, bids = [int(load) for load in market.demand], " ".join(names)
    lines = [
        "; A bid is a whole number of ticks from 0 to the cap; cap + 1 stands for staying out.",
        "(declare-const cap Int)",
        "(define-fun legal ((bid Int)) Bool (<= 0 bid (+ cap 1)))",
        *(f"(declare-const bid_{name} Int) (assert (legal bid_{name}))" for name in names),
    ]

    def define(function: str, sort: str, body: str) -> None:
        arguments = " ".join(f"({name} Int)" for name in names)
        lines.append(f"(define-fun {function} ({arguments}) {sort}\n  {body})")

    def within(name: str, room: int) -> str:
        return f"(within_{name}_{room} {bids})" if room > 0 else "false"

    lines.append(
        "; within_X_n: plant X bids, and less than n GW stands ahead of it in the merit order."
    )
    lines.append(
        f"; Capacities: {', '.join(f'{n} {size[n]}' for n in order)}. Ties are won in that order."
    )
    for place, name in enumerate(order):
        ahead = [
            (f"({'<=' if k < place else '<'} {o} {name})", size[o])
            for k, o in enumerate(order)
            if o != name
        ]
        for room in range(1, peak + 1):
            define(
                f"within_{name}_{room}", "Bool", f"(and (<= {name} cap) {_less_than(ahead, room)})"
            )
    lines.append(
        "; price_n: the bid of the plant that completes a load of n, or the cap if none does."
    )
    for load in dict.fromkeys(loads):
        price = "cap"
        for name in reversed(names):
            completes = f"(and {within(name, load)} (not {within(name, load - size[name])}))"
            price = f"(ite {completes} {name}\n  {price})"
        define(f"price_{load}", "Real", f"(to_real {price})")
    lines.append(
        "; A plant sells its first GW in a load of n if within n, its second if within n - 1, ..."
    )
    for name in names:
        sales = [
            (load, within(name, load - unit))
            for load in loads
            for unit in range(min(load, size[name]))
        ]
        startup = f"(ite {within(name, peak)} f{name[0]} 0.0)"
        margins = (f"(ite {sold} (- (price_{load} {bids}) v{name[0]}) 0.0)" for load, sold in sales)
        define(f"profit_{name}", "Real", f"(- {sum_of(margins)}\n  {startup})")
    for owner, fleet in zip(market.owners, fleets(market), strict=True):
        define(
            f"profit_{owner}", "Real", sum_of(f"(profit_{names[plant]} {bids})" for plant in fleet)
        )
    return "\n".join(lines)


def at(market: Market, function: str, changes: Mapping[str, str] | None = None) -> str:
    """A function of the bids, applied to the declared ones with some of them changed."""
    bids = " ".join((changes or {}).get(name, f"bid_{name}") for name in market.names)
    return f"({function} {bids})"


def no_gain_by(market: Market, owner: str, changes: Mapping[str, str]) -> str:
    legal = all_of(f"(legal {bid})" for bid in changes.values())
    now, then = (at(market, f"profit_{owner}", bids) for bids in (None, changes))
    return f"(assert (=> {legal} (>= {now} {then})))"


def no_gain_by_one_plant(market: Market) -> Iterator[str]:
    """Conditions that every equilibrium meets."""
    yield "; No owner gains by moving one bid out, to the cap, to another bid or just under it."
    for plant in market.plants:
        others = [f"bid_{name}" for name in market.names if name != plant.name]
        for bid in ("(+ cap 1)", "cap", *others, *(f"(- {other} 1)" for other in others)):
            yield no_gain_by(market, plant.owner, {plant.name: bid})


def relative_bid(bid: Fraction | None, marks: Mapping[str, Fraction]) -> str:
    """A bid as so many ticks under the nearest of the cap and the rivals' bids."""
    if bid is None:
        return "(+ cap 1)"
    distance, mark = min((value - bid, name) for name, value in marks.items() if value >= bid)
    return f"(- {mark} {distance})"


def _heads(market: Market, head: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """Every sequence of plants in which each would sell something at the peak."""
    yield head
    if sum(capacities(market)[plant] for plant in head) < max(market.demand):
        for plant in range(len(market.plants)):
            if plant not in head:
                yield from _heads(market, (*head, plant))


def _trial_bids(market: Market, cap: int) -> set[tuple[int, ...]]:
    """For each head of the merit order: its bids apart or all equal, and the rest out or behind."""
    plants, found = range(len(market.plants)), set()
    for head in _heads(market):
        order = [*head, *(plant for plant in plants if plant not in head)]
        apart = [3 ** order.index(plant) for plant in plants]
        found.add(tuple(apart))
        found.add(tuple(apart[plant] if plant in head else cap + 1 for plant in plants))
        found.add(tuple(5 if plant in head else cap for plant in plants))
    return found


def compare_with_clearing(market: Market, watch: Watch) -> int:
    """Require that the rules pay each owner what the clearing function does, for this market's
    costs. Return the number of bid profiles that were compared."""
    cap, solver = 1000, Solver(watch)
    market = market.with_grid(floor=0, cap=cap, tick=1)
    for kind, plant in {plant.name[0]: plant for plant in market.plants}.items():
        solver.send(f"(define-fun f{kind} () Real (to_real {number(plant.startup_cost)}))")
        solver.send(f"(define-fun v{kind} () Real (to_real {number(plant.variable_cost)}))")
    solver.send(f"{rules(market)}\n(assert (= cap {cap}))")
    profiles, profits = sorted(_trial_bids(market, cap)), [f"profit_{o}" for o in market.owners]
    for steps in profiles:
        bids = {
            name: (Fraction(step) if step <= cap else None,)
            for name, step in zip(market.names, steps, strict=True)
        }
        with solver.scope():
            for name, step in zip(market.names, steps, strict=True):
                solver.add(f"(= bid_{name} {step})")
            solver.satisfiable()
            stated = solver.values([at(market, profit) for profit in profits])
        cleared = list(settle(market, DSC, bids).profits.values())
        require(stated == cleared, f"the proof's rules pay as the auction does at bids {steps}")
    return len(profiles)
