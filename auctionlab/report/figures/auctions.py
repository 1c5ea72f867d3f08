"""Figures of dispatches and supply stacks."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from auctionlab.auctions.tariff import with_capacities
from auctionlab.equilibria.results import Check, Solution
from auctionlab.exact import grouped
from auctionlab.market.buyers import wanted
from auctionlab.market.model import Market, capacities
from auctionlab.market.scenarios import scenario_markets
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
from auctionlab.report.figures.leaders import has_leaders_figure, leaders_figure
from auctionlab.report.figures.networks import (
    draw_network,
    draw_witness,
    has_network_figure,
    network_height,
)
from auctionlab.report.figures.prices import price_band
from auctionlab.report.groups import by_group, groups_of
from auctionlab.report.markets import auction_title

_REST = "#C8C8C8"

Dispatch = Mapping[str, Sequence[Fraction | float]]


def fill_load(
    axes: Axes, market: Market, dispatch: Dispatch, title: str, beside: Dispatch | None = None
) -> None:
    """The load curve, filled by plant from the one that runs longest. With scenarios, the expected one.

    Plants that run in the dispatch `beside` it keep their order there, so that the two compare.
    """
    edges, below = np.arange(len(market.demand) + 1) + 0.5, np.zeros(len(market.demand))
    shades, layers = _shades(market), [outputs for _, outputs in by_group(market, dispatch)]
    order = dict.fromkeys(
        [*_longest_first(market, beside or dispatch), *_longest_first(market, dispatch)]
    )
    for group in order:
        shade, outputs = shades[group], layers[group]
        above = below + np.array(outputs, float)
        axes.stairs(above, edges, baseline=below, fill=True, color=shade, linewidth=0)
        below = above
    demand, load = _expected_loads(market)
    axes.stairs(demand, edges, color="black", baseline=None)
    if market.buyers:
        axes.stairs(load, edges, color="black", baseline=None, linestyle=":")
    axes.set(
        title=title,
        xlabel=period_label(market),
        ylabel="expected " * bool(market.scenarios) + POWER,
        ylim=(0, 1.05 * max(load)),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    group_thousands(axes.yaxis)


def _longest_first(market: Market, dispatch: Dispatch) -> list[int]:
    """The places of the groups of plants that run."""
    layers = [outputs for _, outputs in by_group(market, dispatch)]
    running = (group for group, outputs in enumerate(layers) if any(outputs))
    return sorted(running, key=lambda k: (-sum(map(bool, layers[k])), -sum(layers[k])))


def _expected_loads(market: Market) -> tuple[Any, Any]:
    """Each period's demand, and that with all that buyers want."""
    demand = sum(
        float(chance) * np.array(own.demand, float) for chance, own in scenario_markets(market)
    )
    return demand, demand + [float(sum(wanted(market, t))) for t in range(len(market.demand))]  # type: ignore[operator]


def _shades(market: Market) -> list[str]:
    return [_REST if own.is_rest else colour(k) for k, own in enumerate(groups_of(market))]


def name_plants(figure: Figure, market: Market) -> None:
    pairs = zip(_shades(market), groups_of(market), strict=True)
    buyers = [Line2D([], [], color="black", linestyle=":", label="with buyers")] * bool(
        market.buyers
    )
    legend_below(
        figure, [*(Patch(color=shade, label=text(own.label)) for shade, own in pairs), *buyers]
    )


