"""Turn scheduled steps into the source of one numba function and the runtime's instructions.

The source holds indices only. Names stay in Python and numbers go into slots, so no text from a user's
file is ever compiled, and mechanisms of one topology share their machine code.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from explore.mechanics import runtime
from explore.mechanics.graph import INPUT, Array, Node, variable, width
from explore.mechanics.operations import OPERATIONS
from explore.mechanics.primitives import LANES
from explore.mechanics.schedule import LEAVES, Step, Sweep

_HEADER = """import math

from explore.mechanics.primitives import entry, floor, select, sine


def stages(stage, slots, rows, blocks):
    pass
"""
_REDUCTIONS = {
    "lowest": runtime.LOWEST,
    "total": runtime.TOTAL,
    "mean": runtime.MEAN,
    "series": runtime.SERIES,
    "unwrapped": runtime.UNWRAPPED,
}


@dataclass(frozen=True)
class Program:
    """`sources` are the slots of the outputs; `gated_sources` those for a design given up."""

    source: str
    instructions: NDArray[np.int64]
    slots: Array
    row_space: int
    sources: NDArray[np.int64]
    gated_sources: NDArray[np.int64]


def generate(steps: Sequence[Step], outputs: Sequence[Node], variables: Sequence[str]) -> Program:
    return _Writer(steps, outputs, variables).program()


class _Writer:
    def __init__(
        self, steps: Sequence[Step], outputs: Sequence[Node], variables: Sequence[str]
    ) -> None:
        self.steps, self.outputs = steps, outputs
        self.slots = {variable(name): k for k, name in enumerate(variables)}
        self.numbers = [np.nan] * (len(variables) + 1)
        self.nan_slot = len(variables)
        self.rows: dict[tuple[Node, Sweep | None], int] = {}
        self.spaces: dict[Sweep | None, int] = {None: -1}
        self.lines: list[str] = []
        self.code: list[tuple[int, ...]] = []
        # A stride fixed in the source lets the compiler see that rows cannot overlap.
        longest = max((step.sweep.samples for step in steps if step.sweep), default=0)
        self.stride = 376 if longest <= 376 else (1 << (longest - 1).bit_length()) + LANES
        self.shared = {(output, None) for output in outputs} | self._read_across_steps()

    def _read_across_steps(self) -> set[tuple[Node, Sweep | None]]:
        shared: set[tuple[Node, Sweep | None]] = set()
        for step in self.steps:
            own = set(step.nodes) if step.kind == "compute" else set()
            read = step.nodes if step.kind == "gate" else [a for n in step.nodes for a in n.args]
            shared |= {(a, step.sweep if a.varies else None) for a in read if a not in own}
        return shared

    def slot(self, item: Node) -> int:
        if item not in self.slots:
            self.slots[item] = len(self.numbers)
            fixed = item.op in ("constant", "table")
            self.numbers.extend(np.atleast_1d(item.value) if fixed else [np.nan] * width(item))
        return self.slots[item]

    def row(self, item: Node, sweep: Sweep | None) -> int:
        return self.rows.setdefault((item, sweep), len(self.rows) * self.stride)

    def program(self) -> Program:
        early: set[Node] = set()
        for step in self.steps:
            if step.kind == "gate":
                early = set(self.slots)
            self.code.append(self._instruction(step))
        sources, gated = list[int](), list[int]()
        for output in self.outputs:
            slots = range(self.slot(output), self.slot(output) + width(output))
            sources.extend(slots)
            known = output in early or output.op in LEAVES
            gated.extend(slots if known else [self.nan_slot] * len(slots))
        return Program(
            source=_HEADER + "".join(f"    {line}\n" for line in self.lines),
            instructions=np.array(self.code, dtype=np.int64).ravel(),
            slots=np.array(self.numbers),
            row_space=len(self.rows) * self.stride,
            sources=np.array(sources, dtype=np.int64),
            gated_sources=np.array(gated, dtype=np.int64),
        )

    def _instruction(self, step: Step) -> tuple[int, ...]:
        sweep = step.sweep
        head = (step.mask, sweep.samples if sweep else 0)
        if step.kind == "gate":
            return (runtime.GATE, *head, self.slot(step.nodes[0]), 0, 0)
        if step.kind == "compute":
            self._stage(len(self.code), step)
            return (runtime.STAGE, *head, len(self.code), 0, self.spaces[sweep])
        assert sweep is not None
        if step.kind == "space":
            self.spaces[sweep] = len(self.code)
            ends = self.slot(sweep.first), self.slot(sweep.last)
            return (runtime.SPACE, *head, self.row(INPUT, sweep), *ends)
        (reducer,) = step.nodes
        row = self.row(reducer.args[0], sweep)
        return (_REDUCTIONS[reducer.op], *head, row, self.slot(reducer), self.spaces[sweep])

    def _place(self, item: Node, sweep: Sweep | None) -> str:
        return f"rows[{self.row(item, sweep)} + i]" if item.varies else f"slots[{self.slot(item)}]"

    def _stage(self, number: int, step: Step) -> None:
        names: dict[Node, str] = {}
        before: list[str] = []
        body: list[str] = []

        def define(item: Node, formula: str, lines: list[str]) -> None:
            names[item] = f"v{number}_{len(names)}"
            lines.append(f"{names[item]} = {formula}")

        def read(item: Node) -> str:
            if item not in names:
                define(item, self._place(item, step.sweep), body if item.varies else before)
            return names[item]

        for item in step.nodes:
            if item.op == "lookup":
                source, index = item.args
                formula = f"entry(slots, {self.slot(source)}, {width(source) - 1}.0, {read(index)})"
            else:
                formula = OPERATIONS[item.op].source.format(*map(read, item.args))
            define(item, formula, body)
            if (item, step.sweep) in self.shared:
                body.append(f"{self._place(item, step.sweep)} = {names[item]}")
        if step.sweep:
            body = [f"for i in range(blocks * {LANES}):", *(f"    {line}" for line in body)]
        self.lines += [f"if stage == {number}:", *(f"    {x}" for x in [*before, *body, "return"])]
