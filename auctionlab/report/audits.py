"""Descriptions of the results of `opportunity` and `mitigate`."""

from collections.abc import Iterator

from auctionlab.exact import grouped
from auctionlab.report.blocks import Block, Table, by_name, cell, describe, titled
from auctionlab.report.markets import periods
from auctionlab.report.tranches import interval
from auctionlab.studies.mitigation import Mitigation
from auctionlab.studies.opportunity import OpportunityResult

_UNITS = {"max_starts": "a start", "max_hours": "a running hour", "max_energy": "a unit of energy"}


@describe.register
def _(result: OpportunityResult) -> Iterator[Block]:
    yield titled(result.market.name, "audited costs against opportunity costs")
    if result.market.period_hours != 1:
        yield f"{periods(result.market)}."
    yield Table(
        ["dispatch on", "offers", "dispatch", "prices", "true cost", "loss"],
        [
            [
                rule,
                by_name(d.offers),
                by_name(d.dispatch),
                ", ".join(map(interval, d.prices)),
                grouped(d.cost),
                grouped(d.loss),
            ]
            for rule, d in result.rules.items()
        ],
    )
    for name, found in result.limits.items():
        yield (
            f"{name} gives up {grouped(found.value)} of a forecast profit of "
            f"{grouped(found.forecast_profit)} by using {_UNITS[found.limit]} now."
        )


@describe.register
def _(result: Mitigation) -> Iterator[Block]:
    yield titled(result.market.name, "mitigation")
    periods = list(enumerate(result.periods, 1))
    yield Table(
        ["period", "price", "fail conduct", "impact", "price after"],
        [
            [
                str(n),
                cell(p.price),
                ", ".join(p.conduct_failed),
                cell(p.impact_failed),
                cell(p.conduct_price),
            ]
            for n, p in periods
        ],
    )
    yield Table(
        [
            "period",
            "residual supply index",
            "in a group",
            "smallest pivotal group",
            "fail",
            "price after",
        ],
        [
            [
                str(n),
                by_name(p.pivotality.rsi),
                by_name(p.pivotality.joint_rsi),
                str(p.pivotality.smallest_group),
                ", ".join(p.pivotal_failed),
                cell(p.pivotal_price),
            ]
            for n, p in periods
            if p.pivotality
        ],
    )
