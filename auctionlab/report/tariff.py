"""Descriptions of the results of `tariff` and `tariff_forms`."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from auctionlab.auctions.tariff import tariff_of
from auctionlab.report.blocks import Block, Table, cell, describe, titled
from auctionlab.studies.tariff.analysis import TariffResult
from auctionlab.studies.tariff.answer import RateRange
from auctionlab.studies.tariff.forms import TariffForms


def _range(rates: RateRange) -> str:
    if rates.low == rates.high:
        return cell(rates.low)
    return f"{'(['[rates.closed[0]]}{cell(rates.low)}, {cell(rates.high)}{')]'[rates.closed[1]]}"


@describe.register
def _(result: TariffResult) -> Iterator[Block]:
    market, terms = result.market, tariff_of(result.market)
    yield titled(market.name, "tariff mechanism")
    yield (
        f"Price {cell(terms.price)}, load {cell(market.demand[0])}, rate {cell(terms.rate)}, "
        f"{terms.dispatch} dispatch."
    )
    answer = {
        True: "There is an equilibrium.",
        False: "There is no equilibrium.",
        None: "Undecided.",
    }
    yield f"{answer[result.exists]} {result.reason}" + (
        "" if result.exact else " This answer rests on floating-point numbers."
    )
    if result.bids and result.output and result.profits and result.tariffs:
        columns = (result.bids, result.output, result.profits, result.tariffs)
        yield Table(
            ["generator", "bid", "output", "profit", "tariff"],
            [[name, *(cell(c[name]) for c in columns)] for name in market.names],
        )
        efficient = {
            True: "efficient",
            False: f"inefficient, a loss of {cell(result.efficiency_loss)}",
            None: "too close to tell",
        }
        yield (
            f"The cost is {cell(result.cost)} against a least cost of {cell(result.least_cost)}: "
            f"{efficient[result.efficient]}. The operator's revenue is {cell(result.revenue)}."
        )
    if result.stable is not None:
        slopes = (
            "" if result.slope_product is None else f" (R1'·R2' = {cell(result.slope_product)})"
        )
        yield f"It is {'stable' if result.stable else 'unstable'} under best responses{slopes}."
    if result.rates is not None:
        yield (
            "Rates in (0, 1] with an equilibrium: "
            f"{', '.join(map(_range, result.rates)) or 'none'}."
        )
    if result.best_responses:
        replies = enumerate(result.best_responses.items(), 1)
        yield Table(
            ["generator", "bid", "best response"],
            [[name, f"a{n}", str(reply)] for n, (name, reply) in replies],
        )


def formula_blocks(formulas: Mapping[str, Any], note: str) -> Iterator[Block]:
    rows: Iterator[list[str | list[str]]] = (
        [
            name.replace("_", " "),
            list(map(str, value if isinstance(value, tuple | list) else [value])),
        ]
        for name, value in formulas.items()
    )
    yield Table(["", "formulas"], list(rows))
    yield note


@describe.register
def _(forms: TariffForms) -> Iterator[Block]:
    values = {field.name: getattr(forms, field.name) for field in fields(forms)}
    return formula_blocks({name: values[name] for name in forms.latex()}, forms.note)
