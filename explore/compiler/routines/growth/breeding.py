"""New tables: random ones, and children that start about as good as their parent.

GROW moves a point from its link to the first link of a new dyad, which is pinned to the old link close
by. The nearer that pin, the less the path changes, and a fit then finds a use for the six new dimensions.
PRUNE is the reverse. REWIRE puts a pin on another link, and SHAKE moves the points a little.
The ranges of the random choices are empirical; `benchmarks/growing.py` measures their effect.
"""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import pointer
from explore.compiler.routines.growth import residuals
from explore.compiler.routines.growth.kinematics import carry, move
from explore.compiler.routines.growth.solver import copy, repose
from explore.compiler.routines.growth.table import (
    ANGLE,
    BODY,
    COLUMNS,
    CRANK,
    DEAD_ENDS,
    DYADS,
    FIRST_LINK,
    FIRST_PIN,
    GROUND,
    HOSTS,
    LINKS,
    MATCH,
    PHASE,
    PIVOT,
    PLACES,
    SAMPLED,
    SPAN,
    STRIDE,
    TARGET,
    TRACER,
    Goal,
    Stage,
    Work,
    X,
    Y,
    point_count,
)

FRESH, PLACE, GROW, PRUNE, REWIRE, SHAKE, SIZE_ANEW = range(7)

_TRIES = 12  # at a new dyad's lengths, before its pins are given up
_MOST_COSINE = 0.9  # of a new dyad, whatever the study allows: one that is near locking fits slowly
_NEW_PIN = 0.2, 3.0  # how far a new dyad's other pin is from its first
_OFFSET = 0.02, 0.4  # from a point that is moved to its new link's pin
_FRESH_PIN = 0.15, 2.5  # from a random linkage's first pivot to each pin
_SHAKING = 0.01, 0.2
# How often growth is at the tracing point; how often to the ground.
_ON_TRACER, _ON_GROUND = 0.3, 0.3
_SPANS = 0.5, 2 * math.pi  # of a random linkage's input, where that is free
_PLACINGS = 8  # random linkages, of which a fresh one is the best
_RIDGE = 1e-4  # the price of size, in placing one


