"""Gambit's strategic game files (.nfg), in both the payoff and the outcome form."""

import re
from fractions import Fraction
from math import prod

import numpy as np

from auctionlab.errors import InputError, TooLargeError
from auctionlab.exact import ZERO, exact, show_count
from auctionlab.formats.files import PathLike, naming, read_text
from auctionlab.games.normal_form import NormalForm, whole_numbers
from auctionlab.limits import MAX_UNPACKED_BYTES

MAX_PLAYERS, MAX_PAYOFFS = 32, 20_000_000
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}"]|[^\s{},"]+', re.DOTALL)
_PLAIN = r"-?[0-9]{1,40}+(?:\.[0-9]{1,40}+|/[1-9][0-9]{0,40}+)?+[\s,]++"


class _Tokens:
    def __init__(self, text: str, start: int = 0) -> None:
        self._text, self._matches = text, _TOKEN.finditer(text, start)
        self._place, self.ahead = start, ""
        self._numbers: dict[str, Fraction] = {}
        self.take()

    def take(self) -> str:
        taken, match = self.ahead, next(self._matches, None)
        self._place, self.ahead = (match.start(), match[0]) if match else (self._place, "")
        return taken

    def skimmed(self, item: str, count: int) -> tuple["_Tokens", bool]:
        """The tokens after up to so many plain items, and whether there were that many."""
        if not self.ahead:
            return self, False
        run = re.compile(f"(?:{item}){{{count}}}+|(?P<fewer>(?:{item})*+)").match(
            self._text, self._place
        )
        assert run
        return _Tokens(self._text, run.end()), run["fewer"] is None

    def expect_end(self) -> None:
        if self.ahead:
            raise self.expected("the end of the file after the last payoff")

    def error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._place) + 1
        return InputError(f"line {line}: {cause}")

    def expected(self, what: str) -> InputError:
        found = {"": "the file ends", '"': "found a quote that is never closed"}
        return self.error(
            f"expected {what}, but {found.get(self.ahead, f'found {self.ahead!r:.40}')}"
        )

    def expect(self, *tokens: str) -> None:
        if self.ahead not in tokens:
            raise self.expected(" or ".join(map(repr, tokens)))
        self.take()

    def skip(self, token: str) -> bool:
        return self.ahead == token and bool(self.take())

    @property
    def at_label(self) -> bool:
        return self.ahead[:1] == '"' and len(self.ahead) > 1

    def label(self, what: str) -> str:
        if not self.at_label:
            raise self.expected(f"{what} in quotes")
        return self.take()[1:-1].replace('\\"', '"')

    def labels(self, what: str) -> tuple[str, ...]:
        self.expect("{")
        found = [self.label(what)]
        while not self.skip("}"):
            found.append(self.label(f"'}}' or {what}"))
        return tuple(label or str(number) for number, label in enumerate(found, 1))

    def number(self, what: str) -> Fraction:
        if self.ahead not in self._numbers:
            try:
                self._numbers[self.ahead] = exact(self.ahead, what)
            except InputError as error:
                raise (
                    self.error(str(error)) if self.ahead[:1].isdigit() else self.expected(what)
                ) from None
        return self._numbers[self.take()]

    def whole(self, what: str, low: int, high: int) -> int:
        if not re.fullmatch(r"[0-9]{1,12}", self.ahead) or not low <= int(self.ahead) <= high:
            raise self.expected(f"{what} from {low} to {high:,}")
        return int(self.take())


def load_game(path: PathLike) -> NormalForm:
    """Read a Gambit .nfg file. Fractions and decimals are exact."""
    with naming(path):
        tokens = _Tokens(read_text(path, MAX_UNPACKED_BYTES))
        for header in (["NFG"], ["1"], ["R", "D"]):
            tokens.expect(*header)
        title, players = tokens.label("a title"), tokens.labels("a player's name")
        tokens.expect("{")
        named = [tokens.labels("a strategy's name") for _ in players] if tokens.ahead == "{" else []
        sizes = list(map(len, named)) or [
            tokens.whole("a number of strategies", 1, MAX_PAYOFFS) for _ in players
        ]
        tokens.expect("}")
        if len(players) > MAX_PLAYERS or (count := prod(sizes) * len(players)) > MAX_PAYOFFS:
            raise TooLargeError(
                f"the game has {len(players)} players and {show_count(prod(sizes) * len(players))} "
                f"payoffs, and the limits are {MAX_PLAYERS} and {MAX_PAYOFFS:,}"
            )
        if tokens.at_label:
            tokens.take()
        _look_for_faults(tokens, len(players), prod(sizes))
        if tokens.skip("{"):
            payoffs = _by_outcome(tokens, len(players), prod(sizes))
        else:
            payoffs = [tokens.number(f"one of {count:,} payoffs") for _ in range(count)]
        tokens.expect_end()
    # The first player's strategy changes fastest.
    tables = np.array(payoffs, object).reshape([len(players), *sizes], order="F")
    strategies = named or [tuple(map(str, range(1, size + 1))) for size in sizes]
    return NormalForm(title, players, tuple(strategies), *whole_numbers(list(tables)))


def _look_for_faults(tokens: _Tokens, players: int, profiles: int) -> None:
    """Skim what is plainly right, and read what follows. A fault late in a large file is then found
    before millions of fractions are made."""
    count, what = players * profiles, f"one of {players * profiles:,} payoffs"
    if tokens.ahead == "{":
        outcome = rf'\{{\s*+"[^"\\]*+"\s*+(?:{_PLAIN}){{{players}}}\}}\s*+'
        tokens, _ = tokens.skimmed(rf"\{{\s*+(?:{outcome})*+", 1)
        if not tokens.skip("}"):
            _outcome(tokens, players)
            return
        count, what = profiles, "an outcome's number"
    tokens, is_last = tokens.skimmed(_PLAIN, count - 1)
    tokens.number(what)
    if is_last:
        tokens.expect_end()


def _outcome(tokens: _Tokens, players: int) -> list[Fraction]:
    tokens.expect("{")
    tokens.label("an outcome's name")
    payoffs = [tokens.number("a payoff") for _ in range(players)]
    tokens.expect("}")
    return payoffs


def _by_outcome(tokens: _Tokens, players: int, profiles: int) -> list[Fraction]:
    outcomes = [[ZERO] * players]
    while not tokens.skip("}"):
        outcomes.append(_outcome(tokens, players))
    numbers = (tokens.whole("an outcome's number", 0, len(outcomes) - 1) for _ in range(profiles))
    return [payoff for number in numbers for payoff in outcomes[number]]
