"""The way of an Assur group through its change points, as formulas.

`compiler.routines.change_points` finds them for each design, and says how they are bridged. An
analysis and a study both follow a group by this.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

from explore.compiler.routines import change_points as record
from explore.mechanics.model.input_range import InputRange
from explore.symbolic import graph, piecewise
from explore.symbolic.graph import INPUT, ZERO, Node, apply
from explore.typing import Array

EVERY_GROUP = range(sys.maxsize)
_MOST_IN_A_CYCLE = 8  # change points of one group; a rhombus has two


class Passage:
    """`discriminant` touches zero at each change point. `own` is the group's solution on the side that
    it has at the anchor, and `other` is that on the opposite side.
    """

    def __init__(
        self, inputs: InputRange, discriminant: Node, own: Sequence[Node], other: Sequence[Node]
    ) -> None:
        self._course, self._levels = inputs.course, (_MOST_IN_A_CYCLE * inputs.cycles).bit_length()
        self.capacity = 1 << self._levels
        self.record = graph.change_points(
            inputs.course, inputs.scan_step, discriminant, own, other, self.capacity
        )
        self._row = piecewise.interval(self.record, self._levels, INPUT)
        self.offset = INPUT - self._entry(record.PLACE)  # from the nearest change point
        self._gaps = self.offset / self._entry(record.GAP)
        self.near = apply("less", apply("abs", self._gaps), 0.5)  # 1 on a bridge

    @property
    def side(self) -> Node:
        """A signal: +1 where the group is on its own side, and -1 on the other. NaN off its course."""
        side = self._entry(record.BEFORE + apply("less", 0, self.offset))
        known = graph.within(INPUT, self._course.lowest, self._course.highest)
        return apply("where", known, side, math.nan)

    @property
    def any(self) -> Node:
        """1 if the course has a change point, and 0 if not."""
        return apply("less", graph.lookup(self.record, record.PLACE * self.capacity), math.inf)

    def places(self, found: Array) -> list[float]:
        """The inputs of one design's change points, from the numbers of its `record`."""
        column = found.reshape(-1, self.capacity)[record.PLACE]
        return [float(place) for place in column if math.isfinite(place)]

    def bridged(self, solution: Sequence[Node]) -> list[Node]:
        """The solution, with each of its signals taken from the bridge near a change point."""
        found = []
        for k, signal in enumerate(solution):
            value = ZERO
            for j in reversed(range(record.NODES)):
                term = self._entry(record.COEFFICIENTS + record.NODES * k + j)
                value = value * (self._gaps - record.node_at(j)) + term
            found.append(apply("where", self.near, value, signal))
        return found

    def _entry(self, column: Node | int) -> Node:
        return graph.lookup(self.record, self._row + column * self.capacity)
