"""The compiled loop over designs. It runs a program's instructions, whatever the mechanism."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from explore.compiler import instructions as op
from explore.compiler.instructions import (
    WIDTH,
    blocks_of,
    compiled,
    entry,
    inlined,
    replay_of,
    space,
    zoom,
)
from explore.compiler.intrinsics import LANES, call, call_routine, least_of, pointer, sum_of

# A dip's second difference, as a share of its value. Under this the samples differ by rounding alone,
# and it is not looked into.
_FLAT = 1e-13


@compiled
def _refine(code: Any, instruction: Any, slots: Any, rows: Any, spare: Any, best: float) -> float:
    """Lower the sampled minimum `best` by looking between the samples at every dip."""
    last, again = instruction[op.SAMPLES] - 1, replay_of(code, instruction)
    inputs, signal = pointer(rows, again.input_row), pointer(rows, instruction[op.A])
    finer = pointer(spare, instruction[op.A])
    for i in range(last + 1):
        before, after = max(i - 1, 0), min(i + 1, last)
        if signal[i] > signal[before] or signal[i] > signal[after]:
            continue
        rise = signal[before] + signal[after] - 2 * signal[i]
        if rise > _FLAT * abs(signal[i]) or (signal[i] == best and (i == 0 or i == last)):
            found, _ = zoom(code, again, finer, slots, spare, inputs[before], inputs[after])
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
def _record(kind: int, row: Any, count: int, target: Any) -> None:
    for i in range(count):
        target[i] = row[i]
    carried = 0.0
    if kind == op.UNWRAPPED:
        for i in range(1, count):
            if abs(row[i] - row[i - 1]) > 180:
                carried -= 360 * np.rint((row[i] - row[i - 1]) / 360)
            target[i] += carried
    elif kind == op.RUNNING:
        target[0] = 0.0
        for i in range(1, count):
            target[i] = carried = carried + (row[i - 1] + row[i]) / 2


@entry
def run(
    code_array: Any,
    slot_array: Any,
    row_array: Any,
    values: Any,
    sources: Any,
    gated_sources: Any,
    out: Any,
    strides: tuple[int, int],
    screen: bool,
) -> None:
    """Evaluate `values` (variables, designs) into `out`, which has `strides` for outputs and designs.

    An instruction is skipped while the variables that it depends on keep their values, so a grid
    solves a linkage once for all the designs that differ only in a tracing point.
    """
    code, slots = pointer(code_array, 0), pointer(slot_array, 0)
    rows, spare = pointer(row_array, 0), pointer(row_array, row_array.size // 2)
    instructions, length, address = pointer(code, code[op.START]), code[op.COUNT], code[op.ADDRESS]
    stale = -1
    for design in range(values.shape[1]):
        for k in range(values.shape[0]):
            if slots[k] != values[k, design]:
                slots[k] = values[k, design]
                stale |= 2 << min(k, op.LAST_VARIABLE_BIT)
        gated = False
        for at in range(length):
            instruction = pointer(instructions, at * WIDTH)
            kind, count, a, b = (
                instruction[op.KIND],
                instruction[op.SAMPLES],
                instruction[op.A],
                instruction[op.B],
            )
            if kind == op.GATE:
                gated = screen and not slots[a] <= 0
                if gated:
                    break
            elif not instruction[op.MASK] & stale:
                continue
            elif kind == op.STAGE:
                call(address, a, slots, rows, blocks_of(count))
            elif kind == op.TOTAL:
                slots[b] = _total(pointer(rows, a), count)
            elif kind == op.LOWEST:
                best = least_of(pointer(rows, a), blocks_of(count))
                if not screen and instruction[op.C] >= 0 and math.isfinite(best):
                    best = _refine(code, instruction, slots, rows, spare, best)
                slots[b] = best
            elif kind == op.MEAN:  # trapezium rule
                ends = (rows[a] + rows[a + count - 1]) / 2
                slots[b] = (_total(pointer(rows, a), count) - ends) / (count - 1)
            elif kind == op.SPACE:
                space(pointer(rows, a), count, slots[b], slots[instruction[op.C]])
            elif kind == op.ROUTINE:
                call_routine(code[b], code, instruction, slots, rows)
            else:
                _record(kind, pointer(rows, a), count, pointer(slots, b))
        for k in range(sources.size):
            out[k * strides[0] + design * strides[1]] = slots[
                gated_sources[k] if gated else sources[k]
            ]
        if not gated:
            stale = 0
