"""What workers are given, and what they give back."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

from explore.search.execution.time_slices import TimeSlice

Step = Callable[[Any, TimeSlice | None], Any]
Results = Generator[tuple[int, Any], None, None]

UNPICKLABLE = TypeError, NotImplementedError, pickle.PicklingError  # what cloudpickle may raise


class Job(NamedTuple):
    """An `item` of work, and where it stands if it has begun."""

    number: int
    item: Any
    time_slice: TimeSlice | None = None


def next_job(waiting: deque[Job], fresh: Iterator[Job]) -> Job | None:
    """Jobs that have begun go before fresh ones."""
    return waiting.popleft() if waiting else next(fresh, None)
