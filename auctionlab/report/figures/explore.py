"""Figures of sweeps and counterexamples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from auctionlab.errors import InputError
from auctionlab.explore.conjectures import Finding
from auctionlab.explore.sweeps import Sweep
from auctionlab.market.variants import as_text
from auctionlab.report.figures.canvas import COLOURS, canvas, draw, figure_of, group_thousands, text

Row = Mapping[str, Any]
_KINDS = {
    "all efficient": COLOURS[0],
    "some efficient": COLOURS[4],
    "none efficient": COLOURS[5],
    "best at least cost": COLOURS[4],
    "best not at least cost": COLOURS[5],
    "worst at least cost": COLOURS[0],
    "worst not at least cost": COLOURS[1],
    "bid-based": COLOURS[1],
    "cost-based": COLOURS[2],
    "depends": COLOURS[3],
    "tie": COLOURS[6],
    "no pure equilibrium": "#DDDDDD",
    "failed": "#000000",
}


def _kind(row: Row) -> str:
    if row["error"]:
        return "failed"
    if "better" in row:
        return str(row["better"] or "no pure equilibrium")
    if row["equilibria"] is None:
        costs = [row[f"{end}_cost"] for end in ("best", "worst") if row[f"{end}_cost"] is not None]
        end = "worst" if row["worst_cost"] is not None else "best"
        return (
            f"{end} at least cost"
            if set(costs) == {row["least_cost"]}
            else f"{end} not at least cost"
        )
    if not row["equilibria"]:
        return "no pure equilibrium"
    return (
        "all efficient"
        if row["efficient"] == row["equilibria"]
        else "some efficient"
        if row["efficient"]
        else "none efficient"
    )


def _map(
    axes: Axes,
    keys: Sequence[str],
    rows: Sequence[Row],
    kinds: Sequence[str],
    colours: Mapping[str, str],
) -> None:
    across, up = (
        {value: place for place, value in enumerate(sorted({row[key] for row in rows}))}
        for key in keys
    )
    cells = np.full((len(up), len(across)), np.nan)
    for row, kind in zip(rows, kinds, strict=True):
        cells[up[row[keys[1]]], across[row[keys[0]]]] = list(colours).index(kind)
    axes.imshow(
        cells,
        ListedColormap(list(colours.values())),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    for axis, values, key in zip((axes.xaxis, axes.yaxis), (across, up), keys, strict=True):
        shown = list(values)[:: -(-len(values) // 10)]
        axis.set_ticks(
            [values[v] for v in shown],
            [f"{v:g}" if isinstance(v, float) else text(str(v)) for v in shown],
        )
        axis.set_label_text(text(key))
    patches = [Patch(color=shade, label=kind) for kind, shade in colours.items() if kind in kinds]
    axes.legend(handles=patches, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


@draw.register
def _(result: Sweep) -> Figure:
    rows = result.rows()
    for key in result.keys:
        # An axis holds either numbers or words, and `offer` takes both.
        if len({type(row[key]) for row in rows}) > 1:
            for row in rows:
                row[key] = f"{row[key]:g}" if isinstance(row[key], float) else as_text(row[key])
    rows.sort(key=lambda row: [row[key] for key in result.keys])
    if len(result.keys) > 2 or not rows:
        raise InputError("plot: a figure needs one or two keys, and at least one finished point")
    has_payments = len(result.keys) == 1 and "payment_low" in rows[0]
    figure, (axes, *below) = canvas(
        rows=1 + has_payments, width=7, height=6.5 if has_payments else 4.2
    )
    if len(result.keys) == 2:
        _map(axes, result.keys, rows, list(map(_kind, rows)), _KINDS)
        axes.set(
            title="The design with higher welfare"
            if "better" in rows[0]
            else "Equilibrium dispatches"
        )
        return figure
    measure = "welfare" if "better" in rows[0] else "cost"
    columns = [name for name in rows[0] if name.endswith(f"_{measure}") and name not in result.keys]
    _lines(axes, result.keys[0], rows, columns, measure)
    for panel in below:
        _lines(panel, result.keys[0], rows, ["payment_low", "payment_high"], "payment")
    return figure


def _lines(axes: Axes, key: str, rows: Sequence[Row], columns: Sequence[str], measure: str) -> None:
    for column in columns:
        values = np.array([row[column] for row in rows], float)
        is_high, is_low = (
            any(word in column for word in words) for words in (("worst", "high"), ("best", "low"))
        )
        style = "^-" if is_high else "v-" if is_low else "k--"
        axes.plot(
            [row[key] for row in rows], values, style, markersize=4, label=column.replace("_", " ")
        )
    axes.set(
        xlabel=text(key),
        ylabel=f"{measure} (money)",
        title=f"Equilibrium {measure} (gaps: none, or failed)",
    )
    group_thousands(axes.yaxis)
    axes.legend(frameon=False)


@draw.register
def _(result: Finding) -> Figure:
    if result.solution is None:
        raise InputError("plot: there is no counterexample to draw")
    if result.witness is None:
        return figure_of(result.solution)
    return figure_of(replace(result.solution, equilibria=(result.witness,), where="it refutes"))
