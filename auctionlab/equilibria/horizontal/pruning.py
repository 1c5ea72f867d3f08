"""Sparing z3 most subgames of a pay-as-bid horizontal auction in which plants may withdraw.

An owner can always earn nothing. So no punishment is below nothing, and an equilibrium that leaves
an owner nothing is its worst. And a move begins no equilibrium if, at every marginal bid, a winner
loses or a rival gains by stepping ahead, even given the most that it could earn afterwards.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from auctionlab.auctions.horizontal import Path, SliceAuction
from auctionlab.equilibria.horizontal.stages import Plan, Stage, Subgames
from auctionlab.equilibria.horizontal.subgames import Subgame
from auctionlab.equilibria.replies.canonical import (
    BestReplies,
    Canonical,
    Line,
    Span,
    lower_bids_never_help,
)
from auctionlab.equilibria.replies.patterns import Cut, Pattern, Profile
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.exact import Exact, whole_if_possible


def apply_to(rules: SliceAuction) -> bool:
    options = rules.market.horizontal
    plain = not (options.dutch or options.adders) and rules.pricing == "pay-as-bid"
    return plain and lower_bids_never_help(rules.market)


def drop_hopeless_moves(subgame: Subgame) -> None:
    """This also sets `subgame.most`, from that of the subgames after it."""
    nothing: list[Exact] = [0] * len(subgame.fleets)
    kept, subgame.most = {}, nothing
    for pattern, option in subgame.options.items():
        if most := _most(subgame.stage, pattern[0], option.next.most if option.next else nothing):
            kept[pattern], subgame.most = option, list(map(max, subgame.most, most))
    subgame.options = kept


def _most(stage: Stage, cut: Cut, later: Sequence[Exact]) -> list[Exact] | None:
    """At least what each owner earns in any equilibrium that begins with this cut; None if none does."""
    tender, accounts = stage.tender, stage.accounts
    assert accounts
    (load,), (startups,), tick = tender.needs, accounts.startups, accounts.tick
    sales, top = accounts.sales(cut, load), tender.out - 1
    # No winner is paid more than the marginal bid, which in a shortage we take to be the cap.
    totals = [Line(value, 0) for value in later]
    for plant, amount in sales:
        constant, slope = totals[owner := accounts.owners[plant]]
        totals[owner] = Line(
            constant + accounts.margins[plant] * amount - startups[plant], slope + tick * amount
        )
    full, (marginal, rest) = (
        (sales[:-1], sales[-1])
        if cut.marginal
        else (sales, (None, load - sum(x for _, x in sales)))
    )
    span = Span(top if marginal is None else 0, top)
    for constant, slope in totals:
        span = span.where_at_most(Line(-constant, -slope), 0)
    for plant in tender.bidders:
        if span.is_empty:
            return None
        owner, size, margin = accounts.owners[plant], tender.sizes[plant], accounts.margins[plant]
        if (cut.full | cut.marginal) >> plant & 1 or (
            marginal is not None and owner == accounts.owners[marginal]
        ):
            continue
        step, won = 0 if marginal is None else tender.gap(plant, marginal), min(size, rest)
        # Beyond that it may displace its owner's plants that are tied with the marginal one.
        own = [(other, amount) for other, amount in full if accounts.owners[other] == owner]
        dearer = max([0, *(accounts.margins[other] - margin + tick * step for other, _ in own)])
        lost = startups[plant] + dearer * min(size - won, sum(amount for _, amount in own))
        bearable = span.where_at_most(
            Line((margin - tick * step) * won - lost, tick * won), later[owner]
        )
        span = span.within(Span(0, max(bearable.high, tender.menus[plant].low)))
    return None if span.is_empty else [total.at(span.high) for total in totals]


def canonical_punishments(subgame: Subgame, later: Subgames) -> list[Plan]:
    """For each owner the worst of some canonical equilibria, if there are any. Others may be worse."""
    stage, owners = subgame.stage, range(len(subgame.fleets))
    worst: list[Plan] = []
    tried: set[tuple[Cut, int]] = set()

    def worth(owner: int, bids: Profile, pattern: Pattern | None) -> tuple[int, Linear]:
        return 0, stage.deviation_worth((pattern or stage.tender.pattern(bids), bids), later)[owner]

    best = BestReplies(stage.tender, subgame.fleets, worth)

    def equilibria(cut: Cut, after: Plan, punishments: Sequence[Plan]) -> Iterator[Plan]:
        values = [whole_if_possible(value * stage.scale) for value in after.values]
        forfeits = [
            whole_if_possible(values[o] - punishments[o].values[o] * stage.scale) for o in owners
        ]
        canonical = Canonical(stage.tender, cut, stage.rules.pricing)
        for span, _ in canonical.stable(best, lambda owner, _: forfeits[owner]):
            bids = canonical.profile(span.low)
            earned = [stage.move(bids).profits[o].at(bids) + values[o] for o in owners]
            yield subgame.plan(Path(stage.bids(bids), (after.path,)), earned)

    for owner, ((cut,), option) in product(owners, subgame.options.items()):
        assert option.next
        after = option.next.punishments[owner]
        if (not worst or worst[owner].values[owner]) and (cut, id(after)) not in tried:
            tried.add((cut, id(after)))
            for plan in equilibria(cut, after, option.next.punishments):
                worst = [
                    worst[o] if worst and worst[o].values[o] <= plan.values[o] else plan
                    for o in owners
                ]
    return worst
