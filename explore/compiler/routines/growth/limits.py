"""By how much a table breaks each of its limits, and the gradients of those that are near.

Every limit is a function of a few points at given samples. So it is noted as forces on those points,
and `kinematics.balance` turns them into its gradient. An excess is counted in units that are worth about
the same to a fit: two degrees of a poor transmission angle, or a hundredth of the target.
"""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import LANES, lowest_bit, pointer
from explore.compiler.lanes import filled, greater, highest, load
from explore.compiler.routines.growth.kinematics import balance, push, unload
from explore.compiler.routines.growth.layers import approach, members
from explore.compiler.routines.growth.table import (
    COLUMNS,
    CRANK,
    DYADS,
    EDGES,
    FIRST_LINK,
    FIRST_PIN,
    GROUND,
    LIMITS,
    MOST_LIMITS,
    PHASE,
    PIVOT,
    PLACES,
    SAMPLED,
    SPAN,
    STRIDE,
    TERMS,
    TRACER,
    WATCHED,
    Goal,
    Stage,
    Work,
    origin,
    point_count,
    width,
)

_PER_COSINE, _PER_LENGTH = 80.0, 100.0  # units
_PER_SHARE = 50.0  # of a greatest length or size
_NEAR = -2.0  # units; a limit that has more room than this does not steer a step
_POINT, _SAMPLE, _FORCE_X, _FORCE_Y = range(4)  # a term

_DISTANCE, _AT, _SHARE, _SLOPE_X, _SLOPE_Y = range(5)  # of an edge's nearest place to a barrier
# A step along an edge is at least a share of the room needed, of the pitch, and of the distance. A corner
# between two steps is then misjudged by about a fiftieth of its distance, or early on by a fifth.
_EARLY_STRIDE, _LATE_STRIDE, _LEAST_STRIDE, _LOOSENING = 1.0, 0.0, 0.2, 0.3
# A stage of under so many samples skips some, and so looks further, by a share of the target.
_THOROUGH, _SKIP, _EARLY_SIGHT = 96, 3, 0.05


@compiled
def _note(work: Work, excess: float) -> float:
    """Start a limit with no terms, and return its squared excess. One too many replaces the last."""
    count = min(work.counts[LIMITS], MOST_LIMITS - 1)
    work.excesses[count], work.counts[LIMITS] = excess, count + 1
    for k in range(TERMS):
        work.terms[4 * (TERMS * count + k) + _POINT] = -1
    return max(excess, 0.0) ** 2


@compiled
def _term(terms: Any, limits: int, point: int, sample: int, fx: float, fy: float) -> None:
    """The last of so many limits grows by (fx, fy) for each unit that this point moves."""
    term = pointer(terms, 4 * TERMS * (limits - 1))
    while term[_POINT] >= 0:
        term = pointer(term, 4)
    term[_POINT], term[_SAMPLE], term[_FORCE_X], term[_FORCE_Y] = point, sample, fx, fy


@compiled
def _peak(row: Any, i: int, count: int) -> float:
    """The extreme of the parabola through the samples about one that is extreme."""
    bend = row[i - 1] + row[i + 1] - 2 * row[i] if 0 < i < count - 1 else 0.0
    return row[i] - (row[i + 1] - row[i - 1]) ** 2 / (8 * bend) if bend else row[i]


@compiled
def _angles(work: Work, goal: Goal, hosts: Any, safety: float) -> float:
    """Each place where a dyad's transmission angle is worst."""
    total, count = 0.0, work.counts[SAMPLED]
    near = goal.cosine + (_NEAR - safety) / _PER_COSINE
    for dyad in range(hosts[DYADS]):
        row, a = pointer(work.cosine, dyad * STRIDE), FIRST_PIN + 3 * dyad
        for block in range(0, count, LANES):
            if highest(greater(load(row, block), 0 - load(row, block))) < near:
                continue
            for i in range(block, block + LANES):
                own = abs(row[i])
                if (
                    own < near
                    or (i and own <= abs(row[i - 1]))
                    or (i + 1 < count and own < abs(row[i + 1]))
                ):
                    continue
                total += _note(
                    work, (abs(_peak(row, i, count)) - goal.cosine) * _PER_COSINE + safety
                )
                x, y = pointer(work.x, a * STRIDE + i), pointer(work.y, a * STRIDE + i)
                ux, uy = x[STRIDE] - x[0], y[STRIDE] - y[0]
                vx, vy = x[STRIDE] - x[2 * STRIDE], y[STRIDE] - y[2 * STRIDE]
                first, second = ux * ux + uy * uy, vx * vx + vy * vy
                rate = (
                    math.copysign(_PER_COSINE, row[i])
                    * (ux * vy - uy * vx)
                    / math.sqrt(first * second)
                )
                ax, ay = rate * uy / first, -rate * ux / first
                cx, cy = -rate * vy / second, rate * vx / second
                _term(work.terms, work.counts[LIMITS], a, i, ax, ay)
                _term(work.terms, work.counts[LIMITS], a + 1, i, -ax - cx, -ay - cy)
                _term(work.terms, work.counts[LIMITS], a + 2, i, cx, cy)
    return total


