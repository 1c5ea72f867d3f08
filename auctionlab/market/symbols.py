"""Markets in which some numbers are expressions in symbols, such as a capacity of ``"2*k"``."""

import dataclasses
import keyword
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from immutabledict import immutabledict

from auctionlab.errors import InputError, unknown
from auctionlab.exact import as_typed, exact
from auctionlab.market.copies import unchecked
from auctionlab.market.fields import is_list, key_fields, label, list_of, store, table
from auctionlab.market.keys import market_keys
from auctionlab.market.model import AT_COST, Market
from auctionlab.market.network_keys import Summed
from auctionlab.questions.expressions import (
    SYMBOL,
    Condition,
    Term,
    holds_without_outcome,
    quantities,
    value_without_outcome,
)
from auctionlab.questions.parsing import WORDS, parse_condition, parse_term
from auctionlab.questions.vocabulary import Vocabulary

MAX_SYMBOLS = 50
# The keys that may hold an expression: how it must compare with 0, and a number that does.
_PLANT_KEYS = {
    "capacity": (">", 10**50),
    "startup_cost": (">=", 1),
    "variable_cost": (None, 1),
    "quadratic_cost": (">=", 1),
    "min_output": (">=", Fraction(1, 10**50)),
    "shutdown_cost": (">=", 1),
    "offer": (None, 1),
}
_LOAD, _END_OF_GRID, _ANY = (">=", 1), (None, 0), (None, 1)
_TABLE_KEYS: dict[str, Mapping[str, Any]] = {
    "plants": _PLANT_KEYS,
    "buyers": {"value": _ANY, "quantity": _LOAD},
    "contracts": {"quantity": _ANY, "price": _ANY},
    "scenarios": {"probability": (">", 1), "demand": _LOAD, "capacity": _LOAD},
    "lines": {"limit": _LOAD},
    "loads": {"demand": _LOAD},
}
FILE_KEYS = ("symbols", *(field.name for field in key_fields(Market)))


def _name(given: Any, field: str) -> str:
    name = label(given, field).strip()
    if not name.isidentifier() or keyword.iskeyword(name):
        raise InputError(f"{field}: a symbol must be a plain word, such as kA, and {name!r} is not")
    if name in WORDS or name in FILE_KEYS:
        what = "a word of the question language" if name in WORDS else "a key of the market file"
        raise InputError(f"{field}: {name!r} is {what}, so it cannot name a symbol")
    return name


def _values(given: Any, field: str) -> Mapping[str, Fraction]:
    if not isinstance(given, Mapping):
        raise InputError(f"{field}: expected each symbol with its value, got {given!r:.60}")
    return immutabledict({name: exact(value, f"{field}.{name}") for name, value in given.items()})


@dataclass(frozen=True, kw_only=True)
class Symbols:
    """Real numbers of which only the conditions in `assume` are known, unless they have `values`."""

    names: tuple[str, ...]
    assume: tuple[str, ...] = ()
    values: Mapping[str, Fraction] = immutabledict()

    def __post_init__(self) -> None:
        store(self, names=list_of(_name, MAX_SYMBOLS), assume=list_of(label), values=_values)
        for name in self.names:
            if self.names.count(name) > 1:
                raise InputError(f"names: the symbol {name!r} is repeated")
        for name in self.values:
            if name not in self.names:
                raise InputError(f"values: {unknown('symbol', name, self.names)}")

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in self.values)

    @property
    def terms(self) -> Mapping[str, Term]:
        return {name: self.values.get(name, SYMBOL._replace(name=name)) for name in self.names}


class Expression(NamedTuple):
    """What stands at one `key` of the file. `path` leads there, and `sign` is how it must compare
    with 0."""

    key: str
    path: tuple[str | int, ...]
    text: str
    term: Term
    sign: str | None


