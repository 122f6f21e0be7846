"""The range of a drive's input, and the place in it where the pose picks the assembly."""

from __future__ import annotations

import math

from explore.compiler.routines.change_points import REACH
from explore.errors import InputError
from explore.mechanics.model.drives.protocol import Drive
from explore.symbolic import graph
from explore.symbolic.graph import Course, Node

MAX_SAMPLES = 100_001  # in one sweep; a kernel holds a row of this length for many of its signals
# The anchor lies this share of a cycle into the range, where the assemblies differ even if the
# range starts on a change point.
_ANCHOR_OFFSET = 1e-4
# A pose gives a crank's angle but not its turn. It counts in the turn about this many degrees into the
# range: under 180, so that an angle a little before the start is not taken for the very end.
_POSED_TURN = 160
# Continuation takes at least _LEAST_STEPS steps in a cycle, but no more than _MOST_STEPS in all.
_LEAST_STEPS, _MOST_STEPS = 180, 1000
FINE_STEPS = 360  # in a cycle, at least, wherever a signal is searched or summed
ROUNDING = 1e-9  # of a step or a period, by which a range may miss a whole number of them


class InputRange:
    """The input runs from `first` to `last` in `steps` steps of `step`, and covers `travel`.

    `one_cycle` is the travel, or one period if that is less. The pose shows the input `posed`, and
    picks the assembly at `anchor`. That assembly is followed between the inputs `followed`: over the
    range, or if `wide` well beyond it. For `passing` change points the `course` is a little longer
    still, and is scanned for them at `scan_step`.
    """

    def __init__(self, drive: Drive, wide: bool, passing: bool) -> None:
        table, dimensions = drive.table, drive.dimensions
        self._drive, self.period = drive, drive.period
        self.first = dimensions.formula(0.0 if table.first is None else table.first, "drive.from")
        self.last = (
            self.first + self.period
            if table.last is None
            else dimensions.formula(table.last, "drive.to")
        )
        self.travel = abs(dimensions.value(self.last - self.first))
        self.one_cycle = min(self.travel, self.period or math.inf)
        self.step = table.step or drive.usual_step(self.travel)
        self.steps = self._count_steps()
        self.fine_step = min(self.step, self.one_cycle / FINE_STEPS)
        self.scan_step = (self.period or self.length) * graph.lift(1 / FINE_STEPS)
        self.posed = self._posed()
        inward = graph.side((self.first + self.last) * 0.5 - self.posed)
        self.anchor = self.posed + inward * (_ANCHOR_OFFSET * self.one_cycle)
        ends = [self.first, self.last, self.anchor]
        self.followed = graph.least(ends), graph.greatest(ends)
        if wide or (passing and self.whole_turn):  # expressions may name inputs of another turn
            self.followed = drive.widened(*self.followed)
        self.course = self._course(
            (REACH + 1) * passing * self.scan_step
        )  # room for a bridge at an end

    @property
    def whole_turn(self) -> bool:
        """Whether the input has a period, and the range covers it."""
        return 0 < self.period * (1 - ROUNDING) <= self.travel

    @property
    def length(self) -> Node:
        """Each design's own travel."""
        return graph.apply("abs", self.last - self.first)

    @property
    def own_step(self) -> Node:
        """Each design's own step. The usual one of a stroke is a share of it."""
        usual = not (self.period or self._drive.table.step)
        return self.length / self.steps if usual else graph.lift(self.step)

    @property
    def cycles(self) -> int:
        """How many cycles a course covers, at most."""
        return 2 + math.ceil(self.travel / (self.period or self.travel))

    def clipped(self, where: Node) -> Node:
        """The input of the range that is nearest to `where`."""
        low, high = graph.least([self.first, self.last]), graph.greatest([self.first, self.last])
        return graph.least([graph.greatest([where, low]), high])

    @property
    def forward(self) -> Node:
        """+1 if the input rises from first to last, and -1 if it falls."""
        return graph.side(self.last - self.first)

    def _count_steps(self) -> int:
        if self.travel == 0:
            raise InputError("from and to are equal. Give the input a range.", "drive.to")
        self._drive.check_range(self.first, self.last)
        if self.travel / self.step >= MAX_SAMPLES:
            raise InputError(
                f"this gives {self.travel / self.step:,.0f} samples; the limit is {MAX_SAMPLES:,}. "
                "Take a larger step.",
                "drive.step",
            )
        return max(1, whole_steps(self.travel, self.step))

    def _posed(self) -> Node:
        """The input at which the pose shows the drive, or else the first."""
        dimensions, posed = self._drive.dimensions, self._drive.posed_input()
        if posed is None:
            return self.first
        if self.period:
            middle = self.first + self.forward * graph.least([self.length * 0.5, _POSED_TURN])
            posed += self.period * graph.apply("floor", (middle - posed) / self.period + 0.5)
        # An exact pose assembles, wherever it is.
        return posed if dimensions.exactly_posed else self.clipped(posed)

    def _course(self, further: Node) -> Course:
        low, high = self.followed[0] - further, self.followed[1] + further
        usual = (self.period or self.travel) / _LEAST_STEPS
        longest = graph.greatest([usual, (high - low) / _MOST_STEPS])
        return Course(self.anchor, low, high, longest, graph.lift(self.period))


def whole_steps(travel: float, step: float) -> int:
    """How many steps cover `travel`. Rounding does not add one."""
    return math.ceil(travel / step - ROUNDING)
