"""An operator's offers for one hour as a market, in which each block's offer is taken as its cost."""

from dataclasses import dataclass
from fractions import Fraction

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, total
from auctionlab.formats.files import PathLike, write_whole
from auctionlab.formats.offers import Curves
from auctionlab.market.keys import market_text
from auctionlab.market.model import CONTINUOUS, Market, Plant
from auctionlab.market.richer_keys import Buyer

_AS_COSTS = (
    "Offers are taken as costs. If they already hold a markup, the competitive price is too high and "
    "market power is understated. Start-up costs, minimum outputs, contracts and the network are left out."
)


@dataclass(frozen=True)
class SavedMarket:
    file: str
    plants: int
    owners: int
    notes: tuple[str, ...]


def save_as_market(
    title: str, curves: Curves, load: Fraction | None, cap: Fraction, path: PathLike
) -> SavedMarket:
    """Without a `load`, the bids to buy become buyers, and those above the cap the demand."""
    blocks = [offer for offer in curves.selling if offer.quantity]
    if not blocks:
        raise InputError("save_market: nothing is offered in this hour")
    plants, counted = [], dict[str, int]()
    for offer in blocks:
        unit = offer.unit or "block"
        counted[unit] = counted.get(unit, 0) + 1
        plants.append(
            Plant(f"{unit}_{counted[unit]}", offer.owner, offer.quantity, ZERO, offer.price)
        )
    wanted = [bid for bid in curves.buying if bid.quantity and load is None]
    elastic = (bid for bid in wanted if bid.price <= cap)
    market = Market(
        name=f"{title}, with offers as costs",
        demand=[total(bid.quantity for bid in wanted if bid.price > cap) if load is None else load],
        plants=plants,
        buyers=[Buyer(f"buyer_{k}", bid.price, bid.quantity) for k, bid in enumerate(elastic, 1)],
        bids={
            "floor": min(ZERO, *(offer.price for offer in blocks)),
            "cap": cap,
            "tick": CONTINUOUS,
        },
        rules={"ties": "cost", "below_cost": False},
    )
    write_whole(path, market_text(market, in_decimals=True))
    notes = [_AS_COSTS]
    if above := sum(offer.price > cap for offer in blocks):
        notes.append(f"{above:,} of the blocks cost more than the cap, and so never sell.")
    if not all(offer.owner for offer in blocks):
        notes.append(
            "The offers name no owners, so each block is its own; enter them to study market power."
        )
    return SavedMarket(str(path), len(market.plants), len(market.owners), tuple(notes))
