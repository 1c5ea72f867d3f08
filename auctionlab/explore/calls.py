"""Calling a Python conjecture, and learning from its calls what kind of claim it makes.

The function is a black box. It is given equilibria that note what is read of them, and lists of our
own making, which show whether it counts entries, and whether more entries could change its answer.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

from auctionlab.auctions.own import OwnFunctionError, blame, users_code
from auctionlab.equilibria.results import Equilibrium
from auctionlab.errors import InputError
from auctionlab.explore.witnesses import OPEN_FIELDS
from auctionlab.market.fields import flag
from auctionlab.market.model import Market
from auctionlab.watch import Watch

Conjecture = Callable[[Market, Sequence[Equilibrium]], Any]
# For each dispatch, its witnesses.
Groups = Sequence[Sequence[Equilibrium]]
_FEW_TURNS = 8


def one_per_dispatch(groups: Groups) -> Iterator[list[Equilibrium]]:
    """Lists with one witness of each dispatch, in which every witness has its turn."""
    for turn in range(max(map(len, groups))):
        yield [own[turn % len(own)] for own in groups]


class _Watched(Equilibrium):
    """An equilibrium that notes which of its fields are read. It passes for a plain one."""

    def __getattribute__(self, name: str) -> Any:
        if name == "__class__":
            return Equilibrium
        entry, read = object.__getattribute__(self, "_watching")
        # Whatever copies or pickles it sees every field.
        read.update(OPEN_FIELDS if name.startswith("__") else [name])
        return getattr(entry, name)


def _watched(entry: Equilibrium, read: set[str]) -> Equilibrium:
    watched = object.__new__(_Watched)
    object.__setattr__(watched, "_watching", (entry, read))
    return watched


class Calls:
    """Calls a conjecture on one market. `read` holds the open fields that it has looked at."""

    def __init__(self, conjecture: Conjecture, market: Market, watch: Watch) -> None:
        self._conjecture, self._market, self._watch = conjecture, market, watch
        self._read: set[str] = set()

    @property
    def read(self) -> set[str]:
        return self._read & set(OPEN_FIELDS)

    def _watching(self, entries: Sequence[Equilibrium]) -> tuple[Equilibrium, ...]:
        return tuple(_watched(entry, self._read) for entry in entries)

    def _call(self, watched: tuple[Equilibrium, ...]) -> bool:
        self._watch.step()
        with users_code(lambda: "your conjecture", self._market):
            answer = self._conjecture(self._market, watched)
        try:
            return flag(answer, "")
        except InputError:
            cause = f"returned {answer!r:.60}, not True or False"
            raise blame("your conjecture", cause, self._market) from None

    def _try(self, watched: tuple[Equilibrium, ...]) -> bool | None:
        try:
            return self._call(watched)
        except OwnFunctionError:
            return None

    def holds(self, entries: Sequence[Equilibrium]) -> bool:
        return self._call(self._watching(entries))

    def answer(self, entries: Sequence[Equilibrium]) -> bool | None:
        """For a list of our own making, on which the conjecture need not work."""
        return self._try(self._watching(entries))

    def all_in_turn(self, groups: Groups) -> Iterator[list[Equilibrium]]:
        """Lists of all witnesses, in which each is once the first and once the last of its dispatch.

        A few such lists do if the conjecture reads every entry wherever it stands.
        """
        looks: list[set[str]] = [set() for own in groups for _ in own]
        self._try(tuple(map(_watched, chain(*groups), looks)))
        self._read.update(*looks)
        turns = max(map(len, groups))
        if not any(look.isdisjoint(OPEN_FIELDS) for look in looks):
            turns = min(turns, _FEW_TURNS)
        for turn in range(turns):
            yield [own[(turn + k) % len(own)] for own in groups for k in range(len(own))]

    def counts_entries(self, groups: Groups) -> bool:
        """Whether merely repeating entries changes the answer, or ends its interest in them."""

        def tried(entries: Sequence[Equilibrium]) -> tuple[bool | None, bool]:
            read: set[str] = set()
            answer = self._try(tuple(_watched(entry, read) for entry in entries))
            self._read |= read
            return answer, not read.isdisjoint(OPEN_FIELDS)

        for entries in one_per_dispatch(groups):
            repeated = [entry for entry, own in zip(entries, groups, strict=True) for _ in own[:3]]
            (once, read_once), (often, read_often) = tried(entries), tried(repeated)
            if once != often or read_once > read_often:
                return True
        return False

    def fails_whatever_follows(
        self, entries: Sequence[Equilibrium], *, counts: bool = False
    ) -> bool:
        """Whether it fails at an entry without a look at one more of that dispatch, as ``all(...)`` does.

        If it `counts`, only a loop over the list comes upon that entry.
        """
        looks: list[set[str]] = [set() for _ in entries]
        watched = tuple(map(_watched, entries, looks))
        self._try(watched)
        priced = [k for k, look in enumerate(looks) if not look.isdisjoint(OPEN_FIELDS)]
        if not priced:
            return False
        after, looked = priced[-1] + 1, set[str]()
        longer = (*watched[:after], _watched(entries[after - 1], looked), *watched[after:])

        class WithOneMore(tuple[Equilibrium, ...]):
            def __iter__(self) -> Iterator[Equilibrium]:
                return iter(longer)

        looks[after - 1].clear()
        answer = self._try(WithOneMore(watched) if counts else longer)
        # If it no longer reads that entry's prices or the like, it failed on the length of the list.
        return answer is False and not looked and not looks[after - 1].isdisjoint(OPEN_FIELDS)

    def fails_by_what_it_saw(self, entries: Sequence[Equilibrium]) -> bool:
        """Whether the failure seems due to an entry, and not, as with ``any(...)``, to a missing one.

        A conjecture that breaks on an empty list takes a maximum, a minimum or a certain entry.
        """
        return any(self.answer([entry]) for entry in entries) or self.answer([]) is None

    def culprit(self, entries: Sequence[Equilibrium]) -> Equilibrium | None:
        return next((entry for entry in entries if self.answer([entry]) is False), None)
