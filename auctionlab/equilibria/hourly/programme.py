"""The HSC equilibria with one commitment, as a programme in whole numbers.

Cut each outcome's span of prices into *pieces*, within which every owner's gain is linear. Periods
with the same load form a *group*, unless the question names one of them. Each piece of a group has
two variables: how many of the periods take it, and by how many ticks their prices together exceed
its lowest. Gains, and all that a question can ask but bids, are linear in those.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from auctionlab.equilibria.hourly.integer_programming.programme import Programme, Row
from auctionlab.equilibria.hourly.outcomes import Commitment, Outcome, startup_share
from auctionlab.equilibria.replies.canonical import Line, Span
from auctionlab.equilibria.replies.game import Day
from auctionlab.equilibria.replies.patterns import Profile
from auctionlab.equilibria.replies.supply_curves import Part, VerticalGame
from auctionlab.exact import Exact, common_denominator, whole_if_possible
from auctionlab.market.plant_sets import members
from auctionlab.questions.constraints import Inequality, Polynomial
from auctionlab.questions.expressions import Quantity


class Groups:
    """The day's periods as one question sees them. `slots` has each group's places in the day."""

    def __init__(self, game: VerticalGame, asked: Sequence[Quantity]) -> None:
        self.game, named = game, {quantity.position for quantity in asked}
        slots: dict[object, list[int]] = defaultdict(list)
        for slot, part in enumerate(game.parts):
            if part:
                slots[slot if slot in named else part].append(slot)
        self.slots = list(slots.values())
        self.parts: list[Part] = [part for own in self.slots if (part := game.parts[own[0]])]
        self.shares = [game.shares(own[0]) for own in self.slots]


class Total:
    """A linear polynomial as a sum over the periods, times a `scale` that keeps it whole."""

    def __init__(self, groups: Groups, polynomial: Polynomial) -> None:
        self._groups, self._polynomial = groups, polynomial
        self._lines: dict[tuple[int, Outcome], Line] = {}
        self.scale = groups.game.scale * common_denominator(polynomial.values())
        self._weights = [
            [
                (q, weight)
                for factors, weight in polynomial.items()
                for q in factors
                if own.adds_to(q)
            ]
            for own in groups.shares
        ]

    def fixed(self, commitment: Commitment) -> Exact:
        """The part that no period adds: the constant, and the start-ups."""
        amount: Exact = 0
        for factors, weight in self._polynomial.items():
            share = startup_share(self._groups.game, commitment.plants, *factors) if factors else 1
            amount += weight * share
        return whole_if_possible(amount * self.scale)

    def line(self, group: int, outcome: Outcome) -> Line:
        if (line := self._lines.get((group, outcome))) is None:
            constant: Exact = 0
            slope: Exact = 0
            for quantity, weight in self._weights[group]:
                share = outcome.share(self._groups.shares[group], quantity)
                constant, slope = constant + weight * share.constant, slope + weight * share.slope
            line = Line(*(whole_if_possible(x * self.scale) for x in (constant, slope)))
            self._lines[group, outcome] = line
        return line

    def least(self, commitment: Commitment) -> Fraction:
        """A quick bound, which lets each period choose by itself."""
        amount = self.fixed(commitment)
        for group, (slots, part) in enumerate(
            zip(self._groups.slots, self._groups.parts, strict=True)
        ):
            lines = (
                (self.line(group, outcome), span) for outcome, span in commitment.choices[part]
            )
            amount += len(slots) * min(line.lowest(span) for line, span in lines)
        return Fraction(amount, self.scale)

    def may_meet(self, limit: Inequality, commitment: Commitment) -> bool:
        """By that bound, where this is the limit's polynomial."""
        least = self.least(commitment)
        return least < 0 if limit.strict else least <= 0


class _Piece(NamedTuple):
    group: int
    outcome: Outcome
    span: Span
    gains: Sequence[Line]


