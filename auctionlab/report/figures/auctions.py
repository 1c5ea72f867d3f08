"""Figures of dispatches and supply stacks."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from auctionlab.auctions.tariff import with_capacities
from auctionlab.equilibria.results import Solution
from auctionlab.exact import grouped
from auctionlab.market.model import Market, capacities
from auctionlab.report.answers import extremes, is_proven, ranged
from auctionlab.report.figures.canvas import (
    POWER,
    PRICE,
    canvas,
    colour,
    draw,
    group_thousands,
    legend_below,
    period_label,
    styled,
    text,
)
from auctionlab.report.figures.prices import price_band
from auctionlab.report.markets import auction_title

_NAMED_PLANTS = 16


def fill_load(
    axes: Axes, market: Market, dispatch: Mapping[str, Sequence[Fraction | float]], title: str
) -> None:
    """The load curve, filled by plant from the one that runs longest."""
    edges, below = np.arange(len(market.demand) + 1) + 0.5, np.zeros(len(market.demand))
    for index, name in sorted(
        enumerate(market.names),
        key=lambda p: (-sum(map(bool, dispatch[p[1]])), -sum(dispatch[p[1]])),
    ):
        above = below + np.array(dispatch[name], float)
        axes.stairs(above, edges, baseline=below, fill=True, color=colour(index), linewidth=0)
        below = above
    axes.stairs(np.array(market.demand, float), edges, color="black", baseline=None)
    axes.set(
        title=title,
        xlabel=period_label(market),
        ylabel=POWER,
        ylim=(0, 1.05 * float(max(market.demand))),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    group_thousands(axes.yaxis)


def name_plants(figure: Figure, market: Market) -> None:
    if len(market.plants) <= _NAMED_PLANTS:
        patches = [
            Patch(color=colour(index), label=text(name)) for index, name in enumerate(market.names)
        ]
        legend_below(figure, patches)


def _stack(axes: Axes, market: Market, prices: Sequence[Fraction | None], title: str) -> None:
    sizes, left = capacities(with_capacities(market)), 0.0
    for price, index in sorted(
        ((p, i) for i, p in enumerate(prices) if p is not None), key=lambda o: (o[0], -sizes[o[1]])
    ):
        axes.bar(
            left, float(price), float(sizes[index]), align="edge", color=colour(index), alpha=0.6
        )
        axes.hlines(
            float(price),
            left,
            left := left + float(sizes[index]),
            color=colour(index),
            linewidth=3,
            clip_on=False,
        )
    axes.axvline(float(max(market.demand)), color="black", linestyle="--", linewidth=1)
    axes.set(title=title, xlabel="capacity (MW; dashed: peak load)", ylabel=PRICE)
    group_thousands(axes.xaxis)
    group_thousands(axes.yaxis)


@draw.register
def _(market: Market) -> Figure:
    figure, (axes,) = canvas()
    _stack(
        axes,
        market,
        [plant.variable_cost for plant in market.plants],
        "Supply stack at variable cost",
    )
    name_plants(figure, market)
    return figure


@draw.register
def _(solution: Solution) -> Figure:
    """With ranges, the band of prices runs beneath the dispatches."""
    figure = Figure(figsize=(10, 7.2 if solution.ranges else 3.8), layout="constrained")
    mosaic: Any = [["found", "efficient", "bids"], *[["band"] * 3] * bool(solution.ranges)]
    panels = {name: styled(axes) for name, axes in figure.subplot_mosaic(mosaic).items()}
    _dispatches(solution, panels["found"], panels["efficient"])
    _bids(solution, panels["bids"])
    if solution.ranges:
        price_band(panels["band"], solution, f"Prices over {ranged(solution)}")
    is_cut_short = not solution.complete and bool(solution.stopped)
    figure.suptitle(
        text(f"{auction_title(solution.auction)} auction") + " (incomplete)" * is_cut_short
    )
    name_plants(figure, solution.market)
    return figure


def dispatch_figure(solution: Solution) -> Figure:
    """One panel above the other, which stays legible on a narrow screen."""
    figure, (found, efficient) = canvas(rows=2, height=6)
    _dispatches(solution, found, efficient)
    name_plants(figure, solution.market)
    return figure


def band_figure(solution: Solution) -> Figure:
    figure, (axes,) = canvas()
    price_band(axes, solution, f"Prices over {ranged(solution)}")
    return figure


def _dispatches(solution: Solution, found: Axes, efficient: Axes) -> None:
    market, least = solution.market, solution.least_cost_dispatch
    if least:
        fill_load(efficient, market, least.dispatch, f"Efficient\ncost {grouped(least.cost)}")
    if not solution.equilibria:
        words = "no pure equilibrium" if solution.any_equilibrium is False else "none found"
        found.text(0.5, 0.5, words, ha="center")
        found.axis("off")
        return
    shown, title = solution.equilibria[-1], "An equilibrium"
    if (end := solution.only or "worst") in extremes(solution) and not solution.where:
        title = f"{end.capitalize()} equilibrium" + " found" * (not is_proven(solution, end))
    fill_load(found, market, shown.dispatch, f"{title}\ncost {grouped(shown.cost)}")


def _bids(solution: Solution, axes: Axes) -> None:
    market = solution.market
    if not solution.equilibria:
        _stack(axes, market, [plant.variable_cost for plant in market.plants], "Variable costs")
        return
    by_slice = solution.auction == "horizontal"
    peak = market.demand.index(max(market.demand))
    rows = [row[:: solution.numbers_per_bid] for row in solution.equilibria[-1].bids.values()]
    bids = [row[0 if by_slice or len(row) == 1 else peak] for row in rows]
    title = f"One witness's bids\n{'for slice 1' if by_slice else 'at the peak'}"
    _stack(axes, market, [None if isinstance(bid, tuple) else bid for bid in bids], title)
    if by_slice:
        axes.lines[-1].remove()
        axes.set(xlabel="capacity (MW)", ylabel="price for the slice (money/MW)")
