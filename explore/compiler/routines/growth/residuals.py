"""A table's misses, and their Jacobian.

The path is sampled at even steps of the input, and read between them by Lagrange's cubic. Each target is
paired with a place on it. Paired IN_STEP, a miss across the target counts fully and one along it by the
share `along`. That needs no timing variables, keeps the order, and makes a loop cost its length.
"""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import LANES, pointer
from explore.compiler.lanes import filled, fused, load, store, summed, transpose
from explore.compiler.routines.growth.kinematics import BEYOND, balance, push, unload
from explore.compiler.routines.growth.table import (
    ANGLE,
    BODY,
    COLUMNS,
    IN_STEP,
    MATCH,
    MATCHES,
    NEAREST,
    OUTLINE,
    PHASE,
    PLACES,
    ROWS,
    SHARE,
    SLOPES,
    SPAN,
    STRIDE,
    TANGENT_X,
    TANGENT_Y,
    TARGET,
    TIMED,
    TIP,
    TRACER,
    WEIGHT,
    Goal,
    Stage,
    Work,
    X,
    Y,
    width,
)

# A match. Its place is a FRACTION of a step past the sample CELL, and moves with the pose by _BY_LENGTH
# (the inverse of that step's length) or _SLIDES to stay nearest. Its signals and their rates follow.
# Its rows are the miss across (_NORMAL_X, _NORMAL_Y), then, if they are not 0, along and in angle.
_CELL, _FRACTION, _SHARE, _BY_LENGTH, _SLIDES = range(5)
AT_X, AT_Y, AT_ANGLE, _RATE_X, _RATE_Y, _RATE_ANGLE = range(5, 11)
_NORMAL_X, _NORMAL_Y, _ALONG = range(11, 14)
_OF_X, _OF_Y, _OF_ANGLE, _OF_LENGTH = range(0, 4 * COLUMNS, COLUMNS)  # in a sample's slopes
_TINY = 1e-150  # under a root or a division, so that a point at rest gives no NaN
_PLACE, _STRIDE, _MISS = range(3)  # of a search for a nearest place: the best so far
_NEWTON_STEPS, _SHORTENING = 2, 0.3  # from the nearest sample; and of a step that went too far
_WINDOW = 0.04  # of the polygon: how far from its own share a place looks for the nearest side


@compiled
def _weights(f: float) -> tuple[float, float, float, float]:
    """Of the samples at -1, 0, 1 and 2, for the value at `f`."""
    inner, outer = f * (f - 1) * (1 / 6), (f + 1) * (f - 2) * 0.5
    return inner * (2 - f), outer * (f - 1), -outer * f, inner * (f + 1)


@compiled
def _cubic(row: Any, cell: int, f: float) -> tuple[float, float]:
    """The value and the rate of the same cubic."""
    before, here, after = row[cell - 1], row[cell], row[cell + 1]
    second = 0.5 * (before + after) - here
    third = (row[cell + 2] - before) * (1 / 6) + 0.5 * (here - after)
    first = after - here - second - third
    return here + f * (first + f * (second + f * third)), first + f * (2 * second + 3 * f * third)


@compiled
def _read(work: Work, match: Any, place: float, samples: int, angled: bool) -> None:
    """Fill in a match's signals at a `place`, which counts samples and is held to the working range."""
    place = min(place, samples - 2.0) if place > 1 else 1.0
    cell = min(int(place), samples - BEYOND)
    match[_CELL], match[_FRACTION], match[_BY_LENGTH], match[_SLIDES] = cell, place - cell, 0, 0
    match[AT_X], match[_RATE_X] = _cubic(pointer(work.x, TRACER * STRIDE), cell, place - cell)
    match[AT_Y], match[_RATE_Y] = _cubic(pointer(work.y, TRACER * STRIDE), cell, place - cell)
    match[AT_ANGLE], match[_RATE_ANGLE] = (
        _cubic(work.angle, cell, place - cell) if angled else (0.0, 0.0)
    )


@compiled
def _wrapped(angle: float) -> float:
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)