@compiled
def _apart(work: Work, one: int, other: int, least: float, most: float, safety: float) -> float:
    """Two points of one body."""
    dx, dy = (
        work.x[other * STRIDE] - work.x[one * STRIDE],
        work.y[other * STRIDE] - work.y[one * STRIDE],
    )
    distance, total = math.sqrt(dx * dx + dy * dy), 0.0
    for side in range(2):
        rate = _PER_SHARE / most if side else -_PER_LENGTH
        excess = (distance / most - 1) * _PER_SHARE if side else (least - distance) * _PER_LENGTH
        if excess + safety > _NEAR and (side or least):
            total, rate = total + _note(work, excess + safety), rate / distance
            _term(work.terms, work.counts[LIMITS], other, side, rate * dx, rate * dy)
            _term(work.terms, work.counts[LIMITS], one, side, -rate * dx, -rate * dy)
    return total


@compiled
def _bodies(work: Work, goal: Goal, hosts: Any, safety: float) -> float:
    """The distances within each body, and the boxes of the fixed pivots: O, the first dyad's, any other."""
    total = 0.0
    for link in range(FIRST_LINK + 2 * hosts[DYADS]):
        points = members(hosts, link) & ~((not goal.traces) << TRACER)
        # The point that gives a body its length: its dyad's joint, or the first dyad's pin.
        joint = origin(link) + 1 - 2 * (link % 2)
        if link <= CRANK:
            joint = FIRST_PIN if hosts[FIRST_PIN] == link else FIRST_PIN + 2
        while points:
            one, points = lowest_bit(points), points & (points - 1)
            others = points
            while others:
                other, others = lowest_bit(others), others & (others - 1)
                least = max(
                    goal.shortest, goal.web if goal.tool or TRACER not in (one, other) else 0.0
                )
                most, spare = goal.longest, safety
                if one + other == origin(link) + joint and joint in (one, other):
                    least = max(least, goal.bar)
                    if link == GROUND and goal.frame:
                        least, most, spare = goal.frame, goal.frame, 0.0
                total += _apart(work, one, other, least, most, spare)
            for side in range(4 if link == GROUND else 0):
                rate = _PER_LENGTH if side > 1 else -_PER_LENGTH
                at = work.y[one * STRIDE] if side % 2 else work.x[one * STRIDE]
                excess = (
                    rate * (at - work.boxes[4 * ((one != PIVOT) + (one > joint)) + side]) + safety
                )
                if excess > _NEAR:
                    total += _note(work, excess)
                    fx, fy = rate * (1 - side % 2), rate * (side % 2)
                    _term(work.terms, work.counts[LIMITS], one, link, fx, fy)
    return total


