"""A claim about all equilibria of an auction, ready to be proved or to have its condition derived."""

from functools import cached_property
from typing import Any

from auctionlab.auctions.auction import TARIFF, Auction, AuctionLike, auction_for
from auctionlab.errors import InputError, NotCoveredError
from auctionlab.questions.expressions import TRUE, Not
from auctionlab.symbolic.domain import PROOF
from auctionlab.symbolic.game import Game
from auctionlab.symbolic.horizontal import Horizontal
from auctionlab.symbolic.logic.formulas import FALSE, Formula
from auctionlab.symbolic.one_shot import OneShot
from auctionlab.symbolic.search import Search
from auctionlab.symbolic.work import Work

EVERY, SOME, NONE = "every", "some", "none"


def game_of(work: Work, auction: AuctionLike, *, every_out_apart: bool = False) -> Game:
    """The domain is complete afterwards."""
    found = auction_for(work.domain.shape, auction)
    if found == TARIFF:
        raise NotCoveredError.of("the tariff auction; see tariff-forms", PROOF)
    work.domain.complete()
    if isinstance(found, Auction):
        return OneShot(work, found, every_out_apart=every_out_apart)
    return Horizontal(work, found, every_out_apart=every_out_apart)


def scope_and_text(every: Any, some: Any, none: Any) -> tuple[str, str]:
    texts = {EVERY: every, SOME: some, NONE: none}
    given = [(scope, text) for scope, text in texts.items() if text is not None]
    if len(given) != 1:
        raise InputError("every, some, none: give exactly one of these conditions")
    return given[0]


def in_words(scope: str, text: str) -> str:
    return f'{"no" if scope == NONE else scope} equilibrium meets "{" ".join(str(text).split())}"'


class Claim:
    """`deciding` are the equilibria that settle it: one proves "some", and refutes the others."""

    def __init__(self, game: Game, scope: str, text: str) -> None:
        self.game, self.scope, self.text = game, scope, text
        self._condition = game.parse(text, scope)

    @property
    def deciding_text(self) -> str:
        text = " ".join(self.text.split())
        return f"not ({text})" if self.scope == EVERY else text

    @cached_property
    def deciding(self) -> Search:
        condition = Not(self._condition) if self.scope == EVERY else self._condition
        return self.game.search(condition, f' that meets "{self.deciding_text}"')

    @property
    def found_so_far(self) -> Formula:
        """Where there are known to be deciding equilibria. It starts no work."""
        return self.deciding.found if "deciding" in vars(self) else FALSE

    @cached_property
    def equilibria(self) -> Search:
        return self.game.search(TRUE, "")
