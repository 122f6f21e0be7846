"""A job that breeds tables, as a search sees it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from explore.problem.design_problem import DesignProblem
from explore.problem.designs import Designs
from explore.synthesis.growth.linkages import Linkages
from explore.synthesis.jobs import Budget
from explore.typing import Array

Score = Callable[[Array], Designs]  # offers values (variables, n) to the catalogue


@dataclass(frozen=True)
class Work(ABC):
    """Plain data, to send to a worker. `cost` is the most evaluations that it takes."""

    cost: int

    @abstractmethod
    def run(self, problem: DesignProblem, seed: int, budget: Budget, score: Score) -> Linkages:
        """Returns linkages to breed from."""
