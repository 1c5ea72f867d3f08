"""Sending work to a worker with the user's code as it is in memory here.

A worker may lack her modules, or have older ones, and would then compute another auction.
"""

import functools
import importlib
import io
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import ModuleType
from typing import Any

import cloudpickle

from auctionlab.errors import InputError
from auctionlab.explore.fingerprint import Fingerprint, fingerprint

_CACHED = type(functools.cache(len))


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """By itself a cached function travels only as its name."""
        if isinstance(value, _CACHED):
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in by_value or value.__module__ not in sys.modules:
                return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _dumped(content: Any, modules: Sequence[ModuleType]) -> bytes:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(file := io.BytesIO()).dump(content)
        return file.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def pack(work: Callable[[int], Any], function: Fingerprint) -> bytes:
    content = work, function.imported
    with suppress(Exception):
        return _dumped(content, function.modules)
    # A module may hold what cannot travel, such as a lock. Workers then import it themselves.
    try:
        return _dumped(content, ())
    except Exception as error:
        raise InputError(f"auction: your function cannot be sent to a worker: {error}") from error


@functools.cache
def _require_same(name: str, digest: str | None) -> None:
    """Once for each worker, since the work itself may change the module's values."""
    if fingerprint(importlib.import_module(name)).digest != digest:
        raise ImportError(
            f"the worker has another version of {name}; import it outside your function, and it is sent"
        )


def run_packed(packed: bytes, number: int) -> Any:
    work, imported = pickle.loads(packed)
    for name, digest in imported:
        _require_same(name, digest)
    return work(number)
