"""The strokes of a DXF drawing's model space."""

from __future__ import annotations

import io
import logging
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from explore.errors import InputError
from explore.formats.decoding import decode
from explore.formats.drawings.strokes import Sketch, Stroke
from explore.formats.files import some_home
from explore.formats.units import Unit, length_unit
from explore.typing import Array

with some_home():
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader
    from ezdxf.math import Matrix44, closed_uniform_bspline
    from ezdxf.tools.codepage import toencoding

_SAG = 1e-6  # of its radius: how far a chord may lie from an arc
_ARC_STEP = 2 * math.acos(1 - _SAG)  # the angle of such a chord
_SPAN_SAMPLES, _SPLINE_SAMPLES = 200, 20_000  # between two knots, and at most in all
_MAX_DEPTH = 32  # of blocks within blocks; more means that one holds itself
_FRAME_VERTEX = 16  # the flag of a spline-fit polyline's control points, which are not on it
_SURVEY_FOOT = 1200 / 3937
# The codes of $INSUNITS. 0 is no unit.
_UNITS = {
    code: length_unit(name)
    for code, name in enumerate(["in", "ft", "mi", "mm", "cm", "m", "km", "µin", "mil", "yd"], 1)
} | {
    code: Unit(name, "length", metres)
    for code, (name, metres) in enumerate(
        {
            "Å": 1e-10,
            "nm": 1e-9,
            "µm": 1e-6,
            "dm": 0.1,
            "dam": 10,
            "hm": 100,
            "Gm": 1e9,
            "astronomical units": 149_597_870_700,
            "light years": 9_460_730_472_580_800,
            "parsecs": 149_597_870_700 * 648_000 / math.pi,
            "US survey feet": _SURVEY_FOOT,
            "US survey inches": _SURVEY_FOOT / 12,
            "US survey yards": _SURVEY_FOOT * 3,
            "US survey miles": _SURVEY_FOOT * 5280,
        }.items(),
        11,
    )
}


@dataclass(frozen=True)
class _Insertion:
    """Where a block's entities go. Those on layer 0 take `layer`; `names` are of the blocks around."""

    matrix: Any = field(default_factory=Matrix44)
    layer: str = "0"
    hidden: bool = False
    names: tuple[str, ...] = ()


def read_dxf(path: Path, data: bytes) -> Sketch:
    """Its lengths are in the unit of $INSUNITS. Points make a stroke only if nothing else does."""
    sketch = Sketch(path)
    drawing = _load(sketch, data)
    # ezdxf makes up a header in metres for a file that has none.
    code = drawing.header.get("$INSUNITS", 0) if b"$INSUNITS" in data.replace(b"\0", b"") else 0
    if code and code not in _UNITS:
        raise InputError(
            f"its $INSUNITS, {code}, is no known unit. Set the drawing's units.", file=path
        )
    sketch.unit = _UNITS.get(code)
    walker = _Walker(sketch, drawing)
    walker.walk(drawing.modelspace(), _Insertion())
    if walker.dots and all(stroke.hidden for stroke in sketch.strokes):
        layers = tuple(dict.fromkeys(dot.names[0] for dot in walker.dots))
        sketch.add(Stroke(np.concatenate([dot.points for dot in walker.dots]), ("points", *layers)))
        sketch.notes.append("It has only points, which were joined in the order of the file.")
    elif walker.dots:
        sketch.skipped["POINT"] += len(walker.dots)
    for layout in drawing.layouts:
        if not layout.is_modelspace:
            sketch.skipped.update(
                f"{e.dxftype()} in paper space" for e in layout.query("* !VIEWPORT")
            )
    return sketch


def _load(sketch: Sketch, data: bytes) -> Any:
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data))
    stated = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
    text, notes = decode(data, sketch.path, toencoding(stated[1].decode()) if stated else None)
    sketch.notes += notes
    lines = [line.rstrip() for line in text.strip("\n").split("\n")]
    if not re.search(r"(?m)^\s*EOF\s*$", text[-1000:]):
        sketch.notes.append("It has no EOF, so it may be cut short.")
    # As escapes, other letters come through whatever code page the header names.
    plain = re.sub(r"[^\0-\x7f]", _escape, _unescaped("\n".join(lines)))
    drawing, auditor = recover.read(io.BytesIO(plain.encode()))
    removed = (
        re.match(r"(?:Removed|Deleted) (?:entity )?([A-Z]+)\(", fix.message)
        for fix in auditor.fixes
    )
    sketch.skipped.update(f"damaged {kind[1]}" for kind in removed if kind)
    return drawing


def _escape(letter: re.Match[str]) -> str:
    return f"\\U+{min(ord(letter[0]), 0xFFFD):04X}"


def _unescaped(text: str) -> str:
    """ezdxf 1.3 has this too, but fails on the small letters that it writes."""
    return re.sub(r"\\U\+([\da-fA-F]{4})", lambda code: chr(int(code[1], 16)), text)


