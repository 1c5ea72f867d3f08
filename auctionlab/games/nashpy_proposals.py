"""Nashpy as a proposer. Its answers are floats, may be wrong or missing, and may never come.

So it runs in a process of its own under a time limit, and each answer is rebuilt in fractions.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from auctionlab.games.normal_form import Array, NormalForm
from auctionlab.games.two_player import Profile
from auctionlab.watch import LimitReached, Watch

DEFAULT_SECONDS = 30.0
_TOLERANCE = 1e-8
_PROGRAM = """
import json, sys, nashpy, numpy
payoffs, one = json.load(sys.stdin)
game = nashpy.Game(*map(numpy.array, payoffs))
for method in game.vertex_enumeration, game.support_enumeration:
    try:
        for profile in method():
            print(json.dumps([mixture.tolist() for mixture in profile]), flush=True)
            if one and all(numpy.isfinite(mixture).all() for mixture in profile):
                break
    except Exception:  # Qhull gives up on some degenerate games; the other method may not.
        pass
"""


def confirmed_proposals(game: NormalForm, watch: Watch, *, one: bool) -> Iterator[Profile]:
    # Nashpy's vertex enumeration needs positive payoffs.
    shifted = (table.astype(object) - int(table.min()) for table in game.scaled)
    payoffs = [(table / max(1, table.max()) + 1).astype(float) for table in shifted]
    seconds = watch.seconds_left()
    try:
        output = subprocess.run(
            [sys.executable, "-P", "-W", "ignore", "-c", _PROGRAM],
            input=json.dumps([[table.tolist() for table in payoffs], one]).encode(),
            capture_output=True,
            timeout=DEFAULT_SECONDS if seconds is None else min(max(seconds, 0), 10**6),
            check=True,
        ).stdout
        finished = True
    except subprocess.TimeoutExpired as expired:
        output, finished = expired.stdout or b"", False
    for line in output.split(b"\n")[:-1]:
        own, other = map(np.array, json.loads(line))
        if (len(own), len(other)) != game.shape or not np.isfinite([*own, *other]).all():
            continue
        profile = (
            _rebuilt(own, payoffs[1].T, game.scaled[1].T),
            _rebuilt(other, payoffs[0], game.scaled[0]),
        )
        if all(profile) and not any(game.regrets(profile)):
            yield profile
            if one:
                return
    if not finished:
        raise LimitReached("time limit")


def _rebuilt(mixture: Array, rough: Array, table: Array) -> tuple[Fraction, ...]:
    """The one exact mixture on this support that ties the rival's best replies; else empty."""
    support, values = np.flatnonzero(mixture > _TOLERANCE), rough @ mixture
    tied = table[values > values.max() - _TOLERANCE][:, support].tolist()
    equations = [*([*row, -1, 0] for row in tied), [*[1] * len(support), 0, 1]]
    reduced, pivots = DomainMatrix.from_list(equations, QQ).rref()
    if pivots != tuple(range(len(support) + 1)):
        return ()
    solved = dict(
        zip(support.tolist(), (Fraction(str(row[-1])) for row in reduced.to_list()), strict=False)
    )
    exact = tuple(solved.get(k, Fraction(0)) for k in range(len(mixture)))
    return exact if min(exact) >= 0 else ()
