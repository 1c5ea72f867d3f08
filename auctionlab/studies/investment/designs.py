"""`invest`: the equilibria of each market design."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, reduce
from math import comb
from typing import Any, ClassVar

import numpy as np
from immutabledict import immutabledict

from auctionlab.auctions.bids import Menu
from auctionlab.equilibria.enumeration.blocks import MAX_OWNERS, Array, Strategies, chosen
from auctionlab.errors import TooLargeError
from auctionlab.exact import ONE, ZERO, show_count, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.result import Result
from auctionlab.studies.investment.duopoly import Duopoly
from auctionlab.studies.investment.model import (
    STRATEGIC,
    Capacities,
    CapacityGrid,
    Investment,
    Spot,
    profits,
    spot,
    spots_of,
)
from auctionlab.studies.investment.planning import total_capacities
from auctionlab.watch import Progress, Watch, finish

MAX_PROFILES, MAX_SPOT_MARKETS, _DEFAULT_SPOT_MARKETS = 2_000_000, 500_000, 20_000


@dataclass(frozen=True)
class Built:
    """`capacities` has each firm's total, and `mix` the same by technology. `profits` is the sum
    over the firms. The planner's capacity is split equally, by convention."""

    capacities: tuple[Fraction, ...]
    mix: Mapping[str, tuple[Fraction, ...]]
    prices: tuple[Fraction, ...]
    demand: tuple[Fraction, ...]
    consumer_surplus: Fraction
    profits: Fraction
    profits_by_firm: tuple[Fraction, ...]
    welfare: Fraction


@dataclass(frozen=True)
class LocalOnly:
    """No firm gains by a small change, but `firm` (from 1) gains `gain` by building `deviation`."""

    outcome: Built
    firm: int
    deviation: Fraction
    gain: Fraction


@dataclass(frozen=True)
class InvestmentResult(Result):
    """With a `grid`, the cost-based and bid-based lists are those of that capacity grid. A design in
    `continuum` has further equilibria, with idle capacity that costs nothing."""

    _topic: ClassVar[str] = "investment"

    complete: bool
    designs: Mapping[str, tuple[Built, ...]]
    local_only: Mapping[str, tuple[LocalOnly, ...]]
    continuum: tuple[str, ...]
    grid: CapacityGrid | None
    stopped: str | None
    investment: Investment = field(repr=False, metadata=NOT_IN_JSON)

    def _entries(self) -> Iterator[dict[str, object]]:
        return (
            {"design": name} | vars(built)
            for name, found in self.designs.items()
            for built in found
        )

    @property
    def better(self) -> tuple[str, ...]:
        """For each pair of equilibria, the design with the higher welfare, or "tie"."""
        gaps = (
            bid.welfare - cost.welfare
            for cost in self.designs["cost-based"]
            for bid in self.designs["bid-based"]
        )
        return tuple("bid-based" if gap > 0 else "cost-based" if gap else "tie" for gap in gaps)


def outcome(game: Investment, capacities: Capacities, *, cournot: bool) -> Built:
    spots = spots_of(game, capacities, cournot=cournot)
    earned, demand = profits(game, capacities, spots), [total(hour.outputs) for hour in spots]
    surplus = total(
        p.hours * load**2 / (2 * p.slope) for p, load in zip(game.periods, demand, strict=True)
    )
    return Built(
        capacities=tuple(map(total, capacities)),
        mix=immutabledict(
            zip((t.name for t in game.technologies), zip(*capacities, strict=True), strict=True)
        ),
        prices=tuple(hour.price for hour in spots),
        demand=tuple(demand),
        consumer_surplus=surplus,
        profits=total(earned),
        profits_by_firm=tuple(earned),
        welfare=surplus + total(earned),
    )


