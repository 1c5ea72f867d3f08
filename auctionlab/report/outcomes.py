"""Tables of one outcome, with the hours running down the page."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from auctionlab.auctions.bids import Witness
from auctionlab.auctions.slices import slices
from auctionlab.auctions.tariff import has_quadratic_bids
from auctionlab.equilibria.results import Check, Equilibrium
from auctionlab.exact import grouped
from auctionlab.market.model import Market
from auctionlab.report.blocks import Block, Table, cell, listed


def bid_cell(bid: Any) -> str:
    if isinstance(bid, tuple):
        return " | ".join(map(bid_cell, bid))
    return "out" if bid is None else cell(bid)


def bids_table(bids: Witness, auction: str, numbers_per_bid: int = 1) -> Table:
    def cells(row: Sequence[Any]) -> Iterator[str]:
        for start in range(0, len(row), numbers_per_bid):
            numbers = row[start : start + numbers_per_bid]
            yield "out" if numbers[0] is None else "; ".join(map(bid_cell, numbers))

    rows = list(zip(*map(cells, bids.values()), strict=True))
    unit = "slice" if auction == "horizontal" else "period" if rows[1:] else ""
    return Table(
        [f"bids, by {unit}" if unit else "", *bids],
        [[str(k) if unit else "bid", *row] for k, row in enumerate(rows, 1)],
    )


def _by_number(unit: str, columns: Sequence[tuple[str, Sequence[Any]]]) -> Table:
    rows = zip(*(values for _, values in columns), strict=True)
    return Table(
        [unit, *(name for name, _ in columns)],
        [[str(k), *map(cell, row)] for k, row in enumerate(rows, 1)],
    )


def outcome_tables(market: Market, outcome: Equilibrium | Check) -> Iterator[Block]:
    running = [(name, outputs) for name, outputs in outcome.dispatch.items() if any(outputs)]
    prices = ("spot price", outcome.spot.prices) if outcome.spot else ("price", outcome.prices)
    yield _by_number("period", [("load", market.demand), prices, *running])
    profits = "; ".join(f"{owner} {grouped(profit)}" for owner, profit in outcome.profits.items())
    if not outcome.spot:
        yield f"Profits: {profits}."
        return
    cut = slices(market)
    yield _by_number(
        "slice",
        [
            ("height", [each.height for each in cut]),
            ("duration", [each.duration for each in cut]),
            ("price", outcome.prices),
        ],
    )
    yield f"Profits: {profits}. The uplift over spot prices is {grouped(outcome.spot.uplift)}."


def below_cost(market: Market, auction: str, bids: Mapping[str, Sequence[Any]]) -> list[str]:
    """The plants with a bid below their variable cost; in a slice, for its whole duration."""
    if auction == "tariff" and has_quadratic_bids(market):
        return []
    durations = [each.duration for each in slices(market)] if auction == "horizontal" else None
    names = []
    for plant in market.plants:
        for k, bid in enumerate(bids[plant.name]):
            cost = plant.variable_cost * (durations[k] if durations else 1)
            ways = bid if isinstance(bid, tuple) else (bid,)
            if any(isinstance(way, Fraction) and way < cost for way in ways):
                names.append(plant.name)
                break
    return names


def witness_note(market: Market, auction: str, bids: Witness, numbers_per_bid: int) -> str:
    text = (
        "This is one witness of possibly many: other bids may give this dispatch at other prices."
    )
    prices = {name: row[::numbers_per_bid] for name, row in bids.items()}
    if names := below_cost(market, auction, prices):
        text += (
            f" Here {listed(names)} bid{'s' * (len(names) == 1)} below variable cost; "
            "--set rules.below_cost=false forbids that."
        )
    return text
