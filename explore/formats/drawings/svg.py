"""The strokes of an SVG drawing.

svgelements gives the geometry of each shape. The walk through the document is here, since its own
draws markers and masks, and does not fit symbols or nested drawings to their viewports.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import cssselect2
import numpy as np
import svgelements
import tinycss2
from svgelements import Matrix

from explore.errors import InputError
from explore.formats.decoding import decode, is_encoding
from explore.formats.drawings.strokes import Sketch, Stroke
from explore.formats.units import Unit, length_unit

_PIXEL = length_unit("in").size / 96  # in metres, as CSS defines it
_PHYSICAL = {name: length_unit(name) for name in ("mm", "cm", "in", "pt", "pc")}
_PHYSICAL["q"] = Unit("Q", "length", 0.25e-3)
# Each unit in pixels. An em is that of a browser's default font.
_PIXELS = {"": 1, "px": 1, "em": 16} | {name: u.size / _PIXEL for name, u in _PHYSICAL.items()}
_LENGTH = re.compile(r"\s*([+-]?[\d.]+(?:e[+-]?\d+)?)\s*([a-z%]*)\s*", re.IGNORECASE)
# A size that depends on a window or a font says nothing of the drawing's own.
_RELATIVE = re.compile(r"(?i)^\s*$|%|em|ex|v[wh]|auto|inherit|content|\(")
_SLIP = re.compile(r"[^\d\s,.eE+\-MmZzLlHhVvCcSsQqTtAa]|(?<![\d.])[eE]|[eE](?![+-]?\d)")
_SHAPES = {
    "path": svgelements.Path,
    "rect": svgelements.Rect,
    "circle": svgelements.Circle,
    "ellipse": svgelements.Ellipse,
    "line": svgelements.SimpleLine,
    "polyline": svgelements.Polyline,
    "polygon": svgelements.Polygon,
}
_ACROSS, _DOWN = ("x", "x1", "x2", "cx", "rx", "width"), ("y", "y1", "y2", "cy", "ry", "height")
_GROUPS = ("svg", "symbol", "g", "a", "switch")
_UNREAD = ("text", "flowRoot", "image", "foreignObject")  # drawn, but not as lines
_UNAPPLIED = ("clip-path", "mask", "transform-origin", "translate", "rotate", "scale")
_SAMPLES = 257  # on a curved segment: a chord of a quarter circle then sags by 5e-6 of its radius
_HREF = "{http://www.w3.org/1999/xlink}href"
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"


@dataclass(frozen=True)
class _Context:
    """What an element inherits. `viewport` is the width and height that percentages refer to."""

    matrix: Any
    viewport: tuple[float, float]
    names: tuple[str, ...] = ()
    displayed: bool = True
    visible: bool = True


def read_svg(path: Path, data: bytes) -> Sketch:
    """Its lengths are in the unit of its width or height, or else in pixels, which have no size."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data)
    code_page = declared[1].decode() if declared and b"utf" not in declared[1].lower() else ""
    text, notes = decode(data, path, code_page if is_encoding(code_page) else None)
    root = ElementTree.fromstring(re.sub(r"(?s)^\s*<\?xml.*?\?>", "", text))
    if _tag(root) != "svg":
        raise ValueError(f"it starts with <{_tag(root)}>")
    walker = _Walker(Sketch(path, notes=list(notes)), root)
    keys, sketch = walker.keys[root], walker.sketch
    page = {
        key: size
        for key in ("width", "height")
        for size in (root.get(key, ""), keys.get(key, ""))
        if not _RELATIVE.search(size)
    }
    width, height = _page(_lengths(page, (0, 0)), _view_box(keys)[2:])
    shapes = [own for element, own in walker.keys.items() if _tag(element) in _SHAPES]
    lengths = [
        *page.values(),
        *(own.get(key, "") for own in shapes for key in (*_ACROSS, *_DOWN, "r")),
    ]
    endings = (found[2].lower() for found in map(_LENGTH.fullmatch, lengths) if found)
    sketch.unit = next((_PHYSICAL[ending] for ending in endings if ending in _PHYSICAL), None)
    scale = _PIXEL / sketch.unit.size if sketch.unit else 1
    upright = Matrix(scale, 0, 0, -scale, 0, scale * height)
    walker.walk(
        root,
        _Context(upright, (width, height)),
        {"x": "0", "y": "0", "width": str(width), "height": str(height)},
    )
    return sketch


