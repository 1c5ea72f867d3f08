"""Comparing a figure that a paper prints with the exact value."""

from fractions import Fraction

RIGHT, CUT, WRONG = "right", "cut", "wrong"


def as_printed(figure: str, value: Fraction) -> str:
    """Whether the figure is the value rounded at its last digit, or cut off there, or neither.

    A printed 0 has no digit that tells its precision, so it must be exact.
    """
    printed, unit = Fraction(figure), Fraction(1, 10 ** len(figure.partition(".")[2]))
    if not printed:
        return WRONG if value else RIGHT
    if abs(value - printed) <= unit / 2:
        return RIGHT
    return CUT if int(value / unit) * unit == printed else WRONG
