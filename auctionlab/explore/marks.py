"""The mark at the end of a sweep's row, which tells whether the row is of this study.

It is the format's version and a hash of the market and the auction. For a user's own auction, the
fingerprint of her function follows.
"""

import hashlib
import inspect
import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from auctionlab.auctions.auction import Auction
from auctionlab.explore.fingerprint import Fingerprint, fingerprint, follows_from_its_file

VERSION = 1
ANOTHER_STUDY = (
    "is no result of this sweep: the file holds another market, auction or set of keys. Name "
    "another output file, or remove this one"
)
_HOW_TO_GO_ON = (
    "Name another output file; or if it computes the same as before, say so with --same-auction "
    "(same_auction=True)"
)


def _mark(identity: Any) -> str:
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
    return f"v{VERSION}-{digest[:16]}"


class Marks:
    """`current` goes on new rows. `function` is the fingerprint of the user's, if she gave one."""

    def __init__(self, identity: Any) -> None:
        self.current = _mark(identity)
        self.function = Fingerprint(None, None, ())

    def objection(self, mark: str) -> str | None:
        """Why a row with this mark cannot be used, if it cannot."""
        return None if mark == self.current else ANOTHER_STUDY


class OwnAuctionMarks(Marks):
    """With `vouched`, the user says that her function computes what it did before."""

    def __init__(self, market: Any, auction: Auction, rest: Sequence[Any], vouched: bool) -> None:
        self._clear, self._vouched = auction.clear, vouched
        ranges = auction.bid_ranges
        self.function = fingerprint(auction.clear if ranges is None else (auction.clear, ranges))
        self._stem = _mark([market, ["own", auction.hourly], *rest])
        self.current = f"{self._stem}-{self.function.digest or 'unknown':.16}"
        # Stored files may mark a function by the text of its file, or without one by its name.
        text: Any = auction.name
        with suppress(OSError, TypeError):
            source = Path(inspect.getfile(auction.clear)).read_text("utf-8", "replace")
            text = [auction.name, auction.hourly, source]
        self._by_text = _mark([market, text, *rest])

    @cached_property
    def _text_settles_it(self) -> bool:
        return bool(self.function.digest) and follows_from_its_file(self._clear)

    def objection(self, mark: str) -> str | None:
        if mark != self._by_text and mark.rpartition("-")[0] != self._stem:
            return ANOTHER_STUDY
        if self._vouched or (mark == self._by_text and self._text_settles_it):
            return None
        if mark == self._by_text or not self.function.digest:
            cause = self.function.obstacle or "the row records only the text of its file"
            return f"may be of another auction: your function cannot be compared ({cause}). {_HOW_TO_GO_ON}"
        if mark != self.current:
            cause = "your function, or a value that it uses, has changed"
            return f"is of another auction: {cause}. {_HOW_TO_GO_ON}"
        return None
