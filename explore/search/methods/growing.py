"""Run the jobs that breed tables as tasks. `synthesis.growth` has the algorithms.

That package is imported only when it is needed, since most searches do without it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from explore.problem.design_problem import DesignProblem
from explore.problem.designs import Designs
from explore.problem.union import ProblemUnion
from explore.search.execution.driver import Driver, Task
from explore.search.execution.evaluator import BudgetedEvaluator
from explore.search.methods.successive_halving import JobBudget
from explore.typing import Array

if TYPE_CHECKING:
    from explore.synthesis.growth.climbing import Climb
    from explore.synthesis.growth.work import Work

_LEAST_EFFORT = 0.1  # of a usual climb: what is left of a budget under this is not worth another
_MISSES = 50  # random four-bars to score where no linkage runs


def climb_of(problem: DesignProblem) -> Climb:
    """The search of a problem that grows."""
    from explore.synthesis.growth.climbing import Climb

    return Climb(problem)


def grow(driver: Driver, keep: int, repeat: bool) -> None:
    """Climb from four links to the most. With `repeat`, climb again while there is budget."""
    climb = climb_of(driver.problem)
    while driver.left > 0:
        used, effort = driver.evaluator.used, climb.effort(driver.left)
        if used and (effort < _LEAST_EFFORT or not repeat):
            return
        for wave in climb.waves(effort, keep):
            climb.gather(_wave(driver, wave))
        if not len(driver.designs):  # so that the user sees why
            driver.run(
                [Task(partial(_nearest_misses, driver.seed()), min(_MISSES, driver.left))], 1
            )
        if climb.exact or driver.evaluator.used == used:
            return


def _nearest_misses(seed: int, evaluator: BudgetedEvaluator) -> None:
    assert isinstance(evaluator.problem, ProblemUnion)
    ((part, widen),) = evaluator.problem.parts()
    evaluator.score(widen(part.drawn(np.random.default_rng(seed), _MISSES)))


def contest(driver: Driver) -> list[int] | None:
    """Fit the problem's topologies as tables, and return the winners' places among the problem's parts.

    None if tables do not suit the problem, or nothing was feasible.
    """
    from explore.synthesis.growth.contest import Contest

    if not (found := Contest.of(driver.problem, lambda: driver.designs)):
        return None
    for wave in found.waves(driver.left):
        found.gather(_wave(driver, wave))
    return found.winners() if len(driver.designs.feasible()) else None


def _wave(driver: Driver, jobs: Sequence[Work]) -> tuple[Any, ...]:
    """What the jobs hand on. If the budget does not cover them, each gets its share."""
    share = min(1.0, driver.left / max(1, sum(job.cost for job in jobs)))
    budgets = [(job, int(share * job.cost)) for job in jobs]
    tasks = [Task(partial(_run, job, driver.seed()), budget) for job, budget in budgets if budget]
    return driver.run(tasks, len(tasks), threaded=driver.problem.compiled)


def _run(job: Work, seed: int, evaluator: BudgetedEvaluator) -> None:
    def score(values: Array) -> Designs:
        """What was found in time is scored."""
        deadline, evaluator.deadline = evaluator.deadline, math.inf
        designs = evaluator.score(values).designs
        evaluator.deadline = deadline
        return designs

    evaluator.handed += (job.run(evaluator.problem, seed, JobBudget(evaluator), score),)
