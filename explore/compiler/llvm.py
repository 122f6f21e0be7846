"""Lower a listing to machine code, as the body of a numba function.

A listing has a stage for each step of a kernel: (lanes, lines). A line is a statement: an
operation and its operands, which are the numbers of earlier lines. Writing the vectors out here, and
not as Python loops, keeps every loop vectorised and makes compiling take time in proportion to the
listing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from explore.compiler.intrinsics import LANES, STAGE_SIGNATURE

Statement = tuple[Any, ...]
Listing = tuple[tuple[int, tuple[Statement, ...]], ...]

# How many of an operation's first operands are places in the slots or rows, and not earlier lines.
PLACES = {"slot": 1, "row": 1, "set_slot": 1, "set_row": 1, "lookup": 2}

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
# Taylor's series, as far as round-off: for the sine within 90 degrees, the arctangent within 11.25.
_SINE_SERIES = [(-1) ** k / math.factorial(2 * k + 1) for k in range(1, 11)]
_ARCTANGENT_SERIES = [(-1) ** k / (2 * k + 1) for k in range(1, 12)]


def lowered(listing: Listing, fast: bool) -> Any:
    """A numba intrinsic (stage, slots, rows, blocks) that runs one stage of the listing."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not fast:
            skip_optimiser(context.active_code_library)
        kind = ir.FunctionType(ir.VoidType(), [arg.type for arg in args[1:]])
        end = builder.append_basic_block()
        switch = builder.switch(args[0], end)
        for number, (lanes, lines) in enumerate(listing):
            function = ir.Function(builder.module, kind, f"stage_{number}")
            function.linkage = "internal"
            function.attributes.add("noinline")
            _emit_stage(function, lanes, lines, fast)
            switch.add_case(number, case := builder.append_basic_block())
            builder.position_at_end(case)
            builder.call(function, args[1:])
            builder.branch(end)
        builder.position_at_end(end)
        return context.get_dummy_value()

    return intrinsic(lambda _, stage, slots, rows, blocks: (STAGE_SIGNATURE, build))


def skip_optimiser(library: Any) -> None:
    """Send a library's IR straight to LLVM's code generator, which saves two fifths of the wait.

    A listing is already in vectors, with no repeated or unused line, and strict arithmetic leaves
    the optimiser little else to do. numba has no option for this; should it rename these two
    methods, the optimiser runs again.
    """
    library._optimize_functions = library._optimize_final_module = lambda *module: None


def _emit_stage(function: Any, lanes: int, lines: Sequence[Statement], fast: bool) -> None:
    b = ir.IRBuilder(function.append_basic_block())
    slots, rows, blocks = function.args
    with cgutils.for_range(b, blocks) if lanes == LANES else nullcontext() as loop:
        emitter = Emitter(b, slots, rows, loop.index if loop else None, fast)
        values: list[Any] = []
        for op, *operands in lines:
            count = PLACES.get(op, 0)
            args = [*map(_INDEX, operands[:count]), *(values[k] for k in operands[count:])]
            values.append(getattr(emitter, op)(*args))
    b.ret_void()


