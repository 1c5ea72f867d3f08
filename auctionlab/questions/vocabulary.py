"""The names that an expression may use."""

from collections.abc import Mapping
from typing import NamedTuple

from immutabledict import immutabledict

from auctionlab.questions.expressions import Term


class Vocabulary(NamedTuple):
    """The auction sets so many `prices`, one per `unit`, and each plant makes so many `bids`.

    Only the first `certain_bids` are single numbers: later ones depend on how random ties fell.
    `symbols` gives each symbol's value, or the quantity that stands for it. Without `plants` there
    is no outcome to speak of, and only the symbols may be used.
    """

    plants: tuple[str, ...] = ()
    owners: tuple[str, ...] = ()
    periods: int = 0
    unit: str = "period"
    prices: int = 0
    bids: int = 0
    certain_bids: int = 0
    symbols: Mapping[str, Term] = immutabledict()
    buyers: tuple[str, ...] = ()
    buses: tuple[str, ...] = ()
    lines: int = 0
