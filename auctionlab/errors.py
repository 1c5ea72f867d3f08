"""The errors and notices that users see."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self

# What was assumed or set aside in reading. Warnings reach standard error unless a program says otherwise.
notices = logging.getLogger("auctionlab")


class InputError(ValueError):
    """Bad input. The message names the field and the cause."""


class TooLargeError(InputError):
    """The work was sized first and refused. The message gives the size and what to try."""


class NotCoveredError(InputError):
    """A method cannot take this auction or question, whatever its size. Another may."""

    @classmethod
    def of(cls, what: str, method: str = "the grid-free solver") -> Self:
        return cls(f"{method} does not cover {what}")


def unknown(kind: str, given: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest one."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(given).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f"expected one of {', '.join(choices)}"
    if nearest:
        hint = f"did you mean {by_lower_case[nearest[0]]!r}?"
    return f"unknown {kind} {given!r}; {hint}"
