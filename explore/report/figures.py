"""The figures of a result folder: the best designs, their curves, and the front."""

from __future__ import annotations

from itertools import combinations
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from explore.problem.base import DesignProblem
from explore.problem.mechanism import MechanismProblem
from explore.report.painting import BLUE, INK, chart, clearest_frame, figure, paint, panels
from explore.report.scene import Scene, scenes

_BEST = 6


def write_figures(
    folder: Path, problem: DesignProblem, catalogue: pd.DataFrame, title: str
) -> None:
    shown = catalogue.head(_BEST) if problem.n_obj == 1 else _across_front(problem, catalogue)
    if isinstance(problem, MechanismProblem):
        drawn = scenes(problem, shown)
        _designs(folder / "designs.png", problem, shown, drawn, title)
        _curves(folder / "curves.png", problem, shown, drawn, title)
    if problem.n_obj > 1:
        _front(folder / "front.png", problem, catalogue, shown, title)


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
    names = list(dict.fromkeys([*problem.objectives, "transmission_angle"]))[:4]
    figures = [f"{name} {row[name]:.4g}" for name in names]
    labels = [str(row[name]) for name, variable in problem.variables.items() if variable.labels]
    lines = [
        ", ".join([f"Rank {row['rank']:.0f}", *labels]),
        ", ".join(figures[:2]),
        ", ".join(figures[2:]),
    ]
    return "\n".join(filter(None, lines))


def _designs(
    path: Path, problem: MechanismProblem, rows: pd.DataFrame, drawn: list[Scene], title: str
) -> None:
    with figure(
        path, max(6, 4.2 * min(3, len(drawn))), 4.3 * -(-len(drawn) // 3) + 0.4, title
    ) as page:
        for axes, (_, row), scene in zip(
            panels(page, len(drawn), 3), rows.iterrows(), drawn, strict=True
        ):
            paint(axes, scene, clearest_frame(scene))
            axes.set_title(caption(problem, row))


def _curves(
    path: Path, problem: MechanismProblem, rows: pd.DataFrame, drawn: list[Scene], title: str
) -> None:
    labelled = [(f"rank {rank}", scene) for rank, scene in zip(rows["rank"], drawn, strict=True)][
        :3
    ]
    titles = list(drawn[0].charts)
    with figure(path, 5.5 * min(2, len(titles)), 3.5 * -(-len(titles) // 2) + 0.4, title) as page:
        every = panels(page, len(titles), 2)
        for axes, name in zip(every, titles, strict=True):
            chart(axes, name, labelled)
        if targets := problem.definition.drawing.targets:
            every[0].plot(
                *zip(*targets, strict=True),
                "+",
                color=INK,
                markersize=10 if len(targets) < 30 else 3,
                clip_on=False,
            )


def _front(
    path: Path, problem: DesignProblem, catalogue: pd.DataFrame, shown: pd.DataFrame, title: str
) -> None:
    pairs = list(combinations(problem.objectives, 2))[:9]
    with figure(
        path, max(6.5, 4.4 * min(3, len(pairs))), 4.2 * -(-len(pairs) // 3) + 0.4, title
    ) as page:
        for axes, pair in zip(panels(page, len(pairs), 3), pairs, strict=True):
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
        if 0 < 200 * catalogue[name].min() < catalogue[name].max():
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
