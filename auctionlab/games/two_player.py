"""Exact equilibria of two-player games, degenerate ones included.

An extreme equilibrium is a pair of vertices of the two best-response polytopes in which every
strategy is either unplayed or a best reply. All equilibria are the convex sets that these span.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb

import numpy as np

from auctionlab.games.normal_form import Array
from auctionlab.games.polytope import vertices
from auctionlab.watch import Watch

Profile = tuple[tuple[Fraction, ...], ...]


def most_vertices(rows: int, columns: int) -> int:
    """McMullen's bound for the larger of the two polytopes."""
    facets = rows + columns
    return max(
        comb(facets - (d + 1) // 2, d // 2) + comb(facets - d // 2 - 1, (d - 1) // 2)
        for d in (rows, columns)
    )


def extreme_equilibria(first: Array, second: Array, watch: Watch) -> Iterator[Profile]:
    rows, columns = first.shape
    everything = (1 << rows + columns) - 1
    # In both masks the low bits are the rows and the high bits the columns.
    by_mask = {vertex.positive: vertex for vertex in vertices(second.T, watch)}
    masks = np.array(list(by_mask), object if rows + columns > 62 else np.int64)
    degenerate = masks[[mask.bit_count() < columns for mask in by_mask]]
    for vertex in vertices(first, watch):
        mask = vertex.positive >> columns | (vertex.positive & (1 << columns) - 1) << rows
        others = masks if mask.bit_count() < rows else degenerate
        for partner in {everything ^ mask, *others[others & mask == 0].tolist()} & by_mask.keys():
            yield by_mask[partner].mixture(rows), vertex.mixture(columns)


def convex_sets(equilibria: Sequence[Profile], watch: Watch) -> list[tuple[int, ...]]:
    """The maximal groups, by position, whose strategies can be mixed and matched freely."""
    partners = defaultdict(set)
    for own, other in equilibria:
        partners[own].add(other)
    closed: set[frozenset[tuple[Fraction, ...]]] = set()
    for others in map(frozenset, partners.values()):
        watch.step("grouping the equilibria")
        closed |= {others, *(others & known for known in closed)}
    groups = (
        tuple(
            k
            for k, (own, other) in enumerate(equilibria)
            if other in shared and shared <= partners[own]
        )
        for shared in closed
    )
    return sorted(filter(None, groups))
