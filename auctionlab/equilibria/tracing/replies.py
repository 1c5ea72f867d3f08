"""An owner's best reply within the cells, and the lemma that it gives.

With the rivals' bids fixed, each cell leaves the owner a polyhedron, on which its profit is linear.
So a best reply is the best vertex of one of them. Nothing else is assumed: a lower bid may pay, and
the function may compare sums. A vertex lies on edges that move with the rivals' bids, such as "just
under plant 3". Following those edges turns the one reply into a reply to a whole region of bids.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from gmpy2 import mpq

from auctionlab.equilibria.refinement.smt import number
from auctionlab.equilibria.replies.profits import Linear, weighted_sum
from auctionlab.equilibria.tracing import formulas
from auctionlab.equilibria.tracing.cells import Cell, Cells, Cleared
from auctionlab.equilibria.tracing.simplex import Near, Vertex, edge, maximise, maximise_whole
from auctionlab.equilibria.tracing.space import Halfspace, Number, Point, not_above_zero

Kind = TypeVar("Kind", bound=Hashable)
# A variable, with 1 for its upper bound or -1 for that of its negative.
_Side = tuple[int, int]


class Reply(NamedTuple):
    """The best point of a cell against the rivals' bids in `point`, and the `value` that it has.

    `worth` is that value throughout the cell. `limits` bound the owner's variables there, and
    `sources` are the same halfspaces before the rivals' bids were put in.
    """

    value: Near
    cell: Cell
    worth: Linear
    point: Point
    vertex: Vertex
    limits: Sequence[Halfspace]
    sources: Sequence[Halfspace]

    def nearby(self, loss: Number) -> Point:
        """Real bids that earn at most `loss` less than the value."""
        most = loss / -self.value.drift if self.value.drift else 1
        own = self.vertex.at(self.vertex.small_delta(self.limits, most))
        return tuple(own.get(variable, value) for variable, value in enumerate(self.point))


class Lemma(NamedTuple):
    """Wherever the rivals' bids meet the `conditions`, the owner can earn `worth`, or come as close
    to it as it likes.

    On a grid, a reply may have to round down. Each such *quotient*, a line with whole coefficients
    over a divisor, is one more variable, numbered after the bids.
    """

    conditions: Sequence[Halfspace]
    worth: Linear
    quotients: Sequence[tuple[Linear, int]]

    def text(self, names: Sequence[str], whole: bool, bound: str, sign: str = ">=") -> str:
        rounded = (f"(div {formulas.term(top, names)} {number(by)})" for top, by in self.quotients)
        names = [*names, *rounded]
        premise = formulas.within(self.conditions, names, whole)
        return f"(=> {premise} ({sign} {bound} {formulas.term(self.worth, names)}))"


def best_replies(
    cells: Cells,
    point: Point,
    free: Sequence[int],
    worth: Callable[[Cleared], tuple[Kind, Linear]],
    also: Sequence[Halfspace] = (),
) -> dict[Kind, Reply]:
    """The best reply of each kind, among the known cells and `also` within these halfspaces.

    `worth` gives a result's kind, and what it is worth to the owner of the `free` variables.
    """
    space, best = cells.space, dict[Kind, Reply]()
    always = [*space.box(free), *also]
    # Each test on the owner's variables, with the rivals' bids put in.
    limits = {
        test: _with_rivals(test, point, free, space.whole)
        for test in [*always, *cells.index.tests]
        if test.involves(free)
    }
    # Those on a single variable, by that variable and its sign.
    bounds = {
        test: (own.slopes[0], edge(own)) for test, own in limits.items() if not own.slopes[1:]
    }
    box = _tightest({}, map(bounds.get, always))
    hopes = []
    for cell in cells.index.allowed(point, free):
        kind, line = worth(cell.cleared)
        if (hope := _at_best(line, point, _tightest(box, map(bounds.get, cell.tests)))) is not None:
            hopes.append((hope, kind, cell, line))
    hopes.sort(key=lambda hope: hope[0], reverse=True)
    for hope, kind, cell, line in hopes:
        if kind in best and hope <= best[kind].value:
            continue
        cells.watch.step()
        sources = [test for test in (*cell.tests, *always) if test in limits]
        own = [limits[test] for test in sources]
        objective = {variable: slope for variable, slope in line.slopes if variable in free}
        if vertex := (maximise_whole if space.whole else maximise)(objective, own):
            fixed = sum(slope * point[v] for v, slope in line.slopes if v not in free)
            value = vertex.value(list(objective.items())) + (line.constant + fixed)
            if kind not in best or value > best[kind].value:
                best[kind] = Reply(value, cell, line, point, vertex, own, sources)
    return best


def _with_rivals(test: Halfspace, point: Point, free: Sequence[int], whole: bool) -> Halfspace:
    """The test on the free variables alone. Their slopes are left without a common factor."""
    own = [(variable, slope) for variable, slope in test.slopes if variable in free]
    bound = test.bound - sum(slope * point[v] for v, slope in test.slopes if v not in free)
    if (factor := math.gcd(*(slope for _, slope in own))) > 1:
        bound = bound // factor if whole else bound / factor
    return Halfspace(tuple((v, slope // factor) for v, slope in own), bound, test.strict)


def _tightest(
    given: Mapping[_Side, Near], more: Iterable[tuple[_Side, Near] | None]
) -> dict[_Side, Near]:
    bounds = dict(given)
    for side, bound in filter(None, more):
        if side not in bounds or bound < bounds[side]:
            bounds[side] = bound
    return bounds


def _at_best(line: Linear, point: Point, bounds: Mapping[_Side, Near]) -> Near | None:
    """The line's maximum if only these bounds on single variables counted; None if they conflict."""
    for (variable, sign), bound in bounds.items():
        if sign > 0 and bound + bounds[variable, -1] < (0, 0):
            return None
    value, drift = line.constant, 0
    for variable, slope in line.slopes:
        if (end := bounds.get((variable, 1 if slope > 0 else -1))) is None:
            value += slope * point[variable]
        else:
            value += abs(slope) * end.limit
            drift += abs(slope) * end.drift
    return Near(value, drift)


