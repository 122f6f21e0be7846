"""How far a path is from a drawn curve, as formulas. Both are taken as polylines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from explore.polylines import distances_along
from explore.symbolic import graph
from explore.symbolic.graph import INPUT, Node, SearchSize, apply
from explore.symbolic.planar import Vector
from explore.typing import Array, Plane

# Of each curve. The chords of so many cut a circle by 1e-5 of its diameter.
SAMPLES = 512
_TINY = 1e-18  # of the diagonal, added to each distance so that it has a slope at zero
_COARSE = 64  # samples that pass over the jitter of a drawn line
_DOUBLING_BACK = 160  # degrees, at one corner; a star's points turn by 144
_TIP = 0.5  # a sample is a tip if its neighbours are nearer to each other than this many steps


def room(count: int) -> int:
    """The length of a table for `count` targets: a power of two, and 64 at least."""
    return max(64, 1 << (count - 1).bit_length())


def padded(numbers: Array) -> Node:
    """A table of a round length, so that targets of about one size share their kernels."""
    return graph.table(np.pad(numbers, (0, room(numbers.size) - numbers.size), mode="edge"))


@dataclass(frozen=True)
class Outline:
    """The polygon through `places`, in their order. If it is `closed`, the last leads to the first."""

    places: Plane
    closed: bool

    @cached_property
    def vertices(self) -> Plane:
        """Its corners from end to end, with none repeated on the spot."""
        corners = np.r_[self.places, self.places[: int(self.closed)]]
        vertices: Plane = corners[np.r_[True, np.diff(corners) != 0]]
        return vertices

    @property
    def diagonal(self) -> float:
        """Of its bounding box."""
        return float(np.hypot(np.ptp(self.places.real), np.ptp(self.places.imag)))

    @cached_property
    def turns(self) -> tuple[float, float]:
        """The least and the most full turns that the direction of a path may make, if it adds no loop.

        Where the outline doubles back it may turn either way. A plainer path is always allowed.
        """
        found = []
        for places in (self.vertices, self.resampled(_COARSE)):
            steps = np.diff(places)
            steps = np.r_[steps, steps[: int(self.closed)]]
            angles = np.angle(steps[1:] * steps[:-1].conj(), deg=True)
            back = np.sign(angles[np.abs(angles) > _DOUBLING_BACK])
            found += [
                angles.sum() / 360 - np.count_nonzero(back > 0),
                angles.sum() / 360 + np.count_nonzero(back < 0),
            ]
        if not self.closed:
            return min(0, *found), max(0, *found)
        # A closed path may run either way round.
        least = 0 if min(found) < 0.5 and max(found) > -0.5 else 1
        return least, max(1, *np.abs(found).round())

    def resampled(self, count: int) -> Plane:
        """Places at even distances along it, with both ends."""
        along = distances_along(self.vertices)
        places: Plane = np.interp(np.linspace(0, along[-1], count), along, self.vertices)
        return places


class _Polyline(NamedTuple):
    """Two series or tables, of `size` vertices."""

    x: Node
    y: Node
    size: int

    @classmethod
    def through(cls, places: Plane) -> _Polyline:
        return cls(padded(places.real), padded(places.imag), places.size)

    def __call__(self, index: Node) -> Vector:
        return Vector(graph.lookup(self.x, index), graph.lookup(self.y, index))


class Likeness:
    """The path of the signals `point`, in `samples` from one input to another, beside an outline.

    In its formulas a sample's index takes the place of the input. Misses are shares of the diagonal.
    """

    def __init__(
        self,
        outline: Outline,
        point: Sequence[Node],
        first: Node,
        last: Node,
        samples: int = SAMPLES,
    ) -> None:
        x, y = (graph.reduction("series", axis, first, last, samples) for axis in point)
        self._outline, self._samples, self._path = outline, samples, _Polyline(x, y, samples)
        self._evenly = _Polyline.through(outline.resampled(samples))
        # The length of the step up to each sample.
        step = self._length(self._path(INPUT) - self._path(INPUT - 1))
        self._steps = graph.indexed("series", step, samples)

    def distances(self) -> tuple[Node, Node]:
        """From each sample of the path to the outline, and the other way; below zero on one side."""
        polygon = _Polyline.through(self._outline.vertices)
        return self._distance(self._path, polygon), self._distance(self._evenly, self._path)

    def residuals(self) -> list[Node]:
        """The distances, weighted so that their squares add up to the mean of both mean squares.

        A sample of the path counts by its share of the path's length, as if they were evenly spaced.
        """
        count, before = self._samples, graph.lookup(self._steps, INPUT)
        after = apply(
            "where", apply("less", INPUT, count - 1), graph.lookup(self._steps, INPUT + 1), 0
        )
        share = (before + after) * 0.5 / graph.indexed("total", before, count)
        even = np.r_[0.5, np.ones(count - 2), 0.5] / (count - 1)
        outward, inward = self.distances()
        return [
            graph.sqrt(share * 0.5) * outward,
            graph.lookup(padded(np.sqrt(even / 2)), INPUT) * inward,
        ]

    def rms(self) -> Node:
        """The root of the mean of both mean squares."""
        squares = graph.total(residual * residual for residual in self.residuals())
        return graph.sqrt(graph.indexed("total", squares, self._samples))

    def greatest(self) -> Node:
        """The greatest distance either way, which is Hausdorff's."""
        return graph.greatest(
            -graph.indexed("least", -apply("abs", distance), self._samples)
            for distance in self.distances()
        )

    def loops(self) -> Node:
        """How many more loops the path makes than the outline, by the turning of its direction."""
        before, after = (self._path(INPUT + k + 1) - self._path(INPUT + k) for k in (0, 1))
        turns = graph.indexed("total", (after * before.conjugate).angle, self._samples - 2) / 360
        turns, (least, most) = (
            apply("abs", turns) if self._outline.closed else turns,
            self._outline.turns,
        )
        return apply("floor", graph.greatest([0, least - turns, turns - most]) + 0.5)

    def residuals_in_step(self, along: Node) -> list[Node]:
        """The misses between places that are equally far along both curves, as shares of their lengths.

        One is across the outline. The other is along it, and counts by the share `along`, or at the
        tip of a stroke that doubles back, fully. A loop in the path puts all the rest out of step.
        """
        count, step = self._samples, graph.lookup(self._steps, INPUT)
        so_far = graph.lookup(graph.indexed("running", step, count), INPUT) + step * 0.5
        lengths = graph.indexed("series", so_far, count)
        index = graph.lookup(graph.even_places(lengths, count), INPUT)
        beyond = graph.lookup(lengths, count - 1) * (INPUT / (count - 1.0)) - graph.lookup(
            lengths, index
        )
        start, share = self._path(index), beyond / graph.lookup(self._steps, index + 1)
        miss = start + (self._path(index + 1) - start) * share - self._evenly(INPUT)
        slopes = np.gradient(places := self._outline.resampled(count))
        tip = np.abs(slopes) < _TIP * np.abs(np.diff(places)).max()
        scale = 1 / (self._outline.diagonal * np.sqrt(count))
        tangent = _Polyline.through(scale * np.exp(1j * np.angle(slopes)))(INPUT)
        weight = apply("max", along, graph.lookup(padded(tip * 1.0), INPUT))
        return [tangent.cross(miss), tangent.dot(miss) * weight]

    def _distance(self, points: _Polyline, line: _Polyline) -> Node:
        size = SearchSize(points.size, line.size)
        place = graph.lookup(graph.nearest_places(line[:2], points[:2], size), INPUT)
        index = apply("min", apply("floor", place), line.size - 2)
        step = line(index + 1) - line(index)
        miss = points(INPUT) - line(index) - step * (place - index)
        return graph.side(step.cross(miss)) * self._length(miss) / self._outline.diagonal

    def _length(self, vector: Vector) -> Node:
        return graph.sqrt(vector.squared + (_TINY * self._outline.diagonal) ** 2)
