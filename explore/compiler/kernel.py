"""Compiled formulas, evaluated for many designs at once."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from explore.compiler import runtime
from explore.compiler.instructions import ADDRESS, KIND, STAGE, START, WIDTH, A
from explore.compiler.intrinsics import LANES
from explore.compiler.linking import Stages, interpreter_address, routine_address
from explore.compiler.program import generate, width
from explore.compiler.schedule import schedule
from explore.symbolic.graph import Node
from explore.typing import Array

Key = TypeVar("Key")
Code = NDArray[np.int64]

# A trial of one design in so many adds 3 % to a call. A smaller call is interpreted with no trial.
_DESIGNS_PER_TRIED = 32
_MOST_TRIED = 256  # enough to outweigh the fixed cost of a call

_interpreting = ContextVar("interpreting", default=False)


@contextmanager
def interpreted() -> Iterator[None]:
    """Kernels that this thread constructs meanwhile are never compiled, wherever they are called.

    It suits formulas that are used briefly, and it is a decorator too. Only the Newton step of a
    group that has no closed form is still compiled.
    """
    token = _interpreting.set(True)
    try:
        yield
    finally:
        _interpreting.reset(token)


class Kernel:
    """Maps `values` (variables, designs) to (outputs, designs); a series takes a row a sample.

    A kernel finds each minimum between the samples, to round-off. A `screen` kernel is the fast
    one: it takes minima at the samples, and gives NaN for a design whose `gate` is above zero.
    `inner` names the variable that changes fastest from one design to the next.

    A kernel is interpreted until machine code would repay its cost, and both give the same bits. A
    `screen` is compiled at once. Within `interpreted`, neither is compiled.
    """

    def __init__(
        self,
        outputs: Sequence[Node],
        variables: Sequence[str],
        *,
        screen: bool = False,
        gate: Node | None = None,
        inner: str | None = None,
    ) -> None:
        self.screen = screen
        self.interpreted = _interpreting.get()
        self.variables = len(variables)
        self.program = generate(
            schedule(outputs, variables, gate, inner), outputs, variables, screen
        )
        self._stages = Stages(self.program.listing, fast=screen)

    @cached_property
    def _for_machine_code(self) -> Code:
        return self._linked(self._stages.address())

    @cached_property
    def _for_interpreter(self) -> Code:
        code = self._linked(interpreter_address())
        instructions = code[code[START] :].reshape(-1, WIDTH)
        stages = instructions[:, KIND] == STAGE
        instructions[stages, A] = self._stages.encoded.addresses()[instructions[stages, A]]
        return code

    def _linked(self, address: int) -> Code:
        """The code, with the addresses that hold in this process. `address` runs its own stages."""
        code = self.program.code.copy()
        code[ADDRESS] = address
        for place, link in self.program.links.items():
            code[place] = (
                routine_address(link) if callable(link) else Stages(link, fast=True).address()
            )
        return code

    def __getstate__(self) -> dict[str, Any]:
        linked = ("_for_machine_code", "_for_interpreter")
        return {key: value for key, value in self.__dict__.items() if key not in linked}

    def __call__(self, values: Array) -> Array:
        return self._evaluate(values, False).reshape(self.program.sources.size, values.shape[1])

    def by_design(self, values: Array) -> Array:
        """The same outputs as (designs, outputs), which is quicker where they are many."""
        return self._evaluate(values, True).reshape(values.shape[1], self.program.sources.size)

    def _evaluate(self, values: Array, by_design: bool) -> Array:
        if len(values) != self.variables:
            raise ValueError(f"expected {self.variables} rows of values, got {len(values)}")
        if self.interpreted:
            return self._run(self._for_interpreter, values, by_design)
        # A screen's machine code has other bits than the interpreter, so timing must not choose.
        if self.screen or self._stages.loaded or self._stages.repaid(self._foreseen(values)):
            return self._run(self._for_machine_code, values, by_design)
        out, seconds = self._timed(values, by_design)
        self._stages.charge(seconds)
        return out

    def _foreseen(self, values: Array) -> float:
        """The seconds that interpreting a large call would take, by a trial of its first designs."""
        designs = values.shape[1]
        tried = min(designs // _DESIGNS_PER_TRIED, _MOST_TRIED)
        return self._timed(values[:, :tried], False)[1] * designs / tried if tried else 0.0

    def _timed(self, values: Array, by_design: bool) -> tuple[Array, float]:
        """The interpreter's outputs, and its seconds without those of loading anything."""
        code = self._for_interpreter
        if not runtime.run.overloads:
            self._run(code, values[:, :0], by_design)
        began = time.perf_counter()
        return self._run(code, values, by_design), time.perf_counter() - began

    def _run(self, code: Code, values: Array, by_design: bool) -> Array:
        program, designs = self.program, values.shape[1]
        out = np.empty(program.sources.size * designs)
        runtime.run(
            code.copy(),
            program.slots.copy(),
            aligned(2 * program.row_space),
            np.require(values, np.float64, ["C", "W"]),
            program.sources,
            program.gated_sources,
            out,
            (1, program.sources.size) if by_design else (designs, 1),
            self.screen,
        )
        return out


def aligned(size: int) -> Array:
    """Scratch space that starts on a cache line, so that no vector straddles two."""
    space = np.empty(size + LANES)
    start = -(space.ctypes.data // 8) % LANES
    return space[start : start + size]


def tabulate(
    outputs: Mapping[Key, Node], variables: Sequence[str], values: Array
) -> dict[Key, Array]:
    """Each output as (designs, its width), for `values` (variables, designs)."""
    found = Kernel(list(outputs.values()), variables).by_design(values)
    ends = np.cumsum([width(item) for item in outputs.values()])
    return dict(zip(outputs, np.split(found, ends[:-1], axis=1), strict=True))
