"""The planner's capacities, and those of open-loop Cournot firms. Both problems are concave.

Stack the technologies by variable cost. The best height of the stack up to each one equates the
running cost that it saves with its extra capital cost. Where those heights would fall, the upper
technology is not built. Symmetric Cournot firms solve the same problem on marginal revenue.
"""

from fractions import Fraction
from itertools import pairwise

from auctionlab.exact import ZERO, total
from auctionlab.studies.investment.model import Investment, Technology


def _height(
    game: Investment, lower: Technology, upper: Technology | None, steepness: Fraction
) -> Fraction | None:
    """None where the lower technology is better at any height."""
    extra = lower.capital_cost - (upper.capital_cost if upper else 0)
    if upper and extra <= 0:
        return None

    def saving(height: Fraction) -> Fraction:
        prices = (
            (p.hours, (p.demand_intercept - steepness * height) / p.slope) for p in game.periods
        )
        return total(
            hours
            * max(ZERO, (min(price, upper.variable_cost) if upper else price) - lower.variable_cost)
            for hours, price in prices
        )

    costs = [technology.variable_cost for technology in (lower, upper) if technology]
    kinks = sorted(
        {ZERO}
        | {
            max(ZERO, (p.demand_intercept - cost * p.slope) / steepness)
            for p in game.periods
            for cost in costs
        }
    )
    for (low, above), (high, below) in pairwise((kink, saving(kink)) for kink in kinks):
        if above > extra >= below:
            return low + (high - low) * (above - extra) / (above - below)
    return ZERO


def total_capacities(game: Investment, *, open_loop: bool) -> list[Fraction]:
    steepness = Fraction(game.firms + open_loop, game.firms)
    kept = sorted(game.technologies, key=lambda t: (t.variable_cost, t.capital_cost))
    while True:
        heights = [
            _height(game, lower, upper, steepness)
            for lower, upper in pairwise([*kept, None])
            if lower
        ]
        falling = (
            k + 1
            for k, (low, high) in enumerate(pairwise(heights))
            if low is None or (high is not None and low > high)
        )
        if (unbuilt := next(falling, None)) is None:
            break
        del kept[unbuilt]
    built = {
        t: high - low
        for t, (low, high) in zip(
            kept, pairwise([ZERO, *(h or ZERO for h in heights)]), strict=True
        )
    }
    return [built.get(technology, ZERO) for technology in game.technologies]
