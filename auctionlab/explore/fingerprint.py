"""A fingerprint of a user's function, which changes whenever what it computes may have changed.

A file's text will not do: two closures share one text, and a notebook cell has none. So we follow
the function as it is in memory: its code, and then each value, function, class and module that it
can reach. An installed library counts by its file and version, and Python's own by name.
"""

import ast
import copyreg
import dis
import hashlib
import importlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

from auctionlab.formats.files import read_text

_INSTALLED = (*site.getsitepackages(), site.getusersitepackages())
_FIXED = (sysconfig.get_path("stdlib"), f"{Path(__file__).parents[1]}/", "<frozen")
# Through these a function can see what is not in its own code or values.
_OUTSIDE = {"open", "input", "eval", "exec", "globals", "__import__", "import_module", "environ"}
_OUTSIDE |= {"getenv", "argv", "read_text", "read_bytes", "read_csv", "read_excel", "loadtxt"}
_OUTSIDE |= {"read_column", "load_market", "load_case", "load_game", "load_workbook"}
# What Python itself adds to a module or a class, and sometimes only later.
_BOOKKEEPING = {"__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__"}
_BOOKKEEPING |= {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}
_BOOKKEEPING |= {"__annotations__", "__warningregistry__"}


class Fingerprint(NamedTuple):
    """`digest` is None if there can be none, for the reason in `obstacle`. `modules` are the
    user's own that the function reaches. Those that it imports only when it is called are also
    `imported`, each by its name and its own digest."""

    digest: str | None
    obstacle: str | None
    modules: tuple[ModuleType, ...]
    imported: tuple[tuple[str, str | None], ...] = ()


def fingerprint(function: Callable[..., Any] | ModuleType | tuple[Any, ...]) -> Fingerprint:
    walk = _Walk()
    try:
        digest = walk.digest(function)
    except Exception as error:  # Any object may refuse to show its state, in its own way.
        digest, walk.obstacle = "", str(error)
    own = () if isinstance(function, ModuleType) else sorted(walk.imported & walk.modules.keys())
    imported = tuple((name, fingerprint(walk.modules[name]).digest) for name in own)
    modules = tuple(walk.modules.values())
    return Fingerprint(None if walk.obstacle else digest, walk.obstacle, modules, imported)


