"""A mechanism's named signals, and the measures that every mechanism has."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial

from explore.mechanics import graph
from explore.mechanics.cycle import Cycle
from explore.mechanics.geometry import Geometry
from explore.mechanics.graph import INPUT, Node, apply
from explore.mechanics.model import Mechanism
from explore.mechanics.plan import make_plan

# The least margin that counts as assembled: rounding cannot lift a locked group above it.
ASSEMBLED = 1e-12


class Signals:
    """Signals are built when first asked for, so a search pays only for those that it uses."""

    def __init__(self, mechanism: Mechanism, free: Collection[str] | None = None) -> None:
        self.geometry = Geometry(mechanism, free)
        self.plan = make_plan(self.geometry)
        self.cycle = Cycle(self.geometry)
        self._makers: dict[str, Callable[[], Node]] = {"input": lambda: INPUT}
        for name in mechanism.points:
            for axis in "xy":
                self._makers[f"{name}.{axis}"] = partial(getattr, self.plan.points[name], axis)
        for link in mechanism.links:
            self._makers[f"{link}.angle"] = partial(self._angle, link)

    def names(self) -> list[str]:
        return list(self._makers)

    def find(self, name: str) -> Node | None:
        return self._makers[name]() if name in self._makers else None

    def __getitem__(self, name: str) -> Node:
        return self._makers[name]()

    def _angle(self, link: str) -> Node:
        if link == self.geometry.mechanism.drive.link:
            return INPUT
        return self.cycle.continuous(self.plan.placements[link].rotation.angle)

    def margin(self) -> Node:
        """A signal: the least margin of any group."""
        return graph.least([g.margin for g in self.plan.groups if g.margin is not graph.ONE] or [1])

    def assembly(self, thorough: bool = True) -> Node:
        """The least margin over the whole range.

        The thorough form also follows each group's own dips, which another's margin could hide.
        """
        margins = [self.margin(), *(group.margin for group in self.plan.groups if thorough)]
        found = [self.cycle.lowest(margin) for margin in dict.fromkeys(margins)]
        if self.geometry.mechanism.drive.cylinder:
            shortest = graph.least([self.geometry.first, self.geometry.last])
            found.append(apply("where", apply("less", 0, shortest), 1, -1))
        return graph.least(found)

    def transmission_angle(self) -> Node:
        """The worst of any dyad over the whole range, in 0..90."""
        margins = [self.cycle.lowest(g.margin) for g in self.plan.groups if not g.rigid]
        return _worst_angle(margins)

    def transmission(self) -> Node:
        """A signal: the worst transmission angle at each input."""
        return _worst_angle([group.margin for group in self.plan.groups if not group.rigid])

    def size(self) -> Node:
        """The diagonal of the box that the points sweep."""
        sides = []
        for axis in "xy":
            places = [getattr(point, axis) for point in self.plan.points.values()]
            high, low = graph.greatest(places), graph.least(places)
            sides.append(self.cycle.highest(high) - self.cycle.lowest(low))
        return graph.sqrt(sides[0] * sides[0] + sides[1] * sides[1])


def _worst_angle(margins: list[Node]) -> Node:
    return apply("asin", graph.sqrt(apply("positive", graph.least([1, *margins]))))
