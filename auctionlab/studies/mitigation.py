"""`mitigate`: the conduct-and-impact test and the pivotal-supplier test (Munoz et al., section 6)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any, ClassVar

from immutabledict import immutabledict

from auctionlab.auctions.auction import DSC, HSC, AuctionLike, auction_for, settle
from auctionlab.auctions.bids import read_one_shot_bids
from auctionlab.auctions.outcome import Bids
from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, exact, non_negative, positive, total
from auctionlab.formats.json_files import NOT_IN_JSON
from auctionlab.market.coverage import refuse_richer_keys
from auctionlab.market.fields import count
from auctionlab.market.merit_order import Bid
from auctionlab.market.model import Market, capacities, fleets, grid_of
from auctionlab.result import Result


@dataclass(frozen=True)
class Pivotality:
    """`rsi` is the others' capacity over the load. `joint_rsi` also leaves out the largest others,
    to make up a group. `smallest_group` is the fewest owners without whom the load is not met."""

    rsi: Mapping[str, Fraction]
    joint_rsi: Mapping[str, Fraction]
    pivotal: tuple[str, ...]
    smallest_group: int


@dataclass(frozen=True)
class MitigatedPeriod:
    """`conduct_price` is the price after the conduct-and-impact test, which lowers the bids in
    `conduct_failed` only if `impact_failed`. `pivotal_price` is that after the other test."""

    price: Fraction | None
    conduct_failed: tuple[str, ...]
    impact_failed: bool
    conduct_price: Fraction | None
    pivotality: Pivotality | None
    pivotal_failed: tuple[str, ...]
    pivotal_price: Fraction | None


@dataclass(frozen=True)
class Mitigation(Result):
    _topic: ClassVar[str] = "audits"
    _listing: ClassVar[str] = "periods"

    periods: tuple[MitigatedPeriod, ...]
    references: Mapping[str, Fraction]
    market: Market = field(repr=False, metadata=NOT_IN_JSON)


def pivotality(owned: Mapping[str, Fraction], load: Fraction, group: int) -> Pivotality:
    supply, ranked = total(owned.values()), sorted(owned, key=owned.__getitem__, reverse=True)
    rsi = {owner: (supply - own) / load for owner, own in owned.items()}
    joint = {
        owner: index
        - total(owned[o] for o in [o for o in ranked[:group] if o != owner][: group - 1]) / load
        for owner, index in rsi.items()
    }
    removed = accumulate((owned[owner] for owner in ranked), initial=ZERO)
    smallest = next(size for size, gone in enumerate(removed) if supply - gone < load)
    return Pivotality(
        immutabledict(rsi), immutabledict(joint), tuple(o for o in owned if rsi[o] < 1), smallest
    )


def mitigate(
    market: Market,
    auction: AuctionLike,
    bids: Any,
    *,
    conduct: Any,
    impact: Any,
    group: int = 3,
    rsi: Any = 1,
    references: Mapping[str, Any] | None = None,
) -> Mitigation:
    """Run both tests on each period of DSC or HSC bids, and clear again with mitigated bids.

    A bid fails the conduct test if it exceeds its reference level by more than `conduct`, or is
    withheld. Such bids are lowered if together they raise the price by more than `impact`. An
    owner fails the other test if its joint index, in a `group`, is at most `rsi`. A reference level
    is by default the plant's marginal cost at full output. Bidders do not react to mitigation.
    """
    found = auction_for(market, auction)
    refuse_richer_keys(market, "mitigation")
    if found not in (DSC, HSC):
        raise InputError("auction: mitigation works on prices by the period, so on dsc or hsc")
    offers = read_one_shot_bids(market, DSC if found == DSC else HSC, bids)
    levels = {
        p.name: p.variable_cost + 2 * p.quadratic_cost * size
        for p, size in zip(market.plants, capacities(market), strict=True)
    }
    for name, level in (references or {}).items():
        if name not in levels:
            raise InputError(f"references: {unknown('plant', name, levels)}")
        levels[name] = exact(level, f"references.{name}")
    thresholds = (
        non_negative(conduct, "conduct"),
        non_negative(impact, "impact"),
        count(group, "group"),
        positive(rsi, "rsi"),
    )
    return Mitigation(
        tuple(_periods(market, offers, levels, *thresholds)), immutabledict(levels), market
    )


def _periods(
    market: Market,
    bids: Bids,
    levels: Mapping[str, Fraction],
    conduct: Fraction,
    impact: Fraction,
    group: int,
    rsi: Fraction,
) -> Iterator[MitigatedPeriod]:
    sizes = capacities(market)
    owned = {
        owner: total(sizes[p] for p in fleet)
        for owner, fleet in zip(market.owners, fleets(market), strict=True)
    }

    def price(load: Fraction, offers: Mapping[str, Bid], lowered: tuple[str, ...]) -> Fraction:
        capped = {
            n: (levels[n] if n in lowered and (bid is None or bid > levels[n]) else bid,)
            for n, bid in offers.items()
        }
        (found,) = settle(replace(market, demand=(load,)), DSC, capped).prices
        return grid_of(market).cap if found is None else found

    for period, load in enumerate(market.demand):
        if not load:
            yield MitigatedPeriod(None, (), False, None, None, (), None)
            continue
        offers = {name: row[period % len(row)] for name, row in bids.items()}
        failed = tuple(
            name for name, bid in offers.items() if bid is None or bid - levels[name] > conduct
        )
        before, after, indices = (
            price(load, offers, ()),
            price(load, offers, failed),
            pivotality(owned, load, group),
        )
        owners = tuple(owner for owner, index in indices.joint_rsi.items() if index <= rsi)
        matters, theirs = (
            before - after > impact,
            tuple(p.name for p in market.plants if p.owner in owners),
        )
        yield MitigatedPeriod(
            before,
            failed,
            matters,
            after if matters else before,
            indices,
            owners,
            price(load, offers, theirs),
        )
