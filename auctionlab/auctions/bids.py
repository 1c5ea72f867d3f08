"""The bids that the rules allow, and bids in the form in which users give and get them."""

from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from immutabledict import immutabledict

from auctionlab.auctions.auction import (
    CENTRAL,
    Auction,
    Sequential,
    offered_bids,
    read_ranges,
    with_offers,
)
from auctionlab.auctions.horizontal import Path, SliceAuction, State
from auctionlab.auctions.outcome import Bids
from auctionlab.auctions.own import users_code
from auctionlab.auctions.slices import slice_offers, slices
from auctionlab.errors import InputError, NotCoveredError, unknown
from auctionlab.exact import as_typed, exact, is_traced, show
from auctionlab.market.fields import is_list, table
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import BidGrid, Market, grid_of
from auctionlab.market.period_length import per_hour
from auctionlab.market.price_takers import offers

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


class Allowed(NamedTuple):
    """A plant may bid from `lowest` to the cap, and perhaps stay out."""

    lowest: Fraction
    may_skip: bool


def _menu(allowed: Allowed | None, grid: BidGrid) -> Menu:
    """A plant with nothing to choose has one step, which stands for that."""
    if allowed is None:
        return Menu(grid.top + 1, grid.top, True)
    return Menu(grid.step_at_least(allowed.lowest), grid.top, allowed.may_skip)


def bid_grids(market: Market, auction: Auction) -> tuple[BidGrid, ...]:
    """The grid of each number of a bid. The first is its price, which `below_cost` binds."""
    grid, ranges = grid_of(market), auction.bid_ranges
    if callable(ranges):
        with users_code(lambda: "your function bid_ranges", market):
            given = ranges(per_hour(market))
        ranges = read_ranges(given, "bid_ranges")
    if ranges and ranges[1:] and offers(market) and auction != CENTRAL:
        raise NotCoveredError(
            f"plants.{next(iter(offers(market)))}.offer: an offer is one number, and a bid in the "
            f"auction {auction.name!r} has {len(ranges)}"
        )
    grids = []
    for place, ends in enumerate(ranges or [None], 1):
        if ends and not grid.is_continuous and any(map(is_traced, ends)):
            raise NotCoveredError.of("bid_ranges that depend on symbols, on a grid", "a proof")
        keys = ends and {"floor": ends[0], "cap": ends[1], "tick": grid.tick}
        grids.append(table(BidGrid)(keys, f"bid_ranges[{place}]") if keys else grid)
    return tuple(grids)


def numbers_per_bid(market: Market, auction: Auction | Sequential) -> int:
    return len(bid_grids(market, auction)) if isinstance(auction, Auction) else 1


def allowed_once(market: Market, grid: BidGrid) -> list[Allowed | None]:
    """What each plant may bid in a one-shot auction. A price taker has no choice."""
    return [
        _allowed(market, i, grid.floor if market.rules.below_cost else grid.at_least(cost), grid)
        for i, cost in enumerate(plant.variable_cost for plant in market.plants)
    ]


def allowed_in_slice(rules: SliceAuction, state: State) -> list[Allowed | None]:
    """A price taker has no choice, and neither has a plant without capacity left."""
    return [
        _allowed(rules.market, plant, rules.lowest_bid(state, plant), rules.grid) if left else None
        for plant, left in enumerate(state.left)
    ]


def _allowed(market: Market, plant: int, lowest: Fraction, grid: BidGrid) -> Allowed | None:
    if market.plants[plant].offer is not None:
        return None
    if lowest > grid.cap and not market.rules.withdrawal:
        raise InputError(
            f"plants.{market.names[plant]}: no bid is allowed, as its cost is above bids.cap and "
            "the rules forbid both withdrawal and bids below cost"
        )
    return Allowed(lowest, market.rules.withdrawal)


def one_shot_menus(market: Market, grids: Sequence[BidGrid] = ()) -> list[Menu]:
    """With several `grids`, a step is one combination of their numbers, the last changing fastest."""
    first, *others = grids or [grid_of(market)]
    ways = prod(grid.top + 1 for grid in others)
    menus = (_menu(allowed, first) for allowed in allowed_once(market, first))
    return [Menu(low * ways, (top + 1) * ways - 1, may_skip) for low, top, may_skip in menus]


def count_profiles(market: Market, auction: Auction | Sequential) -> int:
    """For the horizontal auction, as if each plant bid for every slice at once."""
    if isinstance(auction, Sequential):
        menus, bids = one_shot_menus(market), len(slices(market))
    else:
        menus = one_shot_menus(market, bid_grids(market, auction))
        bids = auction.bids_per_plant(market)
    return int(prod(menu.size for menu in menus) ** bids)


def slice_menus(rules: SliceAuction, state: State) -> list[Menu]:
    return [_menu(allowed, rules.grid) for allowed in allowed_in_slice(rules, state)]


