"""A short formula that means the same as a long one, wherever some given formulas hold.

A *region* is where all of a few atoms hold. To cover a point inside the long formula, we pick atoms
of that formula which keep out every point known to be outside it. z3 either confirms that the region
lies inside, or gives one more outside point. Regions are added until z3 finds nothing left uncovered.
So the search is a guess, but its result is proved.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress

from auctionlab.symbolic.logic.formulas import (
    FALSE,
    SIGNS,
    TRUE,
    Atom,
    Formula,
    Joined,
    all_of,
    any_of,
    atom,
    atoms_in,
    opposite,
)
from auctionlab.symbolic.logic.polynomials import UNIT, Floor, Polynomial, Ratio, factors
from auctionlab.symbolic.logic.solver import Solver
from auctionlab.watch import LimitReached

Region = tuple[Atom, ...]
# What an atom means in the end. It may hold in fewer places than the atom itself.
Meaning = Callable[[Atom], Formula]


def length(formula: Formula) -> int:
    """Roughly the number of words and signs that it takes to write."""
    return sum(2 + _length(own.polynomial) for own in atoms_in(formula))


def _length(polynomial: Polynomial) -> int:
    words = sum(len(monomial) + (abs(weight) != 1) or 1 for monomial, weight in polynomial.terms)
    floors = (unknown.of for unknown in polynomial.unknowns if isinstance(unknown, Floor))
    return words + sum(2 + _length(of.top) + _length(of.bottom) for of in floors)


def shortened(
    target: Formula, solver: Solver, *, thorough: bool = True, meaning: Meaning | None = None
) -> Formula:
    """`solver` holds what is given. Unless `thorough`, the first result is taken."""
    if target is TRUE or target is FALSE:
        return target
    learner = _Learner(target, solver, meaning or (lambda own: own))
    regions = learner.regions(True, [])
    if not thorough or regions in ([], [()]):
        return any_of(map(all_of, regions))
    # The points that the first round found guide the second to larger regions.
    forms = [_bracketed(learner.regions(True, regions))]
    if not meaning and length(forms[0]) > _SHORT_ENOUGH:
        outside = learner.regions(False, learner.regions(False, []))
        forms.append(_negated(_bracketed(outside)))
    return min(forms, key=length)


_SHORT_ENOUGH = 8


class _Learner:
    """A set of the points seen so far is a whole number, with one bit for each."""

    def __init__(self, target: Formula, solver: Solver, meaning: Meaning) -> None:
        self._solver, self._meaning = solver, meaning
        self._targets = {True: target, False: opposite(target)}
        self._points, self._seen = 0, {True: 0, False: 0}
        # Where each atom holds.
        self._atoms: dict[Atom, int] = {}
        polynomials = [own.polynomial for own in atoms_in(target)]
        polynomials += [factor for whole in polynomials for factor, _ in factors(whole)[1]]
        polynomials += [plain for own in polynomials for plain in _without_a_floor(own)]
        for polynomial in dict.fromkeys(polynomials):
            for signs in SIGNS.values():
                self._atoms |= dict.fromkeys(atoms_in(atom(polynomial, signs)), 0)
        self._lengths = {own: length(own) + (own.signs == SIGNS["!="]) for own in self._atoms}
        self._meant = {own: meaning(own) for own in self._atoms}

    def _look(self, truth: bool, *formulas: Formula) -> int:
        """Add a point that meets the formulas, and so gives the target this truth; 0 if none does."""
        if (truths := self._solver.truths(list(self._meant.values()), *formulas)) is None:
            return 0
        bit, self._points = 1 << self._points, self._points + 1
        self._seen[truth] |= bit
        for own in compress(self._meant, truths):
            self._atoms[own] |= bit
        return bit

    def _formula(self, region: Region) -> Formula:
        return all_of(self._meant[own] for own in region)

    def _within(self, region: Sequence[Atom], points: int) -> int:
        for own in region:
            points &= self._atoms[own]
        return points

    def regions(self, truth: bool, earlier: Sequence[Region]) -> list[Region]:
        """Regions that make up where the target has this truth, none of them needless."""
        found, left = list[Region](), self._seen[truth]
        while True:
            if not left:
                covered = any_of(map(self._formula, found))
                if not (left := self._look(truth, self._targets[truth], opposite(covered))):
                    break
            found.append(self._region_around(left & -left, left, truth))
            left &= ~self._within(found[-1], left)
        choices = [found, list(dict.fromkeys([*earlier, *found])), list(earlier)]
        pruned = [self._needed(own, truth) for own in choices[: 2 if earlier else 1]]
        return min(pruned + choices[2:] * bool(earlier), key=lambda own: length(_bracketed(own)))

    def _needed(self, regions: list[Region], truth: bool) -> list[Region]:
        regions = list(regions)
        for region in sorted(regions, key=lambda own: -length(all_of(own))):
            others = [other for other in regions if other is not region]
            alone = self._within(region, self._seen[truth])
            for other in others:
                alone &= ~self._within(other, alone)
            if not alone:
                covered = any_of(map(self._formula, others))
                if not self._look(truth, self._formula(region), opposite(covered)):
                    regions = others
        return regions

    def _region_around(self, point: int, wanted: int, truth: bool) -> Region:
        while True:
            region = self._guess(point, wanted, self._seen[not truth])
            if not self._look(not truth, self._formula(region), self._targets[not truth]):
                return region

    def _guess(self, point: int, wanted: int, outside: int) -> Region:
        """Few and short atoms that hold at the point, and at many of the wanted ones."""
        candidates = [own for own, points in self._atoms.items() if points & point]
        region, strays = list[Atom](), outside

        def merit(own: Atom) -> tuple[float, int]:
            kept_out, kept_in = strays & ~self._atoms[own], wanted & self._atoms[own]
            score = kept_out.bit_count() * kept_in.bit_count() / self._lengths[own]
            return score, own.signs.bit_count()

        while strays:
            region.append(best := max(candidates, key=merit))
            if not strays & ~self._atoms[best]:
                raise LimitReached("z3 gave two points that no comparison tells apart")
            strays, wanted = strays & self._atoms[best], wanted & self._atoms[best]
        for own in sorted(region, key=self._lengths.__getitem__, reverse=True):
            others = [other for other in region if other != own]
            strays = self._within(others, outside)
            # Leave it out, or take a shorter or a wider one, if that lets no stray in.
            fitting = [other for other in candidates if not strays & self._atoms[other]]
            inside = self._within(others, ~outside)
            region = others + [min(fitting, key=lambda o: self._rank(o, inside))] * bool(strays)
        return tuple(sorted(set(region), key=lambda own: (self._lengths[own], own.smt)))

    def _rank(self, own: Atom, inside: int) -> tuple[int, int, int]:
        return -(inside & self._atoms[own]).bit_count(), self._lengths[own], -own.signs.bit_count()


def _without_a_floor(polynomial: Polynomial) -> Iterator[Polynomial]:
    """For a whole n, floor(x) >= n says x >= n, and floor(x) <= n says x < n + 1."""
    for floor in polynomial.unknowns if polynomial.is_whole else ():
        if isinstance(floor, Floor):
            for value in (floor.of, floor.of - UNIT):
                yield Ratio(polynomial).with_value(floor, value).top


def _bracketed(regions: Sequence[Region]) -> Formula:
    """Their union, with an atom that several share written once."""
    times = Counter(own for region in regions for own in region)
    shared = max(times, key=lambda own: (times[own] - 1) * length(own), default=None)
    if shared is None or times[shared] < 2:
        return any_of(sorted(map(all_of, regions), key=length))
    inner = [
        tuple(own for own in region if own != shared) for region in regions if shared in region
    ]
    rest = [region for region in regions if shared not in region]
    return any_of(sorted([all_of([shared, _bracketed(inner)]), _bracketed(rest)], key=length))


def _negated(formula: Formula) -> Formula:
    if not isinstance(formula, Joined):
        return opposite(formula)
    return (any_of if formula.word == "and" else all_of)(map(_negated, formula.parts))
