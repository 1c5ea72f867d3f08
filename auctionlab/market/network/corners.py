"""The corners of the set of dispatches on a network, and the moves between them. No price matters here.

At a *corner* most offers sell all or nothing, and some lines are *binding*: held at a limit. A few
*marginal* offers, one more than there are binding lines, sell whatever keeps that so and meets the
load. Which is which is the corner's *basis*. A *move* lets one other offer or binding line leave its
limit, and the marginal offers make up for it.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gmpy2 import mpq

from auctionlab.market.network.power_flow import Number, ShiftFactors

# Some offers, each with an amount.
Changes = Sequence[tuple[int, Number]]
OFFER, LINE = "offer", "line"
_MOST_KEPT = 5_000


class Basis(NamedTuple):
    """`full` offers sell all. Each `binding` line has 1 or -1 for the direction of its flow."""

    marginal: tuple[int, ...]
    full: frozenset[int]
    binding: tuple[tuple[int, int], ...]


class Limit(NamedTuple):
    """The upper end of an offer's sales or of a line's flow, or with a `side` of -1 the lower."""

    kind: str
    place: int
    side: int


class Move(NamedTuple):
    """How the offers' sales change for each unit by which the dispatch `leaves` a limit."""

    leaves: Limit
    changes: Changes


class Layout:
    """Each offer's bus and size, each bus's load, and each line's limit or None."""

    def __init__(
        self,
        factors: ShiftFactors,
        buses: Sequence[int],
        sizes: Sequence[Number],
        loads: Sequence[Number],
        limits: Sequence[Number],
    ) -> None:
        self.factors, self.buses, self.sizes = factors, buses, sizes
        self.loads, self.limits = loads, limits
        self._corners: dict[Basis, Corner] = {}

    def corner(self, basis: Basis) -> "Corner":
        if basis not in self._corners:
            if len(self._corners) * len(self.loads) > _MOST_KEPT:
                self._corners.clear()
            self._corners[basis] = Corner(self, basis)
        return self._corners[basis]

    def at_buses(self, changes: Changes) -> list[tuple[int, Number]]:
        return [(self.buses[offer], change) for offer, change in changes]


