"""Turn scheduled steps into a listing to compile, and the runtime's instructions.

A listing holds indices only. Names stay in Python and numbers go into slots, so no text from a user's
file is ever compiled, and mechanisms of one topology share their machine code.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from explore.compiler import instructions as op
from explore.compiler.intrinsics import LANES
from explore.compiler.llvm import Listing, Statement
from explore.compiler.routines import (
    change_points,
    continuation,
    ordered_projection,
    searches,
    switching,
)
from explore.compiler.routines.proximity import approaches, stacking
from explore.compiler.routines.proximity import survey as surveys
from explore.compiler.schedule import LEAVES, Step, Sweep
from explore.symbolic.graph import (
    INPUT,
    PROXIMITY,
    SEARCHES,
    SERIES,
    MatchSize,
    Node,
    ordered,
    variable,
)
from explore.symbolic.implicit import System
from explore.symbolic.proximity import Field, Stack, Survey
from explore.typing import Array

Routine = Callable[..., None]

_UNLINKED = 0  # stands for an address until the kernel is linked
# A series takes a multiple of this many slots, so that a few more samples leave the listing the same.
_SERIES_ROUND = 64
_REDUCTIONS = {
    "lowest": op.LOWEST,
    "least": op.LOWEST,
    "total": op.TOTAL,
    "mean": op.MEAN,
    "series": op.SERIES,
    "unwrapped": op.UNWRAPPED,
    "running": op.RUNNING,
}


@dataclass(frozen=True)
class Program:
    """`links` are the routines and the further listings, by the place in `code` for their address.

    `sources` are the slots of the outputs, and `gated_sources` those for a design that is given up.
    """

    listing: Listing
    links: dict[int, Listing | Routine]
    code: NDArray[np.int64]
    slots: Array
    row_space: int
    sources: NDArray[np.int64]
    gated_sources: NDArray[np.int64]


def generate(
    steps: Sequence[Step], outputs: Sequence[Node], variables: Sequence[str], screen: bool
) -> Program:
    """The program that runs `steps`. The variables take the first slots, in their order."""
    return _Writer(steps, outputs, variables, screen).program()


def width(item: Node) -> int:
    """How many numbers a node holds for one design."""
    if item.op == "track":
        return continuation.track_size(item.value.size)
    if item.op in ("table", "vector"):
        return len(item.args or item.value)
    if item.op == "match":
        return int(item.value.row_length)
    if item.op in SEARCHES:
        return int(item.value.places)
    if item.op == "approaches":
        return len(Field) * int(item.value.rows)
    if item.op in PROXIMITY:
        return int(item.value.links) + (item.op == "fewest_layers")
    if item.op == "change_points":
        return change_points.record_size(*item.value)
    return int(item.value) if item.op in (*SERIES, "switching") else 1


class _Slots:
    def __init__(self, first: Sequence[Node] = ()) -> None:
        self.places: dict[Node, int] = {}
        self.parts: list[Array | Sequence[float]] = []
        self.size = 0
        for item in first:
            self[item]

    def __getitem__(self, item: Node) -> int:
        if item.op == "vector":  # variables that lie in a row
            return self[item.args[0]]
        if item not in self.places:
            if item.op in ("constant", "table"):
                numbers = item.value if item.op == "table" else [item.value]
            else:
                size = width(item)
                if item.op in SERIES:
                    size = -(-size // _SERIES_ROUND) * _SERIES_ROUND
                blank = 0.0 if item.op == "zero" else np.nan
                numbers = [blank] if size == 1 else np.full(size, blank)
            self.places[item] = self.append(numbers)
        return self.places[item]

    def append(self, numbers: Array | Sequence[float]) -> int:
        self.parts.append(numbers)
        self.size += len(numbers)
        return self.size - len(numbers)

    def array(self) -> Array:
        return np.concatenate([np.empty(0), *self.parts])


def _stage(
    nodes: Sequence[Node], slots: _Slots, row: Callable[[Node], int], kept: Collection[Node]
) -> tuple[list[Statement], Callable[[Node], int]]:
    """Lines that compute `nodes` and store those `kept`; and a function that gives a node's line."""
    lines: list[Statement] = []
    numbers: dict[Node, int] = {}

    def read(item: Node) -> int:
        if item not in numbers:
            numbers[item] = len(lines)
            lines.append(("row", row(item)) if item.varies else ("slot", slots[item]))
        return numbers[item]

    for item in nodes:
        if item.op == "lookup":
            source, index = item.args
            lines.append(("lookup", slots[source], width(source) - 1, read(index)))
        else:
            lines.append((item.op, *map(read, item.args)))
        numbers[item] = len(lines) - 1
        if item in kept:
            place = ("set_row", row(item)) if item.varies else ("set_slot", slots[item])
            lines.append((*place, numbers[item]))
    return lines, read


