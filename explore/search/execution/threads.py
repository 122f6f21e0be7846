"""Workers that are threads, for jobs whose time goes to machine code that releases the GIL.

They cost nothing to start, where a process takes over a second.
"""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cached_property
from typing import Any

import cloudpickle

from explore.search.execution.blas import one_blas_thread
from explore.search.execution.jobs import UNPICKLABLE, Job, Results, Step, next_job
from explore.search.execution.time_slices import TimeSlice


class Threads:
    """A problem builds its formulas as it goes, so no two threads may share one.

    Each job therefore has a copy of `step` to itself, and leaves it for later jobs.
    """

    def __init__(self, step: Step) -> None:
        self._step, self._idle = step, list[Step]()

    @property
    def possible(self) -> bool:
        """Whether the step can be copied."""
        return bool(self._packed)

    def complete(self, size: int, jobs: Iterator[Job], waiting: deque[Job]) -> Results:
        """As `Workers.complete`. A thread cannot be stopped, so an error waits for those under way."""
        out: dict[Future[Any], Job] = {}
        answers: list[tuple[int, Any]] = []
        with one_blas_thread(), ThreadPoolExecutor(size) as pool:
            while True:
                while len(out) < size and (job := next_job(waiting, jobs)) is not None:
                    out[pool.submit(self._stepped, job)] = job
                yield from answers  # only now, so that no thread waits while they are merged
                if not out:
                    return
                answers = []
                for future in wait(out, return_when=FIRST_COMPLETED).done:
                    job, result = out.pop(future), future.result()
                    if isinstance(result, TimeSlice):
                        waiting.append(job._replace(time_slice=result))
                    answers.append((job.number, result))

    @cached_property
    def _packed(self) -> bytes:
        try:
            packed: bytes = cloudpickle.dumps(self._step)
        except UNPICKLABLE:
            return b""
        return packed

    def _stepped(self, job: Job) -> Any:
        try:
            step = self._idle.pop()
        except IndexError:
            step = pickle.loads(self._packed)
        with one_blas_thread():
            result = step(job.item, job.time_slice)
        self._idle.append(step)
        return result
