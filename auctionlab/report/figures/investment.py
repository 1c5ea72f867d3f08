"""Capacity and welfare by market design."""

from matplotlib.figure import Figure

from auctionlab.exact import total
from auctionlab.report.figures.canvas import canvas, colour, draw, legend_below, text
from auctionlab.studies.investment.designs import InvestmentResult


@draw.register
def _(result: InvestmentResult) -> Figure:
    figure, axes = canvas(2, width=9, height=3.6, sharey=True)
    shown = {
        (name, built.welfare): built for name, found in result.designs.items() for built in found
    }
    stacks = (
        {
            t.name: [total(built.mix[t.name]) for built in shown.values()]
            for t in result.investment.technologies
        },
        {
            "consumer surplus": [b.consumer_surplus for b in shown.values()],
            "profits": [b.profits for b in shown.values()],
        },
    )
    for plot, stack, title, first in zip(
        axes, stacks, ("total capacity (MW)", "welfare (money)"), (0, len(stacks[0])), strict=True
    ):
        left = [0.0] * len(shown)
        for index, (name, values) in enumerate(stack.items(), first):
            plot.barh(
                range(len(shown)),
                list(map(float, values)),
                left=left,
                color=colour(index),
                label=text(name),
            )
            left = [start + float(value) for start, value in zip(left, values, strict=True)]
        plot.set(xlabel=title)
    axes[0].set_yticks(range(len(shown)), [name for name, _ in shown])
    axes[0].invert_yaxis()
    legend_below(figure, [bars for plot in axes for bars in plot.get_legend_handles_labels()[0]])
    if result.grid:
        figure.suptitle("The two designs are on a capacity grid")
    return figure
