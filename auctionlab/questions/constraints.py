"""Terms and conditions restated for solvers, as inequalities between polynomials.

The unknowns are quantities. Here none is null: a missing price or bid counts as 0, and the
quantities ``priced`` and ``out``, which are 0 or 1, tell when that is so. Divisions are multiplied
out, so that ``payment / cost < 2`` stays linear.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, groupby, islice, product
from typing import Any, NamedTuple

from auctionlab.errors import TooLargeError
from auctionlab.exact import ONE, ZERO, Exact
from auctionlab.limits import MAX_POWER
from auctionlab.questions import expressions as tree
from auctionlab.questions.expressions import COST, MONEY, PAYMENT, Condition, Quantity, Term

MAX_PRODUCTS = 20_000
# Each product of quantities, with its coefficient. The empty product carries the constant.
Polynomial = Mapping[tuple[Quantity, ...], Fraction]


@dataclass(frozen=True)
class Inequality:
    """The polynomial is at most 0, or if `strict` below 0."""

    polynomial: Polynomial
    strict: bool


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Constraint", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Constraint", ...]


Constraint = Inequality | AllOf | AnyOf
ALWAYS, NEVER = AllOf(()), AnyOf(())


class Ratio(NamedTuple):
    """A term's value wherever the constraint `defined` holds. The bottom is not 0 there."""

    top: Polynomial
    bottom: Polynomial
    defined: Constraint

    @property
    def linear(self) -> Polynomial | None:
        """The term itself, if it has no product of quantities and divides by none."""
        return self.top if self.bottom == constant(1) and is_linear(self.top) else None

    def excess_over(self, limit: Exact) -> Iterator[tuple[Polynomial, Inequality]]:
        """For each sign of the bottom: what is negative where the term is below the limit, and that sign."""
        top = _add(self.top, _scaled(self.bottom, -limit))
        for sign in (1, -1):
            yield _scaled(top, sign), Inequality(_scaled(self.bottom, -sign), strict=True)

    def below(self, limit: Exact, *, strict: bool) -> Constraint:
        ways = (
            all_of([_inequality(sign.polynomial, True), _inequality(excess, strict)])
            for excess, sign in self.excess_over(limit)
        )
        return all_of([self.defined, any_of(ways)])


def constant(number: Exact) -> Polynomial:
    return {(): Fraction(number)} if number else {}


def is_linear(polynomial: Polynomial) -> bool:
    return all(len(factors) < 2 for factors in polynomial)


def _scaled(polynomial: Polynomial, factor: Exact) -> Polynomial:
    return {factors: factor * weight for factors, weight in polynomial.items() if factor}


def _collected(pairs: Iterable[tuple[tuple[Quantity, ...], Fraction]]) -> Polynomial:
    sums: dict[tuple[Quantity, ...], Fraction] = {}
    for factors, weight in pairs:
        sums[factors] = sums.get(factors, ZERO) + weight
    return {factors: weight for factors, weight in sums.items() if weight}


def _add(first: Polynomial, second: Polynomial) -> Polynomial:
    return _collected(chain(first.items(), second.items()))


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    degree = max(map(len, first), default=0) + max(map(len, second), default=0)
    if len(first) * len(second) > MAX_PRODUCTS or degree > 2 * MAX_POWER:
        raise TooLargeError(
            "the question has too many products and quotients for the grid-free solver"
        )
    return _collected(
        (tuple(sorted(a + b, key=str)), x * y)
        for (a, x), (b, y) in product(first.items(), second.items())
    )


def _joined(kind: type[AllOf | AnyOf], parts: Iterable[Constraint]) -> Constraint:
    decisive = NEVER if kind is AllOf else ALWAYS
    kept: list[Constraint] = []
    for part in parts:
        if part == decisive:
            return decisive
        kept += part.parts if isinstance(part, kind) else [part]
    return kept[0] if len(kept) == 1 else kind(tuple(kept))


def all_of(parts: Iterable[Constraint]) -> Constraint:
    return _joined(AllOf, parts)


def any_of(parts: Iterable[Constraint]) -> Constraint:
    return _joined(AnyOf, parts)


def _inequality(polynomial: Polynomial, strict: bool) -> Constraint:
    if any(polynomial):
        return Inequality(polynomial, strict)
    number = polynomial.get((), ZERO)
    return ALWAYS if number < 0 or not (number or strict) else NEVER


def _opposite(constraint: Constraint) -> Constraint:
    if isinstance(constraint, Inequality):
        return Inequality(_scaled(constraint.polynomial, -1), not constraint.strict)
    join = any_of if isinstance(constraint, AllOf) else all_of
    return join(map(_opposite, constraint.parts))


def inequalities(constraint: Constraint) -> Iterator[Inequality]:
    if isinstance(constraint, Inequality):
        yield constraint
    else:
        for part in constraint.parts:
            yield from inequalities(part)


def unknowns(constraint: Constraint, *polynomials: Polynomial) -> list[Quantity]:
    everything = [*(each.polynomial for each in inequalities(constraint)), *polynomials]
    return list(dict.fromkeys(q for own in everything for factors in own for q in factors))


def cases(constraint: Constraint, most: int) -> list[list[Inequality]] | None:
    """Lists of inequalities, all of one of which must hold; None if that takes more than `most`."""
    if isinstance(constraint, Inequality):
        return [[constraint]]
    by_part = []
    for part in constraint.parts:
        if (own := cases(part, most)) is None:
            return None
        by_part.append(own)
    ways: Iterable[list[Inequality]] = chain(*by_part)
    if isinstance(constraint, AllOf):
        ways = (list(chain(*chosen)) for chosen in product(*by_part))
    found = list(islice(ways, most + 1))
    return found if len(found) <= most else None


