"""Families: designs that are the same machine to the eye."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from explore.compiler.kernel import Kernel
from explore.mechanics.signals import Signals
from explore.symbolic import graph
from explore.symbolic.planar import Vector
from explore.typing import Array, Indices, Plane

# Two machines differ if some joint's mean place does by over 15 % of the larger one's size. The rest is
# room for the error of taking both from a few samples.
APART = 0.155
_ALIKE = 0.4  # of the breadth: a linkage with one link longer by so much still has the same build
_SAMPLES = 32  # of the range: whole blocks of a kernel, and they miss under 1 % of the size


@dataclass(frozen=True)
class Looks:
    """What the eye takes in of n designs. Equal numbers stand for equal `topology` and `assembly`.

    `places` (joints, n) are the joints' mean places, and `size` (n,) is each machine's. `breadth` (n,) is
    the diagonal of the box round those places, which is far smaller where links turn all the way round.
    """

    topology: Array
    assembly: Array
    places: Plane
    size: Array
    breadth: Array

    def near(self, leader: int, others: Indices) -> Indices:
        """Those of `others` that have the leader's topology, with each joint in about its place."""
        return self._within(leader, others, APART, self.size)

    def alike(self, leader: int, others: Indices) -> Indices:
        """Those of `others` that look like the leader at first sight, though they may not be `near` it."""
        return self._within(leader, others, _ALIKE, self.breadth)

    def _within(self, leader: int, others: Indices, share: float, scale: Array) -> Indices:
        others = others[self.topology[others] == self.topology[leader]]
        gaps = np.abs(self.places[:, others] - self.places[:, [leader]]).max(axis=0, initial=0)
        within: Indices = others[gaps <= share * np.maximum(scale[others], scale[leader])]
        return within


def column_codes(rows: Array) -> Array:
    """A number for each column of `rows`, the same for equal columns."""
    if not len(rows):
        return np.zeros(rows.shape[1])
    found: Array = np.unique(rows, axis=1, return_inverse=True)[1].ravel().astype(float)
    return found


def looks_kernel(signals: Signals, variables: Sequence[str]) -> Kernel:
    """Outputs: the size, the mean x of each point, then the mean y of each."""
    inputs, plan = signals.geometry.inputs, signals.plan

    def reduced(op: str, item: graph.Node) -> graph.Node:
        return graph.reduction(op, item, inputs.first, inputs.last, _SAMPLES)

    sides, means = [], []
    for axis in "xy":
        places = [getattr(point, axis) for point in plan.points.values()]
        swept = [*places, *(getattr(point, axis) for point in plan.joint_points.values())]
        sides.append(
            -reduced("least", -graph.greatest(swept)) - reduced("least", graph.least(swept))
        )
        means += [reduced("mean", place) if place.varies else place for place in places]
    return Kernel([Vector(*sides).length, *means], variables, screen=True)


def families(looks: Looks, strict: bool = False) -> Iterator[Indices]:
    """Each family's members, its leader first, of designs that are in the order of their ranks.

    The best design that is left leads the next family. With `strict`, one that looks like a leader
    but is assembled another way is in no family, so that all leaders look different.
    """
    left = np.arange(looks.size.size)
    taken = np.zeros(left.size, dtype=bool)
    while left.size:
        near = looks.near(left[0], left[1:])
        members = np.r_[left[0], near[looks.assembly[near] == looks.assembly[left[0]]]]
        taken[members] = True
        taken[near] |= strict
        left = left[~taken[left]]
        yield members


def first_leaders(looks: Looks, most: int) -> list[int]:
    """The index of each family's best design, for the `most` that come first."""
    return [members[0] for members in islice(families(looks), most)]
