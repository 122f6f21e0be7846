"""Find where an Assur group passes from one assembly into another, and bridge each such place.

At a change point the group's discriminant touches zero from above. Its root, which the closed form
takes, must change sign there for the motion to be smooth. Close to the point that root has lost half
its digits, and rates are 0/0. So there the solution comes from a bridge: the polynomial through three
inputs on either side, in Newton's form of divided differences.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from explore.compiler.instructions import (
    CHUNK,
    A,
    B,
    Replay,
    blocks_of,
    compiled,
    inlined,
    replay,
    replay_of,
    space,
    zoom,
)
from explore.compiler.intrinsics import LANES, pointer

# A margin within this of zero is at a singular position. Rounding stays far below it, even in a
# machine that stands a thousand times its size from the origin.
SINGULAR = 1e-11
# A bridge rests on NODES inputs, _FIRST_GAP steps of the scan apart. For a step of one degree, rounding
# and truncation then each leave about 1e-9 of an acceleration.
NODES, _FIRST_GAP = 6, 0.4
# A group that leaves its change point slowly gets a wider bridge. The gap doubles until the root of the
# discriminant has twelve digits at every node.
_DOUBLINGS, _CLEAR = 4, 1e-8
REACH = NODES // 2 * _FIRST_GAP * 2**_DOUBLINGS  # of the widest bridge to either side, in steps
# The record's columns, which have a row for each change point by rising input. From START on, a row's
# is the nearest. The group is on its first side (+1) or the other (-1) BEFORE and AFTER it. The
# nodes are GAP apart, and each signal has NODES coefficients. An unused row's START and PLACE are infinite.
START, PLACE, BEFORE, AFTER, GAP, COEFFICIENTS = range(6)
_MOST_STEPS = 200_000  # of the scan: twice the samples that a drive may have


class Head(NamedTuple):
    """The routine's first operands. The signals' rows follow: all on the first side, then the other."""

    capacity: int
    signals: int
    anchor_slot: int
    lowest_slot: int
    highest_slot: int
    step_slot: int
    discriminant_row: int


_HEAD_SIZE = len(Head._fields)


def record_size(capacity: int, signals: int) -> int:
    """How many slots a record takes."""
    return capacity * (COEFFICIENTS + NODES * signals)


def node_at(j: int) -> int:
    """Node j of a bridge is this many gaps from its change point: -3, -2, -1, 1, 2, 3."""
    return j - NODES // 2 + (j >= NODES // 2)


_node_at = inlined(node_at)


@compiled
def _at_nodes(code: Any, again: Replay, slots: Any, rows: Any, place: float, gap: float) -> None:
    for j in range(LANES):
        rows[again.input_row + j] = place + gap * _node_at(min(j, NODES - 1))
    replay(code, again, 1, slots, rows)


@inlined
def _flip(around: Any) -> float:
    """-1 if the root changes sign between the nodes, +1 if not, and 0 if they are not all clear.

    The discriminant rises as an even power of the distance, and its root as half that power.
    """
    for j in range(NODES):
        if not around[j] > _CLEAR:
            return 0.0
    growth = (around[1] + around[4]) / (around[2] + around[3])  # over twice the distance
    return 1.0 - 2.0 * (math.floor(math.log2(growth) / 2 + 0.5) % 2)


@inlined
def _scan(code: Any, again: Replay, head: Head, record: Any, slots: Any, rows: Any) -> int:
    """Record each change point's PLACE and GAP, and as AFTER its `_flip`. Returns how many there are."""
    low, high, step = slots[head.lowest_slot], slots[head.highest_slot], slots[head.step_slot]
    if not (high - low) / step > 0:
        return 0
    steps = int(min((high - low) / step + 1, _MOST_STEPS))
    stride, count = (high - low) / steps, 0
    places, value = pointer(record, PLACE * head.capacity), pointer(rows, head.discriminant_row)
    gaps, flips = pointer(record, GAP * head.capacity), pointer(record, AFTER * head.capacity)
    for first in range(0, steps - 1, CHUNK - 2):
        samples, dips = min(CHUNK, steps + 1 - first), 0
        start = low + first * stride
        space(pointer(rows, again.input_row), samples, start, start + (samples - 1) * stride)
        replay(code, again, blocks_of(samples), slots, rows)
        for i in range(
            1, samples - 1
        ):  # a parabola that touches zero is under its second difference
            lowest = value[i] <= value[i - 1] and value[i] < value[i + 1]
            if lowest and max(value[i], SINGULAR) < value[i - 1] + value[i + 1] - 2 * value[i]:
                dips |= 1 << i  # as bits, since a closer look overwrites the rows
        for i in range(1, samples - 1):
            if not dips >> i & 1:
                continue
            around = start + i * stride
            depth, place = zoom(code, again, value, slots, rows, around - stride, around + stride)
            if not abs(depth) < SINGULAR or count == head.capacity:
                continue
            for doublings in range(_DOUBLINGS + 1):
                places[count], gaps[count] = place, _FIRST_GAP * step * (1 << doublings)
                _at_nodes(code, again, slots, rows, place, gaps[count])
                flips[count] = _flip(value)
                if flips[count]:
                    count += 1
                    break
    return count


def change_points(code: Any, instruction: Any, slots: Any, rows: Any) -> None:
    """Write the record to the slots from A. C is the `Replay` that gives the rows at any inputs."""
    listed, again = pointer(code, instruction[B] + 1), replay_of(code, instruction)
    head = Head(listed[0], listed[1], listed[2], listed[3], listed[4], listed[5], listed[6])
    record, size, signal_rows = (
        pointer(slots, instruction[A]),
        head.capacity,
        pointer(listed, _HEAD_SIZE),
    )
    starts, places, gaps = (
        pointer(record, START * size),
        pointer(record, PLACE * size),
        pointer(record, GAP * size),
    )
    before, after = pointer(record, BEFORE * size), pointer(record, AFTER * size)
    count, side = _scan(code, again, head, record, slots, rows), 1.0
    for k in range(count, size):
        starts[k] = places[k] = math.inf
        before[k] = after[k] = gaps[k] = 1.0
    for k in range(count):  # the side is +1 at the anchor
        side *= after[k] if places[k] < slots[head.anchor_slot] else 1.0
    for k in range(count):
        starts[k] = (places[max(k - 1, 0)] + places[k]) / 2
        before[k], side = side, side * after[k]
        after[k] = side
        _at_nodes(code, again, slots, rows, places[k], gaps[k])
        for signal in range(head.signals):
            terms = pointer(record, (COEFFICIENTS + NODES * signal) * size + k)
            for j in range(NODES):
                other = (before[k] if _node_at(j) < 0 else after[k]) < 0
                terms[j * size] = rows[signal_rows[signal + other * head.signals] + j]
            for order in range(1, NODES):
                for j in range(NODES - 1, order - 1, -1):
                    rise = terms[j * size] - terms[(j - 1) * size]
                    terms[j * size] = rise / (_node_at(j) - _node_at(j - order))
