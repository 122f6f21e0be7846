"""Objectives beside the fit, as limits that move: the epsilon-constraint method (Haimes et al. 1971).

A design is pushed toward an objective by tightening a limit on it in steps. A front is filled by giving
known designs the limits that lie between them. The constants are empirical, and
`benchmarks/catalogues.py` measures their effect.
"""

from __future__ import annotations

import numpy as np

from explore.problem.designs import Designs, along_front, is_line
from explore.problem.families import Looks, families
from explore.synthesis.aims import POINTLESS, Aims
from explore.synthesis.halving import LAST, SETTLING, Solvers
from explore.synthesis.levenberg_marquardt import Batch, LevenbergMarquardt, Schedule
from explore.typing import Array, Indices

# For each step. A shape's passes cost ten times as much, and its error is a root, so less is at stake.
PASSES, _SHAPE_PASSES, SCHEDULE = 6, 3, Schedule(8, 1e-4)
MOST_STEPS = (
    40  # of one push: enough to cut an objective a hundredfold, or to close in on its least
)
# A step is this share of the objective, and no less than the second share of where it began.
_STRIDE, _LEAST_STRIDE = 0.15, 0.02
# After a step that fails, down to a share of the objective: for the poor end of a fit's front, or else.
_SHORTENING, _FINE_ENOUGH, _FINEST = 3.0, 5e-3, 1e-5
_BESIDE = (-3, -1, 1, 3)  # places along a front whose designs are tried at a place, counted from it
_FEWEST_STEPS, _FINEST_STEP = 100, 0.01  # along a front; the second is a share of the error


def refit(solvers: Solvers, values: Array, costs: Array) -> Batch:
    """Designs (variables, n), fitted again with their objectives at most `costs` (n, objectives)."""
    solver, fitting = solvers(LAST), solvers.fitting
    batch = solver.start(values.T, fitting.matched(values), solvers.limits.with_objectives(costs))
    _converge(solver, batch)
    return batch


def push(
    solvers: Solvers, batch: Batch, costs: Array, objective: int, spread: float
) -> list[Array]:
    """The designs (variables, n) that each step finds, the last first.

    The other objectives stay within `costs`. `spread` is how far this one differs among known designs.
    """
    solver, problem, costs = solvers(LAST), solvers.fitting.problem, costs.copy()
    best = problem.score(batch.values.T).designs.objectives[objective]
    least = _LEAST_STRIDE * np.maximum(np.abs(best), spread or 1)
    boldness, found = np.ones(len(batch)), list[Array]()
    going, traded = np.arange(len(batch)), solvers.fitting.aims.fit is not None
    finest = _FINE_ENOUGH if traded else _FINEST
    for _ in range(MOST_STEPS):
        if not going.size or not solvers.charge(going.size):
            break
        stride = (boldness * np.maximum(_STRIDE * np.abs(best), least))[going]
        costs[going, objective] = best[going] - stride
        trial = batch.take(going)
        trial.levels = solvers.limits.with_objectives(costs[going])
        _converge(solver, trial)
        scored = problem.score(trial.values.T).designs
        within = (
            scored.objectives
            <= (costs[going] + stride[:, None] * np.eye(problem.n_obj)[objective] / 2).T
        )
        gained = (scored.violation == 0) & within.all(axis=0)
        poorness = trial.cost / solver.misses.size * traded
        found.insert(0, trial.values[scored.violation == 0].T)
        batch.put(going[gained], trial.take(gained))
        best[going[gained]] = scored.objectives[objective, gained]
        boldness[going[~gained]] /= _SHORTENING
        going = going[(boldness[going] * _STRIDE > finest) & ~(gained & (poorness > POINTLESS))]
    return found


def _converge(solver: LevenbergMarquardt, batch: Batch) -> None:
    for _ in range(_SHAPE_PASSES if solver.fitting.aims.by_shape else PASSES):
        solver.run(batch, SCHEDULE)
    solver.settle(batch, SETTLING)


def rungs(aims: Aims, front: Designs, count: int, generator: np.random.Generator) -> Array:
    """Objectives (objectives, count) that lie between a front's designs, and are spread over it."""
    objectives = front.objectives[:, np.lexsort(front.objectives[::-1])]
    if is_line(axes := aims.axes(objectives)):
        shares, along = (np.arange(count) + generator.random()) / count, along_front(axes)
        return np.array([np.interp(shares, along, row) for row in objectives])
    first, second = objectives[:, generator.integers(len(front), size=(2, count))].swapaxes(0, 1)
    between: Array = first + (second - first) * generator.random(count)
    return between


def gaps(aims: Aims, front: Designs, count: int, generator: np.random.Generator) -> Array:
    """Objectives (objectives, n) that divide each gap of a front, as finely as `count` would all of it."""
    objectives = front.objectives[:, np.lexsort(front.objectives[::-1])]
    if not is_line(axes := aims.axes(objectives)):
        return rungs(aims, front, count // 2, generator)
    count = min(count, max(_FEWEST_STEPS, int(aims.log_range(objectives) / _FINEST_STEP)))
    inside = np.floor(np.diff(along_front(axes)) * count).astype(int)
    places = [k + np.arange(1, n + 1) / (n + 1) for k, n in enumerate(inside)]
    return np.array(
        [np.interp(np.concatenate([[], *places]), np.arange(len(front)), row) for row in objectives]
    )


def nearest_kin(aims: Aims, front: Designs, places: Array, looks: Looks, count: int) -> Indices:
    """(places, count): for each place (objectives, n), the nearest design of each of the nearest families."""
    gaps = _distances(aims, front, places)
    kin = np.column_stack([members[gaps[:, members].argmin(axis=1)] for members in families(looks)])
    order = np.take_along_axis(gaps, kin, axis=1).argsort(axis=1, kind="stable")
    return np.take_along_axis(kin, order[:, :count], axis=1)


def beside(aims: Aims, front: Designs, places: Array) -> Indices:
    """(places, 4): the designs at the places to either side. So a better branch spreads along the front."""
    nearest = _distances(aims, front, places).argmin(axis=1)
    starts: Indices = nearest.take(np.arange(nearest.size)[:, None] + _BESIDE, mode="clip")
    return starts


def _distances(aims: Aims, front: Designs, places: Array) -> Array:
    """(places, designs), on the front's axes."""
    axes = aims.axes(np.hstack([front.objectives, places]))
    gaps: Array = np.abs(axes[:, len(front) :, None] - axes[:, None, : len(front)]).sum(axis=0)
    return gaps