def invest(
    investment: Investment, *, time_limit: Any = None, progress: Progress | None = None
) -> InvestmentResult:
    """Solve the planner, the cost-based and bid-based designs, and open-loop Cournot.

    One or two firms with one technology are solved exactly. Otherwise, or if the investment has
    a `grid`, the two designs are enumerated on a capacity grid. Only pure equilibria are sought.
    """
    game, watch = investment, Watch(time_limit, progress)
    shared = {
        name: [[built / game.firms for built in total_capacities(game, open_loop=cournot)]]
        * game.firms
        for name, cournot in (("planner", False), ("open-loop", True))
    }
    grid = game.grid
    if not grid and (game.firms > 2 or len(game.technologies) > 1):
        grid = _default_grid(game, game.firms * total(shared["planner"][0]))
    found: dict[str, list[Built]] = {name: [] for name in STRATEGIC}
    local: dict[str, list[LocalOnly]] = {name: [] for name in STRATEGIC}
    with watch.stopping() as stop:
        for name, cournot in STRATEGIC.items():
            watch.subject = name
            if grid:
                found[name].extend(
                    outcome(game, built, cournot=cournot)
                    for built in _on_a_grid(game, grid, cournot, watch)
                )
            elif game.firms == 1:
                found[name].append(
                    outcome(
                        game,
                        [[Duopoly(game, cournot=cournot).best_response(ZERO)]],
                        cournot=cournot,
                    )
                )
            else:
                for pair, firm, better, gain in Duopoly(game, cournot=cournot).local_equilibria(
                    watch
                ):
                    built = outcome(game, [[capacity] for capacity in pair], cournot=cournot)
                    if gain:
                        local[name].append(LocalOnly(built, firm + 1, better, gain))
                    else:
                        found[name].append(built)
    designs = {
        "planner": (outcome(game, shared["planner"], cournot=False),),
        **{name: tuple(built) for name, built in found.items()},
        "open-loop": (outcome(game, shared["open-loop"], cournot=True),),
    }
    free = any(not technology.capital_cost for technology in game.technologies)
    continuum = tuple(
        name
        for name in designs
        if free and not (name in STRATEGIC and (grid or (name, game.firms) == ("cost-based", 1)))
    )
    local_only = immutabledict({name: tuple(points) for name, points in local.items()})
    return finish(
        InvestmentResult(
            not (stop.reason or continuum),
            immutabledict(designs),
            local_only,
            continuum,
            grid,
            stop.reason,
            game,
        )
    )


def _spot_markets(game: Investment, steps: int) -> int:
    """The firms are equal, so profiles that differ only in their order are solved once."""
    return comb((steps + 1) ** len(game.technologies) + game.firms - 1, game.firms) * len(
        game.periods
    )


def _default_grid(game: Investment, planned: Fraction) -> CapacityGrid:
    """Up to the planner's whole capacity, or twice a firm's share of it, as finely as is quick."""
    most = planned * min(ONE, Fraction(2, game.firms)) or ONE
    quick = (
        n
        for n in range(40, 2, -1)
        if _spot_markets(game, n) <= _DEFAULT_SPOT_MARKETS
        and (n + 1) ** (game.firms * len(game.technologies)) <= MAX_PROFILES
    )
    steps = next(quick, 2)
    step = Fraction(f"{float(most / steps):.2g}")
    return CapacityGrid(step, steps * step)


def _on_a_grid(
    game: Investment, grid: CapacityGrid, cournot: bool, watch: Watch
) -> Iterator[Capacities]:
    kinds, steps = len(game.technologies), int(grid.most // grid.step)
    profiles = (steps + 1) ** (game.firms * kinds)
    if (
        profiles > MAX_PROFILES
        or game.firms > MAX_OWNERS
        or _spot_markets(game, steps) > MAX_SPOT_MARKETS
    ):
        raise TooLargeError(
            f"grid: it has {show_count(profiles)} profiles of capacities over {len(game.periods)} "
            "periods, "
            f"and the limits are {MAX_PROFILES:,} profiles and {MAX_SPOT_MARKETS:,} spot markets; "
            "try a larger step, or fewer firms"
        )
    fleets = [range(firm * kinds, (firm + 1) * kinds) for firm in range(game.firms)]
    strategies = Strategies(fleets, [Menu(0, steps, False)] * (game.firms * kinds), 1, steps + 1)

    def built(numbers: Sequence[int]) -> Capacities:
        return [
            [grid.step * (n // (steps + 1) ** k % (steps + 1)) for k in range(kinds)]
            for n in numbers
        ]

    @cache
    def usable(period: int, number: int) -> tuple[Fraction, ...]:
        """Capacity beyond a period's whole demand earns nothing, so many profiles share a spot market."""
        own, room = list(built([number])[0]), game.periods[period].demand_intercept
        for k in sorted(range(kinds), key=lambda k: game.technologies[k].variable_cost):
            own[k], room = min(own[k], room), max(ZERO, room - own[k])
        return tuple(own)

    @cache
    def cleared(period: int, capacities: tuple[tuple[Fraction, ...], ...]) -> Spot:
        return spot(game.periods[period], game.technologies, capacities, cournot=cournot)

    @cache
    def in_order(numbers: tuple[int, ...]) -> dict[int, Fraction]:
        watch.step()
        spots = [cleared(t, tuple(usable(t, n) for n in numbers)) for t in range(len(game.periods))]
        return dict(zip(numbers, profits(game, built(numbers), spots), strict=True))

    def payoffs(axes: list[Array]) -> list[Array]:
        def own(firm: int, *numbers: int) -> Fraction:
            return in_order(tuple(sorted(numbers)))[numbers[firm]]

        return [
            np.asarray(np.frompyfunc(own, game.firms + 1, 1)(firm, *axes))
            for firm in range(game.firms)
        ]

    for numbers, regrets in strategies.regrets(payoffs, 2**16, watch):
        stable = reduce(np.logical_and, (regret == 0 for regret in regrets))
        yield from map(
            built, zip(*(axis.tolist() for axis in chosen(numbers, stable)), strict=True)
        )
