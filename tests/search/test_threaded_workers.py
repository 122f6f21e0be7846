"""Jobs that release the GIL run on threads, which cost nothing to start."""

import threading
import time

import pytest

from explore.search.execution import workers
from explore.search.execution.jobs import Job
from explore.search.execution.threads import Threads
from explore.search.execution.time_slices import TimeSlice
from explore.search.execution.workers import Workers

PATIENCE = 30  # seconds


class Step:
    """Calls each item, and says in which thread and by which copy of itself."""

    def __call__(self, item, _):
        item()
        return threading.get_ident(), id(self)


def results(jobs, step, items):
    numbered = (Job(k, item) for k, item in enumerate(items))
    return dict(Workers(jobs).complete(step, numbered, len(items), threads=Threads(step)))


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 3)


@pytest.mark.parametrize("jobs", [None, 3])
def test_the_first_job_runs_here_and_the_others_side_by_side_on_copies(jobs):
    step, together = Step(), threading.Barrier(3, timeout=PATIENCE)
    found = results(jobs, step, [list, *[together.wait] * 6])
    assert len(found) == 7 and found[0] == (threading.get_ident(), id(step))
    assert [len(set(own)) for own in zip(*found.values(), strict=True)] == [4, 4]


@pytest.mark.parametrize(("jobs", "held"), [(1, None), (None, threading.Lock())])
def test_one_worker_or_a_step_that_cannot_be_copied_starts_no_thread(jobs, held):
    step = Step()
    step.held = held
    assert set(results(jobs, step, [list] * 4).values()) == {(threading.get_ident(), id(step))}


def test_a_job_that_pauses_is_stepped_again():
    def step(item, time_slice):
        return time_slice.found + 10 if time_slice else TimeSlice(item, 0.0)

    assert results(2, step, range(5)) == {k: k + 10 for k in range(5)}


def test_a_fault_reaches_the_caller_once_no_job_is_under_way():
    began, ended = threading.Event(), threading.Event()

    def failing():
        began.wait(PATIENCE)
        raise ValueError("mine")

    def lasting():
        began.set()
        time.sleep(0.05)
        ended.set()

    with pytest.raises(ValueError, match="mine"):
        results(2, Step(), [list, failing, lasting])
    assert ended.is_set()