class SymbolicMarket(Market):
    """A market with symbols, for `prove`, `derive` and `best_response`.

    It takes the keys of a market file, with plants and bids as dicts. `at` gives the symbols values,
    which all other work needs.
    """

    symbols: Symbols
    # The market with some number in the place of each expression.
    _shape: Market
    _expressions: tuple[Expression, ...]
    _assumed: tuple[Condition, ...]

    def __init__(self, *, symbols: Any, **keys: Any) -> None:
        self._read(symbols, keys)
        if not self.symbols.free:
            raise InputError("symbols: a SymbolicMarket needs a symbol without a value")

    def _read(self, symbols: Any, keys: dict[str, Any]) -> None:
        self.symbols = symbols = table(Symbols)(symbols, "symbols")
        words, expressions = Vocabulary(symbols=symbols.terms), []
        self._assumed = tuple(
            parse_condition(text, f"symbols.assume[{number}]", words)
            for number, text in enumerate(symbols.assume, 1)
        )
        keys = _plain(keys)
        places = [place for place in _places(keys) if not _is_number(_get(keys, place[1]))]
        # With a symbol at one end of the grid, the other end cannot be checked either.
        if any(required == _END_OF_GRID for _, _, required in places):
            places += [p for p in _places(keys) if p[2] == _END_OF_GRID and p not in places]
        for key, path, (sign, stand_in) in places:
            if _is_number(given := _get(keys, path)):
                given = as_typed(exact(given, key))
            text = " ".join(str(given).split())
            expressions.append(Expression(key, path, text, parse_term(text, key, words), sign))
            _put(keys, path, stand_in)
        self._expressions, self._shape = tuple(expressions), table(_Shape)(keys, "")
        for key in ("name", "rules", "horizontal", "tariff", "opportunity", "period_hours"):
            vars(self)[key] = getattr(self._shape, key)
        vars(self).update(
            names=self._shape.names, owners=self._shape.owners, buses=self._shape.buses
        )
        self._test_values()

    def _test_values(self) -> None:
        for text, condition in zip(self.symbols.assume, self._assumed, strict=True):
            if not any(quantities(condition)) and not holds_without_outcome(condition):
                values = (f"{name} = {as_typed(v)}" for name, v in self.symbols.values.items())
                where = f" at {', '.join(values)}" * bool(self.symbols.values)
                raise InputError(f"symbols.assume: {text!r} does not hold{where}")

    def _require_values(self, varied: Container[str] = ()) -> None:
        if missing := [name for name in self.symbols.free if name not in varied]:
            first, names = missing[0], ", ".join(missing)
            subject = (
                f"symbols {names} lack values" if missing[1:] else f"symbol {first} lacks a value"
            )
            raise InputError(
                f"symbols: the {subject}; give one as in --set {first}=1, or in the library with "
                f"market.at({first}=1). Only prove, derive and best-response work without."
            )

    # Whatever needs the numbers reads one of these, and so tells which symbols lack a value.
    demand = plants = bids = buyers = contracts = scenarios = property(_require_values)
    lines = loads = property(_require_values)

    def at(self, /, **values: Any) -> Market:
        """The market with these values for its symbols; an ordinary one once all have theirs."""
        return market_from(with_symbol_values(self._keys(), values))

    def with_grid(self, *, floor: Any = None, cap: Any = None, tick: Any = None) -> Market:
        given, keys = {"floor": floor, "cap": cap, "tick": tick}, self._keys()
        changes = {key: value for key, value in given.items() if value is not None}
        return market_from(keys | {"bids": keys.get("bids", {}) | changes}) if changes else self

    def with_rules(self, **rules: Any) -> Market:
        return market_from(self._keys() | {"rules": vars(self.rules) | rules})

    def _keys(self, *, defaults: bool = False) -> dict[str, Any]:
        keys = market_keys(self._shape, defaults=defaults)
        for expression in self._expressions:
            _put(keys, expression.path, expression.text)
        return {**keys, "symbols": market_keys(self.symbols)}

    def _in_numbers(self) -> Market:
        keys = market_keys(self._shape)
        for key, path, text, term, sign in self._expressions:
            if (number := value_without_outcome(term)) is None:
                raise InputError(f"{key}: {text} divides by zero at these values")
            # A plain capacity may be 0, but no proof speaks of that value.
            if sign == ">" and number <= 0:
                raise InputError(f"{key}: {text} must be positive, and is {as_typed(number)}")
            _put(keys, path, number)
        return replace(table(Market)(keys, ""), symbol_values=self.symbols.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SymbolicMarket) and self._keys() == other._keys()

    def __hash__(self) -> int:
        return hash((self._shape, self.symbols))

    def __repr__(self) -> str:
        return f"SymbolicMarket({', '.join(f'{k}={v!r}' for k, v in self._keys().items())})"


def shape_of(market: Market) -> Market:
    """The market, with some number in the place of each expression."""
    return market._shape if isinstance(market, SymbolicMarket) else market


