"""Figures of dispatches, supply stacks and equilibrium costs."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from auctionlab.auctions.tariff import with_capacities
from auctionlab.equilibria.results import Comparison, Solution
from auctionlab.exact import show
from auctionlab.market.model import Market, capacities
from auctionlab.report.auctions import auction_title
from auctionlab.report.figures.canvas import COLOURS, canvas, colour, draw, text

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
        title=title, xlabel="period", ylabel="output", ylim=(0, 1.05 * float(max(market.demand)))
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def name_plants(figure: Figure, market: Market) -> None:
    if len(market.plants) <= _NAMED_PLANTS:
        patches = [
            Patch(color=colour(index), label=text(name)) for index, name in enumerate(market.names)
        ]
        figure.legend(
            handles=patches, loc="outside lower center", ncols=min(8, len(patches)), frameon=False
        )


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
    axes.set(title=title, xlabel="capacity (dashed: peak load)", ylabel="price")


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
    market, least = solution.market, solution.least_cost_dispatch
    figure, (left, middle, right) = canvas(3, width=10, height=3.8)
    if least:
        fill_load(middle, market, least.dispatch, f"Efficient: cost {show(least.cost)}")
    if solution.equilibria:
        shown = solution.equilibria[-1]
        fill_load(
            left,
            market,
            shown.dispatch,
            f"{(solution.only or 'worst').capitalize()} equilibrium: cost {show(shown.cost)}",
        )
        peak = market.demand.index(max(market.demand))
        slot = (
            0 if solution.auction == "horizontal" or len(shown.bids[market.names[0]]) == 1 else peak
        )
        bids = [row[slot] for row in shown.bids.values()]
        where = "for slice 1" if solution.auction == "horizontal" else "at the peak"
        _stack(
            right,
            market,
            [None if isinstance(bid, tuple) else bid for bid in bids],
            f"Equilibrium bids {where}",
        )
        if solution.auction == "horizontal":
            right.lines[-1].remove()
            right.set(xlabel="capacity")
    else:
        left.text(
            0.5, 0.5, "no pure equilibrium" if solution.complete else "none found", ha="center"
        )
        left.axis("off")
        _stack(right, market, [plant.variable_cost for plant in market.plants], "Variable costs")
    figure.suptitle(
        text(
            f"{auction_title(solution.auction)} auction" + " (incomplete)" * (not solution.complete)
        )
    )
    name_plants(figure, market)
    return figure


@draw.register
def _(comparison: Comparison) -> Figure:
    figure, (axes,) = canvas(height=3)
    for row, solution in enumerate(comparison.auctions.values()):
        costs = [float(entry.cost) for entry in solution.equilibria]
        axes.plot(costs, [row] * len(costs), "o-", color=COLOURS[row], linewidth=2)
        if not costs:
            words = "no pure equilibrium" if solution.complete else "none found"
            axes.text(
                0.5, row, words, transform=axes.get_yaxis_transform(), ha="center", va="center"
            )
    if comparison.least_cost is not None:
        axes.axvline(float(comparison.least_cost), color="black", linestyle="--", linewidth=1)
    labels = [
        auction_title(name) + "\n(incomplete)" * (not s.complete)
        for name, s in comparison.auctions.items()
    ]
    axes.set_yticks(range(len(labels)), labels)
    axes.set(
        ylim=(len(labels) - 0.5, -0.5),
        xlabel="cost (dashed: least cost)",
        title="Costs of the equilibrium dispatches",
    )
    return figure
