"""A market as plain values under the keys of its file."""

import dataclasses
from fractions import Fraction
from typing import Any


def market_text(market: Any) -> str:
    import tomli_w

    return tomli_w.dumps(market_keys(market))


def market_keys(value: Any, *, defaults: bool = False) -> Any:
    """A market as plain values under the file's keys; without the defaults, unless asked."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: market_keys(item, defaults=defaults)
            for field in dataclasses.fields(value)
            if (item := getattr(value, field.name)) != field.default or defaults
        }
    if isinstance(value, tuple):
        return [market_keys(item, defaults=defaults) for item in value]
    if isinstance(value, Fraction):
        # Other programs' TOML and JSON readers keep whole numbers exact only up to 2^53.
        return value.numerator if value.denominator == 1 and abs(value) < 2**53 else str(value)
    return value
