"""A market as plain values under the keys of its file."""

import dataclasses
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from auctionlab.market.fields import key_fields


def market_text(market: Any) -> str:
    import tomli_w

    return tomli_w.dumps(market_keys(market))


def market_keys(value: Any, *, defaults: bool = False) -> Any:
    """A market as plain values under the file's keys; without the defaults, unless asked."""
    if own_keys := getattr(value, "_keys", None):  # a market with symbols
        return own_keys(defaults=defaults)
    if isinstance(value, Mapping):
        return {key: market_keys(item, defaults=defaults) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {
            field.name: market_keys(item, defaults=defaults)
            for field in key_fields(value)
            if (item := getattr(value, field.name)) != field.default or defaults
        }
    if isinstance(value, tuple):
        return [market_keys(item, defaults=defaults) for item in value]
    if isinstance(value, Fraction):
        # Other programs' TOML and JSON readers keep whole numbers exact only up to 2^53.
        return value.numerator if value.denominator == 1 and abs(value) < 2**53 else str(value)
    return value
