"""`clear`: stack an operator's published offers (Visudhiphan, Ilic and Mladjan, appendix A)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from operator import attrgetter
from typing import Any, ClassVar

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ONE, ZERO, exact, show, total
from auctionlab.formats.columns import Series
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.offers import Offer, Session, read_offers
from auctionlab.formats.tables.stamps import HOUR, LONG_DAY, period_number
from auctionlab.market.fields import is_list, list_of
from auctionlab.result import IF_GIVEN, Result
from auctionlab.studies.mitigation import pivotality
from auctionlab.studies.offer_market import SavedMarket, save_as_market

_GROUP = 3


@dataclass(frozen=True)
class Concentration:
    """Of offered capacity. `hhi` runs to 10,000, and `rsi` is the largest owner's index."""

    hhi: Fraction
    largest_share: Fraction
    rsi: Fraction
    pivotal: tuple[str, ...]
    smallest_pivotal_group: int


@dataclass(frozen=True)
class ClearedHour:
    hour: str
    price: Fraction | None
    quantity: Fraction
    unserved: Fraction
    concentration: Concentration | None
    area: str | None = None


@dataclass(frozen=True)
class Clearing(Result):
    """`price` and `quantity` are single numbers for one entry of `hours`, and otherwise one for
    each. An hour in which the market splits has an entry for each price area."""

    _topic: ClassVar[str] = "commitment"
    _listing: ClassVar[str] = "hours"

    operator: str
    units: str
    price: Any
    quantity: Any
    hours: tuple[ClearedHour, ...]
    notes: tuple[str, ...]
    saved_market: SavedMarket | None = field(default=None, metadata=IF_GIVEN)


def _by_price(offers: Sequence[Offer]) -> list[Offer]:
    # Floats only order most of the pairs; fractions settle any that they cannot tell apart.
    return sorted(
        (offer for offer in offers if offer.quantity),
        key=lambda offer: (float(offer.price), offer.price),
    )


def _meet(
    selling: Sequence[Offer], load: Fraction, must_run: bool
) -> tuple[Fraction | None, Fraction]:
    rest, price = load - total(offer.must_run for offer in selling if must_run), None
    if rest < 0:
        raise InputError(f"must_run: those units' minimums exceed the net load by {show(-rest)}")
    for offer in _by_price(selling):
        if rest and (
            taken := min(rest, offer.quantity - offer.must_run if must_run else offer.quantity)
        ):
            rest, price = rest - taken, offer.price
    return price, load - rest


def _cross(selling: Sequence[Offer], buying: Sequence[Offer]) -> tuple[Fraction | None, Fraction]:
    """A partly filled buyer sets the price, and otherwise the highest accepted seller."""
    sellers, buyers = _by_price(selling)[::-1], _by_price(buying)
    price, traded = None, ZERO
    while sellers and buyers and sellers[-1].price <= buyers[-1].price:
        taken = min(sellers[-1].quantity, buyers[-1].quantity)
        price, last_buyer, traded = sellers[-1].price, buyers[-1].price, traded + taken
        for side in (sellers, buyers):
            if (last := side.pop()).quantity > taken:
                side.append(last._replace(quantity=last.quantity - taken))
    # Buyers at one price count as one, however the file splits them into rows.
    if traded and buyers and buyers[-1].price == last_buyer:
        price = last_buyer
    return price, traded


def _concentration(selling: Sequence[Offer], load: Fraction) -> Concentration | None:
    owned: defaultdict[str, Fraction] = defaultdict(Fraction)
    for offer in filter(attrgetter("owner"), selling):
        owned[str(offer.owner)] += offer.quantity
    if not (supply := total(owned.values())) or not load:
        return None
    found, shares = pivotality(owned, load, _GROUP), [own / supply for own in owned.values()]
    return Concentration(
        10_000 * total(s * s for s in shares),
        max(shares),
        min(found.rsi.values()),
        found.pivotal,
        found.smallest_group,
    )


def _chosen(sessions: Sequence[Session], hour: Any, area: str | None) -> list[Session]:
    """An hour that is not split has one price for all areas, and so belongs to each."""
    areas_in = Counter(session.hour for session in sessions)
    label = str(hour).lstrip("0")
    if hour is not None and label not in areas_in:
        raise InputError(f"hour: {unknown('hour', str(hour), list(areas_in))}")
    chosen = [session for session in sessions if hour is None or session.hour == label]
    if area is not None:
        if not any(session.area for session in sessions):
            raise InputError("area: the file names no price areas")
        for split in dict.fromkeys(s.hour for s in chosen if areas_in[s.hour] > 1):
            if area not in (known := [str(s.area) for s in chosen if s.hour == split]):
                raise InputError(f"area: in hour {split}, {unknown('area', area, known)}")
        chosen = [s for s in chosen if s.area == area or areas_in[s.hour] == 1]
    return chosen


