"""A tender's patterns and replies as linear formulas over the bids.

A *lemma* says: whenever the rivals' bids let this reply give this pattern, the owner must earn
at least what the reply earns. The reply is written relative to rivals' bids ("one tick under
plant 3"), so one lemma covers every price. It holds in every equilibrium, whichever profile
suggested it.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from auctionlab.equilibria.refinement.smt import all_of, any_of, greatest, number, sum_of
from auctionlab.equilibria.replies.patterns import Cut, Pattern, Profile, Tender
from auctionlab.equilibria.replies.profits import Linear
from auctionlab.exact import Exact
from auctionlab.market.plant_sets import members


class Term(NamedTuple):
    """A variable plus an offset; a constant if the name is empty."""

    name: str
    offset: int = 0

    def plus(self, ticks: int) -> "Term":
        return Term(self.name, self.offset + ticks)


def at_most(left: Term, gap: int, right: Term) -> str:
    """left + gap <= right, written so that equal conditions are equal text."""
    slack = right.offset - left.offset - gap
    if left.name == right.name:
        return "true" if slack >= 0 else "false"
    if not right.name:
        return f"(<= {left.name} {number(slack)})"
    if not left.name:
        return f"(not (<= {right.name} {number(-slack - 1)}))"
    if left.name < right.name:
        return f"(<= (- {left.name} {right.name}) {number(slack)})"
    return f"(not (<= (- {right.name} {left.name}) {number(-slack - 1)}))"


def value(line: Linear, terms: Sequence[Term]) -> str:
    constant = line.at([term.offset for term in terms])
    products = [f"(* {number(slope)} {terms[p].name})" for p, slope in line.slopes if terms[p].name]
    return sum_of([number(constant), *products])


def greatest_value(lines: Sequence[Linear], terms: Sequence[Term]) -> str:
    return greatest([value(line, terms) for line in lines])


def share_if_given(
    tender: Tender, pattern: Pattern, terms: Sequence[Term], variable: str, lines: Sequence[Linear]
) -> str:
    """If the bids have this pattern, the variable is the greatest of these lines."""
    return f"(=> {gives(tender, pattern, terms)} (= {variable} {greatest_value(lines, terms)}))"


def bid_amount(kind: str, step: str, out: int, lowest: Exact, tick: Exact) -> str:
    """The quantity ``bid`` or ``out``, for a bid that lies so many steps above the lowest."""
    if kind == "out":
        return f"(ite (= {step} {out}) 1 0)"
    return f"(ite (= {step} {out}) 0 (+ {number(lowest)} (* {number(tick)} {step})))"


def legal(tender: Tender, terms: Sequence[Term]) -> str:
    conditions = []
    for plant, term in enumerate(terms):
        menu, idle = tender.menus[plant], Term("", tender.idle[plant])
        if plant not in tender.bidders:
            conditions += [at_most(idle, 0, term), at_most(term, 0, idle)]
            continue
        conditions += [at_most(Term("", menu.low), 0, term), at_most(term, 0, idle)]
        if idle.offset > menu.top + 1:
            conditions.append(
                any_of([at_most(term, 0, Term("", menu.top)), at_most(idle, 0, term)])
            )
    return all_of(conditions)


def gives(tender: Tender, pattern: Pattern, terms: Sequence[Term]) -> str:
    """The condition under which legal bids have this pattern."""
    out = Term("", tender.out)
    conditions = []
    for cut in dict.fromkeys(pattern):
        behind = [p for p in tender.bidders if not (cut.full | cut.marginal) >> p & 1]
        if not cut.marginal:
            conditions += [at_most(terms[plant], 1, out) for plant in members(cut.full)]
            conditions += [at_most(out, 0, terms[plant]) for plant in behind]
            continue
        first, *tied = members(cut.marginal)
        level = terms[first]
        equal = [terms[plant] for plant in tied]
        if cut.level is not None:
            equal.append(Term("", cut.level))
        conditions.append(at_most(level, 1, out))
        conditions += [
            c for term in equal for c in (at_most(term, 0, level), at_most(level, 0, term))
        ]
        conditions += [at_most(terms[p], tender.gap(p, first), level) for p in members(cut.full)]
        conditions += [at_most(level, tender.gap(first, p), terms[p]) for p in behind]
    return all_of(conditions)


def reply_lemma(
    tender: Tender,
    terms: Sequence[Term],
    fleet: Sequence[int],
    reply: Profile,
    worth: Linear,
    bound: str,
) -> str:
    """`bound` is at least the worth of this reply, wherever the reply gives the same pattern."""
    rivals = sorted((p for p in tender.bidders if p not in fleet), key=reply.__getitem__)
    moved = {}
    for plant in fleet:
        bid, top = reply[plant], tender.menus[plant].top
        above = next((rival for rival in rivals if bid <= reply[rival] <= top), None)
        if above is None or reply[above] - bid > len(fleet) or tender.keep_level:
            moved[plant] = Term("", bid)
        else:
            moved[plant] = terms[above].plus(bid - reply[above])
    return _lemma(tender, terms, moved, tender.pattern(reply), worth, bound)


def usual_lemmas(
    tender: Tender, terms: Sequence[Term], fleet: Sequence[int], cut: Cut, worth: Linear, bound: str
) -> Iterator[str]:
    """The replies that give this cut of a single load, as high as each rival or the cap allows."""
    own = [plant for plant in fleet if plant in tender.bidders]
    moved = {plant: Term("", tender.idle[plant]) for plant in own}
    marginal = members(cut.marginal)
    if not marginal:
        moved |= {p: Term("", tender.menus[p].top) for p in own if cut.full >> p & 1}
        yield _lemma(tender, terms, moved, (cut,), worth, bound)
        return
    levels = [terms[plant] for plant in marginal if plant not in own][:1] or [
        Term("", tender.menus[marginal[0]].top),
        *(
            terms[rival].plus(-tender.gap(marginal[0], rival))
            for rival in tender.bidders
            if rival not in own and not cut.full >> rival & 1
        ),
    ]
    for level in levels:
        for plant in own:
            if (cut.full | cut.marginal) >> plant & 1:
                moved[plant] = level.plus(
                    0 if plant in marginal else -tender.gap(plant, marginal[0])
                )
        yield _lemma(tender, terms, moved, (cut,), worth, bound)


def _lemma(
    tender: Tender,
    terms: Sequence[Term],
    moved: Mapping[int, Term],
    pattern: Pattern,
    worth: Linear,
    bound: str,
) -> str:
    reply = [moved.get(plant, term) for plant, term in enumerate(terms)]
    conditions = [gives(tender, pattern, reply)]
    for plant, term in moved.items():
        low, top, _ = tender.menus[plant]
        if term != Term("", tender.idle[plant]):
            conditions += [at_most(Term("", low), 0, term), at_most(term, 0, Term("", top))]
    return f"(=> {all_of(conditions)} (>= {bound} {value(worth, reply)}))"
