"""The figures of one study in a comparison. A method has one colour and line in all of them."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator

from explore.report.comparison.tables import Facts, Tables
from explore.report.plots.colours import COLOURS, INK
from explore.report.plots.matplotlib_style import panels
from explore.typing import Array

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<>"
_UNITS = ("evaluations", "seconds")


@dataclass(frozen=True)
class Standing:
    """`tables` hold this study's rows only. `labels` are all the methods, which fixes their colours."""

    study: Facts
    tables: Tables
    labels: list[str]

    def methods(self) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
        """Each method's label, runs and line, best first."""
        runs = self.tables["runs"]
        for method in self.tables["summary"]["method"]:
            k = self.labels.index(method)
            line = {"color": COLOURS[k % len(COLOURS)], "linestyle": _DASHES[k % len(_DASHES)]}
            yield method, runs[runs["method"] == method], line

    def marker(self, method: str) -> str:
        return _MARKERS[self.labels.index(method) % len(_MARKERS)]

    def label(self, name: str) -> str:
        return ", ".join(filter(None, [name, self.study["units"].get(name)]))

    @property
    def sign(self) -> int:
        return 1 if self.study["direction"] == "min" else -1


def drawings(standing: Standing) -> dict[str, tuple[Callable[..., None], float, float, str]]:
    """By each figure's name: what draws it, its size in inches, and what it shows."""
    count, aims = len(standing.tables["summary"]), len(standing.study["objectives"])
    found: dict[str, tuple[Callable[..., None], float, float, str]] = {
        "convergence": (convergence, 10, 4.2, "Best so far: the median run and the quartiles"),
        "runtime": (runtime, 10, 3.8, "The share of runs that have reached the target"),
        "boxes": (boxes, 10, 1.5 + 0.42 * count, "The final result of each run"),
    }
    if aims > 1:
        height = 5 if aims == 2 else 3.6 * min(2, aims - 2)
        found["fronts"] = (fronts, 10, height, "The front of each method's median run")
    return found


def convergence(page: Figure, standing: Standing) -> None:
    history, sign = standing.tables["history"], standing.sign
    both = page.subplots(1, 2, sharey=True)
    shown = []
    for axes, unit in zip(both, _UNITS, strict=True):
        for method, runs, line in standing.methods():
            own = history[history["method"] == method]
            if not len(own):
                continue
            first = max(own[unit].min(), runs[unit].max() / 500, 1e-4)
            moments = np.geomspace(first, max(runs[unit].max(), first * 1.01), 200)
            costs = np.full((len(runs), moments.size), np.inf)
            for row, (_, curve) in zip(costs, own.groupby("seed"), strict=False):
                steps = np.searchsorted(curve[unit], moments, side="right")
                row[:] = np.r_[np.inf, sign * curve["best"]][steps]
            low, middle, high = (sign * _quantile(costs, share) for share in (0.25, 0.5, 0.75))
            axes.plot(moments, middle, drawstyle="steps-post", **line)
            axes.plot(moments[-1], middle[-1], standing.marker(method), color=line["color"], ms=4)
            axes.fill_between(
                moments, low, high, step="post", color=line["color"], alpha=0.14, lw=0
            )
            shown += [low, middle, high]
        _log(axes, "x")
        axes.set_xlabel(unit)
        axes.grid()
        _target(axes.axhline, standing)
    _fit(both[0], "y", np.concatenate(shown), 30)
    both[0].set_ylabel(standing.label(standing.study["measure"]))
    _legend(page, standing, target=True)


def runtime(page: Figure, standing: Standing) -> None:
    both, every = page.subplots(1, 2, sharey=True), standing.tables["runs"]
    for axes, unit in zip(both, _UNITS, strict=True):
        first = max(np.fmin(every[f"{unit}_to_target"].min(), every[unit].max() / 5) / 2, 1e-5)
        for method, runs, line in standing.methods():
            times = np.sort(runs[f"{unit}_to_target"].dropna())
            shares = 100 * np.r_[np.arange(times.size + 1), times.size] / len(runs)
            end = max(runs[unit].max(), first)
            axes.step(np.r_[first, times, end], shares, where="post", **line)
            axes.plot(end, shares[-1], standing.marker(method), color=line["color"], ms=4)
        _log(axes, "x")
        axes.set(xlabel=unit, ylim=(-3, 103))
        axes.grid()
    measure, target = standing.study["measure"], standing.study["target"]
    both[0].set_ylabel(f"% of runs with {measure} {'≤' if standing.sign > 0 else '≥'} {target:.4g}")
    _legend(page, standing)


