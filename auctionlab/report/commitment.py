"""Descriptions of unit commitment, market power and stacked offers."""

from collections.abc import Iterator
from fractions import Fraction

from auctionlab.exact import grouped
from auctionlab.report.blocks import Block, Table, cell, counted, describe, series, titled
from auctionlab.studies.commitment.central import Commitment
from auctionlab.studies.commitment.experiments import Experiment
from auctionlab.studies.commitment.market_power import MarketPower
from auctionlab.studies.commitment.self_commitment import SelfCommitment
from auctionlab.studies.stacking import Clearing

_PLANTS_SHOWN, _LISTED_HOURS = 10, 25


def _amount(value: Fraction | float | None) -> str:
    """The first line says whether floats were used, so only rounding is marked."""
    return grouped(Fraction(str(value)), 3) if isinstance(value, float) else cell(value)


@describe.register
def _(result: Commitment) -> Iterator[Block]:
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped})" + (
            ", with no schedule." if result.cost is None else "."
        )
    if result.cost is None:
        return
    source = "exact" if result.method == "exact" else "HiGHS, in floats"
    yield (
        f"Cost {float(result.cost):,.2f}; no schedule costs less than {float(result.bound):,.2f}, "
        f"a gap of {float(result.gap):.2%} ({source})."
    )
    if result.period_hours != 1:
        yield f"A period lasts {grouped(result.period_hours)} hours."
    plants = result.dispatch if len(result.dispatch) <= _PLANTS_SHOWN else {}
    columns = [*plants.values(), *result.prices.values()]
    yield Table(
        [
            "hour" if result.period_hours == 1 else "period",
            "units on",
            *plants,
            *(f"{rule} price" for rule in result.prices),
        ],
        [
            [str(t + 1), str(sum(on)), *(_amount(column[t]) for column in columns)]
            for t, on in enumerate(zip(*result.on.values(), strict=True))
        ],
    )
    owed = [name for name in result.on if any(by_unit[name] for by_unit in result.uplift.values())]
    if owed:
        yield Table(
            ["uplift", *result.uplift],
            [
                [name, *(_amount(by_unit[name]) for by_unit in result.uplift.values())]
                for name in owed
            ],
        )


@describe.register
def _(result: SelfCommitment) -> Iterator[Block]:
    rows = [
        [name, grouped(own.profit), series(own.output), series(own.bids)]
        for name, own in result.plants.items()
    ]
    yield Table(["plant", "profit", "output", "break-even bids"], rows)


@describe.register
def _(result: MarketPower) -> Iterator[Block]:
    yield titled(result.market.name, f"market power in a {result.style} market")
    yield Table(
        ["benchmark", "mean price", "markup", "market power?"],
        [
            [name, grouped(found.mean, 2), grouped(found.markup, 2), cell(found.accuses)]
            for name, found in result.benchmarks.items()
        ],
    )
    yield (
        f"The observed price is {grouped(result.observed_mean, 2)}; means are weighted by load. Of "
        "the naive markup, "
        f"commitment explains {grouped(result.explained, 2)}, and {grouped(result.unexplained, 2)} is left."
    )
    period = "hour" if result.market.period_hours == 1 else "period"
    if 1 < len(result.observed) <= _LISTED_HOURS:
        hours = zip(result.observed, *(b.prices for b in result.benchmarks.values()), strict=True)
        yield Table(
            [period, "observed", *result.benchmarks],
            [[str(hour), *map(cell, prices)] for hour, prices in enumerate(hours, 1)],
        )
    if result.suspect_bids:
        yield Table(
            ["plant", period, "bid (- is withheld)", "cost"],
            [[b.plant, str(b.hour), cell(b.bid), grouped(b.cost)] for b in result.suspect_bids],
        )
    elif result.suspect_bids is not None:
        yield "No bid exceeds its cost by more than the tolerance."


@describe.register
def _(result: Experiment) -> Iterator[Block]:
    yield Table(
        [
            f"strategy of {result.owner}",
            "profit",
            "gain",
            "uplift",
            "system cost",
            "prices",
            "its output",
        ],
        [
            [
                name,
                *map(grouped, (t.profit, t.gain, t.uplift, t.cost)),
                series(t.prices),
                series(t.output),
            ]
            for name, t in result.trials.items()
        ],
    )


@describe.register
def _(result: Clearing) -> Iterator[Block]:
    yield f"{result.operator}: the offers stacked by price. Units: {result.units}."
    owners = any(hour.concentration for hour in result.hours)
    areas, rows = list({hour.area for hour in result.hours}), []
    for hour in result.hours:
        label = f"{hour.hour} {hour.area}" if areas[1:] else hour.hour
        rows.append([label, cell(hour.price), grouped(hour.quantity), grouped(hour.unserved)])
        if found := hour.concentration:
            rows[-1] += [
                grouped(found.hhi, 0),
                f"{float(found.largest_share):.1%}",
                grouped(found.rsi, 3),
                ", ".join(found.pivotal),
                str(found.smallest_pivotal_group),
            ]
    yield Table(
        [
            "hour",
            "price",
            "quantity",
            "unserved",
            *["HHI", "largest share", "its RSI", "pivotal", "smallest pivotal group"] * owners,
        ],
        rows,
    )
    yield from (f"In the whole file, {note}." for note in result.notes)
    if saved := result.saved_market:
        sizes = f"{counted(saved.plants, 'plant')} of {counted(saved.owners, 'owner')}"
        yield " ".join([f"Wrote {saved.file}: {sizes}.", *saved.notes])
