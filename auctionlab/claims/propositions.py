"""Claims that are stated as a market with symbols and a condition, just as a user states hers."""

import shlex

from auctionlab.claims.claim import PROVED, REFUTED, Figures, Finding, require, words
from auctionlab.claims.lab import Lab
from auctionlab.market.model import Market
from auctionlab.questions.parsing import parse_condition
from auctionlab.symbolic.claims import Claim, game_of
from auctionlab.symbolic.deriving import exact_condition
from auctionlab.symbolic.logic.formulas import opposite
from auctionlab.symbolic.printing import text_of
from auctionlab.symbolic.proving import decide, scripts_for
from auctionlab.symbolic.work import working_on


def _command(lab: Lab, verb: str, stem: str, market: Market, claim: Claim) -> str:
    file, auction = lab.keep_market(stem, market), claim.game.auction.name
    return shlex.join(
        ["auctionlab", verb, file, "--auction", auction, f"--{claim.scope}", claim.text]
    )


def proved_that_none(
    lab: Lab,
    stem: str,
    market: Market,
    auction: str,
    condition: str,
    *argument: str,
    nearby: str,
    table: Figures | None = None,
) -> Finding:
    """What `prove --none` says. It counts only if some equilibrium meets the `nearby` condition."""
    with working_on(market, lab.watch) as work:
        game = game_of(work, auction)
        claim = Claim(game, "none", condition)
        replay = _command(lab, "prove", stem, market, claim)
        if (point := decide(claim)) is not None:
            values = (f"{name} = {words(v)}" for name, v in work.domain.values_at(point).items())
            return Finding(REFUTED, [f"A counterexample is {', '.join(values)}."], replay=replay)
        for name, script in scripts_for(claim, None).items():
            lab.keep(f"{stem}.{name}", script)
        is_refuted = Claim(game, "none", nearby).deciding.find() is not None
    require(is_refuted, "the proof is not vacuous: a statement meant to be false also passed")
    outcome = (
        "z3 finds no such equilibrium. The proof is not vacuous: the same code finds an equilibrium "
        f'that meets "{nearby}".'
    )
    return Finding(PROVED, [*argument, outcome], table, replay)


def derived_for_every(
    lab: Lab, stem: str, market: Market, auction: str, condition: str, stated: str, *argument: str
) -> Finding:
    """Whether `derive --every` gives the `stated` condition, and there is always an equilibrium."""
    with working_on(market, lab.watch) as work:
        claim, domain = Claim(game_of(work, auction), "every", condition), work.domain
        derived = exact_condition(claim)
        fails = claim.deciding.found
        expected = domain.truth(parse_condition(stated, "stated", domain.words))
        allows = domain.solver.allows
        is_same = not (allows(expected, fails) or allows(opposite(expected), opposite(fails)))
        require(claim.equilibria.gap() is None, "there is always an equilibrium")
        replay = _command(lab, "derive", stem, market, claim)
    if not is_same:
        return Finding(REFUTED, [f"The exact condition is `{text_of(derived)}`."], replay=replay)
    outcome = (
        "The condition is derived, and proved in both directions. There is always an equilibrium."
    )
    return Finding(PROVED, [*argument, outcome], replay=replay)
