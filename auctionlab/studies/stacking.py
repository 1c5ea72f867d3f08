"""`clear`: stack an operator's published offers (Visudhiphan, Ilic and Mladjan, appendix A)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import attrgetter
from typing import Any, ClassVar

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, exact, show, total
from auctionlab.formats.files import PathLike, naming
from auctionlab.formats.offers import Offer, read_offers
from auctionlab.market.fields import is_list, list_of
from auctionlab.result import Result
from auctionlab.studies.mitigation import pivotality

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


@dataclass(frozen=True)
class Clearing(Result):
    """`price` and `quantity` are single numbers for one hour, and otherwise one for each."""

    _topic: ClassVar[str] = "commitment"
    _listing: ClassVar[str] = "hours"

    operator: str
    units: str
    price: Any
    quantity: Any
    hours: tuple[ClearedHour, ...]
    notes: tuple[str, ...]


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
        price, traded = (
            (buyers if buyers[-1].quantity > taken else sellers)[-1].price,
            traded + taken,
        )
        for side in (sellers, buyers):
            if (last := side.pop()).quantity > taken:
                side.append(last._replace(quantity=last.quantity - taken))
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


def clear(
    path: PathLike,
    *,
    demand: Any = None,
    hour: Any = None,
    uplift: Any = 0,
    imports: Any = 0,
    matched: bool = False,
    must_run: bool = False,
) -> Clearing:
    """Stack the offers of each hour, or of one, exactly and in the file's own units.

    The net load is `demand` less `uplift` (output ordered out of merit) and net `imports`; each is
    a number, or one per hour. Without a demand, OMIE's buy curve is used. With `must_run`, such
    units' minimums go first. Start-up costs, other minimums and energy limits play no part.
    """
    offers = read_offers(path, matched=matched)
    with naming(path):
        hours = list(offers.selling)
        if not hours:
            raise InputError("the file has no offers to sell")
        if hour is not None and str(hour).lstrip("0") not in hours:
            raise InputError(f"hour: {unknown('hour', str(hour), hours)}")
        if demand is None and (not offers.buying or uplift or imports):
            raise InputError(
                "demand: give a load; the file has none, or it is needed for a net load"
            )

        def by_hour(given: Any, field: str) -> dict[str, Fraction]:
            values = (
                list_of(exact)(given, field)
                if is_list(given)
                else [exact(given, field)] * len(hours)
            )
            if len(values) != len(hours):
                raise InputError(
                    f"{field}: there are {len(values)} values, but the file has {len(hours)} hours"
                )
            return dict(zip(hours, values, strict=True))

        load, out_of_merit, imported = (
            by_hour(0 if demand is None else demand, "demand"),
            by_hour(uplift, "uplift"),
            by_hour(imports, "imports"),
        )
        cleared = []
        for label in hours if hour is None else [str(hour).lstrip("0")]:
            selling, net = (
                offers.selling[label],
                load[label] - out_of_merit[label] - imported[label],
            )
            if net < 0:
                raise InputError(f"demand: the net load of hour {label} is negative")
            price, quantity = (
                _cross(selling, offers.buying[label])
                if demand is None
                else _meet(selling, net, must_run)
            )
            cleared.append(
                ClearedHour(
                    label, price, quantity, max(ZERO, net - quantity), _concentration(selling, net)
                )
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
    )
