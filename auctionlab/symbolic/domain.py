"""The domain of a claim: all values of the symbols that meet the assumptions and make a market."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from auctionlab.errors import InputError, NotCoveredError
from auctionlab.exact import as_fraction, as_typed
from auctionlab.market.model import AT_COST, Market, grid_of
from auctionlab.market.richer_keys import Scenario
from auctionlab.market.symbols import Expression, SymbolicMarket, shape_of
from auctionlab.questions.expressions import Condition, Quantity, Term, quantities
from auctionlab.questions.parsing import parse_condition
from auctionlab.questions.vocabulary import Vocabulary
from auctionlab.symbolic.logic.formulas import (
    FALSE,
    TRUE,
    Atom,
    Formula,
    all_of,
    any_of,
    compared,
    fixed,
    noted,
    opposite,
)
from auctionlab.symbolic.logic.oracle import Oracle
from auctionlab.symbolic.logic.polynomials import (
    NOUGHT,
    UNIT,
    Point,
    Polynomial,
    Ratio,
    Whole,
    number,
    total,
    unknown_number,
)
from auctionlab.symbolic.logic.solver import Solver
from auctionlab.symbolic.translation import Amount, amount, divisors_in_symbols, truth

# The number of ticks from the floor to the cap, where that depends on the symbols.
TICKS = Whole("cap.ticks")
# How a refusal names what cannot go on.
PROOF = "work with symbols"
Path = tuple[str | int, ...]
_FLOOR, _CAP = ("bids", "floor"), ("bids", "cap")


def plain_word(name: str, place: int) -> str:
    """A name that SMT-LIB can take: the given one if it is plain, and else its number."""
    return name if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) else f"_{place + 1}"


def _divides(expression: Expression) -> bool:
    return any(any(quantities(divisor)) for divisor in divisors_in_symbols(expression.term))


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


class Assumption(NamedTuple):
    text: str
    formula: Formula


class Domain:
    """`shape` is the market with some number for each expression, and `numbers` are their values.

    `stated` are the user's assumptions, and `implied` what else a market requires of its numbers.
    """

    def __init__(self, market: Market, given: str | None, oracle: Oracle) -> None:
        self.market, self.shape, self.oracle = market, shape_of(market), oracle
        self.symbols: dict[str, str] = {}
        self._in_ticks: dict[str, Ratio] = {}
        self.words = Vocabulary(symbols=market.symbol_values)
        self._expressions: Sequence[Expression] = ()
        conditions: list[tuple[str, str, Condition]] = []
        if isinstance(market, SymbolicMarket):
            symbols, self._expressions = market.symbols, market._expressions
            self.words = Vocabulary(symbols=symbols.terms)
            self.symbols = {n: f"?{plain_word(n, k)}" for k, n in enumerate(symbols.free)}
            texts = zip(symbols.assume, market._assumed, strict=True)
            conditions = [("symbols.assume", text, condition) for text, condition in texts]
        if given is not None:
            conditions.append(("given", given, parse_condition(given, "given", self.words)))
        self.unknowns = list(self.symbols.values())
        self.numbers = {e.path: amount(e.term, self.read).value for e in self._expressions}
        self._conditions = conditions
        self.stated = [
            Assumption(" ".join(text.split()), self.truth(c)) for _, text, c in conditions
        ]
        self.implied: list[Assumption] = []
        # The unknowns that are no symbols, in terms of those.
        self.in_symbols: dict[str, Polynomial] = {}
        self.solver = Solver(oracle, *(own.formula for own in self.stated))
        self.settles = cache(self._settles)

    def complete(self) -> None:
        """Add what a market requires of its numbers, and refuse a domain that is ill stated."""
        self._refuse_contradiction(self.stated)
        self._refuse_zero_divisors_in_assumptions()
        # Those that divide come last: that 1/k is positive must not hide that k may be zero.
        for key, path, text, term, sign in sorted(self._expressions, key=_divides):
            self.refuse_zero_divisors(term, key, text)
            if sign:
                self.require(f"{text} {sign} 0", compared(self.numbers[path], sign, NOUGHT), key)
        if _CAP in self.numbers:
            self._require_grid()
        self._require_amounts()
        shape = self.shape
        loads = [
            path
            for s in range(len(shape.scenarios) or 1)
            for day in self.demand_paths(s)
            for path in day
        ]
        loads += [path for b in range(len(shape.buyers)) for path in self.quantity_paths(b)]
        loads = list(dict.fromkeys(loads))
        some_load = any_of(compared(self.value(path), ">", NOUGHT) for path in loads)
        self.require(" or ".join(f"{self.text(path)} > 0" for path in loads), some_load, "demand")

    def demand_paths(self, scenario: int) -> list[list[Path]]:
        """For each period, those of the demand or of each load."""
        shape, starts = self.shape, list[Path]()
        own = shape.scenarios[scenario] if shape.scenarios else Scenario(1)
        if not shape.loads:
            starts = [("scenarios", scenario) if own.demand else ()]
        replaced = {load.bus for load in own.loads}
        starts += [("loads", k) for k, load in enumerate(shape.loads) if load.bus not in replaced]
        starts += [("scenarios", scenario, "loads", k) for k in range(len(own.loads))]
        return [[(*start, "demand", t) for start in starts] for t in range(len(shape.demand))]

    def quantity_paths(self, buyer: int) -> list[Path]:
        path, by_period = ("buyers", buyer, "quantity"), self.shape.buyers[buyer].quantity
        periods = range(len(self.shape.demand))
        return [(*path, period) if isinstance(by_period, tuple) else path for period in periods]

    def _require_amounts(self) -> None:
        if chances := [("scenarios", s, "probability") for s in range(len(self.shape.scenarios))]:
            text = " + ".join(_bracketed(self.text(path)) for path in chances)
            is_whole = compared(total(map(self.value, chances)), "==", UNIT)
            self.require(f"{text} == 1", is_whole, "scenarios.probability")
        for place, buyer in enumerate(self.shape.buyers):
            path, key = ("buyers", place, "value"), f"buyers.{buyer.name}.value"
            self._require_at_most(path, _CAP, key)
        for place, plant in enumerate(self.shape.plants):
            if plant.min_output and plant.capacity is not None:
                ends = ("plants", place, "min_output"), ("plants", place, "capacity")
                self._require_at_most(*ends, f"plants.{plant.name}.min_output")

    def _require_at_most(self, low: Path, high: Path, key: str) -> None:
        formula = compared(self.value(low), "<=", self.value(high))
        self.require(f"{self.text(low)} <= {self.text(high)}", formula, key)

    def _require_grid(self) -> None:
        floor, cap, grid = self.value(_FLOOR), self.value(_CAP), grid_of(self.shape)
        low, high = self.text(_FLOOR), self.text(_CAP)
        self.require(f"{high} >= {low}", compared(cap, ">=", floor), "bids.cap")
        if grid.is_continuous:
            return
        ticks = (cap - floor) / number(grid.spacing)
        if not (floor.is_polynomial and cap.is_polynomial):
            raise NotCoveredError.of("a floor or a cap that divides by a symbol, on a grid", PROOF)
        span = high if floor == NOUGHT else f"{high} - {_bracketed(low)}"
        text = f"{span} is a multiple of the tick {as_typed(grid.spacing)}"
        if ticks.is_constant:
            self.require(text, TRUE if ticks.top.is_whole else FALSE, "bids.cap")
            return
        self.require(text, compared(ticks, "==", unknown_number(TICKS)), "bids.cap")
        self.numbers[_CAP] = floor + unknown_number(TICKS) * number(grid.spacing)
        self.unknowns.append(TICKS)
        self.in_symbols[TICKS] = ticks.top
        # In a question too, a symbol for the cap is best known to be whole in ticks.
        symbol = ticks.top.unknowns[0]
        rest, slope, *higher = ticks.top.coefficients(symbol)
        if not (higher or slope.degree or isinstance(symbol, Whole)):
            self._in_ticks[symbol] = (unknown_number(TICKS) - Ratio(rest)) / Ratio(slope)

    def require(self, text: str, formula: Formula, key: str, why: str = "which it needs") -> None:
        """Assume this too, unless it follows already. `key` is the number that needs it."""
        if not self.solver.allows(opposite(formula)):
            return
        if not self.solver.allows(formula):
            raise InputError(f"{key}: the assumptions contradict {text}, {why}")
        self.implied.append(Assumption(text, formula))
        self.solver.add(formula)

    def require_a_bid(self, plant: int, hours: Ratio, cap: Ratio) -> None:
        """For a plant that may neither stay out nor bid below its cost for so many hours."""
        cost = "plants", plant, "variable_cost"
        text, highest = self.text(cost), self.text(_CAP) if cap == self.value(_CAP) else "its cap"
        if hours != UNIT:
            times = str(hours.top.constant) if hours.is_constant else "a slice's duration"
            text = f"{times}*{_bracketed(text)}"
        why = "and the rules forbid both withdrawal and bids below cost"
        has_bid = compared(self.value(cost) * hours, "<=", cap)
        self.require(f"{text} <= {highest}", has_bid, f"plants.{self.shape.names[plant]}", why)

    def _refuse_contradiction(self, assumptions: list[Assumption]) -> None:
        if self.solver.allows():
            return
        bare = Solver(self.oracle)
        for dropped in list(assumptions):
            others = [own for own in assumptions if own is not dropped]
            if not bare.allows(*(own.formula for own in others)):
                assumptions = others
        texts = " and ".join(repr(own.text) for own in assumptions)
        raise InputError(f"the assumptions are contradictory: no values meet {texts}")

    def _is_zero(self, expression: Term | Condition) -> Formula:
        """Where one of its divisors is."""
        parts = (amount(divisor, self.read) for divisor in divisors_in_symbols(expression))
        return any_of(all_of([p.defined, compared(p.value, "==", NOUGHT)]) for p in parts)

    def _refuse_zero_divisors_in_assumptions(self) -> None:
        """An assumption may not rule out the zero of its own divisor just by being null there."""
        zeros = [self._is_zero(condition) for _, _, condition in self._conditions]
        lenient = (any_of([z, own.formula]) for z, own in zip(zeros, self.stated, strict=True))
        solver = Solver(self.oracle, *lenient)
        for zero, (field, text, _) in zip(zeros, self._conditions, strict=True):
            self._refuse_zero(solver.example(zero), field, text)

    def refuse_zero_divisors(self, expression: Term | Condition, field: str, text: str) -> None:
        self._refuse_zero(self.solver.example(self._is_zero(expression)), field, text)

    def _refuse_zero(self, point: Point | None, field: str, text: str) -> None:
        if point is not None:
            values = ", ".join(f"{n} = {as_typed(v)}" for n, v in self.values_at(point).items())
            raise InputError(
                f"{field}: a divisor in {text!r} may be zero{f', as at {values}' * bool(values)}; "
                "assume that it is not"
            )

    def read(self, symbol: Quantity) -> Amount:
        unknown = self.symbols[symbol.name]
        return Amount(self._in_ticks.get(unknown) or unknown_number(unknown))

    def truth(self, condition: Condition) -> Formula:
        """For a condition in the symbols alone."""
        return truth(condition, self.read)

    def _plain(self, path: Path) -> Fraction:
        thing: object = self.shape
        for place in path:
            thing = thing[place] if isinstance(place, int) else getattr(thing, place)  # type: ignore[index]
        assert isinstance(thing, Fraction)
        return thing

    def value(self, path: Path) -> Ratio:
        """The market's number at this path, such as ("plants", 0, "capacity")."""
        return self.numbers[path] if path in self.numbers else number(self._plain(path))

    def offer(self, plant: int) -> Ratio:
        """A price taker's."""
        key = "variable_cost" if self.shape.plants[plant].offer == AT_COST else "offer"
        return self.value(("plants", plant, key))

    def text(self, path: Path) -> str:
        written = (own.text for own in self._expressions if own.path == path)
        return next(written, None) or as_typed(self._plain(path))

    @property
    def assumptions(self) -> list[Assumption]:
        return [own for own in (*self.stated, *self.implied) if own.formula is not TRUE]

    @property
    def formula(self) -> Formula:
        return all_of(noted(own.text, own.formula) for own in self.assumptions)

    def _settles(self, test: Atom) -> bool:
        """Whether the atom holds throughout."""
        return test.reads <= set(self.unknowns) and not self.solver.allows(opposite(test))

    def plant_word(self, plant: int) -> str:
        return plain_word(self.shape.names[plant], plant)

    def fixed(self, point: Point) -> Formula:
        return fixed(point, self.unknowns)

    def described(self) -> dict[str, Any]:
        """The fields that tell of it in a result."""
        values = (
            f"{n} == {as_typed(v)}"
            for n, v in self.words.symbols.items()
            if isinstance(v, Fraction)
        )
        return {
            "symbols": tuple(self.symbols),
            "domain": (*values, *(own.text for own in (*self.stated, *self.implied))),
            "implied": tuple(own.text for own in self.implied),
        }

    def values_at(self, point: Point) -> dict[str, Fraction]:
        return {name: as_fraction(point[unknown]) for name, unknown in self.symbols.items()}

    def market_at(self, point: Point) -> Market:
        market = self.market
        return market.at(**self.values_at(point)) if isinstance(market, SymbolicMarket) else market
