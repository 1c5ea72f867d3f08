"""What the winners of one period or slice are paid."""

from collections.abc import Sequence
from fractions import Fraction

from auctionlab.exact import ZERO
from auctionlab.market.merit_order import Acceptance, Bid


def pay(
    accepted: Acceptance, bids: Sequence[Bid], pricing: str, shortage_price: Fraction
) -> tuple[Fraction | None, list[Fraction]]:
    """The price and each plant's payment.

    The price is the highest accepted bid, except that a uniform price rises to
    `shortage_price` when the offers fall short.
    """
    quantities = accepted.quantities
    price = max(
        (b for b, q in zip(bids, quantities, strict=True) if q and b is not None), default=None
    )
    if pricing == "uniform":
        price = shortage_price if accepted.unserved else price
        bids = [price] * len(quantities)
    return price, [q * bid if q and bid else ZERO for q, bid in zip(quantities, bids, strict=True)]
