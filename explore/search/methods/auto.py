"""The method `auto`: a wide screen, then local searches from many distinct starts.

A problem of dimensional synthesis is fitted first, and that is often all that it needs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from explore.problem.design_problem import DesignProblem
from explore.problem.designs import normalised
from explore.problem.families import first_leaders
from explore.search.execution.driver import Driver, Task
from explore.search.execution.evaluator import BudgetedEvaluator
from explore.search.methods import grid_random, growing, local, restarts, successive_halving
from explore.search.methods.pymoo_methods import directions
from explore.synthesis.rounds import Synthesis
from explore.typing import Array

_STARTS = 32  # that are polished
_FAMILIES = 10  # whose best are among those: as many as a catalogue holds by default
_APART = 0.1  # of each range: starts closer than this tend to find the same design
_SETTLED_LEADERS = 3  # that Nelder-Mead goes on from, or SLSQP after a fit
_FRONT_AIMS = 60  # at most: a few more than the designs that a catalogue keeps
_POPULATIONS = {"de": 50, "nsga2": 100}  # those of the methods by these names

# Evaluations in a round, for a few seconds' work: in a compiled linkage; in one with forces, higher pairs
# or a shape, or in Python; and in a fit that is scored on many built copies.
_QUICK_BUDGET, _SLOW_BUDGET, _TOLERANCED_FIT_BUDGET = 100_000, 20_000, 1_000


class _Shares(NamedTuple):
    """The most of a round's budget that each step gets. docs/optimisers.md measures their effect."""

    screening: float
    evolving_best: float
    evolving_front: float
    polishing: float = 0.5
    settling: float = 0.1
    finding_feasible: float = 0.2
    front_ends: float = 0.05
    front_between: float = 0.35


# A compiled evaluation costs far less than an optimiser's own work for it, so there screening pays.
_COMPILED, _INTERPRETED = _Shares(0.4, 0.1, 0.05), _Shares(0.1, 0.5, 0.6)
# The share of SLSQP after a fit, and that of a fit before a general search.
_AFTER_FIT, _FIT_FIRST = 0.02, 0.7


def _shares(problem: DesignProblem) -> _Shares:
    return _COMPILED if problem.compiled else _INTERPRETED


def _usual_budget(problem: DesignProblem) -> int:
    mechanism = problem.definition.mechanism
    if not problem.compiled:
        return _TOLERANCED_FIT_BUDGET if problem.definition.targets else _SLOW_BUDGET
    if (synthesis := Synthesis.of(problem)) and synthesis.by_shape:
        return _SLOW_BUDGET
    higher_pairs = mechanism and any(not table.slots for table in mechanism.joint_tables().values())
    return _SLOW_BUDGET if mechanism and (higher_pairs or mechanism.loaded) else _QUICK_BUDGET


def default_budget(problem: DesignProblem) -> int:
    """The evaluations of one round of `auto`."""
    if problem.grows:
        return growing.climb_of(problem).usual_budget
    synthesis = Synthesis.of(problem)
    return _usual_budget(problem) + (synthesis.usual_budget if synthesis else 0)


def auto(driver: Driver, per_round: int, repeat: bool) -> None:
    """Screen widely, then polish many distinct starts. With `repeat`, go on until the budget is spent."""
    problem = driver.problem
    counts = [v.count if v.choices or v.fixed else None for v in problem.variables.values()]
    if None not in counts and math.prod(c or 1 for c in counts) <= min(
        driver.left, grid_random.MAX_GRID
    ):
        grid_random.grid(driver, [count or 1 for count in counts])
        return
    synthesis = Synthesis.of(problem)
    while driver.left > 0:
        budget, used = int(min(driver.left, per_round)), driver.evaluator.used
        if synthesis:
            if _fitted(driver, synthesis, budget) and not repeat:
                return
            budget = int(min(driver.left, _usual_budget(problem)))
            fitted = synthesis.suffices and len(driver.designs.feasible())
            if budget < 1 or (fitted and driver.evaluator.used > used):
                continue
        grid_random.random(driver, math.ceil(budget * _shares(problem).screening))
        if problem.n_obj == 1:
            _best(driver, budget, smooth=None in counts)
        else:
            _front(driver, budget, smooth=None in counts)
        if not repeat:
            return


