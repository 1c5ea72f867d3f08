"""The equilibrium prices of the closed form, and who can set them."""

from collections.abc import Iterator
from fractions import Fraction

from auctionlab.equilibria.results import Leaders, Solution
from auctionlab.exact import grouped
from auctionlab.market.buyers import whole_load
from auctionlab.report.blocks import Block, Heading, Table, listed


def in_cents(price: Fraction) -> str:
    return grouped(price) + "0" * (price.denominator in (2, 5, 10))


def prices_of(leaders: Leaders) -> str:
    return " to ".join(map(in_cents, dict.fromkeys([leaders.low, leaders.high])))


def without_market_power(solution: Solution) -> tuple[str, Fraction]:
    """The first period's price if all bid their lowest, and what to call it. A price taker's markup,
    or a cost above the cap, sets it apart from the competitive price."""
    from auctionlab.equilibria.leadership.prices import competitive_price, truthful_stack
    from auctionlab.equilibria.leadership.stack import Period, plain

    price = plain(competitive_price(truthful_stack(Period(solution.market))))
    is_competitive = solution.competitive and solution.competitive.prices[0] == price
    return "competitive price" if is_competitive else "price without market power", price


def in_words(solution: Solution) -> str:
    """For one period. The table serves for more."""
    if not solution.leaders or (market := solution.market).demand[1:]:
        return ""
    name, price = without_market_power(solution)
    low, high = min(own.low for own in solution.leaders), max(own.high for own in solution.leaders)
    prices = f"the lowest equilibrium price is {in_cents(low)} and the highest {in_cents(high)}"
    if low == high:
        prices = f"and every equilibrium's is {in_cents(low)}"
    load = f"{'up to ' * bool(market.buyers)}{grouped(whole_load(market, 0))}"
    return f"At a load of {load} the {name} is {in_cents(price)}, {prices}."


def _who(leaders: Leaders) -> str:
    if not leaders.owners:
        return "nobody: all bid their costs or offers"
    return "two of " * leaders.jointly + listed(
        leaders.owners, "and" if leaders.jointly else "or", 12
    )


def leader_blocks(solution: Solution) -> Iterator[Block]:
    if not solution.leaders:
        return
    by_period = bool(solution.market.demand[1:])
    yield Heading("Every equilibrium price, by the closed form")
    yield Table(
        [*["period"] * by_period, "price", "the owner who can set it"],
        [[*[str(own.period)] * by_period, prices_of(own), _who(own)] for own in solution.leaders],
    )
