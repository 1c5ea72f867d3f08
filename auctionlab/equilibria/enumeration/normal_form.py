"""A one-shot auction as a labelled game in normal form."""

from collections.abc import Iterator, Sequence
from itertools import chain, product

import numpy as np

from auctionlab.auctions.auction import Auction, AuctionLike, auction_for
from auctionlab.equilibria.enumeration.blocks import MAX_OWNERS, Array
from auctionlab.equilibria.enumeration.one_shot import TableGame
from auctionlab.equilibria.enumeration.tables import table_game
from auctionlab.equilibria.replies.game import Day
from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import as_typed, show_count
from auctionlab.games.normal_form import NormalForm, dominated, whole_numbers
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidding_fleets, player_names, players
from auctionlab.watch import Progress, Watch

MAX_CELLS = 20_000_000


def one_shot_table(market: Market, auction: AuctionLike, watch: Watch, purpose: str) -> TableGame:
    found = auction_for(market, auction)
    if not isinstance(found, Auction):
        raise InputError(
            f"auction: {purpose} needs an auction in which all bids are made at once, which the "
            "horizontal auction is not"
        )
    return table_game(market, found, watch)


def normal_form(
    market: Market, auction: AuctionLike, *, progress: Progress | None = None
) -> NormalForm:
    """The whole payoff table. The players are the owners who choose bids, which are the strategies."""
    return tabulate(one_shot_table(market, auction, Watch(progress=progress), "a normal form"))


def payoffs_on(game: TableGame, axes: Sequence[Array]) -> list[Array]:
    """Every owner's scaled profits on the product of these lists of strategies."""
    return [
        np.broadcast_to(own, tuple(map(len, axes))) for own in game.payoffs_of(list(np.ix_(*axes)))
    ]


def bids_label(names: Sequence[str], rows: Sequence[Sequence[Bid]]) -> str:
    def text(bid: Bid) -> str:
        return "out" if bid is None else as_typed(bid)

    pairs = zip(names, rows, strict=True)
    return " ".join(f"{name}={','.join(map(text, row))}" for name, row in pairs) or "as offered"


def _rows(game: TableGame, plant: int) -> Iterator[list[Bid]]:
    """All that the plant can bid for the day, in the order of the strategies."""
    low, top, may_skip = game.menus[plant]
    bids = map(game.numbers, [*range(low, top + 1), *[game.out] * may_skip])
    return (list(chain(*row)) for row in product(bids, repeat=game.bids_per_plant))


def tabulate(game: TableGame, limit: int = MAX_CELLS) -> NormalForm:
    market, strategies = game.market, game.strategies
    limit = min(
        limit,
        game.limit,
        TableGame.limit if game.dtype is object or not game.clears_arrays else limit,
    )
    if strategies.count > limit or len(strategies.sizes) > MAX_OWNERS:
        raise TooLargeError(
            f"the game has {len(strategies.sizes)} players and {show_count(strategies.count)} bid "
            f"profiles, and the limits for its table are {MAX_OWNERS} and {limit:,}; "
            f"{game.advice(limit)}"
        )
    tables: list[Array] = []
    for place, numbers in strategies.blocks(game.block, game.watch):
        values = game.payoffs_of(numbers)
        tables = tables or [np.empty(strategies.sizes, own.dtype) for own in values]
        for table, own in zip(tables, values, strict=True):
            table[place] = own
    labels = []
    for fleet in (bidding_fleets(market)[owner] for owner in players(market)):
        rows = (_rows(game, plant) for plant in fleet)
        labels.append(
            tuple(bids_label([market.names[p] for p in fleet], own) for own in product(*rows))
        )
    scaled, scale = whole_numbers(tables)
    title = f"{market.name or 'Market'}: {game.auction.name}"
    return NormalForm(title, player_names(market), tuple(labels), scaled, scale * game.scale)


def undominated_equilibria(game: TableGame) -> Iterator[Day]:
    """The pure equilibria in which no owner's bids are weakly dominated on the whole grid."""
    tables = tabulate(game).scaled

    def search() -> Iterator[Day]:
        stable = np.ones(tables[0].shape, bool)
        for owner, table in enumerate(tables):
            stable &= table == table.max(axis=owner, keepdims=True)
            np.moveaxis(stable, owner, 0)[
                [k for k, _, _ in dominated(table, owner, game.watch, weak=True)]
            ] = False
        yield from map(game.strategies.profile, np.argwhere(stable).tolist())

    return search()
