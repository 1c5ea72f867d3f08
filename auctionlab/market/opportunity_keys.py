"""The market file's ``[opportunity]`` table: costs that an audit of fuel bills does not see."""

from dataclasses import dataclass
from fractions import Fraction

from auctionlab.errors import InputError
from auctionlab.exact import ZERO, exact, non_negative, positive
from auctionlab.market.fields import count, flag, label, list_of, optional, store, table

_LIMITS = ("max_starts", "max_hours", "max_energy")


@dataclass(frozen=True)
class Contract:
    """One plant's terms, per unit of energy. Surplus take-or-pay fuel can be resold at `resale`,
    or left at a `penalty`, which comes on top of the sunk price unless it replaces it."""

    name: str
    take_or_pay: bool = False
    resale: Fraction | None = None
    penalty: Fraction | None = None
    penalty_replaces_price: bool = False
    credit: Fraction = ZERO
    emissions: Fraction = ZERO
    max_starts: int | None = None
    max_hours: int | None = None
    max_energy: Fraction | None = None

    def __post_init__(self) -> None:
        store(
            self,
            name=label,
            take_or_pay=lambda given, field: (
                flag(given, field) or (self.resale, self.penalty) != (None, None)
            ),
            resale=optional(exact),
            penalty=optional(non_negative),
            penalty_replaces_price=flag,
            credit=exact,
            emissions=non_negative,
            max_starts=optional(count),
            max_hours=optional(count),
            max_energy=optional(positive),
        )
        if sum(getattr(self, key) is not None for key in _LIMITS) > 1:
            raise InputError(f"max_starts: give at most one of {', '.join(_LIMITS)}")

    @property
    def limit(self) -> tuple[str, Fraction] | None:
        return next(
            ((key, Fraction(getattr(self, key))) for key in _LIMITS if getattr(self, key)), None
        )

    def fuel_cost(self, price: Fraction) -> Fraction:
        """What burning the fuel gives up: the best other use of a surplus, or else its price."""
        uses = [] if self.resale is None else [self.resale]
        if self.penalty is not None:
            uses.append(price * self.penalty_replaces_price - self.penalty)
        return max(uses, default=price)


@dataclass(frozen=True)
class Opportunity:
    carbon_price: Fraction = ZERO
    forecast: tuple[Fraction, ...] = ()
    plants: tuple[Contract, ...] = ()

    def __post_init__(self) -> None:
        store(
            self,
            carbon_price=non_negative,
            forecast=list_of(exact),
            plants=list_of(table(Contract)),
        )
        if len({contract.name for contract in self.plants}) < len(self.plants):
            raise InputError("plants: a name is repeated")
