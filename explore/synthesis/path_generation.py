"""Path generation: a tracing point passes given places."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from explore.problem.outlines import Outline
from explore.synthesis import classical
from explore.synthesis.dyad_chain import chain_of
from explore.synthesis.fitting import Fitting, Starts
from explore.synthesis.placement import PlacedTask, PlanarTargets
from explore.synthesis.starts import Screen
from explore.synthesis.topology import Topology
from explore.typing import Array

# Trials in a round's screen. Far fewer random linkages of several dyads turn, or come near.
_SCREENING, _CHAIN_SCREENING = 100_000, 400_000


class PathGeneration(PlacedTask):
    """`point` is the tracing point, by default the topology's last."""

    def __init__(self, topology: Topology, goal: PlanarTargets, point: str | None = None) -> None:
        self.point = point or topology.mechanism.traced[-1]
        topology.tracer(self.point)  # refuses a point that cannot trace
        super().__init__(topology, goal, [f"{self.point}.x", f"{self.point}.y"])
        outline = Outline(goal.places, goal.closed and goal.full_turn)
        self.targets = replace(self.targets, outline=outline)
        self.screening = _CHAIN_SCREENING if len(topology.mechanism.sides) > 1 else _SCREENING
        self._screen, self.chain = Screen(topology), chain_of(topology, self.point)

    def propose(
        self, fitting: Fitting, generator: np.random.Generator, effort: float, floor: float
    ) -> Starts:
        """Random proportions, each placed by linear least squares."""
        trials = int(self.screening * effort)
        return self._screen.starts(
            fitting, generator, trials, effort, floor, self.point, self.goal.closed
        )

    def relatives(self, fitting: Fitting, values: Array, timing: Array) -> Array:
        """A four-bar's cognates."""
        if self.topology.mechanism != Topology.chosen("four-bar").mechanism:
            return super().relatives(fitting, values, timing)
        given = dict(zip(fitting.names, values, strict=True))
        targets, inputs, found = self.targets, timing, []
        if targets.timing is not None:
            stretch = np.reshape(given.get(targets.stretch, 1), (-1, 1))
            inputs = given["phase"][:, None] + stretch * timing
        for variables, own in classical.cognates(given, inputs):
            if targets.timing is not None:  # only one that shares the timing will score well
                phase = given["phase"] + own[:, 0] - inputs[:, 0]
                variables |= {"phase": phase, "span": given.get("span", 0)}
            found.append(fitting.designs(given | variables, values.shape[1]))
        relatives = np.hstack(found)
        return relatives[:, np.isfinite(relatives).all(axis=0)]
