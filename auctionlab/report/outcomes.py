"""Tables of one outcome, with the hours running down the page."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from auctionlab.auctions.bids import Witness
from auctionlab.auctions.slices import slices
from auctionlab.auctions.tariff import has_quadratic_bids
from auctionlab.equilibria.results import Check, Equilibrium
from auctionlab.exact import grouped, total
from auctionlab.market.model import Market, grid_of
from auctionlab.market.price_takers import offers, player_names
from auctionlab.market.scenarios import expected, scenario_markets
from auctionlab.report.blocks import Block, Table, cell, listed
from auctionlab.report.groups import MOST_PLANTS, by_group, is_large
from auctionlab.report.networks import network_tables

_MOST_PROFITS, _MOST_SCENARIOS = 8, 6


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


def telling_bids(
    market: Market, bids: Witness, auction: str, numbers_per_bid: int = 1
) -> Iterator[Block]:
    """Of a large fleet, only the bids that are chosen, and if those are many, not at cost."""
    if not is_large(market):
        yield bids_table(bids, auction, numbers_per_bid)
        return
    shown = {name: row for name, row in bids.items() if name not in offers(market)}
    if len(shown) > MOST_PLANTS and auction != "horizontal" and numbers_per_bid == 1:
        costs = {plant.name: plant.variable_cost for plant in market.plants}
        cap = grid_of(market).cap
        shown = {
            n: row
            for n, row in shown.items()
            if set(row) != {costs[n] if costs[n] <= cap else None}
        }
        alike: dict[object, list[str]] = {}
        for name, row in shown.items():
            alike.setdefault(row, []).append(name)
        yield f"All {'other ' * bool(shown)}plants bid their costs or offers" + (
            ":" if shown else "."
        )
        if shown:
            rows = [[" ".join(map(bid_cell, shown[own[0]])), listed(own)] for own in alike.values()]
            yield Table(["bid", "plants"], rows)
    elif shown:
        yield bids_table(shown, auction, numbers_per_bid)


def _period_table(
    market: Market, unit: str, prices: tuple[str, Sequence[Any]], outcome: Any
) -> Table:
    chances, scenarios = zip(*scenario_markets(market), strict=True)
    loads = [expected(chances, own) for own in zip(*(own.demand for own in scenarios), strict=True)]
    running = [
        (name, outputs) for name, outputs in by_group(market, outcome.dispatch) if any(outputs)
    ]
    bought = list((outcome.bought or {}).items())
    if len(bought) > MOST_PLANTS:
        bought = [("buyers", tuple(map(total, zip(*outcome.bought.values(), strict=True))))]
    return _by_number(
        unit, [("load", loads), prices, *running, *((f"bought by {n}", own) for n, own in bought)]
    )


def most_profitable(market: Market, highest: Mapping[str, Any]) -> list[str]:
    """The owners whose profits are shown: all, or of very many the players with the highest."""
    if len(highest) <= MOST_PLANTS:
        return list(highest)
    return sorted(player_names(market), key=lambda owner: -(highest[owner] or 0))[:_MOST_PROFITS]


def outcome_tables(market: Market, outcome: Equilibrium | Check) -> Iterator[Block]:
    prices = ("spot price", outcome.spot.prices) if outcome.spot else ("price", outcome.prices)
    yield _period_table(
        market, "expected in period" if outcome.scenarios else "period", prices, outcome
    )
    drawn = list(zip(scenario_markets(market), outcome.scenarios or (), strict=False))
    for number, ((probability, own), result) in enumerate(drawn[:_MOST_SCENARIOS], 1):
        unit = f"scenario {number} (chance {grouped(probability)}), period"
        yield _period_table(own, unit, ("price", result.prices), result)
    if len(drawn) > _MOST_SCENARIOS:
        yield f"--json has the other {len(drawn) - _MOST_SCENARIOS:,} scenarios."
    yield from network_tables(market, outcome)
    if outcome.forgone:
        yield f"Buyers go without energy that is worth {grouped(outcome.forgone)} to them."
    shown = most_profitable(market, outcome.profits)
    profits = "; ".join(f"{owner} {grouped(outcome.profits[owner])}" for owner in shown)
    profits += f"; --json has {len(outcome.profits) - len(shown):,} more" * (
        len(shown) < len(outcome.profits)
    )
    profits = f"Profits: {profits}."
    idle = [name for name, outputs in outcome.dispatch.items() if not any(outputs)]
    if idle and not is_large(market):
        profits = f"{listed(idle)} {'do' if idle[1:] else 'does'} not run. {profits}"
    if not outcome.spot:
        yield profits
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
    yield f"{profits} The uplift over spot prices is {grouped(outcome.spot.uplift)}."


def below_cost(market: Market, auction: str, bids: Mapping[str, Sequence[Any]]) -> list[str]:
    """The plants with a bid below their variable cost; in a slice, for its whole duration."""
    if auction == "tariff" and has_quadratic_bids(market):
        return []
    durations = [each.duration for each in slices(market)] if auction == "horizontal" else None
    names = []
    for plant in (plant for plant in market.plants if plant.offer is None):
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
