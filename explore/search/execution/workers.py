"""Take work to its end, one time slice after another: here, on threads, in processes or on a cluster."""

from __future__ import annotations

import math
import os
import pickle
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from typing import Any

import cloudpickle

from explore.errors import InputError, RunStopped
from explore.search.execution.blas import one_blas_thread
from explore.search.execution.forecast import Forecast, cores, working_time
from explore.search.execution.jobs import UNPICKLABLE, Job, Results, Step, next_job
from explore.search.execution.threads import Threads
from explore.search.execution.time_slices import TimeSlice
from explore.threads import warnings_ignored

_MOST_PER_CORE = 4  # processes; more would only fill the memory
_RECOUNT = 5  # seconds between looks at whether a cluster has gained workers
_TOGETHER, _TRIES = 2, 4  # deaths after which a job is tried alone, and after which it is given up
# The threads of a cluster's worker share one unpickled step, which holds the state of its job.
_ONE_AT_A_TIME = threading.Lock()


class WorkerDied(RunStopped):
    """Also the result of a job that kills every worker that takes it."""


class Workers:
    """With `jobs` None, processes start once they will clearly save time, and threads at once.

    `cluster` is a joblib backend. joblib is imported only for work that leaves this process.
    """

    def __init__(self, jobs: int | None = 1, cluster: Any = None) -> None:
        self._jobs, self._cluster = cores() if jobs == -1 else jobs, cluster
        self.forecast, self._begun = Forecast(), False

    @property
    def count(self) -> int:
        """How many jobs run at once, for now."""
        if self._cluster:
            return int(self._cluster.effective_n_jobs(-1))
        jobs = self._jobs or 1
        return jobs if jobs <= _MOST_PER_CORE else min(jobs, cores() * _MOST_PER_CORE)

    @property
    def _thread_count(self) -> int:
        return self.count if self._jobs else cores()

    def complete(
        self,
        step: Step,
        jobs: Iterator[Job],
        count: float,
        deadline: float = math.inf,
        here: Step | None = None,
        threads: Threads | None = None,
    ) -> Results:
        """Yield (number, result) as they come. A job whose result is a `TimeSlice` is stepped again.

        `count` is the number of jobs, if known. `here` stands for `step` in this thread.
        With `threads`, those take the place of local processes.
        """
        waiting: deque[Job] = deque()
        started, done, slices = working_time(), 0, 0
        if threads and (self._thread_count == 1 or not threads.possible):
            threads = None
        while not self._cluster and (threads or self.count == 1 or count - done < 2):
            # The first job may compile for long, and Ctrl-C reaches no other thread.
            if threads and self._begun and count - done > 1:
                yield from threads.complete(self._thread_count, jobs, waiting)
                return
            if (job := waiting.pop() if waiting else next(jobs, None)) is None:
                return
            with one_blas_thread():
                began = working_time()
                result = (here or step)(job.item, job.time_slice)
                self.forecast.add(working_time() - began, count)
            slices, self._begun = slices + 1, True
            if isinstance(result, TimeSlice):
                waiting.append(job._replace(time_slice=result))
            else:
                done += 1
            yield job.number, result
            if slices == 1:
                started = working_time()  # the first slice may have imported a library
            if self._jobs is None:
                pace = (working_time() - started) / max(done - 1, 1) if slices > 1 else 0.0
                if self.forecast.favours_workers(pace, count - done, deadline - time.time()):
                    self._jobs = cores()
        try:
            packed = cloudpickle.dumps(step)
        except UNPICKLABLE as error:
            message = f"the problem cannot be sent to workers ({error}). Give 1."
            raise InputError(message, "jobs") from None
        yield from self._abroad(packed, jobs, waiting)

    def _abroad(self, step: bytes, jobs: Iterator[Job], waiting: deque[Job]) -> Results:
        """Jobs that were out when a worker died go out again, and in the end alone."""
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        deaths: Counter[int] = Counter()
        while (first := next_job(waiting, jobs)) is not None:
            out, alone = {first.number: first}, deaths[first.number] >= _TOGETHER
            try:
                with closing(self._round(step, out, None if alone else jobs, waiting)) as results:
                    for number, result in results:
                        del deaths[number]
                        yield number, result
            except (TerminatedWorkerError, WorkerDied):
                deaths.update(list(out))
                if alone and deaths[first.number] >= _TRIES:
                    cause = "it may run out of memory, or the problem's code may crash"
                    yield first.number, WorkerDied(f"a task kills each worker given it: {cause}.")
                else:
                    waiting.extendleft(reversed(out.values()))

    def _round(
        self, step: bytes, out: dict[int, Job], jobs: Iterator[Job] | None, waiting: deque[Job]
    ) -> Results:
        """Step the job in `out`, and others as long as any is ready. `out` holds those under way."""
        import joblib

        size, counted, grown = self.count, time.time(), False

        def calls() -> Iterator[Any]:
            (job,) = list[Job | None](out.values())
            while job is not None:
                out[job.number] = job
                # Dask would keep a large object on one worker only, and lose it with that worker.
                yield joblib.delayed(_step)(step, cloudpickle.dumps(job))
                if jobs is None or grown:
                    return
                job = next_job(waiting, jobs)

        local = {"backend": "loky", "initializer": _serve, "initargs": (os.getpid(),)}
        options = {"backend": self._cluster} if self._cluster else local | {"max_nbytes": None}
        parallel = joblib.Parallel(size, return_as="generator_unordered", batch_size=1, **options)
        answers = parallel(calls())
        try:
            for answer in answers:
                number, result = pickle.loads(answer)
                job = out.pop(number)
                if isinstance(result, TimeSlice):
                    waiting.append(job._replace(time_slice=result))
                yield number, result
                if self._cluster and time.time() > counted + _RECOUNT:
                    grown, counted = self.count > size, time.time()
        finally:
            with warnings_ignored():  # of the tasks that this cancels
                answers.close()


_unpickled = lru_cache(maxsize=2)(pickle.loads)  # so that a worker builds a problem once


def _step(step: bytes, pickled: bytes) -> bytes:
    with _ONE_AT_A_TIME:
        function, job = _unpickled(step), pickle.loads(pickled)
        with one_blas_thread():
            answer: bytes = cloudpickle.dumps((job.number, function(job.item, job.time_slice)))
    return answer


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