def _newton_step(system: System) -> tuple[Listing, Array]:
    """The listing of one Newton step on the system's work space, and its constants."""
    inputs, outputs, slots = system.inputs, system.step, _Slots()
    nodes = [item for item in ordered(outputs) if item.args]
    lines, read = _stage(nodes, slots, lambda item: inputs.index(item) * LANES, ())
    for k, number in enumerate([read(item) for item in outputs], len(inputs)):
        lines.append(("set_row", k * LANES, number))
    return ((LANES, tuple(lines)),), slots.array()


class _Writer:
    def __init__(
        self, steps: Sequence[Step], outputs: Sequence[Node], variables: Sequence[str], screen: bool
    ) -> None:
        self.steps, self.outputs, self.screen = steps, outputs, screen
        self.slots = _Slots([variable(name) for name in variables])
        self.slots.append(np.full(1, np.nan))
        self.nan_slot = len(variables)
        self.rows: dict[tuple[Node, Sweep | None], int] = {}
        self.row_space = 0
        self.stages: list[tuple[int, tuple[Statement, ...]]] = []
        self.links: dict[int, Listing | Routine] = {}
        self.operands = [0, 0, 0]
        self.instructions: list[tuple[int, ...]] = []
        # The steps that lead to each row.
        self.needs: dict[tuple[Node, Sweep | None], frozenset[int]] = {}
        self.shared = {(output, None) for output in outputs} | self._read_across_steps()

    def _read_across_steps(self) -> set[tuple[Node, Sweep | None]]:
        shared: set[tuple[Node, Sweep | None]] = set()
        for step in self.steps:
            own = set(step.nodes) if step.kind == "compute" else set()
            read = step.nodes if step.kind == "gate" else [a for n in step.nodes for a in n.args]
            shared |= {(a, step.sweep if a.varies else None) for a in read if a not in own}
        return shared

    def row(self, item: Node, sweep: Sweep | None) -> int:
        if item.op == "part":
            return int(self.row(item.args[0], sweep) + item.value * _stride(sweep))
        if (item, sweep) not in self.rows:
            self.rows[item, sweep] = self.row_space
            self.row_space += _stride(sweep) * (item.value.size + 1 if item.op == "roots" else 1)
        return self.rows[item, sweep]

    def program(self) -> Program:
        early: set[Node] = set()
        for step in self.steps:
            if step.kind == "gate":
                early = set(self.slots.places)
            samples = step.sweep.samples if step.sweep else 0
            kind, *operands = self._instruction(step)
            self.instructions.append((kind, step.mask, samples, *operands))
        sources, gated = list[int](), list[int]()
        for output in self.outputs:
            slots = range(self.slots[output], self.slots[output] + width(output))
            sources.extend(slots)
            known = output in early or output.op in LEAVES
            gated.extend(slots if known else [self.nan_slot] * len(slots))
        self.operands[op.START], self.operands[op.COUNT] = (
            len(self.operands),
            len(self.instructions),
        )
        return Program(
            listing=tuple(self.stages),
            links=self.links,
            code=np.array(
                [*self.operands, *(k for line in self.instructions for k in line)], dtype=np.int64
            ),
            slots=self.slots.array(),
            row_space=self.row_space,
            sources=np.array(sources, dtype=np.int64),
            gated_sources=np.array(gated, dtype=np.int64),
        )

    def _instruction(self, step: Step) -> tuple[int, int, int, int]:
        sweep = step.sweep
        if step.kind == "gate":
            return op.GATE, self.slots[step.nodes[0]], 0, 0
        if sweep and step.kind == "space":
            return op.SPACE, self.row(INPUT, sweep), self.slots[sweep.first], self.slots[sweep.last]
        item, before = step.nodes[0], self._steps_before(step)
        if step.kind == "reduce":
            again = self._listed([self.row(INPUT, sweep), len(before), *sorted(before)])
            routines = {
                "track": self._system,
                "match": self._matching,
                "change_points": self._change_points,
                "switching": self._switching,
                "approaches": self._approaches,
                "fewest_layers": self._stacking,
                "tightest_crossings": self._stacking,
                **dict.fromkeys(SEARCHES, self._search),
            }
            if item.op in routines:
                return op.ROUTINE, self.slots[item], routines[item.op](item, sweep), again
            row = self.row(item.args[0], sweep)
            return _REDUCTIONS[item.op], row, self.slots[item], -1 if item.op == "least" else again
        self.needs |= dict.fromkeys(
            ((n, sweep) for n in step.nodes), before | {len(self.instructions)}
        )
        if item.op == "roots":
            return op.ROUTINE, self.row(item, sweep), self._system(item, sweep), _stride(sweep)
        kept = {n for n in step.nodes if (n, sweep) in self.shared}
        lines, _ = _stage(step.nodes, self.slots, lambda n: self.row(n, sweep), kept)
        self.stages.append((LANES if sweep else 1, tuple(lines)))
        return op.STAGE, len(self.stages) - 1, 0, 0

    def _steps_before(self, step: Step) -> frozenset[int]:
        read = {a.args[0] if a.op == "part" else a for n in step.nodes for a in n.args if a.varies}
        return frozenset().union(*{self.needs.get((a, step.sweep), frozenset()) for a in read})

    def _listed(self, numbers: Sequence[int]) -> int:
        self.operands.extend(numbers)
        return len(self.operands) - len(numbers)

    def _matching(self, item: Node, sweep: Sweep | None) -> int:
        targets, first, last, *curve = item.args
        size: MatchSize = item.value
        dimensions = len(curve) // 3
        work = self.slots.append(
            np.zeros(ordered_projection.work_size(dimensions, size.row_length))
        )
        head = ordered_projection.Head(
            dimensions=dimensions,
            points=size.points,
            whole_turn=size.whole_turn,
            targets_slot=self.slots[targets],
            row_length=size.row_length,
            work_slot=work,
            first_slot=self.slots[first],
            last_slot=self.slots[last],
        )
        return self._called(ordered_projection.match, head, curve, sweep)

    def _change_points(self, item: Node, sweep: Sweep | None) -> int:
        anchor, lowest, highest, step, discriminant, *signals = item.args
        head = change_points.Head(
            capacity=item.value.capacity,
            signals=item.value.signals,
            anchor_slot=self.slots[anchor],
            lowest_slot=self.slots[lowest],
            highest_slot=self.slots[highest],
            step_slot=self.slots[step],
            discriminant_row=self.row(discriminant, sweep),
        )
        return self._called(change_points.change_points, head, signals, sweep)

    def _switching(self, item: Node, sweep: Sweep | None) -> int:
        signal, first, last, *functions = item.args
        head = switching.Head(
            samples=item.value,
            functions=len(functions),
            first_slot=self.slots[first],
            last_slot=self.slots[last],
            work_slot=self.slots.append(np.zeros(switching.WORK_SIZE)),
            signal_row=self.row(signal, sweep),
        )
        return self._called(switching.switching, head, functions, sweep)

    def _search(self, item: Node, sweep: Sweep | None) -> int:
        first, _, _, *further = item.args
        work = self.slots.append(np.zeros(searches.work_size(item.value.entries)))
        head = searches.Head(item.value.places, item.value.entries, work)
        operands = [*head, *(self.slots[series] for series in (first, *further))]
        return self._called(getattr(searches, item.op), operands, (), sweep)

    def _approaches(self, item: Node, sweep: Sweep | None) -> int:
        x, first, last, y, radii, horizon, floor, samples, *signals = item.args
        survey: Survey = item.value
        head = surveys.Head(
            samples=self.slots[samples],
            sectors=survey.sectors,
            groups=survey.groups,
            frames=survey.frames,
            figures=len(survey.figures),
            pairs=len(survey.pairs),
            corners=survey.corners,
            placed_corners=survey.placed_corners,
            exact=survey.exact and not self.screen,
            least_only=survey.least_only,
            first_slot=self.slots[first],
            last_slot=self.slots[last],
            horizon_slot=self.slots[horizon],
            floor_slot=self.slots[floor],
            x_slot=self.slots[x],
            y_slot=self.slots[y],
            radius_slot=self.slots[radii],
            work_slot=self.slots.append(np.zeros(surveys.work_size(survey))),
        )
        tables = chain(*survey.figures, *survey.pairs)
        return self._called(approaches.approaches, [*head, *tables], signals, sweep)

    def _stacking(self, item: Node, sweep: Sweep | None) -> int:
        distances, _, _, gap = item.args
        stack: Stack = item.value
        head = stacking.Head(
            links=stack.links,
            crossings=len(stack.crossings),
            sure=stack.sure,
            distances_slot=self.slots[distances],
            gap_slot=self.slots[gap],
            work_slot=self.slots.append(np.zeros(stacking.work_size(stack))),
        )
        operands = [*head, *chain(*stack.crossings)]
        return self._called(getattr(stacking, item.op), operands, (), sweep)

    def _called(
        self, routine: Routine, head: Sequence[int], signals: Sequence[Node], sweep: Sweep | None
    ) -> int:
        """The place of a routine's operands: its address, its head, and the signals' rows."""
        place = self._listed([_UNLINKED, *head, *(self.row(signal, sweep) for signal in signals)])
        self.links[place] = routine
        return place

    def _system(self, item: Node, sweep: Sweep | None) -> int:
        system: System = item.value
        listing, constants = _newton_step(system)
        work = np.zeros(continuation.work_size(system.size, system.givens))
        head = continuation.Head(
            stage_address=_UNLINKED,
            unknowns=system.size,
            givens=system.givens,
            constants_slot=self.slots.append(constants),
            work_slot=self.slots.append(work),
            tracked=item.args[0].op == "track",
        )
        operands = [
            self.row(a, sweep) if a.varies else op.slot_operand(self.slots[a]) for a in item.args
        ]
        place = self._listed([_UNLINKED, *head, *operands])
        self.links[place] = continuation.roots if item.op == "roots" else continuation.track
        self.links[place + 1] = listing  # the head starts with its address
        return place


def _stride(sweep: Sweep | None) -> int:
    """A row's length: whole blocks, eight at least, and an odd number so that rows share no cache set."""
    return (max(-(-(sweep.samples if sweep else 0) // LANES), 8) | 1) * LANES
