"""Copies of a market for internal use, which skip its checks, and results kept with a market."""

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

from auctionlab.exact import distinct
from auctionlab.market.model import Market

Function = TypeVar("Function", bound=Callable[..., Any])


class _Unchecked(Market):
    """It may have no load, and numbers that are not plain. It is known by its identity alone."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        pass

    @cached_property
    def _load_levels(self) -> tuple[Fraction, ...]:
        return tuple(distinct(self.demand))


def unchecked(frozen: Any, **changes: Any) -> Any:
    """A copy of a market or of one of its tables, with fields that its constructor would refuse."""
    made = object.__new__(_Unchecked if isinstance(frozen, Market) else type(frozen))
    vars(made).update(
        {f.name: getattr(frozen, f.name) for f in dataclasses.fields(frozen)} | changes
    )
    return made


def kept_with_market(function: Function) -> Function:
    """Cache a function of a market. `functools.cache` would hash every plant on every call."""

    @wraps(function)
    def kept(market: Market, *arguments: Any) -> Any:
        results, key = market._kept, (function, *arguments)
        if key not in results:
            results[key] = function(market, *arguments)
        return results[key]

    return cast(Function, kept)
