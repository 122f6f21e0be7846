"""Draw a scene on matplotlib axes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from explore.formats.files import replacing
from explore.report.scene import Scene

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#22272e",
)
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, "#999999")

_DOTS = {"linestyle": "none", "marker": "o"}
_FILLS: dict[str, dict[str, Any]] = {
    "plate": {"facecolor": "#0072B226", "edgecolor": "none"},
    "profile": {"facecolor": "#009E7330", "edgecolor": GREEN, "linewidth": 1.5},
    "guide": {"facecolor": "#eef0f3", "edgecolor": "#59636e", "linewidth": 0.9},
    "barrel": {"facecolor": "#fbecc9", "edgecolor": ORANGE, "linewidth": 1.6},
    "block": {"facecolor": "#bfe1f6", "edgecolor": BLUE, "linewidth": 1.2},
}
_LINES: dict[str, dict[str, Any]] = {
    "ground": {"color": "#59636e", "linewidth": 0.9},
    "spring": {"color": PURPLE, "linewidth": 1.3},
    "face": {"color": GREEN, "linewidth": 2.5},
    "link": {"color": BLUE, "linewidth": 3},
    "drive": {"color": ORANGE, "linewidth": 3.6},
    "rod": {"color": ORANGE, "linewidth": 2.6},
    "pose": {"color": INK, "linewidth": 1},
    "target": {**_DOTS, "marker": "+", "color": INK, "markersize": 7, "markeredgewidth": 1.1},
    "pin": {**_DOTS, "color": INK, "markerfacecolor": "white", "markersize": 6},
    "tracer": {**_DOTS, "color": RED, "markersize": 5.5},
}
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8c959f",
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
    "text.parse_math": False,  # a user's $ is a dollar
    "svg.hashsalt": "explore",
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


@contextmanager
def figure(path: Path, width: float, height: float, title: str = "") -> Iterator[Figure]:
    """A figure of this size in inches, saved to `path` at the end."""
    with styled():
        page = Figure((width, height), dpi=110, layout="constrained")
        if title:
            page.suptitle(title, fontsize=12, wrap=True)
        yield page
        with replacing(path) as draft:
            page.savefig(draft, format=path.suffix[1:].lower())


def panels(page: Figure, count: int, columns: int) -> list[Axes]:
    return [
        page.add_subplot(-(-count // columns), min(columns, count), k + 1) for k in range(count)
    ]


def paint(axes: Axes, scene: Scene, frame: int) -> Callable[[int], None]:
    """Draw one frame, and return a function that moves the picture to another."""
    for path in scene.paths.values():
        axes.plot(
            path.real, path.imag, color=RED, linewidth=1 if scene.working else 1.4, alpha=0.75
        )
    for part in scene.working:
        axes.plot(part.real, part.imag, color=RED, linewidth=2.4)
    artists: list[Any] = []
    for order, shape in enumerate(scene.shapes, 3):
        if shape.style in _FILLS:
            artist: Any = axes.fill([0], [0], zorder=order, **_FILLS[shape.style])[0]
        else:
            many: dict[str, Any] = (
                {"marker": ".", "markersize": 2.5}
                if shape.style == "target" and shape.outline.size > 40
                else {}
            )
            (artist,) = axes.plot([], [], zorder=order, **_LINES[shape.style] | many)
        label = (
            axes.annotate(
                shape.label,
                (0, 0),
                (5, 5),
                textcoords="offset points",
                color=INK,
                zorder=10_000,
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
            )
            if shape.label
            else None
        )
        artists.append((artist, label))

    def move(to: int) -> None:
        for shape, (artist, label) in zip(scene.shapes, artists, strict=True):
            body = scene.bodies[shape.body]
            at = body.origin[to] + body.turn[to] * shape.outline
            if shape.style in _FILLS:
                artist.set_xy(np.c_[at.real, at.imag])
            else:
                artist.set_data(at.real, at.imag)
            if label:
                label.xy = at[0].real, at[0].imag

    move(frame)
    axes.update_datalim([(corner.real, corner.imag) for corner in scene.box])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    return move


def clearest_frame(scene: Scene) -> int:
    """The frame in which the joints lie furthest apart, and the links cross least."""
    joints = [s for s in scene.shapes if s.style in ("pin", "tracer")]
    at = np.array(
        [
            scene.bodies[s.body].origin + scene.bodies[s.body].turn * s.outline[0]
            for s in joints[:12]
        ]
    )
    gaps = at[:, None] - at
    areas = np.abs((gaps[:, :, None] * gaps[:, None].conj()).imag)
    return int(np.nan_to_num(areas**0.25, nan=-1).sum(axis=(0, 1, 2)).argmax())


def chart(axes: Axes, title: str, drawn: Sequence[tuple[str, Scene]]) -> None:
    """One chart for one or several labelled scenes. A chart's further curves are dashed."""
    for (label, scene), colour in zip(drawn, COLOURS, strict=False):
        inputs, curves, axis = scene.charts[title]
        for k, (name, values) in enumerate(curves.items()):
            text = ", ".join(
                filter(None, [label, name.replace("_", " ") if len(curves) > 1 else ""])
            )
            style = {
                "color": colour if label else COLOURS[k % len(COLOURS)],
                "linestyle": ("-", "--", ":", "-.")[k % 4],
            }
            axes.plot(inputs, values, label=text, linewidth=1.4, **style)  # type: ignore[arg-type]
    axes.set(title=title, xlabel=axis)
    axes.grid()
    axes.margins(x=0)
    if axes.get_legend_handles_labels()[1]:
        axes.legend(fontsize=8)
