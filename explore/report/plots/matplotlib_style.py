"""The project's style for the figures that matplotlib draws."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from explore.formats.files import replacing
from explore.report.plots.colours import GRID, RULE
from explore.report.plots.lettering import printable
from explore.threads import warnings_ignored

_drawing = threading.RLock()
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": RULE,
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
    "text.parse_math": False,  # a user's $ is a dollar
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the project's style, one thread at a time: matplotlib's settings are the process's."""
    harmless = "Glyph .* missing|constrained_layout not applied"
    with _drawing, matplotlib.rc_context(_SETTINGS), warnings_ignored(harmless):
        yield


@contextmanager
def figure(
    path: Path, width: float, height: float, title: str = "", fitted: bool = True
) -> Iterator[Figure]:
    """A figure of this size in inches, saved to `path` at the end.

    Unless it is `fitted`, its caller places the axes, which saves drawing everything twice.
    """
    with styled():
        page = Figure((width, height), dpi=110, layout="constrained" if fitted else None)
        if title:
            top = None if fitted else 1 - 0.12 / height
            page.suptitle(printable(title, int(9 * width)), y=top, fontsize=12)
        yield page
        with replacing(path) as draft:
            page.savefig(draft, format=path.suffix[1:].lower(), dpi=page.dpi)


def panels(page: Figure, count: int, columns: int) -> list[Axes]:
    """`count` axes, in rows of `columns`."""
    return [
        page.add_subplot(-(-count // columns), min(columns, count), k + 1) for k in range(count)
    ]