def _codes(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _names(function: FunctionType, *operations: str) -> list[str]:
    steps = (step for code in _codes(function.__code__) for step in dis.get_instructions(code))
    return sorted({step.argval for step in steps if step.opname in operations})


def _globals_used(function: FunctionType) -> dict[str, Any]:
    names = _names(function, "LOAD_GLOBAL", "LOAD_NAME")
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def _file_of(module: ModuleType | None) -> str:
    """Empty for code that a user typed or had us load."""
    if module is None or module.__name__ == "__main__":
        return ""
    built_in = module.__name__.partition(".")[0] in sys.stdlib_module_names
    return getattr(module, "__file__", None) or "<frozen>" * built_in


def _is_library(file: str) -> bool:
    return file.startswith((*_INSTALLED, *_FIXED))


class _Walk:
    def __init__(self) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.imported: set[str] = set()
        self.obstacle: str | None = None
        self._open: list[int] = []
        self._known: dict[int, tuple[Any, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or value is ... or type(value) in (bool, float, complex, str, bytes):
            return repr(value)
        if type(value) is int:
            return hex(value)
        if id(value) in self._known:
            return self._known[id(value)][1]
        if id(value) in self._open:
            return f"cycle {self._open.index(id(value))}"
        self._open.append(id(value))
        parts = list(map(self.digest, self._parts(value)))
        self._open.pop()
        if isinstance(value, set | frozenset):
            parts.sort()
        found = hashlib.sha256(repr((type(value).__name__, parts)).encode()).hexdigest()
        if isinstance(value, FunctionType | ModuleType | type):
            self._known[id(value)] = value, found
        return found

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple, set, frozenset):
            return value
        if type(value) in (dict, MappingProxyType):
            return value.items()
        match value:
            case FunctionType():
                return self._function(value)
            case CodeType():
                shape = value.co_argcount, value.co_kwonlyargcount, value.co_flags
                names = value.co_names, value.co_varnames, value.co_freevars
                return value.co_code, value.co_exceptiontable, value.co_consts, shape, names
            case ModuleType():
                return self._origin(value, value.__name__) or self._contents(value)
            case type():
                origin = self._origin(sys.modules.get(value.__module__), value.__qualname__)
                return origin or (value.__bases__, type(value), *self._contents(value))
            case MethodType():
                return value.__func__, value.__self__
            case staticmethod() | classmethod():
                return [value.__func__]
            case property():
                return value.fget, value.fset
            case cached_property():
                return [value.func]
        # Any other object is what pickle would make of it.
        reducer = copyreg.dispatch_table.get(type(value))
        state = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(state, str):
            return state, getattr(value, "__wrapped__", None), getattr(value, "__module__", None)
        return [list(part) if isinstance(part, Iterator) else part for part in state]

    def _contents(self, holder: ModuleType | type) -> list[tuple[str, Any]]:
        return [item for item in vars(holder).items() if item[0] not in _BOOKKEEPING]

    def _origin(self, module: ModuleType | None, name: str) -> list[Any]:
        """What identifies a part of a library. Nothing, if the module is the user's."""
        file = _file_of(module)
        if module is None or not _is_library(file):
            if module and file and sys.modules.get(module.__name__) is module:
                self.modules[module.__name__] = module
            return []
        if not file.startswith(_INSTALLED) or file.startswith(_FIXED[1]):
            return [module.__name__, name]
        package = sys.modules[module.__name__.partition(".")[0]]
        version = str(vars(package).get("__version__"))
        return [module.__name__, name, version, hashlib.sha256(Path(file).read_bytes()).digest()]

    def _function(self, function: FunctionType) -> list[Any]:
        code = function.__code__
        held = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = [held, function.__defaults__, function.__kwdefaults__]
        module = sys.modules.get(function.__globals__.get("__name__", ""))
        if module and vars(module) is not function.__globals__:
            module = None
        if origin := self._origin(module, code.co_qualname):
            return [*origin, *parts]
        if outside := _OUTSIDE.intersection(name for c in _codes(code) for name in c.co_names):
            self.obstacle = f"{code.co_name} uses {min(outside)}"
        imported = [importlib.import_module(name) for name in _names(function, "IMPORT_NAME")]
        self.imported.update(module.__name__ for module in imported)
        return [code, *parts, vars(function), _globals_used(function), imported]


def follows_from_its_file(function: Any) -> bool:
    """Whether the text of its file settles all that the function does: it uses only libraries,
    plain functions of that file, and constants that are written out there."""
    with suppress(Exception):
        file = inspect.getfile(function)
        tree = ast.parse(read_text(file))
        codes, constants = list(_codes(compile(tree, file, "exec"))), _constants(tree)

        def is_settled(name: str, value: Any, seen: set[Any]) -> bool:
            if isinstance(value, FunctionType) and value.__code__.co_filename == file:
                if value in seen:
                    return True
                seen.add(value)
                given = value.__closure__ or value.__defaults__ or value.__kwdefaults__
                used = _globals_used(value).items()
                plain = value.__code__ in codes and not given and not _names(value, "IMPORT_NAME")
                return plain and all(is_settled(*item, seen) for item in used)
            if isinstance(value, ModuleType) or inspect.isclass(value) or inspect.isroutine(value):
                return _is_library(_file_of(inspect.getmodule(value)))
            return name in constants and bool(constants[name] == value)

        return is_settled("", function, set())
    return False


def _constants(tree: ast.Module) -> Mapping[str, Any]:
    """The file's assignments of literals, and of fractions of them."""
    found = {}
    for statement in tree.body:
        with suppress(ValueError, TypeError):
            match statement:
                case ast.Assign([ast.Name(name)], ast.Call(ast.Name("Fraction"), arguments)):
                    found[name] = Fraction(*map(ast.literal_eval, arguments))
                case ast.Assign([ast.Name(name)], value):
                    found[name] = ast.literal_eval(value)
    return found