class Translator:
    """Restates expressions for one market.

    No bid moves the tariff's `fixed_price`, or the price takers' `fixed_bids`. Given the `owners`,
    the payment is taken as the cost plus their profits, which holds without buyers and contracts.
    """

    def __init__(
        self,
        owners: Iterable[str] | None,
        least_cost: Exact,
        least_unserved: Exact,
        fixed_price: Fraction | None = None,
        fixed_bids: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self._least_cost, self._least_unserved = Fraction(least_cost), Fraction(least_unserved)
        self._fixed_price, self._fixed_bids = fixed_price, fixed_bids or {}
        profits = [Quantity("profit", owner) for owner in owners or ()]
        self._payment = tree.Sum((COST, *profits)) if profits else None

    def can_translate(self, expressions: Iterable[Term | Condition]) -> bool:
        try:
            for each in expressions:
                _ = self.constraint(each) if isinstance(each, Condition) else self.ratio(each)
        except TooLargeError:
            return False
        return True

    def is_linear_in_money(self, expressions: Iterable[Term | Condition]) -> bool:
        """Whether all of them are linear in the bids once the dispatch is fixed."""

        def degree(polynomial: Polynomial) -> int:
            counts = (sum(q.kind in (*MONEY, "bid") for q in factors) for factors in polynomial)
            return max(counts, default=0)

        for each in expressions:
            if isinstance(each, Condition):
                constraint = self.constraint(each)
            else:
                top, bottom, constraint = self.ratio(each)
                if degree(top) > 1 or degree(bottom):
                    return False
            if any(degree(own.polynomial) > 1 for own in inequalities(constraint)):
                return False
        return True

    def ratio(self, term: Term) -> Ratio:
        match term:
            case Fraction():
                return Ratio(constant(term), constant(1), ALWAYS)
            case Quantity():
                return self._quantity(term)
            case tree.Sum(terms):
                return _sum([self.ratio(part) for part in terms])
            case tree.Product(factors):
                return _product([self.ratio(part) for part in factors])
            case tree.Power(base, exponent):
                inner = self.ratio(base)
                inner = _reciprocal(inner) if exponent < 0 else inner
                return _product([inner] * abs(exponent))._replace(defined=inner.defined)
        raise ValueError(f"{term} is no term of a question")

    def _quantity(self, quantity: Quantity) -> Ratio:
        if quantity == PAYMENT and self._payment:
            return self.ratio(self._payment)
        if quantity.kind == "forgone" and self._payment:
            return self.ratio(ZERO)
        if quantity.kind == "bid" and quantity.name in self._fixed_bids:
            return self.ratio(self._fixed_bids[quantity.name][quantity.position or 0])
        if quantity.kind == "least_cost":
            return self.ratio(self._least_cost)
        if quantity.kind == "price" and self._fixed_price is not None:
            return self.ratio(self._fixed_price)
        defined: Constraint = ALWAYS
        if quantity.kind == "price":
            defined = _is_set(quantity._replace(kind="priced"))
        elif quantity.kind == "bid":
            defined = _opposite(_is_set(quantity._replace(kind="out")))
        return Ratio({(quantity,): ONE}, constant(1), defined)

    def constraint(self, condition: Condition) -> Constraint:
        match condition:
            case tree.Comparison(left, sign, right):
                return _compared(self.ratio(tree.Sum((left, tree.negated(right)))), sign)
            case tree.Flag(quantity) if quantity.kind == "out":
                return NEVER if quantity.name in self._fixed_bids else _is_set(quantity)
            case tree.Flag():
                same_cost = tree.Comparison(COST, "==", self._least_cost)
                same_service = tree.Comparison(Quantity("unserved"), "==", self._least_unserved)
                return self.constraint(tree.And((same_cost, same_service)))
            case tree.And(parts):
                return all_of(map(self.constraint, parts))
            case tree.Or(parts):
                return any_of(map(self.constraint, parts))
            case tree.Not(part):
                return _opposite(self.constraint(part))


def _is_set(flag: Quantity) -> Constraint:
    return Inequality({(flag,): -ONE}, strict=True)


def _compared(difference: Ratio, sign: str) -> Constraint:
    top, _, defined = difference
    flipped = _scaled(top, -1)
    if sign in ("==", "!="):
        is_zero = all_of([_inequality(top, False), _inequality(flipped, False)])
        return all_of([defined, is_zero if sign == "==" else _opposite(is_zero)])
    strict = sign in ("<", ">")
    return difference._replace(top=top if sign[0] == "<" else flipped).below(0, strict=strict)


def _sum(terms: list[Ratio]) -> Ratio:
    top, bottom = constant(0), constant(1)
    for own_bottom, alike in groupby(terms, key=lambda term: term.bottom):
        own_top = _collected(chain.from_iterable(term.top.items() for term in alike))
        if own_bottom == bottom:
            top = _add(top, own_top)
        else:
            top = _add(_times(top, own_bottom), _times(own_top, bottom))
            bottom = _times(bottom, own_bottom)
    return Ratio(top, bottom, all_of(term.defined for term in terms))


def _product(factors: list[Ratio]) -> Ratio:
    top = bottom = constant(1)
    for factor in factors:
        top, bottom = _times(top, factor.top), _times(bottom, factor.bottom)
    return Ratio(top, bottom, all_of(factor.defined for factor in factors))


def _reciprocal(term: Ratio) -> Ratio:
    defined = _compared(term, "!=")
    if any(term.top):
        return Ratio(term.bottom, term.top, defined)
    divisor = term.top.get((), ONE)
    return Ratio(_scaled(term.bottom, 1 / divisor), constant(1), defined)
