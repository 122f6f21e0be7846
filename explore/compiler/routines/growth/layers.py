"""An order of layers for a table's links, and the pins that each must then keep clear of.

This is a quick screen for linkages whose pins join two bodies. Each link gets a layer of its own, so only
pins are in the way. Links are laid from the base up, and one may come next unless it sweeps over a pin
that is begun and not finished. `proximity.stacking` has the last word, and finds the fewest layers.
"""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import LANES, lowest_bit, pointer
from explore.compiler.lanes import (
    filled,
    fused,
    greater,
    highest,
    if_less,
    lesser,
    load,
    lowest,
    store,
)
from explore.compiler.routines.growth.table import (
    CRANK,
    DEAD_ENDS,
    DYADS,
    EDGES,
    FIRST_LINK,
    GROUND,
    LINKS,
    MOST_EDGES,
    PLACES,
    POINTS,
    SAMPLED,
    STRIDE,
    TRACER,
    WATCHED,
    Goal,
    Work,
    mate,
    point_count,
)

# Times the distance that is needed. An order is sought that keeps each in turn, so the roomiest is found.
# Under 1 a fit must move the link clear, which it can unless the link sweeps right over the pin.
_ROOMS = (2.0, 0.9, 0.3, 0.01)
_MOST_STEPS = 3000  # of one search; an order that is harder to find is a poor machine
_HASH = 2654435761  # 2^32 over the golden ratio


@compiled
def members(hosts: Any, link: int) -> int:
    """A link's points, as a bit mask."""
    found = 0
    for point in range(point_count(hosts)):
        found |= (hosts[point] == link or mate(point) == link) << point
    return found


@compiled
def outline(work: Work, pose: Any, hosts: Any) -> None:
    """List the edges of each link's hull, anticlockwise, as (link, start, end). A bar has one."""
    count, at = 0, pointer(pose, PLACES)
    for link in range(CRANK, FIRST_LINK + 2 * hosts[DYADS]):
        own = starts = members(hosts, link)
        while starts:
            start, starts = lowest_bit(starts), starts & (starts - 1)
            ends = own & ~(1 << start)
            is_bar = not ends & (ends - 1)
            while ends:
                end, ends, others = lowest_bit(ends), ends & (ends - 1), own
                ex, ey = at[2 * end] - at[2 * start], at[2 * end + 1] - at[2 * start + 1]
                outer = not is_bar or start < end
                while others and outer:
                    other, others = lowest_bit(others), others & (others - 1)
                    dx, dy = at[2 * other] - at[2 * start], at[2 * other + 1] - at[2 * start + 1]
                    outer = other == end or ex * dy >= ey * dx
                if outer and count < MOST_EDGES:
                    edge = pointer(work.edges, 3 * count)
                    edge[0], edge[1], edge[2] = link, start, end
                    count += 1
    work.counts[EDGES] = count


@compiled
def approach(work: Work, start: int, end: int, pin: int) -> float:
    """The least squared distance from a pin to an edge; 0 if they cross.

    For each sample `gaps` has that square. `paths` has the pin's side of the edge, above 0 on its left,
    and a STRIDE further on the share of the edge that it is beside.
    """
    x, y = pointer(work.x, start * STRIDE), pointer(work.y, start * STRIDE)
    end, pin, least = (end - start) * STRIDE, (pin - start) * STRIDE, filled(1e300)
    inverse, count = 1 / ((x[end] - x[0]) ** 2 + (y[end] - y[0]) ** 2), work.counts[SAMPLED]
    sides, shares = work.paths, pointer(work.paths, STRIDE)
    for i in range(0, count, LANES):
        ex, ey = load(x, end + i) - load(x, i), load(y, end + i) - load(y, i)
        dx, dy = load(x, pin + i) - load(x, i), load(y, pin + i) - load(y, i)
        share = fused(dx, ex, dy * ey) * inverse
        store(sides, i, ex * dy - ey * dx)
        store(shares, i, share)
        share = lesser(greater(share, 0.0), 1.0)
        dx, dy = dx - share * ex, dy - share * ey
        squared = fused(dx, dx, dy * dy)
        store(work.gaps, i, squared)
        least = lesser(least, squared)
    for block in range(0, count, LANES):
        i = min(block, count - LANES - 1)
        before, after = load(sides, i), load(sides, i + 1)
        # Where the pin changes sides between two samples: its share of the edge, times (before - after).
        share = load(shares, i + 1) * before - load(shares, i) * after
        within = share * (share - (before - after))
        least = if_less(greater(before * after, within), 0.0, 0.0, least)
    return lowest(least)


