"""A table's positions, and their exact derivatives by its pose.

Derivatives come by virtual work, which is reverse-mode differentiation (Griewank and Walther 2008): put
a unit force on a point, and the force in each pin says how the point moves when that pin does. So one
pass back through the dyads gives the derivatives by every dimension.
"""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import LANES, pointer
from explore.compiler.lanes import Block, filled, fused, lesser, load, lowest, root, store
from explore.compiler.routines.growth.table import (
    CRANK,
    DYADS,
    FIRST_LINK,
    FIRST_PIN,
    PHASE,
    PIVOT,
    PLACES,
    SAMPLED,
    SPAN,
    STRIDE,
    TRACER,
    Work,
    origin,
)

BEYOND = (
    3  # samples beside the steps of the working range: its end, and one past each end for a cubic
)
_LOCKED = 1e-6  # the squared sine of a transmission angle at which a dyad counts as locked


@compiled
def _crank(cos: Any, sin: Any, count: int, first: float, step: float) -> None:
    real, imag, by_real, by_imag = math.cos(first), math.sin(first), math.cos(step), math.sin(step)
    for i in range(count):
        cos[i], sin[i] = real, imag
        real, imag = real * by_real - imag * by_imag, real * by_imag + imag * by_real


@compiled
def carry(work: Work, pose: Any, point: int, link: int) -> None:
    """Fill the rows of a point that moves with a link."""
    base, turn, own = origin(link), link * STRIDE, point * STRIDE
    x = pose[PLACES + 2 * point] - pose[PLACES + 2 * base]
    y = pose[PLACES + 2 * point + 1] - pose[PLACES + 2 * base + 1]
    for i in range(0, work.counts[SAMPLED], LANES):
        cos, sin = load(work.cos, turn + i), load(work.sin, turn + i)
        store(work.x, own + i, fused(cos, x, fused(sin, -y, load(work.x, base * STRIDE + i))))
        store(work.y, own + i, fused(sin, x, fused(cos, y, load(work.y, base * STRIDE + i))))


@compiled
def _close(work: Work, pose: Any, dyad: int) -> bool:
    """Place a dyad's joint and turn its links, as in `kinematics.dyads.rrr`. Returns whether it runs."""
    at = pointer(pose, PLACES + 2 * (FIRST_PIN + 3 * dyad))
    ux, uy, vx, vy = at[2] - at[0], at[3] - at[1], at[2] - at[4], at[3] - at[5]
    first, second = ux * ux + uy * uy, vx * vx + vy * vy
    side, scale = math.copysign(1.0, ux * vy - uy * vx), 0.5 / math.sqrt(first * second)
    ux, uy, vx, vy = ux / first, uy / first, vx / second, vy / second
    a, link, least = (
        (FIRST_PIN + 3 * dyad) * STRIDE,
        (FIRST_LINK + 2 * dyad) * STRIDE,
        filled(1e300),
    )
    for i in range(0, work.counts[SAMPLED], LANES):
        ax, ay = load(work.x, a + i), load(work.y, a + i)
        dx, dy = load(work.x, a + 2 * STRIDE + i) - ax, load(work.y, a + 2 * STRIDE + i) - ay
        base = fused(dx, dx, dy * dy)
        along = fused(base, 0.5, 0.5 * (first - second))
        square, inverse = base * first - along * along, 1 / base
        along, across, least = (
            along * inverse,
            root(square) * (inverse * side),
            lesser(least, square),
        )
        bx, by = dx * along - dy * across, fused(dx, across, dy * along)
        store(work.x, a + STRIDE + i, ax + bx)
        store(work.y, a + STRIDE + i, ay + by)
        store(work.cos, link + i, fused(bx, ux, by * uy))
        store(work.sin, link + i, fused(by, ux, bx * -uy))
        bx, by = bx - dx, by - dy
        store(work.cos, link + STRIDE + i, fused(bx, vx, by * vy))
        store(work.sin, link + STRIDE + i, fused(by, vx, bx * -vy))
        store(work.cosine, dyad * STRIDE + i, fused(base, -scale, (first + second) * scale))
    return lowest(least) > _LOCKED * first * second