def lemma_of(reply: Reply, whole: bool) -> Lemma:
    """It is sound whatever rule the owner's bids follow, since its conditions say that the rule
    gives legal bids in the reply's cell."""
    rule, quotients = _following_edges(reply), list[tuple[Linear, int]]()
    for variable, line in rule.items() if whole else ():
        divisor = math.lcm(*(slope.denominator for _, slope in line.slopes))
        if divisor > 1:
            top = weighted_sum([(divisor, line)])
            top = top._replace(constant=math.floor(top.constant))
            line = Linear(0, ((len(reply.point) + len(quotients), 1),))
            quotients.append((top, divisor))
            now: Number = top.at(reply.point) // divisor
        else:
            now = line.at(reply.point)
        rule[variable] = line._replace(constant=line.constant + reply.vertex.limit[variable] - now)
    conditions = []
    for test in dict.fromkeys([*reply.cell.tests, *reply.sources]):
        drift = sum(slope * reply.vertex.drift.get(variable, 0) for variable, slope in test.slopes)
        strict = drift > 0 or (test.strict and not drift)
        if (condition := not_above_zero(_substituted(test.excess, rule), strict, whole)).slopes:
            conditions.append(condition)
    return Lemma(list(dict.fromkeys(conditions)), _substituted(reply.worth, rule), quotients)


def _following_edges(reply: Reply) -> dict[int, Linear]:
    """Each of the owner's variables as a line in the rivals' bids, which keeps it on its edges."""
    own, parts = reply.vertex.limit, dict[int, list[tuple[Number, Linear]]]()
    for place, move in reply.vertex.basis.items():
        source, (first, slope) = reply.sources[place], reply.limits[place].slopes[0]
        room = Linear(source.bound, tuple((v, -s) for v, s in source.slopes if v not in own))
        scale = mpq(slope, dict(source.slopes)[first])
        for variable, step in move.items():
            parts.setdefault(variable, []).append((step * scale, room))
    return {variable: weighted_sum(lines) for variable, lines in parts.items()}


def _substituted(line: Linear, rule: Mapping[int, Linear]) -> Linear:
    kept = Linear(line.constant, tuple((v, slope) for v, slope in line.slopes if v not in rule))
    return weighted_sum([(1, kept), *((slope, rule[v]) for v, slope in line.slopes if v in rule)])
