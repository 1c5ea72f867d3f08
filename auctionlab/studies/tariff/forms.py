"""`tariff_forms`: the tariff game's formulas, with numbers or symbols for any parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import sympy as sp

from auctionlab.errors import InputError
from auctionlab.formats.formulas import formula
from auctionlab.market.fields import is_list, one_of
from auctionlab.result import Result
from auctionlab.studies.tariff import steep_rule
from auctionlab.studies.tariff.game import A, Game, X

MAX_GENERATORS = 6


@dataclass(frozen=True)
class TariffForms(Result):
    """sympy expressions in the bids a1, a2, ... and outputs x1, x2, ...; None if there is none.

    `conditions` all vanish at a stationary point. `best_responses` are the stationary bids, which
    hold where they are positive. `window` is when `equilibrium` exists, and it is stable if
    `slope_product` lies within (-1, 1) there. If `numeric`, the equilibrium is in floats.
    """

    _topic: ClassVar[str] = "tariff"

    conditions: tuple[Any, ...]
    note: str
    dispatch: tuple[Any, ...] | None = None
    payoffs: tuple[Any, ...] | None = None
    first_order: tuple[Any, ...] | None = None
    second_order: tuple[Any, ...] | None = None
    best_responses: tuple[Any, ...] | None = None
    equilibrium: tuple[Any, ...] | None = None
    window: Any = None
    slope_product: Any = None
    series: Any = None
    numeric: bool = False

    def latex(self) -> dict[str, str | list[str]]:
        """Each formula that there is, as LaTeX."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: list(map(sp.latex, value)) if isinstance(value, tuple) else sp.latex(value)
            for name, value in values.items()
            if isinstance(value, tuple | sp.Basic)
        }


def tariff_forms(
    costs: Sequence[Any] = ("alpha1", "alpha2"),
    *,
    price: Any = "P",
    load: Any = "Q",
    rate: Any = "t",
    bid: Any = "a*x^2",
    dispatch: str = "least-bid",
) -> TariffForms:
    """Derive the tariff game's formulas from its payoff.

    Each argument is a number, a sympy expression, or a text such as ``"2*x + x^2"``, which is
    parsed and never run. A cost is a function of the output x, or without x the coefficient of
    x². The bid is a function of x and the bid a, whose slope in x rises.
    """
    dispatch = one_of("least-bid", "strategic")(dispatch, "dispatch")
    if not is_list(costs) or not 2 <= len(costs) <= MAX_GENERATORS:
        raise InputError(f"costs: give a list of 2 to {MAX_GENERATORS} costs, one per generator")
    given = [formula(cost, f"costs[{n}]") for n, cost in enumerate(costs, 1)]
    functions = [cost if cost.has(X) else cost * X**2 for cost in given]
    terms = [
        formula(value, name) for name, value in (("price", price), ("load", load), ("rate", rate))
    ]
    game = Game(functions, formula(bid, "bid"), *terms)
    if not (game.bid.diff(X, A) != 0 and game.bid.diff(X, 2) != 0):
        raise InputError(
            "bid: the marginal bid must change with both x and a; for linear bids use `tariff`"
        )
    if game.rate.is_number and not 0 <= game.rate <= 1:
        raise InputError(f"rate: must lie between 0 and 1, got {game.rate}")
    if game.load.is_positive is False:
        raise InputError(f"load: must be positive, got {game.load}")
    parameters = (
        sp.Tuple(*functions, game.bid).free_symbols - {X, A} | sp.Tuple(*terms).free_symbols
    )
    if taken := parameters & {X, A, *game.bids, *game.outputs} | sp.Tuple(
        *functions
    ).free_symbols & {A}:
        raise InputError(
            f"the name {min(map(str, taken))} is kept for bids and outputs; choose another"
        )
    coefficients = [sp.cancel(cost / X**2) for cost in functions]
    standard = len(costs) == 2 and game.bid == A * X**2 and not sp.Tuple(*coefficients).has(X)
    if dispatch == "strategic":
        if not standard:
            raise InputError(
                "dispatch: the strategic rule is determined only for two generators with costs "
                "and bids in x^2"
            )
        return _strategic(game)
    forms = TariffForms(
        conditions=(*game.generator_conditions, *game.operator_conditions),
        note="The dispatch has no closed form here; the conditions define it.",
    )
    if game.dispatch:
        forms = TariffForms(
            forms.conditions,
            "sympy finds no closed form for the equilibrium. Give numbers for a numeric one.",
            game.dispatch,
            game.payoffs,
            game.first_order,
            game.second_order,
            game.replies,
            slope_product=game.slope_product,
        )
    if standard:
        forms = _with_window(forms, game, coefficients)
    return forms if parameters else _with_numbers(forms, game)


