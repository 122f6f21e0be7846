"""A linkage whose tracing point follows given points, in their order."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from explore import (
    XY,
    Definition,
    Drawing,
    FromFile,
    Limit,
    Metric,
    Pair,
    PathGeneration,
    Topology,
    TopologyChoice,
)

from .fit import Fit
from .planar_targets import ADVICE, OPTIONAL_COLUMNS, PlacedSettings, placed_definition


class PathSettings(PlacedSettings):
    points: Annotated[tuple[Pair, ...], FromFile("curve", (*XY, *OPTIONAL_COLUMNS))] = Field(
        description="a list of [x, y], or a CSV, text, xlsx, SVG or DXF file"
    )
    topology: TopologyChoice = Field(
        "four-bar", description=f"{', '.join(Topology.words)}; a list of these; or a mechanism file"
    )
    point: str | None = Field(
        None, examples=["P"], description="the tracing point of your own topology"
    )

    @model_validator(mode="after")
    def _enough(self) -> Self:
        self.check_targets(self.points, "points")
        return self


class Path(Fit):
    """A linkage whose tracing point follows your points or your drawing, in order."""

    Settings = PathSettings
    settings: PathSettings
    example = {
        "problem": {
            "points": [
                [0, 0],
                [20, 0],
                [40, 0],
                [60, 0],
                [80, 0],
                [84, 9],
                [66, 22],
                [40, 27],
                [15, 22],
                [-4, 9],
            ]
        }
    }

    @classmethod
    def variants(cls, settings: PathSettings) -> dict[str, dict[str, Any]]:
        """Each topology leaves out the regions for pivots that only the others have."""
        names = Topology.names_in(settings.topology)
        pivots = {name: set(Topology.chosen(name).mechanism.ground) for name in names}
        every = set[str]().union(*pivots.values())
        return {
            name: {
                "topology": name,
                "regions": {k: box for k, box in settings.regions.items() if k not in every - own},
            }
            for name, own in pivots.items()
        }

    def define(self, settings: PathSettings) -> Definition:
        goal = settings.goal(*np.array(settings.points).T)
        self.task = task = PathGeneration(Topology.chosen(settings.topology), goal, settings.point)
        definition, z = placed_definition(task, settings), goal.places
        whole = goal.full_turn and goal.closed
        drawing = Drawing(
            [task.point], None if whole else ("first_input", "last_input"), settings.points
        )
        drawn = np.abs(np.diff(z)).sum() + whole * abs(z[-1] - z[0])
        speed = f"hypot(slope({task.point}.x), slope({task.point}.y))"
        run = (
            f"360 * mean({speed})"
            if whole
            else f"abs(last_input - first_input) * mean({speed}, first_input, last_input)"
        )
        detour = Metric(
            f"{run} / {drawn} - 1",
            "",
            "by what share the path is longer than the targets' polygon",
            True,
        )
        # The polygon of a few points says little about the curve's length.
        advice = ADVICE | ({"detour": Limit(max=0.15)} if z.size >= 10 else {})
        return replace(
            definition,
            metrics={**definition.metrics, "detour": detour},
            advice=advice,
            drawing=drawing,
        )
