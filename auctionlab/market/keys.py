"""A market as plain values under the keys of its file."""

import dataclasses
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from auctionlab.exact import show
from auctionlab.market.fields import key_fields


def market_text(market: Any) -> str:
    import tomli_w

    return tomli_w.dumps(market_keys(market, decimals=True))


def market_keys(value: Any, *, defaults: bool = False, decimals: bool = False) -> Any:
    """A market as plain values under the file's keys; without the defaults, unless asked.

    With `decimals`, a fraction such as 379/5 becomes 75.8, as a person would type it.
    """
    inner = partial(market_keys, defaults=defaults, decimals=decimals)
    if own_keys := getattr(value, "_keys", None):  # a market with symbols
        return own_keys(defaults=defaults)
    if isinstance(value, Mapping):
        return {key: inner(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {
            field.name: inner(item)
            for field in key_fields(value)
            if (item := getattr(value, field.name)) != field.default or defaults
        }
    if isinstance(value, tuple):
        return list(map(inner, value))
    if isinstance(value, Fraction):
        if (
            decimals
            and value.denominator > 1
            and not 10**6 % value.denominator
            and abs(value) < 10**9
        ):
            return Decimal(show(value))
        # Other programs' TOML and JSON readers keep whole numbers exact only up to 2^53.
        return value.numerator if value.denominator == 1 and abs(value) < 2**53 else str(value)
    return value
