"""A canvas as pixels. Each mark's coverage of each pixel is worked out, and Pillow blends and letters."""

from __future__ import annotations

import math
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, PngImagePlugin

from explore.formats.files import replacing
from explore.report.plots.canvas import INCH, Canvas, Dots, Fill, Stroke, Text
from explore.report.plots.colours import WHITE
from explore.report.plots.lettering import font, typesetting
from explore.typing import Array, Plane

DPI = 110
_PIECE = 4  # pixels: lines are cut this short, so that each piece touches a small square only
_BATCH = 2000  # pieces at a time, which bounds the memory that a long curve takes
_NO_LENGTH = 1e-12  # squared pixels: stands for the length of a dot, which is divided by
_SCANLINES = 4  # in each row of pixels of a fill
_HALO = 1.2  # points
_ANCHORS = {"start": "lm", "middle": "mm", "end": "rm"}
_COMPRESSION = 2  # quicker than zlib's usual 6, for a somewhat larger file
_SOFTWARE = "explore"  # by which `explore analyze` knows a picture that it may replace

Pixels = NDArray[np.intp]
Coverage = tuple[tuple[int, int], NDArray[np.uint8]]  # the upper left pixel, and a mask from there


def write_png(path: Path, canvas: Canvas, dpi: float = DPI) -> None:
    """Write the file whole, or not at all."""
    with replacing(path) as draft:
        save_png(draft, canvas, dpi)


def save_png(file: Path | IO[bytes], canvas: Canvas, dpi: float) -> None:
    """Encode the canvas into a file or a buffer."""
    about = PngImagePlugin.PngInfo()
    about.add_text("Software", _SOFTWARE)
    image = rendered(canvas, dpi)
    image.save(file, "PNG", pnginfo=about, dpi=(dpi, dpi), compress_level=_COMPRESSION)


def rendered(canvas: Canvas, dpi: float) -> Image.Image:
    """The canvas as an RGB image."""
    scale = dpi / INCH
    image = Image.new("RGB", (round(canvas.width * scale), round(canvas.height * scale)), WHITE)
    for mark in canvas.marks:
        if isinstance(mark, Text):
            _letter(image, mark, scale)
        else:
            _blend(image, mark, scale)
    return image


def _letter(image: Image.Image, text: Text, scale: float) -> None:
    with typesetting:
        ImageDraw.Draw(image).text(
            (round(text.place.real * scale), round(text.place.imag * scale)),
            text.words,
            text.colour,
            font(round(text.size * scale)),
            _ANCHORS[text.anchor],
            stroke_width=round(_HALO * scale) if text.halo else 0,
            stroke_fill=WHITE,
        )


def _blend(image: Image.Image, mark: Stroke | Dots | Fill, scale: float) -> None:
    # Whatever lies far off the paper is drawn near it, which bounds the work.
    reach = max(image.size)
    points = np.where(np.isfinite(mark.points), mark.points, np.nan) * scale
    points = points.real.clip(-reach, 2 * reach) + 1j * points.imag.clip(-reach, 2 * reach)
    known = points[np.isfinite(points)]
    *colour, opacity = ImageColor.getcolor(mark.colour, "RGBA")  # type: ignore[misc]
    match mark:
        case Fill() if known.size > 2:
            corner, mask = _inside(known, opacity)
        case Dots(diameter=diameter) if known.size:
            corner, mask = _near(known, 0 * known, diameter * scale / 2, opacity)
        case Stroke(width=width, crisp=crisp) if np.isfinite(np.diff(points)).any():
            if crisp:
                points, width = np.round(points), max(1, round(width * scale)) / scale
            corner, mask = _near(*_pieces(points), width * scale / 2, opacity)
        case _:
            return
    image.paste(tuple(colour), corner, Image.fromarray(mask))


def _counted(counts: Pixels) -> tuple[Pixels, Pixels]:
    """For runs of these lengths laid end to end: each item's run, and its place in that run."""
    run = np.repeat(np.arange(counts.size), counts)
    return run, np.arange(run.size) - (np.cumsum(counts) - counts)[run]


def _pieces(polyline: Plane) -> tuple[Plane, Plane]:
    """The start and the extent of each short piece."""
    sides = np.diff(polyline)
    starts, sides = polyline[:-1][np.isfinite(sides)], sides[np.isfinite(sides)]
    counts = (np.abs(sides) // _PIECE).astype(np.intp) + 1
    side, place = _counted(counts)
    steps = (sides / counts)[side]
    return starts[side] + place * steps, steps


def _near(starts: Plane, sides: Plane, radius: float, opacity: int) -> Coverage:
    """The pixels within `radius` of short segments, fading over the width of one pixel."""
    half = math.ceil(radius + np.abs(sides).max() / 2)
    middles, window = np.round(starts + sides / 2), np.arange(-half, half + 1)
    square, reach = (window + 1j * window[:, None]).ravel(), half * (1 + 1j)
    corner = complex(middles.real.min(), middles.imag.min()) - reach
    span = complex(middles.real.max(), middles.imag.max()) + reach - corner
    width, height = int(span.real) + 1, int(span.imag) + 1
    mask = np.zeros(height * width, np.uint8)
    for first in range(0, starts.size, _BATCH):
        start, side, middle = (a[first : first + _BATCH, None] for a in (starts, sides, middles))
        offsets = middle + square - start
        shares = (offsets * side.conj()).real / np.maximum(np.abs(side) ** 2, _NO_LENGTH)
        cover = radius + 0.5 - np.abs(offsets - shares.clip(0, 1) * side)
        places = (middle + square - corner)[cover > 0]
        levels = (cover[cover > 0].clip(0, 1) * opacity + 0.5).astype(np.uint8)
        np.maximum.at(mask, (places.imag * width + places.real).astype(np.intp), levels)
    return (int(corner.real), int(corner.imag)), mask.reshape(height, width)


def _inside(polygon: Plane, opacity: int) -> Coverage:
    """Each side adds its direction to the winding number of all that lies to its right."""
    left, top = math.floor(polygon.real.min()), math.floor(polygon.imag.min())
    x, y = polygon.real - left + 0.5, (polygon.imag - top + 0.5) * _SCANLINES
    x_next, y_next = np.roll(x, -1), np.roll(y, -1)
    first, last = (
        np.ceil(end(y, y_next) - 0.5).astype(np.intp) for end in (np.minimum, np.maximum)
    )
    side, place = _counted(last - first)
    line, rise = first[side] + place, (y_next - y)[side]
    crossing: Array = x[side] + (line + 0.5 - y[side]) / rise * (x_next - x)[side]
    steps = np.zeros((last.max() // _SCANLINES + 1, int(x.max()) + 3), np.float32)
    column, beyond = crossing.astype(np.intp), crossing % 1
    for shift, share in ((0, 1 - beyond), (1, beyond)):
        np.add.at(steps, (line // _SCANLINES, column + shift), np.sign(rise) * share / _SCANLINES)
    cover = np.minimum(np.abs(steps.cumsum(axis=1)), 1)
    return (left, top), (cover * opacity + 0.5).astype(np.uint8)
