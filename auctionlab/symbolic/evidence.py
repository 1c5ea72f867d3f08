"""The steps of a proof as SMT-LIB scripts, each of which any solver should answer with unsat."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from auctionlab.formats.files import PathLike, make_folder, write_whole
from auctionlab.symbolic.domain import Domain, plain_word
from auctionlab.symbolic.logic.formulas import TRUE, Formula, Joined, all_of, noted, opposite
from auctionlab.symbolic.logic.polynomials import Point, Whole
from auctionlab.symbolic.logic.solver import declaration
from auctionlab.symbolic.work import Parts, Step, Work

_MARK, _WIDTH = "; Evidence from auctionlab", 100
_MOST_CASES = 100
_LEGEND = {
    "?": "?x is the symbol x.",
    "bid.": "bid.A is plant A's bid; one above the cap stands for staying out.",
    "ticks.": "ticks.A is plant A's bid in ticks from the floor; one above the cap stands for "
    "staying out.",
    "cap.ticks": "cap.ticks is the cap, in ticks from the floor.",
    "profit.": "profit.A and the like are amounts of the outcome. A number at the end of a name "
    "counts periods or slices. A cell is a set of bids in which the amounts have one formula.",
    "start.": "start.A is what plant A pays for starting; profit and cost leave that out.",
    "priced": "priced is 1 if a price is set, and else 0.",
    "subgame": "subgame is the number of the subgame in which a slice is sold.",
    "allowance": "allowance is the most that a deviator may get from then on, if it is not to gain.",
    "new.": "A name that begins with new belongs to a deviation.",
    "whole.": "whole.1 and so on help to round to whole ticks.",
}


def record_example(work: Work, point: Point) -> None:
    """Values in the domain. They show that the other steps are about something."""
    parts = [
        ("The symbols have these values", work.domain.fixed(point)),
        ("They do not meet the assumptions", opposite(work.domain.formula)),
    ]
    if work.domain.unknowns:
        title = "These values of the symbols meet the assumptions"
        work.steps.append(Step("example", title, lambda: parts, is_within_domain=False))


def scripts(work: Work, result: str) -> dict[str, str]:
    """Each step's scripts by the names of their files. Together they show the `result`."""
    count, files = len(work.steps), {}
    for number, step in enumerate(work.steps, 1):
        ways = _split(step.parts(), work.domain)
        for k, parts in enumerate(ways, 1):
            place, name = f"{number} of {count}", f"{_padded(number, count)}-{step.name}"
            if ways[1:]:
                place, name = f"{place}, case {k} of {len(ways)}", f"{name}-{_padded(k, len(ways))}"
            lines = _lines(work.domain, step, parts, place, result)
            files[f"{name}.smt2"] = "".join(f"{line}\n" for line in lines)
    return files


def _padded(number: int, count: int) -> str:
    return str(number).zfill(len(str(count)))


def _split(parts: Parts, domain: Domain) -> list[Parts]:
    """Solvers may never finish a polynomial problem whose cases are each easy. So its last part
    is split into cases, and each gets a script."""
    *others, (words, last) = parts
    is_linear = domain.formula.is_linear and all(formula.is_linear for _, formula in parts)
    if is_linear or not 1 < len(cases := _cases(last)) <= _MOST_CASES:
        return [parts]
    return [[*others, (f"{words}; this script has one of the cases", case)] for case in cases]


def _cases(formula: Formula) -> list[Formula]:
    """Formulas, one of which holds exactly if this one does."""
    if not isinstance(formula, Joined) or formula.word == "not" or not formula.parts:
        return [formula]
    inner = [_cases(part) for part in formula.parts]
    if formula.word == "or":
        return [case for own in inner for case in own]
    k = max(range(len(inner)), key=lambda place: len(inner[place]))
    cases = (all_of([*formula.parts[:k], case, *formula.parts[k + 1 :]]) for case in inner[k])
    return [noted(formula.note, case) if formula.note else case for case in cases]


def save(files: dict[str, str], folder: PathLike) -> tuple[str, ...]:
    """Scripts of an earlier run go, as they would seem to belong to this one."""
    make_folder(folder)
    for name, text in files.items():
        write_whole(Path(folder, name), text)
    for path in Path(folder).glob("*.smt2"):
        if (
            path.name not in files
            and re.fullmatch(r"\d+-[a-z]+(-\d+)?", path.stem)
            and path.is_file()
        ):
            with path.open("rb") as file:
                is_ours = file.read(len(_MARK)) == _MARK.encode()
            if is_ours:
                path.unlink()
    return tuple(str(Path(folder, name)) for name in files)


def _comment(text: str, indent: str = "") -> list[str]:
    # A line break in a user's name must not end the comment, and some solvers read only ASCII.
    plain = "".join(c if " " <= c <= "~" else c.encode("unicode_escape").decode() for c in text)
    return [f"{indent}; {line}" for line in textwrap.wrap(plain, _WIDTH - 2)]


def _lines(domain: Domain, step: Step, own: Parts, place: str, result: str) -> Iterator[str]:
    given = [(f"Assumed: {own.text}", own.formula) for own in domain.assumptions]
    parts = [*given * step.is_within_domain, *own]
    whole = all_of(Joined("and", (formula,), words) for words, formula in parts)
    unknowns = sorted(whole.reads)
    yield f"{_MARK}, step {place}."
    yield from _comment(f"The result: {result}")
    yield from _comment(f"This step: {step.title}.")
    yield "; It holds if no values meet all the assertions, so that a solver answers unsat.\n;"
    for start, meaning in _LEGEND.items():
        if any(unknown.startswith(start) for unknown in unknowns):
            yield from _comment(meaning)
    market, symbols = domain.shape, list(domain.symbols)
    for kind, names in (("symbol", symbols), ("plant", market.names), ("owner", market.owners)):
        for number, name in enumerate(names):
            if plain_word(name, number) != name:
                yield from _comment(f"The {kind} {plain_word(name, number)} is {name}.")
    has_whole = "to_int" in whole.smt or any(isinstance(unknown, Whole) for unknown in unknowns)
    yield f"(set-logic QF_{'L' if whole.is_linear else 'N'}{'I' * has_whole}RA)"
    yield "(set-info :status unsat)"
    yield from map(declaration, unknowns)
    for words, formula in parts:
        if formula is not TRUE:
            yield from ("", *_comment(words), "(assert", *_laid_out(formula, "  "), ")")
    yield "\n(check-sat)"


def _has_notes(formula: Formula) -> bool:
    return isinstance(formula, Joined) and bool(formula.note or any(map(_has_notes, formula.parts)))


def _laid_out(formula: Formula, indent: str) -> list[str]:
    if not isinstance(formula, Joined) or not (len(formula.smt) > _WIDTH or _has_notes(formula)):
        return [indent + formula.smt]
    if formula.note:
        return [*_comment(formula.note, indent), *_laid_out(formula.parts[0], indent)]
    inner = [line for part in formula.parts for line in _laid_out(part, indent + " ")]
    return [f"{indent}({formula.word}", *inner[:-1], f"{inner[-1]})"]
