"""Whether starting workers would clearly shorten a search, by the work that it has done alone."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from functools import cache

from explore.compiler.cache import EFFORT

START = 1.5  # seconds in which a worker imports the libraries and loads the kernels
# Workers must promise to save this many times their start. The work left is a guess, and cores that
# share a processor's units or a machine's memory do not add up in full.
_REPAID = 3


@cache
def cores() -> int:
    """Those that this process may use, within a container's limit too."""
    import joblib

    return int(joblib.cpu_count())


def working_time() -> float:
    """A clock that stands still while machine code is compiled or loaded, which happens only once."""
    return time.monotonic() - EFFORT.getting


class Forecast:
    """A search has stages, each of jobs that could run side by side.

    `share_done` is how much of its budget is spent. At 1, nothing is known to follow the present stage.
    """

    def __init__(self) -> None:
        self.share_done = 1.0
        self._seconds: defaultdict[float, float] = defaultdict(float)  # by their stage's jobs

    def add(self, seconds: float, jobs: float) -> None:
        """Count work that was done in this process, in a stage of this many jobs."""
        self._seconds[jobs] += seconds

    def favours_workers(self, pace: float, jobs: float, time_left: float) -> bool:
        """`jobs` are left in the present stage, at `pace` seconds each, and `time_left` in the search."""
        cost = _REPAID * START + EFFORT.unsaved
        stage = min(pace * jobs, time_left) if pace and jobs else 0.0
        if stage > cost and stage * _saved_share(jobs) > cost:
            return True
        # Many short stages add up. Those to come are taken to be like those so far.
        spent = sum(self._seconds.values())
        if spent <= START:
            return False
        forgone = sum(seconds * _saved_share(count) for count, seconds in self._seconds.items())
        to_come = 1 / self.share_done - 1 if self.share_done else math.inf
        return forgone > START and forgone * min(to_come, time_left / spent) > cost


def _saved_share(jobs: float) -> float:
    """Of their time. Jobs go out in turns of one for each core, and the last turn may not be full."""
    return 1 - (math.ceil(jobs / cores()) / jobs if 0 < jobs < math.inf else 1 / cores())
