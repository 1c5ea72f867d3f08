"""Terms and conditions as trees, and their value in one outcome.

A term is *null* if it needs a price that was not set, the bid of a plant that stayed out, or a
division by zero. Every comparison with a null term is false.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from keyword import iskeyword
from typing import Any, NamedTuple, Protocol

from auctionlab.exact import ONE, ZERO, total

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class Quantity(NamedTuple):
    """One thing about an outcome. `name` is a plant, an owner, a buyer, a bus or a line's number,
    and `position` counts from 0."""

    kind: str
    name: str = ""
    position: int | None = None

    def __str__(self) -> str:
        is_word = self.name.isidentifier() and not iskeyword(self.name)
        is_plain = is_word or not self.name or self.kind == "flow"
        name = self.name if is_plain else repr(self.name)
        keys = [
            key for key in (name, "" if self.position is None else str(self.position + 1)) if key
        ]
        return f"{self.kind}[{', '.join(keys)}]" if keys else self.kind


COST, PAYMENT = Quantity("cost"), Quantity("payment")
# With a name, it stands for a symbol of the market that has no value.
SYMBOL = Quantity("symbol")
# The kinds of quantity that can differ between equilibria with the same dispatch.
NETWORK_MONEY = ("buyers_pay", "congestion_rent", "redispatch_cost")
MONEY, BIDS = ("price", "payment", "profit", *NETWORK_MONEY), ("bid", "out")


@dataclass(frozen=True)
class Sum:
    terms: tuple["Term", ...]


@dataclass(frozen=True)
class Product:
    factors: tuple["Term", ...]


@dataclass(frozen=True)
class Power:
    """Division is a power of -1."""

    base: "Term"
    exponent: int


@dataclass(frozen=True)
class RoundedDown:
    """``floor(...)``, which only an expression in symbols alone may use."""

    term: "Term"


Term = Fraction | Quantity | Sum | Product | Power | RoundedDown


@dataclass(frozen=True)
class Comparison:
    left: Term
    sign: str
    right: Term


@dataclass(frozen=True)
class Flag:
    """A quantity that is true or false by itself: ``efficient``, or ``out`` for one bid."""

    quantity: Quantity


@dataclass(frozen=True)
class And:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Not:
    part: "Condition"


Condition = Comparison | Flag | And | Or | Not
TRUE, FALSE = And(()), Or(())


def negated(term: Term) -> Term:
    return Product((-ONE, term))


def quantities(expression: Term | Condition) -> Iterator[Quantity]:
    """What an expression reads, from left to right and with repeats."""
    match expression:
        case Quantity():
            yield expression
        case Flag(inner) | Not(inner) | Power(inner, _) | RoundedDown(inner):
            yield from quantities(inner)
        case Comparison(left, _, right):
            yield from quantities(left)
            yield from quantities(right)
        case Sum(parts) | Product(parts) | And(parts) | Or(parts):
            for part in parts:
                yield from quantities(part)


class Entry(Protocol):
    """What a question can read of an equilibrium."""

    @property
    def dispatch(self) -> Mapping[str, Sequence[Fraction]]: ...
    @property
    def cost(self) -> Fraction: ...
    @property
    def efficient(self) -> bool: ...
    @property
    def unserved(self) -> Fraction: ...
    @property
    def prices(self) -> Sequence[Fraction | None]: ...
    @property
    def profits(self) -> Mapping[str, Fraction]: ...
    @property
    def payments(self) -> Mapping[str, Fraction]: ...
    @property
    def bids(self) -> Mapping[str, Sequence[Any]]: ...
    @property
    def bought(self) -> Mapping[str, Sequence[Fraction]] | None: ...
    @property
    def forgone(self) -> Fraction | None: ...
    @property
    def bus_prices(self) -> Mapping[str, Sequence[Fraction | None]] | None: ...
    @property
    def flows(self) -> Sequence[Sequence[Fraction]] | None: ...


class Given(NamedTuple):
    """What a term may need of the market."""

    least_cost: Fraction
    period_hours: Fraction


def value(term: Term, entry: Entry, given: Given) -> Fraction | None:
    """The term's value in this outcome; None if it is null."""
    if isinstance(term, Fraction):
        return term
    if isinstance(term, Quantity):
        return _read(term, entry, given)
    if isinstance(term, Power):
        base = value(term.base, entry, given)
        return None if base is None or (not base and term.exponent < 0) else base**term.exponent
    if isinstance(term, RoundedDown):
        inner = value(term.term, entry, given)
        return None if inner is None else Fraction(math.floor(inner))
    is_sum = isinstance(term, Sum)
    result = ZERO if is_sum else ONE
    for part in term.terms if isinstance(term, Sum) else term.factors:
        if (number := value(part, entry, given)) is None:
            return None
        result = result + number if is_sum else result * number
    return result


def _read(quantity: Quantity, entry: Entry, given: Given) -> Fraction | None:
    match quantity:
        case ("cost", _, _):
            return entry.cost
        case ("least_cost", _, _):
            return given.least_cost
        case ("unserved", _, _):
            return entry.unserved
        case ("payment", plant, _):
            return entry.payments[plant] if plant else total(entry.payments.values())
        case ("profit", owner, _):
            return entry.profits[owner]
        case ("price", bus, int(index)):
            return ((entry.bus_prices or {})[bus] if bus else entry.prices)[index]
        case ("flow", line, int(index)):
            return (entry.flows or ())[int(line) - 1][index]
        case (kind, _, _) if kind in NETWORK_MONEY:
            amount: Fraction = getattr(entry, kind)
            return amount
        case ("forgone", _, _):
            return entry.forgone or ZERO
        case ("output" | "bought" as kind, name, index):
            outputs = (entry.dispatch if kind == "output" else entry.bought or {})[name]
            return (total(outputs) if index is None else outputs[index]) * given.period_hours
        case ("bid", plant, int(index)):
            bid: Fraction | None = entry.bids[plant][index]
            return bid
    raise ValueError(f"{quantity} is no number")


def holds(condition: Condition, entry: Entry, given: Given) -> bool:
    """Whether the condition is true in this outcome."""
    match condition:
        case Comparison(left, sign, right):
            first, second = value(left, entry, given), value(right, entry, given)
            return first is not None and second is not None and COMPARISONS[sign](first, second)
        case Flag(("out", plant, int(index))):
            return entry.bids[plant][index] is None
        case Flag():
            return entry.efficient
        case And(parts):
            return all(holds(part, entry, given) for part in parts)
        case Or(parts):
            return any(holds(part, entry, given) for part in parts)
        case Not(part):
            return not holds(part, entry, given)


_NOTHING: Any = None


def value_without_outcome(term: Term) -> Fraction | None:
    """For a term that reads no quantity."""
    return value(term, _NOTHING, _NOTHING)


def holds_without_outcome(condition: Condition) -> bool:
    return holds(condition, _NOTHING, _NOTHING)
