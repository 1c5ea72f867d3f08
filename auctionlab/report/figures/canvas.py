"""What all figures share. They are made without pyplot, so that no global state is touched."""

import io
import warnings
from collections.abc import Sequence
from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from auctionlab.errors import InputError
from auctionlab.exact import show
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.market.model import Market
from auctionlab.report.blocks import visible

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#666666")
_MORE_COLOURS = (
    "#332288",
    "#88CCAA",
    "#882255",
    "#999933",
    "#AA4499",
    "#DDCC77",
    "#117733",
    "#BBBBBB",
)


# A market file names no units. Figures take power in MW, periods of an hour, and any money.
POWER, PRICE = "power (MW)", "price (money/MWh)"
_LONGEST_LABEL = 40


def colour(index: int) -> str:
    return (COLOURS + _MORE_COLOURS)[index % 16]


def text(words: str, longest: int = _LONGEST_LABEL) -> str:
    """Keep a user's words from being read as mathematics, or hidden from a legend."""
    words = visible(words)
    if len(words) > longest:
        words = f"{words[: longest - 11]}…{words[-10:]}"
    words = words.replace("$", r"\$")
    return f" {words}" if words.startswith("_") else words


def group_thousands(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:,.12g}")


def legend_below(figure: Figure, handles: Sequence[Artist]) -> None:
    """In as many columns as the figure's width holds."""
    inches = 0.7 + 0.09 * max(len(str(handle.get_label())) for handle in handles)
    columns = max(1, min(len(handles), int(figure.get_figwidth() / inches)))
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(handles) // columns))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)


def canvas(
    columns: int = 1, rows: int = 1, *, width: float = 6.4, height: float = 4.2, **shared: Any
) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel().tolist()
    return figure, list(map(styled, axes))


def styled(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_prop_cycle(color=COLOURS)
    return axes


@singledispatch
def draw(result: object) -> Figure:
    """Each kind of result registers its own figure."""
    raise InputError(f"plot: there is no figure for a {type(result).__name__}")


def figure_of(result: object) -> Figure:
    if find_spec(module := f"auctionlab.report.figures.{getattr(result, '_topic', 'auctions')}"):
        import_module(module)
    return draw(result)


def plot(result: object, path: PathLike | None = None) -> Figure:
    """Draw a result or a market with matplotlib; save it as PNG, SVG or PDF if a path is given."""
    figure = figure_of(result)
    if path is not None:
        write_whole(path, image(figure, format_of(path)))
    return figure


def format_of(path: PathLike) -> str:
    if (kind := Path(path).suffix[1:].lower()) not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .{', .'.join(FORMATS)}")
    return kind


def image(figure: Figure, kind: str) -> bytes:
    with warnings.catch_warnings(), io.BytesIO() as buffer:
        # A name in a script that the font lacks is still drawn, as boxes.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=150)
        return buffer.getvalue()


def period_label(market: Market) -> str:
    hours = market.period_hours
    return "period (hour)" if hours == 1 else f"period ({show(hours * 60)} minutes)"
