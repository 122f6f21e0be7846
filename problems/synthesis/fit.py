"""What paths, functions and poses share: the error of a fit, and how topologies are compared."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from explore import Metric, Number, SynthesisProblem

MAX_POINTS = 10_000
Positive = Annotated[Number, Field(gt=0)]
_ROUND_OFF = 1e-24  # of the targets' squared size: misses of 1e-12


class Fit(SynthesisProblem):
    """A problem whose objective is the error of a fit."""

    variant_objectives = {"links": "min", "transmission_angle": "max"}


def sse(squares: str, scale: float, unit: str) -> Metric:
    """Round-off counts as 0, so that exact designs rank by how well they run."""
    total = f"sum_over_targets({squares})"
    return Metric(
        f"where({total} < {_ROUND_OFF * scale}, 0, {total})",
        unit,
        "sum of the weighted squared misses",
        True,
    )
