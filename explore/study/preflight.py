"""What there is to say of a study before its search starts."""

from __future__ import annotations

from collections.abc import Sequence

from explore.problem.pymoo_adapter import PymooAdapter
from explore.search.search import Search
from explore.search.unused import unused_by_method
from explore.study.prose import wrapped


def check_method(search: Search) -> list[str]:
    """Refuse a method that cannot search this problem. Returns notes on what it will leave unused."""
    notes, options = unused_by_method(search), search.settings.options or {}
    if isinstance(search.problem, PymooAdapter):
        search.problem.check_operators(options)
        notes += search.problem.notes(options)
    return notes


def print_readings(readings: Sequence[str]) -> None:
    """Print what was read from the input files, so that a misreading is seen before the wait."""
    if readings:
        print(*wrapped(readings), "", sep="\n", flush=True)
