"""Tell when a table's points seem to be out of order.

A curve may cross itself, double back and have corners, so none of those is a sign. The sign is a jump,
a step far longer than most, which one simple change of order would turn into ordinary steps.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from explore.errors import in_words
from explore.typing import Indices, Plane

_FEWEST = 8  # points; fewer make no usual step
# In median steps. Two neighbours that have changed places make two jumps of 2, less where they bend.
_JUMP, _ORDINARY = 1.5, 1.5
_GAP = 2.5  # the same for a step across the place of one point
_SHORTER = 1.5  # the old steps over the new. Uncrossing a figure of eight gives 1.41.
_MOST_JUMPS = 20  # that are looked into, the longest first
# Of shuffled points, about two in three turn back, and the steps' spread is half their mean. A zigzag
# or a star polygon turns back at every point too, but with even steps.
_TURNING_BACK, _UNEVEN = 1 / 3, 0.25
_TANGLED = 2.2  # the polygon over the shortest tree through its points; a thin star's nears 2


def disorder(places: Plane, closed: bool) -> str:
    """A sentence on the points, counted from 1, that seem to be out of order; "" if none do."""
    steps = _steps(places, closed)
    if np.count_nonzero(steps) < _FEWEST - 1:
        return ""
    if _is_tangled(places, steps[steps != 0]):
        return (
            "The points seem to be in no order: they jump back and forth across the curve. "
            "List them in the order in which the path should pass them."
        )
    scaled = places / np.median(np.abs(steps[steps != 0]))
    lengths = np.abs(_steps(scaled, closed))
    beside = np.minimum(np.roll(lengths, 1), np.roll(lengths, -1))  # where steps grow, none jumps
    long = np.flatnonzero(lengths > _JUMP * np.maximum(beside, 1))
    jumps = np.sort(long[np.argsort(-lengths[long], kind="stable")[:_MOST_JUMPS]])
    if strays := dict(_strays(scaled, closed, jumps)):
        if len(strays) > 1:
            named = in_words([str(point + 1) for point in strays])
            return (
                f"Points {named} seem to be out of order. Move each to its place along the curve."
            )
        ((point, after),) = strays.items()
        return f"Point {point + 1} seems to be out of order. Move it to follow point {after + 1}."
    if stretch := _reversed_stretch(scaled, closed, jumps):
        first, last = (point + 1 for point in stretch)
        if last == first + 1:
            return f"Points {first} and {last} seem to be out of order. Swap them."
        return f"Points {first} to {last} seem to be out of order. Reverse them."
    return ""


def _steps(places: Plane, closed: bool) -> Plane:
    """Step k leads from point k to the next."""
    return np.diff(np.r_[places, places[:1]] if closed else places)


def _is_tangled(places: Plane, steps: Plane) -> bool:
    lengths, turning_back = np.abs(steps), (steps[1:] * steps[:-1].conj()).real < 0
    return bool(
        turning_back.mean() >= _TURNING_BACK
        and lengths.std() > _UNEVEN * lengths.mean()
        and lengths.sum() > _TANGLED * _tree_length(places)
    )


def _tree_length(places: Plane) -> float:
    """Of the minimum spanning tree, by Prim's algorithm. No order of the points is shorter."""
    total, left, gaps = 0.0, places[1:], np.abs(places[1:] - places[0])
    while left.size:
        nearest = gaps.argmin()
        total += gaps[nearest]
        gaps = np.delete(np.minimum(gaps, np.abs(left - left[nearest])), nearest)
        left = np.delete(left, nearest)
    return total


def _strays(places: Plane, closed: bool, jumps: Indices) -> Iterator[tuple[int, int]]:
    """Each point that is a jump from its neighbours and fills a gap elsewhere, with the one it follows."""
    count, leaps = places.size, set(jumps.tolist())
    if not closed:
        leaps |= {count - 1}  # an end has one neighbour only
    lone = [k for k in sorted(leaps) if (k - 1) % count in leaps]
    rest = np.delete(np.arange(count), lone)
    before, after = (rest, np.roll(rest, -1)) if closed else (rest[:-1], rest[1:])
    gaps = np.abs(places[after] - places[before])
    for point in lone:
        if not closed and point in (0, count - 1):
            stands_out = abs(places[point] - places[point - 1 if point else 1]) > _GAP
        else:
            stands_out = abs(places[(point + 1) % count] - places[point - 1]) <= _GAP
        if not stands_out:
            continue
        reach = np.maximum(*np.abs(places[[before, after]] - places[point]))
        # A gap with room for it is wider than an ordinary step, and than its way to either side.
        for gap in np.flatnonzero((reach <= _ORDINARY) & (gaps > _JUMP))[:1]:
            yield point, int(before[gap])


def _reversed_stretch(places: Plane, closed: bool, jumps: Indices) -> tuple[int, int] | None:
    """The first and last point of the stretch whose reversal shortens the polygon most."""
    count, best, found = places.size, 0.0, None
    cuts = jumps.tolist() if closed else [-1, *jumps.tolist(), count - 1]

    def step(a: int, b: int) -> float:
        beyond = not closed and (a < 0 or b >= count)
        return 0.0 if beyond else abs(places[b % count] - places[a])

    for k, start in enumerate(cuts):
        for end in cuts[k + 1 :]:
            old = step(start, start + 1) + step(end, end + 1)
            new = step(start, end), step(start + 1, end + 1)
            if (
                old > _GAP
                and max(new) <= _ORDINARY
                and old > _SHORTER * sum(new)
                and old - sum(new) > best
            ):
                best, found = old - sum(new), (start + 1, end)
    return found