def _stack(
    axes: Axes,
    market: Market,
    prices: Sequence[Fraction | None],
    title: str,
    *,
    with_costs: bool = False,
) -> None:
    sizes = capacities(with_capacities(market))
    pairs = zip(_shades(market), groups_of(market), strict=True)
    shades = {plant: shade for shade, own in pairs for plant in own.plants}
    offers = [(price, plant) for plant, price in enumerate(prices) if price is not None]
    offers.sort(key=lambda offer: (offer[0], -sizes[offer[1]]))
    heights, colours = [float(price) for price, _ in offers], [shades[plant] for _, plant in offers]
    edges = np.cumsum([0.0, *(float(sizes[plant]) for _, plant in offers)])
    axes.bar(edges[:-1], heights, np.diff(edges), align="edge", color=colours, alpha=0.6)
    axes.hlines(heights, edges[:-1], edges[1:], colors=colours, linewidth=3, clip_on=False)
    if with_costs:
        costs = [float(market.plants[plant].variable_cost) for _, plant in offers]
        axes.hlines(costs, edges[:-1], edges[1:], colors="black", linewidth=1, clip_on=False)
    for peak in {max(own.demand) for _, own in scenario_markets(market)}:
        axes.axvline(float(peak), color="black", linestyle="--", linewidth=1)
    if market.buyers:
        _buyers_curve(axes, market)
    axes.set(title=title, xlabel="capacity (MW; dashed: peak load)", ylabel=PRICE)
    group_thousands(axes.xaxis)
    group_thousands(axes.yaxis)


def _buyers_curve(axes: Axes, market: Market) -> None:
    """What they would pay for each unit beyond the expected demand, in the peak period."""
    demand, load = _expected_loads(market)
    peak = int(np.argmax(load))
    steps = sorted(
        zip((b.value for b in market.buyers), wanted(market, peak), strict=True), reverse=True
    )
    edges = np.cumsum([demand[peak], *(float(size) for _, size in steps)])
    axes.stairs([float(value) for value, _ in steps], edges, color="black", linestyle=":")


def _canvas_above_network(market: Market) -> tuple[Figure, Sequence[Axes]]:
    """One panel, and a second if the market has lines."""
    heights = [4.2, *[network_height(market)] * bool(market.lines)]
    return canvas(rows=len(heights), height=sum(heights), height_ratios=heights)


@draw.register
def _(market: Market) -> Figure:
    figure, panels = _canvas_above_network(market)
    if market.lines:
        draw_network(panels[1], market, "The network")
    _stack(
        panels[0],
        market,
        [plant.variable_cost for plant in market.plants],
        "Supply stack at variable cost",
    )
    name_plants(figure, market)
    return figure


@draw.register
def _(solution: Solution) -> Figure:
    """With ranges, the band of prices runs beneath the dispatches, as does a network."""
    if has_leaders_figure(solution):
        return leaders_figure(solution)
    below = {
        **({"network": network_height(solution.market)} if has_network_figure(solution) else {}),
        **({"band": 3.4} if solution.ranges else {}),
    }
    figure = Figure(figsize=(10, 3.8 + sum(below.values())), layout="constrained")
    mosaic: Any = [["found", "efficient", "bids"], *([name] * 3 for name in below)]
    panels = figure.subplot_mosaic(mosaic, height_ratios=[3.4, *below.values()])
    for axes in panels.values():
        styled(axes)
    if "network" in panels:
        draw_witness(panels["network"], solution)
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


@draw.register
def _(result: Check) -> Figure:
    market = result.market
    figure, panels = _canvas_above_network(market)
    fill_load(panels[0], market, result.dispatch, f"The bids as given\ncost {grouped(result.cost)}")
    if market.lines:
        draw_network(panels[1], market, "Flows and prices", result)
    name_plants(figure, market)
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
    title += f"\ncost {grouped(shown.cost)}"
    fill_load(found, market, shown.dispatch, title, least.dispatch if least else None)


def _bids(solution: Solution, axes: Axes) -> None:
    market = solution.market
    if not solution.equilibria:
        _stack(axes, market, [plant.variable_cost for plant in market.plants], "Variable costs")
        return
    by_slice = solution.auction == "horizontal"
    peak = int(np.argmax(_expected_loads(market)[1]))
    rows = [row[:: solution.numbers_per_bid] for row in solution.equilibria[-1].bids.values()]
    bids = [row[0 if by_slice or len(row) == 1 else peak] for row in rows]
    title = "One witness's bids" + (
        "\nfor slice 1" if by_slice else " at the\npeak (black: variable cost)"
    )
    prices = [None if isinstance(bid, tuple) else bid for bid in bids]
    _stack(axes, market, prices, title, with_costs=not by_slice)
    if by_slice:
        axes.lines[-1].remove()
        axes.set(xlabel="capacity (MW)", ylabel="price for the slice (money/MW)")
