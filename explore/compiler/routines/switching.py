"""What the trapezium rule misses where a signal switches between its samples.

A signal switches where one of its comparisons changes, and each comparison is a function that passes
zero there. An interval in which one may do so is divided, and so are those of its parts in which one
still may. This finds a switch to round-off, and a pulse that is narrower than a step too.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from explore.compiler.instructions import (
    CHUNK,
    ZOOM,
    A,
    B,
    blocks_of,
    compiled,
    replay,
    replay_of,
    space,
)
from explore.compiler.intrinsics import LANES, pointer

_PARTS = ZOOM - 1  # that an interval is divided into
_LEVELS = 10  # of dividing: they narrow a step to 2e-12 of itself
# Where more parts than this may switch, a function is rounding noise about zero, as a speed is in a
# dwell. One switch marks three parts at most, and dividing noise would never end.
_NOISY = _PARTS // 2
_MOST_DIVISIONS = 256  # in one step: enough for eight switches
# An interval that waits to be divided: its first input, its level, and its mean by the trapezium rule.
_FIRST, _LEVEL, _MEAN, _WIDTH = range(4)
WORK_SIZE = CHUNK + _WIDTH * (_LEVELS * _NOISY + 1)


class Head(NamedTuple):
    """The routine's first operands. The rows of the comparisons' functions follow."""

    samples: int
    functions: int
    first_slot: int
    last_slot: int
    work_slot: int
    signal_row: int


_HEAD_SIZE = len(Head._fields)


@compiled
def _suspects(function_rows: Any, functions: int, rows: Any, samples: int) -> int:
    """A bit for each interval where a function changes sign, or is nearer zero than it moves nearby."""
    found = 0
    for k in range(functions):
        value = pointer(rows, function_rows[k])
        for i in range(samples - 1):
            before, a, b, after = (
                value[max(i - 1, 0)],
                value[i],
                value[i + 1],
                value[min(i + 2, samples - 1)],
            )
            if a * b < 0 or min(abs(a), abs(b)) < max(abs(a - before), abs(b - a), abs(after - b)):
                found |= 1 << i
    return found


@compiled
def _missed(code: Any, instruction: Any, head: Head, slots: Any, rows: Any, step: float) -> float:
    """By how much the mean over one step exceeds the trapezium's. The step waits in the work space."""
    again, function_rows = (
        replay_of(code, instruction),
        pointer(code, instruction[B] + 1 + _HEAD_SIZE),
    )
    stack, signal = pointer(slots, head.work_slot + CHUNK), pointer(rows, head.signal_row)
    waiting, missed = 1, 0.0
    for _ in range(_MOST_DIVISIONS):
        if not waiting:
            break
        waiting -= 1
        top = pointer(stack, waiting * _WIDTH)
        first, level = top[_FIRST], top[_LEVEL]
        share = float(_PARTS) ** -level
        space(pointer(rows, again.input_row), ZOOM, first, first + step * share)
        replay(code, again, ZOOM // LANES, slots, rows)
        suspects, marked = _suspects(function_rows, head.functions, rows, ZOOM), 0
        for i in range(_PARTS):
            missed += share * ((signal[i] + signal[i + 1]) / 2 - top[_MEAN]) / _PARTS
            marked += suspects >> i & 1
        for i in range(_PARTS if marked <= _NOISY and level + 1 < _LEVELS else 0):
            if suspects >> i & 1:
                top = pointer(stack, waiting * _WIDTH)
                top[_FIRST], top[_LEVEL] = rows[again.input_row + i], level + 1
                top[_MEAN] = (signal[i] + signal[i + 1]) / 2
                waiting += 1
    return missed


def switching(code: Any, instruction: Any, slots: Any, rows: Any) -> None:
    """Write what is missed up to each sample, in steps times the signal, to the slots from A.

    C is the `Replay` that gives the rows at any inputs.
    """
    listed, again = pointer(code, instruction[B] + 1), replay_of(code, instruction)
    head = Head(listed[0], listed[1], listed[2], listed[3], listed[4], listed[5])
    running, signal = pointer(slots, instruction[A]), pointer(rows, head.signal_row)
    means, stack = pointer(slots, head.work_slot), pointer(slots, head.work_slot + CHUNK)
    low = slots[head.first_slot]
    step, running[0] = (slots[head.last_slot] - low) / (head.samples - 1), 0.0
    for first in range(0, head.samples - 1, CHUNK - 1):
        samples, start = min(CHUNK, head.samples - first), low + first * step
        space(pointer(rows, again.input_row), samples, start, start + (samples - 1) * step)
        replay(code, again, blocks_of(samples), slots, rows)
        suspects = _suspects(pointer(listed, _HEAD_SIZE), head.functions, rows, samples)
        for i in range(samples - 1):  # kept, since a closer look overwrites the rows
            means[i] = (signal[i] + signal[i + 1]) / 2
        for i in range(samples - 1):
            running[first + i + 1] = running[first + i]
            if suspects >> i & 1:
                stack[_FIRST], stack[_LEVEL], stack[_MEAN] = start + i * step, 0, means[i]
                running[first + i + 1] += _missed(code, instruction, head, slots, rows, step)