class _Walker:
    """Adds the shapes that are drawn to `sketch`. `keys` has each element's attributes and style."""

    def __init__(self, sketch: Sketch, root: ElementTree.Element) -> None:
        self.sketch, self.keys = sketch, _styled(root)
        self._by_id = {element.get("id"): element for element in reversed(list(root.iter()))}

    def walk(self, element: ElementTree.Element, outer: _Context, size: dict[str, str]) -> None:
        """Add what an element draws. `size` replaces its own place and size, if it has a viewport."""
        self.sketch.visit()
        tag, keys = _tag(element), self.keys[element]
        visibility = keys.get("visibility", "inherit").lower()
        gone = keys.get("display", "").lower() == "none" or re.fullmatch(
            r"[0.]+%?", keys.get("opacity", "")
        )
        context = _Context(
            _transform(keys.get("transform", ""), outer.viewport) * outer.matrix,
            outer.viewport,
            (*filter(None, [keys.get("id"), keys.get(_LABEL)]), *outer.names),
            outer.displayed and not gone,
            outer.visible if visibility == "inherit" else visibility == "visible",
        )
        if tag in _SHAPES:
            self._add(tag, keys, context)
        elif tag == "use":
            self._use(keys, context)
        elif tag in _UNREAD:
            self.sketch.skipped[f"<{tag}>"] += 1
        elif tag in _GROUPS:
            children = [child for child in element if _tag(child) != "symbol"]
            if tag == "switch":  # it draws the first child that asks for no extension
                drawn = (*_SHAPES, *_GROUPS, *_UNREAD, "use")
                children = [
                    c for c in children if _tag(c) in drawn and "requiredExtensions" not in c.attrib
                ][:1]
            inner = _fitted(keys | size, context) if tag in ("svg", "symbol") else context
            for child in children:
                self.walk(child, inner, {})
        else:
            return
        for key in _UNAPPLIED:
            note = f"Its {key} was not applied."
            if (
                tag not in _UNREAD
                and keys.get(key, "none") != "none"
                and note not in self.sketch.notes
            ):
                self.sketch.notes.append(note)

    def _use(self, keys: dict[str, str], context: _Context) -> None:
        link = keys.get("href") or keys.get(_HREF, "")
        if not link.startswith("#") or link[1:] not in self._by_id:
            self.sketch.skipped["<use> of something outside the file"] += 1
            return
        lengths = _lengths(keys, context.viewport)
        moved = Matrix.translate(lengths.get("x", 0), lengths.get("y", 0)) * context.matrix
        size = {key: keys[key] for key in lengths if key in ("width", "height")}
        self.walk(self._by_id[link[1:]], replace(context, matrix=moved), size)

    def _add(self, tag: str, keys: dict[str, str], context: _Context) -> None:
        outline = keys.get("d" if tag == "path" else "points", "")
        if slip := _SLIP.search(outline.removeprefix("none")):
            raise InputError(
                f"the {tag} {keys.get('id', '')!r} has {slip[0]!r} among its numbers. Remove it.",
                file=self.sketch.path,
            )
        lengths = _lengths(keys, context.viewport)
        # svgelements would make a missing size 1. It is 0, or for an ellipse its other radius.
        radius = lengths.get("rx", lengths.get("ry", lengths.get("r", 0)))
        missing = (
            dict.fromkeys(("width", "height"), 0)
            if tag == "rect"
            else dict.fromkeys(("rx", "ry"), radius)
        )
        shape = _SHAPES[tag](outline if tag == "path" else missing | lengths | {"points": outline})
        m, hidden = context.matrix, not (context.displayed and context.visible)
        names = (keys.get("id", tag), *context.names)
        for part in svgelements.Path(*shape.segments(transformed=False)).as_subpaths():
            runs = [_sampled(s) for s in part if not isinstance(s, svgelements.Move)]
            x, y = np.concatenate([np.empty((0, 2)), *runs]).T
            points = np.c_[m.a * x + m.c * y + m.e, m.b * x + m.d * y + m.f, np.zeros_like(x)]
            self.sketch.add(Stroke(points, names, hidden))