def _fitted(driver: Driver, synthesis: Synthesis, budget: int) -> bool:
    """Fit the targets. Returns whether that is enough.

    SLSQP then takes the leaders onto a limit on the machine as built, which has no derivatives. It also
    finds the last digits of a lone objective that is not the fit, which a fit only nears in steps.
    """
    problem = driver.problem
    finishing = problem.n_obj == 1 and not synthesis.finishes
    share = _FIT_FIRST if not synthesis.suffices else 1 - _AFTER_FIT * finishing
    successive_halving.rounds(driver, synthesis, int(budget * share))
    if not synthesis.suffices or not len(driver.designs.feasible()):
        return False
    if finishing:
        work = [partial(local.descend, start) for start in _starts(driver, _SETTLED_LEADERS)]
        _each(driver, work, min(_AFTER_FIT * budget, _usual_budget(problem)))
    return True


def _best(driver: Driver, budget: int, smooth: bool) -> None:
    problem, shares = driver.problem, _shares(driver.problem)
    if not problem.compiled or any(len(v.choices) > 1 for v in problem.variables.values()):
        _evolve(driver, "de", budget * shares.evolving_best)
    if not smooth:
        return
    _each(
        driver,
        [partial(local.polish, start) for start in _starts(driver, _STARTS)],
        shares.polishing * budget,
    )
    leaders = driver.designs.feasible()
    if len(leaders) and leaders.objectives[0, 0] != 0 and not local.exact_fit(problem):
        starts = _starts(driver, min(_SETTLED_LEADERS, len(leaders)))
        _each(driver, [partial(local.settle, start) for start in starts], shares.settling * budget)


def _front(driver: Driver, budget: int, smooth: bool) -> None:
    problem, shares = driver.problem, _shares(driver.problem)
    if smooth and not len(driver.designs.feasible()):
        _each(
            driver,
            [partial(local.polish, start) for start in _starts(driver, _STARTS)],
            shares.finding_feasible * budget,
        )
    if not local.exact_fit(problem):
        _evolve(driver, "nsga2", budget * shares.evolving_front)
    # First each objective's own best, which fixes the scales; then aims spread between those.
    corners = np.where(np.eye(problem.n_obj) == 1, 0, np.inf)
    between = directions(problem.n_obj, _FRONT_AIMS)
    for aims, share in ((corners, shares.front_ends), (between, shares.front_between)):
        front = driver.designs.feasible()
        if not len(front) or not smooth:
            return
        costs, best = normalised(front.objectives), front.objectives.min(axis=1)
        scale = np.ptp(front.objectives, axis=1)
        scale = np.where(scale > 0, scale, np.abs(best) + (best == 0))
        nearest = [(costs - aim[:, None]).max(axis=0).argmin() for aim in aims]
        work = [
            partial(local.advance, front.values[:, k], best + aim * scale, scale)
            for k, aim in zip(nearest, aims, strict=True)
        ]
        _each(driver, work, share * budget)


def _starts(driver: Driver, count: int) -> list[Array]:
    """The best of each family so far, then others that lie well apart, then those that lie closer."""
    designs = driver.designs
    ranked = replace(designs, objectives=designs.objectives[:1])
    selection = replace(driver.evaluator.selection, keep=count, distinct=_APART)
    spread = list(replace(selection, looks=None).choose(ranked))
    if selection.looks and driver.problem.n_obj == 1 and len(feasible := designs.feasible()):
        spread = [*first_leaders(selection.looks(feasible.values), _FAMILIES), *spread]
    return [
        designs.values[:, k] for k in list(dict.fromkeys([*spread, *range(len(designs))]))[:count]
    ]


def _evolve(driver: Driver, method: str, budget: float) -> None:
    """One evolutionary run, from the designs so far and as many random ones as it takes."""
    problem, seed = driver.problem, driver.seed()
    size = _POPULATIONS[method]
    known = driver.designs.values[:, : size // 2]
    fresh = problem.drawn(np.random.default_rng(seed), size - known.shape[1])
    start = problem.encode(np.hstack([known, fresh]))
    if (share := int(min(budget, driver.left))) > size:
        driver.run([Task(partial(restarts.run, method, size, seed, start), share)], 1)


def _each(
    driver: Driver, work: Sequence[Callable[[BudgetedEvaluator], None]], budget: float
) -> None:
    """Run local searches in waves, so that what one wave leaves of the budget goes to the next."""
    end, cost = (
        driver.evaluator.used + int(min(budget, driver.left)),
        local.polish_cost(driver.problem),
    )
    while work and driver.left > 0 and (left := end - driver.evaluator.used) > 0:
        count = min(len(work), max(1, left // cost))
        driver.run([Task(item, left // count) for item in work[:count]], count)
        work = work[count:]
