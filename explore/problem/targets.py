"""Problems that bring signals to target values at a row of inputs: paths, functions and poses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from explore.errors import InputError
from explore.mechanics.signals import Signals
from explore.problem.outlines import SAMPLES, Likeness, Outline, padded, room
from explore.symbolic import graph
from explore.symbolic.graph import INPUT, ZERO, MatchSize, Node
from explore.symbolic.parser import Function
from explore.typing import Array

_OF_OUTLINE = {
    "outline_rms": Likeness.rms,
    "outline_greatest": Likeness.greatest,
    "outline_loops": Likeness.loops,
}


@dataclass(frozen=True)
class Targets:
    """`signals` should have the `values` (signals, n), which matter by their `weights` (n,).

    Target k is met at the input phase + stretch * timing[k], where `phase` and `stretch` are formulas.
    With no `timing` each design meets them, in order, wherever suits it best: in a whole turn, or else
    in a range whose start and length are the variables that `phase` and `span` name.
    Signals that are angles have a `period`.

    Formulas may use `miss_1`, `miss_2`, ... and `weight` inside `sum_over_targets( )` and
    `max_over_targets( )`, and also `first_input` and `last_input`. Where the targets make an `outline`,
    `outline_rms`, `outline_greatest` and `outline_loops` say how far the working path is from it.
    """

    signals: Sequence[str]
    values: Array
    weights: Array
    timing: Array | None = None
    stretch: str = "1"
    whole_turn: bool = True
    period: float = 0.0
    phase: str = "0"
    span: str = ""
    outline: Outline | None = None


class TargetResiduals:
    """Formulas over the targets, whose index takes the place of the input."""

    def __init__(self, targets: Targets, signals: Signals, formula: Callable[[str], Node]) -> None:
        self.targets, self._signals, self._formula = targets, signals, formula
        self.count = targets.weights.size
        self._ends = ZERO, graph.lift(self.count - 1)
        self.functions: dict[str, Function] = {
            "sum_over_targets": lambda *args: self._reduced("total", *args),
            "max_over_targets": lambda *args: -self._reduced("least", *(-arg for arg in args)),
        }

    def find(self, name: str) -> Node | None:
        """The formula for one of the names that `Targets` lists, or None."""
        if name in ("first_input", "last_input"):
            return graph.Instant(self._ends[name == "last_input"])(self.input())
        if name in _OF_OUTLINE and self.targets.outline:
            return _OF_OUTLINE[name](self.compared(*self.working()))
        if name == "weight":
            return graph.lookup(padded(self.targets.weights), INPUT)
        names = [f"miss_{k + 1}" for k in range(len(self.targets.signals))]
        return self.miss(names.index(name)) if name in names else None

    def working(self) -> tuple[Node, Node]:
        """The ends of the path that draws the outline: a whole turn, or the end targets' inputs."""
        assert self.targets.outline is not None
        if self.targets.outline.closed:
            return self._signals.geometry.inputs.first, self._signals.geometry.inputs.last
        first, last = (graph.Instant(end)(self.input()) for end in self._ends)
        return first, last

    def compared(self, first: Node, last: Node, samples: int = SAMPLES) -> Likeness:
        """The path between these inputs, beside the outline."""
        assert self.targets.outline is not None
        point = [self._formula(text) for text in self.targets.signals]
        return Likeness(self.targets.outline, point, first, last, samples)

    def input(self) -> Node:
        """The input at which a target is met."""
        targets = self.targets
        if targets.timing is not None:
            return self.timed(graph.lookup(padded(targets.timing), INPUT))
        curve = [graph.as_signal(self._formula(text)) for text in targets.signals]
        slopes = list(map(self._signals.rates.slope, curve))
        bends = map(self._signals.rates.slope, slopes)
        size = MatchSize(self.count, room(self.count), targets.whole_turn)
        rows = np.pad(
            [*targets.values, targets.weights], ((0, 0), (0, size.row_length - self.count))
        )
        inputs, table = self._signals.geometry.inputs, graph.table(rows.ravel())
        found = graph.match(table, inputs.first, inputs.last, [*curve, *slopes, *bends], size)
        return graph.lookup(found, INPUT)

    def timed(self, timing: Node) -> Node:
        """The input for a value of the timing."""
        if self.targets.timing is None:
            return timing
        return self._formula(self.targets.phase) + self._formula(self.targets.stretch) * timing

    def miss(self, index: int) -> Node:
        """One signal less its target value; for an angle, the shorter way round."""
        signal, period = self._formula(self.targets.signals[index]), self.targets.period
        miss = graph.Instant(self.input())(signal) - graph.lookup(
            padded(self.targets.values[index]), INPUT
        )
        return graph.modulo(miss + period / 2, period) - period / 2 if period else miss

    def residuals(self) -> list[Node]:
        """For each signal, the series of its weighted misses."""
        root = graph.lookup(padded(np.sqrt(self.targets.weights)), INPUT)
        return [self.series(root * self.miss(k)) for k in range(len(self.targets.signals))]

    def series(self, item: Node) -> Node:
        """A formula's value at every target."""
        return graph.reduction("series", item, *self._ends, self.count)

    def _reduced(self, op: str, *args: Node) -> Node:
        if len(args) != 1:
            raise InputError("wrong number of arguments. Give one formula.")
        return graph.reduction(op, args[0], *self._ends, self.count)
