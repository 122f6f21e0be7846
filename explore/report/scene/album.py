"""The scenes of one catalogue, each worked out once for the page and the figures."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from explore.fabrication.construction import Construction
from explore.problem.union import AnyMechanismProblem
from explore.report.scene.scene import FRAMES, Scene, scenes


@dataclass
class Album:
    """It keeps scenes with the usual frames. Those of a long catalogue have fewer, and would fill memory."""

    _kept: dict[int, Scene] = field(default_factory=dict)

    def scenes(
        self, problem: AnyMechanismProblem, rows: pd.DataFrame, frames: int = FRAMES
    ) -> list[Scene]:
        """A scene for each row of the catalogue."""
        if frames != FRAMES:
            return scenes(problem, rows, frames)
        if len(new := rows[~rows["rank"].isin(list(self._kept))]):
            self._kept.update(zip(new["rank"], scenes(problem, new), strict=True))
        return [self._kept[rank] for rank in rows["rank"]]

    def constructions(self) -> dict[int, Construction]:
        """Those of the scenes so far, by rank."""
        return {rank: scene.built.construction for rank, scene in self._kept.items() if scene.built}
