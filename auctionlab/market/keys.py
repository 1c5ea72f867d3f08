"""A market as plain values under the keys of its file."""

import dataclasses
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from auctionlab.exact import as_typed
from auctionlab.market.fields import NAME_KEYS, key_fields, key_of
from auctionlab.market.network_keys import Summed


def market_text(market: Any, *, in_decimals: bool = False) -> str:
    """`in_decimals` writes "75.8" for "379/5", as an operator would."""
    import tomli_w

    keys = market_keys(market)
    return tomli_w.dumps(_as_typed(keys) if in_decimals else keys)


def _as_typed(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _as_typed(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_typed, value))
    is_fraction = isinstance(value, str) and "/" in value and key not in NAME_KEYS
    return as_typed(Fraction(value)) if is_fraction else value


def market_keys(value: Any, *, defaults: bool = False) -> Any:
    """A market as plain values under the file's keys; without the defaults, unless asked."""
    if own_keys := getattr(value, "_keys", None):  # a market with symbols
        return own_keys(defaults=defaults)
    if isinstance(value, Mapping):
        return {key: market_keys(item, defaults=defaults) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {
            key_of(field.name): market_keys(item, defaults=defaults)
            for field in key_fields(value)
            if not isinstance(item := getattr(value, field.name), Summed)
            and (item != field.default or defaults)
        }
    if isinstance(value, tuple):
        return [market_keys(item, defaults=defaults) for item in value]
    if isinstance(value, Fraction):
        # Other programs' TOML and JSON readers keep whole numbers exact only up to 2^53.
        return value.numerator if value.denominator == 1 and abs(value) < 2**53 else str(value)
    return value
