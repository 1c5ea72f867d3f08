"""JSON in and out. An exact number is a string; only a float solver's result is a JSON number."""

import dataclasses
import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from auctionlab.errors import InputError
from auctionlab.exact import in_full
from auctionlab.formats.files import PathLike, naming, read_text, refuse_excess
from auctionlab.limits import MAX_JSON_VALUES
from auctionlab.market.keys import market_keys
from auctionlab.market.model import Market
from auctionlab.result import shown_fields

# Marks a field of a result that JSON leaves out. Another mark can name its own conversion.
NOT_IN_JSON = {"json": False}


def to_json(result: Any) -> Any:
    """A result as dicts, lists and strings, exactly as ``--json`` prints it."""
    if isinstance(result, Market):
        return market_keys(result)
    if dataclasses.is_dataclass(result):
        keys = {
            field.name: field.metadata.get("json", to_json)(getattr(result, field.name))
            for field in shown_fields(result)
        }
        # It may have come from a table's times, unseen.
        hours = getattr(getattr(result, "market", None), "period_hours", 1)
        return keys if hours == 1 else keys | {"period_hours": str(hours)}
    if isinstance(result, Mapping):
        return {str(key): to_json(value) for key, value in result.items()}
    if isinstance(result, tuple | list):
        return [to_json(item) for item in result]
    if result is None or isinstance(result, int | float | str):
        return result
    return in_full(result) if isinstance(result, Fraction) else str(result)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"{key}: this key is repeated")
    return found


def read_json(path: PathLike) -> Any:
    """Decimals are read as typed, and a repeated key is an error."""
    text = read_text(path)
    with naming(path):
        if sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
            raise InputError(f"it has too many values; the limit is {MAX_JSON_VALUES:,}")
        refuse_excess(text)
        try:
            return json.loads(text, parse_float=Decimal, object_pairs_hook=_unique_keys)
        except json.JSONDecodeError as error:
            raise InputError(f"this is not valid JSON: {error}") from None
        except InputError:
            raise
        except (ValueError, InvalidOperation):
            raise InputError("a number in it has too many digits") from None
