"""Grow linkages from four links up, as waves of independent jobs.

Each count of dyads is a rung with its own beam. A rung's first children are those of the beam below,
each with one dyad more; the two lowest also get random linkages. Its own beam then breeds among itself.
Its leaders are finished, and scored by the problem, while the next rung is begun. So a rung does not
depend on how many follow it. The constants are empirical, and `benchmarks/growing.py` measures their effect.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from explore.problem.design_problem import DesignProblem
from explore.synthesis.growth import beam, finishing
from explore.synthesis.growth.beam import ANEW, LARGER, VARIED, Moves
from explore.synthesis.growth.linkages import Linkages, smallest
from explore.synthesis.growth.problem import GrownProblem
from explore.synthesis.growth.work import Score, Work
from explore.synthesis.jobs import Budget

_FAMILIES = 3  # on each rung of a catalogue, unless the study says how many designs to keep
_BEAM = 24  # linkages on a rung, at least
_BROOD = 200  # children in one job
_ISLANDS = 2  # jobs in which a beam breeds among itself, side by side


class _Rung(NamedTuple):
    """Its broods of `random` linkages and of those `grown` from below.

    Then come waves in which each island has so many `generations`.
    """

    random: int
    grown: int
    generations: tuple[int, ...]


# By dyads, with the last for all above. The most goes to the twelve-bars, where most searches end. Past
# those a child costs ever more, and gains more from its new dyad than from any other change.
_RUNGS = (
    _Rung(2, 0, ()),
    _Rung(6, 4, (2,)),
    _Rung(0, 4, (2,)),
    _Rung(0, 4, (2,)),
    _Rung(0, 4, (3, 3)),
    _Rung(0, 3, (1,)),
)
_SPENT = 0.55  # of their costs: jobs spend under this, as most fits stop early
# A mean squared miss, as a share of the target's size squared, that further links could not better.
_EXACT = 1e-14


def _rung(dyads: int) -> _Rung:
    return _RUNGS[min(dyads, len(_RUNGS)) - 1]


@dataclass(frozen=True)
class Brood(Work):
    """So many children of `dyads` dyads, each by one of the `kinds` of moves.

    In each further generation the best so far are the parents.
    """

    parents: Linkages
    kinds: tuple[Moves, ...]
    dyads: int
    count: int
    generations: int

    def run(self, problem: DesignProblem, seed: int, budget: Budget, score: Score) -> Linkages:
        assert isinstance(problem, GrownProblem)
        generator, parents, found = np.random.default_rng(seed), self.parents, list[Linkages]()
        for _ in range(self.generations):
            if found:
                parents = beam.leaders(problem.brief, Linkages.join([parents, found[-1]]), _BEAM)
            born, *moves = beam.children(parents, self.kinds, self.dyads, self.count, generator)
            found.append(beam.halved(problem.brief, born, beam.BROOD, budget, *moves))
        return Linkages.join(found)


@dataclass(frozen=True)
class Finish(Work):
    """Score these linkages in turn, until the problem accepts one."""

    linkages: Linkages

    def run(self, problem: DesignProblem, seed: int, budget: Budget, score: Score) -> Linkages:
        assert isinstance(problem, GrownProblem)
        generator = np.random.default_rng(seed)
        with np.errstate(all="ignore"), problem.kernels():
            return finishing.finish(problem, self.linkages, generator, budget, score)


class Climb:
    """`exact` says whether the problem has accepted a design that no other could better."""

    def __init__(self, problem: DesignProblem) -> None:
        assert isinstance(problem, GrownProblem)
        self._problem, self._rungs, self.exact = problem, problem.rungs, False
        self._beams = {dyads: Linkages.join([]) for dyads in range(self._rungs.stop)}
        self._width, self._breeding = _BEAM, 0

    @property
    def usual_keep(self) -> int:
        """The designs in a catalogue."""
        return _FAMILIES * len(self._rungs)

    @property
    def usual_budget(self) -> int:
        """The evaluations that cover one climb."""
        rungs = map(_rung, range(1, self._rungs.stop))
        broods = sum(r.random + r.grown + sum(r.generations) * _ISLANDS for r in rungs)
        return broods * beam.cost_of(beam.BROOD, _BROOD) + self.usual_keep * finishing.COST

    def effort(self, budget: float) -> float:
        """The share of the usual broods that so many evaluations are likely to cover."""
        return min(1.0, budget / (_SPENT * self.usual_budget))

    def waves(self, effort: float, keep: int) -> Iterator[list[Work]]:
        """Of one climb, with `effort` times the usual work. `gather` must follow each."""
        families, waiting = math.ceil(math.sqrt(effort) * keep / len(self._rungs)), list[Work]()
        self._width = max(_BEAM, finishing.SPARE * families)
        for dyads in range(1, self._rungs.stop):
            rung, below, broods = _rung(dyads), self._beams[dyads - 1], list[Work]()
            if waiting and below.errors[0] < _EXACT:
                yield self._wave(waiting, [])
                waiting = []
            if self.exact:
                return
            if rung.random:
                hosts = Linkages.blank(np.array(smallest(self._problem.traces)[dyads - 1]))
                broods = self._broods(hosts, (ANEW,), dyads, effort * rung.random)
            broods += self._broods(below, (LARGER,), dyads, effort * rung.grown)
            yield self._wave(waiting, broods)
            for generations in rung.generations:
                own = self._beams[dyads]
                yield self._wave(
                    [], self._broods(own, VARIED, dyads, effort * _ISLANDS, generations)
                )
            waiting = self._finishes(dyads, families) if dyads in self._rungs else []
        yield self._wave(waiting, [])

    def gather(self, found: Sequence[Linkages]) -> None:
        """Take what a wave's jobs return."""
        self.exact |= bool((Linkages.join(found[self._breeding :]).errors < _EXACT).any())
        linkages = Linkages.join(found[: self._breeding])
        for dyads in np.unique(linkages.dyads).tolist():
            pool = Linkages.join([self._beams[dyads], linkages.take(linkages.dyads == dyads)])
            self._beams[dyads] = beam.leaders(self._problem.brief, pool, self._width)

    def _wave(self, finishes: list[Work], broods: list[Work]) -> list[Work]:
        """The short jobs go last, so that the workers end together."""
        self._breeding = len(broods)
        return [*broods, *finishes]

    def _finishes(self, dyads: int, families: int) -> list[Work]:
        """Each takes its turn among the leaders."""
        own = self._beams[dyads]
        leaders = np.arange(min(len(own), finishing.SPARE * families))
        return [Finish(finishing.COST, own.take(leaders[k::families])) for k in leaders[:families]]

    def _broods(
        self,
        parents: Linkages,
        kinds: tuple[Moves, ...],
        dyads: int,
        count: float,
        generations: int = 1,
    ) -> list[Work]:
        jobs = math.ceil(count) if len(parents) else 0
        size = math.ceil(_BROOD * count / max(jobs, 1))
        cost = generations * beam.cost_of(beam.BROOD, size)
        return [Brood(cost, parents, kinds, dyads, size, generations)] * jobs