def market_from(keys: Mapping[str, Any]) -> Market:
    """The market with the keys of a file. It is symbolic if a symbol is left without a value."""
    if "symbols" in keys:
        market = object.__new__(SymbolicMarket)
        market._read(keys["symbols"], {key: keys[key] for key in keys if key != "symbols"})
        return market if market.symbols.free else market._in_numbers()
    try:
        return table(Market)(keys, "")
    except InputError as error:
        for key, path, _ in _places(keys):
            text = _get(keys, path)
            if isinstance(text, str) and str(error).startswith(f"{key}: expected a number"):
                raise InputError(f"{error}; a symbol must be declared in symbols.names") from None
        raise


def with_symbol_values(keys: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    symbols = keys["symbols"]
    known = _values(symbols.get("values", {}), "symbols.values")
    given = {name: exact(value, name) for name, value in values.items()}
    return {**keys, "symbols": {**symbols, "values": {**known, **given}}}


def symbol_names(keys: Mapping[str, Any]) -> list[Any]:
    """Those that a file's keys declare, before anything is checked."""
    symbols = keys.get("symbols")
    names = symbols.get("names") if isinstance(symbols, Mapping) else None
    return list(names) if isinstance(names, list | tuple) else []


class _Shape(Market):
    def _check_amounts(self) -> None:
        """The numbers that stand in for expressions need not fit each other."""


def filled_in(shape: Market, numbers: Mapping[tuple[str | int, ...], Any]) -> Market:
    """The market with these objects at these paths, without the checks that need plain numbers."""

    def changed(thing: Any, path: tuple[str | int, ...], number: Any) -> Any:
        if not path:
            return number
        if isinstance(place := path[0], int):
            return (*thing[:place], changed(thing[place], path[1:], number), *thing[place + 1 :])
        if isinstance(thing, Mapping):
            return {**thing, place: number}
        return unchecked(thing, **{place: changed(getattr(thing, place), path[1:], number)})

    market: Market = unchecked(shape)
    for path, number in numbers.items():
        market = changed(market, path, number)
    return unchecked(market, demand=Summed.of(market.loads)) if market.loads else market


def _plain(value: Any) -> Any:
    """A copy in dicts and lists."""
    if dataclasses.is_dataclass(value):
        return market_keys(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if is_list(value) else value


def _places(keys: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str | int, ...], Any]]:
    """Where the keys may have an expression: its name, its path and what is required of it."""

    def listed(key: str) -> Iterator[tuple[int, Any]]:
        return enumerate(keys[key] if isinstance(keys.get(key), list) else ())

    for period, _ in listed("demand"):
        yield f"demand[{period + 1}]", ("demand", period), _LOAD
    for kind, own_keys in _TABLE_KEYS.items():
        for number, entry in listed(kind):
            for key, required in own_keys.items():
                if not isinstance(entry, Mapping) or key not in entry:
                    continue
                name = f".{entry['name']}" if "name" in entry else f"[{number + 1}]"
                field, path, given = f"{kind}{name}.{key}", (kind, number, key), entry[key]
                if isinstance(given, list):
                    yield from (
                        (f"{field}[{t + 1}]", (*path, t), required) for t in range(len(given))
                    )
                elif isinstance(given, Mapping):
                    yield from ((f"{field}.{plant}", (*path, plant), required) for plant in given)
                elif key != "offer" or str(given).strip().lower() != AT_COST:
                    yield field, path, required
    for number, scenario in listed("scenarios"):
        own = {"loads": scenario.get("loads")} if isinstance(scenario, Mapping) else {}
        for field, inner, required in _places(own):
            yield f"scenarios[{number + 1}].{field}", ("scenarios", number, *inner), required
    for key, required in (("floor", _END_OF_GRID), ("cap", _END_OF_GRID), ("startup_cap", _LOAD)):
        if isinstance(keys.get("bids"), Mapping) and key in keys["bids"]:
            yield f"bids.{key}", ("bids", key), required


def _is_number(value: Any) -> bool:
    """Whatever is no expression is left to the market's own checks."""
    if not (isinstance(value, str) or getattr(value, "free_symbols", None)):
        return True
    try:
        exact(value, "")
    except InputError:
        return False
    return True


def _get(keys: Any, path: tuple[str | int, ...]) -> Any:
    for place in path:
        keys = keys[place]
    return keys


def _put(keys: Any, path: tuple[str | int, ...], value: Any) -> None:
    _get(keys, path[:-1])[path[-1]] = value
