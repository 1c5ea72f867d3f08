"""Reading a term or a condition from text.

Python's own parser makes a syntax tree, and this module copies the few kinds of node that the
language has. Nothing is compiled or run.
"""

import ast
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NoReturn

from auctionlab.errors import InputError, unknown
from auctionlab.exact import ZERO, exact
from auctionlab.limits import MAX_EXPRESSION_DIGITS, MAX_EXPRESSION_LENGTH, MAX_NESTING, MAX_POWER
from auctionlab.questions.expressions import (
    FALSE,
    NETWORK_MONEY,
    PAYMENT,
    TRUE,
    And,
    Comparison,
    Condition,
    Flag,
    Not,
    Or,
    Power,
    Product,
    Quantity,
    RoundedDown,
    Sum,
    Term,
    negated,
)
from auctionlab.questions.vocabulary import Vocabulary

# How each word is written, by the number of keys in its square brackets.
_TERMS = {
    "cost": {0: "cost"},
    "least_cost": {0: "least_cost"},
    "unserved": {0: "unserved"},
    "forgone": {0: "forgone"},
    "bought": {1: "bought[BUYER]", 2: "bought[BUYER, t]"},
    "payment": {0: "payment", 1: "payment[PLANT]"},
    "price": {0: "price", 1: "price[t]", 2: "price[BUS, t]"},
    "flow": {1: "flow[LINE]", 2: "flow[LINE, t]"},
    **{word: {0: word} for word in NETWORK_MONEY},
    "profit": {1: "profit[OWNER]"},
    "output": {1: "output[PLANT]", 2: "output[PLANT, t]"},
    "bid": {1: "bid[PLANT]", 2: "bid[PLANT, k]"},
}
_FLAGS = {
    "out": {1: "out[PLANT]", 2: "out[PLANT, k]"},
    "efficient": {0: "efficient"},
    "true": {0: "true"},
    "false": {0: "false"},
}
# With the functions of the formulas that we print, these are the words that no symbol may have.
WORDS = (*_TERMS, *_FLAGS, "min", "max", "floor", "sqrt", "log", "exp")
_SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!=", ast.GtE: ">=", ast.Gt: ">"}
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_SHOWN_AROUND = 30


class AbsentError(InputError):
    """The expression is sound, but this market lacks a plant, an owner or a period that it names."""


def parse_term(text: Any, field: str, vocabulary: Vocabulary) -> Term:
    reader = _Reader(text, field, vocabulary)
    return reader.term(reader.tree(), 1)


def parse_condition(text: Any, field: str, vocabulary: Vocabulary | None) -> Condition:
    """Without a vocabulary, any plant, owner and period is let pass."""
    reader = _Reader(text, field, vocabulary)
    return reader.condition(reader.tree(), 1)