class _Walker:
    """Adds lines to `sketch`, and gathers the visible points in `dots`."""

    def __init__(self, sketch: Sketch, drawing: Any) -> None:
        self.sketch, self.dots = sketch, list[Stroke]()
        layers = {_unescaped(layer.dxf.name).casefold(): layer for layer in drawing.layers}
        self._frozen = {name for name, layer in layers.items() if layer.is_frozen()}
        self._off = {name for name, layer in layers.items() if layer.is_off()}
        self._spellings: dict[str, str] = {}

    def walk(self, entities: Iterable[Any], place: _Insertion) -> None:
        """Add these entities, of the model space or of a block."""
        for entity in entities:
            self.sketch.visit()
            kind = entity.dxftype()
            if not entity.dxf.is_supported("layer"):  # a kind that ezdxf does not know
                self.sketch.skipped[kind] += 1
                continue
            name = place.layer if entity.dxf.layer == "0" else _unescaped(entity.dxf.layer)
            key = name.casefold()
            layer = self._spellings.setdefault(key, name)
            hidden = place.hidden or bool(entity.dxf.invisible) or key in self._frozen
            if kind == "INSERT":  # a layer that is only off hides no other layer in its blocks
                self._insert(entity, replace(place, layer=layer, hidden=hidden))
            elif (points := _points(entity)) is None:
                self.sketch.skipped[kind] += 1
            else:
                matrix = np.array(list(place.matrix.rows()))
                placed = points.reshape(-1, 3) @ matrix[:3, :3] + matrix[3, :3]
                stroke = Stroke(placed, (layer, *place.names), hidden or key in self._off)
                if kind != "POINT":
                    self.sketch.add(stroke)
                elif stroke.hidden or key == "defpoints":  # a dimension's own points
                    self.sketch.skipped["hidden POINT"] += 1
                else:
                    self.dots.append(stroke)

    def _insert(self, insert: Any, place: _Insertion) -> None:
        block = insert.block()
        if len(place.names) > _MAX_DEPTH:
            raise ValueError(f"the block {insert.dxf.name} holds itself")
        if block is None or block.block.is_xref:
            self.sketch.skipped["block from another file"] += 1
            return
        names = (_unescaped(block.name), *place.names)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self.sketch.visit()
            self.walk(block, replace(place, matrix=copy.matrix44() @ place.matrix, names=names))


def _points(entity: Any) -> Array | None:
    """Points (n, 3) along an entity, in its block's frame; None for a kind that is no line."""
    dxf = entity.dxf
    match entity.dxftype():
        case "POINT":
            return _rows([dxf.location])
        case "LINE":
            return _rows([dxf.start, dxf.end])
        case "ARC" | "CIRCLE":
            return _rows(entity.flattening(_SAG * abs(dxf.radius)))
        case "ELLIPSE":
            return _rows(entity.flattening(_SAG * dxf.major_axis.magnitude))
        case "SPLINE" | "HELIX":
            return _spline(entity)
        case "LWPOLYLINE":
            return _bulged(entity, list(entity.get_points("xyb")), entity.closed, dxf.elevation)
        case "POLYLINE" if entity.is_2d_polyline or entity.is_3d_polyline:
            vertices = [v.dxf for v in entity.vertices if not v.dxf.flags & _FRAME_VERTEX]
            if not vertices:
                return None
            if entity.is_3d_polyline:
                return _rows(v.location for v in vertices + vertices[: entity.is_closed])
            corners = [(v.location.x, v.location.y, v.bulge) for v in vertices]
            return _bulged(entity, corners, entity.is_closed, dxf.elevation.z)
    return None


def _rows(vertices: Iterable[Any]) -> Array:
    return np.array([tuple(vertex) for vertex in vertices], dtype=float)


def _bulged(entity: Any, corners: list[Any], closed: bool, elevation: float) -> Array:
    """A flat polyline. A corner is (x, y, bulge): the tangent of a quarter of the arc to the next."""
    runs = [np.array([complex(x, y) for x, y, _ in corners[:1]])]
    for (x, y, bulge), (next_x, next_y, _) in pairwise(corners + corners[: int(closed)]):
        start, chord, angle = complex(x, y), complex(next_x - x, next_y - y), 4 * math.atan(bulge)
        shares = np.linspace(0, 1, 2 + int(abs(angle) / _ARC_STEP))[1:]
        along = np.expm1(1j * angle * shares) / np.expm1(1j * angle) if angle else shares
        runs.append(start + chord * along)
    flat, frame = np.concatenate(runs), entity.ocs()
    local = np.c_[flat.real, flat.imag, np.full(flat.size, elevation)]
    return np.asarray(local @ _rows([frame.ux, frame.uy, frame.uz]))


def _spline(entity: Any) -> Array:
    """Some programs mark a spline as closed, and leave it to the reader to lead it round."""
    if entity.closed and not entity.control_point_count():
        return _loop_through(_rows(entity.fit_points))
    points = _sampled(entity.construction_tool())
    if entity.closed and not Stroke(points, ()).closed:
        order, weights = entity.dxf.degree + 1, list(entity.weights) or None
        return _sampled(closed_uniform_bspline(entity.control_points, order, weights))
    return points


def _sampled(spline: Any) -> Array:
    knots = np.unique(spline.knots()[spline.order - 1 : spline.count + 1])
    return _rows(spline.points(_between(knots)))


def _loop_through(points: Array) -> Array:
    """The periodic cubic spline through these points, with the chords' lengths for its parameter."""
    from scipy.interpolate import CubicSpline

    points = points[np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1) > 0]
    loop = np.r_[points, points[:1]]
    knots = np.r_[0, np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1))]
    return np.asarray(CubicSpline(knots, loop, bc_type="periodic")(_between(knots)))


def _between(knots: Array) -> Array:
    """Parameters that divide each span evenly. The knots are among them, since corners lie there."""
    spans = len(knots) - 1
    each = max(2, min(_SPAN_SAMPLES, _SPLINE_SAMPLES // spans))
    return np.asarray(np.interp(np.arange(spans * each + 1) / each, np.arange(spans + 1), knots))
