"""A market in a line or a table, for every result that names one."""

from collections.abc import Iterator

from auctionlab.exact import grouped
from auctionlab.market.model import BidGrid, Market, grid_of
from auctionlab.market.symbols import SymbolicMarket
from auctionlab.report.blocks import Block, Table, cell, counted, series, titled


def auction_title(label: str) -> str:
    """An auction's name, which a variant's settings may follow."""
    name, space, settings = label.partition(" ")
    return name.upper() + space + settings if name in ("dsc", "hsc") else label


def _grid(grid: BidGrid, floor: str = "", cap: str = "") -> str:
    tick = ", continuous" if grid.is_continuous else f" at tick {grouped(grid.spacing)}"
    return f"from {floor or grouped(grid.floor)} to {cap or grouped(grid.cap)}{tick}"


def periods(market: Market) -> str:
    length = f" of {grouped(market.period_hours)} hours" * (market.period_hours != 1)
    return counted(len(market.demand), "period") + length


def market_line(market: Market) -> str:
    ends: dict[str, str] = {}
    if isinstance(market, SymbolicMarket):
        ends = {str(own.path[1]): own.text for own in market._expressions if own.path[0] == "bids"}
        market = market._shape
    random = " Ties are random, so amounts are expectations." * (market.rules.ties == "random")
    return (
        f"{counted(len(market.plants), 'plant')}, {counted(len(market.owners), 'owner')}, "
        f"{periods(market)}; bids {_grid(grid_of(market), **ends)}.{random}"
    )


def market_heading(market: Market, subject: str) -> Iterator[Block]:
    yield titled(market.name, subject)
    yield market_line(market)


def fleet_table(market: Market) -> Iterator[Block]:
    keys = [
        "capacity",
        "startup_cost",
        "variable_cost",
        *["quadratic_cost"] * any(p.quadratic_cost for p in market.plants),
    ]
    yield Table(
        ["plant", "owner", *(key.replace("_", " ") for key in keys)],
        [
            [plant.name, plant.owner, *(cell(getattr(plant, key)) for key in keys)]
            for plant in market.plants
        ],
    )
    yield f"Load, in {periods(market)}: {series(market.demand)}." + (
        f" Bids {_grid(market.bids)}." if market.bids else ""
    )
