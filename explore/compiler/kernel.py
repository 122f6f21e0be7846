"""Compiled formulas, evaluated for many designs at once."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from explore.compiler import interpreter, runtime
from explore.compiler.cache import cached_cfunc
from explore.compiler.instructions import ADDRESS, KIND, STAGE, START, WIDTH, A
from explore.compiler.intrinsics import LANES, ROUTINE_SIGNATURE, STAGE_SIGNATURE
from explore.compiler.llvm import Listing, lowered
from explore.compiler.program import Routine, generate, width
from explore.compiler.schedule import schedule
from explore.symbolic.graph import Node
from explore.typing import Array

Key = TypeVar("Key")

_compiling = threading.Lock()  # so that each function has one address, whichever thread asks
_interpreting = ContextVar("interpreting", default=False)


@contextmanager
def interpreted() -> Iterator[None]:
    """Kernels that this thread constructs meanwhile are never compiled, wherever they are called.

    It suits formulas that are used briefly. It is a decorator too.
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
        self._encoded = interpreter.encode(self.program.listing)

    @cached_property
    def _linked(self) -> NDArray[np.int64]:
        """The code, with the addresses of its machine code in this process."""
        code = self.program.code.copy()
        with _compiling:
            if self.interpreted:
                code[ADDRESS] = interpreter.machine_code().address
                instructions = code[code[START] :].reshape(-1, WIDTH)
                stages = instructions[:, KIND] == STAGE
                instructions[stages, A] = self._encoded.addresses()[instructions[stages, A]]
            else:
                code[ADDRESS] = _compiled_stages(self.program.listing, self.screen).address
            for place, link in self.program.links.items():
                compiled = (
                    _compiled_routine(link) if callable(link) else _compiled_stages(link, True)
                )
                code[place] = compiled.address
        return code

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_linked"}

    def __call__(self, values: Array) -> Array:
        return self._run(values, (values.shape[1], 1)).reshape(
            self.program.sources.size, values.shape[1]
        )

    def by_design(self, values: Array) -> Array:
        """The same outputs as (designs, outputs), which is quicker where they are many."""
        return self._run(values, (1, self.program.sources.size)).reshape(
            values.shape[1], self.program.sources.size
        )

    def _run(self, values: Array, strides: tuple[int, int]) -> Array:
        program = self.program
        if len(values) != self.variables:
            raise ValueError(f"expected {self.variables} rows of values, got {len(values)}")
        out = np.empty(program.sources.size * values.shape[1])
        runtime.run(
            self._linked.copy(),
            program.slots.copy(),
            _aligned(2 * program.row_space),
            np.require(values, np.float64, ["C", "W"]),
            program.sources,
            program.gated_sources,
            out,
            strides,
            self.screen,
        )
        return out


@cache
def _compiled_stages(listing: Listing, fast: bool) -> Any:
    """The listing as a compiled function. Its `address` holds while the process lives.

    Without `fast` the arithmetic is strict, so a formula has the same bits in every kernel.
    """
    body = lowered(listing, fast)

    def stages(stage: int, slots: Any, rows: Any, blocks: int) -> None:
        body(stage, slots, rows, blocks)

    # The name tells one listing from another, to the cache and to the linker.
    stages.__qualname__ = f"stages_{hashlib.sha256(f'{fast}{listing}'.encode()).hexdigest()}"
    return cached_cfunc(stages, STAGE_SIGNATURE, _nrt=False)


@cache
def _compiled_routine(routine: Routine) -> Any:
    return cached_cfunc(routine, ROUTINE_SIGNATURE, error_model="numpy", _nrt=False)


def _aligned(size: int) -> Array:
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
