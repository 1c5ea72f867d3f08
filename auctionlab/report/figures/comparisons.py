"""The figure of a comparison: the costs by auction, and with ranges the bands of prices."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from auctionlab.equilibria.results import Comparison, Solution
from auctionlab.report.answers import extremes, is_proven
from auctionlab.report.figures.canvas import COLOURS, canvas, draw, group_thousands, styled, text
from auctionlab.report.figures.networks import draw_witness, has_network_figure, network_height
from auctionlab.report.figures.prices import price_band
from auctionlab.report.markets import auction_title

_MOST_BANDS = 6
_MONEY = {"payment": "plants are paid", "buyers_pay": "buyers pay"}


def _label(name: str, separator: str) -> str:
    return separator.join(map(text, auction_title(name).split(" ")))


def _costs(axes: Axes, comparison: Comparison) -> None:
    labels = []
    for row, (name, solution) in enumerate(comparison.auctions.items()):
        costs = [float(entry.cost) for entry in solution.equilibria]
        costs += [float(end or 0) for end in solution.ranges.cost] if solution.ranges else []
        axes.plot(
            sorted(costs), [row] * len(costs), "o-", color=COLOURS[0], linewidth=2, markersize=4
        )
        if least := solution.least_cost_dispatch:
            axes.plot([float(least.cost)] * 2, [row - 0.5, row + 0.5], "k--", linewidth=1)
            if short := [float(e.cost) for e in solution.equilibria if e.unserved > least.unserved]:
                crosses = axes.plot(short, [row] * len(short), "x", color=COLOURS[5], markersize=9)
                axes.legend(crosses, ["leaves load unserved"], frameon=False)
        if not costs:
            words = "no pure equilibrium" if solution.any_equilibrium is False else "none found"
            blank = {"facecolor": "white", "edgecolor": "none"}
            axes.text(
                0.5,
                row,
                words,
                transform=axes.get_yaxis_transform(),
                ha="center",
                va="center",
                bbox=blank,
            )
        is_sure = solution.complete or all(
            is_proven(solution, end) for end in extremes(solution) or ["best"]
        )
        labels.append(_label(name, "\n") + "\n(incomplete)" * (not is_sure))
    axes.set_yticks(range(len(labels)), labels)
    axes.set(
        ylim=(len(labels) - 0.5, -0.5),
        xlabel="cost of the day (money; dashed: least cost)",
        title="Costs of equilibrium dispatches",
    )
    axes.xaxis.set_major_locator(MaxNLocator(4))
    group_thousands(axes.xaxis)


def cost_figure(comparison: Comparison, bands: int = 0) -> Figure:
    """With room for so many bands beneath the costs."""
    lines = max(len(name.split(" ")) for name in comparison.auctions)
    heights = [1.2 + len(comparison.auctions) * (0.3 + 0.2 * lines), *[3.2] * bands]
    figure, panels = canvas(rows=len(heights), height=sum(heights), height_ratios=heights)
    _costs(panels[0], comparison)
    return figure


@draw.register
def _(comparison: Comparison) -> Figure:
    ranged = [(name, own) for name, own in comparison.auctions.items() if own.ranges][:_MOST_BANDS]
    if comparison.market.lines:
        return _on_network(comparison, ranged)
    figure = cost_figure(comparison, len(ranged))
    for axes, (name, solution) in zip(figure.axes[1:], ranged, strict=True):
        price_band(axes, solution, _label(name, " "))
    return figure


def _on_network(comparison: Comparison, ranged: Sequence[tuple[str, Solution]]) -> Figure:
    """Beneath the costs and the money, a row for each auction: its best dispatch, and its worst."""
    drawn = [own for own in comparison.auctions.items() if has_network_figure(own[1])][:_MOST_BANDS]
    heights = [1.6 + 0.6 * len(comparison.auctions), *(network_height(s.market) for _, s in drawn)]
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, hspace=0.08)
    _costs(styled(figure.add_subplot(grid[0, 0] if ranged else grid[0, :])), comparison)
    if ranged:
        _money(styled(figure.add_subplot(grid[0, 1])), comparison)
    for row, (name, solution) in enumerate(drawn, 1):
        for column, end in enumerate(("best", "worst")[: len(solution.equilibria)]):
            draw_witness(figure.add_subplot(grid[row, column]), solution, _label(name, " "), end)
    return figure


def _money(axes: Axes, comparison: Comparison) -> None:
    """Its rows are those of the costs beside it."""
    labels, lines = [], {}
    for row, (name, solution) in enumerate(comparison.auctions.items()):
        is_sure = not solution.ranges or is_proven(solution, "ranges")
        labels.append(_label(name, "\n") + "\n(incomplete)" * (not is_sure))
        for k, (key, label) in enumerate(_MONEY.items()):
            height = row + 0.3 * k - 0.15
            if ends := [float(end) for end in getattr(solution.ranges, key, None) or ()]:
                (lines[label],) = axes.plot(ends, [height] * 2, "o-", color=COLOURS[k], linewidth=3)
            if (at_cost := getattr(solution.competitive, key, None)) is not None:
                (mark,) = axes.plot(float(at_cost), height, "k|", markersize=12)
                lines["competitive"] = mark
    axes.set_yticks(range(len(labels)), labels)
    axes.set(ylim=(len(labels) - 0.5, -0.5), xlabel="money for the day")
    names = [name for name in (*_MONEY.values(), "competitive") if name in lines]
    above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0}
    axes.legend([lines[name] for name in names], names, frameon=False, ncols=3, **above)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    group_thousands(axes.xaxis)