def _with_window(forms: TariffForms, game: Game, coefficients: Sequence[Any]) -> TariffForms:
    """Derive with symbols, choose the root that is positive inside the window, then substitute."""
    names = alpha1, alpha2, price, load, rate = [sp.Dummy(positive=True) for _ in range(5)]
    general = Game([alpha1 * X**2, alpha2 * X**2], A * X**2, price, load, rate)
    ends, points = general.window(price), general.stationary_points
    assert ends and points
    second_cheaper = (coefficients[0] - coefficients[1]).is_positive
    inside = {alpha1: 1 + 2 * bool(second_cheaper), alpha2: 2, load: 1, rate: sp.S.Half}
    inside[price] = sp.Add(*ends).subs(inside) / 2
    (point,) = (bids for bids in points if all(bid.subs(inside).is_positive for bid in bids))
    values = dict(zip(names, [*coefficients, game.price, game.load, game.rate], strict=True))
    low, high = (sp.factor((1 - rate) * end).xreplace(values) for end in ends)
    kept = (1 - game.rate) * game.price
    window = sp.And(low < kept, kept < high, game.rate > 0)
    if window == sp.false:
        return replace(forms, window=window, note="These parameters lie outside the window.")
    order = (
        ""
        if (coefficients[0] - coefficients[1]).is_nonzero
        else f", if {coefficients[0]} < {coefficients[1]}"
    )
    return replace(
        forms,
        equilibrium=tuple(sp.factor(bid.xreplace(values)) for bid in point),
        window=window,
        note=f"Within the window this is the one equilibrium in positive bids{order}.",
    )


def _with_numbers(forms: TariffForms, game: Game) -> TariffForms:
    if forms.equilibrium:
        return forms
    from auctionlab.studies.tariff import numeric

    exact = game.stationary_points
    points: list[tuple[Any, ...]] = (
        list(numeric.stationary_points(game))
        if exact is None
        else [
            tuple(map(sp.radsimp, bids)) for bids in exact if all(bid.is_positive for bid in bids)
        ]
    )
    source = "A floating-point search" if exact is None else "sympy"
    found = [bids for bids in points if numeric.is_global(game, list(map(float, bids)))]
    note = (
        f"{source} finds {len(points)} stationary point(s) in positive bids, of which {len(found)} "
        f"hold {numeric.CHECK}."
        + " There is no closed form, and the search may miss some."
        * (exact is None)
    )
    return replace(forms, equilibrium=found[0] if found else None, numeric=exact is None, note=note)


def _strategic(game: Game) -> TariffForms:
    z, p, system = steep_rule.Z, steep_rule.P, steep_rule.system()
    x1, x2 = game.outputs
    marginal_costs = [cost.diff(x) for cost, x in zip(game.costs, game.outputs, strict=True)]
    (efficient,) = sp.linsolve([marginal_costs[0] - marginal_costs[1], x1 + x2 - game.load], x1, x2)
    gap = sp.factor(marginal_costs[0].subs(x1, efficient[0])) - (1 - game.rate) * game.price
    at, curve = sp.factor((efficient[1] - efficient[0]) / game.load), sp.Function("p")
    series = steep_rule.series()
    # M is 0/0 at equal bids, where only the series' first term matters.
    marginal = sp.radsimp(sp.cancel(system.marginal_bid.subs(p, series.coeff(z, 1) * z)).subs(z, 0))
    bids = [
        gap
        / (
            game.rate
            * game.load
            * (
                system.marginal_bid.xreplace({z: sign * at, p: sign * curve(at)})
                if at != 0
                else marginal
            )
        )
        for sign in (-1, 1)
    ]
    return TariffForms(
        conditions=(curve(z).diff(z) - system.slope.subs(p, curve(z)),),
        note="The rule is (a1 - a2)/(a1 + a2) = p(z) with z = (x2 - x1)/load, where p solves the "
        "condition and has this series. It has no closed form; `tariff` gives the numbers.",
        equilibrium=tuple(bids),
        window=sp.And(gap > 0, game.rate > 0),
        series=series + sp.O(z**9),
    )
