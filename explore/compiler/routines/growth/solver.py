"""Levenberg-Marquardt for tables (Marquardt 1963), with limits as penalties.

Each step solves for the limits that it would break too, so it slides along them. A linkage has long,
bent valleys, so a step that falls short is followed by another with the same Jacobian, which brings it
back into the valley, as in Fan 2012.
"""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import LANES, pointer
from explore.compiler.lanes import filled, fused, load, store, summed
from explore.compiler.routines.growth import layers, limits, residuals
from explore.compiler.routines.growth.kinematics import move
from explore.compiler.routines.growth.table import (
    BODY,
    COLUMNS,
    ERROR,
    EVALUATIONS,
    EXACT,
    EXCESS,
    GAIN,
    LIMITS,
    MEANS,
    MOST_LIMITS,
    PHASE,
    PLACES,
    ROWS,
    SIZE,
    SPAN,
    STRIDE,
    TRACER,
    WATCHED,
    Goal,
    Stage,
    Work,
    point_count,
    width,
)

_FIRST_DAMPING = 10.0  # times the error: a first step is then about a tenth of the target
_EASING, _STIFFENING = 0.3, 4.0  # of the damping, after a step that gains and one that does not
_CORRECTIONS = 2  # steps that may follow with the same Jacobian
_HOPELESS = 1e3  # times the merit: a step that gives more is not worth correcting
_STALLS = 3  # steps in a row that gain under the tolerance, after which a pass ends
_SWEEPS, _SETTLED = 40, 1e-3  # of the limits' multipliers; the change, in units, at which they end
_PER_LOOP = 100.0  # squared units
_HORIZON = 0.3  # of the target: a pin that is further from a link is not watched during a pass


def most_evaluations(stage: Stage) -> int:
    """That `fit` may count for one linkage."""
    return 1 + stage.passes * (1 + stage.iterations * (1 + _CORRECTIONS))


@compiled
def _add(out: Any, row: Any, factor: float, first: int, stop: int) -> None:
    for k in range(first, stop, LANES):
        store(out, k, fused(load(row, k), factor, load(out, k)))


@compiled
def _dot(one: Any, other: Any, first: int, stop: int) -> float:
    total = filled(0.0)
    for k in range(first, stop, LANES):
        total = fused(load(one, k), load(other, k), total)
    return summed(total)


@compiled
def copy(out: Any, row: Any, count: int) -> None:
    """The first `count` numbers, in whole blocks."""
    for k in range(0, count, LANES):
        store(out, k, load(row, k))