class _Reader:
    def __init__(self, text: Any, field: str, vocabulary: Vocabulary | None) -> None:
        if not isinstance(text, str):
            raise InputError(f"{field}: expected text, such as 'price[1]', got {text!r:.60}")
        self._text = re.sub(r"[\t\n\r\f\v]", " ", text).strip()
        self._field, self._vocabulary, self._digits = field, vocabulary, 0
        self._symbols = vocabulary.symbols if vocabulary else {}
        self._symbols_only = vocabulary is not None and not vocabulary.plants

    def tree(self) -> ast.expr:
        text = self._text
        if not text:
            raise InputError(f"{self._field}: the expression is empty")
        if len(text) > MAX_EXPRESSION_LENGTH:
            cause = f"an expression may have at most {MAX_EXPRESSION_LENGTH:,} characters"
            self._refuse_at(MAX_EXPRESSION_LENGTH, MAX_EXPRESSION_LENGTH + 1, cause)
        self._scan()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return ast.parse(text, mode="eval").body
        except SyntaxError as error:
            place = min((error.offset or len(text) + 1) - 1, len(text))
            cause = "equality is written ==" if text[place : place + 1] == "=" else error.msg
            if re.search(
                r"(price|profit|payment|output|bought|bid|out)\s*\[\s*(?!['\"])[^\],]*$",
                text[: place + 1],
            ):
                cause = 'a name that is no plain word needs quotes, as in profit["E.ON AG"]'
            self._refuse_at(place, place + 1, f"cannot read this: {cause}")
        except (RecursionError, MemoryError):
            self._refuse_at(0, len(text), f"this is nested more than {MAX_NESTING} levels deep")

    def _scan(self) -> None:
        """Catch what the syntax tree would not show: brackets, comments and broken characters."""
        bare = _QUOTED.sub(lambda quoted: " " * len(quoted[0]), self._text)
        depth = 0
        for place, character in enumerate(bare):
            depth += (character in "([{") - (character in ")]}")
            if depth > MAX_NESTING:
                self._refuse_at(
                    place, place + 1, f"this is nested more than {MAX_NESTING} levels deep"
                )
            if character == "#" or re.match("[\0\ud800-\udfff]", self._text[place]):
                self._refuse_at(place, place + 1, "this character is not allowed")

    def condition(self, node: ast.expr, depth: int) -> Condition:
        self._limit_depth(node, depth)
        match node:
            case ast.BoolOp(op=op, values=values):
                parts = tuple(self.condition(part, depth + 1) for part in values)
                return And(parts) if isinstance(op, ast.And) else Or(parts)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Not(self.condition(operand, depth + 1))
            case ast.Compare(left=left, ops=ops, comparators=others):
                if any(type(op) not in _SIGNS for op in ops):
                    self._refuse(node, f"the comparisons are {' '.join(_SIGNS.values())}")
                terms = [self.term(part, depth + 1) for part in (left, *others)]
                links = tuple(
                    Comparison(first, _SIGNS[type(op)], second)
                    for op, (first, second) in zip(ops, pairwise(terms), strict=True)
                )
                return And(links) if links[1:] else links[0]
            case ast.Constant(value=bool(truth)):
                return TRUE if truth else FALSE
        if _word_of(node) not in _FLAGS:
            self.term(node, depth)
            self._refuse(node, "this is a number, and a condition is needed, such as 'price > 0'")
        return self._flag(node)

    def term(self, node: ast.expr, depth: int, power: int = 1) -> Term:
        """`power` is that to which the enclosing expressions raise this one."""
        self._limit_depth(node, depth)
        match node:
            case ast.Constant(value=bool()) | ast.Compare() | ast.BoolOp():
                self._refuse(node, "this is a condition, and a number is needed")
            case ast.Constant(value=int() | float()):
                return self._number(node, power)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as op, operand=operand):
                inner = self.term(operand, depth + 1, power)
                return negated(inner) if isinstance(op, ast.USub) else inner
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                terms = []
                for operand, is_subtracted in _chain(node, ast.Add, ast.Sub):
                    inner = self.term(operand, depth + 1, power)
                    terms.append(negated(inner) if is_subtracted else inner)
                return Sum(tuple(terms))
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                factors = []
                for operand, divides in _chain(node, ast.Mult, ast.Div):
                    inner = self.term(operand, depth + 1, power)
                    if divides and inner == 0:
                        self._refuse(operand, "this divides by zero")
                    factors.append(Power(inner, -1) if divides else inner)
                return self._of_low_degree(Product(tuple(factors)), node)
            case ast.BinOp(op=ast.Pow(), left=base, right=right):
                exponent = self._exponent(right, power)
                inner = self.term(base, depth + 1, power * max(1, abs(exponent)))
                return self._of_low_degree(Power(inner, exponent), node)
            case ast.Name() if self._source(node) in self._symbols:
                return self._symbols[self._source(node)]
            case ast.Call(func=ast.Name(id="floor"), args=[part], keywords=[]) if (
                self._symbols_only
            ):
                return RoundedDown(self.term(part, depth + 1, power))
        word = _word_of(node)
        if word in _FLAGS or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)):
            self._refuse(node, "this is a condition, and a number is needed")
        if word is None:
            self._refuse(node, _why_not_allowed(node))
        return self._quantity(node)

    def _number(self, node: ast.expr, power: int) -> Fraction:
        try:
            number = exact(self._source(node), "number")
        except InputError as error:
            self._refuse(node, str(error).removeprefix("number: "))
        self._digits += power * (len(str(number.numerator * number.denominator)) - 1)
        if self._digits > MAX_EXPRESSION_DIGITS:
            self._refuse(node, f"the numbers have over {MAX_EXPRESSION_DIGITS:,} digits together")
        return number

    def _exponent(self, node: ast.expr, power: int) -> int:
        match node:
            case ast.Constant(value=int(size)):
                exponent = size
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(size))):
                exponent = -size
            case _:
                self._refuse(node, "a power must be a whole number, written out")
        if power * size > MAX_POWER:
            self._refuse(node, f"the highest power is the {MAX_POWER}th, counting powers of powers")
        return exponent

    def _of_low_degree(self, term: Term, node: ast.expr) -> Term:
        if _degree(term) > MAX_POWER:
            self._refuse(node, f"this product goes beyond the {MAX_POWER}th power")
        return term

    def _flag(self, node: ast.expr) -> Condition:
        word, keys = self._word_and_keys(node, _FLAGS)
        if word == "efficient":
            return Flag(Quantity(word))
        if word != "out":
            return TRUE if word == "true" else FALSE
        plant = self._name(keys[0], "plant")
        if keys[1:] or not self._vocabulary:
            return Flag(self._bid(word, plant, node, keys))
        self._refuse_uncertain_bid(node, self._vocabulary.bids - 1)
        return And(tuple(Flag(Quantity(word, plant, k)) for k in range(self._vocabulary.bids)))

    def _quantity(self, node: ast.expr) -> Term:
        word, keys = self._word_and_keys(node, _TERMS)
        known = self._vocabulary
        if word == "price":
            # A number by itself is a period, and anything else a bus.
            is_at_bus = bool(keys[1:]) or bool(
                keys and _is_name(keys[0]) and (not known or known.buses)
            )
            bus = self._name(keys[0], "bus") if is_at_bus else ""
            return Quantity(
                word, bus, self._index(node, keys[is_at_bus:], word, known and known.prices)
            )
        if word == "flow":
            if known and not known.lines:
                self._refuse(node, "the market has no lines", AbsentError)
            line = self._index(node, keys, "line", known and known.lines)
            return Quantity(
                word, str(line + 1), self._index(node, keys[1:], word, known and known.periods)
            )
        if word in NETWORK_MONEY and known and not known.buses:
            return PAYMENT if word == "buyers_pay" else ZERO
        if not keys:
            return Quantity(word)
        name = self._name(keys[0], {"profit": "owner", "bought": "buyer"}.get(word, "plant"))
        if word == "bid":
            return self._bid(word, name, node, keys)
        if not keys[1:]:
            return Quantity(word, name)
        return Quantity(word, name, self._index(node, keys[1:], word, known and known.periods))

    def _bid(self, word: str, plant: str, node: ast.expr, keys: Sequence[ast.expr]) -> Quantity:
        index = self._index(node, keys[1:], "bid", self._vocabulary and self._vocabulary.bids)
        self._refuse_uncertain_bid(node, index)
        return Quantity(word, plant, index)

    def _refuse_uncertain_bid(self, node: ast.expr, index: int) -> None:
        if self._vocabulary and index >= self._vocabulary.certain_bids:
            self._refuse(
                node,
                "with random ties, a bid after the first slice depends on how earlier ties fell; "
                "ask about slice 1, or use another tie rule",
            )

    def _word_and_keys(
        self, node: ast.expr, words: dict[str, dict[int, str]]
    ) -> tuple[str, Sequence[ast.expr]]:
        word, keys = _word_of(node), []
        if isinstance(node, ast.Subscript):
            keys = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        place = node.value if isinstance(node, ast.Subscript) else node
        if self._source(place) in self._symbols:
            self._refuse(node, "a symbol takes no square brackets")
        if self._symbols_only and word not in ("true", "false"):
            cause = "only symbols may appear here, and this is a term of an outcome"
            if word not in WORDS:
                hint = unknown("symbol", word, self._symbols) if self._symbols else repr(word)
                cause = f"a symbol must be declared in symbols.names: {hint}"
            self._refuse(place, cause)
        if word not in words:
            kind = "term or symbol" if self._symbols else "term"
            self._refuse(place, unknown(kind, word, [*_TERMS, *_FLAGS, *self._symbols]))
        if len(keys) not in words[word]:
            self._refuse(node, f"write {' or '.join(words[word].values())}")
        return word, keys

    def _name(self, node: ast.expr, kind: str) -> str:
        is_quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
        given = ast.literal_eval(node) if is_quoted else self._source(node)
        if not self._vocabulary:
            return str(given)
        plural = "buses" if kind == "bus" else f"{kind}s"
        if not (names := getattr(self._vocabulary, plural)):
            self._refuse(node, f"the market has no {plural}", AbsentError)
        # An accent can be typed as one character or as two.
        by_composed = {unicodedata.normalize("NFC", name): name for name in names}
        name = given if given in names else by_composed.get(unicodedata.normalize("NFC", given))
        if name is None:
            self._refuse(node, unknown(kind, given, names), AbsentError)
        return str(name)

    def _index(self, node: ast.expr, keys: Sequence[ast.expr], word: str, count: Any) -> int:
        """The period, slice or line that the first key names. It may be left out if there is only one."""
        unit = self._vocabulary.unit if self._vocabulary and word != "output" else "period"
        unit = word if word == "line" else unit
        if not keys:
            if count and count > 1:
                example = {"price": "price[1]", "flow": "flow[LINE, 1]"}.get(word, "bid[PLANT, 1]")
                example = (
                    "price[BUS, 1]"
                    if word == "price" and isinstance(node, ast.Subscript)
                    else example
                )
                cause = f"there are {count:,} {unit}s; say which, as in {example}"
                self._refuse(node, cause, AbsentError)
            return 0
        key = keys[0]
        if not isinstance(key, ast.Constant) or type(key.value) is not int or key.value < 1:
            self._refuse(key, f"a {unit} is a whole number, counted from 1")
        if count and key.value > count:
            cause = f"there is no such {unit}; the last is {count:,}"
            if word == "bid" and count == 1:
                cause = "a plant makes only one bid in this auction"
            self._refuse(key, cause, AbsentError)
        return key.value - 1

    def _limit_depth(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_NESTING:
            self._refuse(node, f"this is nested more than {MAX_NESTING} levels deep")

    def _span(self, node: ast.expr) -> tuple[int, int]:
        """Python counts columns in bytes."""
        encoded = self._text.encode()
        start, end = (len(encoded[:at].decode()) for at in (node.col_offset, node.end_col_offset))
        return start, end

    def _source(self, node: ast.expr) -> str:
        return self._text[slice(*self._span(node))]

    def _refuse(self, node: ast.expr, cause: str, error: type[InputError] = InputError) -> NoReturn:
        self._refuse_at(*self._span(node), cause, error)

    def _refuse_at(
        self, start: int, end: int, cause: str, error: type[InputError] = InputError
    ) -> NoReturn:
        """Raise an error that shows the text around the place, with marks beneath it."""
        end = min(end, start + _SHOWN_AROUND)
        first, last = max(0, start - _SHOWN_AROUND), max(end, start + _SHOWN_AROUND)
        before, after = "..." * bool(first), "..." * (last < len(self._text))
        shown = "".join(c if c.isprintable() else "?" for c in self._text[first:last])
        marks = " " * (len(before) + start - first) + "^" * (end - start)
        raise error(
            f"{self._field}, at character {start + 1:,}: {cause}\n"
            f"    {before}{shown}{after}\n    {marks}"
        ) from None


def _is_name(node: ast.expr) -> bool:
    return isinstance(node, ast.Name) or isinstance(getattr(node, "value", None), str)


def _word_of(node: ast.expr) -> str | None:
    head = node.value if isinstance(node, ast.Subscript) else node
    return head.id if isinstance(head, ast.Name) else None


def _chain(node: ast.expr, plain: type, inverse: type) -> Iterator[tuple[ast.expr, bool]]:
    """The operands of a + b - c or a * b / c, each with whether it follows the inverse sign.

    Python nests such a row to the left. Here it is one level, however long.
    """
    operands = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, plain | inverse):
        operands.append((node.right, isinstance(node.op, inverse)))
        node = node.left
    return reversed([*operands, (node, False)])


def _degree(term: Term) -> int:
    match term:
        case Sum(terms):
            return max(map(_degree, terms))
        case Product(factors):
            return sum(map(_degree, factors))
        case Power(base, exponent):
            return abs(exponent) * _degree(base)
        case RoundedDown(inner):
            return _degree(inner)
    return int(isinstance(term, Quantity))


def _why_not_allowed(node: ast.expr) -> str:
    match node:
        case ast.BinOp(op=ast.BitXor()):
            return "a power is written **"
        case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
            return "conditions are joined by the words 'and' and 'or'"
        case ast.Tuple():
            return "a comma is not allowed here; write numbers as in 1234.5"
        case ast.Call():
            return "a question has no functions; a term takes square brackets, as in price[1]"
    return "this is not allowed; use terms, numbers, + - * / **, comparisons, and, or and not"
