"""A task's view of the problem: it counts evaluations, stops at the budget and keeps the best."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explore.mechanics.graph import Array
from explore.problem.base import DesignProblem
from explore.problem.designs import Designs, Scores
from explore.search.selection import Selection

_FLUSH_AT = 4096


class Spent(Exception):
    """The task has used its evaluations or its time."""


@dataclass(frozen=True)
class Outcome:
    """What a task found. A row of `history` is (evaluations, clock time, each objective's best)."""

    designs: Designs
    evaluations: int
    history: list[tuple[float, ...]]


def no_designs(problem: DesignProblem) -> Designs:
    return Designs(
        np.empty((len(problem.variables), 0)),
        np.empty((problem.n_obj, 0)),
        np.empty(0),
        np.empty(0),
    )


class Probe:
    """Every design that it keeps has been scored exactly."""

    def __init__(
        self,
        problem: DesignProblem,
        selection: Selection,
        budget: float,
        deadline: float,
        report: Callable[[int], None] | None = None,
    ) -> None:
        self.problem, self.selection = problem, selection
        self.budget, self.deadline = budget, deadline
        self.used = 0
        self._report = report
        self._kept = no_designs(problem)
        self._waiting: list[Designs] = []
        self._flushed = 0
        self._best = np.full(problem.n_obj, np.inf)
        self._history: list[tuple[float, ...]] = []

    def score(self, values: Array, residuals: bool = False) -> Scores:
        """Score `values` (variables, n) exactly. If the budget covers only some, score those and stop."""
        allowed = self._spend(values)
        scores = self.problem.score(allowed, residuals)
        self._waiting.append(scores.designs)
        self._record(scores.designs)
        if self.used - self._flushed >= _FLUSH_AT:
            self._flush()
        if allowed is not values:
            raise Spent
        return scores

    def screen(self, values: Array) -> None:
        """Score many designs cheaply, then exactly those that would be kept."""
        problem, selection = self.problem, self.selection
        offered = selection.contenders(self._kept, problem.screen(self._spend(values)))
        while len(offered):
            picks = selection.choose(offered)
            hoped = offered.take(picks)
            exact = problem.score(hoped.values).designs if problem.compiled else hoped
            self._waiting.append(exact)
            self._record(exact)
            self._flush()
            if not (exact.violation[hoped.violation == 0] > 0).any():
                break
            offered = selection.contenders(
                self._kept, offered.take(np.delete(np.arange(len(offered)), picks))
            )

    def pass_over(self, count: int) -> None:
        """Count designs that are known to be infeasible."""
        self.used += count

    def absorb(self, outcome: Outcome) -> None:
        """Count another task's outcome as this one's."""
        for evaluations, clock, *costs in outcome.history:
            self._improve(self.used + evaluations, clock, np.array(costs))
        self.used += outcome.evaluations
        self._waiting.append(outcome.designs)
        self._flush()

    def outcome(self) -> Outcome:
        self._flush()
        return Outcome(self._kept, self.used, self._history)

    def _spend(self, values: Array) -> Array:
        left = self.budget - self.used
        if left < 1 or (self.used and time.time() > self.deadline):
            raise Spent
        allowed = values if values.shape[1] <= left else values[:, : int(left)]
        self.used += allowed.shape[1]
        if self._report:
            self._report(self.used)
        return allowed

    def _record(self, designs: Designs) -> None:
        costs = designs.objectives[:, designs.violation == 0]
        if costs.size:
            self._improve(self.used, time.time(), costs.min(axis=1))

    def _improve(self, evaluations: float, clock: float, costs: Array) -> None:
        if (costs < self._best).any():
            self._best = np.minimum(self._best, costs)
            self._history.append((evaluations, clock, *self._best))

    def _flush(self) -> None:
        if self._waiting:
            pool = Designs.join([self._kept, *self._waiting])
            self._kept = pool.take(self.selection.choose(pool))
        self._waiting, self._flushed = [], self.used
