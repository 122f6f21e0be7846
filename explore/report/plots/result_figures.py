"""The figures of a result folder: the best designs, their curves, the front and the map."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from explore.problem.design_problem import DesignProblem
from explore.problem.multi_topology import AnyMechanismProblem
from explore.report.design_space import Axis, Space, suits_logarithm
from explore.report.plots.scene_painter import BLUE, INK, chart, figure, paint, printable, scale_bar
from explore.report.scene.positions import clearest_frame
from explore.report.scene.scene import Scene, scenes

_BEST = 6


def write_figures(
    folder: Path, problem: DesignProblem, catalogue: pd.DataFrame, title: str
) -> list[str]:
    """Returns the names written: designs and curves for a mechanism, and a front for several objectives."""
    written = []
    shown = catalogue.head(_BEST) if problem.n_obj == 1 else _across_front(problem, catalogue)
    if isinstance(problem, AnyMechanismProblem):
        drawn = scenes(problem, shown)
        _designs(folder / "designs.png", problem, shown, drawn, title)
        _curves(folder / "curves.png", problem, shown, drawn, title)
        written += ["designs.png", "curves.png"]
    if problem.n_obj > 1:
        _front(folder / "front.png", problem, catalogue, shown, title)
        written.append("front.png")
    return written


def _across_front(problem: DesignProblem, catalogue: pd.DataFrame) -> pd.DataFrame:
    """The best compromise, each objective's best, and others from along the front."""
    ends = [
        catalogue[k].idxmin() if way == "min" else catalogue[k].idxmax()
        for k, way in problem.objectives.items()
    ]
    along = catalogue.sort_values(next(iter(problem.objectives))).index
    spread = [along[len(along) * k // 4] for k in (1, 3, 2)]
    return catalogue.loc[sorted(list(dict.fromkeys([0, *ends, *spread]))[:_BEST])]  # type: ignore[type-var]


def axis_label(problem: DesignProblem, name: str) -> str:
    return f"{name}, {problem.units[name]}" if name in problem.units else name


def caption(problem: DesignProblem, row: pd.Series[float]) -> str:
    """A design's rank, labels and main figures, in up to three lines."""
    names = list(dict.fromkeys([*problem.objectives, "transmission_angle"]))[:4]
    figures = [f"{name} {row[name]:.4g}" for name in names]
    labels = [str(row[name]) for name, variable in problem.variables.items() if variable.labels]
    lines = [[f"Rank {row['rank']:.0f}", *labels], figures[:2], figures[2:]]
    return "\n".join(printable(", ".join(line)) for line in lines if line)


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


def _designs(
    path: Path, problem: AnyMechanismProblem, rows: pd.DataFrame, drawn: list[Scene], title: str
) -> None:
    with _sheet(path, title, len(drawn), 3, (4.2, 4.1), (0.25, 0.3, 0.25, 0.7)) as every:
        for axes, (_, row), scene in zip(every, rows.iterrows(), drawn, strict=True):
            cell = axes.get_position()
            middle, top = cell.x0 + cell.width / 2, cell.y1 + cell.height / 50
            axes.figure.text(middle, top, caption(problem, row), ha="center", va="bottom")
            paint(axes, scene, clearest_frame(scene))
            scale_bar(axes, scene, problem.units.get("size", ""))


def _curves(
    path: Path, problem: AnyMechanismProblem, rows: pd.DataFrame, drawn: list[Scene], title: str
) -> None:
    labelled = [(f"rank {rank}", scene) for rank, scene in zip(rows["rank"], drawn, strict=True)]
    titles = list(drawn[0].charts)
    with _sheet(path, title, len(titles), 2, (5.5, 3.5), (0.8, 0.55, 0.2, 0.35)) as every:
        for axes, name in zip(every, titles, strict=True):
            chart(axes, name, labelled[:3])
        if targets := problem.definition.drawing.targets:
            size = 10 if len(targets) < 30 else 3
            every[0].plot(*zip(*targets, strict=True), "+", color=INK, ms=size, clip_on=False)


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
                side.set_label_text(axis_label(problem, axis.name))
                if axis.choices:
                    ticks = range(0, len(axis.choices), -(-len(axis.choices) // 6))
                    side.set_ticks(ticks, [printable(str(axis.choices[k]), 9) for k in ticks])
        key = every[0].inset_axes((0, 1.1, 1, 0.04))
        every[0].figure.colorbar(image, key, orientation="horizontal")
        ends = [f"{layer.best:.3g}", "log" * layer.logarithmic, f"{layer.worst:.3g}"]
        key.set_xticks([0, 0.5, 1], ends if len(catalogue) else [""] * 3)
        key.tick_params(length=0)
        key.set_title(f"best {axis_label(problem, objective)}; hatched where infeasible", y=1)


def _front(
    path: Path, problem: DesignProblem, catalogue: pd.DataFrame, shown: pd.DataFrame, title: str
) -> None:
    pairs = list(combinations(problem.objectives, 2))[:9]
    with _sheet(path, title, len(pairs), 3, (4.4, 4.2), (0.9, 0.55, 0.25, 0.15)) as every:
        for axes, pair in zip(every, pairs, strict=True):
            _pair(axes, problem, catalogue, shown, *pair)


def _pair(
    axes: Axes, problem: DesignProblem, catalogue: pd.DataFrame, shown: pd.DataFrame, x: str, y: str
) -> None:
    axes.scatter(catalogue[x], catalogue[y], s=18, color=BLUE, zorder=3)
    axes.scatter(shown[x], shown[y], s=70, facecolor="none", edgecolor=INK, zorder=3)
    for _, row in shown.iterrows():
        axes.annotate(f"{row['rank']:.0f}", (row[x], row[y]), (6, 6), textcoords="offset points")
    for name, label, scale in (
        (x, axes.set_xlabel, axes.set_xscale),
        (y, axes.set_ylabel, axes.set_yscale),
    ):
        label(f"{axis_label(problem, name)} ({problem.objectives[name]})")
        if suits_logarithm(catalogue[name].to_numpy()):
            scale("log")
    axes.grid()
    if axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=5)
    plain_log_ticks(axes)


def plain_log_ticks(axes: Axes) -> None:
    """Tick labels of a log axis without the math text, which is switched off."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "linear":
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
