"""The figure of a ladder: each design's error against its links, under a sketch of each rung's best."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from explore.polylines import segments
from explore.report.ladder import Ladder, Sketch
from explore.report.plots.canvas import INCH, LINE, Canvas, Dots, Panel, Stroke, Text, sheet
from explore.report.plots.colours import BLUE, GREY, GRID, INK, RED, RULE, SKY
from explore.report.plots.line_chart import round_ticks, value_limits
from explore.synthesis.metric_names import LINKS
from explore.typing import Array, Plane

_COLUMN, _LEAST_WIDTH, _CHART_HEIGHT = 1.15 * INCH, 5.5 * INCH, 3 * INCH
_LEFT, _RIGHT = 0.8 * INCH, 0.2 * INCH  # margins; the left one holds the numbers
_AROUND_SKETCH = 6  # points
_PAD = 0.12  # of the values' range, above and below: room for a rank's name
_MOST_TICKS = 8


def ladder_figure(ladder: Ladder, catalogue: pd.DataFrame, title: str) -> Canvas:
    """A column for each count of links. One that has no rung is left empty."""
    shown, rungs = ladder.measure, ladder.rungs
    counts = np.arange(rungs[0].links, rungs[-1].links + 1, 2, dtype=float)
    width, above = max(_COLUMN * counts.size, _LEAST_WIDTH), _COLUMN + 3 * LINE
    canvas, (cell,) = sheet(title, 1, 1, (_LEFT + width + _RIGHT, above + _CHART_HEIGHT))
    area = cell.inset(_LEFT, above, _RIGHT, 3 * LINE)
    every = catalogue[[LINKS, shown.name]].to_numpy(float) * [1, shown.factor]
    links, values = every[np.isfinite(every).all(axis=1)].T

    def heights(values: Array) -> Array:
        return np.log10(values) if ladder.logarithmic else values

    low, high = value_limits(heights(values), _PAD)

    def across(links: Array) -> Plane:
        return np.asarray(
            area.left + area.width * (links - counts[0] + 1) / (2 * counts.size), complex
        )

    def up(values: Array) -> Plane:
        return np.asarray(1j * (area.bottom - area.height * (heights(values) - low) / (high - low)))

    ticks = _log_ticks(low, high) if ladder.logarithmic else round_ticks(low, high, _MOST_TICKS)
    beside: Plane = up(np.array(list(ticks))) + area.left
    below: Plane = across(counts) + 1j * area.bottom
    edges = np.array([area.left + 1j * area.top, *(x + 1j * area.bottom for x in area[::2])])
    grid = np.r_[segments(beside, beside + area.width), segments(below, below - 1j * area.height)]
    best = across(np.array([r.links for r in rungs])) + up(np.array([r.value for r in rungs]))
    name = ", ".join(filter(None, [shown.name, shown.unit]))
    canvas.add(
        Stroke(grid, GRID, 0.7, crisp=True),
        Stroke(edges, RULE, 0.7, crisp=True),
        *(
            Text(at - LINE / 2, words, "end")
            for at, words in zip(beside, ticks.values(), strict=True)
        ),
        *(Text(at + 0.75j * LINE, f"{count:g}") for at, count in zip(below, counts, strict=True)),
        Text(complex(area.middle.real, area.bottom + 2 * LINE), LINKS),
        Text(complex(LINE, area.top - LINE), name, "start"),
        Dots(across(links) + up(values), SKY, 4),
        Stroke(best, BLUE, 1.4),
        Dots(best, BLUE, 6.5),
    )
    for rung, at in zip(rungs, best, strict=True):
        frame = Panel(at.real - _COLUMN / 2, cell.top, at.real + _COLUMN / 2, cell.top + _COLUMN)
        _paint(canvas, frame.inset(*[_AROUND_SKETCH] * 4), rung.sketch)
        words = f"{rung.value:.3g} {shown.unit}".strip()
        canvas.add(
            Text(complex(at.real, frame.bottom + LINE / 4), words),
            Text(at + 1j * LINE, f"rank {rung.rank}", colour=GREY, halo=True),
        )
    return canvas


def _log_ticks(low: float, high: float) -> dict[float, str]:
    """Round values whose logarithms are in the range."""
    if high - low < 1:
        return round_ticks(10**low, 10**high, _MOST_TICKS)
    factors = (1, 2, 5) if 3 * (high - low) <= _MOST_TICKS else (1,)
    powers = range(math.floor(low), math.ceil(high), math.ceil((high - low) / _MOST_TICKS))
    values = [factor * 10.0**power for power in powers for factor in factors]
    return {value: f"{value:g}" for value in values if low <= math.log10(value) <= high}


def _paint(canvas: Canvas, frame: Panel, sketch: Sketch) -> None:
    traced, wanted, marked = (
        complex(frame.left, frame.bottom) + frame.width * line.conj() for line in sketch
    )
    canvas.add(Stroke(traced, RED, 1.5), Stroke(wanted, INK, 0.5), Dots(marked, INK, 2))
