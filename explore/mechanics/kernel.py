"""Compiled formulas, evaluated for many designs at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from explore.mechanics import runtime
from explore.mechanics.cache import compile_stages
from explore.mechanics.codegen import generate
from explore.mechanics.graph import Array, Node, width
from explore.mechanics.primitives import LANES
from explore.mechanics.schedule import schedule

Key = TypeVar("Key")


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
        self.variables = len(variables)
        self.program = generate(schedule(outputs, variables, gate, inner), outputs, variables)

    def __call__(self, values: Array) -> Array:
        program = self.program
        if len(values) != self.variables:
            raise ValueError(f"expected {self.variables} rows of values, got {len(values)}")
        out = np.empty((program.sources.size, values.shape[1]))
        runtime.run(
            compile_stages(program.source, self.screen).address,
            program.instructions,
            program.slots.copy(),
            _aligned(2 * program.row_space),
            np.require(values, np.float64, ["C", "W"]),
            program.sources,
            program.gated_sources,
            out,
            self.screen,
        )
        return out


def _aligned(size: int) -> Array:
    """Scratch space that starts on a cache line, so that no vector straddles two."""
    space = np.empty(size + LANES)
    start = -(space.ctypes.data // 8) % LANES
    return space[start : start + size]


def tabulate(
    outputs: Mapping[Key, Node], variables: Sequence[str], values: Array
) -> dict[Key, Array]:
    """Each output as (designs, its width), for `values` (variables, designs)."""
    found = Kernel(list(outputs.values()), variables)(values)
    ends = np.cumsum([width(item) for item in outputs.values()])
    return dict(zip(outputs, np.split(found.T, ends[:-1], axis=1), strict=True))
