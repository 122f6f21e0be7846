"""How pictures word a catalogue's columns, and which of them one chooses a design by."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explore.problem.design_problem import DesignProblem
from explore.report.design_space import suits_logarithm
from explore.report.leaders import family_column, is_grown, leads
from explore.report.scene.tracing import target_of
from explore.report.shares import as_drawn, is_share
from explore.synthesis.metric_names import LENGTHS_OF_MISSES, LINKS, SHARES

_WIDE_ERROR = 20  # errors this many times apart leave the good designs on a linear axis's edge
_MOST_OBJECTIVES = 4  # in a caption


class Measure(NamedTuple):
    """A column as it is shown: its values times `factor` are in `unit`. `label` is for captions."""

    name: str
    label: str
    factor: float
    unit: str


def measure(problem: DesignProblem, name: str) -> Measure:
    """The errors of a path's shape are per cent; every other column is as the catalogue has it."""
    stated = problem.definition.metrics.get(name) if is_share(name) else None
    if stated and problem.definition.targets and problem.metrics.get(name) == stated:
        return Measure(name, name, 100, "%")
    return Measure(name, name, 1, problem.units.get(name, "").replace("length", ""))


def ladder_measure(problem: DesignProblem) -> Measure:
    """What the rungs of a grown catalogue are compared by: the first objective other than links."""
    names = [*problem.objectives, problem.definition.fit]
    return measure(problem, next(name for name in names if name and name != LINKS))


def shares_of(record: Mapping[str, Any]) -> list[str]:
    """The columns that `measure` gives in per cent, for a caller that has no problem."""
    is_shape = record.get("fingerprint", {}).get("problem.fit") == '"shape"'
    return [*SHARES, *filter(is_share, record.get("main_columns", ()))] if is_shape else []


def path_measures(problem: DesignProblem) -> list[list[Measure]]:
    """For a path, rows of a caption: the error, the angle and size, other objectives. Else none."""
    target = target_of(problem.definition)
    mean, worst = SHARES if target and target.by_shape else ("rms_error", "max_error")
    if target is None or mean not in problem.metrics:
        return []
    errors = {mean: "error", worst: "worst"}
    machine = {"transmission_angle": "transmission", "size": "size"}
    # A lone sum of squares only repeats the error; on a front it is an axis, and finds the design there.
    told = {*errors, *machine, *(["sse"] if problem.n_obj == 1 else [])}
    if problem.grows:  # the topology's name gives the links
        told |= {LINKS, *(["sse"] if problem.objectives.keys() <= {"sse", LINKS} else [])}
    rest = [name for name in problem.objectives if name not in told]
    rows = errors, machine, {name: name for name in rest[:_MOST_OBJECTIVES]}
    return [
        [
            measure(problem, name)._replace(label=label)
            for name, label in row.items()
            if name in problem.metrics or name in problem.variables
        ]
        for row in rows
    ]


def leading_column(catalogue: pd.DataFrame, record: Mapping[str, Any]) -> str | None:
    """The column of families, if pictures go by them. An edited table may have lost it, or a cell of it."""
    column = family_column(record)
    if not leads(record) or is_grown(record) or column not in catalogue:
        return None
    return column if pd.api.types.is_integer_dtype(catalogue[column]) else None


def logarithmic(problem: DesignProblem, column: pd.Series[float]) -> bool:
    """Whether a column is best plotted on a log axis."""
    if column.dtype != float:
        return False
    is_error = (
        problem.definition.fit is not None and as_drawn(str(column.name)) in LENGTHS_OF_MISSES
    )
    wide = is_error and 0 < _WIDE_ERROR * column.min() < column.max()
    return bool(wide) or suits_logarithm(np.asarray(column, float))