@compiled
def pair(work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any) -> None:
    """A match for each target, at its share of the path's length, or of the input's range."""
    samples, timed = stage.samples, stage.pairing in (TIMED, NEAREST)
    x, y, link = pointer(work.x, TRACER * STRIDE), pointer(work.y, TRACER * STRIDE), hosts[TRACER]
    for i in range(samples if goal.radius else 0):
        angle = math.atan2(work.sin[link * STRIDE + i], work.cos[link * STRIDE + i]) + pose[BODY]
        work.angle[i] = work.angle[i - 1] + _wrapped(angle - work.angle[i - 1]) if i else angle
    work.length[1], cell = 0.0, 1
    for i in range(1, samples - 2):
        step = math.sqrt((x[i + 1] - x[i]) ** 2 + (y[i + 1] - y[i]) ** 2 + _TINY)
        work.length[i + 1] = work.length[i] + step
    for j in range(stage.targets):
        match, share = pointer(work.matches, j * MATCH), work.targets[j * TARGET + SHARE]
        place, by_length = 1 + share * (samples - BEYOND), 0.0
        if not timed:
            along = share * work.length[samples - 2]
            while cell < samples - BEYOND and work.length[cell + 1] < along:
                cell += 1
            by_length = 1 / (work.length[cell + 1] - work.length[cell] + _TINY)
            place = cell + min((along - work.length[cell]) * by_length, 1 - 1e-9)
        _read(work, match, place, samples, goal.radius > 0)
        match[_SHARE], match[_BY_LENGTH] = share, by_length
    work.counts[MATCHES] = stage.targets


@compiled
def _toward(match: Any, target: Any, squared: float, search: Any) -> None:
    """Take a match that is the nearest so far, with Newton's stride from it; or shorten the stride."""
    dx, dy = match[AT_X] - target[X], match[AT_Y] - target[Y]
    turn = _wrapped(match[AT_ANGLE] - target[ANGLE]) if squared else 0.0
    miss = dx * dx + dy * dy + squared * turn * turn
    slope = dx * match[_RATE_X] + dy * match[_RATE_Y] + squared * turn * match[_RATE_ANGLE]
    speed = match[_RATE_X] ** 2 + match[_RATE_Y] ** 2 + squared * match[_RATE_ANGLE] ** 2
    if miss < search[_MISS]:
        search[_PLACE], search[_MISS] = match[_CELL] + match[_FRACTION], miss
        search[_STRIDE] = min(max(slope / (speed + _TINY), -1.0), 1.0)
    else:
        search[_STRIDE] *= _SHORTENING


@compiled
def _nearest(work: Work, goal: Goal, stage: Stage, matches: Any) -> None:
    """The samples that meet the targets best in order, by dynamic programming; then Newton's method."""
    samples = stage.samples
    x, y, squared = (
        pointer(work.x, TRACER * STRIDE),
        pointer(work.y, TRACER * STRIDE),
        goal.radius**2,
    )
    for j in range(stage.targets):
        target, row, least = (
            pointer(work.targets, j * TARGET),
            pointer(work.paths, j * samples),
            1e300,
        )
        for i in range(0, samples, LANES):
            dx, dy = load(x, i) - target[X], load(y, i) - target[Y]
            store(
                row, i, fused(dx, dx, fused(dy, dy, load(row, i - samples) if j else filled(0.0)))
            )
        for i in range(samples if squared else 0):
            row[i] += squared * _wrapped(work.angle[i] - target[ANGLE]) ** 2
        for i in range(1, samples - 1):
            row[i] = least = row[i] if row[i] < least else least
    i = samples - 2
    for j in range(stage.targets - 1, -1, -1):
        row, search = pointer(work.paths, j * samples), pointer(work.searches, 3 * j)
        while i > 1 and row[i - 1] <= row[i]:
            i -= 1
        search[_PLACE], search[_STRIDE], search[_MISS] = i, 0.0, math.inf
    for step in range(_NEWTON_STEPS + 2):
        for j in range(stage.targets):
            match, search = pointer(matches, j * MATCH), pointer(work.searches, 3 * j)
            if step > _NEWTON_STEPS:
                search[_STRIDE] = 0.0
            _read(work, match, search[_PLACE] - search[_STRIDE], samples, squared > 0)
            _toward(match, pointer(work.targets, j * TARGET), squared, search)
            match[_SLIDES] = 1 < search[_PLACE] < samples - 2


@compiled
def _rows(work: Work, goal: Goal, match: Any, x: float, y: float, angle: float) -> None:
    """Add a match's residuals from the place (x, y). Its normal has the length of its weight."""
    dx, dy, row = match[AT_X] - x, match[AT_Y] - y, work.counts[ROWS]
    nx, ny = match[_NORMAL_X], match[_NORMAL_Y]
    work.residuals[row] = nx * dx + ny * dy
    row += goal.traces
    if match[_ALONG]:
        work.residuals[row] = match[_ALONG] * (ny * dx - nx * dy)
        row += 1
    if goal.radius:
        work.residuals[row] = math.hypot(nx, ny) * goal.radius * _wrapped(match[AT_ANGLE] - angle)
        row += 1
    work.counts[ROWS] = row


