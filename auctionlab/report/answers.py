"""A solution's answer in a sentence or two. What is not proven is said to be only found."""

from fractions import Fraction

from auctionlab.equilibria.results import (
    TOO_MANY_TO_LIST,
    Equilibrium,
    Range,
    Solution,
    dispatch_key,
    drawn_in,
)
from auctionlab.exact import grouped, total
from auctionlab.market.coverage import has_lines_or_minimums
from auctionlab.market.price_takers import bidders
from auctionlab.report.blocks import cell, counted, listed

MARKED = "* is a limit, which equilibria approach but do not attain."


def is_proven(solution: Solution, answer: str) -> bool:
    """Whether the "best", the "worst", the "optimum", the "ranges" or the "payment" is settled."""
    if answer in solution.proven:
        return True
    # Results that were stored by the first release do not name what is proven.
    return solution.complete and answer in ("best", "worst") and not solution.competitive


def has_optimum(solution: Solution) -> bool:
    return solution.minimize is not None or solution.maximize is not None


def extremes(solution: Solution) -> dict[str, Equilibrium]:
    """The best and the worst entry, as far as they were asked for."""
    if has_optimum(solution) or not solution.equilibria:
        return {}
    ends = {"best": solution.equilibria[0], "worst": solution.equilibria[-1]}
    return {end: entry for end, entry in ends.items() if solution.only in (None, end)}


def percent(amount: Fraction, base: Fraction) -> str:
    """By how much an amount exceeds a base: in per cent, if the base is positive."""
    if base <= 0:
        return grouped(abs(amount - base))
    share = 100 * abs(amount - base) / base
    if 0 < share < Fraction(1, 10):
        return "under 0.1%"
    return f"{grouped(share, 0 if share >= 10 else 1).lstrip('~')}%"


def against_least(entry: Equilibrium, solution: Solution) -> str:
    """A few words for a table."""
    least = solution.least_cost_dispatch
    if entry.efficient or least is None:
        return "efficient"
    if entry.unserved > least.unserved:
        return f"{grouped(entry.unserved)} unserved"
    return f"{percent(entry.cost, least.cost)} {'more' if entry.cost >= least.cost else 'less'}"


def standing(entry: Equilibrium, solution: Solution) -> str:
    """The rest of a sentence about an equilibrium."""
    least = solution.least_cost_dispatch
    if entry.efficient:
        return "is efficient"
    if least and entry.unserved > least.unserved:
        return f"costs {grouped(entry.cost)} and leaves {grouped(entry.unserved)} unserved"
    if least and not least.cost:
        return f"costs {grouped(entry.cost)}"
    return f"costs {grouped(entry.cost)}, or {against_least(entry, solution)}"


def marks(solution: Solution, key: str) -> tuple[str, ...]:
    """For each end of a range, a star if it is only approached."""
    return tuple("*" * (f"{key}.{end}" in solution.not_attained) for end in ("low", "high"))


def span(ends: Range, marked: tuple[str, ...] = ("", "")) -> str:
    low, high = ends
    if low is None or high is None:
        return "-"
    return (
        grouped(low) if low == high else f"{grouped(low)}{marked[0]} to {grouped(high)}{marked[1]}"
    )


def yardsticks(solution: Solution) -> str:
    if solution.least_cost is None:
        return ""
    text = f"The least cost is {grouped(solution.least_cost)}"
    if solution.competitive:
        text += f", and the competitive payment {grouped(solution.competitive.payment)}"
        if solution.competitive.buyers_pay not in (None, solution.competitive.payment):
            paid = cell(solution.competitive.buyers_pay)
            text += f"; with the congestion rent, buyers would then pay {paid}"
    return f"{text}."


def highest_price(solution: Solution) -> str:
    """For a day of several periods, whose table of prices is long."""
    ranges, market = solution.ranges, solution.market
    if not ranges or market.lines or solution.auction == "horizontal" or not ranges.prices[1:]:
        return ""
    highs = {t: high for t, (_, high) in enumerate(ranges.prices, 1) if high is not None}
    if not highs:
        return ""
    top = max(highs.values())
    near = [t for t, high in highs.items() if high == top]
    reached = [t for t in near if not marks(solution, f"prices.{t}")[1]]
    periods = list(map(str, reached or near))
    return (
        f"Over {ranged(solution)}, the {'expected ' * bool(drawn_in(market))}price can "
        f"{'reach' if reached else 'approach'} {grouped(top)}, in period"
        f"{'s' * (len(periods) > 1)} {listed(periods)}."
    )


def shortage(solution: Solution) -> str:
    """What even the least-cost dispatch leaves unserved, if anything."""
    market, least = solution.market, solution.least_cost_dispatch
    if not (least and least.unserved):
        return ""
    energy = f"{grouped(least.unserved)} unit{'s' * (least.unserved != 1)} of energy"
    if has_lines_or_minimums(market):
        limits = "lines" if market.lines else "minimum outputs"
        return f"With these plants and {limits}, {energy} cannot be served."
    return f"The fleet is short of {energy}."


def _nothing(solution: Solution) -> str:
    if not solution.complete:
        return "no equilibrium was found" + " that meets the condition" * bool(solution.where)
    if not solution.any_equilibrium:
        return "there is no pure equilibrium" + " in undominated bids" * solution.undominated
    if not has_optimum(solution):
        return "there are pure equilibria, but none meets the condition"
    meets = "meets the condition and " * bool(solution.where)
    return f"there are pure equilibria, but none {meets}gives the term a value"