@compiled
def _pins(work: Work, goal: Goal, safety: float) -> float:
    """From each watched edge to its pin."""
    total, count = 0.0, work.counts[SAMPLED]
    near = goal.passing + (safety - _NEAR) / _PER_LENGTH
    for k in range(work.counts[WATCHED]):
        start, end, pin = work.watched[3 * k], work.watched[3 * k + 1], work.watched[3 * k + 2]
        least = approach(work, start, end, pin)
        if least > near * near:
            continue
        i = 0
        for other in range(count):
            i = other if work.gaps[other] < work.gaps[i] else i
        distance = math.sqrt(max(min(_peak(work.gaps, i, count), least), 0.0))
        total += _note(work, (goal.passing - distance) * _PER_LENGTH + safety)
        share, x, y = (
            min(max(work.paths[STRIDE + i], 0.0), 1.0),
            pointer(work.x, i),
            pointer(work.y, i),
        )
        dx = x[start * STRIDE] * (1 - share) + x[end * STRIDE] * share - x[pin * STRIDE]
        dy = y[start * STRIDE] * (1 - share) + y[end * STRIDE] * share - y[pin * STRIDE]
        rate = _PER_LENGTH / math.sqrt(dx * dx + dy * dy + 1e-300) if least else 0.0
        _term(work.terms, work.counts[LIMITS], pin, i, rate * dx, rate * dy)
        _term(
            work.terms,
            work.counts[LIMITS],
            start,
            i,
            rate * (share - 1) * dx,
            rate * (share - 1) * dy,
        )
        _term(work.terms, work.counts[LIMITS], end, i, -rate * share * dx, -rate * share * dy)
    return total


@compiled
def _clearance(field: Any, cells: int, x: float, y: float) -> tuple[float, float, float]:
    """The distance to the barriers, below zero inside them, and its slopes. It is all in the grid's pitch."""
    last = cells - 1.001
    u, v = (x if x < last else last) if x > 0 else 0.0, (y if y < last else last) if y > 0 else 0.0
    cell, s, t = pointer(field, int(v) * cells + int(u)), u - int(u), v - int(v)
    low, high = cell[1] - cell[0], cell[cells + 1] - cell[cells]
    rise = cell[cells] + s * high - cell[0] - s * low
    value = cell[0] + s * low + t * rise
    if value < 0 and (x != u or y != v):
        beyond = math.sqrt((x - u) ** 2 + (y - v) ** 2)
        return value - beyond, (u - x) / beyond, (v - y) / beyond
    return value, low + t * (high - low), rise


@compiled
def _trace(
    work: Work, goal: Goal, field: Any, edge: Any, i: int, finest: float, nearest: Any
) -> None:
    """Look along an edge at one sample for a place that is nearer than `nearest` (Hart 1996)."""
    start, end, scale = edge[1] * STRIDE + i, edge[2] * STRIDE + i, 1 / goal.pitch
    x, y = (work.x[start] - goal.left) * scale, (work.y[start] - goal.bottom) * scale
    ex, ey = (work.x[end] - work.x[start]) * scale, (work.y[end] - work.y[start]) * scale
    share, inverse = 0.0, 1 / math.sqrt(ex * ex + ey * ey)
    while True:
        distance, slope_x, slope_y = _clearance(field, goal.cells, x + share * ex, y + share * ey)
        if distance < nearest[_DISTANCE]:
            nearest[_DISTANCE], nearest[_AT], nearest[_SHARE] = distance, i, share
            nearest[_SLOPE_X], nearest[_SLOPE_Y] = slope_x, slope_y
        clear = (distance - nearest[_DISTANCE]) * inverse
        if not (share < 1 and share + clear < 1):
            return
        share = min(share + max(clear, (finest + _LOOSENING * abs(distance)) * inverse), 1.0)


@compiled
def _barriers(work: Work, goal: Goal, stage: Stage, hosts: Any) -> float:
    """From each edge to the barriers. The fields are for the crank, the tracing link, and any other.

    An early stage looks at every few samples, and then about the nearest.
    """
    total, nearest, count = 0.0, work.searches, work.counts[SAMPLED]
    early = stage.samples < _THOROUGH
    skip, finest = (
        _SKIP if early else 1,
        (_EARLY_STRIDE if early else _LATE_STRIDE) * goal.room / goal.pitch,
    )
    near = goal.room + (stage.safety - _NEAR) / _PER_LENGTH
    for k in range(work.counts[EDGES]):
        edge = pointer(work.edges, 3 * k)
        field = pointer(
            work.fields, goal.cells**2 * (edge[0] != CRANK) * (1 + (edge[0] != hosts[TRACER]))
        )
        nearest[_DISTANCE], nearest[_AT] = (near + _EARLY_SIGHT * early) / goal.pitch, -1
        for i in range(1, count, skip):
            _trace(work, goal, field, edge, i, finest + _LEAST_STRIDE, nearest)
        at = int(nearest[_AT])
        for i in range(max(at - skip + 1, 0), min(at + skip, count) if at >= 0 else 0):
            _trace(work, goal, field, edge, i, finest + _LEAST_STRIDE, nearest)
        if nearest[_DISTANCE] * goal.pitch < near and at >= 0:
            total += _note(
                work, (goal.room - nearest[_DISTANCE] * goal.pitch) * _PER_LENGTH + stage.safety
            )
            fx, fy = -_PER_LENGTH * nearest[_SLOPE_X], -_PER_LENGTH * nearest[_SLOPE_Y]
            at, share = int(nearest[_AT]), nearest[_SHARE]
            _term(work.terms, work.counts[LIMITS], edge[1], at, fx * (1 - share), fy * (1 - share))
            _term(work.terms, work.counts[LIMITS], edge[2], at, fx * share, fy * share)
    return total


