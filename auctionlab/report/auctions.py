"""Descriptions of the results of `solve` and `check`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any

from auctionlab.auctions.auction import CENTRAL, lottery_of
from auctionlab.auctions.bids import read_one_shot_bids
from auctionlab.auctions.outcome import CommittedOutcome
from auctionlab.auctions.slices import slices
from auctionlab.equilibria.results import Check, Cycle, Equilibrium, Range, Solution, Subgame
from auctionlab.exact import ONE, grouped, total
from auctionlab.market.competitive import revenue
from auctionlab.market.model import Market, grid_of
from auctionlab.market.price_takers import bidders
from auctionlab.report import answers
from auctionlab.report.blocks import Block, Heading, Table, cell, counted, describe, listed, titled
from auctionlab.report.groups import by_group, groups_of, is_large
from auctionlab.report.leaders import in_words, leader_blocks
from auctionlab.report.markets import auction_title, market_heading, market_line
from auctionlab.report.networks import has_one_price, money_in, ranged_bus_prices
from auctionlab.report.outcomes import (
    bid_cell,
    most_profitable,
    outcome_tables,
    telling_bids,
    witness_note,
)

_CYCLE_ROWS, _LISTED_ROWS, _ALL_IN_FULL = 12, 24, 3


@describe.register
def _(solution: Solution) -> Iterator[Block]:
    yield titled(solution.market.name, f"{auction_title(solution.auction)} auction")
    parts = in_words, answers.yardsticks, answers.answer, answers.highest_price
    yield " ".join(filter(None, (part(solution) for part in parts)))
    yield from details(solution)


def details(solution: Solution) -> Iterator[Block]:
    """All that follows the answer in words."""
    notes = [market_line(solution.market), answers.scope(solution), answers.status(solution)]
    yield " ".join([*notes, *_caveats(solution)])
    yield from leader_blocks(solution)
    yield from _bounds(solution)
    yield from _ranges(solution)
    if len(solution.equilibria) > len(_shown_in_full(solution)):
        yield from _listing(solution)
    for number in _shown_in_full(solution):
        yield from _witness(solution, number)
    yield from _why_none(solution)


def other_entries(solution: Solution) -> Iterator[Block]:
    """In full, the entries that the description only lists."""
    shown = _shown_in_full(solution)
    for number in range(len(solution.equilibria)):
        if number not in shown:
            yield from _witness(solution, number)


def _shown_in_full(solution: Solution) -> Sequence[int]:
    count = len(solution.equilibria)
    return range(count) if count <= _ALL_IN_FULL - is_large(solution.market) else (0, count - 1)


def _caveats(solution: Solution) -> Iterator[str]:
    yield from (*solution.assumptions, *solution.notes)
    least = solution.least_cost_dispatch
    if shortage := answers.shortage(solution):
        yield shortage
    if least and least.kept_warm:
        yield (
            f"The least cost {'is' if least.reached is False else 'may be'} a limit: it keeps "
            f"{', '.join(least.kept_warm)} on at a vanishing output, to save a second start-up."
        )
    is_known = answers.is_proven(solution, "payment") and not solution.market.lines
    if solution.equilibria and not (solution.ranges or is_known):
        yield "--ranges gives the least and the most that buyers can pay."
    has_none = solution.complete and solution.any_equilibrium is False
    if has_none and solution.auction != "horizontal" and not solution.undominated:
        yield "--mixed looks for a mixed equilibrium, which usually needs a coarse tick."


def _between(ends: Range) -> str:
    low, high = ends
    if low is not None and high is not None:
        return grouped(low) if low == high else f"from {grouped(low)} to {grouped(high)}"
    if high is not None:
        return f"at most {grouped(high)}"
    return "unknown" if low is None else f"at least {grouped(low)}"


def _bounds(solution: Solution) -> Iterator[Block]:
    if not (bounds := solution.bounds) or not solution.equilibria:
        return
    if bounds.optimum:
        if not answers.is_proven(solution, "optimum"):
            yield f"The true optimum is {_between(bounds.optimum)}."
    elif not all(answers.is_proven(solution, end) for end in answers.extremes(solution)):
        yield (
            f"The best equilibrium costs {_between(bounds.best)}, and the worst "
            f"{_between(bounds.worst)}."
        )
        low, least = bounds.best[0], solution.least_cost
        if least is not None and (low is None or low < least):
            yield f"Only one that leaves load unserved can cost less than {grouped(least)}."


def _ranges(solution: Solution) -> Iterator[Block]:
    if not (ranges := solution.ranges):
        return
    is_proven = answers.is_proven(solution, "ranges")
    outer = None if is_proven or not solution.bounds else solution.bounds.ranges
    header = (
        ["least seen", "most seen", "never below", "never above"] if outer else ["least", "most"]
    )

    def ends(key: str, read: Any) -> list[str]:
        seen = (
            cell(end) + mark
            for end, mark in zip(read(ranges), answers.marks(solution, key), strict=True)
        )
        return [*seen, *map(cell, read(outer) if outer else ())]

    yield Heading(f"Over {answers.ranged(solution)}")
    rows = [[key, *ends(key, attrgetter(key))] for key in ("cost", "payment", *money_in(ranges))]
    owners = most_profitable(
        solution.market, {owner: high for owner, (_, high) in ranges.profits.items()}
    )
    for owner in owners:
        rows.append(
            [
                f"profit[{owner}]",
                *ends(f"profits.{owner}", lambda own, owner=owner: own.profits[owner]),
            ]
        )
    yield Table(["", *header], rows)
    if len(owners) < len(ranges.profits):
        yield f"--json has the profits of {len(ranges.profits) - len(owners):,} more owners."
    competitive = competitive_by_price(solution)
    yield Table(
        [
            f"price, by {'slice' if solution.auction == 'horizontal' else 'period'}",
            *header,
            "competitive",
        ],
        [
            [
                str(t + 1),
                *ends(f"prices.{t + 1}", lambda own, t=t: own.prices[t]),
                cell(competitive[t]),
            ]
            for t in range(len(ranges.prices))
        ],
    )
    if ranges.bus_prices and solution.market.lines and not has_one_price(solution):
        assert solution.competitive
        at_cost = solution.competitive.bus_prices or {}
        rows = [
            [
                f"price[{bus}, {t + 1}]",
                *ends(f"bus_prices.{bus}.{t + 1}", lambda own, b=bus, t=t: own.bus_prices[b][t]),
                cell(at_cost[bus][t]),
            ]
            for bus, t in ranged_bus_prices(solution.market, ranges)
        ]
        yield Table(["price, by bus and period", *header, "competitive"], rows)
        if more := len(ranges.bus_prices) * len(ranges.prices) - len(rows):
            yield f"--json has {more:,} more of these prices."
    if solution.market.lines:
        yield "The competitive prices are nodal; a period's is their mean, weighted by load."
    yield "Each end may belong to another equilibrium, and values between need not occur." + (
        f" {answers.MARKED}" if set(solution.not_attained) - {"optimum"} else ""
    )
    market = solution.market
    costs = (market.plants[plant].variable_cost for plant in bidders(market))
    if market.rules.below_cost and any(cost > grid_of(market).floor for cost in costs):
        yield "Bids below cost can widen these ranges; --set rules.below_cost=false forbids them."


def competitive_by_price(solution: Solution) -> Sequence[Fraction | None]:
    """The competitive price of each period, or what a unit of each slice's height costs at them."""
    assert solution.competitive
    prices = solution.competitive.prices
    if solution.auction != "horizontal":
        return prices
    hours = solution.market.period_hours
    return [revenue(each.shape, prices) * hours for each in slices(solution.market)]


