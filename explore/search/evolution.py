"""pymoo's evolutionary algorithms, each run whole inside one task."""

from __future__ import annotations

import math
import time
import warnings
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from explore.mechanics.graph import Array
from explore.problem.designs import Scores
from explore.search.driver import Driver, Task
from explore.search.probe import Probe

_PYMOO: dict[str, tuple[str, str, dict[str, Any]]] = {
    "de": ("soo.nonconvex.de", "DE", {"variant": "DE/rand/1/bin", "CR": 0.9, "pop_size": 50}),
    "ga": ("soo.nonconvex.ga", "GA", {}),
    "pso": ("soo.nonconvex.pso", "PSO", {}),
    "cmaes": ("soo.nonconvex.cmaes", "CMAES", {"sigma": 0.2}),
    "nsga2": ("moo.nsga2", "NSGA2", {}),
    "nsga3": ("moo.nsga3", "NSGA3", {}),
    "sms-emoa": ("moo.sms", "SMSEMOA", {}),
}
SINGLE_OBJECTIVE = ("de", "ga", "pso", "cmaes")
MULTI_OBJECTIVE = ("nsga2", "nsga3", "sms-emoa")


def directions(objectives: int, most: int) -> Array:
    """At most `most` evenly spread points (n, objectives) of the unit simplex, or else its corners."""
    from pymoo.util.reference_direction import das_dennis

    parts = 1
    while objectives > 1 and math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    points: Array = das_dennis(parts, objectives)
    return points


def _algorithm(method: str, objectives: int, population: int | None, start: Array | None) -> Any:
    module, name, defaults = _PYMOO[method]
    options: dict[str, Any] = dict(defaults) | ({"pop_size": population} if population else {})
    if method == "nsga3":
        options["ref_dirs"] = directions(objectives, population or 100)
        options["pop_size"] = max(population or 100, len(options["ref_dirs"]))
    if start is not None:
        options["sampling"] = start
    return getattr(import_module(f"pymoo.algorithms.{module}"), name)(**options)


def evolve(driver: Driver, method: str, budget: float, runs: int, population: int | None) -> None:
    """Share the budget, and the time, among independent runs."""
    runs = int(min(runs, budget))
    shares = [budget if math.isinf(budget) else (budget + k) // runs for k in range(runs)]
    seconds = (driver.probe.deadline - time.time()) / math.ceil(runs / (driver.jobs or 1))
    work = [
        Task(partial(run, method, population, driver.seed(), None), share, seconds)
        for share in shares
    ]
    driver.run(work, runs)


def run(method: str, population: int | None, seed: int, start: Array | None, probe: Probe) -> None:
    """Run until the probe stops it. An algorithm that has converged starts afresh."""
    from pymoo.core.termination import NoTermination

    problem = probe.problem
    saved = np.random.get_state()  # the cma package seeds NumPy's global generator
    try:
        with warnings.catch_warnings(action="ignore"):
            while True:
                algorithm = _algorithm(method, problem.n_obj, population, start)
                algorithm.setup(problem, seed=seed, termination=NoTermination())
                while algorithm.has_next() and (batch := algorithm.ask()) is not None:
                    scores = probe.score(problem.decode(batch.get("X")))
                    _mark(batch, scores, by_rank=method == "cmaes")
                    algorithm.evaluator.n_eval += len(batch)
                    algorithm.tell(infills=batch)
                seed, start = seed + 1, None
    finally:
        np.random.set_state(saved)


def _mark(batch: Any, scores: Scores, by_rank: bool) -> None:
    costs, excesses = scores.designs.objectives.T, scores.constraints.T
    if by_rank:
        # CMA-ES has no notion of constraints but uses only the order of its samples, so it is given
        # Deb's order: feasible designs by cost, then the others by violation.
        violation = scores.designs.violation[:, None]
        worst = costs[violation == 0].max(initial=0)
        costs = np.where(violation == 0, costs, worst + (1 + abs(worst)) * (1 + violation))
        excesses = np.zeros_like(excesses)
    for member, cost, excess in zip(batch, costs, excesses, strict=True):
        member.F, member.G = cost.copy(), excess.copy()
        member.evaluated.update("FGH")
