"""A batch of scored designs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from explore.typing import Array

UNDEFINED = 1e6  # the violation of a design whose objectives or constraints have no value


@dataclass(frozen=True)
class Designs:
    """Designs are columns.

    values: (variables, n), fixed ones too. objectives: (objectives, n), all to be made small.
    violation: (n,), 0 for a feasible design. assembly_margin: (n,), the larger of which wins a tie.
    """

    values: Array
    objectives: Array
    violation: Array
    assembly_margin: Array

    def __len__(self) -> int:
        return len(self.violation)

    def take(self, which: Any) -> Designs:
        """Some of the designs, by index or by mask."""
        return Designs(
            self.values[:, which],
            self.objectives[:, which],
            self.violation[which],
            self.assembly_margin[which],
        )

    def feasible(self) -> Designs:
        """Those that break no constraint."""
        return self.take(self.violation == 0)

    @staticmethod
    def join(batches: Sequence[Designs]) -> Designs:
        """Several batches as one."""
        parts = zip(
            *((b.values, b.objectives, b.violation, b.assembly_margin) for b in batches),
            strict=True,
        )
        return Designs(*(np.concatenate(part, axis=-1) for part in parts))


@dataclass(frozen=True)
class Scores:
    """Designs with what optimisers need: constraints (bounds, n), met at 0 or below, and
    residuals (residuals, n). No entry is NaN.
    """

    designs: Designs
    constraints: Array
    residuals: Array


def normalised(objectives: Array) -> Array:
    """Each objective (a row) from 0 at its best to 1 at its worst."""
    shifted: Array = objectives - objectives.min(axis=1, keepdims=True)
    spread: Array = shifted.max(axis=1, keepdims=True)
    return shifted / np.where(spread > 0, spread, 1)


def along_front(axes: Array) -> Array:
    """How far along a front each of its designs is, from 0 to 1. They are in order, at `axes` (axes, n)."""
    along = np.r_[0, np.cumsum(np.abs(np.diff(axes)).sum(axis=0))]
    shares: Array = along / (along[-1] or 1)
    return shares


def is_line(axes: Array) -> bool:
    """Whether the designs of a front differ in two objectives at most, so that they lie in one row."""
    return bool(np.count_nonzero(np.ptp(axes, axis=1)) <= 2)
