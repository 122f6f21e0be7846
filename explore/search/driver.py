"""Run a search's tasks, here or in joblib's workers, and merge what they find.

A search is cut into tasks without regard to the number of workers, each task has its own seed and budget,
and outcomes are merged in the tasks' order. That is why the workers cannot change the result.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from itertools import chain, islice, takewhile

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from explore.problem.base import DesignProblem
from explore.problem.designs import Designs
from explore.search.probe import Outcome, Probe, Spent
from explore.search.selection import Selection

Progress = Callable[[int], None]

_PATIENCE = (
    3.0  # seconds of work left that repay starting workers, each of which imports for a second
)


@dataclass(frozen=True)
class Task:
    """A whole chunk or a whole run. `seconds` limits it, beside the search's own deadline."""

    work: Callable[[Probe], object]
    budget: float
    seconds: float = np.inf


@cache
def _libraries() -> ThreadpoolController:
    """BLAS rounds differently on several threads, so every task runs on one."""
    import_module("scipy.linalg")
    return ThreadpoolController()


def perform(
    task: Task,
    problem: DesignProblem,
    selection: Selection,
    deadline: float,
    report: Progress | None = None,
) -> Outcome:
    probe = Probe(
        problem, selection, task.budget, min(deadline, time.time() + task.seconds), report
    )
    with _libraries().limit(limits=1), suppress(Spent):
        task.work(probe)
    return probe.outcome()


class Driver:
    """Gathers into `probe`. With `jobs` None it starts workers once a search proves long enough."""

    def __init__(
        self, probe: Probe, seed: int, jobs: int | None = 1, progress: Progress | None = None
    ) -> None:
        self.probe, self.problem = probe, probe.problem
        self.jobs, self._progress = joblib.cpu_count() if jobs == -1 else jobs, progress
        self._seeds = np.random.SeedSequence(seed)

    @property
    def left(self) -> float:
        """Evaluations left; none once the time is up."""
        late = self.probe.used and time.time() > self.probe.deadline
        return 0 if late else self.probe.budget - self.probe.used

    @property
    def designs(self) -> Designs:
        return self.probe.outcome().designs

    def seed(self) -> int:
        """A fresh seed for a task."""
        return int(self._seeds.spawn(1)[0].generate_state(1)[0] >> 1) + 1

    def run(self, tasks: Iterable[Task], count: float = np.inf) -> None:
        """Run tasks until they or the time run out. `count` is their number, if it is known."""
        for outcome in self._outcomes(takewhile(lambda _: self.left > 0, tasks), count):
            self.probe.absorb(outcome)
            self._report(0)

    def _report(self, pending: int) -> None:
        if self._progress:
            self._progress(self.probe.used + pending)

    def _outcomes(self, tasks: Iterator[Task], count: float) -> Iterator[Outcome]:
        shared = (self.problem, self.probe.selection, self.probe.deadline)
        started, done = time.time(), 0
        while self.jobs in (None, 1) or count - done < 2:
            task = next(tasks, None)
            if task is None:
                return
            yield perform(task, *shared, self._report)
            done += 1
            if done == 1:
                started = time.time()  # the first task may have compiled a kernel
            elif self.jobs is None and done < count:
                pace = (time.time() - started) / (done - 1)
                if min(pace * (count - done), self.probe.deadline - time.time()) > _PATIENCE:
                    self.jobs = joblib.cpu_count()
        if first := list(islice(tasks, 1)):
            workers = int(min(self.jobs or 1, joblib.cpu_count() * 4))
            parallel = joblib.Parallel(workers, return_as="generator", max_nbytes=None)
            yield from parallel(
                joblib.delayed(perform)(task, *shared) for task in chain(first, tasks)
            )
