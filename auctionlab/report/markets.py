"""A market in a line or a table, for every result that names one."""

from collections.abc import Iterator

from auctionlab.equilibria.results import drawn_in
from auctionlab.exact import grouped
from auctionlab.market.model import BidGrid, Market, Rules, grid_of
from auctionlab.market.price_takers import offers
from auctionlab.market.richer_keys import Quantity
from auctionlab.market.symbols import SymbolicMarket
from auctionlab.report.blocks import Block, Table, by_name, cell, counted, series, titled


def auction_title(label: str) -> str:
    """An auction's name, which a variant's settings may follow."""
    name, space, settings = label.partition(" ")
    return name.upper() + space + settings if name in ("dsc", "hsc") else label


def _grid(grid: BidGrid, floor: str = "", cap: str = "", startup_cap: str = "") -> str:
    tick = ", continuous" if grid.is_continuous else f" at tick {grouped(grid.spacing)}"
    return f"from {floor or grouped(grid.floor)} to {cap or grouped(grid.cap)}{tick}" + (
        ""
        if grid.startup_cap is None
        else f"; start-up bids, where there are any, up to {startup_cap or grouped(grid.startup_cap)}"
    )


def periods(market: Market) -> str:
    length = f" of {grouped(market.period_hours)} hours" * (market.period_hours != 1)
    return counted(len(market.demand), "period") + length


def _rules(rules: Rules) -> Iterator[str]:
    if rules.pricing:
        yield f"Pricing is {rules.pricing}."
    if rules.ties != "random":
        yield f'The tie rule is "{rules.ties}".'
    if not rules.below_cost:
        yield "No bid is below cost."
    if not rules.withdrawal:
        yield "Every plant must bid."


def market_line(market: Market) -> str:
    return " ".join(market_sentences(market))


def market_sentences(market: Market) -> list[str]:
    ends: dict[str, str] = {}
    if isinstance(market, SymbolicMarket):
        ends = {str(own.path[1]): own.text for own in market._expressions if own.path[0] == "bids"}
        market = market._shape
    plants = counted(len(market.plants), "plant")
    if takers := len(offers(market)):
        plants += f" ({counted(takers, 'price taker')})"
    if market.lines:
        plants += (
            f", {counted(len(market.buses), 'bus', 'buses')}, {counted(len(market.lines), 'line')}"
        )
    tables = {"buyer": market.buyers, "contract": market.contracts, "scenario": market.scenarios}
    parts = [plants, counted(len(market.owners), "owner"), periods(market)]
    parts += [counted(len(own), kind) for kind, own in tables.items() if own]
    sentences = [f"{', '.join(parts)}; bids {_grid(grid_of(market), **ends)}."]
    sentences += _rules(market.rules)
    if market.scenarios:
        sentences.append(f"Amounts are expectations over {' and '.join(drawn_in(market))}.")
    elif market.rules.ties == "random":
        sentences.append("Ties are random, so amounts are expectations.")
    sentences += ["Costs include the value that buyers go without."] * bool(market.buyers)
    sentences += ["Profits include the contracts, and payments do not."] * bool(market.contracts)
    return sentences


def market_heading(market: Market, subject: str) -> Iterator[Block]:
    yield titled(market.name, subject)
    yield market_line(market)


def fleet_table(market: Market) -> Iterator[Block]:
    keys = [
        *["bus"] * bool(market.buses),
        "capacity",
        *["min_output"] * any(p.min_output for p in market.plants),
        "startup_cost",
        "variable_cost",
        *["quadratic_cost"] * any(p.quadratic_cost for p in market.plants),
        *["offer"] * bool(offers(market)),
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
    if market.loads:
        yield Table(["load at bus", "by period"], [[o.bus, series(o.demand)] for o in market.loads])
    if market.lines:
        rows = [[own.from_, own.to, cell(own.reactance), cell(own.limit)] for own in market.lines]
        yield Table(["line from", "to", "reactance", "limit"], rows)
    if market.buyers:
        rows = [
            [own.name + f" at {own.bus}" * bool(own.bus), cell(own.value), _amounts(own.quantity)]
            for own in market.buyers
        ]
        yield Table(["buyer", "value", "quantity"], rows)
    if market.contracts:
        rows = [[own.owner, _amounts(own.quantity), cell(own.price)] for own in market.contracts]
        yield Table(["contract of", "quantity", "price"], rows)
    if market.scenarios:
        yield Table(
            ["scenario", "probability", "load", "capacity"],
            [
                [
                    str(k),
                    cell(own.probability),
                    by_name({load.bus: load.demand for load in own.loads})
                    if own.loads
                    else series(own.demand or market.demand),
                    by_name(own.capacity),
                ]
                for k, own in enumerate(market.scenarios, 1)
            ],
        )


def _amounts(quantity: Quantity) -> str:
    return series(quantity) if isinstance(quantity, tuple) else cell(quantity)
