"""The instructions of a program, and the compiled steps that every kind of them shares.

A program's `code` is an array of integers: the offset and count of its instructions, the address of
its own stages, then the instructions' lists of operands, then the instructions. A design's numbers live
in `slots`. A signal's samples live in a row of `rows`, padded to whole blocks by repeating the last input.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from numba import njit

from explore.compiler.cache import cached_jit
from explore.compiler.intrinsics import LANES, call, call_routine, pointer
from explore.compiler.subroutines import Subroutine

START, COUNT, ADDRESS = range(3)  # the head of `code`

# An instruction is WIDTH integers. MASK has a bit for each variable that it depends on.
KIND, MASK, SAMPLES, A, B, C = range(6)
WIDTH = 6

# The kinds, and what their operands A, B and C are:
STAGE = 0  # run generated stage A
SPACE = 1  # fill row A with inputs from slot B to slot C
GATE = 2  # when screening, give up the design if slot A is above zero
LOWEST = 3  # reduce row A into slot B; C, unless it is -1, is the place of a `Replay`
TOTAL = 4
MEAN = 5
SERIES = 6  # copy row A to the slots from B on
UNWRAPPED = 7  # the same for an angle, with its jumps of 360 taken out
RUNNING = 8  # the same for the running sum, by the trapezium rule
ROUTINE = 9  # call a routine that writes to A; its address, then its operands, are at B

# Bit 0 of a mask is always set, and an int64 has room for these. Further variables share the last.
LAST_VARIABLE_BIT = 60

CHUNK = 64  # inputs that a routine may replay at once: the least that every row has room for
ZOOM = 2 * LANES  # samples in each finer sweep, which narrows the interval 7.5 times
_ZOOM_LEVELS = 16  # enough to narrow a step of one degree to round-off
_SETTLED = 1e-15  # a dip's second difference, as a share of its value, once it has all its digits

_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
compiled = njit(no_cpython_wrapper=True, pipeline_class=Subroutine, **_OPTIONS)
inlined = njit(inline="always", **_OPTIONS)
entry = cached_jit(nogil=True, **_OPTIONS)


class Replay(NamedTuple):
    """The steps that lead from a row of inputs to a signal: `length` numbers of instructions."""

    input_row: int
    length: int
    steps: Any


@inlined
def replay_of(code: Any, instruction: Any) -> Replay:
    """The `Replay` at an instruction's operand C."""
    listed = pointer(code, instruction[C])
    return Replay(listed[0], listed[1], pointer(listed, 2))


@inlined
def blocks_of(samples: int) -> int:
    """How many blocks hold this many samples."""
    return (samples + LANES - 1) // LANES


@inlined
def space(row: Any, count: int, first: float, last: float) -> None:
    """Fill a row with `count` evenly spread inputs, and its last block with the last."""
    step = (last - first) / max(count - 1, 1)
    for i in range(count - 1):
        row[i] = first + step * i
    for i in range(count - 1, blocks_of(count) * LANES):
        row[i] = last


def slot_operand(slot: int) -> int:
    """An operand is the start of a row, or below zero a slot."""
    return -1 - slot


@inlined
def slot_of(operand: int) -> int:
    """The slot that `slot_operand` stands for."""
    return -1 - operand


@inlined
def fetch(operand: int, sample: int, slots: Any, rows: Any) -> Any:
    """An operand's value at one sample."""
    return rows[operand + sample] if operand >= 0 else slots[slot_of(operand)]


@inlined
def replay(code: Any, again: Replay, blocks: int, slots: Any, rows: Any) -> None:
    """Run the steps of a sweep again, on the first `blocks` blocks of new inputs in `rows`."""
    for k in range(again.length):
        instruction = pointer(code, code[START] + again.steps[k] * WIDTH)
        if instruction[KIND] == STAGE:
            call(code[ADDRESS], instruction[A], slots, rows, blocks)
        else:
            samples, instruction[SAMPLES] = instruction[SAMPLES], blocks * LANES
            call_routine(code[instruction[B]], code, instruction, slots, rows)
            instruction[SAMPLES] = samples


@inlined
def zoom(
    code: Any, again: Replay, signal: Any, slots: Any, rows: Any, low: float, high: float
) -> tuple[float, float]:
    """The least value of the row `signal` between two inputs, and its input, by ever finer sweeps."""
    inputs, best, lowest = pointer(rows, again.input_row), math.inf, 0
    for _ in range(_ZOOM_LEVELS):
        space(inputs, ZOOM, low, high)
        replay(code, again, ZOOM // LANES, slots, rows)
        lowest = 0
        for i in range(ZOOM):
            if math.isnan(signal[i]):
                return math.nan, inputs[i]
            if signal[i] < signal[lowest]:
                lowest = i
        before, after = max(lowest - 1, 0), min(lowest + 1, ZOOM - 1)
        best = min(best, signal[lowest])
        if signal[before] + signal[after] - 2 * signal[lowest] <= _SETTLED * abs(best):
            break
        low, high = inputs[before], inputs[after]
    return best, inputs[lowest]
