"""A set of plants as a bit mask: plant k is in the set if bit k is 1. So 0b101 is plants 0 and 2."""

from collections.abc import Iterable, Iterator


def mask_of(plants: Iterable[int]) -> int:
    return sum(1 << plant for plant in plants)


def members(mask: int) -> list[int]:
    return [plant for plant in range(mask.bit_length()) if mask >> plant & 1]


def subsets(mask: int) -> Iterator[int]:
    """From the whole set down to the empty one."""
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
    yield 0
