"""Dimensional synthesis as a search sees it: waves of jobs that are independent, and each cost so much.

Rounds find the basins of the fit. Where there are other objectives, the best of each family are pushed
toward each, further rounds are held to limits along the way, and the gaps of the front are filled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from explore.problem.design_problem import DesignProblem
from explore.problem.designs import Designs
from explore.problem.families import first_leaders
from explore.problem.union import AnyMechanismProblem
from explore.synthesis import halving, tracing
from explore.synthesis.fitting import Fitting
from explore.synthesis.jobs import Job, Round, Trace
from explore.synthesis.levenberg_marquardt import iteration_cost
from explore.synthesis.problem import SynthesisProblem
from explore.typing import Array, Indices

# Shares of the targets' variance that the best design leaves. Under the first, rounds go deep. Under
# the second the fit is exact to round-off, and no round can better it.
_NEARLY_EXACT, _EXACT = 1e-9, 1e-17
# The effort of each round in each wave, after which an exact fit is looked for. One dyad often has one
# after its first. Its rounds are few and large, since Python's time for a round is the same for any.
_FOUR_BAR_WAVES = ((2,), (4,))
_WIDE_WAVE = (1,) * 4  # for several dyads, and for a search that has a budget to go on with
# Rounds for two dyads. Each further dyad makes the good designs far rarer, so the count grows with the
# square of those added. `benchmarks/building.py` measures the effect.
_SIX_BAR_ROUNDS = 8

# With other objectives. `benchmarks/catalogues.py` measures the effect.
_SPARED = 2  # a plan takes about half its usual budget, as most designs stop early
_PUSHED = 8  # families that are pushed toward each objective
_HELD_ROUNDS = 3, 7  # that are held to limits on them. The first open the way for a further push.
# Places along the front, and the families that are tried at each; for 0, the designs to either side.
_FILLS = ((24, 6), (24, 0), (48, 0))
# Families that are tried in the gaps that are left, and then in those still left.
_KIN_IN_GAPS = 1, 2
_OF_ROOM = 0.5  # the steps into which those divide the front, over the archive's room
_USUAL_FILLS = 1500  # about the designs that all those fit again, for a catalogue of the usual size
_CHUNK = 256  # designs in one job that fills


class Synthesis:
    """The synthesis of one problem: a `Plan` for each of its topologies."""

    def __init__(self, problem: AnyMechanismProblem) -> None:
        self.plans = [
            Plan(number, part, widen, list(problem.variables))
            for number, (part, widen) in enumerate(problem.parts())
            if isinstance(part, SynthesisProblem)
        ]

    @classmethod
    def of(cls, problem: DesignProblem) -> Synthesis | None:
        """None unless it is a `SynthesisProblem`, or a union of them, with a dimension to find."""
        found = cls(problem) if isinstance(problem, AnyMechanismProblem) else None
        return found if found and any(plan.fitting.axes for plan in found.plans) else None

    @property
    def suffices(self) -> bool:
        """Whether every objective steers the fit. One that is measured on built copies does not."""
        problem = self.plans[0].fitting.problem
        return all(map(problem.is_nominal, problem.objectives))

    @property
    def by_shape(self) -> bool:
        """Whether a whole shape is fitted, which takes ten times as long to score as a few points."""
        return self.plans[0].fitting.aims.by_shape

    @property
    def finishes(self) -> bool:
        """Whether the jobs end on the optimum: the fit is an objective, and every limit has derivatives."""
        fitting = self.plans[0].fitting
        return fitting.aims.fit is not None and all(
            map(fitting.problem.is_nominal, fitting.problem.constraints)
        )

    @property
    def usual_budget(self) -> int:
        """The evaluations that cover every job."""
        return sum(plan.usual_budget for plan in self.plans)


class Plan:
    """The jobs for one topology. `widen` gives its designs the `names` of the whole problem's variables."""

    def __init__(
        self,
        number: int,
        part: SynthesisProblem,
        widen: Callable[[Array], Array],
        names: Sequence[str],
    ) -> None:
        self._number, self.part, self._widen = number, part, widen
        self._rows = [names.index(name) for name in part.variables]
        self.fitting = fitting = Fitting(part)
        self._aims, self._free = fitting.aims, np.full(part.n_obj, np.inf)
        self._others = [k for k in self._aims.others if part.is_nominal(list(part.objectives)[k])]
        rounds = _SIX_BAR_ROUNDS * (fitting.dyads - 1) ** 2
        self._waves: Sequence[Sequence[float]] = (
            _FOUR_BAR_WAVES if fitting.one_dyad else (_WIDE_WAVE,) * (rounds // len(_WIDE_WAVE))
        )
        if self._others and not fitting.one_dyad:  # the rounds that are held to limits do the rest
            self._waves = self._waves[: len(self._waves) // 2]
        self._held_rounds = _HELD_ROUNDS if fitting.one_dyad else (rounds // 4, rounds // 2)

    @property
    def usual_budget(self) -> int:
        """The evaluations that cover every job."""
        total = self._round(sum(map(sum, self._waves)), self._free, deep=self.fitting.one_dyad).cost
        if self._others:
            total += sum(self._held_rounds) * self._round(1, self._free).cost
            pushes = (len(self._held_rounds) + 1) * len(self._others) * _PUSHED * tracing.MOST_STEPS
            total += self._trace_cost(pushes + _USUAL_FILLS)
        return total

    def waves(
        self, found: Callable[[], Designs], budget: float, room: int, seed: int
    ) -> Iterator[list[Job]]:
        """Each wave follows from the designs `found` before it. The archive has `room` for so many.

        Where other objectives follow, a small `budget` thins the rounds so that it lasts to the end.
        """
        thrift = min(1.0, _SPARED * budget / self.usual_budget) if self._others else 1.0
        again = len(self.own(found())) > 0
        for efforts in [_WIDE_WAVE * 2] if again and self.fitting.one_dyad else self._waves:
            unexplained = self.unexplained(found())
            if unexplained < _EXACT and not again:
                break
            deep = self.fitting.one_dyad and unexplained < _NEARLY_EXACT
            yield [self._round(effort * thrift, self._free, deep) for effort in efforts]
        if not self._others:
            return
        generator = np.random.default_rng(seed)
        for wave in self._tracing(thrift, room, generator):
            if len(designs := self.own(found())):
                yield wave(designs)

    def _tracing(
        self, effort: float, room: int, generator: np.random.Generator
    ) -> Iterator[Callable[[Designs], list[Job]]]:
        """Each wave that serves the other objectives, from the feasible designs so far."""
        aims = self._aims

        def held_rounds(count: int, designs: Designs) -> list[Job]:
            front = (
                designs if self.part.n_obj > 1 else designs.take([designs.objectives[0].argmin()])
            )
            places = tracing.rungs(aims, front, count, generator)
            return [self._round(effort, costs) for costs in self._costs(places)]

        def fill(spread: Callable[..., Array], count: int, kin: int, front: Designs) -> list[Job]:
            places = spread(aims, front, count, generator)
            if not places.size:
                return []
            if not kin:
                return self._fills(front, places, tracing.beside(aims, front, places))
            looks = self.part.looks(front.values)
            return self._fills(front, places, tracing.nearest_kin(aims, front, places, looks, kin))

        yield self.pushes
        for count in self._held_rounds:
            yield from (partial(held_rounds, count), self.pushes)
        if aims.fit is not None:
            yield from (partial(fill, tracing.rungs, count, kin) for count, kin in _FILLS)
            yield from (
                partial(fill, tracing.gaps, int(_OF_ROOM * room), kin) for kin in _KIN_IN_GAPS
            )
        elif len(self._others) > 1:
            yield partial(fill, tracing.rungs, *_FILLS[0])

    def own(self, designs: Designs) -> Designs:
        """The feasible designs of this topology, in its own variables."""
        values = designs.values[self._rows]
        own = (self._widen(values) == designs.values).all(axis=0) & (designs.violation == 0)
        return replace(designs, values=values).take(own)

    def unexplained(self, designs: Designs, most: float = 1.0) -> float:
        """The least share of the targets' variance that this topology's feasible designs leave."""
        if self._aims.fit is None:
            return most
        return float(self._aims.unexplained(self.own(designs).objectives).min(initial=most))

    def round(self, effort: float) -> Round:
        """One that holds no objective to a limit."""
        return self._round(effort, self._free)

    def _round(self, effort: float, costs: Array, deep: bool = False) -> Round:
        stages = halving.DEEP_STAGES if deep else halving.STAGES
        cost = effort * (self.part.task.screening + halving.cost_of(stages, self.fitting))
        return Round(self._number, math.ceil(cost), stages, effort, costs)

    def _trace_cost(self, steps: int) -> int:
        iterations = (tracing.PASSES + 2) * tracing.SCHEDULE.iterations
        return steps * iterations * iteration_cost(self.fitting)

    def _costs(self, objectives: Array, free: int | None = None) -> Array:
        """(n, objectives): these as limits, but for the fit and for the objective `free`."""
        limited = [k in self._others and k != free for k in range(len(objectives))]
        return np.where(limited, objectives.T, np.inf)

    def pushes(self, designs: Designs, families: int = _PUSHED) -> list[Job]:
        """For each other objective, the families that are best in it."""
        jobs: list[Job] = []
        for k in self._others:
            ranked = designs.take(np.argsort(designs.objectives[k], kind="stable"))
            leaders = ranked.take(first_leaders(self.part.looks(ranked.values), families))
            costs = np.tile(self._free, (len(leaders), 1))
            costs[:, k] = leaders.objectives[k]
            cost = self._trace_cost(len(leaders) * tracing.MOST_STEPS)
            spread = float(np.ptp(ranked.objectives[k]))
            jobs.append(Trace(self._number, cost, leaders.values, costs, k, spread))
        return jobs

    def _fills(self, front: Designs, places: Array, starts: Indices) -> list[Job]:
        """Fit the `starts` (places, n) at their places. With no fit as an aim, push them toward the first."""
        pushed = self._others[0] if self._aims.fit is None else None
        costs = self._costs(places, pushed).repeat(starts.shape[1], axis=0)
        values, steps = front.values[:, starts.ravel()], 1 if pushed is None else tracing.MOST_STEPS
        spread = 0.0 if pushed is None else float(np.ptp(front.objectives[pushed]))
        jobs: list[Job] = []
        for part in np.array_split(np.arange(starts.size), math.ceil(starts.size / _CHUNK)):
            cost = self._trace_cost(steps * part.size)
            jobs.append(Trace(self._number, cost, values[:, part], costs[part], pushed, spread))
        return jobs
