"""The limits that a design sits on, and how to loosen each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from explore.problem.definition import Bound
from explore.problem.design_problem import DesignProblem
from explore.problem.union import AnyMechanismProblem
from explore.problem.variables import Variable
from explore.synthesis.metric_names import LINKS, ORDER

# A design is on a limit within this share of its value: a search ends a little inside.
_ON = 0.002
# And on an end of a variable's range within this share of the range, at most. The same goes for a limit
# of zero, in its metric's unit.
_ON_END = 1e-4
_LOOSER = 1.5  # how many times: enough to tell whether the limit was what held the design back
_ALWAYS = ("assembly", *ORDER)  # a problem's own limits without which a design means nothing


@dataclass(frozen=True)
class Binding:
    """`bound` is the limit. `change` is the KEY=VALUE of --set for a looser one, if a study can say it."""

    bound: Bound
    change: str = ""

    def __str__(self) -> str:
        return f"{self.bound.name} {'<=' if self.bound.sign > 0 else '>='} {self.bound.value:.4g}"


def binding(problem: DesignProblem, row: pd.DataFrame) -> list[Binding]:
    """Those of the one design in `row`: the study's constraints first, the problem's own last."""
    (design,) = row.to_dict("records")
    part = problem.part_of(design) if isinstance(problem, AnyMechanismProblem) else problem
    found = [*_constraints(part, design), *_range_ends(part, design)]
    if problem.grows:  # it always grows to that limit if it gains by it
        found = [limit for limit in found if limit.bound.name != LINKS]
    return sorted(found, key=lambda limit: limit.bound.own)


def _constraints(problem: DesignProblem, design: Mapping[Any, Any]) -> Iterator[Binding]:
    for bound in problem.limits:
        limit = (problem.definition.constraints if bound.own else problem.constraints).get(
            bound.name
        )
        is_equality = limit is not None and limit.min == limit.max
        if is_equality or (bound.own and bound.name in _ALWAYS) or bound.name not in design:
            continue
        room = _ON * bound.scale if bound.scale == abs(bound.value) else _ON_END
        if abs(design[bound.name] - bound.value) <= room:
            yield Binding(bound, "" if bound.own else _change("constraints", bound))


def _range_ends(problem: DesignProblem, design: Mapping[Any, Any]) -> Iterator[Binding]:
    for name in problem.free:
        variable = problem.variables[name]
        if variable.choices or _is_whole_turn(variable):
            continue
        for sign, end, possible in zip(
            (-1, 1), (variable.low, variable.high), variable.domain, strict=True
        ):
            room = min(_ON_END * (variable.high - variable.low), _ON * abs(end) or _ON_END)
            if end != possible and abs(design[name] - end) <= room:
                bound = Bound(name, sign, end, own=False)
                yield Binding(bound, _change("variables", bound, possible))


def _is_whole_turn(variable: Variable) -> bool:
    return variable.unit == "deg" and variable.high - variable.low >= 360


def _change(table: str, bound: Bound, possible: float | None = None) -> str:
    """Zero gives no scale to loosen by."""
    if bound.scale != abs(bound.value):
        return ""
    outward = bound.sign * bound.value > 0
    value = float(f"{bound.value * (_LOOSER if outward else 1 / _LOOSER):.2g}")
    if possible is not None and bound.sign * (value - possible) > 0:
        value = possible
    return f"{table}.{bound.name}.{'max' if bound.sign > 0 else 'min'}={value:.10g}"
