"""What the winners of one period or slice are paid."""

from collections.abc import Sequence
from fractions import Fraction

from auctionlab.exact import ZERO, total
from auctionlab.market.merit_order import Acceptance, Bid, accept
from auctionlab.market.model import Market, fleets

# Under these rules a bid that sells nothing changes no payment, which the fast solvers rely on.
BY_ACCEPTED_BIDS = ("uniform", "pay-as-bid")


def pay(
    market: Market, accepted: Acceptance, bids: Sequence[Bid], pricing: str, cap: Fraction
) -> tuple[Fraction | None, list[Fraction]]:
    """The price and each plant's payment. Unless the rule sets one price for all, the price is
    the highest accepted bid."""
    quantities = accepted.quantities
    if pricing == "first-rejected":
        # A plant without capacity, as wind in a calm, has offered nothing that could be rejected.
        offers = zip(bids, quantities, accepted.available, strict=True)
        price = min(
            [cap, *(bid for bid, sold, size in offers if bid is not None and size and not sold)]
        )
    elif pricing == "uniform" and accepted.unserved:
        price = cap
    else:
        # The last one accepted has the highest bid, unless adders have changed the order. In a
        # shortage the merit order has compared no traced bids, so that is done here.
        is_known = bids is accepted.bids and not accepted.unserved
        last = accepted.order[-1:] if is_known else reversed(accepted.order)
        winning = [bid for plant in last if (bid := bids[plant]) is not None]
        if not winning:
            return None, [ZERO] * len(bids)
        price = max(winning)
    if pricing == "vickrey":
        return price, _vickrey(market, accepted, bids, cap)
    return price, _as_bid(quantities, bids if pricing == "pay-as-bid" else [price] * len(bids))


def _as_bid(quantities: Sequence[Fraction], bids: Sequence[Bid]) -> list[Fraction]:
    pairs = zip(quantities, bids, strict=True)
    return [sold * bid if sold and bid is not None else ZERO for sold, bid in pairs]


def _vickrey(
    market: Market, accepted: Acceptance, bids: Sequence[Bid], cap: Fraction
) -> list[Fraction]:
    """An owner is paid what the load would cost without it, as bid, less what the rest costs with
    it. A shortfall costs the cap. Its plants share the payment by their output."""
    load, payments = total(accepted.quantities) + accepted.unserved, [ZERO] * len(bids)
    for fleet in fleets(market):
        if sold := total(accepted.quantities[plant] for plant in fleet):
            rivals = [None if plant in fleet else bid for plant, bid in enumerate(bids)]
            without = accept(load, rivals, accepted.available, tuple(range(len(bids))))
            saved = total(_as_bid(without.quantities, rivals)) + cap * without.unserved
            saved -= total(_as_bid(accepted.quantities, rivals)) + cap * accepted.unserved
            for plant in fleet:
                payments[plant] = saved * accepted.quantities[plant] / sold
    return payments
