"""What can happen in one HSC period in equilibrium, given which plants run at all.

A period's outcome is a cut and a price. With daily start-ups an owner's best deviation is, for
each set of plants that it might start, a sum over periods of the greatest of a few lines in
the price. Fixing the *commitment*, the set of plants that run at all, makes most outcomes fail
by a deviation in their own period.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from itertools import combinations, pairwise
from operator import or_
from typing import NamedTuple

from auctionlab.equilibria.hourly.windows import Windows
from auctionlab.equilibria.replies.canonical import (
    BestReplies,
    Canonical,
    Gains,
    Line,
    Span,
    upper_envelope,
)
from auctionlab.equilibria.replies.patterns import Pattern, Profile, refuse_many_patterns
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.equilibria.replies.shares import Shares
from auctionlab.equilibria.replies.supply_curves import Part, Terms, VerticalGame
from auctionlab.exact import Exact
from auctionlab.market.model import fleets
from auctionlab.market.plant_sets import subsets
from auctionlab.questions.expressions import Quantity


class Outcome:
    """`gains[o][S]`: owner o's gain in this period, before start-ups, with the set S running."""

    def __init__(
        self,
        game: VerticalGame,
        canonical: Canonical,
        span: Span,
        terms: Terms,
        gains: Sequence[Gains],
    ) -> None:
        self._game, self.canonical, self.span, self.terms, self._gains = (
            game,
            canonical,
            span,
            terms,
            gains,
        )
        self._stable: dict[int, list[tuple[int, Span]]] = {}
        self._shares: dict[object, Line] = {}
        self._least_gains: dict[Span, list[Exact]] = {}

    def stable(self, owner: int) -> list[tuple[int, Span]]:
        """The sets of plants that the owner may have started, each with the prices at which a
        deviation in this period alone does not pay for its further start-ups."""
        if (found := self._stable.get(owner)) is not None:
            return found
        startups, whole, found = self._game.startups, self.span, []
        linked = startups.linked_by_owner[owner]
        threats = [
            (running, line, most)
            for running, lines in self._gains[owner].items()
            for line in lines
            if (most := line.highest(whole)) > 0
        ]
        for idle in subsets(linked & ~self.terms.running):
            self._game.watch.step()
            span, started = whole, idle | linked & self.terms.running
            for running, line, most in threats:
                if most > (limit := startups.cost(running & ~started)):
                    span = span.where_at_most(line, limit)
                    if span.is_empty:
                        break
            else:
                found.append((started, span))
        self._stable[owner] = found
        return found

    @cached_property
    def envelopes(self) -> list[list[Line]]:
        """For each of the game's `alternatives`, the lines whose greatest is the owner's gain."""
        return [
            upper_envelope(
                [
                    line
                    for running, lines in self._gains[owner].items()
                    if not running & ~plants
                    for line in lines
                ],
                self.span,
            )
            for owner, plants in self._game.alternatives
        ]

    def least_gains(self, span: Span) -> list[Exact]:
        """For each alternative, a gain that the owner has at least, at all these prices."""
        if span not in self._least_gains:
            least = [
                [(running, line.lowest(span)) for running, lines in own.items() for line in lines]
                for own in self._gains
            ]
            self._least_gains[span] = [
                max([gain for running, gain in least[owner] if not running & ~plants])
                for owner, plants in self._game.alternatives
            ]
        return self._least_gains[span]

    @cached_property
    def pieces(self) -> list[tuple[Span, list[Line]]]:
        """The span cut where a gain bends, each piece with one line for each alternative."""
        low, high = self.span
        crossings = {
            int((second.constant - first.constant) // (first.slope - second.slope))
            for lines in self.envelopes
            for first, second in combinations(lines, 2)
        }
        starts = sorted({low, high + 1, *(at + 1 for at in crossings if low <= at < high)})
        pieces: list[tuple[Span, list[Line]]] = []
        for start, after in pairwise(starts):
            gains = [
                max(lines, key=lambda line: line.at(start) + line.at(after - 1))
                for lines in self.envelopes
            ]
            first = pieces.pop()[0].low if pieces and pieces[-1][1] == gains else start
            pieces.append((Span(first, after - 1), gains))
        return pieces

    def share(self, shares: Shares, quantity: Quantity) -> Line:
        """What this period adds to a quantity, before start-ups, as a line in its price."""
        # Periods with the same load share their outcomes, and it does not matter which is named.
        key = quantity.kind, quantity.name, quantity.position is None
        if (line := self._shares.get(key)) is None:
            bids, pattern = self.canonical.profile(self.span.low), (self.canonical.cut,)
            line = self.canonical.along(shares.lines(quantity, bids, pattern), self.span)
            self._shares[key] = line
        return line


class Choice(NamedTuple):
    """An outcome, and the prices that a commitment leaves it."""

    outcome: Outcome
    span: Span


class Commitment(NamedTuple):
    plants: int
    choices: dict[Part, list[Choice]]


def startup_share(game: VerticalGame, started: int, quantity: Quantity) -> Fraction:
    """What starting these plants adds to a quantity."""
    if quantity.kind == "profit":
        own = game.startups.linked_by_owner[game.market.owners.index(quantity.name)]
        return Fraction(-game.startups.cost(started & own), game.scale)
    return Fraction(game.startups.cost(started) if quantity.kind == "cost" else 0, game.scale)


def narrowed(game: VerticalGame, commitment: Commitment) -> Commitment | None:
    """Without the choices that leave an owner too much to gain, however little the other periods do.

    None if some period or some started plant is then left without any.
    """
    periods, plans = Counter(filter(None, game.parts)), game.rival_plans(commitment.plants)
    choices = dict(commitment.choices)
    while True:
        gains = {
            part: [c.outcome.least_gains(c.span) for c in own] for part, own in choices.items()
        }
        least = {part: list(map(min, zip(*own, strict=True))) for part, own in gains.items()}
        slack = [(k, most - sum(least[p][k] * n for p, n in periods.items())) for k, most in plans]
        if any(room < 0 for _, room in slack):
            return None
        before = sum(map(len, choices.values()))
        for part, own in gains.items():
            limits = [(k, least[part][k] + room) for k, room in slack]
            choices[part] = [
                choice
                for choice, gain in zip(choices[part], own, strict=True)
                if all(gain[k] <= limit for k, limit in limits)
            ]
        if not _is_possible(commitment.plants, choices):
            return None
        if sum(map(len, choices.values())) == before:
            return Commitment(commitment.plants, choices)


def _is_possible(plants: int, choices: Mapping[Part, Sequence[Choice]]) -> bool:
    running = (choice.outcome.terms.running for own in choices.values() for choice in own)
    return all(choices.values()) and not plants & ~reduce(or_, running, 0)


class Commitments:
    """Making one sizes the work, and may refuse it. Iterating does it."""

    def __init__(self, game: VerticalGame) -> None:
        self._game, self._watch, self._fleets = game, game.watch, fleets(game.market)
        self._cuts = {
            part: refuse_many_patterns(part.tender, part.tender.next_cuts(0, 0))
            for part in dict.fromkeys(game.parts)
            if part
        }

    def __iter__(self) -> Iterator[Commitment]:
        return self._decide({part: list(self._choices(part)) for part in self._cuts})

    def _choices(self, part: Part) -> Iterator[Choice]:
        """The period's outcomes that no owner would leave, even if it had to start plants."""
        game, cuts = self._game, self._cuts[part]
        windows = Windows(part, game.startups)

        def worth(owner: int, bids: Profile, pattern: Pattern | None) -> tuple[int, Linear]:
            priced = part.terms(bids, pattern)
            return priced.running & game.startups.linked_by_owner[owner], priced.profits[owner]

        def starts(already: int, _: int, running: int) -> Exact:
            return game.startups.cost(running & ~already)

        best = BestReplies(part.tender, self._fleets, worth)
        for done, (cut, _) in enumerate(cuts):
            window = windows.of(cut)
            if window.is_empty or not (example := part.tender.highest_bids((cut,))):
                continue
            self._watch.step(f"tested {done:,} of {len(cuts):,} ways to fill one period")
            canonical, terms = Canonical(part.tender, cut, part.pricing), part.terms(example)
            for span, gains in canonical.stable(best, partial(starts, terms.running), window):
                yield Choice(Outcome(game, canonical, span, terms, gains), span)

    def _decide(self, choices: dict[Part, list[Choice]]) -> Iterator[Commitment]:
        """Decide owner by owner which plants run, keeping the outcomes that fit."""
        pending = [iter([Commitment(0, choices)])]
        while pending:
            if (so_far := next(pending[-1], None)) is None:
                pending.pop()
            elif len(pending) > len(self._fleets):
                yield so_far
            else:
                pending.append(self._decisions(len(pending) - 1, *so_far))

    def _decisions(
        self, owner: int, plants: int, choices: dict[Part, list[Choice]]
    ) -> Iterator[Commitment]:
        fitting: dict[int, dict[Part, list[Choice]]] = defaultdict(
            lambda: {part: [] for part in choices}
        )
        for part, listed in choices.items():
            self._watch.step("listing the sets of running plants")
            for choice in listed:
                outcome, span = choice
                for started, stable in outcome.stable(owner):
                    if stable.low <= span.low and span.high <= stable.high:
                        fitting[started][part].append(choice)
                    elif not (left := span.within(stable)).is_empty:
                        fitting[started][part].append(Choice(outcome, left))
        for started in subsets(self._game.startups.linked_by_owner[owner]):
            if _is_possible(plants | started, fitting[started]):
                yield Commitment(plants | started, fitting[started])
