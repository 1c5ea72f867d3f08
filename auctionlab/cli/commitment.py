"""The commands for unit commitment, market power and operators' offers."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import auctionlab as al
from auctionlab.cli.common import (
    AsJson,
    MarketFile,
    Plot,
    Settings,
    TimeLimit,
    answer,
    by_key,
    compute,
    load,
    note,
    writable,
)
from auctionlab.errors import notices
from auctionlab.exact import as_typed

Prices = Annotated[
    Path, typer.Option(metavar="TABLE", help="CSV or .xlsx, with one price per period.")
]
PriceColumn = Annotated[str, typer.Option(metavar="NAME", help="The heading of the prices.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The table's decimal mark, if it is unclear.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The workbook's sheet, if several fit.")
]
Timestamps = Annotated[
    bool, typer.Option(help="Check that the table's rows follow each other in time.")
]


Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The table's encoding, such as cp1251.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADING=VALUE", help="Only the table's rows with this value."),
]


def _series(
    file: object,
    column: str,
    decimal: str | None,
    sheet: str | None,
    timestamps: bool,
    encoding: str | None,
    where: list[str] | None,
) -> Any:
    from auctionlab.formats.columns import Column

    keys: dict[str, Any] = {"decimal": decimal, "sheet": sheet, "encoding": encoding}
    keys |= {"file": str(file), "column": column, "timestamps": timestamps}
    return compute(lambda: Column(where=by_key(where, "where"), **keys).read())


def _market_for(series: Any, file: Path, settings: list[str] | None) -> "al.Market":
    """The market, with the length of a period from the table of prices if that tells it."""
    from auctionlab.formats.market_file import read_market_file

    market, is_stated, demand = read_market_file(file, by_key(settings, "set"))
    if demand and not series.begins_with(demand):
        notices.warning(
            "the prices and the load begin at different times, but are matched in order"
        )
    hours = series.period_hours
    if hours in (None, market.period_hours):
        return market
    if is_stated:
        raise al.InputError(
            f"prices: their periods last {as_typed(hours)} hours, but the market's "
            f"{as_typed(market.period_hours)}; turn timestamps off to take them as they stand"
        )
    notices.info(f"by the times of the prices, period_hours is {as_typed(hours)}")
    return replace(market, period_hours=hours)


def _number(text: str) -> Any:
    return typer.Option(metavar="NUMBER", help=text)


def commit(
    file: Annotated[Path, typer.Argument(help="A market file, or PGLib-UC JSON.")],
    gap: Annotated[
        str | None, _number("Relative; 0 for a market file and 0.01 for PGLib-UC.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="highs, or exact for a small market.")
    ] = "highs",
    time_limit: TimeLimit = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Commit units centrally, with prices under three rules and uplift."""
    answer(
        compute(
            lambda: al.commit(
                al.load_case(file, set=by_key(settings, "set")),
                gap=gap,
                method=method,
                time_limit=time_limit,
                progress=note,
            ),
            file,
        ),
        as_json,
    )


def self_commit(
    file: MarketFile,
    prices: Prices,
    column: PriceColumn = "price",
    decimal: Decimal = None,
    sheet: Sheet = None,
    timestamps: Timestamps = True,
    encoding: Encoding = None,
    where: Where = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find each price taker's best schedule and break-even bids."""
    series = _series(prices, column, decimal, sheet, timestamps, encoding, where)
    answer(
        compute(lambda: al.self_commit(_market_for(series, file, settings), series.values), file),
        as_json,
    )


def market_power(
    file: MarketFile,
    prices: Prices,
    style: Annotated[str, typer.Option(metavar="NAME", help="california or new-england.")],
    column: PriceColumn = "price",
    decimal: Decimal = None,
    sheet: Sheet = None,
    timestamps: Timestamps = True,
    encoding: Encoding = None,
    where: Where = None,
    bids: Annotated[
        Path | None, typer.Option(metavar="BIDS.json", help="Compare these with costs.")
    ] = None,
    day: Annotated[
        int | None,
        typer.Option(help="Periods in a day; by default as the table's times say, or 24 hours."),
    ] = None,
    tolerance: Annotated[str, _number("The markup, as a share, that is let pass.")] = "0.05",
    plot: Plot = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Compare observed prices with naive and commitment-aware benchmarks."""
    from auctionlab.formats.json_files import read_json

    series = _series(prices, column, decimal, sheet, timestamps, encoding, where)
    offers = compute(lambda: bids and read_json(bids))
    result = compute(
        lambda: al.market_power(
            _market_for(series, file, settings),
            series.values,
            style=style,
            bids=offers,
            day=series.days if day is None else day,
            tolerance=tolerance,
            progress=note,
        ),
        file,
        plot,
    )
    answer(result, as_json, plot)


def experiment(
    file: MarketFile,
    owner: Annotated[str, typer.Option(metavar="NAME", help="Whose offers change.")],
    off_peak_discount: Annotated[
        str | None, _number("Bid this much lower when load is below its mean.")
    ] = None,
    split_markup: Annotated[str | None, _number("Bid this much higher on the top block.")] = None,
    split_share: Annotated[str, _number("The top block's share of the range.")] = "1/2",
    minimum_share: Annotated[str | None, _number("Offer this share of the minimum output.")] = None,
    maximum_share: Annotated[str | None, _number("Offer this share of the capacity.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Try bidding strategies for one owner under central commitment."""

    def work() -> Any:
        return al.experiment(
            load(file, settings),
            owner,
            off_peak_discount=off_peak_discount,
            split_markup=split_markup,
            split_share=split_share,
            minimum_share=minimum_share,
            maximum_share=maximum_share,
            progress=note,
        )

    answer(compute(work, file), as_json)


def clear(
    file: Annotated[
        Path, typer.Argument(help="An ISO New England offer report, or an OMIE curve file.")
    ],
    demand: Annotated[
        str | None, _number("Or a table with a column 'demand', by the hour.")
    ] = None,
    hour: Annotated[str | None, _number("Only this hour.")] = None,
    area: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where the market splits, only this area.")
    ] = None,
    uplift: Annotated[
        str | None, _number("Output ordered out of merit; or a table with that column.")
    ] = None,
    imports: Annotated[str | None, _number("Net imports; or a table with that column.")] = None,
    matched: Annotated[
        bool, typer.Option("--matched", help="OMIE's matched curves, not the offered ones.")
    ] = False,
    must_run: Annotated[
        bool, typer.Option("--must-run", help="Take must-run units' minimums first.")
    ] = False,
    save_market: Annotated[
        Path | None, typer.Option(metavar="OUT.toml", help="Write the hour's offers as a market.")
    ] = None,
    cap: Annotated[str | None, _number("The saved market's price cap.")] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    timestamps: Timestamps = True,
    encoding: Encoding = None,
    where: Where = None,
    as_json: AsJson = False,
) -> None:
    """Stack an operator's published offers."""

    loads: dict[str, Any] = {}
    for name, given in {"demand": demand, "uplift": uplift, "imports": imports}.items():
        if given is not None and Path(given).suffix[1:].isalpha():
            loads[name] = _series(given, name, decimal, sheet, timestamps, encoding, where)
        elif given is not None:
            loads[name] = given
    options: dict[str, Any] = {"hour": hour, "area": area, "matched": matched, "must_run": must_run}
    options |= {"cap": cap, "save_market": save_market}
    writable(save_market)
    answer(compute(lambda: al.clear(file, **options, **loads)), as_json)
