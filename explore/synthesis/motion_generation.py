"""Motion generation: a linkage's coupler carries a body through given poses."""

from __future__ import annotations

import numpy as np

from explore.errors import InputError
from explore.fabrication.checks import Carried
from explore.problem.variables import Variable
from explore.synthesis import classical
from explore.synthesis.dyad_chain import chain_of
from explore.synthesis.fitting import Fitting, Starts, spread
from explore.synthesis.placement import PlacedTask, PlanarTargets
from explore.synthesis.starts import SCREENED_TARGETS, STARTS
from explore.synthesis.topology import Topology
from explore.typing import Array

_DYADS = 300  # that are sought in a round; their pairs far outnumber the starts that it takes
_DISTANCES = (-0.5, 1)  # of the guesses from the body's origin, as powers of ten of its radius
_EXACT_POSES = 5  # the most that a dyad can meet exactly
# With more poses the best fits are few, so they are scattered: most hardly, and a few by this share.
_SCATTER, _SCATTER_POWER = 0.1, 4
_DIFFERENT = 1e-6  # of the radius; two dyads that are nearer are one, and make no four-bar


class MotionGeneration(PlacedTask):
    """The body is at `angles` at the places. A miss in angle counts as its arc at `radius`.

    `terms` go into the problem's definition. Among them `body` is the body's angle. It is carried at
    `point`. Only the four-bar has starts of its own: any other `topology` is fitted as a table.
    """

    screening = 20_000

    def __init__(
        self, goal: PlanarTargets, angles: Array, radius: float, topology: Topology | None = None
    ) -> None:
        topology = topology or Topology.chosen("four-bar")
        point, self.proposes = (
            topology.mechanism.traced[-1],
            topology is Topology.chosen("four-bar"),
        )
        if not (chain := chain_of(topology, point)):
            raise InputError(
                'poses take "four-bar", "grow", or a file that was exported from one of those. '
                'For this mechanism use kind = "mechanism".',
                "topology",
            )
        super().__init__(
            topology,
            goal,
            [f"{point}.x", f"{point}.y", "body_x", "body_y"],
            [radius * np.cos(np.radians(angles)), radius * np.sin(np.radians(angles))],
            body_angle=Variable(0, 360, None, "deg", "the body's angle on the coupler"),
        )
        (link, origin), (a, b) = topology.tracer(point), chain.points[-3:-1]
        assert origin is not None
        self.chain, self.point, self.carried = (
            chain,
            point,
            Carried("body", link, origin, "body_angle"),
        )
        length = topology.distances()[f"side_{a}_{b}"]
        x, y = (f"({b}.{axis} - {a}.{axis}) / {length}" for axis in "xy")
        self.terms = {
            "body": f"{link}.angle + body_angle",
            "body_x": f"{radius} * ({x} * cos(body_angle) - {y} * sin(body_angle))",
            "body_y": f"{radius} * ({x} * sin(body_angle) + {y} * cos(body_angle))",
        }

    def propose(
        self, fitting: Fitting, generator: np.random.Generator, effort: float, floor: float
    ) -> Starts:
        """Pairs of Burmester's dyads."""
        if not self.proposes:
            return Starts(np.empty((len(fitting.names), 0)), None)
        places, (cosine, sine) = self.goal.places, self.targets.values[2:]
        turns = (cosine + 1j * sine) / np.hypot(cosine, sine)
        middle, radius = places.mean(), float(np.hypot(cosine[0], sine[0]))
        count = max(2, int(_DYADS * effort))
        guesses = generator.normal(size=(count, 2)) @ [1, 1j]
        guesses = guesses * 10 ** generator.uniform(*_DISTANCES, count)
        picks = spread(places.size, SCREENED_TARGETS)
        points, centres = classical.burmester(
            (places[picks] - middle) / radius, turns[picks], guesses
        )
        if places.size > _EXACT_POSES:
            points, centres = (
                w + _SCATTER * guesses * generator.random(count) ** _SCATTER_POWER
                for w in (points, centres)
            )
        first, second = generator.integers(count, size=(2, max(1, int(STARTS * effort))))
        track, pivots = (
            places + turns * radius * points[:, None],
            (middle + radius * centres)[:, None],
        )
        found, inputs = classical.from_joints(
            pivots[first], track[first], track[second], pivots[second], places
        )
        found["body_angle"] = -np.angle(points[second] - points[first], deg=True)
        found["direction"] = np.sign(found["span"])
        if (timing := self.targets.timing) is not None:
            found["phase"] = inputs[:, 0] - timing[0]
        values = fitting.designs(found, first.size)
        apart = np.abs(points[second] - points[first]) > _DIFFERENT
        usable = np.isfinite(values).all(axis=0) & apart
        evaluations = classical.BURMESTER_STEPS * count
        return Starts(values[:, usable], inputs[usable] if timing is None else None, evaluations)
