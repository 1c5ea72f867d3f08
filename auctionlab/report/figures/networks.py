"""A network, with an outcome's flows and prices."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from auctionlab.equilibria.results import Check, Equilibrium, Solution
from auctionlab.exact import grouped, total
from auctionlab.market.model import Market
from auctionlab.market.richer_keys import in_period
from auctionlab.market.scenarios import scenario_markets
from auctionlab.report.answers import extremes, is_proven
from auctionlab.report.figures.canvas import COLOURS, PRICE, canvas, text
from auctionlab.report.networks import is_congested

_MOST_LABELLED, _MOST_NAMED = 9, 3
_CONGESTED, _FREE = COLOURS[5], "#777777"
# The light half of a scale, on which black text can be read.
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.05, 0.55, 64)))
_BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 1}


def _places(market: Market) -> dict[str, Any]:
    """Buses that few lines join lie close together. The longest side lies flat."""
    import networkx as nx

    graph = nx.Graph((line.from_, line.to) for line in market.lines)
    layout = nx.kamada_kawai_layout(graph)
    points = np.array([layout[bus] for bus in market.buses])
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    points *= np.where(points[0] > 0, -1, 1) * [1, -1]
    extent = np.maximum(np.ptp(points, axis=0), 0.2)
    points = (points - (points.max(axis=0) + points.min(axis=0)) / 2) / extent
    return dict(zip(market.buses, points, strict=True))


def _expected_loads(market: Market, period: int) -> Counter[str]:
    loads: Any = Counter()
    for chance, own in scenario_markets(market):
        for load in own.loads:
            loads[load.bus] += chance * load.demand[period]
    return Counter(loads)


def _short(amount: Fraction | int) -> str:
    # At this size the mark of a rounded number would look like a minus sign.
    return grouped(amount, 2).lstrip("~")


def _bus_label(market: Market, bus: str, period: int, outcome: Equilibrium | Check | None) -> str:
    here = {
        text(plant.name, 16): outcome.dispatch[plant.name][period] if outcome else plant.capacity
        for plant in market.plants
        if plant.bus == bus
    }
    amounts = {name: amount for name, amount in here.items() if amount}
    if len(amounts) > _MOST_NAMED:
        amounts = {f"{len(amounts)} plants": total(amounts.values())}
    lines = [text(bus, 16)]
    if outcome and outcome.bus_prices and (price := outcome.bus_prices[bus][period]) is not None:
        lines[0] += f": price {_short(price)}"
    lines += [f"{name} {'' if outcome else 'up to '}{_short(n)}" for name, n in amounts.items()]
    if load := _expected_loads(market, period)[bus]:
        lines.append(f"load {_short(load)}")
    buyers = [buyer for buyer in market.buyers if buyer.bus == bus]
    bought = total(
        outcome.bought[own.name][period]
        if outcome and outcome.bought
        else in_period(own.quantity, period)
        for own in buyers
    )
    lines += [f"buyers {'' if outcome else 'up to '}{_short(bought)}"] * bool(buyers)
    if outcome and outcome.flows:
        pairs = zip(market.lines, outcome.flows, strict=True)
        arriving = total(
            own[period] * ((line.to == bus) - (line.from_ == bus)) for line, own in pairs
        )
        if shed := load + bought - arriving - total(amounts.values()):
            lines.append(f"shed {_short(shed)}")
    return "\n".join(lines)


def _buses(
    axes: Axes, market: Market, places: Any, period: int, outcome: Equilibrium | Check | None
) -> dict[str, Any]:
    """Return the box of each bus that has one."""
    prices = [own[period] for own in (outcome.bus_prices or {}).values()] if outcome else []
    known = [float(price) for price in prices if price is not None]
    scale = ScalarMappable(Normalize(min(known, default=0), max(known, default=1)), _SHADES)
    shades: Any = [
        "white" if price is None else scale.to_rgba(float(price))  # type: ignore[arg-type]
        for price in prices or [None] * len(places)
    ]
    if len(places) > _MOST_LABELLED:
        xs, ys = np.array([*places.values()]).T
        axes.scatter(xs, ys, s=45, c=shades, edgecolors="black", zorder=3)
        if len(set(known)) > 1:
            axes.figure.colorbar(scale, ax=axes, label=PRICE, shrink=0.8)
        return {}
    boxes = {}
    for (bus, (x, y)), shade in zip(places.items(), shades, strict=True):
        box = {"boxstyle": "round", "facecolor": shade}
        label = _bus_label(market, bus, period, outcome)
        drawn = axes.text(x, y, label, ha="center", va="center", size=8, bbox=box, zorder=3)
        # A box gets its size when it is drawn, so the arrows that stop at it come later.
        boxes[bus] = drawn.get_bbox_patch()
    return boxes


def _lines(
    axes: Axes, market: Market, places: Any, boxes: Any, flows: Sequence[Fraction] | None
) -> None:
    parallel = Counter[frozenset[str]]()
    most = max(map(abs, flows or ()), default=0) or 1
    for number, line in enumerate(market.lines):
        flow = flows[number] if flows else Fraction()
        start, end = (line.to, line.from_) if flow < 0 else (line.from_, line.to)
        twins = parallel[pair := frozenset((start, end))]
        parallel[pair] += 1
        bend = 0.25 * ((twins + 1) // 2) * (-1) ** (twins + (start > end))
        colour = _CONGESTED if flows and is_congested(line, [flow]) else _FREE
        arrow = FancyArrowPatch(
            places[start],
            places[end],
            arrowstyle="-|>" if flow else "-",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=14 if boxes else 7,
            linewidth=0.7 + 2.3 * float(abs(flow) / most),
            color=colour,
            patchA=boxes.get(start),
            patchB=boxes.get(end),
            shrinkA=3,
            shrinkB=3,
            zorder=4 if boxes else 2,
        )
        axes.add_patch(arrow)
        limit = "" if line.limit is None else f"{' of ' if flows else 'limit '}{_short(line.limit)}"
        if boxes and (label := _short(abs(flow)) * bool(flows) + limit):
            across, up = places[end] - places[start]
            x, y = (places[start] + places[end] + bend * np.array([up, -across])) / 2
            axes.text(x, y, label, ha="center", va="center", size=8, bbox=_BLANK, zorder=5)


def draw_network(
    axes: Axes, market: Market, title: str, outcome: Equilibrium | Check | None = None
) -> None:
    """In the period with the highest load."""
    periods = range(len(market.demand))
    period = max(periods, key=lambda t: _expected_loads(market, t).total())
    places = _places(market)
    boxes = _buses(axes, market, places, period, outcome)
    flows = [own[period] for own in outcome.flows] if outcome and outcome.flows else None
    _lines(axes, market, places, boxes, flows)
    has_full = any(
        is_congested(own, [x]) for own, x in zip(market.lines, flows or (), strict=False)
    )
    remarks = [
        *[f"period {period + 1}"] * (len(periods) > 1),
        *["expected values"] * bool(market.scenarios),
        *["coloured: at its limit"] * has_full,
    ]
    margin = 0.72 if boxes else 0.55
    axes.set(xlim=(-margin, margin), ylim=(-margin, margin))
    axes.set_title(title + f"\n({'; '.join(remarks)})" * bool(remarks), size=11)
    axes.axis("off")


def network_height(market: Market) -> float:
    """In inches."""
    return 1.6 if len(market.buses) == 2 else 4.4


def draw_witness(axes: Axes, solution: Solution, opening: str = "", end: str = "worst") -> None:
    which, end = "one equilibrium", solution.only or end
    if end in extremes(solution) and solution.equilibria[1:] and not solution.where:
        which = f"a witness of the {end} dispatch" + " found" * (not is_proven(solution, end))
    title = f"{opening}: {which}" if opening else which.capitalize()
    draw_network(axes, solution.market, title, solution.equilibria[0 if end == "best" else -1])


def has_network_figure(solution: Solution) -> bool:
    return bool(solution.market.lines and solution.equilibria)


def network_figure(solution: Solution) -> Figure:
    figure, (axes,) = canvas(height=network_height(solution.market) + 0.4)
    draw_witness(axes, solution)
    return figure
