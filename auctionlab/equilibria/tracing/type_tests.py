"""Finding the two things that can tell a traced bid from a plain one unnoticed: `type` and `id`."""

import dis
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from auctionlab.auctions.own import is_users_file, located

_TESTS = {"type": type, "id": id}
# Python writes these itself, and they ask only for the type of their own object.
_OF_FROZEN_DATACLASSES = ("__setattr__", "__delattr__")


def type_test_in(function: Any) -> str | None:
    """A line that uses either, in the function or in what it names of the user's code."""
    seen: dict[int, Any] = {}
    waiting = [function]
    while waiting:
        if id(thing := waiting.pop()) in seen:
            continue
        seen[id(thing)] = thing
        if not isinstance(thing, FunctionType):
            waiting += _parts(thing)
        elif (
            is_users_file(thing.__code__.co_filename)
            and thing.__name__ not in _OF_FROZEN_DATACLASSES
        ):
            waiting += [*(thing.__defaults__ or ()), *_closure(thing)]
            for code, step in _global_reads(thing.__code__):
                waiting.append(used := thing.__globals__.get(step.argval, _TESTS.get(step.argval)))
                if used is type or used is id:
                    return located(
                        code.co_filename, (step.positions and step.positions.lineno) or 0
                    )
    return None


def _parts(thing: Any) -> list[Any]:
    """What may hold more of the user's code."""
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, ModuleType):
        is_hers = is_users_file(getattr(thing, "__file__", None) or "<frozen>")
        return list(vars(thing).values()) if is_hers else []
    if isinstance(thing, type):
        return [*vars(thing).values(), *thing.__bases__]
    if isinstance(thing, dict | list | tuple):
        return [
            part
            for part in (thing.values() if isinstance(thing, dict) else thing)
            if callable(part)
        ]
    return [
        type(thing),
        getattr(thing, "__dict__", {}).get("__wrapped__"),
        getattr(thing, "__func__", None),
    ]


def _closure(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            yield cell.cell_contents


def _global_reads(code: CodeType) -> Iterator[tuple[CodeType, dis.Instruction]]:
    yield from ((code, step) for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_reads(inner)
