"""From a beam's leaders to designs that the problem accepts: simplify, polish, score, and repair."""

from __future__ import annotations

import numpy as np

from explore.synthesis import tracing
from explore.synthesis.fitting import Fitting
from explore.synthesis.growth import beam, chains
from explore.synthesis.growth.beam import BROOD, FINISHING, SMALLER
from explore.synthesis.growth.brief import steers_all
from explore.synthesis.growth.linkages import Linkages, ends_of
from explore.synthesis.growth.problem import GrownProblem
from explore.synthesis.growth.work import Score
from explore.synthesis.halving import Solvers
from explore.synthesis.jobs import Budget
from explore.synthesis.limits import Limits

SPARE = 3  # linkages that may be tried for each design that is wanted
# For one that the problem refuses, as it may have come nearer to a limit between the samples.
_SAFER = FINISHING[-1]._replace(stage=FINISHING[-1].stage._replace(stiffness=100.0, safety=0.5))
_PRUNINGS = 20  # tries at taking a dyad from a linkage: about four for each of a twelve-bar's
_NO_WORSE = 1.1**2  # times the mean squared error: a dyad that buys less is dropped
_REPAIR = 3000  # evaluations, for a fit by the problem's own solver
COST = 2 * (beam.cost_of([*FINISHING, _SAFER], 1) + beam.cost_of(BROOD, _PRUNINGS) + _REPAIR)


def finish(
    problem: GrownProblem,
    linkages: Linkages,
    generator: np.random.Generator,
    budget: Budget,
    score: Score,
) -> Linkages:
    """Score these in turn until the problem accepts one. Returns that, unless it had to be repaired."""
    for k in range(len(linkages)):
        linkage = _simplified(problem, linkages.take([k]), generator, budget)
        if (accepted := _accepted(problem, linkage, budget, score)) is not None:
            return accepted
    return Linkages.join([])


def _simplified(
    problem: GrownProblem, linkage: Linkages, generator: np.random.Generator, budget: Budget
) -> Linkages:
    """The linkage without each dyad that buys nothing."""
    brief, fewest = problem.brief, problem.rungs[0]
    while linkage.dyads[0] > fewest:
        born, *moves = beam.children(linkage, [SMALLER], fewest, _PRUNINGS, generator)
        pruned = beam.halved(brief, born, BROOD, budget, *moves)
        enough = beam.merits(brief, pruned) <= _NO_WORSE * beam.merits(brief, linkage)
        if not len(pruned := pruned.take(enough & (pruned.dyads < linkage.dyads))):
            break
        linkage = pruned.take([0])
    return linkage


def _accepted(
    problem: GrownProblem, linkage: Linkages, budget: Budget, score: Score
) -> Linkages | None:
    """Polish and score one. If it is refused, it is fitted further inside, then by the problem's solver."""
    ends = ends_of(linkage.hosts[0])
    key, part, values = problem.key(ends), problem.part(ends), None
    for steps in (FINISHING, [_SAFER]):
        if not len(linkage := beam.halved(problem.brief, linkage, steps, budget)):
            break
        values = chains.designs(part, problem.brief, linkage.poses)
        if not score(problem.widened(key, values)).violation[0]:
            return linkage
    if values is not None and not steers_all(part, *(fitting := Fitting(part)).aims.served):
        solvers = Solvers(fitting, Limits(fitting), budget.charge)
        repaired = tracing.refit(solvers, values, np.full((1, problem.n_obj), np.inf))
        if not score(problem.widened(key, repaired.values.T)).violation[0]:
            return Linkages.join([])
    return None
