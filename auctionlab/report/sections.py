"""The sections of a market's page that answer further questions about one auction."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from auctionlab.auctions.auction import AuctionLike
from auctionlab.claims.claim import REFUTED
from auctionlab.equilibria.mixed.solving import solve_mixed
from auctionlab.equilibria.solving import solve
from auctionlab.errors import InputError
from auctionlab.market.model import Market
from auctionlab.market.symbols import SymbolicMarket
from auctionlab.report import html
from auctionlab.report.blocks import blocks_of
from auctionlab.report.figures.canvas import figure_of
from auctionlab.symbolic.best_responses import best_response
from auctionlab.symbolic.deriving import Derivation, derive
from auctionlab.symbolic.proving import prove
from auctionlab.watch import Watch


@dataclass(frozen=True, kw_only=True)
class Further:
    """Each field is the argument of that name of `solve`, `prove` or `best_response`."""

    minimize: str | None
    maximize: str | None
    mixed: bool
    every: str | None
    some: str | None
    none: str | None
    given: str | None
    owner: str | None

    @property
    def asked(self) -> list[str]:
        return [name for name, value in vars(self).items() if value not in (None, False)]

    def results(
        self, market: Market, auction: AuctionLike, where: str | None, watch: Watch, progress: Any
    ) -> Iterator[Any]:
        def limits() -> dict[str, Any]:
            # Past the deadline each question still gives its own account of having been stopped.
            left = watch.seconds_left()
            return {"time_limit": left and max(round(left, 3), 0.001), "progress": progress}

        for end in ("minimize", "maximize"):
            if (term := vars(self)[end]) is not None:
                yield solve(market, auction, where=where, **{end: term}, **limits())
        if self.mixed:
            yield solve_mixed(market, auction, **limits())
        if claim := {
            own: vars(self)[own] for own in ("every", "some", "none") if own in self.asked
        }:
            yield (proof := prove(market, auction, **claim, given=self.given, **limits()))
            if proof.verdict == REFUTED and isinstance(market, SymbolicMarket):
                yield derive(market, auction, **claim, given=self.given, **limits())
        if self.owner is not None:
            yield best_response(market, auction, self.owner, given=self.given, **limits())


def section(result: Any) -> str:
    """Its tables, and its formula and figure if it has them."""
    parts = [html.blocks(blocks_of(result))]
    if isinstance(result, Derivation):
        parts.append(html.formula("As a formula:", result.condition))
    with suppress(InputError):
        parts.append(html.figure(figure_of(result), "The figure of this section"))
    return "\n".join(parts)
