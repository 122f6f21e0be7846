"""The compiled loop over designs. It runs a program's instructions, whatever the mechanism.

A design's numbers live in `slots`. A signal's samples live in a row of `rows`, padded to whole blocks
by repeating the last input.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from explore.mechanics.primitives import LANES, call, least_of, pointer, sum_of

# An instruction is (kind, variables it depends on as bits, samples, a, b, c):
STAGE = 0  # run generated stage a; c is its sweep's SPACE instruction, or -1
SPACE = 1  # fill row a with inputs from slot b to slot c
GATE = 2  # when screening, give up the design if slot a is above zero
LOWEST = 3  # reduce row a into slot b; c is the sweep's SPACE instruction
TOTAL = 4
MEAN = 5
SERIES = 6  # copy row a to the slots from b on
UNWRAPPED = 7  # the same for an angle, with its jumps of 360 taken out
WIDTH = 6

ZOOM = 2 * LANES
_ZOOM_LEVELS = 16

compiled = njit(cache=True, error_model="numpy", nogil=True)
inlined = njit(error_model="numpy", inline="always")


@compiled
def _space(row: Any, count: int, first: float, last: float) -> None:
    step = (last - first) / max(count - 1, 1)
    for i in range(count - 1):
        row[i] = first + step * i
    for i in range(count - 1, (count + LANES - 1) // LANES * LANES):
        row[i] = last


@compiled
def _zoom(
    address: int, code: Any, at: int, slots: Any, rows: Any, low: float, high: float
) -> float:
    """The least value of instruction `at`'s signal between two inputs, by ever finer sweeps."""
    sweep = code[at * WIDTH + 5]
    inputs, signal = pointer(rows, code[sweep * WIDTH + 3]), pointer(rows, code[at * WIDTH + 3])
    best = math.inf
    for _ in range(_ZOOM_LEVELS):
        _space(inputs, ZOOM, low, high)
        for k in range(sweep, at):
            if code[k * WIDTH] == STAGE and code[k * WIDTH + 5] == sweep:
                call(address, code[k * WIDTH + 3], slots, rows, ZOOM // LANES)
        lowest = 0
        for i in range(ZOOM):
            if math.isnan(signal[i]):
                return math.nan
            if signal[i] < signal[lowest]:
                lowest = i
        before, after = max(lowest - 1, 0), min(lowest + 1, ZOOM - 1)
        best = min(best, signal[lowest])
        if signal[before] + signal[after] - 2 * signal[lowest] <= 1e-15 * abs(best):
            break
        low, high = inputs[before], inputs[after]
    return best


@compiled
def _refine(
    address: int, code: Any, at: int, slots: Any, rows: Any, spare: Any, best: float
) -> float:
    """Lower the sampled minimum `best` by looking between the samples at every dip."""
    last = code[at * WIDTH + 2] - 1
    inputs = pointer(rows, code[code[at * WIDTH + 5] * WIDTH + 3])
    signal = pointer(rows, code[at * WIDTH + 3])
    for i in range(last + 1):
        before, after = max(i - 1, 0), min(i + 1, last)
        if signal[i] > signal[before] or signal[i] > signal[after]:
            continue
        rise = signal[before] + signal[after] - 2 * signal[i]
        if rise > 1e-14 * abs(signal[i]) or (signal[i] == best and (i == 0 or i == last)):
            found = _zoom(address, code, at, slots, spare, inputs[before], inputs[after])
            if math.isnan(found):
                return math.nan
            best = min(best, found)
    return best


@inlined
def _total(row: Any, count: int) -> float:
    result: float = sum_of(row, count // LANES)
    for i in range(count // LANES * LANES, count):
        result += row[i]
    return result


@compiled
def _copy(row: Any, count: int, target: Any, unwrap: bool) -> None:
    for i in range(count):
        target[i] = row[i]
        if unwrap and i and not math.isnan(target[i - 1]):
            target[i] -= 360 * np.rint((row[i] - target[i - 1]) / 360)


@compiled
def run(
    address: int,
    instructions: Any,
    slot_array: Any,
    row_array: Any,
    values: Any,
    sources: Any,
    gated_sources: Any,
    out: Any,
    screen: bool,
) -> None:
    """Evaluate `values` (variables, designs) into `out` (outputs, designs).

    An instruction is skipped while the variables that it depends on keep their values, so a grid
    solves a linkage once for all the designs that differ only in a tracing point.
    """
    code, slots = pointer(instructions, 0), pointer(slot_array, 0)
    rows, spare = pointer(row_array, 0), pointer(row_array, row_array.size // 2)
    stale = -1
    for design in range(values.shape[1]):
        for k in range(values.shape[0]):
            if slots[k] != values[k, design]:
                slots[k] = values[k, design]
                stale |= 2 << min(k, 60)
        gated = False
        for at in range(instructions.size // WIDTH):
            line = pointer(code, at * WIDTH)
            kind, count, a, b = line[0], line[2], line[3], line[4]
            if kind == GATE:
                gated = screen and not slots[a] <= 0
                if gated:
                    break
            elif not line[1] & stale:
                continue
            elif kind == STAGE:
                call(address, a, slots, rows, (count + LANES - 1) // LANES)
            elif kind == TOTAL:
                slots[b] = _total(pointer(rows, a), count)
            elif kind == LOWEST:
                best = least_of(pointer(rows, a), (count + LANES - 1) // LANES)
                if not screen and math.isfinite(best):
                    best = _refine(address, code, at, slots, rows, spare, best)
                slots[b] = best
            elif kind == MEAN:  # trapezium rule
                ends = (rows[a] + rows[a + count - 1]) / 2
                slots[b] = (_total(pointer(rows, a), count) - ends) / (count - 1)
            elif kind == SPACE:
                _space(pointer(rows, a), count, slots[b], slots[line[5]])
            else:
                _copy(pointer(rows, a), count, pointer(slots, b), kind == UNWRAPPED)
        for k in range(sources.size):
            out[k, design] = slots[gated_sources[k] if gated else sources[k]]
        if not gated:
            stale = 0
