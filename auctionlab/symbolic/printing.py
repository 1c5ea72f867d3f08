"""sympy's formulas as text in the question language, and as LaTeX."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, latex_escape
from sympy.printing.str import StrPrinter


def _positive_first(terms: list[Any]) -> list[Any]:
    return sorted(terms, key=lambda term: term.could_extract_minus_sign())


class _Text(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        return _positive_first(super()._as_ordered_terms(expression, order))

    def _print(self, formula: Any, **options: Any) -> str:
        if isinstance(formula, sp.And | sp.Or):
            return joined(formula, " ")
        if isinstance(formula, sp.Not):
            inner = self._print(formula.args[0])
            return f"not {inner}" if formula.args[0].is_Symbol else f"not ({inner})"
        if isinstance(formula, sp.Rel):
            return f"{self._print(formula.lhs)} {formula.rel_op} {self._print(formula.rhs)}"
        if formula is sp.true or formula is sp.false:
            return str(bool(formula)).lower()
        return str(super()._print(formula, **options))


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        return _positive_first(super()._as_ordered_terms(expression, order))

    def _print(self, formula: Any, **options: Any) -> str:
        if isinstance(formula, sp.And | sp.Or):
            parts = (
                rf"\left({self._print(part)}\right)"
                if isinstance(part, sp.And | sp.Or)
                else self._print(part)
                for part in _shortest_first(formula)
            )
            return (r" \wedge " if isinstance(formula, sp.And) else r" \vee ").join(parts)
        if isinstance(formula, sp.Symbol):
            word, bracket, keys = formula.name.partition("[")
            if bracket:
                letter = "b" if word == "bid" else r"\mathrm{out}"
                return rf"{letter}_{{\text{{{latex_escape(keys[:-1])}}}}}"
            if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(word[0], "")):
                name = greek[2].lower().replace("lamda", "lambda")
                name = name.title() if greek[1] == "CAPITAL" else name
                return str(super()._print(sp.Symbol(name + f"_{word[1:]}" * bool(word[1:]))))
            # kA is k with an index, and not k times A.
            if len(word) > 1 and word[0].isalpha() and word[1].isupper() and word.isalnum():
                return f"{word[0]}_{{{word[1:]}}}"
        return str(super()._print(formula, **options))


def _shortest_first(formula: Any) -> list[Any]:
    return sorted(formula.args, key=lambda part: len(text_of(part)))


def joined(formula: Any, space: str) -> str:
    """The parts of an "and" or an "or", with this `space` before each such word."""
    parts = [
        f"({text_of(p)})" if isinstance(p, sp.And | sp.Or) else text_of(p)
        for p in _shortest_first(formula)
    ]
    return f"{space}{'and' if isinstance(formula, sp.And) else 'or'} ".join(parts)


def text_of(formula: Any) -> str:
    return str(_Text().doprint(formula))


def latex_of(formula: Any) -> str:
    return str(_Latex().doprint(formula))


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_as_json(item) for item in value]
    return None if value is None else text_of(value)


# Marks a field of a result whose formulas JSON gives in the question language.
AS_TEXT = {"json": _as_json}
