"""Searches in series that are already computed. `symbolic.graph` says what each one finds."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from explore.compiler.instructions import A, B, inlined
from explore.compiler.intrinsics import LANES, pointer

_TINY = 1e-300  # keeps a divisor above zero where a segment has no length
_BUNDLE = 2 * LANES  # segments of a polyline that are passed over together, where all are far


class Head(NamedTuple):
    """The routine's first operands. The slots of its series follow."""

    places: int
    entries: int
    work_slot: int


_HEAD_SIZE = len(Head._fields)


def work_size(entries: int) -> int:
    """How many slots a search may use: a radius for each bundle of segments."""
    return entries // _BUNDLE + 1


@inlined
def _head(code: Any, instruction: Any) -> Head:
    listed = pointer(code, instruction[B] + 1)
    return Head(listed[0], listed[1], listed[2])


@inlined
def _series(code: Any, instruction: Any, slots: Any, number: int) -> Any:
    return pointer(slots, code[instruction[B] + 1 + _HEAD_SIZE + number])


@inlined
def _lowest(series: Any, start: int, stop: int) -> int:
    """The index of the least entry, or of a NaN."""
    lowest = start
    for i in range(start + 1, stop):
        if series[i] < series[lowest] or math.isnan(series[i]):
            lowest = i
    return lowest


def dips(code: Any, instruction: Any, slots: Any, rows: Any) -> None:
    """Write the index of each sector's least entry to the slots from A."""
    head, series = _head(code, instruction), _series(code, instruction, slots, 0)
    for k in range(head.places):
        start, stop = k * head.entries // head.places, (k + 1) * head.entries // head.places
        slots[instruction[A] + k] = _lowest(series, start, stop)


def smooth_dips(code: Any, instruction: Any, slots: Any, rows: Any) -> None:
    """The same, moved to the bottom of the parabola through three entries."""
    head, series = _head(code, instruction), _series(code, instruction, slots, 0)
    for k in range(head.places):
        start, stop = k * head.entries // head.places, (k + 1) * head.entries // head.places
        lowest = _lowest(series, start, stop)
        middle, place = min(max(lowest, 1), head.entries - 2), float(lowest)
        bend = series[middle - 1] + series[middle + 1] - 2 * series[middle]
        if bend > 0:
            bottom = middle + (series[middle - 1] - series[middle + 1]) / (2 * bend)
            place = min(max(bottom, lowest - 0.5, 0.0), lowest + 0.5, head.entries - 1.0)
        slots[instruction[A] + k] = place


def even_places(code: Any, instruction: Any, slots: Any, rows: Any) -> None:
    """Write the index after which a rising series passes each step to the slots from A."""
    head, rising = _head(code, instruction), _series(code, instruction, slots, 0)
    step, index = rising[head.entries - 1] / (head.places - 1), 0
    for k in range(head.places):
        while index < head.entries - 2 and rising[index + 1] < k * step:
            index += 1
        slots[instruction[A] + k] = index


@inlined
def _foot(x: Any, y: Any, segment: int, point_x: float, point_y: float) -> tuple[float, float]:
    """The squared distance from a point to a segment, and the place of its foot."""
    step_x, step_y = x[segment + 1] - x[segment], y[segment + 1] - y[segment]
    miss_x, miss_y = point_x - x[segment], point_y - y[segment]
    share = (miss_x * step_x + miss_y * step_y) / (step_x * step_x + step_y * step_y + _TINY)
    share = min(1.0, max(0.0, share))
    return (miss_x - share * step_x) ** 2 + (miss_y - share * step_y) ** 2, segment + share


def nearest_places(code: Any, instruction: Any, slots: Any, rows: Any) -> None:
    """Write each point's nearest place on a polyline to the slots from A.

    Each bundle of segments lies in a circle about its middle vertex. The last point's segment gives a
    distance to beat, and most circles are further away than that.
    """
    head = _head(code, instruction)
    x, y = _series(code, instruction, slots, 0), _series(code, instruction, slots, 1)
    points_x, points_y = _series(code, instruction, slots, 2), _series(code, instruction, slots, 3)
    segments, radii = head.entries - 1, pointer(slots, head.work_slot)
    for start in range(0, segments, _BUNDLE):
        middle, squared = min(start + _BUNDLE // 2, segments), 0.0
        for i in range(start, min(start + _BUNDLE, segments) + 1):
            squared = max(squared, (x[i] - x[middle]) ** 2 + (y[i] - y[middle]) ** 2)
        radii[start // _BUNDLE] = math.sqrt(squared)
    nearest = 0
    for k in range(head.places):
        least, place = _foot(x, y, nearest, points_x[k], points_y[k])
        reach = math.sqrt(least)
        for start in range(0, segments, _BUNDLE):
            middle = min(start + _BUNDLE // 2, segments)
            apart = (points_x[k] - x[middle]) ** 2 + (points_y[k] - y[middle]) ** 2
            if apart < (reach + radii[start // _BUNDLE]) ** 2:
                for segment in range(start, min(start + _BUNDLE, segments)):
                    squared, foot = _foot(x, y, segment, points_x[k], points_y[k])
                    if squared < least:
                        least, place, nearest = squared, foot, segment
        slots[instruction[A] + k] = place
