"""Best-response curves and the path of the dynamics, as in Kotsan and Douglas's Figure 2."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from auctionlab.errors import InputError
from auctionlab.report.figures.canvas import canvas, draw, legend_below, text
from auctionlab.studies.tariff import strategic
from auctionlab.studies.tariff.analysis import TariffResult, setting_of

_ROUNDS = 12


def _replies(result: TariffResult) -> list[Callable[[float], float]]:
    if len(result.market.plants) != 2:
        raise InputError("plot: best-response curves can be drawn for two generators only")
    if result.best_responses:
        formulas = result.best_responses.values()
        return [
            sp.lambdify([min(f.free_symbols, key=str, default=sp.Dummy())], f, "math")
            for f in formulas
        ]
    setting = setting_of(result.market)
    if not any(setting.quadratic):
        raise InputError("plot: with linear bids and no tariff there is no best response to draw")
    return [partial(strategic.best_response, setting, generator) for generator in (0, 1)]


@draw.register
def _(result: TariffResult) -> Figure:
    first, second = _replies(result)
    plants, quadratic = result.market.plants, any(p.quadratic_cost for p in result.market.plants)
    costs = [float(p.quadratic_cost if quadratic else p.variable_cost) for p in plants]
    centre = (
        [float(bid) for bid in result.bids.values()]
        if result.bids
        else [max(map(abs, costs)) or 1.0] * 2
    )
    spans = [(0.0, 2 * middle) for middle in centre]
    if not quadratic:
        ends = [first(-1e300), second(-1e300)]
        room = max(ends) - min(ends) or 1.0
        spans = [(min(ends) - room, max(ends) + room)] * 2
    figure, (axes,) = canvas(width=5.6, height=5)
    across, up = (np.linspace(low, high, 300)[1:] for low, high in spans)
    axes.plot([first(bid) for bid in up], up, label=f"best response of {text(plants[0].name)}")
    axes.plot(
        across, [second(bid) for bid in across], label=f"best response of {text(plants[1].name)}"
    )
    # Start far off if the path converges, and close by if it leaves.
    start = centre[0] * (0.25 if result.stable else 0.93) if quadratic else spans[0][1] - room / 2
    path = [(start, second(start))]
    while len(path) < 2 * _ROUNDS and all(
        low < bid < high for bid, (low, high) in zip(path[-1], spans, strict=True)
    ):
        bid1, bid2 = path[-1]
        path.append((first(bid2), bid2) if len(path) % 2 else (bid1, second(bid1)))
    path = [point for point in path if np.isfinite(point).all()]
    axes.plot(
        *zip(*path, strict=True), color="black", linewidth=0.8, label="best responses in turn"
    )
    for tail, head in pairwise(path):
        if (
            max(
                abs(b - a) / (high - low)
                for a, b, (low, high) in zip(tail, head, spans, strict=True)
            )
            > 0.02
        ):
            axes.annotate(
                "",
                head,
                tail,
                arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8},
            )
    if result.bids:
        axes.plot(*centre, "o", color="black", label="equilibrium")
    kind = {True: "a stable equilibrium", False: "an unstable equilibrium", None: "an equilibrium"}[
        result.stable
    ]
    unit = "(money/MW²h)" if quadratic else "(money/MWh)"
    axes.set(
        xlim=spans[0],
        ylim=spans[1],
        xlabel=f"bid of {text(plants[0].name)} {unit}",
        ylabel=f"bid of {text(plants[1].name)} {unit}",
        title=(
            f"Tariff, {result.dispatch_rule} dispatch: "
            f"{kind if result.exists else 'no equilibrium found'}"
        ),
    )
    legend_below(figure, axes.get_legend_handles_labels()[0])
    return figure
