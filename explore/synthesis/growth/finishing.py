"""From a beam's leaders to designs that the problem accepts: simplify, polish, score, and repair."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from explore.compiler.routines.growth.table import Stage
from explore.problem.designs import Designs
from explore.problem.families import first_leaders
from explore.synthesis import tracing
from explore.synthesis.fitting import Fitting
from explore.synthesis.growth import beam
from explore.synthesis.growth.beam import FIND, FINISH, SMALLER, Step
from explore.synthesis.growth.linkages import Linkages, ends_of
from explore.synthesis.growth.problem import GrownProblem
from explore.synthesis.halving import Solvers
from explore.synthesis.jobs import Budget
from explore.synthesis.limits import Limits
from explore.typing import Array

_SPARE = 2  # times the families that are wanted are polished, as some are refused or fall behind
_POLISH = Step(1.0, Stage(128, 128, FIND, 0.05, 3, 15, 1e-3, 1.0, 0.15))
_LAST = Step(1.0, Stage(256, 256, FINISH, 0.0, 3, 15, 1e-3, 10.0, 0.1))
# For one that the problem refuses, as it may have come nearer to a limit between the samples.
_SAFER = Step(1.0, _LAST.stage._replace(stiffness=100.0, safety=0.5))
_PRUNINGS = 24  # tries at taking a dyad from a linkage: about four for each of a twelve-bar's
_NO_WORSE = 1.1**2  # times the mean squared error: a dyad that buys less is dropped
_REPAIR = 20_000  # evaluations, for a fit by the problem's own limits


def cost_of(families: int) -> int:
    """The most evaluations that `finish` takes."""
    each = beam.cost_of([_POLISH, _LAST, _SAFER], 1) + beam.cost_of(beam.BROOD, _PRUNINGS)
    return _SPARE * families * each + _REPAIR


def finish(
    problem: GrownProblem,
    linkages: Linkages,
    families: int,
    generator: np.random.Generator,
    budget: Budget,
    score: Callable[[Array], Designs],
) -> None:
    """Score the first linkages, until those of so many `families` are feasible."""
    brief, chosen = problem.brief, linkages.take(np.arange(min(_SPARE * families, len(linkages))))
    polished = beam.halved(brief, chosen, [_POLISH], budget)
    polished = polished.take(first_leaders(polished.looks(), len(polished)))
    for k in range(len(polished)):
        linkage = _simplified(problem, polished.take([k]), generator, budget)
        families -= _accepted(problem, linkage, budget, score)
        if not families:
            return


def _simplified(
    problem: GrownProblem, linkage: Linkages, generator: np.random.Generator, budget: Budget
) -> Linkages:
    """The linkage without each dyad that buys nothing."""
    brief = problem.brief
    while linkage.dyads[0] > problem.rungs[0]:
        born, *moves = beam.children(linkage, [SMALLER], problem.rungs[0], _PRUNINGS, generator)
        pruned = beam.halved(
            brief, born, [*beam.BROOD[:2], _POLISH._replace(share=1e-9)], budget, *moves
        )
        pruned = pruned.take(pruned.dyads < linkage.dyads[0])
        if (
            not len(pruned)
            or beam.merits(brief, pruned)[0] > _NO_WORSE * beam.merits(brief, linkage)[0]
        ):
            break
        linkage = pruned.take([0])
    return linkage


def _accepted(
    problem: GrownProblem, linkage: Linkages, budget: Budget, score: Callable[[Array], Designs]
) -> bool:
    """Polish one linkage and score it. If it is refused, try again: further inside, then by a general fit."""
    ends = ends_of(linkage.hosts[0])
    key, values = problem.key(ends), None
    for step in (_LAST, _SAFER):
        if not len(linkage := beam.halved(problem.brief, linkage, [step], budget)):
            break
        values = problem.design(ends, linkage.poses[0])
        if not score(problem.widened(key, values)).violation[0]:
            return True
    if values is None or problem.brief.steers_all:
        return False
    fitting = Fitting(problem.part(ends))
    solvers = Solvers(fitting, Limits(fitting), budget.charge)
    repaired = tracing.refit(solvers, values, np.full((1, problem.n_obj), np.inf)).values.T
    return not score(problem.widened(key, repaired)).violation[0]
