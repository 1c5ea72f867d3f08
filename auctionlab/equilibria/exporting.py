"""Writing Gambit's game files: .nfg for a table, and .efg for the horizontal auction's tree."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import count, product
from math import prod
from pathlib import Path

import numpy as np

from auctionlab.auctions.auction import Auction, AuctionLike, auction_for
from auctionlab.auctions.bids import slice_menus
from auctionlab.auctions.horizontal import SliceAuction, State
from auctionlab.equilibria.enumeration.advice import coarser_grid
from auctionlab.equilibria.enumeration.normal_form import bids_label, tabulate
from auctionlab.equilibria.enumeration.tables import table_game
from auctionlab.equilibria.horizontal.stages import stage_profits
from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import ONE, ZERO, show_count
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.games.normal_form import NormalForm
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidding_fleets, player_names, players
from auctionlab.watch import Progress, Watch

MAX_PROFILES, MAX_LEAVES = 5_000_000, 300_000


def _plain(label: str) -> str:
    """Gambit takes only printable ASCII with single spaces, and mangles backslashes."""
    letters = (c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    spelled = (
        " " if c.isspace() else "/" if c == "\\" else c if " " <= c <= "~" else f"U+{ord(c):04X}"
        for c in letters
    )
    return " ".join("".join(spelled).split())


def _quoted(label: str) -> str:
    return '"' + _plain(label).replace('"', '\\"') + '"'


def _distinct(labels: Iterable[str]) -> list[str]:
    found: dict[str, None] = {}
    for label in labels:
        options = (_plain(f"{label} ({n})" if n > 1 else label) for n in count(1))
        found[next(option for option in options if option and option not in found)] = None
    return list(map(_quoted, found))


def _braces(items: Iterable[str]) -> str:
    return "{ " + " ".join(items) + " }"


def nfg_text(game: NormalForm) -> str:
    text = cache(lambda value: str(Fraction(value, game.scale)))
    payoffs = np.stack([table.ravel(order="F") for table in game.scaled], axis=1)
    return "\n".join(
        [
            f"NFG 1 R {_quoted(game.title)} {_braces(_distinct(game.players))}",
            "{",
            *(_braces(_distinct(labels)) for labels in game.strategies),
            '}\n""',
            *(" ".join(map(text, row.tolist())) for row in payoffs),
            "",
        ]
    )


def efg_text(rules: SliceAuction, watch: Watch) -> str:
    """Within a slice the owners move in turn without seeing each other, which is simultaneous."""
    market = rules.market
    owned = [bidding_fleets(market)[owner] for owner in players(market)]
    if (leaves := _count_leaves(rules)) > MAX_LEAVES:
        advice = coarser_grid(
            rules.market, lambda coarser, _: _count_leaves(SliceAuction(coarser)) <= MAX_LEAVES
        )
        raise TooLargeError(
            f"the tree has at least {show_count(leaves)} leaves, and the limit is "
            f"{MAX_LEAVES:,}; {advice}"
        )
    numbers = [count(1) for _ in range(len(owned) + 2)]

    def stage(state: State, earned: Sequence[Fraction]) -> Iterator[str]:
        if rules.is_over(state):
            yield f't "" {next(numbers[-1])} "" {_braces([", ".join(map(str, earned))])}'
            return
        menus = [menu.bids(rules.grid) for menu in slice_menus(rules, state)]
        moves = []
        for owner, fleet in enumerate(owned, 1):
            if active := [plant for plant in fleet if state.left[plant]]:
                options = list(product(*(menus[plant] for plant in active)))
                labels = _distinct(
                    bids_label([market.names[p] for p in active], [[b] for b in own])
                    for own in options
                )
                moves.append(
                    (f'p "" {owner} {next(numbers[owner])} "" {_braces(labels)} 0', active, options)
                )

        def turn(mover: int, bids: dict[int, Bid]) -> Iterator[str]:
            if mover < len(moves):
                node, active, options = moves[mover]
                yield node
                for own in options:
                    yield from turn(mover + 1, bids | dict(zip(active, own, strict=True)))
                return
            watch.step("writing the tree")
            draws = rules.draws(state, [bids.get(plant) for plant in range(len(menus))])
            if len(draws) > 1:
                odds = (f'"draw {n}" {chance}' for n, (chance, _) in enumerate(draws, 1))
                yield f'c "" {next(numbers[0])} "" {_braces(odds)} 0'
            for _, award in draws:
                now = stage_profits(market, [(ONE, award)])
                pairs = zip(earned, players(market), strict=True)
                yield from stage(award.next, [before + now[owner] for before, owner in pairs])

        yield from turn(0, {})

    title = _quoted(f"{market.name or 'Market'}: horizontal")
    return "\n".join(
        [
            f"EFG 2 R {title} {_braces(_distinct(player_names(market)))}",
            '""',
            *stage(rules.start, [ZERO] * len(owned)),
            "",
        ]
    )


def _count_leaves(rules: SliceAuction) -> int:
    """Count the histories slice by slice, stopping before a slice that would pass the limit."""
    histories = {rules.start: 1}
    for _ in rules.slices:
        menus = {state: slice_menus(rules, state) for state in histories}
        leaves = sum(
            ways * prod(menu.size for menu in menus[state]) for state, ways in histories.items()
        )
        if leaves > MAX_LEAVES:
            break
        later: dict[State, int] = {}
        for state, ways in histories.items():
            if state.slice + 1 < len(rules.slices):
                for bids in product(*(menu.bids(rules.grid) for menu in menus[state])):
                    for _, award in rules.draws(state, bids):
                        later[award.next] = later.get(award.next, 0) + ways
        histories = later
    return leaves


def export(
    market: Market, auction: AuctionLike, path: PathLike, *, progress: Progress | None = None
) -> None:
    """Write the auction as a Gambit file: .efg for the horizontal auction, and .nfg for others."""
    found, watch = auction_for(market, auction), Watch(progress=progress)
    ending = ".nfg" if isinstance(found, Auction) else ".efg"
    if Path(path).suffix.lower() != ending:
        raise InputError(
            f"output: the {found.name} auction is written as {ending}, so name the file so"
        )
    if isinstance(found, Auction):
        write_whole(path, nfg_text(tabulate(table_game(market, found, watch), MAX_PROFILES)))
    else:
        write_whole(path, efg_text(SliceAuction(market), watch))
