"""Visiting every bid profile in blocks, so that memory stays bounded.

A profile is one strategy per player, and each player has one axis of the arrays.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from auctionlab.auctions.bids import Menu
from auctionlab.errors import TooLargeError
from auctionlab.exact import show_count
from auctionlab.market.model import Market
from auctionlab.market.price_takers import bidding_fleets, players
from auctionlab.watch import Watch

Array = NDArray[Any]
# The grid step of each plant's bid: once, or for each period. The arrays broadcast together.
Steps = list[list[Array]]

BLOCK = 2**20
MAX_KEPT_REPLIES = 50_000_000
MAX_OWNERS = 32


def plants_by_axis(market: Market) -> list[tuple[int, ...]]:
    """Each player's bidding plants. Price takers have one strategy, so any axis can hold them."""
    first, *others = (bidding_fleets(market)[owner] for owner in players(market))
    return [(*first, *(k for k, p in enumerate(market.plants) if p.offer is not None)), *others]


class Strategies:
    """Each owner's strategies, numbered. The owner's last bid changes fastest."""

    def __init__(
        self, fleets: Sequence[Sequence[int]], menus: Sequence[Menu], bids_per_plant: int, out: int
    ) -> None:
        self.fleets, self.menus, self.out = fleets, menus, out
        self.bids_per_plant = bids_per_plant
        self.sizes = [prod(menus[i].size for i in fleet) ** bids_per_plant for fleet in fleets]
        self.count = prod(self.sizes)

    def steps(self, numbers: Sequence[Array], dtype: Any) -> Steps:
        steps: Steps = [[np.zeros(0)] * len(self.menus) for _ in range(self.bids_per_plant)]
        for fleet, number in zip(self.fleets, numbers, strict=True):
            for plant, slot in product(reversed(fleet), reversed(range(self.bids_per_plant))):
                low, top, _ = menu = self.menus[plant]
                number, digit = np.divmod(number, menu.size)
                step = digit.astype(dtype) + min(low, top + 1)
                step[step > top] = self.out
                steps[slot][plant] = step
        return steps

    def profile(self, numbers: Sequence[int]) -> tuple[tuple[int, ...], ...]:
        steps = self.steps([np.array([number]) for number in numbers], object)
        return tuple(tuple(int(step[0]) for step in slot) for slot in steps)

    def refuse_beyond(self, limit: int, block: int = BLOCK) -> None:
        if self.count > limit:
            raise TooLargeError(
                f"enumeration would visit {show_count(self.count)} bid profiles, and its limit "
                f"here is {limit:,}"
            )
        if len(self.sizes) > MAX_OWNERS:
            raise TooLargeError(f"enumeration takes at most {MAX_OWNERS} owners")
        chunks = self._chunks(block)
        kept = sum(
            self.count // size
            for size, chunk in zip(self.sizes, chunks, strict=True)
            if chunk < size
        )
        if kept > MAX_KEPT_REPLIES:
            raise TooLargeError(
                f"enumeration would keep {show_count(kept)} best replies in memory, and its limit "
                f"is {MAX_KEPT_REPLIES:,}"
            )

    def _chunks(self, block: int) -> list[int]:
        """Split the longest axes, as their tables of best replies are the smallest."""
        chunks = [1] * len(self.sizes)
        for owner in sorted(range(len(self.sizes)), key=self.sizes.__getitem__):
            chunks[owner] = max(1, min(self.sizes[owner], block // prod(chunks)))
        return chunks

    def blocks(self, block: int, watch: Watch) -> Iterator[tuple[tuple[slice, ...], list[Array]]]:
        """Each block's place in the whole table, and its strategy numbers along each axis."""
        starts = [
            [slice(start, min(size, start + chunk)) for start in range(0, size, chunk)]
            for size, chunk in zip(self.sizes, self._chunks(block), strict=True)
        ]
        count = prod(map(len, starts))
        for done, place in enumerate(product(*starts)):
            watch.step(f"enumerating, block {done + 1:,} of {count:,}" if count > 1 else None)
            yield place, list(np.ix_(*(np.arange(part.start, part.stop) for part in place)))

    def regrets(
        self, payoffs: Callable[[list[Array]], Sequence[Array]], block: int, watch: Watch
    ) -> Iterator[tuple[list[Array], list[Array]]]:
        """Block by block: the strategy numbers, and what each owner could gain by its best reply.

        An owner whose axis is split needs a first pass, to find its best replies.
        """
        chunks = self._chunks(block)
        split = [owner for owner, size in enumerate(self.sizes) if chunks[owner] < size]
        best: dict[int, Array] = {}

        def against(place: tuple[slice, ...], owner: int) -> tuple[slice, ...]:
            return (*place[:owner], slice(None), *place[owner + 1 :])

        def full(values: Array, numbers: list[Array]) -> Array:
            return np.broadcast_to(values, tuple(axis.size for axis in numbers))

        for place, numbers in self.blocks(block, watch) if split else ():
            values = payoffs(numbers)
            for owner in split:
                most = full(values[owner], numbers).max(axis=owner, keepdims=True)
                if owner not in best:
                    shape = [1 if other == owner else size for other, size in enumerate(self.sizes)]
                    best[owner] = np.zeros(shape, most.dtype)
                if place[owner].start:
                    most = np.maximum(most, best[owner][against(place, owner)])
                best[owner][against(place, owner)] = most
        for place, numbers in self.blocks(block, watch):
            values = [full(own, numbers) for own in payoffs(numbers)]
            yield (
                numbers,
                [
                    (best[o][against(place, o)] if o in best else own.max(axis=o, keepdims=True))
                    - own
                    for o, own in enumerate(values)
                ],
            )


def chosen(numbers: Sequence[Array], mask: Array) -> list[Array]:
    """The strategy numbers of the profiles that the mask marks, as flat arrays."""
    return [axis.ravel()[places] for axis, places in zip(numbers, np.nonzero(mask), strict=True)]


def first_of_each(columns: Sequence[Array]) -> Array:
    """The position of the first row of each distinct kind."""
    kinds = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        kinds = np.unique(kinds * len(values) + codes, return_inverse=True)[1]
    return np.sort(np.unique(kinds, return_index=True)[1])
