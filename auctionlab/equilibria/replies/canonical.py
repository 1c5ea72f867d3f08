"""Canonical profiles: one load's equilibria as intervals of a single price.

Suppose that plants may withdraw, costs are linear, a start-up is paid at most once, and ties
follow a fixed order. Then lower rival bids never help an owner. (Take its reply to the lower
bids, and withdraw each plant that was idle or paid no more than its variable cost. Against the
higher bids the rest sell as much, at prices as high, with no new start-up.) So a cut with
marginal bid p is an equilibrium outcome, if at all, under the lowest bids that give it:

- the losers bid just behind the marginal plant;
- the other winners bid their lowest under a uniform price; under pay-as-bid they bid just
  ahead of the marginal plant, since with any lower bid they would gain by raising it.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from auctionlab.equilibria.replies.candidates import replies
from auctionlab.equilibria.replies.patterns import Cut, Pattern, Profile, Tender
from auctionlab.equilibria.replies.profits import Linear, has_linear_costs
from auctionlab.exact import Exact
from auctionlab.market.model import Market
from auctionlab.market.plant_sets import members

# Canonical bids and the replies to them lie from three ticks under p to one tick over it.
_REACH = 3
_REMEMBERED_PROFILES = 20_000


def lower_bids_never_help(market: Market) -> bool:
    """The conditions above, apart from that on start-ups."""
    return (
        market.rules.withdrawal
        and market.rules.ties not in ("pro-rata", "random")
        and has_linear_costs(market)
    )


class Line(NamedTuple):
    constant: Exact
    slope: Exact

    def at(self, price: int) -> Exact:
        return self.constant + self.slope * price

    def lowest(self, span: "Span") -> Exact:
        return self.constant + self.slope * (span.low if self.slope > 0 else span.high)

    def highest(self, span: "Span") -> Exact:
        return self.constant + self.slope * (span.high if self.slope > 0 else span.low)


class Span(NamedTuple):
    """Marginal bids from `low` to `high`; empty if `low` is the greater."""

    low: int
    high: int

    def where_at_most(self, line: Line, limit: Exact) -> "Span":
        room = limit - line.constant
        if line.slope > 0:
            return Span(self.low, min(self.high, int(room // line.slope)))
        if line.slope < 0:
            return Span(max(self.low, -int(room // -line.slope)), self.high)
        return self if room >= 0 else Span(1, 0)

    def within(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    @property
    def is_empty(self) -> bool:
        return self.low > self.high


# The class of a reply, and the owner's profit from it. The pattern is passed where it is known.
Worth = Callable[[int, Profile, Pattern | None], tuple[int, Linear]]
# For each class of reply, what the owner gains by those that are ever best.
Gains = dict[int, list[Line]]


class _Reply(NamedTuple):
    """Bids of one owner against the marginal bid `price`, and its profit as a line in that bid."""

    owner: int
    bids: Profile
    price: int
    kind: int
    profit: Line


class BestReplies:
    """The replies to one tender's canonical profiles. Many cuts leave an owner the same rival bids."""

    def __init__(self, tender: Tender, fleets: Sequence[Sequence[int]], worth: Worth) -> None:
        self._tender, self.fleets, self.worth = tender, fleets, worth
        self._rivals = [[plant for plant in tender.bidders if plant not in own] for own in fleets]
        self._known: dict[tuple[int, Span, Profile], list[_Reply]] = {}

    def to(self, bids: Profile, span: Span, owner: int) -> list[_Reply]:
        """Each reply that is ever best in its class. The bids are those at the span's low end."""
        key = owner, span, tuple([bids[plant] for plant in self._rivals[owner]])
        if (known := self._known.get(key)) is not None:
            return known
        best: dict[tuple[int, Exact], tuple[Exact, Profile]] = {}
        for pattern, reply in replies(self._tender, bids, self.fleets[owner]):
            kind, profit = self.worth(owner, reply, pattern)
            constant, slope = _across(span, reply, profit)
            if (kind, slope) not in best or constant > best[kind, slope][0]:
                best[kind, slope] = constant, reply
        if len(self._known) > _REMEMBERED_PROFILES:
            self._known.clear()
        known = self._known[key] = [
            _Reply(owner, reply, span.low, kind, Line(constant, slope))
            for (kind, slope), (constant, reply) in best.items()
        ]
        return known


def _across(span: Span, bids: Profile, profit: Linear) -> tuple[Exact, Exact]:
    """A profit's constant and slope in the price, given the bids at the span's low end."""
    (low, high), value = span, profit.constant
    slope: Exact = 0
    for plant, rate in profit.slopes:
        value += rate * bids[plant]
        if low < high and _follows(bids[plant], low):
            slope += rate
    return value - slope * low, slope