@compiled
def _random(state: Any) -> float:
    """Uniform in 0..1, from the high bits of a linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (state[0] >> 11 & (1 << 53) - 1) / (1 << 53)


@compiled
def _scatter(state: Any, at: Any, about: Any, reach: tuple[float, float]) -> None:
    """Put a point in any direction from another, at a distance whose logarithm is uniform."""
    distance, angle = (
        reach[0] * (reach[1] / reach[0]) ** _random(state),
        2 * math.pi * _random(state),
    )
    at[0], at[1] = about[0] + distance * math.cos(angle), about[1] + distance * math.sin(angle)


@compiled
def _size(work: Work, goal: Goal, state: Any, pose: Any, hosts: Any, a: int) -> bool:
    """Give the dyad whose first pin is `a` random lengths with which it runs. Its hosts have been moved."""
    carry(work, pose, a, hosts[a])
    carry(work, pose, a + 2, hosts[a + 2])
    x, y, least, most = pointer(work.x, a * STRIDE), pointer(work.y, a * STRIDE), math.inf, 0.0
    for i in range(work.counts[SAMPLED]):
        squared = (x[2 * STRIDE + i] - x[i]) ** 2 + (y[2 * STRIDE + i] - y[i]) ** 2
        least, most = min(least, squared), max(most, squared)
    limit, at = min(goal.cosine, _MOST_COSINE), pointer(pose, PLACES + 2 * a)
    for _ in range(_TRIES):
        # The cosine rule, at the least distance and at the greatest.
        closed, opened = (
            limit * (1 - 2 * _random(state) ** 3),
            limit * (2 * _random(state) ** 2 - 1),
        )
        product = (most - least) / (closed - opened)
        total = least + product * closed
        if product > 0 and total > product:
            spread = math.copysign(math.sqrt(total**2 - product**2), _random(state) - 0.5)
            first, dx, dy = (total + spread) / 2, at[4] - at[0], at[5] - at[1]
            base = dx * dx + dy * dy
            along = (base + spread) / (2 * base)
            across = math.copysign(
                math.sqrt(max(first / base - along**2, 0.0)), _random(state) - 0.5
            )
            at[2], at[3] = at[0] + dx * along - dy * across, at[1] + dx * across + dy * along
            if (total + abs(spread)) / 2 < goal.longest**2:
                return True
    return False


@compiled
def _tidy(work: Work, goal: Goal, pose: Any, hosts: Any) -> bool:
    """Sort the dyads so that each follows its hosts, and drop those that the tracing link does not need.

    Returns whether the result is a linkage of the kind that the goal asks for.
    """
    old, renamed = pointer(work.states, DEAD_ENDS + LINKS), pointer(work.states, DEAD_ENDS)
    places, needed = pointer(work.vectors, COLUMNS), 1 << hosts[TRACER]
    copy(places, pose, COLUMNS)
    for k in range(HOSTS):
        old[k], hosts[k] = hosts[k], 0
    for k in range(PLACES + 2 * FIRST_PIN, COLUMNS):
        pose[k] = 0.0
    for link in range(LINKS):
        renamed[link] = link if link < FIRST_LINK else -1
    for k in range(old[DYADS] ** 2):
        dyad = k % old[DYADS]
        if needed >> (FIRST_LINK + 2 * dyad) & 3:
            needed |= 1 << old[FIRST_PIN + 3 * dyad] | 1 << old[FIRST_PIN + 3 * dyad + 2]
    for k in range(old[DYADS] ** 2):
        a, link = FIRST_PIN + 3 * (k % old[DYADS]), FIRST_LINK + 2 * (k % old[DYADS])
        first, second = renamed[old[a]], renamed[old[a + 2]]
        if (
            not needed >> link & 3
            or renamed[link] >= 0
            or min(first, second) < 0
            or first == second
        ):
            continue
        swapped = old[TRACER] == link + 1 or (old[TRACER] != link and first < second)
        new, pin = FIRST_LINK + 2 * hosts[DYADS], point_count(hosts)
        renamed[link], renamed[link + 1] = new + swapped, new + 1 - swapped
        hosts[pin + 2 * swapped], hosts[pin + 1], hosts[pin + 2 - 2 * swapped] = first, new, second
        for own in range(6):
            pose[PLACES + 2 * pin + own] = places[
                PLACES + 2 * a + (own + (4 - own // 2 * 4) * swapped)
            ]
        hosts[DYADS] += 1
    hosts[TRACER] = renamed[old[TRACER]]
    return hosts[TRACER] >= FIRST_LINK and (goal.traces or hosts[point_count(hosts) - 3] == GROUND)


@compiled
def _any_link(state: Any, hosts: Any) -> int:
    count = FIRST_LINK + 2 * hosts[DYADS]
    return GROUND if _random(state) < _ON_GROUND else CRANK + int(_random(state) * (count - 1))


@compiled
def _any_end(state: Any, hosts: Any) -> int:
    """One of the pins by which the dyads hang."""
    end = int(_random(state) * 2 * hosts[DYADS])
    return FIRST_PIN + 3 * (end // 2) + 2 * (end % 2)


@compiled
def _grow(work: Work, goal: Goal, state: Any, pose: Any, hosts: Any) -> bool:
    point = TRACER if _random(state) < _ON_TRACER else _any_end(state, hosts)
    a, link = point_count(hosts), FIRST_LINK + 2 * hosts[DYADS]
    at, (low, high) = pointer(pose, PLACES + 2 * a), _OFFSET
    low = (
        low if point == TRACER and not goal.tool else max(low, 1.1 * goal.web, 1.1 * goal.shortest)
    )
    hosts[a], hosts[a + 2], reach = hosts[point], _any_link(state, hosts), (low, max(high, 2 * low))
    if point == TRACER and not goal.traces:  # a new output link, which the old one drives
        hosts[a], hosts[a + 2], reach = GROUND, hosts[point], _NEW_PIN
    _scatter(state, at, pointer(pose, PLACES + 2 * point), reach)
    _scatter(state, pointer(at, 4), at, _NEW_PIN)
    hosts[point], hosts[DYADS] = link, hosts[DYADS] + 1
    return hosts[a] != hosts[a + 2] and _size(work, goal, state, pose, hosts, a)


@compiled
def _prune(state: Any, hosts: Any) -> None:
    dyad = int(_random(state) * hosts[DYADS])
    a, link = FIRST_PIN + 3 * dyad, FIRST_LINK + 2 * dyad
    for point in range(TRACER, point_count(hosts)):
        if hosts[point] in (link, link + 1):
            nearer = hosts[a + 2 * (hosts[point] - link)]
            hosts[point] = nearer if _random(state) < 0.8 else _any_link(state, hosts)


@compiled
def _place(work: Work, goal: Goal, stage: Stage, pose: Any, hosts: Any) -> float:
    """Scale, turn and shift a moved linkage onto the targets (Procrustes), and return the error."""
    residuals.pair(work, goal, stage, pose, hosts)
    count, own, aim, product, turn, squares, total = stage.targets, 0j, 0j, 0j, 0j, 0.0, 0.0
    for j in range(count):
        match, target = pointer(work.matches, j * MATCH), pointer(work.targets, j * TARGET)
        here, there = (
            complex(match[residuals.AT_X], match[residuals.AT_Y]),
            complex(target[X], target[Y]),
        )
        own, aim, product = (
            own + here / count,
            aim + there / count,
            product + here.conjugate() * there / count,
        )
        squares += (here.real**2 + here.imag**2) / count
        total += (there.real**2 + there.imag**2) / count
        if goal.radius:
            angle = target[ANGLE] - match[residuals.AT_ANGLE]
            turn += complex(math.cos(angle), math.sin(angle)) / count
    product -= own.conjugate() * aim
    scale = product / (squares - abs(own) ** 2 + _RIDGE)
    error = total - abs(aim) ** 2 - (scale * product.conjugate()).real
    if not goal.traces or not abs(scale) > 0:
        fixed = pointer(
            pose, PLACES + 2 * (FIRST_PIN if hosts[FIRST_PIN] == GROUND else FIRST_PIN + 2)
        )
        scale = complex(1 / math.hypot(fixed[0], fixed[1]))
        own, aim = (own, aim) if goal.traces else (0j, 0j)
    for point in range(point_count(hosts)):
        at = pointer(pose, PLACES + 2 * point)
        placed = aim + scale * (complex(at[0], at[1]) - own)
        at[0], at[1] = placed.real, placed.imag
    pose[BODY] += math.atan2(turn.imag, turn.real)
    return error + 2 * goal.radius**2 * (1 - abs(turn))


@compiled
def _draw(work: Work, goal: Goal, stage: Stage, state: Any, pose: Any, hosts: Any) -> bool:
    """Give these hosts random dimensions, dyad by dyad. Returns whether they all run."""
    dyads, tracer, centre = hosts[DYADS], hosts[TRACER], pointer(pose, PLACES + 2 * PIVOT)
    for k in range(BODY, COLUMNS):
        pose[k] = 0.0
    hosts[DYADS], hosts[TRACER] = 0, GROUND
    for _ in range(_TRIES * dyads):
        if hosts[DYADS] == dyads or not move(work, pose, hosts, stage.samples, goal.idles):
            break
        a = point_count(hosts)
        _scatter(state, pointer(pose, PLACES + 2 * a), centre, _FRESH_PIN)
        _scatter(state, pointer(pose, PLACES + 2 * a + 4), centre, _FRESH_PIN)
        if _size(work, goal, state, pose, hosts, a):
            hosts[DYADS] += 1
    whole, hosts[DYADS], hosts[TRACER] = hosts[DYADS] == dyads, dyads, tracer
    last = pointer(pose, PLACES + 2 * (point_count(hosts) - 3))
    _scatter(state, pointer(pose, PLACES + 2 * TRACER), last, _NEW_PIN)
    return whole


@compiled
def _placed(
    work: Work, goal: Goal, stage: Stage, fresh: bool, state: Any, pose: Any, hosts: Any
) -> bool:
    """The best of a few random ranges of the input, if `fresh` each with random dimensions."""
    trial, best = pointer(work.vectors, 2 * COLUMNS), math.inf
    for _ in range(_PLACINGS):
        copy(trial, pose, COLUMNS)
        trial[PHASE] = 0.0 if fresh else 2 * math.pi * _random(state)
        trial[SPAN] = goal.span or _SPANS[0] + (_SPANS[1] - _SPANS[0]) * _random(state)
        trial[SPAN] *= -1 if goal.reverses and _random(state) < 0.5 else 1
        drawn = not fresh or _draw(work, goal, stage, state, trial, hosts)
        if drawn and move(work, trial, hosts, stage.samples, goal.idles):
            error = _place(work, goal, stage, trial, hosts)
            if error < best:
                best = error
                copy(pose, trial, COLUMNS)
    return best < math.inf


@compiled
def breed(
    work: Work, goal: Goal, stage: Stage, kind: int, state: Any, pose: Any, hosts: Any
) -> bool:
    """Change a linkage into its child, and return whether that runs. It may have lost dyads.

    A FRESH one keeps only the hosts, and PLACE the proportions too. SIZE_ANEW gives one dyad other lengths.
    """
    if kind in (FRESH, PLACE):
        return _placed(work, goal, stage, kind == FRESH, state, pose, hosts)
    if not move(work, pose, hosts, stage.samples, goal.idles):
        return False
    repose(work, pose, hosts)
    move(work, pose, hosts, stage.samples, goal.idles)
    if kind == GROW and not _grow(work, goal, state, pose, hosts):
        return False
    if kind == PRUNE:
        _prune(state, hosts)
    if kind == REWIRE:
        hosts[_any_end(state, hosts)] = _any_link(state, hosts)
    if kind == SIZE_ANEW:
        a = FIRST_PIN + 3 * int(_random(state) * hosts[DYADS])
        if not _size(work, goal, state, pose, hosts, a):
            return False
    for point in range(point_count(hosts) if kind == SHAKE else 0):
        at = pointer(pose, PLACES + 2 * point)
        _scatter(state, at, at, _SHAKING)
    sound = kind in (SHAKE, SIZE_ANEW) or _tidy(work, goal, pose, hosts)
    return sound and move(work, pose, hosts, stage.samples, goal.idles)
