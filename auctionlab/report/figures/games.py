"""Figures of mixed bid distributions."""

from itertools import accumulate

from matplotlib.figure import Figure

from auctionlab.equilibria.mixed.solving import MixedSolution
from auctionlab.errors import InputError
from auctionlab.market.model import grid_of
from auctionlab.report.figures.canvas import canvas, colour, draw, legend_below, text


@draw.register
def _(solution: MixedSolution) -> Figure:
    if not solution.equilibria:
        raise InputError("plot: no profile was found, so there is nothing to draw")
    market, found, grid = solution.market, solution.equilibria[-1], grid_of(solution.market)
    figure, (axes,) = canvas()
    hourly = False
    for index, plant in enumerate(market.plants):
        plays = found.strategies[plant.owner]
        hourly = len(plays[0].bids[plant.name]) > solution.numbers_per_bid
        slot = market.demand.index(max(market.demand)) * solution.numbers_per_bid if hourly else 0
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
    legend_below(figure, axes.lines)
    return figure
