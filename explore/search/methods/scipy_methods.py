"""SciPy's differential evolution and dual annealing, in the unit cube."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
import scipy  # it loads `optimize`, which is slow to import, on first use

from explore.problem.designs import UNDEFINED, Designs
from explore.search.execution.evaluator import BudgetedEvaluator
from explore.search.methods.stepper import Start
from explore.search.methods.unit_cube import UnitCube
from explore.typing import Array

_PENALTY = 1e3  # breaking a limit by a thousandth costs as much as the objective itself
_REMEMBERED = 20_000  # designs
_DE = {"tol": 1e-8, "polish": False, "updating": "deferred"}
_OURS = {"func", "bounds", "args", "rng", "seed", "callback", "disp", "x0", "workers"}
_OURS |= {"constraints", "vectorized", "integrality"}


def penalised(designs: Designs) -> Array:
    """The objectives (objectives, n) for an optimiser that takes no constraints."""
    costs, violation = designs.objectives, designs.violation
    raised = costs + _PENALTY * (1 + np.abs(costs)) * violation
    return np.where(violation < UNDEFINED, raised, UNDEFINED * violation)


class _Scores:
    """SciPy asks for a design's cost and its constraints apart. Together they are one evaluation."""

    COST, PENALISED, VIOLATION = range(3)

    def __init__(self, evaluator: BudgetedEvaluator) -> None:
        self._evaluator, self._cube = evaluator, UnitCube(evaluator.problem)
        self._known: dict[bytes, Array] = {}

    def __call__(self, points: Array, part: int | slice) -> Any:
        """A part of the scores of `points`, (n_var,) or (n_var, n)."""
        rows = np.nan_to_num(np.reshape(points, (self._cube.size, -1)).T).clip(0, 1)
        keys = [row.tobytes() for row in rows]
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        if new := [k for k, key in enumerate(keys) if key not in self._known]:
            designs = self._evaluator.score(self._cube.designs(rows[new].T)).designs
            parts = designs.objectives, penalised(designs), designs.violation
            self._known.update(zip([keys[k] for k in new], np.vstack(parts).T, strict=True))
        if np.ndim(points) == 1:
            return self._known[keys[0]][part].copy()
        return np.array([self._known[key][part] for key in keys]).T


class _Call(ABC):
    """One call of a function of SciPy's, from its own start to its own end."""

    picklable = False
    function: ClassVar[str]  # its name in scipy.optimize

    def __init__(self, start: Start, evaluator: BudgetedEvaluator) -> None:
        self._start, self._scores = start, _Scores(evaluator)
        self._bounds = [(0.0, 1.0)] * evaluator.problem.n_var

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        parameters = inspect.signature(getattr(scipy.optimize, cls.function)).parameters
        return {name: p.default for name, p in parameters.items() if name not in _OURS}

    def step(self, evaluator: BudgetedEvaluator) -> bool:
        generator = np.random.default_rng(self._start.seed)
        minimise = getattr(scipy.optimize, self.function)
        minimise(self._scores, self._bounds, rng=generator, **self._arguments())
        return False

    @abstractmethod
    def _arguments(self) -> dict[str, Any]: ...


class DifferentialEvolution(_Call):
    """Storn and Price 1997. It takes the violation as its one constraint."""

    function = "differential_evolution"

    def _arguments(self) -> dict[str, Any]:
        scores, population = self._scores, self._start.population
        size = {"popsize": math.ceil(population / len(self._bounds))} if population else {}
        options = {**_DE, **size, **self._start.options}
        violation = slice(scores.VIOLATION, scores.VIOLATION + 1)
        return options | {
            "args": (scores.COST,),
            "constraints": scipy.optimize.NonlinearConstraint(
                lambda u: scores(u, violation), -np.inf, 0
            ),
            "vectorized": options["updating"] == "deferred",
        }


class DualAnnealing(_Call):
    """Xiang et al. 1997. It takes the constraints as a penalty."""

    function = "dual_annealing"

    def _arguments(self) -> dict[str, Any]:
        return {"args": (self._scores.PENALISED,), **self._start.options}
