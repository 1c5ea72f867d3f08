"""Small, round values for the symbols, which a reader can work with by hand."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from auctionlab.symbolic.logic.formulas import Formula, any_of, compared, holds
from auctionlab.symbolic.logic.polynomials import Number, Point, number, unknown_number
from auctionlab.symbolic.work import Work

_SECONDS_PER_TRY = 2.0


def _ever_less_round(value: Number) -> Iterator[Sequence[Number]]:
    yield range(1, 11)
    yield [0, *range(1, 31)]
    yield [*range(-10, 31), *range(35, 101, 5)]
    yield [*range(31, 201), *range(210, 1001, 10)]
    yield [Fraction(halves, 2) for halves in range(-20, 41)]
    size = 10 ** (len(str(int(abs(value)))) - 1)
    for unit in (Fraction(size, 10**digits) for digits in range(5)):
        yield [unit * (round(Fraction(str(value)) / unit) + step) for step in range(-3, 4)]


def rounded(
    work: Work,
    point: Point,
    find: Callable[..., Point | None],
    unknowns: Iterable[str],
    seconds: float,
) -> Point:
    """`find` gives a point like this one that also meets some formulas, if there is one.

    Each unknown in turn is held to the roundest list that leaves such a point. It is not fixed yet,
    so that the later ones keep some room.
    """
    held = list[Formula]()
    with work.optional(seconds):
        for unknown in unknowns:
            for values in _ever_less_round(point[unknown]):
                name = unknown_number(unknown)
                is_round = any_of(compared(name, "==", number(value)) for value in values)
                found = point if holds(is_round, point) else None
                with work.optional(_SECONDS_PER_TRY):
                    found = found or find(*held, is_round)
                if found:
                    point, held = found, [*held, is_round]
                    break
    return point


def clumsiness(point: Point, unknowns: Iterable[str]) -> tuple[int, Number]:
    values = [point[unknown] for unknown in unknowns]
    return sum(len(str(value)) + 2 * (value.denominator > 1) for value in values), sum(
        map(abs, values)
    )


def round_example(work: Work) -> Point:
    """Some values in the domain."""
    example = work.domain.solver.example
    if not work.example:
        symbols = work.domain.symbols.values()
        work.example = rounded(work, example() or Point(), example, symbols, seconds=3)
    return work.example