@compiled
def _facing(match: Any, x: float, y: float, along_x: float, along_y: float, weight: float) -> None:
    """One row, which is the distance from (x, y). It is below zero on the right of a direction."""
    dx, dy = match[AT_X] - x, match[AT_Y] - y
    if dx * dx + dy * dy < _TINY:
        dx, dy = -along_y, along_x
    weight = math.copysign(
        weight / math.sqrt(dx * dx + dy * dy + _TINY), along_x * dy - along_y * dx
    )
    match[_NORMAL_X], match[_NORMAL_Y], match[_ALONG], match[_SLIDES] = (
        weight * dx,
        weight * dy,
        0,
        0,
    )


@compiled
def _to_polygon(work: Work, goal: Goal, stage: Stage, j: int) -> None:
    """The row of match `j`, from the nearest of the sides about its own share."""
    match, reach = pointer(work.matches, j * MATCH), int(_WINDOW * stage.targets) + 1
    best, x, y, along_x, along_y = 1e300, 0.0, 0.0, 1.0, 0.0
    for k in range(max(j - reach, 0), min(j + reach, stage.targets - 1)):
        start = pointer(work.targets, k * TARGET)
        ex, ey = start[TARGET + X] - start[X], start[TARGET + Y] - start[Y]
        dx, dy = match[AT_X] - start[X], match[AT_Y] - start[Y]
        share = min(max((dx * ex + dy * ey) / (ex * ex + ey * ey + _TINY), 0.0), 1.0)
        squared = (dx - share * ex) ** 2 + (dy - share * ey) ** 2
        if squared < best:
            best, x, y, along_x, along_y = (
                squared,
                start[X] + share * ex,
                start[Y] + share * ey,
                ex,
                ey,
            )
    _facing(match, x, y, along_x, along_y, work.targets[j * TARGET + WEIGHT] * math.sqrt(0.5))
    _rows(work, goal, match, x, y, 0.0)


@compiled
def error(work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any) -> float:
    """Fill in the residuals of a linkage that has been moved, and return the sum of their squares."""
    count, pairing = stage.targets, stage.pairing
    pair(work, goal, stage, pose, hosts)
    matches, work.counts[ROWS] = (
        pointer(work.matches, count * MATCH if pairing == OUTLINE else 0),
        0,
    )
    if pairing == OUTLINE:
        work.counts[MATCHES] = 2 * count
        for j in range(count):
            _to_polygon(work, goal, stage, j)
    if pairing in (NEAREST, OUTLINE):
        _nearest(work, goal, stage, matches)
    for j in range(count):
        match, target = pointer(matches, j * MATCH), pointer(work.targets, j * TARGET)
        weight = target[WEIGHT]
        match[_NORMAL_X], match[_NORMAL_Y] = -weight * target[TANGENT_Y], weight * target[TANGENT_X]
        match[_ALONG] = max(stage.along, target[TIP]) if pairing == IN_STEP else goal.traces
        if pairing == OUTLINE:
            weight *= math.sqrt(0.5)
            _facing(match, target[X], target[Y], target[TANGENT_X], target[TANGENT_Y], weight)
        _rows(work, goal, match, target[X], target[Y], target[ANGLE])
    total = 0.0
    for row in range(work.counts[ROWS]):
        total += work.residuals[row] ** 2
    return total


@compiled
def loops(work: Work, goal: Goal, samples: int) -> float:
    """How many more loops the path makes than it may, as in `problem.outlines.Likeness.loops`."""
    x, y, turns = pointer(work.x, TRACER * STRIDE), pointer(work.y, TRACER * STRIDE), 0.0
    first_x, first_y = dx, dy = x[2] - x[1], y[2] - y[1]
    for i in range(2, samples - 2):
        ex, ey = x[i + 1] - x[i], y[i + 1] - y[i]
        if (dy < 0) != (ey < 0) and (dx * ey - dy * ex > 0) == (ey < 0):  # it passes due west
            turns += 1 if ey < 0 else -1
        dx, dy = ex, ey
    turns += (math.atan2(dy, dx) - math.atan2(first_y, first_x)) / (2 * math.pi)
    turns = abs(turns) if goal.span else turns
    return math.floor(max(0.0, goal.least_turns - turns, turns - goal.most_turns) + 0.5)


