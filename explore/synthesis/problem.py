"""What a problem of dimensional synthesis provides, beside its definition."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from explore.mechanics.model.mechanism import Mechanism
from explore.problem.design_problem import Trade
from explore.problem.mechanism_problem import MechanismProblem
from explore.problem.targets import Targets
from explore.problem.variables import Variable
from explore.synthesis.aims import Aims
from explore.synthesis.dyad_chain import Chain
from explore.synthesis.fitting import Fitting, Starts
from explore.synthesis.topology import Topology
from explore.typing import Array


class SynthesisTask(ABC):
    """A linkage and what it should do: path, motion or function generation.

    `mechanism`, `variables` and `targets` go into the problem's definition. `screening` is how many
    trials it takes to propose the starts of one round, if it `proposes` any. `chain` is the topology as the
    solver for tables takes it, if that can.
    """

    topology: Topology
    mechanism: Mechanism
    variables: dict[str, Variable]
    targets: Targets
    screening: int
    chain: Chain | None = None
    proposes = True

    @abstractmethod
    def propose(
        self, fitting: Fitting, generator: np.random.Generator, effort: float, floor: float
    ) -> Starts:
        """Starts for a fit, from `effort` times `screening` trials, with margins above `floor`."""

    def relatives(self, fitting: Fitting, values: Array, timing: Array) -> Array:
        """Other designs (variables, n) that meet the targets as these do."""
        return values[:, :0]


class SynthesisProblem(MechanismProblem):
    """A problem whose `define` sets `task`. Its definition's `fit` is what least squares makes small.

    That is the sum of the squared misses, or the `shape_error` of a path. Every other objective and
    constraint steers the fit. Metrics with the names of the built-in errors must mean what those do.
    """

    task: SynthesisTask
    traces: ClassVar[bool] = True  # whether a grown linkage works by a point, or else by a rocker

    @classmethod
    def growing(cls, settings: Any) -> dict[str, Any]:
        """The settings that change for each linkage of `topology = "grow"`. Raises InputError if none can."""
        return {}

    @property
    def breeds(self) -> bool:
        """Few random linkages of over two dyads turn, so a user's own is better fitted as a table."""
        task = self.task
        return bool(
            task.chain and task.topology.drawn and (task.chain.ends[2:] or not task.proposes)
        )

    def trade(self) -> Trade | None:
        aims = Aims(self)
        return aims if aims.fit is not None and aims.others else None
