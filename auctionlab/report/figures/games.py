"""Figures of mixed bid distributions."""

from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from auctionlab.equilibria.mixed.solving import MixedSolution
from auctionlab.errors import InputError
from auctionlab.market.model import BidGrid, grid_of
from auctionlab.report.figures.canvas import canvas, colour, draw, legend_below, text


def _closed_form(found: Any, owner: str, grid: BidGrid) -> tuple[list[Fraction], list[float]]:
    """Steps that are too small to see."""
    low, high = found.support or (grid.cap, grid.cap)
    between = np.linspace(float(low), float(high), 400 * (low != high), endpoint=False).tolist()
    cdf = found.cdf[owner].evalf()
    chances = [float(cdf.subs("x", bid)) for bid in between]
    any_bid = 1 - float(found.atoms[owner].get("out", 0))
    return [grid.floor, *between, high, grid.cap], [0.0, *chances, any_bid, any_bid]


@draw.register
def _(solution: MixedSolution) -> Figure:
    if not solution.equilibria:
        raise InputError("plot: no profile was found, so there is nothing to draw")
    market, found, grid = solution.market, solution.equilibria[-1], grid_of(solution.market)
    figure, (axes,) = canvas()
    hourly = False
    for index, plant in enumerate(plant for plant in market.plants if plant.offer is None):
        if grid.is_continuous:
            bids, chances = _closed_form(found, plant.owner, grid)
        else:
            plays = found.strategies[plant.owner]
            hourly = len(plays[0].bids[plant.name]) > solution.numbers_per_bid
            slot = market.demand.index(max(market.demand)) * solution.numbers_per_bid * hourly
            offers = sorted(
                (bid, play.probability)
                for play in plays
                if not isinstance(bid := play.bids[plant.name][slot], tuple | None)
            )
            bids = [grid.floor, *(bid for bid, _ in offers), grid.cap]
            chances = list(accumulate([0.0, *(float(chance) for _, chance in offers), 0.0]))
        axes.step(
            list(map(float, bids)),
            chances,
            where="post",
            color=colour(index),
            linestyle=("-", "--")[index % 2],
            label=text(plant.name),
        )
    axes.set(
        title="Bid distributions" + " (approximate equilibrium)" * found.approximate,
        xlabel="bid" + " in the peak period" * hourly + " (money/MWh)",
        ylabel="chance of bidding at most this (the rest: out)",
        ylim=(-0.02, 1.02),
    )
    if axes.lines:
        legend_below(figure, axes.lines)
    return figure
