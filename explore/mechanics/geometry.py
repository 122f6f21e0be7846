"""A mechanism's dimensions as formulas over its free parameters."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from explore.errors import InputError, under
from explore.mechanics import graph
from explore.mechanics.expressions import Scope, parse
from explore.mechanics.graph import Node
from explore.mechanics.model import GROUND, MAX_SAMPLES, Mechanism
from explore.mechanics.vectors import Line, Vector, heading

CYLINDER_STEPS = 100


class Geometry:
    """Parameters in `free` become the kernel's variables. By default those are the plain numbers.

    `shapes` holds each body's points in its own frame, and `guides` each slider's line in the frame
    of its link. The input runs from `first` to `last` in `steps` steps.
    """

    def __init__(self, mechanism: Mechanism, free: Collection[str] | None = None) -> None:
        self.mechanism = mechanism
        given = mechanism.parameters
        plain = [name for name, value in given.items() if not isinstance(value, str)]
        self.free = plain if free is None else list(free)
        self.parameters = self._parameters({name: graph.variable(name) for name in self.free})
        self.nominal = {k: float(v.value) for k, v in self._parameters({}).items()}
        self._scope = Scope.of(self.parameters)

        self.pose = self._points(mechanism.pose, "pose")
        self.shapes = {GROUND: self._points(mechanism.ground, "ground")}
        for name, link in mechanism.links.items():
            drawn = isinstance(link, tuple)
            key = f"links.{name}"
            self.shapes[name] = self._drawn(list(link), key) if drawn else self._points(link, key)
        self.guides = [
            Line(
                self.vector(slider.through, f"sliders[{k}].through"),
                heading(self.formula(slider.direction, f"sliders[{k}].direction")),
            )
            for k, slider in enumerate(mechanism.sliders, 1)
        ]
        drive = mechanism.drive
        self.first = self.formula(0.0 if drive.first is None else drive.first, "drive.from")
        self.last = self.first + 360 if drive.last is None else self.formula(drive.last, "drive.to")
        self.travel = abs(self.value(self.last - self.first))
        self.step = drive.step or (self.travel / CYLINDER_STEPS if drive.cylinder else 1.0)
        self.steps = self._steps()

    def value(self, item: Node) -> float:
        """A formula's value for the mechanism as it is written."""
        return float(graph.evaluate([item], self.nominal)[0])

    def formula(self, text: float | str, key: str) -> Node:
        with under(key):
            item = parse(text, self._scope)
            if not math.isfinite(self.value(item)):
                raise InputError(f'"{text}" has no finite value. Check its parameters.')
        return item

    def vector(self, point: tuple[float | str, float | str], key: str) -> Vector:
        return Vector(self.formula(point[0], key), self.formula(point[1], key))

    def _points(self, points: object, key: str) -> dict[str, Vector]:
        assert isinstance(points, Mapping)
        return {name: self.vector(point, f"{key}.{name}") for name, point in points.items()}

    def _drawn(self, names: list[str], key: str) -> dict[str, Vector]:
        """A link's points from the pose. Its frame starts at the first, with x toward the second."""
        where = self.pose | self.shapes[GROUND]
        origin = where[names[0]]
        axis = where[names[1]] - origin
        if self.value(axis.length) == 0:
            raise InputError(
                f"{names[0]} and {names[1]} are at one place. Move one in [pose].", key
            )
        shape = {name: (where[name] - origin) / axis * axis.length for name in names}
        return shape | {names[1]: Vector(axis.length, graph.ZERO)}

    def _parameters(self, known: dict[str, Node]) -> dict[str, Node]:
        given = self.mechanism.parameters
        for name, text in given.items():

            def find(other: str, name: str = name) -> Node | None:
                if other in given and other not in known:
                    raise InputError(f"{other} is not defined yet. Move it above {name}.")
                return known.get(other)

            if name not in known:
                with under(f"parameters.{name}"):
                    known[name] = parse(text, Scope(find, given.keys))
        return known

    def _steps(self) -> int:
        if self.travel == 0:
            raise InputError("from and to are equal. Give the input a range.", "drive.to")
        if self.mechanism.drive.cylinder and min(map(self.value, (self.first, self.last))) <= 0:
            raise InputError("a cylinder's lengths, from and to, must be above zero.", "drive.from")
        if self.travel / self.step >= MAX_SAMPLES:
            raise InputError(
                f"this gives {self.travel / self.step:,.0f} samples; the limit is {MAX_SAMPLES:,}. "
                "Take a larger step.",
                "drive.step",
            )
        return max(1, math.ceil(self.travel / self.step - 1e-9))
