"""Buying by the slice and selling by the hour (Elmaghraby and Oren, section 4 and appendix)."""

from dataclasses import dataclass
from fractions import Fraction

from auctionlab.auctions.outcome import Lottery, Outcome, settle_lottery
from auctionlab.exact import total
from auctionlab.market.competitive import marginal_costs, revenue
from auctionlab.market.model import Market


@dataclass(frozen=True)
class SpotSale:
    """Each period's price is the highest marginal cost of a running plant.

    `uplift` is what the slices cost beyond that revenue; a negative one is a surplus.
    """

    prices: tuple[Fraction | None, ...]
    revenue: Fraction
    uplift: Fraction


def spot_sale(market: Market, lottery: Lottery) -> SpotSale:
    resold = settle_lottery(
        market, [(chance, [_resold(market, outcome)]) for chance, (outcome,) in lottery]
    )
    sales = total(resold.payments.values())
    paid = total(chance * total(outcome.payments.values()) for chance, (outcome,) in lottery)
    return SpotSale(resold.prices, sales, paid - sales)


def _resold(market: Market, outcome: Outcome) -> Outcome:
    """The same dispatch, paid at spot prices."""
    prices = marginal_costs(market, outcome.dispatch)
    payments = {
        name: revenue(outputs, prices) * market.period_hours
        for name, outputs in outcome.dispatch.items()
    }
    return Outcome(outcome.dispatch, payments, prices)
