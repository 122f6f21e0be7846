"""One compiled function that runs any listing from data, so that a new formula needs no compiling.

It is called like a listing's own machine code, with the address of an encoded stage in place of the
stage's number. `llvm.Emitter` writes its cases, so it gives the same bits as a strict listing.
"""

from __future__ import annotations

import inspect
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from explore.compiler.intrinsics import LANES, STAGE_SIGNATURE
from explore.compiler.llvm import PLACES, Emitter, Listing, skip_optimiser

# The number of operands of each operation. Its code is its place here.
_OPERANDS = {
    name: len(inspect.signature(method).parameters) - 1
    for name, method in vars(Emitter).items()
    if not name.startswith("_")
}
_WORDS = 1 + max(_OPERANDS.values())  # in a line: a code, then operands, then zeros
_FORMS = {
    name: (code, (0,) * (_WORDS - 1 - count))
    for code, (name, count) in enumerate(_OPERANDS.items())
}
# Blocks that a line works on before the next line is read. More would save little, and the values of
# a stage's lines, which lie on the stack, would outgrow the processor's first cache.
_TILE = 4
# A line's code is compared with these first. A table of jumps took up to twice as long, since a
# processor predicts its one branch badly.
_COMMONEST = ("mul", "add", "slot", "row", "sub", "set_row", "set_slot", "where", "neg", "lookup")
_INDEX, _WORD = ir.IntType(64), ir.IntType(32)


class Encoded(NamedTuple):
    """A listing as `words`. At each of `starts` are a stage's lanes, its length, and its lines."""

    words: NDArray[np.int32]
    starts: NDArray[np.int64]

    def addresses(self) -> NDArray[np.int64]:
        """Those of the stages. They hold while `words` lives."""
        return self.words.ctypes.data + self.words.itemsize * self.starts


def encode(listing: Listing) -> Encoded:
    """The listing as the interpreter reads it."""
    words: list[int] = []
    starts = []
    for lanes, lines in listing:
        starts.append(len(words))
        words += lanes, len(lines)
        for line in lines:
            code, padding = _FORMS[line[0]]
            words += line
            words[-len(line)] = code
            words += padding
    return Encoded(np.array(words, dtype=np.int32), np.array(starts, dtype=np.int64))


def interpret(stage: int, slots: Any, rows: Any, blocks: int) -> None:
    """Run the encoded stage at the address `stage`. It works only once it is compiled."""
    _body(stage, slots, rows, blocks)


@intrinsic
def _body(_: Any, stage: Any, slots: Any, rows: Any, blocks: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        skip_optimiser(context.active_code_library)
        words = builder.inttoptr(args[0], _WORD.as_pointer())
        in_blocks = builder.icmp_signed("==", _word(builder, words, 0), _INDEX(LANES))
        with builder.if_else(in_blocks) as branches:
            for branch, lanes in zip(branches, (LANES, 1), strict=True):
                with branch:
                    given = [words, *args[1:]]
                    kind = ir.FunctionType(ir.VoidType(), [arg.type for arg in given])
                    function = ir.Function(builder.module, kind, f"interpret_{lanes}")
                    function.linkage = "internal"
                    _emit_loop(function, lanes)
                    builder.call(function, given)
        return context.get_dummy_value()

    return STAGE_SIGNATURE, build


def _word(builder: Any, words: Any, place: int) -> Any:
    return builder.zext(builder.load(builder.gep(words, [_INDEX(place)])), _INDEX)


def _emit_loop(function: Any, lanes: int) -> None:
    """For each tile, for each line, the case for its code, which loops over the tile's blocks."""
    b = ir.IRBuilder(function.append_basic_block())
    words, slots, rows, blocks = function.args
    blocks, tile = (blocks, _INDEX(_TILE)) if lanes == LANES else (_INDEX(1), _INDEX(1))
    length, lines = _word(b, words, 1), b.gep(words, [_INDEX(2)])
    values = b.alloca(ir.VectorType(ir.DoubleType(), lanes), b.mul(length, tile))

    def emit_case(name: str, number: Any, operands: list[Any], first: Any, count: Any) -> None:
        places = PLACES.get(name, 0)
        *sources, target = (
            b.gep(values, [b.mul(k, tile)]) for k in (*operands[places : _OPERANDS[name]], number)
        )
        with cgutils.for_range(b, count) if lanes == LANES else nullcontext() as loop:
            within = [loop.index if loop else _INDEX(0)]
            emitter = Emitter(b, slots, rows, b.add(first, loop.index) if loop else None, False)
            args = (b.load(b.gep(source, within)) for source in sources)
            if (value := getattr(emitter, name)(*operands[:places], *args)) is not None:
                b.store(value, b.gep(target, within))

    with cgutils.for_range_slice(b, _INDEX(0), blocks, tile) as (first, _):
        left = b.sub(blocks, first)
        count = b.select(b.icmp_signed("<", left, tile), left, tile)
        with cgutils.for_range(b, length) as loop:
            line = b.gep(lines, [b.mul(loop.index, _INDEX(_WORDS))])
            code, *operands = (_word(b, line, k) for k in range(_WORDS))
            done = b.append_basic_block()
            for name in dict.fromkeys([*_COMMONEST, *_FORMS]):
                if lanes == LANES or name not in ("row", "set_row"):
                    with b.if_then(b.icmp_signed("==", code, _INDEX(_FORMS[name][0]))):
                        emit_case(name, loop.index, operands, first, count)
                        b.branch(done)
            b.branch(done)
            b.position_at_end(done)
    b.ret_void()