@compiled
def _extent(rows: Any, points: int, samples: int) -> tuple[int, int]:
    """The places of the least and the greatest in the points' rows."""
    low = high = 0
    for start in range(0, points * STRIDE, STRIDE):
        for at in range(start, start + samples):
            low, high = at if rows[at] < rows[low] else low, at if rows[at] > rows[high] else high
    return low, high


@compiled
def _size(work: Work, goal: Goal, hosts: Any, safety: float) -> float:
    left, right = _extent(work.x, point_count(hosts), work.counts[SAMPLED])
    bottom, top = _extent(work.y, point_count(hosts), work.counts[SAMPLED])
    dx, dy = work.x[right] - work.x[left], work.y[top] - work.y[bottom]
    size = math.hypot(dx, dy)
    total, rate = (
        _note(work, (size / goal.size - 1) * _PER_SHARE + safety),
        _PER_SHARE / goal.size / size,
    )
    for at, fx, fy in ((left, -dx, 0.0), (right, dx, 0.0), (bottom, 0.0, -dy), (top, 0.0, dy)):
        _term(work.terms, work.counts[LIMITS], at // STRIDE, at % STRIDE, rate * fx, rate * fy)
    return total


@compiled
def excess(work: Work, goal: Goal, stage: Stage, hosts: Any) -> float:
    """Note the limits that a moved linkage is near, and return the sum of its squared excesses."""
    work.counts[LIMITS], safety = 0, stage.safety
    total = _angles(work, goal, hosts, safety) + _bodies(work, goal, hosts, safety)
    total += _pins(work, goal, safety)
    if goal.cells:
        total += _barriers(work, goal, stage, hosts)
    if goal.size < math.inf:
        total += _size(work, goal, hosts, safety)
    return total


@compiled
def differentiate(work: Work, goal: Goal, stage: Stage, hosts: Any, limit: int) -> None:
    """Fill in the gradient of one limit that was noted."""
    gradient, terms = (
        pointer(work.gradients, limit * COLUMNS),
        pointer(work.terms, 4 * TERMS * limit),
    )
    for k in range(width(hosts)):
        gradient[k] = 0.0
    unload(work, hosts)
    for k in range(TERMS):
        term = pointer(terms, 4 * k)
        point, i, fx, fy = int(term[_POINT]), int(term[_SAMPLE]), term[_FORCE_X], term[_FORCE_Y]
        if point < 0:
            break
        link, x, y = hosts[point], work.x[point * STRIDE + i], work.y[point * STRIDE + i]
        push(work.wrenches, link, filled(x), filled(y), filled(fx), filled(fy))
        cos, sin = work.cos[link * STRIDE + i], work.sin[link * STRIDE + i]
        gradient[PLACES + 2 * point] += cos * fx + sin * fy
        gradient[PLACES + 2 * point + 1] += cos * fy - sin * fx
        if k + 1 < TERMS and term[4 + _POINT] >= 0 and term[4 + _SAMPLE] == i:
            continue
        balance(work, hosts, i)
        for column in range(PLACES, PLACES + 2 * point_count(hosts)):
            gradient[column] += (
                work.pulls[column * LANES] if (column - PLACES) // 2 != TRACER else 0.0
            )
        if i in (0, stage.samples - 1) and not (goal.idles or abs(goal.span) >= 2 * math.pi):
            gradient[PHASE] += work.pulls[PHASE * LANES]  # an extreme at an end moves with that end
            gradient[SPAN] += work.pulls[PHASE * LANES] if i and not goal.span else 0.0
        unload(work, hosts)
