"""A beam of linkages, and broods of their children, taken through successive halving.

The schedules are empirical. `benchmarks/growing.py` measures their effect.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explore.compiler.routines.growth import table
from explore.compiler.routines.growth.batches import NO_MOVE
from explore.compiler.routines.growth.breeding import (
    FRESH,
    GROW,
    PLACE,
    PRUNE,
    REWIRE,
    SHAKE,
    SIZE_ANEW,
)
from explore.compiler.routines.growth.solver import most_evaluations
from explore.compiler.routines.growth.table import Stage
from explore.problem.families import families
from explore.synthesis.growth.brief import Brief
from explore.synthesis.growth.linkages import Linkages
from explore.synthesis.jobs import Budget
from explore.typing import Array, Indices

Moves = tuple[int, int]
ANEW: Moves = (FRESH, NO_MOVE)
PLACED: Moves = (PLACE, NO_MOVE)
LARGER: Moves = (GROW, NO_MOVE)
SMALLER: Moves = (PRUNE, NO_MOVE)
RESIZED: tuple[Moves, ...] = ((SHAKE, NO_MOVE), (SIZE_ANEW, NO_MOVE))
VARIED: tuple[Moves, ...] = (*RESIZED, (PRUNE, GROW), (REWIRE, NO_MOVE))  # these keep the count

FIND, RANK, FINISH = range(3)  # which of a brief's pairings a stage takes


class Step(NamedTuple):
    """The best `share` of a brood takes this `stage`, whose pairing is FIND, RANK or FINISH."""

    share: float
    stage: Stage


# Samples, targets, pairing, along; passes, iterations, tolerance; stiffness, safety.
BROOD = (
    Step(1.0, Stage(40, 40, FIND, 0.2, 1, 8, 2e-3, 0.1, 0.15)),
    Step(0.33, Stage(48, 48, FIND, 0.1, 2, 10, 2e-3, 0.1, 0.15)),
    Step(0.1, Stage(64, 64, FIND, 0.05, 4, 12, 1e-3, 0.1, 0.15)),
    Step(0.025, Stage(96, 96, RANK, 0.03, 8, 20, 1e-3, 0.3, 0.15)),
)
FINISHING = (
    Step(1.0, Stage(128, 128, RANK, 0.02, 6, 20, 3e-4, 1.0, 0.15)),
    Step(1.0, Stage(256, 256, FINISH, 0.0, 3, 15, 1e-3, 10.0, 0.1)),
)
_PER_LINE = 4  # designs of one ancestor come first in a beam, so that it does not collapse onto one
_FAVOUR = 2  # the power of a uniform number that picks a parent, from the best on


def cost_of(steps: Sequence[Step], count: int) -> int:
    """The most evaluations that so many linkages take."""
    return sum(math.ceil(share * count) * most_evaluations(stage) for share, stage in steps)


def merits(brief: Brief, linkages: Linkages, stiffness: float = 1.0) -> Array:
    """The error as built, raised by any excess over the limits. It is infinite for one that does not run."""
    scores = linkages.scores
    error = linkages.errors + brief.variance * scores[:, table.GAIN] + table.EXACT
    found: Array = error * (1 + stiffness * scores[:, table.EXCESS])
    return np.where(np.isnan(found), np.inf, found)


def best(brief: Brief, linkages: Linkages, count: int, stiffness: float = 1.0) -> Linkages:
    """So many at most, the best first."""
    own = merits(brief, linkages, stiffness)
    order = np.argsort(own, kind="stable")[:count]
    return linkages.take(order[np.isfinite(own[order])])


def leaders(brief: Brief, linkages: Linkages, count: int) -> Linkages:
    """The best of each family, for so many, with those of many ancestors before the rest."""
    ranked, lines = best(brief, linkages, len(linkages)), Counter[int]()
    firsts, crowded = [members[0] for members in families(ranked.looks())], []
    for line in ranked.lines[firsts].tolist():
        lines[line] += 1
        crowded.append(lines[line] > _PER_LINE)
    return ranked.take(
        np.sort(np.array(firsts, np.intp)[np.argsort(crowded, kind="stable")[:count]])
    )


def halved(
    brief: Brief,
    linkages: Linkages,
    steps: Sequence[Step],
    budget: Budget,
    moves: Indices | None = None,
    seeds: Indices | None = None,
) -> Linkages:
    """The survivors of the steps, the best first. Any `moves` come before the first."""
    count = len(linkages)
    for number, (share, stage) in enumerate(steps):
        taken = min(
            math.ceil(share * count), len(linkages), int(budget.left // most_evaluations(stage))
        )
        if not taken:
            return linkages if number or moves is None else Linkages.join([])
        stage = stage._replace(pairing=brief.pairings[stage.pairing])
        own = (
            (moves[:taken], seeds[:taken])
            if moves is not None and seeds is not None and not number
            else ()
        )
        linkages = brief.fitted(linkages.take(np.arange(taken)), stage, *own)
        budget.spend(int(linkages.scores[:, table.EVALUATIONS].sum()))
        linkages = best(brief, linkages, taken, stage.stiffness)
    return linkages


def children(
    parents: Linkages,
    kinds: Sequence[Moves],
    dyads: int,
    count: int,
    generator: np.random.Generator,
) -> tuple[Linkages, Indices, Indices]:
    """Copies of parents, more of the first ones; and for each the moves to a child of `dyads`, and a seed."""
    favour = 1 if kinds == (ANEW,) else _FAVOUR
    picks = (generator.random(count) ** favour * len(parents)).astype(np.intp)
    moves = np.column_stack([generator.choice(np.array(kinds), count), np.full(count, dyads)])
    found, seeds = parents.take(picks), generator.integers(2**62, size=count)
    if dyads <= 2 or kinds == (ANEW,):
        found.lines[:] = seeds
    return found, moves, seeds
