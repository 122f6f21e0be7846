"""Plane geometry on graph nodes. A vector multiplies and divides as a complex number."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from explore.symbolic.graph import ONE, ZERO, Node, Term, apply, greatest, sqrt


@dataclass(frozen=True)
class Vector:
    """A point or a vector whose coordinates are formulas."""

    x: Node
    y: Node

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.x + other.x, self.y + other.y)

    def __sub__(self, other: Vector) -> Vector:
        return Vector(self.x - other.x, self.y - other.y)

    def __neg__(self) -> Vector:
        return Vector(-self.x, -self.y)

    def __mul__(self, other: Vector | Term) -> Vector:
        if not isinstance(other, Vector):
            return Vector(self.x * other, self.y * other)
        return Vector(self.x * other.x - self.y * other.y, self.x * other.y + self.y * other.x)

    def __truediv__(self, other: Vector) -> Vector:
        if other.y is ZERO:
            return Vector(self.x / other.x, self.y / other.x)
        return Vector(other.dot(self), other.cross(self)) * (1 / other.squared)

    def map(self, function: Callable[[Node], Node]) -> Vector:
        """The vector with `function` applied to each coordinate."""
        return Vector(function(self.x), function(self.y))

    @property
    def conjugate(self) -> Vector:
        """Mirrored in the x axis. For a unit vector, the opposite turn."""
        return Vector(self.x, -self.y)

    def dot(self, other: Vector) -> Node:
        return self.x * other.x + self.y * other.y

    def cross(self, other: Vector) -> Node:
        """Positive where `other` lies to the left."""
        return self.x * other.y - self.y * other.x

    @property
    def squared(self) -> Node:
        """The squared length."""
        return self.dot(self)

    @property
    def length(self) -> Node:
        return sqrt(self.squared)

    @property
    def angle(self) -> Node:
        """From the x axis, in -180..180."""
        return apply("atan2", self.y, self.x)


ORIGIN = Vector(ZERO, ZERO)
EAST = Vector(ONE, ZERO)
NORTH = Vector(ZERO, ONE)


def breadth(points: Collection[Vector]) -> Node:
    """Twice the greatest distance of the points from their mean. For two, it is their distance."""
    middle = sum(points, ORIGIN) * (1 / len(points))
    return 2 * sqrt(greatest((point - middle).squared for point in points))


def heading(degrees: Term) -> Vector:
    """The unit vector at this angle."""
    return Vector(apply("cos", degrees), apply("sin", degrees))


@dataclass(frozen=True)
class Line:
    """`along` has length 1."""

    through: Vector
    along: Vector


@dataclass(frozen=True)
class Placement:
    """Where a link is: its point `local` is at `world`, and its vector `chord` points along `span`.

    Keeping the two vectors, not their ratio, moves the division out of the loop over samples.
    """

    local: Vector
    world: Vector
    chord: Vector
    span: Vector

    @property
    def rotation(self) -> Vector:
        """The unit vector along the link's own x axis."""
        return self.span / self.chord

    def point(self, local: Vector) -> Vector:
        """Where a point of the link is."""
        return self.world + self.span * ((local - self.local) / self.chord)

    def line(self, local: Line) -> Line:
        """Where a line of the link is."""
        return Line(self.point(local.through), self.span * (local.along / self.chord))


FIXED = Placement(ORIGIN, ORIGIN, EAST, EAST)