@compiled
def move(work: Work, pose: Any, hosts: Any, samples: int, idles: bool) -> bool:
    """Fill the rows of every point and link. Returns whether the linkage runs.

    Sample 1 is at the phase, and the last but one a span further. Where the crank `idles`, as many
    samples again take it through the rest of a turn.
    """
    step, cos, sin = (
        pose[SPAN] / (samples - BEYOND),
        pointer(work.cos, STRIDE),
        pointer(work.sin, STRIDE),
    )
    _crank(cos, sin, samples, pose[PHASE] - step, step)
    work.counts[SAMPLED] = 2 * samples if idles else samples
    if idles:
        rest = (math.copysign(2 * math.pi, step) - step * (samples - 1)) / (samples - 1)
        first = pose[PHASE] + step * (samples - 2) + rest
        _crank(pointer(cos, samples), pointer(sin, samples), samples, first, rest)
    for i in range(0, work.counts[SAMPLED], LANES):
        store(work.x, i, filled(pose[PLACES + 2 * PIVOT]))
        store(work.y, i, filled(pose[PLACES + 2 * PIVOT + 1]))
    for dyad in range(hosts[DYADS]):
        for pin in range(FIRST_PIN + 3 * dyad, FIRST_PIN + 3 * dyad + 3, 2):
            carry(work, pose, pin, hosts[pin])
        if not _close(work, pose, dyad):
            return False
    carry(work, pose, TRACER, hosts[TRACER])
    return True


@compiled
def unload(work: Work, hosts: Any) -> None:
    """Take every force off the links."""
    for k in range(0, 3 * LANES * (FIRST_LINK + 2 * hosts[DYADS]), LANES):
        store(work.wrenches, k, filled(0.0))


@compiled
def push(wrenches: Any, link: int, x: Block, y: Block, fx: Block, fy: Block) -> None:
    """Add a force at (x, y) to a link's wrench, which is its x, its y and its moment about the origin."""
    own = pointer(wrenches, 3 * LANES * link)
    store(own, 0, load(own, 0) + fx)
    store(own, LANES, load(own, LANES) + fy)
    store(own, 2 * LANES, fused(x, fy, load(own, 2 * LANES)) - y * fx)


@compiled
def _pull(work: Work, pin: int, host: int, link: int, i: int, fx: Block, fy: Block) -> None:
    """A pin that moves in the pose opens its joint by as much as its two links have turned apart."""
    cos = load(work.cos, host * STRIDE + i) - load(work.cos, link * STRIDE + i)
    sin = load(work.sin, host * STRIDE + i) - load(work.sin, link * STRIDE + i)
    store(work.pulls, (PLACES + 2 * pin) * LANES, fused(cos, fx, sin * fy))
    store(work.pulls, (PLACES + 2 * pin + 1) * LANES, cos * fy - sin * fx)


@compiled
def balance(work: Work, hosts: Any, i: int) -> Block:
    """Write to `pulls` the work of the wrenches for each unit of each pin's place, and of the phase.

    That is for the block of samples from `i` on. Returns the sum of the squares of the pins' forces.
    """
    squares = filled(0.0)
    for dyad in range(hosts[DYADS] - 1, -1, -1):
        a, link = FIRST_PIN + 3 * dyad, FIRST_LINK + 2 * dyad
        x, y, own = (
            pointer(work.x, a * STRIDE + i),
            pointer(work.y, a * STRIDE + i),
            3 * LANES * link,
        )
        ax, ay, cx, cy = load(x, 0), load(y, 0), load(x, 2 * STRIDE), load(y, 2 * STRIDE)
        ux, uy = load(x, STRIDE) - ax, load(y, STRIDE) - ay
        vx, vy = load(x, STRIDE) - cx, load(y, STRIDE) - cy
        fx, fy = load(work.wrenches, own), load(work.wrenches, own + LANES)
        gx, gy = load(work.wrenches, own + 3 * LANES), load(work.wrenches, own + 4 * LANES)
        inverse = 1 / (ux * vy - uy * vx)
        on_v = (fused(ay, fx, load(work.wrenches, own + 2 * LANES)) - ax * fy) * inverse
        on_u = (fused(cy, gx, load(work.wrenches, own + 5 * LANES)) - cx * gy) * inverse
        bx, by = fused(on_u, ux, on_v * vx), fused(on_u, uy, on_v * vy)
        fx, fy, gx, gy = fx - bx, fy - by, gx + bx, gy + by
        push(work.wrenches, hosts[a], ax, ay, fx, fy)
        push(work.wrenches, hosts[a + 2], cx, cy, gx, gy)
        _pull(work, a, hosts[a], link, i, fx, fy)
        _pull(work, a + 1, link + 1, link, i, bx, by)
        _pull(work, a + 2, hosts[a + 2], link + 1, i, gx, gy)
        squares = fused(fx, fx, fused(fy, fy, fused(gx, gx, fused(gy, gy, squares))))
        squares = fused(bx, bx, fused(by, by, squares))
    crank = pointer(work.wrenches, 3 * LANES * CRANK)
    fx, fy = load(crank, 0), load(crank, LANES)
    _pull(work, PIVOT, hosts[PIVOT], CRANK, i, fx, fy)
    store(work.pulls, PHASE * LANES, load(crank, 2 * LANES) - fy * work.x[0] + fx * work.y[0])
    return fused(fx, fx, fused(fy, fy, squares))
