"""The pymoo problem that every search works on."""

from __future__ import annotations

import copy
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem

from explore.errors import InputError
from explore.problem.definition import Bound, Definition, Direction, Limit, Metric
from explore.problem.designs import Designs, Scores
from explore.problem.families import Looks, column_codes
from explore.problem.variables import Variable
from explore.typing import Array


class Trade(Protocol):
    """The error of a fit against other objectives. Its methods take `objectives` (objectives, n)."""

    def axes(self, objectives: Array) -> Array:
        """The coordinates, of the same shape, in which a front's designs should be evenly spaced."""

    def worthwhile(self, objectives: Array) -> NDArray[np.bool_]:
        """Which designs of a front still fit well enough to be told from a machine that stands still."""


class DesignProblem(Problem):  # type: ignore[misc]
    """A pymoo problem with names. Its `x` holds the variables in `free`, in that order.

    A variable with choices is a number from 0 to their count in `x`, rounded down to pick one.
    `constraints` are the study's. `limits` has each side of those, and of the problem's own.
    """

    compiled = False  # whether an evaluation costs microseconds
    grows = False  # whether a search finds its topologies too

    def __init__(
        self,
        definition: Definition,
        variables: dict[str, Variable],
        metrics: dict[str, Metric],
        objectives: dict[str, Direction],
        constraints: dict[str, Limit],
        limits: list[Bound],
    ) -> None:
        self.definition, self.variables, self.metrics = definition, variables, metrics
        self.objectives, self.constraints, self.limits = objectives, constraints, limits
        self._set_up()

    def residuals(self, x: ArrayLike) -> Array:
        """The problem's residuals at `x` (n_var,) or (n, n_var), for `scipy.optimize.least_squares`."""
        if not self.definition.residuals and not self.definition.targets:
            raise InputError("this problem has no residuals. Minimise its objective instead.")
        found = self.score(self.decode(x), residuals=True).residuals.T
        return found[0] if np.ndim(x) == 1 else found

    def table(self, x: ArrayLike) -> pd.DataFrame:
        """Every variable and metric at `x` (n_var,) or (n, n_var), a row for each design."""
        return self.measure(self.decode(x))

    @property
    def units(self) -> dict[str, str]:
        """The unit of each variable and metric that has one."""
        mechanism = self.definition.mechanism
        length = mechanism.units if mechanism else "length"
        named: dict[str, Any] = {**self.variables, **self.metrics}
        return {
            name: item.unit.replace("length", length) for name, item in named.items() if item.unit
        }

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        scores = self.score(self.decode(x))
        out["F"] = scores.designs.objectives.T
        if self.limits:
            out["G"] = scores.constraints.T

    def decode(self, x: ArrayLike) -> Array:
        """All variables' values (variables, n) from pymoo's `x`."""
        rows = np.atleast_2d(np.asarray(x, dtype=float))
        if rows.shape[1] != self.n_var:
            raise InputError(
                f"x needs {self.n_var} numbers ({', '.join(self.free)}), not {rows.shape[1]}."
            )
        columns = dict(zip(self.free, rows.T, strict=True))
        values = np.empty((len(self.variables), len(rows)))
        for row, (name, variable) in zip(values, self.variables.items(), strict=True):
            row[:] = columns.get(name, variable.low)
            if variable.choices and name in columns:
                row[:] = np.take(variable.choices, row.astype(int), mode="clip")
        return values

    def drawn(self, generator: np.random.Generator, count: int) -> Array:
        """Uniform random designs (variables, count)."""
        return self.decode(generator.uniform(self.xl, self.xu, (count, self.n_var)))

    def encode(self, values: Array) -> Array:
        """pymoo's `x` (n, n_var) from all variables' values."""
        rows = [
            np.searchsorted(variable.choices, row) + 0.5 if variable.choices else row
            for row, variable in zip(values, self.variables.values(), strict=True)
            if not variable.fixed
        ]
        return np.array(rows).T

    def values(self, table: pd.DataFrame) -> Array:
        """All variables' values (variables, n) from rows of a catalogue."""
        return np.array(
            [
                table[k].map(v.labels.index) if v.labels else table[k]
                for k, v in self.variables.items()
            ],
            dtype=float,
        ).reshape(-1, len(table))

    def fixing(self, name: str, value: float) -> Self:
        """This problem with one variable held. It shares this one's kernels."""
        twin = copy.copy(self)
        variable = self.variables[name]
        twin.variables = self.variables | {name: variable.among([variable.label(value)])}
        twin._set_up()
        return twin

    def score(self, values: Array, residuals: bool = False) -> Scores:
        """Score `values` (variables, n) exactly: every extreme is found between the samples too."""
        raise NotImplementedError

    def screen(self, values: Array) -> Designs:
        """Score designs cheaply. A design that passes may still fail `score`."""
        return self.score(values).designs

    def screen_further(self, designs: Designs) -> Designs:
        """Screened designs, with the violations that `screen` leaves out because they are slow."""
        return designs

    def hopeless(self, values: Array) -> NDArray[np.bool_]:
        """Which designs are known to be infeasible whatever their last free variable is."""
        return np.zeros(values.shape[1], dtype=bool)

    def measure(self, values: Array) -> pd.DataFrame:
        """Every variable and metric of `values` (variables, n)."""
        raise NotImplementedError

    @property
    def breeds(self) -> bool:
        """Whether the solver for tables may suit its given topologies."""
        return False

    def kernels(self) -> AbstractContextManager[None]:
        """The context in which to build kernels for its designs."""
        return nullcontext()

    def trade(self) -> Trade | None:
        """How a front is laid out, where one objective is the error of a fit."""
        return None

    def looks(self, values: Array) -> Looks:
        """What tells designs apart. With no mechanism, each range stands for a joint on a line."""
        variables = list(self.variables.values())
        named = np.array([bool(variable.labels) for variable in variables])
        spans = np.array([[variable.high - variable.low or 1] for variable in variables])
        places, count = (values / spans)[~named].astype(complex), values.shape[1]
        none = np.zeros(count)
        return Looks(column_codes(values[named]), none, places, np.ones(count), breadth=none)

    def _set_up(self) -> None:
        free = {name: variable for name, variable in self.variables.items() if not variable.fixed}
        self.free = list(free)
        super().__init__(
            n_var=len(free),
            n_obj=len(self.objectives),
            n_ieq_constr=len(self.limits),
            xl=np.array([0.0 if v.choices else v.low for v in free.values()]),
            xu=np.array([len(v.choices) or v.high for v in free.values()], dtype=float),
        )
