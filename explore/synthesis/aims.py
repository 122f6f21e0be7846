"""Which of a study's objectives least squares serves itself, and which it must be steered toward."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from explore.problem.designs import normalised
from explore.problem.mechanism_problem import MechanismProblem
from explore.synthesis.metric_names import ORDER, RMS_ERROR, SHAPE_ERROR, SSE
from explore.typing import Array

STANDING_SHAPE = 0.35  # about the shape_error of a point in the middle of a round shape
# Shares of a standing design's squares. A front is spaced by their logarithm, down to this one.
_AS_GOOD_AS_EXACT = 1e-6
# A front ends at this share, or at so many times its best if that is poor too.
POINTLESS, _WORSE_THAN_BEST = 0.25, 4
_OTHER_AXES = 0.1  # of the error's axis: the length of each other objective's


class _Error(NamedTuple):
    """To this `power`, a metric is in proportion to the sum of squares, and is `standing` at rest."""

    power: int
    standing: float


class Aims:
    """Objectives by their index: `fit` is the one that is the sum of squares, if any is.

    `others` are the rest that a design's dimensions change. `by_shape` says which misses are squared.
    `served` names the metrics that need no steering.
    """

    def __init__(self, problem: MechanismProblem) -> None:
        definition, targets = problem.definition, problem.definition.targets
        assert targets is not None and definition.fit is not None
        variance = float(targets.values.var(axis=1).sum()) or 1.0
        squares = _Error(1, variance * float(targets.weights.sum()))
        at_points = {SSE: squares, RMS_ERROR: _Error(2, variance)}
        of_shape = {SHAPE_ERROR: _Error(2, STANDING_SHAPE**2)} if targets.outline else {}
        if definition.fit not in of_shape:
            at_points[definition.fit] = squares
        stated = [
            name
            for name, metric in problem.metrics.items()
            if metric is definition.metrics.get(name)
        ]
        least = [
            name for name, way in problem.objectives.items() if way == "min" and name in stated
        ]
        chosen = next((name for name in least if name in at_points | of_shape), None)
        self.by_shape = (chosen or definition.fit) in of_shape
        errors = of_shape if self.by_shape else at_points
        self.served = {name for name in [*errors, *ORDER] if name in stated}
        names = list(problem.objectives)
        self.fit = names.index(chosen) if chosen else None
        self._error = errors[chosen] if chosen else squares
        structural = [name for name, metric in problem.metrics.items() if metric.structural]
        self.others = [
            k
            for k, name in enumerate(names)
            if name not in structural and not (name in least and name in errors)
        ]

    def unexplained(self, objectives: Array) -> Array:
        """Each design's sum of squares, as a share of that of one which stands still."""
        shares: Array = objectives[self.fit] ** self._error.power / self._error.standing
        return shares

    def worthwhile(self, objectives: Array) -> NDArray[np.bool_]:
        """Which designs of a front still fit well enough to be told from a machine that stands still."""
        shares = self.unexplained(objectives)
        return np.asarray(shares <= max(POINTLESS, _WORSE_THAN_BEST * shares.min()))

    def log_range(self, objectives: Array) -> float:
        """The logarithm of these designs' greatest error over their least, as a front is spaced."""
        return float(np.ptp(self._logarithms(objectives))) / self._error.power

    def _logarithms(self, objectives: Array) -> Array:
        return np.log(self.unexplained(objectives) + _AS_GOOD_AS_EXACT)

    def axes(self, objectives: Array) -> Array:
        """The coordinates (objectives, n) in which a front's designs should be evenly spaced."""
        if self.fit is None:
            return normalised(objectives)
        axes = _OTHER_AXES * normalised(objectives)
        axes[self.fit] = normalised(self._logarithms(objectives)[None])[0]
        return axes