def _refuse_other_times(table: Series, field: str, hours: Sequence[str]) -> None:
    """A table's rows go to the file's hours in order, so both must begin alike."""
    number, in_quarters = period_number(first := hours[0]) or (1, False)
    length = Fraction(1, 4) if in_quarters or len(hours) > LONG_DAY else ONE
    begins = Series((), None, None, (None, (number - 1) * length * HOUR))
    if table.period_hours not in (None, length) or not table.begins_with(begins):
        raise InputError(
            f"{field}: its table has other times than the offers, which begin with hour {first}; "
            "turn timestamps off to take its rows as they stand"
        )


def _by_hour(given: Any, field: str, hours: Sequence[str]) -> dict[str, Fraction]:
    if isinstance(given, Series):
        _refuse_other_times(given, field, hours)
        given = given.values
    values = list_of(exact)(given, field) if is_list(given) else [exact(given, field)] * len(hours)
    if len(values) != len(hours):
        raise InputError(
            f"{field}: there are {len(values)} values, but the file has {len(hours)} hours"
        )
    return dict(zip(hours, values, strict=True))


def clear(
    path: PathLike,
    *,
    demand: Any = None,
    hour: Any = None,
    uplift: Any = 0,
    imports: Any = 0,
    matched: bool = False,
    must_run: bool = False,
    area: str | None = None,
    cap: Any = None,
    save_market: PathLike | None = None,
) -> Clearing:
    """Stack the offers of each hour, or of one, exactly and in the file's own units.

    The net load is `demand` less `uplift` (output ordered out of merit) and net `imports`; each is
    a number, or one per hour. Without a demand, OMIE's buy curve is used. With `must_run`, such
    units' minimums go first. Start-up costs, other minimums and energy limits play no part.
    Where the market splits into price areas, `area` picks one.

    `save_market` writes one hour's offers as a market with this price `cap`: a plant for each block,
    with its offer as its cost and its participant as its owner.
    """
    if (cap is None) != (save_market is None):
        raise InputError("cap, save_market: a saved market needs a price cap; give both or neither")
    if save_market is not None and matched:
        raise InputError(
            "matched: these curves lack the rejected offers, so every seller would seem pivotal; "
            "save the offered ones"
        )
    if save_market is not None and must_run:
        raise InputError("must_run: a saved market has no minimum outputs, so leave this out")
    offers = read_offers(path, matched=matched)
    with naming(path):
        if not any(curves.selling for curves in offers.curves.values()):
            raise InputError("the file has no offers to sell")
        sessions = _chosen(list(offers.curves), hour, area and area.upper())
        has_buyers = any(curves.buying for curves in offers.curves.values())
        if demand is None and (not has_buyers or uplift or imports):
            raise InputError(
                "demand: give a load; the file has none, or it is needed for a net load"
            )
        ((busiest, areas),) = Counter(session.hour for session in sessions).most_common(1)
        if demand is not None and areas > 1:
            raise InputError(
                f"demand: hour {busiest} is split into price areas; give the area that has this load"
            )
        if save_market is not None and sessions[1:]:
            raise InputError(
                "hour: a saved market holds the offers of one hour and area; say which"
            )
        hours = list(dict.fromkeys(session.hour for session in offers.curves))
        load = _by_hour(0 if demand is None else demand, "demand", hours)
        out_of_merit, imported = (
            _by_hour(uplift, "uplift", hours),
            _by_hour(imports, "imports", hours),
        )
        cleared = []
        for session in sessions:
            label, curves = session.hour, offers.curves[session]
            if (net := load[label] - out_of_merit[label] - imported[label]) < 0:
                raise InputError(f"demand: the net load of hour {label} is negative")
            if demand is None:
                price, quantity = _cross(curves.selling, curves.buying)
            else:
                price, quantity = _meet(curves.selling, net, must_run)
            unserved, owners = max(ZERO, net - quantity), _concentration(curves.selling, net)
            cleared.append(ClearedHour(label, price, quantity, unserved, owners, session.area))
    saved = None
    if save_market is not None:
        title = " ".join(filter(None, [f"{offers.operator}, hour {label}", session.area]))
        saved = save_as_market(
            title, curves, None if demand is None else net, exact(cap, "cap"), save_market
        )
    prices, quantities = zip(*((found.price, found.quantity) for found in cleared), strict=True)
    notes = tuple(f"{count:,} {text}" for text, count in offers.notes.items() if count)
    single = len(cleared) == 1
    return Clearing(
        offers.operator,
        offers.units,
        prices[0] if single else prices,
        quantities[0] if single else quantities,
        tuple(cleared),
        notes,
        saved,
    )
