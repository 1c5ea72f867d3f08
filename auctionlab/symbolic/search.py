"""Finding equilibria whatever the symbols' values, and the regions in which there are some."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from auctionlab.symbolic.logic.formulas import (
    TRUE,
    Atom,
    Formula,
    all_of,
    any_of,
    atoms_in,
    fixed,
    holds,
    noted,
    opposite,
    reasons,
    with_values,
)
from auctionlab.symbolic.logic.polynomials import Point, number
from auctionlab.symbolic.logic.projection import Choice, Projection
from auctionlab.symbolic.logic.shortening import length, shortened
from auctionlab.symbolic.logic.solver import Solver
from auctionlab.symbolic.work import Step, Work


class Objection:
    """A way to gain: some values of the `unknowns`, an owner's new bids, meet the `formula`.

    Each of the `lemmas` is a condition on the other unknowns under which there are such values.
    It is raised only `where` the path of play gives the owner that choice.
    """

    def __init__(
        self,
        work: Work,
        words: str,
        formula: Formula,
        unknowns: Sequence[str],
        where: Formula = TRUE,
    ) -> None:
        self.work, self.words, self.unknowns, self.where = work, words, unknowns, where
        self.formula = all_of([where, formula])
        self.lemmas: list[Projection] = []

    @cached_property
    def solver(self) -> Solver:
        return self.work.solver(self.formula)

    def lemma_against(self, point: Point) -> Projection | None:
        """One that rules out the point, if the owner gains there."""
        if not holds(self.where, point):
            return None
        if known := self._known_at(point):
            return known
        choice = with_values(self.formula, point, self.formula.reads.difference(self.unknowns))
        if (gain := self.work.scratch.example(choice)) is None:
            return None
        return self.lemma_from(Point(point | {u: gain[u] for u in self.unknowns}))

    def _known_at(self, point: Point) -> Projection | None:
        return next((lemma for lemma in self.lemmas if holds(lemma.formula, point)), None)

    def lemma_from(self, gain: Point) -> Projection:
        """`gain` has the new bids too."""
        if known := self._known_at(gain):
            return known
        if not self.lemmas:
            title = f"Wherever a lemma applies, {self.words}"
            self.work.steps.append(Step("lemmas", title, self._justification))
        self.lemmas.append(self.work.project(reasons(self.formula, gain), self.unknowns, gain))
        return self.lemmas[-1]

    def _justification(self) -> list[tuple[str, Formula]]:
        ways = (
            noted(f"Lemma {n} applies, with its new bids", all_of([own.formula, own.chosen]))
            for n, own in enumerate(map(self.work.with_plain_choices, self.lemmas), 1)
        )
        return [
            (f"It is not so that {self.words}", opposite(self.formula)),
            ("Yet some lemma applies, and they are its bids", any_of(ways)),
        ]


class Search:
    """Looks for values that meet the `parts`, and to which there is no objection.

    `subject` says in words what such values are. The regions are in the `kept` unknowns, and all
    happens `within` a part of the domain.
    """

    def __init__(
        self,
        work: Work,
        subject: str,
        parts: Sequence[tuple[str, Formula]],
        objections: Sequence[Objection],
        *,
        within: Formula = TRUE,
        kept: Sequence[str] = (),
    ) -> None:
        self.work, self.subject, self._parts, self._objections = work, subject, parts, objections
        self._within, self._kept = within, [*work.domain.unknowns, *kept]
        self._body = all_of(formula for _, formula in parts)
        self._solver = work.solver(within, self._body)
        self._learnt = dict.fromkeys(objections, 0)
        self.regions: list[Projection] = []

    def find(self, *also: Formula) -> Point | None:
        """Values to which no owner objects, and which also meet these formulas."""
        while True:
            for objection, before in self._learnt.items():
                self._solver.add(*(opposite(own.formula) for own in objection.lemmas[before:]))
                self._learnt[objection] = len(objection.lemmas)
            self.work.watch.step(
                f"looking for an {self.subject:.70}; {sum(self._learnt.values()):,} lemmas and "
                f"{len(self.regions):,} regions so far"
            )
            if (point := self._solver.example(*also)) is None:
                return None
            if not [own for own in self._objections if own.lemma_against(point)]:
                return point

    def add_region_around(self, point: Point) -> Projection:
        """Keep the comparisons that make the point an equilibrium, and project out its bids."""
        atoms = dict.fromkeys(reasons(self._body, point))
        for objection in self._objections:
            if not holds(objection.where, point):
                atoms |= dict.fromkeys(reasons(objection.where, point, truth=False))
                continue
            while (gain := objection.solver.example(self._within, *atoms)) is not None:
                lemma = objection.lemma_from(gain)
                escapes = (opposite(own) for own in lemma.conditions if not holds(own, point))
                atoms[min((own for own in escapes if isinstance(own, Atom)), key=length)] = None
        unknowns = all_of([self._body, *atoms]).reads.difference(self._kept)
        self.regions.append(self.work.project(atoms, unknowns, point))
        return self.regions[-1]

    @property
    def found(self) -> Formula:
        """Where such values are known to exist."""
        return any_of(region.formula for region in self.regions)

    def find_all_regions(self) -> None:
        """Afterwards `found` is exact, and `find` finds no more."""
        while (point := self.find()) is not None:
            self._solver.add(opposite(self.add_region_around(point).formula))

    def gap(self, *also: Formula) -> Point | None:
        """Values of the kept unknowns that meet these formulas, and at which there are none."""
        uncovered = self.work.solver(self._within, opposite(self.found), *also)
        while (point := uncovered.example()) is not None:
            if (found := self.find(fixed(point, self._kept))) is None:
                return point
            uncovered.add(opposite(self.add_region_around(found).formula))
        return None

    def condition(self) -> Formula:
        """Exactly where there are such values, for use in further work."""
        self.find_all_regions()
        found = shortened(self.found, self.work.solver(self._within), thorough=False)
        self.record_none(opposite(found), "outside the derived condition")
        self.record_some(found, "wherever the derived condition holds")
        return found

    def record_none(self, where: Formula, words: str) -> None:
        """Note the evidence that there are no such values there, which has been shown."""

        def parts() -> Iterator[tuple[str, Formula]]:
            yield f"The symbols lie {words}", all_of([self._within, where])
            for objection in self._objections:
                for n, lemma in enumerate(objection.lemmas, 1):
                    meaning = f"Lemma {n} does not apply, or else {objection.words}"
                    yield meaning, opposite(lemma.formula)
            # The part with the most cells goes last, where it may be split into cases.
            yield from sorted(self._parts, key=lambda part: len(part[1].smt))

        title = f"There is no {self.subject} {words}"
        self.work.steps.append(Step("none", title, lambda: list(parts())))

    def record_some(self, where: Formula, words: str) -> None:
        """The same for there being such values throughout."""
        title = f"There is some {self.subject} {words}, since the regions cover that"
        uncovered = [
            (f"The symbols lie {words}", all_of([self._within, where])),
            ("They are in none of the regions", opposite(self.found)),
        ]
        self.work.steps.append(Step("regions", title, lambda: uncovered))
        for n, region in enumerate(self.regions, 1):
            self._record_witness(f"Throughout region {n}", region)

    def record_point(self, point: Point) -> None:
        """The same for the values that `find` gave."""
        others = sorted(self._body.reads.difference(self._kept))
        choices = tuple(Choice(unknown, [number(point[unknown])]) for unknown in others)
        region = Projection(tuple(atoms_in(fixed(point, self._kept))), choices)
        self._record_witness("At the counterexample", region)

    def _record_witness(self, where: str, region: Projection) -> None:
        def parts() -> list[tuple[str, Formula]]:
            faults = [
                *(noted(f"Not so: {words}", opposite(formula)) for words, formula in self._parts),
                *(noted(f"Or {own.words}", own.formula) for own in self._objections),
            ]
            return [
                ("The symbols lie there", all_of([self._within, region.formula])),
                (
                    "These are the bids, and what they lead to",
                    self.work.with_plain_choices(region).chosen,
                ),
                ("Something is wrong with them", any_of(faults)),
            ]

        self.work.steps.append(
            Step("witness", f"{where}, the given bids make some {self.subject}", parts)
        )
