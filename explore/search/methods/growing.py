"""Run the jobs that grow linkages as tasks. `synthesis.growth.climbing` has the algorithm."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from explore.problem.design_problem import DesignProblem
from explore.problem.designs import Designs
from explore.search.execution.driver import Driver, Task
from explore.search.execution.evaluator import BudgetedEvaluator
from explore.search.methods.successive_halving import JobBudget
from explore.typing import Array

if TYPE_CHECKING:
    from explore.synthesis.growth.climbing import Climb, Job

_FAMILIES = 3  # for each count of links, unless the study says how many designs to keep
_LEAST_EFFORT = 0.1  # of a usual climb: what is left of a budget under this is not worth another


def _climb(problem: DesignProblem) -> Climb:
    from explore.synthesis.growth.climbing import Climb  # slow to import, and seldom needed

    return Climb(problem)


def usual_budget(problem: DesignProblem) -> int:
    """The evaluations that cover one climb."""
    return _climb(problem).usual_budget


def usual_keep(problem: DesignProblem) -> int:
    """The designs in a catalogue."""
    return _FAMILIES * len(_climb(problem).rungs)


def grow(driver: Driver, keep: int, repeat: bool) -> None:
    """Climb from four links to the most. With `repeat`, climb again while there is budget."""
    climb = _climb(driver.problem)
    families = math.ceil(keep / len(climb.rungs))
    while driver.left > 0:
        effort = min(1.0, driver.left / climb.usual_budget)
        if driver.evaluator.used and (effort < _LEAST_EFFORT or not repeat):
            return
        for wave in climb.waves(effort, families):
            share = min(1.0, driver.left / sum(job.cost for job in wave))
            budgets = [int(share * job.cost) for job in wave]
            tasks = [
                Task(partial(_run, job, driver.seed()), budget)
                for job, budget in zip(wave, budgets, strict=True)
                if budget
            ]
            climb.gather(driver.run(tasks, len(tasks)))


def _run(job: Job, seed: int, evaluator: BudgetedEvaluator) -> None:
    def score(values: Array) -> Designs:
        deadline, evaluator.deadline = (
            evaluator.deadline,
            math.inf,
        )  # what was found in time is scored
        designs = evaluator.score(values).designs
        evaluator.deadline = deadline
        return designs

    evaluator.handed += (job.run(evaluator.problem, seed, JobBudget(evaluator), score),)
