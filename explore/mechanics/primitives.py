"""Branch-free building blocks of compiled code, which keep its loops vectorised."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
POINTER = types.CPointer(types.float64)
# A generated function: (stage, slots, rows, number of blocks of LANES samples).
STAGE = types.void(types.int64, POINTER, POINTER, types.int64)

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_SINE_SERIES = [(-1) ** k / math.factorial(2 * k + 1) for k in range(11)]


def _floor(builder: Any, x: Any) -> Any:
    return builder.call(builder.module.declare_intrinsic("llvm.floor", [_DOUBLE]), [x])


@intrinsic
def select(_: Any, test: Any, yes: Any, no: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(*args)

    return types.float64(types.boolean, types.float64, types.float64), build


@intrinsic
def floor(_: Any, x: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _floor(builder, args[0])

    return types.float64(types.float64), build


@intrinsic
def sine(_: Any, degrees: Any) -> Any:
    """Sine of an angle in degrees, to round-off. A call into libm would not vectorise."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def fma(a: Any, b: Any, c: float | Any) -> Any:
            a, b, c = (_DOUBLE(x) if isinstance(x, float) else x for x in (a, b, c))
            return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

        halves = _floor(builder, fma(args[0], 1 / 180, 0.5))
        odd = fma(_floor(builder, builder.fmul(halves, _DOUBLE(0.5))), -2.0, halves)
        x = builder.fmul(fma(halves, -180.0, args[0]), _DOUBLE(math.pi / 180))
        power, terms = builder.fmul(x, x), list(_SINE_SERIES[1:])
        cube = builder.fmul(power, x)
        while len(terms) > 1:  # Estrin's scheme: half the latency of Horner's
            pairs = [terms[k : k + 2] for k in range(0, len(terms), 2)]
            terms = [fma(pair[1], power, pair[0]) if pair[1:] else pair[0] for pair in pairs]
            power = builder.fmul(power, power)
        return builder.fmul(fma(terms[0], cube, x), fma(odd, -2.0, 1.0))

    return types.float64(types.float64), build


@intrinsic
def entry(_: Any, slots: Any, start: Any, last: Any, index: Any) -> Any:
    """slots[start + index], with the index held in 0..last; NaN reads entry 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slots, start, last, index = args
        index = builder.select(builder.fcmp_ordered(">", index, _DOUBLE(0)), index, _DOUBLE(0))
        index = builder.select(builder.fcmp_ordered("<", index, last), index, last)
        return builder.load(
            builder.gep(slots, [builder.add(start, builder.fptosi(index, start.type))])
        )

    return types.float64(POINTER, types.int64, types.float64, types.float64), build


@intrinsic
def pointer(_: Any, array: Any, offset: Any) -> Any:
    """The address of array[offset]. Unlike an array, it needs no reference counting."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = args[0]
        if isinstance(array, types.Array):
            data = context.make_array(array)(context, builder, data).data
        return builder.gep(data, [args[1]])

    return types.CPointer(array.dtype)(array, types.int64), build


@intrinsic
def call(_: Any, address: Any, stage: Any, slots: Any, rows: Any, blocks: Any) -> Any:
    """Call a generated function by its address, so that the caller compiles once for all."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [arg.type for arg in args[1:]])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])
        return context.get_dummy_value()

    return types.void(types.int64, *STAGE.args), build


def _blocks(builder: Any, row: Any, count: Any) -> Iterator[Any]:
    """Emit a loop over a row's blocks; the caller's loop body, run once, emits the loop's body."""
    vectors = builder.bitcast(row, _VECTOR.as_pointer())
    with cgutils.for_range(builder, count) as loop:
        yield builder.load(builder.gep(vectors, [loop.index]), align=8)


def _across(builder: Any, vector: Any, combine: Any) -> Any:
    """Combine a vector's lanes, in an order that is the same on every machine."""
    half = LANES // 2
    while half:
        order = ir.VectorType(ir.IntType(32), LANES)([k ^ half for k in range(LANES)])
        vector = combine(vector, builder.shuffle_vector(vector, vector, order))
        half //= 2
    return builder.extract_element(vector, ir.IntType(32)(0))


@intrinsic
def sum_of(_: Any, row: Any, blocks: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kept = cgutils.alloca_once_value(builder, _VECTOR([0.0] * LANES))
        for block in _blocks(builder, *args):
            builder.store(builder.fadd(builder.load(kept), block), kept)
        return _across(builder, builder.load(kept), builder.fadd)

    return types.float64(POINTER, types.int64), build


@intrinsic
def least_of(_: Any, row: Any, blocks: Any) -> Any:
    """The least of a row's blocks, or NaN if they hold one."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def lesser(a: Any, b: Any) -> Any:
            return builder.select(builder.fcmp_ordered("<", a, b), a, b)

        kept = cgutils.alloca_once_value(builder, _VECTOR([math.inf] * LANES))
        odd = cgutils.alloca_once_value(builder, ir.VectorType(ir.IntType(1), LANES)([0] * LANES))
        for block in _blocks(builder, *args):
            builder.store(lesser(builder.load(kept), block), kept)
            nan = builder.fcmp_unordered("uno", block, block)
            builder.store(builder.or_(builder.load(odd), nan), odd)
        any_nan = builder.bitcast(builder.load(odd), ir.IntType(LANES))
        least = _across(builder, builder.load(kept), lesser)
        return builder.select(cgutils.is_true(builder, any_nan), _DOUBLE(math.nan), least)

    return types.float64(POINTER, types.int64), build