@compiled
def _normal(jacobian: Any, rows: int, columns: int, normal: Any) -> None:
    """The blocks of JᵀJ on and above the diagonal, four rows at a time."""
    for i in range(0, columns, 4):
        for k in range(i // LANES * LANES, columns, LANES):
            a = b = c = d = filled(0.0)
            for start in range(0, rows * columns, columns):
                block, own = load(jacobian, start + k), pointer(jacobian, start + i)
                a, b = fused(block, own[0], a), fused(block, own[1], b)
                c, d = fused(block, own[2], c), fused(block, own[3], d)
            store(normal, i * columns + k, a)
            store(normal, (i + 1) * columns + k, b)
            store(normal, (i + 2) * columns + k, c)
            store(normal, (i + 3) * columns + k, d)


@compiled
def _factor(normal: Any, damping: float, columns: int, factor: Any, scales: Any) -> None:
    """Cholesky's upper factor. Each row has zeros up to its diagonal, whose inverse is in `scales`."""
    for i in range(columns):
        row, first = pointer(factor, i * columns), i // LANES * LANES
        for k in range(first, columns, LANES):
            even, odd = load(normal, i * columns + k), filled(0.0)
            for start in range(0, (i - 1) * columns, 2 * columns):
                even = fused(load(factor, start + k), -factor[start + i], even)
                odd = fused(load(factor, start + columns + k), -factor[start + columns + i], odd)
            if i % 2:
                even = fused(load(row, k - columns), -row[i - columns], even)
            store(row, k, even + odd)
        scales[i] = scale = 1 / math.sqrt(max(row[i], 0.0) + damping)
        for k in range(first, columns, LANES):
            store(row, k, load(row, k) * scale)
        for k in range(first, i + 1):
            row[k] = 0.0


@compiled
def _forward(factor: Any, scales: Any, columns: int, vectors: Any, count: int) -> None:
    """Solve with the factor's transpose for so many vectors. Side by side, their steps overlap."""
    for i in range(columns):
        row, first = pointer(factor, i * columns), i // LANES * LANES
        for start in range(0, count * COLUMNS, COLUMNS):
            _add(pointer(vectors, start), row, -vectors[start + i] * scales[i], first, columns)
    for start in range(0, count * COLUMNS, COLUMNS):
        for k in range(0, columns, LANES):
            store(vectors, start + k, load(vectors, start + k) * load(scales, k))


@compiled
def _downhill(work: Work, columns: int, out: Any) -> None:
    """-Jᵀr."""
    last = work.counts[ROWS] - 1
    for k in range(0, columns, LANES):
        even = odd = filled(0.0)
        for row in range(0, last, 2):
            even = fused(load(work.jacobian, row * columns + k), -work.residuals[row], even)
            odd = fused(load(work.jacobian, (row + 1) * columns + k), -work.residuals[row + 1], odd)
        if last % 2 == 0:
            even = fused(load(work.jacobian, last * columns + k), -work.residuals[last], even)
        store(out, k, even + odd)


@compiled
def _step(work: Work, goal: Goal, stage: Stage, hosts: Any, weight: float, pose: Any) -> None:
    """Move the pose by the damped step from the present residuals and limits.

    The limits' multipliers come by coordinate descent (Hildreth 1957).
    """
    columns, count, scales = width(hosts), work.counts[LIMITS], work.vectors
    step, pulls = pointer(work.gradients, count * COLUMNS), pointer(work.excesses, MOST_LIMITS)
    _downhill(work, columns, step)
    for m in range(count):
        limits.differentiate(work, goal, stage, hosts, m)
    _forward(work.factor, scales, columns, work.gradients, count + 1)
    for m in range(count):
        own = pointer(work.gradients, m * COLUMNS)
        work.excesses[m], pulls[m] = work.excesses[m] + _dot(own, step, 0, columns), 0.0
        for other in range(m + 1):
            product = _dot(own, pointer(work.gradients, other * COLUMNS), 0, columns)
            work.gram[m * MOST_LIMITS + other] = work.gram[other * MOST_LIMITS + m] = product
    for _ in range(_SWEEPS):
        moved = 0.0
        for m in range(count):
            row, slack = pointer(work.gram, m * MOST_LIMITS), work.excesses[m] - pulls[m] / weight
            change = max(slack / (row[m] + 1 / weight), -pulls[m])
            if change:
                pulls[m], moved = pulls[m] + change, max(moved, abs(change * row[m]))
                _add(work.excesses, row, -change, 0, count)
        if moved < _SETTLED:
            break
    for m in range(count):
        _add(step, pointer(work.gradients, m * COLUMNS), -pulls[m], 0, columns)
    for i in range(columns - 1, -1, -1):
        known = _dot(pointer(work.factor, i * columns), step, i // LANES * LANES, columns)
        step[i] = (step[i] - known) * scales[i]
    _add(pose, step, 1.0, 0, columns)
    if not goal.span:
        pose[SPAN] = min(max(pose[SPAN], -2 * math.pi), 2 * math.pi)


@compiled
def _evaluate(work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any) -> tuple[float, float]:
    """The error and the excess. The error is infinite if the linkage does not run."""
    if not move(work, pose, hosts, stage.samples, goal.idles):
        return math.inf, 0.0
    error = residuals.error(work, goal, stage, pose, hosts)
    excess = limits.excess(work, goal, stage, hosts)
    if goal.most_turns < math.inf:
        excess += _PER_LOOP * residuals.loops(work, goal, stage.samples)
    return (error, excess) if error + excess < math.inf else (math.inf, 0.0)


@compiled
def _descend(
    work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any, damping: float
) -> tuple[float, int]:
    """One pass. Returns the damping that it came to, and its evaluations."""
    error, excess = _evaluate(work, goal, stage, pose, hosts)
    weight, columns, trial = (
        stage.stiffness * (error + EXACT),
        width(hosts),
        pointer(work.vectors, 2 * COLUMNS),
    )
    merit, damping = error + weight * excess, damping or _FIRST_DAMPING * (error + EXACT)
    stalls, evaluations, moved = 0, 1, True
    for _ in range(stage.iterations if EXACT < merit < math.inf else 0):
        if moved:
            residuals.linearise(work, goal, stage, hosts)
            _normal(work.jacobian, work.counts[ROWS], columns, work.normal)
        _factor(work.normal, damping, columns, work.factor, work.vectors)
        copy(trial, pose, COLUMNS)
        before, last, current = merit, _HOPELESS * merit, False
        for attempt in range(1 + _CORRECTIONS):
            _step(work, goal, stage, hosts, weight, trial)
            error, excess = _evaluate(work, goal, stage, trial, hosts)
            found, evaluations = error + weight * excess, evaluations + 1
            current = found < merit
            if current:
                merit = found
                copy(pose, trial, COLUMNS)
            if not found < last or (current and attempt):
                break
            last = found
        moved = merit < before
        damping *= _EASING if moved else _STIFFENING
        stalls = stalls + 1 if merit > before * (1 - stage.tolerance) else 0
        if stalls > (_STALLS if moved else 3 * _STALLS) or merit < EXACT:
            break
        if not current:
            _evaluate(work, goal, stage, pose, hosts)
    return damping, evaluations


@compiled
def repose(work: Work, pose: Any, hosts: Any) -> None:
    """Take a moved linkage's position at its first target for its pose."""
    for point in range(point_count(hosts)):
        at = pointer(pose, PLACES + 2 * point)
        at[0], at[1] = work.x[point * STRIDE + 1], work.y[point * STRIDE + 1]
    link = hosts[TRACER] * STRIDE + 1
    pose[PHASE], pose[BODY] = 0.0, pose[BODY] + math.atan2(work.sin[link], work.cos[link])


@compiled
def _score(work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any, scores: Any) -> None:
    scores[ERROR], scores[EXCESS] = _evaluate(work, goal, stage, pose, hosts)
    if scores[ERROR] == math.inf or not stage.passes:
        return
    scores[GAIN], points = residuals.linearise(work, goal, stage, hosts), point_count(hosts)
    layers.sweep(work, hosts)
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for k in range(0, 4 * points, 4):
        left, bottom = min(left, work.swept[k]), min(bottom, work.swept[k + 1])
        right, top = max(right, work.swept[k + 2]), max(top, work.swept[k + 3])
    scores[SIZE] = math.hypot(right - left, top - bottom)
    for k in range(2 * points):
        row, total = pointer(work.y if k % 2 else work.x, k // 2 * STRIDE), filled(0.0)
        for i in range(0, stage.samples, LANES):
            total = total + load(row, i)
        scores[MEANS + k] = summed(total) / stage.samples


@compiled
def fit(work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any, scores: Any) -> None:
    """Take one linkage through a stage. Its error is infinite if it does not run, or does not stack.

    The order of its layers is chosen afresh for each pass. A pass that leaves it with none is undone.
    """
    scores[ERROR], scores[EVALUATIONS], damping = math.inf, 1, 0.0
    saved, undone = pointer(work.vectors, 3 * COLUMNS), False
    work.counts[WATCHED], number = 0, 0
    while True:
        runs = move(work, pose, hosts, stage.samples, goal.idles)
        if runs:
            repose(work, pose, hosts)
            layers.outline(work, pose, hosts)
        if not (runs and (not goal.passing or layers.stack(work, goal, hosts, _HORIZON))):
            if undone or not number:
                return
            copy(pose, saved, COLUMNS)
            undone = True
        elif undone or number == stage.passes:
            break
        else:
            copy(saved, pose, COLUMNS)
            damping, evaluations = _descend(work, goal, stage, pose, hosts, damping)
            scores[EVALUATIONS], number = scores[EVALUATIONS] + evaluations, number + 1
    _score(work, goal, stage, pose, hosts, scores)
