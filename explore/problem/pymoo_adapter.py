"""A user's own pymoo problem, given names so that studies and catalogues work on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core import variable as kinds
from pymoo.core.problem import Problem

from explore.errors import InputError, blamed, in_words, under
from explore.problem import pymoo_variables
from explore.problem.definition import Definition, Limit, Metric
from explore.problem.formula_problem import Compiled, FormulaProblem, Keyed
from explore.problem.pymoo_variables import has_vars, is_permutation, is_whole
from explore.problem.variables import Variable
from explore.symbolic import graph
from explore.symbolic.graph import Node
from explore.typing import Array

EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_READ_KEYWORDS = ("n_constr", "type_var")  # of those that pymoo's Problem puts aside in `data`
_OPERATORS = ("sampling", "crossover", "mutation")
_LEAST_PERMUTED = 4  # variables; fewer whole numbers from 0 are seldom an order
_PERMUTE = (
    'Use method = "ga" with pymoo\'s permutation operators as its sampling, crossover and mutation, '
    "as docs/python.md shows."
)


class PymooAdapter(FormulaProblem):
    """Variables are x1, x2, ... (or the keys of `vars`); metrics are f1, ..., g1, ... and h1, ...

    `make` builds the user's problem again in each worker. `file` is where its code is, for errors.
    """

    def __init__(
        self,
        make: Callable[[], Problem],
        file: str = "",
        variables: Keyed = None,
        metrics: Keyed = None,
        objectives: Keyed = None,
        constraints: Keyed = None,
    ) -> None:
        self._make, self._file = make, file
        inner = self.inner
        own = self._variables()
        counts = {"f": inner.n_obj, "g": inner.n_ieq_constr, "h": inner.n_eq_constr}
        names = {kind: [f"{kind}{k + 1}" for k in range(count)] for kind, count in counts.items()}
        abouts = {"f": "objective", "g": "inequality constraint", "h": "equality constraint"}
        equal = Limit(min=-EQUALITY_TOLERANCE, max=EQUALITY_TOLERANCE)
        definition = Definition(
            variables=own,
            metrics={
                n: Metric("", about=abouts[k], main=k == "f") for k in names for n in names[k]
            },
            objectives=dict.fromkeys(names["f"], "min"),
            constraints=dict.fromkeys(names["g"], Limit(max=0)) | dict.fromkeys(names["h"], equal),
        )
        settings = dict(variables or {})
        for name in settings.keys() & self._whole:
            with under(f"variables.{name}"):
                settings[name] = pymoo_variables.whole_setting(name, own[name], settings[name])
        super().__init__(definition, settings, metrics, objectives, constraints)

    @cached_property
    def inner(self) -> Problem:
        """The user's own problem."""
        with blamed(self._file):
            return self._make()

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = super().__getstate__() | {"_kept": {}}
        return {key: value for key, value in state.items() if key not in ("inner", "_kinds")}

    def measure(self, values: Array) -> pd.DataFrame:
        return super().measure(values).astype(dict.fromkeys(self._whole, np.int64))

    def check_operators(self, options: Mapping[str, Any]) -> None:
        """Refuse to search a permutation with operators that would repeat its items."""
        if is_permutation(self.inner) and not _has_operators(options):
            message = (
                f"this problem's x is a permutation, which this method would break. {_PERMUTE}"
            )
            raise InputError(message, "search.method", self._file)

    def notes(self, options: Mapping[str, Any]) -> list[str]:
        """What the problem states, or seems to, that a search with these options does not act on."""
        inner, notes = self.inner, []
        if spare := [key for key in inner.data if key not in _READ_KEYWORDS]:
            notes.append(f"pymoo's Problem was given {in_words(spare)}, which it does not use.")
        if any(base.__name__ == "DynamicProblem" for base in type(inner).__mro__):
            notes.append("The problem is dynamic, and was solved at its first time only.")
        ranges = {(v.low, v.high) for v in self.definition.variables.values()}
        count = len(self._whole)
        orderly = ranges in ({(0, count - 1)}, {(0, count)}, {(1, count)})
        if count == inner.n_var >= _LEAST_PERMUTED and orderly and not _has_operators(options):
            notes.append(
                f"The variables are separate whole numbers, and may repeat. Is x a permutation? {_PERMUTE}"
            )
        return notes

    @cached_property
    def _kinds(self) -> dict[str, Any]:
        return pymoo_variables.declared(self.inner)

    @property
    def _whole(self) -> list[str]:
        return [name for name, kind in self._kinds.items() if is_whole(kind)]

    def _variables(self) -> dict[str, Variable]:
        try:
            with blamed(self._file):
                return {k: pymoo_variables.variable(k, kind) for k, kind in self._kinds.items()}
        except InputError as error:
            error.file = error.file or self._file
            raise

    def _compile(self, outputs: Sequence[Node]) -> Compiled:
        return partial(self._outputs, outputs)

    def _outputs(self, outputs: Sequence[Node], values: Array) -> Array:
        if not values.shape[1]:  # which a user's code need not expect
            return np.empty((len(outputs), 0))
        with blamed(self._file), np.errstate(all="ignore"):
            out = self.inner.evaluate(self._inner_x(values), return_as_dictionary=True)
            rows = [row for key in "FGH" if key in out for row in np.asarray(out[key], float).T]
        named = dict(
            zip([*self.variables, *self.definition.metrics], [*values, *rows], strict=True)
        )
        found = np.empty((len(outputs), values.shape[1]))
        for row, value in zip(found, graph.evaluate(outputs, named), strict=True):
            row[:] = value
        return found

    def _inner_x(self, values: Array) -> Any:
        if not has_vars(self.inner):
            return values.T.astype(self._kinds["x1"].vtype)

        def cast(kind: Any, value: float) -> Any:
            return kind.options[int(value)] if isinstance(kind, kinds.Choice) else kind.vtype(value)

        return np.array(
            [
                {
                    name: cast(kind, value)
                    for (name, kind), value in zip(self._kinds.items(), row, strict=True)
                }
                for row in values.T
            ]
        )


def _has_operators(options: Mapping[str, Any]) -> bool:
    return all(operator in options for operator in _OPERATORS)
