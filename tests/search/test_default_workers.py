"""Workers start by themselves only where they repay their start. The clock here is a made-up one."""

from types import SimpleNamespace

import pytest

from explore.compiler.cache import Effort
from explore.search.execution import forecast, workers
from explore.search.execution.jobs import Job
from explore.search.execution.workers import Workers


@pytest.fixture
def started(monkeypatch):
    """Whether workers start, for stages of jobs that take these seconds of work and of compiling."""
    effort, now = Effort(), [0.0]
    monkeypatch.setattr(forecast, "EFFORT", effort)
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(Workers, "_abroad", lambda *_: iter(()))

    def search(stages, jobs, working, compiling=0.0, cores=2, unsaved=0.0, busy=0):
        monkeypatch.setattr(forecast, "idle_time", lambda: now[0] * (cores - 1 - busy))
        for module in (forecast, workers):
            monkeypatch.setattr(module, "cores", lambda: cores)
        effort.unsaved, pool = unsaved, Workers(None)

        def here(item, time_slice):
            now[0] += working + compiling
            effort.getting += compiling

        for stage in range(stages):
            for number, _ in pool.complete(max, (Job(k, k) for k in range(jobs)), jobs, here=here):
                pool.forecast.share_done = (stage + (number + 1) / jobs) / stages
        return pool.count > 1

    return search


@pytest.mark.parametrize(
    ("work", "expected"),
    [
        ({"stages": 1, "jobs": 40, "working": 0.1}, False),
        ({"stages": 1, "jobs": 40, "working": 1}, True),
        ({"stages": 1, "jobs": 40, "working": 0.2}, False),
        ({"stages": 1, "jobs": 40, "working": 0.2, "cores": 16}, True),
        ({"stages": 1, "jobs": 40, "working": 1, "cores": 1}, False),
        ({"stages": 1, "jobs": 40, "working": 0.01, "compiling": 3}, False),
        ({"stages": 1, "jobs": 40, "working": 1, "unsaved": 30}, False),
        ({"stages": 1, "jobs": 40, "working": 1, "busy": 1}, False),
        ({"stages": 1, "jobs": 40, "working": 1, "cores": 8, "busy": 4}, True),
        ({"stages": 1, "jobs": 5000, "working": 0.005}, False),
        ({"stages": 2, "jobs": 4, "working": 0.5}, False),
        ({"stages": 20, "jobs": 4, "working": 0.5}, True),
        ({"stages": 20, "jobs": 1, "working": 5}, False),
    ],
    ids=str,
)
def test_workers_start_only_if_they_save_several_times_their_start(started, work, expected):
    assert started(**work) == expected
