"""The band of equilibrium prices over the day, against the competitive price."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from auctionlab.equilibria.results import Solution
from auctionlab.report.answers import is_proven, marks
from auctionlab.report.auctions import competitive_by_price
from auctionlab.report.figures.canvas import COLOURS, PRICE, group_thousands, period_label


def price_band(axes: Axes, solution: Solution, title: str) -> None:
    assert solution.ranges
    lows, highs = np.array(solution.ranges.prices, float).T
    edges = np.arange(len(lows) + 1) + 0.5
    which = "equilibrium prices" if is_proven(solution, "ranges") else "prices seen (incomplete)"
    axes.stairs(
        highs,
        edges,
        baseline=lows,
        fill=True,
        color=COLOURS[0],
        alpha=0.3,
        label=f"range of {which}",
    )
    # The edges keep a band of no height in sight.
    for ends in (lows, highs):
        axes.stairs(ends, edges, baseline=None, color=COLOURS[0], linewidth=2)
    limits = [
        (t, end)
        for t, ends in enumerate(solution.ranges.prices, 1)
        for end, mark in zip(ends, marks(solution, f"prices.{t}"), strict=True)
        if mark
    ]
    if limits:
        places, prices = np.array(limits, float).T
        axes.plot(
            places,
            prices,
            "o",
            color=COLOURS[0],
            markerfacecolor="white",
            label="approached, not attained",
        )
    competitive = np.array(competitive_by_price(solution), float)
    axes.stairs(
        competitive, edges, baseline=None, color="black", linestyle="--", label="competitive price"
    )
    by_slice = solution.auction == "horizontal"
    axes.set(
        title=title,
        xlabel="slice, from the longest" if by_slice else period_label(solution.market),
        ylabel="price for the slice (money/MW)" if by_slice else PRICE,
    )
    shown = np.nan_to_num([0, *lows, *highs, *competitive])
    margin = (shown.max() - shown.min()) or 1
    # The legend gets the room above the band.
    axes.set_ylim(shown.min() - 0.03 * margin, shown.max() + (0.55 if limits else 0.35) * margin)
    axes.legend(frameon=False, loc="upper left")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    group_thousands(axes.yaxis)
