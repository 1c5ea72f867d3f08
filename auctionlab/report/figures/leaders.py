"""The figure of a large fleet's one period: the supply curve, and what owners gain by leading the price."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from auctionlab.equilibria.leadership.prices import competitive_price, truthful_stack
from auctionlab.equilibria.leadership.stack import Number, Period, Stack, plain
from auctionlab.equilibria.results import Solution
from auctionlab.exact import grouped
from auctionlab.market.model import grid_of
from auctionlab.report.figures.canvas import POWER, PRICE, canvas, colour, group_thousands, text
from auctionlab.report.groups import is_large
from auctionlab.report.leaders import in_cents, prices_of, without_market_power

_MOST_OWNERS, _GREY = 5, "#888888"


def has_leaders_figure(solution: Solution) -> bool:
    market = solution.market
    if not solution.leaders or not is_large(market) or market.demand[1:]:
        return False
    return without_market_power(solution)[1] < grid_of(market).cap


def leaders_figure(solution: Solution) -> Figure:
    assert solution.leaders
    market, stack = solution.market, truthful_stack(Period(solution.market))
    competitive = competitive_price(stack)
    gains = {
        market.owners[owner]: _gains(stack, owner, competitive) for owner in stack.period.holdings
    }
    leading = list(dict.fromkeys(owner for own in solution.leaders for owner in own.owners))
    by_gain = sorted(
        gains, key=lambda owner: (owner not in leading, -max(gain for _, gain in gains[owner]))
    )
    shown = [
        o for o in by_gain if o in leading or max(gain for _, gain in gains[o]) > 0
    ] or by_gain[:1]
    colours = {owner: colour(k) for k, owner in enumerate(shown[:_MOST_OWNERS])}
    figure, (curve, profits) = canvas(2, width=11, height=4.6)
    _supply_curve(curve, stack, solution, colours)
    for owner, shade in colours.items():
        label = text(owner) + " (can lead)" * (owner in leading)
        profits.plot(*zip(*gains[owner], strict=True), color=shade, label=label, linewidth=1.2)
        for own in (own for own in solution.leaders if owner in own.owners and not own.jointly):
            profits.plot(float(own.high), max(gain for _, gain in gains[owner]), "o", color=shade)
    most = max(gain for own in gains.values() for _, gain in own) or 1
    last = max(price for owner in colours for price, _ in gains[owner])
    last = last if last > competitive else curve.get_ylim()[1]
    profits.axhline(0, color="black", linewidth=0.8)
    profits.set(
        title="What an owner gains by setting the price",
        xlabel=PRICE,
        ylabel="gain over bidding its costs (money/h)",
        xlim=(
            float(competitive),
            min(curve.get_ylim()[1], last + (last - float(competitive)) / 20),
        ),
        ylim=(-0.6 * most, 1.5 * most),
    )
    profits.legend(frameon=False, loc="upper left", ncols=2, fontsize="small")
    group_thousands(profits.xaxis)
    group_thousands(profits.yaxis)
    figure.suptitle(text(market.name or "Equilibrium prices", 80))
    return figure


def _gains(stack: Stack, owner: int, competitive: Number) -> list[tuple[float, float]]:
    """The corners of its gain as the price rises. It drops wherever a rival's offer comes in."""
    base = stack.period.holdings[owner].following(competitive)
    corners = [(competitive, 0)]
    for price, _, profit, slope, after in stack.options(owner):
        corners += [(after, profit - slope * (price - after) - base), (price, profit - base)]
    return [(float(price), float(gain)) for price, gain in corners]


def _supply_curve(axes: Axes, stack: Stack, solution: Solution, colours: dict[str, str]) -> None:
    """Only the part around the load, where the prices lie."""
    (name, price), leaders = without_market_power(solution), solution.leaders or ()
    competitive, has_buyers = float(price), bool(stack.period.buyers)
    highest, load = max(float(own.high) for own in leaders), float(stack.period.load)
    room = max(highest - competitive, abs(competitive) / 10, 1e-9)
    low = max(competitive - room, 0) if competitive > 0 else competitive - room
    high = min(highest + 0.6 * room, float(stack.period.cap) + room / 20)
    offered = [0.0, *(float(stack.all.up_to(price)) for price in stack.levels)]
    axes.stairs(
        list(map(float, stack.levels)),
        offered,
        baseline=None,
        color=_GREY,
        label="offers at cost" + ", and buyers who go without" * has_buyers,
    )
    axes.axvline(
        load,
        color="black",
        linestyle=":",
        label=f"load{' with all buyers' * has_buyers} {grouped(plain(stack.period.load))}",
    )
    label = f"{name} {in_cents(price)}"
    axes.axhline(competitive, color="black", linestyle="--", linewidth=1, label=label)
    led = [own for own in leaders if own.owners]
    for own in led if len(led) <= _MOST_OWNERS else (led[0], led[-1]):
        who = text(own.owners[0]) + f" and {len(own.owners) - 1:,} more" * bool(own.owners[1:])
        shade, label = colours.get(own.owners[0], _GREY), f"{prices_of(own)}, set by {who}"
        axes.axhline(float(own.high), color=shade, label=label)
        axes.axhspan(float(own.low), float(own.high), color=shade, alpha=0.2, linewidth=0)
    right = max(load, float(stack.all.up_to(high)))
    left = min(load, max(float(stack.all.below(low)), load - 0.25 * offered[-1]))
    margin = (right - left) / 20 or 1
    axes.set(
        title="The supply curve and every equilibrium price",
        xlabel=POWER,
        ylabel=PRICE,
        xlim=(left - margin, right + margin),
        ylim=(low, high),
    )
    axes.legend(loc="best", fontsize="small", framealpha=0.9, edgecolor="none")
    axes.locator_params(axis="x", nbins=6)
    group_thousands(axes.xaxis)
    group_thousands(axes.yaxis)
