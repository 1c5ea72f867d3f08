"""Users' formulas as sympy expressions, built from the syntax tree and never evaluated as code."""

import ast
import operator
from collections.abc import Callable
from typing import Any

import sympy as sp

from auctionlab.errors import InputError
from auctionlab.exact import exact
from auctionlab.limits import MAX_DIGITS

MAX_LENGTH, MAX_POWER = 300, 12
_FUNCTIONS = {"exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def symbol(name: str) -> Any:
    return sp.Symbol(name, positive=True)


def formula(value: Any, field: str) -> Any:
    """Read a number, a sympy expression or a text. Every name becomes a positive symbol."""
    if isinstance(value, sp.Expr):
        numbers = {f: sp.Rational(exact(str(f), field)) for f in value.atoms(sp.Float)}
        return value.xreplace(numbers | {s: symbol(s.name) for s in value.free_symbols})
    if not isinstance(value, str):
        return sp.Rational(exact(value, field))
    text = value.strip().replace("^", "**")
    if len(text) > MAX_LENGTH:
        raise InputError(f"{field}: a formula may have at most {MAX_LENGTH} characters")
    try:
        result = _build(ast.parse(text, mode="eval").body, text, field)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"{field}: {value!r} is no formula such as '2*x + x^2'") from None
    if result.has(sp.zoo, sp.nan, sp.oo, sp.I):
        raise InputError(f"{field}: {value!r} is not a finite real number")
    return result


def _build(node: ast.expr, text: str, field: str) -> Any:
    match node:
        case ast.Constant(value=int() | float()):
            return sp.Rational(exact(ast.get_source_segment(text, node), field))
        case ast.Name(id=name) if name[0] != "_":
            return symbol(name)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_build(operand, text, field))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _build(left, text, field), _build(right, text, field)
            if isinstance(op, ast.Pow):
                _refuse_large_powers([second], [], field)
            result = _OPERATORS[type(op)](first, second)
            _refuse_large_powers(
                [power.exp for power in result.atoms(sp.Pow)], result.atoms(sp.Rational), field
            )
            return result
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_build(argument, text, field))
    raise InputError(
        f"{field}: {ast.get_source_segment(text, node)!r} is not allowed; a formula may use "
        f"numbers, names, + - * / ^ and {', '.join(_FUNCTIONS)}"
    )


def _refuse_large_powers(exponents: list[Any], numbers: Any, field: str) -> None:
    if any(exponent.is_number and abs(exponent) > MAX_POWER for exponent in exponents):
        raise InputError(f"{field}: a power may be at most {MAX_POWER}")
    if any(max(abs(n.p), n.q) > 10**MAX_DIGITS for n in numbers):
        raise InputError(f"{field}: a number may have at most {MAX_DIGITS} digits")
