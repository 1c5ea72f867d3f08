"""The price duration curve with the tranche price."""

import numpy as np
from matplotlib.figure import Figure

from auctionlab.report.figures.canvas import COLOURS, PRICE, canvas, draw
from auctionlab.studies.tranches.shares import TrancheResult, one_price


@draw.register
def _(result: TrancheResult) -> Figure:
    figure, (axes,) = canvas()
    prices = sorted((float(one_price(hour)) for hour in result.hourly_prices), reverse=True)
    axes.stairs(
        prices,
        np.linspace(0, 100, len(prices) + 1),
        baseline=None,
        linewidth=2,
        label="hourly price",
    )
    axes.axhline(
        float(one_price(result.price)), color=COLOURS[1], linewidth=2, label="tranche price"
    )
    axes.axhline(
        float(result.mean_price),
        color="black",
        linestyle="--",
        linewidth=1,
        label="mean hourly price",
    )
    title = f"Hourly prices lie below the tranche price {float(result.hours_below):.0%} of the time"
    axes.set(xlabel="share of the hours (%)", ylabel=PRICE, title=title, xlim=(0, 100))
    axes.legend(frameon=False)
    return figure
