"""The description of the result of `compare`. It is meant to fit on one screen."""

from collections.abc import Iterator

from auctionlab.equilibria.results import Comparison, Solution, drawn_in
from auctionlab.exact import grouped
from auctionlab.report import answers
from auctionlab.report.answers import is_proven, marks, span
from auctionlab.report.blocks import Block, Table, describe, listed, titled
from auctionlab.report.markets import auction_title, market_sentences
from auctionlab.report.networks import MONEY_ON_NETWORKS, money_in, ranged_bus_prices
from auctionlab.report.outcomes import most_profitable

# With more columns, or longer labels, sentences read worse than the table.
_MOST_IN_WORDS, _MOST_SETTINGS = 4, 4


def _share_yardsticks(comparison: Comparison) -> bool:
    return len({answers.yardsticks(own) for own in comparison.auctions.values()} - {""}) < 2


def lead(comparison: Comparison) -> str:
    """The answer in words."""
    solutions = {auction_title(label): own for label, own in comparison.auctions.items()}
    sentences = [max(map(answers.yardsticks, solutions.values()))] * _share_yardsticks(comparison)
    empty = [label for label, own in solutions.items() if own.complete and _has_none(own)]
    others = {label: own for label, own in solutions.items() if label not in empty}
    settings = sum(label.count("=") for label in others)
    if len(others) <= _MOST_IN_WORDS and settings <= _MOST_SETTINGS:
        sentences += [answers.answer(own, f"Under {label}, ") for label, own in others.items()]
    if empty:
        sentences.append(f"There is no pure equilibrium under {listed(empty, 'or')}.")
    return " ".join(filter(None, sentences)) or "The table compares the variants."


def _has_none(solution: Solution) -> bool:
    return not solution.equilibria and not solution.any_equilibrium


def _count(solution: Solution, count: int) -> str:
    return f"{count:,}" if solution.complete else f"at least {count:,}"


def _column(solution: Solution, with_yardsticks: bool) -> dict[str, str]:
    found, column = solution.equilibria, {}
    if with_yardsticks and solution.competitive and solution.least_cost is not None:
        column["least cost"] = grouped(solution.least_cost)
        column["competitive payment"] = grouped(solution.competitive.payment)
    if not found:
        return column | {"dispatches": "none" if solution.complete else "none found"}
    column["dispatches"] = "some" if solution.only else _count(solution, len(found))
    if not solution.only:
        column["efficient"] = _count(solution, sum(entry.efficient for entry in found))

    def seen(text: str, answer: str) -> str:
        return text if is_proven(solution, answer) else f"{text} (seen)"

    for end, entry in answers.extremes(solution).items():
        column[f"{end} cost"] = seen(
            f"{grouped(entry.cost)} ({answers.against_least(entry, solution)})", end
        )
    if None not in solution.payments_seen and (solution.ranges or not solution.only):
        column["payment"] = seen(
            span(solution.payments_seen, marks(solution, "payment")), "payment"
        )
    if ranges := solution.ranges:
        shown = most_profitable(
            solution.market, {o: high for o, (_, high) in ranges.profits.items()}
        )
        money = {key: span(getattr(ranges, key), marks(solution, key)) for key in money_in(ranges)}
        named = {
            **money,
            **({"cost": span(ranges.cost)} if solution.only else {}),
            **{
                f"profit[{owner}]": span(ends, marks(solution, f"profits.{owner}"))
                for owner, ends in ranges.profits.items()
                if owner in shown
            },
            **{
                f"price[{t}]": span(ends, marks(solution, f"prices.{t}"))
                for t, ends in enumerate(ranges.prices, 1)
            },
        }
        if solution.market.lines and ranges.bus_prices:
            for bus, t in ranged_bus_prices(solution.market, ranges):
                marked = marks(solution, f"bus_prices.{bus}.{t + 1}")
                named[f"price[{bus}, {t + 1}]"] = span(ranges.bus_prices[bus][t], marked)
        column |= {name: seen(text, "ranges") for name, text in named.items()}
    return column


def details(comparison: Comparison) -> Iterator[Block]:
    solutions = {auction_title(label): own for label, own in comparison.auctions.items()}
    columns = [_column(own, not _share_yardsticks(comparison)) for own in solutions.values()]
    labels = dict.fromkeys(row for own in sorted(columns, key=len, reverse=True) for row in own)
    rows = [[label, *(column.get(label, "") for column in columns)] for label in labels]
    yield Table(["", *solutions], rows)
    first = next(iter(solutions.values()))
    markets = [market_sentences(own.market) for own in solutions.values()]
    common = [sentence for sentence in markets[0] if all(sentence in own for own in markets)]
    notes = [*common, answers.scope(first)]
    draws = {draw for own in solutions.values() for draw in drawn_in(own.market)}
    if draws and len({tuple(drawn_in(own.market)) for own in solutions.values()}) > 1:
        where = (
            "there are scenarios or ties are random" if "scenarios" in draws else "ties are random"
        )
        notes.append(f"Where {where}, amounts are expectations.")
    if any(own.ranges and own.auction == "horizontal" for own in solutions.values()):
        notes.append("A horizontal price is a slice's, for its whole duration.")
    if any(own.ranges and own.market.lines for own in solutions.values()):
        notes.append(MONEY_ON_NETWORKS)
    if any(cell.endswith("(seen)") for column in columns for cell in column.values()):
        notes.append(
            "What is only seen is not proven"
            + "; --ranges proves payments" * (not comparison.stopped)
            + "."
        )
    elif all(own.equilibria or own.complete for own in solutions.values()):
        notes.append("Every figure is proven.")
    if any(not own.complete and not own.stopped for own in solutions.values()):
        notes.append("compare --all counts every dispatch.")
    if any("*" in cell for column in columns for cell in column.values()):
        notes.append(answers.MARKED)
    yield " ".join(notes)
    remarks: dict[str, list[str]] = {}
    for label, solution in solutions.items():
        for remark in filter(
            None, (*solution.assumptions, *solution.notes, answers.shortage(solution))
        ):
            remarks.setdefault(remark, []).append(label)
    yield from (f"{listed(labels)}: {remark}" for remark, labels in remarks.items())
    for label, solution in solutions.items():
        if solution.stopped and not solution.complete:
            yield f"{label}: {answers.status(solution)}"
    for label, reason in comparison.refused.items():
        yield f"{auction_title(label)} was not solved: {reason}."
    for label, reason in (comparison.left_out or {}).items():
        title = auction_title(label)
        yield f"{title[0].upper()}{title[1:]} is left out ({reason})."


@describe.register
def _(comparison: Comparison) -> Iterator[Block]:
    yield titled(comparison.market.name, "the auctions side by side")
    yield lead(comparison)
    yield from details(comparison)
