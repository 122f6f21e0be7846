"""The figures of a whole search: the front of several objectives, and the map of a grid."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from explore.problem.design_problem import DesignProblem
from explore.report.design_space import Axis, Space
from explore.report.measures import logarithmic, measure
from explore.report.plots.colours import BLUE, INK
from explore.report.plots.lettering import printable
from explore.report.plots.matplotlib_style import figure

_FEW_DECADES = 300  # a log axis that spans less has room for ticks at 2 and 5 as well


def _axis_label(problem: DesignProblem, name: str) -> str:
    unit = measure(problem, name).unit
    return f"{name}, {unit}" if unit else name


@contextmanager
def _sheet(
    path: Path,
    title: str,
    count: int,
    columns: int,
    cell: tuple[float, float],
    margins: tuple[float, float, float, float],
) -> Iterator[list[Axes]]:
    """Axes in cells of a fixed size, with margins left, below, right and above. All are inches."""
    columns, rows = min(columns, count), -(-count // columns)
    wide, tall = max(cell[0], 6.5 / columns), cell[1]
    left, below, right, above = margins
    with figure(path, columns * wide, rows * tall + 0.4, title, fitted=False) as page:
        size = np.tile(page.get_size_inches(), 2)
        corners = [(k % columns * wide, (rows - 1 - k // columns) * tall) for k in range(count)]
        boxes = [
            (x + left, y + below, wide - left - right, tall - below - above) for x, y in corners
        ]
        yield [page.add_axes(tuple(box / size)) for box in np.array(boxes)]


def write_map(
    path: Path, problem: DesignProblem, space: Space, catalogue: pd.DataFrame, title: str
) -> None:
    """The first objective over each pair of variables, with the catalogue's designs as dots."""
    (objective, layer), named = next(iter(space.layers.items())), {a.name: a for a in space.axes}
    pairs = list(layer.shades)[:6]
    with _sheet(path, title, len(pairs), 3, (4.2, 4.2), (0.8, 0.55, 0.35, 0.85)) as every:
        for axes, pair in zip(every, pairs, strict=True):
            x, y = (named.get(name, Axis("", 0, 0, 1, [""])) for name in pair)
            axes.patch.set(hatch="////", edgecolor="#c4cad2")
            image = axes.imshow(
                layer.shades[pair],
                "viridis_r",
                vmin=0,
                vmax=1,
                extent=(*x.edges, *y.edges),
                origin="lower",
                aspect="auto",
                interpolation="nearest",
            )
            axes.plot(x.places(catalogue), y.places(catalogue), "o", ms=3.5, mfc="white", mec=INK)
            axes.locator_params(nbins=5)
            for side, axis in ((axes.xaxis, x), (axes.yaxis, y)):
                side.set_label_text(_axis_label(problem, axis.name))
                if axis.choices:
                    ticks = range(0, len(axis.choices), -(-len(axis.choices) // 6))
                    side.set_ticks(ticks, [printable(str(axis.choices[k]), 9) for k in ticks])
        key = every[0].inset_axes((0, 1.1, 1, 0.04))
        every[0].figure.colorbar(image, key, orientation="horizontal")
        best, worst = np.array([layer.best, layer.worst]) * measure(problem, objective).factor
        ends = [f"{best:.3g}", "log" * layer.logarithmic, f"{worst:.3g}"]
        key.set_xticks([0, 0.5, 1], ends if len(catalogue) else [""] * 3)
        key.tick_params(length=0)
        key.set_title(f"best {_axis_label(problem, objective)}; hatched where infeasible", y=1)


def write_front(
    path: Path, problem: DesignProblem, catalogue: pd.DataFrame, shown: pd.DataFrame, title: str
) -> None:
    """Each pair of objectives, with the designs that are `shown` elsewhere ringed."""
    pairs = list(combinations(problem.objectives, 2))[:9]
    with _sheet(path, title, len(pairs), 3, (4.4, 4.2), (0.9, 0.55, 0.25, 0.15)) as every:
        for axes, pair in zip(every, pairs, strict=True):
            _pair(axes, problem, catalogue, shown, *pair)


def _pair(
    axes: Axes, problem: DesignProblem, catalogue: pd.DataFrame, shown: pd.DataFrame, x: str, y: str
) -> None:
    factors = [measure(problem, name).factor for name in (x, y)]
    every, ringed = (rows[[x, y]].to_numpy(float) * factors for rows in (catalogue, shown))
    axes.scatter(every[:, 0], every[:, 1], s=18, color=BLUE, zorder=3)
    axes.scatter(ringed[:, 0], ringed[:, 1], s=70, facecolor="none", edgecolor=INK, zorder=3)
    for rank, place in zip(shown["rank"], ringed, strict=True):
        axes.annotate(f"{rank:.0f}", tuple(place), (6, 6), textcoords="offset points")
    for name, label, scale in (
        (x, axes.set_xlabel, axes.set_xscale),
        (y, axes.set_ylabel, axes.set_yscale),
    ):
        label(f"{_axis_label(problem, name)} ({problem.objectives[name]})")
        if logarithmic(problem, catalogue[name]):
            scale("log")
    axes.grid()
    if axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=5)
    _plain_log_ticks(axes)


def _plain_log_ticks(axes: Axes) -> None:
    """Tick labels of a log axis without the math text, which is switched off."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "linear":
            low, high = axis.get_view_interval()
            if high < _FEW_DECADES * low:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