class Corner:
    """It need not lie within all limits."""

    def __init__(self, layout: Layout, basis: Basis) -> None:
        self.layout, self.basis = layout, basis
        factors, places = layout.factors, [layout.buses[offer] for offer in basis.marginal]
        # What a unit from each marginal offer adds to the supply, and to each binding line's flow.
        effects = [
            [mpq(1)] * len(places),
            *([factors.flow(line, [(bus, 1)]) for bus in places] for line, _ in basis.binding),
        ]
        self._inverse = _inverse(effects)
        self._serving: dict[int, Changes] = {}
        injections = [-load for load in layout.loads]
        for offer in basis.full:
            injections[layout.buses[offer]] += layout.sizes[offer]
        fixed = list(enumerate(injections))
        flows = [factors.flow(line, fixed) for line in range(len(layout.limits))]
        to_limits = (side * layout.limits[line] - flows[line] for line, side in basis.binding)
        marginal = self._making([-sum(injections), *to_limits])
        self.quantities = [size if k in basis.full else 0 for k, size in enumerate(layout.sizes)]
        for offer, quantity in marginal:
            self.quantities[offer] = quantity
        added = layout.at_buses(marginal)
        self.flows = [flow + factors.flow(line, added) for line, flow in enumerate(flows)]

    def _making(self, effects: Sequence[Number]) -> Changes:
        """The marginal offers' sales that add so much to the supply, and to each binding line."""
        return [
            (offer, sum(effect * entry for effect, entry in zip(effects, row, strict=True)))
            for offer, row in zip(self.basis.marginal, self._inverse, strict=True)
        ]

    def serving(self, bus: int) -> Changes:
        """How the marginal offers serve one more unit of load at this bus."""
        if bus not in self._serving:
            flows = (self.layout.factors.flow(line, [(bus, 1)]) for line, _ in self.basis.binding)
            self._serving[bus] = [own for own in self._making([1, *flows]) if own[1]]
        return self._serving[bus]

    @cached_property
    def moves(self) -> list[Move]:
        basis, moves = self.basis, []
        for offer, bus in enumerate(self.layout.buses):
            if offer not in basis.marginal:
                side = 1 if offer in basis.full else -1
                others = ((other, side * share) for other, share in self.serving(bus))
                moves.append(Move(Limit(OFFER, offer, side), [(offer, mpq(-side)), *others]))
        for line, side in basis.binding:
            relieved = self._making([0, *(-side * (own == line) for own, _ in basis.binding)])
            moves.append(Move(Limit(LINE, line, side), [own for own in relieved if own[1]]))
        return moves

    def _excesses(self) -> Iterator[tuple[Limit, Number]]:
        """By how much each limit that the basis does not hold to is exceeded."""
        for offer in self.basis.marginal:
            yield Limit(OFFER, offer, 1), self.quantities[offer] - self.layout.sizes[offer]
            yield Limit(OFFER, offer, -1), -self.quantities[offer]
        binding = dict(self.basis.binding)
        for line, limit in enumerate(self.layout.limits):
            if limit is not None and line not in binding:
                yield Limit(LINE, line, 1), self.flows[line] - limit
                yield Limit(LINE, line, -1), -self.flows[line] - limit

    @cached_property
    def _reached(self) -> list[tuple[Limit, Number]]:
        """The limits that are met or exceeded, the worst first."""
        reached = [(limit, excess) for limit, excess in self._excesses() if excess >= 0]
        return sorted(reached, key=lambda own: own[1], reverse=True)

    def compare_with_limits(self) -> None:
        """Let traced sizes, loads and limits note whether each is short of, at or past its limit."""
        for _, excess in self._excesses():
            _ = excess < 0 or excess > 0

    def breach(self, less_at: int | None) -> Limit | None:
        """A limit that is exceeded, or would be with a little less load at this bus."""
        for limit, excess in self._reached:
            if excess or (
                less_at is not None and self._rise(limit, self.serving(less_at), less_at) < 0
            ):
                return limit
        return None

    def _rise(self, limit: Limit, changes: Changes, load_at: int | None = None) -> Number:
        """What these changes add to the excess, perhaps with one more unit of load at a bus."""
        if limit.kind == OFFER:
            return limit.side * dict(changes).get(limit.place, 0)
        injections = self.layout.at_buses(changes) + ([] if load_at is None else [(load_at, -1)])
        return limit.side * self.layout.factors.flow(limit.place, injections)

    def remedies(self, breach: Limit) -> list[tuple[Move, Number]]:
        """The moves that lessen a breach, each with by how much."""
        rates = ((move, -self._rise(breach, move.changes)) for move in self.moves)
        return [(move, rate) for move, rate in rates if rate > 0]

    def across(self, moves: Sequence[Move]) -> "Corner":
        """The corner at which each of these moves has gone all the way, to the opposite limit."""
        offers = {move.leaves.place for move in moves if move.leaves.kind == OFFER}
        lines = {move.leaves.place for move in moves if move.leaves.kind == LINE}
        marginal, full, binding = self.basis
        binding = tuple((line, -side if line in lines else side) for line, side in binding)
        return self.layout.corner(Basis(marginal, full ^ offers, binding))

    def after(self, move: Move, breach: Limit) -> "Corner":
        """The corner at which this move has just mended the breach."""
        marginal, full, binding = (
            set(self.basis.marginal),
            set(self.basis.full),
            set(self.basis.binding),
        )
        kind, place, side = move.leaves
        if kind == OFFER:
            marginal.add(place)
            full.discard(place)
        else:
            binding.remove((place, side))
        kind, place, side = breach
        if kind == OFFER:
            marginal.remove(place)
            full.update([place] * (side > 0))
        else:
            binding.add((place, side))
        basis = Basis(tuple(sorted(marginal)), frozenset(full), tuple(sorted(binding)))
        return self.layout.corner(basis)


def _inverse(rows: Sequence[Sequence[Number]]) -> list[list[Number]]:
    if len(rows) == 1:
        return [[1 / rows[0][0]]]
    from flint import fmpq, fmpq_mat

    matrix = fmpq_mat([[fmpq(int(x.numerator), int(x.denominator)) for x in row] for row in rows])
    return [[mpq(int(x.p), int(x.q)) for x in row] for row in matrix.inv().tolist()]
