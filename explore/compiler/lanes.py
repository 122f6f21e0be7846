"""A block of LANES numbers as one value of compiled code, for routines that work on many samples at once.

It adds, subtracts, multiplies and divides as a number does, and a number stands for a block of it.
numba vectorises a loop only where it can tell that no two pointers overlap, and here it never can.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

from explore.compiler.intrinsics import LANES, POINTER, VECTOR, across

Block = Any  # in annotations


class _BlockType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Block")


_BLOCK = _BlockType()
register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def _blocks(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments, with each number spread over a block."""
    lanes = ir.VectorType(ir.IntType(32), LANES)(None)

    def spread(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, lanes)

    return [v if k == _BLOCK else spread(v, k) for v, k in zip(args, signature.args, strict=True)]


def _arithmetic(function: Any, name: str) -> None:
    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, _: Any) -> Any:
            return _BLOCK(*args) if _BLOCK in args else None

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, name)(*_blocks(context, builder, signature, args))

    templates.infer_global(function)(Template)
    for kinds in ((_BLOCK, _BLOCK), (_BLOCK, types.Number), (types.Number, _BLOCK)):
        lower_builtin(function, *kinds)(build)


for _function, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _arithmetic(_function, _name)


def _lowered(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: emit(builder, *_blocks(context, builder, *call))


def _choose(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return _choose(builder, a, b, a, b)


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return _choose(builder, b, a, a, b)


def _root(builder: Any, x: Any) -> Any:
    kind, name = ir.FunctionType(VECTOR, [VECTOR]), f"llvm.sqrt.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _fused(builder: Any, *blocks: Any) -> Any:
    kind, name = ir.FunctionType(VECTOR, [VECTOR] * 3), f"llvm.fmuladd.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), blocks)


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return _BLOCK(a, b, c), _lowered(_fused)


@intrinsic
def summed(_: Any, x: Any) -> Any:
    """The sum of the lanes."""
    return types.float64(x), _lowered(lambda b, x: across(b, x, b.fadd))


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """A block of one number."""
    return _BLOCK(number), _lowered(lambda _, block: block)


@intrinsic
def if_less(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in each lane where a < b, and `no` in the others."""
    return _BLOCK(a, b, yes, no), _lowered(_choose)


@intrinsic
def lesser(_: Any, a: Any, b: Any) -> Any:
    """In each lane."""
    return _BLOCK(a, b), _lowered(_lesser)


@intrinsic
def greater(_: Any, a: Any, b: Any) -> Any:
    """In each lane."""
    return _BLOCK(a, b), _lowered(_greater)


@intrinsic
def root(_: Any, x: Any) -> Any:
    """The square root in each lane."""
    return _BLOCK(x), _lowered(_root)


@intrinsic
def lowest(_: Any, x: Any) -> Any:
    """The least of the lanes."""
    return types.float64(x), _lowered(lambda b, x: across(b, x, lambda p, q: _lesser(b, p, q)))


@intrinsic
def highest(_: Any, x: Any) -> Any:
    """The greatest of the lanes."""
    return types.float64(x), _lowered(lambda b, x: across(b, x, lambda p, q: _greater(b, p, q)))


@intrinsic
def lane(_: Any, x: Any, index: Any) -> Any:
    """One of the numbers."""
    return types.float64(x, types.int64), lambda _, builder, __, args: builder.extract_element(
        *args
    )


def _address(builder: Any, numbers: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(numbers, [offset]), VECTOR.as_pointer())


@intrinsic
def load(_: Any, numbers: Any, offset: Any) -> Any:
    """The block from numbers[offset] on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(builder, *args), align=8)

    return _BLOCK(POINTER, types.int64), build


@intrinsic
def store(_: Any, numbers: Any, offset: Any, block: Any) -> Any:
    """Write a block from numbers[offset] on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(builder, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.void(POINTER, types.int64, _BLOCK), build


@intrinsic
def transpose(_: Any, blocks: Any, out: Any, stride: Any) -> Any:
    """Write lane k of each of LANES blocks in a row, as one block, from out[k * stride] on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index, order = ir.IntType(64), ir.VectorType(ir.IntType(32), LANES)
        rows = [
            builder.load(_address(builder, args[0], index(k * LANES)), align=8)
            for k in range(LANES)
        ]
        for bit in (1 << k for k in range(LANES.bit_length() - 1)):  # swap it between row and lane
            low = order([LANES + (k ^ bit) if k & bit else k for k in range(LANES)])
            high = order([LANES + k if k & bit else k ^ bit for k in range(LANES)])
            rows = [
                builder.shuffle_vector(rows[k & ~bit], rows[k | bit], high if k & bit else low)
                for k in range(LANES)
            ]
        for k, row in enumerate(rows):
            builder.store(row, _address(builder, args[1], builder.mul(args[2], index(k))), align=8)
        return context.get_dummy_value()

    return types.void(POINTER, POINTER, types.int64), build
