"""The graph's elementwise operations, each as a NumPy function and as kernel source."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

DEGREES = 180 / np.pi


class Operation(NamedTuple):
    numpy: Callable[..., Any]
    source: str


def _sine(degrees: Any) -> Any:
    halves = np.rint(degrees / 180)
    return np.sin(np.radians(degrees - 180 * halves)) * (1 - 2 * (halves % 2))


# Truth is 1.0 or 0.0. `min` and `max` pass NaN on.
OPERATIONS = {
    "add": Operation(np.add, "{0} + {1}"),
    "sub": Operation(np.subtract, "{0} - {1}"),
    "mul": Operation(np.multiply, "{0} * {1}"),
    "div": Operation(np.divide, "{0} / {1}"),
    "neg": Operation(np.negative, "-{0}"),
    "pow": Operation(np.power, "math.pow({0}, {1})"),
    "sqrt": Operation(np.sqrt, "math.sqrt({0})"),
    "abs": Operation(np.abs, "math.fabs({0})"),
    "floor": Operation(np.floor, "floor({0})"),
    "exp": Operation(np.exp, "math.exp({0})"),
    "log": Operation(np.log, "math.log({0})"),
    "sin": Operation(_sine, "sine({0})"),
    "cos": Operation(lambda x: _sine(x + 90), "sine({0} + 90.0)"),
    "asin": Operation(lambda x: DEGREES * np.arcsin(x), f"{DEGREES} * math.asin({{0}})"),
    "acos": Operation(lambda x: DEGREES * np.arccos(x), f"{DEGREES} * math.acos({{0}})"),
    "atan2": Operation(
        lambda y, x: DEGREES * np.arctan2(y, x), f"{DEGREES} * math.atan2({{0}}, {{1}})"
    ),
    "min": Operation(np.minimum, "select(({0} < {1}) | ({0} != {0}), {0}, {1})"),
    "max": Operation(np.maximum, "select(({0} > {1}) | ({0} != {0}), {0}, {1})"),
    "positive": Operation(lambda x: np.where(x < 0, 0.0, x), "select({0} < 0.0, 0.0, {0})"),
    "less": Operation(lambda a, b: 1.0 * (a < b), "select({0} < {1}, 1.0, 0.0)"),
    "at_most": Operation(lambda a, b: 1.0 * (a <= b), "select({0} <= {1}, 1.0, 0.0)"),
    "first": Operation(lambda a, _: a, "{0}"),
    "where": Operation(np.where, "select({0} != 0.0, {1}, {2})"),
}