def _tag(element: ElementTree.Element) -> str:
    """Its name, bare if it is SVG's own."""
    return element.tag.removeprefix("{http://www.w3.org/2000/svg}")


def _styled(root: ElementTree.Element) -> dict[ElementTree.Element, dict[str, str]]:
    """Each element's attributes, overridden by the style sheets and then by its own style."""
    matcher = cssselect2.Matcher()
    for sheet in (element for element in root.iter() if _tag(element) == "style"):
        for rule in tinycss2.parse_stylesheet(sheet.text or ""):
            with suppress(cssselect2.SelectorError):  # a browser skips such a rule too
                if rule.type == "qualified-rule":
                    for selector in cssselect2.compile_selector_list(rule.prelude):
                        matcher.add_selector(selector, _declared(rule.content))
    found = {}
    for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
        keys = found[wrapper.etree_element] = dict(wrapper.etree_element.attrib)
        for *_, declared in matcher.match(wrapper):
            keys |= declared
        keys |= _declared(keys.get("style", ""))
    return found


def _declared(style: Any) -> dict[str, str]:
    items = (item for item in tinycss2.parse_declaration_list(style) if item.type == "declaration")
    return {item.lower_name: tinycss2.serialize(item.value).strip() for item in items}


def _pixels(text: str, whole: float) -> float:
    """A length, of which 100% is `whole`."""
    found = _LENGTH.fullmatch(text)
    unit = found[2].lower() if found else None
    if not found or unit not in (*_PIXELS, "%"):
        raise ValueError(f"{text!r} is not a length in {', '.join(filter(None, _PIXELS))} or %")
    return float(found[1]) * (whole / 100 if unit == "%" else _PIXELS[unit])


def _lengths(keys: dict[str, str], viewport: tuple[float, float]) -> dict[str, float]:
    wholes = dict.fromkeys(_ACROSS, viewport[0]) | dict.fromkeys(_DOWN, viewport[1])
    wholes["r"] = math.hypot(*viewport) / math.sqrt(2)
    given = (key for key in wholes if keys.get(key, "").strip() not in ("", "auto"))
    return {key: _pixels(keys[key], wholes[key]) for key in given}


def _transform(text: str, viewport: tuple[float, float]) -> Any:
    matrix = Matrix(text)
    matrix.render(ppi=_PIXELS["in"], width=viewport[0], height=viewport[1])
    return matrix


def _view_box(keys: dict[str, str]) -> list[float]:
    return [float(number) for number in keys.get("viewBox", "").replace(",", " ").split()]


def _page(lengths: dict[str, float], box: list[float]) -> tuple[float, float]:
    """The drawing's width and height in pixels. One that is missing follows from the view box."""
    width, height = lengths.get("width", 0), lengths.get("height", 0)
    if box:
        scale = width / box[0] or height / box[1] or 1
        return width or scale * box[0], height or scale * box[1]
    return width, height


def _fitted(keys: dict[str, str], context: _Context) -> _Context:
    """The context inside an svg or a symbol, whose view box is fitted to its place and size."""
    lengths = _lengths(keys, context.viewport)
    corner = np.array([lengths.get("x", 0), lengths.get("y", 0)], dtype=float)
    size = np.array(
        [lengths.get("width", context.viewport[0]), lengths.get("height", context.viewport[1])]
    )
    scale = np.ones(2)
    if box := _view_box(keys):
        aspect, scale = keys.get("preserveAspectRatio", ""), size / box[2:]
        if "none" not in aspect:
            scale[:] = scale.max() if "slice" in aspect else scale.min()
        shares = [
            0 if f"{axis}Min" in aspect else 1 if f"{axis}Max" in aspect else 0.5 for axis in "xY"
        ]
        corner += (size - scale * box[2:]) * shares - scale * box[:2]
        size = np.array(box[2:])
    matrix = Matrix(scale[0], 0, 0, scale[1], *corner) * context.matrix
    return replace(context, matrix=matrix, viewport=(size[0], size[1]))


def _sampled(segment: Any) -> Any:
    count = 2 if isinstance(segment, svgelements.Linear) else _SAMPLES
    return np.asarray(segment.npoint(np.linspace(0, 1, count)), dtype=float)
