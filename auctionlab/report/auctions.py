"""Descriptions of the results of `solve`, `check` and `compare`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from auctionlab.auctions.spot import SpotSale
from auctionlab.equilibria.results import Check, Comparison, Cycle, Equilibrium, Solution, Subgame
from auctionlab.exact import show
from auctionlab.market.least_cost import LeastCost
from auctionlab.market.model import Market, grid_of
from auctionlab.report.blocks import (
    Block,
    Table,
    by_name,
    cell,
    counted,
    describe,
    series,
    titled,
)

_CYCLE_ROWS = 12
_COST_LEVELS = 8


def auction_title(name: str) -> str:
    return name.upper() if name in ("dsc", "hsc") else name


def market_heading(market: Market, subject: str) -> Iterator[Block]:
    yield titled(market.name, subject)
    grid = grid_of(market)
    yield (
        f"{counted(len(market.plants), 'plant')}, {counted(len(market.owners), 'owner')}, "
        f"{counted(len(market.demand), 'period')}; bids from {show(grid.floor)} to "
        f"{show(grid.cap)} at tick {show(grid.tick)}."
        + (
            " Ties are random, so amounts are expectations."
            if market.rules.ties == "random"
            else ""
        )
    )


def fleet_table(market: Market) -> Iterator[Block]:
    keys = [
        "capacity",
        "startup_cost",
        "variable_cost",
        *["quadratic_cost"] * any(p.quadratic_cost for p in market.plants),
    ]
    yield Table(
        ["plant", "owner", *(key.replace("_", " ") for key in keys)],
        [
            [plant.name, plant.owner, *(cell(getattr(plant, key)) for key in keys)]
            for plant in market.plants
        ],
    )
    grid = market.bids
    yield f"Load: {series(market.demand)}." + (
        f" Bids from {show(grid.floor)} to {show(grid.cap)} at tick {show(grid.tick)}."
        if grid
        else ""
    )


def running(dispatch: Mapping[str, tuple[Fraction, ...]]) -> list[str]:
    return by_name({name: outputs for name, outputs in dispatch.items() if any(outputs)}) or [
        "nobody runs"
    ]


def _least_cost(least: LeastCost | None) -> Iterator[Block]:
    if least is None:
        return
    schedules = ", ".join(running(least.dispatch))
    text = f"The least cost is {show(least.cost)}, for instance with {schedules}."
    if least.unserved:
        text += f" The fleet is short of {show(least.unserved)} units of energy."
    if least.kept_warm:
        text += (
            f" That cost is a limit: it keeps {', '.join(least.kept_warm)} on at a vanishing "
            "output, to save a second start-up."
        )
    yield text


def _excess(found: Equilibrium, least_cost: Fraction | None) -> str:
    if found.efficient or least_cost is None:
        return "efficient"
    excess = found.cost - least_cost
    text = f"{'+' if excess >= 0 else ''}{show(excess)}"
    return f"{text}, {show(found.unserved)} unserved" if found.unserved else text


def _spot(sale: SpotSale | None) -> list[str]:
    return [f"spot: {series(sale.prices)}", f"uplift: {show(sale.uplift)}"] if sale else []


def _summary(solution: Solution) -> str:
    found = solution.equilibria
    dispatches = len({(entry.dispatch, entry.cost) for entry in found})
    what = counted(dispatches, "equilibrium dispatch", "equilibrium dispatches")
    if dispatches < len(found):
        what = f"{counted(len(found), 'bid profile')} in {what}"
    if not solution.complete:
        goal = (
            f"It may not be the {solution.only}"
            if solution.only and found
            else "There may be others"
        )
        return f"INCOMPLETE: stopped early ({solution.stopped}) with {what}. {goal}."
    if not found:
        return f"There is no pure equilibrium (complete; method: {solution.method})."
    if solution.only:
        return f"The {solution.only} equilibrium dispatch (proven; method: {solution.method}):"
    efficient = sum(entry.efficient for entry in found)
    return f"{what}, {efficient:,} efficient (complete; method: {solution.method})."


@describe.register
def _(solution: Solution) -> Iterator[Block]:
    yield from market_heading(solution.market, f"{auction_title(solution.auction)} auction")
    yield from _least_cost(solution.least_cost_dispatch)
    if solution.undominated:
        yield "Only equilibria in which no owner's bids are weakly dominated count here."
    yield _summary(solution)
    if solution.bounds and solution.equilibria:
        (least, best), (worst, most) = solution.bounds.best, solution.bounds.worst
        yield (
            f"The best equilibrium costs from {cell(least)} to {cell(best)}, unless it leaves load "
            f"unserved, and the worst from {cell(worst)} to {cell(most)}."
        )
    if solution.equilibria:
        yield Table(
            ["", "cost", "against least", "dispatch", "prices", "profits", "bids (- is out)"],
            [
                [
                    str(number),
                    show(found.cost),
                    _excess(found, solution.least_cost),
                    running(found.dispatch),
                    [series(found.prices), *_spot(found.spot)],
                    by_name(found.profits),
                    by_name(found.bids),
                ]
                for number, found in enumerate(solution.equilibria, 1)
            ],
        )
    yield from why_none(solution)


def why_none(solution: Solution) -> Iterator[Block]:
    if solution.cycle:
        yield from _cycle(solution.cycle, solution.market.names)
    elif solution.subgame:
        yield _subgame(solution.subgame)
    elif solution.complete and not solution.equilibria and not solution.undominated:
        reason = solution.stopped or "it was too long"
        yield f"The search for a cycle of best responses ended without one ({reason})."


def _cycle(cycle: Cycle, plants: Sequence[str]) -> Iterator[Block]:
    yield f"Best responses go round in a cycle of {counted(cycle.length, 'move')} (- is out):"
    shown = range(len(cycle.responses))
    hidden = shown[_CYCLE_ROWS // 2 : -_CYCLE_ROWS // 2]
    rows = [["start", "", "", *(series(cycle.responses[-1].bids[name]) for name in plants)]]
    move, left_out = 0, 0
    for index, response in enumerate(cycle.responses):
        move += response.skipped + 1
        left_out += response.skipped + (index in hidden)
        if index in hidden:
            continue
        if left_out:
            rows.append([f"({left_out:,} more)", *[""] * (2 + len(plants))])
            left_out = 0
        bids = (series(response.bids[name]) for name in plants)
        rows.append([f"{move:,}", response.owner, show(response.gain), *bids])
    yield Table(["move", "owner", "gain", *plants], rows)


def _subgame(subgame: Subgame) -> str:
    if subgame.slice == 1:
        return (
            "Every later subgame has a pure equilibrium, but whichever of them follow, some owner "
            "gains by leaving any bids for slice 1."
        )
    return (
        f"The subgame at slice {subgame.slice} with capacity left "
        f"({', '.join(by_name(subgame.capacity_left))}) has no pure equilibrium, so the whole game "
        f"has none. These earlier bids reach it: {', '.join(by_name(subgame.bids))}."
    )


@describe.register
def _(result: Check) -> Iterator[Block]:
    yield from market_heading(result.market, f"{auction_title(result.auction)} auction")
    yield Table(
        ["cost", "unserved", "dispatch", "prices", "profits"],
        [
            [
                show(result.cost),
                show(result.unserved),
                running(result.dispatch),
                [series(result.prices), *_spot(result.spot)],
                by_name(result.profits),
            ]
        ],
    )
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped}), before every owner was checked."
    if result.equilibrium:
        yield "These bids are an equilibrium: no owner gains by any other bids on the grid."
    elif result.equilibrium is False:
        yield "These bids are not an equilibrium."
    if result.subgame:
        yield _subgame(result.subgame)
    if result.deviations:
        yield Table(
            ["owner", "largest gain", "by bidding (- is out)"],
            [
                [
                    d.owner,
                    show(d.gain) + (f" at slice {d.slice}" if d.slice else ""),
                    by_name(d.bids),
                ]
                for d in result.deviations
            ],
        )


def _cost_levels(solution: Solution) -> list[str]:
    levels = [
        f"{count} at {show(cost)}"
        for cost, count in Counter(e.cost for e in solution.equilibria).items()
    ]
    half = _COST_LEVELS // 2
    return [*levels[:half], "...", *levels[-half:]] if len(levels) > _COST_LEVELS + 1 else levels


def _column(solution: Solution) -> dict[str, str | list[str]]:
    found = solution.equilibria
    column: dict[str, str | list[str]] = {
        "complete": cell(solution.complete),
        "method": solution.method,
    }
    if not found:
        return column | {
            "equilibrium dispatches": "no pure equilibrium" if solution.complete else "none found"
        }
    if not solution.only:
        column |= {
            "equilibrium dispatches": f"{len(found):,}",
            "efficient": f"{sum(entry.efficient for entry in found):,}",
            "dispatches by cost": _cost_levels(solution),
        }
    for end, entry in (("best", found[0]), ("worst", found[-1])):
        if solution.only in (None, end):
            column[f"{end} cost"] = f"{show(entry.cost)} ({_excess(entry, solution.least_cost)})"
    shown, entry = ("best", found[0]) if solution.only == "best" else ("worst", found[-1])
    return column | {
        f"{shown}: dispatch": running(entry.dispatch),
        f"{shown}: prices": series(entry.prices),
        f"{shown}: profits": by_name(entry.profits),
    }


@describe.register
def _(comparison: Comparison) -> Iterator[Block]:
    solutions = list(comparison.auctions.values())
    yield from market_heading(comparison.market, "the auctions side by side")
    yield from _least_cost(solutions[0].least_cost_dispatch)
    columns = [_column(solution) for solution in solutions]
    labels = dict.fromkeys(
        label for column in sorted(columns, key=len, reverse=True) for label in column
    )
    yield Table(
        ["", *(auction_title(solution.auction) for solution in solutions)],
        [[label, *(column.get(label, "") for column in columns)] for label in labels],
    )
    for solution in solutions:
        title = auction_title(solution.auction)
        if not solution.complete:
            yield f"{title}: {_summary(solution)}"
        elif solution.cycle:
            moves = counted(solution.cycle.length, "move")
            yield f"{title}: best responses go round in a cycle of {moves}; `solve` shows it."
        elif solution.subgame:
            yield f"{title}: {_subgame(solution.subgame)}"
    for name, reason in comparison.refused.items():
        yield f"{auction_title(name)} was not solved: {reason}."