def _listing(solution: Solution) -> Iterator[Block]:
    entries, names = solution.equilibria, [own.label for own in groups_of(solution.market)]
    numbers: Sequence[int | None] = range(len(entries))
    if len(entries) > _LISTED_ROWS:
        numbers = [*numbers[: _LISTED_ROWS // 4], None, *numbers[-_LISTED_ROWS // 4 :]]
    rows = [["..."] * (3 + len(names)) if k is None else _row(solution, k) for k in numbers]
    yield Heading("The dispatches, with each plant's energy over the day")
    yield Table(["", "cost", "against least", *names], rows)
    yield "The first and the last follow in full; solve --all shows every one so."


def _row(solution: Solution, number: int) -> list[str]:
    entry = solution.equilibria[number]
    hours = solution.market.period_hours
    energies = (
        grouped(total(outputs) * hours) for _, outputs in by_group(solution.market, entry.dispatch)
    )
    return [
        f"{number + 1:,}",
        grouped(entry.cost),
        answers.against_least(entry, solution),
        *energies,
    ]


def _witness(solution: Solution, number: int) -> Iterator[Block]:
    entry = solution.equilibria[number]
    ends = [end for end, extreme in answers.extremes(solution).items() if extreme is entry]
    title = f"Equilibrium {number + 1:,}" if solution.equilibria[1:] else "An equilibrium"
    if len(ends) == 1:
        title = (
            f"{title}, the {ends[0]}" if solution.equilibria[1:] else f"The {ends[0]} equilibrium"
        )
        title += " found" * (not answers.is_proven(solution, ends[0]))
    yield Heading(f"{title}: cost {grouped(entry.cost)} ({answers.against_least(entry, solution)})")
    yield from witness_blocks(solution, entry)


def witness_blocks(solution: Solution, entry: Equilibrium) -> Iterator[Block]:
    market, auction, numbers = solution.market, solution.auction, solution.numbers_per_bid
    paid = total(entry.payments.values())
    money = f"{'Buyers pay' if entry.buyers_pay is None else 'Plants are paid'} {grouped(paid)}"
    if auction == CENTRAL.name and (uplift := paid - _sales(market, entry)):
        money += f", of which {grouped(uplift)} makes plants whole"
    yield f"{money}." + f" {witness_note(market, auction, entry.bids, numbers)}" * bool(
        bidders(market)
    )
    yield from outcome_tables(market, entry)
    if auction == CENTRAL.name and (warm := _kept_warm(market, entry)):
        yield f"The operator keeps {listed(warm)} warm through a break, which saves a start-up."
    yield from telling_bids(market, entry.bids, auction, numbers)


def _sales(market: Market, entry: Equilibrium) -> Fraction:
    """All output, at the periods' prices."""
    days = [(own.probability, own.dispatch, own.prices) for own in entry.scenarios or ()]
    return market.period_hours * total(
        chance * revenue(outputs, prices)
        for chance, dispatch, prices in days or [(ONE, entry.dispatch, entry.prices)]
        for outputs in dispatch.values()
    )


def _kept_warm(market: Market, entry: Equilibrium) -> list[str]:
    ((_, outcomes),) = lottery_of(market, CENTRAL, read_one_shot_bids(market, CENTRAL, entry.bids))
    committed = (own for own in outcomes if isinstance(own, CommittedOutcome))
    return list(dict.fromkeys(name for own in committed for name in own.saved_starts))


def _why_none(solution: Solution) -> Iterator[Block]:
    if solution.cycle:
        yield from _cycle(
            solution.cycle, [solution.market.names[plant] for plant in bidders(solution.market)]
        )
    elif solution.subgame:
        yield from _subgame(solution.market, solution.subgame)
    elif solution.complete and not (
        solution.equilibria
        or solution.any_equilibrium
        or solution.undominated
        or grid_of(solution.market).is_continuous
    ):
        yield "A brief search for a cycle of best responses found none. The proof does not need one."


def _bids(bids: Sequence[Any]) -> str:
    return " ".join(map(bid_cell, bids))


def _cycle(cycle: Cycle, plants: Sequence[str]) -> Iterator[Block]:
    yield f"Best responses go round in a cycle of {counted(cycle.length, 'move')}:"
    shown = range(len(cycle.responses))
    hidden = shown[_CYCLE_ROWS // 2 : -_CYCLE_ROWS // 2]
    rows = [["start", "", "", *(_bids(cycle.responses[-1].bids[name]) for name in plants)]]
    move, left_out = 0, 0
    for index, response in enumerate(cycle.responses):
        move += response.skipped + 1
        left_out += response.skipped + (index in hidden)
        if index in hidden:
            continue
        if left_out:
            rows.append([f"({left_out:,} more)", *[""] * (2 + len(plants))])
            left_out = 0
        bids = (_bids(response.bids[name]) for name in plants)
        rows.append([f"{move:,}", response.owner, grouped(response.gain), *bids])
    yield Table(["move", "owner", "gain", *plants], rows)


def _subgame(market: Market, subgame: Subgame) -> Iterator[Block]:
    if subgame.slice == 1:
        yield (
            "Every later subgame has a pure equilibrium, but whichever of them follow, some owner "
            "gains by leaving any bids for slice 1."
        )
        return
    left = "; ".join(f"{name} {grouped(left)}" for name, left in subgame.capacity_left.items())
    yield (
        f"The subgame at slice {subgame.slice} with capacity left ({left}) has no pure equilibrium, "
        "so the whole game has none. These earlier bids reach it:"
    )
    yield from telling_bids(market, subgame.bids, "horizontal")


@describe.register
def _(result: Check) -> Iterator[Block]:
    yield from market_heading(result.market, f"{auction_title(result.auction)} auction")
    if result.stopped:
        yield f"INCOMPLETE: stopped early ({result.stopped}), before every owner was checked."
    if result.equilibrium:
        which = "" if grid_of(result.market).is_continuous else " on the grid"
        yield f"These bids are an equilibrium: no owner gains by any other bids{which}."
    elif result.equilibrium is False:
        yield "These bids are not an equilibrium."
    yield from (*result.assumptions, *result.notes)
    if result.subgame:
        yield from _subgame(result.market, result.subgame)
    deviations = result.deviations
    if is_large(result.market) and len(deviations) > _ALL_IN_FULL:
        yield f"{len(deviations):,} owners gain. These gain the most, and --json has all."
        deviations = tuple(sorted(deviations, key=lambda own: -own.gain)[:_ALL_IN_FULL])
    for deviation in deviations:
        place = f" at slice {deviation.slice}" if deviation.slice else ""
        owner, gain = deviation.owner, grouped(deviation.gain)
        if deviation.attained:
            yield f"{owner} gains {gain}{place}, its most, by these bids:"
        else:
            yield f"{owner} gains{place}, in the limit {gain}. These bids come close to that:"
        yield from telling_bids(
            result.market, deviation.bids, result.auction, result.numbers_per_bid
        )
    unserved = f", and leave {grouped(result.unserved)} unserved" * bool(result.unserved)
    yield f"The bids as given lead to a cost of {grouped(result.cost)}{unserved}:"
    yield from outcome_tables(result.market, result)
