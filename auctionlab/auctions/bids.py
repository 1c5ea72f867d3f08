"""The bids that the rules allow, and bids in the form in which users give and get them."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

from immutabledict import immutabledict

from auctionlab.auctions.auction import Auction
from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.auctions.outcome import Bids
from auctionlab.errors import InputError, unknown
from auctionlab.exact import exact, show
from auctionlab.market.fields import is_list
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import BidGrid, Market, grid_of

# A plant's bid for a slice, or one bid for each way in which earlier random ties can fall.
SliceBid = Bid | tuple[Bid, ...]
Witness = Mapping[str, tuple[SliceBid, ...]]


class BidsError(InputError):
    """The fault lies in the bids, not in the market."""


class Menu(NamedTuple):
    """A plant's choices: the grid steps from `low` to `top`, and perhaps staying out."""

    low: int
    top: int
    may_skip: bool

    @property
    def size(self) -> int:
        return max(0, self.top - self.low + 1) + self.may_skip

    def bids(self, grid: BidGrid) -> list[Bid]:
        offers: list[Bid] = [grid.bid(step) for step in range(self.low, self.top + 1)]
        return offers + [None] * self.may_skip


def one_shot_menus(market: Market) -> list[Menu]:
    grid = grid_of(market)
    return [
        _menu(market, i, 0 if market.rules.below_cost else grid.step_at_least(plant.variable_cost))
        for i, plant in enumerate(market.plants)
    ]


def count_profiles(market: Market, bids_per_plant: int) -> int:
    return int(prod(menu.size for menu in one_shot_menus(market)) ** bids_per_plant)


def slice_menus(rules: SliceAuction, state: State) -> list[Menu]:
    return [
        _menu(rules.market, plant, rules.lowest_step(state, plant)) if left else Menu(0, -1, True)
        for plant, left in enumerate(state.left)
    ]


def _menu(market: Market, plant: int, low: int) -> Menu:
    menu = Menu(low, grid_of(market).top, market.rules.withdrawal)
    if not menu.size:
        raise InputError(
            f"plants.{market.names[plant]}: no bid is allowed, as its cost is above bids.cap and "
            "the rules forbid both withdrawal and bids below cost"
        )
    return menu


def read_one_shot_bids(market: Market, auction: Auction, given: Any) -> Bids:
    rows = _rows(market, given, auction.bids_per_plant(market), "period")
    return immutabledict(
        {
            name: tuple(
                _legal_bid(bid, menu, grid_of(market), f"bids.{name}[{number}]")
                for number, bid in enumerate(row, 1)
            )
            for name, row, menu in zip(market.names, rows, one_shot_menus(market), strict=True)
        }
    )


def read_path(rules: SliceAuction, given: Any) -> Path:
    """Follow the given bids through the slices. A plant without capacity left has no bid."""
    rows = _rows(rules.market, given, len(rules.slices), "slice")
    states = [rules.start]
    layers = []
    for _ in rules.slices:
        profiles = [
            _slice_bids(rules, rows, state, way, len(states)) for way, state in enumerate(states)
        ]
        draws = [rules.draws(state, bids) for state, bids in zip(states, profiles, strict=True)]
        layers.append(list(zip(profiles, map(len, draws), strict=True)))
        states = [award.next for awards in draws for _, award in awards]
    paths: list[Path | None] = [None] * len(states)
    for layer in reversed(layers):
        later = iter(paths)
        paths = [Path(bids, tuple(next(later) for _ in range(ways))) for bids, ways in layer]
    assert paths[0] is not None
    return paths[0]


def _slice_bids(
    rules: SliceAuction, rows: Sequence[Sequence[Any]], state: State, way: int, ways: int
) -> tuple[Bid, ...]:
    bids: list[Bid] = []
    for plant, menu in enumerate(slice_menus(rules, state)):
        field = f"bids.{rules.market.names[plant]}[{state.slice + 1}]"
        bid = rows[plant][state.slice]
        if is_list(bid):
            if len(bid := list(bid)) != ways:
                raise BidsError(
                    f"{field}: expected one bid, or one for each of the {ways} ways in which "
                    f"earlier ties can fall, got {len(bid)}"
                )
            bid = bid[way]
        if state.left[plant]:
            bids.append(_legal_bid(bid, menu, rules.grid, field))
        else:
            _legal_bid(bid, Menu(0, rules.grid.top, True), rules.grid, field)
            bids.append(None)
    return tuple(bids)


def path_witness(market: Market, path: Path) -> Witness:
    """The inverse of `read_path`."""
    columns: list[list[SliceBid]] = []
    layer = [path]
    while layer:
        by_plant = zip(*(node.bids for node in layer), strict=True)
        columns.append([ways[0] if len(set(ways)) == 1 else ways for ways in by_plant])
        layer = [after for node in layer for after in node.after if after]
    return immutabledict(zip(market.names, zip(*columns, strict=True), strict=True))


def _rows(market: Market, given: Any, length: int, unit: str) -> list[list[Any]]:
    if not isinstance(given, Mapping):
        raise BidsError(f"bids: expected each plant's bids by its name, got {given!r:.60}")
    for name in given:
        if name not in market.names:
            raise BidsError(f"bids.{name}: {unknown('plant', name, market.names)}")
    rows = []
    for name in market.names:
        if name not in given:
            raise BidsError(f"bids.{name}: this plant has no bids; null keeps it out")
        row = list(given[name]) if is_list(given[name]) else [given[name]]
        if len(row) != length:
            wanted = "one bid" if length == 1 else f"{length} bids, one per {unit}"
            raise BidsError(f"bids.{name}: expected {wanted}, got {len(row)}")
        rows.append(row)
    return rows


def _legal_bid(value: Any, menu: Menu, grid: BidGrid, field: str) -> Bid:
    if value is None:
        if not menu.may_skip:
            raise BidsError(f"{field}: the plant stays out, but rules.withdrawal is false")
        return None
    try:
        bid = exact(value, field)
    except InputError as error:
        raise BidsError(str(error)) from None
    if not grid.floor <= bid <= grid.cap:
        raise BidsError(
            f"{field}: {show(bid)} is outside the grid from {show(grid.floor)} to {show(grid.cap)}"
        )
    if (bid - grid.floor) % grid.tick:
        raise BidsError(f"{field}: {grid.off_grid(bid)}")
    if bid < grid.bid(menu.low):
        raise BidsError(
            f"{field}: {show(bid)} is below {show(grid.bid(menu.low))}, the lowest bid that "
            "rules.below_cost or a Dutch clock allows"
        )
    return bid
