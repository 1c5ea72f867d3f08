"""Figures of derived conditions and of best responses. They are drawn in floats."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from auctionlab.errors import InputError
from auctionlab.exact import as_typed
from auctionlab.market.model import grid_of
from auctionlab.market.symbols import SymbolicMarket, shape_of
from auctionlab.report.figures.canvas import canvas, colour, draw, legend_below, text
from auctionlab.symbolic.best_responses import BestResponse
from auctionlab.symbolic.deriving import Derivation

Values = Mapping[str, Any]
_COARSE, _FINE, _TRIES = 33, 513, 40
_KINDS = {
    "the claim holds": colour(0),
    "it fails": colour(1),
    "it holds, as there is no equilibrium": colour(4),
    "not known": "#DDDDDD",
}


def _function(formula: Any) -> Callable[[Values], Any]:
    """A formula as a function of arrays by name. A bid that is not given is out."""
    symbols = sorted(formula.free_symbols, key=str)
    # numpy's own `and` of several arrays needs them to have one shape.
    evaluate = sp.lambdify(symbols, formula, "numpy", dummify=True)

    def value(values: Values) -> Any:
        shape = np.broadcast_shapes(*(np.shape(own) for own in values.values()))
        arrays = (np.broadcast_to(np.asarray(values.get(s.name, 0), float), shape) for s in symbols)
        with np.errstate(all="ignore"):
            return np.broadcast_to(evaluate(*arrays), shape)

    return value


def _examples(example: Mapping[str, Fraction]) -> Iterator[dict[str, Fraction]]:
    """The known values in the domain, and then small whole numbers that may lie in it."""
    chance = random.Random(0)
    yield dict(example)
    for _ in range(_TRIES * bool(example)):
        yield {name: Fraction(chance.randint(1, 10)) for name in example}


def _set_values(result: Derivation | BestResponse) -> Mapping[str, Fraction]:
    market = result.market
    return market.symbols.values if isinstance(market, SymbolicMarket) else market.symbol_values


def _caption(values: Mapping[str, Fraction]) -> str:
    settings = [f"{text(name)} = {as_typed(value)}" for name, value in values.items()]
    lines = (", ".join(settings[start : start + 6]) for start in range(0, len(settings), 6))
    return ("at " + ",\n".join(lines)) * bool(settings)


def _mesh(fixed: Values, ends: Mapping[str, Sequence[float]], steps: int) -> Values:
    lines = [np.linspace(low, high, steps) for low, high in ends.values()]
    return {**fixed, **dict(zip(ends, np.meshgrid(*lines), strict=True))}


class _Regions:
    """For any values, the position in `_KINDS` of what holds there; -1 outside the domain."""

    def __init__(self, result: Derivation) -> None:
        fails = ~result.condition if result.complete else result.fails
        formulas = result._within, result.vacuous or sp.false, result.condition, fails
        numbers = (abs(float(n)) for formula in formulas for n in formula.atoms(sp.Number))
        self._largest = max([1.0, *numbers, *(abs(float(v)) for v in _set_values(result).values())])
        self._tests = [_function(formula) for formula in formulas]
        self._comparisons = [
            _function(own)
            for own in sorted(result.condition.atoms(sp.Rel) | fails.atoms(sp.Rel), key=str)
        ]

    def over(self, fixed: Values, ends: Mapping[str, Sequence[float]], steps: int) -> Any:
        values = _mesh(fixed, ends, steps)
        inside, *tests = (test(values).astype(bool) for test in self._tests)
        return np.where(inside, np.select(tests, [2, 0, 1], 3), -1)

    def window(self, values: Mapping[str, Fraction], axes: Sequence[str]) -> tuple[float, Any]:
        """How well the view of these axes shows the regions, and its ends.

        A good view has large regions, and each comparison makes a part of their border.
        """
        size = 2.0 ** np.ceil(
            np.log2(1.5 * max([self._largest, *(abs(float(v)) for v in values.values())]))
        )
        ends = dict.fromkeys(axes, (-size, size))
        inside = self.over(values, ends, 2 * _COARSE - 1) >= 0
        if not inside.any():
            return -1, ends
        line = np.linspace(-size, size, 2 * _COARSE - 1)
        for k, name in enumerate(axes):
            (places,) = np.nonzero(inside.any(axis=k) if axes[1:] else inside)
            ends[name] = line[max(0, places[0] - 1)], line[min(len(line) - 1, places[-1] + 1)]
        kinds, mesh = self.over(values, ends, _COARSE), _mesh(values, ends, _COARSE)
        merit = np.sqrt(np.bincount(kinds.ravel() + 1, minlength=5)[1:] / _COARSE).sum()
        for way in range(kinds.ndim):
            border = (np.diff(kinds, axis=way) != 0) & ~np.diff(kinds < 0, axis=way)
            for comparison in self._comparisons:
                merit += np.sqrt((border & np.diff(comparison(mesh), axis=way)).sum()) / 2
        return float(merit), ends


@draw.register
def _(result: Derivation) -> Figure:
    if not result.symbols:
        raise InputError("plot: the market has no symbols to draw the condition over")
    regions, shown = _Regions(result), result.condition if result.complete else result.fails
    used = [name for name in result.symbols if sp.Symbol(name) in shown.free_symbols]
    names = list(dict.fromkeys([*used, *result.symbols]))[: min(5, max(2, len(used)))]
    views = (
        (*regions.window(values, axes), values)
        for axes in ([result._axes] if result._axes else combinations(names, min(2, len(names))))
        for values in _examples(result._example)
    )
    _, ends, values = max(views, key=lambda view: view[0])
    kinds = np.atleast_2d(regions.over(values, ends, _FINE))
    (x, across), *others = ends.items()
    figure, (axes,) = canvas(height=4.6 if others else 2.0)
    axes.imshow(
        np.ma.masked_less(kinds, 0),
        origin="lower",
        extent=(*across, *(others[0][1] if others else (0, 1))),
        aspect="auto",
        interpolation="nearest",
        cmap=ListedColormap(list(_KINDS.values())),
        vmin=-0.5,
        vmax=len(_KINDS) - 0.5,
    )
    fixed = {name: value for name, value in values.items() if name not in ends}
    caption = _caption({**_set_values(result), **fixed})
    claim = result.claim.replace("$", r"\$")
    axes.set_title("\n".join(filter(None, [f"Where {claim:.70}", caption])), fontsize="medium")
    axes.set(xlabel=text(x), ylabel=text(others[0][0]) if others else "")
    axes.yaxis.set_visible(bool(others))
    patches = [
        Patch(color=c, label=label) for k, (label, c) in enumerate(_KINDS.items()) if k in kinds
    ]
    outside = Patch(facecolor="white", edgecolor="#666666", label="outside the domain")
    legend_below(figure, patches + [outside] * (-1 in kinds))
    return figure


@draw.register
def _(result: BestResponse) -> Figure:
    if not (result.cases and result._rivals):
        raise InputError("plot: there is no case, or no rival's bid to draw the response against")
    groups = [
        [c for c in result.cases if c.capacity_left == own.capacity_left] for own in result.cases
    ]
    cases = max(groups, key=len)
    tests, inside = [_function(case.when) for case in cases], _function(result._within)
    used = {s.name for case in cases for s in (*case.when.free_symbols, *case.profit.free_symbols)}
    rivals = [name for name in result._rivals if name in used] or list(result._rivals)[:1]
    grid = grid_of(shape_of(result.market))

    def along(values: Mapping[str, Fraction]) -> dict[str, Any]:
        """The first rival's bid runs from its lowest to its cap, and the others are at theirs."""
        exact = {sp.Symbol(name): value for name, value in values.items()}
        ends = {name: [float(end.subs(exact)) for end in result._rivals[name]] for name in rivals}
        bids: dict[str, Any] = {name: own[-1] for name, own in ends.items()}
        floor, low, high = ends[rivals[0]][0], max(ends[rivals[0]][:-1]), ends[rivals[0]][-1]
        line = np.linspace(low, high, _FINE)
        if not grid.is_continuous:
            line = floor + np.unique(np.round((line - floor) / float(grid.spacing))) * float(
                grid.spacing
            )
        return {**values, **bids, rivals[0]: line}

    def variety(values: Mapping[str, Fraction]) -> float:
        if not inside(values):
            return -1
        return sum(float(np.sqrt(test(along(values)).astype(bool).mean())) for test in tests)

    values = max(_examples(result._example), key=variety)
    at = along(values)
    figure, (above, below) = canvas(rows=2, height=5.6, sharex=True)
    x, labels = at[rivals[0]], dict[str, int]()
    for case, test in zip(cases, tests, strict=True):
        holds = test(at).astype(bool)
        style: dict[str, Any] = {"linestyle": "-" if case.attained else "--"}
        if not grid.is_continuous or holds.sum() == 1:
            style = {"linestyle": "", "marker": "o", "markersize": 3 if len(x) > 60 else 5}
        for plant, own in case.bids.items():
            for k, bid in enumerate(own, 1):
                label = f"bid[{plant}{f', {k}' * (len(own) > 1)}]"
                if bid is not None and holds.any():
                    tint = colour(labels.setdefault(label, len(labels)))
                    above.plot(x, np.where(holds, _function(bid)(at), np.nan), color=tint, **style)
        below.plot(x, np.where(holds, _function(case.profit)(at), np.nan), color="black", **style)
    is_ever_out = any(bid is None for case in cases for own in case.bids.values() for bid in own)
    fixed = {**values, **{name: Fraction(at[name]).limit_denominator() for name in rivals[1:]}}
    title = [
        f"The best response of {text(result.owner)}",
        _caption({**_set_values(result), **fixed}),
    ]
    if left := cases[0].capacity_left:
        title.append("with capacity left: " + ", ".join(text(f"{p} {c}") for p, c in left.items()))
    above.set_title("\n".join(filter(None, title)), fontsize="medium")
    above.set(ylabel="best bid" + " (a gap: staying out)" * is_ever_out)
    below.set(xlabel=text(rivals[0]), ylabel="profit")
    handles = [Line2D([], [], color=colour(k), label=text(label)) for label, k in labels.items()]
    handles.append(Line2D([], [], color="black", label="profit"))
    if not all(case.attained for case in cases):
        handles.append(Line2D([], [], color="#666666", linestyle="--", label="only approached"))
    legend_below(figure, handles)
    return figure
