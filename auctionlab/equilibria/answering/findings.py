"""What a search has found so far. It is kept apart from the search, so that a stop loses nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from immutabledict import immutabledict

from auctionlab.equilibria.refinement.goals import Record
from auctionlab.equilibria.results import Equilibrium, Range, Ranges, dispatch_key
from auctionlab.errors import TooLargeError
from auctionlab.questions.expressions import (
    COST,
    NETWORK_MONEY,
    PAYMENT,
    Condition,
    Given,
    Quantity,
    Term,
    holds,
    negated,
    value,
)
from auctionlab.questions.vocabulary import Vocabulary

MAX_LISTED = 200_000


@dataclass
class Extreme(Record):
    """A term's record with its equilibrium. It is `proven` once no equilibrium can beat it."""

    entry: Equilibrium | None = None
    proven: bool = False


class Findings:
    """The equilibria that meet a condition: the lowest for each of some terms, and if
    `listing` one for each dispatch, or with `profiles` all."""

    def __init__(
        self, where: Condition, terms: Iterable[Term], *, listing: bool, profiles: bool
    ) -> None:
        self.where, self._listing, self._profiles = where, listing, profiles
        self.extremes = {term: Extreme() for term in terms}
        self.listed: dict[object, Equilibrium] = {}
        self.any_exists = self.any_meets = False

    def add(self, entry: Equilibrium, given: Given) -> None:
        self.any_exists = True
        if not holds(self.where, entry, given):
            return
        self.any_meets = True
        for term, extreme in self.extremes.items():
            if (amount := value(term, entry, given)) is None:
                continue
            if not extreme.beats(amount) or (
                amount == extreme.value and _settles_tie(term, entry, extreme)
            ):
                extreme.entry, extreme.value = entry, amount
        if self._listing:
            key = entry.bids if self._profiles else dispatch_key(entry)
            self.listed.setdefault(key, entry)
        if len(self.listed) > MAX_LISTED:
            instead = "one entry per dispatch, or " * self._profiles
            raise TooLargeError(
                f"there are more than {MAX_LISTED:,} equilibria to list; try {instead}--only best "
                "or --only worst"
            )

    def are_proven(self, terms: Iterable[Term]) -> bool:
        return all(term in self.extremes and self.extremes[term].proven for term in terms)

    def ends_not_attained(self, terms: Iterable[Quantity]) -> Iterator[str]:
        """The ends of these terms' ranges that are only approached, by their places in `Ranges`."""
        for term in terms:
            prices = f"bus_prices.{term.name}" if term.name else "prices"
            keys = {
                "price": f"{prices}.{(term.position or 0) + 1}",
                "profit": f"profits.{term.name}",
            }
            for name, end in zip(("low", "high"), both_ends(term), strict=True):
                if not self.extremes[end].is_attained:
                    yield f"{keys.get(term.kind, term.kind)}.{name}"

    def seen(self, term: Term) -> Range:
        """The least and the most that were seen or approached."""
        low, high = (self.extremes[end].lowest for end in both_ends(term))
        return low, None if high is None else -high


def _settles_tie(term: Term, entry: Equilibrium, extreme: Extreme) -> bool:
    """The best and the worst are the ends of the list, where several dispatches cost the same."""
    assert extreme.entry
    if term == COST:
        return cheapest_first(entry) < cheapest_first(extreme.entry)
    return term == negated(COST) and cheapest_first(entry) > cheapest_first(extreme.entry)


def cheapest_first(found: Equilibrium) -> tuple[object, ...]:
    """Equal costs are ordered by the dispatch, so that every method gives the same list."""
    days = [found.dispatch, *(own.dispatch for own in found.scenarios or ())]
    outputs = [-output for day in days for schedule in day.values() for output in schedule]
    return found.cost, found.unserved, outputs


def both_ends(*terms: Term) -> list[Term]:
    """The terms to minimise for the least and the most of each of these."""
    return [end for term in terms for end in (term, negated(term))]


def ranged_terms(names: Vocabulary) -> list[Quantity]:
    return [
        COST,
        PAYMENT,
        *(Quantity(kind) for kind in NETWORK_MONEY if names.buses),
        *(Quantity("price", bus, t) for bus in ("", *names.buses) for t in range(names.prices)),
        *(Quantity("profit", owner) for owner in names.owners),
    ]


def as_ranges(ends: dict[Quantity, Range]) -> Ranges:
    prices: dict[str, tuple[Range, ...]] = {}
    for term, own in ends.items():
        if term.kind == "price":
            prices[term.name] = (*prices.get(term.name, ()), own)
    return Ranges(
        cost=ends[COST],
        payment=ends[PAYMENT],
        prices=prices.pop(""),
        profits=immutabledict({t.name: own for t, own in ends.items() if t.kind == "profit"}),
        bus_prices=immutabledict(prices) or None,
        **{kind: ends.get(Quantity(kind)) for kind in NETWORK_MONEY},
    )
