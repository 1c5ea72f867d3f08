"""Observed prices beside their benchmarks."""

import numpy as np
from matplotlib.figure import Figure

from auctionlab.report.figures.canvas import PRICE, canvas, draw, period_label
from auctionlab.studies.commitment.market_power import MarketPower


@draw.register
def _(result: MarketPower) -> Figure:
    figure, (axes,) = canvas(width=7.5)
    edges = np.arange(len(result.observed) + 1) + 0.5
    axes.stairs(
        np.array(result.observed, float),
        edges,
        baseline=None,
        color="#BBBBBB",
        linewidth=6,
        label="observed",
    )
    for (name, found), style in zip(result.benchmarks.items(), ("-", "--", ":"), strict=True):
        axes.stairs(
            np.array(found.prices, float),
            edges,
            baseline=None,
            linestyle=style,
            linewidth=2,
            label=f"{name} benchmark",
        )
    axes.set(
        xlabel=period_label(result.market),
        ylabel=PRICE,
        title=f"Prices and benchmarks in a {result.style} market",
    )
    axes.legend(frameon=False)
    return figure
