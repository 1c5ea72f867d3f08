"""The errors that users see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the field and the cause."""


class TooLargeError(InputError):
    """The work was sized first and refused. The message gives the size and what to try."""


def unknown(kind: str, given: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest one."""
    choices = list(known)
    nearest = get_close_matches(str(given), choices, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"expected one of {', '.join(choices)}"
    return f"unknown {kind} {given!r}; {hint}"