@compiled
def _sample_slopes(work: Work, goal: Goal, hosts: Any, samples: int) -> float:
    """Fill in each sample's slopes of x, y and the angle. Returns the gain."""
    link, columns, gain, zero = hosts[TRACER], width(hosts), 0.0, filled(0.0)
    for k in range(0, columns * LANES, LANES):
        store(work.pulls, k, zero)
    for signal in range(0 if goal.traces else 2, 3 if goal.radius else 2):
        fx, fy, torque = filled(signal == 0), filled(signal == 1), filled(signal == 2)
        for i in range(0, samples, LANES):
            unload(work, hosts)
            store(work.wrenches, (3 * link + 2) * LANES, torque)
            x, y = load(work.x, TRACER * STRIDE + i), load(work.y, TRACER * STRIDE + i)
            push(work.wrenches, link, x, y, fx, fy)
            gain += summed(balance(work, hosts, i)) * (goal.radius**2 if signal == 2 else 1.0)
            cos, sin = load(work.cos, link * STRIDE + i), load(work.sin, link * STRIDE + i)
            store(work.pulls, (PLACES + 2 * TRACER) * LANES, fused(cos, fx, sin * fy))
            store(work.pulls, (PLACES + 2 * TRACER + 1) * LANES, cos * fy - sin * fx)
            store(work.pulls, BODY * LANES, torque)
            slopes = pointer(work.slopes, i * SLOPES + signal * COLUMNS)
            for k in range(0, columns, LANES):
                transpose(pointer(work.pulls, k * LANES), pointer(slopes, k), SLOPES)
            for k in range(0 if goal.span else LANES):
                share = (i + k - 1) / (samples - BEYOND)
                slopes[k * SLOPES + SPAN] = slopes[k * SLOPES + PHASE] * share
    return gain / samples


@compiled
def _length_slopes(work: Work, samples: int, columns: int) -> None:
    x, y = pointer(work.x, TRACER * STRIDE), pointer(work.y, TRACER * STRIDE)
    for k in range(0, columns, LANES):
        store(work.slopes, SLOPES + _OF_LENGTH + k, filled(0.0))
    for i in range(1, samples - 2):
        inverse = 1 / (work.length[i + 1] - work.length[i] + _TINY)
        dx, dy = (x[i + 1] - x[i]) * inverse, (y[i + 1] - y[i]) * inverse
        for k in range(0, columns, LANES):
            here = pointer(work.slopes, i * SLOPES + k)
            total = fused(
                load(here, SLOPES + _OF_X) - load(here, _OF_X), dx, load(here, _OF_LENGTH)
            )
            total = fused(load(here, SLOPES + _OF_Y) - load(here, _OF_Y), dy, total)
            store(here, SLOPES + _OF_LENGTH, total)


@compiled
def _between(slopes: Any, weights: tuple[float, float, float, float]) -> Any:
    outer = fused(load(slopes, -SLOPES), weights[0], load(slopes, 2 * SLOPES) * weights[3])
    return fused(load(slopes, 0), weights[1], fused(load(slopes, SLOPES), weights[2], outer))


@compiled
def linearise(work: Work, goal: Goal, stage: Stage, hosts: Any) -> float:
    """Fill in the Jacobian of the residuals that `error` last gave. Returns the gain.

    A place that slides to stay nearest is eliminated, as in variable projection (Golub and Pereyra 1973).
    """
    samples, columns, row, zero = stage.samples, width(hosts), 0, filled(0.0)
    gain, radius = _sample_slopes(work, goal, hosts, samples), goal.radius
    if stage.pairing in (IN_STEP, OUTLINE):
        _length_slopes(work, samples, columns)
    for j in range(work.counts[MATCHES]):
        match = pointer(work.matches, j * MATCH)
        f, along, nx, ny = match[_FRACTION], match[_ALONG], match[_NORMAL_X], match[_NORMAL_Y]
        rate_x, rate_y, rate_turn = match[_RATE_X], match[_RATE_Y], match[_RATE_ANGLE] * radius
        weights, by_length, share = _weights(f), match[_BY_LENGTH], match[_SHARE]
        slides = match[_SLIDES] and -1 / (rate_x**2 + rate_y**2 + rate_turn**2 + _TINY)
        weight = math.hypot(nx, ny) if radius else 0.0
        for k in range(0, columns, LANES):
            here, out = pointer(work.slopes, int(match[_CELL]) * SLOPES + k), row * columns + k
            x = _between(pointer(here, _OF_X), weights) if goal.traces else zero
            y = _between(pointer(here, _OF_Y), weights) if goal.traces else zero
            turn = _between(pointer(here, _OF_ANGLE), weights) * radius if radius else zero
            shift = zero
            if by_length:
                shift = load(work.slopes, (samples - 2) * SLOPES + _OF_LENGTH + k) * share
                shift = fused(load(here, _OF_LENGTH), f - 1, shift)
                shift = fused(load(here, SLOPES + _OF_LENGTH), -f, shift) * by_length
            elif slides:
                shift = fused(x, rate_x, fused(y, rate_y, turn * rate_turn)) * slides
            x, y = fused(shift, rate_x, x), fused(shift, rate_y, y)
            if goal.traces:
                store(work.jacobian, out, fused(x, nx, y * ny))
                out += columns
            if along:
                store(work.jacobian, out, fused(x, ny * along, y * (-nx * along)))
                out += columns
            if radius:
                store(work.jacobian, out, fused(shift, rate_turn, turn) * weight)
        row += goal.traces + (along != 0) + (radius != 0)
    return gain