def boxes(page: Figure, standing: Standing) -> None:
    several = len(standing.study["objectives"]) > 1
    columns = {"best": standing.label(standing.study["measure"])}
    columns |= {"igd_plus": "IGD+"} if several else {}
    every = page.subplots(1, len(columns), sharey=True, squeeze=False)[0]
    for axes, (column, label) in zip(every, columns.items(), strict=True):
        names = []
        for place, (method, runs, line) in enumerate(standing.methods()):
            scores = runs[column].dropna().to_numpy()
            missing = len(runs) - scores.size
            names.append(_wrapped(method) + f"\n({missing} found nothing)" * (missing > 0))
            axes.boxplot(
                scores,
                positions=[place],
                orientation="horizontal",
                widths=0.6,
                whis=(0, 100),
                medianprops={"color": INK, "linewidth": 1.6},
                boxprops={"facecolor": f"{line['color']}33", "edgecolor": line["color"]},
                patch_artist=True,
            )
            spread = place + np.linspace(-0.2, 0.2, scores.size + 2)[1:-1]
            axes.plot(scores, spread, "o", color=line["color"], markersize=3, zorder=3)
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        axes.grid(axis="x")
        _fit(axes, "x", standing.tables["runs"][column].to_numpy(), 100)
    _target(every[0].axvline, standing)


def fronts(page: Figure, standing: Standing) -> None:
    aims, points = standing.study["objectives"], standing.tables["fronts"]
    pairs = list(combinations(aims, 2))[:6]
    for axes, pair in zip(panels(page, len(pairs), 3), pairs, strict=True):
        x, y = (f"{name}_" if f"{name}_" in points else name for name in pair)
        for place, (method, runs, line) in enumerate(standing.methods()):
            ordered = runs.dropna(subset="best").sort_values("best", kind="stable")
            if len(ordered):
                seed = ordered["seed"].iloc[len(ordered) // 2]
                front = points[(points["method"] == method) & (points["seed"] == seed)]
                style = {"color": line["color"], "fillstyle": "none", "markeredgewidth": 0.7}
                axes.plot(
                    front[x],
                    front[y],
                    standing.marker(method),
                    ms=3.5,
                    zorder=3 - place / 99,
                    **style,
                )
        axes.set_xlabel(f"{standing.label(pair[0])} ({aims[pair[0]]})")
        axes.set_ylabel(f"{standing.label(pair[1])} ({aims[pair[1]]})")
        axes.locator_params("x", nbins=5)
        axes.grid()
    _legend(page, standing, lines=False)


def _quantile(costs: Array, share: float) -> Array:
    """Of each column; NaN while it leans on a run that has nothing feasible yet."""
    with np.errstate(invalid="ignore"):
        found = np.quantile(np.minimum(costs, 1e300), share, axis=0)
    return np.where(np.isinf(np.quantile(costs, share, axis=0, method="higher")), np.nan, found)


def _fit(axes: Axes, which: str, values: Array, ratio: float) -> None:
    """A log scale for values that span over `ratio`. Exact zeros get a linear stretch of it."""
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    if not positive.size or values.min() < 0 or positive.max() < ratio * positive.min():
        return
    if positive.size == values.size:
        _log(axes, which)
        return
    least = 10 ** np.floor(np.log10(max(positive.min(), 1e-30 * positive.max())))
    decades = np.log10(positive.max() / least)
    getattr(axes, f"set_{which}scale")("symlog", linthresh=least, linscale=max(1, decades / 8))
    getattr(axes, f"set_{which}lim")(-least / 3, positive.max() * 2)
    axis = getattr(axes, f"{which}axis")
    axis.set_ticks([0, *least * 10 ** np.arange(0, decades, np.ceil(decades / 6))])
    axis.set_major_formatter("{x:g}")


def _log(axes: Axes, which: str) -> None:
    """A log scale with plain labels, since math text is switched off."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")

    def minor(value: float, _: Any) -> str:
        low, high = axis.get_view_interval()
        return f"{value:g}" if high < 100 * low and f"{value:e}"[0] in "25" else ""

    axis.set_major_locator(LogLocator(numticks=8))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(FuncFormatter(minor))


def _target(draw: Callable[..., Any], standing: Standing) -> None:
    draw(standing.study["target"], color="#59636e", linewidth=0.8, linestyle=(0, (2, 3)))


def _wrapped(label: str) -> str:
    return textwrap.fill(label, 28, max_lines=3)


def _legend(page: Figure, standing: Standing, lines: bool = True, target: bool = False) -> None:
    handles = {
        method: Line2D([], [], marker=standing.marker(method), ms=4, **line)
        for method, _, line in standing.methods()
    }
    for handle in () if lines else handles.values():
        handle.set(linestyle="none", fillstyle="none")
    marks = [Line2D([], [], color="#59636e", linewidth=0.8, linestyle=(0, (2, 3)))] * target
    legend = page.legend(
        [*handles.values(), *marks],
        ["-"] * (len(handles) + target),
        loc="outside right center",
        handlelength=3,
    )
    # Set afterwards, since a legend leaves out a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), [*handles, "target"], strict=False):
        text.set_text(_wrapped(label))
