"""Whether starting workers would clearly shorten a search, by the work that it has done alone."""

from __future__ import annotations

import math
import os
import time
from collections import Counter, defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path

from explore.compiler.cache import EFFORT

_START = 1.5  # seconds in which a worker imports the libraries and loads the kernels
_HANDLING = 0.01  # seconds to send a job to a worker and take its result back
# Workers must promise to save this many times their start. The work left is a guess, and cores that
# share a processor's units or a machine's memory do not add up in full.
_REPAID = 3
_FREE = 0.75  # the share of its time that a core must have been idle to count as free


@cache
def cores() -> int:
    """Those that this process may use, within a container's limit too."""
    import joblib

    return int(joblib.cpu_count())


def working_time() -> float:
    """A clock that stands still while machine code is compiled or loaded, which happens only once."""
    return time.monotonic() - EFFORT.getting


def idle_time() -> float | None:
    """The seconds that the machine's cores have been idle, all together. Only Linux tells."""
    with (
        suppress(OSError, ValueError, IndexError, AttributeError),
        Path("/proc/stat").open("rb") as file,
    ):
        # Some sandboxes have the file, with nothing but zeros.
        return int(file.readline().split()[4]) / os.sysconf("SC_CLK_TCK") or None
    return None


class Forecast:
    """A search has stages, each of jobs that could run side by side.

    `share_done` is how much of its budget is spent. At 1, nothing is known to follow the present stage.
    """

    def __init__(self) -> None:
        self.share_done = 1.0
        self._began, self._idle = time.monotonic(), idle_time()
        # The work so far, by the number of jobs in its stage.
        self._seconds: defaultdict[float, float] = defaultdict(float)
        self._slices: Counter[float] = Counter()

    def add(self, seconds: float, jobs: float) -> None:
        """Count a slice of work that was done in this process, in a stage of this many jobs."""
        self._seconds[jobs] += seconds
        self._slices[jobs] += 1

    def favours_workers(self, pace: float, jobs: float, time_left: float) -> bool:
        """`jobs` are left in the present stage, at `pace` seconds each, and `time_left` in the search."""
        cost, spent = _REPAID * _START + EFFORT.unsaved, sum(self._seconds.values())
        stage = min(pace * jobs, time_left) if pace and jobs else 0.0
        if (stage <= cost and spent <= _START) or (free := self._free_cores()) < 2:
            return False
        if stage > cost and stage * (_saved_share(jobs, free) - _HANDLING / pace) > cost:
            return True
        # Many short stages add up. Those to come are taken to be like those so far.
        forgone = sum(
            seconds * _saved_share(count, free) - _HANDLING * self._slices[count]
            for count, seconds in self._seconds.items()
            if count > 1
        )
        to_come = 1 / self.share_done - 1 if self.share_done else math.inf
        return forgone > _START and forgone * min(to_come, time_left / spent) > cost

    def _free_cores(self) -> int:
        """This process's own, and those that other programs have left idle meanwhile."""
        idle, elapsed = idle_time(), time.monotonic() - self._began
        if idle is None or self._idle is None or not elapsed:
            return cores()
        return min(cores(), 1 + int((idle - self._idle) / elapsed + 1 - _FREE))


def _saved_share(jobs: float, free: int) -> float:
    """Of their time. Jobs go out in turns of one for each free core, and the last may not be full."""
    return 1 - (math.ceil(jobs / free) / jobs if math.isfinite(jobs) else 1 / free)