def _efficiency(solution: Solution) -> str:
    entries, ends = solution.equilibria, extremes(solution)
    if has_optimum(solution):
        assert solution.optimum is not None
        end = "minimum" if solution.minimize is not None else "maximum"
        term = solution.minimize if solution.minimize is not None else solution.maximize
        scope = "" if _restriction(solution) else " over all pure equilibria"
        scope = scope if is_proven(solution, "optimum") else " found so far"
        if "optimum" in solution.not_attained:
            return (
                f"the {'infimum' if end == 'minimum' else 'supremum'} of {term}{scope} is "
                f"{grouped(solution.optimum)}, which is approached but not attained; an equilibrium "
                f"close to it {standing(entries[0], solution)}"
            )
        return (
            f"the {end} of {term}{scope} is {grouped(solution.optimum)}, in an equilibrium that "
            f"{standing(entries[0], solution)}"
        )
    if solution.complete and not solution.only and all(entry.efficient for entry in entries):
        return "every equilibrium is efficient"
    if solution.complete and not solution.only and len(entries) == 1:
        return f"every equilibrium {standing(entries[0], solution)}"
    phrases: list[str] = []
    for end, entry in ends.items():
        subject = (
            f"the {end}"
            + " equilibrium" * (not phrases)
            + " found" * (not is_proven(solution, end))
        )
        phrases.append(f"{subject} {standing(entry, solution)}")
    return ", and ".join(phrases)


def _limits(solution: Solution, payments: Range, key: str = "payment") -> str:
    ends = zip(payments, marks(solution, key), strict=True)
    return " and ".join(grouped(end) for end, mark in ends if mark and end is not None)


def _payment(solution: Solution) -> str:
    paid = [total(entry.payments.values()) for entry in solution.equilibria]
    ends: Range = min(paid), max(paid)
    if is_proven(solution, "payment"):
        ends, scope = solution.payments_seen, ""
    elif len(paid) == 1 and (solution.only or has_optimum(solution)):
        scope = " in this witness"
    else:
        ends = ends if None in solution.payments_seen else solution.payments_seen
        scope = " in the equilibria found"
    on_network = solution.equilibria[0].buyers_pay is not None
    text = f"{'Plants are paid' if on_network else 'Buyers pay'} {span(ends)}{scope}"
    if ends == solution.payments_seen and (limits := _limits(solution, ends)):
        text += f" ({limits} only approached)"
    if solution.competitive and (base := solution.competitive.payment) > 0:
        ratios = (grouped(round((end or 0) / base, 2)) for end in ends)
        text += f", or {' to '.join(dict.fromkeys(ratios))} times the competitive payment"
    return f"{text}. {_buyers_pay(solution)}" if on_network else f"{text}."


def _buyers_pay(solution: Solution) -> str:
    if solution.ranges and solution.ranges.buyers_pay:
        ends = solution.ranges.buyers_pay
        scope = " in the equilibria found" * (not is_proven(solution, "ranges"))
        limits = _limits(solution, ends, "buyers_pay")
        return f"Buyers pay {span(ends)}{scope}{f' ({limits} only approached)' * bool(limits)}."
    paid = [entry.buyers_pay for entry in solution.equilibria if entry.buyers_pay is not None]
    scope = " in the witnesses" if paid[1:] else " in this witness"
    return f"Buyers pay {span((min(paid), max(paid)))}{scope * bool(bidders(solution.market))}."


def answer(solution: Solution, opening: str = "") -> str:
    """Is it efficient, how far off can it be, and what do buyers pay."""
    if solution.equilibria and (restriction := _restriction(solution)):
        opening += f"among the equilibria {restriction}, "
    text = opening + (_efficiency if solution.equilibria else _nothing)(solution)
    text = f"{text[0].upper()}{text[1:]}."
    return f"{text} {_payment(solution)}" if solution.equilibria else text


def _restriction(solution: Solution) -> str:
    limits = [
        *["in which no owner's bids are weakly dominated"] * solution.undominated,
        *[f'that meet "{solution.where}"'] * bool(solution.where),
    ]
    return " and ".join(limits)


def scope(solution: Solution) -> str:
    """Which equilibria count."""
    return f"Only pure equilibria {_restriction(solution)}".strip() + " count."


def ranged(solution: Solution) -> str:
    """Over which equilibria the ranges are taken."""
    if not is_proven(solution, "ranges"):
        return "the equilibria seen"
    return "all equilibria" + " that count" * bool(solution.where or solution.undominated)


def dispatches(solution: Solution) -> str:
    found = solution.equilibria
    count = len(set(map(dispatch_key, found)))
    what = counted(count, "equilibrium dispatch", "equilibrium dispatches")
    return what if count == len(found) else f"{counted(len(found), 'bid profile')} in {what}"


def status(solution: Solution) -> str:
    """How sure the answer is."""
    method, is_list = f"method: {solution.method}", not (solution.only or has_optimum(solution))
    if solution.stopped and not solution.complete:
        settled = [name for name in solution.proven if name != "payment" or not solution.ranges]
        return (
            f"INCOMPLETE: stopped early ({solution.stopped}) with {dispatches(solution)}. "
            + (f"Proven all the same: {', '.join(settled)}. " if settled else "")
            + ("There may be more." if is_list else "What is not proven is only what was seen.")
        )
    if TOO_MANY_TO_LIST in solution.notes:
        return f"The best and the worst are proven ({method})."
    if not solution.complete:
        return f"There are at least {dispatches(solution)}; solve --all lists every one ({method})."
    if is_list and solution.equilibria:
        efficient = sum(entry.efficient for entry in solution.equilibria)
        return f"{dispatches(solution)}, {efficient:,} efficient (complete; {method})."
    return f"The answer is proven (complete; {method})."
