"""A canvas as an SVG, whose text stays text."""

from __future__ import annotations

from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from explore.formats.files import write_file
from explore.report.plots.canvas import Canvas, Dots, Fill, Mark, Stroke, Text
from explore.report.plots.colours import WHITE
from explore.report.plots.lettering import TYPEFACE
from explore.typing import Plane

_TO_BASELINE = 0.35  # from the middle of a line of text, in its size
_HALO_WIDTH = "2.4"


def write_svg(path: Path, canvas: Canvas) -> None:
    """One unit is a point."""
    width, height = f"{canvas.width:.2f}", f"{canvas.height:.2f}"
    root = Element(
        "svg",
        {
            "xmlns": "http://www.w3.org/2000/svg",
            "width": f"{width}pt",
            "height": f"{height}pt",
            "viewBox": f"0 0 {width} {height}",
            "font-family": f"'{TYPEFACE}', Verdana, sans-serif",
            "stroke-linecap": "round",
            "stroke-linejoin": "round",
        },
    )
    root.append(Element("rect", width=width, height=height, fill=WHITE))
    root.extend(element for mark in canvas.marks for element in _elements(mark))
    write_file(path, f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n')


def _elements(mark: Mark) -> list[Element]:
    match mark:
        case Stroke(points, colour, width):
            pen = _paint("stroke", colour) | {"stroke-width": f"{width:g}"}
            return [Element("path", pen, d=_path(points), fill="none")]
        case Fill(points, colour):
            return [Element("path", _paint("fill", colour), d=_path(points[np.isfinite(points)]))]
        case Dots(points, colour, diameter):
            disc = _paint("fill", colour) | {"r": f"{diameter / 2:g}"}
            return [
                Element("circle", disc, cx=f"{z.real:.2f}", cy=f"{z.imag:.2f}")
                for z in points[np.isfinite(points)]
            ]
        case Text(place, words, anchor, colour, size, halo):
            style = {"text-anchor": anchor, "font-size": f"{size:g}", "fill": colour}
            if halo:
                style |= {"stroke": WHITE, "stroke-width": _HALO_WIDTH, "paint-order": "stroke"}
            baseline = place.imag + _TO_BASELINE * size
            element = Element("text", style, x=f"{place.real:.2f}", y=f"{baseline:.2f}")
            element.text = words
            return [element]


def _paint(part: str, colour: str) -> dict[str, str]:
    """Many editors do not read a colour of eight digits."""
    opacity = {f"{part}-opacity": f"{int(colour[7:], 16) / 255:.3f}"} if colour[7:] else {}
    return {part: colour[:7]} | opacity


def _path(points: Plane) -> str:
    known = np.isfinite(points)
    pens = np.where(np.r_[False, known[:-1]], "L", "M")
    return "".join(
        f"{pen}{z.real:.3f} {z.imag:.3f}" for pen, z in zip(pens[known], points[known], strict=True)
    )