@compiled
def _beyond(swept: Any, points: int, pin: int, horizon: float) -> bool:
    """Whether the box that a pin sweeps is over the `horizon` from the box of some `points`."""
    for axis in range(2):
        below = above = True
        rest = points
        while rest:
            own, rest = pointer(swept, 4 * lowest_bit(rest) + axis), rest & (rest - 1)
            below &= own[2] + horizon < swept[4 * pin + axis]
            above &= own[0] - horizon > swept[4 * pin + 2 + axis]
        if below or above:
            return True
    return False


@compiled
def sweep(work: Work, hosts: Any) -> None:
    """Fill `swept` with each point's least x and y, then its greatest."""
    for k in range(2 * point_count(hosts)):
        row = pointer(work.y if k % 2 else work.x, k // 2 * STRIDE)
        low = high = load(row, 0)
        for i in range(LANES, work.counts[SAMPLED], LANES):
            low, high = lesser(low, load(row, i)), greater(high, load(row, i))
        work.swept[2 * k - k % 2], work.swept[2 * k - k % 2 + 2] = lowest(low), highest(high)


@compiled
def _survey(work: Work, goal: Goal, hosts: Any, horizon: float) -> None:
    """Fill `distances` (links, points) with each pin's least squared distance from each link.

    It is infinite for a link's own pins, and for some beyond the horizon.
    """
    sweep(work, hosts)
    first = 0
    for link in range(CRANK, FIRST_LINK + 2 * hosts[DYADS]):
        points, stop = members(hosts, link), first
        while stop < work.counts[EDGES] and work.edges[3 * stop] == link:
            stop += 1
        for pin in range(point_count(hosts)):
            least, inside = math.inf, stop > first + 1
            if not (
                points >> pin & 1
                or (pin == TRACER and not goal.tool)
                or _beyond(work.swept, points, pin, horizon)
            ):
                for k in range(first, stop):
                    if least > 0:
                        least = min(
                            least, approach(work, work.edges[3 * k + 1], work.edges[3 * k + 2], pin)
                        )
                        inside &= work.paths[0] > 0
                least = 0.0 if inside else least
            work.distances[link * POINTS + pin] = least
        first = stop


@compiled
def _order(work: Work, hosts: Any, least: float) -> bool:
    """Search for an order in which no link is within the squared distance `least` of a pin that is open.

    If there is one, `states` has, after its dead ends, the pins that are open at each link.
    """
    links, dead = FIRST_LINK + 2 * hosts[DYADS], work.states
    opened, pins = pointer(dead, DEAD_ENDS), pointer(dead, DEAD_ENDS + LINKS)
    sweeps, chosen = pointer(pins, LINKS), pointer(pins, 2 * LINKS)
    pins[GROUND] = members(hosts, GROUND)
    for link in range(CRANK, links):
        pins[link], sweeps[link] = members(hosts, link), 0
        for pin in range(point_count(hosts)):
            sweeps[link] |= (work.distances[link * POINTS + pin] < least) << pin
    for k in range(DEAD_ENDS):
        dead[k] = 0
    laid, begun, depth, link = 1 << GROUND, pins[GROUND], 0, CRANK
    for _ in range(_MOST_STEPS):
        while link < links:
            after = laid | 1 << link
            if (
                after != laid
                and not sweeps[link] & begun
                and dead[(after * _HASH >> 16) % DEAD_ENDS] != after
            ):
                break
            link += 1
        if link < links:
            chosen[depth], opened[link] = link, begun
            laid, begun, depth, link = laid | 1 << link, begun ^ pins[link], depth + 1, CRANK
            if depth == links - 1:
                return True
        elif depth:
            dead[(laid * _HASH >> 16) % DEAD_ENDS], depth = laid, depth - 1
            link = chosen[depth]
            laid, begun, link = laid ^ 1 << link, begun ^ pins[link], link + 1
        else:
            break
    return False


@compiled
def stack(work: Work, goal: Goal, hosts: Any, horizon: float) -> bool:
    """Whether an order was found. If so, `watched` lists its (start, end, pin) within the `horizon`."""
    _survey(work, goal, hosts, horizon)
    work.counts[WATCHED] = count = 0
    if not _order(work, hosts, (_ROOMS[-1] * goal.passing) ** 2):
        return False
    for room in _ROOMS:
        if _order(work, hosts, (room * goal.passing) ** 2):
            break
    for k in range(work.counts[EDGES]):
        link = work.edges[3 * k]
        pins = work.states[DEAD_ENDS + link]
        while pins:
            pin, pins = lowest_bit(pins), pins & (pins - 1)
            if work.distances[link * POINTS + pin] < horizon**2:
                own = pointer(work.watched, 3 * count)
                own[0], own[1], own[2] = work.edges[3 * k + 1], work.edges[3 * k + 2], pin
                count += 1
    work.counts[WATCHED] = count
    return True
