"""Grow linkages from four links up, as waves of independent jobs.

Each count of dyads is a rung with its own beam. A rung's first children are those of the beam below,
each with one dyad more; the two lowest also get random linkages. Its own beam then breeds among itself.
Its leaders are finished, and scored by the problem, while the next rung is begun. So a rung does not
depend on how many follow it.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from explore.compiler.routines.growth.table import EXACT
from explore.problem.design_problem import DesignProblem
from explore.problem.designs import Designs
from explore.synthesis.growth import beam, finishing
from explore.synthesis.growth.beam import ANEW, LARGER, VARIED, Moves
from explore.synthesis.growth.linkages import Linkages, smallest
from explore.synthesis.growth.problem import GrownProblem
from explore.synthesis.jobs import Budget
from explore.typing import Array

Score = Callable[[Array], Designs]

_BEAM = 40  # linkages on a rung
_BROOD = 250  # children in one job
# Broods on a rung: of random linkages, by their dyads; from the rung below; and in each later generation.
_RANDOM_BROODS, _GROWN_BROODS, _GENERATIONS = (1, 2), 4, (2,)


@dataclass(frozen=True)
class Job(ABC):
    """`cost` is the most evaluations that it takes."""

    cost: int

    def run(self, problem: DesignProblem, seed: int, budget: Budget, score: Score) -> Linkages:
        """Returns linkages for the beams."""
        assert isinstance(problem, GrownProblem)
        with np.errstate(all="ignore"), problem.kernels():
            return self._linkages(problem, np.random.default_rng(seed), budget, score)

    @abstractmethod
    def _linkages(
        self, problem: GrownProblem, generator: np.random.Generator, budget: Budget, score: Score
    ) -> Linkages: ...


@dataclass(frozen=True)
class Brood(Job):
    """So many children of `dyads` dyads, each by one of the `kinds` of moves."""

    parents: Linkages
    kinds: tuple[Moves, ...]
    dyads: int
    count: int

    def _linkages(
        self, problem: GrownProblem, generator: np.random.Generator, budget: Budget, score: Score
    ) -> Linkages:
        born, *moves = beam.children(self.parents, self.kinds, self.dyads, self.count, generator)
        return beam.halved(problem.brief, born, beam.BROOD, budget, *moves)


@dataclass(frozen=True)
class Finish(Job):
    """Score the best `families` of these linkages that the problem accepts."""

    linkages: Linkages
    families: int

    def _linkages(
        self, problem: GrownProblem, generator: np.random.Generator, budget: Budget, score: Score
    ) -> Linkages:
        finishing.finish(problem, self.linkages, self.families, generator, budget, score)
        return Linkages.join([])


class Climb:
    """`rungs` are the counts of dyads to catalogue."""

    def __init__(self, problem: DesignProblem) -> None:
        assert isinstance(problem, GrownProblem)
        self._problem, self.rungs = problem, problem.rungs
        self._beams = {dyads: Linkages.join([]) for dyads in range(self.rungs.stop)}

    @property
    def usual_budget(self) -> int:
        """The evaluations that cover one climb."""
        rungs = self.rungs[-1]
        broods = sum(_RANDOM_BROODS[:rungs]) + (rungs - 1) * (_GROWN_BROODS + sum(_GENERATIONS))
        return broods * beam.cost_of(beam.BROOD, _BROOD) + len(self.rungs) * finishing.cost_of(3)

    def waves(self, effort: float, families: int) -> Iterator[list[Job]]:
        """Of one climb, with `effort` times the usual broods. `gather` must follow each."""
        waiting: list[Job] = []
        for dyads in range(1, self.rungs.stop):
            below, broods = self._beams[dyads - 1], list[Job]()
            if len(below) and below.errors[0] < EXACT and dyads > self.rungs[0]:
                break
            if dyads <= len(_RANDOM_BROODS):
                hosts = Linkages.blank(np.array(smallest(self._problem.traces)[dyads - 1]))
                broods = self._broods(hosts, (ANEW,), dyads, effort * _RANDOM_BROODS[dyads - 1])
            broods += self._broods(below, (LARGER,), dyads, effort * _GROWN_BROODS)
            if broods or waiting:
                yield [*waiting, *broods]
            waiting = []
            if not len(self._beams[dyads]):
                continue
            for count in _GENERATIONS if dyads > 1 else ():
                yield self._broods(self._beams[dyads], VARIED, dyads, effort * count)
            if dyads in self.rungs:
                waiting = [Finish(finishing.cost_of(families), self._beams[dyads], families)]
        if waiting:
            yield waiting

    def gather(self, found: Sequence[Linkages]) -> None:
        """Take what a wave's jobs return."""
        linkages = Linkages.join(found)
        for dyads in np.unique(linkages.dyads).tolist():
            pool = Linkages.join([self._beams[dyads], linkages.take(linkages.dyads == dyads)])
            self._beams[dyads] = beam.leaders(self._problem.brief, pool, _BEAM)

    def _broods(
        self, parents: Linkages, kinds: tuple[Moves, ...], dyads: int, count: float
    ) -> list[Job]:
        jobs = math.ceil(count) if len(parents) else 0
        size = math.ceil(_BROOD * count / max(jobs, 1))
        return [Brood(beam.cost_of(beam.BROOD, size), parents, kinds, dyads, size)] * jobs
