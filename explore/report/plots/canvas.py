"""A figure as a list of marks, which `raster.py` turns into pixels and `svg.py` into an SVG.

A run's usual figures are drawn this way since importing matplotlib takes longer than all the rest
of the drawing. Places are complex numbers, in points from the upper left, with y downward.
Colours are "#rrggbb" or "#rrggbbaa".
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from explore.polylines import segments
from explore.report.plots.colours import INK
from explore.report.plots.lettering import shortened
from explore.typing import Plane

INCH = 72
TEXT_SIZE = 9
LINE = 12  # from one line of text to the next
HEADING = 30  # the height that a figure's title takes
_TITLE_SIZE = 12
_LEAST_WIDTH = 6.5 * INCH  # of a sheet, so that its title fits


class Stroke(NamedTuple):
    """A polyline with round ends, broken at NaN. A `crisp` one is moved onto whole pixels."""

    points: Plane
    colour: str
    width: float
    crisp: bool = False


class Dots(NamedTuple):
    """A disc at each point."""

    points: Plane
    colour: str
    diameter: float


class Fill(NamedTuple):
    """The inside of a polygon, by the non-zero winding rule."""

    points: Plane
    colour: str


class Text(NamedTuple):
    """One line, whose `anchor` is at `place`, at half its height. A `halo` keeps it legible over lines."""

    place: complex
    words: str
    anchor: Literal["start", "middle", "end"] = "middle"
    colour: str = INK
    size: float = TEXT_SIZE
    halo: bool = False


Mark = Stroke | Dots | Fill | Text


class Panel(NamedTuple):
    """A rectangle of a canvas."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def middle(self) -> complex:
        return complex(self.left + self.right, self.top + self.bottom) / 2

    def inset(self, left: float, top: float, right: float, bottom: float) -> Panel:
        """What is left inside these margins."""
        return Panel(self.left + left, self.top + top, self.right - right, self.bottom - bottom)

    def meets(self, other: Panel) -> bool:
        """Whether the two overlap."""
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def holds(self, points: Plane) -> NDArray[np.bool_]:
        """Which of the points are inside."""
        offset = points - self.middle
        return (np.abs(offset.real) <= self.width / 2) & (np.abs(offset.imag) <= self.height / 2)


@dataclass
class Canvas:
    """White paper, and the marks on it from back to front."""

    width: float
    height: float
    marks: list[Mark] = field(default_factory=list)

    def add(self, *marks: Mark) -> None:
        self.marks += marks

    def write(self, panel: Panel, lines: list[str], size: float = TEXT_SIZE) -> None:
        """Centred lines from the panel's top down, each cut to its width."""
        for k, line in enumerate(lines):
            place = complex(panel.middle.real, panel.top + (k + 0.5) * LINE)
            self.add(Text(place, shortened(line, size, panel.width), size=size))


def sheet(
    title: str, count: int, columns: int, cell: tuple[float, float]
) -> tuple[Canvas, list[Panel]]:
    """A titled canvas, and `count` cells of this width and height in rows of `columns`."""
    columns, rows = min(columns, count) or 1, -(-count // columns)
    wide, tall = max(cell[0], _LEAST_WIDTH / columns), cell[1]
    canvas = Canvas(columns * wide, HEADING + rows * tall)
    canvas.write(Panel(LINE, 0.75 * LINE, canvas.width - LINE, HEADING), [title], _TITLE_SIZE)
    corners = [(k % columns * wide, HEADING + k // columns * tall) for k in range(count)]
    return canvas, [Panel(x, y, x + wide, y + tall) for x, y in corners]


def crosses(points: Plane, size: float) -> Plane:
    """One broken polyline of a cross at each point."""
    arms = np.array([[size / 2], [size / 2 * 1j]])
    return segments((points - arms).ravel(), (points + arms).ravel())
