"""The commands for the tariff mechanism on continuous bids."""

import json
from typing import Annotated

import typer

import auctionlab as al
from auctionlab.cli.common import AsJson, MarketFile, Plot, Settings, answer, compute, load

Formula = Annotated[str, typer.Option(metavar="FORMULA", help="A number or a symbol.")]


def tariff(
    file: MarketFile, settings: Settings = None, plot: Plot = None, as_json: AsJson = False
) -> None:
    """Find the tariff mechanism's equilibrium on continuous bids."""
    answer(compute(lambda: al.tariff(load(file, settings)), file, plot), as_json, plot)


def tariff_forms(
    cost: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FORMULA", help="One per generator: a function of x, or the coefficient of x^2."
        ),
    ] = None,
    bid: Annotated[str, typer.Option(metavar="FORMULA", help="A function of x and a.")] = "a*x^2",
    price: Formula = "P",
    load: Formula = "Q",
    rate: Formula = "t",
    dispatch: Annotated[
        str, typer.Option(metavar="RULE", help="least-bid or strategic.")
    ] = "least-bid",
    latex: Annotated[bool, typer.Option("--latex", help="Give the formulas as LaTeX.")] = False,
    as_json: AsJson = False,
) -> None:
    """Derive the tariff game's closed forms."""
    costs = cost or ["alpha1", "alpha2"]
    forms = compute(
        lambda: al.tariff_forms(
            costs, price=price, load=load, rate=rate, bid=bid, dispatch=dispatch
        )
    )
    if not latex:
        answer(forms, as_json)
    elif as_json:
        print(json.dumps(forms.latex() | {"note": forms.note, "numeric": forms.numeric}, indent=2))
    else:
        from auctionlab.report.tariff import formula_blocks
        from auctionlab.report.terminal import print_blocks

        print_blocks(formula_blocks(forms.latex(), forms.note))