class Canonical:
    """The canonical profiles of one cut."""

    def __init__(self, tender: Tender, cut: Cut, pricing: str) -> None:
        self.tender, self.cut, self._uniform = tender, cut, pricing == "uniform"
        self._full = members(cut.full)

    def profile(self, price: int) -> Profile:
        tender, menus = self.tender, self.tender.menus
        bids = list(tender.idle)
        if not self.cut.marginal:
            for plant in self._full:
                bids[plant] = menus[plant].low if self._uniform else menus[plant].top
            return tuple(bids)
        marginal = self.cut.marginal.bit_length() - 1
        for plant in tender.bidders:
            if plant == marginal:
                bids[plant] = price
            elif self.cut.full >> plant & 1:
                bids[plant] = (
                    menus[plant].low if self._uniform else price - tender.gap(plant, marginal)
                )
            elif (behind := price + tender.gap(marginal, plant)) <= menus[plant].top:
                bids[plant] = max(menus[plant].low, behind)
        return tuple(bids)

    def along(self, lines: Sequence[Linear], span: Span) -> Line:
        """The greatest of these functions of the bids, as a line in the price across the span."""
        first, second = (
            max(line.at(bids) for line in lines)
            for bids in (self.profile(span.low), self.profile(min(span.high, span.low + 1)))
        )
        return Line(first - (second - first) * span.low, second - first)

    def _spans(self) -> Iterator[Span]:
        """The feasible prices, cut so that within a span no bid passes a lowest bid or the cap.

        Then every reply keeps its pattern across the span, and its profit is a line.
        """
        tender = self.tender
        if not self.cut.marginal:
            yield Span(0, 0)
            return
        marginal = self.cut.marginal.bit_length() - 1
        low, top, _ = tender.menus[marginal]
        low = max([low, *(tender.menus[p].low + tender.gap(p, marginal) for p in self._full)])
        bounds = {top, *(tender.menus[plant].low for plant in tender.bidders)}
        starts = {bound + step for bound in bounds for step in range(-_REACH, _REACH + 2)}
        for start, after in pairwise(
            sorted({low, top + 1, *(s for s in starts if low < s <= top)})
        ):
            yield Span(start, after - 1)

    def stable(
        self,
        best: BestReplies,
        allowance: Callable[[int, int], Exact],
        window: Span | None = None,
    ) -> Iterator[tuple[Span, list[Gains]]]:
        """The prices at which no owner gains more than its allowance for that class of reply.

        Wide spans go first: a reply that narrows one mostly rules out the single prices beside it.
        The caller may know a `window` outside which there are none.
        """
        refutations: list[_Reply] = []
        spans = [own for own in self._spans() if not (window and own.within(window).is_empty)]
        for whole in sorted(spans, key=lambda span: span.low - span.high):
            own = self.profile(whole.low)
            profits = [
                Line(*_across(whole, own, best.worth(owner, own, (self.cut,))[1]))
                for owner in range(len(best.fleets))
            ]
            # Profits rise with the price, and staying out earns nothing.
            if any(profit.at(whole.high) < 0 for profit in profits):
                continue
            if whole.low == whole.high and any(
                (bids := self._moved(reply, best.fleets[reply.owner], own, whole.low))
                and (found := best.worth(reply.owner, bids, None))[1].at(bids)
                > profits[reply.owner].constant + allowance(reply.owner, found[0])
                for reply in refutations
            ):
                continue
            span, gains = whole, []
            for owner, profit in enumerate(profits):
                lines: Gains = {}
                for reply in best.to(own, whole, owner):
                    constant, slope = reply.profit
                    gain = Line(constant - profit.constant, slope - profit.slope)
                    lines.setdefault(reply.kind, []).append(gain)
                    if gain.highest(whole) > (limit := allowance(owner, reply.kind)):
                        span = span.where_at_most(gain, limit)
                        refutations.append(reply)
                gains.append(lines)
                if span.is_empty:
                    break
            else:
                yield span, gains

    def _moved(
        self, reply: _Reply, fleet: Sequence[int], own: Profile, price: int
    ) -> Profile | None:
        """The same reply at another price, if it is legal there."""
        bids = list(own)
        for plant in fleet:
            bid, menu = reply.bids[plant], self.tender.menus[plant]
            if bid != self.tender.out and _follows(bid, reply.price):
                bid += price - reply.price
                if not menu.low <= bid <= menu.top:
                    return None
            bids[plant] = bid
        return tuple(bids)


def _follows(bid: int, price: int) -> bool:
    return price - _REACH <= bid <= price + 1


def upper_envelope(lines: Sequence[Line], span: Span) -> list[Line]:
    """Drop the lines that lie under another one throughout the span."""
    kept: list[Line] = []
    for line in sorted(
        lines, key=lambda line: (line.at(span.low), line.at(span.high)), reverse=True
    ):
        if not kept or line.at(span.high) > kept[-1].at(span.high):
            kept.append(line)
    return kept
