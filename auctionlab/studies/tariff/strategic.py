"""The equilibrium of two generators under the steep solution of the operator's system (2).

Both have the same marginal bid cost M, so a stationary point has equal marginal costs: the
efficient dispatch. Its level M follows from (1 - t)·P + t·M = marginal cost, and must be positive.
"""

from fractions import Fraction

import numpy as np

from auctionlab.exact import ONE, ZERO, show
from auctionlab.market.economic_dispatch import Supply, economic_dispatch
from auctionlab.studies.tariff.answer import Answer, RateRange, Setting
from auctionlab.studies.tariff.game import payoff
from auctionlab.studies.tariff.steep_rule import ERROR, steep_rule

_SHARES = np.linspace(0, 1, 20_001)
_TOLERANCE = 1e-9
_SCANNED_RATES = 200


def _efficient(setting: Setting) -> tuple[tuple[Fraction, ...], Fraction]:
    supplies = [
        Supply(*costs, setting.load)
        for costs in zip(setting.linear, setting.quadratic, strict=True)
    ]
    outputs = economic_dispatch(supplies, setting.load)
    return outputs, setting.linear[0] + 2 * setting.quadratic[0] * outputs[0]


def profits(
    setting: Setting, generator: int, rival_bid: float, shares: np.ndarray = _SHARES
) -> np.ndarray:
    """The payoff from each share. Bids beyond the two ends of the rule earn no more than those."""
    output = shares * float(setting.load)
    cost = output * (
        float(setting.linear[generator]) + float(setting.quadratic[generator]) * output
    )
    bid_cost = rival_bid * steep_rule().bid_ratio(shares) * output**2
    return np.asarray(payoff(float(setting.price), float(setting.rate), cost, bid_cost, output))


def best_response(setting: Setting, generator: int, rival_bid: float) -> float:
    """To about four digits, which is enough to draw."""
    return float(
        rival_bid * steep_rule().bid_ratio(_SHARES[profits(setting, generator, rival_bid).argmax()])
    )


def solve(setting: Setting) -> Answer:
    outputs, marginal_cost = _efficient(setting)
    kept = (1 - setting.rate) * setting.price
    if not all(outputs):
        return Answer(
            None,
            "The efficient dispatch leaves one generator idle, so no stationary point has both "
            "running. Equilibria at the edge of the rule are not examined.",
        )
    if kept >= marginal_cost if setting.rate else kept != marginal_cost:
        return Answer(
            False,
            f"A stationary point needs (1 - t)·P {'below' if setting.rate else 'equal to'} the "
            f"efficient marginal cost {show(marginal_cost)}, and here it is {show(kept)}.",
        )
    rule, shares = steep_rule(), [float(x / setting.load) for x in outputs]
    if not setting.rate:
        reason = (
            "Each generator gets the output that it wants. Any multiple of these bids is an "
            "equilibrium."
        )
        return Answer(True, reason, [float(rule.bid_ratio(shares[0])), 1.0], outputs, stable=False)
    level = float((marginal_cost - kept) / (setting.rate * setting.load))
    bids = [float(level / rule.marginal_bid(share)) for share in reversed(shares)]
    proven = min(setting.margins) >= 0
    for i in () if proven else (0, 1):
        values = profits(setting, i, bids[1 - i])
        own = profits(setting, i, bids[1 - i], np.array(shares[i]))
        if values.max() - own > _TOLERANCE * abs(values).max():
            return Answer(
                False,
                f"The only stationary point, bids ({bids[0]:.7g}, {bids[1]:.7g}), is no global best "
                f"response: generator {i + 1} earns {own:.7g} there, and {values.max():.7g} with a "
                f"share of {_SHARES[values.argmax()]:.3g}. These payoffs are floating-point numbers.",
                exact=False,
            )
    product = 1.0
    for cost, share in zip(setting.quadratic, shares, strict=True):
        # Implicit differentiation of (1 - t)·P + t·M = marginal cost, in the logs of the bids.
        ratio_slope, marginal_slope = rule.log_slopes(share)
        gap = float(marginal_cost - kept)
        product *= 1 + gap * ratio_slope / (float(2 * cost * setting.load) - gap * marginal_slope)
    check = (
        "Each payoff has a single peak (see the claim kotsan-douglas/strategic-efficient)"
        if proven
        else f"Each bid is the best of {len(_SHARES):,} shares tried in floating point"
    )
    reason = (
        f"{check}. The bids come from a series for the steep rule whose error is below {ERROR:g}."
    )
    return Answer(True, reason, bids, outputs, abs(product) < 1, product, exact=proven)


def rates(setting: Setting) -> list[RateRange]:
    """Exact where every such rate leaves a margin over linear costs, and else from a scan."""
    outputs, marginal_cost = _efficient(setting)
    if all(outputs) and max(setting.linear) <= 0 < marginal_cost and setting.price >= 0:
        low = max(ZERO, 1 - marginal_cost / setting.price) if setting.price else ZERO
        return [RateRange(low, ONE, (False, True))]
    found: list[RateRange] = []
    step = Fraction(1, _SCANNED_RATES)
    for rate in (k * step for k in range(1, _SCANNED_RATES + 1)):
        if solve(setting._replace(rate=rate)).exists:
            start = (
                found.pop().low if found and found[-1].high == float(rate - step) else float(rate)
            )
            found.append(RateRange(start, float(rate), (True, True)))
    return found