class HourlyProgramme:
    """Variable j counts the periods that take piece j. `_ticks[j]` is its other variable."""

    def __init__(self, groups: Groups, commitment: Commitment) -> None:
        self._groups, self._commitment = groups, commitment
        self._pieces = [
            _Piece(group, outcome, left, gains)
            for group, part in enumerate(groups.parts)
            for outcome, allowed in commitment.choices[part]
            for span, gains in outcome.pieces
            if not (left := span.within(allowed)).is_empty
        ]
        self._periods = [len(groups.slots[piece.group]) for piece in self._pieces]
        wide = [j for j, piece in enumerate(self._pieces) if piece.span.low < piece.span.high]
        self._ticks = {j: place for place, j in enumerate(wide, len(self._pieces))}

    def programme(
        self, objective: Total, limits: Sequence[tuple[Total, Inequality]]
    ) -> Programme | None:
        """None if some limit plainly cannot be met."""
        rows = []
        for lines, limit, strict in self._limits(limits):
            constant, unit, weights = self._whole(lines)
            room = Fraction(limit - constant) / unit
            units = math.ceil(room) - 1 if strict else math.floor(room)
            if units < 0:
                return None
            if self._can_exceed(weights, units):
                rows.append(Row(weights, units))
        constant, unit, costs = self._whole(self._lines(objective))
        most = list(self._periods)
        for j, ticks in self._ticks.items():
            width = self._pieces[j].span.high - self._pieces[j].span.low
            rows.append(Row({ticks: 1, j: -width}, 0))
            most.append(width * self._periods[j])
        by_group: dict[int, dict[int, int]] = defaultdict(dict)
        by_class: dict[object, dict[int, int]] = defaultdict(dict)
        for j, piece in enumerate(self._pieces):
            by_group[piece.group][j] = by_class[piece.group, costs.get(j, 0)][j] = 1
        rows += [Row(own, self._periods[min(own)], exactly=True) for own in by_group.values()]
        # Counting a group's pieces of equal cost together gives the search better places to split.
        for own in by_class.values():
            if len(own) > 1:
                rows.append(Row(own | {len(most): -1}, 0, exactly=True))
                most.append(self._periods[min(own)])
        constant += objective.fixed(self._commitment)
        return Programme(
            Fraction(constant, objective.scale),
            Fraction(unit, objective.scale),
            [costs.get(j, 0) for j in range(len(most))],
            most,
            range(len(self._pieces), len(self._pieces) + len(self._ticks)),
            rows,
        )

    def _lines(self, total: Total) -> list[Line]:
        return [total.line(piece.group, piece.outcome) for piece in self._pieces]

    def _limits(
        self, asked: Sequence[tuple[Total, Inequality]]
    ) -> Iterator[tuple[list[Line], Exact, bool]]:
        """Each piece's line, the limit on their sum over the day, and whether it is strict."""
        game, started = self._groups.game, self._commitment.plants
        for total, inequality in asked:
            yield self._lines(total), -total.fixed(self._commitment), inequality.strict
        for k, allowance in game.rival_plans(started):
            yield [piece.gains[k] for piece in self._pieces], allowance, False
        for plant in members(started):
            runs = (piece.outcome.terms.running >> plant & 1 for piece in self._pieces)
            yield [Line(-once, 0) for once in runs], -1, False

    def _whole(self, lines: Sequence[Line]) -> tuple[Exact, Exact, dict[int, int]]:
        """The day's sum as its least value, plus a unit times whole multiples of the variables."""
        weights: dict[int, Exact] = {}
        least: dict[int, Exact] = {}
        for j, (line, (group, _, span, _)) in enumerate(zip(lines, self._pieces, strict=True)):
            weights[j] = lowest = line.at(span.low)
            if line.slope and j in self._ticks:
                weights[self._ticks[j]] = line.slope
                lowest = min(lowest, line.at(span.high))
            if group not in least or lowest < least[group]:
                least[group] = lowest
        for j, piece in enumerate(self._pieces):
            weights[j] -= least[piece.group]
        denominator = common_denominator(weights.values())
        whole = {j: int(weight * denominator) for j, weight in weights.items() if weight}
        divisor = math.gcd(*whole.values()) or 1
        return (
            sum(amount * len(self._groups.slots[group]) for group, amount in least.items()),
            Fraction(divisor, denominator),
            {j: weight // divisor for j, weight in whole.items()},
        )

    def _can_exceed(self, weights: Mapping[int, int], limit: int) -> bool:
        most: Counter[int] = Counter()
        for j, (group, _, span, _) in enumerate(self._pieces):
            rise = max(0, weights.get(self._ticks.get(j, -1), 0)) * (span.high - span.low)
            most[group] = max(most[group], (weights.get(j, 0) + rise) * self._periods[j])
        return most.total() > limit

    def day(self, solution: Sequence[int]) -> Day:
        """Canonical bids for a solution. A piece's ticks are spread evenly over its periods."""
        game = self._groups.game
        profiles: list[Profile] = [game.idle] * len(game.parts)
        waiting = [iter(slots) for slots in self._groups.slots]
        for j, (group, outcome, span, _) in enumerate(self._pieces):
            ticks = solution[self._ticks[j]] if j in self._ticks else 0
            for nth in range(solution[j]):
                price = span.low + (ticks + nth) // solution[j]
                profiles[next(waiting[group])] = outcome.canonical.profile(price)
        return tuple(profiles)
