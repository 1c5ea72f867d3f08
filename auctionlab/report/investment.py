"""Descriptions of the results of `invest` and `thresholds`."""

from collections.abc import Iterator

from auctionlab.exact import grouped
from auctionlab.report.blocks import Block, Table, by_name, cell, describe, titled
from auctionlab.studies.investment.designs import InvestmentResult
from auctionlab.studies.investment.thresholds import Thresholds


@describe.register
def _(result: InvestmentResult) -> Iterator[Block]:
    yield titled(result.investment.name, "investment and spot market")
    if result.grid:
        yield (
            f"GRID RESULT: in the two designs, firms build multiples of {grouped(result.grid.step)} "
            f"up to {grouped(result.grid.most)}."
        )
    rows: list[list[str | list[str]]] = []
    for name, found in result.designs.items():
        for built in found:
            mix = by_name(
                {kind: " ".join(grouped(x, 2) for x in own) for kind, own in built.mix.items()}
            )
            money = (
                grouped(amount, 0)
                for amount in (built.consumer_surplus, built.profits, built.welfare)
            )
            rows.append([name, mix, " ".join(grouped(price, 2) for price in built.prices), *money])
        if not found:
            rows.append(
                [name, "none found" if result.stopped else "no pure equilibrium", "", "", "", ""]
            )
    yield Table(
        ["design", "capacity by firm", "prices", "consumer surplus", "profits", "welfare"], rows
    )
    for name, points in result.local_only.items():
        for point in points:
            yield (
                f"Local only, {name}: capacities "
                f"{' and '.join(grouped(x, 2) for x in point.outcome.capacities)}. "
                f"Firm {point.firm} gains {grouped(point.gain, 0)} by building "
                f"{grouped(point.deviation, 2)}."
            )
    if result.continuum:
        yield (
            "Capacity is free, so there is a continuum of further equilibria with idle plant: "
            f"{', '.join(result.continuum)}."
        )
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped})."


@describe.register
def _(result: Thresholds) -> Iterator[Block]:
    yield Table(
        [
            f"{result.period} intercept from",
            "to",
            "higher welfare, for each pair of equilibria",
            "exact upper end",
        ],
        [
            [cell(r.low), cell(r.high), ", ".join(r.better) or "no pure equilibrium", str(r.high)]
            for r in result.rankings
        ],
    )