def read_one_shot_bids(market: Market, auction: Auction, given: Any) -> Bids:
    grids, count = bid_grids(market, auction), auction.bids_per_plant(market)
    wanted = "one bid" if count == 1 else f"{count} bids, one per period"
    if grids[1:]:
        wanted = f"{len(grids)} numbers" + f" for each of {count} periods" * (count > 1)
    rows, bids = _rows(market, given, count * len(grids), wanted), {}
    for name, row, allowed in zip(market.names, rows, allowed_once(market, grids[0]), strict=True):
        numbers = []
        for place, value in enumerate(row):
            field, part = f"bids.{name}[{place + 1}]", place % len(grids)
            if allowed is None:
                _require_offer(
                    value, offered_bids(market, auction)[name][place], name in given, field
                )
                continue
            if (value is None) != (row[place - part] is None):
                raise BidsError(f"{field}: to stay out, make every number of the bid null")
            own = allowed._replace(lowest=grids[part].floor) if part else allowed
            numbers.append(_legal_bid(value, own, grids[part], field))
        bids[name] = tuple(numbers)
    return with_offers(market, auction, immutabledict(bids))


def read_path(rules: SliceAuction, given: Any) -> Path:
    """Follow the given bids through the slices. A plant without capacity left has no bid."""
    count = len(rules.slices)
    wanted = "one bid" if count == 1 else f"{count} bids, one per slice"
    rows = _rows(rules.market, given, count, wanted)
    states = [rules.start]
    layers = []
    for _ in rules.slices:
        profiles = [
            _slice_bids(rules, given, rows, state, way, len(states))
            for way, state in enumerate(states)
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
    rules: SliceAuction,
    named: Container[str],
    rows: Sequence[Sequence[Any]],
    state: State,
    way: int,
    ways: int,
) -> tuple[Bid, ...]:
    bids: list[Bid] = []
    for plant, allowed in enumerate(allowed_in_slice(rules, state)):
        field = f"bids.{rules.market.names[plant]}[{state.slice + 1}]"
        bid = rows[plant][state.slice]
        if is_list(bid):
            if len(bid := list(bid)) != ways:
                raise BidsError(
                    f"{field}: expected one bid, or one for each of the {ways} ways in which "
                    f"earlier ties can fall, got {len(bid)}"
                )
            bid = bid[way]
        if plant in rules.offers:
            is_due = rules.market.names[plant] in named and (bid is not None or state.left[plant])
            _require_offer(bid, rules.offers[plant][state.slice], bool(is_due), field)
        elif not allowed:
            _legal_bid(bid, Allowed(rules.grid.floor, True), rules.grid, field)
        bids.append(_legal_bid(bid, allowed, rules.grid, field) if allowed else None)
    return tuple(bids)


def path_witness(market: Market, path: Path) -> Witness:
    """The inverse of `read_path`."""
    columns: list[list[SliceBid]] = []
    layer = [path]
    while layer:
        by_plant = zip(*(node.bids for node in layer), strict=True)
        columns.append([ways[0] if len(set(ways)) == 1 else ways for ways in by_plant])
        layer = [after for node in layer for after in node.after if after]
    return by_plant_name(market, columns)


def by_plant_name(market: Market, by_slice: Sequence[Sequence[SliceBid]]) -> Witness:
    """The bids for the first few slices, with the price takers' in their places."""
    fixed = slice_offers(market)
    rows = (
        fixed[plant][: len(by_slice)] if plant in fixed else tuple(own[plant] for own in by_slice)
        for plant in range(len(market.plants))
    )
    return immutabledict(zip(market.names, rows, strict=True))


def fixed_bids(market: Market, auction: Auction | Sequential) -> Mapping[str, tuple[Fraction, ...]]:
    """The price takers' bids."""
    if isinstance(auction, Sequential):
        return {market.names[plant]: row for plant, row in slice_offers(market).items()}
    return offered_bids(market, auction)


def _rows(market: Market, given: Any, length: int, wanted: str) -> list[list[Any]]:
    if not isinstance(given, Mapping):
        raise BidsError(f"bids: expected each plant's bids by its name, got {given!r:.60}")
    known = set(market.names)
    for name in given:
        if name not in known:
            raise BidsError(f"bids.{name}: {unknown('plant', name, market.names)}")
    rows = []
    for name in market.names:
        if name not in given and name in offers(market):
            rows.append([None] * length)
            continue
        if name not in given:
            raise BidsError(f"bids.{name}: this plant has no bids; null keeps it out")
        row = list(given[name]) if is_list(given[name]) else [given[name]]
        if len(row) != length:
            raise BidsError(f"bids.{name}: expected {wanted}, got {len(row)}")
        rows.append(row)
    return rows


def _number(value: Any, field: str) -> Fraction:
    try:
        return exact(value, field)
    except InputError as error:
        raise BidsError(str(error)) from None


def _require_offer(value: Any, offer: Fraction, is_given: bool, field: str) -> None:
    if is_given and (value is None or _number(value, field) != offer):
        raise BidsError(
            f"{field}: this plant takes prices, and always bids {as_typed(offer)}; leave it out, or "
            "give that"
        )


def _legal_bid(value: Any, allowed: Allowed, grid: BidGrid, field: str) -> Bid:
    if value is None:
        if not allowed.may_skip:
            raise BidsError(f"{field}: the plant stays out, but rules.withdrawal is false")
        return None
    bid = _number(value, field)
    if not grid.floor <= bid <= grid.cap:
        raise BidsError(
            f"{field}: {show(bid)} is outside the grid from {show(grid.floor)} to {show(grid.cap)}"
        )
    if bid != grid.at_least(bid):
        raise BidsError(f"{field}: {grid.off_grid(bid)}")
    if bid < allowed.lowest:
        raise BidsError(
            f"{field}: {show(bid)} is below {show(allowed.lowest)}, the lowest bid that "
            "rules.below_cost or a Dutch clock allows"
        )
    return bid
