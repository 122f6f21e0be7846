"""The variables of a pymoo problem, from its `vars`, or from its bounds and `vtype`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core import variable as kinds
from pymoo.core.problem import Problem

from explore.errors import InputError
from explore.problem.variables import MAX_LEVELS, Variable
from explore.symbolic.parser import check_name

# pymoo has no flag for a permutation. These are its own problems whose x is one.
_PERMUTING = ("TravelingSalesman", "FlowshopScheduling")
_BY_DTYPE = {"b": kinds.Binary, "i": kinds.Integer, "u": kinds.Integer, "f": kinds.Real}


def has_vars(problem: Problem) -> bool:
    """Whether its x is a mapping of names to values, and not a row of numbers."""
    return bool(getattr(problem, "vars", None))


def is_permutation(problem: Problem) -> bool:
    """Whether its x is known to be an order of 0 to n_var - 1."""
    return any(base.__name__ in _PERMUTING for base in type(problem).__mro__)


def declared(problem: Problem) -> dict[str, Any]:
    """Each variable by its name, as one of pymoo's Real, Integer, Binary and Choice."""
    if has_vars(problem):
        if not isinstance(problem.vars, Mapping):
            raise InputError("vars must be a dict. Give each variable a name.")
        for name in problem.vars:
            check_name(str(name))
        return dict(problem.vars)
    kind, count = _kind(problem), problem.n_var
    if count < 1 or not (problem.has_bounds() or kind is kinds.Binary):
        raise InputError("the problem needs n_var, xl and xu. Pass them to Problem.")
    ends = problem.bounds() if problem.has_bounds() else (0, 1)
    try:
        lows, highs = (
            np.broadcast_to(np.ravel(end).astype(float), count)
            for end in ((0, count - 1) if is_permutation(problem) else ends)
        )
    except (ValueError, TypeError):
        raise InputError(
            f"xl and xu must each be a number, or {count} numbers. Mend them."
        ) from None
    pairs = zip(lows, highs, strict=True)
    return {f"x{k}": kind(bounds=pair) for k, pair in enumerate(pairs, 1)}


def _kind(problem: Problem) -> Any:
    vtype = problem.data.get("type_var") if problem.vtype is None else problem.vtype  # its old name
    with suppress(TypeError, ValueError, KeyError):
        return _BY_DTYPE[np.dtype(vtype).kind]
    raise InputError(f"vtype is {vtype!r}. Use float, int or bool, or vars for mixed kinds.")


def is_whole(kind: Any) -> bool:
    """Whether a pymoo variable takes whole numbers alone."""
    return isinstance(kind, kinds.Integer | kinds.Binary)


def variable(name: str, kind: Any) -> Variable:
    """A pymoo variable as a study's. Whole numbers are choices."""
    if isinstance(kind, kinds.Choice):
        labels = tuple(map(str, () if kind.options is None else kind.options))
        if not labels or len(set(labels)) < len(labels):
            raise InputError(f"{name} needs options that differ as text. Mend its list.")
        return Variable(0, 0, labels=labels).among(labels)
    if not isinstance(kind, kinds.Real) and not is_whole(kind):
        raise InputError(f"{name} is {kind!r}. Use pymoo's Real, Integer, Binary or Choice.")
    try:
        low, high = np.array(kind.bounds, dtype=float).tolist()  # None becomes NaN
        if isinstance(kind, kinds.Binary):
            low, high = np.fmax(0, low).item(), np.fmin(1, high).item()
        bounded = -math.inf < low <= high < math.inf
    except (ValueError, TypeError):
        bounded = False
    if not bounded:
        raise InputError(f"{name} needs two finite bounds, the lower first. Give it those.")
    if not is_whole(kind):
        return Variable(low, high)
    domain = (0, 1) if isinstance(kind, kinds.Binary) else (-math.inf, math.inf)
    return replace(Variable(low, high), domain=domain).among(_wholes(name, low, high))


def whole_setting(name: str, own: Variable, setting: Any) -> Any:
    """A study's setting of a whole variable, with a range turned into its choices."""
    chosen = replace(own, choices=()) if isinstance(setting, Mapping) else own
    chosen = chosen.set(setting)
    values = chosen.levels() if chosen.count else _wholes(name, chosen.low, chosen.high)
    if any(value % 1 for value in values):
        raise InputError("this variable takes whole numbers only. Round the values.")
    return {"choices": list(values)}


def _wholes(name: str, low: float, high: float) -> range:
    if not 0 <= math.floor(high) - math.ceil(low) < MAX_LEVELS:
        raise InputError(
            f"{name} runs from {low:g} to {high:g}. Give it bounds that hold from 1 to "
            f"{MAX_LEVELS:,} whole numbers."
        )
    return range(math.ceil(low), math.floor(high) + 1)
