"""What a method is given, and what it gives back. Every method takes the same `Problem`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from auctionlab.auctions import hsc
from auctionlab.auctions.auction import STACKED, TARIFF, Auction, Sequential
from auctionlab.auctions.horizontal import SliceAuction
from auctionlab.auctions.outcome import Bids
from auctionlab.auctions.pricing import BY_ACCEPTED_BIDS
from auctionlab.equilibria.refinement.goals import Finder
from auctionlab.equilibria.replies.canonical import lower_bids_never_help
from auctionlab.equilibria.replies.supply_curves import VerticalGame
from auctionlab.equilibria.results import Leaders
from auctionlab.market.coverage import richer_keys
from auctionlab.market.model import Market, fleets, grid_of
from auctionlab.questions.constraints import Polynomial
from auctionlab.questions.expressions import BIDS, Quantity
from auctionlab.watch import Watch

AUTO, GRID_FREE, ENUMERATE, LOCAL_SEARCH = "auto", "grid-free", "enumerate", "local-search"
CLOSED_FORM = "closed form"
_SMALL_FLEET, _SMALL_MARKET = 6, 10


class Needs(NamedTuple):
    """What a method must tell apart: the quantities that are `asked` about, or all `profiles`.

    `obstacle` names what no grid-free method can do with the question. If that asks only for the
    least or the most of linear terms, with no condition, `extremes` has those terms.
    """

    asked: Sequence[Quantity] = ()
    profiles: bool = False
    obstacle: str | None = None
    extremes: Sequence[Polynomial] | None = None


class Method(NamedTuple):
    """A method at work: the witnesses that it has `visited` unasked, and a `finder` to ask.

    `game` finds best replies: a `OneShotGame`, or the horizontal auction's `Subgames`. If it
    `has_answered`, the visited witnesses settle the question, and any `listing` adds the other dispatches.
    """

    name: str
    game: Any
    visited: Iterable[Any] = ()
    finder: Finder[Any] | None = None
    notes: tuple[str, ...] = ()
    has_answered: bool = False
    listing: Callable[[], Iterable[Any]] | None = None
    leaders: tuple[Leaders, ...] | None = None


@dataclass(frozen=True)
class Problem:
    """What is to be solved. With `bids`, only the best replies to those are wanted."""

    market: Market
    auction: Auction | Sequential
    watch: Watch
    needs: Needs = Needs()  # noqa: RUF009 - it is a tuple
    bids: Bids | None = None

    @property
    def is_one_shot(self) -> bool:
        return isinstance(self.auction, Auction)

    @property
    def is_on_a_grid(self) -> bool:
        return not grid_of(self.market).is_continuous

    @property
    def has_patterns(self) -> bool:
        """Whether the best replies of `replies` hold, on which all built-in solvers rest."""
        is_usual = hsc.pricing(self.market) in BY_ACCEPTED_BIDS
        # They know no bid but the players', and take it that a higher price never hurts a seller.
        is_plain = not richer_keys(self.market)
        return self.auction in STACKED and self.is_on_a_grid and is_usual and is_plain

    @property
    def asks_about_bids(self) -> bool:
        return any(quantity.kind in BIDS for quantity in self.needs.asked)

    @cached_property
    def rules(self) -> SliceAuction:
        return SliceAuction(self.market)

    @cached_property
    def curves(self) -> VerticalGame | None:
        """DSC or HSC with its best replies by patterns, where those hold."""
        if not (isinstance(self.auction, Auction) and self.has_patterns):
            return None
        if self.auction == TARIFF:
            from auctionlab.equilibria.enumeration.tariff import as_pay_as_bid

            return as_pay_as_bid(self.market, self.watch)
        game = VerticalGame(self.market, self.auction, self.watch)
        if max(map(len, fleets(self.market))) > _SMALL_FLEET and _has_canonical_uniform_hours(game):
            from auctionlab.equilibria.replies.large_fleets import LargeFleetGame

            return LargeFleetGame(self.market, self.auction, self.watch)
        return game

    @property
    def is_large_hsc(self) -> bool:
        """Whether HSC's own local search applies, and may be needed."""
        is_large = len(self.market.plants) > _SMALL_MARKET and not self.needs.profiles
        return bool(is_large and self.curves and _has_canonical_uniform_hours(self.curves))


def has_canonical_periods(game: VerticalGame) -> bool:
    market = game.market
    one_start = game.startups.is_daily or len(market.demand) == 1 or not any(game.startups.costs)
    one_load = all(len(part.tender.loads) == 1 for part in game.parts if part)
    return lower_bids_never_help(market) and one_start and one_load


def _has_canonical_uniform_hours(game: VerticalGame) -> bool:
    uniform = all(part.pricing == "uniform" for part in game.parts if part)
    return len(game.parts) > 1 and uniform and has_canonical_periods(game)
