"""More witnesses for a Python conjecture that reads what one dispatch leaves open."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import chain
from math import inf
from typing import NamedTuple

from auctionlab.auctions.auction import Auction, Sequential
from auctionlab.auctions.bids import count_profiles
from auctionlab.auctions.vocabulary import vocabulary_of
from auctionlab.equilibria.answering.asking import Asker
from auctionlab.equilibria.answering.findings import Findings, both_ends
from auctionlab.equilibria.problem import ENUMERATE
from auctionlab.equilibria.refinement.goals import Record
from auctionlab.equilibria.results import Equilibrium, Solution, dispatch_key
from auctionlab.errors import TooLargeError
from auctionlab.exact import ZERO
from auctionlab.market.model import grid_of
from auctionlab.questions.expressions import (
    COST,
    NETWORK_MONEY,
    PAYMENT,
    TRUE,
    And,
    Comparison,
    Condition,
    Given,
    Not,
    Quantity,
    value,
)
from auctionlab.questions.vocabulary import Vocabulary
from auctionlab.watch import Watch

# The fields of an equilibrium that can differ between equilibria with the same dispatch.
_ON_NETWORKS = ("bus_prices", *NETWORK_MONEY)
OPEN_FIELDS = ("prices", "profits", "payments", "bids", "spot", "scenarios", *_ON_NETWORKS)
MOST_OUTCOMES, _MOST_BETWEEN = 500, 4
_FEW_PROFILES, _QUICK_PROFILES = 200_000, 5_000_000


class Witnesses(NamedTuple):
    """Equilibria, in one list for each dispatch. `are_all` if no other differs in what is read."""

    by_dispatch: list[list[Equilibrium]]
    are_all: bool


def quantities_in(fields: Collection[str], names: Vocabulary) -> list[Quantity]:
    plants, bids = names.plants, range(names.certain_bids)
    by_field = {
        "prices": [Quantity("price", "", t) for t in range(names.prices)],
        "profits": [Quantity("profit", owner) for owner in names.owners],
        "payments": [PAYMENT, *(Quantity("payment", plant) for plant in plants)],
        "bids": [Quantity("bid", plant, k) for plant in plants for k in bids],
        "spot": [PAYMENT],
        "bus_prices": [Quantity("price", b, t) for b in names.buses for t in range(names.prices)],
        **{kind: [Quantity(kind)] * bool(names.buses) for kind in NETWORK_MONEY},
    }
    by_field["scenarios"] = [
        *(quantity for field in ("prices", *_ON_NETWORKS) for quantity in by_field[field]),
        PAYMENT,
    ]
    found = [quantity for field in OPEN_FIELDS if field in fields for quantity in by_field[field]]
    # What buyers pay is what the owners earn and spend.
    return list(dict.fromkeys(found + [PAYMENT] * ("prices" in fields or "profits" in fields)))


def more_witnesses(
    solution: Solution, auction: Auction | Sequential, fields: Collection[str], watch: Watch
) -> Witnesses:
    """Every outcome if there are few, and else each dispatch's extremes in these fields."""
    market = solution.market
    names = vocabulary_of(market, auction)
    asked = quantities_in(fields, names)
    profiles = inf if grid_of(market).is_continuous else count_profiles(market, auction)
    by_profile, must_enumerate = "bids" in fields, solution.method == ENUMERATE
    if must_enumerate or profiles <= (_FEW_PROFILES if by_profile else _QUICK_PROFILES):
        with suppress(TooLargeError):
            asker = Asker(market, auction, watch, asked, method=ENUMERATE, profiles=by_profile)
            if shown := _enumerated(asker, solution, fields, asked, to_the_end=must_enumerate):
                return shown
    asker = Asker(market, auction, watch, asked, every_value=True)
    if asker.has_answered and (
        shown := _enumerated(asker, solution, fields, asked, to_the_end=True)
    ):
        return shown._replace(are_all=shown.are_all and not by_profile)
    found = [_searched(asker, entry, asked) for entry in solution.equilibria]
    # Expected prices do not tell those of each scenario.
    are_all = all(are_all for _, are_all in found) and not (
        market.scenarios and "scenarios" in fields
    )
    return Witnesses([own for own, _ in found], are_all)


def _enumerated(
    asker: Asker,
    solution: Solution,
    fields: Collection[str],
    asked: Sequence[Quantity],
    *,
    to_the_end: bool,
) -> Witnesses | None:
    """None if there are many outcomes, unless the enumeration must go `to_the_end`."""

    def extremes() -> Findings:
        return Findings(TRUE, both_ends(*asked), listing=False, profiles=False)

    ends = {dispatch_key(entry): extremes() for entry in solution.equilibria}
    outcomes: dict[object, Equilibrium] = {}
    for entry in chain(asker.visited(), () if asker.has_listed else asker.dispatches(TRUE)):
        asker.watch.step()
        ends[dispatch_key(entry)].add(entry, asker.given)
        if len(outcomes) <= MOST_OUTCOMES:
            read = tuple(getattr(entry, field) for field in sorted(fields))
            outcomes.setdefault((dispatch_key(entry), read), entry)
        elif not to_the_end:
            return None
    are_all, by_dispatch = len(outcomes) <= MOST_OUTCOMES, []
    for first, (dispatch, own) in zip(solution.equilibria, ends.items(), strict=True):
        others = [extreme.entry for extreme in own.extremes.values() if extreme.entry]
        if are_all:
            others += [e for e in outcomes.values() if dispatch_key(e) == dispatch]
        by_dispatch.append(list(dict.fromkeys([first, *others])))
    return Witnesses(by_dispatch, are_all)


def search_extremes(asker: Asker, findings: Findings) -> None:
    """Bring each of the findings' terms to its least value, with a grid-free solver."""
    for term, extreme in findings.extremes.items():
        for entry in asker.improving(term, findings.where, extreme):
            findings.add(entry, asker.given)


def _searched(
    asker: Asker, first: Equilibrium, asked: Sequence[Quantity]
) -> tuple[list[Equilibrium], bool]:
    """One dispatch's extreme witnesses and a few others, and whether those are all its outcomes."""
    outputs = (
        Quantity("output", name, t) for name, own in first.dispatch.items() for t in range(len(own))
    )

    def like(entry: Equilibrium, quantities: Sequence[Quantity]) -> Condition:
        return And(tuple(_equal(q, entry, asker.given) for q in quantities))

    same_dispatch = like(first, [COST, *outputs])
    findings = Findings(same_dispatch, both_ends(*asked), listing=False, profiles=False)
    findings.add(first, asker.given)
    search_extremes(asker, findings)
    found = list(dict.fromkeys([first, *(e.entry for e in findings.extremes.values() if e.entry)]))
    are_all = False
    for _ in range(_MOST_BETWEEN):
        unseen = And((same_dispatch, *(Not(like(entry, asked)) for entry in found)))
        if are_all := not (others := list(asker.improving(ZERO, unseen, Record()))):
            break
        found += others
    # With scenarios, another entry can have the same expected dispatch.
    own = [entry for entry in found if dispatch_key(entry) == dispatch_key(first)]
    return own, are_all and own == found


def _equal(quantity: Quantity, entry: Equilibrium, given: Given) -> Condition:
    amount = value(quantity, entry, given)
    # A null term is the only one that is not equal to itself.
    if amount is None:
        return Not(Comparison(quantity, "==", quantity))
    return Comparison(quantity, "==", amount)
