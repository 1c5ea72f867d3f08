"""Finding the cells of a stage that may hold an equilibrium, from the cells of its `parts`.

Most cells of a part fall to a deviation that changes no other part. So each part is screened by
itself first, with the others only in outline. z3 then combines the few cells that are left.
"""

from auctionlab.equilibria.refinement.smt import any_of
from auctionlab.equilibria.tracing.cells import Cell, Cells
from auctionlab.equilibria.tracing.part_lemmas import Allowance, PartLemmas, Worth
from auctionlab.equilibria.tracing.parts import Parts


def screened_by_parts(whole: Cells, parts: Parts, worth: Worth, allowance: Allowance) -> list[Cell]:
    """Cells of the `whole` stage. The last two arguments are as for `Screening`."""
    left = [part.cells.known for part in parts.parts]
    for s in range(len(left)):
        left[s] = _screened_alone(PartLemmas(parts, worth, allowance), left, s, parts)
    lemmas, kept = PartLemmas(parts, worth, allowance), list[Cell]()
    for s, cells in enumerate(left):
        lemmas.solver.add(any_of([lemmas.in_cell(s, cell) for cell in cells]))
    while lemmas.solver.satisfiable():
        parts.watch.step(f"combining the parts; {len(kept):,} cells may hold an equilibrium")
        if not (gains := lemmas.gains(point := lemmas.solver.numbers(lemmas.names))):
            kept.append(cell := whole.at(point))
            lemmas.solver.add(f"(not {lemmas.within(cell.tests)})")
        for gain in gains:
            # Cells overlap, so z3 may have taken the bids to be in one with other walls.
            if not (lemmas.learn(gain, gain.changed) or lemmas.learn(gain, range(len(left)))):
                raise RuntimeError("a profile that met every lemma failed the best-reply check")
    return kept


def _screened_alone(lemmas: PartLemmas, left: list[list[Cell]], s: int, parts: Parts) -> list[Cell]:
    solver, kept = lemmas.solver, []
    for other, cells in enumerate(left):
        if other != s:
            solver.add(lemmas.in_outline(other, cells))
    for done, cell in enumerate(left[s]):
        parts.watch.step(f"screened {done:,} of {len(left[s]):,} cells of part {s + 1}")
        solver.add(f"(=> {(switch := lemmas.flag(done))} {lemmas.in_cell(s, cell)})")
        while solver.satisfiable([switch]):
            gains = lemmas.gains(solver.numbers(lemmas.names), only_in=s)
            if not sum(lemmas.learn(gain, [s]) for gain in gains):
                kept.append(cell)
                break
        solver.add(f"(not {switch})")
    return kept
