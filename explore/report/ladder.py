"""The ladder of a grown catalogue: the best design for each count of links, with a sketch of its fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from explore.problem.union import AnyMechanismProblem
from explore.report.leaders import rung_leaders
from explore.report.measures import Measure, ladder_measure
from explore.report.scene.album import Album
from explore.report.scene.scene import Scene
from explore.synthesis.metric_names import LINKS
from explore.typing import Plane

_GAP = np.array([np.nan + 0j])
_CHART_HEIGHT = 0.7  # of its width: a function's axes have no common scale


class Sketch(NamedTuple):
    """What a design does, over a `wanted` line or points that are `marked`. All lie in 0..1 both ways."""

    traced: Plane
    wanted: Plane
    marked: Plane


class Rung(NamedTuple):
    """`value` is its best design's, as the ladder's measure shows it."""

    links: int
    rank: int
    value: float
    sketch: Sketch


class Ladder(NamedTuple):
    """`rungs` run from the fewest links up. The axis is `logarithmic` if every value allows it."""

    measure: Measure
    rungs: list[Rung]
    logarithmic: bool


def ladder_of(problem: AnyMechanismProblem, catalogue: pd.DataFrame, album: Album) -> Ladder | None:
    """None unless the problem grows, and the catalogue has a rung. An edited one may have lost cells."""
    if not problem.grows:
        return None
    shown = ladder_measure(problem)
    counts = range(2, int(problem.constraints[LINKS].max or 0) + 1, 2)
    known = catalogue[catalogue[LINKS].isin(counts) & np.isfinite(catalogue[shown.name])]
    rows = rung_leaders(known).sort_values(LINKS)
    sketches = map(_sketch, album.scenes(problem, rows))
    rungs = [
        Rung(int(row[LINKS]), int(row["rank"]), row[shown.name] * shown.factor, sketch)
        for row, sketch in zip(rows.to_dict("records"), sketches, strict=True)
    ]
    return Ladder(shown, rungs, bool((known[shown.name] > 0).all())) if rungs else None


def _sketch(scene: Scene) -> Sketch:
    """A path over its target, a guided point among its poses, or a function's output over its target."""
    if not scene.paths:
        chart = next(iter(scene.charts.values()))
        output, *wanted = (chart.inputs + 1j * values for values in chart.curves.values())
        return _framed(Sketch(output, _joined(wanted), _joined([])), to_scale=False)
    traced = scene.tracing.path if scene.tracing else _joined(scene.working)
    lines = [shape.outline for shape in scene.shapes if shape.style in ("outline", "pose")]
    points = [shape.outline for shape in scene.shapes if shape.style == "target"]
    return _framed(Sketch(traced, _joined(lines), _joined(points)), to_scale=True)


def _joined(lines: Sequence[Plane]) -> Plane:
    return np.concatenate([_GAP, *(part for line in lines for part in (line, _GAP))])


def _framed(sketch: Sketch, to_scale: bool) -> Sketch:
    every = np.concatenate(sketch)
    known = every[np.isfinite(every)]
    middle = complex(known.real.min() + known.real.max(), known.imag.min() + known.imag.max()) / 2
    width, height = np.ptp(known.real) or 1.0, np.ptp(known.imag) or 1.0
    width, height = [max(width, height)] * 2 if to_scale else [width, height / _CHART_HEIGHT]
    offsets = (line - middle for line in sketch)
    return Sketch(*(at.real / width + 0.5 + 1j * (at.imag / height + 0.5) for at in offsets))