class Emitter:
    """Each public method writes one operation, on a `block` of the rows or, with None, one number."""

    def __init__(self, builder: Any, slots: Any, rows: Any, block: Any, fast: bool) -> None:
        self.builder, self.slots, self.rows = builder, slots, rows
        self.offset = None if block is None else builder.mul(block, _INDEX(LANES))
        self.lanes = 1 if block is None else LANES
        self.type = ir.VectorType(_DOUBLE, self.lanes)
        self.flags = ["contract", "nsz"] if fast else []  # no `nnan` or `ninf`: NaN must survive

    def _number(self, value: Any) -> Any:
        return self.type([float(value)] * self.lanes) if isinstance(value, int | float) else value

    def _call(self, name: str, *args: Any) -> Any:
        kind = ir.FunctionType(self.type, [self.type] * len(args))
        function = cgutils.get_or_insert_function(
            self.builder.module, kind, f"llvm.{name}.v{self.lanes}f64"
        )
        return self.builder.call(function, list(map(self._number, args)))

    def _test(self, relation: str, a: Any, b: Any) -> Any:
        return self.builder.fcmp_ordered(relation, self._number(a), self._number(b))

    def _select(self, test: Any, yes: Any, no: Any) -> Any:
        return self.builder.select(test, self._number(yes), self._number(no))

    def _gathered(self, numbers: Sequence[Any]) -> Any:
        vector = self.type(ir.Undefined)
        for lane, number in enumerate(numbers):
            vector = self.builder.insert_element(vector, number, _INDEX(lane))
        return vector

    def _spread(self, number: Any) -> Any:
        first, zeros = self._gathered([number]), ir.VectorType(ir.IntType(32), self.lanes)(None)
        return self.builder.shuffle_vector(first, first, zeros)

    def _block(self, row: Any) -> Any:
        b = self.builder
        return b.bitcast(b.gep(self.rows, [b.add(self.offset, row)]), self.type.as_pointer())

    def _fma(self, a: Any, b: Any, c: Any) -> Any:
        return self._call("fmuladd", a, b, c)

    def _odd_series(self, x: Any, terms: Sequence[Any]) -> Any:
        """x + terms[0] x³ + terms[1] x⁵ + ..., by Estrin 1960: half the latency of Horner's."""
        power = self.builder.fmul(x, x)
        cube = self.builder.fmul(power, x)
        while len(terms) > 1:
            pairs = [terms[k : k + 2] for k in range(0, len(terms), 2)]
            terms = [self._fma(pair[1], power, pair[0]) if pair[1:] else pair[0] for pair in pairs]
            power = self.builder.fmul(power, power)
        return self._fma(terms[0], cube, x)

    def slot(self, index: Any) -> Any:
        return self._spread(self.builder.load(self.builder.gep(self.slots, [index])))

    def row(self, start: Any) -> Any:
        return self.builder.load(self._block(start), align=8)

    def set_slot(self, index: Any, value: Any) -> None:
        b = self.builder
        b.store(b.extract_element(value, _INDEX(0)), b.gep(self.slots, [index]))

    def set_row(self, start: Any, value: Any) -> None:
        self.builder.store(value, self._block(start), align=8)

    def lookup(self, start: Any, last: Any, index: Any) -> Any:
        """slots[start + index], with the index held in 0..last; NaN reads entry 0."""
        b = self.builder
        last = self._spread(b.sitofp(last, _DOUBLE))
        index = self._select(self._test(">", index, 0), index, 0)
        index = self._select(self._test("<", index, last), index, last)
        whole = b.fptosi(index, ir.VectorType(ir.IntType(32), self.lanes))
        table = b.gep(self.slots, [start])
        lanes = (b.extract_element(whole, _INDEX(lane)) for lane in range(self.lanes))
        return self._gathered([b.load(b.gep(table, [lane])) for lane in lanes])

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(self._number(a), self._number(b), flags=self.flags)

    def sub(self, a: Any, b: Any) -> Any:
        return self.builder.fsub(self._number(a), self._number(b), flags=self.flags)

    def mul(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(self._number(a), self._number(b), flags=self.flags)

    def div(self, a: Any, b: Any) -> Any:
        return self.builder.fdiv(a, b)

    def neg(self, x: Any) -> Any:
        return self.builder.fneg(x, flags=self.flags)

    def pow(self, a: Any, b: Any) -> Any:
        return self._call("pow", a, b)

    def sqrt(self, x: Any) -> Any:
        return self._call("sqrt", x)

    def abs(self, x: Any) -> Any:
        return self._call("fabs", x)

    def floor(self, x: Any) -> Any:
        return self._call("floor", x)

    def exp(self, x: Any) -> Any:
        return self._call("exp", x)

    def log(self, x: Any) -> Any:
        return self._call("log", x)

    def sin(self, degrees: Any) -> Any:
        """To round-off, as are the other angles. A call into libm would not vectorise."""
        halves = self.floor(self._fma(degrees, 1 / 180, 0.5))
        odd = self._fma(self.floor(self.mul(halves, 0.5)), -2, halves)
        x = self.mul(self._fma(halves, -180, degrees), math.pi / 180)
        return self.mul(self._odd_series(x, _SINE_SERIES), self._fma(odd, -2, 1))

    def cos(self, degrees: Any) -> Any:
        return self.sin(self.add(degrees, 90))

    def atan2(self, y: Any, x: Any) -> Any:
        """Folded into 0..45, then taken from the nearest of 0, 22.5 and 45."""
        up, along = self.abs(y), self.abs(x)
        steep = self._test(">", up, along)
        short, long = self._select(steep, along, up), self._select(steep, up, along)
        base = slope = self._number(0)
        for angle, tangent in ((22.5, math.sqrt(2) - 1), (45, 1)):
            nearer = self._test(">", short, self.mul(long, math.tan(math.radians(angle - 11.25))))
            base, slope = self._select(nearer, angle, base), self._select(nearer, tangent, slope)
        below = self._fma(slope, short, long)
        below = self._select(self._test("==", below, 0), 1, below)
        rest = self.div(self._fma(self.neg(slope), long, short), below)
        result = self._fma(self._odd_series(rest, _ARCTANGENT_SERIES), 180 / math.pi, base)
        result = self._select(steep, self.sub(90, result), result)
        result = self._select(self._test("<", x, 0), self.sub(180, result), result)
        return self._select(self._test("<", y, 0), self.neg(result), result)

    def _other_side(self, x: Any) -> Any:
        return self.sqrt(self.mul(self.sub(1, x), self.add(1, x)))

    def asin(self, x: Any) -> Any:
        return self.atan2(x, self._other_side(x))

    def acos(self, x: Any) -> Any:
        return self.atan2(self._other_side(x), x)

    def _keep_first(self, relation: str, a: Any, b: Any) -> Any:
        missing = self.builder.fcmp_unordered("uno", a, a)
        return self._select(self.builder.or_(self._test(relation, a, b), missing), a, b)

    def min(self, a: Any, b: Any) -> Any:
        return self._keep_first("<", a, b)

    def max(self, a: Any, b: Any) -> Any:
        return self._keep_first(">", a, b)

    def positive(self, x: Any) -> Any:
        return self._select(self._test("<", x, 0), 0, x)

    def less(self, a: Any, b: Any) -> Any:
        return self._select(self._test("<", a, b), 1, 0)

    def at_most(self, a: Any, b: Any) -> Any:
        return self._select(self._test("<=", a, b), 1, 0)

    def first(self, a: Any, _: Any) -> Any:
        return a

    def where(self, test: Any, yes: Any, no: Any) -> Any:
        return self._select(self._test("==", test, 0), no, yes)
