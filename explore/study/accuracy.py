"""How well a design of a path, motion or function problem meets its targets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from explore.problem.design_problem import DesignProblem
from explore.synthesis.function_generation import FunctionGeneration
from explore.synthesis.metric_names import SHAPE_ERROR
from explore.synthesis.motion_generation import MotionGeneration
from explore.synthesis.path_generation import PathGeneration
from explore.synthesis.problem import SynthesisProblem

Grade = Literal["exact", "good", "fair", "poor"]

# The typical miss, as a share of the whole, up to which a fit has each grade. No workshop holds a
# millionth. At 1 % a path looks like its target, and at 3 % a square has become a rounded blob.
_GRADES: dict[Grade, float] = {"exact": 1e-6, "good": 0.01, "fair": 0.03}
_GREATEST = 4  # times the typical miss that the greatest may be, as it is at a corner


@dataclass(frozen=True)
class Accuracy:
    """The `typical` (root mean square) and `greatest` miss of `what`, in `unit`.

    Shares are of `whole`, which `of` names.
    """

    typical: float
    greatest: float
    unit: str
    whole: float
    what: str
    of: str

    @property
    def grade(self) -> Grade:
        """The word for it."""
        share = max(self.typical, self.greatest / _GREATEST) / self.whole
        return next((grade for grade, most in _GRADES.items() if share <= most), "poor")

    def amount(self, miss: float) -> str:
        """A miss in its unit and as a share, as '1.5 mm (1.2 %)'."""
        return f"{figure(miss)} {self.unit} ({figure(100 * miss / self.whole)} %)"


def figure(value: float, digits: int = 3) -> str:
    """A number for a sentence: few digits, and no exponent unless it is very large or small."""
    return f"{float(f'{value:.{digits}g}'):g}"


def accuracy(part: DesignProblem, design: Mapping[Any, Any]) -> Accuracy | None:
    """That of a catalogue's row, whose problem of one topology is `part`. None if it is no such fit."""
    if not isinstance(part, SynthesisProblem):
        return None
    task, unit = part.task, part.units.get("max_error", "")
    if isinstance(task, FunctionGeneration) and {"sse", "max_error"} <= design.keys():
        outputs = task.targets.values[0]
        typical, whole = math.sqrt(design["sse"] / outputs.size), float(np.ptp(outputs))
        what, of = f"the {outputs.size} points", "the output's range"
        return Accuracy(typical, design["max_error"], unit, whole or 360.0, what, of)
    if not isinstance(task, PathGeneration | MotionGeneration):
        return None
    if not {"rms_error", "max_error"} <= design.keys():
        return None
    count, whole = task.goal.places.size, _diagonal(task.targets.values[:2])
    if isinstance(task, MotionGeneration):
        whole = whole or _diagonal(task.targets.values[2:])  # the body turns on the spot
        what, of = f"the {count} poses", "the poses' diagonal"
        return Accuracy(design["rms_error"], design["max_error"], unit, whole, what, of)
    of = "the curve's diagonal"
    if part.definition.fit == SHAPE_ERROR:
        typical, greatest = design["shape_error"] * whole, design["shape_max"] * whole
        return Accuracy(typical, greatest, unit, whole, "the curve", of)
    return Accuracy(
        design["rms_error"], design["max_error"], unit, whole, f"the {count} points", of
    )


def _diagonal(rows: Any) -> float:
    return float(np.hypot(*np.ptp(rows, axis=1)))
